//! Turns Arrow data from elsewhere into the few Arrow types that stand for Spark's.

use std::sync::Arc;

use arrow::{
    array::{Array, ArrayRef, AsArray, ListArray, RecordBatch, RecordBatchOptions, StructArray},
    compute::{CastOptions, cast_with_options},
    datatypes::{DataType, Field, Fields, Int64Type, Schema, SchemaRef, TimeUnit},
};

use super::apply::{map_array, used_values};
use crate::{Error, Notice, NoticeKind, Result, format::Host, types};

/// The schema with each type replaced by the Spark type that holds its values.
pub(crate) fn canonical_schema(schema: &Schema) -> Result<Schema> {
    Ok(Schema::new(canonical_fields(schema.fields(), 0)?))
}

/// The batch in `schema`, which [`canonical_schema`] made of its own. Only nanoseconds can be lost.
pub(crate) fn canonical(batch: RecordBatch, schema: &SchemaRef, host: &Host) -> Result<RecordBatch> {
    if batch.schema_ref() == schema {
        return Ok(batch);
    }
    let columns = convert_all(batch.columns(), schema.fields(), host)?;
    let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    Ok(RecordBatch::try_new_with_options(schema.clone(), columns, &options)?)
}

fn canonical_fields(fields: &Fields, depth: usize) -> Result<Fields> {
    let convert = |field: &Field| {
        canonical_field(field, depth).map_err(|error| error.context(format_args!("column `{}`", field.name())))
    };
    fields.iter().map(|field| convert(field)).collect()
}

pub(crate) fn canonical_field(field: &Field, depth: usize) -> Result<Field> {
    types::check_depth(depth)?;
    if types::is_variant(field) {
        return Ok(types::variant_field(field.name()).with_nullable(field.is_nullable()));
    }
    let mut canonical = field.clone().with_data_type(canonical_type(field.data_type(), depth + 1)?);
    // Any other extension type is described by the storage type that has just been replaced.
    canonical.metadata_mut().retain(|key, _| !key.starts_with("ARROW:extension:"));
    Ok(canonical)
}

fn canonical_type(data_type: &DataType, depth: usize) -> Result<DataType> {
    use DataType::*;
    if let Some((key, value)) = types::map_fields(data_type) {
        return Ok(types::map_of(canonical_field(key, depth)?, canonical_field(value, depth)?));
    }
    Ok(match data_type {
        Null | Boolean | Int8 | Int16 | Int32 | Int64 | Float32 | Float64 => data_type.clone(),
        UInt8 => Int16,
        UInt16 => Int32,
        UInt32 => Int64,
        UInt64 => Decimal128(20, 0),
        Float16 => Float32,
        Decimal32(digits, scale) | Decimal64(digits, scale) | Decimal128(digits, scale) | Decimal256(digits, scale) => {
            let (digits, scale) = (u64::from(*digits), i64::from(*scale));
            types::decimal(digits + scale.min(0).unsigned_abs(), scale.max(0).unsigned_abs())?
        }
        Utf8 | LargeUtf8 | Utf8View => Utf8,
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => Binary,
        Date32 | Date64 => Date32,
        Time32(_) | Time64(_) => types::time(),
        Timestamp(_, Some(_)) => types::timestamp(),
        Timestamp(_, None) => types::timestamp_ntz(),
        List(element) | LargeList(element) | ListView(element) | LargeListView(element) | FixedSizeList(element, _) => {
            types::list_of(canonical_field(element, depth)?)
        }
        Struct(fields) => Struct(canonical_fields(fields, depth)?),
        Dictionary(_, values) => canonical_type(values, depth)?,
        RunEndEncoded(_, values) => canonical_type(values.data_type(), depth)?,
        Duration(_) | Interval(_) | Union(..) | Map(..) => {
            return Err(Error::unsupported(format!("the Arrow type {data_type} cannot be stored"))
                .with_remedy("cast the column to a number or a string first"));
        }
    })
}

