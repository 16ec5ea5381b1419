//! How a stream's files are read: with one schema, which is stored, and grows only where that is asked for.

mod folders;
mod growth;
mod hints;
mod stored;

use std::{collections::VecDeque, sync::Arc};

use arrow::datatypes::{DataType, Field, Fields, Schema};

use self::stored::{History, Stored};
pub(super) use self::{hints::Hint, stored::FOLDER};
use super::settings::{CloudFiles, Settings};
use crate::{
    Error, Notice, NoticeKind, Result,
    engine::{
        FileRelation, Query, RegisteredFormat, Rows, Session,
        listing::{DataFile, Listing, same_name},
        options::Resolver,
        partition::TypedColumn,
        read::Source,
        storage::Location,
    },
    format::{Direction, Options},
    types::Names,
    value::Zone,
};

const RESCUED_DATA: &str = "_rescued_data";
/// How many waiting files have a say in the first schema, as in Auto Loader.
const SAMPLED_FILES: usize = 1000;

/// What a column does that the schema lacks.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Evolution {
    Add,
    /// It goes to the rescued data.
    Rescue,
    Fail,
    /// It is not read.
    None,
}

pub(super) struct Reading<'a> {
    session: &'a Session,
    cloud: Option<&'a CloudFiles>,
    /// The source with the options that cloudFiles implies.
    relation: FileRelation,
    /// The folder below which folder names are partition columns.
    table: Location,
    zone: Zone,
    history: History,
}

impl<'a> Reading<'a> {
    pub(super) fn open(session: &'a Session, settings: &'a Settings, table: Location) -> Result<Self> {
        let (cloud, mut relation) = (settings.cloud_files.as_ref(), settings.relation.clone());
        let format = relation.format.as_deref().map(|name| session.format(name)).transpose()?;
        if let Some((cloud, format)) = cloud.zip(format) {
            relation = with_implied_options(relation, cloud, format);
        }
        let resolver = Resolver { session, relation: &relation, direction: Direction::Read, for_people: false };
        // Now, so that a wrong option is not found only when the first file comes.
        let options = format.map_or_else(|| resolver.common(), |format| resolver.resolve(format, &[]))?;
        format.map(|format| format.check_ability(Direction::Read)).transpose()?;
        let history = History::open(settings.schema_location())?;
        Ok(Self { session, cloud, table, zone: Zone::of(&options)?, history, relation })
    }

    pub(super) fn is_settled(&self) -> bool {
        self.history.latest.is_some()
    }

    /// The rows of a batch; `None` where no file so far has had a column.
    pub(super) fn rows(
        &mut self,
        files: &[DataFile],
        waiting: &VecDeque<DataFile>,
        listed_columns: &[TypedColumn],
        query: &Query,
    ) -> Result<Option<Rows>> {
        let stored = match self.history.latest.clone() {
            Some(stored) => self.evolve(stored, files)?,
            None => {
                let sample: Vec<_> =
                    files.iter().chain(waiting).take(SAMPLED_FILES.max(files.len())).cloned().collect();
                // A file of a later batch must not fail this one.
                let first = self.first(&sample, listed_columns).or_else(|_| self.first(files, listed_columns))?;
                let Some(first) = first else { return Ok(None) };
                let stored = self.history.add(first.clone())?;
                let has_seen_all = self.relation.schema.is_none() && stored.columns == first.columns;
                if has_seen_all { stored } else { self.evolve(stored, files)? }
            }
        };
        let schema = self.schema(&stored)?;
        let columns = self.partition_columns(&stored, &schema)?;
        let is_new = |found: &Field| !columns.iter().any(|own| same_name(own.name(), found.name()));
        if let Some(new) = self.partitions_in(files, listed_columns).into_iter().find(is_new) {
            let message =
                format!("the partition column `{}` came after the stream's start, and is not read", new.name());
            self.session.report(Notice::new(NoticeKind::SchemaMismatch, message))?;
        }
        let files = folders::with_values(files, &self.table, &columns)?;
        let relation = stored.pin(self.relation.clone()).schema(schema);
        Source::of_listing(self.session, &relation, Listing { columns, files })?.read(query).map(Some)
    }

