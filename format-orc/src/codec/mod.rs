//! ORC's compression: a stream is a row of chunks, each behind a three-byte header.

use std::cell::RefCell;

use flate2::{FlushCompress, FlushDecompress, Status};
use orc_rust::proto::CompressionKind;
use relation_core::{Error, ErrorKind, Result, unstable::columnar::lzo};

/// The header of a chunk holds its length, and in the lowest bit whether it is stored as it is.
const HEADER_BYTES: usize = 3;
/// The longest chunk that a header can describe.
pub(crate) const MAX_CHUNK_BYTES: usize = (1 << 23) - 1;
/// The chunk size that the specification gives a file that names none.
pub(crate) const DEFAULT_CHUNK_BYTES: usize = 256 << 10;
/// The fastest zlib level that builds its own Huffman codes.
const ZLIB_LEVEL: u32 = 2;

/// How the streams of a file are compressed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Codec {
    pub(crate) kind: CompressionKind,
    /// No chunk holds more than this once it is decompressed.
    pub(crate) chunk_bytes: usize,
}

/// Compresses one stream after another, and keeps the codec's working memory between them.
pub(crate) struct Compressor {
    state: State,
    chunk_bytes: usize,
    packed: Vec<u8>,
}

enum State {
    None,
    Zlib(flate2::Compress),
    Snappy(Box<snap::raw::Encoder>),
    Lzo,
    Lz4,
    Zstd(zstd::bulk::Compressor<'static>),
}

impl Compressor {
    pub(crate) fn new(codec: Codec, zstd_level: i32) -> Result<Self> {
        let state = match codec.kind {
            CompressionKind::None => State::None,
            CompressionKind::Zlib => State::Zlib(flate2::Compress::new(flate2::Compression::new(ZLIB_LEVEL), false)),
            CompressionKind::Snappy => State::Snappy(Box::new(snap::raw::Encoder::new())),
            CompressionKind::Lzo => State::Lzo,
            CompressionKind::Lz4 => State::Lz4,
            CompressionKind::Zstd => State::Zstd(zstd::bulk::Compressor::new(zstd_level)?),
        };
        Ok(Self { state, chunk_bytes: codec.chunk_bytes, packed: Vec::new() })
    }

    /// Appends `stream` to `out` in its stored form, and gives the length of that.
    pub(crate) fn append(&mut self, stream: &[u8], out: &mut Vec<u8>) -> Result<u64> {
        let start = out.len();
        if matches!(self.state, State::None) {
            out.extend_from_slice(stream);
            return Ok(stream.len() as u64);
        }
        for chunk in stream.chunks(self.chunk_bytes) {
            let packed =
                self.pack(chunk).map_err(|cause| Error::new(ErrorKind::Io, cause).context("cannot compress"))?;
            let is_original = packed.len() >= chunk.len();
            let stored = if is_original { chunk } else { packed };
            let header = stored.len() << 1 | usize::from(is_original);
            out.extend_from_slice(&header.to_le_bytes()[..HEADER_BYTES]);
            out.extend_from_slice(stored);
        }
        Ok((out.len() - start) as u64)
    }

    fn pack<'a>(&'a mut self, chunk: &'a [u8]) -> Result<&'a [u8], Box<dyn std::error::Error>> {
        // Above the worst case of every codec.
        let room = chunk.len() + chunk.len() / 4 + 128;
        let packed = &mut self.packed;
        if packed.len() < room {
            packed.resize(room, 0);
        }
        let len = match &mut self.state {
            State::None => return Ok(chunk),
            State::Zlib(zlib) => {
                zlib.reset();
                if zlib.compress(chunk, packed, FlushCompress::Finish)? != Status::StreamEnd {
                    return Ok(chunk);
                }
                zlib.total_out() as usize
            }
            State::Snappy(snappy) => snappy.compress(chunk, packed)?,
            State::Lzo => {
                lzo::compress(chunk, packed);
                packed.len()
            }
            State::Lz4 => lz4_flex::block::compress_into(chunk, packed)?,
            State::Zstd(zstd) => zstd.compress_to_buffer(chunk, packed.as_mut_slice())?,
        };
        Ok(&packed[..len])
    }
}

/// A stripe has several streams for each column, so they share their thread's working memory.
#[derive(Default)]
struct Decompressor {
    zlib: Option<flate2::Decompress>,
    zstd: Option<zstd::bulk::Decompressor<'static>>,
    plain: Vec<u8>,
}

thread_local! {
    static DECOMPRESSOR: RefCell<Decompressor> = RefCell::default();
}

impl Decompressor {
    fn unpack<'a>(&'a mut self, codec: Codec, packed: &'a [u8]) -> Result<&'a [u8], Box<dyn std::error::Error>> {
        if self.plain.len() < codec.chunk_bytes {
            self.plain = vec![0; codec.chunk_bytes];
        }
        let plain = &mut self.plain[..codec.chunk_bytes];
        let len = match codec.kind {
            CompressionKind::None => return Ok(packed),
            CompressionKind::Zlib => {
                let zlib = self.zlib.get_or_insert_with(|| flate2::Decompress::new(false));
                zlib.reset(false);
                if zlib.decompress(packed, plain, FlushDecompress::Finish)? != Status::StreamEnd {
                    return Err("it has no end".into());
                }
                zlib.total_out() as usize
            }
            CompressionKind::Snappy => snap::raw::Decoder::new().decompress(packed, plain)?,
            CompressionKind::Lzo => lzo::decompress(packed, plain).ok_or("it is not valid LZO")?,
            CompressionKind::Lz4 => lz4_flex::block::decompress_into(packed, plain)?,
            CompressionKind::Zstd => {
                let zstd = match &mut self.zstd {
                    Some(zstd) => zstd,
                    unset => unset.insert(zstd::bulk::Decompressor::new()?),
                };
                zstd.decompress_to_buffer(packed, plain)?
            }
        };
        Ok(&plain[..len])
    }
}

impl Codec {
    /// Appends the content of the first chunk of `stored` to `out`, and gives the chunk's stored length.
    pub(crate) fn read_chunk(self, stored: &[u8], out: &mut Vec<u8>) -> Result<usize> {
        if self.kind == CompressionKind::None {
            let len = stored.len().min(DEFAULT_CHUNK_BYTES);
            out.extend_from_slice(&stored[..len]);
            return Ok(len);
        }
        let cut_short = || Error::corrupt("a compressed chunk runs past the end of its stream");
        let (&[low, middle, high], rest) = stored.split_first_chunk::<HEADER_BYTES>().ok_or_else(cut_short)?;
        let header = u32::from_le_bytes([low, middle, high, 0]) as usize;
        let chunk = rest.get(..header >> 1).ok_or_else(cut_short)?;
        if header & 1 == 1 {
            out.extend_from_slice(chunk);
        } else {
            DECOMPRESSOR
                .with_borrow_mut(|state| state.unpack(self, chunk).map(|plain| out.extend_from_slice(plain)))
                .map_err(|cause| Error::corrupt(cause).context("a compressed chunk is damaged"))?;
        }
        Ok(HEADER_BYTES + chunk.len())
    }
}
