//! Reading: list, choose the format, split, decode, and add the partition values.

mod bad_records;
mod columns;
mod content;
mod decoder;
mod detect;
mod fitting;
mod input;
mod planned;
mod scan;
mod share;
mod source;
mod spread;

use arrow::datatypes::SchemaRef;

use self::{columns::Columns, decoder::Decoder, scan::Scan};
pub(crate) use self::{columns::metadata_field, input::FileInput, source::Source};
pub use self::{
    planned::{ReadPlan, ReadTask},
    spread::Spread,
};
use super::{FileRelation, PartitionColumn, Query, Rows, Session, options::Resolver, partition::PartitionValue};
use crate::{Result, format::Direction, text::Rescue, value::Zone};

/// One partition of a relation.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Partition {
    /// Each partition column with its value as text, or `None` for null.
    pub values: Vec<(String, Option<String>)>,
    /// How many data files it has.
    pub files: u64,
    /// Their size.
    pub bytes: u64,
}

impl Session {
    /// Reads all of a relation. Files are listed now, and decoded as the rows are pulled.
    pub fn read(&self, relation: &FileRelation) -> Result<Rows> {
        self.read_with(relation, &Query::new())
    }

    /// Reads some columns, partitions or rows of a relation.
    ///
    /// Rows come in the order of their partitions, their files' paths, and their places in those.
    pub fn read_with(&self, relation: &FileRelation, query: &Query) -> Result<Rows> {
        if !query.filters.is_empty() {
            return self.read_filtered(relation, query);
        }
        Source::open(self, relation, &query.partitions)?.read(query)
    }

    /// The schema that reading would give. Where the relation declares its schema and its
    /// partitions, as a project's does, no storage is touched.
    pub fn schema(&self, relation: &FileRelation) -> Result<SchemaRef> {
        self.declared_schema(relation)?.map_or_else(|| Source::open(self, relation, &[])?.schema(), Ok)
    }

    /// The schema that reading would give, if it takes no storage to tell.
    pub(crate) fn declared_schema(&self, relation: &FileRelation) -> Result<Option<SchemaRef>> {
        let is_declared = !relation.partitions.is_empty() || relation.input_conversion.is_some();
        match (&relation.schema, &relation.format) {
            (Some(schema), Some(format)) if is_declared => {
                let resolver = Resolver { session: self, relation, direction: Direction::Read, for_people: false };
                let options = resolver.resolve(self.format(format)?, &[])?;
                let partitions = relation.declared_columns(&Zone::of(&options)?)?;
                Ok(Some(
                    Columns::new(&Rescue::complete(schema.as_ref().clone(), &options), &partitions, schema).schema(),
                ))
            }
            _ => Ok(None),
        }
    }

    /// The partitions that `query` selects, in order. A relation with none has one with no values.
    pub fn partitions(&self, relation: &FileRelation, query: &Query) -> Result<Vec<Partition>> {
        if !query.filters.is_empty() {
            return Err(crate::Error::invalid("a filter selects rows, not partitions"));
        }
        let listing = self.list(relation, &query.partitions)?;
        let partition = |files: &[super::listing::DataFile]| {
            let values = listing.columns.iter().zip(files[0].partition.iter()).map(|(column, value)| {
                let text = (*value != PartitionValue::Null).then(|| column.spell(value)).transpose()?;
                Ok((column.name().to_owned(), text))
            });
            let bytes = files.iter().map(|file| file.entry.size).sum();
            Ok(Partition { values: values.collect::<Result<_>>()?, files: files.len() as u64, bytes })
        };
        listing.files.chunk_by(|first, second| first.partition == second.partition).map(partition).collect()
    }

    /// The same relation with all that was detected or inferred written down: its format, options,
    /// schema and partition columns. It reads the same rows with no guessing.
    pub fn inspect(&self, relation: &FileRelation) -> Result<FileRelation> {
        let source = Source::open(self, relation, &[])?;
        let host = source.files.sample().map(|position| detect::host_options(&source.files, position, &source.options));
        let chosen = host.into_iter().flatten().chain(source.detected.iter().cloned());
        let mut pinned = relation.clone().format(source.format.name());
        pinned.options.retain(|given| !given.name.eq_ignore_ascii_case("detect"));
        for (name, value) in chosen {
            // Of several values for one option, only that which took effect is kept.
            let took_effect = source.options.given(&name).is_none_or(|used| used.eq_ignore_ascii_case(&value));
            if took_effect && !pinned.options.iter().any(|given| given.name.eq_ignore_ascii_case(&name)) {
                pinned = pinned.option(name, value);
            }
        }
        if pinned.partitions.is_empty() {
            let declared = |column: &super::partition::TypedColumn| {
                PartitionColumn::new(column.name()).of_type(column.field.data_type().clone())
            };
            pinned.partitions = source.partition_columns.iter().map(declared).collect();
        }
        let schema = relation.schema.clone().map_or_else(|| source.infer(), Ok)?;
        Ok(pinned.schema(schema))
    }
}

impl Source {
    pub(crate) fn schema(&self) -> Result<SchemaRef> {
        Ok(Decoder::new(self.clone(), &Query::new())?.schema())
    }

    pub(crate) fn read(self, query: &Query) -> Result<Rows> {
        let spool = self.relation.spool.clone();
        let decoder = Decoder::new(self, query)?;
        decoder.files.session.0.monitor.count(|progress| {
            progress.files_to_read += decoder.files.list.len() as u64;
            progress.bytes_to_read += decoder.files.list.iter().map(|file| file.entry.size).sum::<u64>();
        });
        let rows = Rows::new(decoder.schema(), Scan::new(decoder, spool));
        Ok(match query.limit {
            Some(limit) => rows.limit(limit),
            None => rows,
        })
    }
}
