//! A relation in a form that means the same in another process.

use std::sync::Arc;

use arrow::datatypes::{DataType, Field, Schema};
use serde::{Deserialize, Serialize};

use super::wire::WireSchema;
use crate::{
    Result,
    engine::{
        CharVarcharPolicy, ColumnMismatchPolicy, Conversion, FileRelation, PartitionColumn, Session,
        TypeMismatchPolicy, partition::TypedColumn, relation::GivenOption,
    },
    format::Direction,
};

/// Hadoop's settings hold keys, so they count as storage options.
const HADOOP: &str = "spark.hadoop.";

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct PortableRelation {
    /// Absolute; none for a relation whose files are listed already.
    location: Option<String>,
    format: Option<String>,
    options: Vec<(String, String, Option<Direction>)>,
    config: Vec<(String, String)>,
    #[serde(skip)]
    pub(crate) storage_options: Vec<(String, String)>,
    schema: Option<WireSchema>,
    /// The declared partition columns; and for each, whether its type is declared, and its granularity.
    partitions: (WireSchema, Vec<(bool, Option<String>)>),
    pattern: Option<String>,
    input_conversion: Option<PortableConversion>,
    output_conversion: Option<PortableConversion>,
    undeletable: Option<String>,
}

impl PortableRelation {
    /// `columns` are the relation's partition columns.
    pub(crate) fn new(
        session: &Session,
        relation: &FileRelation,
        location: Option<String>,
        columns: &[TypedColumn],
    ) -> Result<Self> {
        let zone = ("spark.sql.session.timeZone".to_owned(), session.0.time_zone.clone());
        let (hadoop, config): (Vec<_>, Vec<_>) =
            relation.config.iter().cloned().partition(|(key, _)| key.starts_with(HADOOP));
        let of_stores = |(key, _): &(String, _)| ["fs.", "dfs."].iter().any(|it| key[HADOOP.len()..].starts_with(it));
        let field = |it: &PartitionColumn| Field::new(&it.name, it.data_type.clone().unwrap_or(DataType::Null), true);
        let partitions = Arc::new(Schema::new(Vec::from_iter(relation.partitions.iter().map(field))));
        let details = relation.partitions.iter().map(|it| (it.data_type.is_some(), it.granularity.clone())).collect();
        Ok(Self {
            location,
            format: relation.format.clone(),
            options: relation.options.iter().map(|it| (it.name.clone(), it.value.clone(), it.only)).collect(),
            // First, as the last value wins.
            config: [zone].into_iter().chain(config).collect(),
            storage_options: hadoop.into_iter().filter(of_stores).chain(relation.storage_options.clone()).collect(),
            schema: relation.schema.clone().map(WireSchema),
            partitions: (WireSchema(partitions), details),
            pattern: relation.pattern.as_ref().map(|pattern| pattern.template(columns)).transpose()?,
            input_conversion: relation.input_conversion.clone().map(PortableConversion),
            output_conversion: relation.output_conversion.clone().map(PortableConversion),
            undeletable: relation.undeletable.clone(),
        })
    }

    pub(crate) fn relation(&self) -> FileRelation {
        let own = self.clone();
        let (WireSchema(partitions), details) = own.partitions;
        let partitions = partitions.fields().iter().zip(details).map(|(field, (is_typed, granularity))| {
            let data_type = is_typed.then(|| field.data_type().clone());
            PartitionColumn { name: field.name().clone(), data_type, granularity }
        });
        let relation = FileRelation {
            locations: Vec::from_iter(own.location),
            format: own.format,
            options: own.options.into_iter().map(|(name, value, only)| GivenOption { name, value, only }).collect(),
            config: own.config,
            storage_options: own.storage_options,
            schema: own.schema.map(|schema| schema.0),
            partitions: partitions.collect(),
            input_conversion: own.input_conversion.map(|conversion| conversion.0),
            output_conversion: own.output_conversion.map(|conversion| conversion.0),
            undeletable: own.undeletable,
            ..FileRelation::default()
        };
        own.pattern.iter().fold(relation, |relation, template| relation.pattern(template))
    }
}

#[derive(Clone, Deserialize, Serialize)]
struct PortableConversion(#[serde(with = "ConversionTwin")] Conversion);

#[derive(Deserialize, Serialize)]
#[serde(remote = "Conversion")]
struct ConversionTwin {
    #[serde(with = "ColumnsTwin")]
    columns: ColumnMismatchPolicy,
    #[serde(with = "TypesTwin")]
    types: TypeMismatchPolicy,
    #[serde(with = "LengthsTwin")]
    lengths: CharVarcharPolicy,
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "ColumnMismatchPolicy")]
enum ColumnsTwin {
    Ignore,
    Error,
    AddColumnsOrIgnore,
    AddColumnsOrError,
    RemoveColumnsOrIgnore,
    RemoveColumnsOrError,
    AddRemoveColumns,
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "TypeMismatchPolicy")]
enum TypesTwin {
    Ignore,
    Error,
    CastCompatibleOrError,
    CastCompatibleOrIgnore,
    CastAlways,
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "CharVarcharPolicy")]
enum LengthsTwin {
    Ignore,
    Pad,
    Truncate,
    PadAndTruncate,
}
