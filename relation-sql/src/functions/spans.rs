//! Lengths of time. Months and days move the calendar, and smaller units the clock.

use datafusion::{
    arrow::{
        array::Int64Array,
        datatypes::{DataType, IntervalMonthDayNano},
    },
    common::ScalarValue,
};
use relation_core::{
    types,
    value::{MICROS_PER_DAY, MICROS_PER_SECOND, Zone, civil_from_days},
};

use super::{
    Body::Own,
    Function,
    Takes::*,
    calendar::{midnight, months_later, of_date, of_micros, split},
    function, literal_text,
};
use crate::{
    failure::{Result, unsupported},
    values::{
        Builder, Value, kernel,
        kernel::{each_row, longs, micros},
        mismatch,
    },
};

pub(super) const ALL: &[Function] = &[
    function("timestampadd", &[Text, Long, Timestamp], Own(add_units)),
    function("timestampdiff", &[Text, Local, Local], Own(units_between)),
];

/// The function that a call of three arguments means, whose first is then the bare name of a unit.
pub(crate) fn with_unit(name: &str) -> Option<&'static str> {
    match name {
        "timestampadd" | "dateadd" | "date_add" => Some("timestampadd"),
        "timestampdiff" | "datediff" | "date_diff" => Some("timestampdiff"),
        _ => None,
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    months: i64,
    days: i64,
    micros: i64,
}

impl Span {
    pub(crate) fn of_unit(unit: &str) -> Result<Self> {
        let (months, days, micros) = match unit.to_lowercase().trim_end_matches('s') {
            "year" => (12, 0, 0),
            "quarter" => (3, 0, 0),
            "month" => (1, 0, 0),
            "week" => (0, 7, 0),
            "day" => (0, 1, 0),
            "hour" => (0, 0, 3600 * MICROS_PER_SECOND),
            "minute" => (0, 0, 60 * MICROS_PER_SECOND),
            "second" => (0, 0, MICROS_PER_SECOND),
            "millisecond" => (0, 0, 1000),
            "microsecond" => (0, 0, 1),
            _ => return unsupported(format_args!("the unit `{unit}`")),
        };
        Ok(Self { months, days, micros })
    }

    pub(crate) fn times(self, factor: i64) -> Option<Self> {
        let Self { months, days, micros } = self;
        Some(Self {
            months: months.checked_mul(factor)?,
            days: days.checked_mul(factor)?,
            micros: micros.checked_mul(factor)?,
        })
    }

    pub(crate) fn to_arrow(self) -> Option<IntervalMonthDayNano> {
        Some(IntervalMonthDayNano::new(
            self.months.try_into().ok()?,
            self.days.try_into().ok()?,
            self.micros.checked_mul(1000)?,
        ))
    }

    /// Spark takes 24 hours for a day.
    fn after_day(self, day: i32) -> Option<i32> {
        let days = self.days.checked_add(self.micros / MICROS_PER_DAY)?;
        months_later(day, self.months.try_into().ok()?)?.checked_add(days.try_into().ok()?)
    }

    fn after(self, instant: i64, zone: &Zone) -> Option<i64> {
        let (day, time) = split(zone.to_local(instant));
        let later = self.after_day(day)?;
        let moved = if later == day { instant } else { zone.to_instant(midnight(later)?.checked_add(time)?)? };
        moved.checked_add(self.micros % MICROS_PER_DAY)
    }
}

pub(crate) fn add_interval(builder: &Builder, time: Value, interval: &Value, sign: i64) -> Result<Value> {
    let Some(ScalarValue::IntervalMonthDayNano(Some(given))) = interval.constant() else {
        return unsupported("an interval that is no literal");
    };
    let (months, days) = (i64::from(given.months) * sign, i64::from(given.days) * sign);
    let span = Span { months, days, micros: given.nanoseconds / 1000 * sign };
    let name = format!("add {span:?}");
    let zone = match time.data_type() {
        DataType::Date32 if span.micros == 0 => {
            return Ok(of_date(&name, vec![time], DataType::Date32, move |day| span.after_day(day)));
        }
        DataType::Date32 => return add_interval(builder, builder.to(time, &types::timestamp())?, interval, sign),
        DataType::Utf8 => {
            let later = add_interval(builder, builder.to(time, &types::timestamp())?, interval, sign)?;
            return builder.to(later, &DataType::Utf8);
        }
        DataType::Timestamp(_, Some(_)) => builder.services.zone().clone(),
        DataType::Timestamp(_, None) => Zone::utc(),
        _ => return mismatch("adding an interval", &[&time]),
    };
    let data_type = time.data_type().clone();
    Ok(of_micros(name, time, data_type, move |instant| span.after(instant, &zone)))
}

fn add_units(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let (unit, zone) = (Span::of_unit(literal_text("a unit", &arguments.remove(0))?)?, builder.services.zone().clone());
    Ok(kernel(format!("add times {unit:?}"), arguments, types::timestamp(), move |arrays| {
        Ok(
            each_row!(Int64Array, |count = longs(&arrays[0]), time = micros(&arrays[1])| unit.times(count)?.after(time, &zone)),
        )
    }))
}

/// Only whole units count.
fn units_between(_: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let unit = Span::of_unit(literal_text("a unit", &arguments.remove(0))?)?;
    let month_and_rest = |local: i64| {
        let (day, time) = split(local);
        let (year, month, day) = civil_from_days(day);
        (i64::from(year) * 12 + i64::from(month), (day, time))
    };
    Ok(kernel(format!("count of {unit:?}"), arguments, DataType::Int64, move |arrays| {
        Ok(each_row!(Int64Array, |start = micros(&arrays[0]), end = micros(&arrays[1])| {
            if unit.months == 0 {
                return Some(end.checked_sub(start)? / (unit.days * MICROS_PER_DAY + unit.micros));
            }
            let (first, last) = (month_and_rest(start.min(end)), month_and_rest(start.max(end)));
            let months = last.0 - first.0 - i64::from(last.1 < first.1);
            Some(if start < end { months } else { -months } / unit.months)
        }))
    }))
}
