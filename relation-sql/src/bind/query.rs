//! Whole queries: `WITH`, `VALUES`, unions and their like, `ORDER BY` and `LIMIT`.

use datafusion::{
    arrow::datatypes::{DataType, Field},
    logical_expr::{Expr, LogicalPlanBuilder, SortExpr},
};
use relation_core::Error;

use super::{
    Binder,
    relation::{Column, Relation, new_id, reference, stateful},
    scope::Scope,
};
use crate::{
    failure::{Result, invalid, unsupported},
    syntax::ast::{self, LimitClause, OrderByKind, SetExpr, SetOperator, SetQuantifier},
    values::Value,
};

impl Binder {
    pub(crate) fn query(&mut self, query: &ast::Query) -> Result<Relation> {
        let ast::Query { fetch: None, for_clause: None, settings: None, format_clause: None, .. } = query else {
            return unsupported(format_args!("`{query}`"));
        };
        let defined = self.defined.len();
        if let Some(with) = &query.with {
            if with.recursive {
                return unsupported("WITH RECURSIVE");
            }
            for table in &with.cte_tables {
                let relation = self.query(&table.query)?.aliased(&table.alias)?;
                self.defined.push((table.alias.name.value.clone(), relation));
            }
        }
        let order = match query.order_by.as_ref().map(|order| &order.kind) {
            Some(OrderByKind::Expressions(keys)) => keys.as_slice(),
            Some(OrderByKind::All(_)) => return unsupported("ORDER BY ALL"),
            None => &[],
        };
        let relation = match &*query.body {
            SetExpr::Select(select) => self.select(select, order)?,
            body => self.body(body).and_then(|relation| self.ordered(relation, order))?,
        };
        self.defined.truncate(defined);
        if let Some(column) = relation.columns.iter().find(|it| matches!(it.field.data_type(), DataType::Interval(_))) {
            return unsupported(format_args!("a column of intervals, as `{}` is,", column.field.name()));
        }
        query.limit_clause.iter().try_fold(relation, |relation, limit| self.limited(relation, limit))
    }

    fn body(&mut self, body: &SetExpr) -> Result<Relation> {
        match body {
            SetExpr::Select(select) => self.select(select, &[]),
            SetExpr::Query(query) => self.query(query),
            SetExpr::Values(values) => self.rows(&values.rows.iter().map(|row| &row.content[..]).collect::<Vec<_>>()),
            SetExpr::SetOperation { left, op, set_quantifier, right } => {
                let (left, right) = (self.body(left)?, self.body(right)?);
                self.combine(left, *op, *set_quantifier, right)
            }
            _ => Err(Error::unsupported("only a query can be run").with_remedy("write with a target or `copy`").into()),
        }
    }

    fn rows(&mut self, rows: &[&[ast::Expr]]) -> Result<Relation> {
        let width = rows.first().map_or(0, |row| row.len());
        if rows.iter().any(|row| row.len() != width) {
            return invalid("the rows of VALUES differ in length");
        }
        let (mut cells, mut fields) = (vec![Vec::new(); rows.len()], Vec::new());
        for index in 0..width {
            let column = rows.iter().map(|row| self.expression(&row[index], &mut Scope::default()));
            let column = column.collect::<Result<_>>()?;
            let column = self.values.unified("VALUES", column)?;
            fields.push(Field::new(format!("col{}", index + 1), column[0].data_type().clone(), true));
            cells.iter_mut().zip(column).for_each(|(row, value)| row.push(value.expr));
        }
        let plan = LogicalPlanBuilder::values(cells)?.build()?;
        let columns = fields.into_iter().map(Column::new).zip(plan.schema().columns().into_iter().map(Expr::Column));
        Relation { plan, columns: Vec::new(), is_stream: false }.project(columns.collect())
    }

