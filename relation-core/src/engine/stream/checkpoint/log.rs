//! The files of each batch as JSON Lines, merged into larger segments as the stream goes on.
//!
//! Ten segments that span equally many batches become one, so a line is rewritten only a few times
//! in its life, and no merge is larger than [`MOST_BYTES`].

use std::{
    io::{BufRead, BufReader},
    ops::RangeInclusive,
};

use super::{Record, Seen};
use crate::{
    Error, ErrorKind, Place, Result,
    engine::{storage::Location, versioned},
};

const MERGED_AT_ONCE: usize = 10;
const MOST_BYTES: u64 = 8 << 20;
/// Fewer needless lines than this are not worth rewriting all segments.
const LEAST_WASTE: usize = 10_000;
/// The files that were there before the first batch, where those are not to be read.
const EXISTING: &str = "existing.jsonl";

struct Segment {
    batches: RangeInclusive<u64>,
    bytes: u64,
    lines: usize,
}

fn name_of(batches: &RangeInclusive<u64>) -> String {
    match (batches.start(), batches.end()) {
        (first, last) if first == last => format!("{first}.jsonl"),
        (first, last) => format!("{first}-{last}.jsonl"),
    }
}

fn batches_in(name: &str) -> Option<RangeInclusive<u64>> {
    let stem = name.strip_suffix(".jsonl")?;
    let (first, last) = stem.split_once('-').unwrap_or((stem, stem));
    Some(first.parse().ok()?..=last.parse().ok()?).filter(|batches| !batches.is_empty() && *batches.end() < u64::MAX)
}

pub(super) struct Log {
    folder: Location,
    /// Those of committed batches, in order.
    segments: Vec<Segment>,
}

impl Log {
    pub(super) fn new(folder: Location) -> Self {
        Self { folder, segments: Vec::new() }
    }

    pub(super) fn has_batches(&self) -> Result<bool> {
        Ok(self.folder.list()?.iter().any(|entry| batches_in(&entry.name).is_some()))
    }

    pub(super) fn begin(&self, existing: &[Record]) -> Result<()> {
        let file = self.folder.join(EXISTING);
        if existing.is_empty() { file.delete() } else { file.put(&to_lines(existing)?) }
    }

    pub(super) fn next_batch(&self) -> u64 {
        self.segments.last().map_or(0, |last| last.batches.end() + 1)
    }

    /// Adds the committed batches to `seen`, and returns the files of the one that is not.
    pub(super) fn load(&mut self, committed: u64, seen: &mut Seen) -> Result<Option<Vec<Record>>> {
        let (mut found, mut leftovers) = (Vec::new(), Vec::new());
        for entry in self.folder.list()? {
            match batches_in(&entry.name) {
                Some(batches) => found.push((batches, entry.size)),
                None if entry.name == EXISTING => drop(self.read(EXISTING, |file, _| seen.add(&file))?),
                None if entry.name.ends_with(".tmp") => leftovers.push(self.folder.join(&entry.name)),
                None => {}
            }
        }
        found.sort_by_key(|(batches, _)| (*batches.start(), std::cmp::Reverse(*batches.end())));
        let last = found.iter().map(|(batches, _)| *batches.end()).max();
        let mut pending = None;
        for (batches, bytes) in found {
            let (name, next) = (name_of(&batches), self.next_batch());
            if *batches.end() < next {
                // A merge was cut short after its result was stored.
                leftovers.push(self.folder.join(&name));
            } else if *batches.start() > next {
                return Err(self.lacks(next));
            } else if Some(*batches.start()) == last && *batches.start() >= committed {
                let files = pending.insert(Vec::new());
                self.read(&name, |file, _| files.push(file))?;
            } else {
                let lines = self.read(&name, |file, _| seen.add(&file))?;
                self.segments.push(Segment { batches, bytes, lines });
            }
        }
        if self.next_batch() < committed {
            return Err(self.lacks(self.next_batch()));
        }
        self.folder.store().delete(&leftovers)?;
        Ok(pending)
    }

    fn lacks(&self, batch: u64) -> Error {
        Error::invalid(format!("the checkpoint has lost the files of batch {batch}"))
            .in_file(&self.folder)
            .with_remedy("restore it, or start again with a new checkpoint and a new target")
    }

