//! How to write, and what a write did.

use std::{fmt, str::FromStr};

use crate::{Error, Result};

/// What a write does about data that is there. "There" means a data file in the target, or in
/// the partition that the write names.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// Fails.
    #[default]
    ErrorIfExists,
    /// Writes nothing.
    IgnoreIfExists,
    /// Replaces all of it.
    Overwrite,
    /// Replaces the partitions that the rows fall into, and keeps the others.
    OverwriteDynamic,
    /// Adds to it.
    Append,
}

/// Takes Spark's and Flowman's spellings, in any letter case.
impl FromStr for Mode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let remedy = "give errorIfExists, ignoreIfExists, overwrite, overwrite_dynamic or append";
        match text.trim().replace(['_', '-'], "").to_ascii_lowercase().as_str() {
            "error" | "errorifexists" | "default" => Ok(Self::ErrorIfExists),
            "ignore" | "ignoreifexists" => Ok(Self::IgnoreIfExists),
            "overwrite" => Ok(Self::Overwrite),
            "overwritedynamic" | "dynamicoverwrite" => Ok(Self::OverwriteDynamic),
            "append" => Ok(Self::Append),
            "update" => Err(Error::unsupported("a file relation has no mode `update`").with_remedy(remedy)),
            _ => Err(Error::invalid(format!("unknown mode `{text}`")).with_remedy(remedy)),
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ErrorIfExists => "errorIfExists",
            Self::IgnoreIfExists => "ignoreIfExists",
            Self::Overwrite => "overwrite",
            Self::OverwriteDynamic => "overwrite_dynamic",
            Self::Append => "append",
        })
    }
}

/// The settings of one write. A [`Mode`] alone converts into these.
#[derive(Clone, Debug, Default)]
pub struct WriteOptions {
    pub(crate) mode: Mode,
    pub(crate) partition: Vec<(String, String)>,
    pub(crate) most_files: Option<usize>,
    pub(crate) rebalance: bool,
    pub(crate) dry_run: bool,
}

impl WriteOptions {
    /// A write in `mode`, whose rows tell their own partitions.
    pub fn new(mode: Mode) -> Self {
        Self { mode, ..Self::default() }
    }

    /// Puts all rows into the partition where `column` has `value`.
    #[must_use]
    pub fn partition(mut self, column: impl Into<String>, value: impl ToString) -> Self {
        self.partition.push((column.into(), value.to_string()));
        self
    }

    /// Gives a partition at most this many files, however large. `maxRecordsPerFile` still holds.
    #[must_use]
    pub fn most_files(self, files: usize) -> Self {
        Self { most_files: Some(files.max(1)), ..self }
    }

    /// Deals each partition's rows evenly into [`most_files`](Self::most_files) files.
    #[must_use]
    pub fn rebalance(self, rebalance: bool) -> Self {
        Self { rebalance, ..self }
    }

    /// Reads and encodes all rows to tell what would be written and deleted, and changes nothing.
    #[must_use]
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }
}

impl From<Mode> for WriteOptions {
    fn from(mode: Mode) -> Self {
        Self::new(mode)
    }
}

/// What a write did, or in a dry run would do.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub struct Written {
    /// Whether nothing was written because data was there, under [`Mode::IgnoreIfExists`].
    pub skipped: bool,
    /// How many rows.
    pub rows: u64,
    /// The new files, as paths or URLs.
    pub files: Vec<String>,
    /// Their size.
    pub bytes: u64,
    /// How many partitions they are in; 0 where the relation has no partition columns.
    pub partitions: u64,
    /// The data files that they replaced.
    pub deleted: Vec<String>,
}

impl Written {
    pub(crate) fn skipped() -> Self {
        Self { skipped: true, ..Self::default() }
    }
}
