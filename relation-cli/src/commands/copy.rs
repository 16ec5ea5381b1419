//! `relation copy`

use clap::Args;
use relation_core::{
    Error, Result,
    engine::{Query, WriteOptions, Written},
};

use super::Summary;
use crate::{
    arguments::{self, SourceFlags, TargetFlags},
    context::Context,
    terminal::{self, count, harmless},
};

#[derive(Args)]
#[command(override_usage = "relation copy [OPTIONS] <SOURCE>... <TARGET>")]
pub(crate) struct Copy {
    /// Where from, then where to: names in the project, paths or URLs. A source may be a glob, or - for standard input
    // One list, as clap allows no flag between a list and a further argument.
    #[arg(required = true, value_name = "SOURCE... TARGET")]
    places: Vec<String>,
    /// errorIfExists, ignoreIfExists, overwrite, overwrite_dynamic or append
    #[arg(long, default_value = "errorIfExists")]
    mode: String,
    /// Only the rows that meet this SQL condition
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    conditions: Vec<String>,
    /// Lists what would be written and deleted, and changes nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    from: SourceFlags,
    #[command(flatten)]
    to: TargetFlags,
}

impl Copy {
    pub(crate) fn run(self, context: &Context) -> Result<Summary> {
        let Some((target, source)) = self.places.split_last().filter(|(_, source)| !source.is_empty()) else {
            arguments::refuse("copy", "a TARGET must follow the SOURCE");
        };
        if target == "-" {
            return Err(
                Error::invalid("standard output is no target").with_remedy("use `relation read --output FORMAT`")
            );
        }
        let options = WriteOptions::new(self.mode.parse()?).dry_run(self.dry_run);
        let options =
            self.to.to_partitions.iter().fold(options, |options, (name, value)| options.partition(name, value));
        let query = self.conditions.iter().fold(self.from.query(), Query::filter);
        let rows = || context.source_rows(source, &self.from, &query);
        let Some(target) = context.target(target, &self.to)? else {
            context.with_progress(|| rows()?.try_for_each(|batch| batch.map(drop)))?;
            return Ok(Some("wrote nothing, as the target is a mock,".to_owned()));
        };
        let written = context.with_progress(|| context.session.write(rows()?, &target, options))?;
        if self.dry_run {
            list_changes(&written)?;
        }
        Ok(Some(summary(&written, self.dry_run)))
    }
}

/// Prints what a dry run would do.
pub(super) fn list_changes(written: &Written) -> Result<()> {
    written.files.iter().try_for_each(|file| terminal::print(format_args!("write {}", harmless(file))))?;
    written.deleted.iter().try_for_each(|file| terminal::print(format_args!("delete {}", harmless(file))))
}

pub(super) fn summary(written: &Written, dry_run: bool) -> String {
    let (wrote, replaced) = if dry_run { ("would write", "replace") } else { ("wrote", "replaced") };
    if written.skipped {
        return format!("{wrote} nothing, as the target holds data,");
    }
    let (rows, files) = (count(written.rows, "row"), count(written.files.len() as u64, "file"));
    let mut text = format!("{wrote} {rows} to {files} ({})", indicatif::DecimalBytes(written.bytes));
    if written.partitions > 0 {
        text += &format!(" across {}", count(written.partitions, "partition"));
    }
    if !written.deleted.is_empty() {
        text += &format!(" and {replaced} {}", count(written.deleted.len() as u64, "file"));
    }
    text
}
