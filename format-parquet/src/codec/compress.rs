//! Compresses pages, with each codec's state kept from one to the next.

use std::io::{self, Write};

use relation_core::unstable::columnar::lzo;

use super::{Codec, snappy::Snappy};

/// Hadoop's readers hold a block in a buffer of 256 KiB, which must take its compressed form too.
const HADOOP_BLOCK_BYTES: usize = 128 << 10;
/// Brotli's default of 11 is a hundred times slower, for a few percent.
const BROTLI_QUALITY: u32 = 4;
const BROTLI_WINDOW_BITS: u32 = 22;

/// What a page ends with, so that a codec may take a shortcut.
#[derive(Clone, Copy)]
pub(crate) enum Content {
    Text,
    /// This many numbers of eight bytes.
    Words(usize),
    Other,
}

#[derive(Default)]
pub(crate) struct Compressor {
    snappy: Snappy,
    zstd: Option<(i32, zstd::bulk::Compressor<'static>)>,
    packed: Vec<u8>,
}

impl Compressor {
    /// The compressed form of `page`, good until the next call.
    pub(crate) fn compress<'a>(
        &'a mut self,
        codec: Codec,
        zstd_level: i32,
        page: &'a [u8],
        content: Content,
    ) -> io::Result<&'a [u8]> {
        let out = &mut self.packed;
        out.clear();
        match codec {
            Codec::None => return Ok(page),
            Codec::Snappy => return self.snappy.compress(page, content),
            Codec::Zstd => {
                let context = match &mut self.zstd {
                    Some((level, context)) if *level == zstd_level => context,
                    stale => &mut stale.insert((zstd_level, zstd::bulk::Compressor::new(zstd_level)?)).1,
                };
                out.reserve(zstd::zstd_safe::compress_bound(page.len()));
                context.compress_to_buffer(page, out)?;
            }
            Codec::Gzip => {
                let mut encoder = flate2::write::GzEncoder::new(&mut *out, flate2::Compression::default());
                encoder.write_all(page)?;
                encoder.finish()?;
            }
            Codec::Brotli => {
                let mut encoder = brotli::CompressorWriter::new(&mut *out, 4096, BROTLI_QUALITY, BROTLI_WINDOW_BITS);
                encoder.write_all(page)?;
                encoder.into_inner();
            }
            Codec::Lz4Raw => *out = lz4_flex::block::compress(page),
            Codec::Lz4 => hadoop_blocks(page, out, |block, packed| *packed = lz4_flex::block::compress(block)),
            Codec::Lzo => hadoop_blocks(page, out, lzo::compress),
        }
        Ok(out)
    }
}

fn hadoop_blocks(page: &[u8], out: &mut Vec<u8>, compress: impl Fn(&[u8], &mut Vec<u8>)) {
    let mut packed = Vec::new();
    for block in page.chunks(HADOOP_BLOCK_BYTES) {
        compress(block, &mut packed);
        out.extend_from_slice(&(block.len() as u32).to_be_bytes());
        out.extend_from_slice(&(packed.len() as u32).to_be_bytes());
        out.extend_from_slice(&packed);
    }
}
