//! What a table can use of a query's conditions. DataFusion checks each row again, whatever it skips.

use std::sync::Arc;

use datafusion::{
    arrow::{
        array::{AsArray, BooleanArray, RecordBatch},
        datatypes::{Field, Schema},
    },
    catalog::Session,
    common::{DFSchema, ScalarValue, tree_node::TreeNode},
    logical_expr::{BinaryExpr, Expr, Operator, expr_rewriter::unnormalize_col, utils::conjunction},
    physical_expr::PhysicalExpr,
};
use relation_core::format::{Comparison, Predicate};

use crate::failure::Result;

#[derive(Clone, Debug)]
pub(super) struct Pushdown {
    pub(super) predicates: Vec<Predicate>,
    /// All conditions on the partition columns alone.
    partitions: Option<Arc<dyn PhysicalExpr>>,
}

impl Pushdown {
    /// In `filters` and `partition_columns`, a column's name is its position among `fields`.
    pub(super) fn new(
        state: &dyn Session,
        filters: &[Expr],
        fields: &[Field],
        partition_columns: &Schema,
    ) -> Result<Self> {
        let is_of_partitions = |filter: &&Expr| {
            let has_subquery = filter.exists(|part| Ok(matches!(part, Expr::ScalarSubquery(_)))).unwrap_or(true);
            let columns = filter.column_refs();
            !has_subquery
                && !filter.is_volatile()
                && !columns.is_empty()
                && columns.iter().all(|column| partition_columns.index_of(&column.name).is_ok())
        };
        let schema = DFSchema::try_from(partition_columns.clone())?;
        let condition = conjunction(filters.iter().filter(is_of_partitions).cloned().map(unnormalize_col));
        Ok(Self {
            predicates: filters.iter().filter_map(|filter| predicate(filter, fields)).collect(),
            partitions: condition.map(|condition| state.create_physical_expr(condition, &schema)).transpose()?,
        })
    }

    pub(super) fn prunes(&self) -> bool {
        self.partitions.is_some()
    }

    pub(super) fn test(&self, partitions: &RecordBatch) -> Result<BooleanArray> {
        let rows = partitions.num_rows();
        let Some(condition) = &self.partitions else { return Ok(vec![true; rows].into()) };
        Ok(condition.evaluate(partitions)?.into_array(rows)?.as_boolean().clone())
    }
}

fn predicate(filter: &Expr, fields: &[Field]) -> Option<Predicate> {
    let (column, comparison, value) = match filter {
        Expr::IsNull(column) => (column, Comparison::IsNull, None),
        Expr::IsNotNull(column) => (column, Comparison::IsNotNull, None),
        Expr::BinaryExpr(BinaryExpr { left, op, right }) => match (left.as_literal(), right.as_literal()) {
            (_, Some(value)) => (left, comparison(*op)?, Some(value)),
            (Some(value), _) => (right, comparison(op.swap()?)?, Some(value)),
            _ => return None,
        },
        _ => return None,
    };
    let field = fields.get(column.try_as_col()?.name.parse::<usize>().ok()?)?;
    let value = match value {
        Some(value) if value.is_null() => return None,
        Some(value) => value.clone(),
        None => ScalarValue::try_from(field.data_type()).ok()?,
    };
    Some(Predicate::new(field.name(), comparison, value.to_array().ok()?)).filter(|_| !field.data_type().is_nested())
}

fn comparison(operator: Operator) -> Option<Comparison> {
    Some(match operator {
        Operator::Eq => Comparison::Equal,
        Operator::NotEq => Comparison::NotEqual,
        Operator::Lt => Comparison::Less,
        Operator::LtEq => Comparison::LessOrEqual,
        Operator::Gt => Comparison::Greater,
        Operator::GtEq => Comparison::GreaterOrEqual,
        _ => return None,
    })
}
