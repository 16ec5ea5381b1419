//! The files that one process stages for a transaction.

use std::{
    mem,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering},
    },
};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::{
    control::{CONTROL_FOLDER, Writer},
    lease::{self, Lease},
    plan::check_inside,
};
use crate::{
    Error, Result,
    engine::{
        storage::{Location, Multipart, Upload},
        tasks::lock,
    },
};

/// A file on its way. Nothing can be committed until all are finished.
pub(crate) struct StagedFile {
    // Dropped before the staging, so that no byte arrives after that is cleared.
    file: File,
    staging: Arc<Staging>,
}

impl StagedFile {
    pub(crate) fn append(&mut self, bytes: impl Into<Bytes>) -> Result<()> {
        self.file.upload.append(bytes.into())
    }

    /// Gives up the file's descriptor until the next append.
    pub(crate) fn park(&mut self) {
        self.file.upload.park();
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.file.upload.finish()?;
        lock(&self.staging.finished).push(self.file);
        Ok(())
    }
}

struct File {
    relative: String,
    staged: Location,
    upload: Box<dyn Upload>,
}

/// A file that is safely stored, and that any process can publish.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct SealedFile {
    pub(super) relative: String,
    /// Its name in the staging folder.
    staged: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    multipart: Option<Multipart>,
}

impl SealedFile {
    /// Refuses a description from elsewhere that would move any file but a staged one, or out of the root.
    pub(super) fn check(&self) -> Result<()> {
        check_inside(&self.relative).and_then(|()| check_inside(&self.staged))
    }

    pub(super) fn publish(&self, writer: &Writer) -> Result<()> {
        let (staged, target) = (writer.staging().join(&self.staged), writer.root.join(&self.relative));
        writer.root.store().publish(&staged, &target, self.multipart.as_ref())
    }
}

/// What is done when a staging is dropped.
#[derive(Clone, Copy)]
pub(super) enum Parting {
    /// Every trace of the writer goes.
    ClearAll,
    /// Only the lease goes: others still need the journal, or the staged files.
    EndLease,
    /// The files that were staged here go.
    WithdrawFiles,
    Nothing,
}

/// What a transaction or a guest shares with its files. The last of them to go clears up.
pub(super) struct Staging {
    pub(super) writer: Writer,
    pub(super) lease: Option<Lease>,
    /// The folders that did not exist before, the innermost first.
    pub(super) new_folders: Vec<Location>,
    /// What tells the names of these files from those of other guests.
    pub(super) prefix: String,
    created: AtomicUsize,
    finished: Mutex<Vec<File>>,
    parting: Mutex<Parting>,
}

impl Staging {
    pub(super) fn new(writer: Writer, new_folders: Vec<Location>, parting: Parting) -> Self {
        let (prefix, created, finished) = Default::default();
        Self { writer, lease: None, new_folders, prefix, created, finished, parting: Mutex::new(parting) }
    }

    pub(super) fn part_with(&self, parting: Parting) {
        *lock(&self.parting) = parting;
    }

    /// No ending of a data file, so that no other tool's glob finds it.
    fn staged(&self, number: usize) -> Location {
        self.writer.staging().join(&format!("{}{number}.staged", self.prefix))
    }

    pub(super) fn create(self: &Arc<Self>, relative: &str) -> Result<StagedFile> {
        check_inside(relative)?;
        let (root, staged) = (&self.writer.root, self.staged(self.created.fetch_add(1, Ordering::Relaxed)));
        let upload = root.store().upload(&staged, &root.join(relative))?;
        Ok(StagedFile { file: File { relative: relative.to_owned(), staged, upload }, staging: self.clone() })
    }

    /// All the files, once they are safely stored.
    pub(super) fn seal(&self) -> Result<Vec<SealedFile>> {
        let files = mem::take(&mut *lock(&self.finished));
        let root = &self.writer.root;
        if files.len() != self.created.load(Ordering::Relaxed) {
            return Err(Error::invalid("a file of this write was not finished").in_file(root));
        }
        let folders = self.new_folders.iter().filter_map(Location::parent).chain([root.clone()]);
        let to_sync: Vec<_> = files.iter().map(|file| file.staged.clone()).chain(folders).collect();
        let seal = |File { relative, staged, mut upload }| {
            Ok(SealedFile { relative, staged: Location::name(&staged).to_owned(), multipart: upload.wait()? })
        };
        let sealed = files.into_iter().map(seal).collect::<Result<_>>()?;
        root.store().sync(&to_sync)?;
        Ok(sealed)
    }

    fn withdraw_files(&self) -> Result<()> {
        let staged: Vec<_> = (0..self.created.load(Ordering::Relaxed)).map(|number| self.staged(number)).collect();
        self.writer.root.store().withdraw(&staged)?;
        // A guest that outlives its transaction may have brought these folders back.
        if !staged.is_empty() && lease::check_open(&self.writer).is_err() {
            self.prune(&[self.writer.staging(), self.writer.root.join(CONTROL_FOLDER)]);
        }
        Ok(())
    }

    fn prune(&self, inner: &[Location]) {
        inner.iter().chain(&self.new_folders).for_each(|folder| folder.store().prune(folder));
    }
}

impl Drop for Staging {
    /// Whatever cannot be cleared here, the next writer clears.
    fn drop(&mut self) {
        lock(&self.finished).clear();
        // A lock is kept to the end, so that nobody clears up alongside. A heartbeat has to stop first.
        let _lock = self.lease.take().filter(|lease| matches!(lease, Lease::Locked { .. }));
        let _ = match *lock(&self.parting) {
            Parting::ClearAll => self.writer.clear().map(|()| self.prune(&[])),
            // Without a lease, the next writer need not wait.
            Parting::EndLease => self.writer.lease().delete(),
            Parting::WithdrawFiles => self.withdraw_files(),
            Parting::Nothing => Ok(()),
        };
    }
}
