//! Decimals as Spark computes them: its result types, halves rounded up, and null on overflow.

use std::sync::Arc;

use datafusion::arrow::{
    array::{ArrayRef, AsArray, Decimal128Array},
    datatypes::{
        DataType::{self, Decimal128},
        Decimal128Type, i256,
    },
};
use relation_core::{Notice, NoticeKind, unstable::sql::Services};

use super::{Arithmetic, Builder, Value, kernel, mismatch};
use crate::failure::Result;

const MOST_DIGITS: i32 = 38;
/// A result that would have too many digits gives up those of its fraction, down to this many.
const LEAST_SCALE: i32 = 6;

/// A precision and a scale.
pub(crate) type Digits = (i32, i32);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rounding {
    HalfUp,
    HalfEven,
    Floor,
    Ceiling,
    TowardsZero,
}

/// The decimal that holds a whole number or a decimal.
pub(crate) fn digits(data_type: &DataType) -> Option<Digits> {
    match *data_type {
        DataType::Int8 => Some((3, 0)),
        DataType::Int16 => Some((5, 0)),
        DataType::Int32 => Some((10, 0)),
        DataType::Int64 => Some((20, 0)),
        Decimal128(precision, scale) => Some((precision.into(), scale.into())),
        _ => None,
    }
}

pub(crate) fn bounded((precision, scale): Digits) -> DataType {
    Decimal128(precision.clamp(1, MOST_DIGITS) as u8, scale.clamp(0, MOST_DIGITS) as i8)
}

/// Next to a decimal, a whole literal has only the digits that it needs.
pub(super) fn narrowest(value: &Value) -> DataType {
    let length = |whole: i64| whole.unsigned_abs().checked_ilog10().unwrap_or(0) as i32 + 1;
    value.constant_integer().map_or_else(|| value.data_type().clone(), |whole| bounded((length(whole), 0)))
}

/// Where both cannot be held, the fraction gives way.
pub(super) fn wider((p1, s1): Digits, (p2, s2): Digits) -> DataType {
    let whole = (p1 - s1).max(p2 - s2);
    let scale = s1.max(s2).min(MOST_DIGITS - whole);
    bounded((whole + scale, scale))
}

fn result_digits((p1, s1): Digits, operation: Arithmetic, (p2, s2): Digits) -> Digits {
    let (whole, scale) = match operation {
        Arithmetic::Add | Arithmetic::Subtract => ((p1 - s1).max(p2 - s2) + 1, s1.max(s2)),
        Arithmetic::Multiply => (p1 - s1 + p2 - s2 + 1, s1 + s2),
        Arithmetic::Divide => (p1 - s1 + s2, LEAST_SCALE.max(s1 + p2 + 1)),
        Arithmetic::Remainder => ((p1 - s1).min(p2 - s2), s1.max(s2)),
        Arithmetic::Quotient => (MOST_DIGITS, 0),
    };
    let scale = scale.min((MOST_DIGITS - whole).max(LEAST_SCALE));
    ((whole + scale).min(MOST_DIGITS), scale)
}

pub(super) fn arithmetic(builder: &Builder, left: Value, operation: Arithmetic, right: Value) -> Result<Value> {
    let Some((one, other)) = digits(&narrowest(&left)).zip(digits(&narrowest(&right))) else {
        return mismatch("arithmetic", &[&left, &right]);
    };
    let operands = vec![builder.to(left, &bounded(one))?, builder.to(right, &bounded(other))?];
    let result = combine(builder, operands, operation, result_digits(one, operation, other));
    if operation == Arithmetic::Quotient { builder.to(result, &DataType::Int64) } else { Ok(result) }
}

/// Computes with two decimals exactly, and rounds once to `result`.
pub(crate) fn combine(builder: &Builder, operands: Vec<Value>, operation: Arithmetic, result: Digits) -> Value {
    let scale_of = |index: usize| digits(operands[index].data_type()).map_or(0, |(_, scale)| scale);
    let (s1, s2, scale) = (scale_of(0), scale_of(1), result.1);
    let common = s1.max(s2);
    let compute = move |a: i256, b: i256| {
        let aligned = || shift(a, common - s1, Rounding::HalfUp).zip(shift(b, common - s2, Rounding::HalfUp));
        let (exact, exact_scale) = match operation {
            Arithmetic::Add => (aligned().and_then(|(a, b)| a.checked_add(b))?, common),
            Arithmetic::Subtract => (aligned().and_then(|(a, b)| a.checked_sub(b))?, common),
            Arithmetic::Remainder => (aligned().and_then(|(a, b)| a.checked_rem(b))?, common),
            Arithmetic::Quotient => (aligned().and_then(|(a, b)| divide(a, b, Rounding::TowardsZero))?, 0),
            Arithmetic::Multiply => (a.checked_mul(b)?, s1 + s2),
            Arithmetic::Divide => (divide(shift(a, scale + s2 - s1, Rounding::HalfUp)?, b, Rounding::HalfUp)?, scale),
        };
        shift(exact, scale - exact_scale, Rounding::HalfUp)
    };
    let divides = matches!(operation, Arithmetic::Divide | Arithmetic::Remainder | Arithmetic::Quotient);
    let services = builder.services.clone();
    kernel(format!("decimal {operation:?}"), operands, bounded(result), move |arrays| {
        let pairs = unscaled(&arrays[0]).zip(unscaled(&arrays[1]));
        let pairs = pairs.map(|(a, b)| a.zip(b).filter(|(_, b)| !divides || *b != i256::ZERO));
        fitted(&services, pairs.map(|pair| pair.map(|(a, b)| compute(a, b))), result)
    })
}

