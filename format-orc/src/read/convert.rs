//! Reads a column as another type, by the rules of Java's ORC reader. They are not those of Spark's casts.

use std::sync::Arc;

use relation_core::{
    Notice, NoticeKind, Result,
    arrow::{
        array::{Array, ArrayRef, ArrowPrimitiveType, AsArray},
        datatypes::{
            DataType, Date32Type, Decimal128Type, Field, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type,
            Int64Type, TimestampMicrosecondType,
        },
    },
    format::Input,
    types,
    unstable::columnar::{self, Convert},
    value::{self, Column, MICROS_PER_DAY, MICROS_PER_SECOND, Zone, days_from_civil},
};

use super::decimal::rescale;

/// The conversion between two leaf types, if ORC has one.
pub(super) fn conversion(from: &DataType, to: &DataType) -> Option<Convert> {
    use DataType::{Binary, Date32, Time64, Timestamp, Utf8};

    let exists = match (from, to) {
        (Time64(_), _) | (_, Time64(_)) | (Timestamp(..), Timestamp(..)) => false,
        (Utf8, _) | (_, Utf8) | (Date32, Timestamp(_, Some(_))) | (Timestamp(_, Some(_)), Date32) => true,
        (Binary | Date32, _) | (_, Binary | Date32) => false,
        _ => true,
    };
    let target = to.clone();
    exists.then(|| {
        columnar::widen(from, to).unwrap_or_else(|| Arc::new(move |array, input| convert(array, &target, input)))
    })
}

/// The conversions that keep every value. Where data is rescued, the others would lose what could be kept.
pub(super) fn lossless(from: &DataType, to: &DataType) -> Option<Convert> {
    let is_spelt = to == &DataType::Utf8 && from != &DataType::Binary;
    if is_spelt { conversion(from, to) } else { columnar::widen(from, to) }
}

fn convert(array: &ArrayRef, to: &DataType, input: &Input) -> Result<ArrayRef> {
    let (from, utc) = (array.data_type(), Zone::utc());
    if to == &DataType::Utf8 && matches!(from, DataType::Date32 | DataType::Timestamp(_, Some(_))) {
        return Ok(Arc::new(value::cast_to_string(array, &utc)?));
    }
    // A number stands for seconds in the hybrid calendar.
    let array = if to == &DataType::Date32 || from == &DataType::Date32 {
        array.clone()
    } else {
        columnar::to_julian(array, &utc)?
    };
    let (mut column, mut nulled, mut example) = (Column::new(to, array.len())?, 0, None);
    for scalar in scalars(&array) {
        let pushed = scalar.and_then(|scalar| scalar.push_to(&mut column, to));
        if pushed.is_none() {
            column.push_null();
        }
        if let (Some(scalar), None) = (scalar, pushed) {
            nulled += 1;
            example.get_or_insert_with(|| scalar.text());
        }
    }
    if let Some(example) = example {
        let [from, to] = [from, to].map(|data_type| types::type_name(&Field::new("", data_type.clone(), true)));
        let notice = Notice::new(NoticeKind::NulledValue, format!("a {from} value is no {to}, and became null"));
        input.report(notice.times(nulled).with_example(example).with_remedy(format!("read the column as {from}")))?;
    }
    let converted = column.finish()?;
    if from.is_numeric() { columnar::to_gregorian(&converted, &utc) } else { Ok(converted) }
}

