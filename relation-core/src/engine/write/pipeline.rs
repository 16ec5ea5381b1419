//! Moves rows through conversion and routing on all threads, in order and within the memory budget.
//!
//! The calling thread only keeps the books. Rows normally go straight to their partitions' queues.
//! Where they are shuffled over too many partitions, each would get a few rows at a time and never a
//! decent run. Then they are put off into buckets of partitions, in memory or in a temporary file, and
//! each bucket gets a pass of its own at the end, which may put rows off again.

use std::{
    collections::{BTreeSet, VecDeque},
    ops::Range,
};

use arrow::array::{ArrayRef, AsArray, RecordBatch};
use rayon_core::ScopeFifo;

use super::{
    lane::{Files, Finished},
    queues::Queues,
    route::{Key, Sorted},
    shape::Shape,
    spill::Spill,
};
use crate::{
    Error, Result,
    engine::{Rows, Session, tasks::Task},
    format::has_types,
};

/// The most rows that are handled as one batch.
pub(super) const BATCH_ROWS: usize = 64 << 10;
/// Batches with fewer rows cost more in bookkeeping than in copying.
pub(super) const SMALL_BATCH_ROWS: usize = 1024;
/// How many rows of each partition a routing task should get.
const ROUTED_ROWS: usize = 1536;
/// A run under this fraction of a good one is not decent.
const LEAST_RUN_FRACTION: usize = 32;
const BUCKETS: usize = 32;
/// With more partitions than this in a few batches, routing twice is faster whatever the memory.
const WIDEST: usize = 256;
/// Enough passes for a hundred million partitions.
const DEEPEST: usize = 4;

/// One write's constant parts.
#[derive(Clone, Copy)]
pub(super) struct Pipeline<'a, 'b> {
    pub(super) session: &'a Session,
    pub(super) shape: &'a Shape,
    pub(super) files: &'a Files<'b>,
    /// A partition's folder, relative to the root.
    pub(super) folder_of: &'a dyn Fn(&Key) -> Result<String>,
    /// The most rows in a file.
    pub(super) file_rows: usize,
}

/// What was written, by partition.
#[derive(Default)]
pub(super) struct Outcome {
    pub(super) rows: u64,
    pub(super) keys: Vec<Key>,
    pub(super) folders: usize,
    pub(super) files: Vec<Finished>,
}

impl Pipeline<'_, '_> {
    pub(super) fn run(&self, rows: Rows) -> Result<Outcome> {
        let (context, spill) = (&self.session.0, Spill::default());
        // The rest is for the read that feeds this write, the encoders' buffers and the allocator.
        let room = context.memory / 5 * 2;
        let decent_run = (self.files.encoder.run_bytes() / LEAST_RUN_FRACTION).clamp(1, room / 8);
        context.pool.in_place_scope_fifo(|scope| {
            let queues = Queues::new(self, scope, room);
            let widest = (room / 3 * 2 / decent_run).clamp(BUCKETS * 2, WIDEST);
            Books { pipeline: self, scope, spill: &spill, queues, room, decent_run, widest }.run(rows)
        })
    }
}

/// Some rows on their way, with their number and size.
struct Parcel {
    content: Content,
    rows: usize,
    bytes: usize,
}

enum Content {
    Held(RecordBatch),
    Spilled(Range<u64>),
}

/// What a routing task made of some parcels.
enum Routed {
    /// The converted batches, and unless they are too many their rows by partition.
    Direct(Vec<RecordBatch>, Option<Vec<(Key, RecordBatch)>>),
    /// For each bucket, its rows if it has any.
    PutOff(Vec<Option<Parcel>>),
}

/// One pass: over the source at depth 0, or else over a bucket.
#[derive(Default)]
struct Pass {
    depth: usize,
    /// The parcels for the next task.
    unit: Vec<Parcel>,
    unit_rows: usize,
    unit_bytes: usize,
    /// How many partitions the last task found.
    width: usize,
    /// Tasks, with the bytes of one of their rows.
    routing: VecDeque<(Task<Routed>, usize)>,
    /// Empty until rows are put off. From then on all are, so that a partition's keep their order.
    buckets: Vec<Vec<Parcel>>,
    bucket_bytes: usize,
    /// The first queues of the partitions that got rows.
    touched: BTreeSet<usize>,
}

