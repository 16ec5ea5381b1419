//! `GROUP BY` and `DISTINCT`.

use datafusion::{
    common::tree_node::{Transformed, TreeNode, TreeNodeRecursion},
    functions_aggregate::first_last::first_value,
    logical_expr::{Expr, GroupingSet},
};
use relation_core::Error;

use super::{
    Binder,
    relation::{Column, Relation, new_id, reference},
    scope::{Deferred, Scope},
};
use crate::{
    failure::{Result, invalid, unsupported},
    syntax::ast::{self, GroupByExpr, GroupByWithModifier},
};

/// As in Spark, a cube may have no more.
const MOST_SETS: usize = 4096;

#[derive(Default)]
pub(super) struct Grouping {
    keys: Deferred,
    /// The ids of the keys of each grouping set. A plain `GROUP BY` has one.
    sets: Vec<Vec<String>>,
}

/// Expressions whose results are columns by now.
pub(super) struct Substitutes(Deferred);

impl Substitutes {
    /// A literal stays one, as some functions need that.
    pub(super) fn new(computed: impl IntoIterator<Item = (String, Expr)>) -> Self {
        Self(computed.into_iter().filter(|(_, expr)| expr.as_literal().is_none()).collect())
    }

    pub(super) fn apply(&self, expr: &mut Expr) -> Result<()> {
        let substitute = |part: Expr| {
            Ok(match self.0.iter().find(|(_, computed)| *computed == part) {
                Some((id, _)) => Transformed::new(reference(id), true, TreeNodeRecursion::Jump),
                None => Transformed::no(part),
            })
        };
        *expr = std::mem::take(expr).transform_down(substitute)?.data;
        Ok(())
    }
}

impl Binder {
    pub(super) fn grouping(&mut self, clause: &GroupByExpr, scope: &mut Scope<'_>) -> Result<Grouping> {
        let mut grouping = Grouping { keys: Vec::new(), sets: vec![Vec::new()] };
        let aggregates = scope.aggregates.clone().unwrap_or_default();
        let is_aggregated =
            |expr: &Expr| expr.column_refs().iter().any(|it| aggregates.iter().any(|(id, _)| *id == it.name));
        let (keys, modifiers) = match clause {
            GroupByExpr::Expressions(keys, modifiers) => (keys, modifiers),
            GroupByExpr::All(_) => {
                let plain = scope.aliases.iter().filter(|item| !is_aggregated(&item.expr) && item.constant().is_none());
                grouping.sets = vec![plain.map(|item| grouping.key(item.expr.clone())).collect()];
                return Ok(grouping);
            }
        };
        let singly = || keys.iter().map(|key| vec![key.clone()]).collect();
        let elements = match modifiers.as_slice() {
            [] => keys.clone(),
            [GroupByWithModifier::Rollup] => vec![ast::Expr::Rollup(singly())],
            [GroupByWithModifier::Cube] => vec![ast::Expr::Cube(singly())],
            [GroupByWithModifier::GroupingSets(sets)] => vec![sets.clone()],
            _ => return unsupported(format_args!("`{clause}`")),
        };
        let allowed = (scope.aggregates.take(), scope.windows.take());
        for element in &elements {
            let mut sets = Vec::new();
            for keys in sets_of(element)? {
                let keys = keys.into_iter().map(|key| Ok(grouping.key(self.item_or_expression(key, scope)?.expr)));
                let ids = keys.collect::<Result<Vec<_>>>()?;
                sets.extend(grouping.sets.iter().map(|earlier| [&earlier[..], &ids].concat()));
                if sets.len() > MOST_SETS {
                    return invalid(format!("there are more than {MOST_SETS} grouping sets"));
                }
            }
            grouping.sets = sets;
        }
        (scope.aggregates, scope.windows) = allowed;
        if grouping.keys.iter().any(|(_, key)| is_aggregated(key)) {
            return invalid("GROUP BY cannot hold an aggregate");
        }
        Ok(grouping)
    }
}

