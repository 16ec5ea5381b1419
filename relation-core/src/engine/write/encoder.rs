//! A format's writer, with the host's character set and compression behind it.

use arrow::{array::RecordBatch, datatypes::SchemaRef};
use bytes::Bytes;

use crate::{
    Notice, NoticeKind, Result,
    engine::{RegisteredFormat, charset::Charset, codec::Codec},
    format::{DEFAULT_RUN_BYTES, FileWriter, Host, Options, PlacedPiece, WriteRequest, Writer},
};

/// A run of batches after all the work that any thread can do.
pub(super) enum Encoded {
    /// The bytes to store, and the piece as the format made it, yet without its offset.
    Piece(Bytes, PlacedPiece),
    /// For a writer that is called in turn.
    Batches(Vec<RecordBatch>),
}

/// What the format needs to know of one file.
pub(super) enum FileState {
    Pieces { len: u64, pieces: Vec<PlacedPiece> },
    InTurn(Box<dyn FileWriter>),
}

/// Takes a file's bytes as they are to be stored.
pub(super) type Store<'a> = &'a mut (dyn FnMut(Bytes) -> Result<()> + Send);

pub(super) struct Encoder {
    format: RegisteredFormat,
    writer: Writer,
    charset: Option<Charset>,
    codec: Option<Codec>,
    host: Host,
}

impl Encoder {
    pub(super) fn new(format: &RegisteredFormat, schema: SchemaRef, options: &Options, host: Host) -> Result<Self> {
        let descriptor = format.descriptor();
        let encoding = options.text("encoding").filter(|_| descriptor.host_encoding);
        let compression = options.text("compression").filter(|_| descriptor.host_compression);
        let request = WriteRequest { schema, options: options.clone(), host: host.clone() };
        Ok(Self {
            charset: encoding.map(Charset::from_name).transpose()?,
            codec: compression.map(Codec::from_name).transpose()?.flatten(),
            writer: format.guard(|| format.format.writer(&request))?,
            format: format.clone(),
            host,
        })
    }

    /// How file names end, such as `.csv.gz`.
    pub(super) fn ending(&self) -> Result<String> {
        let own = self.format.guard(|| match &self.writer {
            Writer::Pieces(writer) => Ok(writer.ending()),
            Writer::InTurn(writer) => Ok(writer.ending()),
        })?;
        if own.contains(['/', '\\', '\0']) {
            return Err(crate::Error::invalid(format!("`{own}` cannot end a file's name")));
        }
        Ok(own + self.codec.map(Codec::ending).unwrap_or_default())
    }

    pub(super) fn run_bytes(&self) -> usize {
        match &self.writer {
            Writer::Pieces(writer) => writer.run_bytes().max(1),
            Writer::InTurn(_) => DEFAULT_RUN_BYTES,
        }
    }

    pub(super) fn encode(&self, run: Vec<RecordBatch>) -> Result<Encoded> {
        let Writer::Pieces(writer) = &self.writer else { return Ok(Encoded::Batches(run)) };
        let rows = run.iter().map(|batch| batch.num_rows() as u64).sum();
        let piece = self.format.guard(|| writer.encode(&run))?;
        drop(run);
        let placed = PlacedPiece { offset: 0, len: piece.bytes.len() as u64, rows, note: piece.note };
        Ok(Encoded::Piece(self.pack(piece.bytes, false)?, placed))
    }

    pub(super) fn begin(&self, store: Store<'_>) -> Result<FileState> {
        let (header, state) = self.format.guard(|| match &self.writer {
            Writer::Pieces(writer) => {
                let header = writer.header()?;
                let len = header.len() as u64;
                Ok((header, FileState::Pieces { len, pieces: Vec::new() }))
            }
            Writer::InTurn(writer) => Ok((Vec::new(), FileState::InTurn(writer.create()?))),
        })?;
        store(self.pack(header.into(), true)?)?;
        Ok(state)
    }

    pub(super) fn append(&self, state: &mut FileState, encoded: Encoded, store: Store<'_>) -> Result<()> {
        match (state, encoded) {
            (FileState::Pieces { len, pieces }, Encoded::Piece(bytes, piece)) => {
                let offset = *len;
                *len += piece.len;
                pieces.push(PlacedPiece { offset, ..piece });
                store(bytes)
            }
            (FileState::InTurn(writer), Encoded::Batches(run)) => {
                self.in_turn(store, |out| run.iter().try_for_each(|batch| writer.write(batch, out)))
            }
            _ => Err(self.format.broke_contract("changed its kind of writer")),
        }
    }

    /// Ends a file, of which nothing has been stored if it `is_empty`.
    pub(super) fn end(&self, state: FileState, is_empty: bool, store: Store<'_>) -> Result<()> {
        if let Some(codec) = self.codec.filter(|_| is_empty) {
            // A compressed file of no bytes at all is not valid.
            store(codec.compress(&[])?.into())?;
        }
        match (state, &self.writer) {
            (FileState::Pieces { pieces, .. }, Writer::Pieces(writer)) => {
                store(self.pack(self.format.guard(|| writer.footer(&pieces))?.into(), false)?)
            }
            (FileState::InTurn(mut writer), _) => self.in_turn(store, |out| writer.finish(out)),
            _ => Err(self.format.broke_contract("changed its kind of writer")),
        }
    }

    fn in_turn(&self, store: Store<'_>, call: impl FnOnce(&mut Gather<'_>) -> Result<()>) -> Result<()> {
        let mut gather = Gather { encoder: self, store, bytes: Vec::new() };
        self.format.guard(|| call(&mut gather))?;
        (gather.store)(self.pack(gather.bytes.into(), false)?)
    }

    /// Converts and compresses some of a file, so that it can be joined to the rest.
    fn pack(&self, mut bytes: Bytes, starts_file: bool) -> Result<Bytes> {
        if let Some(charset) = self.charset {
            if !charset.is_utf8() {
                let (encoded, replaced) = charset.encode(&bytes);
                bytes = encoded.into();
                let message = format!("a character that {} lacks was written as `?`", charset.name());
                let notice = Notice::new(NoticeKind::ReplacedBytes, message).times(replaced);
                self.host.report(notice.with_remedy("set encoding=UTF-8"))?;
            }
            if starts_file {
                bytes = [charset.bom(), &bytes].concat().into();
            }
        }
        match self.codec {
            Some(codec) if !bytes.is_empty() => codec.compress(&bytes).map(Bytes::from),
            _ => Ok(bytes),
        }
    }
}

/// Gathers what a writer that is called in turn gives, and stores it in large parts.
struct Gather<'a> {
    encoder: &'a Encoder,
    store: Store<'a>,
    bytes: Vec<u8>,
}

impl std::io::Write for Gather<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        // A part that is converted must not end within a character.
        let starts_character = bytes.first().is_some_and(|byte| byte & 0xC0 != 0x80);
        if self.bytes.len() >= DEFAULT_RUN_BYTES && (starts_character || self.encoder.charset.is_none()) {
            (self.store)(self.encoder.pack(std::mem::take(&mut self.bytes).into(), false)?)?;
        }
        self.bytes.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
