//! A plan with the names that a query may call its columns.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use datafusion::{
    arrow::datatypes::Field,
    logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder},
};
use relation_core::Error;

use crate::{failure::Result, values::Value};

#[derive(Clone)]
pub(crate) struct Relation {
    pub(crate) plan: LogicalPlan,
    pub(crate) columns: Vec<Column>,
    /// Whether its rows come from one batch of a stream.
    pub(super) is_stream: bool,
}

#[derive(Clone)]
pub(crate) struct Column {
    /// Its name in the plan.
    pub(super) id: String,
    pub(crate) field: Field,
    /// The table that it is a column of.
    pub(super) table: Option<String>,
    /// The mappings that it came through. As with Spark's data frames, these still qualify it.
    pub(super) origins: Vec<String>,
    pub(super) visibility: Visibility,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Visibility {
    Shown,
    /// A join's `USING` has put another in its place, so only its table's name leads to it.
    Merged,
    /// No `*` gives it.
    Hidden,
}

/// A name that no other column of any plan has.
pub(super) fn new_id() -> String {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    format!("#{}", COUNT.fetch_add(1, Relaxed))
}

pub(super) fn reference(id: &str) -> Expr {
    Expr::Column(datafusion::common::Column::new_unqualified(id))
}

impl Column {
    pub(super) fn new(field: Field) -> Self {
        Self { id: new_id(), field, table: None, origins: Vec::new(), visibility: Visibility::Shown }
    }

    /// A new column that stands for this one in the result of a query.
    pub(super) fn passed_on(&self) -> Self {
        Self { origins: self.table.iter().chain(&self.origins).cloned().collect(), ..Self::new(self.field.clone()) }
    }

    pub(super) fn value(&self) -> Value {
        Value { expr: reference(&self.id), field: self.field.clone() }
    }
}

impl Relation {
    /// One row with no columns.
    pub(super) fn unit() -> Result<Self> {
        Ok(Self { plan: LogicalPlanBuilder::empty(true).build()?, columns: Vec::new(), is_stream: false })
    }

    pub(super) fn then(
        self,
        step: impl FnOnce(LogicalPlanBuilder) -> datafusion::error::Result<LogicalPlanBuilder>,
    ) -> Result<Self> {
        Ok(Self { plan: step(LogicalPlanBuilder::from(self.plan))?.build()?, ..self })
    }

    /// Only these columns, each computed by its expression.
    pub(super) fn project(self, columns: Vec<(Column, Expr)>) -> Result<Self> {
        let computed: Vec<Expr> = columns.iter().map(|(column, expr)| named(expr.clone(), &column.id)).collect();
        let columns = columns.into_iter().map(|(column, _)| column).collect();
        Self { columns, ..self }.then(|plan| plan.project(computed))
    }

    /// Adds columns to the plan, by their ids.
    pub(super) fn compute(self, further: impl IntoIterator<Item = (String, Expr)>) -> Result<Self> {
        let kept = self.plan.schema().columns().into_iter().map(Expr::Column);
        let all: Vec<Expr> = kept.chain(further.into_iter().map(|(id, expr)| expr.alias(id))).collect();
        self.then(|plan| plan.project(all))
    }

    /// The same with new ids, as one plan may be read twice in a query.
    pub(super) fn renewed(self) -> Result<Self> {
        let renew = |column: &Column| (Column { id: new_id(), ..column.clone() }, reference(&column.id));
        let columns = self.columns.iter().map(renew).collect();
        self.project(columns)
    }

    /// Fails for a stream, as `what` would see only the rows of one batch.
    pub(super) fn check_static(&self, what: &str) -> Result<()> {
        if self.is_stream { Err(stateful(what).into()) } else { Ok(()) }
    }
}

pub(super) fn stateful(what: &str) -> Error {
    Error::unsupported(format!("{what} is not supported in a stream, as it needs rows of other batches"))
        .with_remedy("stream into a relation, and do this in a target that reads that")
}

fn named(expr: Expr, id: &str) -> Expr {
    if expr == reference(id) { expr } else { expr.alias(id) }
}
