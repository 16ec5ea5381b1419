//! Dates and timestamps from and to text, with Java's patterns.

use datafusion::arrow::{
    array::{Int64Array, StringArray},
    datatypes::DataType,
};
use relation_core::{
    Notice, NoticeKind, types,
    unstable::sql::OnLoss,
    value::{Locale, MICROS_PER_SECOND, Pattern},
};

use super::{
    Body::Own,
    Function,
    Takes::*,
    calendar::{from_count, now, to_count},
    completed, function, literal_text,
};
use crate::{
    failure::Result,
    values::{
        Builder, Value, kernel,
        kernel::{each_row, micros, texts},
    },
};

const DEFAULT_PATTERN: &str = "yyyy-MM-dd HH:mm:ss";

pub(super) const ALL: &[Function] = &[
    function("to_date", &[Any, Text], Own(|b, a| parse(b, a, DataType::Date32, OnLoss::Count))).optional(1),
    function("try_to_date", &[Any, Text], Own(|b, a| parse(b, a, DataType::Date32, OnLoss::Null))).optional(1),
    function("to_timestamp", &[Any, Text], Own(|b, a| parse(b, a, types::timestamp(), OnLoss::Count))).optional(1),
    function("try_to_timestamp", &[Any, Text], Own(|b, a| parse(b, a, types::timestamp(), OnLoss::Null))).optional(1),
    function("to_timestamp_ntz", &[Any, Text], Own(|b, a| parse(b, a, types::timestamp_ntz(), OnLoss::Count)))
        .optional(1),
    function("unix_timestamp to_unix_timestamp", &[Any, Text], Own(unix_timestamp)).optional(2),
    function("date_format", &[Timestamp, Text], Own(format)),
    function("from_unixtime", &[Long, Text], Own(from_unixtime)).optional(1),
];

/// With no pattern, or for what is a time already, it is a cast.
fn parse(builder: &Builder, mut arguments: Vec<Value>, to: DataType, on_loss: OnLoss) -> Result<Value> {
    let value = arguments.remove(0);
    let field = datafusion::arrow::datatypes::Field::new("", to.clone(), true);
    let Some(spelling) = arguments.first().filter(|_| !value.data_type().is_temporal()) else {
        let is_text = to == DataType::Date32 && value.data_type().is_numeric();
        return builder.cast(if is_text { builder.to(value, &DataType::Utf8)? } else { value }, &field, on_loss);
    };
    let spelling = literal_text("a pattern", spelling)?;
    let pattern = Pattern::for_parsing(spelling, &Locale::default())?;
    let (services, has_zone) = (builder.services.clone(), to != types::timestamp_ntz());
    let subject = value.field.name().clone();
    let message = format!("a value of `{subject}` became null, as it does not fit the pattern {spelling}");
    let (name, text) = (format!("parse {on_loss:?} {spelling}"), Text.cast(builder, "a pattern", value)?);
    let parsed = kernel(name, vec![text], if has_zone { types::timestamp() } else { to.clone() }, move |arrays| {
        let (mut unfit, mut first) = (0, None);
        let parsed = each_row!(Int64Array, |text = texts(&arrays[0])| {
            let time = match has_zone {
                true => pattern.parse_timestamp(text.as_bytes(), services.zone()),
                false => pattern.parse_timestamp_ntz(text.as_bytes()),
            };
            if time.is_none() {
                unfit += 1;
                first.get_or_insert(text);
            }
            time
        });
        if let Some(example) = first.filter(|_| on_loss == OnLoss::Count) {
            let notice = Notice::new(NoticeKind::NulledValue, &message).times(unfit).with_example(example);
            services.report(notice.with_remedy("try_to_date and try_to_timestamp give null with no warning"))?;
        }
        Ok(parsed)
    });
    builder.to(parsed, &to)
}

fn unix_timestamp(builder: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let arguments = completed(arguments, 2, [now(builder), Value::literal(DEFAULT_PATTERN)]);
    Ok(to_count(vec![parse(builder, arguments, types::timestamp(), OnLoss::Count)?], MICROS_PER_SECOND))
}

fn from_unixtime(builder: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let mut arguments = completed(arguments, 2, [Value::literal(DEFAULT_PATTERN)]);
    format(builder, vec![from_count(vec![arguments.remove(0)], MICROS_PER_SECOND), arguments.remove(0)])
}

fn format(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let spelling = arguments.remove(1);
    let spelling = literal_text("a pattern", &spelling)?;
    let (pattern, zone) = (Pattern::for_formatting(spelling, &Locale::default())?, builder.services.zone().clone());
    Ok(kernel(format!("format {spelling}"), arguments, DataType::Utf8, move |arrays| {
        Ok(each_row!(StringArray, |instant = micros(&arrays[0])| {
            let mut text = Vec::new();
            pattern.write_timestamp(instant, &zone, &mut text);
            String::from_utf8(text).ok()
        }))
    }))
}
