//! Converts blocks of fields to typed columns, and settles the rows that do not fit.

use std::sync::Arc;

use relation_core::{
    Error, Notice, NoticeKind, Result,
    arrow::{
        array::{ArrayRef, BooleanArray, RecordBatch},
        compute::filter_record_batch,
        datatypes::{DataType, Field},
    },
    format::ReadRequest,
    text::{Fault, RescuedColumn, Tally, Verdict},
    types::{self, is_variant, type_name},
    unstable::Nulled,
    value::Column,
    wording::excerpt,
};

use super::{
    Output, Plan, advice,
    header::{Layout, positional_name, unknown_field},
    parts::{Part, PendingPart},
    variant::{VariantCells, VariantRecords},
};
use crate::records::{Records, Row};

const BATCH_ROWS: usize = 16 << 10;
/// These bound a batch of many columns, and one of long values.
const BATCH_CELLS: usize = 1 << 20;
const BATCH_BYTES: usize = 16 << 20;

const TOO_FEW: Fault = Fault::Record {
    problem: "a record has fewer fields than there are columns",
    remedy: "check sep, and set multiLine=true if values hold line breaks",
};
const TOO_MANY: Fault = Fault::Record {
    problem: "a record has more fields than there are columns",
    remedy: "check sep, quote and escape, or set rescuedDataColumn to keep the rest",
};

/// The batches of some parts of one file.
pub(super) struct Decoder<Parts> {
    plan: Arc<Plan>,
    parts: Parts,
    /// The part being read, and the columns that last from one part to the next.
    current: Option<(Part, Builder)>,
    failed: bool,
}

impl<Parts: Iterator<Item = Result<PendingPart>>> Decoder<Parts> {
    pub(super) fn new(plan: Arc<Plan>, parts: Parts) -> Self {
        Self { plan, parts, current: None, failed: false }
    }

    fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        loop {
            if let Some((part, builder)) = self.current.as_mut().filter(|(part, _)| !part.records.is_at_end()) {
                match builder.read_batch(part)? {
                    batch if batch.num_rows() > 0 => return Ok(Some(batch)),
                    _ => continue,
                }
            }
            let builder = self.current.take().map(|(_, builder)| builder);
            let Some(part) = self.parts.next().transpose()?.map(PendingPart::load).transpose()? else {
                return Ok(None);
            };
            let builder = builder.map_or_else(|| Builder::new(Arc::clone(&self.plan), &part), Ok)?;
            self.current = Some((part, builder));
        }
    }
}

impl<Parts: Iterator<Item = Result<PendingPart>>> Iterator for Decoder<Parts> {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.failed { None } else { self.next_batch().transpose() };
        self.failed |= matches!(next, Some(Err(_)));
        next
    }
}

/// Where the values of one data column go.
enum Sink {
    Unread,
    Scalars(Column),
    Variants(Box<VariantCells>),
    /// `singleVariantColumn`
    Objects(Box<VariantRecords>),
}

/// The batch being built.
struct Builder {
    plan: Arc<Plan>,
    layout: Layout,
    max_rows: usize,
    sinks: Vec<Sink>,
    corrupt_records: Column,
    rescued: Option<RescuedColumn>,
    /// For each row so far, whether it stays.
    kept: Vec<bool>,
    /// The row in the block and the column of each value that did not fit.
    misfits: Vec<(usize, usize)>,
    tally: Tally,
}

impl Builder {
    fn new(plan: Arc<Plan>, part: &Part) -> Result<Self> {
        let (input, header) = (part.records.chunk().input(), part.header.as_deref());
        let mut layout = plan.binding.layout(header);
        if plan.single_variant {
            layout =
                Layout { sources: vec![None], width: header.map(|header| header.names.len()), unknown: Vec::new() };
        } else if let Some(header) = header.filter(|_| part.is_first) {
            plan.binding.check(header, &layout, input)?;
        }
        let max_rows = (BATCH_CELLS / plan.columns.len().max(1)).clamp(1, BATCH_ROWS);
        let sink = |(column, field): (usize, &Arc<Field>)| {
            Ok(match () {
                () if !plan.converted[column] => Sink::Unread,
                () if plan.single_variant => Sink::Objects(Box::new(VariantRecords::new(header)?)),
                () if is_variant(field) => Sink::Variants(Box::new(VariantCells::new()?)),
                () => Sink::Scalars(Column::new(field.data_type(), 0)?),
            })
        };
        Ok(Self {
            sinks: plan.columns.iter().enumerate().map(sink).collect::<Result<_>>()?,
            corrupt_records: Column::new(&DataType::Utf8, 0)?,
            rescued: plan.rescues.then(|| RescuedColumn::new(input)),
            kept: Vec::new(),
            misfits: Vec::new(),
            tally: Tally::new(input),
            plan,
            layout,
            max_rows,
        })
    }