fn sets_of(element: &ast::Expr) -> Result<Vec<Vec<&ast::Expr>>> {
    Ok(match element {
        ast::Expr::GroupingSets(sets) => sets.iter().map(|set| set.iter().collect()).collect(),
        ast::Expr::Rollup(groups) => (0..=groups.len()).map(|kept| groups[..kept].iter().flatten().collect()).collect(),
        ast::Expr::Cube(groups) if groups.len() > MOST_SETS.ilog2() as usize => return unsupported("so large a cube"),
        ast::Expr::Cube(groups) => {
            let chosen = |mask: usize| groups.iter().enumerate().filter(move |(bit, _)| mask >> bit & 1 == 1);
            (0..1 << groups.len()).map(|mask| chosen(mask).flat_map(|(_, group)| group).collect()).collect()
        }
        key => vec![vec![key]],
    })
}

impl Grouping {
    pub(super) fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    fn key(&mut self, expr: Expr) -> String {
        defer(&mut self.keys, expr)
    }

    /// Aggregates `relation`, and points the `later` expressions at the result.
    pub(super) fn apply<'e>(
        self,
        relation: Relation,
        mut aggregates: Deferred,
        later: impl Iterator<Item = &'e mut Expr>,
    ) -> Result<Relation> {
        relation.check_static("aggregation")?;
        let substitutes = Substitutes::new(self.keys.clone());
        for (_, aggregate) in &mut aggregates {
            if matches!(aggregate, Expr::AggregateFunction(call) if call.func.name() == "grouping") {
                substitutes.apply(aggregate)?;
            }
        }
        let keys = match self.sets.as_slice() {
            [_] => self.keys.iter().map(|(id, _)| reference(id)).collect(),
            sets => {
                let set = |ids: &Vec<String>| {
                    self.keys.iter().filter(|(id, _)| ids.contains(id)).map(|(id, _)| reference(id)).collect()
                };
                vec![Expr::GroupingSet(GroupingSet::GroupingSets(sets.iter().map(set).collect()))]
            }
        };
        let aggregates = aggregates.into_iter().map(|(id, aggregate)| aggregate.alias(id));
        let relation = relation.compute(self.keys)?.then(|plan| plan.aggregate(keys, aggregates))?;
        for expr in later {
            substitutes.apply(expr)?;
            let used = expr.column_refs();
            if let Some(column) = relation.columns.iter().find(|column| used.iter().any(|it| it.name == column.id)) {
                let error = Error::invalid(format!("`{}` is neither grouped by nor aggregated", column.field.name()));
                return Err(error.with_remedy("add it to GROUP BY, or use first()").into());
            }
        }
        Ok(relation)
    }
}

/// The id of the column that will hold `expr`, which is computed once however often it is written.
pub(super) fn defer(deferred: &mut Deferred, expr: Expr) -> String {
    let known = deferred.iter().find(|(_, known)| *known == expr).map(|(id, _)| id.clone());
    known.unwrap_or_else(|| {
        let id = new_id();
        deferred.push((id.clone(), expr));
        id
    })
}

impl Relation {
    /// The first row for each value of `keys`; with no keys, of all columns.
    pub(super) fn distinct(self, keys: Vec<Expr>) -> Result<Self> {
        self.check_static("leaving out repeated rows")?;
        if keys.is_empty() {
            return self.trimmed()?.then(|plan| plan.distinct());
        }
        let keys: Deferred = keys.into_iter().map(|key| (new_id(), key)).collect();
        let firsts: Vec<(Column, String)> = self.columns.iter().map(|column| (column.clone(), new_id())).collect();
        let groups: Vec<Expr> = keys.iter().map(|(id, _)| reference(id)).collect();
        let aggregates = firsts.iter().map(|(column, id)| first_value(reference(&column.id), Vec::new()).alias(id));
        let relation = self.compute(keys)?.then(|plan| plan.aggregate(groups, aggregates))?;
        relation.project(firsts.into_iter().map(|(column, id)| (column, reference(&id))).collect())
    }
}
