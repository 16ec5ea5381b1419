//! The format's options.

use relation_core::{
    format::OptionSpec,
    unstable::columnar::{self, Rebase},
};

use crate::codec::Codec;

pub(crate) const DATETIME_REBASE: &str = "datetimeRebaseMode";
pub(crate) const INT96_REBASE: &str = "int96RebaseMode";
pub(crate) const COMPRESSION: &str = "compression";
pub(crate) const ZSTD_LEVEL: &str = "parquet.compression.codec.zstd.level";
pub(crate) const TIMESTAMP_TYPE: &str = "spark.sql.parquet.outputTimestampType";
pub(crate) const BLOCK_SIZE: &str = "parquet.block.size";
pub(crate) const DICTIONARY: &str = "parquet.enable.dictionary";

pub(crate) fn declarations() -> Vec<OptionSpec> {
    let shared = columnar::options().into_iter().map(|option| {
        if option.name == "mergeSchema" { option.alias("spark.sql.parquet.mergeSchema") } else { option }
    });
    let reading = [
        Rebase::option(DATETIME_REBASE, "The calendar of old dates and timestamps, where a file does not tell.")
            .alias("spark.sql.parquet.datetimeRebaseModeInRead"),
        Rebase::option(INT96_REBASE, "The calendar of old INT96 timestamps, where a file does not tell.")
            .alias("spark.sql.parquet.int96RebaseModeInRead"),
    ];
    let timestamp_types = ["TIMESTAMP_MICROS", "TIMESTAMP_MILLIS", "INT96"];
    let writing = [
        OptionSpec::choice(COMPRESSION, &Codec::NAMED.map(|(name, _)| name), "How pages are compressed.")
            .alias("parquet.compression")
            .alias("spark.sql.parquet.compression.codec")
            .default("snappy"),
        OptionSpec::integer(ZSTD_LEVEL, "The level of `zstd`, from -7 to 22.").default(3),
        OptionSpec::choice(TIMESTAMP_TYPE, &timestamp_types, "How timestamps with a time zone are stored.")
            .default(timestamp_types[0]),
        OptionSpec::integer(BLOCK_SIZE, "How many bytes of rows, as held in memory, make a row group.")
            .default(16 << 20),
        OptionSpec::flag(DICTIONARY, true, "Store columns with few distinct values as dictionaries."),
    ];
    shared.chain(reading).chain(writing.map(OptionSpec::write_only)).collect()
}
