//! Numbers in base 128, as Avro and ORC store them.

/// The top bit of each byte of a word, which says that more of a number follows.
pub const MORE: u64 = 0x8080_8080_8080_8080;

/// Takes a number off the front of `bytes`, if it ends within a word of them.
///
/// Most do, and can then be gathered with no branch for each byte, which is often mispredicted.
#[inline(always)]
pub fn take_short(bytes: &mut &[u8]) -> Option<u64> {
    let word = u64::from_le_bytes(*bytes.first_chunk()?);
    let ends = !word & MORE;
    if ends == 0 {
        return None;
    }
    *bytes = &bytes[ends.trailing_zeros() as usize / 8 + 1..];
    let word = word & (ends ^ (ends - 1));
    let pairs = (word & 0x007f_007f_007f_007f) | (word & 0x7f00_7f00_7f00_7f00) >> 1;
    let quads = (pairs & 0x0000_3fff_0000_3fff) | (pairs & 0x3fff_0000_3fff_0000) >> 2;
    Some((quads & 0x0fff_ffff) | (quads & 0x0fff_ffff_0000_0000) >> 4)
}

/// The signed number whose sign is stored in the lowest bit.
#[inline(always)]
pub fn unzigzag(bits: u64) -> i64 {
    (bits >> 1) as i64 ^ -((bits & 1) as i64)
}
