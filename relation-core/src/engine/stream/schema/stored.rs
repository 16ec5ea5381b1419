//! The versions of a stream's schema, a file each.

use arrow::datatypes::Schema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    Error, Result,
    engine::{FileRelation, storage::Location, versioned},
    types,
};

pub(in super::super) const FOLDER: &str = "schemas";
const VERSION: u32 = 1;

/// A format's name, and its options.
type Detected = (String, Vec<(String, String)>);

/// All that was learnt from files, and must stay the same for later ones.
#[derive(Clone)]
pub(super) struct Stored {
    pub(super) detected: Option<Detected>,
    pub(super) columns: Schema,
    pub(super) partitions: Schema,
}

impl Stored {
    /// `relation` with what was detected for the first files. Character sets are still told file by file.
    pub(super) fn pin(&self, mut relation: FileRelation) -> FileRelation {
        let Some((format, options)) = &self.detected else { return relation };
        if relation.format.get_or_insert_with(|| format.clone()).eq_ignore_ascii_case(format) {
            relation.implied_options.clone_from(options);
        }
        relation.read_option("detect", true)
    }
}

/// The schemas are in Spark's JSON.
#[derive(Deserialize, Serialize)]
struct Document {
    version: u32,
    columns: Value,
    partitions: Value,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    detected: Option<Detected>,
}

pub(super) struct History {
    folder: Location,
    next: u64,
    pub(super) latest: Option<Stored>,
}

impl History {
    pub(super) fn open(location: &Location) -> Result<Self> {
        let folder = location.join(FOLDER);
        let entries = folder.list()?;
        let last = entries.iter().filter_map(|entry| entry.name.strip_suffix(".json")?.parse().ok()).max();
        let mut history = Self { folder, next: last.unwrap_or_default(), latest: None };
        if last.is_some() {
            history.read_next()?;
        }
        Ok(history)
    }

    fn next_file(&self) -> Location {
        self.folder.join(&format!("{}.json", self.next))
    }

    fn read_next(&mut self) -> Result<Stored> {
        let file = self.next_file();
        let document: Document = versioned::parse(&file, &file.read()?, VERSION)?;
        let schema = |json: &Value| types::parse_json(&json.to_string()).map_err(|error| error.in_file(&file));
        let (columns, partitions) = (schema(&document.columns)?, schema(&document.partitions)?);
        self.next += 1;
        Ok(self.latest.insert(Stored { detected: document.detected, columns, partitions }).clone())
    }

    /// Offers the next version, and returns what that is: another stream's, if it came first.
    pub(super) fn add(&mut self, stored: Stored) -> Result<Stored> {
        let json = |schema: &Schema| serde_json::from_str(&types::to_json(schema)).map_err(Error::invalid);
        let (columns, partitions) = (json(&stored.columns)?, json(&stored.partitions)?);
        let document = Document { version: VERSION, columns, partitions, detected: stored.detected };
        self.next_file().put_if_absent(&versioned::to_json(&document)?)?;
        self.read_next()
    }
}
