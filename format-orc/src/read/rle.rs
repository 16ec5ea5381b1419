//! The run-length decoders: bytes, booleans, and both versions for integers.

use relation_core::{
    Result,
    arrow::{array::BooleanBufferBuilder, buffer::BooleanBuffer},
    unstable::columnar::varint::{take_short, unzigzag},
};

use super::stream::{Stream, TRUSTED_BYTES};
use crate::layout::{MAX_RUN, MIN_REPEAT, WIDTHS, run, width_code};

/// No run of any encoding is longer: 512 values and 31 patches of eight bytes, and a header.
const MAX_RUN_BYTES: usize = (MAX_RUN + 31) * 8 + 32;

/// Takes a run off the front of some bytes and appends its values; `None` where it is not valid.
type DecodeRun<T> = fn(&mut &[u8], &mut Vec<T>) -> Option<()>;

/// A stream of runs.
pub(super) struct Runs<T> {
    stream: Stream,
    decode_run: DecodeRun<T>,
    /// What the last run held beyond the values that were asked for.
    left_over: Vec<T>,
}

impl<T> Runs<T> {
    /// The next `count` values.
    pub(super) fn read(&mut self, count: usize) -> Result<Vec<T>> {
        let mut values = Vec::with_capacity(count.min(TRUSTED_BYTES / size_of::<T>()) + MAX_RUN);
        values.append(&mut self.left_over);
        while values.len() < count {
            self.stream.parse(MAX_RUN_BYTES, |bytes| (self.decode_run)(bytes, &mut values))?;
        }
        self.left_over.extend(values.drain(count..));
        Ok(values)
    }
}

impl Runs<u8> {
    pub(super) fn of_bytes(stream: Stream) -> Self {
        Self { stream, decode_run: byte_run, left_over: Vec::new() }
    }
}

impl Runs<i64> {
    /// An unsigned value of 2⁶³ or more comes out negative.
    pub(super) fn of_integers<const SIGNED: bool>(stream: Stream, is_version_2: bool) -> Self {
        let decode_run = if is_version_2 { version_2_run::<SIGNED> } else { version_1_run::<SIGNED> };
        Self { stream, decode_run, left_over: Vec::new() }
    }
}

/// Bits, packed into runs of bytes from the top of each.
pub(super) struct Booleans {
    bytes: Runs<u8>,
    /// The last byte, in Arrow's bit order, and how many of its bits have been read.
    last: u8,
    used: usize,
}

impl Booleans {
    pub(super) fn new(stream: Stream) -> Self {
        Self { bytes: Runs::of_bytes(stream), last: 0, used: 8 }
    }

    pub(super) fn read(&mut self, count: usize) -> Result<BooleanBuffer> {
        let from_last = count.min(8 - self.used);
        let fresh = count - from_last;
        let mut bytes = self.bytes.read(fresh.div_ceil(8))?;
        bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        let mut bits = BooleanBufferBuilder::new(count);
        bits.append_packed_range(self.used..self.used + from_last, &[self.last]);
        bits.append_packed_range(0..fresh, &bytes);
        (self.last, self.used) = match bytes.last() {
            Some(&last) => (last, (fresh - 1) % 8 + 1),
            None => (self.last, self.used + from_last),
        };
        Ok(bits.finish())
    }
}

fn byte(bytes: &mut &[u8]) -> Option<u8> {
    bytes.split_off_first().copied()
}

