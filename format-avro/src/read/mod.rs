//! Reading.
//!
//! The reader's schema and the wanted columns give a [`shape`]: the buffers to fill. Each file's
//! schema is [`resolve`]d against it into steps, which [`decode`] runs on every row. What can be
//! done to a whole column, such as checking UTF-8, is left to [`finish`].

mod buffers;
mod decode;
mod finish;
mod leaf;
mod resolve;
mod shape;
mod split;

use std::{
    collections::HashMap,
    iter,
    sync::{Arc, Mutex, PoisonError},
};

use relation_core::{
    Error, Notice, NoticeKind, Result,
    arrow::datatypes::{Fields, Schema},
    format::{InferRequest, Input, Options, ReadRequest, Reader, Split, Splits},
    types,
    unstable::{
        avro::{AvroMapping, AvroSchema, Kind},
        columnar::{self, Fit, Fitter, Matching, Rebase},
    },
};

use self::{
    resolve::Program,
    shape::{Layout, Wishes},
    split::{File, Mode, Rows},
};
use crate::{
    container::{Header, split_ranges},
    given::GivenSchema,
    logical::describe,
};

const MAX_RECURSION_DEPTH: i32 = 15;
/// How many distinct file schemas are remembered.
const CACHED_PLANS: usize = 64;

pub(crate) fn infer(request: &InferRequest) -> Result<Schema> {
    let mapping = mapping(&request.options)?;
    let columns = |avro: &AvroSchema| check_is_record(avro).and_then(|()| avro.to_schema(&mapping));
    if let Some(given) = GivenSchema::of(&request.options, &request.host)? {
        let schema = columns(&given.parsed)?;
        types::check_unique_names(schema.fields())?;
        return Ok(types::nullable(&schema));
    }
    columnar::infer(request, |input| {
        if is_left_out(input, &request.options) {
            Ok(Schema::empty())
        } else {
            columns(&Header::read(input)?.0.schema()?)
        }
    })
}

fn mapping(options: &Options) -> Result<AvroMapping> {
    let mut mapping = AvroMapping::default();
    let depth = options.number("recursiveFieldMaxDepth", ..=MAX_RECURSION_DEPTH)?;
    mapping.recursion_depth = depth.and_then(|depth| usize::try_from(depth).ok()).unwrap_or_default();
    if options.flag("enableStableIdentifiersForUnionType") {
        mapping.stable_union_prefix = options.text("stableIdentifierPrefixForUnionType").map(str::to_owned);
    }
    Ok(mapping)
}

fn check_is_record(avro: &AvroSchema) -> Result<()> {
    match &avro[avro.root()] {
        root if matches!(root.kind, Kind::Record(_)) => Ok(()),
        root => Err(Error::unsupported(format!("the Avro schema is a {}, and only records are rows", describe(root)))
            .with_remedy("give a record as avroSchema")),
    }
}

fn is_left_out(input: &Input, options: &Options) -> bool {
    !options.flag("ignoreExtension") && !input.uri().ends_with(".avro")
}

/// How files with one schema are read.
struct Plan {
    layout: Layout,
    program: Program,
    fit: Arc<Fit>,
}

pub(crate) struct AvroReader {
    options: Options,
    split_bytes: usize,
    mode: Mode,
    given: Option<Arc<AvroSchema>>,
    wishes: Wishes,
    fitter: Fitter,
    plans: Mutex<HashMap<String, Arc<Plan>>>,
}

impl AvroReader {
    pub(crate) fn new(request: &ReadRequest) -> Result<Self> {
        let options = &request.options;
        let given = GivenSchema::of(options, &request.host)?.map(|given| Arc::new(given.parsed));
        if given.is_some() {
            GivenSchema::report_outranked(options, &request.host, &["mergeSchema"])?;
        }
        let mode = Mode::of(options);
        let rescued = options.text("rescuedDataColumn");
        // Which rows are dropped, and what is rescued, must not depend on the selected columns.
        let needs_all = mode == Mode::DropMalformed || rescued.is_some();
        let in_files = request.schema.fields().iter().enumerate().filter(|(_, field)| Some(&**field.name()) != rescued);
        let (selected, columns): (Vec<bool>, Vec<_>) = in_files
            .map(|(column, field)| (needs_all || request.columns.binary_search(&column).is_ok(), field.clone()))
            .unzip();
        let wishes = Wishes {
            columns: Fields::from(columns),
            selected,
            mapping: mapping(options)?,
            positional: options.flag("positionalFieldMatching"),
            rescuing: rescued.is_some(),
        };
        // Leaves are decoded to their wanted types, so there is nothing left to convert.
        let fitter = Fitter::new(request, |_, _| None)?;
        let (options, split_bytes) = (options.clone(), request.split_bytes);
        Ok(Self { options, split_bytes, mode, given, wishes, fitter, plans: Mutex::default() })
    }

    fn plan(&self, header: &Header) -> Result<Arc<Plan>> {
        let text = header.schema_text()?;
        let mut plans = self.plans.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(plan) = plans.get(text) {
            return Ok(plan.clone());
        }
        let writer = Arc::new(header.schema()?);
        let reader = self.given.as_ref().unwrap_or(&writer);
        check_is_record(reader)?;
        let layout = Layout::new(reader, &self.wishes)?;
        let program = Program::compile(&writer, reader, &layout.root)?;
        let matching = if self.wishes.positional { Matching::Position } else { Matching::Name };
        let fit = self.fitter.fit(&layout.root.fields(), matching)?;
        let plan = Arc::new(Plan { layout, program, fit });
        if plans.len() == CACHED_PLANS {
            plans.clear();
        }
        plans.insert(text.to_owned(), plan.clone());
        Ok(plan)
    }
}

impl Reader for AvroReader {
    fn open(&self, input: Input) -> Result<Splits> {
        if input.stored_size() == 0 {
            return Ok(Box::new(iter::empty()));
        }
        if is_left_out(&input, &self.options) {
            let notice = Notice::new(NoticeKind::SkippedFile, "a file whose name does not end in `.avro` is left out");
            input.report(notice.with_remedy("set ignoreExtension=true"))?;
            return Ok(Box::new(iter::empty()));
        }
        let (header, body_start) = Header::read(&input)?;
        let plan = self.plan(&header)?;
        plan.fit.warn(&input)?;
        let ranges = split_ranges(body_start..input.stored_size(), &header.marker, self.split_bytes);
        let file = Arc::new(File {
            rebase: Rebase::of(&self.options, "datetimeRebaseMode").for_datetimes(|key| header.get(key))?,
            codec: header.codec()?,
            marker: header.marker,
            mode: self.mode,
            plan,
            input,
        });
        Ok(Box::new(ranges.map(move |range| Ok(Box::new(Rows::new(file.clone(), range)) as Split))))
    }
}
