//! A project in a scratch folder, and rows as text.

use std::{fmt::Display, fs, path::PathBuf};

use relation_core::{
    Result,
    engine::{
        Query, Rows, Session,
        project::{Overrides, Phase, Project, RunOptions},
    },
    types,
    value::{Zone, cast_to_string},
};
use tempfile::TempDir;

/// Each row as Spark casts its values to text, with `|` between them.
pub(crate) fn lines_in(zone: &Zone, rows: Rows) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for batch in rows {
        let batch = batch?;
        let columns = batch.columns().iter().map(|column| cast_to_string(column, zone)).collect::<Result<Vec<_>>>()?;
        let mut columns: Vec<_> = columns.iter().map(IntoIterator::into_iter).collect();
        for _ in 0..batch.num_rows() {
            let values: Vec<_> = columns.iter_mut().map(|values| values.next().flatten().unwrap_or("NULL")).collect();
            lines.push(values.join("|"));
        }
    }
    Ok(lines)
}

pub(crate) fn lines(rows: Result<Rows>) -> Vec<String> {
    lines_in(&Zone::utc(), rows.unwrap()).unwrap()
}

pub(crate) fn sorted(mut lines: Vec<String>) -> Vec<String> {
    lines.sort();
    lines
}

#[track_caller]
pub(crate) fn assert_contains(text: impl Display, part: &str) {
    assert!(text.to_string().contains(part), "no `{part}` in: {text}");
}

pub(crate) struct Sandbox {
    pub(crate) folder: TempDir,
    pub(crate) session: Session,
}

impl Sandbox {
    /// A folder with these files, in which `$dir` stands for that folder.
    pub(crate) fn new(files: &[(&str, &str)]) -> Self {
        let sandbox = Self { folder: TempDir::new().unwrap(), session: Session::new().unwrap() };
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), self.located(text)).unwrap();
    }

    fn located(&self, text: &str) -> String {
        text.replace("$dir", self.folder.path().to_str().unwrap())
    }

    pub(crate) fn project(&self) -> Project {
        Project::open(self.folder.path(), &Overrides::new()).unwrap()
    }

    pub(crate) fn sql(&self, query: &str) -> Result<Rows> {
        self.session.sql(&self.located(query))
    }

    pub(crate) fn read(&self, name: &str) -> Result<Rows> {
        self.project().read(&self.session, name, &Query::new())
    }

    pub(crate) fn rows(&self, name: &str) -> Vec<String> {
        lines(self.read(name))
    }

    pub(crate) fn ddl(&self, name: &str) -> String {
        types::to_ddl(&self.project().schema(&self.session, name).unwrap())
    }

    /// The outcomes, a line each.
    pub(crate) fn run(&self, phase: Phase, names: &[&str]) -> Result<String> {
        let outcomes = self.project().run(&self.session, phase, names, &RunOptions::new())?;
        Ok(outcomes.iter().map(|outcome| format!("{outcome}\n")).collect())
    }

    pub(crate) fn warnings(&self) -> String {
        self.session.take_notices().iter().map(|notice| format!("{notice}\n")).collect()
    }
}
