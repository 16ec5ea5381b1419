//! The entry point of the engine: formats, storage settings, threads and memory for some work.

use std::{
    num::NonZero,
    path::PathBuf,
    sync::{Arc, atomic::AtomicBool},
};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::{
    FileRelation, Progress, RegisteredFormat,
    monitor::Monitor,
    read::FileInput,
    registry::Registry,
    storage::{Location, Storage},
};
use crate::{
    Error, ErrorKind, Notice, Result,
    format::{Format, Host, HostServices, Input},
    value::Zone,
};

const MEMORY_PER_THREAD: usize = 64 << 20;
const DEFAULT_MEMORY: usize = 256 << 20;
const LEAST_MEMORY: usize = 1 << 20;
/// Text of this size and its columns stay in cache, and a task's overhead is lost in it.
const DEFAULT_SPLIT_BYTES: usize = 2 << 20;

/// The settings of a [`Session`].
#[derive(Default)]
#[must_use]
pub struct SessionBuilder {
    threads: Option<usize>,
    memory: Option<usize>,
    split_bytes: Option<usize>,
    time_zone: Option<String>,
    strict: bool,
    cancelled: Arc<AtomicBool>,
    storage_options: Vec<(String, String)>,
    plugin_dirs: Vec<PathBuf>,
    formats: Vec<Box<dyn Format>>,
}

impl SessionBuilder {
    /// How many threads decode and encode. By default, one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// How many bytes a job may hold. By default 256 MiB, or 64 MiB for each thread if that is more.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// How much of a file one task decodes. Results never depend on it.
    pub fn split_bytes(self, bytes: usize) -> Self {
        Self { split_bytes: Some(bytes), ..self }
    }

    /// The zone of times that name none. By default UTC, and never the machine's.
    pub fn time_zone(self, zone: impl Into<String>) -> Self {
        Self { time_zone: Some(zone.into()), ..self }
    }

    /// Whether a nulled value, a dropped row or an ignored option fails the job.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Makes setting `flag` the same as [`Session::cancel`], as a signal handler can do no more.
    pub fn cancelled_by(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: flag, ..self }
    }

    /// Sets an option of the storage, such as an endpoint or a key.
    pub fn storage_option(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.storage_options.push((name.into(), value.into()));
        self
    }

    /// Loads the plugins in a folder. They run with all the rights of this process.
    pub fn plugin_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.plugin_dirs.push(folder.into());
        self
    }

    /// Adds a format for this session alone, in place of any other of its name.
    pub fn format(mut self, format: impl Format) -> Self {
        self.formats.push(Box::new(format));
        self
    }

    /// Loads the plugins and starts the threads.
    pub fn build(self) -> Result<Session> {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads = self.threads.unwrap_or_else(cores).max(1);
        let memory = self.memory.unwrap_or(DEFAULT_MEMORY.max(threads.saturating_mul(MEMORY_PER_THREAD)));
        if memory < LEAST_MEMORY {
            return Err(Error::invalid(format!("{memory} bytes of memory are too few")).with_remedy("give 1MB or more"));
        }
        let time_zone = self.time_zone.unwrap_or_else(|| "UTC".to_owned());
        let zone = Zone::parse(&time_zone)?;
        let monitor = Monitor::new(self.strict, self.cancelled.clone());
        let registry = Registry::new(self.formats, self.plugin_dirs, &monitor)?;
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            // Deeply nested input recurses, up to each format's stated limit.
            .stack_size(16 << 20)
            .thread_name(|index| format!("relation-{index}"))
            .build()
            .map_err(|error| Error::new(ErrorKind::Io, format!("cannot start {threads} threads: {error}")))?;
        let fitting_split = (memory / threads / 16).clamp(64 << 10, DEFAULT_SPLIT_BYTES);
        Ok(Session(Arc::new(Context {
            registry,
            storage: Storage::new(&self.storage_options).within(memory).cancelled_by(self.cancelled),
            pool,
            threads,
            memory,
            split_bytes: self.split_bytes.unwrap_or(fitting_split).max(1),
            time_zone,
            zone,
            monitor,
        })))
    }
}

