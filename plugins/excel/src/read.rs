//! Cells into batches.

use std::{
    io::Write,
    sync::{
        Arc,
        mpsc::{Receiver, SyncSender, sync_channel},
    },
    thread::{self, JoinHandle},
};

use relation_core::{
    Error, ErrorKind, Notice, NoticeKind, Place, Result,
    arrow::{
        array::{ArrayRef, Int64Array, RecordBatch, StringArray},
        datatypes::{DataType, SchemaRef},
    },
    format::{Input, ReadRequest, Reader, Split, Splits},
    text::Tally,
    types::{to_ddl, type_name},
    value::{self, Column, MICROS_PER_DAY, ScalarParser},
};

use crate::{
    cell::{Cell, from_serial, whole},
    infer::{header_name, lists_sheets, sheet_list_schema, stands_for},
    table::{Selection, Slot},
    workbook::Workbook,
};

const BATCH_CELLS: usize = 256 << 10;
const BATCH_TEXT_BYTES: usize = 16 << 20;

pub(crate) fn reader(request: &ReadRequest) -> Result<Box<dyn Reader>> {
    if lists_sheets(&request.options) {
        if *request.schema != sheet_list_schema() {
            return Err(Error::invalid(format!("listSheets gives the columns {}", to_ddl(&sheet_list_schema())))
                .with_remedy("leave the schema out"));
        }
        return Ok(Box::new(SheetList { columns: request.columns.clone() }));
    }
    let parser = ScalarParser::new(&request.options)?;
    for field in request.schema.fields() {
        parser.temporal().check(field.data_type())?;
        if field.data_type().is_nested() {
            return Err(Error::unsupported(format!("a cell cannot hold the {} `{}`", type_name(field), field.name())));
        }
    }
    Ok(Box::new(SheetReader(Arc::new(Plan {
        selection: Selection::new(&request.options)?,
        request: request.clone(),
        parser,
    }))))
}

struct SheetList {
    columns: Vec<usize>,
}

impl Reader for SheetList {
    fn open(&self, input: Input) -> Result<Splits> {
        let workbook = Workbook::open(&input, false)?;
        let names = StringArray::from_iter_values(workbook.sheets().iter().map(|sheet| &sheet.name));
        let indices = Int64Array::from_iter_values(0..workbook.sheets().len() as i64);
        let batch = RecordBatch::try_new(Arc::new(sheet_list_schema()), vec![Arc::new(indices), Arc::new(names)])?;
        let split: Split = Box::new(std::iter::once(Ok(batch.project(&self.columns)?)));
        Ok(Box::new(std::iter::once(Ok(split))))
    }
}

struct SheetReader(Arc<Plan>);

struct Plan {
    request: ReadRequest,
    selection: Selection,
    parser: ScalarParser,
}

impl Reader for SheetReader {
    fn open(&self, input: Input) -> Result<Splits> {
        let plan = self.0.clone();
        let split = (input.stored_size() > 0).then_some(input).into_iter();
        Ok(Box::new(split.map(move |input| Ok(Box::new(Batches::start(plan.clone(), input)?) as Split))))
    }
}

/// The batches of a sheet. `calamine`'s cell readers borrow their workbook and so cannot be kept
/// between calls. They live on a thread of their own, which waits until each batch is taken.
struct Batches {
    receiver: Option<Receiver<RecordBatch>>,
    worker: Option<JoinHandle<Result<()>>>,
}

impl Batches {
    fn start(plan: Arc<Plan>, input: Input) -> Result<Self> {
        let (sender, receiver) = sync_channel(0);
        let worker = thread::Builder::new().spawn(move || read_sheet(&plan, &input, &sender))?;
        Ok(Self { receiver: Some(receiver), worker: Some(worker) })
    }
}

impl Iterator for Batches {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Ok(batch) = self.receiver.as_ref()?.recv() {
            return Some(Ok(batch));
        }
        self.worker.take()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).err().map(Err)
    }
}

impl Drop for Batches {
    fn drop(&mut self) {
        self.receiver = None;
        drop(self.worker.take().map(JoinHandle::join));
    }
}

fn read_sheet(plan: &Plan, input: &Input, sender: &SyncSender<RecordBatch>) -> Result<()> {
    let Some(mut table) = plan.selection.open(input)? else { return Ok(()) };
    let send = |batch| sender.send(batch).map_err(|_| Error::new(ErrorKind::Cancelled, "no more rows are wanted"));
    let mut rows = Rows::new(plan, input, table.workbook.is_1904())?;
    let batch_rows = (BATCH_CELLS / plan.request.columns.len().max(8)).max(1);
    let mut text_bytes = 0;
    table.visit(|slot, cell| {
        if slot.starts_row && (rows.len == batch_rows || text_bytes > BATCH_TEXT_BYTES) {
            send(rows.finish()?)?;
            text_bytes = 0;
        }
        text_bytes += cell.text_bytes();
        rows.add(slot, &cell);
        Ok(())
    })?;
    send(rows.finish()?)
}

