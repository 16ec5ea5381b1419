//! What the engine and the crate `relation-sql` know of each other.
//!
//! It is no part of the public interface: the two are released together, and each release of one
//! asks for exactly its own of the other.

use std::{any::Any, sync::Arc};

use arrow::{
    array::{BooleanArray, RecordBatch},
    datatypes::{FieldRef, Schema, SchemaRef},
};

pub use super::services::{OnLoss, Services};
use crate::{Result, engine::Rows, format::Predicate};

/// The function `(value, 'name TYPE')` that fits a value to a declared column, as a write does.
pub const CONFORM: &str = "__conform";

/// The entry that linking `relation-sql` leaves in a program.
pub struct Registration(pub &'static dyn Planner);

inventory::collect!(Registration);

/// Understands Spark's SQL.
pub trait Planner: Sync {
    /// The tables that a query reads, each once.
    fn tables(&self, query: &str) -> Result<Vec<TableName>>;

    /// The columns that one expression names. Fails where it is no expression.
    fn columns(&self, expression: &str) -> Result<Vec<String>>;

    /// Checks a query against its tables, and reads none of them.
    fn plan(&self, services: Services, query: &str, tables: Vec<(TableName, View)>) -> Result<Arc<dyn Plan>>;
}

/// How a query calls a table.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum TableName {
    /// A mapping or a relation.
    Name(String),
    /// `'orders/*.csv'`, or as in Spark ``csv.`orders` ``.
    Path {
        /// The format, unless it is to be detected.
        format: Option<String>,
        /// A path, URL or glob.
        location: String,
    },
}

/// What a query can read from.
#[derive(Clone)]
pub enum View {
    /// Rows that the engine gives.
    Table(Arc<dyn Table>),
    /// An earlier query. It becomes a part of the plan that reads it, so pushdown crosses mappings.
    Plan(Arc<dyn Plan>),
}

/// A query that is ready to run.
pub trait Plan: Any + Send + Sync {
    /// The columns of its result.
    fn schema(&self) -> SchemaRef;

    /// Runs it, when the first batch is pulled.
    fn rows(&self) -> Rows;
}

/// Rows that can be read in part.
pub trait Table: Send + Sync {
    /// Its columns.
    fn schema(&self) -> SchemaRef;

    /// A further column, after the others, that `*` leaves out.
    fn hidden_column(&self) -> Option<FieldRef> {
        None
    }

    /// The positions of the columns whose values are in the paths of its files.
    fn partition_columns(&self) -> Vec<usize> {
        Vec::new()
    }

    /// Whether it is one batch of a stream, so that no result may depend on several of its rows.
    fn is_stream(&self) -> bool {
        false
    }

    /// The size of its files.
    fn stored_bytes(&self) -> Result<u64> {
        Ok(0)
    }

    /// Says that a scan will follow. A query announces all of its scans before it starts one.
    fn announce_scan(&self) {}

    /// Reads the columns of `scan`. All else in that is a hint.
    fn scan(&self, scan: Scan<'_>) -> Result<Rows>;
}

/// Tells which partitions are wanted, given a row for each with the values of the partition columns.
pub type PartitionTest<'a> = &'a dyn Fn(&RecordBatch) -> Result<BooleanArray>;

/// What a query needs of a table.
pub struct Scan<'a> {
    /// The positions of the columns.
    pub columns: Vec<usize>,
    /// Conditions that every wanted row meets.
    pub predicates: Vec<Predicate>,
    /// The partitions.
    pub partitions: Option<PartitionTest<'a>>,
    /// How many rows will do.
    pub limit: Option<usize>,
}

impl Scan<'_> {
    pub(crate) fn all(schema: &Schema) -> Self {
        Self { columns: (0..schema.fields().len()).collect(), predicates: Vec::new(), partitions: None, limit: None }
    }
}