    fn read_batch(&mut self, part: &mut Part) -> Result<RecordBatch> {
        let start = part.records.position();
        while self.kept.len() < self.max_rows
            && !part.records.is_at_end()
            && part.records.position() - start + self.rescued.as_ref().map_or(0, RescuedColumn::bytes) < BATCH_BYTES
        {
            part.records.advance(self.max_rows - self.kept.len())?;
            self.plan.advisor.look_at(part, &mut self.tally);
            part.is_first &= part.records.rows().is_empty();
            let is_first_block = self.kept.is_empty();
            self.convert(&part.records)?;
            self.settle(&part.records)?;
            if is_first_block {
                self.reserve(part.records.position() - start, part.records.chunk().bytes().len() - start);
            }
        }
        self.tally.flush()?;
        self.finish()
    }

    /// Sizes the columns for `all` bytes of text, by the rows that the first `read` of them gave.
    fn reserve(&mut self, read: usize, all: usize) {
        let expected = self.kept.len() * all.min(BATCH_BYTES).saturating_sub(read) / read.max(1);
        let more = (expected + expected / 8).min(self.max_rows - self.kept.len());
        for (sink, wanted) in self.sinks.iter_mut().zip(&self.plan.wanted) {
            if let (Sink::Scalars(values), true) = (sink, wanted) {
                values.reserve(more);
            }
        }
    }

    /// Appends the block to each column in turn.
    fn convert(&mut self, records: &Records) -> Result<()> {
        let Self { plan, layout, sinks, misfits, tally, .. } = self;
        misfits.clear();
        let mut gathered = Vec::with_capacity(records.rows().len());
        for (column, sink) in sinks.iter_mut().enumerate().filter(|(column, _)| plan.converted[*column]) {
            records.gather(layout.sources[column].unwrap_or(usize::MAX), &mut gathered);
            let cells = gathered.iter().copied();
            match (&mut *sink, &plan.lenient) {
                (Sink::Unread, _) => {}
                (Sink::Scalars(values), None) => plan.parser.push_all(cells, values, |row| misfits.push((row, column))),
                (Sink::Scalars(values), Some(lenient)) => lenient.push_all(cells, values, |row, why| match why {
                    Nulled::Word => tally.add(NoticeKind::Info, plan.columns[column].name(), |kind| {
                        let row = &records.rows()[row];
                        let text = layout.sources[column].and_then(|field| records.cell(row, field));
                        Notice::new(kind, format!("a word for no value in `{}` is null", plan.columns[column].name()))
                            .at(records.place(row))
                            .with_example(text.unwrap_or_default())
                    }),
                    _ => misfits.push((row, column)),
                }),
                (Sink::Variants(values), _) => values.push_all(cells, &plan.parser)?,
                (Sink::Objects(values), _) => values.push_all(records, &plan.parser)?,
            }
            if let (Sink::Scalars(values), false) = (sink, plan.wanted[column]) {
                values.truncate(0);
            }
        }
        Ok(())
    }