struct Rows<'a> {
    plan: &'a Plan,
    schema: SchemaRef,
    /// For each column of the schema, its builder where it is wanted.
    columns: Vec<Option<Column>>,
    len: usize,
    is_1904: bool,
    tally: Tally,
}

impl<'a> Rows<'a> {
    fn new(plan: &'a Plan, input: &Input, is_1904: bool) -> Result<Self> {
        let request = &plan.request;
        let columns = request.schema.fields().iter().enumerate().map(|(position, field)| {
            request.columns.binary_search(&position).ok().map(|_| Column::new(field.data_type(), 0)).transpose()
        });
        let (columns, tally) = (columns.collect::<Result<_>>()?, Tally::new(input));
        Ok(Self { plan, schema: request.batch_schema(), columns, len: 0, is_1904, tally })
    }

    fn add(&mut self, slot: Slot, cell: &Cell<'_>) {
        let mut report = |kind, topic: &str, message: &dyn Fn() -> String, remedy: &str| {
            self.tally.add(kind, topic, |kind| {
                let notice = Notice::new(kind, message()).at(Place::Row(u64::from(slot.in_sheet.row) + 1));
                notice.with_example(format!("{}: {cell}", slot.in_sheet)).with_remedy(remedy)
            });
        };
        self.len += usize::from(slot.starts_row && !slot.is_header);
        let Some(field) = self.plan.request.schema.fields().get(slot.column) else {
            let message = || "a cell to the right of the schema's columns was not read".to_owned();
            return report(NoticeKind::IgnoredText, "", &message, "add columns to the schema, or set dataAddress");
        };
        if slot.is_header {
            let differs = |header: String| !stands_for(field.name(), &header, slot.column + 1);
            if self.plan.request.inferred && header_name(cell).is_some_and(differs) {
                let message = || format!("a header differs from the first file's, which has `{}` there", field.name());
                report(NoticeKind::SchemaMismatch, field.name(), &message, "columns are matched by position");
            }
            return;
        }
        let Some(column) = &mut self.columns[slot.column] else { return };
        if column.len() + 1 < self.len {
            column.push_nulls(self.len - 1 - column.len());
        }
        if push(cell, column, &self.plan.parser, self.is_1904).is_none() {
            let message =
                || format!("a cell in column `{}` is not a valid {} and became null", field.name(), type_name(field));
            report(NoticeKind::NulledValue, field.name(), &message, "give a schema in which the column is a string");
        }
    }

    fn finish(&mut self) -> Result<RecordBatch> {
        self.tally.flush()?;
        let len = std::mem::take(&mut self.len);
        let arrays = self.columns.iter_mut().flatten().map(|column| {
            column.push_nulls(len - column.len());
            column.finish()
        });
        ReadRequest::batch(&self.schema, arrays.collect::<Result<Vec<ArrayRef>>>()?, len)
    }
}

/// Appends a cell, if the column's type can hold it.
fn push(cell: &Cell<'_>, column: &mut Column, parser: &ScalarParser, is_1904: bool) -> Option<()> {
    let wall_clock = || match *cell {
        Cell::DateTime(micros) => Some(micros),
        Cell::Number(days) => from_serial(days, is_1904),
        _ => None,
    };
    match (column.data_type(), cell) {
        (_, Cell::Text(text)) => return parser.push(text.as_bytes(), column).then_some(()),
        (DataType::Utf8, _) => column.push_with(|out| write!(out, "{cell}")).ok()?,
        (DataType::Boolean, &Cell::Bool(flag)) => column.push_bool(flag),
        (DataType::Int8, &Cell::Number(number)) => column.push_i8(whole(number)?.try_into().ok()?),
        (DataType::Int16, &Cell::Number(number)) => column.push_i16(whole(number)?.try_into().ok()?),
        (DataType::Int32, &Cell::Number(number)) => column.push_i32(whole(number)?.try_into().ok()?),
        (DataType::Int64, &Cell::Number(number)) => {
            column.push_i64(whole(number).or_else(|| number.to_string().parse().ok())?)
        }
        (DataType::Float32, &Cell::Number(number)) => column.push_f32(number as f32),
        (DataType::Float64, &Cell::Number(number)) => column.push_f64(number),
        (&DataType::Decimal128(precision, scale), Cell::Number(_)) => {
            column.push_i128(value::parse_decimal(cell.to_string().as_bytes(), precision, scale)?);
        }
        (DataType::Date32, _) => column.push_i32(wall_clock()?.div_euclid(MICROS_PER_DAY) as i32),
        (DataType::Timestamp(_, None), _) => column.push_i64(wall_clock()?),
        (DataType::Timestamp(_, Some(_)), _) => column.push_i64(parser.temporal().zone().to_instant(wall_clock()?)?),
        (DataType::Time64(_), &Cell::Time(micros @ 0..MICROS_PER_DAY)) => column.push_i64(micros),
        _ => return None,
    }
    Some(())
}
