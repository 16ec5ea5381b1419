//! Finds a relation's files and their partition values, as Spark does.

mod discovery;
mod filters;
pub(crate) mod glob;
pub(crate) mod patterned;
mod pruning;
pub(crate) mod roots;
pub(crate) mod sink_log;
pub(crate) mod walk;

use std::sync::Arc;

use arrow::datatypes::DataType;

use self::filters::FileFilter;
use super::{
    FileRelation, Selection, Session,
    partition::{PartitionColumn, PartitionValue, TypedColumn},
    storage::{Entry, Location},
};
use crate::{ErrorKind, Notice, Result, format::Options, types::Names, value::Zone};

/// How often a listing starts again because a commit got in its way.
const ATTEMPTS: usize = 20;

/// A file that holds rows.
#[derive(Clone)]
pub(crate) struct DataFile {
    pub(crate) path: Location,
    pub(crate) entry: Entry,
    /// A value for each partition column.
    pub(crate) partition: Arc<[PartitionValue]>,
}

/// The files of a relation, in the order of their paths.
pub(crate) struct Listing {
    pub(crate) columns: Vec<TypedColumn>,
    pub(crate) files: Vec<DataFile>,
}

/// One listing in the making.
pub(crate) struct Lister<'a> {
    pub(crate) session: &'a Session,
    pub(crate) relation: &'a FileRelation,
    /// The options of all formats, and the format's own where it is known.
    pub(crate) options: &'a Options,
    pub(crate) selections: &'a [(String, Selection)],
    /// Whether a location that names nothing is no error, as files may yet arrive.
    pub(crate) may_be_empty: bool,
}

impl Lister<'_> {
    /// The files, and the warnings about them, which are for the caller to report.
    pub(crate) fn gather(&self) -> Result<(Listing, Vec<Notice>)> {
        let zone = Zone::of(self.options)?;
        let filter = FileFilter::new(self.options, &zone)?;
        let mut attempts = 1;
        let (mut listing, mut notices) = loop {
            let mut notices = Vec::new();
            let listed = match &self.relation.pattern {
                Some(pattern) => patterned::list(self, pattern.as_ref(), &zone),
                None => discovery::list(self, &zone, &mut notices),
            };
            match listed {
                Err(error) if error.kind() == ErrorKind::Conflict && attempts < ATTEMPTS => attempts += 1,
                listed => break (listed?, notices),
            }
        };
        filter.apply(&mut listing.files, &mut notices);
        Ok((listing, notices))
    }
}

impl FileRelation {
    /// The declared partition column of this name, or else a new one; with the schema's spelling
    /// and type where it has no type of its own.
    pub(crate) fn partition_column(&self, name: &str) -> PartitionColumn {
        let declared = self.partitions.iter().find(|column| same_name(&column.name, name));
        let mut column = declared.cloned().unwrap_or_else(|| PartitionColumn::new(name));
        let in_schema =
            self.schema.as_ref().and_then(|schema| Some(schema.field(Names::new(schema.fields()).find(name)?)));
        if let Some(field) = in_schema {
            column.name.clone_from(field.name());
            column.data_type.get_or_insert_with(|| field.data_type().clone());
        }
        column
    }

    /// The declared partition columns. Those that have no type anywhere are strings.
    pub(crate) fn declared_columns(&self, zone: &Zone) -> Result<Vec<TypedColumn>> {
        self.partitions.iter().map(|column| self.partition_column(&column.name).typed(&DataType::Utf8, zone)).collect()
    }
}

/// Column names ignore letter case.
pub(crate) fn same_name(first: &str, second: &str) -> bool {
    first.eq_ignore_ascii_case(second) || (!first.is_ascii() && first.to_lowercase() == second.to_lowercase())
}

/// The error for a selection or value of something that is no partition column.
pub(crate) fn no_partition_column<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> crate::Error {
    crate::Error::invalid(format!("`{name}` is no partition column"))
        .with_remedy(crate::wording::suggestion(name, known))
}
