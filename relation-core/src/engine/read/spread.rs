//! Deals the files of a read out to tasks of even size.

use std::{collections::HashMap, ops::Range};

use crate::engine::{codec::Codec, listing::DataFile};

/// Opening a file takes about as long as reading this much of one.
const OPENING_BYTES: u64 = 128 << 10;
/// A smaller task costs more to schedule than to run.
const LEAST_TASK_BYTES: u64 = 8 << 20;
/// A larger one loses much work with its process, and keeps the others waiting at the end.
const MOST_TASK_BYTES: u64 = 256 << 20;

/// How a read is cut into tasks.
#[derive(Clone, Debug)]
#[must_use]
pub struct Spread {
    slots: u64,
    task_bytes: Option<u64>,
    most_tasks: u64,
}

/// A file by its position in the list, with the part of its bytes that a task has, unless it has all.
pub(super) type Piece = (usize, Option<Range<u64>>);

impl Spread {
    /// Tasks of 8 to 256 MiB of stored bytes, which keep `slots` processes busy where the data allows.
    pub fn over(slots: usize) -> Self {
        Self { slots: slots.max(1) as u64, task_bytes: None, most_tasks: u64::MAX }
    }

    /// Tasks of about this many stored bytes. Each file counts for 128 KiB more than its size.
    pub fn task_bytes(self, bytes: u64) -> Self {
        Self { task_bytes: Some(bytes.max(1)), ..self }
    }

    pub(crate) fn most_tasks(self, tasks: Option<usize>) -> Self {
        Self { most_tasks: tasks.map_or(u64::MAX, |tasks| tasks as u64), ..self }
    }

    /// At least one task. The files lie end to end, in their order, and each task takes an equal stretch.
    pub(super) fn deal(&self, files: &[DataFile], may_cut: bool) -> Vec<Vec<Piece>> {
        let total: u64 = files.iter().map(|file| file.entry.size + OPENING_BYTES).sum();
        let rounds = total.div_ceil(self.slots.saturating_mul(MOST_TASK_BYTES));
        let filling = (rounds * self.slots).min(total / LEAST_TASK_BYTES);
        let count = self.task_bytes.map_or(filling, |bytes| total.div_ceil(bytes)).min(self.most_tasks).max(1);
        let stretch = total.div_ceil(count).max(1);

        let is_large = |file: &&DataFile| file.entry.size > stretch / 2;
        // A task tells its files apart by name, so one that is listed twice stays whole.
        let mut listings = HashMap::<&str, usize>::new();
        files.iter().filter(is_large).for_each(|file| *listings.entry(file.path.uri()).or_default() += 1);
        let can_cut = |file: &DataFile| {
            may_cut && listings.get(file.path.uri()) == Some(&1) && Codec::from_ending(&file.entry.name).is_none()
        };

        let mut pieces: Vec<(u64, Piece)> = Vec::with_capacity(files.len());
        let mut start = 0;
        for (position, file) in files.iter().enumerate() {
            let end = start + file.entry.size;
            let tasks = start / stretch..end.div_ceil(stretch);
            if tasks.end > tasks.start + 1 && can_cut(file) {
                let part = |task: u64| (task * stretch).max(start) - start..((task + 1) * stretch).min(end) - start;
                pieces.extend(tasks.map(|task| (task, (position, Some(part(task))))));
            } else {
                pieces.push((start.midpoint(end) / stretch, (position, None)));
            }
            start = end + OPENING_BYTES;
        }
        let tasks = pieces.chunk_by(|(first, _), (second, _)| first == second);
        let mut tasks: Vec<Vec<_>> = tasks.map(|task| task.iter().map(|(_, piece)| piece.clone()).collect()).collect();
        tasks.resize_with(tasks.len().max(1), Vec::new);
        tasks
    }
}
