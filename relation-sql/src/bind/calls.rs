//! Calls of functions. An aggregate or a window function is put off, and a column stands in its place.

use datafusion::logical_expr::{
    Expr,
    expr::{AggregateFunction, NullTreatment},
};

use super::{Binder, grouping::defer, relation::reference, scope::Scope};
use crate::{
    failure::{Result, invalid, unsupported},
    functions::{
        self,
        aggregates::{self, Summary},
    },
    syntax::{
        ast::{self, DuplicateTreatment, FunctionArg, FunctionArgExpr, FunctionArgumentClause, FunctionArguments},
        parts,
    },
    values::{Value, type_of},
};

/// What a call says about the rows that it sees.
pub(super) struct Rows {
    pub(super) is_distinct: bool,
    pub(super) filter: Option<Expr>,
    pub(super) nulls: Option<NullTreatment>,
}

impl Binder {
    pub(super) fn function(&mut self, function: &ast::Function, scope: &mut Scope<'_>) -> Result<Value> {
        let name = function.name.to_string().to_lowercase();
        let (is_distinct, ignores_nulls) = modifiers(function)?;
        if !aggregates::has(&name) {
            if is_distinct || ignores_nulls || function.filter.is_some() || function.over.is_some() {
                functions::check_known(&name)?;
                return invalid(format!("{name} is no aggregate"));
            }
            if let Some(name) = functions::spans::with_unit(&name)
                && let Some((unit, call)) = without_unit(function)
            {
                let arguments = [vec![Value::literal(unit)], self.arguments(&call, scope)?].concat();
                return functions::call(&self.values, name, arguments);
            }
            let arguments = self.arguments(function, scope)?;
            return functions::call(&self.values, &name, arguments);
        }

        // The arguments see the input's columns first, and only a window function's may hold aggregates.
        let prefers_aliases = std::mem::take(&mut scope.prefers_aliases);
        let mut windows = scope.windows.take();
        let mut aggregates = scope.aggregates.take_if(|_| function.over.is_none());
        let arguments = self.arguments(function, scope)?;
        let filter = function.filter.as_ref().map(|filter| self.condition("FILTER", filter, scope)).transpose()?;
        let window = function.over.as_ref().map(|window| self.window(window, scope)).transpose()?;
        let Some(deferred) = (if window.is_some() { &mut windows } else { &mut aggregates }) else {
            return invalid(format!("`{function}` is not allowed here"));
        };
        let value = aggregates::call(&self.values, &name, arguments, &mut |summary: Summary| {
            let nulls = (ignores_nulls || summary.ignores_nulls).then_some(NullTreatment::IgnoreNulls);
            let filter = filter.iter().chain(&summary.filter).cloned().reduce(Expr::and);
            let rows = Rows { is_distinct, filter, nulls };
            let arguments = summary.arguments.iter().map(|argument| argument.expr.clone()).collect();
            let (data_type, expr) = match &window {
                Some(window) => {
                    let call = window.call(&name, &summary, rows)?;
                    (type_of(&summary.arguments, &call)?, call(arguments))
                }
                None => {
                    let call = aggregate(&name, &summary, rows)?;
                    (type_of(&summary.arguments, &call)?, call(arguments))
                }
            };
            Ok(Value::new(reference(&defer(deferred, expr)), data_type))
        })?;
        (scope.prefers_aliases, scope.windows) = (prefers_aliases, windows);
        scope.aggregates = scope.aggregates.take().or(aggregates);
        Ok(value)
    }

    pub(super) fn arguments(&mut self, function: &ast::Function, scope: &mut Scope<'_>) -> Result<Vec<Value>> {
        let list = match &function.args {
            FunctionArguments::None => &[],
            FunctionArguments::List(list) => list.args.as_slice(),
            FunctionArguments::Subquery(_) => return unsupported(format_args!("`{function}`")),
        };
        let mut arguments = Vec::new();
        for argument in list {
            let prefix = match argument {
                FunctionArg::Unnamed(FunctionArgExpr::Expr(expression)) => {
                    arguments.push(self.expression(expression, scope)?);
                    continue;
                }
                FunctionArg::Unnamed(FunctionArgExpr::Wildcard) if counts_rows(function) => {
                    return Ok(vec![Value::literal(1)]);
                }
                FunctionArg::Unnamed(FunctionArgExpr::Wildcard) => Vec::new(),
                FunctionArg::Unnamed(FunctionArgExpr::QualifiedWildcard(name)) => parts(name),
                other => return unsupported(format_args!("the argument `{other}`")),
            };
            arguments.extend(
                self.all_of(&prefix, scope)?.into_iter().map(|(column, expr)| Value { expr, field: column.field }),
            );
        }
        Ok(arguments)
    }
}

/// The first of three arguments as text, and the call with the other two.
fn without_unit(function: &ast::Function) -> Option<(String, ast::Function)> {
    let FunctionArguments::List(list) = &function.args else { return None };
    let [unit, _, _] = list.args.as_slice() else { return None };
    let args = FunctionArguments::List(ast::FunctionArgumentList { args: list.args[1..].to_vec(), ..list.clone() });
    Some((unit.to_string(), ast::Function { args, ..function.clone() }))
}

fn counts_rows(function: &ast::Function) -> bool {
    function.name.to_string().eq_ignore_ascii_case("count") && matches!(modifiers(function), Ok((false, _)))
}

/// Whether a call has `DISTINCT`, and whether `IGNORE NULLS`.
fn modifiers(function: &ast::Function) -> Result<(bool, bool)> {
    let (mut is_distinct, mut nulls) = (false, function.null_treatment);
    if let FunctionArguments::List(list) = &function.args {
        is_distinct = list.duplicate_treatment == Some(DuplicateTreatment::Distinct);
        for clause in &list.clauses {
            let FunctionArgumentClause::IgnoreOrRespectNulls(treatment) = clause else { return unsupported(clause) };
            nulls = Some(*treatment);
        }
    }
    if !function.within_group.is_empty() || function.parameters != FunctionArguments::None {
        return unsupported(format_args!("`{function}`"));
    }
    Ok((is_distinct, nulls == Some(ast::NullTreatment::IgnoreNulls)))
}

fn aggregate(name: &str, summary: &Summary, rows: Rows) -> Result<impl Fn(Vec<Expr>) -> Expr + use<>> {
    let Some(function) = aggregates::aggregate_function(summary.function) else {
        return invalid(format!("{name} needs OVER"));
    };
    let order = Vec::from_iter(summary.order.clone());
    Ok(move |arguments| {
        let filter = rows.filter.clone().map(Box::new);
        Expr::AggregateFunction(AggregateFunction::new_udf(
            function.clone(),
            arguments,
            rows.is_distinct,
            filter,
            order.clone(),
            rows.nulls,
        ))
    })
}
