//! The columns of a result: from the files, from their folders, and about the files.

use std::sync::Arc;

use arrow::{
    array::{ArrayRef, RecordBatch, StructArray},
    datatypes::{DataType, Field, Fields, Schema, SchemaRef},
};

use crate::{
    Error, Result,
    engine::{
        listing::{DataFile, same_name},
        partition::{PartitionValue, TypedColumn},
    },
    format::ReadRequest,
    types::{self, Names},
    wording,
};

const METADATA: &str = "_metadata";

/// Where a column's values come from.
#[derive(Clone, Copy)]
enum Provider {
    /// This column of the files.
    Data(usize),
    /// This partition column.
    Partition(usize),
    /// All of `_metadata`, or this field of it.
    Metadata(Option<usize>),
}

/// Named columns in order, each with its provider.
pub(crate) struct Columns(Vec<(Arc<Field>, Provider)>);

impl Columns {
    /// All columns: those of `data`, then the partitions'. Where a name is in both, the folder's
    /// value wins, in the place that the name has in `order`.
    pub(crate) fn new(data: &Schema, partitions: &[TypedColumn], order: &Schema) -> Self {
        let partition_of = |field: &Field| partitions.iter().position(|column| same_name(column.name(), field.name()));
        let own = data.fields().iter().enumerate().filter(|(_, field)| partition_of(field).is_none());
        let mut columns: Vec<_> = own.map(|(index, field)| (field.clone(), Provider::Data(index))).collect();
        let mut placed = Vec::new();
        for (position, field) in order.fields().iter().enumerate() {
            if let Some(index) = partition_of(field) {
                let column = (Arc::new(partitions[index].field.clone()), Provider::Partition(index));
                columns.insert(position.min(columns.len()), column);
                placed.push(index);
            }
        }
        let rest = partitions.iter().enumerate().filter(|(index, _)| !placed.contains(index));
        columns.extend(rest.map(|(index, column)| (Arc::new(column.field.clone()), Provider::Partition(index))));
        Self(columns)
    }

    /// Only the columns with these names, in their order.
    pub(crate) fn select(&self, names: &[String]) -> Result<Self> {
        let all = self.schema();
        let known = Names::new(all.fields());
        let find = |name: &String| {
            known.find(name).map(|index| self.0[index].clone()).or_else(|| metadata_column(name)).ok_or_else(|| {
                let remedy = wording::suggestion(name, all.fields().iter().map(|field| field.name().as_str()));
                Error::invalid(format!("there is no column `{name}`")).with_remedy(remedy)
            })
        };
        names.iter().map(find).collect::<Result<_>>().map(Self)
    }

    pub(crate) fn schema(&self) -> SchemaRef {
        Arc::new(Schema::new(self.0.iter().map(|(field, _)| field.clone()).collect::<Fields>()))
    }

    /// The columns of the files that are needed, ascending.
    pub(crate) fn data_columns(&self) -> Vec<usize> {
        let data =
            |(_, provider): &(_, Provider)| if let Provider::Data(index) = provider { Some(*index) } else { None };
        let mut columns: Vec<usize> = self.0.iter().filter_map(data).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Prepares to complete batches that hold the `decoded` columns of the files.
    pub(crate) fn assembler(&self, decoded: &[usize]) -> Assembler {
        let in_batch = |(_, provider): &(_, Provider)| match *provider {
            Provider::Data(index) => Provider::Data(decoded.partition_point(|&column| column < index)),
            other => other,
        };
        Assembler { schema: self.schema(), providers: self.0.iter().map(in_batch).collect() }
    }
}

fn metadata_fields() -> Fields {
    let field = |name, data_type| Field::new(name, data_type, true);
    Fields::from(vec![
        field("file_path", DataType::Utf8),
        field("file_name", DataType::Utf8),
        field("file_size", DataType::Int64),
        field("file_modification_time", types::timestamp()),
    ])
}

/// The column `_metadata`.
pub(crate) fn metadata_field() -> Arc<Field> {
    Arc::new(Field::new(METADATA, DataType::Struct(metadata_fields()), true))
}

fn metadata_column(name: &str) -> Option<(Arc<Field>, Provider)> {
    let fields = metadata_fields();
    match name.to_ascii_lowercase().strip_prefix(METADATA)? {
        "" => Some((metadata_field(), Provider::Metadata(None))),
        rest => {
            let (index, field) = fields.find(rest.strip_prefix('.')?)?;
            Some((field.clone(), Provider::Metadata(Some(index))))
        }
    }
}

/// Turns a format's batches into those of the result.
pub(crate) struct Assembler {
    pub(crate) schema: SchemaRef,
    providers: Vec<Provider>,
}

impl Assembler {
    pub(crate) fn assemble(&self, decoded: &RecordBatch, file: &DataFile) -> Result<RecordBatch> {
        let rows = decoded.num_rows();
        let column = |(provider, field): (&Provider, &Arc<Field>)| match *provider {
            Provider::Data(index) => decoded.column(index).clone(),
            Provider::Partition(index) => file.partition[index].to_array(field.data_type(), rows),
            Provider::Metadata(None) => Arc::new(metadata(file, rows)) as ArrayRef,
            Provider::Metadata(Some(index)) => metadata(file, rows).column(index).clone(),
        };
        ReadRequest::batch(&self.schema, self.providers.iter().zip(self.schema.fields()).map(column).collect(), rows)
    }
}

fn metadata(file: &DataFile, rows: usize) -> StructArray {
    let values = [
        PartitionValue::Text(file.path.uri().to_string()),
        PartitionValue::Text(file.entry.name.clone()),
        PartitionValue::Integer(file.entry.size as i64),
        PartitionValue::Timestamp(file.entry.modified_micros),
    ];
    let fields = metadata_fields();
    let columns = values.iter().zip(&fields).map(|(value, field)| value.to_array(field.data_type(), rows)).collect();
    StructArray::new(fields, columns, None)
}
