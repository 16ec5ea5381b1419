//! A read that one process plans and others carry out.

use std::{
    collections::HashMap,
    fmt,
    ops::Range,
    sync::{Arc, OnceLock},
};

use arrow::datatypes::{Field, Schema, SchemaRef};
use serde::{Deserialize, Serialize};

use super::{Source, Spread, decoder::Decoder, input::Files, share::SharingReader, spread::Piece};
use crate::{
    Error, Result,
    engine::{
        Conversion, FileRelation, Query, Rows, Session,
        conform::Conformer,
        listing::DataFile,
        partition::{PartitionValue, TypedColumn},
        steps::{
            portable::PortableRelation,
            repetition::repeat,
            wire::{self, WireSchema},
        },
        storage::{Entry, Identity},
    },
    format::{Descriptor, Format, InferRequest, Options, ReadRequest, Reader, Setting},
    types::Names,
    value::Zone,
};

/// What all tasks of a read share: the format, the options and the schema, as the driver settled them.
#[derive(Clone)]
pub struct ReadPlan(Plan);

#[derive(Clone, Deserialize, Serialize)]
struct Plan {
    relation: PortableRelation,
    format: String,
    /// Each option's name and value, and whether it was given.
    options: Vec<(String, String, bool)>,
    /// Whether each file's compression and character set are detected.
    detects: bool,
    inferred: Option<WireSchema>,
    split_bytes: usize,
    partition_columns: WireSchema,
    columns: Option<Vec<String>>,
    cast: Option<WireSchema>,
    schema: WireSchema,
}

/// The files, or parts of files, that one task of a read covers.
#[derive(Clone)]
pub struct ReadTask(Vec<PlannedFile>);

#[derive(Clone, Deserialize, Serialize)]
struct PlannedFile {
    uri: String,
    size: u64,
    modified_micros: i64,
    identity: Identity,
    partition: Vec<PartitionValue>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    share: Option<Range<u64>>,
}

impl ReadPlan {
    /// The schema of every task's rows.
    pub fn schema(&self) -> SchemaRef {
        self.0.schema.0.clone()
    }

    /// The relation's own storage options, which the JSON leaves out. Where the tasks' processes
    /// have no other way to the store, send these along and [set](Self::storage_option) them there.
    pub fn storage_options(&self) -> &[(String, String)] {
        &self.0.relation.storage_options
    }

    /// Sets an option of the storage, over those of the session.
    #[must_use]
    pub fn storage_option(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.0.relation.storage_options.push((name.into(), value.into()));
        self
    }

    /// The plan as text for another process.
    pub fn to_json(&self) -> Result<String> {
        wire::to_json(&self.0)
    }

    /// Reads what [`to_json`](Self::to_json) wrote in the same release.
    pub fn from_json(json: &str) -> Result<Self> {
        wire::from_json("plan of a read", json).map(Self)
    }
}

impl ReadTask {
    /// The task as text for another process.
    pub fn to_json(&self) -> Result<String> {
        wire::to_json(&self.0)
    }

    /// Reads what [`to_json`](Self::to_json) wrote in the same release.
    pub fn from_json(json: &str) -> Result<Self> {
        wire::from_json("task", json).map(Self)
    }
}

impl fmt::Debug for ReadPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut plan = f.debug_struct("ReadPlan");
        plan.field("format", &self.0.format).field("schema", &self.schema()).finish_non_exhaustive()
    }
}

impl fmt::Debug for ReadTask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadTask").field("files", &self.0.len()).finish_non_exhaustive()
    }
}

impl Session {
    /// Lists a relation's files, detects and infers what is left open, and deals the files out.
    ///
    /// There is at least one task. In their order, they give the rows of [`read_with`](Self::read_with).
    /// A query's limit is refused, and its predicates, which are hints, are not used.
    pub fn plan_read(
        &self,
        relation: &FileRelation,
        query: &Query,
        spread: &Spread,
    ) -> Result<(ReadPlan, Vec<ReadTask>)> {
        self.plan_cast_read(relation, query, None, spread)
    }

