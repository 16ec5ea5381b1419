//! Which of Spark's types an Avro leaf can be read as, and how.

use relation_core::{
    arrow::datatypes::{DECIMAL128_MAX_PRECISION, DECIMAL256_MAX_PRECISION, DataType},
    unstable::avro::{Kind, Logical, Node},
};

use crate::logical::TimeUnit;

/// What a value is decoded to.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Boolean,
    Int,
    Long,
    /// Milliseconds, stored as microseconds.
    Millis,
    Float,
    Double,
    Bytes,
    /// An unscaled number of at most this many digits.
    Decimal(u8),
}

/// How a column of decoded values gets its wanted type.
#[derive(Clone, Copy)]
pub(super) enum Conversion {
    /// No value changes, but for the calendar.
    Cast,
    /// Days to the wall-clock time at which they start.
    Midnight,
    /// Milliseconds to days.
    Days,
    /// From a decimal of this precision and scale.
    Rescale(u8, i8),
    /// Bytes to valid UTF-8.
    Text,
    /// A decimal of this precision and scale, too wide for Spark, to its digits.
    Digits(u8, i8),
}

/// Spark's rules, which look at the logical type only where the wanted type needs it.
pub(super) fn rule(node: &Node, wanted: &DataType) -> Option<(Storage, Conversion)> {
    use DataType as Sql;

    if let Some(Logical::Decimal { precision, scale }) = node.logical
        && let (Ok(precision), Ok(scale)) = (u8::try_from(precision), i8::try_from(scale))
    {
        let whole_digits = |precision: u8, scale: i8| i16::from(precision) - i16::from(scale);
        match *wanted {
            Sql::Decimal128(digits, fraction)
                if precision <= DECIMAL128_MAX_PRECISION
                    && whole_digits(digits, fraction) >= whole_digits(precision, scale) =>
            {
                return Some((Storage::Decimal(precision), Conversion::Rescale(precision, scale)));
            }
            Sql::Utf8
                if (DECIMAL128_MAX_PRECISION + 1..=DECIMAL256_MAX_PRECISION).contains(&precision)
                    && !matches!(node.kind, Kind::Long) =>
            {
                return Some((Storage::Bytes, Conversion::Digits(precision, scale)));
            }
            _ => {}
        }
    }
    let storage = match (&node.kind, wanted) {
        (Kind::Int, Sql::Timestamp(_, None)) if node.logical == Some(Logical::Date) => {
            return Some((Storage::Int, Conversion::Midnight));
        }
        (Kind::Long, Sql::Date32) => return Some((Storage::Long, Conversion::Days)),
        (Kind::String | Kind::Enum { .. }, Sql::Utf8) => return Some((Storage::Bytes, Conversion::Text)),
        (Kind::Boolean, Sql::Boolean) => Storage::Boolean,
        (Kind::Int, Sql::Int32 | Sql::Int64 | Sql::Float64 | Sql::Date32) => Storage::Int,
        (Kind::Long, Sql::Int64) => Storage::Long,
        (Kind::Long, Sql::Time64(_)) if node.logical == Some(Logical::TimeMicros) => Storage::Long,
        (Kind::Long, Sql::Timestamp(_, zone)) => match TimeUnit::of(node, zone.is_some())? {
            TimeUnit::Millis => Storage::Millis,
            TimeUnit::Micros => Storage::Long,
        },
        (Kind::Float, Sql::Float32 | Sql::Float64) => Storage::Float,
        (Kind::Double, Sql::Float64) => Storage::Double,
        (Kind::Bytes | Kind::Fixed { .. }, Sql::Binary) => Storage::Bytes,
        _ => return None,
    };
    Some((storage, Conversion::Cast))
}
