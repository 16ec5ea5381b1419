//! Joins.

use datafusion::logical_expr::{Expr, JoinType, LogicalPlanBuilder, Operator, lit};

use super::{
    Binder,
    relation::{Column, Relation, Visibility, stateful},
    scope::{Scope, find, no_column},
};
use crate::{
    failure::{Result, unsupported},
    syntax::{
        ast::{self, JoinConstraint, JoinOperator},
        parts, same_name,
    },
};

impl Binder {
    pub(super) fn joined(&mut self, tables: &ast::TableWithJoins) -> Result<Relation> {
        let mut relation = self.factor(&tables.relation)?;
        for join in &tables.joins {
            let (kind, constraint) = match &join.join_operator {
                JoinOperator::Join(on) | JoinOperator::Inner(on) | JoinOperator::CrossJoin(on) => (JoinType::Inner, on),
                JoinOperator::Left(on) | JoinOperator::LeftOuter(on) => (JoinType::Left, on),
                JoinOperator::Right(on) | JoinOperator::RightOuter(on) => (JoinType::Right, on),
                JoinOperator::FullOuter(on) => (JoinType::Full, on),
                JoinOperator::Semi(on) | JoinOperator::LeftSemi(on) => (JoinType::LeftSemi, on),
                JoinOperator::Anti(on) | JoinOperator::LeftAnti(on) => (JoinType::LeftAnti, on),
                _ => return unsupported(format_args!("`{join}`")),
            };
            let right = self.factor(&join.relation)?;
            relation = self.join(relation, kind, right, constraint)?;
        }
        Ok(relation)
    }

    pub(super) fn join(
        &mut self,
        left: Relation,
        kind: JoinType,
        right: Relation,
        on: &JoinConstraint,
    ) -> Result<Relation> {
        check_streams(&left, kind, &right)?;
        let mut columns = [left.columns.clone(), right.columns.clone()].concat();
        let mut conditions = Vec::new();
        if let JoinConstraint::On(condition) = on {
            conditions.push(self.condition("ON", condition, &mut Scope::of(&columns))?);
        }
        // The columns of `USING` come first, once each.
        let (mut merged, mut computed) = (Vec::new(), Vec::new());
        for name in shared_names(&left, &right, on) {
            let (one, other) = (key(&left, &name)?, key(&right, &name)?);
            conditions.push(self.values.compare(one.value(), Operator::Eq, other.value())?.expr);
            merged.push(match kind {
                JoinType::Full => {
                    let either = self.values.coalesce(vec![one.value(), other.value()])?;
                    let column = Column::new(either.field.with_name(one.field.name()));
                    computed.push((column.id.clone(), either.expr));
                    column
                }
                JoinType::Right => Column { id: other.id.clone(), ..other.passed_on() },
                _ => Column { id: one.id.clone(), ..one.passed_on() },
            });
            let keys = columns.iter_mut().filter(|column| column.id == one.id || column.id == other.id);
            keys.for_each(|column| column.visibility = Visibility::Merged);
        }
        if matches!(kind, JoinType::LeftSemi | JoinType::LeftAnti) {
            columns.truncate(left.columns.len());
        }
        let is_stream = left.is_stream || right.is_stream;
        // DataFusion holds its first side in memory. In a mapping that is most often the smaller, right one.
        let held = LogicalPlanBuilder::from(right.plan);
        let plan = match conditions.into_iter().reduce(Expr::and) {
            None if kind == JoinType::Inner => held.cross_join(left.plan)?,
            condition => held.join_on(left.plan, kind.swap(), [condition.unwrap_or(lit(true))])?,
        };
        let relation = Relation { plan: plan.build()?, columns: [merged, columns].concat(), is_stream };
        if computed.is_empty() { Ok(relation) } else { relation.compute(computed) }
    }
}

/// Each batch is joined alone, which is right only where a row of the other side needs no partner.
fn check_streams(left: &Relation, kind: JoinType, right: &Relation) -> Result<()> {
    match (left.is_stream, kind, right.is_stream) {
        (true, _, true) => Err(stateful("a join of two streams").into()),
        (true, JoinType::Right | JoinType::Full, _)
        | (_, JoinType::Left | JoinType::Full | JoinType::LeftSemi | JoinType::LeftAnti, true) => {
            Err(stateful("a join that keeps or picks the rows of its static side").into())
        }
        _ => Ok(()),
    }
}

fn shared_names(left: &Relation, right: &Relation, on: &JoinConstraint) -> Vec<String> {
    let shown = |side: &Relation| -> Vec<String> {
        let columns = side.columns.iter().filter(|column| column.visibility == Visibility::Shown);
        columns.map(|column| column.field.name().clone()).collect()
    };
    match on {
        JoinConstraint::Using(names) => names.iter().flat_map(parts).map(|part| part.value).collect(),
        JoinConstraint::Natural => {
            let others = shown(right);
            shown(left).into_iter().filter(|name| others.iter().any(|other| same_name(name, other))).collect()
        }
        JoinConstraint::On(_) | JoinConstraint::None => Vec::new(),
    }
}

fn key<'r>(side: &'r Relation, name: &str) -> Result<&'r Column> {
    let table = side.columns.iter().find_map(|column| column.table.as_deref()).unwrap_or("one side");
    let missing = || no_column(name, &side.columns).context(format_args!("the join with `{table}`"));
    Ok(find(&side.columns, &[name])?.ok_or_else(missing)?.0)
}
