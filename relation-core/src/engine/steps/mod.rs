//! A job as steps that any processes can take: plan, run one task, commit or abort.
//!
//! One process, the driver, lists the files, settles the format, options and schema, and begins the
//! write. Others run the tasks, as often as a scheduler likes. The driver then commits the files
//! of one [`Receipt`] for each task, and all other attempts leave nothing behind.
//!
//! Plans, tasks and receipts travel as JSON, between processes of the same release. They hold no
//! storage options, since those may be secret: see [`ReadPlan::storage_options`].
//!
//! [`Session::copy_on`] takes the driver's steps for a [`Cluster`]. By hand, they are:
//!
//! ```
//! # fn main() -> relation_core::Result<()> {
//! # let scratch = tempfile::tempdir()?;
//! # std::env::set_current_dir(&scratch)?;
//! # std::fs::write("landing.csv", "1,DE\n2,FR\n3,DE\n")?;
//! use relation_core::engine::{
//!     FileRelation, Mode, Query, Session,
//!     steps::{ReadPlan, ReadTask, Receipt, Spread, WritePlan},
//! };
//! use {format_csv as _, format_parquet as _};
//!
//! let landing = FileRelation::new("landing.csv").format("csv");
//! let orders = FileRelation::new("orders").format("parquet");
//! let driver = Session::new()?;
//! let (read, tasks) = driver.plan_read(&landing, &Query::new(), &Spread::over(8))?;
//! let write = driver.plan_write(read.schema(), &orders, Mode::Overwrite)?.expect("only ignoreIfExists skips");
//!
//! let executor = |read: &str, write: &str, number: usize, task: &str| {
//!     let session = Session::new()?;
//!     let rows = session.read_task(&ReadPlan::from_json(read)?, &ReadTask::from_json(task)?)?;
//!     session.write_task(&WritePlan::from_json(write)?, number, rows)?.to_json()
//! };
//! let mut receipts = Vec::new();
//! for (number, task) in tasks.iter().enumerate() {
//!     let answer = executor(&read.to_json()?, &write.plan().to_json()?, number, &task.to_json()?)?;
//!     receipts.push(Receipt::from_json(&answer)?);
//! }
//! assert_eq!(write.commit(tasks.len(), receipts)?.rows, 3);
//! # Ok(())
//! # }
//! ```

pub(super) mod portable;
pub(super) mod repetition;
pub(super) mod wire;

use arrow::datatypes::SchemaRef;

use super::{FileRelation, Query, Session, WriteOptions, Written};
pub use super::{
    read::{ReadPlan, ReadTask, Spread},
    write::{PendingWrite, Receipt, WritePlan},
};
use crate::Result;

/// Processes that run tasks for a driver.
pub trait Cluster: Send + Sync {
    /// How to cut a job for these processes.
    fn spread(&self) -> Spread;

    /// Has [`Session::read_task`] and [`Session::write_task`] run for each task, whose number is its
    /// position. Gives at least one receipt for each, in any order.
    fn run(&self, read: &ReadPlan, write: &WritePlan, tasks: &[ReadTask]) -> Result<Vec<Receipt>>;
}

impl Session {
    /// Copies rows from files to a folder on `cluster`, whole or not at all.
    ///
    /// With [`WriteOptions::most_files`], there are no more tasks than that.
    pub fn copy_on(
        &self,
        cluster: &dyn Cluster,
        source: &FileRelation,
        query: &Query,
        target: &FileRelation,
        options: impl Into<WriteOptions>,
    ) -> Result<Written> {
        let source = Copied { relation: source, query, cast: None };
        self.copy_as(cluster, &source, target, options.into())
    }

    pub(crate) fn copy_as(
        &self,
        cluster: &dyn Cluster,
        source: &Copied<'_>,
        target: &FileRelation,
        mut options: WriteOptions,
    ) -> Result<Written> {
        let spread = cluster.spread().most_tasks(options.most_files);
        let (read, tasks) = self.plan_cast_read(source.relation, source.query, source.cast.clone(), &spread)?;
        options.most_files = options.most_files.map(|files| files / tasks.len());
        let Some(write) = self.plan_write(read.schema(), target, options)? else { return Ok(Written::skipped()) };
        let receipts = cluster.run(&read, write.plan(), &tasks)?;
        write.commit(tasks.len(), receipts)
    }
}

/// The rows that a copy reads.
pub(crate) struct Copied<'a> {
    pub(crate) relation: &'a FileRelation,
    pub(crate) query: &'a Query,
    /// The columns that they are picked and cast to, as by a project's mapping.
    pub(crate) cast: Option<SchemaRef>,
}
