//! Literals and their types.

use datafusion::{arrow::datatypes::IntervalMonthDayNano, common::ScalarValue};
use relation_core::{types, unstable::sql::OnLoss, value::Decimal};

use crate::{
    failure::{Result, invalid, unsupported},
    functions::spans::Span,
    syntax::ast,
    values::{Builder, Value},
};

/// `sign` goes before a number, so that the least `INT` is one.
pub(super) fn plain(literal: &ast::Value, sign: &str) -> Result<Value> {
    let value = match literal {
        ast::Value::Null => Some(ScalarValue::Null),
        ast::Value::Boolean(value) => Some((*value).into()),
        ast::Value::SingleQuotedString(text) => Some(text.as_str().into()),
        ast::Value::Number(digits, is_long) => number(&format!("{sign}{digits}{}", if *is_long { "L" } else { "" })),
        ast::Value::HexStringLiteral(digits) => bytes(digits),
        other => return unsupported(format_args!("the literal {other}")),
    };
    value.map_or_else(
        || invalid(format!("the literal {sign}{literal} is out of range")),
        |value| Ok(Value::literal(value)),
    )
}

/// A whole number is an `INT` where it fits, one with a point a `DECIMAL`, and one with an exponent a `DOUBLE`.
fn number(text: &str) -> Option<ScalarValue> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let decimal = || {
        let number = Decimal::parse(digits.as_bytes())?;
        let scale = number.scale().max(0);
        let precision = (number.precision() - number.scale().min(0)).max(scale);
        let (precision, scale) = (u8::try_from(precision).ok().filter(|digits| *digits <= 38)?, scale as i8);
        Some(ScalarValue::Decimal128(Some(number.rescale(precision, scale)?), precision, scale))
    };
    match text[digits.len()..].to_uppercase().as_str() {
        "Y" => digits.parse::<i8>().ok().map(Into::into),
        "S" => digits.parse::<i16>().ok().map(Into::into),
        "L" => digits.parse::<i64>().ok().map(Into::into),
        "F" => digits.parse::<f32>().ok().map(Into::into),
        "BD" => decimal(),
        suffix if suffix == "D" || digits.contains(['e', 'E']) => digits.parse::<f64>().ok().map(Into::into),
        _ => digits.parse::<i32>().map(Into::into).or(digits.parse::<i64>().map(Into::into)).ok().or_else(decimal),
    }
}

fn bytes(digits: &str) -> Option<ScalarValue> {
    let pairs = digits.as_bytes().rchunks(2).rev();
    let bytes = pairs.map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok());
    Some(ScalarValue::Binary(Some(bytes.collect::<Option<_>>()?)))
}

/// `DATE '2024-01-31'` and its like.
pub(super) fn typed(builder: &Builder, literal: &ast::TypedString) -> Result<Value> {
    let to = types::parse_type(&literal.data_type.to_string())?;
    let value = builder.cast(plain(&literal.value.value, "")?, &to, OnLoss::Null)?;
    if value.constant().is_some() { Ok(value) } else { invalid(format!("{literal} is not valid")) }
}

/// The parser has made a text such as `1 day 2 hours` of it.
pub(super) fn interval(interval: &ast::Interval) -> Result<Value> {
    let text = interval.value.to_string().replace('\'', "");
    let mut sum = IntervalMonthDayNano::ZERO;
    for pair in text.split_whitespace().collect::<Vec<_>>().chunks(2) {
        let unit = pair.get(1).map(|unit| Span::of_unit(unit)).transpose()?;
        let add = || sum.checked_add(unit?.times(pair[0].parse().ok()?)?.to_arrow()?);
        sum = add().map_or_else(|| unsupported(format_args!("the interval `{text}`")), Ok)?;
    }
    Ok(Value::literal(ScalarValue::IntervalMonthDayNano(Some(sum))))
}
