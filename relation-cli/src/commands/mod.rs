//! The commands, a file each.

mod copy;
mod formats;
mod inspect;
mod lifecycle;
mod man;
mod output;
mod partitions;
mod plugin;
mod read;
mod schema;
mod sql;
mod stream;

use std::io::Write;

use clap::Subcommand;
use relation_core::{Result, engine::project::Phase};

use crate::{arguments, context::Context, terminal::Stdout};

/// The closing line of a command that has one, without its time.
pub(crate) type Summary = Option<String>;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Prints rows: a table on a terminal, JSON Lines in a pipe
    Read(read::Read),
    /// Prints the result of an SQL query, as `read` does
    Sql(sql::Sql),
    /// Prints the schema
    Schema(schema::Schema),
    /// Prints a project file that reads the source rightly
    Inspect(inspect::Inspect),
    /// Prints a line for each partition: values, files and bytes
    Partitions(partitions::Partitions),
    /// Copies rows to another place, format or partitioning, whole or not at all
    Copy(copy::Copy),
    /// Copies each file that arrives in a folder, exactly once
    Stream(stream::Streaming),
    /// Checks a project's targets, and changes nothing
    Validate(lifecycle::Lifecycle),
    /// Makes the folders of a project's targets
    Create(lifecycle::Lifecycle),
    /// Validates, creates, writes and verifies a project's targets
    Build(lifecycle::Lifecycle),
    /// Fails where a project's target holds no data
    Verify(lifecycle::Lifecycle),
    /// Deletes the data of a project's targets, and keeps their folders
    #[command(visible_alias = "clean")]
    Truncate(lifecycle::Lifecycle),
    /// Deletes the folders of a project's targets
    Destroy(lifecycle::Lifecycle),
    /// Lists the formats and where each came from, or the options of one
    Formats(formats::Formats),
    /// Starts a format plugin, or checks one
    #[command(subcommand)]
    Plugin(plugin::Plugin),
    /// Prints the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Writes a manual page for each command to a folder
    Man(man::Man),
}

impl Command {
    pub(crate) fn run(self, context: &Context) -> Result<Summary> {
        match self {
            Self::Read(command) => command.run(context),
            Self::Sql(command) => command.run(context),
            Self::Schema(command) => command.run(context),
            Self::Inspect(command) => command.run(context),
            Self::Partitions(command) => command.run(context),
            Self::Copy(command) => command.run(context),
            Self::Stream(command) => command.run(context),
            Self::Validate(command) => command.run(context, Phase::Validate),
            Self::Create(command) => command.run(context, Phase::Create),
            Self::Build(command) => command.run(context, Phase::Build),
            Self::Verify(command) => command.run(context, Phase::Verify),
            Self::Truncate(command) => command.run(context, Phase::Truncate),
            Self::Destroy(command) => command.run(context, Phase::Destroy),
            Self::Formats(command) => command.run(context),
            Self::Plugin(command) => command.run(),
            Self::Man(command) => command.run(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut arguments::definition(), "relation", &mut script);
                Stdout.write_all(&script)?;
                Ok(None)
            }
        }
    }
}
