//! A local file that is written under one name and renamed to another.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
    sync::Arc,
};

use bytes::Bytes;

use super::{
    direct::{ALIGNMENT, DirectFile, Writers},
    durable, failed, with_folder,
};
use crate::{
    Error, Result,
    engine::storage::{Location, Multipart, Upload},
};

/// How many bytes gather before the system is told to write them out.
const WRITE_BACK_BYTES: u64 = 4 << 20;
/// From its first append of this size on, a file is written directly.
const DIRECT_BYTES: usize = 512 << 10;

pub(super) struct LocalUpload {
    staged: Location,
    target: Location,
    file: Option<File>,
    len: u64,
    written_back: u64,
    /// Until they have been asked to take the file over.
    writers: Option<Arc<Writers>>,
    direct: Option<DirectFile>,
}

impl LocalUpload {
    pub(super) fn create(staged: &Location, target: &Location, writers: Arc<Writers>) -> Result<Self> {
        let namesake = fs::metadata(target.path()).ok();
        if namesake.as_ref().is_some_and(|namesake| !namesake.is_file()) || is_device(target) {
            return Err(Error::invalid("this is not a regular file, so it cannot be replaced").in_file(target));
        }
        let path = Path::new(staged.path());
        let file = with_folder(path, || File::create_new(path)).map_err(failed("write", target))?;
        if let Some(namesake) = namesake {
            // A private file stays private. File systems without permissions refuse this.
            let _ = file.set_permissions(namesake.permissions());
        }
        let (staged, target) = (staged.clone(), target.clone());
        Ok(Self { staged, target, file: Some(file), len: 0, written_back: 0, writers: Some(writers), direct: None })
    }

    fn write(&mut self, mut bytes: Bytes) -> io::Result<()> {
        if let Some(writers) = self.writers.take_if(|_| bytes.len() >= DIRECT_BYTES) {
            let to_whole_block = self.len.next_multiple_of(ALIGNMENT as u64) - self.len;
            self.write_cached(&bytes.split_to(to_whole_block as usize))?;
            self.direct = writers.take_over(Path::new(self.staged.path()), self.len);
        }
        match &mut self.direct {
            Some(direct) => direct.append(bytes),
            None => self.write_cached(&bytes),
        }
    }

    fn write_cached(&mut self, bytes: &[u8]) -> io::Result<()> {
        let file = match self.file.take() {
            Some(file) => file,
            None => File::options().append(true).open(self.staged.path())?,
        };
        let file = self.file.insert(file);
        file.write_all(bytes)?;
        self.len += bytes.len() as u64;
        // Whole steps only: a page that is being written out may block the next append to it.
        let whole = self.len - self.len % WRITE_BACK_BYTES;
        if whole > self.written_back {
            durable::start_write_back(file, self.written_back..whole);
            self.written_back = whole;
        }
        Ok(())
    }
}

/// `/dev/stdout` may lead to a regular file, and must not be replaced even then.
fn is_device(target: &Location) -> bool {
    target.parent().is_some_and(|folder| folder.path() == "/dev")
}

impl Upload for LocalUpload {
    fn append(&mut self, bytes: Bytes) -> Result<()> {
        self.write(bytes).map_err(failed("write", &self.target))
    }

    fn park(&mut self) {
        self.file = None;
    }

    fn finish(&mut self) -> Result<()> {
        self.park();
        self.direct.iter_mut().for_each(DirectFile::finish);
        Ok(())
    }

    fn wait(&mut self) -> Result<Option<Multipart>> {
        self.direct.take().map_or(Ok(()), |direct| direct.wait()).map_err(failed("write", &self.target))?;
        Ok(None)
    }
}
