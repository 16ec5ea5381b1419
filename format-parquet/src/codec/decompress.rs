//! Decompresses a page, and never trusts the size that its header claims.

use std::{cell::RefCell, io::Read};

use relation_core::unstable::columnar::lzo;

use super::Codec;

/// No byte of these codecs stands for more bytes than this.
const SNAPPY_MAX_RATIO: usize = 22;
const LZ4_LZO_MAX_RATIO: usize = 256;
const ZSTD_MAX_RATIO: usize = 1 << 15;
/// What is set aside at first for a codec that grows its output as it goes.
const FIRST_RESERVE: usize = 8 << 20;

thread_local! {
    /// Making a context costs more than decompressing a small page.
    static ZSTD: RefCell<zstd::bulk::Decompressor<'static>> = RefCell::default();
}

impl Codec {
    /// The `len` bytes that `packed` holds; `None` where it is damaged or holds another number.
    pub(crate) fn decompress(self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        let plausible = |ratio: usize| (len / ratio <= packed.len()).then_some(len);
        let plain = match self {
            // Some writers leave an empty page without even the codec's header.
            _ if len == 0 => Some(Vec::new()),
            Self::None => Some(packed.to_vec()),
            Self::Snappy => {
                let mut plain = vec![0; plausible(SNAPPY_MAX_RATIO)?];
                (snap::raw::Decoder::new().decompress(packed, &mut plain).ok()? == len).then_some(plain)
            }
            Self::Zstd => {
                let len = plausible(ZSTD_MAX_RATIO)?;
                ZSTD.with_borrow_mut(|context| context.decompress(packed, len).ok())
            }
            Self::Gzip => read_stream(flate2::bufread::MultiGzDecoder::new(packed), len),
            Self::Brotli => read_stream(brotli::Decompressor::new(packed, 4096), len),
            Self::Lz4Raw => lz4_block(packed, len),
            // Old versions of parquet-cpp and parquet-rs each meant something else by this codec.
            Self::Lz4 => hadoop_blocks(packed, len, lz4_block)
                .or_else(|| read_stream(lz4_flex::frame::FrameDecoder::new(packed), len))
                .or_else(|| lz4_block(packed, len)),
            Self::Lzo => hadoop_blocks(packed, len, |block, most| expand(block, most, lzo::decompress)),
        };
        plain.filter(|plain| plain.len() == len)
    }
}

fn read_stream(stream: impl Read, len: usize) -> Option<Vec<u8>> {
    let mut plain = Vec::with_capacity(len.min(FIRST_RESERVE));
    stream.take(len as u64 + 1).read_to_end(&mut plain).ok()?;
    (plain.len() == len).then_some(plain)
}

fn lz4_block(block: &[u8], most: usize) -> Option<Vec<u8>> {
    expand(block, most, |block, plain| lz4_flex::block::decompress_into(block, plain).ok())
}

/// Decompresses a block that does not tell its plain size.
fn expand(block: &[u8], most: usize, decompress: impl Fn(&[u8], &mut [u8]) -> Option<usize>) -> Option<Vec<u8>> {
    let mut plain = vec![0; most.min(block.len().saturating_mul(LZ4_LZO_MAX_RATIO))];
    let len = decompress(block, &mut plain)?;
    plain.truncate(len);
    Some(plain)
}

/// Hadoop gives the plain size of a block, and then its chunks, each after its own stored size.
fn hadoop_blocks(mut packed: &[u8], len: usize, chunk: impl Fn(&[u8], usize) -> Option<Vec<u8>>) -> Option<Vec<u8>> {
    let size = |packed: &mut &[u8]| Some(u32::from_be_bytes(packed.split_off(..4)?.try_into().ok()?) as usize);
    let mut plain = Vec::with_capacity(len.min(FIRST_RESERVE));
    while !packed.is_empty() {
        let end = plain.len().checked_add(size(&mut packed)?).filter(|&end| end <= len)?;
        while plain.len() < end {
            let stored = size(&mut packed)?;
            plain.extend_from_slice(&chunk(packed.split_off(..stored)?, end - plain.len())?);
        }
    }
    (plain.len() == len).then_some(plain)
}
