//! Turns the Arrow arrays of a column into its streams.

use orc_rust::proto::{BucketStatistics, CollectionStatistics, stream::Kind};
use relation_core::{
    Result,
    arrow::{
        array::{Array, ArrayRef, ArrowPrimitiveType, AsArray, BooleanArray, BooleanBufferBuilder},
        buffer::{BooleanBuffer, NullBuffer},
        compute::filter,
        datatypes::{
            DataType, Date32Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
            Time64MicrosecondType, TimestampMicrosecondType,
        },
    },
    unstable::columnar::too_many_digits,
};

use super::{rle, statistics, stripe::Stripe, text};
use crate::types::unsupported;

/// Adds a column, given as one array for each batch, and then the columns inside it.
pub(super) fn encode(stripe: &mut Stripe, data_type: &DataType, arrays: &[ArrayRef]) -> Result<()> {
    let rows: usize = arrays.iter().map(Array::len).sum();
    let nulls: usize = arrays.iter().map(Array::null_count).sum();
    stripe.begin_column(rows - nulls, nulls > 0);
    if nulls > 0 {
        stripe.booleans(Kind::Present, &presence(arrays, rows))?;
    }
    match data_type {
        DataType::Boolean => encode_booleans(stripe, arrays),
        DataType::Int8 => {
            let values = gather::<Int8Type, _>(arrays, i64::from);
            stripe.statistics().int_statistics = Some(statistics::of_integers(&values));
            let bytes: Vec<u8> = values.iter().map(|&value| value as u8).collect();
            stripe.stream(Kind::Data, |out| rle::encode_bytes(&bytes, out))
        }
        DataType::Int16 => encode_integers(stripe, &gather::<Int16Type, _>(arrays, i64::from)),
        DataType::Int32 => encode_integers(stripe, &gather::<Int32Type, _>(arrays, i64::from)),
        DataType::Int64 => encode_integers(stripe, &gather::<Int64Type, _>(arrays, i64::from)),
        DataType::Float32 => {
            let values = gather::<Float32Type, _>(arrays, f32::to_le_bytes);
            encode_floats(stripe, &values, |bytes| f32::from_le_bytes(bytes).into())
        }
        DataType::Float64 => {
            encode_floats(stripe, &gather::<Float64Type, _>(arrays, f64::to_le_bytes), f64::from_le_bytes)
        }
        DataType::Decimal128(precision, scale) => {
            encode_decimals(stripe, &gather::<Decimal128Type, _>(arrays, i128::from), *precision, *scale)
        }
        DataType::Utf8 => text::encode_strings(stripe, arrays),
        DataType::Binary => text::encode_binaries(stripe, arrays),
        DataType::Date32 => {
            let mut days = gather::<Date32Type, _>(arrays, i64::from);
            stripe.clock.leave_calendar_gap::<1>(&mut days);
            stripe.statistics().date_statistics = Some(statistics::of_dates(&days));
            stripe.signed(Kind::Data, &days)
        }
        // Spark stores a time of day as nanoseconds, and a timestamp with no zone as microseconds.
        DataType::Time64(_) => {
            encode_integers(stripe, &gather::<Time64MicrosecondType, _>(arrays, |micros| micros.wrapping_mul(1000)))
        }
        DataType::Timestamp(_, None) => {
            encode_integers(stripe, &gather::<TimestampMicrosecondType, _>(arrays, i64::from))
        }
        DataType::Timestamp(_, Some(_)) => {
            super::time::encode_timestamps(stripe, gather::<TimestampMicrosecondType, _>(arrays, i64::from))
        }
        DataType::List(element) => {
            let lists = arrays.iter().map(|array| array.as_list::<i32>());
            let parts = lists.map(|list| (list.value_offsets(), list.nulls(), list.values().as_ref()));
            let elements = encode_lengths(stripe, parts)?;
            encode(stripe, element.data_type(), &elements)
        }
        DataType::Map(entry, _) => {
            let maps = arrays.iter().map(|array| array.as_map());
            let parts = maps.map(|map| (map.value_offsets(), map.nulls(), map.entries() as &dyn Array));
            let entries = encode_lengths(stripe, parts)?;
            encode_fields(stripe, entry.data_type(), &entries)
        }
        _ => encode_fields(stripe, data_type, arrays),
    }
}

fn presence(arrays: &[ArrayRef], rows: usize) -> BooleanBuffer {
    let mut present = BooleanBufferBuilder::new(rows);
    for array in arrays {
        match array.nulls() {
            Some(nulls) => present.append_buffer(nulls.inner()),
            None => present.append_n(array.len(), true),
        }
    }
    present.finish()
}

/// The nulls of an array, where it has any.
pub(super) fn nulls_of(array: &dyn Array) -> Option<&NullBuffer> {
    array.nulls().filter(|nulls| nulls.null_count() > 0)
}

