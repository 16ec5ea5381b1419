//! A relation in a store whose every operation can be failed or interrupted.

use std::{
    collections::{BTreeMap, HashSet},
    io::Read,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
    time::Duration,
};

use tempfile::TempDir;

use crate::{
    Error, ErrorKind, Result,
    engine::{
        commit::{Changes, Snapshot, Transaction, control::CONTROL_FOLDER},
        storage::{Entry, IfPresent, LocalDisk, Location, Lock, Multipart, Store, StoredFile, Upload, in_memory},
    },
};

const LEASE: Duration = Duration::from_secs(600);

/// For how long the other writers seem to have been quiet.
pub(super) const SILENT: Duration = Duration::from_secs(60);
pub(super) const EXPIRED: Duration = Duration::from_secs(6000);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    /// The operation fails and has no effect.
    Refused,
    /// It has its effect, but the answer is lost.
    Unanswered,
    /// It and all later ones have no effect.
    Crash,
}

type Hook = Box<dyn Fn(usize) -> Option<Fault> + Send + Sync>;

pub(super) struct Rig {
    store: Arc<dyn Store>,
    path: String,
    _folder: Option<TempDir>,
}

impl Rig {
    pub(super) fn local() -> Self {
        let folder = TempDir::new().unwrap();
        Self {
            store: Arc::new(LocalDisk::default()),
            path: format!("{}/t", folder.path().display()),
            _folder: Some(folder),
        }
    }

    pub(super) fn remote() -> Self {
        Self { store: in_memory(LEASE), path: "/data/t".to_owned(), _folder: None }
    }

    fn root_in(&self, store: Arc<dyn Store>) -> Location {
        Location::top(store, if self._folder.is_some() { "file:" } else { "s3://bucket" }).join(&self.path)
    }

    pub(super) fn root(&self) -> Location {
        self.root_in(self.store.clone())
    }

    /// The root as a process sees it that calls `hook` before each operation, and their count.
    pub(super) fn hooked(
        &self,
        hook: impl Fn(usize) -> Option<Fault> + Send + Sync + 'static,
    ) -> (Location, Arc<AtomicUsize>) {
        let gate = Arc::new(Gate { hook: Box::new(hook), count: Arc::default() });
        let count = gate.count.clone();
        (self.root_in(Arc::new(Wrapper::new(&self.store, gate))), count)
    }

    pub(super) fn failing(&self, at: usize, fault: Fault) -> (Location, Arc<AtomicUsize>) {
        self.hooked(move |step| (step == at || (step > at && fault == Fault::Crash)).then_some(fault))
    }

    fn unhooked(&self) -> Wrapper {
        Wrapper::new(&self.store, Arc::new(Gate { hook: Box::new(|_| None), count: Arc::default() }))
    }

    /// The root as a process sees it that comes `after` all others.
    pub(super) fn later(&self, after: Duration) -> Location {
        self.root_in(Arc::new(Wrapper { age: after, ..self.unhooked() }))
    }

    pub(super) fn read_only(&self) -> Location {
        self.root_in(Arc::new(Wrapper { is_read_only: true, ..self.unhooked() }))
    }

    /// Checks that what any other tool finds is `rows`, with no hidden file and no empty folder.
    #[track_caller]
    pub(super) fn assert_plain(&self, rows: &[String], context: &str) {
        let (mut found, mut folders) = (Vec::new(), vec![self.root()]);
        while let Some(folder) = folders.pop() {
            let entries = folder.list().unwrap();
            assert!(!entries.is_empty(), "{context}: {folder} is empty");
            for entry in entries {
                let location = folder.join(&entry.name);
                assert!(!entry.name.starts_with('.'), "{context}: {location} holds {:?}", location.list());
                if entry.is_folder {
                    folders.push(location);
                } else if entry.name != "_SUCCESS" {
                    found.push(String::from_utf8(location.read().unwrap()).unwrap());
                }
            }
        }
        found.sort();
        assert_eq!(found, rows, "{context}");
    }