    fn combine(&self, left: Relation, operator: SetOperator, rows: SetQuantifier, right: Relation) -> Result<Relation> {
        let keeps_repeats = match (operator, rows) {
            (_, SetQuantifier::Distinct | SetQuantifier::None) => false,
            (SetOperator::Union, SetQuantifier::All) => true,
            _ => return unsupported(format_args!("{operator} {rows}")),
        };
        if left.columns.len() != right.columns.len() {
            return invalid(format!(
                "the sides of {operator} have {} and {} columns",
                left.columns.len(),
                right.columns.len()
            ));
        }
        if left.is_stream != right.is_stream {
            return Err(stateful(&format!("{operator} with rows that are no stream")).into());
        }
        let (mut first, mut second) = (Vec::new(), Vec::new());
        for (one, other) in left.columns.iter().zip(&right.columns) {
            let mut pair = self.values.unified(&operator.to_string(), vec![one.value(), other.value()])?;
            let (cast_other, cast_one) = (pair.remove(1), pair.remove(0));
            let mut column = Column::new(cast_one.field.clone());
            // A declared length holds only if it is that of both.
            if cast_one.field.metadata() != cast_other.field.metadata() && !column.field.data_type().is_nested() {
                column.field.metadata_mut().clear();
            }
            let id = if operator == SetOperator::Union { column.id.clone() } else { new_id() };
            second.push((Column { id, ..column.clone() }, cast_other.expr));
            first.push((column, cast_one.expr));
        }
        let (left, right) = (left.project(first)?, right.project(second)?.plan);
        if !keeps_repeats {
            left.check_static(&operator.to_string())?;
        }
        left.then(|plan| match operator {
            SetOperator::Union if keeps_repeats => plan.union(right),
            SetOperator::Union => plan.union_distinct(right),
            SetOperator::Intersect => LogicalPlanBuilder::intersect(plan.build()?, right, false).map(Into::into),
            SetOperator::Except | SetOperator::Minus => {
                LogicalPlanBuilder::except(plan.build()?, right, false).map(Into::into)
            }
        })
    }

    fn ordered(&mut self, relation: Relation, order: &[ast::OrderByExpr]) -> Result<Relation> {
        let aliases = relation.columns.iter().map(Column::value).collect();
        let keys = self.sort_keys(order, &mut Scope { aliases, ..Scope::of(&relation.columns) })?;
        relation.sorted(keys)
    }

    pub(super) fn sort_keys(&mut self, order: &[ast::OrderByExpr], scope: &mut Scope<'_>) -> Result<Vec<SortExpr>> {
        order.iter().map(|key| Ok(sort_key(self.item_or_expression(&key.expr, scope)?, key))).collect()
    }

    /// A whole number stands for the item at that position.
    pub(super) fn item_or_expression(&mut self, key: &ast::Expr, scope: &mut Scope<'_>) -> Result<Value> {
        let value = self.expression(key, scope)?;
        let Some(position) = value.constant_integer().filter(|_| matches!(key, ast::Expr::Value(_))) else {
            return Ok(value);
        };
        let item = usize::try_from(position - 1).ok().and_then(|index| scope.aliases.get(index));
        item.cloned().map_or_else(|| invalid(format!("there is no column number {position}")), Ok)
    }

    fn limited(&mut self, relation: Relation, clause: &LimitClause) -> Result<Relation> {
        let LimitClause::LimitOffset { limit, offset, .. } = clause else { return unsupported(clause) };
        relation.check_static("LIMIT")?;
        let mut count = |count: &ast::Expr| {
            let number = self.expression(count, &mut Scope::default())?.constant_integer();
            let number = number.and_then(|number| usize::try_from(number).ok());
            number.map_or_else(|| invalid(format!("`{count}` is no number of rows")), Ok)
        };
        let skipped = offset.as_ref().map(|offset| count(&offset.value)).transpose()?;
        let taken = limit.as_ref().map(count).transpose()?;
        relation.then(|plan| plan.limit(skipped.unwrap_or(0), taken))
    }
}

/// Nulls are the least values.
pub(super) fn sort_key(value: Value, key: &ast::OrderByExpr) -> SortExpr {
    let ascends = key.options.asc.unwrap_or(true);
    value.expr.sort(ascends, key.options.nulls_first.unwrap_or(ascends))
}

impl Relation {
    pub(super) fn sorted(self, keys: Vec<SortExpr>) -> Result<Self> {
        if keys.is_empty() {
            return Ok(self);
        }
        self.check_static("sorting")?;
        self.then(|plan| plan.sort(keys))
    }

    /// The plan with no columns but those that have names.
    pub(super) fn trimmed(self) -> Result<Self> {
        let columns = self.columns.iter().map(|column| (column.clone(), reference(&column.id))).collect();
        self.project(columns)
    }
}
