//! Computing with dates and timestamps, in the session's zone.

use datafusion::{
    arrow::{
        array::{Float64Array, Int32Array, Int64Array},
        datatypes::DataType,
    },
    common::ScalarValue,
};
use relation_core::{
    types,
    value::{MICROS_PER_DAY, MICROS_PER_SECOND, Zone, civil_from_days, days_from_civil},
};

use super::{
    Body::{Own, Spark},
    Function,
    Takes::*,
    call, function, literal_text,
};
use crate::{
    failure::{Result, unsupported},
    values::{
        Builder, Value, kernel,
        kernel::{days, each_row, ints, longs, micros},
    },
};

const MICROS_PER_MINUTE: i64 = 60 * MICROS_PER_SECOND;
const MICROS_PER_HOUR: i64 = 60 * MICROS_PER_MINUTE;

macro_rules! of_date {
    ($names:literal, $compute:expr) => {
        function($names, &[Date], Own(|_, a| Ok(of_date($names, a, DataType::Int32, $compute))))
    };
}

pub(super) const ALL: &[Function] = &[
    function("current_timestamp now", &[], Own(|b, _| Ok(now(b)))),
    function("current_date curdate", &[], Own(|b, _| b.to(now(b), &DataType::Date32))),
    of_date!("year", |day| Some(civil_from_days(day).0)),
    of_date!("quarter", |day| Some((civil_from_days(day).1 as i32 + 2) / 3)),
    of_date!("month", |day| Some(civil_from_days(day).1 as i32)),
    of_date!("day dayofmonth", |day| Some(civil_from_days(day).2 as i32)),
    of_date!("dayofyear", day_of_year),
    of_date!("dayofweek", |day| Some((weekday(day) + 1) % 7 + 1)),
    of_date!("weekday", |day| Some(weekday(day))),
    // A week belongs to the year of its Thursday.
    of_date!("weekofyear", |day| Some((day_of_year(day.checked_add(3 - weekday(day))?)? + 6) / 7)),
    function("hour", &[Local], Own(|_, a| Ok(of_clock(a, MICROS_PER_HOUR, 24)))),
    function("minute", &[Local], Own(|_, a| Ok(of_clock(a, MICROS_PER_MINUTE, 60)))),
    function("second", &[Local], Own(|_, a| Ok(of_clock(a, MICROS_PER_SECOND, 60)))),
    function("date_part datepart", &[Text, Any], Own(date_part)),
    function("make_date", &[Int, Int, Int], Own(make_date)),
    function("date_add dateadd", &[Date, Int], Own(|b, mut a| add_days(b, a.remove(0), a.remove(0), 1))),
    function("date_sub", &[Date, Int], Own(|b, mut a| add_days(b, a.remove(0), a.remove(0), -1))),
    function("datediff date_diff", &[Date, Date], Own(days_between)),
    function("add_months", &[Date, Int], Own(add_months)),
    function("months_between", &[Local, Local], Own(months_between)),
    function("last_day", &[Date], Own(|_, a| Ok(of_date("last_day", a, DataType::Date32, last_day)))),
    function("next_day", &[Date, Text], Spark("next_day")),
    function("trunc", &[Date, Text], Own(trunc)),
    function("date_trunc", &[Text, Timestamp], Own(date_trunc)),
    function(
        "from_utc_timestamp",
        &[Timestamp, Text],
        Own(|_, a| shift("from", a, |zone, at| Some(zone.to_local(at)))),
    ),
    function("to_utc_timestamp", &[Timestamp, Text], Own(|_, a| shift("to", a, Zone::to_instant))),
    function("timestamp_seconds", &[Number], Own(|b, mut a| b.to(a.remove(0), &types::timestamp()))),
    function("timestamp_millis", &[Long], Own(|_, a| Ok(from_count(a, 1000)))),
    function("timestamp_micros", &[Long], Own(|_, a| Ok(from_count(a, 1)))),
    function("unix_seconds", &[Timestamp], Own(|_, a| Ok(to_count(a, MICROS_PER_SECOND)))),
    function("unix_millis", &[Timestamp], Own(|_, a| Ok(to_count(a, 1000)))),
    function("unix_micros", &[Timestamp], Own(|_, a| Ok(to_count(a, 1)))),
];

