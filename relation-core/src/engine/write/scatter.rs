//! Deals the rows of several batches out into groups, copying each value once.

use std::sync::Arc;

use arrow::{
    array::{
        Array, ArrayRef, ArrowPrimitiveType, AsArray, BooleanArray, PrimitiveArray, StringArray, UInt32Array,
        downcast_primitive_array,
    },
    buffer::{BooleanBuffer, NullBuffer},
    compute::{concat, take},
    datatypes::DataType,
};

use crate::{Error, Result, value::string_array};

/// A string up to this size is copied as one block, whatever its length: no call and no branch.
const BLOCK: usize = 48;

/// The rows that go to one group, ascending.
pub(super) struct Picks {
    /// Each counted within its batch.
    rows: Vec<u32>,
    /// Where each batch's end among them.
    ends: Vec<usize>,
}

impl Picks {
    /// A counting sort of the rows of batches with these lengths, of which `of_row` gives the groups.
    pub(super) fn of_groups(
        mut of_row: impl Iterator<Item = u32> + Clone,
        groups: usize,
        lengths: impl Iterator<Item = usize>,
    ) -> Vec<Self> {
        let mut counts = vec![0; groups];
        of_row.clone().for_each(|group| counts[group as usize] += 1);
        let mut all: Vec<Self> =
            counts.into_iter().map(|len| Self { rows: Vec::with_capacity(len), ends: vec![] }).collect();
        for len in lengths {
            (0..len as u32).zip(&mut of_row).for_each(|(row, group)| all[group as usize].rows.push(row));
            all.iter_mut().for_each(|picks| picks.ends.push(picks.rows.len()));
        }
        all
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The rows to take from one batch.
    fn in_part(&self, part: usize) -> &[u32] {
        &self.rows[part.checked_sub(1).map_or(0, |earlier| self.ends[earlier])..self.ends[part]]
    }
}

/// Fills an output for each group. It goes part by part, so that the one being read stays in cache.
#[inline]
fn deal<Part, Out>(parts: &[Part], groups: &[Picks], outs: &mut [Out], add: impl Fn(&mut Out, &Part, &[u32])) {
    for (index, part) in parts.iter().enumerate() {
        outs.iter_mut().zip(groups).for_each(|(out, picks)| add(out, part, picks.in_part(index)));
    }
}

/// A value for each of each group's rows.
#[inline]
fn pick<Part, T>(parts: &[Part], groups: &[Picks], value: impl Fn(&Part, usize) -> T) -> Vec<Vec<T>> {
    let mut picked: Vec<_> = groups.iter().map(|picks| Vec::with_capacity(picks.len())).collect();
    deal(parts, groups, &mut picked, |out, part, rows| out.extend(rows.iter().map(|&row| value(part, row as usize))));
    picked
}

/// One array for each group, from a column's `parts`, one of each batch.
pub(super) fn scatter(parts: &[&dyn Array], groups: &[Picks]) -> Result<Vec<ArrayRef>> {
    let first = parts[0];
    downcast_primitive_array! {
        first => Ok(primitives(first, parts, groups)),
        DataType::Utf8 => strings(parts, groups),
        DataType::Boolean => {
            let values: Vec<_> = parts.iter().map(|part| Some(part.as_boolean().values())).collect();
            let arrays = bits(&values, groups).into_iter().zip(nulls(parts, groups));
            Ok(arrays.map(|(values, nulls)| Arc::new(BooleanArray::new(values, nulls)) as _).collect())
        }
        _ => of_any_type(parts, groups),
    }
}

/// A part that is `None` has all bits set.
fn bits(parts: &[Option<&BooleanBuffer>], groups: &[Picks]) -> Vec<BooleanBuffer> {
    let picked = pick(parts, groups, |part, row| part.is_none_or(|part| part.value(row)));
    picked.iter().map(|bits| BooleanBuffer::collect_bool(bits.len(), |row| bits[row])).collect()
}

fn nulls(parts: &[&dyn Array], groups: &[Picks]) -> Vec<Option<NullBuffer>> {
    if parts.iter().all(|part| part.null_count() == 0) {
        return vec![None; groups.len()];
    }
    let validity: Vec<_> = parts.iter().map(|part| part.nulls().map(NullBuffer::inner)).collect();
    bits(&validity, groups).into_iter().map(|bits| Some(NullBuffer::new(bits))).collect()
}

fn primitives<T: ArrowPrimitiveType>(
    like: &PrimitiveArray<T>,
    parts: &[&dyn Array],
    groups: &[Picks],
) -> Vec<ArrayRef> {
    let values: Vec<&[T::Native]> = parts.iter().map(|part| &part.as_primitive::<T>().values()[..]).collect();
    let array = |(values, nulls): (Vec<_>, _)| {
        Arc::new(PrimitiveArray::<T>::new(values.into(), nulls).with_data_type(like.data_type().clone())) as _
    };
    pick(&values, groups, |values, row| values[row]).into_iter().zip(nulls(parts, groups)).map(array).collect()
}

fn strings(parts: &[&dyn Array], groups: &[Picks]) -> Result<Vec<ArrayRef>> {
    let texts: Vec<&StringArray> = parts.iter().map(|part| part.as_string()).collect();
    let mut lens = vec![0; groups.len()];
    deal(&texts, groups, &mut lens, |len, part, rows| {
        *len += rows.iter().map(|&row| part.value_length(row as usize) as usize).sum::<usize>();
    });
    if lens.iter().any(|&len| i32::try_from(len).is_err()) {
        return Err(Error::limit("the values of one column in one batch are longer than 2 GiB"));
    }
    let room = |(picks, len): (&Picks, usize)| {
        let mut ends = Vec::with_capacity(picks.len() + 1);
        ends.push(0);
        (ends, Vec::with_capacity(len + BLOCK))
    };
    let mut picked: Vec<(Vec<i32>, Vec<u8>)> = groups.iter().zip(lens).map(room).collect();
    deal(&texts, groups, &mut picked, |(ends, out), part, rows| {
        // As a local, the vector's length stays in a register.
        let (offsets, bytes, mut copied) = (part.value_offsets(), part.value_data(), std::mem::take(out));
        ends.extend(rows.iter().map(|&row| {
            let (start, end) = (offsets[row as usize] as usize, offsets[row as usize + 1] as usize);
            let len = copied.len() + end - start;
            match bytes[start..].first_chunk::<BLOCK>() {
                Some(block) if end - start <= BLOCK => copied.extend_from_slice(block),
                _ => copied.extend_from_slice(&bytes[start..end]),
            }
            copied.truncate(len);
            len as i32
        }));
        *out = copied;
    });
    let array = |((ends, bytes), nulls)| match string_array(ends, bytes, nulls) {
        Some(strings) => Ok(Arc::new(strings) as _),
        None => Err(Error::invalid("a string is not valid UTF-8")),
    };
    picked.into_iter().zip(nulls(parts, groups)).map(array).collect()
}

/// Joins the parts first, which Arrow can for any type.
fn of_any_type(parts: &[&dyn Array], groups: &[Picks]) -> Result<Vec<ArrayRef>> {
    let whole = concat(parts)?;
    let starts: Vec<usize> =
        parts.iter().scan(0, |next, part| Some(std::mem::replace(next, *next + part.len()))).collect();
    let rows = pick(&starts, groups, |start, row| (start + row) as u32);
    rows.into_iter().map(|rows| Ok(take(&whole, &UInt32Array::from(rows), None)?)).collect()
}
