//! Turns filled buffers into Arrow arrays of the wanted types.

use std::sync::Arc;

use relation_core::{
    Error, Notice, NoticeKind, Result,
    arrow::{
        array::{
            Array, ArrayRef, AsArray, BinaryArray, ListArray, MapArray, NullArray, NullBufferBuilder, StringArray,
            StructArray, UInt32Array,
        },
        buffer::{NullBuffer, OffsetBuffer},
        compute::{cast, take},
        datatypes::{DataType, Date32Type, Decimal128Type, Decimal256Type, DecimalType, Int64Type, i256},
    },
    format::Input,
    unstable::columnar::{self, Rebase},
};

use super::{
    buffers::{Buffers, Class, Slot},
    decode::sign_extended,
    leaf::Conversion,
    shape::{Form, Shape, struct_fields},
};
use crate::map_order;

const MILLIS_PER_DAY: i64 = 86_400_000;

pub(super) struct Finisher<'a> {
    pub(super) buffers: Buffers,
    pub(super) rebase: &'a Rebase,
    pub(super) input: &'a Input,
}

impl Finisher<'_> {
    /// The first `len` values of a shape. The buffers may hold a part of a damaged row after them.
    pub(super) fn array(&mut self, shape: &Shape, len: usize) -> Result<ArrayRef> {
        Ok(match (&shape.form, &shape.data_type) {
            (&Form::Leaf(slot, _, conversion), _) => {
                let stored = self.stored(slot, len);
                self.convert(stored, conversion, shape)?
            }
            (Form::Record(slot, fields), _) => self.fields(*slot, fields.iter().map(|(_, field)| field), shape, len)?,
            (Form::Union(slot, members), _) => self.fields(*slot, members.iter(), shape, len)?,
            (Form::Array(slot, items), DataType::List(element)) => {
                let (offsets, nulls) = self.lists(*slot, len);
                let items = self.array(items, item_count(&offsets))?;
                Arc::new(ListArray::try_new(element.clone(), offsets, items, nulls)?)
            }
            (Form::Map { slot, keys, values, has_java_strings }, DataType::Map(entry, _)) => {
                let (offsets, nulls) = self.lists(*slot, len);
                let (keys, values) =
                    (self.stored(*keys, item_count(&offsets)), self.array(values, item_count(&offsets))?);
                let hash = if *has_java_strings { map_order::string_hash } else { map_order::utf8_hash };
                let (offsets, order) = arrange_entries(&offsets, keys.as_binary(), hash);
                let repeated = keys.len() - order.len();
                self.report(NoticeKind::ChangedValue, repeated, shape, "repeats a key, whose last value is kept")?;
                let pair =
                    vec![self.text(take(&keys, &order, None)?.as_binary(), shape)?, take(&values, &order, None)?];
                let entries = StructArray::try_new(struct_fields(entry.data_type()), pair, None)?;
                Arc::new(MapArray::try_new(entry.clone(), offsets, entries, nulls, false)?)
            }
            _ => Arc::new(NullArray::new(len)),
        })
    }

    fn fields<'s>(
        &mut self,
        Slot(_, index): Slot,
        children: impl Iterator<Item = &'s Shape>,
        shape: &Shape,
        len: usize,
    ) -> Result<ArrayRef> {
        let nulls = first_nulls(&mut self.buffers.structs[index], len);
        let children = children.map(|child| self.array(child, len)).collect::<Result<_>>()?;
        Ok(Arc::new(StructArray::try_new_with_length(shape.fields(), children, nulls, len)?))
    }

    fn lists(&mut self, Slot(_, index): Slot, len: usize) -> (OffsetBuffer<i32>, Option<NullBuffer>) {
        let lists = &mut self.buffers.lists[index];
        (OffsetBuffer::from_lengths(lists.lengths[..len].iter().copied()), first_nulls(&mut lists.validity, len))
    }

    fn stored(&mut self, Slot(class, index): Slot, len: usize) -> ArrayRef {
        let buffers = &mut self.buffers;
        match class {
            Class::Boolean => Arc::new(buffers.booleans[index].finish().slice(0, len)),
            Class::Int => Arc::new(buffers.ints[index].finish().slice(0, len)),
            Class::Long => Arc::new(buffers.longs[index].finish().slice(0, len)),
            Class::Float => Arc::new(buffers.floats[index].finish().slice(0, len)),
            Class::Double => Arc::new(buffers.doubles[index].finish().slice(0, len)),
            Class::Decimal => Arc::new(buffers.decimals[index].finish().slice(0, len)),
            Class::Bytes => Arc::new(buffers.bytes[index].finish().slice(0, len)),
            Class::Struct | Class::List => Arc::new(NullArray::new(len)),
        }
    }

    fn convert(&self, stored: ArrayRef, conversion: Conversion, shape: &Shape) -> Result<ArrayRef> {
        let rebased = |data_type| {
            let outcome = self.rebase.apply(&cast(&stored, data_type)?);
            outcome.map_err(|error| error.context(format_args!("column `{}`", shape.path)))
        };
        match conversion {
            Conversion::Cast => rebased(&shape.data_type),
            Conversion::Midnight => {
                let days = rebased(&DataType::Date32)?;
                columnar::widen(&DataType::Date32, &shape.data_type)
                    .map_or(Ok(stored), |widen| widen(&days, self.input))
            }
            Conversion::Days => {
                let millis = stored.as_primitive::<Int64Type>();
                let cut = millis.iter().flatten().filter(|millis| millis % MILLIS_PER_DAY != 0).count();
                self.report(NoticeKind::ChangedValue, cut, shape, "is taken for milliseconds and cut to a date")?;
                Ok(Arc::new(millis.unary::<_, Date32Type>(|millis| (millis / MILLIS_PER_DAY) as i32)))
            }
            Conversion::Rescale(precision, scale) => self.rescale(&stored, precision, scale, shape),
            Conversion::Text => self.text(stored.as_binary(), shape),
            Conversion::Digits(precision, scale) => digits(stored.as_binary(), precision, scale, shape),
        }
    }

    fn rescale(&self, stored: &ArrayRef, precision: u8, scale: i8, shape: &Shape) -> Result<ArrayRef> {
        let exact = stored.as_primitive::<Decimal128Type>().clone().with_precision_and_scale(precision, scale)?;
        let rescaled = cast(&exact, &shape.data_type)?;
        if let DataType::Decimal128(_, fewer) = shape.data_type
            && fewer < scale
        {
            let unit = 10i128.pow(scale.abs_diff(fewer).into());
            let nulled = rescaled.null_count() - exact.null_count();
            let rounded = exact.iter().flatten().filter(|value| value % unit != 0).count();
            self.report(NoticeKind::NulledValue, nulled, shape, "is too large once it is rounded, and became null")?;
            self.report(NoticeKind::ChangedValue, rounded - nulled, shape, "is rounded to the schema's scale")?;
        }
        Ok(rescaled)
    }

    fn text(&self, bytes: &BinaryArray, shape: &Shape) -> Result<ArrayRef> {
        if let Ok(text) = StringArray::try_from_binary(bytes.clone()) {
            return Ok(Arc::new(text));
        }
        let invalid = bytes.iter().flatten().filter(|value| str::from_utf8(value).is_err()).count();
        self.report(NoticeKind::ReplacedBytes, invalid, shape, "is not UTF-8, and has U+FFFD for the wrong bytes")?;
        Ok(Arc::new(bytes.iter().map(|value| value.map(String::from_utf8_lossy)).collect::<StringArray>()))
    }

    fn report(&self, kind: NoticeKind, count: usize, shape: &Shape, what: &str) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        self.input.report(Notice::new(kind, format_args!("a value of `{}` {what}", shape.path)).times(count as u64))
    }
}

