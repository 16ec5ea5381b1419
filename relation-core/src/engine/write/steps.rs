//! A write whose tasks run in other processes.

use std::{
    collections::{BTreeSet, HashMap},
    fmt,
    time::Duration,
};

use arrow::datatypes::{Schema, SchemaRef};
use serde::{Deserialize, Serialize};

use super::{
    Begun, Job, NO_ID, WriteOptions, Written, destination::Destination, lane::Finished, pipeline::Outcome, route::Key,
};
use crate::{
    Error, Notice, Result,
    engine::{
        FileRelation, Rows, Session,
        commit::{Guest, Invitation, SealedFile, Transaction},
        conform::canonical_schema,
        steps::{
            portable::PortableRelation,
            repetition::repeat,
            wire::{self, WireNotice, WireSchema},
        },
    },
    types,
};

/// What the tasks of a write share: the target, its options, and where they stage their files.
#[derive(Clone)]
pub struct WritePlan(Plan);

#[derive(Clone, Deserialize, Serialize)]
struct Plan {
    relation: PortableRelation,
    schema: WireSchema,
    mode: String,
    partition: Vec<(String, String)>,
    most_files: Option<usize>,
    rebalance: bool,
    /// `None` in a dry run.
    invitation: Option<Invitation>,
}

/// What one attempt at a task has staged, with its counts and warnings.
#[derive(Clone)]
pub struct Receipt(Attempt);

#[derive(Clone, Deserialize, Serialize)]
struct Attempt {
    write: String,
    task: usize,
    rows: u64,
    keys: Vec<Key>,
    /// The path and size of each file.
    files: Vec<(String, u64)>,
    sealed: Vec<SealedFile>,
    rows_read: u64,
    bytes_read: u64,
    notices: Vec<WireNotice>,
}

/// The driver's side of a write that has begun. Dropping it aborts the write.
pub struct PendingWrite {
    session: Session,
    plan: WritePlan,
    begun: Begun,
}

impl Plan {
    fn id(&self) -> &str {
        self.invitation.as_ref().map_or(NO_ID, Invitation::id)
    }

    /// Lends `work` the job that was planned.
    fn with_job<T>(&self, session: &Session, schema: &SchemaRef, work: impl FnOnce(Job<'_>) -> Result<T>) -> Result<T> {
        let Self { most_files, rebalance, .. } = *self;
        let (mode, partition, dry_run) = (self.mode.parse()?, self.partition.clone(), self.invitation.is_none());
        let settings = WriteOptions { mode, partition, most_files, rebalance, dry_run };
        let (relation, rows) = (self.relation.relation(), Rows::from_batches(schema.clone(), []));
        work(repeat(|| Job::new(session, &rows, &relation, &settings))?)
    }

    fn check_columns(&self, given: &Schema) -> Result<()> {
        let spelt = |schema| canonical_schema(schema).map(|schema| types::to_ddl(&types::nullable(&schema)));
        match (spelt(given)?, spelt(&self.schema.0)?) {
            (given, planned) if given == planned => Ok(()),
            (given, planned) => Err(Error::invalid(format!("a task's rows are ({given}), but the plan's ({planned})"))),
        }
    }
}

impl WritePlan {
    /// As [`ReadPlan::storage_options`](crate::engine::steps::ReadPlan::storage_options).
    pub fn storage_options(&self) -> &[(String, String)] {
        &self.0.relation.storage_options
    }

    /// Sets an option of the storage, over those of the session.
    #[must_use]
    pub fn storage_option(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.0.relation.storage_options.push((name.into(), value.into()));
        self
    }

    /// The plan as text for another process.
    pub fn to_json(&self) -> Result<String> {
        wire::to_json(&self.0)
    }

    /// Reads what [`to_json`](Self::to_json) wrote in the same release.
    pub fn from_json(json: &str) -> Result<Self> {
        wire::from_json("plan of a write", json).map(Self)
    }
}

impl Receipt {
    /// The receipt as text for the driver.
    pub fn to_json(&self) -> Result<String> {
        wire::to_json(&self.0)
    }

