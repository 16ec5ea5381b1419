//! Moves dates and timestamps between the hybrid Julian calendar and the proleptic Gregorian one.
//!
//! Spark 2 and Hive count days in a calendar that is Julian before 15 October 1582. Rebasing keeps
//! what a person would read, the year, month, day and wall time, and changes the count.

use std::sync::Arc;

use arrow::{
    array::{ArrayRef, AsArray},
    datatypes::{ArrowPrimitiveType, DataType, Date32Type, TimeUnit, TimestampMicrosecondType},
};

use super::map_leaves;
use crate::{
    Result,
    value::{MICROS_PER_DAY, MICROS_PER_SECOND, Zone},
};

/// 15 October 1582, from which on the calendars agree.
pub const FIRST_GREGORIAN_DAY: i32 = -141_427;
/// 1 January 1900 UTC. Before it, Java's old classes know no zone history.
pub const FIRST_AGREED_MICROS: i64 = -2_208_988_800_000_000;

/// Days from 1 March of year 0 to 1970 in each calendar. Years that start in March end in the leap day.
const JULIAN_ORIGIN: i64 = 719_470;
const GREGORIAN_ORIGIN: i64 = 719_468;

/// Rebases every date and zoned timestamp in `array` from the hybrid calendar, as written in `zone`.
pub fn to_gregorian(array: &ArrayRef, zone: &Zone) -> Result<ArrayRef> {
    let standard = i64::from(zone.standard_offset()) * MICROS_PER_SECOND;
    rebase(array, gregorian_day, |micros| {
        zone.to_instant(move_day(micros.saturating_add(standard), gregorian_day)).unwrap_or(i64::MIN)
    })
}

/// Rebases every date and zoned timestamp in `array` to the hybrid calendar, as read in `zone`.
pub fn to_julian(array: &ArrayRef, zone: &Zone) -> Result<ArrayRef> {
    let standard = i64::from(zone.standard_offset()) * MICROS_PER_SECOND;
    rebase(array, julian_day, |micros| move_day(zone.to_local(micros), julian_day).saturating_sub(standard))
}

fn rebase(array: &ArrayRef, day: fn(i64) -> i64, instant: impl Fn(i64) -> i64) -> Result<ArrayRef> {
    let date = |days: i32| i32::try_from(day(days.into())).unwrap_or(i32::MIN);
    map_leaves(array, &mut |leaf| {
        Ok(match leaf.data_type() {
            DataType::Date32 => change_below::<Date32Type>(leaf, FIRST_GREGORIAN_DAY, date),
            DataType::Timestamp(TimeUnit::Microsecond, Some(_)) => {
                change_below::<TimestampMicrosecondType>(leaf, FIRST_AGREED_MICROS, &instant)
            }
            _ => leaf.clone(),
        })
    })
}

fn change_below<T: ArrowPrimitiveType>(
    leaf: &ArrayRef,
    limit: T::Native,
    change: impl Fn(T::Native) -> T::Native,
) -> ArrayRef {
    let values = leaf.as_primitive::<T>();
    if !values.values().iter().fold(false, |any, &value| any | (value < limit)) {
        return leaf.clone();
    }
    let changed = values.unary::<_, T>(|value| if value < limit { change(value) } else { value });
    Arc::new(changed.with_data_type(leaf.data_type().clone()))
}

fn move_day(local: i64, day: fn(i64) -> i64) -> i64 {
    let days = local.div_euclid(MICROS_PER_DAY);
    local.saturating_add((day(days) - days) * MICROS_PER_DAY)
}

/// A leap day that only the Julian calendar has becomes 1 March.
fn gregorian_day(hybrid: i64) -> i64 {
    if hybrid >= FIRST_GREGORIAN_DAY.into() {
        return hybrid;
    }
    let year = (4 * (hybrid + JULIAN_ORIGIN) + 3).div_euclid(1461);
    hybrid + JULIAN_ORIGIN - GREGORIAN_ORIGIN - dropped_leap_days(year.div_euclid(100))
}

/// The ten days that the hybrid calendar skips become 15 October 1582.
fn julian_day(proleptic: i64) -> i64 {
    if proleptic >= FIRST_GREGORIAN_DAY.into() {
        return proleptic;
    }
    let century = (4 * (proleptic + GREGORIAN_ORIGIN) + 3).div_euclid(146_097);
    (proleptic + GREGORIAN_ORIGIN - JULIAN_ORIGIN + dropped_leap_days(century)).min(FIRST_GREGORIAN_DAY.into())
}

/// How many Julian leap days the Gregorian calendar has left out between year 0 and a century.
fn dropped_leap_days(century: i64) -> i64 {
    century - century.div_euclid(4)
}
