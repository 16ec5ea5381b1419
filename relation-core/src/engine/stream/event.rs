//! What a stream tells of its progress.

use std::{fmt, time::Duration};

use crate::engine::Written;

/// A moment at which a stream is between batches, and its session's warnings are worth a look.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A batch was committed.
    Batch(Batch),
    /// There was no file to read.
    Idle,
}

/// One batch that was committed. It displays as a line for people.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Batch {
    /// Its number, counted from 0 over all runs of the checkpoint.
    pub number: u64,
    /// How many files were read.
    pub files: u64,
    /// Their size.
    pub bytes: u64,
    /// What went to the sink. A callback gets rows alone.
    pub written: Written,
    /// How many files are known to be waiting.
    pub backlog: u64,
    /// How long it took.
    pub elapsed: Duration,
}

impl fmt::Display for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |count: u64, thing: &str| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
        write!(f, "batch {}: {} from {}", self.number, count(self.written.rows, "row"), count(self.files, "file"))?;
        if !self.written.files.is_empty() {
            write!(f, " to {}", count(self.written.files.len() as u64, "file"))?;
        }
        write!(f, " in {:.2} s", self.elapsed.as_secs_f64())?;
        if self.backlog == 0 { Ok(()) } else { write!(f, ", {} waiting", count(self.backlog, "file")) }
    }
}

/// What one run of a stream did.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub struct Streamed {
    /// How many batches were committed.
    pub batches: u64,
    /// How many files they read.
    pub files: u64,
    /// How many rows went to the sink.
    pub rows: u64,
    /// Whether it ended because the session was cancelled.
    pub was_stopped: bool,
}
