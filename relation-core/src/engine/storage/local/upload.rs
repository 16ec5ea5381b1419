//! A local file that is written under one name and renamed to another.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
};

use super::{durable, failed, with_folder};
use crate::{
    Error, Result,
    engine::storage::{Location, Multipart, Upload},
};

/// How many bytes gather before the system is told to write them out.
const WRITE_BACK_BYTES: u64 = 4 << 20;

pub(super) struct LocalUpload {
    staged: Location,
    target: Location,
    file: Option<File>,
    len: u64,
    written_back: u64,
}

impl LocalUpload {
    pub(super) fn create(staged: &Location, target: &Location) -> Result<Self> {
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
        Ok(Self { staged: staged.clone(), target: target.clone(), file: Some(file), len: 0, written_back: 0 })
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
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
    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.write(bytes).map_err(failed("write", &self.target))
    }

    fn park(&mut self) {
        self.file = None;
    }

    fn finish(&mut self) -> Result<()> {
        self.park();
        Ok(())
    }

    fn wait(&mut self) -> Result<Option<Multipart>> {
        Ok(None)
    }
}
