//! The option `samplingRatio`.

use std::ops::Bound;

use super::Chunk;
use crate::{
    Result,
    format::{OptionSpec, Options},
};

/// The state that Spark's xorshift generator has for the seed that it samples with.
const FIRST_STATE: u64 = -202_554_933_444_998_644_i64 as u64;

/// Chooses the records that inference looks at.
///
/// The draws for the first chunk of a file are those of Spark for its first partition.
#[derive(Clone, Copy, Debug)]
pub struct Sampler {
    ratio: f64,
    state: u64,
}

impl Sampler {
    /// The declaration of `samplingRatio`.
    pub fn option() -> OptionSpec {
        OptionSpec::number("samplingRatio", "The share of records that types are inferred from.")
            .default("1.0")
            .read_only()
    }

    /// The sampler for the option `samplingRatio`.
    pub fn new(options: &Options) -> Result<Self> {
        let ratio = options.number("samplingRatio", (Bound::Excluded(0.0), Bound::Unbounded))?;
        Ok(Self { ratio: ratio.unwrap_or(1.0), state: FIRST_STATE })
    }

    /// A sampler for the records of `chunk`, whichever thread has it.
    #[must_use]
    pub fn for_chunk(&self, chunk: &Chunk) -> Self {
        const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;
        Self { ratio: self.ratio, state: FIRST_STATE ^ chunk.offset().wrapping_mul(SPREAD) }
    }

    /// Whether it takes every record, as Spark does for any ratio above 0.99.
    #[inline]
    fn takes_all(&self) -> bool {
        self.ratio > 0.99
    }

    /// Whether the next record is in the sample.
    #[inline]
    pub fn takes_next(&mut self) -> bool {
        self.takes_all() || {
            let draw = (self.bits(26) << 27) + self.bits(27);
            (draw as f64) < self.ratio * (1_u64 << 53) as f64
        }
    }

    fn bits(&mut self, count: u32) -> u64 {
        self.state ^= self.state << 21;
        self.state ^= self.state >> 35;
        self.state ^= self.state << 4;
        self.state & ((1 << count) - 1)
    }
}
