//! The module `relation._native`. The Python code beside it gives it its public face.

mod arguments;
mod call;
mod feed;
mod outcome;
mod project;
mod rows;
mod steps;

// A format is built in by being linked.
use format_avro as _;
use format_binary_file as _;
use format_csv as _;
use format_excel as _;
use format_json as _;
use format_orc as _;
use format_parquet as _;
use format_text as _;
use format_xml as _;
use pyo3::prelude::*;

use crate::{
    arguments::{Settings, Source, Target},
    call::supervise,
    feed::Feed,
    outcome::Written,
    rows::Rows,
};

#[pyfunction]
fn read(py: Python<'_>, settings: Settings, source: Source) -> PyResult<Rows> {
    Rows::open(py, settings, move |session| session.read_with(&source.relation()?, &source.query.query()))
}

#[pyfunction]
fn write(py: Python<'_>, settings: Settings, data: &Bound<'_, PyAny>, target: Target) -> PyResult<Written> {
    let feed = Feed::of(data, settings.strict)?;
    supervise(py, &settings.session(py)?, |session, caller| {
        session.write(feed.rows(caller), &target.relation(), target.options()?).map(Written::from)
    })
}

#[pyfunction]
fn formats(py: Python<'_>, settings: Settings) -> PyResult<Vec<String>> {
    supervise(py, &settings.session(py)?, |session, _| {
        Ok(session.formats().iter().map(|format| format.descriptor().name.clone()).collect())
    })
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        formats,
        project::Project,
        read,
        rows::Rows,
        steps::{abort, begin, commit, copy, plan_read, read_task, write_task},
        write,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        // The hook is this library's own, so other extensions keep theirs.
        relation_core::__private::silence_panics();
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