fn big_endian(bytes: &mut &[u8], len: usize) -> Option<u64> {
    Some(bytes.split_off(..len)?.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
}

/// A number in base 128, of up to 128 bits.
#[inline]
pub(super) fn varint(bytes: &mut &[u8]) -> Option<u128> {
    if let Some(value) = take_short(bytes) {
        return Some(value.into());
    }
    let mut value = 0;
    for shift in (0..u128::BITS).step_by(7) {
        let byte = byte(bytes)?;
        value |= u128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

#[inline]
fn decoded<const SIGNED: bool>(stored: u64) -> i64 {
    if SIGNED { unzigzag(stored) } else { stored as i64 }
}

fn integer<const SIGNED: bool>(bytes: &mut &[u8]) -> Option<i64> {
    Some(decoded::<SIGNED>(varint(bytes)? as u64))
}

fn push_sequence(first: i64, step: i64, count: usize, out: &mut Vec<i64>) {
    out.extend((0..count as i64).map(|index| first.wrapping_add(step.wrapping_mul(index))));
}

fn byte_run(bytes: &mut &[u8], out: &mut Vec<u8>) -> Option<()> {
    match byte(bytes)? as i8 {
        repeats @ 0.. => out.resize(out.len() + repeats as usize + MIN_REPEAT, byte(bytes)?),
        literals => out.extend_from_slice(bytes.split_off(..literals.unsigned_abs().into())?),
    }
    Some(())
}

fn version_1_run<const SIGNED: bool>(bytes: &mut &[u8], out: &mut Vec<i64>) -> Option<()> {
    match byte(bytes)? as i8 {
        repeats @ 0.. => {
            let step = byte(bytes)? as i8;
            push_sequence(integer::<SIGNED>(bytes)?, step.into(), repeats as usize + MIN_REPEAT, out);
        }
        literals => {
            for _ in 0..literals.unsigned_abs() {
                out.push(integer::<SIGNED>(bytes)?);
            }
        }
    }
    Some(())
}

fn version_2_run<const SIGNED: bool>(bytes: &mut &[u8], out: &mut Vec<i64>) -> Option<()> {
    let header = byte(bytes)?;
    let (kind, header) = (header >> 6, usize::from(header));
    if kind == run::SHORT_REPEAT {
        let value = decoded::<SIGNED>(big_endian(bytes, (header >> 3) + 1)?);
        out.resize(out.len() + (header & 7) + MIN_REPEAT, value);
        return Some(());
    }
    let (code, count) = (header >> 1 & 31, ((header & 1) << 8 | usize::from(byte(bytes)?)) + 1);
    match kind {
        run::DIRECT => unpack(bytes, WIDTHS[code], count, out, decoded::<SIGNED>),
        run::PATCHED_BASE => patched_run(bytes, WIDTHS[code], count, out),
        _ => delta_run::<SIGNED>(bytes, code, count, out),
    }
}

fn delta_run<const SIGNED: bool>(bytes: &mut &[u8], code: usize, count: usize, out: &mut Vec<i64>) -> Option<()> {
    let (first, first_step) = (integer::<SIGNED>(bytes)?, integer::<true>(bytes)?);
    if code == 0 {
        push_sequence(first, first_step, count, out);
        return Some(());
    }
    push_sequence(first, first_step, 2, out);
    let (mut last, sign) = (first.wrapping_add(first_step), if first_step < 0 { -1 } else { 1 });
    unpack(bytes, WIDTHS[code], count.checked_sub(2)?, out, |step| {
        last = last.wrapping_add((step as i64).wrapping_mul(sign));
        last
    })
}

/// Distances from a base, and a list of patches that give the few large ones their high bits.
fn patched_run(bytes: &mut &[u8], width: u32, count: usize, out: &mut Vec<i64>) -> Option<()> {
    let (third, fourth) = (byte(bytes)?, byte(bytes)?);
    let (base_len, patch_width) = (usize::from(third >> 5) + 1, WIDTHS[usize::from(third & 31)]);
    let (gap_width, patch_count) = (u32::from(fourth >> 5) + 1, usize::from(fourth & 31));
    let (stored_base, sign_bit) = (big_endian(bytes, base_len)?, 1 << (base_len * 8 - 1));
    let magnitude = (stored_base & !sign_bit) as i64;
    let base = if stored_base & sign_bit == 0 { magnitude } else { -magnitude };

    let start = out.len();
    unpack(bytes, width, count, out, |distance| base.wrapping_add(distance as i64))?;
    // The patches are unpacked behind the values, and taken off again.
    unpack(bytes, *WIDTHS.get(width_code(gap_width + patch_width))?, patch_count, out, |patch| patch as i64)?;
    let (values, patches) = out[start..].split_at_mut(count);
    let mut at = 0;
    for &patch in &*patches {
        let patch = patch as u64;
        at += (patch >> patch_width) as usize;
        let high_bits = (patch & ((1 << patch_width) - 1)).unbounded_shl(width);
        let value = values.get_mut(at)?;
        *value = value.wrapping_add(high_bits as i64);
    }
    out.truncate(start + count);
    Some(())
}

/// Appends what `convert` makes of `count` numbers of `width` bits each.
#[inline]
fn unpack(
    bytes: &mut &[u8],
    width: u32,
    count: usize,
    out: &mut Vec<i64>,
    mut convert: impl FnMut(u64) -> i64,
) -> Option<()> {
    // Each number is cut out of a whole word, so the last one needs bytes behind it.
    let (all, len) = (*bytes, (count * width as usize).div_ceil(8));
    let exact = bytes.split_off(..len)?;
    let padded;
    let packed = if all.len() >= len + 8 {
        all
    } else {
        padded = [exact, &[0; 8]].concat();
        &padded
    };
    out.extend((0..count).map(|index| {
        let bit = index * width as usize;
        let mut word = [0; 8];
        word.copy_from_slice(&packed[bit / 8..bit / 8 + 8]);
        convert(u64::from_be_bytes(word) << (bit % 8) >> (u64::BITS - width))
    }));
    Some(())
}
