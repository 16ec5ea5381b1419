//! Runs the steps of a program over encoded rows.

use relation_core::{
    Error, Result,
    unstable::avro::{AvroSchema, Kind, NodeId},
};

use super::{
    buffers::{Buffers, Slot, VALUE_BYTES},
    resolve::{Leaf, Read, Skipped, Step},
};
use crate::{
    binary::{Cursor, damaged},
    logical::MICROS_PER_MILLI,
};

/// The most that a batch may grow beyond its encoded size. A few bytes can claim endless nulls.
const MAX_GROWTH_BYTES: usize = 512 << 20;
/// How deep a value may nest. Only those of a recursive type can go deeper than their schema.
const MAX_VALUE_DEPTH: usize = 1000;

/// Fills the buffers of one batch.
pub(super) struct Decoder {
    pub(super) buffers: Buffers,
    /// The problems of the values that became null, until they are taken.
    pub(super) problems: Vec<usize>,
    /// About how much was stored, or skipped, that took no room in the file.
    pub(super) growth: usize,
}

impl Decoder {
    pub(super) fn new(buffers: Buffers) -> Self {
        Self { buffers, problems: Vec::new(), growth: 0 }
    }

    pub(super) fn run(&mut self, step: &Step, data: &mut Cursor) -> Result<()> {
        match step {
            Step::Leaf(leaf) => self.leaf(leaf, data)?,
            Step::Optional { null_branch, leaf } => self.optional(*null_branch, leaf, data)?,
            Step::Union(branches) => self.run(data.choice(branches)?, data)?,
            Step::Null(slots) => self.buffers.push_nulls(slots),
            Step::Record(Slot(_, index), fields) => {
                self.buffers.structs[*index].append_non_null();
                self.fields(fields, data)?;
            }
            Step::Member { slots, own, value } => {
                self.buffers.structs[slots[0].1].append_non_null();
                self.buffers.push_nulls(&slots[1..own.start]);
                self.buffers.push_nulls(&slots[own.end..]);
                self.run(value, data)?;
            }
            Step::Items { slot, keys, item, item_bytes } => {
                let len = self.items(*keys, item, *item_bytes, data)?;
                self.buffers.lists[slot.1].push(Some(len));
            }
            Step::Default(bytes, step) => {
                self.grow(bytes.len())?;
                self.run(step, &mut Cursor { rest: bytes })?;
            }
            Step::Skip(Skipped(avro, node)) => self.skip(avro, *node, data, 0)?,
            Step::Misfit { value: Skipped(avro, node), slots, problem } => {
                self.skip(avro, *node, data, 0)?;
                self.buffers.push_nulls(slots);
                self.problems.push(*problem);
            }
            Step::Fail(cause) => return Err(Error::malformed(cause)),
        }
        Ok(())
    }

