//! Tests of project files, schema conversion and the lifecycle.

mod casts;
mod commands;
mod conversion;
mod files;
mod hocon;
mod lifecycle;
mod mappings;
mod modes;
mod patterns;
mod schemas;
mod sql;
mod streams;
mod templates;

use std::ops::Deref;

use relation_core::{
    Result,
    arrow::array::Array,
    engine::{
        Query, Rows, Session,
        project::{Overrides, Phase, Project, RunOptions},
    },
    value::{Zone, cast_to_string},
};

use crate::support::Scratch;

/// A folder with a project in it, and a session to run that in.
struct Sandbox {
    folder: Scratch,
    session: Session,
    overrides: Overrides,
    main_file: &'static str,
}

impl Sandbox {
    fn new(project: &str) -> Self {
        let session = Session::builder().threads(1).build().unwrap();
        let sandbox = Self { folder: Scratch::new(), session, overrides: Overrides::new(), main_file: "project.yml" };
        sandbox.write("project.yml", project);
        sandbox
    }

    fn define(mut self, name: &str, value: &str) -> Self {
        self.overrides = self.overrides.define(name, value);
        self
    }

    fn open(&self) -> Result<Project> {
        Project::open(self.path(self.main_file), &self.overrides)
    }

    fn query(&self, name: &str, query: &Query) -> Result<Vec<String>> {
        lines(self.open()?.read(&self.session, name, query)?, &Zone::utc())
    }

    /// The rows of a relation or mapping, sorted.
    fn rows(&self, name: &str) -> Vec<String> {
        let mut rows = self.query(name, &Query::new()).unwrap();
        rows.sort();
        rows
    }

    fn read_error(&self, name: &str) -> String {
        self.query(name, &Query::new()).unwrap_err().to_string()
    }

    fn ddl(&self, name: &str) -> String {
        relation_core::types::to_ddl(&self.open().unwrap().schema(&self.session, name).unwrap())
    }

    /// The outcomes as people see them.
    fn run_with(&self, phase: Phase, names: &[&str], options: &RunOptions) -> Result<Vec<String>> {
        Ok(self.open()?.run(&self.session, phase, names, options)?.iter().map(ToString::to_string).collect())
    }

    fn run(&self, phase: Phase, names: &[&str]) -> Result<Vec<String>> {
        self.run_with(phase, names, &RunOptions::new())
    }

    fn notices(&self) -> Vec<String> {
        self.session.take_notices().iter().map(ToString::to_string).collect()
    }

    /// The files below a folder, sorted, with `part` for the name of each that was written.
    fn files(&self, relative: &str) -> Vec<String> {
        let plain = |file: String| file.find("part-").map_or(file.clone(), |start| format!("{}part", &file[..start]));
        self.folder.files(relative).into_iter().map(plain).collect()
    }
}

impl Deref for Sandbox {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.folder
    }
}

/// Each row as its values with `|` between them.
fn lines(rows: Rows, zone: &Zone) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for batch in rows {
        let batch = batch?;
        let columns = batch.columns().iter().map(|column| cast_to_string(column, zone)).collect::<Result<Vec<_>>>()?;
        lines.extend((0..batch.num_rows()).map(|row| {
            let values = columns.iter().map(|column| if column.is_null(row) { "null" } else { column.value(row) });
            values.collect::<Vec<_>>().join("|")
        }));
    }
    Ok(lines)
}

#[track_caller]
fn assert_contains(text: impl ToString, part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "`{part}` is not in: {text}");
}