    /// As [`plan_read`](Self::plan_read), for rows that are then picked and cast to some columns.
    pub(crate) fn plan_cast_read(
        &self,
        relation: &FileRelation,
        query: &Query,
        cast: Option<SchemaRef>,
        spread: &Spread,
    ) -> Result<(ReadPlan, Vec<ReadTask>)> {
        if !query.filters.is_empty() {
            return Err(Error::unsupported("a read that is planned in tasks takes no filter"));
        }
        if query.limit.is_some() {
            return Err(Error::unsupported("a limit cannot be spread over tasks").with_remedy("read in one process"));
        }
        let is_on_web = |location: &String| {
            location.split_once("://").is_some_and(|(scheme, _)| scheme.to_ascii_lowercase().starts_with("http"))
        };
        if relation.spool.is_some() || relation.locations.iter().any(is_on_web) {
            return Err(Error::unsupported("a stream or a web address cannot be spread over tasks")
                .with_remedy("copy it to storage that all machines reach"));
        }
        let mut source = Source::open(self, relation, &query.partitions)?;
        let (files, inferred) = (source.files.list.clone(), Arc::<OnceLock<_>>::default());
        // What follows a file's damage must not be read, and another task would not know of that.
        let may_cut = !source.options.flag("ignoreCorruptFiles");
        let fields = source.partition_columns.iter().map(|column| column.field.clone());
        let mut plan = Plan {
            relation: PortableRelation::new(self, &source.relation, None, &source.partition_columns)?,
            format: source.format.name().to_owned(),
            options: self.portable_options(&source)?,
            detects: relation.format.is_none() || source.options.flag("detect"),
            inferred: None,
            split_bytes: self.0.split_bytes,
            partition_columns: WireSchema(Arc::new(Schema::new(Vec::from_iter(fields)))),
            columns: query.columns.clone(),
            cast: cast.map(WireSchema),
            schema: WireSchema(Arc::new(Schema::empty())),
        };
        source.pin(inferred.clone(), plan.split_bytes, HashMap::new());
        let decoded = Decoder::new(source, &Query { columns: plan.columns.clone(), ..Query::new() })?.schema();
        plan.schema = WireSchema(self.cast_as_planned(Rows::from_batches(decoded, []), &plan)?.schema());
        plan.inferred = inferred.get().cloned().map(WireSchema);
        self.0.monitor.count(|progress| {
            progress.files_to_read += files.len() as u64;
            progress.bytes_to_read += files.iter().map(|file| file.entry.size).sum::<u64>();
        });
        let planned = |(position, share): Piece| {
            let DataFile { path, entry, partition } = &files[position];
            let Entry { size, modified_micros, identity, .. } = entry.clone();
            let (uri, partition) = (path.uri().to_owned(), partition.to_vec());
            PlannedFile { uri, size, modified_micros, identity, partition, share }
        };
        let tasks =
            spread.deal(&files, may_cut).into_iter().map(|task| ReadTask(task.into_iter().map(planned).collect()));
        Ok((ReadPlan(plan), tasks.collect()))
    }

