//! What the names in an expression stand for, and what else it may hold.

use std::sync::Arc;

use datafusion::{arrow::datatypes::Field, logical_expr::Expr};
use relation_core::{Error, wording::suggestion};

use super::{
    Binder,
    relation::{Column, Visibility},
};
use crate::{
    failure::Result,
    functions::{self, collections::member},
    syntax::{ast, same_name},
    values::Value,
};

/// Aggregates or window functions, each with the id of the column that will hold its result.
pub(super) type Deferred = Vec<(String, Expr)>;

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub(super) columns: &'a [Column],
    /// The items of the `SELECT` so far.
    pub(super) aliases: Vec<Value>,
    /// Whether an item wins over a column of its name, as in `ORDER BY`.
    pub(super) prefers_aliases: bool,
    /// `None` where there may be none.
    pub(super) aggregates: Option<Deferred>,
    pub(super) windows: Option<Deferred>,
    pub(super) named_windows: &'a [ast::NamedWindowDefinition],
}

impl<'a> Scope<'a> {
    pub(super) fn of(columns: &'a [Column]) -> Self {
        Self { columns, ..Self::default() }
    }

    fn alias(&self, name: &str) -> Option<Value> {
        self.aliases.iter().find(|alias| same_name(alias.field.name(), name)).cloned()
    }
}

impl Binder {
    /// A column, perhaps after its table and before the members of its struct.
    pub(super) fn name(&self, parts: &[ast::Ident], scope: &Scope<'_>) -> Result<Value> {
        let parts: Vec<&str> = parts.iter().map(|part| part.value.as_str()).collect();
        let alias = || scope.alias(parts[0]).map(|value| (value, 1));
        let mut found = alias().filter(|_| scope.prefers_aliases);
        if found.is_none() {
            found = find(scope.columns, &parts)?.map(|(column, used)| (column.value(), used)).or_else(alias);
        }
        if found.is_none() {
            found = find(&self.outer, &parts)?.map(|(column, used)| (outer_value(column), used));
        }
        match (found, parts.as_slice()) {
            (Some((value, used)), _) => {
                parts[used..].iter().try_fold(value, |value, name| member(&self.values, value, name))
            }
            (None, [name]) if ["current_date", "current_timestamp"].iter().any(|own| same_name(own, name)) => {
                functions::call(&self.values, name, Vec::new())
            }
            (None, _) => Err(no_column(&parts.join("."), scope.columns).into()),
        }
    }
}

pub(super) fn no_column(name: &str, columns: &[Column]) -> Error {
    let shown = columns.iter().filter(|column| column.visibility == Visibility::Shown);
    let last = name.rsplit('.').next().unwrap_or(name);
    Error::invalid(format!("there is no column `{name}`"))
        .with_remedy(suggestion(last, shown.map(|column| column.field.name().as_str())))
}

/// The column that the first parts of a name stand for, and how many these are.
pub(super) fn find<'c>(columns: &'c [Column], parts: &[&str]) -> Result<Option<(&'c Column, usize)>> {
    let first = parts[0];
    type Test<'t> = &'t dyn Fn(&Column) -> bool;
    let ways: [(usize, Test<'_>); 4] = [
        (2, &|column| column.table.iter().any(|table| same_name(table, first))),
        (1, &|column| column.visibility == Visibility::Shown),
        (2, &|column| column.origins.iter().any(|table| same_name(table, first))),
        (1, &|column| column.visibility == Visibility::Hidden),
    ];
    for (used, is_candidate) in ways.into_iter().filter(|(used, _)| *used <= parts.len()) {
        let named = columns.iter().filter(|column| same_name(column.field.name(), parts[used - 1]));
        let mut found = named.filter(|column| is_candidate(column));
        let Some(column) = found.next() else { continue };
        if found.any(|other| other.id != column.id) {
            let name = parts[..used].join(".");
            let error = Error::invalid(format!("there are several columns `{name}`"));
            return Err(error.with_remedy("put the name of its table before it").into());
        }
        return Ok(Some((column, used)));
    }
    Ok(None)
}

fn outer_value(column: &Column) -> Value {
    let field = Arc::new(Field::new(&column.id, column.field.data_type().clone(), true));
    let expr = Expr::OuterReferenceColumn(field, datafusion::common::Column::new_unqualified(&column.id));
    Value { expr, field: column.field.clone() }
}
