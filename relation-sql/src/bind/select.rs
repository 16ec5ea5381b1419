//! One `SELECT`. All its clauses are bound against the columns of `FROM`, and then put in their order.

use datafusion::{
    arrow::datatypes::DataType,
    common::tree_node::TreeNode,
    logical_expr::{Expr, SortExpr},
};

use super::{
    Binder,
    generator::Generator,
    grouping::{Grouping, Substitutes},
    relation::{Column, Relation, Visibility},
    scope::{Scope, find, no_column},
};
use crate::{
    failure::{Result, invalid, unsupported},
    functions::collections::member,
    syntax::{
        ast::{self, Distinct, SelectItem, SelectItemQualifiedWildcardKind},
        parts, same_name,
    },
    values::Value,
};

/// A column of the result, and what computes it.
pub(super) type Item = (Column, Expr);

impl Binder {
    pub(super) fn select(&mut self, select: &ast::Select, order: &[ast::OrderByExpr]) -> Result<Relation> {
        check_supported(select)?;
        let mut relation = self.from(&select.from)?;
        for view in &select.lateral_views {
            relation = self.lateral_view(relation, view)?;
        }
        let columns = relation.columns.clone();
        if let Some(condition) = &select.selection {
            let condition = self.condition("WHERE", condition, &mut Scope::of(&columns))?;
            relation = relation.then(|plan| plan.filter(condition))?;
        }

        let (aggregates, windows) = (Some(Vec::new()), Some(Vec::new()));
        let scope = &mut Scope { aggregates, windows, named_windows: &select.named_window, ..Scope::of(&columns) };
        let (mut items, mut generator) = self.items(&select.projection, scope)?;
        let grouping = self.grouping(&select.group_by, scope)?;
        scope.prefers_aliases = true;
        let mut having = select.having.as_ref().map(|it| self.condition("HAVING", it, scope)).transpose()?;
        let mut qualify = select.qualify.as_ref().map(|it| self.condition("a filter", it, scope)).transpose()?;
        let distinct_on = if let Some(Distinct::On(keys)) = &select.distinct { keys.as_slice() } else { &[] };
        let mut distinct_on =
            distinct_on.iter().map(|key| Ok(self.expression(key, scope)?.expr)).collect::<Result<Vec<_>>>()?;
        // Within one file or partition is as good as over all, where one thread reads them.
        let mut order = self.sort_keys(if order.is_empty() { &select.sort_by } else { order }, scope)?;
        let (aggregates, mut windows) =
            (scope.aggregates.take().unwrap_or_default(), scope.windows.take().unwrap_or_default());

        if !grouping.is_empty() || !aggregates.is_empty() || having.is_some() {
            let later = (items.iter_mut().map(|(_, expr)| expr))
                .chain(windows.iter_mut().map(|(_, expr)| expr))
                .chain(generator.iter_mut().map(|generator| &mut generator.list))
                .chain(after_items(&mut qualify, &mut distinct_on, &mut order))
                .chain(&mut having);
            relation = Grouping::apply(grouping, relation, aggregates, later)?;
            relation = having.into_iter().try_fold(relation, |it, having| it.then(|plan| plan.filter(having)))?;
        }
        for (id, window) in windows {
            relation.check_static("a window function")?;
            relation = relation.then(|plan| plan.window([window.alias(id)]))?;
        }
        relation = generator.into_iter().try_fold(relation, |relation, generator| generator.apply(relation))?;

        // Each item is computed once, for the result and for the clauses that follow.
        let results = Substitutes::new(items.iter().map(|(column, expr)| (column.id.clone(), expr.clone())));
        after_items(&mut qualify, &mut distinct_on, &mut order).try_for_each(|expr| results.apply(expr))?;
        let is_distinct = !matches!(select.distinct, None | Some(Distinct::All));
        if qualify.is_none() && order.is_empty() && !is_distinct {
            return relation.project(items);
        }
        relation = relation.compute(items.iter().map(|(column, expr)| (column.id.clone(), expr.clone())))?;
        relation.columns = items.into_iter().map(|(column, _)| column).collect();
        relation = qualify.into_iter().try_fold(relation, |it, qualify| it.then(|plan| plan.filter(qualify)))?;
        if is_distinct {
            relation = relation.distinct(distinct_on)?;
            if order.iter().flat_map(|key| key.expr.column_refs()).any(|it| !relation.plan.schema().has_column(it)) {
                return invalid("with DISTINCT, only the columns of the result can give the order");
            }
        }
        relation.sorted(order)?.trimmed()
    }