    /// Decides on each row of the block, and fills in the corrupt-record and rescued columns.
    fn settle(&mut self, records: &Records) -> Result<()> {
        let rows = records.rows();
        let all_fit = self.misfits.is_empty()
            && self.layout.width.is_none_or(|width| rows.iter().all(|row| row.width() == width));
        if all_fit && self.rescued.is_none() {
            self.kept.resize(self.kept.len() + rows.len(), true);
            return Ok(());
        }
        let plan = Arc::clone(&self.plan);
        let mut misfits = std::mem::take(&mut self.misfits);
        misfits.sort_unstable();
        let mut later = misfits.iter().peekable();
        let mut faults = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            faults.clear();
            faults.extend(self.check_width(records, row)?);
            while let Some(&(_, column)) = later.next_if(|(misfit_row, _)| *misfit_row == index) {
                let field = &*plan.columns[column];
                let text = self.layout.sources[column].and_then(|source| records.cell(row, source)).unwrap_or_default();
                if plan.fails_on_widened {
                    plan.check_not_wider(field, text).map_err(|error| error.at(records.place(row)))?;
                }
                match &mut self.rescued {
                    Some(rescued) => rescued.add_text(field.name(), text),
                    None => faults.push(Fault::Value { field, text }),
                }
            }
            self.end_row(records, row, &faults)?;
        }
        self.misfits = misfits;
        Ok(())
    }

    /// The fault of a row with too few or too many fields, unless the spare ones are rescued.
    fn check_width(&mut self, records: &Records, row: &Row) -> Result<Option<Fault<'static>>> {
        if let Some(rescued) = &mut self.rescued {
            for (field, name) in &self.layout.unknown {
                records.cell(row, *field).inspect(|text| rescued.add_text(name, text));
            }
        }
        let Some(width) = self.layout.width.filter(|&width| width != row.width()) else { return Ok(None) };
        if self.plan.lenient.is_some() && records.filled_width(row) <= width {
            if row.width() < width {
                advice::short_row(records, row, &mut self.tally);
            }
            return Ok(None);
        }
        if row.width() < width {
            return Ok(Some(TOO_FEW));
        }
        if self.plan.binding.fails_on_unknown {
            return Err(unknown_field(&positional_name(width)).at(records.place(row)));
        }
        let Some(rescued) = &mut self.rescued else { return Ok(Some(TOO_MANY)) };
        for field in width..row.width() {
            records.cell(row, field).inspect(|text| rescued.add_text(&positional_name(field), text));
        }
        Ok(None)
    }

    fn end_row(&mut self, records: &Records, row: &Row, faults: &[Fault]) -> Result<()> {
        let mut verdict = Verdict::Keep;
        if !faults.is_empty() {
            verdict = self.plan.malformed.settle(records.text(row), records.place(row), faults, &mut self.tally)?;
            self.corrupt_records.push_nulls(self.kept.len() - self.corrupt_records.len());
            self.corrupt_records.push_bytes(records.text(row));
        }
        self.kept.push(verdict == Verdict::Keep);
        self.rescued.iter_mut().for_each(RescuedColumn::end_row);
        Ok(())
    }

    fn finish(&mut self) -> Result<RecordBatch> {
        let kept = std::mem::take(&mut self.kept);
        let rescued = self.rescued.as_mut().map(RescuedColumn::finish).transpose()?;
        let mut arrays: Vec<ArrayRef> = Vec::with_capacity(self.plan.outputs.len());
        for output in &self.plan.outputs {
            match *output {
                Output::Data(column) => match &mut self.sinks[column] {
                    Sink::Unread => {}
                    Sink::Scalars(values) => arrays.push(values.finish()?),
                    Sink::Variants(values) => arrays.push(values.finish()?),
                    Sink::Objects(values) => arrays.push(values.finish()?),
                },
                Output::CorruptRecord => {
                    self.corrupt_records.push_nulls(kept.len() - self.corrupt_records.len());
                    arrays.push(self.corrupt_records.finish()?);
                }
                Output::RescuedData => arrays.extend(rescued.clone()),
            }
        }
        self.corrupt_records.truncate(0);
        let batch = ReadRequest::batch(&self.plan.batch_schema, arrays, kept.len())?;
        Ok(if kept.contains(&false) { filter_record_batch(&batch, &BooleanArray::from(kept))? } else { batch })
    }
}

impl Plan {
    /// `failOnWidenedFields`: fails where a value that misses its type would fit a wider one.
    fn check_not_wider(&self, field: &Field, text: &[u8]) -> Result<()> {
        let widest = if field.data_type().is_numeric() { DataType::Float64 } else { types::timestamp() };
        let widens =
            field.data_type().is_numeric() || matches!(field.data_type(), DataType::Date32 | DataType::Timestamp(..));
        if !(widens && self.parser.fits(text, &widest)) {
            return Ok(());
        }
        let (value, name) = (excerpt(text), field.name());
        Err(Error::malformed(format!("`{value}` in column `{name}` needs a wider type than {}", type_name(field)))
            .with_remedy("widen the column in the schema, or turn failOnWidenedFields off"))
    }
}
