//! The schema in the option `avroSchema` or `avroSchemaUrl`.

use relation_core::{
    Error, Notice, NoticeKind, Result,
    format::{Host, Options},
    unstable::avro::AvroSchema,
};

use crate::validate::validate;

const MAX_SCHEMA_FILE_BYTES: usize = 64 << 20;

/// An Avro schema that the user gave.
pub(crate) struct GivenSchema {
    /// Plain JSON.
    pub(crate) text: String,
    pub(crate) parsed: AvroSchema,
}

impl GivenSchema {
    /// The schema in `avroSchema`, or else the one at `avroSchemaUrl`.
    pub(crate) fn of(options: &Options, host: &Host) -> Result<Option<Self>> {
        let (option, text) = match (options.text("avroSchema"), options.text("avroSchemaUrl")) {
            (Some(text), _) => ("avroSchema", Ok(text.to_owned())),
            (None, Some(location)) => ("avroSchemaUrl", read_schema_file(location, host)),
            (None, None) => return Ok(None),
        };
        let given = text.and_then(|text| Self::parse(&text));
        given.map(Some).map_err(|error| error.context(format_args!("the option `{option}`")))
    }

    fn parse(text: &str) -> Result<Self> {
        let text = without_comments(text);
        let parsed = AvroSchema::parse(&text)?;
        validate(&parsed)?;
        Ok(Self { text, parsed })
    }

    /// Reports those of the `outranked` options that were given beside the schema.
    pub(crate) fn report_outranked(options: &Options, host: &Host, outranked: &[&str]) -> Result<()> {
        let url = options.given("avroSchema").map(|_| "avroSchemaUrl");
        outranked.iter().copied().chain(url).filter(|name| options.given(name).is_some()).try_for_each(|name| {
            let message = format!("the option `{name}` has no effect, as an Avro schema is given");
            host.report(Notice::new(NoticeKind::IgnoredOption, message))
        })
    }
}

fn read_schema_file(location: &str, host: &Host) -> Result<String> {
    let bytes = host.open_side_file(location)?.head(MAX_SCHEMA_FILE_BYTES + 1)?;
    if bytes.len() > MAX_SCHEMA_FILE_BYTES {
        return Err(Error::limit(format!("the file is larger than {} MiB", MAX_SCHEMA_FILE_BYTES >> 20)));
    }
    let text = String::from_utf8(bytes).map_err(|_| Error::invalid("the file is not UTF-8 text"))?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

/// Java's Avro takes comments in a schema. Their line ends stay, so that errors name the right line.
fn without_comments(mut rest: &str) -> String {
    let mut json = String::with_capacity(rest.len());
    let (mut in_string, mut escaped) = (false, false);
    while let Some(character) = rest.chars().next() {
        let comment_len = match rest.as_bytes() {
            _ if in_string => None,
            [b'/', b'/', ..] => Some(rest.find('\n').unwrap_or(rest.len())),
            [b'/', b'*', ..] => Some(rest[2..].find("*/").map_or(rest.len(), |inner| inner + "/**/".len())),
            _ => None,
        };
        let (taken, after) = rest.split_at(comment_len.unwrap_or(character.len_utf8()));
        rest = after;
        if comment_len.is_some() {
            json.extend(taken.matches('\n'));
            continue;
        }
        json.push(character);
        in_string ^= character == '"' && !escaped;
        escaped = in_string && character == '\\' && !escaped;
    }
    json
}