fn first_nulls(validity: &mut NullBufferBuilder, len: usize) -> Option<NullBuffer> {
    validity.finish().map(|nulls| nulls.slice(0, len))
}

fn item_count(offsets: &OffsetBuffer<i32>) -> usize {
    offsets[offsets.len() - 1] as usize
}

fn digits(bytes: &BinaryArray, precision: u8, scale: i8, shape: &Shape) -> Result<ArrayRef> {
    let spell = |bytes: &[u8]| {
        let value = sign_extended(bytes).map(i256::from_be_bytes);
        let value = value.filter(|&value| Decimal256Type::is_valid_decimal_precision(value, precision));
        value.map(|value| Decimal256Type::format_decimal(value, precision, scale)).ok_or_else(|| {
            Error::malformed(format!("a value of `{}` is not a decimal({precision},{scale})", shape.path))
        })
    };
    Ok(Arc::new(bytes.iter().map(|value| value.map(spell).transpose()).collect::<Result<StringArray>>()?))
}

/// The entries of each map in Spark's order. A repeated key has its first place and its last value.
fn arrange_entries(
    offsets: &OffsetBuffer<i32>,
    keys: &BinaryArray,
    hash: fn(&[u8]) -> u32,
) -> (OffsetBuffer<i32>, UInt32Array) {
    let mut latest: Vec<u32> = (0..keys.len() as u32).collect();
    let (mut order, mut lengths, mut entries) = (Vec::with_capacity(keys.len()), Vec::new(), Vec::new());
    for map in offsets.windows(2) {
        entries.clear();
        entries.extend((map[0] as usize..map[1] as usize).map(|entry| (hash(keys.value(entry)), entry)));
        entries.sort_unstable_by_key(|&(hash, entry)| (hash, keys.value(entry), entry));
        entries.dedup_by(|(_, later), (_, first)| {
            let is_repeat = keys.value(*later) == keys.value(*first);
            if is_repeat {
                latest[*first] = *later as u32;
            }
            is_repeat
        });
        map_order::sort(&mut entries, map_order::DEFAULT_BUCKETS);
        order.extend(entries.iter().map(|&(_, entry)| latest[entry]));
        lengths.push(entries.len());
    }
    (OffsetBuffer::from_lengths(lengths), order.into())
}
