//! Everything that happens to one file of a read, on whichever thread it is done.

use std::sync::Arc;

use arrow::{array::RecordBatch, datatypes::SchemaRef};

use super::{
    bad_records::BadRecords,
    columns::Assembler,
    fitting::Fitting,
    input::{FileInput, Files},
    source::Source,
};
use crate::{
    Error, Notice, NoticeKind, Result,
    engine::{Query, RegisteredFormat, conform::Conformer},
    format::{InputSource, Options, Reader, Split, Splits, has_types},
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
        let Source { relation, format, options, files: Files { session, .. }, .. } = &source;
        let fitting = Fitting::new(&source)?;
        let columns = match &query.columns {
            Some(names) => fitting.columns().select(names)?,
            None => fitting.columns(),
        };
        let decoded = fitting.decoded(&columns);
        let request = fitting.request(&decoded, &query.predicates);
        let conformer = fitting.into_conformer(&request)?;
        let bad_records =
            options.text("badRecordsPath").map(|path| session.storage(relation).locate(path)).transpose()?;
        Ok(Self {
            reader: format.guard(|| format.format.reader(&request))?,
            batch_schema: request.batch_schema(),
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
            // Spark passes over empty files. That loses nothing where one is how the format stores no rows.
            let descriptor = self.format.descriptor();
            if !(descriptor.host_compression || (descriptor.writes && descriptor.magic.is_empty())) {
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