/// The values that are not null, as ORC stores no others.
fn gather<T: ArrowPrimitiveType, V>(arrays: &[ArrayRef], convert: impl Fn(T::Native) -> V) -> Vec<V> {
    let mut gathered = Vec::with_capacity(arrays.iter().map(Array::len).sum());
    for array in arrays {
        let values: &[T::Native] = array.as_primitive::<T>().values();
        match nulls_of(array) {
            Some(nulls) => gathered.extend(nulls.valid_indices().map(|row| convert(values[row]))),
            None => gathered.extend(values.iter().map(|&value| convert(value))),
        }
    }
    gathered
}

fn without_nulls(array: &ArrayRef, nulls: Option<&NullBuffer>) -> Result<ArrayRef> {
    let Some(nulls) = nulls else { return Ok(array.clone()) };
    Ok(filter(array, &BooleanArray::new(nulls.inner().clone(), None))?)
}

fn encode_booleans(stripe: &mut Stripe, arrays: &[ArrayRef]) -> Result<()> {
    let mut bits = BooleanBufferBuilder::new(arrays.iter().map(Array::len).sum());
    for array in arrays {
        bits.append_buffer(without_nulls(array, nulls_of(array))?.as_boolean().values());
    }
    let bits = bits.finish();
    stripe.statistics().bucket_statistics = Some(BucketStatistics { count: vec![bits.count_set_bits() as u64] });
    stripe.booleans(Kind::Data, &bits)
}

fn encode_integers(stripe: &mut Stripe, values: &[i64]) -> Result<()> {
    stripe.statistics().int_statistics = Some(statistics::of_integers(values));
    stripe.signed(Kind::Data, values)
}

fn encode_floats<const N: usize>(stripe: &mut Stripe, values: &[[u8; N]], read: impl Fn([u8; N]) -> f64) -> Result<()> {
    stripe.statistics().double_statistics = Some(statistics::of_floats(values.iter().copied().map(read)));
    stripe.stream(Kind::Data, |out| out.extend_from_slice(values.as_flattened()))
}

fn encode_decimals(stripe: &mut Stripe, values: &[i128], precision: u8, scale: i8) -> Result<()> {
    let limit = 10_u128.saturating_pow(precision.into());
    if values.iter().any(|value| value.unsigned_abs() >= limit) {
        return Err(too_many_digits(precision));
    }
    stripe.statistics().decimal_statistics = Some(statistics::of_decimals(values, scale));
    stripe.stream(Kind::Data, |out| values.iter().for_each(|&value| rle::push_wide_signed_varint(value, out)))?;
    stripe.signed(Kind::Secondary, &vec![scale.into(); values.len()])
}

/// Adds the lengths of lists or maps, and gives the items of those that are not null.
fn encode_lengths<'a>(
    stripe: &mut Stripe,
    parts: impl Iterator<Item = (&'a [i32], Option<&'a NullBuffer>, &'a dyn Array)>,
) -> Result<Vec<ArrayRef>> {
    let (mut lengths, mut kept) = (Vec::new(), Vec::new());
    for (offsets, nulls, items) in parts {
        let spans = offsets.windows(2).enumerate().map(|(row, ends)| {
            let is_valid = nulls.is_none_or(|nulls| nulls.is_valid(row));
            ((ends[1] - ends[0]) as usize, is_valid)
        });
        lengths.extend(spans.clone().filter_map(|(len, is_valid)| is_valid.then_some(len as i64)));
        let items = items.slice(offsets[0] as usize, (offsets[offsets.len() - 1] - offsets[0]) as usize);
        // Arrow lets a null list own items.
        let hidden = spans.clone().any(|(len, is_valid)| len > 0 && !is_valid).then(|| {
            let mut visible = BooleanBufferBuilder::new(items.len());
            spans.for_each(|(len, is_valid)| visible.append_n(len, is_valid));
            NullBuffer::new(visible.finish())
        });
        kept.push(without_nulls(&items, hidden.as_ref())?);
    }
    let sizes = statistics::of_integers(&lengths);
    stripe.statistics().collection_statistics = Some(CollectionStatistics {
        min_children: sizes.minimum.map(i64::unsigned_abs),
        max_children: sizes.maximum.map(i64::unsigned_abs),
        total_children: sizes.sum.map(i64::unsigned_abs),
    });
    stripe.unsigned(Kind::Length, &lengths)?;
    Ok(kept)
}

/// Adds the fields of structs. They have no entry, not even a null, where their struct is null.
fn encode_fields(stripe: &mut Stripe, data_type: &DataType, structs: &[ArrayRef]) -> Result<()> {
    let DataType::Struct(fields) = data_type else { return Err(unsupported(data_type)) };
    for (index, field) in fields.iter().enumerate() {
        let arrays = structs.iter().map(|array| without_nulls(array.as_struct().column(index), nulls_of(array)));
        encode(stripe, field.data_type(), &arrays.collect::<Result<Vec<_>>>()?)?;
    }
    Ok(())
}
