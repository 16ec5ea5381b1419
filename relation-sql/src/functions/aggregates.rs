//! Aggregates and window functions, each made of DataFusion's.

use std::sync::{Arc, LazyLock};

use datafusion::{
    arrow::datatypes::DataType,
    common::ScalarValue,
    logical_expr::{AggregateUDF, Expr, SortExpr, WindowUDF},
};

use super::{Function, Takes::*, collections::structure, completed, function};
use crate::{
    failure::{Result, invalid, unsupported},
    values::{Arithmetic, Builder, Value, decimal},
};

/// One of DataFusion's functions over many rows.
pub(crate) struct Summary {
    pub(crate) function: &'static str,
    pub(crate) arguments: Vec<Value>,
    pub(crate) filter: Option<Expr>,
    pub(crate) order: Option<SortExpr>,
    pub(crate) ignores_nulls: bool,
}

/// Gives the result of a summary over the call's group or window, in DataFusion's type.
type Summarise<'a> = &'a mut dyn FnMut(Summary) -> Result<Value>;

#[derive(Clone, Copy)]
enum Body {
    Own(fn(&Builder, Vec<Value>, Summarise<'_>) -> Result<Value>),
    Same(&'static str),
    /// The same but for the type of the result.
    As(&'static str, &'static DataType),
}

use Body::{As, Own, Same};

const ALL: &[Function<Body>] = &[
    function("count", &[Any], Own(count)).repeating(),
    function(
        "count_if",
        &[Bool],
        Own(|_, mut a, over| over(Summary { filter: Some(a.remove(0).expr), ..of("count", vec![Value::literal(1)]) })),
    ),
    function("approx_count_distinct", &[Any], As("approx_distinct", &DataType::Int64)),
    function("sum", &[Number], Own(sum)),
    function("avg mean", &[Number], Own(average)),
    function("min", &[Any], Same("min")),
    function("max", &[Any], Same("max")),
    function("min_by", &[Any, Any], Own(|_, a, over| over(by(a, true)))),
    function("max_by", &[Any, Any], Own(|_, a, over| over(by(a, false)))),
    function("first first_value any_value", &[Any, Bool], Own(|_, a, over| over(at_end("first_value", a)?)))
        .optional(1),
    function("last last_value", &[Any, Bool], Own(|_, a, over| over(at_end("last_value", a)?))).optional(1),
    function("collect_list array_agg", &[Any], Same("collect_list")),
    function("collect_set", &[Any], Same("collect_set")),
    function("bool_and every", &[Bool], Same("bool_and")),
    function("bool_or any some", &[Bool], Same("bool_or")),
    function("stddev stddev_samp std", &[Double], Same("stddev")),
    function("stddev_pop", &[Double], Same("stddev_pop")),
    function("variance var_samp", &[Double], Same("var")),
    function("var_pop", &[Double], Same("var_pop")),
    function("corr", &[Double, Double], Same("corr")),
    function("covar_samp", &[Double, Double], Same("covar_samp")),
    function("covar_pop", &[Double, Double], Same("covar_pop")),
    function("median", &[Double], Same("median")),
    function("percentile", &[Double, Double], Same("percentile_cont")),
    function("grouping", &[Any], As("grouping", &DataType::Int8)),
    function("row_number", &[], As("row_number", &DataType::Int32)),
    function("rank", &[], As("rank", &DataType::Int32)),
    function("dense_rank", &[], As("dense_rank", &DataType::Int32)),
    function("ntile", &[Long], As("ntile", &DataType::Int32)),
    function("percent_rank", &[], Same("percent_rank")),
    function("cume_dist", &[], Same("cume_dist")),
    function("nth_value", &[Any, Long], Same("nth_value")),
    function("lag", &[Any, Long, Any], Own(|b, a, over| over(neighbour(b, "lag", a)?))).optional(2),
    function("lead", &[Any, Long, Any], Own(|b, a, over| over(neighbour(b, "lead", a)?))).optional(2),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|function| function.names)
}

pub(crate) fn has(name: &str) -> bool {
    ALL.iter().any(|function| function.is_called(name))
}

pub(crate) fn call(builder: &Builder, name: &str, arguments: Vec<Value>, over: Summarise<'_>) -> Result<Value> {
    let Some(function) = ALL.iter().find(|function| function.is_called(name)) else { return unsupported(name) };
    let arguments = function.cast(builder, name, arguments)?;
    builder.canonical(match function.body {
        Own(body) => body(builder, arguments, over)?,
        Same(name) => over(of(name, arguments))?,
        As(name, data_type) => over(of(name, arguments))?.widened(data_type.clone()),
    })
}

pub(crate) fn aggregate_function(name: &str) -> Option<Arc<AggregateUDF>> {
    static ALL: LazyLock<Vec<Arc<AggregateUDF>>> = LazyLock::new(|| {
        let own = datafusion::functions_aggregate::all_default_aggregate_functions();
        [own, datafusion_spark::all_default_aggregate_functions()].concat()
    });
    ALL.iter().find(|function| function.name() == name).cloned()
}

pub(crate) fn window_function(name: &str) -> Option<Arc<WindowUDF>> {
    datafusion::functions_window::all_default_window_functions().into_iter().find(|function| function.name() == name)
}

fn of(function: &'static str, arguments: Vec<Value>) -> Summary {
    Summary { function, arguments, filter: None, order: None, ignores_nulls: false }
}

/// Counts the rows in which no argument is null.
fn count(_: &Builder, arguments: Vec<Value>, over: Summarise<'_>) -> Result<Value> {
    if arguments.len() == 1 {
        return over(of("count", arguments));
    }
    let filter = arguments.iter().map(|argument| argument.expr.clone().is_not_null()).reduce(Expr::and);
    over(Summary { filter, ..of("count", vec![structure(arguments)?]) })
}

fn sum(builder: &Builder, mut arguments: Vec<Value>, over: Summarise<'_>) -> Result<Value> {
    let number = arguments.remove(0);
    let summed = match number.data_type() {
        whole if whole.is_integer() => builder.to(number, &DataType::Int64)?,
        real if real.is_floating() => builder.to(number, &DataType::Float64)?,
        _ => return Ok(decimal::checked(builder, over(of("sum", vec![number]))?)),
    };
    over(of("sum", vec![summed]))
}

/// DataFusion cuts the mean of decimals short, where Spark rounds it.
fn average(builder: &Builder, mut arguments: Vec<Value>, over: Summarise<'_>) -> Result<Value> {
    let DataType::Decimal128(precision, scale) = *arguments[0].data_type() else {
        return over(of("avg", vec![builder.to(arguments.remove(0), &DataType::Float64)?]));
    };
    let total = over(of("sum", arguments.clone()))?;
    let count = builder.to(over(of("count", arguments))?, &DataType::Decimal128(20, 0))?;
    let digits = ((i32::from(precision) + 4).min(38), (i32::from(scale) + 4).min(38));
    Ok(decimal::combine(builder, vec![total, count], Arithmetic::Divide, digits))
}

fn by(mut arguments: Vec<Value>, ascends: bool) -> Summary {
    let key = arguments.remove(1).expr;
    Summary {
        filter: Some(key.clone().is_not_null()),
        order: Some(key.sort(ascends, false)),
        ..of("first_value", arguments)
    }
}

fn at_end(function: &'static str, arguments: Vec<Value>) -> Result<Summary> {
    let mut arguments = completed(arguments, 2, [Value::literal(false)]);
    match arguments.remove(1).constant() {
        Some(ScalarValue::Boolean(Some(ignores_nulls))) => {
            Ok(Summary { ignores_nulls: *ignores_nulls, ..of(function, arguments) })
        }
        _ => invalid("whether nulls are ignored must be a literal"),
    }
}

fn neighbour(builder: &Builder, function: &'static str, mut arguments: Vec<Value>) -> Result<Summary> {
    if arguments.len() == 3 {
        let default = builder.to(arguments.remove(2), arguments[0].data_type())?;
        if default.constant().is_none() {
            return unsupported(format_args!("a default of {function} that is no literal"));
        }
        arguments.push(default);
    }
    Ok(of(function, arguments))
}