#[derive(Clone, Copy)]
enum Scalar<'a> {
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Decimal(i128, i8),
    Text(&'a str),
    Binary(&'a [u8]),
    Date(i32),
    Timestamp(i64),
}

type Scalars<'a> = Box<dyn Iterator<Item = Option<Scalar<'a>>> + 'a>;

fn scalars(array: &ArrayRef) -> Scalars<'_> {
    fn each<'a, T: ArrowPrimitiveType>(
        array: &'a ArrayRef,
        wrap: impl Fn(T::Native) -> Scalar<'a> + 'a,
    ) -> Scalars<'a> {
        Box::new(array.as_primitive::<T>().iter().map(move |value| value.map(&wrap)))
    }
    fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &ArrayRef) -> Scalars<'_> {
        each::<T>(array, |value| Scalar::Integer(value.into()))
    }

    match *array.data_type() {
        DataType::Boolean => Box::new(array.as_boolean().iter().map(|value| value.map(Scalar::Boolean))),
        DataType::Int8 => integers::<Int8Type>(array),
        DataType::Int16 => integers::<Int16Type>(array),
        DataType::Int32 => integers::<Int32Type>(array),
        DataType::Int64 => integers::<Int64Type>(array),
        DataType::Float32 => each::<Float32Type>(array, |value| Scalar::Float(value.into())),
        DataType::Float64 => each::<Float64Type>(array, Scalar::Float),
        DataType::Decimal128(_, scale) => each::<Decimal128Type>(array, move |value| Scalar::Decimal(value, scale)),
        DataType::Date32 => each::<Date32Type>(array, Scalar::Date),
        // To ORC, a timestamp with no zone is a `bigint`.
        DataType::Timestamp(_, None) => integers::<TimestampMicrosecondType>(array),
        DataType::Timestamp(..) => each::<TimestampMicrosecondType>(array, Scalar::Timestamp),
        DataType::Utf8 => Box::new(array.as_string::<i32>().iter().map(|value| value.map(Scalar::Text))),
        _ => Box::new(array.as_binary::<i32>().iter().map(|value| value.map(Scalar::Binary))),
    }
}

impl Scalar<'_> {
    /// Appends the value as `data_type`; `None` where it has no such form.
    fn push_to(self, column: &mut Column, data_type: &DataType) -> Option<()> {
        match *data_type {
            DataType::Boolean => column.push_bool(match self {
                Self::Decimal(unscaled, _) => unscaled != 0,
                other => other.integer()? != 0,
            }),
            DataType::Int8 => column.push_i8(self.integer()?.try_into().ok()?),
            DataType::Int16 => column.push_i16(self.integer()?.try_into().ok()?),
            DataType::Int32 => column.push_i32(self.integer()?.try_into().ok()?),
            DataType::Int64 | DataType::Timestamp(_, None) => column.push_i64(self.integer()?),
            DataType::Float32 => column.push_f32(self.float()? as f32),
            DataType::Float64 => column.push_f64(self.float()?),
            DataType::Decimal128(precision, scale) => column.push_i128(self.decimal(precision, scale)?),
            DataType::Date32 => column.push_i32(match self {
                Self::Text(text) => parse_date(text)?,
                other => other.timestamp()?.div_euclid(MICROS_PER_DAY) as i32,
            }),
            DataType::Timestamp(..) => column.push_i64(self.timestamp()?),
            _ if matches!(self, Self::Float(value) if value.is_nan()) => return None,
            _ => column.push_bytes(&self.text()),
        }
        Some(())
    }

    fn integer(self) -> Option<i64> {
        match self {
            Self::Boolean(value) => Some(value.into()),
            Self::Integer(value) => Some(value),
            Self::Float(value) => (i64::MIN as f64..i64::MAX as f64).contains(&value).then_some(value as i64),
            Self::Decimal(unscaled, scale) => (unscaled / power_of_ten(scale)).try_into().ok(),
            Self::Text(text) => value::parse_i64(text.as_bytes()),
            Self::Timestamp(micros) => Some(micros.div_euclid(MICROS_PER_SECOND)),
            Self::Binary(_) | Self::Date(_) => None,
        }
    }

    fn float(self) -> Option<f64> {
        match self {
            Self::Float(value) => Some(value),
            Self::Decimal(..) | Self::Text(_) => value::parse_f64(&self.text()),
            Self::Timestamp(micros) => Some(self.integer()? as f64 + micros.rem_euclid(MICROS_PER_SECOND) as f64 / 1e6),
            _ => Some(self.integer()? as f64),
        }
    }

    fn decimal(self, precision: u8, scale: i8) -> Option<i128> {
        let (unscaled, from) = match self {
            Self::Float(_) | Self::Text(_) => return value::parse_decimal(self.text().trim_ascii(), precision, scale),
            Self::Decimal(unscaled, scale) => (unscaled, scale),
            Self::Timestamp(micros) => (micros.into(), 6),
            _ => (self.integer()?.into(), 0),
        };
        rescale(unscaled, from.into(), scale.into())
            .filter(|value| value.unsigned_abs() < 10_u128.pow(precision.into()))
    }

    fn timestamp(self) -> Option<i64> {
        match self {
            Self::Timestamp(micros) => Some(micros),
            Self::Date(day) => i64::from(day).checked_mul(MICROS_PER_DAY),
            Self::Text(text) => parse_timestamp(text),
            Self::Float(seconds) => Self::Float((seconds * 1000.0 + 0.5).floor()).integer()?.checked_mul(1000),
            Self::Decimal(unscaled, scale @ 7..) => unscaled.div_euclid(power_of_ten(scale - 6)).try_into().ok(),
            _ => self.decimal(38, 6)?.try_into().ok(),
        }
    }

    fn text(self) -> Vec<u8> {
        let mut text = Vec::new();
        match self {
            Self::Boolean(value) => text.extend_from_slice(if value { b"TRUE" } else { b"FALSE" }),
            Self::Integer(value) => value::write_i64(value, &mut text),
            Self::Float(value) => value::write_f64(value, &mut text),
            Self::Decimal(mut unscaled, mut scale) => {
                while scale > 0 && unscaled % 10 == 0 {
                    (unscaled, scale) = (unscaled / 10, scale - 1);
                }
                value::write_plain_decimal(unscaled, scale, &mut text);
            }
            Self::Date(day) => value::write_i64(day.into(), &mut text),
            Self::Timestamp(micros) => return Self::Decimal(micros.into(), 6).text(),
            Self::Text(value) => text.extend_from_slice(value.as_bytes()),
            Self::Binary(bytes) => {
                let digit = |nibble: u8| b"0123456789abcdef"[usize::from(nibble)];
                text.extend(bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15), b' ']));
                text.pop();
            }
        }
        text
    }
}

