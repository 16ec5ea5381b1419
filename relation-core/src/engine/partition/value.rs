//! One typed value of a partition column.

use std::{cmp::Ordering, sync::Arc};

use arrow::{
    array::{Array, ArrayRef, AsArray, BinaryArray, BooleanArray, PrimitiveArray, StringArray, new_null_array},
    datatypes::{
        ArrowPrimitiveType, DataType, Date32Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type,
        Int32Type, Int64Type, Time64MicrosecondType, TimestampMicrosecondType,
    },
};
use serde::{Deserialize, Serialize};

use super::hive;
use crate::{
    Result,
    value::{self, ScalarWriter, Temporal, Zone},
};

/// A value whose exact type is its column's. Values of one column order as that type does.
#[derive(Clone, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
pub(crate) enum PartitionValue {
    Null,
    Boolean(bool),
    Integer(i64),
    /// Unscaled.
    Decimal(i128),
    Float(FloatBits),
    /// A string, or the bytes of a binary value.
    Text(String),
    /// Days since 1970.
    Date(i32),
    /// Microseconds since midnight.
    Time(i64),
    /// Microseconds since 1970: an instant, or a wall time where the type has no zone.
    Timestamp(i64),
}

/// A double that can be a key.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
pub(crate) struct FloatBits(u64);

impl FloatBits {
    fn new(number: f64) -> Self {
        Self(if number.is_nan() { f64::NAN } else { number }.to_bits())
    }

    pub(crate) fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl Ord for FloatBits {
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().total_cmp(&other.get())
    }
}

impl PartialOrd for FloatBits {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartitionValue {
    pub(crate) fn parse(text: &str, data_type: &DataType, zone: &Zone) -> Option<Self> {
        if text == hive::NULL_VALUE || text.is_empty() {
            return Some(Self::Null);
        }
        let bytes = text.as_bytes();
        let integer = |fits: fn(i64) -> bool| value::parse_i64(bytes).filter(|&n| fits(n)).map(Self::Integer);
        match data_type {
            DataType::Boolean => value::parse_bool(bytes).map(Self::Boolean),
            DataType::Int8 => integer(|n| i8::try_from(n).is_ok()),
            DataType::Int16 => integer(|n| i16::try_from(n).is_ok()),
            DataType::Int32 => integer(|n| i32::try_from(n).is_ok()),
            DataType::Int64 => integer(|_| true),
            DataType::Float32 => value::parse_f32(bytes).map(|n| Self::Float(FloatBits::new(n.into()))),
            DataType::Float64 => value::parse_f64(bytes).map(|n| Self::Float(FloatBits::new(n))),
            DataType::Decimal128(digits, scale) => value::parse_decimal(bytes, *digits, *scale).map(Self::Decimal),
            DataType::Utf8 | DataType::Binary => Some(Self::Text(text.to_owned())),
            DataType::Date32 => value::parse_date(bytes).map(Self::Date),
            DataType::Time64(_) => value::parse_time(bytes).map(Self::Time),
            DataType::Timestamp(_, None) => value::parse_timestamp_ntz(bytes).map(Self::Timestamp),
            DataType::Timestamp(_, Some(_)) => parse_instant(text, zone).map(Self::Timestamp),
            _ => None,
        }
    }

    /// The value in a row of a partition column. Hive has no folder for an empty string but null's.
    pub(crate) fn from_array(array: &dyn Array, row: usize) -> Self {
        fn at<T: ArrowPrimitiveType>(array: &dyn Array, row: usize) -> T::Native {
            array.as_primitive::<T>().value(row)
        }
        let text = |text: &[u8]| match text {
            [] => Self::Null,
            text if text == hive::NULL_VALUE.as_bytes() => Self::Null,
            text => Self::Text(String::from_utf8_lossy(text).into_owned()),
        };
        match array.data_type() {
            _ if array.is_null(row) => Self::Null,
            DataType::Boolean => Self::Boolean(array.as_boolean().value(row)),
            DataType::Int8 => Self::Integer(at::<Int8Type>(array, row).into()),
            DataType::Int16 => Self::Integer(at::<Int16Type>(array, row).into()),
            DataType::Int32 => Self::Integer(at::<Int32Type>(array, row).into()),
            DataType::Int64 => Self::Integer(at::<Int64Type>(array, row)),
            DataType::Float32 => Self::Float(FloatBits::new(at::<Float32Type>(array, row).into())),
            DataType::Float64 => Self::Float(FloatBits::new(at::<Float64Type>(array, row))),
            DataType::Decimal128(..) => Self::Decimal(at::<Decimal128Type>(array, row)),
            DataType::Utf8 => text(array.as_string::<i32>().value(row).as_bytes()),
            DataType::Binary => text(array.as_binary::<i32>().value(row)),
            DataType::Date32 => Self::Date(at::<Date32Type>(array, row)),
            DataType::Time64(_) => Self::Time(at::<Time64MicrosecondType>(array, row)),
            DataType::Timestamp(..) => Self::Timestamp(at::<TimestampMicrosecondType>(array, row)),
            _ => Self::Null,
        }
    }

