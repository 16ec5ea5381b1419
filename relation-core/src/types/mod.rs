//! Spark's types as Arrow types, and their spellings: DDL, Spark's JSON, Avro and the printed tree.
//!
//! | Spark | Arrow |
//! |---|---|
//! | `VOID`, `BOOLEAN` | `Null`, `Boolean` |
//! | `TINYINT`, `SMALLINT`, `INT`, `BIGINT` | `Int8`, `Int16`, `Int32`, `Int64` |
//! | `FLOAT`, `DOUBLE`, `DECIMAL` | `Float32`, `Float64`, `Decimal128` |
//! | `STRING`, `BINARY` | `Utf8`, `Binary` |
//! | `CHAR`, `VARCHAR` | `Utf8` with a [`Length`] |
//! | `DATE`, `TIME`, `TIMESTAMP`, `TIMESTAMP_NTZ` | `Date32`, [`time`], [`timestamp`], [`timestamp_ntz`] |
//! | `ARRAY`, `MAP`, `STRUCT`, `VARIANT` | [`list`], [`map`], `Struct`, [`variant_field`] |
//!
//! Some types differ only in a field's metadata, so a type is handed around as a [`Field`].

pub(crate) mod avro;
mod ddl;
mod json;
mod metadata;
mod names;
mod spelling;

use std::sync::Arc;

use arrow::datatypes::{DataType, Field, FieldRef, Fields, Schema, TimeUnit};

#[cfg(feature = "engine")]
pub(crate) use self::json::document as parse_document;
pub use self::{
    ddl::{parse_ddl, parse_type},
    json::{parse_json, to_json},
    metadata::{COMMENT_KEY, DEFAULT_KEY, Length, is_variant, time_precision, variant_field, with_metadata},
    names::{Names, check_unique_names},
    spelling::{to_ddl, to_tree, type_name},
};
use crate::{Error, Result};

/// How deep the types of a parsed schema may nest.
pub const MAX_DEPTH: usize = 200;

/// `TIMESTAMP`: an instant, in microseconds.
pub fn timestamp() -> DataType {
    DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()))
}

/// `TIMESTAMP_NTZ`: a wall-clock time with no zone, in microseconds.
pub fn timestamp_ntz() -> DataType {
    DataType::Timestamp(TimeUnit::Microsecond, None)
}

/// `TIME`: a time of day, in microseconds.
pub fn time() -> DataType {
    DataType::Time64(TimeUnit::Microsecond)
}

/// `DECIMAL(precision, scale)`, if Spark has that type.
pub fn decimal(precision: u64, scale: u64) -> Result<DataType> {
    match (u8::try_from(precision), i8::try_from(scale)) {
        (Ok(digits @ 1..=38), Ok(fraction)) if scale <= precision => Ok(DataType::Decimal128(digits, fraction)),
        _ => Err(Error::invalid(format!("there is no type decimal({precision},{scale})"))
            .with_remedy("the precision is 1 to 38, and the scale at most the precision")),
    }
}

/// An `ARRAY` whose elements may be null.
pub fn list(element: DataType) -> DataType {
    list_of(Field::new("element", element, true))
}

/// An `ARRAY` with the type, nullability and metadata of `element`.
pub fn list_of(element: Field) -> DataType {
    DataType::List(Arc::new(element.with_name("element")))
}

/// A `MAP` whose values may be null.
pub fn map(key: DataType, value: DataType) -> DataType {
    map_of(Field::new("key", key, false), Field::new("value", value, true))
}

/// A `MAP` with the types and metadata of `key` and `value`, and the nullability of `value`.
pub fn map_of(key: Field, value: Field) -> DataType {
    let pair = Fields::from(vec![key.with_name("key").with_nullable(false), value.with_name("value")]);
    DataType::Map(Arc::new(Field::new("entries", DataType::Struct(pair), false)), false)
}

/// The key and the value of a `MAP`, or `None` for any other type.
pub fn map_fields(data_type: &DataType) -> Option<(&FieldRef, &FieldRef)> {
    let DataType::Map(entries, _) = data_type else { return None };
    match entries.data_type() {
        DataType::Struct(pair) if pair.len() == 2 => Some((&pair[0], &pair[1])),
        _ => None,
    }
}

/// The schema with nulls allowed at every level but in map keys, as Spark reads files.
pub fn nullable(schema: &Schema) -> Schema {
    let fields: Fields = schema.fields().iter().map(|field| nullable_field(field)).collect();
    Schema::new_with_metadata(fields, schema.metadata().clone())
}

/// What [`nullable`] makes of one field.
pub(crate) fn nullable_field(field: &Field) -> Field {
    let data_type = match (field.data_type(), map_fields(field.data_type())) {
        (_, Some((key, value))) => map_of(nullable_field(key), nullable_field(value)),
        (DataType::List(element), _) => list_of(nullable_field(element)),
        (DataType::Struct(fields), _) if !is_variant(field) => {
            DataType::Struct(fields.iter().map(|field| nullable_field(field)).collect())
        }
        (other, _) => other.clone(),
    };
    field.clone().with_data_type(data_type).with_nullable(true)
}

/// Reads a schema in DDL, Spark's JSON or Avro's JSON, whichever `text` is.
///
/// ```
/// use relation_core::types::{parse_schema, to_ddl};
///
/// let avro = r#"{"type": "record", "name": "r", "fields": [{"name": "id", "type": ["null", "long"]}]}"#;
/// assert_eq!(to_ddl(&parse_schema(avro)?), "id BIGINT");
/// # Ok::<(), relation_core::Error>(())
/// ```
pub fn parse_schema(text: &str) -> Result<Schema> {
    let text = text.trim_start_matches('\u{feff}');
    if !text.trim_start().starts_with(['{', '[']) {
        return parse_ddl(text);
    }
    let document = json::document(text)?;
    if document["type"] == "struct" {
        json::schema(&document)
    } else {
        avro::AvroSchema::from_json(&document)?.to_schema(&avro::AvroMapping::default())
    }
}

/// Fails where a type nests beyond [`MAX_DEPTH`].
pub(crate) fn check_depth(depth: usize) -> Result<()> {
    if depth > MAX_DEPTH {
        return Err(Error::limit(format!("the schema nests more than {MAX_DEPTH} levels deep")));
    }
    Ok(())
}