    fn evolution(&self) -> Evolution {
        self.cloud.map_or(Evolution::None, |cloud| cloud.evolution)
    }

    fn source(&self, relation: &FileRelation, files: &[DataFile]) -> Result<Source> {
        Source::of_listing(self.session, relation, Listing { columns: Vec::new(), files: files.to_vec() })
    }

    /// What the first files tell.
    fn first(&self, files: &[DataFile], listed_columns: &[TypedColumn]) -> Result<Option<Stored>> {
        if files.iter().all(|file| file.entry.size == 0)
            && (self.relation.schema.is_none() || self.relation.format.is_none())
        {
            return Ok(None);
        }
        let source = self.source(&self.relation, files)?;
        let is_detected = self.relation.format.is_none() || source.options.flag("detect");
        let detected = is_detected.then(|| (source.format.name().to_owned(), source.detected.clone()));
        let columns = match &self.relation.schema {
            Some(_) => Fields::empty(),
            None => self.columns_in(source)?,
        };
        let partitions = self.partitions_in(files, listed_columns);
        let has_columns = !columns.is_empty() || self.relation.schema.is_some();
        Ok(has_columns.then(|| Stored { detected, columns: Schema::new(columns), partitions: Schema::new(partitions) }))
    }

    fn partitions_in(&self, files: &[DataFile], listed_columns: &[TypedColumn]) -> Vec<Field> {
        match self.cloud {
            Some(cloud) => folders::columns(files, &self.table, cloud, &self.relation, &self.zone),
            None => listed_columns.iter().map(|column| column.field.clone()).collect(),
        }
    }

    /// The columns that some files have. Where their types disagree, the earlier file's hold.
    fn columns_in(&self, source: Source) -> Result<Fields> {
        let merged = |all: Fields, schema: Schema| growth::merge(&all, schema.fields(), &mut Vec::new());
        let found = match source.infer_as_given() {
            Ok(schema) => merged(Fields::empty(), schema),
            Err(_) if source.files.list.len() > 1 && self.cloud.is_some() => {
                let one = |file| self.source(&source.relation, std::slice::from_ref(file))?.infer_as_given();
                let mut with_bytes = source.files.list.iter().filter(|file| file.entry.size > 0);
                with_bytes.try_fold(Fields::empty(), |all, file| one(file).map(|schema| merged(all, schema)))?
            }
            Err(error) => return Err(error),
        };
        // Auto Loader takes nested JSON for text too.
        let as_text = self.cloud.is_some_and(|cloud| !cloud.infers_types) && source.options.flag("primitivesAsString");
        let retyped = |field: &Arc<Field>| {
            if as_text { Field::new(field.name(), DataType::Utf8, true) } else { (**field).clone() }
        };
        Ok(found.iter().filter(|field| !is_rescue(field, &source.options)).map(retyped).collect())
    }

    /// Looks for columns in a batch that the schema lacks, and does with them as the mode says.
    fn evolve(&mut self, mut stored: Stored, files: &[DataFile]) -> Result<Stored> {
        let evolution = self.evolution();
        let is_chosen = evolution == Evolution::None && self.relation.schema.is_some();
        if is_chosen || files.iter().all(|file| file.entry.size == 0) {
            return Ok(stored);
        }
        let source = self.source(&stored.pin(self.relation.clone()), files)?;
        if matches!(evolution, Evolution::Rescue | Evolution::None)
            && source.options.text("rescuedDataColumn").is_some()
        {
            return Ok(stored);
        }
        let found = self.columns_in(source)?;
        loop {
            let partitions = Names::new(stored.partitions.fields());
            let found: Fields = found.iter().filter(|field| partitions.find(field.name()).is_none()).cloned().collect();
            let mut new = Vec::new();
            let columns = Schema::new(growth::merge(self.schema(&stored)?.fields(), &found, &mut new));
            if new.is_empty() {
                return Ok(stored);
            }
            let new = new.join("`, `");
            match evolution {
                Evolution::Add => {
                    // Another stream with this schema location may have come first; then its schema is looked at.
                    stored = self.history.add(Stored { columns, ..stored })?;
                    self.session.report(Notice::new(NoticeKind::Info, format!("the schema has grown by `{new}`")))?;
                }
                Evolution::Fail => {
                    return Err(Error::malformed(format!("a file has the new column `{new}`"))
                        .in_file(&files[0].path)
                        .with_remedy("add it to the schema or its hints, remove the file, or choose addNewColumns"));
                }
                Evolution::Rescue | Evolution::None => {
                    let message = format!("the column `{new}` is not in the stream's schema, and is not read");
                    let notice = Notice::new(NoticeKind::SchemaMismatch, message).in_file(&files[0].path);
                    self.session.report(notice.with_remedy("give a schema, or let cloudFiles add new columns"))?;
                    return Ok(stored);
                }
            }
        }
    }