    /// Reads what [`to_json`](Self::to_json) wrote in the same release.
    pub fn from_json(json: &str) -> Result<Self> {
        wire::from_json("receipt", json).map(Self)
    }
}

impl Session {
    /// Checks a write of rows with `schema` to a folder, and begins it. `None` where the mode says to write nothing.
    ///
    /// [`WriteOptions::most_files`] holds for each task.
    pub fn plan_write(
        &self,
        schema: SchemaRef,
        relation: &FileRelation,
        options: impl Into<WriteOptions>,
    ) -> Result<Option<PendingWrite>> {
        let settings = options.into();
        let job = Job::new(self, &Rows::from_batches(schema.clone(), []), relation, &settings)?;
        if job.target.file.is_some() || relation.single_file {
            return Err(Error::unsupported("several tasks cannot write one file")
                .with_remedy("name the target's format, to write a folder"));
        }
        let relation = PortableRelation::new(self, relation, Some(job.target.root.to_string()), &job.columns)?;
        let Some(mut begun) = job.begin()? else { return Ok(None) };
        let invitation = match &mut begun {
            Begun::Real(transaction) => Some(transaction.invite()?),
            Begun::Dry => None,
        };
        let WriteOptions { mode, partition, most_files, rebalance, .. } = settings.clone();
        let (schema, mode) = (WireSchema(schema), mode.to_string());
        let plan = WritePlan(Plan { relation, schema, mode, partition, most_files, rebalance, invitation });
        Ok(Some(PendingWrite { session: self.clone(), plan, begun }))
    }

    /// Stages the rows of the task with this `number`, counted from 0. Any number of attempts may run at once.
    ///
    /// The session's warnings move into the receipt, so attempts that run at once need a session each.
    /// An attempt that fails, or ends after its write, takes its files away.
    pub fn write_task(&self, plan: &WritePlan, number: usize, rows: Rows) -> Result<Receipt> {
        let before = self.progress();
        let staged = self.stage_task(&plan.0, number, rows);
        let (notices, after) = (self.take_notices(), self.progress());
        let (outcome, sealed) = staged?;
        Ok(Receipt(Attempt {
            write: plan.0.id().to_owned(),
            task: number,
            rows: outcome.rows,
            keys: outcome.keys,
            files: outcome.files.into_iter().map(|file| (file.relative, file.bytes)).collect(),
            sealed,
            rows_read: after.rows_read - before.rows_read,
            bytes_read: after.bytes_read - before.bytes_read,
            notices: notices.into_iter().map(WireNotice).collect(),
        }))
    }

    fn stage_task(&self, plan: &Plan, number: usize, mut rows: Rows) -> Result<(Outcome, Vec<SealedFile>)> {
        let schema = rows.schema();
        plan.check_columns(&schema)?;
        let first = rows.find(|batch| !batch.as_ref().is_ok_and(|batch| batch.num_rows() == 0));
        // As in Spark, only the first task writes a file for no rows.
        if first.is_none() && number > 0 {
            return Ok(Default::default());
        }
        plan.with_job(self, &schema, |job| {
            let (job, rows) =
                (Job { task: Some(number), ..job }, Rows::new(schema.clone(), first.into_iter().chain(rows)));
            let Some(invitation) = &plan.invitation else {
                return Ok((job.run(rows, Destination::Nowhere, NO_ID)?, Vec::new()));
            };
            let guest = Guest::join(&job.target.root, invitation)?;
            Ok((job.run(rows, Destination::Guest(&guest), invitation.id())?, guest.hand_over()?))
        })
    }

    /// Takes up a write that was [detached](PendingWrite::detach), to commit or abort it. One process may do so.
    pub fn resume_write(&self, plan: &WritePlan) -> Result<PendingWrite> {
        let begun = match &plan.0.invitation {
            Some(invitation) => {
                let root = self.root(&plan.0.relation.relation())?;
                Begun::Real(self.cancellable(Transaction::resume(&root, invitation)?))
            }
            None => Begun::Dry,
        };
        Ok(PendingWrite { session: self.clone(), plan: plan.clone(), begun })
    }

