//! What targets of all kinds have in common.

use std::rc::Rc;

use super::{Effect, Phase, RunOptions, order::Dependencies};
use crate::{
    Error, Result,
    engine::{
        FileRelation,
        project::{
            document::{Node, grammar::TARGETS},
            lineage::Lineage,
            resolver::Resolver,
        },
        storage::Location,
    },
};

/// A target with the variables of the job that chose it.
pub(super) struct Target<'a> {
    pub(super) name: String,
    pub(super) node: Node,
    pub(super) resolver: Rc<Resolver<'a>>,
    /// By the job's `executions`.
    pub(super) phases_left_out: Vec<Phase>,
}

/// What the run has built so far, as far as it concerns one target.
#[derive(Default)]
pub(super) struct Upstream<'a> {
    /// A target that this one depends on and that was built.
    pub(super) rebuilt: Option<&'a str>,
    pub(super) own_build: Option<&'a Effect>,
}

/// Drops a target that was chosen before with the same partition and location, lest it append twice.
pub(super) fn without_repeats(chosen: Vec<Target<'_>>) -> Result<Vec<Target<'_>>> {
    let mut targets = Vec::<Target<'_>>::new();
    for target in chosen {
        TARGETS.kind_of(&target.node).map_err(|error| target.blame(error))?;
        let is_same = |earlier: &Target<'_>| {
            earlier.name == target.name
                && earlier.partition().ok() == target.partition().ok()
                && earlier.writes() == target.writes()
                // A check that two jobs run may look at other data in each.
                && (target.queries().is_empty() || Rc::ptr_eq(&earlier.resolver, &target.resolver))
        };
        match targets.iter().position(is_same) {
            Some(earlier) => targets[earlier].phases_left_out.retain(|phase| target.phases_left_out.contains(phase)),
            None => targets.push(target),
        }
    }
    Ok(targets)
}

impl<'a> Target<'a> {
    pub(super) fn new(name: &str, node: Node, resolver: &Rc<Resolver<'a>>) -> Self {
        Self { name: name.to_owned(), node, resolver: resolver.clone(), phases_left_out: Vec::new() }
    }

    pub(super) fn dependencies(&self) -> Result<Dependencies> {
        let resolver = &self.resolver;
        let names = |key: &str| -> Result<Vec<String>> {
            let find = |other| Ok(resolver.find("target", &resolver.project.targets, other)?.0.to_owned());
            self.node.items_of(key).iter().map(find).collect()
        };
        Ok(Dependencies {
            reads: self.reads(),
            writes: self.writes(),
            before: names("before")?,
            after: names("after")?,
        })
    }

    /// As far as that can be told: a fault is for the phase that meets it to report.
    fn reads(&self) -> Vec<Location> {
        let (resolver, mut lineage) = (&*self.resolver, Lineage::default());
        if let Ok(Some(mapping)) = self.mapping() {
            let _ = lineage.add_mapping(resolver, mapping);
        }
        for query in self.queries() {
            let _ = resolver.scope.parse(query, |query| lineage.add_query(resolver, query));
        }
        let relations = lineage.relations.iter().filter_map(|relation| resolver.located(relation).ok());
        relations.chain(lineage.paths).flat_map(|relation| self.locations(&relation)).collect()
    }

    fn writes(&self) -> Vec<Location> {
        let relation = self.relation().and_then(|relation| self.resolver.located(relation));
        relation.map(|relation| self.locations(&relation)).unwrap_or_default()
    }

    fn locations(&self, relation: &FileRelation) -> Vec<Location> {
        let storage = self.resolver.session.storage(relation);
        relation.locations.iter().filter_map(|location| storage.locate(location).ok()).collect()
    }

    /// `None` where the target's kind has no part in the phase.
    pub(super) fn run(&self, phase: Phase, options: &RunOptions, upstream: &Upstream<'_>) -> Result<Option<Effect>> {
        self.dispatch(phase, options, upstream).map_err(|error| self.blame(error))
    }

    fn dispatch(&self, phase: Phase, options: &RunOptions, upstream: &Upstream<'_>) -> Result<Option<Effect>> {
        let is_unwritten = options.dry_run && upstream.rebuilt.is_some();
        Ok(Some(match (TARGETS.kind_of(&self.node)?, phase) {
            _ if self.phases_left_out.contains(&phase) => Effect::skipped("the job's `executions` leave it out"),
            ("relation", _) => self.run_relation(phase, options, upstream)?,
            ("stream", _) => self.run_stream(phase, options, upstream)?,
            ("documentation", Phase::Build) => Effect::skipped("relation generates no documentation"),
            ("validate", Phase::Validate) => self.assert()?,
            ("verify" | "measure", Phase::Validate) => self.check_queries()?,
            ("verify" | "measure", Phase::Verify) if is_unwritten => Effect::skipped("a dry run writes nothing"),
            ("verify", Phase::Verify) => self.assert()?,
            ("measure", Phase::Verify) => self.measure()?,
            _ => return Ok(None),
        }))
    }

    fn blame(&self, error: Error) -> Error {
        // A relation that was named in a target's place is in no file.
        error.context(format_args!(
            "{} `{}`",
            if self.node.position.file.is_some() { "target" } else { "relation" },
            self.name
        ))
    }

    pub(super) fn relation(&self) -> Result<&Node> {
        self.resolver.relation_at(self.node.require("relation")?)
    }

    pub(super) fn mapping(&self) -> Result<Option<&Node>> {
        self.node.get("mapping").map(|reference| self.resolver.mapping_at(reference)).transpose()
    }
}
