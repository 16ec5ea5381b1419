//! A job's `executions`: which phases run on which of its targets.

use regex_lite::Regex;

use super::{Phase, document::Node, resolver::Resolver};
use crate::{Error, Result, engine::conform::choose};

const PHASES: [(&str, Phase); 7] = [
    ("validate", Phase::Validate),
    ("create", Phase::Create),
    ("build", Phase::Build),
    ("verify", Phase::Verify),
    ("truncate", Phase::Truncate),
    ("clean", Phase::Truncate),
    ("destroy", Phase::Destroy),
];

/// Flowman counts cycles over a range of parameter values. A run here has one value, so it is the first and the last.
const CYCLES: [(&str, bool); 4] = [("always", true), ("first", true), ("last", true), ("never", false)];

pub(super) struct Executions(Vec<Execution>);

struct Execution {
    phase: Phase,
    is_due: bool,
    /// With none, it is for every target.
    targets: Vec<Regex>,
}

impl Executions {
    pub(super) fn of(jobs: &[&Node], resolver: &Resolver<'_>) -> Result<Self> {
        let entries = jobs.iter().flat_map(|job| job.items_of("executions"));
        entries.map(|entry| Execution::parse(entry, resolver)).collect::<Result<_>>().map(Self)
    }

    /// A phase that has no entry runs on every target.
    pub(super) fn phases_left_out(&self, target: &str) -> Vec<Phase> {
        let runs = |phase: Phase| self.0.iter().any(|entry| entry.phase == phase && entry.runs_on(target));
        self.0.iter().map(|entry| entry.phase).filter(|phase| !runs(*phase)).collect()
    }
}

impl Execution {
    fn parse(entry: &Node, resolver: &Resolver<'_>) -> Result<Self> {
        let scope = &resolver.scope;
        let is_due = |cycle| scope.parse(cycle, |text| choose("cycle", text, &CYCLES));
        let targets = entry.items_of("targets").iter().map(|pattern| scope.parse(pattern, whole_name));
        Ok(Self {
            phase: scope.parse(entry.require("phase")?, |text| choose("phase", text, &PHASES))?,
            is_due: entry.get("cycle").map_or(Ok(true), is_due)?,
            targets: targets.collect::<Result<_>>()?,
        })
    }

    fn runs_on(&self, target: &str) -> bool {
        self.is_due && (self.targets.is_empty() || self.targets.iter().any(|pattern| pattern.is_match(target)))
    }
}

fn whole_name(pattern: &str) -> Result<Regex> {
    // Alone first, since the brackets around it could pair with stray ones.
    Regex::new(pattern).and_then(|_| Regex::new(&format!("^(?:{pattern})$"))).map_err(|cause| {
        Error::invalid(format!("`{pattern}` is no regular expression: {cause}")).with_remedy("write `.*` for any text")
    })
}
