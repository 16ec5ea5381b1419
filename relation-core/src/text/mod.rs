//! What the text formats share: cutting files into records, parse modes and rescued data.
//!
//! A reader cuts a file with [`chunks`], loads each [`Chunk`] inside its split, and settles every
//! record that does not fit with [`Malformed`], which counts the losses in a [`Tally`].

mod chunk;
mod cutting;
mod infer;
pub(crate) mod lenient;
mod lines;
mod malformed;
mod rescue;
mod sample;
mod tally;

pub use self::{
    chunk::Chunk,
    cutting::{Boundary, Chunks, MAX_RECORD_BYTES, PendingChunk, chunks},
    infer::infer_in_parallel,
    lines::{LineSep, Lines},
    malformed::{Fault, Malformed, Verdict},
    rescue::{Rescue, RescuedColumn},
    sample::Sampler,
    tally::Tally,
};

/// How many fields one inferred struct may have.
pub const MAX_INFERRED_FIELDS: usize = 100_000;

/// How many values, null or not, the elements of one array column may have in a batch. Each element has every field
/// of its struct, so a small file whose elements all differ would fill the memory with nulls.
pub const MAX_ARRAY_CELLS: usize = 1 << 26;