    /// Takes over the counts and warnings of the attempts, which are in the order of their rows.
    fn account_for(&self, attempts: &[Attempt]) -> Result<()> {
        let mut firsts = HashMap::new();
        for attempt in attempts {
            self.0.monitor.count(|progress| progress.rows_read += attempt.rows_read);
            self.0.monitor.count_read(attempt.bytes_read as usize);
            for WireNotice(notice) in &attempt.notices {
                let first = *firsts.entry((notice.kind, &notice.message)).or_insert(notice);
                self.report(Notice::clone(first).times(notice.count))?;
            }
        }
        Ok(())
    }
}

impl PendingWrite {
    /// What the tasks need.
    pub fn plan(&self) -> &WritePlan {
        &self.plan
    }

    /// Publishes the files of the first receipt for each of so many `tasks`, and discards all others.
    ///
    /// The receipts' warnings become the session's. Nothing is committed if a task has no receipt, or
    /// if the session is strict and a task lost something.
    pub fn commit(self, tasks: usize, receipts: impl IntoIterator<Item = Receipt>) -> Result<Written> {
        let Self { session, plan: WritePlan(plan), mut begun } = self;
        let attempts = accept(plan.id(), tasks, receipts)?;
        session.account_for(&attempts)?;
        let (mut outcome, mut keys) = (Outcome::default(), BTreeSet::new());
        for attempt in attempts {
            outcome.rows += attempt.rows;
            outcome.files.extend(attempt.files.into_iter().map(|(relative, bytes)| Finished { relative, bytes }));
            keys.extend(attempt.keys);
            if let Begun::Real(transaction) = &mut begun {
                transaction.adopt(attempt.sealed)?;
            }
        }
        outcome.files.sort_unstable_by(|first, second| first.relative.cmp(&second.relative));
        let folders = outcome.files.iter().map(|file| file.relative.rsplit_once('/').map(|(folder, _)| folder));
        outcome.folders = BTreeSet::from_iter(folders).len();
        outcome.keys = Vec::from_iter(keys);
        plan.with_job(&session, &plan.schema.0, |job| job.commit(begun, &outcome))
    }

    /// Removes all that was staged, and keeps the old data. Tasks that still run fail.
    pub fn abort(self) {}

    /// Lets this process end, for a scheduler that commits in another with [`Session::resume_write`].
    ///
    /// Other writers leave the staged files alone for `term`, and then take the write for dead.
    pub fn detach(self, term: Duration) -> Result<()> {
        match self.begun {
            Begun::Real(transaction) => transaction.detach(term),
            Begun::Dry => Ok(()),
        }
    }
}

/// One attempt for each task, in their order.
fn accept(write: &str, tasks: usize, receipts: impl IntoIterator<Item = Receipt>) -> Result<Vec<Attempt>> {
    let mut attempts: Vec<Attempt> = receipts.into_iter().map(|receipt| receipt.0).collect();
    if attempts.iter().any(|attempt| attempt.write != write || attempt.task >= tasks) {
        return Err(Error::invalid("a receipt is for no task of this write"));
    }
    attempts.sort_by_key(|attempt| attempt.task);
    attempts.dedup_by_key(|attempt| attempt.task);
    match (0..tasks).find(|&task| attempts.get(task).is_none_or(|attempt| attempt.task != task)) {
        Some(task) => Err(Error::invalid(format!("task {task} has no receipt, so nothing was written"))),
        None => Ok(attempts),
    }
}

impl fmt::Debug for WritePlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WritePlan").field("id", &self.0.id()).field("mode", &self.0.mode).finish_non_exhaustive()
    }
}

impl fmt::Debug for Receipt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receipt").field("task", &self.0.task).field("rows", &self.0.rows).finish_non_exhaustive()
    }
}

impl fmt::Debug for PendingWrite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PendingWrite").field("plan", &self.plan).finish_non_exhaustive()
    }
}
