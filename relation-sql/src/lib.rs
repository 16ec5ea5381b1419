//! Spark's SQL for `relation`, on DataFusion.
//!
//! The crate has no interface of its own. A program that links it can use `Session::sql`,
//! `Project::sql`, `Query::filter`, and the mappings and targets that take SQL.
//!
//! ```
//! use relation_core::engine::Session;
//! use relation_sql as _;
//!
//! let mut rows = Session::new()?.sql("SELECT 7 / 2 AS half")?;
//! assert_eq!(rows.next().unwrap()?.num_rows(), 1);
//! # Ok::<(), relation_core::Error>(())
//! ```
//!
//! DataFusion optimises and runs a plan. What a query means is decided here, as Spark does without
//! ANSI mode: `syntax` parses, `bind` finds what each name stands for, `values` and `functions` give
//! each expression its type and its casts, and `run` feeds the plan from the engine's tables.

mod bind;
mod failure;
mod functions;
mod run;
mod syntax;
mod values;

use std::{sync::Arc, thread};

use relation_core::{
    __private::inventory,
    Result,
    unstable::sql::{Plan, Planner, Registration, Services, TableName, View},
};

use crate::{bind::Binder, run::Planned};

/// Expressions and plans are walked by recursion. Only what is used of a stack takes memory.
const STACK_BYTES: usize = 256 << 20;

struct SparkSql;

inventory::submit!(Registration(&SparkSql));

impl Planner for SparkSql {
    fn tables(&self, query: &str) -> Result<Vec<TableName>> {
        on_large_stack(|| Ok(syntax::tables(&*syntax::parse_query(query)?)))
    }

    fn columns(&self, expression: &str) -> Result<Vec<String>> {
        on_large_stack(|| Ok(syntax::columns(&syntax::parse_expression(expression)?)))
    }

    fn plan(&self, services: Services, query: &str, tables: Vec<(TableName, View)>) -> Result<Arc<dyn Plan>> {
        on_large_stack(|| {
            let relation = Binder::new(services.clone(), tables).query(&*syntax::parse_query(query)?)?;
            Ok(Arc::new(Planned::new(relation, services)) as Arc<dyn Plan>)
        })
    }
}

fn on_large_stack<T: Send>(work: impl FnOnce() -> failure::Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let guarded = || Services::guard(|| Ok(work()?));
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, guarded)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