pub(super) fn now(builder: &Builder) -> Value {
    Value::literal(ScalarValue::TimestampMicrosecond(Some(builder.now), Some("UTC".into())))
}

/// From 0 for Monday.
fn weekday(day: i32) -> i32 {
    (day.rem_euclid(7) + 3) % 7
}

fn day_of_year(day: i32) -> Option<i32> {
    Some(day - days_from_civil(civil_from_days(day).0.into(), 1, 1)? + 1)
}

/// The first day of the month that is `months` after that of `day`.
fn month_start(day: i32, months: i64) -> Option<i32> {
    let (year, month, _) = civil_from_days(day);
    let index = i64::from(year) * 12 + i64::from(month) - 1 + months;
    days_from_civil(index.div_euclid(12), index.rem_euclid(12) as u32 + 1, 1)
}

fn last_day(day: i32) -> Option<i32> {
    Some(month_start(day, 1)? - 1)
}

/// A day that the month lacks becomes its last.
pub(super) fn months_later(day: i32, months: i32) -> Option<i32> {
    let start = month_start(day, months.into())?;
    Some(last_day(start)?.min(start + civil_from_days(day).2 as i32 - 1))
}

/// The day and the time of day.
pub(super) fn split(local: i64) -> (i32, i64) {
    (local.div_euclid(MICROS_PER_DAY) as i32, local.rem_euclid(MICROS_PER_DAY))
}

pub(super) fn midnight(day: i32) -> Option<i64> {
    i64::from(day).checked_mul(MICROS_PER_DAY)
}

pub(super) fn of_date(
    name: &str,
    date: Vec<Value>,
    to: DataType,
    compute: impl Fn(i32) -> Option<i32> + Send + Sync + 'static,
) -> Value {
    kernel(name, date, to, move |arrays| Ok(each_row!(Int32Array, |day = days(&arrays[0])| compute(day))))
}

pub(super) fn of_micros(
    name: String,
    time: Value,
    to: DataType,
    compute: impl Fn(i64) -> Option<i64> + Send + Sync + 'static,
) -> Value {
    kernel(name, vec![time], to, move |arrays| Ok(each_row!(Int64Array, |time = micros(&arrays[0])| compute(time))))
}

fn of_clock(time: Vec<Value>, unit: i64, units: i64) -> Value {
    kernel(format!("clock {unit}"), time, DataType::Int32, move |arrays| {
        Ok(each_row!(Int32Array, |time = micros(&arrays[0])| Some(time.div_euclid(unit).rem_euclid(units) as i32)))
    })
}

fn date_part(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let (time, part) = (arguments.remove(1), literal_text("the part of a date", &arguments[0])?.to_lowercase());
    let name = match part.strip_suffix('s').unwrap_or(&part) {
        "week" => "weekofyear",
        "dow" => "dayofweek",
        "doy" => "dayofyear",
        own @ ("year" | "quarter" | "month" | "day" | "dayofweek" | "hour" | "minute") => own,
        "second" => {
            let time = Local.cast(builder, "date_part", time)?;
            return Ok(kernel("seconds", vec![time], DataType::Decimal128(8, 6), |arrays| {
                Ok(each_row!(datafusion::arrow::array::Decimal128Array, |time = micros(&arrays[0])| {
                    Some(i128::from(time.rem_euclid(MICROS_PER_MINUTE)))
                }))
            }));
        }
        _ => return unsupported(format_args!("the part `{part}` of a date")),
    };
    call(builder, name, vec![time])
}

fn make_date(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    Ok(kernel("make_date", arguments, DataType::Date32, |arrays| {
        Ok(each_row!(Int32Array, |year = ints(&arrays[0]), month = ints(&arrays[1]), day = ints(&arrays[2])| {
            days_from_civil(year.into(), month.try_into().ok()?, day.try_into().ok()?)
        }))
    }))
}

pub(crate) fn add_days(builder: &Builder, date: Value, count: Value, sign: i32) -> Result<Value> {
    let arguments = vec![date, builder.to(count, &DataType::Int32)?];
    Ok(kernel(format!("add days times {sign}"), arguments, DataType::Date32, move |arrays| {
        Ok(
            each_row!(Int32Array, |day = days(&arrays[0]), count = ints(&arrays[1])| day.checked_add(count.checked_mul(sign)?)),
        )
    }))
}

