//! `+`, `-`, `*`, `/`, `%` and `DIV`.

use datafusion::{
    arrow::{
        array::{Float64Array, Int64Array},
        datatypes::DataType::{self, Date32, Decimal128, Float64, Int64, Interval, Null},
    },
    logical_expr::{Operator, binary_expr},
};
use relation_core::Error;

use super::{
    Builder, Value,
    coercion::wider,
    decimal, kernel,
    kernel::{doubles, each_row, longs},
    mismatch,
};
use crate::{
    failure::Result,
    functions::{calendar::add_days, spans::add_interval},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// The whole part of a division.
    Quotient,
}

impl Builder {
    /// Whole numbers wrap around, and a division by zero is null.
    pub(crate) fn arithmetic(&self, left: Value, operation: Arithmetic, right: Value) -> Result<Value> {
        use Arithmetic::*;
        let is_small = |days: &DataType| (days.is_integer() && *days != Int64) || *days == Null;
        match (left.data_type(), operation, right.data_type()) {
            (Interval(_), Add, _) => return add_interval(self, right, &left, 1),
            (_, Add, Interval(_)) => return add_interval(self, left, &right, 1),
            (_, Subtract, Interval(_)) => return add_interval(self, left, &right, -1),
            (Date32, Add, days) if is_small(days) => return add_days(self, left, right, 1),
            (days, Add, Date32) if is_small(days) => return add_days(self, right, left, 1),
            (Date32, Subtract, days) if is_small(days) => return add_days(self, left, right, -1),
            (one, Subtract, other) if one.is_temporal() && other.is_temporal() => {
                let error = Error::unsupported("the difference of two times is an interval, which is not supported");
                return Err(error.with_remedy("use datediff, or subtract their unix_timestamp").into());
            }
            _ => {}
        }
        let operand = |value: Value, other: &DataType| match value.data_type() {
            Null if other.is_numeric() => self.to(value, other),
            _ => self.number("arithmetic", value),
        };
        let left = operand(left, right.data_type())?;
        let right = operand(right, left.data_type())?;
        let Some(common) = wider(left.data_type(), right.data_type()) else {
            return mismatch("arithmetic", &[&left, &right]);
        };
        let both = |to: &DataType| {
            Ok::<_, crate::failure::Failure>(vec![self.to(left.clone(), to)?, self.to(right.clone(), to)?])
        };
        let operator = match operation {
            _ if matches!(common, Decimal128(..)) => return decimal::arithmetic(self, left, operation, right),
            Add => Operator::Plus,
            Subtract => Operator::Minus,
            Multiply => Operator::Multiply,
            Quotient if common.is_floating() => return mismatch("DIV", &[&left, &right]),
            Divide | Remainder if common.is_floating() || operation == Divide => {
                let result = kernel(format!("{operation:?}"), both(&Float64)?, Float64, move |arrays| {
                    Ok(each_row!(Float64Array, |a = doubles(&arrays[0]), b = doubles(&arrays[1])| {
                        (b != 0.0).then(|| if operation == Divide { a / b } else { a % b })
                    }))
                });
                return if operation == Divide { Ok(result) } else { self.to(result, &common) };
            }
            Divide | Remainder | Quotient => {
                let result = kernel(format!("{operation:?}"), both(&Int64)?, Int64, move |arrays| {
                    Ok(each_row!(Int64Array, |a = longs(&arrays[0]), b = longs(&arrays[1])| {
                        (b != 0).then(|| if operation == Quotient { a.wrapping_div(b) } else { a.wrapping_rem(b) })
                    }))
                });
                return if operation == Quotient { Ok(result) } else { self.to(result, &common) };
            }
        };
        let (left, right) = (self.to(left, &common)?, self.to(right, &common)?);
        Ok(Value::new(binary_expr(left.expr, operator, right.expr), common))
    }
}
