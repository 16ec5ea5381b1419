//! A session's counts, warnings and cancellation, which all its threads share.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use indexmap::IndexMap;

use super::{Written, tasks::lock};
use crate::{Error, ErrorKind, Notice, NoticeKind, Place, Result};

/// Past this many different notices, further ones are only counted, by kind.
const MOST_NOTICES: usize = 1000;

/// What a session has done so far.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// How many files the reads that were started cover.
    pub files_to_read: u64,
    /// Their size as stored.
    pub bytes_to_read: u64,
    /// How much of that has been read. Columns that nobody wants may never be.
    pub bytes_read: u64,
    /// The rows that reads have given.
    pub rows_read: u64,
    /// The rows in the writes that have finished.
    pub rows_written: u64,
    /// The files in those writes.
    pub files_written: u64,
    /// The size of those files.
    pub bytes_written: u64,
    /// The partitions in those writes.
    pub partitions_written: u64,
}

/// The file that a notice is about.
pub(crate) trait Origin: Send + Sync {
    /// Its position among the files of its read.
    fn position(&self) -> usize;

    /// The line that holds a byte of its content, where that can be told.
    fn line_at(&self, offset: u64) -> Option<u64>;
}

struct Tally {
    first: Notice,
    position: usize,
    /// Kept until the byte offset of `first` has been turned into a line.
    origin: Option<Arc<dyn Origin>>,
}

#[derive(Default)]
pub(crate) struct Monitor {
    strict: bool,
    cancelled: Arc<AtomicBool>,
    /// How many jobs are in a stretch that a cancellation waits for.
    deferrals: AtomicU64,
    bytes_read: AtomicU64,
    progress: Mutex<Progress>,
    tallies: Mutex<IndexMap<(NoticeKind, String), Tally>>,
}

impl Monitor {
    pub(crate) fn new(strict: bool, cancelled: Arc<AtomicBool>) -> Self {
        Self { strict, cancelled, ..Self::default() }
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        match self.cancelled.load(Relaxed) && self.deferrals.load(Relaxed) == 0 {
            true => Err(Error::new(ErrorKind::Cancelled, "cancelled")),
            false => Ok(()),
        }
    }

    /// Keeps a cancellation from taking effect for as long as the result lives.
    pub(crate) fn defer_cancellation(&self) -> Deferral<'_> {
        self.deferrals.fetch_add(1, Relaxed);
        Deferral(self)
    }

    pub(crate) fn count_written(&self, written: &Written) {
        self.count(|progress| {
            progress.rows_written += written.rows;
            progress.files_written += written.files.len() as u64;
            progress.bytes_written += written.bytes;
            progress.partitions_written += written.partitions;
        });
    }

    pub(crate) fn count_read(&self, bytes: usize) {
        self.bytes_read.fetch_add(bytes as u64, Relaxed);
    }

    pub(crate) fn count(&self, change: impl FnOnce(&mut Progress)) {
        change(&mut lock(&self.progress));
    }

    pub(crate) fn progress(&self) -> Progress {
        let progress = *lock(&self.progress);
        Progress { bytes_read: self.bytes_read.load(Relaxed).min(progress.bytes_to_read), ..progress }
    }

    /// Adds a notice to those like it, or fails where the session is strict and it is a loss.
    pub(crate) fn report(&self, mut notice: Notice, origin: Option<Arc<dyn Origin>>) -> Result<()> {
        if notice.count == 0 {
            return Ok(());
        }
        if self.strict && notice.kind.is_loss() {
            return Err(strict_failure(notice));
        }
        let position = origin.as_ref().map_or(0, |origin| origin.position());
        let mut tallies = lock(&self.tallies);
        let mut key = (notice.kind, notice.message.clone());
        if tallies.len() >= MOST_NOTICES && !tallies.contains_key(&key) {
            notice.message = format!("further warnings of the kind {}", notice.kind.name());
            key.1.clone_from(&notice.message);
        }
        let new = Tally { first: notice, position, origin };
        match tallies.get_mut(&key) {
            // Options and plugins are looked at more than once, which is no news.
            Some(tally) if tally.first == new.first && new.first.file.is_none() && is_standing(new.first.kind) => {}
            Some(tally) => {
                let count = tally.first.count.saturating_add(new.first.count);
                // Threads finish in any order, but the example must be the first in the input.
                if (new.position, new.first.place) < (tally.position, tally.first.place) {
                    *tally = new;
                }
                tally.first.count = count;
            }
            None => drop(tallies.insert(key, new)),
        }
        Ok(())
    }

    /// Turns byte offsets into lines. Done when a read ends, as a commit may then replace its files.
    pub(crate) fn settle_places(&self) {
        for tally in lock(&self.tallies).values_mut() {
            if let (Some(origin), Some(Place::Byte(offset))) = (tally.origin.take(), tally.first.place) {
                tally.first.place = origin.line_at(offset).map(Place::Line).or(tally.first.place);
                // No later read's example may take its place.
                tally.position = 0;
            }
        }
    }

    pub(crate) fn notices(&self, forget: bool) -> Vec<Notice> {
        self.settle_places();
        let mut tallies = lock(&self.tallies);
        let mut notices: Vec<Notice> = tallies.values().map(|tally| tally.first.clone()).collect();
        if forget {
            tallies.clear();
        }
        let order = |notice: &Notice| (notice.kind != NoticeKind::Info, notice.file.clone(), notice.place);
        notices.sort_by_cached_key(|notice| (order(notice), notice.message.clone()));
        notices
    }
}

pub(crate) struct Deferral<'a>(&'a Monitor);

impl Drop for Deferral<'_> {
    fn drop(&mut self) {
        self.0.deferrals.fetch_sub(1, Relaxed);
    }
}

/// Whether a notice of this kind tells of a state, and does not count events.
fn is_standing(kind: NoticeKind) -> bool {
    matches!(kind, NoticeKind::IgnoredOption | NoticeKind::Advice | NoticeKind::Info)
}

fn strict_failure(notice: Notice) -> Error {
    let example = notice.example.map(|example| format!(" (`{example}`)")).unwrap_or_default();
    let mut error = Error::malformed(format!("the run is strict: {}{example}", notice.message));
    if let Some(file) = notice.file {
        error = error.in_file(file);
    }
    if let Some(place) = notice.place {
        error = error.at(place);
    }
    match notice.remedy {
        Some(remedy) => error.with_remedy(remedy),
        None => error,
    }
}