    /// The given schema, what has been added to it, and the hints over both.
    fn schema(&self, stored: &Stored) -> Result<Schema> {
        let mut fields = match &self.relation.schema {
            Some(given) if self.evolution() != Evolution::Add => given.fields().clone(),
            Some(given) => growth::merge(given.fields(), stored.columns.fields(), &mut Vec::new()),
            None => stored.columns.fields().clone(),
        };
        for hint in self.cloud.iter().flat_map(|cloud| &cloud.hints) {
            fields = hint.apply(&fields)?;
        }
        Ok(Schema::new(fields))
    }

    fn partition_columns(&self, stored: &Stored, schema: &Schema) -> Result<Vec<TypedColumn>> {
        // An inferred column of the files has no say in the type of a folder's value.
        let is_chosen = |field: &&Arc<Field>| {
            let hints = self.cloud.iter().flat_map(|cloud| &cloud.hints);
            self.relation.schema.is_some() || hints.into_iter().any(|hint| hint.is_of(field.name()))
        };
        let chosen = Schema::new(schema.fields().iter().filter(is_chosen).cloned().collect::<Fields>());
        let declaring = self.relation.clone().schema(chosen);
        let typed = |field: &Arc<Field>| declaring.partition_column(field.name()).typed(field.data_type(), &self.zone);
        let named = self.cloud.and_then(|cloud| cloud.partition_columns.as_ref());
        let Some(named) = named else { return stored.partitions.fields().iter().map(typed).collect() };
        let known = Names::new(stored.partitions.fields());
        let field = |name: &String| match known.find(name) {
            Some(index) => stored.partitions.fields()[index].clone(),
            None => Arc::new(Field::new(name, DataType::Utf8, true)),
        };
        named.iter().map(|name| typed(&field(name))).collect()
    }
}

fn is_rescue(field: &Field, options: &Options) -> bool {
    options.text("rescuedDataColumn").is_some_and(|name| same_name(name, field.name()))
}

/// Sets what Auto Loader does differently from Spark, where the format has the option and the user has not set it.
fn with_implied_options(mut relation: FileRelation, cloud: &CloudFiles, format: &RegisteredFormat) -> FileRelation {
    let (infers, evolves) = (relation.schema.is_none(), cloud.evolution != Evolution::None);
    let implied = [
        ("header", "true", infers),
        ("inferSchema", if cloud.infers_types { "true" } else { "false" }, true),
        ("primitivesAsString", "true", !cloud.infers_types),
        ("mergeSchema", "true", infers || evolves),
        ("rescuedDataColumn", RESCUED_DATA, evolves),
    ];
    let specs = format.options();
    for (name, value, _) in implied.into_iter().filter(|(.., applies)| *applies) {
        let Some(spec) = specs.iter().find(|spec| spec.name == name && spec.applies_to(Direction::Read)) else {
            continue;
        };
        if !relation.options.iter().any(|given| spec.names().any(|own| own.eq_ignore_ascii_case(&given.name))) {
            relation = relation.read_option(name, value);
        }
    }
    relation
}
