//! `explode` and its like, which make a row of each element.

use datafusion::{
    arrow::datatypes::DataType,
    common::{NullHandling, UnnestOptions},
    logical_expr::Expr,
};

use super::{
    Binder,
    relation::{Column, Relation, new_id, reference},
    scope::Scope,
};
use crate::{
    failure::{Result, invalid, unsupported},
    functions::collections::{entries, member, numbered},
    syntax::{ast, parts},
    values::{Value, mismatch},
};

pub(super) struct Generator {
    /// The array whose elements become rows.
    pub(super) list: Expr,
    /// The column that holds an element.
    id: String,
    /// Whether a row with no elements is kept.
    is_outer: bool,
    pub(super) results: Vec<Value>,
}

impl Binder {
    /// `None` where `expression` is no generator.
    pub(super) fn generator(
        &mut self,
        expression: &ast::Expr,
        aliases: &[ast::Ident],
        scope: &mut Scope<'_>,
    ) -> Result<Option<Generator>> {
        let ast::Expr::Function(function) = expression else { return Ok(None) };
        let full_name = function.name.to_string().to_lowercase();
        let name = full_name.strip_suffix("_outer").unwrap_or(&full_name);
        if !["explode", "posexplode", "inline"].contains(&name) {
            return Ok(None);
        }
        let Ok([given]) = <[Value; 1]>::try_from(self.arguments(function, scope)?) else {
            return invalid(format!("{name} takes one argument"));
        };
        let has_members = name == "inline" || matches!(given.data_type(), DataType::Map(..));
        let mut list = if matches!(given.data_type(), DataType::Map(..)) { entries(given) } else { given };
        if name == "posexplode" {
            list = numbered(list)?;
        }
        let DataType::List(element) = list.data_type() else { return mismatch(name, &[&list]) };
        let id = new_id();
        let mut results = vec![Value { expr: reference(&id), field: element.as_ref().clone().with_name("col") }];
        for _ in 0..usize::from(name == "posexplode") + usize::from(has_members) {
            let last = results.remove(results.len() - 1);
            let DataType::Struct(fields) = last.data_type() else { return mismatch(name, &[&list]) };
            for field in fields {
                results.push(member(&self.values, last.clone(), field.name())?);
            }
        }
        if !aliases.is_empty() {
            if aliases.len() != results.len() {
                return invalid(format!("`{expression}` gives {} columns, not {}", results.len(), aliases.len()));
            }
            results = results.into_iter().zip(aliases).map(|(result, alias)| result.named(&alias.value)).collect();
        }
        Ok(Some(Generator { list: list.expr, id, is_outer: name != full_name, results }))
    }

    pub(super) fn lateral_view(&mut self, relation: Relation, view: &ast::LateralView) -> Result<Relation> {
        let found = self.generator(&view.lateral_view, &view.lateral_col_alias, &mut Scope::of(&relation.columns))?;
        let Some(mut generator) = found else {
            return unsupported(format_args!("the generator `{}`", view.lateral_view));
        };
        generator.is_outer |= view.outer;
        let table = parts(&view.lateral_view_name).pop().map(|name| name.value);
        let results = std::mem::take(&mut generator.results);
        let columns: Vec<_> =
            results.iter().map(|it| Column { table: table.clone(), ..Column::new(it.field.clone()) }).collect();
        let computed = columns.iter().zip(results).map(|(column, result)| (column.id.clone(), result.expr));
        let mut relation = generator.apply(relation)?.compute(computed)?;
        relation.columns.extend(columns);
        Ok(relation)
    }
}

impl Generator {
    pub(super) fn apply(self, relation: Relation) -> Result<Relation> {
        let nulls = if self.is_outer { NullHandling::PreserveAndExpandEmpty } else { NullHandling::Drop };
        let column = datafusion::common::Column::new_unqualified(&self.id);
        let options = UnnestOptions::new().with_null_handling(nulls);
        relation.compute([(self.id, self.list)])?.then(|plan| plan.unnest_columns_with_options(vec![column], options))
    }
}
