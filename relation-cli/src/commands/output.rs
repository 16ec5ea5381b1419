//! How `read` and `sql` print rows.

use std::{
    io::{BufWriter, IsTerminal, Write},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use clap::Args;
use relation_core::{
    Error, Result,
    arrow::{array::RecordBatch, ipc::writer::StreamWriter},
    engine::Rows,
    json::{RowWriter, Style},
    value::Temporal,
};

use super::Summary;
use crate::{
    arguments::{Pair, pair},
    context::Context,
    terminal::{self, Stdout, count, table},
};

/// What a terminal shows where nothing else is asked for.
const GLANCE_ROWS: usize = 20;
const GLANCE_WIDTH: usize = 40;
/// A long table is printed in parts of this many rows, as a column is as wide as its widest cell.
const TABLE_ROWS: usize = 10_000;

#[derive(Args)]
pub(super) struct Output {
    /// Only the first rows
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// table, arrow (an IPC stream), or any format
    #[arg(long, value_name = "FORMAT", alias = "to-format")]
    output: Option<String>,
    /// Sets an option of the output's format
    #[arg(short = 'O', long = "to-option", value_name = "KEY=VALUE", value_parser = pair)]
    to_options: Vec<Pair>,
}

impl Output {
    /// Prints what `read` gives for a limit on the rows.
    pub(super) fn print(self, context: &Context, read: impl FnOnce(Option<usize>) -> Result<Rows>) -> Result<Summary> {
        let session = &context.session;
        let on_terminal = std::io::stdout().is_terminal();
        let output = self.output.as_deref().unwrap_or(if on_terminal { "table" } else { "json" }).to_ascii_lowercase();
        let is_glance = on_terminal && self.output.is_none();
        let lacks_json = self.output.is_none() && session.format("json").is_err();
        if !self.to_options.is_empty() && (lacks_json || ["table", "arrow"].contains(&output.as_str())) {
            return Err(Error::invalid("this output has no options").with_remedy("name a format with --output"));
        }
        let is_binary = output == "arrow" || session.format(&output).is_ok_and(|it| !it.descriptor().host_compression);
        if on_terminal && is_binary {
            return Err(Error::invalid(format!("{output} is not text")).with_remedy("send it to a file or a pipe"));
        }

        // One more row than is shown tells whether there are more.
        let limit = self.limit.or(is_glance.then_some(GLANCE_ROWS + 1));
        let rows = context.with_progress(|| read(limit))?;
        let temporal = context.temporal()?;
        if is_glance && self.limit.is_none() {
            return glance(rows, &temporal);
        }
        let printed = Arc::new(AtomicU64::new(0));
        let rows = counted(rows, printed.clone());
        let print = || match output.as_str() {
            "table" => print_table(rows, &temporal, if is_glance { GLANCE_WIDTH } else { usize::MAX }),
            "arrow" => print_arrow(rows),
            "json" if lacks_json || rows.schema().fields().is_empty() => print_json(rows, &temporal),
            format => session.write_to(rows, format, &self.to_options, &mut Stdout),
        };
        if on_terminal { print() } else { context.with_progress(print) }?;
        let (rows, done) = (printed.load(Relaxed), session.progress());
        Ok(Some(format!("read {} from {}", count(rows, "row"), count(done.files_to_read, "file"))))
    }
}

fn counted(rows: Rows, count: Arc<AtomicU64>) -> Rows {
    let add = move |batch: &Result<RecordBatch>| {
        count.fetch_add(batch.as_ref().map_or(0, |batch| batch.num_rows() as u64), Relaxed);
    };
    Rows::new(rows.schema(), rows.inspect(add))
}

fn glance(rows: Rows, temporal: &Temporal) -> Result<Summary> {
    let schema = rows.schema();
    let batches = rows.collect::<Result<Vec<_>>>()?;
    let found: usize = batches.iter().map(|batch| batch.num_rows()).sum();
    print_table(Rows::from_batches(schema, batches).limit(GLANCE_ROWS), temporal, GLANCE_WIDTH)?;
    Ok(Some(match found > GLANCE_ROWS {
        true => format!("read the first {GLANCE_ROWS} rows (--limit shows more)"),
        false => format!("read {}", count(found as u64, "row")),
    }))
}

fn print_table(rows: Rows, temporal: &Temporal, widest: usize) -> Result<()> {
    let schema = rows.schema();
    let (mut part, mut rows_in_part) = (Vec::new(), 0);
    for batch in rows {
        if rows_in_part >= TABLE_ROWS {
            terminal::print(table::of_rows(&schema, &std::mem::take(&mut part), temporal, widest)?)?;
            rows_in_part = 0;
        }
        let batch = batch?;
        rows_in_part += batch.num_rows();
        part.push(batch);
    }
    terminal::print(table::of_rows(&schema, &part, temporal, widest)?)
}

fn print_arrow(rows: Rows) -> Result<()> {
    let mut writer = StreamWriter::try_new(BufWriter::new(Stdout), &rows.schema())?;
    for batch in rows {
        writer.write(&batch?)?;
    }
    Ok(writer.finish()?)
}

/// A pipe gets JSON Lines from every build, also from one without the format or for rows with no columns.
fn print_json(rows: Rows, temporal: &Temporal) -> Result<()> {
    for batch in rows {
        let (batch, mut lines) = (batch?, Vec::new());
        let writer = RowWriter::new(&batch, temporal, Style::with_null_fields())?;
        for row in 0..batch.num_rows() {
            writer.write(row, &mut lines)?;
            lines.push(b'\n');
        }
        Stdout.write_all(&lines)?;
    }
    Ok(())
}
