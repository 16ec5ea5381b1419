//! The `relation` command.

mod arguments;
mod commands;
mod context;
mod project;
mod report;
mod terminal;

use std::{panic, process::ExitCode, time::Instant};

// A format is built in by being linked.
#[cfg(feature = "avro")]
use format_avro as _;
#[cfg(feature = "binary-file")]
use format_binary_file as _;
#[cfg(feature = "csv")]
use format_csv as _;
#[cfg(feature = "excel")]
use format_excel as _;
#[cfg(feature = "json")]
use format_json as _;
#[cfg(feature = "orc")]
use format_orc as _;
#[cfg(feature = "parquet")]
use format_parquet as _;
#[cfg(feature = "text")]
use format_text as _;
#[cfg(feature = "xml")]
use format_xml as _;
use relation_core::{Error, Result};
#[cfg(feature = "sql")]
use relation_sql as _;

use crate::{arguments::Global, commands::Command, context::Context};

fn main() -> ExitCode {
    let (global, command) = arguments::parse();
    relation_core::__private::silence_panics();
    keep_freed_memory();
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| run(global, command))).unwrap_or_else(|_| {
        Err(Error::invalid("internal error").with_remedy("please report it, with the output of RELATION_BACKTRACE=1"))
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::say(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// glibc gives large freed blocks back to the kernel, which must then clear them again for the next
/// batch. It raises its limits for that to the size of the largest block freed so far, up to 32 MiB.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(30 << 20)));
}

fn run(global: Global, command: Command) -> Result<()> {
    let start = Instant::now();
    let context = Context::new(global)?;
    // Whoever closes the pipe has all that they want.
    let outcome = command.run(&context).or_else(|error| if terminal::pipe_is_closed() { Ok(None) } else { Err(error) });
    context.show_notices();
    let reported = context.global.report.as_deref().map_or(Ok(()), |path| {
        report::write(
            path,
            context.session.progress(),
            &context.shown_notices(),
            start.elapsed(),
            outcome.as_ref().err(),
        )
    });
    if let Some(summary) = outcome?.filter(|_| !context.global.quiet) {
        terminal::say(format_args!("{summary} in {:.2} s", start.elapsed().as_secs_f64()));
    }
    reported
}
