//! The functions of a format's table that write.

use std::{ffi::c_void, sync::Arc};

use arrow::{array::RecordBatch, datatypes::SchemaRef};

use super::{
    format_of,
    services::{SinkProxy, borrow_host},
};
use crate::{
    Result, abi,
    ffi::{
        batches::{batch_type, import_array, import_schema, into_batch},
        outcome::{answer, confirm},
        values::{buffer, import_options, into_state, items, release, slice},
    },
    format::{FileWriter, PieceWriter, PlacedPiece, TurnWriter, WriteRequest, Writer},
};

struct State<W: ?Sized> {
    writer: Box<W>,
    schema: SchemaRef,
    /// What the table's `ending` points to.
    _ending: String,
}

impl<W: ?Sized> State<W> {
    /// A table with this state and no functions yet.
    fn table(writer: Box<W>, schema: SchemaRef, ending: String) -> abi::Writer {
        abi::Writer {
            ending: slice(&ending),
            state: into_state(Self { writer, schema, _ending: ending }),
            run_bytes: 0,
            header: None,
            encode: None,
            footer: None,
            create: None,
            capability: None,
            release: Some(release::<Self>),
        }
    }
}

struct File {
    writer: Box<dyn FileWriter>,
    schema: SchemaRef,
}

pub(super) unsafe extern "C" fn writer(
    state: *mut c_void,
    request: *const abi::WriteRequest,
    out: *mut abi::Writer,
    failure: *mut abi::Failure,
) -> abi::Status {
    // SAFETY: the host lends a valid request.
    unsafe {
        answer(out, failure, || {
            let abi::WriteRequest { host, options, schema } = *request;
            let schema = Arc::new(import_schema(schema)?);
            let request = WriteRequest { schema, options: import_options(options), host: borrow_host(host) };
            Ok(Some(match format_of(state).writer(&request)? {
                Writer::Pieces(writer) => {
                    let (ending, run_bytes) = (writer.ending(), writer.run_bytes());
                    let table = State::table(writer, request.schema, ending);
                    abi::Writer { run_bytes, header: Some(header), encode: Some(encode), footer: Some(footer), ..table }
                }
                Writer::InTurn(writer) => {
                    let ending = writer.ending();
                    abi::Writer { create: Some(create), ..State::table(writer, request.schema, ending) }
                }
            }))
        })
    }
}

/// # Safety
/// `batch` is one of `schema` that the host has lent.
unsafe fn import_batch(batch: *mut abi::ArrowArray, schema: &SchemaRef) -> Result<RecordBatch> {
    // SAFETY: the caller's promise.
    into_batch(unsafe { import_array(batch, batch_type(schema)) }?, schema)
}

unsafe extern "C" fn header(state: *mut c_void, out: *mut abi::Buffer, failure: *mut abi::Failure) -> abi::Status {
    // SAFETY: the state is the one that `writer` made for pieces.
    unsafe { answer(out, failure, || Ok(Some(buffer((*state.cast::<State<dyn PieceWriter>>()).writer.header()?)))) }
}

unsafe extern "C" fn encode(
    state: *mut c_void,
    batches: *mut abi::ArrowArray,
    count: usize,
    piece: *mut abi::Buffer,
    note: *mut abi::Buffer,
    failure: *mut abi::Failure,
) -> abi::Status {
    // SAFETY: the state is the one that `writer` made for pieces, and the host lends `count` batches.
    unsafe {
        answer(piece, failure, || {
            let State { writer, schema, .. } = &*state.cast::<State<dyn PieceWriter>>();
            let run = (0..count).map(|index| import_batch(batches.add(index), schema)).collect::<Result<Vec<_>>>()?;
            let encoded = writer.encode(&run)?;
            note.write(buffer(encoded.note));
            Ok(Some(buffer(encoded.bytes.into())))
        })
    }
}

unsafe extern "C" fn footer(
    state: *mut c_void,
    pieces: *const abi::PlacedPiece,
    count: usize,
    out: *mut abi::Buffer,
    failure: *mut abi::Failure,
) -> abi::Status {
    // SAFETY: the state is the one that `writer` made for pieces, and the host lends `count` pieces.
    unsafe {
        answer(out, failure, || {
            let placed = |&abi::PlacedPiece { offset, len, rows, note }: &_| PlacedPiece {
                offset,
                len,
                rows,
                note: items(note.data, note.len).to_vec(),
            };
            let pieces: Vec<_> = items(pieces, count).iter().map(placed).collect();
            Ok(Some(buffer((*state.cast::<State<dyn PieceWriter>>()).writer.footer(&pieces)?)))
        })
    }
}

unsafe extern "C" fn create(state: *mut c_void, out: *mut abi::FileWriter, failure: *mut abi::Failure) -> abi::Status {
    // SAFETY: the state is the one that `writer` made for turns.
    unsafe {
        answer(out, failure, || {
            let State { writer, schema, .. } = &*state.cast::<State<dyn TurnWriter>>();
            let state = into_state(File { writer: writer.create()?, schema: schema.clone() });
            Ok(Some(abi::FileWriter {
                state,
                write: Some(write),
                finish: Some(finish),
                release: Some(release::<File>),
            }))
        })
    }
}

unsafe extern "C" fn write(
    state: *mut c_void,
    batch: *mut abi::ArrowArray,
    sink: abi::Sink,
    failure: *mut abi::Failure,
) -> abi::Status {
    // SAFETY: the state is the one that `create` made, and gets one call at a time.
    unsafe {
        confirm(failure, || {
            let File { writer, schema } = &mut *state.cast::<File>();
            writer.write(&import_batch(batch, schema)?, &mut SinkProxy(sink))
        })
    }
}

unsafe extern "C" fn finish(state: *mut c_void, sink: abi::Sink, failure: *mut abi::Failure) -> abi::Status {
    // SAFETY: the state is the one that `create` made, and gets one call at a time.
    unsafe { confirm(failure, || (*state.cast::<File>()).writer.finish(&mut SinkProxy(sink))) }
}
