//! The tables of a `FROM` clause.

use std::{any::Any, sync::Arc};

use datafusion::{
    datasource::provider_as_source,
    logical_expr::{Expr, JoinType, LogicalPlanBuilder},
};
use relation_core::unstable::sql::{Table, TableName, View};

use super::{
    Binder,
    relation::{Column, Relation, Visibility, new_id},
};
use crate::{
    failure::{Result, invalid, unsupported},
    run::{Planned, Provider},
    syntax::{
        ast::{self, JoinConstraint, TableFactor},
        same_name, table_name,
    },
};

impl Binder {
    pub(super) fn from(&mut self, tables: &[ast::TableWithJoins]) -> Result<Relation> {
        let Some((first, others)) = tables.split_first() else { return Relation::unit() };
        let mut relation = self.joined(first)?;
        for other in others {
            let other = self.joined(other)?;
            relation = self.join(relation, JoinType::Inner, other, &JoinConstraint::None)?;
        }
        Ok(relation)
    }

    pub(super) fn factor(&mut self, factor: &TableFactor) -> Result<Relation> {
        let (relation, alias) = match factor {
            TableFactor::Table { name, alias, args: None, version: None, sample: None, with_hints, .. }
                if with_hints.is_empty() =>
            {
                (self.table(&table_name(name))?, alias)
            }
            TableFactor::Derived { lateral: false, subquery, alias, sample: None } => (self.query(subquery)?, alias),
            TableFactor::NestedJoin { table_with_joins, alias } => (self.joined(table_with_joins)?, alias),
            other => return unsupported(format_args!("the table `{other}`")),
        };
        alias.iter().try_fold(relation, Relation::aliased)
    }

    fn table(&self, name: &TableName) -> Result<Relation> {
        let own_name = if let TableName::Name(name) = name { Some(name) } else { None };
        let defined = self.defined.iter().rev().find(|(defined, _)| own_name.is_some_and(|it| same_name(defined, it)));
        let mut relation = match (defined, self.tables.iter().find(|(known, _)| known == name)) {
            (Some((_, relation)), _) => relation.clone().renewed()?,
            (_, Some((_, View::Table(table)))) => self.scan(table)?,
            (_, Some((_, View::Plan(plan)))) => match (&**plan as &dyn Any).downcast_ref::<Planned>() {
                Some(planned) => planned.relation.clone().renewed()?,
                None => return unsupported("a plan of another SQL engine"),
            },
            _ => return invalid(format!("there is no table {name:?}")),
        };
        relation.columns.iter_mut().for_each(|column| column.table = own_name.cloned());
        Ok(relation)
    }

    fn scan(&self, table: &Arc<dyn Table>) -> Result<Relation> {
        let provider = Provider::new(table.clone(), self.values.services.clone());
        let mut columns: Vec<Column> = provider.fields.iter().cloned().map(Column::new).collect();
        columns.iter_mut().skip(table.schema().fields().len()).for_each(|it| it.visibility = Visibility::Hidden);
        let plan =
            LogicalPlanBuilder::scan(format!("table{}", &new_id()[1..]), provider_as_source(Arc::new(provider)), None)?
                .build()?;
        let columns = columns.into_iter().zip(plan.schema().columns().into_iter().map(Expr::Column)).collect();
        Relation { plan, columns: Vec::new(), is_stream: table.is_stream() }.project(columns)
    }
}

impl Relation {
    pub(super) fn aliased(mut self, alias: &ast::TableAlias) -> Result<Self> {
        self.columns.retain(|column| column.visibility != Visibility::Merged);
        let shown = self.columns.iter().filter(|column| column.visibility == Visibility::Shown).count();
        if !alias.columns.is_empty() && alias.columns.len() != shown {
            return invalid(format!("`{}` names {} columns of {shown}", alias.name.value, alias.columns.len()));
        }
        for (column, new) in self.columns.iter_mut().zip(&alias.columns) {
            column.field.set_name(&new.name.value);
        }
        for column in &mut self.columns {
            column.table = Some(alias.name.value.clone());
            column.origins.clear();
        }
        Ok(self)
    }
}
