//! The reader: a split for each stripe that may hold a wanted row.

mod batch;
mod column;
mod convert;
mod decimal;
mod rle;
mod schema;
mod skip;
mod stream;
mod stripe;
mod tail;
mod text;
mod timestamp;

use std::sync::Arc;

use orc_rust::proto::r#type::Kind;
use relation_core::{
    Error, Notice, NoticeKind, Place, Result,
    arrow::{array::RecordBatch, datatypes::Schema},
    format::{Input, ReadRequest, Reader, Split, Splits},
    text::Rescue,
    unstable::columnar::{Fit, Fitter, Matching},
};

use self::{
    batch::Batch,
    column::{Decoder, Dialect},
    schema::Column,
    skip::Condition,
    stripe::Streams,
    tail::{Stripe, Tail},
};
use crate::{codec::Codec, options::POSITIONAL, types};

const MAX_BATCH_ROWS: u64 = 8192;
/// Batches have fewer rows where the statistics say that they would be larger than this.
const BATCH_BYTES: u64 = 8 << 20;

pub(crate) fn schema_of(input: &Input) -> Result<Schema> {
    Ok(Schema::new(schema::fields(&Tail::read(input)?.columns)))
}

pub(crate) struct OrcReader {
    request: ReadRequest,
    fitter: Fitter,
    is_positional: bool,
    rescues: bool,
}

impl OrcReader {
    pub(crate) fn new(request: &ReadRequest) -> Result<Self> {
        // A type that cannot be written is refused for reading too, as in Spark.
        types::to_orc(request.schema.fields())?;
        let rescues = Rescue::new(request)?.is_some();
        Ok(Self {
            request: request.clone(),
            fitter: Fitter::new(request, if rescues { convert::lossless } else { convert::conversion })?,
            is_positional: request.options.flag(POSITIONAL),
            rescues,
        })
    }

    /// Old versions of Hive kept the names in their catalog, and called the file's columns `_col0` and so on.
    fn matching(&self, columns: &[Column]) -> Result<Matching> {
        let is_unnamed = |column: &Column| {
            column.field.name().strip_prefix("_col").is_some_and(|number| number.parse::<u32>().is_ok())
        };
        if !self.is_positional && !columns.iter().all(is_unnamed) {
            return Ok(Matching::Name);
        }
        let (found, given) = (columns.len(), self.request.schema.fields().len());
        if found > given && !self.rescues {
            let message = format!("the file's {found} columns are matched by position, but the schema has {given}");
            return Err(Error::invalid(message).with_remedy("give a schema with all of them, or set mergeSchema=true"));
        }
        Ok(Matching::TopPosition)
    }

    fn wanted_stripes(&self, input: &Input, tail: &Tail, fit: &Fit) -> Result<Vec<Stripe>> {
        let conditions = self.request.predicates.iter().filter_map(|predicate| {
            let column = &tail.columns[fit.source_of(&predicate.column)?];
            Some(Condition { predicate, column, writer_version: tail.writer_version })
        });
        let conditions: Vec<Condition> = conditions.collect();
        let statistics = if conditions.is_empty() { Vec::new() } else { tail.stripe_statistics(input)? };
        let is_wanted = |&(index, stripe): &(usize, &Stripe)| {
            let may_match = |statistics| conditions.iter().all(|it| it.may_match(statistics, stripe.rows));
            stripe.rows > 0 && statistics.get(index).is_none_or(may_match)
        };
        Ok(tail.stripes.iter().enumerate().filter(is_wanted).map(|(_, stripe)| stripe.clone()).collect())
    }
}

