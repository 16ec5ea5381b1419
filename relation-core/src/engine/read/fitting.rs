//! What a format is asked to read, and how its batches are then fitted to the declared schema.

use std::sync::Arc;

use arrow::datatypes::{Schema, SchemaRef};

use super::{columns::Columns, source::Source};
use crate::{
    Result,
    engine::{Conversion, conform::Conformer, listing::same_name},
    format::{Predicate, ReadRequest},
    text::Rescue,
    types,
    value::Zone,
};

pub(super) struct Fitting<'a> {
    source: &'a Source,
    /// The declared columns that the files hold.
    declared: Option<Schema>,
    /// The schema that the format is given.
    stored: SchemaRef,
    is_inferred: bool,
    /// Where the files are read with their own schema: what makes the declared one of that.
    converter: Option<Conformer>,
}

impl<'a> Fitting<'a> {
    pub(super) fn new(source: &'a Source) -> Result<Self> {
        let Source { relation, format, options, .. } = source;
        relation.schema.iter().try_for_each(|schema| types::check_unique_names(schema.fields()))?;
        let declared = source.declared_in_files().map(|declared| Rescue::complete(declared, options));
        // Policies can only judge a mismatch that the format has not mended already.
        let stores_schema = !format.descriptor().host_compression && !source.files.list.is_empty();
        let converts = stores_schema && source.conversion().is_some_and(|conversion| !conversion.is_lenient());
        let (stored, is_inferred) = match &declared {
            Some(declared) if !converts => (types::nullable(declared), false),
            _ => (Rescue::complete(source.infer()?.as_ref().clone(), options), true),
        };
        let converter = declared.as_ref().filter(|_| converts).map_or(Ok(None), |to| source.conformer(&stored, to))?;
        Ok(Self { source, declared, stored: Arc::new(stored), is_inferred, converter })
    }

    /// The files' columns as the result has them.
    fn data(&self) -> SchemaRef {
        self.converter.as_ref().map_or_else(|| self.stored.clone(), Conformer::schema)
    }

    /// All columns of the result.
    pub(super) fn columns(&self) -> Columns {
        let Source { relation, partition_columns, .. } = self.source;
        // Spark moves a given schema's partition columns to its end; Flowman leaves them in place.
        let order = match &relation.schema {
            Some(schema) if !relation.partitions.is_empty() => schema.clone(),
            Some(_) => Arc::new(Schema::empty()),
            None => self.data(),
        };
        Columns::new(&self.data(), partition_columns, &order)
    }

    /// The files' columns that fitted batches hold, where the `wanted` ones are needed.
    pub(super) fn decoded(&self, wanted: &Columns) -> Vec<usize> {
        if self.converter.is_some() { all_of(&self.data()) } else { wanted.data_columns() }
    }

    pub(super) fn request(&self, decoded: &[usize], predicates: &[Predicate]) -> ReadRequest {
        let Source { relation, options, files, .. } = self.source;
        let applies = |predicate: &&Predicate| {
            let field = self.stored.field_with_name(&predicate.column).ok();
            let field = field.filter(|field| !self.source.is_partition_column(field.name()));
            // Of a column that keeps its type, a conversion can change only the length.
            let mut declared = self.declared.iter().flat_map(Schema::fields);
            let has_length =
                declared.any(|it| same_name(it.name(), &predicate.column) && types::Length::of(it).is_some());
            !has_length && field.is_some_and(|field| field.data_type() == predicate.value.data_type())
        };
        ReadRequest {
            columns: if self.converter.is_some() { all_of(&self.stored) } else { decoded.to_vec() },
            predicates: predicates.iter().filter(applies).cloned().collect(),
            schema: self.stored.clone(),
            inferred: self.is_inferred,
            split_bytes: files.session.0.split_bytes,
            options: options.clone(),
            host: files.session.host(relation),
        }
    }

    /// What the batches of `request` go through.
    pub(super) fn into_conformer(self, request: &ReadRequest) -> Result<Option<Conformer>> {
        match (self.converter, &self.declared) {
            (None, Some(declared)) => {
                self.source.conformer(&request.batch_schema(), &declared.project(&request.columns)?)
            }
            (converter, _) => Ok(converter),
        }
    }
}

fn all_of(schema: &Schema) -> Vec<usize> {
    (0..schema.fields().len()).collect()
}

impl Source {
    fn conversion(&self) -> Option<&Conversion> {
        self.relation.input_conversion.as_ref().filter(|_| self.relation.schema.is_some())
    }

    fn conformer(&self, from: &Schema, to: &Schema) -> Result<Option<Conformer>> {
        let host = self.files.session.host(&self.relation);
        let conform = |how| Conformer::new(from, &types::nullable(to), how, Zone::of(&self.options)?, host);
        self.conversion().map(conform).transpose()
    }

    fn is_partition_column(&self, name: &str) -> bool {
        self.partition_columns.iter().any(|column| same_name(column.name(), name))
    }

    /// In Hive's layout, partition columns are not in the files.
    fn declared_in_files(&self) -> Option<Schema> {
        let in_folders = |name: &str| self.relation.pattern.is_none() && self.is_partition_column(name);
        let fields = self.relation.schema.as_ref()?.fields().iter().filter(|field| !in_folders(field.name()));
        Some(Schema::new(fields.cloned().collect::<Vec<_>>()))
    }
}
