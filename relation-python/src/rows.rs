//! Rows for Python, through the capsules of the Arrow C stream interface.

use std::{
    ffi::CStr,
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use pyo3::{
    exceptions::{PyKeyboardInterrupt, PyRuntimeError},
    prelude::*,
    types::PyCapsule,
};
use relation_core::{
    Error, ErrorKind, Result,
    arrow::{
        array::{RecordBatch, RecordBatchIterator},
        datatypes::SchemaRef,
        error::ArrowError,
        ffi::FFI_ArrowSchema,
        ffi_stream::FFI_ArrowArrayStream,
    },
    engine::{self, Session},
    types,
};

use crate::{
    arguments::Settings,
    call::{reattach, supervise},
    outcome::{exception, warn},
};

pub(crate) const STREAM_CAPSULE: &CStr = c"arrow_array_stream";
const SCHEMA_CAPSULE: &CStr = c"arrow_schema";
const SHUT_DOWN: &str = "Python has shut down";

pub(crate) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Rows that are decoded as pyarrow, Polars, DuckDB or `relation.write` pulls them.
///
/// They can be taken any number of times. Each time after the first lists and reads the files anew.
#[pyclass(frozen, module = "relation")]
pub(crate) struct Rows(Arc<Recipe>);

type Read = dyn Fn(&Session) -> Result<engine::Rows> + Send + Sync;

struct Recipe {
    settings: Settings,
    read: Box<Read>,
    schema: SchemaRef,
    /// The read that told the schema, until a stream is pulled from. DuckDB asks for several and uses one.
    first: Mutex<Option<Scan>>,
}

impl Rows {
    pub(crate) fn open(
        py: Python<'_>,
        settings: Settings,
        read: impl Fn(&Session) -> Result<engine::Rows> + Send + Sync + 'static,
    ) -> PyResult<Self> {
        let first = Scan::start(py, &settings, &read)?;
        let (schema, first) = (first.rows.schema(), Mutex::new(Some(first)));
        Ok(Self(Arc::new(Recipe { settings, read: Box::new(read), schema, first })))
    }

    pub(crate) fn schema(&self) -> SchemaRef {
        self.0.schema.clone()
    }

    pub(crate) fn batches(&self, strict: bool) -> Batches {
        Batches { recipe: Some(self.0.clone()), strict, scan: None }
    }
}

#[pymethods]
impl Rows {
    /// The schema as Spark's DDL.
    #[getter]
    fn ddl(&self) -> String {
        types::to_ddl(&self.0.schema)
    }

    fn __arrow_c_schema__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let schema = FFI_ArrowSchema::try_from(&*self.0.schema).map_err(|error| exception(py, &error.into()))?;
        PyCapsule::new_with_value(py, schema, SCHEMA_CAPSULE)
    }

    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The protocol lets a producer keep its own types, and the consumer then casts.
        drop(requested_schema);
        let batches = self.batches(false).map(|batch| batch.map_err(for_consumer));
        let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, self.0.schema.clone())));
        PyCapsule::new_with_value(py, stream, STREAM_CAPSULE)
    }

    fn __repr__(&self) -> String {
        format!("<relation.Rows {}>", self.ddl())
    }
}

/// The C interface carries only a message, so Ctrl-C is raised anew once the consumer has given up.
fn for_consumer(raised: PyErr) -> ArrowError {
    let message = reattach(|py| {
        let message = raised.to_string().replace('\0', "\\0");
        if raised.is_instance_of::<PyKeyboardInterrupt>(py) {
            let _ = py.import("_thread").and_then(|thread| thread.call_method0("interrupt_main"));
        }
        message
    });
    ArrowError::IoError(message.unwrap_or_else(|| SHUT_DOWN.to_owned()), io::ErrorKind::Other.into())
}

struct Scan {
    session: Session,
    rows: engine::Rows,
}

impl Scan {
    fn start(py: Python<'_>, settings: &Settings, read: &Read) -> PyResult<Self> {
        let session = settings.session(py)?;
        Ok(Self { rows: supervise(py, &session, |session, _| read(session))?, session })
    }

    fn end(self) -> Vec<relation_core::Notice> {
        drop(self.rows);
        self.session.take_notices()
    }
}

/// One pass over the rows. It is pulled from any thread, with the GIL or without.
pub(crate) struct Batches {
    /// Until the first batch is pulled.
    recipe: Option<Arc<Recipe>>,
    /// Whether this pass is strict, whatever the recipe says.
    strict: bool,
    scan: Option<Scan>,
}

impl Batches {
    fn pull(&mut self, py: Python<'_>) -> PyResult<Option<RecordBatch>> {
        py.check_signals()?;
        if let Some(recipe) = self.recipe.take() {
            let settings = Settings { strict: self.strict || recipe.settings.strict, ..recipe.settings.clone() };
            let first = lock(&recipe.first).take_if(|_| settings.strict == recipe.settings.strict);
            let scan = first.map_or_else(|| Scan::start(py, &settings, &recipe.read), Ok)?;
            if scan.rows.schema() != recipe.schema {
                let error = Error::new(ErrorKind::Conflict, "the files' schema has changed since they were first read");
                return Err(exception(py, &error.with_remedy("read them again")));
            }
            self.scan = Some(scan);
        }
        let Some(mut scan) = self.scan.take() else { return Ok(None) };
        let next = py.detach(|| scan.rows.next()).transpose().map_err(|error| exception(py, &error));
        if let Ok(Some(_)) = next {
            self.scan = Some(scan);
            return next;
        }
        let warned = warn(py, py.detach(|| scan.end()));
        next.and(warned).map(|()| None)
    }
}

impl Iterator for Batches {
    type Item = PyResult<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        reattach(|py| self.pull(py)).unwrap_or_else(|| Err(PyRuntimeError::new_err(SHUT_DOWN))).transpose()
    }
}

impl Drop for Batches {
    /// A consumer that stops early still hears what was lost in the rows that were read.
    fn drop(&mut self) {
        let notices = self.scan.take().map(Scan::end).unwrap_or_default();
        if notices.is_empty() {
            return;
        }
        reattach(|py| {
            let pending = PyErr::take(py);
            warn(py, notices).unwrap_or_else(|raised| raised.write_unraisable(py, None));
            pending.into_iter().for_each(|pending| pending.restore(py));
        });
    }
}