/// A decimal rounded to `places` after the point, which may be negative.
pub(crate) fn round(builder: &Builder, value: Value, (precision, scale): Digits, places: i32, how: Rounding) -> Value {
    let kept = places.min(scale);
    let result = ((precision - scale + 1).max(1 - places) + kept.max(0), kept.max(0));
    let (result, services) = ((result.0.min(MOST_DIGITS), result.1), builder.services.clone());
    kernel(format!("round to {places} {how:?}"), vec![value], bounded(result), move |arrays| {
        let round = |value| shift(shift(value, kept - scale, how)?, result.1 - kept, how);
        fitted(&services, unscaled(&arrays[0]).map(|value| value.map(round)), result)
    })
}

/// A decimal that may have outgrown its type.
pub(crate) fn checked(builder: &Builder, value: Value) -> Value {
    let (Some(digits), services) = (digits(value.data_type()), builder.services.clone()) else { return value };
    kernel("checked", vec![value], bounded(digits), move |arrays| {
        fitted(&services, unscaled(&arrays[0]).map(|value| value.map(Some)), digits)
    })
}

fn unscaled(array: &ArrayRef) -> impl Iterator<Item = Option<i256>> {
    array.as_primitive::<Decimal128Type>().iter().map(|value| value.map(i256::from_i128))
}

/// The array of results, each of which is null, beyond all bounds, or a number. Overflows are counted.
fn fitted(
    services: &Services,
    results: impl Iterator<Item = Option<Option<i256>>>,
    digits: Digits,
) -> Result<ArrayRef> {
    let (bound, mut overflows) = (10_u128.pow(digits.0 as u32), 0);
    let fit = |result: Option<Option<i256>>| {
        let fitting = result?.and_then(i256::to_i128).filter(|value| value.unsigned_abs() < bound);
        overflows += u64::from(fitting.is_none());
        fitting
    };
    let array: Decimal128Array = results.map(fit).collect();
    let message = format!("a result became null, as it does not fit decimal({},{})", digits.0, digits.1);
    services.report(Notice::new(NoticeKind::NulledValue, message).times(overflows).with_remedy("compute in DOUBLE"))?;
    Ok(Arc::new(array.with_data_type(bounded(digits))))
}

/// `value` times ten to the power of `places`.
pub(crate) fn shift(value: i256, places: i32, how: Rounding) -> Option<i256> {
    if places == 0 || value == i256::ZERO {
        return Some(value);
    }
    let factor = match 10_i128.checked_pow(places.unsigned_abs()) {
        Some(small) => Some(i256::from_i128(small)),
        None => i256::from_i128(10).checked_pow(places.unsigned_abs()),
    };
    if places > 0 { value.checked_mul(factor?) } else { divide(value, factor.unwrap_or(i256::MAX), how) }
}

fn divide(dividend: i256, divisor: i256, how: Rounding) -> Option<i256> {
    let quotient = dividend.checked_div(divisor)?;
    let rest = dividend.wrapping_sub(quotient.wrapping_mul(divisor)).wrapping_abs();
    let is_negative = dividend.is_negative() != divisor.is_negative();
    let to_half = rest.cmp(&divisor.wrapping_abs().wrapping_sub(rest));
    let goes_away_from_zero = match how {
        _ if rest == i256::ZERO => false,
        Rounding::HalfUp => to_half.is_ge(),
        Rounding::HalfEven => to_half.is_gt() || (to_half.is_eq() && quotient.as_i128() & 1 == 1),
        Rounding::Floor => is_negative,
        Rounding::Ceiling => !is_negative,
        Rounding::TowardsZero => false,
    };
    let step = if is_negative { i256::MINUS_ONE } else { i256::ONE };
    if goes_away_from_zero { quotient.checked_add(step) } else { Some(quotient) }
}
