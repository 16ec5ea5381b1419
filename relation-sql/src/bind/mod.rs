//! Turns a query into a DataFusion plan.
//!
//! DataFusion's own SQL planner is not used, as it has PostgreSQL's rules for names and types. Here
//! each column gets a name that no other has, so that Spark's names, which ignore case and may
//! repeat, never reach DataFusion.

mod calls;
mod expression;
mod from;
mod generator;
mod grouping;
mod join;
mod literal;
mod query;
mod relation;
mod scope;
mod select;
mod window;

use relation_core::unstable::sql::{Services, TableName, View};

use self::relation::Column;
pub(crate) use self::relation::Relation;
use crate::values::Builder;

pub(crate) struct Binder {
    values: Builder,
    tables: Vec<(TableName, View)>,
    /// The tables of the `WITH` clauses around, the innermost last.
    defined: Vec<(String, Relation)>,
    /// The columns of the query around, while a subquery is bound.
    outer: Vec<Column>,
    /// How many expressions are around the one that is being bound.
    depth: usize,
}

impl Binder {
    pub(crate) fn new(services: Services, tables: Vec<(TableName, View)>) -> Self {
        Self { values: Builder::new(services), tables, defined: Vec::new(), outer: Vec::new(), depth: 0 }
    }
}
