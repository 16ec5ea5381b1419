//! The target kind `relation`: what each phase does to it.

use std::str::FromStr;

use super::{
    Effect, Phase, RunOptions,
    target::{Target, Upstream},
};
use crate::{
    Error, ErrorKind, Result,
    engine::{FileRelation, Mode, Query, Selection, WriteOptions, Written, conform::choose, project::document::Node},
};

/// Flowman's default, which here serves only where rows are to be rebalanced.
const FLOWMAN_PARALLELISM: i64 = 16;

#[derive(Clone, Copy)]
enum BuildPolicy {
    Always,
    IfEmpty,
    IfTainted,
    Compat,
    Smart,
}

impl FromStr for BuildPolicy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let policies = [
            ("ALWAYS", Self::Always),
            ("IF_EMPTY", Self::IfEmpty),
            ("IF_TAINTED", Self::IfTainted),
            ("COMPAT", Self::Compat),
            ("SMART", Self::Smart),
        ];
        choose("buildPolicy", text, &policies)
    }
}

impl Target<'_> {
    pub(super) fn run_relation(&self, phase: Phase, options: &RunOptions, upstream: &Upstream<'_>) -> Result<Effect> {
        let (session, dry_run) = (self.resolver.session, options.dry_run);
        let skipped = Effect::skipped;
        Ok(match (phase, self.resolver.files(self.relation()?)?) {
            (Phase::Validate, _) => self.validate()?,
            (Phase::Build, files) => self.build(files.as_ref(), options, upstream)?,
            (_, None) => skipped("a mock has no files"),
            (Phase::Create, Some(files)) => match session.create(&files, dry_run)? {
                true => Effect::Created(session.root(&files)?.to_string()),
                false => skipped("the folder exists"),
            },
            (Phase::Verify, Some(files)) => match upstream.own_build {
                Some(_) if self.node.get("mapping").is_none() => skipped("there is no mapping"),
                Some(Effect::Written(written)) if written.rows == 0 => skipped("the mapping gave no rows"),
                Some(own) if dry_run && own.is_build() => skipped("a dry run writes nothing"),
                _ => self.verify(&files)?,
            },
            (Phase::Truncate, Some(files)) => match session.truncate(&files, &self.partition()?, dry_run)? {
                deleted if deleted.is_empty() => skipped("there is no data"),
                deleted => Effect::Truncated(deleted),
            },
            (Phase::Destroy, Some(files)) => {
                session.destroy(&files, dry_run)?.map_or_else(|| skipped("there is no folder"), Effect::Destroyed)
            }
        })
    }

    fn validate(&self) -> Result<Effect> {
        self.resolver.check_relation(self.relation()?)?;
        self.write_options()?;
        self.setting::<BuildPolicy>("buildPolicy", "buildPolicy")?;
        self.mapping()?.map(|mapping| self.resolver.check_mapping(mapping)).transpose()?;
        Ok(Effect::Passed)
    }

    fn verify(&self, files: &FileRelation) -> Result<Effect> {
        let session = self.resolver.session;
        if session.holds_data(files, &self.partition()?)? {
            return Ok(Effect::Passed);
        }
        let values: Vec<String> =
            self.partition_values()?.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let part = if values.is_empty() { String::new() } else { format!("the partition {} of ", values.join(", ")) };
        Err(Error::new(ErrorKind::NotFound, format!("{part}{} holds no data", session.root(files)?))
            .with_remedy("build it first"))
    }

    fn build(&self, files: Option<&FileRelation>, options: &RunOptions, upstream: &Upstream<'_>) -> Result<Effect> {
        let (resolver, session) = (&self.resolver, self.resolver.session);
        let Some(mapping) = self.mapping()? else { return Ok(Effect::Skipped("there is no mapping".to_owned())) };
        let write = self.write_options()?.dry_run(options.dry_run);
        if let Some(files) = files.filter(|_| !options.force)
            && let Some(reason) = self.reason_to_skip(files, write.mode, upstream)?
        {
            return Ok(Effect::Skipped(format!("{reason}; --force builds it anyway")));
        }
        if let Some(after) = upstream.rebuilt.filter(|_| options.dry_run) {
            let replaced = files.filter(|_| matches!(write.mode, Mode::Overwrite | Mode::OverwriteDynamic));
            let replaces = match replaced {
                Some(files) if session.holds_data(files, &self.partition()?)? => {
                    session.truncate(files, &self.partition()?, true)?
                }
                _ => Vec::new(),
            };
            return Ok(Effect::Deferred { after: after.to_owned(), replaces });
        }
        let effect = |written: Written| match written.skipped {
            true => Effect::Skipped("there is data and the mode is ignoreIfExists".to_owned()),
            false => Effect::Written(written),
        };
        if let Some(cluster) = &options.cluster
            && let Some(written) = cluster.build(resolver, mapping, self.relation()?, &write)?
        {
            return Ok(effect(written));
        }
        let mut rows = resolver.read_mapping(mapping, &Query::new())?;
        let Some(relation) = resolver.file_relation(self.relation()?)? else {
            rows.try_for_each(|batch| batch.map(drop))?;
            return Ok(Effect::Skipped("a mock discards its rows".to_owned()));
        };
        session.write(rows, &relation, write).map(effect)
    }

    fn reason_to_skip(&self, files: &FileRelation, mode: Mode, upstream: &Upstream<'_>) -> Result<Option<String>> {
        let partition = self.partition()?;
        let policy = match self.setting("buildPolicy", "buildPolicy")?.unwrap_or(BuildPolicy::Compat) {
            BuildPolicy::Always => return Ok(None),
            BuildPolicy::Compat | BuildPolicy::Smart if mode == Mode::Append => return Ok(None),
            BuildPolicy::Smart if partition.is_empty() => return Ok(None),
            BuildPolicy::IfTainted => {
                let reason = "no target that it depends on was built (buildPolicy IF_TAINTED)";
                return Ok(upstream.rebuilt.is_none().then(|| reason.to_owned()));
            }
            BuildPolicy::IfEmpty => "IF_EMPTY",
            BuildPolicy::Compat => "COMPAT",
            BuildPolicy::Smart => "SMART",
        };
        let holder = if partition.is_empty() { "relation" } else { "partition" };
        let holds_data = self.resolver.session.holds_data(files, &partition)?;
        Ok(holds_data.then(|| format!("its {holder} holds data (buildPolicy {policy})")))
    }

    pub(super) fn partition(&self) -> Result<Vec<(String, Selection)>> {
        self.resolver.selections(self.node.get("partition"), self.relation()?)
    }

    fn partition_values(&self) -> Result<Vec<(String, String)>> {
        let single = |(name, selection)| match selection {
            Selection::Values(mut values) => Some((name, values.pop()?)),
            Selection::Range { .. } => None,
        };
        Ok(self.partition()?.into_iter().filter_map(single).collect())
    }

    fn write_options(&self) -> Result<WriteOptions> {
        let mut options = WriteOptions::new(self.setting("mode", "outputMode")?.unwrap_or(Mode::Overwrite));
        options.partition = self.partition_values()?;
        self.with_parallelism(options)
    }

    pub(super) fn with_parallelism(&self, options: WriteOptions) -> Result<WriteOptions> {
        let scope = &self.resolver.scope;
        let rebalance = scope.flag(self.own_or_default("rebalance", "rebalance"), false)?;
        let files = |text: &str| {
            text.trim()
                .parse::<i64>()
                .map_err(|_| Error::invalid(format!("`parallelism` must be a whole number, not `{text}`")))
        };
        let parallelism =
            self.own_or_default("parallelism", "parallelism").map(|node| scope.parse(node, files)).transpose()?;
        // As in Flowman, a number below 1 sets no limit.
        Ok(match parallelism.or(rebalance.then_some(FLOWMAN_PARALLELISM)).map(usize::try_from) {
            Some(Ok(files @ 1..)) => options.most_files(files).rebalance(rebalance),
            _ => options,
        })
    }

    fn setting<T: FromStr<Err = Error>>(&self, key: &str, config_key: &str) -> Result<Option<T>> {
        self.own_or_default(key, config_key).map(|node| self.resolver.scope.parse(node, str::parse)).transpose()
    }

    fn own_or_default(&self, key: &str, config_key: &str) -> Option<&Node> {
        self.node.get(key).or_else(|| self.resolver.configured(&format!("flowman.default.target.{config_key}")))
    }
}
