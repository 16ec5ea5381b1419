//! `relation sql`

use clap::Args;
use relation_core::{Result, engine::Rows};

use super::{Summary, output::Output};
use crate::context::Context;

#[derive(Args)]
pub(crate) struct Sql {
    /// A query in Spark's SQL. Its tables are the project's relations and mappings, or paths in quotes
    query: String,
    #[command(flatten)]
    output: Output,
}

impl Sql {
    pub(crate) fn run(self, context: &Context) -> Result<Summary> {
        self.output.print(context, |limit| {
            let rows = match context.project()? {
                Some(project) => project.sql(&context.session, &self.query)?,
                None => context.session.sql(&self.query)?,
            };
            Ok(limit.into_iter().fold(rows, Rows::limit))
        })
    }
}
