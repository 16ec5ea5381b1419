//! The steps of a job, for `relation.spark`. Tasks and receipts are JSON.

use std::{sync::Arc, time::Duration};

use pyo3::prelude::*;
use relation_core::{
    Error, Result,
    engine::steps::{Cluster, ReadPlan, ReadTask, Receipt, Spread, WritePlan},
    types,
};

use crate::{
    arguments::{Pairs, Settings, Source, Target},
    call::{Caller, supervise},
    feed::Feed,
    outcome::Written,
    rows::Rows,
};

/// A plan's JSON, and the storage options that it leaves out.
#[derive(FromPyObject, IntoPyObject)]
pub(crate) struct Plan(String, Pairs);

impl Plan {
    fn of_read(plan: &ReadPlan) -> Result<Self> {
        Ok(Self(plan.to_json()?, plan.storage_options().to_vec()))
    }

    fn of_write(plan: &WritePlan) -> Result<Self> {
        Ok(Self(plan.to_json()?, plan.storage_options().to_vec()))
    }

    fn read(&self) -> Result<ReadPlan> {
        Ok(self.1.iter().fold(ReadPlan::from_json(&self.0)?, |plan, (key, value)| plan.storage_option(key, value)))
    }

    fn write(&self) -> Result<WritePlan> {
        Ok(self.1.iter().fold(WritePlan::from_json(&self.0)?, |plan, (key, value)| plan.storage_option(key, value)))
    }
}

fn spread(slots: usize, task_bytes: Option<u64>) -> Spread {
    task_bytes.into_iter().fold(Spread::over(slots), Spread::task_bytes)
}

fn parse_receipts(receipts: Vec<String>) -> Result<Vec<Receipt>> {
    receipts.into_iter().map(|json| Receipt::from_json(&json)).collect()
}

/// A Python object that runs tasks.
#[derive(FromPyObject)]
pub(crate) struct Scheduler {
    slots: usize,
    task_bytes: Option<u64>,
    run: Py<PyAny>,
}

impl Scheduler {
    pub(crate) fn cluster(self, caller: &Caller) -> impl Cluster + use<> {
        Scheduled { scheduler: Arc::new(self), caller: caller.clone() }
    }
}

struct Scheduled {
    scheduler: Arc<Scheduler>,
    caller: Caller,
}

impl Cluster for Scheduled {
    fn spread(&self) -> Spread {
        spread(self.scheduler.slots, self.scheduler.task_bytes)
    }

    fn run(&self, read: &ReadPlan, write: &WritePlan, tasks: &[ReadTask]) -> Result<Vec<Receipt>> {
        let tasks = tasks.iter().map(ReadTask::to_json).collect::<Result<Vec<_>>>()?;
        let (scheduler, job) = (self.scheduler.clone(), (Plan::of_read(read)?, Plan::of_write(write)?, tasks));
        parse_receipts(self.caller.ask(move || Python::attach(|py| scheduler.run.call1(py, job)?.extract(py)))?)
    }
}

#[pyfunction]
pub(crate) fn copy(
    py: Python<'_>,
    settings: Settings,
    source: Source,
    target: Target,
    scheduler: Scheduler,
) -> PyResult<Written> {
    supervise(py, &settings.session(py)?, |session, caller| {
        let (cluster, query) = (scheduler.cluster(caller), source.query.query());
        session.copy_on(&cluster, &source.relation()?, &query, &target.relation(), target.options()?).map(Written::from)
    })
}

/// The schema as Spark's JSON, the plan, and the tasks.
#[pyfunction]
pub(crate) fn plan_read(
    py: Python<'_>,
    settings: Settings,
    source: Source,
    slots: usize,
    task_bytes: Option<u64>,
) -> PyResult<(String, Plan, Vec<String>)> {
    supervise(py, &settings.session(py)?, |session, _| {
        let (plan, tasks) =
            session.plan_read(&source.relation()?, &source.query.query(), &spread(slots, task_bytes))?;
        let tasks = tasks.into_iter().map(|task| task.to_json()).collect::<Result<_>>()?;
        Ok((types::to_json(&plan.schema()), Plan::of_read(&plan)?, tasks))
    })
}

#[pyfunction]
pub(crate) fn read_task(py: Python<'_>, settings: Settings, plan: Plan, task: String) -> PyResult<Rows> {
    Rows::open(py, settings, move |session| session.read_task(&plan.read()?, &ReadTask::from_json(&task)?))
}

/// Where a task's rows come from.
#[derive(FromPyObject)]
pub(crate) enum TaskInput<'py> {
    /// A task of a read, whose rows never leave the engine.
    Planned(Plan, String),
    Given(Bound<'py, PyAny>),
}

#[pyfunction]
pub(crate) fn write_task(
    py: Python<'_>,
    settings: Settings,
    plan: Plan,
    number: usize,
    rows: TaskInput<'_>,
) -> PyResult<String> {
    let session = settings.session(py)?;
    let stage = |rows| session.write_task(&plan.write()?, number, rows)?.to_json();
    match rows {
        TaskInput::Planned(read, task) => {
            supervise(py, &session, |session, _| stage(session.read_task(&read.read()?, &ReadTask::from_json(&task)?)?))
        }
        TaskInput::Given(data) => {
            let feed = Feed::of(&data, settings.strict)?;
            supervise(py, &session, |_, caller| stage(feed.rows(caller)))
        }
    }
}

/// Begins a write of rows `like` these, which another process will end within so many `seconds`.
#[pyfunction]
pub(crate) fn begin(
    py: Python<'_>,
    settings: Settings,
    like: &Bound<'_, PyAny>,
    target: Target,
    seconds: u64,
) -> PyResult<Plan> {
    let schema = Feed::of(like, false)?.schema;
    supervise(py, &settings.session(py)?, |session, _| {
        let write = session.plan_write(schema, &target.relation(), target.options()?)?;
        let write = write.ok_or_else(|| Error::unsupported("a data source cannot skip a write"))?;
        let plan = Plan::of_write(write.plan())?;
        write.detach(Duration::from_secs(seconds)).map(|()| plan)
    })
}

#[pyfunction]
pub(crate) fn commit(
    py: Python<'_>,
    settings: Settings,
    plan: Plan,
    tasks: usize,
    receipts: Vec<String>,
) -> PyResult<()> {
    supervise(py, &settings.session(py)?, |session, _| {
        session.resume_write(&plan.write()?)?.commit(tasks, parse_receipts(receipts)?).map(drop)
    })
}

#[pyfunction]
pub(crate) fn abort(py: Python<'_>, settings: Settings, plan: Plan) -> PyResult<()> {
    supervise(py, &settings.session(py)?, |session, _| session.resume_write(&plan.write()?).map(|write| write.abort()))
}
