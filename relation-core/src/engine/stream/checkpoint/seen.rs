//! The files that have been read, in a few dozen bytes each whatever their paths.

use std::hash::{BuildHasher, RandomState};

use indexmap::IndexMap;

use super::Record;

/// What the checkpoint knows of a listed file.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(in super::super) enum Standing {
    New,
    /// It was chosen for a batch at this time, and its rows are committed.
    Read(i64),
    /// It was there first, and is not to be read.
    Excluded,
    /// Another version of it was seen.
    Changed,
    /// A file of its name in another folder was seen.
    Namesake,
}

struct Mark {
    path: u64,
    version: u64,
    modified: i64,
    read: Option<i64>,
    is_listed: bool,
}

/// A file is known by 128 bits of hashes whose keys are random, so no two can be made to collide.
type Key = [u64; 2];

pub(in super::super) struct Seen {
    by_name_only: bool,
    hashers: [RandomState; 2],
    marks: IndexMap<Key, Mark, foldhash::fast::RandomState>,
    /// The time of the newest file that was read.
    newest: Option<i64>,
}

impl Seen {
    pub(super) fn new(by_name_only: bool) -> Self {
        Self { by_name_only, hashers: Default::default(), marks: IndexMap::default(), newest: None }
    }

    pub(in super::super) fn key(&self, path: &str) -> Key {
        let name = path.rsplit('/').next().filter(|_| self.by_name_only).unwrap_or(path);
        self.hashers.each_ref().map(|hasher| hasher.hash_one(name))
    }

    fn mark(&self, file: &Record) -> (Key, Mark) {
        let (key, hasher) = (self.key(&file.path), &self.hashers[0]);
        let path = if self.by_name_only { hasher.hash_one(&file.path) } else { key[0] };
        let version = hasher.hash_one(file.version());
        (key, Mark { path, version, modified: file.modified, read: file.read, is_listed: true })
    }

    pub(super) fn len(&self) -> usize {
        self.marks.len()
    }

    pub(super) fn add(&mut self, file: &Record) {
        // One file with a time in the future must not make all others too old.
        self.newest = self.newest.max(file.read.map(|read| read.min(file.modified)));
        let (key, mark) = self.mark(file);
        self.marks.insert(key, mark);
    }

    pub(in super::super) fn newest(&self) -> Option<i64> {
        self.newest
    }

    /// Whether a line of the checkpoint is still needed: neither forgotten nor of an earlier version.
    pub(super) fn needs(&self, file: &Record) -> bool {
        let (key, line) = self.mark(file);
        self.marks.get(&key).is_some_and(|mark| mark.path != line.path || mark.version == line.version)
    }

    /// Starts on a new listing.
    pub(in super::super) fn unlist_all(&mut self) {
        self.marks.values_mut().for_each(|mark| mark.is_listed = false);
    }

    /// Looks up a file of the listing.
    pub(in super::super) fn list(&mut self, file: &Record) -> Standing {
        let (key, listed) = self.mark(file);
        let Some(mark) = self.marks.get_mut(&key) else { return Standing::New };
        mark.is_listed = true;
        match mark.read {
            _ if mark.path != listed.path => Standing::Namesake,
            _ if mark.version != listed.version => Standing::Changed,
            Some(time) => Standing::Read(time),
            None => Standing::Excluded,
        }
    }

    /// Forgets the files from before `oldest` that have gone. Those that are still there are kept,
    /// or they could not be told from a file that came too late.
    pub(in super::super) fn forget_unlisted(&mut self, oldest: i64) {
        self.marks.retain(|_, mark| mark.is_listed || mark.modified >= oldest);
    }
}
