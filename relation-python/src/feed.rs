//! Rows from Python, through the capsule of the Arrow C stream interface.

#![expect(unsafe_code, reason = "Arrow's own reader refuses the null columns of Polars")]

use std::{
    ffi::CStr,
    sync::{Arc, Mutex},
};

use pyo3::{
    exceptions::{PyKeyboardInterrupt, PyTypeError},
    prelude::*,
    types::PyCapsule,
};
use relation_core::{
    Error, Result,
    arrow::{
        array::{RecordBatch, RecordBatchOptions, StructArray},
        datatypes::{DataType, Schema, SchemaRef},
        ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type},
        ffi_stream::FFI_ArrowArrayStream,
    },
    engine,
};

use crate::{
    call::Caller,
    outcome::exception,
    rows::{Rows, STREAM_CAPSULE, lock},
};

/// Rows that are pulled, and at last released, on the thread that gave them.
pub(crate) struct Feed {
    pub(crate) schema: SchemaRef,
    batches: Arc<Mutex<dyn Iterator<Item = PyResult<RecordBatch>> + Send>>,
}

impl Feed {
    /// With `strict`, rows that this package reads are read strictly.
    pub(crate) fn of(data: &Bound<'_, PyAny>, strict: bool) -> PyResult<Self> {
        // Our own rows skip the C interface, so that their errors keep their classes.
        if let Ok(rows) = data.cast::<Rows>() {
            let rows = rows.get();
            return Ok(Self { schema: rows.schema(), batches: Arc::new(Mutex::new(rows.batches(strict))) });
        }
        let Some(export) = data.getattr_opt("__arrow_c_stream__")? else {
            let remedy = "give a table of pyarrow, Polars, DuckDB or pandas, or anything with __arrow_c_stream__";
            return Err(PyTypeError::new_err(format!("cannot write a {}; {remedy}", data.get_type().name()?)));
        };
        let capsule = export.call0()?.cast_into::<PyCapsule>()?;
        let pointer = capsule.pointer_checked(Some(STREAM_CAPSULE))?;
        // SAFETY: a capsule of this name holds a stream that its consumer may move out, and the capsule is alive.
        let mut stream = Stream(unsafe { FFI_ArrowArrayStream::from_raw(pointer.as_ptr().cast()) });
        let schema = data.py().detach(|| stream.schema()).map_err(from_producer)?;
        let of_batches = schema.clone();
        let batches = std::iter::from_fn(move || stream.next(&of_batches).map_err(from_producer).transpose());
        Ok(Self { schema, batches: Arc::new(Mutex::new(batches)) })
    }

    pub(crate) fn rows(&self, caller: &Caller) -> engine::Rows {
        let (batches, caller) = (self.batches.clone(), caller.clone());
        let pull = move || {
            let batches = batches.clone();
            caller.ask(move || lock(&batches).next().transpose()).transpose()
        };
        engine::Rows::new(self.schema.clone(), std::iter::from_fn(pull))
    }
}

fn from_producer(error: Error) -> PyErr {
    // A producer that runs Python code gets the signal itself, and can pass on only its name.
    if error.message().contains("KeyboardInterrupt") {
        return PyKeyboardInterrupt::new_err(());
    }
    Python::attach(|py| exception(py, &error.context("the data to write failed")))
}

struct Stream(FFI_ArrowArrayStream);

impl Stream {
    fn schema(&mut self) -> Result<SchemaRef> {
        let mut schema = FFI_ArrowSchema::empty();
        self.call(self.0.get_schema, &mut schema)?;
        Ok(Arc::new(Schema::try_from(&schema)?))
    }

    fn next(&mut self, schema: &SchemaRef) -> Result<Option<RecordBatch>> {
        let mut array = FFI_ArrowArray::empty();
        self.call(self.0.get_next, &mut array)?;
        if array.is_released() {
            return Ok(None);
        }
        let data_type = DataType::Struct(schema.fields().clone());
        // SAFETY: the interface promises a valid array of the stream's schema, which is now ours.
        let data = unsafe {
            drop_buffers_of_nulls(&mut array, &data_type);
            from_ffi_and_data_type(array, data_type)?
        };
        let options = RecordBatchOptions::new().with_row_count(Some(data.len()));
        Ok(Some(RecordBatch::try_new_with_options(schema.clone(), StructArray::from(data).into_parts().1, &options)?))
    }

    fn call<T>(&mut self, callback: Option<Callback<T>>, out: &mut T) -> Result<()> {
        let callback = self.0.release.and(callback).ok_or_else(|| Error::invalid("its stream is used up"))?;
        // SAFETY: these are the callbacks of a stream that is not released. Its message lasts until the next call.
        unsafe {
            let code = callback(&raw mut self.0, out);
            if code == 0 {
                return Ok(());
            }
            Err(match self.0.get_last_error.map(|get| get(&raw mut self.0)).filter(|text| !text.is_null()) {
                Some(text) => Error::invalid(CStr::from_ptr(text).to_string_lossy().trim_end()),
                None => Error::invalid(std::io::Error::from_raw_os_error(code)),
            })
        }
    }
}

type Callback<T> = unsafe extern "C" fn(*mut FFI_ArrowArrayStream, *mut T) -> i32;

/// Polars gives an array of the null type a buffer, where the interface has none.
///
/// # Safety
///
/// `array` is valid and of `data_type`.
unsafe fn drop_buffers_of_nulls(array: &mut FFI_ArrowArray, data_type: &DataType) {
    let children = match data_type {
        DataType::Null => return array.n_buffers = 0,
        DataType::Struct(fields) => &fields[..],
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _) => std::slice::from_ref(item),
        _ => return,
    };
    for (index, field) in children.iter().enumerate().take(array.num_children()) {
        // SAFETY: a valid array has so many valid children, of its fields' types.
        unsafe { drop_buffers_of_nulls(&mut **array.children.add(index), field.data_type()) };
    }
}
