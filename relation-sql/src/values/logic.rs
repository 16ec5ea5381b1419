//! Comparisons and choices.

use datafusion::{
    arrow::{
        array::{Float64Array, StringArray},
        datatypes::DataType,
    },
    logical_expr::{Case, Expr, Operator, binary_expr},
};
use relation_core::types::Length;

use super::{
    Builder, Value, kernel,
    kernel::{doubles, each_row, texts},
};
use crate::failure::Result;

impl Builder {
    pub(crate) fn compare(&self, left: Value, operator: Operator, right: Value) -> Result<Value> {
        let mut sides = [left, right];
        pad_alike(&mut sides);
        let [left, right] = sides;
        let (left, right) = self.comparable(left, right)?;
        Ok(Value::boolean(binary_expr(left.expr, operator, right.expr)))
    }

    pub(crate) fn is_in(&self, value: Value, mut list: Vec<Value>, negated: bool) -> Result<Value> {
        list.push(value);
        pad_alike(&mut list);
        let mut list = self.unified("IN", list)?;
        if list[0].data_type().is_floating() {
            list = list
                .into_iter()
                .map(|item| Ok(with_one_zero(self.to(item, &DataType::Float64)?)))
                .collect::<Result<_>>()?;
        }
        let value = list.remove(list.len() - 1).expr;
        Ok(Value::boolean(value.in_list(list.into_iter().map(|item| item.expr).collect(), negated)))
    }

    /// The result of the first branch whose condition holds. Only that is computed.
    pub(crate) fn case(&self, branches: Vec<(Value, Value)>, otherwise: Value) -> Result<Value> {
        let (conditions, mut results): (Vec<_>, Vec<_>) = branches.into_iter().unzip();
        results.push(otherwise);
        let mut results = self.unified("a choice of values", results)?;
        let otherwise = results.remove(conditions.len());
        if conditions.is_empty() {
            return Ok(otherwise);
        }
        let branch = |(condition, result): (Value, Value)| {
            Ok((Box::new(self.condition("a condition", condition)?.expr), Box::new(result.expr)))
        };
        let branches = conditions.into_iter().zip(results).map(branch).collect::<Result<_>>()?;
        let data_type = otherwise.data_type().clone();
        Ok(Value::new(Expr::Case(Case::new(None, branches, Some(Box::new(otherwise.expr)))), data_type))
    }

    pub(crate) fn coalesce(&self, values: Vec<Value>) -> Result<Value> {
        let mut values = self.unified("coalesce", values)?;
        let last = values.pop().unwrap_or_else(Value::null);
        let branch = |value: Value| (Value::boolean(value.expr.clone().is_not_null()), value);
        self.case(values.into_iter().map(branch).collect(), last)
    }
}

/// DataFusion's `IN` tells -0.0 from 0.0.
fn with_one_zero(number: Value) -> Value {
    kernel("plus zero", vec![number], DataType::Float64, |arrays| {
        Ok(each_row!(Float64Array, |number = doubles(&arrays[0])| Some(number + 0.0)))
    })
}

/// Spark pads a `CHAR(n)` column and the literals or other such columns that it is compared with.
fn pad_alike(values: &mut [Value]) {
    let declared = |value: &Value| match Length::of(&value.field) {
        Some(Length::Char(length)) => Some(length as usize),
        _ => None,
    };
    let length = |value: &Value| declared(value).or_else(|| Some(value.constant_text()?.chars().count()));
    let lengths: Option<Vec<usize>> = values.iter().map(length).collect();
    let longest = lengths.into_iter().flatten().max().filter(|_| values.iter().any(|it| declared(it).is_some()));
    let Some(longest) = longest else { return };
    let pad = move |text: &str| text.to_owned() + &" ".repeat(longest.saturating_sub(text.chars().count()));
    for value in values {
        *value = kernel(format!("pad to {longest}"), vec![value.clone()], DataType::Utf8, move |arrays| {
            Ok(each_row!(StringArray, |text = texts(&arrays[0])| Some(pad(text))))
        });
    }
}
