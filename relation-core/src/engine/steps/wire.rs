//! The JSON in which plans, tasks and receipts travel.

use std::sync::Arc;

use arrow::{
    datatypes::SchemaRef,
    ipc::{reader::StreamReader, writer::StreamWriter},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::value::RawValue;

use crate::{Error, Notice, NoticeKind, Place, Result};

const VERSION: u32 = 1;

/// Tasks that share a file must cut it alike, which only one release can promise.
const RELEASE: &str = env!("CARGO_PKG_VERSION");

#[derive(Deserialize, Serialize)]
struct Envelope<T> {
    version: u32,
    release: String,
    content: T,
}

pub(crate) fn to_json(content: &impl Serialize) -> Result<String> {
    serde_json::to_string(&Envelope { version: VERSION, release: RELEASE.to_owned(), content }).map_err(Error::invalid)
}

pub(crate) fn from_json<T: de::DeserializeOwned>(what: &str, json: &str) -> Result<T> {
    let damaged = |cause| Error::invalid(format!("this is no {what}: {cause}"));
    let Envelope::<&RawValue> { version, release, content } = serde_json::from_str(json).map_err(damaged)?;
    if (version, release.as_str()) != (VERSION, RELEASE) {
        let message = format!("this {what} has version {version} and is from release {release}, but this is {RELEASE}");
        return Err(Error::unsupported(message).with_remedy("install the same release on all machines"));
    }
    serde_json::from_str(content.get()).map_err(damaged)
}

/// A schema, which travels as Arrow's own bytes so that all of it arrives.
#[derive(Clone)]
pub(crate) struct WireSchema(pub(crate) SchemaRef);

impl Serialize for WireSchema {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bytes = StreamWriter::try_new(Vec::new(), &self.0).and_then(StreamWriter::into_inner);
        serializer.serialize_str(&BASE64_STANDARD.encode(bytes.map_err(ser::Error::custom)?))
    }
}

impl<'de> Deserialize<'de> for WireSchema {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = BASE64_STANDARD.decode(String::deserialize(deserializer)?).map_err(de::Error::custom)?;
        let stream = StreamReader::try_new(bytes.as_slice(), None).map_err(de::Error::custom)?;
        Ok(Self(Arc::clone(&stream.schema())))
    }
}

/// Public types travel through twins such as these, so that their JSON is no part of their interface.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct WireNotice(#[serde(with = "NoticeTwin")] pub(crate) Notice);

#[derive(Deserialize, Serialize)]
#[serde(remote = "Notice")]
struct NoticeTwin {
    #[serde(with = "NoticeKindTwin")]
    kind: NoticeKind,
    message: String,
    count: u64,
    file: Option<String>,
    #[serde(serialize_with = "serialize_place", deserialize_with = "deserialize_place")]
    place: Option<Place>,
    example: Option<String>,
    remedy: Option<String>,
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "NoticeKind")]
enum NoticeKindTwin {
    NulledValue,
    ChangedValue,
    DroppedRow,
    MalformedRow,
    ReplacedBytes,
    IgnoredText,
    SkippedFile,
    IgnoredOption,
    SchemaMismatch,
    Advice,
    Info,
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "Place")]
enum PlaceTwin {
    Line(u64),
    LineColumn(u64, u64),
    Byte(u64),
    Row(u64),
}

#[derive(Deserialize, Serialize)]
struct WirePlace(#[serde(with = "PlaceTwin")] Place);

fn serialize_place<S: Serializer>(place: &Option<Place>, serializer: S) -> Result<S::Ok, S::Error> {
    place.map(WirePlace).serialize(serializer)
}

fn deserialize_place<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Place>, D::Error> {
    Ok(Option::deserialize(deserializer)?.map(|WirePlace(place)| place))
}
