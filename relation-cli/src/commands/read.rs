//! `relation read`

use clap::Args;
use relation_core::{Result, engine::Query};

use super::{Summary, output::Output};
use crate::{arguments::SourceFlags, context::Context};

#[derive(Args)]
pub(crate) struct Read {
    /// A relation or mapping of the project; paths, URLs or globs; or - for standard input
    #[arg(required = true, value_name = "SOURCE")]
    source: Vec<String>,
    /// Only these columns; `_metadata` tells each row's file
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// Only the rows that meet this SQL condition
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    conditions: Vec<String>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    flags: SourceFlags,
}

impl Read {
    pub(crate) fn run(self, context: &Context) -> Result<Summary> {
        let mut query = self.conditions.iter().fold(self.flags.query(), Query::filter);
        query = self.columns.iter().fold(query, |query, names| query.columns(names.iter().map(|name| name.trim())));
        let read = |limit: Option<usize>| {
            context.source_rows(&self.source, &self.flags, &limit.into_iter().fold(query, Query::limit))
        };
        self.output.print(context, read)
    }
}
