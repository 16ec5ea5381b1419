//! What the engine asks of a place that keeps files.

use std::{any::Any, error::Error as _, io, io::Read, sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};

use bytes::Bytes;

use super::Location;
use crate::{Error, ErrorKind, Result};

/// A file or folder in a listing.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub(crate) struct Entry {
    pub(crate) name: String,
    /// For a link, this and the fields below describe what it points to.
    pub(crate) is_folder: bool,
    pub(crate) is_link: bool,
    pub(crate) size: u64,
    /// Zero for a folder.
    pub(crate) modified_micros: i64,
    pub(crate) identity: Identity,
}

impl Entry {
    pub(super) fn folder(name: &str) -> Self {
        Self { name: name.to_owned(), is_folder: true, ..Self::default() }
    }
}

/// What tells a file from a later one of the same name.
#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
pub(crate) enum Identity {
    #[default]
    Unknown,
    Inode(u64),
    ETag(String),
}

/// An open file that any thread may read.
pub(crate) trait StoredFile: Send + Sync {
    /// Fills `buffer` from `offset` on. A file that ends early is an error.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()>;
}

/// A file on its way into a store, which nobody sees before it is published.
pub(crate) trait Upload: Send + Sync {
    fn append(&mut self, bytes: Bytes) -> Result<()>;
    /// Gives up what is scarce until the next append.
    fn park(&mut self);
    /// Ends the content. The last bytes may still be under way.
    fn finish(&mut self) -> Result<()>;
    /// Waits until the store has all the bytes. Gives the parts, unless the file lies under its staged name.
    fn wait(&mut self) -> Result<Option<Multipart>>;
}

/// An upload whose parts are all stored, and which any process can complete.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Multipart {
    pub(super) id: String,
    pub(super) parts: Vec<String>,
}

/// What a put does where the name is taken.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum IfPresent {
    Replace,
    Keep,
}

/// A lock that ends when this is dropped or its process dies.
pub(crate) type Lock = Box<dyn Any + Send + Sync>;

/// A local disk, or one bucket, container, name node or web address.
///
/// Errors name the file. The defaults suit an object store, which has no folders, links or locks
/// and keeps whatever it has acknowledged.
pub(crate) trait Store: Send + Sync {
    fn stat(&self, location: &Location) -> Result<Option<Entry>>;
    /// One level, in any order. A missing folder is empty.
    fn list(&self, folder: &Location) -> Result<Vec<Entry>>;
    fn open(&self, file: &Location, entry: &Entry) -> Result<Arc<dyn StoredFile>>;
    fn stream(&self, file: &Location, entry: &Entry) -> Result<Box<dyn Read + Send>>;
    fn read(&self, file: &Location) -> Result<Vec<u8>>;
    /// Writes a small file in one step and says whether it did. Its name lasts once its folder is synced.
    fn put(&self, file: &Location, bytes: &[u8], if_present: IfPresent) -> Result<bool>;
    /// Deletes files and links. A missing one is no error.
    fn delete(&self, files: &[Location]) -> Result<()>;
    /// Starts a file that will be `target`. All that it leaves behind is at or beside `staged`.
    fn upload(&self, staged: &Location, target: &Location) -> Result<Box<dyn Upload>>;
    /// Makes a finished upload appear as `target` in one step, in place of any namesake.
    fn publish(&self, staged: &Location, target: &Location, multipart: Option<&Multipart>) -> Result<()>;
    /// Removes a folder of staged files, so that none of them can be published any more.
    fn discard(&self, staging: &Location) -> Result<()>;
    /// How many requests are worth having under way at once.
    fn concurrency(&self) -> usize;

    /// Removes what the uploads with these staged names have left.
    fn withdraw(&self, staged: &[Location]) -> Result<()> {
        self.delete(staged)
    }

    fn create_folder(&self, _folder: &Location) -> Result<()> {
        Ok(())
    }

    /// Gives a file another name in one step, if the store can do that for `to`. Says whether it did.
    fn rename(&self, _file: &Location, _to: &Location) -> Result<bool> {
        Ok(false)
    }

    /// Removes a folder if it is empty and may be removed.
    fn prune(&self, _folder: &Location) {}

    /// Makes these files, and the names in these folders, survive a loss of power.
    fn sync(&self, _locations: &[Location]) -> Result<()> {
        Ok(())
    }

    /// The same place with no links in its path.
    fn resolve(&self, location: &Location) -> Location {
        location.clone()
    }

    /// Whether all users may put files into this folder, as into `/tmp`.
    fn is_public(&self, _folder: &Location) -> bool {
        false
    }

    /// Creates and locks `file`, if the store has locks. A [`ErrorKind::Conflict`] means that
    /// [`Self::reap`] came between the two steps.
    fn lock(&self, _file: &Location) -> Result<Option<Lock>> {
        Ok(None)
    }

    /// Says whether the lock on `file` has ended, and deletes the file if so. `None` where there are no locks.
    fn reap(&self, _file: &Location) -> Result<Option<bool>> {
        Ok(None)
    }

    /// What tells this store's files from others with the same URI: the query of a web address.
    fn query(&self) -> &str {
        ""
    }

    /// Where there are no locks: for how long a silent writer keeps its staged files.
    fn lease(&self) -> Duration {
        DEFAULT_LEASE
    }
}

pub(super) const DEFAULT_LEASE: Duration = Duration::from_secs(600);

/// Whether a store refused for lack of permission.
pub(crate) fn is_denied(error: &Error) -> bool {
    let cause = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::PermissionDenied)
}

pub(super) fn replaced(file: &Location) -> Error {
    Error::new(ErrorKind::Conflict, "the file was replaced while it was being read")
        .in_file(file)
        .with_remedy("run the command again")
}
