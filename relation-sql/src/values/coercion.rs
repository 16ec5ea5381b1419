//! The type in which Spark, without ANSI mode, brings two others together.

use datafusion::arrow::datatypes::{
    DataType::{self, Boolean, Date32, Decimal128, Float32, Float64, List, Null, Struct, Timestamp, Utf8},
    Field,
};
use relation_core::types;

use super::{Builder, Value, decimal, mismatch};
use crate::failure::Result;

impl Builder {
    /// The values in one type, as the branches of a `CASE` or the columns of a union are.
    pub(crate) fn unified(&self, what: &str, values: Vec<Value>) -> Result<Vec<Value>> {
        // Text goes first, as it may hold two types that have no other in common.
        let mut common = if values.iter().any(|value| *value.data_type() == Utf8) { Utf8 } else { Null };
        for value in &values {
            let Some(wider) = wider(&common, value.data_type()) else {
                let other = values.iter().find(|other| wider(other.data_type(), value.data_type()).is_none());
                return mismatch(what, &other.into_iter().chain([value]).collect::<Vec<_>>());
            };
            common = wider;
        }
        values.into_iter().map(|value| self.to(value, &common)).collect()
    }

    /// Two values in the type in which they are compared. Text takes the type of the other side.
    pub(crate) fn comparable(&self, left: Value, right: Value) -> Result<(Value, Value)> {
        let common = match (left.data_type(), right.data_type()) {
            (Utf8, Decimal128(..)) | (Decimal128(..), Utf8) => Some(Float64),
            (Null, Null) => Some(Boolean),
            (Utf8, other) | (other, Utf8) if !other.is_nested() && *other != Null => Some(other.clone()),
            (Boolean, other) | (other, Boolean) if other.is_numeric() => Some(other.clone()),
            (Decimal128(..), _) | (_, Decimal128(..)) => wider(&decimal::narrowest(&left), &decimal::narrowest(&right)),
            (one, other) => wider(one, other),
        };
        let Some(common) = common else { return mismatch("a comparison", &[&left, &right]) };
        Ok((self.to(left, &common)?, self.to(right, &common)?))
    }

    /// A value as a number. Text counts as a `DOUBLE`.
    pub(crate) fn number(&self, what: &str, value: Value) -> Result<Value> {
        match value.data_type() {
            Utf8 | Null => self.to(value, &Float64),
            number if number.is_numeric() => Ok(value),
            _ => mismatch(what, &[&value]),
        }
    }

    pub(crate) fn condition(&self, what: &str, value: Value) -> Result<Value> {
        match value.data_type() {
            Boolean | Null => self.to(value, &Boolean),
            _ => mismatch(what, &[&value]),
        }
    }
}

/// The narrowest type that holds both.
pub(super) fn wider(one: &DataType, other: &DataType) -> Option<DataType> {
    let field =
        |one: &Field, other: &Field| Some(one.clone().with_data_type(wider(one.data_type(), other.data_type())?));
    if let Some(((key, value), (other_key, other_value))) = types::map_fields(one).zip(types::map_fields(other)) {
        return Some(types::map_of(field(key, other_key)?, field(value, other_value)?));
    }
    Some(match (one, other) {
        _ if one == other => one.clone(),
        (Null, known) | (known, Null) => known.clone(),
        (Utf8, plain) | (plain, Utf8) if plain.is_numeric() || plain.is_temporal() => Utf8,
        (Float32, whole) | (whole, Float32) if whole.is_integer() => Float32,
        (Float32 | Float64, number) | (number, Float32 | Float64) if number.is_numeric() => Float64,
        _ if one.is_integer() && other.is_integer() => {
            std::cmp::max_by_key(one, other, |whole| whole.primitive_width()).clone()
        }
        _ if one.is_numeric() && other.is_numeric() => decimal::wider(decimal::digits(one)?, decimal::digits(other)?),
        (Date32, moment @ Timestamp(..)) | (moment @ Timestamp(..), Date32) => moment.clone(),
        (Timestamp(..), Timestamp(..)) => types::timestamp(),
        (List(one), List(other)) => types::list_of(field(one, other)?),
        (Struct(one), Struct(other)) if one.len() == other.len() => {
            Struct(one.iter().zip(other).map(|(one, other)| field(one, other)).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}
