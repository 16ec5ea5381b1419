//! `relation stream`

use clap::Args;
use relation_core::{
    Error, Result,
    engine::{
        Rows, WriteOptions,
        stream::{OutputMode, Streamed},
    },
    format::OptionSpec,
};

use super::Summary;
use crate::{
    arguments::{SourceFlags, TargetFlags},
    context::Context,
    terminal::{self, count, table},
};

/// As in Spark's console.
const SHOWN_ROWS: usize = 20;
const SHOWN_WIDTH: usize = 20;

#[derive(Args)]
pub(crate) struct Streaming {
    /// A folder, a glob, or a relation or a streaming mapping of the project
    source: String,
    /// A relation of the project, a folder, or - for the console
    target: String,
    /// The folder that remembers which files were read
    #[arg(long, value_name = "DIR")]
    checkpoint: String,
    /// once, availableNow, or an interval such as '5 seconds' [default: whenever there are files]
    #[arg(long)]
    trigger: Option<String>,
    /// append or update
    #[arg(long, default_value = "append")]
    mode: String,
    /// Only these columns; `_metadata` tells each row's file
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    #[command(flatten)]
    from: SourceFlags,
    #[command(flatten)]
    to: TargetFlags,
}

impl Streaming {
    pub(crate) fn run(self, context: &Context) -> Result<Summary> {
        let (session, mode) = (&context.session, self.mode.parse::<OutputMode>()?);
        let trigger = self.trigger.as_deref().map(str::parse).transpose()?.unwrap_or_default();
        if self.source == "-" {
            return Err(Error::invalid("standard input is no source of a stream").with_remedy("name a folder"));
        }
        let stream = context
            .source_stream(&self.source, &self.from, self.columns.as_deref(), &self.checkpoint)?
            .trigger(trigger)
            .observe(|event| context.show_stream_event(&event));
        let streamed = if self.target == "-" {
            let console = Console::new(&self.to)?;
            stream.for_each(session, |batch, rows| console.show(context, batch, rows))?
        } else if let Some(target) = context.target(&self.target, &self.to)? {
            let partitions = self.to.to_partitions.iter();
            let options = partitions.fold(WriteOptions::from(mode), |all, (name, value)| all.partition(name, value));
            stream.write(session, &target, options)?
        } else {
            stream.for_each(session, |_, mut rows| rows.try_for_each(|batch| batch.map(drop)))?
        };
        Ok(Some(summary(&streamed)))
    }
}

fn summary(streamed: &Streamed) -> String {
    let (rows, files) = (count(streamed.rows, "row"), count(streamed.files, "file"));
    format!("{} {rows} from {files}", if streamed.was_stopped { "stopped after" } else { "streamed" })
}

/// Prints the first rows of each batch.
struct Console {
    rows: usize,
    width: usize,
}

impl Console {
    fn new(flags: &TargetFlags) -> Result<Self> {
        let names_another = flags.to_format.as_ref().is_some_and(|format| !format.eq_ignore_ascii_case("console"));
        let lays_out = flags.single_file || !flags.partition_by.is_empty() || !flags.to_partitions.is_empty();
        if names_another || lays_out || !flags.to_storage_options.is_empty() {
            return Err(Error::invalid("the console has no format, files or partitions").with_remedy("name a folder"));
        }
        let mut console = Self { rows: SHOWN_ROWS, width: SHOWN_WIDTH };
        for (name, value) in &flags.to_options {
            match name.to_ascii_lowercase().as_str() {
                "numrows" => {
                    let invalid = Error::invalid(format!("the option `numRows` cannot be `{value}`"));
                    console.rows = value.trim().parse().map_err(|_| invalid.with_remedy("give a number from 0"))?;
                }
                "truncate" => {
                    let truncates = OptionSpec::flag("truncate", true, "").normalise(value)? == "true";
                    console.width = if truncates { SHOWN_WIDTH } else { usize::MAX };
                }
                _ => {
                    return Err(Error::invalid(format!("the console has no option `{name}`"))
                        .with_remedy("it has numRows and truncate"));
                }
            }
        }
        Ok(console)
    }

    fn show(&self, context: &Context, number: u64, rows: Rows) -> Result<()> {
        let (schema, mut shown, mut total) = (rows.schema(), Vec::new(), 0);
        // All rows are read, so that their faults are found.
        for batch in rows {
            let batch = batch?;
            if total < self.rows {
                shown.push(batch.slice(0, batch.num_rows().min(self.rows - total)));
            }
            total += batch.num_rows();
        }
        let table = table::of_rows(&schema, &shown, &context.temporal()?, self.width)?;
        let rest =
            if total > self.rows { format!("\nonly the first {} of {total} rows", self.rows) } else { String::new() };
        terminal::print(format_args!("Batch: {number}\n{table}{rest}"))
    }
}