    /// Hands over each line of a segment, parsed and as it stands. Returns how many there are.
    fn read(&self, name: &str, mut take: impl FnMut(Record, &[u8])) -> Result<usize> {
        let file = self.folder.join(name);
        let entry = file.stat()?.ok_or_else(|| taken_over(&file))?;
        let mut reader = BufReader::with_capacity(1 << 18, file.stream(&entry)?);
        let (mut line, mut count) = (Vec::new(), 0);
        while reader.read_until(b'\n', &mut line).map_err(|error| Error::from(error).in_file(&file))? > 0 {
            count += 1;
            let damaged = |cause| versioned::damaged(&file, cause).at(Place::Line(count as u64));
            take(serde_json::from_slice(&line).map_err(damaged)?, &line);
            line.clear();
        }
        Ok(count)
    }

    /// Stores the files of the next batch, in place of an earlier choice if it `amends` one.
    pub(super) fn plan(&self, files: &[Record], amends: bool) -> Result<()> {
        let file = self.folder.join(&name_of(&(self.next_batch()..=self.next_batch())));
        let lines = to_lines(files)?;
        match amends {
            true if files.is_empty() => file.delete(),
            true => file.put(&lines),
            false if file.put_if_absent(&lines)? || file.read()? == lines => Ok(()),
            false => Err(taken_over(&file)),
        }
    }

    /// Counts the planned batch as committed, and merges what is due.
    pub(super) fn commit(&mut self, files: &[Record], seen: &mut Seen) -> Result<()> {
        files.iter().for_each(|file| seen.add(file));
        let (batch, bytes) = (self.next_batch(), to_lines(files)?.len() as u64);
        self.segments.push(Segment { batches: batch..=batch, bytes, lines: files.len() });
        let lines: usize = self.segments.iter().map(|segment| segment.lines).sum();
        if lines.saturating_sub(seen.len()) > seen.len().max(LEAST_WASTE) {
            self.merge_from(0, seen)?;
        }
        while let Some(first) = self.segments.len().checked_sub(MERGED_AT_ONCE) {
            let tail = &self.segments[first..];
            let span = |segment: &Segment| segment.batches.end() - segment.batches.start();
            let is_small = tail.iter().map(|segment| segment.bytes).sum::<u64>() < MOST_BYTES;
            if !is_small || tail.iter().any(|segment| span(segment) != span(&tail[0])) {
                break;
            }
            self.merge_from(first, seen)?;
        }
        Ok(())
    }

    /// Rewrites the segments from `first` on as few as fit, without the lines that nobody needs.
    fn merge_from(&mut self, first: usize, seen: &Seen) -> Result<()> {
        let old = self.segments.split_off(first);
        let (mut kept, mut lines, mut start) = (Vec::new(), 0, 0);
        for (index, segment) in old.iter().enumerate() {
            self.read(&name_of(&segment.batches), |file, line| {
                if seen.needs(&file) {
                    kept.extend_from_slice(line);
                    lines += 1;
                }
            })?;
            if index + 1 < old.len() && (kept.len() as u64) < MOST_BYTES {
                continue;
            }
            let batches = *old[start].batches.start()..=*segment.batches.end();
            self.folder.join(&name_of(&batches)).put(&kept)?;
            let replaced = old[start..=index].iter().filter(|part| part.batches != batches);
            let replaced: Vec<_> = replaced.map(|part| self.folder.join(&name_of(&part.batches))).collect();
            self.folder.store().delete(&replaced)?;
            self.segments.push(Segment { batches, bytes: kept.len() as u64, lines });
            (kept, lines, start) = (Vec::new(), 0, index + 1);
        }
        Ok(())
    }
}

fn to_lines(files: &[Record]) -> Result<Vec<u8>> {
    let mut lines = Vec::new();
    for file in files {
        serde_json::to_writer(&mut lines, file).map_err(Error::invalid)?;
        lines.push(b'\n');
    }
    Ok(lines)
}

fn taken_over(file: &Location) -> Error {
    Error::new(ErrorKind::Conflict, "another process has taken this checkpoint over").in_file(file)
}
