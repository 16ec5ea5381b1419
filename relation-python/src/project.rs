//! A project and its lifecycle.

use std::{path::PathBuf, sync::Arc};

use pyo3::{exceptions::PyValueError, prelude::*};
use relation_core::engine::project::{self, Effect, Overrides, Phase, RunOptions};

use crate::{
    arguments::{Pairs, Query, Settings},
    call::supervise,
    outcome::{Written, exception},
    rows::Rows,
    steps::Scheduler,
};

const PHASES: [Phase; 6] =
    [Phase::Validate, Phase::Create, Phase::Build, Phase::Verify, Phase::Truncate, Phase::Destroy];

#[pyclass(frozen, module = "relation._native")]
pub(crate) struct Project(Arc<project::Project>);

/// The twin of `Run` in `_arguments.py`.
#[derive(FromPyObject)]
struct Run {
    phase: String,
    names: Vec<String>,
    force: bool,
    dry_run: bool,
    partition: Pairs,
}

/// The fields of `relation.Outcome`.
#[derive(IntoPyObject)]
struct Outcome {
    target: String,
    phase: String,
    skipped: bool,
    written: Option<Written>,
    deleted: Vec<String>,
    summary: String,
}

impl From<project::Outcome> for Outcome {
    fn from(outcome: project::Outcome) -> Self {
        Self {
            summary: outcome.to_string(),
            phase: outcome.phase.to_string(),
            skipped: matches!(outcome.effect, Effect::Skipped(_)),
            deleted: outcome.effect.deleted().to_vec(),
            written: if let Effect::Written(written) = outcome.effect { Some(written.into()) } else { None },
            target: outcome.target,
        }
    }
}

#[pymethods]
impl Project {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, variables: Pairs, profiles: Vec<String>) -> PyResult<Self> {
        let overrides = variables.into_iter().fold(Overrides::new(), |all, (name, value)| all.define(name, value));
        let overrides = profiles.into_iter().fold(overrides, Overrides::profile);
        let opened = py.detach(|| project::Project::open(path, &overrides));
        opened.map(|project| Self(Arc::new(project))).map_err(|error| exception(py, &error))
    }

    fn read(&self, py: Python<'_>, settings: Settings, name: String, query: Query) -> PyResult<Rows> {
        let project = self.0.clone();
        Rows::open(py, settings, move |session| project.read(session, &name, &query.query()))
    }

    fn run(
        &self,
        py: Python<'_>,
        settings: Settings,
        run: Run,
        scheduler: Option<Scheduler>,
    ) -> PyResult<Vec<Outcome>> {
        let phase = PHASES.into_iter().find(|phase| phase.to_string() == run.phase);
        let phase = phase.ok_or_else(|| PyValueError::new_err(format!("there is no phase {}", run.phase)))?;
        let names: Vec<&str> = run.names.iter().map(String::as_str).collect();
        let options = RunOptions::new().force(run.force).dry_run(run.dry_run);
        let options = run.partition.iter().fold(options, |options, (column, value)| options.partition(column, value));
        supervise(py, &settings.session(py)?, |session, caller| {
            let options = scheduler.into_iter().fold(options, |options, it| options.cluster(it.cluster(caller)));
            Ok(self.0.run(session, phase, &names, &options)?.into_iter().map(Outcome::from).collect())
        })
    }
}
