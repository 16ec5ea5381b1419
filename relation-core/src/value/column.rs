//! A builder of Arrow arrays of any leaf type, for readers that go row by row.

use std::sync::Arc;

use arrow::{
    array::{ArrayRef, ArrowPrimitiveType, BinaryArray, BooleanArray, BooleanBufferBuilder, NullArray, PrimitiveArray},
    buffer::{BooleanBuffer, NullBuffer, OffsetBuffer},
    datatypes::{
        DataType, Date32Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
        Time64MicrosecondType, TimeUnit, TimestampMicrosecondType,
    },
};

use super::string_array;
use crate::{Error, Result};

/// The values of a column of one leaf type.
///
/// Each `push_…` method is for the types that it names, and panics for a column of another.
#[derive(Debug)]
pub struct Column {
    pub(super) data_type: DataType,
    pub(super) values: Values,
    /// The rows that are null, ascending. So a value that is not null costs nothing here.
    pub(super) nulls: Vec<u32>,
}

#[derive(Debug)]
pub(super) enum Values {
    Null(Vec<()>),
    Bool(Vec<bool>),
    I8(Vec<i8>),
    I16(Vec<i16>),
    I32(Vec<i32>),
    I64(Vec<i64>),
    I128(Vec<i128>),
    F32(Vec<f32>),
    F64(Vec<f64>),
    Bytes(ByteValues),
}

#[derive(Debug)]
pub(super) struct ByteValues {
    /// Zero, and then where each value ends. These wrap past 2 GiB, which `finish` refuses.
    offsets: Vec<i32>,
    bytes: Vec<u8>,
}

impl ByteValues {
    fn with_capacity(rows: usize, bytes: usize) -> Self {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Self { offsets, bytes: Vec::with_capacity(bytes) }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: &[u8]) {
        self.bytes.extend_from_slice(value);
        self.end_value();
    }

    #[inline(always)]
    fn end_value(&mut self) {
        self.offsets.push(self.bytes.len() as i32);
    }
}

/// Does one thing with the vector of any fixed-width type, and another with byte values.
macro_rules! with_values {
    ($values:expr, $vector:ident => $fixed:expr, $bytes:ident => $variable:expr) => {
        match $values {
            Values::Null($vector) => $fixed,
            Values::Bool($vector) => $fixed,
            Values::I8($vector) => $fixed,
            Values::I16($vector) => $fixed,
            Values::I32($vector) => $fixed,
            Values::I64($vector) => $fixed,
            Values::I128($vector) => $fixed,
            Values::F32($vector) => $fixed,
            Values::F64($vector) => $fixed,
            Values::Bytes($bytes) => $variable,
        }
    };
}

macro_rules! typed_pushes {
    ($($method:ident($native:ty) $variant:ident $types:literal),* $(,)?) => {$(
        #[doc = concat!("Appends ", $types, ".")]
        #[inline(always)]
        pub fn $method(&mut self, value: $native) {
            match &mut self.values {
                Values::$variant(values) => values.push(value),
                _ => self.wrong_type(),
            }
        }
    )*};
}

impl Column {
    /// An empty column with room for `capacity` rows. Fails for a type that is no leaf of Spark's.
    pub fn new(data_type: &DataType, capacity: usize) -> Result<Self> {
        let values = match data_type {
            DataType::Null => Values::Null(Vec::new()),
            DataType::Boolean => Values::Bool(Vec::with_capacity(capacity)),
            DataType::Int8 => Values::I8(Vec::with_capacity(capacity)),
            DataType::Int16 => Values::I16(Vec::with_capacity(capacity)),
            DataType::Int32 | DataType::Date32 => Values::I32(Vec::with_capacity(capacity)),
            DataType::Int64
            | DataType::Time64(TimeUnit::Microsecond)
            | DataType::Timestamp(TimeUnit::Microsecond, _) => Values::I64(Vec::with_capacity(capacity)),
            DataType::Decimal128(..) => Values::I128(Vec::with_capacity(capacity)),
            DataType::Float32 => Values::F32(Vec::with_capacity(capacity)),
            DataType::Float64 => Values::F64(Vec::with_capacity(capacity)),
            DataType::Utf8 | DataType::Binary => Values::Bytes(ByteValues::with_capacity(capacity, 8 * capacity)),
            other => return Err(Error::unsupported(format!("a single value cannot have the type {other}"))),
        };
        Ok(Self { data_type: data_type.clone(), values, nulls: Vec::new() })
    }

    /// The type.
    #[inline]
    pub fn data_type(&self) -> &DataType {
        &self.data_type
    }

