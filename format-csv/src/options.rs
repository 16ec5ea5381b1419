//! The options of CSV.

use relation_core::{
    format::OptionSpec,
    text::{Malformed, Rescue, Sampler},
    unstable::Lenient,
    value::Temporal,
};

pub(crate) fn declarations() -> Vec<OptionSpec> {
    let reading = layout().into_iter().chain(values()).chain(columns()).map(OptionSpec::read_only);
    let shared = [Temporal::options(), Malformed::options(), Rescue::options(), Lenient::options()];
    let writing = writing().into_iter().map(OptionSpec::write_only);
    both_ways().into_iter().chain(reading).chain(writing).chain(shared.into_iter().flatten()).collect()
}

fn both_ways() -> Vec<OptionSpec> {
    vec![
        OptionSpec::text("sep", r"What separates fields: any text, with `\t` for a tab.")
            .alias("delimiter")
            .default(","),
        OptionSpec::flag("header", false, "The first record names the columns.").for_people(true),
        OptionSpec::character("quote", "What goes around a value. Empty for none.").default('"'),
        OptionSpec::character("escape", "What goes before a quote in a quoted value.").default('\\').for_people('"'),
        OptionSpec::character(
            "charToEscapeQuoteEscaping",
            "What goes before an escape in a quoted value. By default the escape, unless that is the quote.",
        ),
        OptionSpec::character("comment", "What starts a line that is skipped. A written row never starts with it."),
        OptionSpec::text("nullValue", "The text of a null. An empty field is read as null too.").default(""),
    ]
}

/// Where the records and fields are.
fn layout() -> Vec<OptionSpec> {
    let stray_quotes = ["STOP_AT_DELIMITER", "STOP_AT_CLOSING_QUOTE", "BACK_TO_DELIMITER", "SKIP_VALUE", "RAISE_ERROR"];
    vec![
        OptionSpec::flag("multiLine", false, "A quoted value may hold line breaks."),
        OptionSpec::text("lineSep", r"One or two characters that end a record, in place of `\n`, `\r\n` and `\r`."),
        OptionSpec::integer("skipRows", "How many rows to skip in each file, blank ones and comments too.").default(0),
        OptionSpec::flag("skipEmptyRows", false, "Skip rows whose fields are all blank, such as `,,,`."),
        OptionSpec::choice("unescapedQuoteHandling", &stray_quotes, "What a bare quote in a quoted value does.")
            .default(stray_quotes[0]),
        OptionSpec::flag("ignoreLeadingWhiteSpace", false, "Drop white space before a value or its opening quote."),
        OptionSpec::flag("ignoreTrailingWhiteSpace", false, "Drop white space after an unquoted value."),
        OptionSpec::integer("maxColumns", "Fail at a record with more fields.").default(20480),
        OptionSpec::integer("maxCharsPerColumn", "Fail at a longer value; -1 for no limit.").default(-1),
        OptionSpec::integer("inputBufferSize", "How many bytes are scanned at a time, up to 1 MiB.").default(32 << 10),
        OptionSpec::text("extension", "Read only the files with this ending."),
    ]
}

/// What the fields mean.
fn values() -> Vec<OptionSpec> {
    vec![
        OptionSpec::text("emptyValue", "What a quoted empty field is read as.").default(""),
        OptionSpec::text("nanValue", "The text of a float that is not a number.").default("NaN"),
        OptionSpec::text("positiveInf", "The text of positive infinity.").default("Inf"),
        OptionSpec::text("negativeInf", "The text of negative infinity.").default("-Inf"),
        OptionSpec::flag("inferSchema", false, "Infer the types, in one more pass. Otherwise all are strings."),
        OptionSpec::flag("preferDate", true, "Infer dates, and not only timestamps."),
        Sampler::option(),
    ]
}

/// Which columns they go to.
fn columns() -> Vec<OptionSpec> {
    vec![
        OptionSpec::flag("enforceSchema", true, "When false, fail at a header that differs from the schema."),
        OptionSpec::flag(
            "mergeSchema",
            false,
            "Match columns by the names in each header, and infer those of all files.",
        ),
        OptionSpec::flag("parserCaseSensitive", false, "Letter case counts when a header is compared with the schema."),
        OptionSpec::flag("failOnUnknownFields", false, "Fail at a field that the schema has no column for."),
        OptionSpec::flag("failOnWidenedFields", false, "Fail at a value that only a wider number or time type holds."),
        OptionSpec::text("singleVariantColumn", "Read each record as one Variant object, in a column of this name."),
    ]
}

fn writing() -> Vec<OptionSpec> {
    vec![
        OptionSpec::text("lineSep", r"One or two characters that end a record, in place of `\n`."),
        OptionSpec::text("emptyValue", "The text of an empty string.").default(r#""""#),
        OptionSpec::flag("quoteAll", false, "Put quotes around every value."),
        OptionSpec::flag("escapeQuotes", true, "Put quotes around every value that holds one."),
        OptionSpec::flag("ignoreLeadingWhiteSpace", true, "Trim the start of each value.").for_people(false),
        OptionSpec::flag("ignoreTrailingWhiteSpace", true, "Trim the end of each value.").for_people(false),
        OptionSpec::flag("skipEmptyRows", true, r#"Leave out a row that would be a blank line, or else write `""`."#)
            .for_people(false),
        OptionSpec::flag("escapeFormulas", false, "Put `'` before a string that a spreadsheet would run as a formula."),
        OptionSpec::text("extension", "The ending of the files.").default("csv"),
    ]
}
