//! Finds the schema of files as Spark does.

mod digits;
mod observer;
mod shape;

use std::sync::Arc;

use relation_core::{
    Error, Result,
    arrow::datatypes::Schema,
    format::InferRequest,
    text::{Fault, Malformed, Sampler, Tally, infer_in_parallel},
    types,
};

use self::{
    observer::{Observer, Rules},
    shape::{Members, Pruning, Shape},
};
use crate::{
    options::{Layout, VALUE_COLUMN, VARIANT_COLUMN},
    records::{self, PendingPiece, Record, Visitor},
    syntax::{Flaw, Parsed},
};

pub(crate) fn schema(request: &InferRequest) -> Result<Schema> {
    let options = &request.options;
    if let Some(name) = options.text(VARIANT_COLUMN) {
        return Ok(Schema::new(vec![types::variant_field(name)]));
    }
    let layout = Arc::new(Layout::new(options)?);
    let sampler = Sampler::new(options)?;
    let settings = Settings {
        rules: Rules::new(options)?,
        malformed: Malformed::for_inference(options)?,
        corrupt_column: Malformed::column_name(options),
        value_column: options.text(VALUE_COLUMN),
    };

    let fold = |piece: PendingPiece| {
        let mut piece = piece.load()?;
        let mut sampler = sampler.for_chunk(&piece.chunk);
        // A sample of documents could be empty, so the first piece of each is always taken.
        let is_needed = layout.lines.is_none() && piece.chunk.offset() == 0;
        let tally = Tally::new(piece.chunk.input());
        let mut survey = Survey { settings: &settings, columns: Members::default(), scratch: Vec::new(), tally };
        while !piece.is_done() {
            if is_needed || sampler.takes_next() {
                piece.visit_line(&mut survey)?;
            } else {
                piece.pass_line();
            }
        }
        Ok(survey.columns)
    };
    let mut columns = Members::default();
    infer_in_parallel(
        request,
        |input| records::pieces(&records::decoded(input, &layout)?, &layout, request.split_bytes),
        fold,
        |found| columns.merge(found).map_err(limit_error),
    )?;

    let pruning = Pruning { drop_all_null: options.flag("dropFieldIfAllNull"), lossless: settings.rules.lossless };
    let schema = Schema::new(columns.into_fields(pruning)?);
    // A stream that rescues data keeps one of the names, and the host judges for other reads.
    if options.text("rescuedDataColumn").is_none() {
        types::check_unique_names(schema.fields())
            .map_err(|error| error.with_remedy("give a schema with one of them, or set singleVariantColumn"))?;
    }
    Ok(schema)
}

/// Merging meets no flaw but a limit.
fn limit_error(flaw: Flaw) -> Error {
    if let Flaw::TooLarge(limit) = flaw { limit.error() } else { Error::malformed(flaw.describe().0) }
}

struct Settings<'a> {
    rules: Rules,
    malformed: Malformed,
    corrupt_column: &'a str,
    value_column: Option<&'a str>,
}

/// The columns of one piece.
struct Survey<'a> {
    settings: &'a Settings<'a>,
    columns: Members,
    scratch: Vec<u8>,
    tally: Tally,
}

impl Survey<'_> {
    fn observe(&mut self, record: &mut Record<'_>) -> Parsed<()> {
        let Settings { rules, value_column, .. } = self.settings;
        let mut observer = Observer { rules, unchecked: Some(record.cursor), scratch: &mut self.scratch };
        let is_array = record.is_array();
        if !is_array && record.cursor.peek() == b'{' {
            return observer.object(&mut self.columns, &mut record.cursor);
        }
        // An array counts only as a whole, so it gets a shape of its own, which a flaw discards.
        observer.unchecked = None;
        let (mut shape, mut rows) = (Shape::Null, Members::default());
        let mut observe = |cursor: &mut _| match value_column {
            Some(column) => observer.row(&mut rows, column, cursor),
            None => observer.value(&mut shape, cursor),
        };
        if is_array { record.elements(observe) } else { observe(&mut record.cursor) }?;
        loop {
            match shape {
                Shape::List(element) => shape = *element,
                Shape::Struct(members) => return self.columns.merge(*members),
                Shape::Null => return self.columns.merge(rows),
                Shape::Leaf(_) | Shape::Number(_) => return Err(Flaw::NotAnObject),
            }
        }
    }
}

impl Visitor for Survey<'_> {
    #[inline]
    fn record(&mut self, record: &mut Record<'_>) -> Result<bool> {
        let Err(flaw) = self.observe(record) else { return Ok(true) };
        let Settings { malformed, corrupt_column, .. } = self.settings;
        let (problem, remedy) = record.judge(flaw, malformed.fails())?;
        if malformed.fails() {
            let fault = Fault::Record { problem: &problem, remedy: &remedy };
            let _ = malformed.settle(record.excerpt(), record.flaw_place(), &[fault], &mut self.tally)?;
        }
        if malformed.keeps() {
            self.columns.shape_of(corrupt_column).and_then(|shape| shape.merge(Shape::STRING)).map_err(limit_error)?;
        }
        Ok(flaw == Flaw::NotAnObject)
    }
}
