//! The local file system.

mod direct;
mod durable;
mod upload;

use std::{
    fs::{self, File, Metadata, TryLockError},
    io::{self, ErrorKind as IoKind, Read, Write},
    os::unix::fs::{FileExt, MetadataExt},
    path::Path,
    sync::Arc,
};

use rustix::fs::{Mode, OFlags};

use super::{Entry, Identity, IfPresent, Location, Lock, Multipart, Store, StoredFile, Upload, store::replaced};
use crate::{Error, ErrorKind, Result};

/// How often a folder is created again that another writer prunes before it is used.
const FOLDER_TRIES: usize = 16;

pub(crate) struct LocalDisk {
    writers: Arc<direct::Writers>,
}

impl LocalDisk {
    /// A disk for which about `budget` bytes may wait.
    pub(crate) fn within(budget: usize) -> Self {
        Self { writers: Arc::new(direct::Writers::new(budget)) }
    }
}

impl Default for LocalDisk {
    fn default() -> Self {
        Self::within(usize::MAX)
    }
}

impl Store for LocalDisk {
    fn stat(&self, location: &Location) -> Result<Option<Entry>> {
        let found = if_present(fs::symlink_metadata(location.path())).map_err(failed("look up", location))?;
        Ok(found.map(|metadata| describe(location.name().to_owned(), metadata, || location.clone())))
    }

    fn list(&self, folder: &Location) -> Result<Vec<Entry>> {
        let Some(children) = if_present(fs::read_dir(folder.path())).map_err(failed("list", folder))? else {
            return Ok(Vec::new());
        };
        let mut entries = Vec::new();
        for child in children {
            let child = child.map_err(failed("list", folder))?;
            let name = child.file_name().into_string().map_err(|name| {
                Error::unsupported(format!("the name {name:?} is not UTF-8")).in_file(folder).with_remedy("rename it")
            })?;
            if child.file_type().is_ok_and(|kind| kind.is_dir()) {
                entries.push(Entry::folder(&name));
            } else if let Some(metadata) = if_present(child.metadata()).map_err(failed("list", folder))? {
                entries.push(describe(name, metadata, || folder.join(&child.file_name().to_string_lossy())));
            }
        }
        Ok(entries)
    }

    fn open(&self, file: &Location, entry: &Entry) -> Result<Arc<dyn StoredFile>> {
        Ok(Arc::new(LocalFile { file: open_listed(file, entry)?, location: file.clone() }))
    }

    fn stream(&self, file: &Location, entry: &Entry) -> Result<Box<dyn Read + Send>> {
        Ok(Box::new(open_listed(file, entry)?))
    }

    fn read(&self, file: &Location) -> Result<Vec<u8>> {
        fs::read(file.path()).map_err(failed("read", file))
    }

    fn put(&self, file: &Location, bytes: &[u8], if_present: IfPresent) -> Result<bool> {
        let path = Path::new(file.path());
        match with_folder(path, || put(path, bytes, if_present)) {
            Err(error) if error.kind() == IoKind::AlreadyExists && if_present == IfPresent::Keep => Ok(false),
            other => other.map(|()| true).map_err(failed("write", file)),
        }
    }

    fn delete(&self, files: &[Location]) -> Result<()> {
        files
            .iter()
            .try_for_each(|file| if_present(fs::remove_file(file.path())).map(drop).map_err(failed("delete", file)))
    }

    fn upload(&self, staged: &Location, target: &Location) -> Result<Box<dyn Upload>> {
        Ok(Box::new(upload::LocalUpload::create(staged, target, self.writers.clone())?))
    }

    fn publish(&self, staged: &Location, target: &Location, _: Option<&Multipart>) -> Result<()> {
        let path = Path::new(target.path());
        with_folder(path, || fs::rename(staged.path(), path)).map_err(failed("write", target))
    }

    fn discard(&self, staging: &Location) -> Result<()> {
        if_present(fs::remove_dir_all(staging.path())).map(drop).map_err(failed("delete", staging))
    }

    fn concurrency(&self) -> usize {
        1
    }

    fn create_folder(&self, folder: &Location) -> Result<()> {
        fs::create_dir_all(folder.path()).map_err(failed("create", folder))
    }

    fn rename(&self, file: &Location, to: &Location) -> Result<bool> {
        let target = Path::new(to.path());
        match to.is_local().then(|| with_folder(target, || fs::rename(file.path(), target))) {
            Some(Err(error)) if error.kind() != IoKind::CrossesDevices => Err(failed("move", file)(error)),
            renamed => Ok(matches!(renamed, Some(Ok(())))),
        }
    }

    fn prune(&self, folder: &Location) {
        let _ = fs::remove_dir(folder.path());
    }

    fn sync(&self, locations: &[Location]) -> Result<()> {
        durable::sync(locations)
    }

    fn resolve(&self, location: &Location) -> Location {
        match (fs::canonicalize(location.path()), location.parent()) {
            (Ok(real), _) => real.to_str().map_or_else(|| location.clone(), |real| location.with_path(real)),
            (Err(_), Some(parent)) => self.resolve(&parent).join(location.name()),
            (Err(_), None) => location.clone(),
        }
    }

    fn is_public(&self, folder: &Location) -> bool {
        const STICKY_AND_WRITABLE_BY_ALL: u32 = 0o1002;
        fs::metadata(folder.path())
            .is_ok_and(|metadata| metadata.mode() & STICKY_AND_WRITABLE_BY_ALL == STICKY_AND_WRITABLE_BY_ALL)
    }

