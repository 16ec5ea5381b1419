//! Streaming: each file that arrives in a relation is read once, in batches.
//!
//! A batch's files are written to the checkpoint before they are read, and the sink's log tells
//! whether that batch is committed. docs/streaming.md has the protocol.
//!
//! ```
//! # fn main() -> relation_core::Result<()> {
//! # let scratch = tempfile::tempdir()?;
//! # std::env::set_current_dir(&scratch)?;
//! # std::fs::create_dir("landing")?;
//! # std::fs::write("landing/a.csv", "id,country\n1,DE\n2,FR\n")?;
//! use relation_core::engine::{
//!     FileRelation, Session,
//!     stream::{OutputMode, Stream, Trigger},
//! };
//! # use {format_csv as _, format_parquet as _};
//!
//! let landing = FileRelation::new("landing").format("cloudFiles").option("cloudFiles.format", "csv");
//! let orders = FileRelation::new("orders").format("parquet").partition_by(["country"]);
//! let stream = || Stream::new(landing.clone(), "checkpoint").trigger(Trigger::AvailableNow);
//! let session = Session::new()?;
//! assert_eq!(stream().write(&session, &orders, OutputMode::Append)?.rows, 2);
//! assert_eq!(stream().write(&session, &orders, OutputMode::Append)?.rows, 0);
//! # Ok(())
//! # }
//! ```

mod checkpoint;
mod clean;
mod event;
pub(super) mod options;
mod run;
mod schema;
mod settings;
mod sink;
mod source;
mod trigger;

use std::path::Path;

use self::{
    checkpoint::Checkpoint,
    run::Run,
    settings::Settings,
    sink::{Callback, FileSink, Sink},
};
pub use self::{
    event::{Batch, Event, Streamed},
    trigger::{OutputMode, Trigger},
};
use super::{FileRelation, Query, Rows, Session, WriteOptions};
use crate::{ErrorKind, Result, format::OptionSpec};

type Transform<'a> = Box<dyn FnMut(Rows) -> Result<Rows> + 'a>;

/// A relation as the source of a stream, with the checkpoint that remembers which files were read.
///
/// The options of streams are options of the relation; [`options`](Self::options) lists them. A
/// stream runs until its trigger is spent or the session is cancelled, which lets the running batch
/// commit and is no error.
#[must_use]
pub struct Stream<'a> {
    source: FileRelation,
    checkpoint: String,
    trigger: Trigger,
    query: Query,
    transform: Transform<'a>,
    observe: Box<dyn FnMut(Event) + 'a>,
}

impl<'a> Stream<'a> {
    /// A stream of the files in a folder, or of those that match a glob. The checkpoint is a folder
    /// on any storage, and belongs to this source and one sink.
    pub fn new(source: FileRelation, checkpoint: impl AsRef<Path>) -> Self {
        Self {
            source,
            checkpoint: checkpoint.as_ref().to_string_lossy().into_owned(),
            trigger: Trigger::default(),
            query: Query::new(),
            transform: Box::new(Ok),
            observe: Box::new(drop),
        }
    }

    /// The options that sources and file sinks have in a stream, beside those of their formats.
    pub fn options() -> Vec<OptionSpec> {
        options::all()
    }

    /// Sets when batches run. By default, whenever there are new files.
    pub fn trigger(self, trigger: Trigger) -> Self {
        Self { trigger, ..self }
    }

    /// Reads only some columns or partitions. A limit or a filter is refused.
    pub fn query(self, query: Query) -> Self {
        Self { query, ..self }
    }

    /// Changes each batch's rows on their way to the sink. Their schema may grow between batches.
    /// Several transforms apply in turn.
    pub fn transform(mut self, mut transform: impl FnMut(Rows) -> Result<Rows> + 'a) -> Self {
        Self { transform: Box::new(move |rows| transform((self.transform)(rows)?)), ..self }
    }

    /// Calls `observe` after each batch, and after each look that finds no file.
    pub fn observe(self, observe: impl FnMut(Event) + 'a) -> Self {
        Self { observe: Box::new(observe), ..self }
    }

    /// Appends each row to `sink` exactly once. `options` is an [`OutputMode`], or settings whose
    /// mode is [`Append`](super::Mode::Append).
    pub fn write(self, session: &Session, sink: &FileRelation, options: impl Into<WriteOptions>) -> Result<Streamed> {
        self.run(session, &mut FileSink::new(session, sink, options.into())?)
    }

    /// Hands each batch's number and rows to `callback`, and counts them as done when that returns.
    ///
    /// After a failure the same number comes again, with the same files but for those that have
    /// changed or gone since. A callback that remembers the last number so sees each row once.
    pub fn for_each(self, session: &Session, callback: impl FnMut(u64, Rows) -> Result<()>) -> Result<Streamed> {
        self.run(session, &mut Callback(callback))
    }

    /// Deletes the checkpoint, so that the next run reads all files again. Returns its path or URL if
    /// it was there. A schema that is kept elsewhere stays.
    pub fn reset(self, session: &Session, dry_run: bool) -> Result<Option<String>> {
        Checkpoint::remove(&session.storage(&self.source).locate(&self.checkpoint)?, dry_run)
    }

    fn run(self, session: &Session, sink: &mut dyn Sink) -> Result<Streamed> {
        let mut streamed = Streamed::default();
        let outcome = Settings::new(session, &self).and_then(|settings| {
            Run::start(session, &settings, self, sink).and_then(|mut run| run.follow_trigger(&mut streamed))
        });
        match outcome {
            Err(error) if error.kind() == ErrorKind::Cancelled && session.0.monitor.check_cancelled().is_err() => {
                Ok(Streamed { was_stopped: true, ..streamed })
            }
            outcome => outcome.map(|()| streamed),
        }
    }
}

impl std::fmt::Debug for Stream<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stream").field("source", &self.source).field("trigger", &self.trigger).finish_non_exhaustive()
    }
}
