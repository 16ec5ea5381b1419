//! The writing side of the interface.

use std::io::Write;

use arrow::{array::RecordBatch, datatypes::SchemaRef};
use bytes::Bytes;

use super::{Host, Options};
use crate::Result;

/// Enough to make a task worth its overhead, and little enough to stay in cache.
pub(crate) const DEFAULT_RUN_BYTES: usize = 2 << 20;

/// What to write.
#[derive(Clone)]
#[non_exhaustive]
pub struct WriteRequest {
    /// The columns of the files. Partition columns are not among them.
    pub schema: SchemaRef,
    /// The options.
    pub options: Options,
    /// The host.
    pub host: Host,
}

/// A format that is ready to write files for one [`WriteRequest`].
#[non_exhaustive]
pub enum Writer {
    /// Files are made of pieces that all threads encode at once. Choose this where possible.
    Pieces(Box<dyn PieceWriter>),
    /// Each file is given its batches one after another.
    InTurn(Box<dyn TurnWriter>),
}

/// Writes files as a header, any number of pieces, and a footer.
///
/// A piece is whatever can be encoded with no knowledge of its place in the file: lines, an Avro
/// block, a row group. The writer keeps no state for a file, so one serves thousands at once.
pub trait PieceWriter: Send + Sync {
    /// How file names end, such as `.snappy.parquet`. The host adds its own compression's ending.
    fn ending(&self) -> String;

    /// How many bytes of Arrow data make a good piece. Memory may force smaller ones.
    fn run_bytes(&self) -> usize {
        DEFAULT_RUN_BYTES
    }

    /// What a file starts with.
    fn header(&self) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// Encodes a run of batches, which holds at least one row. Batches may be slices.
    fn encode(&self, run: &[RecordBatch]) -> Result<Piece>;

    /// What a file with these pieces ends with. A file with no rows has none.
    fn footer(&self, _pieces: &[PlacedPiece]) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }
}

/// An encoded run of batches.
#[derive(Clone, Debug, Default)]
pub struct Piece {
    pub(crate) bytes: Bytes,
    pub(crate) note: Vec<u8>,
}

impl Piece {
    /// A piece that the footer need know nothing of.
    pub fn new(bytes: Vec<u8>) -> Self {
        Self::with_note(bytes, Vec::new())
    }

    /// A piece with what the footer must know of it, such as statistics. The host hands the note back unread.
    pub fn with_note(bytes: Vec<u8>, note: Vec<u8>) -> Self {
        Self { bytes: bytes.into(), note }
    }
}

/// A piece that is in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlacedPiece {
    /// Where it starts, before any compression or conversion by the host.
    pub offset: u64,
    /// Its length in bytes.
    pub len: u64,
    /// How many rows it holds.
    pub rows: u64,
    /// The note that it came [with](Piece::with_note).
    pub note: Vec<u8>,
}

/// Writes files that cannot be cut into pieces.
pub trait TurnWriter: Send + Sync {
    /// How file names end, such as `.xlsx`. The host adds its own compression's ending.
    fn ending(&self) -> String;

    /// Starts a file.
    fn create(&self) -> Result<Box<dyn FileWriter>>;
}

/// One file of a [`TurnWriter`].
pub trait FileWriter: Send {
    /// Takes the next batch, and writes to `out` whatever is ready.
    fn write(&mut self, batch: &RecordBatch, out: &mut (dyn Write + Send)) -> Result<()>;

    /// Writes the rest. Called once, and last.
    fn finish(&mut self, out: &mut (dyn Write + Send)) -> Result<()>;
}