struct Books<'a, 's, 'b> {
    pipeline: &'a Pipeline<'s, 'b>,
    scope: &'a ScopeFifo<'s>,
    spill: &'s Spill,
    queues: Queues<'a, 's, 'b>,
    room: usize,
    decent_run: usize,
    /// The most partitions that rows go to directly.
    widest: usize,
}

impl<'s, 'b: 's> Books<'_, 's, 'b> {
    fn run(mut self, rows: Rows) -> Result<Outcome> {
        if self.pipeline.shape.router.keys.is_empty() {
            // As in Spark, no rows give a file all the same, which keeps the schema.
            self.queues.first_queue(Key::new())?;
        }
        let (schema, mut pass, mut count) = (rows.schema(), Pass::default(), 0);
        for batch in rows {
            let batch = batch?;
            if !has_types(&batch, &schema) {
                return Err(Error::invalid("a batch has other columns than the schema of its rows"));
            }
            count += batch.num_rows() as u64;
            let row_bytes = bytes_of(&batch).div_ceil(batch.num_rows().max(1)).max(1);
            let slice_rows = (self.queues.run_bytes / row_bytes).clamp(1, BATCH_ROWS);
            for start in (0..batch.num_rows()).step_by(slice_rows) {
                let rows = slice_rows.min(batch.num_rows() - start);
                let slice = if rows == batch.num_rows() { batch.clone() } else { batch.slice(start, rows) };
                self.take(&mut pass, Parcel { content: Content::Held(slice), rows, bytes: rows * row_bytes })?;
            }
        }
        self.end(pass)?;
        self.queues.finish(count)
    }

    fn take(&mut self, pass: &mut Pass, parcel: Parcel) -> Result<()> {
        let context = &self.pipeline.session.0;
        context.monitor.check_cancelled()?;
        pass.unit_rows += parcel.rows;
        pass.unit_bytes += parcel.bytes;
        pass.unit.push(parcel);
        let enough_rows = match pass.depth == 0 && pass.buckets.is_empty() {
            true => (pass.width * ROUTED_ROWS).max(SMALL_BATCH_ROWS),
            false => BUCKETS * SMALL_BATCH_ROWS,
        };
        let is_enough = pass.unit_rows >= enough_rows || pass.unit_bytes >= self.room / 4 / (context.threads + 1);
        if is_enough { self.route(pass) } else { Ok(()) }
    }

    fn route(&mut self, pass: &mut Pass) -> Result<()> {
        let (Pipeline { session, shape, .. }, spill, depth) = (*self.pipeline, self.spill, pass.depth);
        let unit = std::mem::take(&mut pass.unit);
        let row_bytes = std::mem::take(&mut pass.unit_bytes) / std::mem::take(&mut pass.unit_rows);
        let put_off = (!pass.buckets.is_empty()).then(|| self.put_off(pass, row_bytes));
        let widest = if depth < DEEPEST { self.widest } else { usize::MAX };
        let work = move || {
            let mut batches = Vec::new();
            for parcel in unit {
                match parcel.content {
                    Content::Held(batch) => batches.push(if depth == 0 { shape.convert(batch)? } else { batch }),
                    Content::Spilled(range) => batches.extend(spill.get(range)?),
                }
            }
            let sorted = shape.router.sort(&batches, depth == 0)?;
            if let Some(put_off) = put_off {
                return put_off(&sorted).map(Routed::PutOff);
            }
            let partitions = (sorted.width() <= widest).then(|| sorted.by_partition()).transpose()?;
            Ok(Routed::Direct(batches, partitions))
        };
        if !shape.has_work() {
            return self.receive(pass, work()?, row_bytes);
        }
        pass.routing.push_back((Task::start(self.scope, work), row_bytes));
        self.await_routing(pass, session.0.threads)
    }

