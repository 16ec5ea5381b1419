//! Decodes a column of a stripe, and the columns inside it, a batch at a time.

use std::sync::Arc;

use orc_rust::proto::{stream::Kind as StreamKind, r#type::Kind};
use relation_core::{
    Error, Result,
    arrow::{
        array::{Array, ArrayRef, ArrowPrimitiveType, BooleanArray, ListArray, MapArray, PrimitiveArray, StructArray},
        buffer::{BooleanBuffer, NullBuffer},
        datatypes::{
            DataType, Date32Type, Decimal128Type, FieldRef, Fields, Float32Type, Float64Type, Int8Type, Int16Type,
            Int32Type, Int64Type, Time64MicrosecondType, TimestampMicrosecondType,
        },
    },
    unstable::columnar::to_gregorian,
    value::Zone,
};

use super::{
    batch::{Batch, count_valid, span, spread, spread_bits},
    decimal::Decimals,
    rle::{Booleans, Runs},
    schema::Column,
    stream::Stream,
    stripe::Streams,
    text::Texts,
    timestamp::Timestamps,
};

/// What holds for all the columns of a file.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) is_hybrid: bool,
    pub(super) is_draft: bool,
    /// Spark pads `CHAR` values where it inferred that type, and trims them where a schema says `STRING`.
    pub(super) pads_chars: bool,
}

pub(super) struct Decoder {
    field: FieldRef,
    present: Option<Booleans>,
    values: Values,
    is_hybrid: bool,
}

enum Values {
    Booleans(Booleans),
    Bytes(Runs<u8>),
    Integers(Runs<i64>),
    Floats(Stream),
    Doubles(Stream),
    Decimals(Decimals),
    Timestamps(Timestamps),
    Texts(Texts),
    /// The lengths, and the elements or the keys and values.
    Collections(Runs<i64>, Vec<Decoder>),
    Structs(Vec<Decoder>),
    /// For each value the number of its member, and the members that are read with theirs.
    Unions(Runs<u8>, Vec<(usize, Decoder)>),
}

impl Decoder {
    pub(super) fn new(column: &Column, streams: &Streams, dialect: Dialect, batch: &mut Batch) -> Result<Self> {
        let children = column.children.iter().map(|child| Self::new(child, streams, dialect, batch));
        let children = children.collect::<Result<Vec<_>>>()?;
        let data = || streams.plain(column, StreamKind::Data);
        let values = match column.kind {
            Kind::Boolean => Values::Booleans(Booleans::new(data())),
            Kind::Byte => Values::Bytes(Runs::of_bytes(data())),
            Kind::Short | Kind::Int | Kind::Long | Kind::Date => {
                Values::Integers(streams.signed(column, StreamKind::Data))
            }
            Kind::Float => Values::Floats(data()),
            Kind::Double => Values::Doubles(data()),
            Kind::Decimal => Values::Decimals(Decimals::new(column, streams, dialect.is_draft)),
            Kind::Timestamp | Kind::TimestampInstant => {
                Values::Timestamps(Timestamps::new(column, streams, batch.input)?)
            }
            Kind::String | Kind::Char | Kind::Varchar | Kind::Binary => {
                Values::Texts(Texts::new(column, streams, dialect.pads_chars, batch)?)
            }
            Kind::List | Kind::Map => Values::Collections(streams.unsigned(column, StreamKind::Length), children),
            Kind::Struct => Values::Structs(children),
            Kind::Union => {
                let members = column.children.iter().map(|child| child.position).zip(children);
                Values::Unions(Runs::of_bytes(data()), members.collect())
            }
        };
        Ok(Self { field: column.field.clone(), present: streams.present(column), values, is_hybrid: dialect.is_hybrid })
    }

    pub(super) fn name(&self) -> &str {
        self.field.name()
    }