fn power_of_ten(digits: i8) -> i128 {
    10_i128.pow(digits.unsigned_abs().into())
}

/// A number of exactly `len` digits that is at most `max`.
fn digits(text: &str, len: usize, max: u32) -> Option<u32> {
    let is_digits = text.len() == len && text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|&number| is_digits && number <= max)
}

/// `yyyy-MM-dd`. A day that the month lacks becomes its last.
fn parse_date(text: &str) -> Option<i32> {
    let (year, rest) = text.split_once('-')?;
    let (month, day) = rest.split_once('-')?;
    let (year, month, day) = (digits(year, 4, 9999)?, digits(month, 2, 12)?, digits(day, 2, 31)?);
    (day.min(28)..=day).rev().find_map(|day| days_from_civil(year.into(), month, day))
}

/// `yyyy-MM-dd HH:mm`, and maybe seconds with a fraction of up to nine digits.
fn parse_timestamp(text: &str) -> Option<i64> {
    let (date, time) = text.split_once(' ')?;
    let (hour, rest) = time.split_once(':')?;
    let (minute, rest) = rest.split_once(':').unwrap_or((rest, "00"));
    let (second, fraction) = rest.split_once('.').unwrap_or((rest, ""));
    let seconds = (digits(hour, 2, 23)? * 60 + digits(minute, 2, 59)?) * 60 + digits(second, 2, 59)?;
    let micros = digits(&format!("{fraction:0<9}"), 9, u32::MAX)? / 1000;
    Some(i64::from(parse_date(date)?) * MICROS_PER_DAY + i64::from(seconds) * MICROS_PER_SECOND + i64::from(micros))
}
