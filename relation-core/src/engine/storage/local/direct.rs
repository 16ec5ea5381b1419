//! Writes large files past the page cache, on threads that only wait for the disk.
//!
//! Every file is synced before its commit, so a cached copy saves no writing. Making that copy can
//! take the kernel as long as the encoding takes us, and it lets one thread at a time do so for a file.

use std::{
    fs::File,
    io,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    sync::{Arc, Condvar, Mutex, OnceLock, PoisonError},
};

use bytes::{Buf, Bytes};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::engine::tasks::lock;

/// What offsets, lengths and addresses must be multiples of: the largest page of the processor, so
/// that no page is written both ways.
pub(super) const ALIGNMENT: usize = if cfg!(target_arch = "x86_64") { 4 << 10 } else { 64 << 10 };
const REQUEST_BYTES: usize = 2 << 20;
const THREADS: usize = 3;
const MOST_WAITING_BYTES: usize = 8 << 20;

/// A count that threads wait on.
#[derive(Default)]
struct Gauge {
    level: Mutex<usize>,
    fallen: Condvar,
}

impl Gauge {
    /// Adds `amount` once the level is at most `most`.
    fn raise(&self, most: usize, amount: usize) {
        let level = self.fallen.wait_while(lock(&self.level), |level| *level > most);
        *level.unwrap_or_else(PoisonError::into_inner) += amount;
    }

    fn lower(&self, amount: usize) {
        *lock(&self.level) -= amount;
        self.fallen.notify_all();
    }
}

/// The threads and the memory that all direct files of a session share.
pub(super) struct Writers {
    pool: OnceLock<Option<ThreadPool>>,
    waiting_bytes: Arc<Gauge>,
    budget: usize,
    idle_buffers: Arc<Mutex<Vec<Vec<u8>>>>,
}

impl Writers {
    pub(super) fn new(budget: usize) -> Self {
        let (pool, waiting_bytes, idle_buffers) = Default::default();
        Self { pool, waiting_bytes, budget: budget.min(MOST_WAITING_BYTES), idle_buffers }
    }

    /// Goes on at `offset` of a file, where its file system gains by that and threads can be had.
    pub(super) fn take_over(self: &Arc<Self>, path: &Path, offset: u64) -> Option<DirectFile> {
        open_direct(path).ok().filter(suits)?;
        let start = || ThreadPoolBuilder::new().num_threads(THREADS).thread_name(|_| "relation-disk".into()).build();
        self.pool.get_or_init(|| start().ok()).as_ref()?;
        let shared = Shared { path: path.to_owned(), requests: Gauge::default(), failure: Mutex::default() };
        Some(DirectFile { writers: self.clone(), shared: Arc::new(shared), offset, rest: Vec::new() })
    }
}

struct Shared {
    path: PathBuf,
    requests: Gauge,
    failure: Mutex<Option<io::Error>>,
}

/// The part of a file that is written directly. It holds no descriptor between requests.
pub(super) struct DirectFile {
    writers: Arc<Writers>,
    shared: Arc<Shared>,
    /// Where `rest` belongs.
    offset: u64,
    /// The bytes past the last whole block.
    rest: Vec<u8>,
}

impl DirectFile {
    /// Starts to write the whole blocks, and waits only while too much is under way.
    pub(super) fn append(&mut self, mut bytes: Bytes) -> io::Result<()> {
        self.check()?;
        while let len @ 1.. = (self.rest.len() + bytes.len()).min(REQUEST_BYTES) / ALIGNMENT * ALIGNMENT {
            let (part, head) = (bytes.split_to(len - self.rest.len()), std::mem::take(&mut self.rest));
            self.start(Bytes::from(head).chain(part));
        }
        self.rest.extend_from_slice(&bytes);
        Ok(())
    }

    fn start(&mut self, mut blocks: impl Buf + Send + 'static) {
        let Writers { pool, waiting_bytes, budget, idle_buffers } = &*self.writers;
        let (offset, len) = (self.offset, blocks.remaining());
        self.offset += len as u64;
        waiting_bytes.raise(*budget, len);
        self.shared.requests.raise(usize::MAX, 1);
        let (shared, waiting_bytes, idle_buffers) = (self.shared.clone(), waiting_bytes.clone(), idle_buffers.clone());
        let write = move || {
            let mut buffer = lock(&idle_buffers).pop().unwrap_or_else(|| vec![0; REQUEST_BYTES + ALIGNMENT]);
            let padding = buffer.as_ptr().addr().wrapping_neg() % ALIGNMENT;
            let aligned = &mut buffer[padding..padding + len];
            blocks.copy_to_slice(aligned);
            drop(blocks);
            if let Err(error) = write_at(&shared.path, aligned, offset) {
                lock(&shared.failure).get_or_insert(error);
            }
            lock(&idle_buffers).push(buffer);
            waiting_bytes.lower(len);
            shared.requests.lower(1);
        };
        match pool.get().and_then(Option::as_ref) {
            Some(pool) => pool.spawn_fifo(write),
            None => write(),
        }
    }

    fn check(&self) -> io::Result<()> {
        match &*lock(&self.shared.failure) {
            Some(failure) => Err(io::Error::new(failure.kind(), failure.to_string())),
            None => Ok(()),
        }
    }

    /// Starts to write the rest.
    pub(super) fn finish(&mut self) {
        let rest = Bytes::from(std::mem::take(&mut self.rest));
        self.start(rest);
    }

    pub(super) fn wait(&self) -> io::Result<()> {
        self.shared.requests.raise(0, 0);
        self.check()
    }
}

impl Drop for DirectFile {
    /// No byte may arrive after the staged files are cleared away.
    fn drop(&mut self) {
        self.shared.requests.raise(0, 0);
    }
}

fn write_at(path: &Path, bytes: &[u8], offset: u64) -> io::Result<()> {
    if bytes.len().is_multiple_of(ALIGNMENT) {
        match open_direct(path).and_then(|file| file.write_all_at(bytes, offset)) {
            // A file system may refuse only now, and so does any after a write that a full disk cut short.
            Err(error) if error.kind() == io::ErrorKind::InvalidInput => {}
            other => return other,
        }
    }
    File::options().write(true).open(path)?.write_all_at(bytes, offset)
}

#[cfg(target_os = "linux")]
fn open_direct(path: &Path) -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;

    File::options().write(true).custom_flags(rustix::fs::OFlags::DIRECT.bits() as i32).open(path)
}

/// Others lose their compression by it, or wait for a network at each request.
#[cfg(target_os = "linux")]
fn suits(file: &File) -> bool {
    const EXT4_XFS_AND_OVERLAY: [u32; 3] = [0xEF53, 0x5846_5342, 0x794C_7630];
    rustix::fs::fstatfs(file).is_ok_and(|system| EXT4_XFS_AND_OVERLAY.contains(&(system.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
fn open_direct(_path: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
fn suits(_file: &File) -> bool {
    false
}
