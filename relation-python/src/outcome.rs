//! Errors, warnings and results on their way to Python.

use pyo3::prelude::*;
use relation_core::{Error, Notice, engine};

const ERRORS: &str = "relation._errors";

pub(crate) fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let place = error.place().map(|place| place.to_string());
    let details = (format!("{:?}", error.kind()), error.to_string(), error.file(), place, error.remedy());
    let made = py.import(ERRORS).and_then(|errors| errors.call_method1("error_of", details));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// Fails where the caller has made warnings errors.
pub(crate) fn warn(py: Python<'_>, notices: Vec<Notice>) -> PyResult<()> {
    for notice in notices {
        let (text, place) = (notice.to_string(), notice.place.map(|place| place.to_string()));
        let details = (notice.kind.name(), text, notice.count, notice.file, place, notice.remedy);
        py.import(ERRORS)?.call_method1("warn", details)?;
    }
    Ok(())
}

/// The fields of `relation.Written`.
#[derive(IntoPyObject)]
pub(crate) struct Written {
    skipped: bool,
    rows: u64,
    files: Vec<String>,
    bytes: u64,
    partitions: u64,
    deleted: Vec<String>,
}

impl From<engine::Written> for Written {
    fn from(engine::Written { skipped, rows, files, bytes, partitions, deleted, .. }: engine::Written) -> Self {
        Self { skipped, rows, files, bytes, partitions, deleted }
    }
}
