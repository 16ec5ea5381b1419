//! Choices, nulls and casts.

use datafusion::{arrow::datatypes::DataType, logical_expr::Operator};
use relation_core::{
    types,
    unstable::sql::{CONFORM, OnLoss, Services},
};

use super::{
    Body::{DataFusion, Own},
    Function,
    Takes::*,
    function, literal_text,
};
use crate::{
    failure::{Result, invalid},
    values::{Builder, Value, kernel},
};

pub(super) const ALL: &[Function] = &[
    function("if", &[Bool, Any, Any], Own(|b, mut a| b.case(vec![(a.remove(0), a.remove(0))], a.remove(0)))),
    function("coalesce", &[Any], Own(|b, a| b.coalesce(a))).repeating(),
    function("nvl ifnull", &[Any, Any], Own(|b, a| b.coalesce(a))),
    function(
        "nvl2",
        &[Any, Any, Any],
        Own(|b, mut a| b.case(vec![(is_not_null(a.remove(0)), a.remove(0))], a.remove(0))),
    ),
    function("nullif", &[Any, Any], Own(null_if)),
    function("isnull", &[Any], Own(|_, mut a| Ok(Value::boolean(a.remove(0).expr.is_null())))),
    function("isnotnull", &[Any], Own(|_, mut a| Ok(is_not_null(a.remove(0))))),
    function("greatest", &[Any, Any], Own(|b, a| DataFusion("greatest").call(b, b.unified("greatest", a)?)))
        .repeating(),
    function("least", &[Any, Any], Own(|b, a| DataFusion("least").call(b, b.unified("least", a)?))).repeating(),
    function("typeof", &[Any], Own(|_, a| Ok(Value::literal(a[0].type_name())))),
    function("string", &[Any], Own(|b, mut a| b.to(a.remove(0), &DataType::Utf8))),
    function("boolean", &[Any], Own(|b, mut a| b.to(a.remove(0), &DataType::Boolean))),
    function("int", &[Any], Own(|b, mut a| b.to(a.remove(0), &DataType::Int32))),
    function("bigint", &[Any], Own(|b, mut a| b.to(a.remove(0), &DataType::Int64))),
    function("float", &[Any], Own(|b, mut a| b.to(a.remove(0), &DataType::Float32))),
    function("double", &[Any], Own(|b, mut a| b.to(a.remove(0), &DataType::Float64))),
    function("date", &[Any], Own(|b, mut a| b.to(a.remove(0), &DataType::Date32))),
    function("timestamp", &[Any], Own(|b, mut a| b.to(a.remove(0), &types::timestamp()))),
    function(CONFORM, &[Any, Text], Own(conform)),
];

fn is_not_null(value: Value) -> Value {
    Value::boolean(value.expr.is_not_null())
}

fn null_if(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let is_equal = builder.compare(arguments[0].clone(), Operator::Eq, arguments.remove(1))?;
    builder.case(vec![(is_equal, Value::null())], arguments.remove(0))
}

fn conform(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let (declaration, value) = (arguments.remove(1), arguments.remove(0));
    let ddl = literal_text("a declaration", &declaration)?;
    let schema = types::parse_ddl(ddl)?;
    let Some(to) = schema.fields().first().map(|field| Services::nullable(field)) else {
        return invalid("there is no column to conform to");
    };
    // With no kernel in between, conditions on the column still reach its table.
    let is_idle = value.data_type() == to.data_type() && to.metadata().is_empty() && !to.data_type().is_nested();
    if is_idle || *value.data_type() == DataType::Null {
        return builder.cast(value, &to, OnLoss::Count);
    }
    let conform = builder.services.conformer(&value.field, &to)?;
    let conformed = kernel(format!("conform to {ddl}"), vec![value], to.data_type().clone(), move |arrays| {
        Ok(conform(&arrays[0])?)
    });
    Ok(Value { expr: conformed.expr, field: to })
}
