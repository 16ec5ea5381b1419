//! Writes the log in `_spark_metadata` as Spark does.
//!
//! A batch's entry is committed with its files, under a hidden name, and gets its real name
//! afterwards. So Spark never sees an entry that is taken back, and a run that is cut short between
//! the two leaves the next one all that it needs.

use std::{
    io::{BufRead, BufReader},
    time::Duration,
};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Notice, NoticeKind, Result,
    engine::{
        Session,
        commit::{Changes, Transaction},
        listing::sink_log::{FOLDER, batch_of},
        storage::{Entry, Location},
        stream::checkpoint::now_millis,
        versioned,
    },
};

const HEADER: &str = "v1";
const STAGED: &str = ".staged";
/// Spark's defaults: every tenth entry holds all before it, and the last hundred are kept.
const COMPACT_INTERVAL: u64 = 10;
const KEPT_BATCHES: u64 = 100;
/// Small enough to go through the page cache, where the next compaction finds it.
const PART_BYTES: usize = 256 << 10;
/// What Hadoop's local file system reports.
const BLOCK_BYTES: u64 = 32 << 20;
/// What `java.net.URI` does not take in a path.
const ESCAPED: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Line {
    path: String,
    size: u64,
    is_dir: bool,
    modification_time: i64,
    block_replication: u32,
    block_size: u64,
    action: &'static str,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Dated {
    modification_time: i64,
}

pub(super) struct SinkLog<'a> {
    session: &'a Session,
    root: Location,
    folder: Location,
    retention: Option<Duration>,
}

impl<'a> SinkLog<'a> {
    pub(super) fn new(session: &'a Session, root: &Location, retention: Option<Duration>) -> Self {
        Self { session, root: root.clone(), folder: root.join(FOLDER), retention }
    }

    /// How many batches are committed. Only to be asked in turn, as a staged entry may else be taken back.
    pub(super) fn batches(&self) -> Result<u64> {
        let entries = self.folder.list()?;
        let numbers = entries.iter().filter_map(|entry| batch_of(&entry.name).or_else(|| staged_batch(&entry.name)));
        let batches = numbers.max().map_or(0, |last| last + 1);
        // A listing can miss both names of an entry that is just getting its real one.
        Ok(batches + u64::from(self.folder.join(&name_of(batches)).stat()?.is_some()))
    }

    /// Adds the entry of these files, each with its size, to their transaction.
    pub(super) fn stage(&self, batch: u64, files: &[(String, u64)], transaction: &Transaction) -> Result<()> {
        let mut entry = HEADER.as_bytes().to_vec();
        for (relative, size) in files {
            let file = self.root.join(relative);
            let origin = if file.is_local() { "file://" } else { &file.uri()[..file.uri().len() - file.path().len()] };
            let line = Line {
                path: format!("{origin}{}", utf8_percent_encode(file.path(), ESCAPED)),
                size: *size,
                is_dir: false,
                modification_time: now_millis(),
                block_replication: 1,
                block_size: BLOCK_BYTES,
                action: "add",
            };
            entry.push(b'\n');
            serde_json::to_writer(&mut entry, &line).map_err(Error::invalid)?;
        }
        let mut staged = transaction.create(&format!("{FOLDER}/.{batch}.{}{STAGED}", transaction.id()))?;
        staged.append(entry)?;
        staged.finish()
    }

    /// Gives the committed entry its real name, if that is still to do, and clears old ones away.
    pub(super) fn publish(&self) -> Result<()> {
        let entries = self.folder.list()?;
        let Some((batch, staged)) =
            entries.iter().filter_map(|it| Some((staged_batch(&it.name)?, it))).max_by_key(|it| it.0)
        else {
            return Ok(());
        };
        let name = name_of(batch);
        match entries.iter().any(|entry| entry.name == name) {
            true => {}
            false if is_compact(batch) => self.compact(batch, &entries, staged)?,
            false => self.folder.join(&name).put(&self.folder.join(&staged.name).read()?)?,
        }
        let is_spent = |name: &str| match batch_of(name) {
            Some(old) => is_compact(batch) && old + KEPT_BATCHES < batch,
            None => name.ends_with(STAGED) || name.ends_with(".tmp"),
        };
        let spent = entries.iter().filter(|entry| is_spent(&entry.name)).map(|entry| self.folder.join(&entry.name));
        self.folder.store().delete(&spent.collect::<Vec<_>>())
    }

    /// Writes the entry that holds all files so far, a line at a time.
    fn compact(&self, batch: u64, entries: &[Entry], staged: &Entry) -> Result<()> {
        let oldest = self.retention.map(|span| now_millis().saturating_sub_unsigned(span.as_millis() as u64));
        let transaction = self.session.begin(&self.root)?;
        let mut compact = transaction.create(&format!("{FOLDER}/{}", name_of(batch)))?;
        let (mut part, mut dropped) = (HEADER.as_bytes().to_vec(), 0);
        let earlier = (batch.saturating_sub(COMPACT_INTERVAL)..batch).map(|earlier| {
            let missing = || Error::corrupt(format!("batch {earlier} is missing from the log")).in_file(&self.folder);
            entries.iter().find(|entry| entry.name == name_of(earlier)).ok_or_else(missing)
        });
        for entry in earlier.chain([Ok(staged)]) {
            let (entry, mut line) = (entry?, Vec::new());
            let file = self.folder.join(&entry.name);
            let mut reader = BufReader::with_capacity(1 << 16, file.stream(entry)?);
            reader.skip_until(b'\n')?;
            while reader.read_until(b'\n', &mut line).map_err(|error| Error::from(error).in_file(&file))? > 0 {
                let date = || serde_json::from_slice::<Dated>(&line).map_err(|cause| versioned::damaged(&file, cause));
                if oldest.map_or(Ok(false), |oldest| date().map(|line| line.modification_time < oldest))? {
                    dropped += 1;
                } else {
                    part.push(b'\n');
                    part.extend_from_slice(line.trim_ascii_end());
                }
                line.clear();
                if part.len() >= PART_BYTES {
                    compact.append(std::mem::take(&mut part))?;
                }
            }
        }
        compact.append(part)?;
        compact.finish()?;
        transaction.commit(|_| Ok(Some(Changes::default())))?;
        let message = "a file has passed the retention and left the target's log, whose readers no longer see it";
        self.session.report(Notice::new(NoticeKind::Advice, message).times(dropped).in_file(&self.folder))
    }
}

fn is_compact(batch: u64) -> bool {
    (batch + 1).is_multiple_of(COMPACT_INTERVAL)
}

fn name_of(batch: u64) -> String {
    format!("{batch}{}", if is_compact(batch) { ".compact" } else { "" })
}

fn staged_batch(name: &str) -> Option<u64> {
    name.strip_suffix(STAGED)?.split('.').nth(1)?.parse().ok()
}
