//! Avro's binary encoding of numbers and byte strings.

use relation_core::{
    Error, Result,
    unstable::columnar::varint::{MORE, take_short, unzigzag},
};

/// The most bytes that a `long` takes.
pub(crate) const MAX_LONG_BYTES: usize = 10;

/// Encoded bytes that are being read.
pub(crate) struct Cursor<'a> {
    pub(crate) rest: &'a [u8],
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let (taken, rest) = self.rest.split_at_checked(len).ok_or_else(ends_early)?;
        self.rest = rest;
        Ok(taken)
    }

    #[inline(always)]
    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (taken, rest) = self.rest.split_first_chunk().ok_or_else(ends_early)?;
        self.rest = rest;
        Ok(*taken)
    }

    #[inline(always)]
    pub(crate) fn long(&mut self) -> Result<i64> {
        if let Some(bits) = take_short(&mut self.rest) {
            return Ok(unzigzag(bits));
        }
        let (value, len) = long_by_bytes(self.rest)?;
        self.rest = &self.rest[len..];
        Ok(value)
    }

    #[inline(always)]
    pub(crate) fn int(&mut self) -> Result<i32> {
        i32::try_from(self.long()?).map_err(|_| damaged("an int has more than 32 bits"))
    }

    /// A length, or the position of a symbol or a branch. Most take one byte.
    #[inline(always)]
    pub(crate) fn size(&mut self) -> Result<usize> {
        if let [byte, rest @ ..] = self.rest
            && byte & 0x81 == 0
        {
            self.rest = rest;
            return Ok(usize::from(byte >> 1));
        }
        usize::try_from(self.long()?).map_err(|_| damaged("a length or an index is negative"))
    }

    #[inline(always)]
    pub(crate) fn bytes(&mut self) -> Result<&'a [u8]> {
        let len = self.size()?;
        self.take(len)
    }

    /// The one of `choices` that the next number selects.
    #[inline(always)]
    pub(crate) fn choice<'c, T>(&mut self, choices: &'c [T]) -> Result<&'c T> {
        choices.get(self.size()?).ok_or_else(|| damaged("a union's branch or an enum's symbol does not exist"))
    }

    /// How many items the next block of an array or a map has. None ends it.
    #[inline(always)]
    pub(crate) fn item_count(&mut self) -> Result<u64> {
        let count = self.long()?;
        if count < 0 {
            // The block's size in bytes.
            self.size()?;
        }
        Ok(count.unsigned_abs())
    }
}

fn long_by_bytes(bytes: &[u8]) -> Result<(i64, usize)> {
    let mut bits = 0;
    for (index, byte) in bytes.iter().take(MAX_LONG_BYTES).enumerate() {
        bits |= u64::from(byte & 0x7f) << (7 * index);
        if byte & 0x80 == 0 {
            return Ok((unzigzag(bits), index + 1));
        }
    }
    Err(if bytes.len() < MAX_LONG_BYTES { ends_early() } else { damaged("a number has more than 64 bits") })
}

/// Spreads up to 56 bits over the low seven of each byte.
#[inline(always)]
fn scatter(bits: u64) -> u64 {
    let quads = (bits & 0x0fff_ffff) | (bits << 4 & 0x0fff_ffff_0000_0000);
    let pairs = (quads & 0x0000_3fff_0000_3fff) | (quads << 2 & 0x3fff_0000_3fff_0000);
    (pairs & 0x007f_007f_007f_007f) | (pairs << 1 & 0x7f00_7f00_7f00_7f00)
}

#[inline(always)]
pub(crate) fn put_long(value: i64, out: &mut Vec<u8>) {
    let mut bits = (value << 1 ^ value >> 63) as u64;
    while bits >> 56 != 0 {
        out.push(bits as u8 | 0x80);
        bits >>= 7;
    }
    let word = scatter(bits);
    let last = (word | 1).ilog2() as usize / 8;
    let more = MORE & ((1 << (8 * last)) - 1);
    put_start((word | more).to_le_bytes(), last + 1, out);
}

#[inline(always)]
pub(crate) fn put_size(size: usize, out: &mut Vec<u8>) {
    if size < 64 { out.push((size as u8) << 1) } else { put_long(size as i64, out) }
}

#[inline(always)]
pub(crate) fn put_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    put_size(bytes.len(), out);
    out.extend_from_slice(bytes);
}

/// Appends the first `len` of `bytes`. A copy of a fixed size is a few moves, and no call.
#[inline(always)]
pub(crate) fn put_start<const N: usize>(bytes: [u8; N], len: usize, out: &mut Vec<u8>) {
    let end = out.len() + len;
    out.extend_from_slice(&bytes);
    out.truncate(end);
}

#[cold]
pub(crate) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::corrupt(format!("the file is damaged: {cause}")).with_remedy(CORRUPT_REMEDY)
}

#[cold]
fn ends_early() -> Error {
    damaged("the data ends in the middle of a value")
}

#[cold]
pub(crate) fn truncated() -> Error {
    Error::corrupt("the file is truncated").with_remedy(CORRUPT_REMEDY)
}

const CORRUPT_REMEDY: &str = "restore it, or set ignoreCorruptFiles=true to keep what can be read";
