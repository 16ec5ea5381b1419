//! Our own computations on arrays, as functions that DataFusion can call.

use std::{
    fmt,
    hash::{Hash, Hasher},
};

use datafusion::{
    arrow::{
        array::{Array, ArrayRef, AsArray, Date32Array, Float64Array, Int32Array, Int64Array, StringArray, make_array},
        datatypes::{DataType, TimestampMicrosecondType},
    },
    common::ScalarValue,
    logical_expr::{ColumnarValue, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility},
};

use super::Value;
use crate::failure::Result;

type Compute = dyn Fn(&[ArrayRef]) -> Result<ArrayRef> + Send + Sync;

/// The value that `compute` makes of at least one argument.
///
/// The optimiser takes two kernels of one name and type for the same, so `name` must tell all that
/// `compute` depends on. It may give dates and times as the integers that store them.
pub(crate) fn kernel(
    name: impl Into<String>,
    arguments: Vec<Value>,
    data_type: DataType,
    compute: impl Fn(&[ArrayRef]) -> Result<ArrayRef> + Send + Sync + 'static,
) -> Value {
    let signature = Signature::variadic_any(Volatility::Immutable);
    let kernel = Kernel { name: name.into(), data_type: data_type.clone(), signature, compute: Box::new(compute) };
    let arguments = arguments.into_iter().map(|argument| argument.expr).collect();
    Value::new(ScalarUDF::new_from_impl(kernel).call(arguments), data_type)
}

/// An array of type `$array` with what `$body` gives for each row. Where an argument is null, so is the result.
macro_rules! each_row {
    ($array:ty, |$($name:ident = $typed:ident($values:expr)),+| $body:expr) => {{
        use datafusion::arrow::array::{Array as _, ArrayRef};
        $(let $name = $typed($values);)+
        let row = |row| {
            $(let $name = $name.is_valid(row).then(|| $name.value(row))?;)+
            $body
        };
        std::sync::Arc::new((0..[$($name.len()),+][0]).map(row).collect::<$array>()) as ArrayRef
    }};
}
pub(crate) use each_row;

pub(crate) fn texts(array: &ArrayRef) -> &StringArray {
    array.as_string()
}

pub(crate) fn ints(array: &ArrayRef) -> &Int32Array {
    array.as_primitive()
}

pub(crate) fn longs(array: &ArrayRef) -> &Int64Array {
    array.as_primitive()
}

pub(crate) fn doubles(array: &ArrayRef) -> &Float64Array {
    array.as_primitive()
}

pub(crate) fn days(array: &ArrayRef) -> &Date32Array {
    array.as_primitive()
}

/// The values of a timestamp with or without a zone.
pub(crate) fn micros(array: &ArrayRef) -> Int64Array {
    array.as_primitive::<TimestampMicrosecondType>().reinterpret_cast()
}

struct Kernel {
    name: String,
    data_type: DataType,
    signature: Signature,
    compute: Box<Compute>,
}

impl ScalarUDFImpl for Kernel {
    fn name(&self) -> &str {
        &self.name
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> datafusion::error::Result<DataType> {
        Ok(self.data_type.clone())
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> datafusion::error::Result<ColumnarValue> {
        let mut result = (self.compute)(&ColumnarValue::values_to_arrays(&call.args)?)?;
        if *result.data_type() != self.data_type {
            result = make_array(result.to_data().into_builder().data_type(self.data_type.clone()).build()?);
        }
        Ok(match call.args.iter().all(|argument| matches!(argument, ColumnarValue::Scalar(_))) {
            true => ColumnarValue::Scalar(ScalarValue::try_from_array(&result, 0)?),
            false => ColumnarValue::Array(result),
        })
    }
}

impl PartialEq for Kernel {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.data_type == other.data_type
    }
}

impl Eq for Kernel {}

impl Hash for Kernel {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
