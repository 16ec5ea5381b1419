//! A series of files in one folder, which takes encoded runs in any order and stores them in theirs.

use std::collections::BTreeMap;

use bytes::Bytes;

use super::{
    destination::{Destination, Output},
    encoder::{Encoded, Encoder, FileState},
};
use crate::Result;

/// What the files of a write are called.
pub(super) enum Naming {
    /// Spark's `part-00000-<id>-c000<ending>`.
    Parts { id: String, ending: String },
    /// `part-<task>-<id>-c000<ending>`, for one of several tasks.
    OfTask { task: usize, id: String, ending: String },
    /// The one file has this name.
    Exactly(String),
}

/// What all lanes of a write share.
pub(super) struct Files<'a> {
    pub(super) encoder: &'a Encoder,
    pub(super) destination: Destination<'a>,
    pub(super) naming: Naming,
    /// The size at which a lane starts its next file.
    pub(super) target_size: u64,
    /// How many files a lane may have before size no longer starts one.
    pub(super) most_in_lane: usize,
    pub(super) lanes_in_partition: usize,
}

impl Naming {
    pub(super) fn name(&self, number: usize) -> String {
        match self {
            Self::Parts { id, ending } => format!("part-{number:05}-{id}-c000{ending}"),
            Self::OfTask { task, id, ending } => format!("part-{task:05}-{id}-c{number:03}{ending}"),
            Self::Exactly(name) => name.clone(),
        }
    }
}

/// A file that was written.
pub(super) struct Finished {
    pub(super) relative: String,
    pub(super) bytes: u64,
}

/// The next part of a lane.
pub(super) struct Part {
    /// `None` for no rows.
    pub(super) encoded: Option<Encoded>,
    pub(super) ends_file: bool,
}

struct OpenFile<'a, 'b> {
    relative: String,
    output: Output<'a, 'b>,
    state: FileState,
    bytes: u64,
}

pub(super) struct Lane<'a, 'b> {
    files: &'a Files<'b>,
    /// Relative to the root; empty, or with a closing slash.
    folder: String,
    /// Which of its partition's lanes this is.
    rank: usize,
    /// Whether it has a file even with no rows.
    never_empty: bool,
    next_part: usize,
    early_parts: BTreeMap<usize, Part>,
    open: Option<OpenFile<'a, 'b>>,
    pub(super) finished: Vec<Finished>,
}

impl<'a, 'b> Lane<'a, 'b> {
    pub(super) fn new(files: &'a Files<'b>, folder: &str, rank: usize, never_empty: bool) -> Self {
        let folder = if folder.is_empty() { String::new() } else { format!("{folder}/") };
        Self {
            files,
            folder,
            rank,
            never_empty,
            next_part: 0,
            early_parts: BTreeMap::new(),
            open: None,
            finished: vec![],
        }
    }

    /// Takes part `number`, and stores all parts whose turn has come.
    pub(super) fn accept(&mut self, number: usize, part: Part) -> Result<()> {
        self.early_parts.insert(number, part);
        while let Some(part) = self.early_parts.remove(&self.next_part) {
            self.store(part)?;
            self.next_part += 1;
        }
        // However many partitions there are, only the lanes at work hold a descriptor.
        if let Some(file) = &mut self.open {
            file.output.park();
        }
        Ok(())
    }

    fn store(&mut self, Part { encoded, ends_file }: Part) -> Result<()> {
        let encoder = self.files.encoder;
        let mut file = match self.open.take() {
            Some(file) => file,
            None if encoded.is_some() || (self.never_empty && self.finished.is_empty()) => self.begin()?,
            None => return Ok(()),
        };
        if let Some(encoded) = encoded {
            encoder.append(&mut file.state, encoded, &mut counting(&mut file.output, &mut file.bytes))?;
        }
        let is_full = file.bytes >= self.files.target_size && self.finished.len() + 1 < self.files.most_in_lane;
        if !ends_file && !is_full {
            self.open = Some(file);
            return Ok(());
        }
        let OpenFile { relative, mut output, state, mut bytes } = file;
        encoder.end(state, bytes == 0, &mut counting(&mut output, &mut bytes))?;
        output.finish()?;
        self.finished.push(Finished { relative, bytes });
        Ok(())
    }

    fn begin(&self) -> Result<OpenFile<'a, 'b>> {
        let number = self.finished.len() * self.files.lanes_in_partition + self.rank;
        let relative = format!("{}{}", self.folder, self.files.naming.name(number));
        let (mut output, mut bytes) = (self.files.destination.create(&relative)?, 0);
        let state = self.files.encoder.begin(&mut counting(&mut output, &mut bytes))?;
        Ok(OpenFile { relative, output, state, bytes })
    }
}

fn counting(output: &mut Output<'_, '_>, count: &mut u64) -> impl FnMut(Bytes) -> Result<()> + Send {
    move |bytes| {
        *count += bytes.len() as u64;
        output.append(bytes)
    }
}
