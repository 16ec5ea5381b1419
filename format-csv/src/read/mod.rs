//! CSV to rows.
//!
//! A file is cut into [`parts`]. In each, [`records`](crate::records) finds the fields of a block of rows, and the
//! [`decoder`] converts them a column at a time.

mod advice;
mod decoder;
mod header;
mod infer;
mod parts;
mod variant;

use std::sync::Arc;

use relation_core::{
    Error, Result,
    arrow::datatypes::{DataType, Fields, SchemaRef},
    format::{Input, ReadRequest, Reader, Split, Splits},
    text::{Malformed, Rescue},
    types::is_variant,
    unstable::Lenient,
    value::ScalarParser,
};

pub(crate) use self::infer::infer;
use self::{advice::Advisor, decoder::Decoder, header::Binding, parts::Shape};

/// All that is the same for every file of one read.
struct Plan {
    shape: Shape,
    split_bytes: usize,
    /// The columns that fields go to: all but those for corrupt records and rescued data.
    columns: Fields,
    /// For each of them, whether it is in the result.
    wanted: Vec<bool>,
    /// For each of them, whether it is converted: for the result, or to know which rows are malformed.
    converted: Vec<bool>,
    /// What each column of the result holds.
    outputs: Vec<Output>,
    batch_schema: SchemaRef,
    binding: Binding,
    parser: ScalarParser,
    lenient: Option<Lenient>,
    malformed: Malformed,
    rescues: bool,
    fails_on_widened: bool,
    single_variant: bool,
    advisor: Advisor,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Output {
    Data(usize),
    CorruptRecord,
    RescuedData,
}

pub(crate) struct CsvReader(Arc<Plan>);

impl CsvReader {
    pub(crate) fn new(request: &ReadRequest) -> Result<Self> {
        let options = &request.options;
        let (malformed, rescue) = (Malformed::new(request)?, Rescue::new(request)?);
        let parser = ScalarParser::new(options)?;
        let (mut columns, mut wanted, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
        for (position, field) in request.schema.fields().iter().enumerate() {
            let is_wanted = request.columns.binary_search(&position).is_ok();
            let output = if rescue.as_ref().is_some_and(|rescue| rescue.column() == position) {
                Output::RescuedData
            } else if malformed.column() == Some(position) {
                Output::CorruptRecord
            } else {
                if !is_variant(field) {
                    crate::check_flat(field)?;
                    parser.temporal().check(field.data_type())?;
                }
                columns.push(Arc::clone(field));
                wanted.push(is_wanted);
                Output::Data(columns.len() - 1)
            };
            outputs.extend(is_wanted.then_some(output));
        }
        let columns = Fields::from(columns);
        let single_variant = options.text("singleVariantColumn");
        if let Some(name) = single_variant
            && !matches!(&*columns, [only] if is_variant(only) && only.name() == name)
        {
            return Err(Error::invalid("the schema does not suit singleVariantColumn")
                .with_remedy(format!("give no schema, or `{name} VARIANT` with at most the corrupt-record column")));
        }
        let counts_every_misfit = !malformed.keeps()
            || options.flag("failOnWidenedFields")
            || outputs.iter().any(|output| !matches!(output, Output::Data(_)));
        let converted = columns.iter().zip(&wanted).map(|(column, &is_wanted)| {
            let can_misfit = !matches!(column.data_type(), DataType::Utf8 | DataType::Binary) && !is_variant(column);
            is_wanted || (can_misfit && counts_every_misfit)
        });
        Ok(Self(Arc::new(Plan {
            shape: Shape::new(options)?,
            split_bytes: request.split_bytes,
            binding: Binding::new(&columns, options),
            converted: converted.collect(),
            columns,
            wanted,
            outputs,
            batch_schema: request.batch_schema(),
            parser,
            lenient: Lenient::new(options)?,
            malformed,
            rescues: rescue.is_some(),
            fails_on_widened: options.flag("failOnWidenedFields"),
            single_variant: single_variant.is_some(),
            advisor: Advisor::new(options),
        })))
    }
}

impl Reader for CsvReader {
    fn open(&self, input: Input) -> Result<Splits> {
        let plan = Arc::clone(&self.0);
        let parts = plan.shape.parts(&input, plan.split_bytes)?;
        if plan.columns.iter().any(|column| is_variant(column)) {
            // The type of a Variant value depends on those above it, so one thread reads the file.
            let split: Split = Box::new(Decoder::new(plan, parts));
            return Ok(Box::new(std::iter::once(Ok(split))));
        }
        Ok(Box::new(parts.map(move |part| {
            let parts = std::iter::once(Ok(part?));
            Ok(Box::new(Decoder::new(Arc::clone(&plan), parts)) as Split)
        })))
    }
}
