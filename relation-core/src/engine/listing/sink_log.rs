//! The log that a streaming sink keeps in `_spark_metadata`: only the files in it are committed.

use std::collections::{BTreeMap, HashSet};

use serde::Deserialize;

use super::walk::Folder;
use crate::{Error, ErrorKind, Notice, NoticeKind, Place, Result, engine::storage::Location, format::Options};

pub(crate) const FOLDER: &str = "_spark_metadata";

#[derive(Deserialize)]
struct Line {
    path: String,
    #[serde(default)]
    action: String,
}

pub(super) fn is_in(folder: &Folder) -> bool {
    folder.hidden.iter().any(|entry| entry.is_folder && entry.name == FOLDER)
}

/// The batch whose entry has this name.
pub(crate) fn batch_of(name: &str) -> Option<u64> {
    name.trim_end_matches(".compact").parse().ok()
}

/// The files that were committed at one moment.
pub(super) struct SinkLog<'a> {
    root: &'a Location,
    files: HashSet<String>,
}

impl<'a> SinkLog<'a> {
    pub(super) fn read(root: &'a Location) -> Result<Self> {
        // A listing may miss an entry that is added meanwhile, and yet show the next.
        let log = root.join(FOLDER);
        Ok(Self { root, files: logged_files(&log).or_else(|_| logged_files(&log))? })
    }

    /// Leaves in `folders` only the files that the log lists.
    pub(super) fn apply(mut self, folders: &mut [Folder], options: &Options, notices: &mut Vec<Notice>) -> Result<()> {
        let (mut listed, mut unlogged) = (HashSet::new(), Vec::new());
        for folder in folders {
            unlogged.extend(folder.files.extract_if(.., |(path, _)| !self.files.remove(&key(path.path()))));
            listed.insert(key(&format!("{}/", folder.location.path())));
        }
        if !unlogged.is_empty() {
            // Files that were committed since are no cause for a warning.
            let since = Self::read(self.root)?.files;
            let message = format!("a file that {FOLDER} does not list is uncommitted or has expired, and is not read");
            let strays = unlogged.iter().filter(|(path, _)| !since.contains(&key(path.path())));
            notices.extend(strays.map(|(path, _)| Notice::new(NoticeKind::Advice, &message).in_file(path)));
        }
        // A file in a partition that was pruned is not missing.
        let in_listed_folder = |file: &&String| listed.contains(&file[..file.rfind('/').map_or(0, |slash| slash + 1)]);
        for missing in self.files.iter().filter(in_listed_folder) {
            let message = format!("a file that {FOLDER} lists is missing");
            if !options.flag("ignoreMissingFiles") {
                let error = Error::new(ErrorKind::NotFound, message).in_file(self.root.join(missing));
                return Err(error.with_remedy("set ignoreMissingFiles=true to read the rest"));
            }
            notices.push(Notice::new(NoticeKind::SkippedFile, message).in_file(self.root.join(missing)));
        }
        Ok(())
    }
}

/// A file's partition folders and name. The log holds whole URIs, but the folder may have moved.
fn key(path: &str) -> String {
    let mut levels = path.rsplit('/');
    let name = levels.next().unwrap_or_default().to_owned();
    levels.take_while(|level| level.contains('=')).fold(name, |rest, level| format!("{level}/{rest}"))
}

fn logged_files(log: &Location) -> Result<HashSet<String>> {
    let mut batches = BTreeMap::new();
    for entry in log.list()? {
        if let Some(batch) = batch_of(&entry.name) {
            batches.insert(batch, entry.name);
        }
    }
    // A compact file holds all the batches up to its own.
    let first = batches.iter().rfind(|(_, name)| name.ends_with(".compact")).map_or(0, |(&batch, _)| batch);
    let mut files = HashSet::new();
    for (expected, (&batch, name)) in (first..).zip(batches.range(first..)) {
        if batch != expected {
            return Err(Error::corrupt(format!("batch {expected} is missing from the log")).in_file(log));
        }
        let location = log.join(name);
        read_batch(&location.read()?, &mut files).map_err(|error| error.in_file(&location))?;
    }
    Ok(files)
}

fn read_batch(bytes: &[u8], files: &mut HashSet<String>) -> Result<()> {
    let mut lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    if lines.next() != Some(b"v1") {
        return Err(Error::unsupported("this is no streaming sink log of version 1"));
    }
    for (number, line) in (2..).zip(lines).filter(|(_, line)| !line.is_empty()) {
        let line: Line = serde_json::from_slice(line).map_err(|error| Error::corrupt(error).at(Place::Line(number)))?;
        let file = key(&percent_encoding::percent_decode_str(&line.path).decode_utf8_lossy());
        if line.action == "delete" {
            files.remove(&file);
        } else {
            files.insert(file);
        }
    }
    Ok(())
}