    /// The hot loop, in which a leaf costs no call.
    #[inline(never)]
    fn fields(&mut self, fields: &[Step], data: &mut Cursor) -> Result<()> {
        for field in fields {
            match field {
                Step::Optional { null_branch, leaf } => self.optional(*null_branch, leaf, data)?,
                Step::Leaf(leaf) => self.leaf(leaf, data)?,
                nested => self.run(nested, data)?,
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn optional(&mut self, null_branch: usize, leaf: &Leaf, data: &mut Cursor) -> Result<()> {
        let branch = data.size()?;
        if branch == null_branch ^ 1 {
            return self.leaf(leaf, data);
        }
        if branch != null_branch {
            return Err(damaged("a union's branch does not exist"));
        }
        self.buffers.push_null(leaf.slot);
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leaf(&mut self, leaf: &Leaf, data: &mut Cursor) -> Result<()> {
        let (buffers, Slot(_, index)) = (&mut self.buffers, leaf.slot);
        match &leaf.read {
            Read::Boolean => buffers.booleans[index].append_value(data.array()? == [1]),
            Read::Int => buffers.ints[index].append_value(data.int()?),
            Read::Long => buffers.longs[index].append_value(data.long()?),
            Read::Millis => match data.long()?.checked_mul(MICROS_PER_MILLI) {
                Some(micros) => buffers.longs[index].append_value(micros),
                None => self.misfit(leaf),
            },
            Read::Float => buffers.floats[index].append_value(f32::from_le_bytes(data.array()?)),
            Read::Double => buffers.doubles[index].append_value(f64::from_le_bytes(data.array()?)),
            Read::LongAsFloat => buffers.floats[index].append_value(data.long()? as f32),
            Read::LongAsDouble => buffers.doubles[index].append_value(data.long()? as f64),
            Read::FloatAsDouble => buffers.doubles[index].append_value(f32::from_le_bytes(data.array()?).into()),
            Read::LongAsFloatAsDouble => buffers.doubles[index].append_value((data.long()? as f32).into()),
            Read::Bytes => buffers.bytes[index].append_value(data.bytes()?),
            Read::Fixed(size) => buffers.bytes[index].append_value(data.take(*size)?),
            Read::Enum(symbols) => match data.choice(symbols)? {
                Some(symbol) => {
                    buffers.bytes[index].append_value(symbol);
                    self.grow(symbol.len())?;
                }
                None => self.misfit(leaf),
            },
            Read::Decimal { size, limit } => {
                let size = size.map_or_else(|| data.size(), Ok)?;
                self.decimal(unscaled(size, data)?, *limit, leaf);
            }
            Read::LongAsDecimal { limit } => self.decimal(Some(data.long()?.into()), *limit, leaf),
        }
        Ok(())
    }

    #[inline(always)]
    fn decimal(&mut self, value: Option<i128>, limit: u128, leaf: &Leaf) {
        match value {
            Some(value) if value.unsigned_abs() < limit => self.buffers.decimals[leaf.slot.1].append_value(value),
            _ => self.misfit(leaf),
        }
    }

    #[cold]
    fn misfit(&mut self, leaf: &Leaf) {
        self.buffers.push_null(leaf.slot);
        self.problems.push(leaf.problem);
    }

    /// Reads the blocks of an array or a map, and says how many items they hold.
    fn items(&mut self, keys: Option<Slot>, item: &Step, item_bytes: usize, data: &mut Cursor) -> Result<usize> {
        let mut len = 0;
        while let count @ 1.. = self.item_count(item_bytes, data)? {
            for _ in 0..count {
                if let Some(Slot(_, keys)) = keys {
                    self.buffers.bytes[keys].append_value(data.bytes()?);
                }
                self.run(item, data)?;
            }
            len += count;
        }
        Ok(len)
    }

    fn item_count(&mut self, item_bytes: usize, data: &mut Cursor) -> Result<usize> {
        let count = usize::try_from(data.item_count()?).unwrap_or(usize::MAX);
        match self.grow(count.saturating_mul(item_bytes)) {
            Ok(()) => Ok(count),
            Err(_) if count > data.rest.len() => Err(damaged(format_args!("an array or a map claims {count} items"))),
            Err(too_large) => Err(too_large),
        }
    }

    #[inline]
    fn grow(&mut self, bytes: usize) -> Result<()> {
        self.growth = self.growth.saturating_add(bytes);
        if self.growth > MAX_GROWTH_BYTES { Err(row_too_large()) } else { Ok(()) }
    }

    fn skip(&mut self, avro: &AvroSchema, node: NodeId, data: &mut Cursor, depth: usize) -> Result<()> {
        let len = match &avro[node].kind {
            Kind::Null => 0,
            Kind::Boolean => 1,
            Kind::Float => size_of::<f32>(),
            Kind::Double => size_of::<f64>(),
            Kind::Fixed { size } => *size,
            Kind::Bytes | Kind::String => data.size()?,
            Kind::Int | Kind::Long | Kind::Enum { .. } => return data.long().map(drop),
            Kind::Union(branches) => return self.skip(avro, *data.choice(branches)?, data, depth),
            _ if depth == MAX_VALUE_DEPTH => {
                return Err(Error::limit(format!("a value nests more than {MAX_VALUE_DEPTH} levels deep")));
            }
            Kind::Record(fields) => {
                self.grow(VALUE_BYTES + fields.len())?;
                for field in fields {
                    self.skip(avro, field.node, data, depth + 1)?;
                }
                0
            }
            kind @ (Kind::Array(item) | Kind::Map(item)) => {
                while let count @ 1.. = self.item_count(VALUE_BYTES, data)? {
                    for _ in 0..count {
                        if matches!(kind, Kind::Map(_)) {
                            data.bytes()?;
                        }
                        self.skip(avro, *item, data, depth + 1)?;
                    }
                }
                0
            }
        };
        data.take(len).map(drop)
    }
}

#[cold]
fn row_too_large() -> Error {
    Error::limit(format!("a row unfolds to more than {} MiB", MAX_GROWTH_BYTES >> 20))
}

/// Reads a big-endian number of `size` bytes; `None` where it has none, or is too large.
#[inline(always)]
fn unscaled(size: usize, data: &mut Cursor) -> Result<Option<i128>> {
    let word = data.rest.first_chunk().copied();
    let bytes = data.take(size)?;
    Ok(match word {
        Some(word) if (1..=size_of::<i64>()).contains(&size) => {
            Some((i64::from_be_bytes(word) >> (64 - 8 * size)).into())
        }
        _ => sign_extended(bytes).map(i128::from_be_bytes),
    })
}

/// A big-endian two's-complement number in `N` bytes, if it has any and fits.
pub(super) fn sign_extended<const N: usize>(bytes: &[u8]) -> Option<[u8; N]> {
    let (padding, digits) = bytes.split_at(bytes.len().saturating_sub(N));
    let sign = (digits.first()?.cast_signed() >> 7).cast_unsigned();
    let mut extended = [sign; N];
    extended[N - digits.len()..].copy_from_slice(digits);
    padding.iter().all(|&byte| byte == sign).then_some(extended)
}