    fn lock(&self, file: &Location) -> Result<Option<Lock>> {
        let path = Path::new(file.path());
        let opened = with_folder(path, || File::create_new(path)).map_err(failed("create", file))?;
        share_like_parent(path.parent());
        if opened.lock().is_err() {
            return Ok(None);
        }
        if !path.exists() {
            return Err(Error::new(ErrorKind::Conflict, "another writer removed the lock").in_file(file));
        }
        Ok(Some(Box::new(opened)))
    }

    fn reap(&self, file: &Location) -> Result<Option<bool>> {
        let Some(opened) = if_present(File::open(file.path())).map_err(failed("open", file))? else {
            return Ok(Some(true));
        };
        Ok(match opened.try_lock_shared() {
            Ok(()) => {
                // While the lock is held: a writer that was just about to take it will notice.
                let _ = fs::remove_file(file.path());
                Some(true)
            }
            Err(TryLockError::WouldBlock) => Some(false),
            Err(TryLockError::Error(_)) => None,
        })
    }
}

pub(super) struct LocalFile {
    pub(super) file: File,
    pub(super) location: Location,
}

impl StoredFile for LocalFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.file.read_exact_at(buffer, offset).map_err(failed("read", &self.location))
    }
}

fn describe(name: String, own: Metadata, location: impl FnOnce() -> Location) -> Entry {
    let is_link = own.is_symlink();
    // A broken link is listed as a file, so that reading it fails and an overwrite removes it.
    let metadata = if is_link { fs::metadata(location().path()).unwrap_or(own) } else { own };
    if metadata.is_dir() {
        return Entry { name, is_link, is_folder: true, ..Entry::default() };
    }
    let (size, identity) = (metadata.len(), Identity::Inode(metadata.ino()));
    Entry { name, is_folder: false, is_link, size, modified_micros: modified_micros(&metadata), identity }
}

fn modified_micros(metadata: &Metadata) -> i64 {
    metadata.mtime().saturating_mul(1_000_000).saturating_add(metadata.mtime_nsec() / 1000)
}

fn open_listed(location: &Location, entry: &Entry) -> Result<File> {
    let file = File::open(location.path()).map_err(failed("open", location))?;
    let metadata = file.metadata().map_err(failed("open", location))?;
    // Neither sign is enough alone: a log grows, and some mounts make up their inode numbers.
    let is_other = matches!(entry.identity, Identity::Inode(inode) if inode != metadata.ino());
    let has_changed = (metadata.len(), modified_micros(&metadata)) != (entry.size, entry.modified_micros);
    if is_other && has_changed { Err(replaced(location)) } else { Ok(file) }
}

fn put(path: &Path, bytes: &[u8], if_present: IfPresent) -> io::Result<()> {
    // An empty file is whole from the start, and can be made on a full disk.
    if bytes.is_empty() {
        let taken = if if_present == IfPresent::Keep { OFlags::EXCL } else { OFlags::TRUNC };
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::NOFOLLOW | OFlags::CLOEXEC | taken;
        return Ok(rustix::fs::open(path, flags, Mode::from_raw_mode(0o666)).map(drop)?);
    }
    let prefix = format!(".{}.", path.file_name().unwrap_or_default().display());
    let mut draft = tempfile::Builder::new()
        .prefix(&prefix)
        .suffix(".tmp")
        .make_in(path.parent().unwrap_or(path), |path| File::create_new(path))?;
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_data()?;
    match if_present {
        IfPresent::Replace => draft.persist(path)?,
        IfPresent::Keep => draft.persist_noclobber(path)?,
    };
    Ok(())
}

/// Lets all who may write to a folder's parent write to the folder, whatever this user's umask.
fn share_like_parent(folder: Option<&Path>) {
    if let Some(folder) = folder
        && let Some(Ok(parent)) = folder.parent().map(fs::metadata)
        && !folder.is_symlink()
    {
        let mode = std::os::unix::fs::PermissionsExt::from_mode(parent.mode() | 0o700);
        // This fails where another user made the folder, and has seen to it.
        let _ = fs::set_permissions(folder, mode);
    }
}

/// Makes the file `path` with `create`, after its folder if that is missing.
fn with_folder<T>(path: &Path, create: impl Fn() -> io::Result<T>) -> io::Result<T> {
    for _ in 0..FOLDER_TRIES {
        match create() {
            Err(error) if error.kind() == IoKind::NotFound => {}
            other => return other,
        }
        match fs::create_dir_all(path.parent().unwrap_or(path)) {
            Err(error) if !matches!(error.kind(), IoKind::NotFound | IoKind::AlreadyExists) => return Err(error),
            _ => {}
        }
    }
    create()
}

fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), IoKind::NotFound | IoKind::NotADirectory) => Ok(None),
        other => other.map(Some),
    }
}

fn failed<'a>(verb: &'a str, location: &'a Location) -> impl Fn(io::Error) -> Error + 'a {
    move |cause| {
        let remedy = match cause.kind() {
            IoKind::StorageFull | IoKind::QuotaExceeded => Some("free some space, or write to another disk"),
            IoKind::PermissionDenied => Some("check the permissions of it and its folder"),
            _ => None,
        };
        let error = Error::from(cause).context(format_args!("cannot {verb} it")).in_file(location);
        match remedy {
            Some(remedy) => error.with_remedy(remedy),
            None => error,
        }
    }
}
