//! Everything that happens to one file of a read, on whichever thread it is done.

use std::sync::Arc;

use arrow::{
    array::RecordBatch,
    datatypes::{Schema, SchemaRef},
};

use super::{
    bad_records::BadRecords,
    columns::{Assembler, Columns},
    input::{FileInput, Files},
    source::Source,
};
use crate::{
    Error, Notice, NoticeKind, Result,
    engine::{Query, RegisteredFormat, conform::Conformer, listing::same_name},
    format::{InputSource, Options, ReadRequest, Reader, Split, Splits, has_types},
    text::Rescue,
    types,
    value::Zone,
};

pub(crate) struct Decoder {
    pub(crate) files: Files,
    format: RegisteredFormat,
    options: Options,
    reader: Box<dyn Reader>,
    batch_schema: SchemaRef,
    conformer: Option<Conformer>,
    assembler: Assembler,
}

impl Decoder {
    pub(crate) fn new(source: Source, query: &Query) -> Result<Self> {
        let Source { relation, format, options, partition_columns, .. } = &source;
        let session = &source.files.session;
        let host = session.host(relation);
        relation.schema.iter().try_for_each(|schema| types::check_unique_names(schema.fields()))?;
        let declared = source.declared_in_files();
        let conversion = relation.input_conversion.as_ref().filter(|_| declared.is_some());
        // Policies can only judge a mismatch that the format has not mended already.
        let stores_schema = !format.descriptor().host_compression && !source.files.list.is_empty();
        let converts = conversion.is_some_and(|conversion| !conversion.is_lenient() && stores_schema);
        let (stored, inferred) = match &declared {
            Some(declared) if !converts => (types::nullable(declared), false),
            _ => (source.infer()?.as_ref().clone(), true),
        };
        let stored = Rescue::complete(stored, options);
        let conform = |from: &Schema, to: &Schema| {
            conversion.map(|how| Conformer::new(from, to, how, Zone::of(options)?, host.clone())).transpose()
        };

        let declared = declared.map(|declared| Rescue::complete(declared, options));
        let whole = declared
            .as_ref()
            .filter(|_| converts)
            .map(|to| conform(&stored, &types::nullable(to)))
            .transpose()?
            .flatten();
        let data = whole.as_ref().map_or_else(|| Arc::new(stored.clone()), Conformer::schema);
        // Spark moves a given schema's partition columns to its end; Flowman leaves them in place.
        let order = match &relation.schema {
            Some(schema) if !relation.partitions.is_empty() => schema.clone(),
            Some(_) => Arc::new(Schema::empty()),
            None => data.clone(),
        };
        let mut columns = Columns::new(&data, partition_columns, &order);
        if let Some(names) = &query.columns {
            columns = columns.select(names)?;
        }
        let all = |schema: &Schema| (0..schema.fields().len()).collect::<Vec<_>>();
        let decoded = if converts { all(&data) } else { columns.data_columns() };

        let in_files = |name: &str| !partition_columns.iter().any(|column| same_name(column.name(), name));
        let applies = |predicate: &&crate::format::Predicate| {
            let field = stored.field_with_name(&predicate.column).ok().filter(|field| in_files(field.name()));
            // Of a column that keeps its type, a conversion can change only the length.
            let has_length = |schema: &Schema| {
                schema
                    .fields()
                    .iter()
                    .any(|it| same_name(it.name(), &predicate.column) && types::Length::of(it).is_some())
            };
            !declared.as_ref().is_some_and(has_length)
                && field.is_some_and(|field| field.data_type() == predicate.value.data_type())
        };
        let request = ReadRequest {
            columns: if converts { all(&stored) } else { decoded.clone() },
            predicates: query.predicates.iter().filter(applies).cloned().collect(),
            schema: Arc::new(stored.clone()),
            inferred,
            split_bytes: session.0.split_bytes,
            options: options.clone(),
            host: host.clone(),
        };
        let batch_schema = request.batch_schema();
        let conformer = match (whole, &declared) {
            (None, Some(declared)) => conform(&batch_schema, &types::nullable(&declared.project(&decoded)?))?,
            (whole, _) => whole,
        };
        let bad_records =
            options.text("badRecordsPath").map(|path| session.storage(relation).locate(path)).transpose()?;
        Ok(Self {
            reader: format.guard(|| format.format.reader(&request))?,
            batch_schema,
            conformer,
            assembler: columns.assembler(&decoded),
            files: Files {
                bad_records: bad_records.map(|root| Arc::new(BadRecords::new(&root))),
                preview: false,
                ..source.files
            },
            format: source.format,
            options: source.options,
        })
    }

    pub(crate) fn schema(&self) -> SchemaRef {
        self.assembler.schema.clone()
    }

    pub(crate) fn open(&self, input: &FileInput) -> Result<Splits> {
        if input.file().entry.size == 0 {
            // Spark passes over empty files. Of a format with a header, one is a write that failed.
            if !self.format.descriptor().magic.is_empty() && !self.format.descriptor().host_compression {
                input.report(Notice::new(NoticeKind::SkippedFile, "a file of no bytes is not read"))?;
            }
            return Ok(Box::new(std::iter::empty()));
        }
        let splits = self.format.guard(|| self.reader.open(input.clone().into()));
        input.advise()?;
        splits
    }

    pub(crate) fn next_split(&self, splits: &mut Splits) -> Result<Option<Split>> {
        self.format.guard(|| splits.next().transpose())
    }

    pub(crate) fn next_batch(&self, split: &mut Split, input: &FileInput) -> Result<Option<RecordBatch>> {
        self.files.session.0.monitor.check_cancelled()?;
        self.format.guard(|| {
            let Some(mut batch) = split.next().transpose()? else { return Ok(None) };
            if !has_types(&batch, &self.batch_schema) {
                return Err(self.format.broke_contract("gave other columns than it was asked for"));
            }
            if let Some(conformer) = &self.conformer {
                batch = conformer.apply(batch)?;
            }
            self.assembler.assemble(&batch, input.file()).map(Some)
        })
    }

    /// Turns a file's failure into a warning where the user asked for that.
    pub(crate) fn tolerate(&self, error: Error, input: &FileInput) -> Result<()> {
        if !self.options.ignore(&error) {
            return Err(input.locate(error));
        }
        let notice = Notice::new(NoticeKind::SkippedFile, "a damaged or missing file was not read to its end");
        input.report(notice.with_example(error.message()))
    }

    /// Ends the read.
    pub(crate) fn finish(&self) -> Result<()> {
        self.files.session.0.monitor.settle_places();
        self.files.bad_records.as_ref().map_or(Ok(()), |store| store.flush())
    }
}

impl Source {
    /// The declared columns that the files hold. In Hive's layout, partition columns are not among them.
    fn declared_in_files(&self) -> Option<Schema> {
        let in_folders = |name: &str| {
            self.relation.pattern.is_none()
                && self.partition_columns.iter().any(|column| same_name(column.name(), name))
        };
        let fields = self.relation.schema.as_ref()?.fields().iter().filter(|field| !in_folders(field.name()));
        Some(Schema::new(fields.cloned().collect::<Vec<_>>()))
    }
}