impl Reader for OrcReader {
    fn open(&self, input: Input) -> Result<Splits> {
        // Hive leaves a file of no bytes for a bucket with no rows.
        let tail = (input.stored_size() > 0).then(|| Tail::read(&input)).transpose()?;
        let Some(tail) = tail.filter(|tail| !tail.columns.is_empty()) else { return Ok(Box::new(std::iter::empty())) };
        if tail.is_encrypted {
            let message = "some columns are encrypted, and are read as their masked values or as nulls";
            input.report(Notice::new(NoticeKind::NulledValue, message))?;
        }
        let fit = self.fitter.fit(&schema::fields(&tail.columns), self.matching(&tail.columns)?)?;
        fit.warn(&input)?;
        let stripes = self.wanted_stripes(&input, &tail, &fit)?;
        let columns = wanted_columns(&tail.columns, &fit);
        let file = Arc::new(File {
            codec: tail.codec,
            dialect: Dialect { is_hybrid: tail.is_hybrid, is_draft: tail.is_draft, pads_chars: self.request.inferred },
            batch_rows: batch_rows(&tail, &columns),
            columns,
            input,
            fit,
        });
        Ok(Box::new(stripes.into_iter().map(move |stripe| {
            Ok(Box::new(Batches { file: file.clone(), rows_left: stripe.rows, stripe, decoders: None }) as Split)
        })))
    }
}

/// The columns to decode, without the nested fields that nobody asked for.
fn wanted_columns(columns: &[Column], fit: &Fit) -> Vec<Column> {
    let mut has_empty_struct = false;
    for column in columns {
        column.walk(&mut |it| {
            has_empty_struct |= matches!(it.kind, Kind::Struct | Kind::Union) && it.children.is_empty()
        });
    }
    if has_empty_struct {
        return fit.columns().iter().map(|&index| columns[index].clone()).collect();
    }
    let (leaves, mut next) = (fit.leaves(), 0);
    columns.iter().filter_map(|column| column.pruned(&leaves, &mut next)).collect()
}

fn batch_rows(tail: &Tail, columns: &[Column]) -> u64 {
    let mut bytes = 0_u64;
    let mut add = |column: &Column| {
        let statistics = tail.statistics.of(column).unwrap_or_default();
        let strings = statistics.string_statistics.as_ref().map(|strings| strings.sum());
        let text = strings.or(statistics.binary_statistics.as_ref().map(|binaries| binaries.sum())).unwrap_or_default();
        let slots = statistics.number_of_values().saturating_mul(size_of::<i64>() as u64);
        bytes = bytes.saturating_add(slots).saturating_add(text.unsigned_abs());
    };
    columns.iter().for_each(|column| column.walk(&mut add));
    let rows: u64 = tail.stripes.iter().map(|stripe| stripe.rows).sum();
    (BATCH_BYTES / (bytes / rows.max(1)).max(1)).clamp(1, MAX_BATCH_ROWS)
}

/// What the splits of a file share.
struct File {
    input: Input,
    codec: Codec,
    dialect: Dialect,
    columns: Vec<Column>,
    fit: Arc<Fit>,
    batch_rows: u64,
}

impl File {
    fn decoders(&self, stripe: &Stripe) -> Result<Vec<Decoder>> {
        if self.columns.is_empty() {
            return Ok(Vec::new());
        }
        let streams = Streams::load(&self.input, self.codec, stripe, &self.columns)?;
        let mut dictionaries = Batch::new(&self.input);
        self.columns.iter().map(|column| Decoder::new(column, &streams, self.dialect, &mut dictionaries)).collect()
    }
}

/// The batches of a stripe. Nothing is read before the first is asked for.
struct Batches {
    file: Arc<File>,
    stripe: Stripe,
    decoders: Option<Vec<Decoder>>,
    rows_left: u64,
}

impl Batches {
    fn read(&mut self, rows: usize) -> Result<RecordBatch> {
        let file = &self.file;
        let decoders = match &mut self.decoders {
            Some(decoders) => decoders,
            unset => unset.insert(file.decoders(&self.stripe)?),
        };
        let mut batch = Batch::new(&file.input);
        let arrays = decoders.iter_mut().map(|decoder| {
            decoder.read(rows, None, &mut batch).map_err(|error| error.context(format!("column `{}`", decoder.name())))
        });
        file.fit.apply(&arrays.collect::<Result<Vec<_>>>()?, rows, &file.input)
    }
}

impl Iterator for Batches {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        let rows = Some(self.rows_left.min(self.file.batch_rows)).filter(|&rows| rows > 0)?;
        let batch = self.read(rows as usize).map_err(|error| error.at(Place::Byte(self.stripe.streams.start)));
        self.rows_left = if batch.is_ok() { self.rows_left - rows } else { 0 };
        Some(batch)
    }
}
