//! A file's header: its metadata and its sync marker.

use std::collections::BTreeMap;

use relation_core::{Error, Result, format::Input, unstable::avro::AvroSchema};

use super::{Codec, MAGIC, Marker};
use crate::binary::{Cursor, damaged, put_bytes, put_size};

const SCHEMA_KEY: &str = "avro.schema";
const CODEC_KEY: &str = "avro.codec";

const FIRST_READ_BYTES: u64 = 16 << 10;
const MAX_HEADER_BYTES: u64 = 64 << 20;

pub(crate) struct Header {
    metadata: BTreeMap<String, String>,
    pub(crate) marker: Marker,
}

impl Header {
    pub(crate) fn new(schema: String, codec: Codec, marker: Marker) -> Self {
        let metadata = [(SCHEMA_KEY.to_owned(), schema), (CODEC_KEY.to_owned(), codec.header_name().to_owned())];
        Self { metadata: metadata.into(), marker }
    }

    /// The header of a file, and where it ends.
    pub(crate) fn read(input: &Input) -> Result<(Self, u64)> {
        let file_len = input.stored_size();
        // The header does not state its length, so more is read until it parses.
        let mut len = FIRST_READ_BYTES;
        loop {
            let head = input.read_range(0..len.min(file_len))?;
            let rest = head.strip_prefix(MAGIC).ok_or_else(|| {
                Error::corrupt("this is not an Avro file")
                    .with_remedy("name its format, or leave it out with pathGlobFilter or ignoreCorruptFiles")
            })?;
            let mut cursor = Cursor { rest };
            match Self::parse(&mut cursor) {
                Ok(header) => return Ok((header, (head.len() - cursor.rest.len()) as u64)),
                Err(error) if len >= file_len => return Err(error.context("the header cannot be read")),
                Err(_) if len >= MAX_HEADER_BYTES => {
                    return Err(damaged(format_args!("the header does not end in {} MiB", MAX_HEADER_BYTES >> 20)));
                }
                Err(_) => len *= 8,
            }
            len = len.min(MAX_HEADER_BYTES);
        }
    }

    fn parse(cursor: &mut Cursor) -> Result<Self> {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let mut metadata = BTreeMap::new();
        while let count @ 1.. = cursor.item_count()? {
            for _ in 0..count {
                metadata.insert(text(cursor.bytes()?), text(cursor.bytes()?));
            }
        }
        Ok(Self { metadata, marker: cursor.array()? })
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut out = MAGIC.to_vec();
        put_size(self.metadata.len(), &mut out);
        for (key, value) in &self.metadata {
            put_bytes(key.as_bytes(), &mut out);
            put_bytes(value.as_bytes(), &mut out);
        }
        put_size(0, &mut out);
        out.extend(self.marker);
        out
    }

    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        self.metadata.get(key).map(String::as_str)
    }

    pub(crate) fn set(&mut self, key: &str, value: &str) {
        self.metadata.insert(key.to_owned(), value.to_owned());
    }

    pub(crate) fn schema_text(&self) -> Result<&str> {
        self.get(SCHEMA_KEY).ok_or_else(|| damaged("the header holds no schema"))
    }

    pub(crate) fn schema(&self) -> Result<AvroSchema> {
        AvroSchema::parse(self.schema_text()?).map_err(|error| match error.kind() {
            relation_core::ErrorKind::Limit => error,
            _ => damaged(error.message()),
        })
    }

    pub(crate) fn codec(&self) -> Result<Codec> {
        self.get(CODEC_KEY).map_or(Ok(Codec::Uncompressed), Codec::from_header)
    }
}
