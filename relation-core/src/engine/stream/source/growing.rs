//! Whether a local file is still being written. In an object store, files appear whole.

use std::{
    collections::{HashMap, HashSet},
    fs,
    os::unix::fs::PermissionsExt,
    path::PathBuf,
    time::{Duration, Instant},
};

use crate::engine::{
    listing::DataFile,
    storage::{Entry, Location},
    stream::checkpoint::now_millis,
};

/// Watches files until they have been unchanged for long enough.
pub(super) struct Watch {
    settle_time: Duration,
    /// Since when each young file is known to be as it is. Its own time may be by another clock.
    since: HashMap<Location, (Entry, Instant)>,
}

impl Watch {
    pub(super) fn new(settle_time: Duration) -> Self {
        Self { settle_time, since: HashMap::new() }
    }

    /// Takes the files out that may still grow, and returns them with how long until all could have settled.
    pub(super) fn hold_back(&mut self, files: &mut Vec<DataFile>) -> (Vec<DataFile>, Duration) {
        let before = std::mem::take(&mut self.since);
        if self.settle_time.is_zero() || !files.first().is_some_and(|file| file.path.is_local()) {
            return (Vec::new(), Duration::ZERO);
        }
        let (now, being_written, mut longest) = (now_millis(), open_for_writing(), Duration::ZERO);
        let may_grow = |file: &mut DataFile| {
            let age =
                u64::try_from(now - file.entry.modified_micros / 1000).map_or(Duration::ZERO, Duration::from_millis);
            if age < self.settle_time {
                let known = before.get(&file.path).filter(|(entry, _)| *entry == file.entry);
                let since = known.map_or_else(Instant::now, |(_, since)| *since);
                self.since.insert(file.path.clone(), (file.entry.clone(), since));
                let left = self.settle_time.saturating_sub(age.max(since.elapsed()));
                if !left.is_zero() {
                    longest = longest.max(left);
                    return true;
                }
            }
            being_written
                .get(&file.entry.name)
                .is_some_and(|paths| fs::canonicalize(file.path.path()).is_ok_and(|real| paths.contains(&real)))
        };
        let held = files.extract_if(.., may_grow).collect();
        (held, longest)
    }
}

/// The files that processes of this machine have open for writing, by name, as far as Linux's
/// `/proc` shows them to this user. It catches the writer that pauses for longer than any settling time.
fn open_for_writing() -> HashMap<String, HashSet<PathBuf>> {
    const WRITABLE: u32 = 0o200;
    let children = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
    let processes = children("/proc".into()).filter(|entry| entry.file_name().as_encoded_bytes()[0].is_ascii_digit());
    let mut open: HashMap<String, HashSet<PathBuf>> = HashMap::new();
    for descriptor in processes.flat_map(|process| children(process.path().join("fd"))) {
        // The link's own permissions tell how the file was opened.
        if descriptor.metadata().is_ok_and(|link| link.permissions().mode() & WRITABLE != 0)
            && let Ok(path) = fs::read_link(descriptor.path())
            && let Some(name) = path.file_name()
        {
            open.entry(name.to_string_lossy().into_owned()).or_default().insert(path);
        }
    }
    open
}
