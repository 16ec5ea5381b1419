//! The options.

use relation_core::{
    format::OptionSpec,
    unstable::columnar::{self, Rebase},
};

use crate::container::Codec;

pub(crate) fn declarations() -> Vec<OptionSpec> {
    let both = [
        OptionSpec::text("avroSchema", "An Avro schema as JSON: files are resolved against it, or written with it."),
        OptionSpec::text("avroSchemaUrl", "The path or URL of a file that holds `avroSchema`."),
        OptionSpec::flag("positionalFieldMatching", false, "Match columns with Avro fields by position, not by name."),
    ];
    let reading = [
        OptionSpec::choice(
            "mode",
            &["FAILFAST", "PERMISSIVE", "DROPMALFORMED"],
            "Whether a value that does not fit its Avro type fails the read, becomes null or drops its row.",
        )
        .default("FAILFAST"),
        Rebase::option("datetimeRebaseMode", "The calendar of old dates in files that do not state theirs.")
            .alias("spark.sql.avro.datetimeRebaseModeInRead"),
        OptionSpec::flag(
            "enableStableIdentifiersForUnionType",
            false,
            "Name a union's members by their types, not `member0`, `member1` and so on.",
        ),
        OptionSpec::text("stableIdentifierPrefixForUnionType", "What such names start with.").default("member_"),
        OptionSpec::integer(
            "recursiveFieldMaxDepth",
            "How many levels of a record that contains itself are read, up to 15. Unset or 0, it is an error.",
        ),
        OptionSpec::flag("ignoreExtension", true, "Also read files whose names do not end in `.avro`."),
        OptionSpec::choice(
            "avroSchemaEvolutionMode",
            &["none"],
            "Only `none`: `restart` needs a schema registry, which is not supported.",
        )
        .default("none"),
    ];
    let writing = [
        OptionSpec::choice("compression", &Codec::ALL.map(Codec::option_name), "How blocks are compressed.")
            .alias("spark.sql.avro.compression.codec")
            .default("snappy"),
        OptionSpec::integer("spark.sql.avro.deflate.level", "The level of `deflate`: 0 to 9, or -1 for 6.").default(-1),
        OptionSpec::integer("spark.sql.avro.xz.level", "The level of `xz`: 0 to 9.").default(6),
        OptionSpec::integer("spark.sql.avro.zstandard.level", "The level of `zstandard`, up to 22.").default(3),
        OptionSpec::text("recordName", "The name of the outermost record.").default("topLevelRecord"),
        OptionSpec::text("recordNamespace", "The namespace of the outermost record."),
        OptionSpec::choice(
            "spark.sql.avro.datetimeRebaseModeInWrite",
            &["CORRECTED", "LEGACY", "EXCEPTION"],
            "Write old dates as they are, in the calendar of Spark 2 and Hive, or not at all.",
        )
        .default("CORRECTED"),
    ];
    (both.into_iter())
        .chain(reading.map(OptionSpec::read_only))
        .chain(columnar::options())
        .chain(writing.map(OptionSpec::write_only))
        .collect()
}
