//! The description of a folder of files as a table.

use std::{fmt, io::Read, path::Path, sync::Arc};

use arrow::datatypes::{Schema, SchemaRef};
use tempfile::TempPath;

use super::{
    Conversion,
    partition::{PartitionColumn, PathPattern},
};
use crate::{Result, format::Direction};

/// An option as a user spelt it.
#[derive(Clone, Debug)]
pub(crate) struct GivenOption {
    pub(crate) name: String,
    pub(crate) value: String,
    /// The one direction that it was given for.
    pub(crate) only: Option<Direction>,
}

/// A stream's bytes in a temporary file, as inference reads them twice and footers come last.
pub(crate) struct Spool {
    pub(crate) label: String,
    path: TempPath,
}

/// Files as a table: where they are, their format and options, their schema and partitions.
///
/// This is a description alone. A [`Session`](super::Session) reads, writes and manages it.
///
/// With a [`format`](Self::format), options default as in Spark and nothing is guessed. Without
/// one, reading detects the format and its options, and writing goes by the location's ending.
#[derive(Clone, Default)]
pub struct FileRelation {
    pub(crate) locations: Vec<String>,
    pub(crate) format: Option<String>,
    pub(crate) options: Vec<GivenOption>,
    /// A project's settings. Those that a format declares as options act as their defaults.
    pub(crate) config: Vec<(String, String)>,
    /// Options that were detected earlier, and give way to those that are given.
    pub(crate) implied_options: Vec<(String, String)>,
    pub(crate) storage_options: Vec<(String, String)>,
    pub(crate) schema: Option<SchemaRef>,
    pub(crate) partitions: Vec<PartitionColumn>,
    pub(crate) pattern: Option<Arc<dyn PathPattern>>,
    pub(crate) input_conversion: Option<Conversion>,
    pub(crate) output_conversion: Option<Conversion>,
    pub(crate) single_file: bool,
    /// Why nothing may be deleted here, such as that an empty variable shortened the location.
    pub(crate) undeletable: Option<String>,
    pub(crate) spool: Option<Arc<Spool>>,
}

impl FileRelation {
    /// The files at a path or URL: a file, a folder or, for reading, a glob.
    pub fn new(location: impl AsRef<Path>) -> Self {
        Self::default().also(location)
    }

    /// A stream, such as standard input, as one file. It is copied to a temporary file at once.
    /// Messages call it `label`.
    pub fn from_reader(label: &str, mut reader: impl Read) -> Result<Self> {
        let mut file = tempfile::Builder::new().prefix("relation-input-").tempfile()?;
        std::io::copy(&mut reader, &mut file).map_err(|error| crate::Error::from(error).in_file(label))?;
        let spool = Spool { label: label.to_owned(), path: file.into_temp_path() };
        let relation = Self::new(&spool.path);
        Ok(Self { spool: Some(Arc::new(spool)), ..relation })
    }

    /// Adds another path, URL or glob to read from.
    #[must_use]
    pub fn also(mut self, location: impl AsRef<Path>) -> Self {
        self.locations.push(location.as_ref().to_string_lossy().into_owned());
        self
    }

    /// Names the format.
    #[must_use]
    pub fn format(self, name: impl Into<String>) -> Self {
        Self { format: Some(name.into()), ..self }
    }

    /// Sets an option for whichever of reading and writing it applies to. The last value wins.
    #[must_use]
    pub fn option(self, name: impl Into<String>, value: impl ToString) -> Self {
        self.with_option(name.into(), value.to_string(), None)
    }

    /// Sets an option for reading alone.
    #[must_use]
    pub fn read_option(self, name: impl Into<String>, value: impl ToString) -> Self {
        self.with_option(name.into(), value.to_string(), Some(Direction::Read))
    }

    /// Sets an option for writing alone.
    #[must_use]
    pub fn write_option(self, name: impl Into<String>, value: impl ToString) -> Self {
        self.with_option(name.into(), value.to_string(), Some(Direction::Write))
    }

    fn with_option(mut self, name: String, value: String, only: Option<Direction>) -> Self {
        self.options.push(GivenOption { name, value, only });
        self
    }

    /// Sets an option of the storage, over those of the session.
    #[must_use]
    pub fn storage_option(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.storage_options.push((name.into(), value.into()));
        self
    }

    /// Declares the schema: files are read as this, and rows are converted to it before a write.
    #[must_use]
    pub fn schema(self, schema: impl Into<Arc<Schema>>) -> Self {
        Self { schema: Some(schema.into()), ..self }
    }

    /// Declares the next partition column.
    #[must_use]
    pub fn partition(mut self, column: PartitionColumn) -> Self {
        self.partitions.push(column);
        self
    }

    /// Declares partition columns whose types come from the data.
    #[must_use]
    pub fn partition_by(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        names.into_iter().map(PartitionColumn::new).fold(self, Self::partition)
    }

    /// Sets how rows that were read are fitted to the declared schema.
    #[must_use]
    pub fn input_conversion(self, conversion: Conversion) -> Self {
        Self { input_conversion: Some(conversion), ..self }
    }

    /// Sets how rows are fitted to the declared schema before they are written.
    #[must_use]
    pub fn output_conversion(self, conversion: Conversion) -> Self {
        Self { output_conversion: Some(conversion), ..self }
    }

    /// Writes one file at the location and no folder; with partitions, one file in each.
    #[must_use]
    pub fn single_file(self) -> Self {
        Self { single_file: true, ..self }
    }
}

/// Leaves out locations and storage options, which may hold secrets.
impl fmt::Debug for FileRelation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileRelation")
            .field("format", &self.format)
            .field("options", &self.options)
            .field("schema", &self.schema)
            .field("partitions", &self.partitions)
            .finish_non_exhaustive()
    }
}
