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

    /// Each batch's part of something, with the rows to take from it.
    fn from<'a, T>(&'a self, parts: &'a [T]) -> impl Iterator<Item = (&'a T, &'a [u32])> {
        let starts = std::iter::once(&0).chain(&self.ends);
        parts.iter().zip(starts.zip(&self.ends).map(|(&start, &end)| &self.rows[start..end]))
    }

    fn bits(&self, parts: &[Option<&BooleanBuffer>]) -> BooleanBuffer {
        let mut bits = Vec::with_capacity(self.len());
        for (part, rows) in self.from(parts) {
            match part {
                Some(part) => bits.extend(rows.iter().map(|&row| part.value(row as usize))),
                None => bits.resize(bits.len() + rows.len(), true),
            }
        }
        BooleanBuffer::collect_bool(bits.len(), |row| bits[row])
    }

    fn primitives<T: ArrowPrimitiveType>(
        &self,
        first: &PrimitiveArray<T>,
        parts: &[&dyn Array],
        nulls: Option<NullBuffer>,
    ) -> ArrayRef {
        let mut picked = Vec::with_capacity(self.len());
        for (part, rows) in self.from(parts) {
            let values: &[T::Native] = part.as_primitive::<T>().values();
            picked.extend(rows.iter().map(|&row| values[row as usize]));
        }
        Arc::new(PrimitiveArray::<T>::new(picked.into(), nulls).with_data_type(first.data_type().clone()))
    }

    fn strings(&self, parts: &[&StringArray], nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        let (mut ends, mut len) = (Vec::with_capacity(self.len() + 1), 0);
        ends.push(0);
        for (part, rows) in self.from(parts) {
            let offsets = part.value_offsets();
            ends.extend(rows.iter().map(|&row| {
                len += (offsets[row as usize + 1] - offsets[row as usize]) as usize;
                len as i32
            }));
        }
        let too_long = || Error::limit("the values of one column in one batch are longer than 2 GiB");
        i32::try_from(len).map_err(|_| too_long())?;
        let mut picked = Vec::with_capacity(len + BLOCK);
        for (part, rows) in self.from(parts) {
            let (offsets, bytes) = (part.value_offsets(), part.value_data());
            for &row in rows {
                let (start, end) = (offsets[row as usize] as usize, offsets[row as usize + 1] as usize);
                match bytes[start..].first_chunk::<BLOCK>() {
                    Some(block) if end - start <= BLOCK => {
                        let len = picked.len() + end - start;
                        picked.extend_from_slice(block);
                        picked.truncate(len);
                    }
                    _ => picked.extend_from_slice(&bytes[start..end]),
                }
            }
        }
        let strings = string_array(ends, picked, nulls).ok_or_else(|| Error::invalid("a string is not valid UTF-8"))?;
        Ok(Arc::new(strings))
    }
}

/// One array for each group, from a column's `parts`, one of each batch.
pub(super) fn scatter(parts: &[&dyn Array], groups: &[Picks]) -> Result<Vec<ArrayRef>> {
    let validity: Vec<_> =
        parts.iter().map(|part| part.nulls().filter(|nulls| nulls.null_count() > 0).map(NullBuffer::inner)).collect();
    let nulls = |picks: &Picks| validity.iter().any(Option::is_some).then(|| NullBuffer::new(picks.bits(&validity)));
    let first = parts[0];
    downcast_primitive_array! {
        first => Ok(groups.iter().map(|picks| picks.primitives(first, parts, nulls(picks))).collect()),
        DataType::Utf8 => {
            let parts: Vec<_> = parts.iter().map(|part| part.as_string()).collect();
            groups.iter().map(|picks| picks.strings(&parts, nulls(picks))).collect()
        }
        DataType::Boolean => {
            let parts: Vec<_> = parts.iter().map(|part| Some(part.as_boolean().values())).collect();
            Ok(groups.iter().map(|picks| Arc::new(BooleanArray::new(picks.bits(&parts), nulls(picks))) as _).collect())
        }
        _ => scatter_any(parts, groups),
    }
}

/// Joins the parts first, which Arrow can for any type.
fn scatter_any(parts: &[&dyn Array], groups: &[Picks]) -> Result<Vec<ArrayRef>> {
    let whole = concat(parts)?;
    let starts: Vec<u32> =
        parts.iter().scan(0, |next, part| Some(std::mem::replace(next, *next + part.len() as u32))).collect();
    let pick = |picks: &Picks| {
        let rows = picks.from(&starts).flat_map(|(start, rows)| rows.iter().map(move |row| start + row));
        Ok(take(&whole, &UInt32Array::from_iter_values(rows), None)?)
    };
    groups.iter().map(pick).collect()
}