    /// The next `rows` values. The column has no entry where its `parent` is null.
    pub(super) fn read(&mut self, rows: usize, parent: Option<&NullBuffer>, batch: &mut Batch) -> Result<ArrayRef> {
        let data_type = self.field.data_type();
        batch.spend(rows, data_type.primitive_width().unwrap_or_default().max(size_of::<i64>()))?;
        let nulls = match &mut self.present {
            Some(present) => Some(NullBuffer::new(spread_bits(present.read(count_valid(rows, parent))?, parent))),
            None => parent.cloned(),
        };
        let nulls = nulls.filter(|nulls| nulls.null_count() > 0);
        let count = count_valid(rows, nulls.as_ref());
        let leaf = Leaf { data_type, nulls: nulls.as_ref() };
        let array: ArrayRef = match &mut self.values {
            Values::Booleans(bits) => Arc::new(BooleanArray::new(spread_bits(bits.read(count)?, leaf.nulls), nulls)),
            Values::Bytes(bytes) => leaf.converted::<Int8Type, _>(&bytes.read(count)?, |byte| byte as i8),
            Values::Integers(integers) => leaf.integers(integers.read(count)?),
            Values::Floats(stream) => leaf.array::<Float32Type>(stream.read_fixed(count, f32::from_le_bytes)?),
            Values::Doubles(stream) => leaf.array::<Float64Type>(stream.read_fixed(count, f64::from_le_bytes)?),
            Values::Decimals(decimals) => leaf.array::<Decimal128Type>(decimals.read(count)?),
            Values::Timestamps(timestamps) => leaf.array::<TimestampMicrosecondType>(timestamps.read(count)?),
            Values::Texts(texts) => texts.read(count, nulls, batch)?,
            Values::Collections(lengths, parts) => collections(data_type, lengths.read(count)?, parts, nulls, batch)?,
            Values::Structs(fields) => {
                let arrays = fields.iter_mut().map(|field| field.read(rows, leaf.nulls, batch));
                Arc::new(structs(data_type, arrays.collect::<Result<_>>()?, nulls, rows)?)
            }
            Values::Unions(tags, members) => {
                let tags = spread(tags.read(count)?, leaf.nulls);
                let arrays = members.iter_mut().map(|(tag, member)| {
                    let chosen = BooleanBuffer::collect_bool(rows, |row| usize::from(tags[row]) == *tag);
                    member.read(rows, NullBuffer::union(Some(&chosen.into()), leaf.nulls).as_ref(), batch)
                });
                Arc::new(structs(data_type, arrays.collect::<Result<_>>()?, nulls, rows)?)
            }
        };
        if self.is_hybrid && data_type.is_temporal() { to_gregorian(&array, &Zone::utc()) } else { Ok(array) }
    }
}

/// The type and the nulls of an array whose values are being decoded.
#[derive(Clone, Copy)]
struct Leaf<'a> {
    data_type: &'a DataType,
    nulls: Option<&'a NullBuffer>,
}

impl Leaf<'_> {
    fn array<T: ArrowPrimitiveType>(self, values: Vec<T::Native>) -> ArrayRef {
        let array = PrimitiveArray::<T>::new(spread(values, self.nulls), self.nulls.cloned());
        Arc::new(array.with_data_type(self.data_type.clone()))
    }

    fn converted<T: ArrowPrimitiveType, V: Copy>(self, values: &[V], convert: impl Fn(V) -> T::Native) -> ArrayRef {
        self.array::<T>(values.iter().map(|&value| convert(value)).collect())
    }

    fn integers(self, values: Vec<i64>) -> ArrayRef {
        match self.data_type {
            DataType::Int16 => self.converted::<Int16Type, _>(&values, |value| value as i16),
            DataType::Int32 => self.converted::<Int32Type, _>(&values, |value| value as i32),
            DataType::Date32 => self.converted::<Date32Type, _>(&values, |value| value as i32),
            DataType::Time64(_) => self.converted::<Time64MicrosecondType, _>(&values, |nanos| nanos / 1000),
            DataType::Timestamp(..) => self.array::<TimestampMicrosecondType>(values),
            _ => self.array::<Int64Type>(values),
        }
    }
}

fn structs(data_type: &DataType, arrays: Vec<ArrayRef>, nulls: Option<NullBuffer>, rows: usize) -> Result<StructArray> {
    let fields = if let DataType::Struct(fields) = data_type { fields.clone() } else { Fields::empty() };
    Ok(StructArray::try_new_with_length(fields, arrays, nulls, rows)?)
}

fn collections(
    data_type: &DataType,
    lengths: Vec<i64>,
    parts: &mut [Decoder],
    nulls: Option<NullBuffer>,
    batch: &mut Batch,
) -> Result<ArrayRef> {
    let offsets = batch.offsets(lengths, nulls.as_ref())?;
    let items = span(&offsets);
    let mut arrays = parts.iter_mut().map(|part| part.read(items, None, batch)).collect::<Result<Vec<_>>>()?;
    Ok(match data_type {
        DataType::List(element) => Arc::new(ListArray::try_new(element.clone(), offsets, arrays.remove(0), nulls)?),
        DataType::Map(entry, sorted) if arrays[0].null_count() == 0 => {
            let entries = structs(entry.data_type(), arrays, None, items)?;
            Arc::new(MapArray::try_new(entry.clone(), offsets, entries, nulls, *sorted)?)
        }
        _ => return Err(Error::malformed("a map has a null key").with_remedy("leave the column out")),
    })
}