    pub(super) fn control_files(&self) -> Vec<Location> {
        let control = self.root().join(CONTROL_FOLDER);
        control.list().unwrap().iter().map(|entry| control.join(&entry.name)).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mode {
    Create,
    Append,
    Overwrite,
    OverwriteDynamic,
}

/// Writes a file for each `(folder, row)`, as the engine would. With none, an overwrite truncates.
pub(super) fn write(root: &Location, mode: Mode, files: &[(&str, &str)]) -> Result<bool> {
    let transaction = Transaction::begin(root)?;
    for (index, (folder, row)) in files.iter().enumerate() {
        let mut file =
            transaction.create(format!("{folder}/part-{index}-{}", transaction.id()).trim_start_matches('/'))?;
        file.append(row.to_string())?;
        file.finish()?;
    }
    transaction.commit(|snapshot| {
        let mut delete = if mode == Mode::Append { Vec::new() } else { data_files(snapshot, root)? };
        match mode {
            Mode::Create if !delete.is_empty() => return Ok(None),
            Mode::OverwriteDynamic => delete.retain(|path| files.iter().any(|(folder, _)| path.starts_with(folder))),
            _ => {}
        }
        Ok(Some(Changes { delete, success_markers: files.iter().take(1).map(|_| String::new()).collect() }))
    })
}

fn data_files(snapshot: &Snapshot, root: &Location) -> Result<Vec<String>> {
    let (mut files, mut folders) = (Vec::new(), vec![root.clone()]);
    while let Some(folder) = folders.pop() {
        for (location, entry) in snapshot.list(&folder)? {
            if entry.is_folder && !entry.is_link {
                folders.push(location);
            } else if entry.name != "_SUCCESS" {
                files.extend(location.relative_to(root).map(str::to_owned));
            }
        }
    }
    Ok(files)
}

/// The committed rows below `root`, sorted.
pub(super) fn read(root: &Location) -> Result<Vec<String>> {
    let snapshot = Snapshot::open(root)?;
    let files = data_files(&snapshot, root)?;
    snapshot.verify()?;
    let rows = files.iter().map(|path| Ok(String::from_utf8(root.join(path).read()?).unwrap()));
    let mut rows = rows.collect::<Result<Vec<_>>>()?;
    rows.sort();
    Ok(rows)
}

/// What `mode` makes of the `old` files, by definition.
pub(super) fn expected(old: &[(&str, &str)], mode: Mode, new: &[(&str, &str)]) -> Vec<String> {
    let replaced: BTreeMap<_, _> = new.iter().copied().collect();
    let kept = old.iter().filter(|(folder, _)| match mode {
        Mode::Create | Mode::Append => true,
        Mode::Overwrite => false,
        Mode::OverwriteDynamic => !replaced.contains_key(folder),
    });
    let mut rows: Vec<String> = kept.chain(new).map(|(_, row)| (*row).to_owned()).collect();
    rows.sort();
    rows
}

struct Gate {
    hook: Hook,
    count: Arc<AtomicUsize>,
}

impl Gate {
    fn pass<T>(&self, operation: impl FnOnce() -> Result<T>) -> Result<T> {
        // Renewals come by the clock, and would make the numbering vary.
        if thread::current().name() == Some("relation-lease") {
            return operation();
        }
        let Some(fault) = (self.hook)(self.count.fetch_add(1, Ordering::Relaxed)) else { return operation() };
        if fault == Fault::Unanswered {
            operation()?;
        }
        Err(Error::new(ErrorKind::Io, "injected fault"))
    }
}

struct Wrapper {
    store: Arc<dyn Store>,
    gate: Arc<Gate>,
    is_read_only: bool,
    /// How much older than they are the files look that this process has not put.
    age: Duration,
    own: Mutex<HashSet<String>>,
}

impl Wrapper {
    fn new(store: &Arc<dyn Store>, gate: Arc<Gate>) -> Self {
        Self { store: store.clone(), gate, is_read_only: false, age: Duration::ZERO, own: Mutex::default() }
    }

    fn change<T>(&self, operation: impl FnOnce() -> Result<T>) -> Result<T> {
        assert!(!self.is_read_only, "a reader tried to write");
        self.gate.pass(operation)
    }
}

impl Store for Wrapper {
    fn stat(&self, location: &Location) -> Result<Option<Entry>> {
        self.gate.pass(|| self.store.stat(location))
    }

    fn list(&self, folder: &Location) -> Result<Vec<Entry>> {
        let mut entries = self.gate.pass(|| self.store.list(folder))?;
        let own = self.own.lock().unwrap();
        for entry in entries.iter_mut().filter(|entry| !own.contains(&entry.name)) {
            entry.modified_micros -= self.age.as_micros() as i64;
        }
        Ok(entries)
    }

    fn open(&self, file: &Location, entry: &Entry) -> Result<Arc<dyn StoredFile>> {
        self.gate.pass(|| self.store.open(file, entry))
    }

    fn stream(&self, file: &Location, entry: &Entry) -> Result<Box<dyn Read + Send>> {
        self.gate.pass(|| self.store.stream(file, entry))
    }

    fn read(&self, file: &Location) -> Result<Vec<u8>> {
        self.gate.pass(|| self.store.read(file))
    }

    fn put(&self, file: &Location, bytes: &[u8], if_present: IfPresent) -> Result<bool> {
        self.own.lock().unwrap().insert(file.name().to_owned());
        self.change(|| self.store.put(file, bytes, if_present))
    }

    /// One by one, so that a fault can fall between two.
    fn delete(&self, files: &[Location]) -> Result<()> {
        files.chunks(1).try_for_each(|file| self.change(|| self.store.delete(file)))
    }

    fn upload(&self, staged: &Location, target: &Location) -> Result<Box<dyn Upload>> {
        let upload = self.change(|| self.store.upload(staged, target))?;
        Ok(Box::new(GatedUpload { upload, multipart: None, gate: self.gate.clone() }))
    }

    fn publish(&self, staged: &Location, target: &Location, multipart: Option<&Multipart>) -> Result<()> {
        self.change(|| self.store.publish(staged, target, multipart))
    }

    fn withdraw(&self, staged: &[Location]) -> Result<()> {
        self.change(|| self.store.withdraw(staged))
    }

    fn discard(&self, staging: &Location) -> Result<()> {
        self.change(|| self.store.discard(staging))
    }

    fn concurrency(&self) -> usize {
        1
    }

    fn prune(&self, folder: &Location) {
        // Pruning cannot report a failure, so only a crash keeps it from happening.
        let count = self.gate.count.load(Ordering::Relaxed);
        if (self.gate.hook)(count) != Some(Fault::Crash) {
            self.store.prune(folder);
        }
    }

    /// No test cuts the power, so the disk is spared.
    fn sync(&self, _locations: &[Location]) -> Result<()> {
        self.change(|| Ok(()))
    }

    fn resolve(&self, location: &Location) -> Location {
        self.store.resolve(location)
    }

    fn is_public(&self, folder: &Location) -> bool {
        self.store.is_public(folder)
    }

    fn lock(&self, file: &Location) -> Result<Option<Lock>> {
        self.change(|| self.store.lock(file))
    }

    fn reap(&self, file: &Location) -> Result<Option<bool>> {
        self.change(|| self.store.reap(file))
    }

    fn lease(&self) -> Duration {
        self.store.lease()
    }
}

struct GatedUpload {
    upload: Box<dyn Upload>,
    multipart: Option<Multipart>,
    gate: Arc<Gate>,
}

impl Upload for GatedUpload {
    fn append(&mut self, bytes: bytes::Bytes) -> Result<()> {
        self.gate.pass(|| self.upload.append(bytes))
    }

    fn park(&mut self) {
        self.upload.park();
    }

    fn finish(&mut self) -> Result<()> {
        // Waited for, so that no request of a crashed or paused writer is still under way.
        self.multipart = self.gate.pass(|| self.upload.finish().and_then(|()| self.upload.wait()))?;
        Ok(())
    }

    fn wait(&mut self) -> Result<Option<Multipart>> {
        self.gate.pass(|| Ok(self.multipart.take()))
    }
}