    /// The value `len` times, in the type that it was made for.
    pub(crate) fn to_array(&self, data_type: &DataType, len: usize) -> ArrayRef {
        fn repeat<T: ArrowPrimitiveType>(value: T::Native, data_type: &DataType, len: usize) -> ArrayRef {
            Arc::new(PrimitiveArray::<T>::from_value(value, len).with_data_type(data_type.clone()))
        }
        match (self, data_type) {
            (Self::Null, _) => new_null_array(data_type, len),
            (Self::Boolean(flag), _) => Arc::new(BooleanArray::from(vec![*flag; len])),
            (Self::Integer(n), DataType::Int8) => repeat::<Int8Type>(*n as i8, data_type, len),
            (Self::Integer(n), DataType::Int16) => repeat::<Int16Type>(*n as i16, data_type, len),
            (Self::Integer(n), DataType::Int32) => repeat::<Int32Type>(*n as i32, data_type, len),
            (Self::Integer(n), _) => repeat::<Int64Type>(*n, data_type, len),
            (Self::Decimal(n), _) => repeat::<Decimal128Type>(*n, data_type, len),
            (Self::Float(n), DataType::Float32) => repeat::<Float32Type>(n.get() as f32, data_type, len),
            (Self::Float(n), _) => repeat::<Float64Type>(n.get(), data_type, len),
            (Self::Text(text), DataType::Binary) => Arc::new(BinaryArray::new_repeated(text, len)),
            (Self::Text(text), _) => Arc::new(StringArray::new_repeated(text, len)),
            (Self::Date(days), _) => repeat::<Date32Type>(*days, data_type, len),
            (Self::Time(micros), _) => repeat::<Time64MicrosecondType>(*micros, data_type, len),
            (Self::Timestamp(micros), _) => repeat::<TimestampMicrosecondType>(*micros, data_type, len),
        }
    }

    pub(crate) fn spell(&self, data_type: &DataType, zone: &Zone) -> Result<String> {
        match self {
            Self::Null => Ok(hive::NULL_VALUE.to_owned()),
            Self::Text(text) => Ok(text.clone()),
            _ => {
                let mut text = Vec::new();
                let (array, temporal) = (self.to_array(data_type, 1), Temporal::for_casts(zone.clone()));
                ScalarWriter::new(&array, &temporal)?.write(0, &mut text);
                Ok(String::from_utf8_lossy(&text).into_owned())
            }
        }
    }

    /// Changes the count of ones, days or microseconds in a value that has a granularity.
    pub(crate) fn map_units(&self, change: impl FnOnce(i64) -> Option<i64>) -> Option<Self> {
        match *self {
            Self::Integer(ones) => change(ones).map(Self::Integer),
            Self::Date(days) => change(days.into())?.try_into().ok().map(Self::Date),
            Self::Timestamp(micros) => change(micros).map(Self::Timestamp),
            _ => None,
        }
    }
}

/// Spark spells a wall time in the run's zone, with a blank. Flowman spells UTC, with a `T` and
/// perhaps no seconds, or as seconds since 1970.
fn parse_instant(text: &str, zone: &Zone) -> Option<i64> {
    const LONGEST_YEAR: usize = 6;
    if let Some(seconds) = value::parse_i64(text.as_bytes()).filter(|_| text.len() > LONGEST_YEAR) {
        return seconds.checked_mul(1_000_000);
    }
    let Some((date, time)) = text.split_once('T').filter(|(date, _)| !date.contains(' ')) else {
        return value::parse_timestamp(text.as_bytes(), zone);
    };
    let whole = match time.split_at_checked("10:00".len()) {
        Some((minutes, offset)) if !offset.starts_with(':') => format!("{date}T{minutes}:00{offset}"),
        _ => text.to_owned(),
    };
    value::parse_timestamp(whole.as_bytes(), &Zone::utc())
}
