//! The target kind `stream`: what each phase does to it.

use super::{
    Effect, Phase, RunOptions,
    target::{Target, Upstream},
};
use crate::{
    Notice, NoticeKind, Result,
    engine::{
        FileRelation, Rows, WriteOptions,
        project::resolver::Resolver,
        stream::{OutputMode, Stream, Trigger},
    },
};

/// The checkpoint of a target that names none, within its relation's folder.
const DEFAULT_CHECKPOINT: &str = "_checkpoint";

impl Target<'_> {
    pub(super) fn run_stream(&self, phase: Phase, options: &RunOptions, upstream: &Upstream<'_>) -> Result<Effect> {
        let (resolver, sink) = (&self.resolver, self.resolver.files(self.relation()?)?);
        match (phase, &sink) {
            (Phase::Validate, _) => self.validate_stream(),
            (Phase::Build, _) if options.dry_run => Ok(Effect::skipped("a dry run starts no stream")),
            (Phase::Build, _) => self.stream(options),
            (Phase::Verify, Some(sink)) if !resolver.session.holds_data(sink, &[])? => {
                Ok(Effect::skipped("no rows have arrived yet"))
            }
            (Phase::Truncate | Phase::Destroy, _) => {
                self.forget(sink.as_ref(), true)?;
                let effect = self.run_relation(phase, options, upstream)?;
                self.forget(sink.as_ref(), options.dry_run)?;
                Ok(effect)
            }
            _ => self.run_relation(phase, options, upstream),
        }
    }

    fn validate_stream(&self) -> Result<Effect> {
        let resolver = &*self.resolver;
        resolver.check_relation(self.relation()?)?;
        self.stream_options()?;
        self.checkpoint(resolver.files(self.relation()?)?.as_ref())?;
        let mapping = resolver.mapping_at(self.node.require("mapping")?)?;
        let (lineage, source) = resolver.stream_source(mapping)?;
        lineage.check(resolver)?;
        if lineage.is_described(resolver) {
            let schema = resolver.relation_schema(resolver.relation_at(source.require("relation")?)?)?;
            resolver.map_batch(mapping, Rows::from_batches(schema, []))?;
        }
        Ok(Effect::Passed)
    }

    fn stream(&self, options: &RunOptions) -> Result<Effect> {
        let (resolver, session) = (&self.resolver, self.resolver.session);
        let (mapping, (trigger, write)) = (resolver.mapping_at(self.node.require("mapping")?)?, self.stream_options()?);
        let sink = resolver.file_relation(self.relation()?)?;
        let stream = Resolver::new(resolver.project, session, resolver.scope.clone())
            .into_stream(mapping, &self.checkpoint(sink.as_ref())?)?
            .trigger(trigger)
            .observe(|event| options.stream_observer.iter().for_each(|observer| observer.0(event.clone())));
        Ok(Effect::Streamed(match sink {
            Some(sink) => stream.write(session, &sink, write)?,
            None => stream.for_each(session, |_, mut rows| rows.try_for_each(|batch| batch.map(drop)))?,
        }))
    }

    fn stream_options(&self) -> Result<(Trigger, WriteOptions)> {
        let scope = &self.resolver.scope;
        let trigger = self.node.get("trigger").map_or(Ok(Trigger::Once), |trigger| scope.parse(trigger, str::parse))?;
        let mode = self.node.get("mode").map_or(Ok(OutputMode::Append), |mode| scope.parse(mode, str::parse))?;
        Ok((trigger, self.with_parallelism(mode.into())?))
    }

    fn checkpoint(&self, sink: Option<&FileRelation>) -> Result<String> {
        let Some(location) = self.node.get("checkpointLocation") else {
            let sink =
                sink.ok_or_else(|| self.node.position.invalid("a stream to a mock needs a `checkpointLocation`"))?;
            self.resolver.session.root(sink)?;
            return Ok(format!("{}/{DEFAULT_CHECKPOINT}", sink.locations[0].trim_end_matches('/')));
        };
        let evaluated = self.resolver.scope.evaluate(location)?;
        match (evaluated.gap, evaluated.value.text().map_err(|error| location.position.locate(error))?) {
            (Some(gap), _) => Err(location.position.invalid(format!("`{gap}` in the checkpoint's location is empty"))),
            (_, text) if text.trim().is_empty() => Err(location.position.invalid("the checkpoint's location is empty")),
            (_, text) => Ok(text),
        }
    }

    /// Clears the checkpoint, or else the files that were read would never come again.
    fn forget(&self, sink: Option<&FileRelation>, dry_run: bool) -> Result<()> {
        let (session, checkpoint) = (self.resolver.session, self.checkpoint(sink)?);
        let cleared =
            Stream::new(self.resolver.stored_at(vec![checkpoint.clone()])?, checkpoint).reset(session, dry_run)?;
        cleared.map_or(Ok(()), |folder| {
            session.report(Notice::new(NoticeKind::Info, format!("the checkpoint {folder} goes with the data")))
        })
    }
}
