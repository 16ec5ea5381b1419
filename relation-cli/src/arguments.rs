//! The flags that several commands share.

use std::path::PathBuf;

use clap::{ArgMatches, Args, FromArgMatches, Subcommand};

use crate::commands::Command;

/// A `key=value` argument.
pub(crate) type Pair = (String, String);

// No doc comments on these structs: clap would show them as each command's description.
#[derive(Args, Default)]
#[command(next_help_heading = "For every command")]
pub(crate) struct Global {
    /// A project: a YAML file, a Flowman project folder, or a HOCON .conf file
    #[arg(short = 'f', long, value_name = "PATH")]
    pub(crate) project: Option<PathBuf>,
    /// Sets a variable of the project, or a parameter of its job
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = pair)]
    pub(crate) variables: Vec<Pair>,
    /// Activates a profile of the project
    #[arg(short = 'P', long = "profile", value_name = "NAME")]
    pub(crate) profiles: Vec<String>,
    /// Loads the format plugins in a folder [also: RELATION_PLUGIN_DIR]
    #[arg(long = "plugin-dir", value_name = "DIR")]
    pub(crate) plugin_dirs: Vec<PathBuf>,
    /// The zone of times that name none [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub(crate) time_zone: Option<String>,
    /// How many threads decode and encode [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) threads: Option<u16>,
    /// How much memory a job may hold, such as 512MB [default: 256MB, or 64MB a thread]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub(crate) memory: Option<usize>,
    /// Sets an option of the storage, such as an endpoint
    #[arg(long = "storage-option", value_name = "KEY=VALUE", value_parser = SecretPair)]
    pub(crate) storage_options: Vec<Pair>,
    /// Writes the run's counts and warnings to a file, as JSON
    #[arg(long, value_name = "FILE")]
    pub(crate) report: Option<PathBuf>,
    /// Fails, and commits nothing, on a nulled value, a dropped row or an ignored option
    #[arg(long)]
    pub(crate) strict: bool,
    /// Shows no progress or summary; warnings stay
    #[arg(short, long)]
    pub(crate) quiet: bool,
}

#[derive(Args)]
#[command(next_help_heading = "The source")]
pub(crate) struct SourceFlags {
    /// The format, read with Spark's defaults [default: detected, with its options]
    #[arg(long, value_name = "NAME")]
    pub(crate) format: Option<String>,
    /// Sets an option; `relation formats NAME` lists them
    #[arg(short, long = "option", value_name = "KEY=VALUE", value_parser = pair)]
    pub(crate) options: Vec<Pair>,
    /// The schema as DDL, or @FILE with DDL, Spark's JSON or an Avro schema
    #[arg(long, value_name = "DDL")]
    pub(crate) schema: Option<String>,
    /// Reads only this partition, or the range START..END without its end
    #[arg(long = "partition", value_name = "NAME=VALUE", value_parser = pair)]
    pub(crate) partitions: Vec<Pair>,
    /// Detects the options though the format is named
    #[arg(long)]
    pub(crate) detect: bool,
}

#[derive(Args)]
#[command(next_help_heading = "The target")]
pub(crate) struct TargetFlags {
    /// The format, written as Spark does, to a folder [default: TARGET's ending, to that one file]
    #[arg(long, value_name = "NAME")]
    pub(crate) to_format: Option<String>,
    /// Sets an option; `relation formats NAME` lists them
    #[arg(short = 'O', long = "to-option", value_name = "KEY=VALUE", value_parser = pair)]
    pub(crate) to_options: Vec<Pair>,
    /// Makes a folder for each value of these columns
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(crate) partition_by: Vec<String>,
    /// Writes all rows into this partition
    #[arg(long = "to-partition", value_name = "NAME=VALUE", value_parser = pair)]
    pub(crate) to_partitions: Vec<Pair>,
    /// Writes one file and no folder; with partitions, one file in each
    #[arg(long)]
    pub(crate) single_file: bool,
    /// Sets an option of the target's storage alone
    #[arg(long = "to-storage-option", value_name = "KEY=VALUE", value_parser = SecretPair)]
    pub(crate) to_storage_options: Vec<Pair>,
}

/// The whole command line. [`Global`] is on every level, as clap's own global flags would lose the
/// values before a command's name to those after it.
pub(crate) fn definition() -> clap::Command {
    fn with_global(command: clap::Command) -> clap::Command {
        Global::augment_args(command).mut_subcommands(with_global)
    }
    let root = clap::Command::new("relation").version(env!("CARGO_PKG_VERSION"));
    with_global(Command::augment_subcommands(root))
        .about("Reads, converts and keeps folders of files as tables, with Apache Spark's results")
        .long_about(None)
        .subcommand_required(true)
        .arg_required_else_help(true)
}

/// Reads the command line, or exits with status 2.
pub(crate) fn parse() -> (Global, Command) {
    let matches = definition().get_matches();
    let levels =
        std::iter::successors(Some(&matches), |level: &&ArgMatches| level.subcommand().map(|(_, below)| below));
    let global =
        levels.map(Global::from_arg_matches).try_fold(Global::default(), |all, next| next.map(|next| all.then(next)));
    global.and_then(|global| Ok((global, Command::from_arg_matches(&matches)?))).unwrap_or_else(|error| error.exit())
}

/// Exits with status 2, for a mistake on the command line that clap cannot see.
pub(crate) fn refuse(command: &str, mistake: &str) -> ! {
    let mut root = definition();
    let mut command = root.find_subcommand_mut(command).cloned().unwrap_or(root);
    command.error(clap::error::ErrorKind::MissingRequiredArgument, mistake).exit()
}

impl Global {
    fn then(self, later: Self) -> Self {
        Self {
            project: later.project.or(self.project),
            variables: [self.variables, later.variables].concat(),
            profiles: [self.profiles, later.profiles].concat(),
            plugin_dirs: [self.plugin_dirs, later.plugin_dirs].concat(),
            time_zone: later.time_zone.or(self.time_zone),
            threads: later.threads.or(self.threads),
            memory: later.memory.or(self.memory),
            storage_options: [self.storage_options, later.storage_options].concat(),
            report: later.report.or(self.report),
            strict: self.strict || later.strict,
            quiet: self.quiet || later.quiet,
        }
    }
}

pub(crate) fn pair(text: &str) -> Result<Pair, &'static str> {
    let (key, value) = text.split_once('=').filter(|(key, _)| !key.is_empty()).ok_or("write it as KEY=VALUE")?;
    Ok((key.to_owned(), value.to_owned()))
}

/// As [`pair`], but a mistake does not repeat the argument, which may be a key.
#[derive(Clone)]
struct SecretPair;

impl clap::builder::TypedValueParser for SecretPair {
    type Value = Pair;

    fn parse_ref(
        &self,
        command: &clap::Command,
        _: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<Pair, clap::Error> {
        let refusal = |why| {
            command.clone().error(clap::error::ErrorKind::InvalidValue, format!("a storage option is wrong: {why}"))
        };
        pair(&value.to_string_lossy()).map_err(refusal)
    }
}

fn size(text: &str) -> Result<usize, &'static str> {
    let bytes = relation_core::engine::parse_size(text).ok_or("write a size such as 512MB or 2GB")?;
    Ok(bytes.try_into().unwrap_or(usize::MAX))
}
