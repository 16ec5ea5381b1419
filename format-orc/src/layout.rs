//! The constants of the ORC specification that reading and writing share.

/// What a file starts with, and what its postscript holds.
pub(crate) const MAGIC: &str = "ORC";

/// Stored timestamps count seconds from the start of 2015, which is this many after that of 1970.
pub(crate) const EPOCH_SECONDS: i64 = 1_420_070_400;

/// The most values in a run of version 2 of the integer encoding.
pub(crate) const MAX_RUN: usize = 512;
/// The fewest values that any of the run-length encodings stores as a repeat.
pub(crate) const MIN_REPEAT: usize = 3;

/// The kinds of run in version 2 of the integer encoding, from the top two bits of a run's first byte.
pub(crate) mod run {
    pub(crate) const SHORT_REPEAT: u8 = 0;
    pub(crate) const DIRECT: u8 = 1;
    pub(crate) const PATCHED_BASE: u8 = 2;
    pub(crate) const DELTA: u8 = 3;
}

/// The bit widths of packed integers, by their five-bit code.
pub(crate) const WIDTHS: [u32; 32] = [
    1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 26, 28, 30, 32, 40, 48, 56,
    64,
];

/// The code of the narrowest width that holds `bits`, which are at most 64.
#[inline]
pub(crate) fn width_code(bits: u32) -> usize {
    WIDTHS.partition_point(|&width| width < bits)
}
