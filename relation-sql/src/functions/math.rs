//! Functions of numbers.

use std::f64::consts;

use datafusion::{
    arrow::{
        array::{BooleanArray, Float64Array},
        datatypes::{DataType, i256},
    },
    logical_expr::{Expr, Operator},
};

use super::{
    Body::{DataFusion, Own, Spark},
    Function,
    Takes::*,
    completed, function,
};
use crate::{
    failure::{Result, invalid},
    values::{
        Arithmetic, Builder, Value,
        decimal::{self, Rounding},
        kernel,
        kernel::{doubles, each_row},
    },
};

/// A function of one `DOUBLE`, which is null where `$domain` does not hold.
macro_rules! real {
    ($names:literal, $compute:expr) => {
        real!($names, $compute, |_| true)
    };
    ($names:literal, $compute:expr, $domain:expr) => {
        function($names, &[Double], Own(|_, a| Ok(real($names, a, $compute, $domain))))
    };
}

pub(super) const ALL: &[Function] = &[
    function("abs", &[Number], Spark("abs")),
    function(
        "negative",
        &[Number],
        Own(|_, a| Ok(Value::new(Expr::Negative(a[0].expr.clone().into()), a[0].data_type().clone()))),
    ),
    function("positive", &[Number], Own(|_, mut a| Ok(a.remove(0)))),
    function("round", &[Number, Int], Own(|b, a| round(b, a, Rounding::HalfUp))).optional(1),
    function("bround", &[Number, Int], Own(|b, a| round(b, a, Rounding::HalfEven))).optional(1),
    function("floor", &[Number], Own(|b, mut a| whole(b, a.remove(0), Rounding::Floor))),
    function("ceil ceiling", &[Number], Own(|b, mut a| whole(b, a.remove(0), Rounding::Ceiling))),
    function("mod", &[Any, Any], Own(|b, mut a| b.arithmetic(a.remove(0), Arithmetic::Remainder, a.remove(0)))),
    function("pmod", &[Number, Number], Own(positive_remainder)),
    function("try_divide", &[Any, Any], Own(|b, mut a| b.arithmetic(a.remove(0), Arithmetic::Divide, a.remove(0)))),
    function(
        "pow power",
        &[Double, Double],
        Own(|_, a| Ok(of_two("pow", a, |base, exponent| Some(base.powf(exponent))))),
    ),
    function("atan2", &[Double, Double], Own(|_, a| Ok(of_two("atan2", a, |y, x| Some(y.atan2(x)))))),
    function("log", &[Double, Double], Own(logarithm)).optional(1),
    real!("ln", f64::ln, is_positive),
    real!("log10", f64::log10, is_positive),
    real!("log2", f64::log2, is_positive),
    real!("exp", f64::exp),
    real!("sqrt", f64::sqrt),
    real!("cbrt", f64::cbrt),
    real!("sign signum", |x| if x == 0.0 { x } else { x.signum() }),
    real!("sin", f64::sin),
    real!("cos", f64::cos),
    real!("tan", f64::tan),
    real!("asin", f64::asin),
    real!("acos", f64::acos),
    real!("atan", f64::atan),
    real!("degrees", f64::to_degrees),
    real!("radians", f64::to_radians),
    function("pi", &[], Own(|_, _| Ok(Value::literal(consts::PI)))),
    function("rand random", &[], DataFusion("random")),
    function("isnan", &[Double], Own(|_, mut a| Ok(is_nan(a.remove(0))))),
    function(
        "nanvl",
        &[Double, Double],
        Own(|b, mut a| b.case(vec![(is_nan(a[0].clone()), a.remove(1))], a.remove(0))),
    ),
    function("shiftleft", &[Number, Int], Spark("shiftleft")),
    function("shiftright", &[Number, Int], Spark("shiftright")),
];

fn is_positive(number: f64) -> bool {
    number > 0.0 || number.is_nan()
}

fn real(name: &str, arguments: Vec<Value>, compute: fn(f64) -> f64, domain: fn(f64) -> bool) -> Value {
    kernel(name, arguments, DataType::Float64, move |arrays| {
        Ok(each_row!(Float64Array, |number = doubles(&arrays[0])| domain(number).then(|| compute(number))))
    })
}

