//! SQL. The engine finds the tables that a query names; the crate `relation-sql` plans and runs it.

mod batch;
mod files;
pub mod seam;
mod services;

use std::sync::Arc;

use arrow::{array::RecordBatch, datatypes::SchemaRef};

use self::seam::{Planner, Registration, Scan, Services, Table, TableName, View};
pub(crate) use self::{batch::StreamBatch, files::FileTable};
use super::{FileRelation, Query, Rows, Session};
use crate::{Error, Result, types::Names, value::Zone};

/// What a query that we write calls its one table.
pub(crate) const INPUT: &str = "input";

/// The key in a project's `config` that wins over the session's zone.
pub(crate) const ZONE_SETTING: &str = "spark.sql.session.timeZone";

/// The planner that is linked in. `need` is what asks for it.
pub(crate) fn planner(need: &str) -> Result<&'static dyn Planner> {
    inventory::iter::<Registration>.into_iter().next().map(|registration| registration.0).ok_or_else(|| {
        Error::unsupported(format!("{need} needs SQL, which this build lacks")).with_remedy(
            "build relation-cli with `--features sql`, or in a program of your own link the crate relation-sql",
        )
    })
}

impl Session {
    /// Runs a query in Spark's SQL over files, which it names in quotes: `SELECT * FROM 'orders/*.csv'`.
    ///
    /// The program must link the crate `relation-sql` (`use relation_sql as _;`).
    pub fn sql(&self, query: &str) -> Result<Rows> {
        let unknown = |name: &str| {
            Err(Error::invalid(format!("there is no table `{name}`"))
                .with_remedy(format!("write a path in quotes, as in '{name}', or name a project")))
        };
        Services::new(self, None).plan(query, unknown)?.rows()
    }

    /// Reads with a query that has a filter.
    pub(crate) fn read_filtered(&self, relation: &FileRelation, query: &Query) -> Result<Rows> {
        planner("a filter")?;
        let zone = relation.config.iter().rev().find(|(key, _)| key.eq_ignore_ascii_case(ZONE_SETTING));
        let services = Services::new(self, zone.map(|(_, id)| Zone::parse(id)).transpose()?);
        services.read_view(&FileTable::view(self, relation.clone(), query.partitions.clone())?, query)
    }
}

impl Services {
    /// Plans a query. `find` gives each table that it calls by a name.
    pub(crate) fn plan(&self, query: &str, mut find: impl FnMut(&str) -> Result<View>) -> Result<View> {
        let planner = planner("a query")?;
        let mut tables = Vec::new();
        for name in planner.tables(query)? {
            let view = match &name {
                TableName::Name(name) => find(name)?,
                TableName::Path { format, location } => {
                    let relation = format.iter().fold(FileRelation::new(location), FileRelation::format);
                    FileTable::view(&self.session, relation, Vec::new())?
                }
            };
            tables.push((name, view));
        }
        planner.plan(self.clone(), query, tables).map(View::Plan)
    }

    /// Plans a query over one table, which it calls [`INPUT`].
    pub(crate) fn plan_over(&self, input: &View, query: &str) -> Result<View> {
        self.plan(query, |name| match name {
            INPUT => Ok(input.clone()),
            _ => Err(Error::invalid(format!("there is no table `{name}` here"))),
        })
    }

    /// The rows and columns of `view` that `query` asks for. Its partitions are the caller's to select.
    pub(crate) fn read_view(&self, view: &View, query: &Query) -> Result<Rows> {
        let schema = view.schema();
        let names = Names::new(schema.fields());
        let column = |name: &String| match names.find(name) {
            Some(index) => quoted(schema.field(index).name()),
            None => quoted_path(name),
        };
        let columns = query.columns.as_ref().map(|names| names.iter().map(column).collect::<Vec<_>>().join(", "));
        let mut text = format!("SELECT {} FROM {INPUT}", columns.as_deref().unwrap_or("*"));
        for (index, condition) in query.filters.iter().enumerate() {
            planner("a filter")?.columns(condition)?;
            text += &format!(" {} {}", if index == 0 { "WHERE" } else { "AND" }, enclosed(condition));
        }
        text.extend(query.limit.map(|rows| format!(" LIMIT {}", rows.min(i64::MAX as usize))));
        self.plan_over(view, &text)?.rows()
    }
}

impl View {
    /// A table of rows that are in memory.
    pub(crate) fn of_batch(batch: RecordBatch) -> Self {
        Self::Table(Arc::new(batch))
    }

    pub(crate) fn schema(&self) -> SchemaRef {
        match self {
            Self::Table(table) => table.schema(),
            Self::Plan(plan) => plan.schema(),
        }
    }

    pub(crate) fn rows(&self) -> Result<Rows> {
        match self {
            Self::Table(table) => table.scan(Scan::all(&table.schema())),
            Self::Plan(plan) => Ok(plan.rows()),
        }
    }
}

impl Table for RecordBatch {
    fn schema(&self) -> SchemaRef {
        self.schema()
    }

    fn scan(&self, scan: Scan<'_>) -> Result<Rows> {
        let batch = self.project(&scan.columns)?;
        Ok(Rows::from_batches(batch.schema(), [batch]))
    }
}

/// A name as SQL spells it.
pub(crate) fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

/// A name whose dots lead into a table or a struct. One with backticks is SQL already.
pub(crate) fn quoted_path(path: &str) -> String {
    if path.contains('`') { path.to_owned() } else { path.split('.').map(quoted).collect::<Vec<_>>().join(".") }
}

/// An expression as a part of a query. It may end in a comment.
pub(crate) fn enclosed(expression: &str) -> String {
    format!("({expression}\n)")
}