pub(crate) struct Context {
    pub(crate) registry: Registry,
    pub(crate) storage: Storage,
    pub(crate) pool: ThreadPool,
    pub(crate) threads: usize,
    pub(crate) memory: usize,
    pub(crate) split_bytes: usize,
    pub(crate) time_zone: String,
    pub(crate) zone: Zone,
    pub(crate) monitor: Monitor,
}

/// Reads, writes and manages relations, and collects the warnings of that work.
///
/// Calls block, and spread their work over the session's threads. A clone is the same session.
#[derive(Clone)]
pub struct Session(pub(crate) Arc<Context>);

impl Session {
    /// A session with the default settings and the formats that are linked in.
    pub fn new() -> Result<Self> {
        Self::builder().build()
    }

    /// Starts on other settings.
    pub fn builder() -> SessionBuilder {
        SessionBuilder::default()
    }

    /// The formats, by name.
    pub fn formats(&self) -> &[RegisteredFormat] {
        self.0.registry.formats()
    }

    /// The format of this name or alias.
    pub fn format(&self, name: &str) -> Result<&RegisteredFormat> {
        self.0.registry.find(name)
    }

    /// Reads a small file whole, on any storage.
    pub fn read_file(&self, location: &str) -> Result<Vec<u8>> {
        self.0.storage.locate(location)?.read()
    }

    /// The warnings so far, added up by kind and message.
    pub fn notices(&self) -> Vec<Notice> {
        self.0.monitor.notices(false)
    }

    /// The warnings so far, which the session then forgets.
    pub fn take_notices(&self) -> Vec<Notice> {
        self.0.monitor.notices(true)
    }

    /// What has been done so far. Any thread may ask while a job runs.
    pub fn progress(&self) -> Progress {
        self.0.monitor.progress()
    }

    /// Makes running and later jobs fail soon, with nothing committed. A commit that has begun
    /// ends, and so does a stream's batch, for which all jobs of the session wait.
    pub fn cancel(&self) {
        self.0.monitor.cancel();
    }

    pub(crate) fn report(&self, notice: Notice) -> Result<()> {
        if super::steps::repetition::is_repeating() { Ok(()) } else { self.0.monitor.report(notice, None) }
    }

    pub(crate) fn storage(&self, relation: &FileRelation) -> Storage {
        let configured = relation
            .config
            .iter()
            .filter(|(key, _)| ["spark.hadoop.fs.", "spark.hadoop.dfs."].iter().any(|start| key.starts_with(start)));
        let own: Vec<_> = configured.chain(&relation.storage_options).cloned().collect();
        if own.is_empty() { self.0.storage.clone() } else { self.0.storage.with(&own) }
    }

    /// Warns of the relation's storage options that have no effect.
    pub(crate) fn check_storage(&self, relation: &FileRelation) -> Result<()> {
        self.storage(relation).notices().into_iter().try_for_each(|notice| self.report(notice))
    }

    /// The one location of a relation that is written to or managed.
    pub(crate) fn root(&self, relation: &FileRelation) -> Result<Location> {
        self.check_storage(relation)?;
        match relation.locations.as_slice() {
            [location] if !location.is_empty() => self.storage(relation).locate(location),
            _ => Err(Error::invalid("a relation that is written to needs exactly one location")),
        }
    }

    /// The services for a format that works on `relation`.
    pub(crate) fn host(&self, relation: &FileRelation) -> Host {
        Host(Arc::new(SessionHost { session: self.clone(), storage: self.storage(relation) }))
    }
}

impl std::fmt::Debug for Session {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Context { threads, memory, time_zone, .. } = &*self.0;
        let mut session = f.debug_struct("Session");
        session.field("threads", threads).field("memory", memory).field("time_zone", time_zone).finish_non_exhaustive()
    }
}

struct SessionHost {
    session: Session,
    storage: Storage,
}

impl HostServices for SessionHost {
    fn report(&self, notice: Notice) -> Result<()> {
        self.session.report(notice)
    }

    fn open_side_file(&self, location: &str) -> Result<Input> {
        FileInput::side_file(&self.session, self.storage.locate(location)?)
    }

    fn run_on_all_threads(&self, work: &(dyn Fn() + Sync)) {
        self.session.0.pool.broadcast(|_| work());
    }
}