fn of_two(name: &str, arguments: Vec<Value>, compute: fn(f64, f64) -> Option<f64>) -> Value {
    kernel(name, arguments, DataType::Float64, move |arrays| {
        Ok(each_row!(Float64Array, |one = doubles(&arrays[0]), other = doubles(&arrays[1])| compute(one, other)))
    })
}

fn logarithm(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    Ok(match arguments.len() {
        1 => real("ln", arguments, f64::ln, is_positive),
        _ => of_two("log", arguments, |base, number| {
            (is_positive(base) && is_positive(number)).then(|| number.log(base))
        }),
    })
}

fn is_nan(number: Value) -> Value {
    kernel("isnan", vec![number], DataType::Boolean, |arrays| {
        let numbers = doubles(&arrays[0]).iter();
        Ok(std::sync::Arc::new(numbers.map(|number| Some(number.is_some_and(f64::is_nan))).collect::<BooleanArray>()))
    })
}

fn positive_remainder(builder: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let remainder = |dividend| builder.arithmetic(dividend, Arithmetic::Remainder, arguments[1].clone());
    let plain = remainder(arguments[0].clone())?;
    let raised = remainder(builder.arithmetic(plain.clone(), Arithmetic::Add, arguments[1].clone())?)?;
    let is_negative = builder.compare(plain.clone(), Operator::Lt, Value::literal(0))?;
    builder.case(vec![(is_negative, builder.to(raised, plain.data_type())?)], plain)
}

fn whole(builder: &Builder, number: Value, how: Rounding) -> Result<Value> {
    let rounded = match *number.data_type() {
        DataType::Decimal128(_, 0) => return Ok(number),
        DataType::Decimal128(digits, scale) => {
            return Ok(decimal::round(builder, number, (digits.into(), scale.into()), 0, how));
        }
        DataType::Float32 | DataType::Float64 => {
            let compute = if how == Rounding::Floor { f64::floor } else { f64::ceil };
            real(&format!("{how:?}"), vec![builder.to(number, &DataType::Float64)?], compute, |_| true)
        }
        _ => number,
    };
    builder.to(rounded, &DataType::Int64)
}

fn round(builder: &Builder, arguments: Vec<Value>, how: Rounding) -> Result<Value> {
    let mut arguments = completed(arguments, 2, [Value::literal(0)]);
    let Some(places) = arguments[1].constant_integer() else { return invalid("the places of round must be a literal") };
    let (number, places) = (arguments.remove(0), places.clamp(-400, 400) as i32);
    let data_type = number.data_type().clone();
    let rounded = match decimal::digits(&data_type) {
        Some(_) if data_type.is_integer() && places >= 0 => number,
        Some(digits) => decimal::round(builder, builder.to(number, &decimal::bounded(digits))?, digits, places, how),
        None => {
            let number = builder.to(number, &DataType::Float64)?;
            kernel(format!("round to {places} {how:?}"), vec![number], DataType::Float64, move |arrays| {
                Ok(
                    each_row!(Float64Array, |number = doubles(&arrays[0])| round_double(number, places, how).or(Some(number))),
                )
            })
        }
    };
    if matches!(data_type, DataType::Decimal128(..)) { Ok(rounded) } else { builder.to(rounded, &data_type) }
}

/// Spark rounds the shortest decimal spelling of a number, so 1.005 is a half although it is stored as less.
fn round_double(number: f64, places: i32, how: Rounding) -> Option<f64> {
    let factor = 10_f64.powi(places);
    let scaled = number * factor;
    if (0..=15).contains(&places) && scaled.abs() < 1e9 && (scaled.fract().abs() - 0.5).abs() > 1e-5 {
        // Adding zero drops the sign of a negative one.
        return Some(scaled.round() / factor + 0.0);
    }
    let spelling = format!("{number:e}");
    let (digits, exponent) = spelling.split_once('e')?;
    let scale =
        digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32) - exponent.parse::<i32>().ok()?;
    let digits = i256::from_i128(digits.replace('.', "").parse().ok()?);
    let rounded = decimal::shift(digits, places - scale, how).filter(|_| places < scale)?;
    format!("{rounded}e{}", -places).parse().ok()
}
