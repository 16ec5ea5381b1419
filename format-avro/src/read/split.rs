//! The batches of one split.

use std::{ops::Range, sync::Arc};

use relation_core::{
    Error, Notice, NoticeKind, Place, Result,
    arrow::{
        array::{AsArray, BooleanArray, RecordBatch},
        compute::filter_record_batch,
    },
    format::{Input, Options},
    text::Tally,
    unstable::columnar::Rebase,
};

use super::{
    Plan,
    buffers::{Buffers, VALUE_BYTES},
    decode::Decoder,
    finish::Finisher,
};
use crate::{
    binary::{Cursor, damaged},
    container::{Blocks, Codec, Decompressor, Marker},
};

const BATCH_ROWS: usize = 16 << 10;
/// A batch of wide or long rows ends at about this size.
const BATCH_BYTES: usize = 16 << 20;
/// How many rows a block may claim beyond one for each byte. Only rows of nothing but nulls take none.
const MAX_EMPTY_ROWS: usize = 1 << 24;

/// What becomes of a row with a value that does not fit its Avro type.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Mode {
    FailFast,
    Permissive,
    DropMalformed,
}

impl Mode {
    pub(super) fn of(options: &Options) -> Self {
        match options.text("mode") {
            Some("PERMISSIVE") => Self::Permissive,
            Some("DROPMALFORMED") => Self::DropMalformed,
            _ => Self::FailFast,
        }
    }
}

/// What the splits of one file share.
pub(super) struct File {
    pub(super) input: Input,
    pub(super) plan: Arc<Plan>,
    pub(super) codec: Codec,
    pub(super) marker: Marker,
    pub(super) rebase: Rebase,
    pub(super) mode: Mode,
}

pub(super) struct Rows {
    file: Arc<File>,
    blocks: Blocks,
    block: Block,
    tally: Tally,
    /// How many rows a batch has at most, and how many its buffers are sized for.
    batch_rows: usize,
    expected_rows: usize,
    ended: bool,
    /// A failure that is due after the rows before it.
    failure: Option<Error>,
}

/// The block that is being decoded.
struct Block {
    plain: Vec<u8>,
    place: Place,
    consumed: usize,
    rows_left: usize,
}

/// A batch that is being decoded.
struct Batch {
    decoder: Decoder,
    rows: usize,
    encoded_bytes: usize,
    dropped: Vec<usize>,
}

impl Rows {
    pub(super) fn new(file: Arc<File>, range: Range<u64>) -> Self {
        let row_bytes = file.plan.layout.census.total() * VALUE_BYTES;
        let batch_rows = (BATCH_BYTES / row_bytes).clamp(1, BATCH_ROWS);
        Self {
            block: Block { plain: Vec::new(), place: Place::Byte(range.start), consumed: 0, rows_left: 0 },
            expected_rows: (range.end - range.start).min(batch_rows as u64) as usize,
            blocks: Blocks::new(file.input.clone(), range, file.marker, Decompressor::new(file.codec)),
            tally: Tally::new(&file.input),
            file,
            batch_rows,
            ended: false,
            failure: None,
        }
    }

    /// Decodes rows until the batch is full, and says whether the split has ended.
    fn fill(&mut self, batch: &mut Batch) -> Result<bool> {
        loop {
            if self.block.rows_left == 0 && !self.next_block()? {
                return Ok(true);
            }
            let is_full = self.decode_block(batch).map_err(|error| error.at(self.block.place))?;
            if is_full {
                return Ok(false);
            }
        }
    }

    fn next_block(&mut self) -> Result<bool> {
        let block = &mut self.block;
        if block.consumed < block.plain.len() {
            return Err(damaged("a block holds more than the rows that it claims").at(block.place));
        }
        let Some((place, rows)) = self.blocks.read(&mut block.plain)? else { return Ok(false) };
        if rows > block.plain.len() + MAX_EMPTY_ROWS {
            return Err(damaged(format_args!("a block claims {rows} rows")).at(place));
        }
        (block.place, block.consumed, block.rows_left) = (place, 0, rows);
        Ok(true)
    }

    /// Decodes up to the end of the block, and says whether the batch was full before that.
    fn decode_block(&mut self, batch: &mut Batch) -> Result<bool> {
        let block = &mut self.block;
        let mut data = Cursor { rest: &block.plain[block.consumed..] };
        while block.rows_left > 0 && batch.rows < self.batch_rows && !batch.is_large() {
            let before = data.rest.len();
            batch.decoder.run(&self.file.plan.program.row, &mut data)?;
            if !batch.decoder.problems.is_empty() {
                batch.settle_problems(&self.file, block.place, &mut self.tally)?;
            }
            batch.encoded_bytes += before - data.rest.len();
            batch.rows += 1;
            block.rows_left -= 1;
        }
        block.consumed = block.plain.len() - data.rest.len();
        Ok(block.rows_left > 0)
    }

    fn finish(&mut self, batch: Batch) -> Result<RecordBatch> {
        let File { input, plan, rebase, .. } = &*self.file;
        self.tally.flush()?;
        let rows = Finisher { buffers: batch.decoder.buffers, rebase, input }.array(&plan.layout.root, batch.rows)?;
        let fitted = plan.fit.apply(rows.as_struct().columns(), batch.rows, input)?;
        if batch.dropped.is_empty() {
            return Ok(fitted);
        }
        let mut kept = vec![true; batch.rows];
        batch.dropped.into_iter().for_each(|row| kept[row] = false);
        Ok(filter_record_batch(&fitted, &BooleanArray::from(kept))?)
    }
}

impl Batch {
    #[inline]
    fn is_large(&self) -> bool {
        self.encoded_bytes + self.decoder.growth >= BATCH_BYTES
    }

    /// Acts on the values of the current row that became null.
    #[cold]
    fn settle_problems(&mut self, file: &File, place: Place, tally: &mut Tally) -> Result<()> {
        let mut problems = self.decoder.problems.drain(..).map(|problem| &file.plan.program.problems[problem]);
        let mut count = |kind, problem: &str, outcome: &str| {
            tally.add(kind, problem, |kind| Notice::new(kind, format_args!("{problem}, {outcome}")).at(place));
        };
        match file.mode {
            Mode::Permissive => problems.for_each(|problem| count(NoticeKind::NulledValue, problem, "and became null")),
            Mode::DropMalformed => {
                problems.take(1).for_each(|problem| count(NoticeKind::DroppedRow, problem, "so its row is dropped"));
                self.dropped.push(self.rows);
            }
            Mode::FailFast => problems.try_for_each(|problem| {
                Err(Error::malformed(problem).with_remedy("set mode to PERMISSIVE or DROPMALFORMED to read on"))
            })?,
        }
        Ok(())
    }
}

impl Iterator for Rows {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        if !self.ended {
            let decoder = Decoder::new(Buffers::new(&self.file.plan.layout.census, self.expected_rows));
            let mut batch = Batch { decoder, rows: 0, encoded_bytes: 0, dropped: Vec::new() };
            self.ended = self.fill(&mut batch).unwrap_or_else(|failure| {
                self.failure = Some(failure);
                true
            });
            if batch.rows > 0 {
                return Some(self.finish(batch));
            }
        }
        self.failure.take().map(Err)
    }
}