    /// How many rows it has.
    #[inline]
    pub fn len(&self) -> usize {
        with_values!(&self.values, values => values.len(), values => values.offsets.len() - 1)
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many bytes its values take.
    pub fn byte_size(&self) -> usize {
        with_values!(&self.values, values => size_of_val(&values[..]), values => 4 * values.offsets.len() + values.bytes.len())
    }

    typed_pushes! {
        push_bool(bool) Bool "a `BOOLEAN`",
        push_i8(i8) I8 "a `TINYINT`",
        push_i16(i16) I16 "a `SMALLINT`",
        push_i32(i32) I32 "an `INT` or a `DATE`",
        push_i64(i64) I64 "a `BIGINT`, a `TIME` or a timestamp",
        push_i128(i128) I128 "the unscaled value of a `DECIMAL`",
        push_f32(f32) F32 "a `FLOAT`",
        push_f64(f64) F64 "a `DOUBLE`",
    }

    /// Appends a `STRING` or a `BINARY`.
    #[inline(always)]
    pub fn push_bytes(&mut self, value: &[u8]) {
        self.push_with(|bytes| bytes.extend_from_slice(value));
    }

    /// Appends the `STRING` or `BINARY` that `append` adds to the end of a buffer.
    #[inline(always)]
    pub fn push_with<T>(&mut self, append: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let Values::Bytes(values) = &mut self.values else { self.wrong_type() };
        let outcome = append(&mut values.bytes);
        values.end_value();
        outcome
    }

    /// Appends a null.
    #[inline]
    pub fn push_null(&mut self) {
        self.nulls.push(self.len() as u32);
        with_values!(&mut self.values, values => push_default(values), values => values.end_value());
    }

    /// Appends `count` nulls.
    pub fn push_nulls(&mut self, count: usize) {
        let len = self.len() + count;
        self.nulls.extend(self.len() as u32..len as u32);
        with_values!(
            &mut self.values,
            values => values.resize_with(len, Default::default),
            values => values.offsets.resize(len + 1, values.bytes.len() as i32)
        );
    }

    /// Makes room for `rows` more rows, of the size of those so far.
    pub fn reserve(&mut self, rows: usize) {
        with_values!(&mut self.values, values => values.reserve_exact(rows), values => {
            let expected = values.bytes.len().saturating_mul(rows) / (values.offsets.len() - 1).max(1);
            values.bytes.reserve_exact((expected + expected / 8).min(i32::MAX as usize));
            values.offsets.reserve_exact(rows);
        });
    }

    /// Drops the rows from `len` on.
    pub fn truncate(&mut self, len: usize) {
        while self.nulls.pop_if(|row| *row as usize >= len).is_some() {}
        with_values!(&mut self.values, values => values.truncate(len), values => {
            if let Some(&end) = values.offsets.get(len) {
                values.offsets.truncate(len + 1);
                values.bytes.truncate(end as u32 as usize);
            }
        });
    }

    /// Takes the rows as an array, and leaves the column empty.
    ///
    /// Fails where strings are not UTF-8, or together are longer than an Arrow array allows.
    pub fn finish(&mut self) -> Result<ArrayRef> {
        let nulls = self.take_nulls();
        let data_type = &self.data_type;
        Ok(match (&mut self.values, data_type) {
            (Values::Null(values), _) => Arc::new(NullArray::new(std::mem::take(values).len())),
            (Values::Bool(values), _) => {
                let bits = BooleanBuffer::collect_bool(values.len(), |row| values[row]);
                values.clear();
                Arc::new(BooleanArray::new(bits, nulls))
            }
            (Values::I8(values), _) => primitive::<Int8Type>(values, nulls, data_type),
            (Values::I16(values), _) => primitive::<Int16Type>(values, nulls, data_type),
            (Values::I32(values), DataType::Date32) => primitive::<Date32Type>(values, nulls, data_type),
            (Values::I32(values), _) => primitive::<Int32Type>(values, nulls, data_type),
            (Values::I64(values), DataType::Int64) => primitive::<Int64Type>(values, nulls, data_type),
            (Values::I64(values), DataType::Time64(_)) => primitive::<Time64MicrosecondType>(values, nulls, data_type),
            (Values::I64(values), _) => primitive::<TimestampMicrosecondType>(values, nulls, data_type),
            (Values::I128(values), _) => primitive::<Decimal128Type>(values, nulls, data_type),
            (Values::F32(values), _) => primitive::<Float32Type>(values, nulls, data_type),
            (Values::F64(values), _) => primitive::<Float64Type>(values, nulls, data_type),
            (Values::Bytes(values), _) => byte_array(values, nulls, data_type)?,
        })
    }

    fn take_nulls(&mut self) -> Option<NullBuffer> {
        if self.nulls.is_empty() {
            return None;
        }
        let mut valid = BooleanBufferBuilder::new(self.len());
        valid.append_n(self.len(), true);
        self.nulls.drain(..).for_each(|row| valid.set_bit(row as usize, false));
        Some(valid.finish().into())
    }

    #[cold]
    fn wrong_type(&self) -> ! {
        panic!("a value of another type was pushed to a column of {}", self.data_type)
    }
}

/// Takes the values, and leaves room for as many. Room that they did not use is given back, as the
/// array may be kept for long.
fn take<T>(values: &mut Vec<T>) -> Vec<T> {
    let mut taken = std::mem::replace(values, Vec::with_capacity(values.len() + values.len() / 8));
    if taken.capacity() / 2 > taken.len() {
        taken.shrink_to_fit();
    }
    taken
}

fn primitive<T: ArrowPrimitiveType>(
    values: &mut Vec<T::Native>,
    nulls: Option<NullBuffer>,
    data_type: &DataType,
) -> ArrayRef {
    Arc::new(PrimitiveArray::<T>::new(take(values).into(), nulls).with_data_type(data_type.clone()))
}

fn byte_array(values: &mut ByteValues, nulls: Option<NullBuffer>, data_type: &DataType) -> Result<ArrayRef> {
    let (offsets, bytes) = (take(&mut values.offsets), take(&mut values.bytes));
    values.end_value();
    if i32::try_from(bytes.len()).is_err() {
        return Err(Error::limit("the values of one column in one batch are longer than 2 GiB"));
    }
    if *data_type == DataType::Binary {
        return Ok(Arc::new(BinaryArray::try_new(OffsetBuffer::new(offsets.into()), bytes.into(), nulls)?));
    }
    Ok(Arc::new(string_array(offsets, bytes, nulls).ok_or_else(|| Error::corrupt("a string is not valid UTF-8"))?))
}

#[inline(always)]
fn push_default<T: Default>(values: &mut Vec<T>) {
    values.push(T::default());
}
