//! The options: their declarations, and the writer's in checked form.

use orc_rust::proto::CompressionKind;
use relation_core::{
    Error, Result,
    format::{OptionSpec, Options},
    unstable::columnar,
};

use crate::codec::{Codec, Compressor, DEFAULT_CHUNK_BYTES, MAX_CHUNK_BYTES};

pub(crate) const POSITIONAL: &str = "orc.force.positional.evolution";
const COMPRESSION: &str = "compression";
const CHUNK_SIZE: &str = "orc.compress.size";
const ZSTD_LEVEL: &str = "orc.compression.zstd.level";
const STRIPE_SIZE: &str = "orc.stripe.size";
const DICTIONARY_THRESHOLD: &str = "orc.dictionary.key.threshold";

const CODECS: [&str; 8] = ["none", "uncompressed", "snappy", "zlib", "lzo", "zstd", "lz4", "brotli"];
/// Every thread holds a stripe's rows, so this is well below Spark's 64 MiB.
const DEFAULT_STRIPE_BYTES: usize = 16 << 20;
const MAX_STRIPE_BYTES: usize = 1 << 30;

pub(crate) fn declarations() -> Vec<OptionSpec> {
    let writing = [
        OptionSpec::choice(COMPRESSION, &CODECS, "The codec. `brotli` is refused.")
            .alias("orc.compress")
            .alias("spark.sql.orc.compression.codec")
            .default("zstd"),
        OptionSpec::integer(CHUNK_SIZE, "How many bytes are compressed at a time.").default(DEFAULT_CHUNK_BYTES),
        OptionSpec::integer(ZSTD_LEVEL, "The level of zstd, up to 22.").default(1),
        OptionSpec::integer(STRIPE_SIZE, "How many bytes of rows, as they are in memory, make a stripe.")
            .default(DEFAULT_STRIPE_BYTES),
        OptionSpec::number(DICTIONARY_THRESHOLD, "The largest share of distinct strings that gets a dictionary.")
            .default(0.8),
        OptionSpec::refused("orc.encrypt", "Columns cannot be encrypted: encrypt the storage instead.")
            .alias("orc.mask")
            .alias("orc.key.provider"),
    ];
    let mut options = columnar::options();
    options.push(OptionSpec::flag(POSITIONAL, false, "Match top-level columns by position, not by name.").read_only());
    options.extend(writing.map(OptionSpec::write_only));
    options
}

/// How to write.
pub(crate) struct Settings {
    pub(crate) codec: Codec,
    pub(crate) stripe_bytes: usize,
    pub(crate) dictionary_threshold: f64,
    zstd_level: i32,
}

impl Settings {
    pub(crate) fn new(options: &Options) -> Result<Self> {
        let kind = match options.text(COMPRESSION).unwrap_or_default() {
            "uncompressed" => CompressionKind::None,
            name => CompressionKind::from_str_name(&name.to_uppercase()).ok_or_else(|| {
                Error::unsupported(format!("ORC cannot be written with the codec `{name}`"))
                    .with_remedy("use zstd, snappy, zlib, lz4, lzo or none")
            })?,
        };
        Ok(Self {
            codec: Codec {
                kind,
                chunk_bytes: options.number(CHUNK_SIZE, 64..=MAX_CHUNK_BYTES)?.unwrap_or(DEFAULT_CHUNK_BYTES),
            },
            stripe_bytes: options.number(STRIPE_SIZE, 1..=MAX_STRIPE_BYTES)?.unwrap_or(DEFAULT_STRIPE_BYTES),
            dictionary_threshold: options.number(DICTIONARY_THRESHOLD, 0.0..=1.0)?.unwrap_or_default(),
            zstd_level: options.number(ZSTD_LEVEL, zstd::compression_level_range())?.unwrap_or_default(),
        })
    }

    pub(crate) fn compressor(&self) -> Result<Compressor> {
        Compressor::new(self.codec, self.zstd_level)
    }
}