fn days_between(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    Ok(kernel("datediff", arguments, DataType::Int32, |arrays| {
        Ok(each_row!(Int32Array, |end = days(&arrays[0]), start = days(&arrays[1])| end.checked_sub(start)))
    }))
}

fn add_months(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    Ok(kernel("add_months", arguments, DataType::Date32, |arrays| {
        Ok(each_row!(Int32Array, |day = days(&arrays[0]), months = ints(&arrays[1])| months_later(day, months)))
    }))
}

/// Whole for the same day of two months or the last of both; else a month counts as 31 days.
fn months_between(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    Ok(kernel("months_between", arguments, DataType::Float64, |arrays| {
        Ok(each_row!(Float64Array, |end = micros(&arrays[0]), start = micros(&arrays[1])| {
            let ((end, end_time), (start, start_time)) = (split(end), split(start));
            let ((y1, m1, d1), (y2, m2, d2)) = (civil_from_days(end), civil_from_days(start));
            let months = f64::from(y1 - y2) * 12.0 + f64::from(m1) - f64::from(m2);
            if d1 == d2 || (last_day(end)? == end && last_day(start)? == start) {
                return Some(months);
            }
            let seconds = (i64::from(d1) - i64::from(d2)) * 86_400 + end_time / MICROS_PER_SECOND - start_time / MICROS_PER_SECOND;
            Some(((months + seconds as f64 / (31.0 * 86_400.0)) * 1e8).round() / 1e8)
        }))
    }))
}

/// What gives the first day of the year, quarter, month or week.
fn period_start(unit: &str) -> Option<fn(i32) -> Option<i32>> {
    Some(match unit {
        "year" | "yyyy" | "yy" => |day| month_start(day, 1 - i64::from(civil_from_days(day).1)),
        "quarter" => |day| month_start(day, -i64::from((civil_from_days(day).1 - 1) % 3)),
        "month" | "mon" | "mm" => |day| month_start(day, 0),
        "week" => |day| day.checked_sub(weekday(day)),
        _ => return None,
    })
}

fn trunc(_: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let unit = literal_text("the unit of trunc", &arguments.remove(1))?.to_lowercase();
    let Some(start) = period_start(&unit) else { return unsupported(format_args!("the unit `{unit}` of trunc")) };
    Ok(of_date(&format!("trunc {unit}"), arguments, DataType::Date32, start))
}

fn date_trunc(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let unit = literal_text("the unit of date_trunc", &arguments[0])?.to_lowercase();
    let (name, time, zone) = (format!("date_trunc {unit}"), arguments.remove(1), builder.services.zone().clone());
    let step = match unit.as_str() {
        "hour" => MICROS_PER_HOUR,
        "minute" => MICROS_PER_MINUTE,
        "second" => MICROS_PER_SECOND,
        "millisecond" => 1000,
        "microsecond" => 1,
        _ => {
            let is_day = ["day", "dd"].contains(&unit.as_str());
            let Some(start) = period_start(&unit).or(is_day.then_some(Some)) else {
                return unsupported(format_args!("the unit `{unit}` of date_trunc"));
            };
            let truncate = move |instant| zone.to_instant(midnight(start(split(zone.to_local(instant)).0)?)?);
            return Ok(of_micros(name, time, types::timestamp(), truncate));
        }
    };
    Ok(of_micros(name, time, types::timestamp(), move |instant| {
        instant.checked_sub(zone.to_local(instant).rem_euclid(step))
    }))
}

fn shift(direction: &str, mut arguments: Vec<Value>, compute: fn(&Zone, i64) -> Option<i64>) -> Result<Value> {
    let zone = Zone::parse(literal_text("a time zone", &arguments[1])?)?;
    let name = format!("{direction} UTC {}", zone.id());
    Ok(of_micros(name, arguments.remove(0), types::timestamp(), move |time| compute(&zone, time)))
}

pub(super) fn from_count(count: Vec<Value>, unit: i64) -> Value {
    kernel(format!("timestamp of {unit}"), count, types::timestamp(), move |arrays| {
        Ok(each_row!(Int64Array, |count = longs(&arrays[0])| count.checked_mul(unit)))
    })
}

pub(super) fn to_count(mut time: Vec<Value>, unit: i64) -> Value {
    of_micros(format!("count of {unit}"), time.remove(0), DataType::Int64, move |time| Some(time.div_euclid(unit)))
}
