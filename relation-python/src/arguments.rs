//! The twins of the classes in `_arguments.py`, and what they mean to the engine.

use std::path::PathBuf;

use pyo3::prelude::*;
use relation_core::{
    Result,
    engine::{self, FileRelation, Selection, Session, WriteOptions},
    types,
};

use crate::outcome::exception;

pub(crate) type Pairs = Vec<(String, String)>;

#[derive(Clone, FromPyObject)]
pub(crate) struct Settings {
    pub(crate) plugin_dirs: Vec<PathBuf>,
    pub(crate) storage_options: Pairs,
    pub(crate) time_zone: String,
    pub(crate) strict: bool,
    pub(crate) threads: Option<usize>,
    pub(crate) memory: Option<usize>,
}

impl Settings {
    /// Each call has a session of its own, and so its own warnings and cancellation.
    pub(crate) fn session(&self, py: Python<'_>) -> PyResult<Session> {
        let mut builder = Session::builder().time_zone(&self.time_zone).strict(self.strict);
        builder = self.plugin_dirs.iter().fold(builder, |builder, folder| builder.plugin_dir(folder));
        builder = self.storage_options.iter().fold(builder, |builder, (key, value)| builder.storage_option(key, value));
        builder = self.threads.into_iter().fold(builder, |builder, threads| builder.threads(threads));
        builder = self.memory.into_iter().fold(builder, |builder, bytes| builder.memory(bytes));
        py.detach(|| builder.build()).map_err(|error| exception(py, &error))
    }
}

#[derive(FromPyObject)]
pub(crate) struct Query {
    columns: Option<Vec<String>>,
    partitions: Vec<(String, Vec<String>)>,
    limit: Option<usize>,
}

impl Query {
    pub(crate) fn query(&self) -> engine::Query {
        let mut query = self.columns.iter().fold(engine::Query::new(), engine::Query::columns);
        for (column, texts) in &self.partitions {
            // With no value the column is still selected by, and nothing matches.
            let none = texts.is_empty().then(|| Selection::values(texts));
            let selections = texts.iter().map(|text| Selection::parse(text)).chain(none);
            query = selections.fold(query, |query, selection| query.partition(column, selection));
        }
        self.limit.into_iter().fold(query, engine::Query::limit)
    }
}

#[derive(FromPyObject)]
pub(crate) struct Source {
    locations: Vec<String>,
    format: Option<String>,
    options: Pairs,
    schema: Option<String>,
    pub(crate) query: Query,
}

impl Source {
    pub(crate) fn relation(&self) -> Result<FileRelation> {
        let mut relation = self.locations.iter().fold(FileRelation::default(), FileRelation::also);
        relation = self.format.iter().fold(relation, FileRelation::format);
        relation = self.options.iter().fold(relation, |relation, (key, value)| relation.read_option(key, value));
        let schema = self.schema.as_deref().map(types::parse_schema).transpose();
        Ok(schema.map_err(|error| error.context("in the schema"))?.into_iter().fold(relation, FileRelation::schema))
    }
}

#[derive(FromPyObject)]
pub(crate) struct Target {
    location: String,
    format: Option<String>,
    options: Pairs,
    storage_options: Pairs,
    mode: String,
    partition_by: Vec<String>,
    partition: Pairs,
    single_file: bool,
    dry_run: bool,
}

impl Target {
    pub(crate) fn relation(&self) -> FileRelation {
        let mut relation = FileRelation::new(&self.location).partition_by(&self.partition_by);
        relation = self.format.iter().fold(relation, FileRelation::format);
        relation = self.options.iter().fold(relation, |relation, (key, value)| relation.write_option(key, value));
        relation = self.storage_options.iter().fold(relation, |it, (key, value)| it.storage_option(key, value));
        if self.single_file { relation.single_file() } else { relation }
    }

    pub(crate) fn options(&self) -> Result<WriteOptions> {
        let options = WriteOptions::new(self.mode.parse()?).dry_run(self.dry_run);
        Ok(self.partition.iter().fold(options, |options, (column, value)| options.partition(column, value)))
    }
}
