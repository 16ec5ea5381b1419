//! Writing through a plugin's tables.

use std::{io::Write, sync::Arc};

use arrow::{array::RecordBatch, ffi::FFI_ArrowSchema};
use bytes::Bytes;

use super::{
    Library, Owned, required,
    services::{lend_host, lend_sink},
};
use crate::{
    Result, abi,
    ffi::{
        batches::export_batch,
        outcome::{ask, tell},
        values::{items, lend_options, no_buffer, slice, take, text},
    },
    format::{DEFAULT_RUN_BYTES, FileWriter, Piece, PieceWriter, PlacedPiece, TurnWriter, WriteRequest, Writer},
};

pub(super) fn writer(table: &abi::Format, request: &WriteRequest, library: &Library) -> Result<Writer> {
    let make = required(table.writer, "writer")?;
    let schema = FFI_ArrowSchema::try_from(request.schema.as_ref())?;
    let table: abi::Writer = lend_host(&request.host, |host| {
        lend_options(&request.options, |options| {
            let request = abi::WriteRequest { host, options, schema: (&raw const schema).cast() };
            // SAFETY: all that the request points to outlives the call, and a zeroed table is valid.
            unsafe { ask(|out, failure| make(table.state, &request, out, failure)) }
        })
    })?;
    let owned = Owned { state: table.state, release: table.release };
    let writer = Arc::new(LoadedWriter { _owned: owned, table, library: library.clone() });
    Ok(match writer.table.encode {
        Some(_) => Writer::Pieces(Box::new(writer)),
        None => Writer::InTurn(Box::new(writer)),
    })
}

struct LoadedWriter {
    table: abi::Writer,
    _owned: Owned,
    library: Library,
}

// SAFETY: the ABI lets any threads call a writer's table at once.
unsafe impl Send for LoadedWriter {}
// SAFETY: as for `Send`.
unsafe impl Sync for LoadedWriter {}

impl LoadedWriter {
    /// The bytes that a function of the table gives.
    ///
    /// # Safety
    /// `call` keeps the rules of the ABI.
    unsafe fn bytes(&self, call: impl FnOnce(*mut abi::Buffer, *mut abi::Failure) -> abi::Status) -> Result<Vec<u8>> {
        // SAFETY: the caller's promise. A zeroed buffer is valid, and a filled one is ours.
        unsafe { Ok(take(ask(call).map_err(|error| self.library.blame(error))?).unwrap_or_default()) }
    }
}

/// A piece that stays in the plugin's memory until it is stored. It is released before its writer.
struct LentPiece {
    buffer: abi::Buffer,
    _writer: Arc<LoadedWriter>,
}

// SAFETY: the buffer is ours, and the ABI lets any thread release it.
unsafe impl Send for LentPiece {}

impl AsRef<[u8]> for LentPiece {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the bytes are valid until the buffer is released.
        unsafe { items(self.buffer.bytes.data, self.buffer.bytes.len) }
    }
}

impl Drop for LentPiece {
    fn drop(&mut self) {
        drop(Owned { state: self.buffer.owner, release: self.buffer.release });
    }
}

impl PieceWriter for Arc<LoadedWriter> {
    fn ending(&self) -> String {
        // SAFETY: the ending is valid as long as the table.
        unsafe { text(self.table.ending) }.unwrap_or_default()
    }

    fn run_bytes(&self) -> usize {
        if self.table.run_bytes == 0 { DEFAULT_RUN_BYTES } else { self.table.run_bytes }
    }

    fn header(&self) -> Result<Vec<u8>> {
        let Some(header) = self.table.header else { return Ok(Vec::new()) };
        // SAFETY: we own the table.
        unsafe { self.bytes(|out, failure| header(self.table.state, out, failure)) }
    }

    fn encode(&self, run: &[RecordBatch]) -> Result<Piece> {
        let encode = required(self.table.encode, "encode")?;
        let mut batches: Vec<_> = run.iter().cloned().map(export_batch).collect();
        let (first, count, mut note) = (batches.as_mut_ptr().cast(), batches.len(), no_buffer());
        // SAFETY: we own the table, the batches outlive the call, and the note is ours.
        unsafe {
            let buffer = ask(|out, failure| encode(self.table.state, first, count, out, &raw mut note, failure));
            let note = take(note).unwrap_or_default();
            let buffer = buffer.map_err(|error| self.library.blame(error))?;
            Ok(Piece { bytes: Bytes::from_owner(LentPiece { buffer, _writer: self.clone() }), note })
        }
    }

    fn footer(&self, pieces: &[PlacedPiece]) -> Result<Vec<u8>> {
        let Some(footer) = self.table.footer else { return Ok(Vec::new()) };
        let placed = |it: &PlacedPiece| abi::PlacedPiece {
            offset: it.offset,
            len: it.len,
            rows: it.rows,
            note: slice(&it.note),
        };
        let pieces: Vec<_> = pieces.iter().map(placed).collect();
        // SAFETY: we own the table, and the pieces outlive the call.
        unsafe { self.bytes(|out, failure| footer(self.table.state, pieces.as_ptr(), pieces.len(), out, failure)) }
    }
}

impl TurnWriter for Arc<LoadedWriter> {
    fn ending(&self) -> String {
        PieceWriter::ending(self)
    }

    fn create(&self) -> Result<Box<dyn FileWriter>> {
        let create = required(self.table.create, "create");
        // SAFETY: we own the writer, and a zeroed table is valid.
        let table = create.and_then(|create| unsafe { ask(|out, failure| create(self.table.state, out, failure)) });
        let table: abi::FileWriter = table.map_err(|error| self.library.blame(error))?;
        Ok(Box::new(LoadedFile {
            _owned: Owned { state: table.state, release: table.release },
            table,
            writer: self.clone(),
        }))
    }
}

/// Keeps its writer alive, and is released before that.
struct LoadedFile {
    table: abi::FileWriter,
    _owned: Owned,
    writer: Arc<LoadedWriter>,
}

// SAFETY: any thread may call a file's table, and `&mut self` makes it one at a time.
unsafe impl Send for LoadedFile {}

impl FileWriter for LoadedFile {
    fn write(&mut self, batch: &RecordBatch, out: &mut (dyn Write + Send)) -> Result<()> {
        let mut batch = export_batch(batch.clone());
        let outcome = required(self.table.write, "write").and_then(|write| {
            // SAFETY: we own the table, and the batch and the sink outlive the call.
            lend_sink(out, |sink| unsafe {
                tell(|failure| write(self.table.state, (&raw mut batch).cast(), sink, failure))
            })
        });
        outcome.map_err(|error| self.writer.library.blame(error))
    }

    fn finish(&mut self, out: &mut (dyn Write + Send)) -> Result<()> {
        let outcome = required(self.table.finish, "finish").and_then(|finish| {
            // SAFETY: we own the table, and the sink outlives the call.
            lend_sink(out, |sink| unsafe { tell(|failure| finish(self.table.state, sink, failure)) })
        });
        outcome.map_err(|error| self.writer.library.blame(error))
    }
}