    /// The rows of one task. Nothing is listed, detected or inferred.
    pub fn read_task(&self, plan: &ReadPlan, task: &ReadTask) -> Result<Rows> {
        if task.0.is_empty() {
            return Ok(Rows::from_batches(plan.schema(), []));
        }
        let (plan, relation) = (&plan.0, plan.0.relation.relation());
        let format = self.format(&plan.format)?.clone();
        let settings = plan.options.iter().cloned().map(|(name, value, given)| Setting { name, value, given });
        let options = Options { settings: settings.collect() };
        let zone = Zone::of(&options)?;
        let column =
            |field: &Arc<Field>| TypedColumn { field: Field::clone(field), granularity: None, zone: zone.clone() };
        let partition_columns: Vec<_> = plan.partition_columns.0.fields().iter().map(column).collect();

        let storage = self.storage(&relation);
        let listed = |file: &PlannedFile| {
            if file.partition.len() != partition_columns.len() {
                return Err(Error::invalid("this task belongs to another plan"));
            }
            let PlannedFile { uri, size, modified_micros, identity, partition, .. } = file.clone();
            let path = storage.locate(&uri)?;
            let entry = Entry { name: path.name().to_owned(), size, modified_micros, identity, ..Entry::default() };
            Ok(DataFile { path, entry, partition: partition.into() })
        };
        let files = Files::raw(self, task.0.iter().map(listed).collect::<Result<_>>()?);
        let files = files.served_to(&format, &options, plan.detects)?;
        let mut source = Source {
            relation,
            format,
            options,
            detected: Vec::new(),
            partition_columns,
            files,
            inferred: Arc::default(),
        };
        let inferred = plan.inferred.clone().map_or_else(OnceLock::new, |schema| schema.0.into());
        let shares = task.0.iter().filter_map(|file| Some((file.uri.clone(), file.share.clone()?)));
        source.pin(Arc::new(inferred), plan.split_bytes, shares.collect());
        let query = Query { columns: plan.columns.clone(), ..Query::new() };
        repeat(|| self.cast_as_planned(source.read(&query)?, plan))
    }

    /// The settled options, with nothing that depends on the current folder.
    fn portable_options(&self, source: &Source) -> Result<Vec<(String, String, bool)>> {
        let portable = |Setting { name, value, given }| match String::as_str(&name) {
            "badRecordsPath" => Ok((name, self.storage(&source.relation).locate(&value)?.to_string(), given)),
            _ => Ok((name, value, given)),
        };
        source.options.settings.iter().cloned().map(portable).collect()
    }

    fn cast_as_planned(&self, rows: Rows, plan: &Plan) -> Result<Rows> {
        match &plan.cast {
            Some(WireSchema(columns)) => self.cast(rows, columns),
            None => Ok(rows),
        }
    }

    /// Picks and casts `columns`. One that the rows lack is null.
    pub(crate) fn cast(&self, rows: Rows, columns: &Schema) -> Result<Rows> {
        let (schema, wanted) = (rows.schema(), Names::new(columns.fields()));
        let is_wanted = |index: &usize| wanted.find(schema.field(*index).name()).is_some();
        let present: Vec<usize> = (0..schema.fields().len()).filter(is_wanted).collect();
        let (zone, host) = (self.0.zone.clone(), self.host(&FileRelation::default()));
        let conformer = Conformer::new(&schema.project(&present)?, columns, &Conversion::output(), zone, host)?;
        Ok(Rows::new(conformer.schema(), rows.map(move |batch| conformer.apply(batch?.project(&present)?))))
    }
}

impl Source {
    fn pin(&mut self, inferred: Arc<OnceLock<SchemaRef>>, split_bytes: usize, shares: HashMap<String, Range<u64>>) {
        let format = self.format.format.clone();
        self.format.format = Arc::new(Pinned { format, inferred, split_bytes, shares: Arc::new(shares) });
    }
}

/// A format that infers once for all tasks, cuts alike in each, and gives only a task's own splits.
struct Pinned {
    format: Arc<dyn Format>,
    inferred: Arc<OnceLock<SchemaRef>>,
    split_bytes: usize,
    shares: Arc<HashMap<String, Range<u64>>>,
}

impl Format for Pinned {
    fn describe(&self) -> Descriptor {
        self.format.describe()
    }

    fn infer(&self, request: &InferRequest) -> Result<Schema> {
        let schema = self.inferred.get().cloned().map_or_else(|| self.format.infer(request).map(Arc::new), Ok)?;
        Ok(Schema::clone(self.inferred.get_or_init(|| schema)))
    }

    fn reader(&self, request: &ReadRequest) -> Result<Box<dyn Reader>> {
        let reader = self.format.reader(&ReadRequest { split_bytes: self.split_bytes, ..request.clone() })?;
        Ok(Box::new(SharingReader { reader, shares: self.shares.clone() }))
    }
}