fn convert_all(arrays: &[ArrayRef], fields: &Fields, host: &Host) -> Result<Vec<ArrayRef>> {
    if arrays.len() != fields.len() {
        return Err(Error::invalid(format!("a batch has {} columns, and its schema {}", arrays.len(), fields.len())));
    }
    arrays.iter().zip(fields).map(|(array, field)| canonical_array(array, field, host)).collect()
}

pub(crate) fn canonical_array(array: &ArrayRef, field: &Field, host: &Host) -> Result<ArrayRef> {
    use DataType::*;
    let again_as = |plainer: &DataType| canonical_array(&exactly(array, plainer)?, field, host);
    match (array.data_type(), field.data_type()) {
        (given, wanted) if given == wanted => Ok(array.clone()),
        (Dictionary(_, values), _) => again_as(values),
        (RunEndEncoded(_, values), _) => again_as(values.data_type()),
        (LargeList(element) | ListView(element) | LargeListView(element) | FixedSizeList(element, _), _) => {
            again_as(&List(element.clone()))
        }
        (List(_), List(element)) => {
            let list = array.as_list::<i32>();
            let (offsets, values) = used_values(list.offsets(), list.nulls(), list.values())?;
            let values = canonical_array(&values, element, host)?;
            Ok(Arc::new(ListArray::try_new(element.clone(), offsets, values, list.nulls().cloned())?))
        }
        (Map(..), Map(pair, _)) => {
            let map = array.as_map();
            let (offsets, entries) = used_values(map.offsets(), map.nulls(), map.entries())?;
            map_array(offsets, canonical_array(&entries, pair, host)?.as_struct().clone(), map.nulls())
        }
        (Struct(_), Struct(fields)) => {
            let given = array.as_struct();
            let children = if types::is_variant(field) { variant_parts(given)? } else { given.columns().to_vec() };
            let children = convert_all(&children, fields, host)?;
            let nulls = given.nulls().cloned();
            Ok(Arc::new(StructArray::try_new_with_length(fields.clone(), children, nulls, given.len())?))
        }
        (Timestamp(unit, _) | Time64(unit), Timestamp(..) | Time64(_)) => to_micros(array, *unit, field, host),
        (_, wanted) => exactly(array, wanted),
    }
}

fn variant_parts(variant: &StructArray) -> Result<Vec<ArrayRef>> {
    match (variant.column_by_name("metadata"), variant.column_by_name("value"), variant.num_columns()) {
        (Some(metadata), Some(value), 2) => Ok(vec![metadata.clone(), value.clone()]),
        _ => Err(Error::unsupported("a shredded variant cannot be taken in").with_remedy("unshred the column first")),
    }
}

/// Arrow's own cast rounds towards 1970 and needs its zone database.
fn to_micros(array: &ArrayRef, unit: TimeUnit, field: &Field, host: &Host) -> Result<ArrayRef> {
    let counts = exactly(array, &DataType::Int64)?;
    let counts = counts.as_primitive::<Int64Type>();
    let scaled = |factor: i64| {
        let too_far = || Error::malformed(format!("a value of `{}` is beyond the range of a timestamp", field.name()));
        counts.try_unary::<_, Int64Type, _>(|count| count.checked_mul(factor).ok_or_else(too_far))
    };
    let micros = match unit {
        TimeUnit::Second => scaled(1_000_000)?,
        TimeUnit::Millisecond => scaled(1_000)?,
        TimeUnit::Microsecond => counts.clone(),
        TimeUnit::Nanosecond => {
            let cut = counts.iter().flatten().filter(|nanos| nanos % 1_000 != 0).count();
            if cut > 0 {
                let message = format!("a value of `{}` was cut to microseconds", field.name());
                host.report(Notice::new(NoticeKind::ChangedValue, message).times(cut as u64))?;
            }
            counts.unary(|nanos| nanos.div_euclid(1_000))
        }
    };
    exactly(&micros, field.data_type())
}

fn exactly(array: &dyn Array, to: &DataType) -> Result<ArrayRef> {
    Ok(cast_with_options(array, to, &CastOptions { safe: false, ..CastOptions::default() })?)
}
