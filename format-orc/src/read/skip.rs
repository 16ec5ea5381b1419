//! Judges from a stripe's statistics whether it can hold a wanted row.

use std::sync::Arc;

use orc_rust::proto::{ColumnStatistics, r#type::Kind};
use relation_core::{
    arrow::{
        array::{ArrayRef, BooleanArray, Date32Array, Decimal128Array, Float64Array, Int64Array, StringArray},
        compute::cast,
        datatypes::DataType,
    },
    format::Predicate,
    unstable::columnar::{self, FIRST_GREGORIAN_DAY},
    value::parse_decimal,
};

use super::{schema::Column, tail::Statistics};

/// The first versions of Java's writer whose statistics of these types are right.
const SOUND_STRINGS: u32 = 1;
const SOUND_TIMESTAMPS: u32 = 6;
const SOUND_DECIMALS: u32 = 7;

/// A predicate, and the file's column that it is about.
pub(super) struct Condition<'a> {
    pub(super) predicate: &'a Predicate,
    pub(super) column: &'a Column,
    pub(super) writer_version: u32,
}

impl Condition<'_> {
    pub(super) fn may_match(&self, statistics: &Statistics, rows: u64) -> bool {
        let Some(statistics) = statistics.of(self.column) else { return true };
        let null_count = statistics.number_of_values.and_then(|values| rows.checked_sub(values));
        let (min, max) = self.bounds(statistics).map(|both| (both.slice(0, 1), both.slice(1, 1))).unzip();
        columnar::may_match(self.predicate, min.as_deref(), max.as_deref(), null_count, rows)
    }

    /// An array of a lower and an upper bound of the column's values, either of which may be null.
    fn bounds(&self, statistics: ColumnStatistics) -> Option<ArrayRef> {
        let data_type = self.column.field.data_type();
        let bounds: ArrayRef = match (self.column.kind, data_type) {
            (_, DataType::Time64(_)) => return None,
            (Kind::Boolean, _) => {
                let (values, trues) = (statistics.number_of_values?, *statistics.bucket_statistics?.count.first()?);
                Arc::new(BooleanArray::from(vec![trues == values, trues > 0]))
            }
            (Kind::Byte | Kind::Short | Kind::Int | Kind::Long, _) => {
                let integers = statistics.int_statistics?;
                Arc::new(Int64Array::from(vec![integers.minimum, integers.maximum]))
            }
            (Kind::Float | Kind::Double, _) => {
                // A NaN spoils the bounds of some writers, and shows in the sum.
                let floats = statistics.double_statistics.filter(|floats| floats.sum.is_some_and(f64::is_finite))?;
                Arc::new(Float64Array::from(vec![floats.minimum, floats.maximum]))
            }
            (_, &DataType::Decimal128(precision, scale)) if self.writer_version >= SOUND_DECIMALS => {
                let decimals = statistics.decimal_statistics?;
                let bounds = [decimals.minimum, decimals.maximum]
                    .map(|text| text.and_then(|text| parse_decimal(text.as_bytes(), precision, scale)));
                Arc::new(Decimal128Array::from_iter(bounds).with_data_type(data_type.clone()))
            }
            (Kind::String | Kind::Varchar, _) if self.writer_version >= SOUND_STRINGS => {
                let texts = statistics.string_statistics?;
                Arc::new(StringArray::from(vec![
                    texts.minimum.or(texts.lower_bound),
                    texts.maximum.or(texts.upper_bound),
                ]))
            }
            // Earlier days depend on the calendar, and earlier timestamps on the writer's rounding.
            (Kind::Date, _) => {
                let dates = statistics.date_statistics.filter(|dates| dates.minimum() >= FIRST_GREGORIAN_DAY)?;
                Arc::new(Date32Array::from(vec![dates.minimum, dates.maximum]))
            }
            (Kind::Timestamp | Kind::TimestampInstant, _) if self.writer_version >= SOUND_TIMESTAMPS => {
                let millis = statistics.timestamp_statistics.filter(|millis| millis.minimum_utc() >= 0)?;
                let end = millis.maximum_utc?.checked_mul(1000)?.checked_add(999);
                Arc::new(Int64Array::from(vec![millis.minimum_utc?.checked_mul(1000), end]))
            }
            _ => return None,
        };
        cast(&bounds, data_type).ok()
    }
}
