//! Encodes rows by a plan that is bound to the buffers of one batch.

use std::{cell::Cell, collections::HashMap, ops::Range};

use relation_core::{
    Error, Notice, NoticeKind, Result,
    arrow::{
        array::{Array, ArrayRef, AsArray, StringArray},
        buffer::{BooleanBuffer, NullBuffer},
        datatypes::{
            DataType, Date32Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
            Time64MicrosecondType, TimestampMicrosecondType,
        },
    },
    format::Host,
    unstable::columnar::too_many_digits,
    wording::{excerpt, suggestion},
};

use super::plan::{Form, Member, Plan};
use crate::{
    binary::{put_bytes, put_long, put_size, put_start},
    logical::MICROS_PER_MILLI,
    map_order,
};

/// The fields of a record, in the Avro schema's order.
pub(super) struct Fields<'a>(Vec<Column<'a>>);

struct Column<'a> {
    path: &'a str,
    value_branch: Option<usize>,
    null_branch: Option<usize>,
    nulls: Option<&'a NullBuffer>,
    values: Values<'a>,
    /// How many values lost something on the way.
    losses: Cell<u64>,
}

enum Values<'a> {
    /// Avro's null, which takes no bytes.
    Nothing,
    Boolean(&'a BooleanBuffer),
    Int8(&'a [i8]),
    Int16(&'a [i16]),
    Int32(&'a [i32]),
    Int64(&'a [i64]),
    Millis(&'a [i64]),
    Float(&'a [f32]),
    Double(&'a [f64]),
    Decimal(Decimals<'a>),
    FixedDecimal(Decimals<'a>, usize),
    Bytes(&'a [i32], &'a [u8]),
    Fixed(&'a [i32], &'a [u8], usize),
    Enum(&'a StringArray, &'a HashMap<String, usize>),
    Array(&'a [i32], Box<Column<'a>>),
    Map(&'a [i32], &'a StringArray, Box<Column<'a>>),
    Record(Fields<'a>),
    Union(Fields<'a>),
}

struct Decimals<'a> {
    values: &'a [i128],
    precision: u8,
    /// The least magnitude that has too many digits.
    limit: u128,
}

impl<'a> Decimals<'a> {
    fn of(array: &'a ArrayRef) -> Self {
        let array = array.as_primitive::<Decimal128Type>();
        let precision = array.precision();
        Self { values: array.values(), precision, limit: 10_u128.saturating_pow(precision.into()) }
    }

    #[inline(always)]
    fn get(&self, row: usize, path: &str) -> Result<i128> {
        let value = self.values[row];
        if value.unsigned_abs() < self.limit { Ok(value) } else { Err(self.refusal(path)) }
    }

    #[cold]
    fn refusal(&self, path: &str) -> Error {
        too_many_digits(self.precision).context(format_args!("column `{path}`"))
    }
}

impl<'a> Fields<'a> {
    /// `arrays` have the types that the plan was compiled for.
    pub(super) fn bind(members: &'a [Member], arrays: &'a [ArrayRef]) -> Self {
        let bind = |member: &'a Member| match member {
            Member::Column(source, plan) => Column::bind(plan, &arrays[*source]),
            &Member::Absent(branch) => Column {
                path: "",
                value_branch: Some(branch),
                null_branch: None,
                nulls: None,
                values: Values::Nothing,
                losses: Cell::new(0),
            },
        };
        Self(members.iter().map(bind).collect())
    }

    pub(super) fn put(&self, row: usize, out: &mut Vec<u8>) -> Result<()> {
        for column in &self.0 {
            column.put(row, out)?;
        }
        Ok(())
    }

    pub(super) fn report_losses(&self, host: &Host) -> Result<()> {
        self.0.iter().try_for_each(|column| column.report_losses(host))
    }
}

impl<'a> Values<'a> {
    fn bind(form: &'a Form, array: &'a ArrayRef) -> Self {
        let micros = || array.as_primitive::<TimestampMicrosecondType>().values();
        let binary = || array.as_binary::<i32>();
        match (form, array.data_type()) {
            (Form::Millis, _) => Self::Millis(micros()),
            (&Form::Fixed(size), _) => Self::Fixed(binary().value_offsets(), binary().value_data(), size),
            (&Form::FixedDecimal(size), _) => Self::FixedDecimal(Decimals::of(array), size),
            (Form::Enum(symbols), _) => Self::Enum(array.as_string(), symbols),
            (Form::Record(members), _) => Self::Record(Fields::bind(members, array.as_struct().columns())),
            (Form::Union(plans), _) => {
                let members = plans.iter().zip(array.as_struct().columns());
                Self::Union(Fields(members.map(|(plan, member)| Column::bind(plan, member)).collect()))
            }
            (Form::Items(plan), DataType::Map(..)) => {
                let map = array.as_map();
                Self::Map(map.value_offsets(), map.keys().as_string(), Box::new(Column::bind(plan, map.values())))
            }
            (Form::Items(plan), _) => {
                let list = array.as_list::<i32>();
                Self::Array(list.value_offsets(), Box::new(Column::bind(plan, list.values())))
            }
            (_, DataType::Boolean) => Self::Boolean(array.as_boolean().values()),
            (_, DataType::Int8) => Self::Int8(array.as_primitive::<Int8Type>().values()),
            (_, DataType::Int16) => Self::Int16(array.as_primitive::<Int16Type>().values()),
            (_, DataType::Int32) => Self::Int32(array.as_primitive::<Int32Type>().values()),
            (_, DataType::Date32) => Self::Int32(array.as_primitive::<Date32Type>().values()),
            (_, DataType::Int64) => Self::Int64(array.as_primitive::<Int64Type>().values()),
            (_, DataType::Time64(_)) => Self::Int64(array.as_primitive::<Time64MicrosecondType>().values()),
            (_, DataType::Timestamp(..)) => Self::Int64(micros()),
            (_, DataType::Float32) => Self::Float(array.as_primitive::<Float32Type>().values()),
            (_, DataType::Float64) => Self::Double(array.as_primitive::<Float64Type>().values()),
            (_, DataType::Decimal128(..)) => Self::Decimal(Decimals::of(array)),
            (_, DataType::Binary) => Self::Bytes(binary().value_offsets(), binary().value_data()),
            (_, DataType::Utf8) => {
                let strings = array.as_string::<i32>();
                Self::Bytes(strings.value_offsets(), strings.value_data())
            }
            (Form::Natural, _) => Self::Nothing,
        }
    }
}

impl<'a> Column<'a> {
    fn bind(plan: &'a Plan, array: &'a ArrayRef) -> Self {
        Self {
            path: &plan.path,
            value_branch: plan.value_branch,
            null_branch: plan.null_branch,
            nulls: array.nulls().filter(|nulls| nulls.null_count() > 0),
            values: Values::bind(&plan.form, array),
            losses: Cell::new(0),
        }
    }

    #[inline(always)]
    fn is_null(&self, row: usize) -> bool {
        self.nulls.is_some_and(|nulls| nulls.is_null(row))
    }

    #[inline(always)]
    fn put(&self, row: usize, out: &mut Vec<u8>) -> Result<()> {
        if self.is_null(row) {
            return self.put_null(out);
        }
        if let Some(branch) = self.value_branch {
            put_size(branch, out);
        }
        match &self.values {
            Values::Nothing => {}
            Values::Boolean(values) => out.push(values.value(row).into()),
            Values::Int8(values) => put_long(values[row].into(), out),
            Values::Int16(values) => put_long(values[row].into(), out),
            Values::Int32(values) => put_long(values[row].into(), out),
            Values::Int64(values) => put_long(values[row], out),
            Values::Millis(values) => {
                self.lose_if(values[row] % MICROS_PER_MILLI != 0);
                put_long(values[row].div_euclid(MICROS_PER_MILLI), out);
            }
            Values::Float(values) => out.extend_from_slice(&values[row].to_le_bytes()),
            Values::Double(values) => out.extend_from_slice(&values[row].to_le_bytes()),
            Values::Decimal(values) => {
                let value = values.get(row, self.path)?;
                let size = significant_bytes(value);
                put_size(size, out);
                put_decimal(value, size, out);
            }
            Values::FixedDecimal(values, size) => put_decimal(values.get(row, self.path)?, *size, out),
            Values::Bytes(offsets, data) => put_slice(data, span(offsets, row), out),
            &Values::Fixed(offsets, data, size) => self.put_fixed(&data[span(offsets, row)], size, out)?,
            Values::Enum(strings, symbols) => self.put_symbol(strings.value(row), symbols, out)?,
            Values::Array(offsets, items) => items.put_array(span(offsets, row), out)?,
            Values::Map(offsets, keys, values) => values.put_map(span(offsets, row), keys, out)?,
            Values::Record(fields) => fields.put(row, out)?,
            Values::Union(members) => self.put_union(members, row, out)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn put_null(&self, out: &mut Vec<u8>) -> Result<()> {
        put_size(self.null_branch.ok_or_else(|| self.unexpected_null())?, out);
        Ok(())
    }

    #[cold]
    fn unexpected_null(&self) -> Error {
        Error::malformed(format!("the column `{}` holds a null, which its Avro type does not allow", self.path))
            .with_remedy("make the type a union with \"null\" in avroSchema")
    }

    fn put_fixed(&self, bytes: &[u8], size: usize, out: &mut Vec<u8>) -> Result<()> {
        if bytes.len() != size {
            let (path, len) = (self.path, bytes.len());
            return Err(Error::malformed(format!(
                "the column `{path}` holds {len} bytes where Avro's fixed has {size}"
            )));
        }
        out.extend_from_slice(bytes);
        Ok(())
    }

    fn put_symbol(&self, text: &str, symbols: &HashMap<String, usize>, out: &mut Vec<u8>) -> Result<()> {
        let index = symbols.get(text).ok_or_else(|| {
            let text = excerpt(text.as_bytes());
            let mut known: Vec<&str> = symbols.keys().map(String::as_str).collect();
            known.sort_unstable();
            Error::malformed(format!("the column `{}` holds `{text}`, which its Avro enum lacks", self.path))
                .with_remedy(suggestion(&text, known))
        })?;
        put_size(*index, out);
        Ok(())
    }

    /// Writes these of its own values as an array.
    fn put_array(&self, items: Range<usize>, out: &mut Vec<u8>) -> Result<()> {
        if !items.is_empty() {
            put_size(items.len(), out);
        }
        for item in items {
            self.put(item, out)?;
        }
        put_size(0, out);
        Ok(())
    }

    /// Writes these of its own values as a map.
    fn put_map(&self, entries: Range<usize>, keys: &StringArray, out: &mut Vec<u8>) -> Result<()> {
        let len = entries.len();
        let mut order: Vec<_> =
            entries.map(|entry| (map_order::string_hash(keys.value(entry).as_bytes()), entry)).collect();
        map_order::sort(&mut order, len);
        if len > 0 {
            put_size(len, out);
        }
        for (_, entry) in order {
            put_bytes(keys.value(entry).as_bytes(), out);
            self.put(entry, out)?;
        }
        put_size(0, out);
        Ok(())
    }

    /// The first member that is set chooses the branch.
    fn put_union(&self, members: &Fields, row: usize, out: &mut Vec<u8>) -> Result<()> {
        let mut set = members.0.iter().filter(|member| !member.is_null(row));
        let Some(first) = set.next() else { return self.put_null(out) };
        self.lose_if(set.next().is_some());
        first.put(row, out)
    }

    #[inline(always)]
    fn lose_if(&self, lost: bool) {
        self.losses.set(self.losses.get() + u64::from(lost));
    }

    fn report_losses(&self, host: &Host) -> Result<()> {
        let (what, remedy) = match &self.values {
            Values::Array(_, inner) | Values::Map(_, _, inner) => return inner.report_losses(host),
            Values::Record(fields) => return fields.report_losses(host),
            Values::Union(members) => {
                members.report_losses(host)?;
                ("has several members set, and an Avro union keeps only the first", "make it a record in avroSchema")
            }
            Values::Millis(_) => ("is cut to milliseconds", "give it a logical type of microseconds in avroSchema"),
            _ => return Ok(()),
        };
        if self.losses.get() == 0 {
            return Ok(());
        }
        let notice = Notice::new(NoticeKind::ChangedValue, format_args!("a value of `{}` {what}", self.path));
        host.report(notice.times(self.losses.get()).with_remedy(remedy))
    }
}

#[inline(always)]
fn span(offsets: &[i32], row: usize) -> Range<usize> {
    offsets[row] as usize..offsets[row + 1] as usize
}

/// Writes a part of `data` with its length.
#[inline(always)]
fn put_slice(data: &[u8], part: Range<usize>, out: &mut Vec<u8>) {
    const SHORT: usize = 48;

    put_size(part.len(), out);
    match data[part.start..].first_chunk::<SHORT>() {
        Some(&bytes) if part.len() <= SHORT => put_start(bytes, part.len(), out),
        _ => out.extend_from_slice(&data[part]),
    }
}

/// How many bytes a number takes in two's complement.
#[inline(always)]
fn significant_bytes(value: i128) -> usize {
    (i128::BITS - (value ^ value >> 127).leading_zeros()) as usize / 8 + 1
}

/// Writes a number big-endian in `size` bytes, which is at least one.
#[inline(always)]
fn put_decimal(value: i128, size: usize, out: &mut Vec<u8>) {
    const WIDTH: usize = size_of::<i128>();

    if size > WIDTH {
        out.resize(out.len() + size - WIDTH, (value >> 127) as u8);
    }
    let size = size.min(WIDTH);
    put_start((value << (8 * (WIDTH - size))).to_be_bytes(), size, out);
}