    fn items(&mut self, list: &[SelectItem], scope: &mut Scope<'_>) -> Result<(Vec<Item>, Option<Generator>)> {
        let (mut items, mut generator) = (Vec::new(), None);
        for item in list {
            let found = match item {
                SelectItem::Wildcard(options) => self.wildcard(&[], options, scope)?,
                SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(name), options) => {
                    self.wildcard(&parts(name), options, scope)?
                }
                SelectItem::UnnamedExpr(expr) => self.item(expr, &[], scope, &mut generator)?,
                SelectItem::ExprWithAlias { expr, alias } => {
                    self.item(expr, std::slice::from_ref(alias), scope, &mut generator)?
                }
                SelectItem::ExprWithAliases { expr, aliases } => self.item(expr, aliases, scope, &mut generator)?,
                other => return unsupported(format_args!("`{other}`")),
            };
            let alias = |(column, expr): &Item| Value { expr: expr.clone(), field: column.field.clone() };
            scope.aliases.extend(found.iter().map(alias));
            items.extend(found);
        }
        Ok((items, generator))
    }

    fn item(
        &mut self,
        mut expression: &ast::Expr,
        aliases: &[ast::Ident],
        scope: &mut Scope<'_>,
        generator: &mut Option<Generator>,
    ) -> Result<Vec<Item>> {
        while let ast::Expr::Nested(inner) = expression {
            expression = inner;
        }
        if let Some(found) = self.generator(expression, aliases, scope)? {
            let items = found.results.iter().cloned().map(item).collect();
            return if generator.replace(found).is_none() {
                Ok(items)
            } else {
                invalid("a SELECT can explode only once")
            };
        }
        let value = self.expression(expression, scope)?;
        if value.expr.exists(|part| Ok(matches!(part, Expr::InSubquery(_) | Expr::Exists(_))))? {
            return unsupported("IN or EXISTS with a subquery outside a condition");
        }
        let column = scope.columns.iter().find(|column| column.value().expr == value.expr);
        Ok(vec![match (aliases, expression, column) {
            ([alias], ..) => item(value.named(&alias.value)),
            ([], _, Some(column)) => (Column { field: value.field, ..column.passed_on() }, value.expr),
            ([], ast::Expr::Cast { expr, .. }, _) if matches!(**expr, ast::Expr::Identifier(_)) => {
                item(value.named(crate::syntax::default_name(expr)))
            }
            ([], ..) => item(value),
            _ => return invalid(format!("`{expression}` is one column, and takes one name")),
        }])
    }

    /// `*`, or all columns of the table or all members of the struct that `prefix` names.
    pub(super) fn all_of(&self, prefix: &[ast::Ident], scope: &Scope<'_>) -> Result<Vec<Item>> {
        let of = |is_wanted: &dyn Fn(&Column) -> bool| -> Vec<Item> {
            let columns = scope.columns.iter().filter(|it| it.visibility != Visibility::Hidden && is_wanted(it));
            columns.map(|column| (column.passed_on(), column.value().expr)).collect()
        };
        let found = match prefix {
            [] => return Ok(of(&|column| column.visibility == Visibility::Shown)),
            [name] => {
                let is_table = |table: &String| same_name(table, &name.value);
                let own = of(&|column| column.table.iter().any(is_table));
                if own.is_empty() { of(&|column| column.origins.iter().any(is_table)) } else { own }
            }
            _ => Vec::new(),
        };
        if !found.is_empty() {
            return Ok(found);
        }
        let value = self.name(prefix, scope)?;
        let DataType::Struct(fields) = value.data_type() else { return crate::values::mismatch("`.*`", &[&value]) };
        fields.iter().map(|field| Ok(item(member(&self.values, value.clone(), field.name())?))).collect()
    }

    fn wildcard(
        &mut self,
        prefix: &[ast::Ident],
        options: &ast::WildcardAdditionalOptions,
        scope: &mut Scope<'_>,
    ) -> Result<Vec<Item>> {
        let mut items = self.all_of(prefix, scope)?;
        let is_named = |column: &Column, name: &ast::Ident| same_name(column.field.name(), &name.value);
        let check = |items: &[Item], name: &ast::Ident| match items.iter().any(|(column, _)| is_named(column, name)) {
            true => Ok(()),
            false => Err(no_column(&name.value, scope.columns)),
        };
        let left_out =
            options.opt_except.iter().flat_map(|it| [&it.first_element].into_iter().chain(&it.additional_elements));
        let replacements = || options.opt_replace.iter().flat_map(|replace| &replace.items);
        left_out.clone().chain(replacements().map(|it| &it.column_name)).try_for_each(|name| check(&items, name))?;
        items.retain(|(column, _)| !left_out.clone().any(|name| is_named(column, name)));
        for replacement in replacements() {
            let name = &replacement.column_name;
            find(scope.columns, &[&name.value])?;
            let value = self.expression(&replacement.expr, scope)?.named(&name.value);
            items.iter_mut().filter(|(column, _)| is_named(column, name)).for_each(|old| *old = item(value.clone()));
        }
        if items.is_empty() { invalid("`*` stands for no columns here") } else { Ok(items) }
    }
}

fn item(value: Value) -> Item {
    (Column::new(value.field), value.expr)
}

/// The expressions that see the items of the `SELECT`.
fn after_items<'e>(
    qualify: &'e mut Option<Expr>,
    distinct_on: &'e mut [Expr],
    order: &'e mut [SortExpr],
) -> impl Iterator<Item = &'e mut Expr> {
    qualify.iter_mut().chain(distinct_on).chain(order.iter_mut().map(|key| &mut key.expr))
}

/// `DISTRIBUTE BY` and hints change no result, so they pass.
fn check_supported(select: &ast::Select) -> Result<()> {
    match select {
        ast::Select { top: Some(_), .. } => unsupported("TOP"),
        ast::Select { into: Some(_), .. } => unsupported("INTO"),
        ast::Select { cluster_by, .. } if !cluster_by.is_empty() => unsupported("CLUSTER BY"),
        _ => Ok(()),
    }
}