    /// The work of sorting rows into the buckets of `pass`, which are in memory as long as they fit.
    fn put_off(
        &self,
        pass: &Pass,
        row_bytes: usize,
    ) -> impl Fn(&Sorted<'_>) -> Result<Vec<Option<Parcel>>> + Send + use<'s> {
        let spill = (pass.bucket_bytes >= (self.room / 4) >> pass.depth).then_some(self.spill);
        let seed = pass.depth as u64;
        move |sorted| {
            let parcel = |batch: RecordBatch| {
                let rows = batch.num_rows();
                let content = match spill {
                    _ if rows == 0 => return Ok(None),
                    Some(spill) => Content::Spilled(spill.put(&batch)?),
                    None => Content::Held(batch),
                };
                Ok(Some(Parcel { content, rows, bytes: rows * row_bytes }))
            };
            sorted.by_bucket(BUCKETS, seed)?.into_iter().map(parcel).collect()
        }
    }

    /// Takes the results that are there, and waits until at most `most` tasks are left.
    fn await_routing(&mut self, pass: &mut Pass, most: usize) -> Result<()> {
        while let Some((task, row_bytes)) = pass.routing.pop_front() {
            let routed = match task.poll() {
                Some(routed) => routed,
                None if pass.routing.len() >= most => task.wait(),
                None => {
                    pass.routing.push_front((task, row_bytes));
                    break;
                }
            };
            self.receive(pass, routed?, row_bytes)?;
        }
        Ok(())
    }

    fn receive(&mut self, pass: &mut Pass, routed: Routed, row_bytes: usize) -> Result<()> {
        let router = &self.pipeline.shape.router;
        let parcels = match routed {
            Routed::Direct(batches, Some(partitions)) if pass.buckets.is_empty() => {
                drop(batches);
                pass.width = if router.is_dynamic() { partitions.len().min(self.widest) } else { 0 };
                for (key, batch) in partitions {
                    let first = self.queues.first_queue(key)?;
                    pass.touched.insert(first);
                    self.queues.add(first, batch, row_bytes)?;
                }
                let is_crowded = self.queues.make_room()?.is_some_and(|largest| largest < self.decent_run);
                if is_crowded && router.is_dynamic() && pass.depth == 0 {
                    pass.buckets.resize_with(BUCKETS, Vec::new);
                }
                return Ok(());
            }
            // The task that finds too many partitions, and the few that were under way beside it.
            Routed::Direct(batches, _) => self.put_off(pass, row_bytes)(&router.sort(&batches, false)?)?,
            Routed::PutOff(parcels) => parcels,
        };
        pass.buckets.resize_with(BUCKETS, Vec::new);
        for (bucket, parcel) in pass.buckets.iter_mut().zip(parcels) {
            pass.bucket_bytes += parcel.as_ref().map_or(0, |parcel| parcel.bytes);
            bucket.extend(parcel);
        }
        Ok(())
    }

    /// Routes what is left of a pass, gives each of its buckets a pass, and ends its partitions' files.
    fn end(&mut self, mut pass: Pass) -> Result<()> {
        if !pass.unit.is_empty() {
            self.route(&mut pass)?;
        }
        self.await_routing(&mut pass, 0)?;
        for bucket in pass.buckets {
            let mut inner = Pass { depth: pass.depth + 1, ..Pass::default() };
            bucket.into_iter().try_for_each(|parcel| self.take(&mut inner, parcel))?;
            self.end(inner)?;
        }
        self.queues.close(pass.touched)
    }
}

/// The size of a batch's own values. It may be a slice, or share one buffer among its columns.
fn bytes_of(batch: &RecordBatch) -> usize {
    let own = |column: &ArrayRef| match (column.data_type().primitive_width(), column.as_string_opt::<i32>()) {
        (Some(width), _) => width * column.len(),
        (_, Some(strings)) => {
            let offsets = strings.value_offsets();
            (offsets[column.len()] - offsets[0]) as usize + size_of_val(offsets)
        }
        _ => column.to_data().get_slice_memory_size().unwrap_or_else(|_| column.get_array_memory_size()),
    };
    batch.columns().iter().map(own).sum()
}
