//! Where a stream's batches go.

mod files;
mod log;

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

pub(super) use self::files::FileSink;
use crate::{
    Result,
    engine::{Rows, Written, storage::Location},
};

/// The defaults suit a sink that remembers nothing.
pub(super) trait Sink {
    /// Takes a batch. Where the sink can still back out after the last row, `confirm` says whether to.
    fn take(&mut self, batch: u64, rows: Rows, confirm: &dyn Fn() -> Result<()>) -> Result<Written>;

    /// Takes a batch whose files have no rows, nor even columns.
    fn skip(&mut self, _batch: u64) -> Result<Written> {
        Ok(Written::default())
    }

    /// The folder that it writes to.
    fn folder(&self) -> Option<&Location> {
        None
    }

    /// Refuses a checkpoint that would be in the way.
    fn check_beside(&self, _checkpoint: &Location) -> Result<()> {
        Ok(())
    }

    /// Goes on with the stream `id` at the batch `next`. Says whether it has that one already, which
    /// it only may if the batch `is_pending`.
    fn resume(&mut self, _id: &str, _next: u64, _is_pending: bool) -> Result<bool> {
        Ok(false)
    }

    /// After a failure, whether the batch is sure not to count, so that its files may still change.
    fn is_untouched_by(&self, _batch: u64) -> Result<bool> {
        Ok(true)
    }
}

pub(super) struct Callback<F>(pub(super) F);

impl<F: FnMut(u64, Rows) -> Result<()>> Sink for Callback<F> {
    fn take(&mut self, batch: u64, rows: Rows, _: &dyn Fn() -> Result<()>) -> Result<Written> {
        let pulled = Arc::new(AtomicU64::new(0));
        let (schema, counter) = (rows.schema(), pulled.clone());
        let counted = rows.inspect(move |rows| {
            counter.fetch_add(rows.as_ref().map_or(0, |rows| rows.num_rows() as u64), Relaxed);
        });
        (self.0)(batch, Rows::new(schema, counted))?;
        Ok(Written { rows: pulled.load(Relaxed), ..Written::default() })
    }
}
