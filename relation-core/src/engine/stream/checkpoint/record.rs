//! One version of one file of the source.

use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::engine::storage::{Entry, Identity};

/// A line of the checkpoint. Times are in milliseconds since 1970.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(in super::super) struct Record {
    /// Relative to the source's folder.
    pub(in super::super) path: String,
    pub(in super::super) size: u64,
    pub(in super::super) modified: i64,
    /// The store's own mark of the content, where it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(in super::super) tag: Option<String>,
    /// When it was chosen for a batch; `None` for a file that was there first and is not to be read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(in super::super) read: Option<i64>,
}

impl Record {
    pub(in super::super) fn new(path: &str, entry: &Entry) -> Self {
        let tag = match &entry.identity {
            // Some stores quote a tag in one kind of answer alone.
            Identity::ETag(tag) => Some(tag.trim_matches('"').to_owned()),
            _ => None,
        };
        Self {
            path: path.to_owned(),
            size: entry.size,
            modified: entry.modified_micros.div_euclid(1000),
            tag,
            read: None,
        }
    }

    /// What changes when the file does. A store's times differ in precision between a listing and a look-up.
    pub(super) fn version(&self) -> (u64, Result<&str, i64>) {
        (self.size, self.tag.as_deref().ok_or(self.modified))
    }

    pub(in super::super) fn describes(&self, entry: &Entry) -> bool {
        !entry.is_folder && Self::new("", entry).version() == self.version()
    }
}

pub(in super::super) fn now_millis() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as i64)
}
