//! The listed files that wait for a batch.

use std::{collections::VecDeque, time::Duration};

use super::growing::Watch;
use crate::engine::{
    listing::DataFile,
    stream::settings::{Limits, Settings},
};

pub(in super::super) struct Backlog {
    limits: Limits,
    /// Auto Loader lets the file that crosses the limit into the batch; Spark does not.
    overshoots: bool,
    watch: Watch,
    pub(in super::super) ready: VecDeque<DataFile>,
    /// The files that may still grow.
    pub(in super::super) growing: Vec<DataFile>,
    /// How long until all of those could have settled.
    pub(in super::super) settles_in: Duration,
}

impl Backlog {
    pub(in super::super) fn new(settings: &Settings) -> Self {
        Self {
            limits: settings.limits,
            overshoots: settings.cloud_files.is_some(),
            watch: Watch::new(settings.settle_time),
            ready: VecDeque::new(),
            growing: Vec::new(),
            settles_in: Duration::ZERO,
        }
    }

    /// Starts again with these files, in their order.
    pub(in super::super) fn fill(&mut self, mut files: Vec<DataFile>) {
        (self.growing, self.settles_in) = self.watch.hold_back(&mut files);
        self.ready = files.into();
    }

    pub(in super::super) fn len(&self) -> usize {
        self.ready.len() + self.growing.len()
    }

    /// The files of the next batch: at least one, if any is ready.
    pub(in super::super) fn take_batch(&mut self) -> Vec<DataFile> {
        let (most_bytes, mut bytes) = (self.limits.bytes.unwrap_or(u64::MAX), 0_u64);
        let fits = |file: &&DataFile| {
            let before = bytes;
            bytes = bytes.saturating_add(file.entry.size);
            if self.overshoots { before < most_bytes } else { bytes <= most_bytes }
        };
        let count = self.ready.iter().take(self.limits.files.unwrap_or(usize::MAX)).take_while(fits).count();
        self.ready.drain(..count.max(1).min(self.ready.len())).collect()
    }
}
