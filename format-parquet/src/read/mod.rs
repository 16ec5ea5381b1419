//! Reading: a split for each row group that may hold a wanted row.

mod damage;
mod footer;
mod layout;
mod leaf;
mod page_header;
mod pages;
mod pruning;
mod row_group;
mod shape;
mod source;
mod variant;

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use parquet::{
    arrow::{FieldLevels, ProjectionMask, parquet_to_arrow_field_levels},
    file::metadata::ParquetMetaData,
    schema::types::{SchemaDescPtr, SchemaDescriptor},
};
use relation_core::{
    Result,
    arrow::datatypes::Schema,
    format::{Input, ReadRequest, Reader, Split, Splits},
    types,
    unstable::columnar::{Fit, Fitter, Matching, Rebase, widen},
};

use self::{
    damage::{assembled, damaged, guarded},
    footer::Footer,
    leaf::Decoding,
    row_group::RowGroupBatches,
    shape::{Member, Shape},
    source::Source,
};
use crate::{SPARK_SCHEMA_KEY, options};

/// How many distinct file schemas are remembered.
const CACHED_PLANS: usize = 256;

/// The schema that Spark infers from a file: the one that it stored, or else the file's own.
pub(crate) fn schema_of(input: &Input) -> Result<Schema> {
    let metadata = Footer::read(&Source::open(input)?)?.decode(None, false)?;
    if let Some(Ok(schema)) = footer::entry(&metadata, SPARK_SCHEMA_KEY).map(types::parse_json) {
        return Ok(schema);
    }
    Ok(Schema::new(shape::fields(&layout::columns(metadata.file_metadata().schema(), None, false))))
}

pub(crate) struct ParquetReader {
    request: ReadRequest,
    fitter: Fitter,
    datetimes: Rebase,
    int96: Rebase,
    /// By the bytes of the schema in the footer, so that a known one is not even parsed.
    plans: Mutex<HashMap<Vec<u8>, Arc<Plan>>>,
}

/// How files with one schema are read.
struct Plan {
    schema: SchemaDescPtr,
    fit: Arc<Fit>,
    /// The needed columns, with only their needed fields.
    columns: Vec<Member>,
    /// The needed column chunks of each row group.
    chunks: Vec<usize>,
    levels: FieldLevels,
}

/// What the splits of a file share.
struct OpenFile {
    source: Source,
    metadata: ParquetMetaData,
    plan: Arc<Plan>,
    decoding: Decoding,
}

impl ParquetReader {
    pub(crate) fn new(request: &ReadRequest) -> Result<Self> {
        Ok(Self {
            request: request.clone(),
            fitter: Fitter::new(request, widen)?,
            datetimes: Rebase::of(&request.options, options::DATETIME_REBASE),
            int96: Rebase::of(&request.options, options::INT96_REBASE),
            plans: Mutex::default(),
        })
    }

    fn plans(&self) -> MutexGuard<'_, HashMap<Vec<u8>, Arc<Plan>>> {
        self.plans.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn plan(&self, footer: &Footer, schema: SchemaDescPtr) -> Result<Arc<Plan>> {
        // Where misfits are rescued, a number of another type is one.
        let reinterprets = self.request.options.text("rescuedDataColumn").is_none();
        let columns = layout::columns(schema.root_schema(), Some(self.request.schema.fields()), reinterprets);
        let fit = self.fitter.fit(&shape::fields(&columns), Matching::Name)?;
        let columns = shape::prune(columns, &fit.leaves());
        let mut chunks = Vec::new();
        columns.iter().for_each(|column| column.shape.collect_chunks(&mut chunks));
        chunks.sort_unstable();
        let levels = guarded(|| {
            let bare = SchemaDescriptor::new(layout::without_annotations(schema.root_schema())?);
            parquet_to_arrow_field_levels(&bare, ProjectionMask::leaves(&bare, chunks.iter().copied()), None)
        })?;
        let plan = Arc::new(Plan { schema, fit, columns, chunks, levels });
        let mut plans = self.plans();
        if plans.len() == CACHED_PLANS {
            plans.clear();
        }
        plans.insert(footer.schema_bytes().to_vec(), plan.clone());
        Ok(plan)
    }
}

impl Reader for ParquetReader {
    fn open(&self, input: Input) -> Result<Splits> {
        let no_splits = || Ok(Box::new(std::iter::empty()) as Splits);
        if input.stored_size() == 0 {
            return no_splits();
        }
        let source = Source::open(&input)?;
        let footer = Footer::read(&source)?;
        let known = self.plans().get(footer.schema_bytes()).cloned();
        let predicates = self.request.predicates.clone();
        let metadata = footer.decode(known.as_ref().map(|plan| plan.schema.clone()), !predicates.is_empty())?;
        // As in Spark, a file's types matter only where it has rows.
        if metadata.row_groups().iter().all(|group| group.num_rows() == 0) {
            return no_splits();
        }
        let plan = known.map_or_else(|| self.plan(&footer, metadata.file_metadata().schema_descr_ptr()), Ok)?;
        plan.fit.warn(&input)?;
        let entry = |key: &str| footer::entry(&metadata, key);
        let decoding =
            Decoding { datetimes: self.datetimes.for_datetimes(entry)?, int96: self.int96.for_int96(entry)? };

        let file = Arc::new(OpenFile { source, metadata, plan, decoding });
        Ok(Box::new((0..file.metadata.num_row_groups()).filter_map(move |group| {
            let wanted = predicates.iter().all(|predicate| pruning::may_hold(&file, group, predicate));
            wanted.then(|| Ok(Box::new(RowGroupBatches::new(file.clone(), group)) as Split))
        })))
    }
}

impl Plan {
    /// The shape of the file's top-level column that the wanted column `name` is.
    fn shape_of(&self, name: &str) -> Option<&Shape> {
        let slot = self.fit.columns().binary_search(&self.fit.source_of(name)?).ok()?;
        Some(&self.columns.get(slot)?.shape)
    }
}
