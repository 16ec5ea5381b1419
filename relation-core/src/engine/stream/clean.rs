//! Deleting or moving the files whose rows are committed.

use std::{io::Read, time::Duration};

use super::source::Landing;
use crate::{
    Error, ErrorKind, Notice, NoticeKind, Result,
    engine::{
        FileRelation, Session,
        commit::Changes,
        listing::{DataFile, sink_log},
        storage::{Location, concurrently},
    },
};

const COPY_BYTES: u64 = 8 << 20;

pub(super) struct Cleaning {
    pub(super) fate: Fate,
    /// How long a file stays after it was read.
    pub(super) delay: Duration,
}

pub(super) enum Fate {
    Delete,
    /// Spark's: to this folder, with its whole path.
    Archive(Location),
    /// Auto Loader's: to this folder, with its path below the source.
    Move(Location),
}

impl Cleaning {
    /// Refuses a source that must not be cleaned.
    pub(super) fn check(&self, relation: &FileRelation, landing: &mut Landing<'_>) -> Result<()> {
        relation.check_deletable(&landing.base)?;
        if landing.base.join(sink_log::FOLDER).stat()?.is_some() {
            return Err(Error::invalid("another stream writes here, and its log would list files that are gone")
                .in_file(&landing.base)
                .with_remedy("turn cleanSource off"));
        }
        match &self.fate {
            Fate::Archive(folder) | Fate::Move(folder) => landing.keep_out(folder, "archive"),
            Fate::Delete => Ok(()),
        }
    }

    /// Cleans those of `files` that are still as they were read. One that cannot be is left for the
    /// next listing, and a warning is returned.
    pub(super) fn clean(&self, session: &Session, landing: &Landing<'_>, files: &[DataFile]) -> Result<Vec<Notice>> {
        let base = &landing.base;
        let real_base = base.store().resolve(base);
        let clean_one = |file: &DataFile| {
            let record = landing.record(file);
            let Some(entry) = file.path.stat()?.filter(|entry| record.describes(entry)) else { return Ok(()) };
            let folder = file.path.join("..");
            if folder.store().resolve(&folder) != real_base.join(&record.path).join("..") {
                return Err(Error::invalid("it lies behind a symbolic link"));
            }
            let file = DataFile { entry, ..file.clone() };
            match &self.fate {
                Fate::Delete => file.path.delete(),
                Fate::Archive(folder) => relocate(session, &file, &folder.join(file.path.path())),
                Fate::Move(folder) => relocate(session, &file, &folder.join(&record.path)),
            }
        };
        let notices = concurrently(base.store().concurrency(), files, |file| {
            session.0.monitor.check_cancelled()?;
            Ok(clean_one(file).err().map(|error| {
                let notice = Notice::new(NoticeKind::Advice, "a file was read, but cannot be cleaned away");
                notice.in_file(&file.path).with_example(error.message())
            }))
        });
        Ok(notices?.into_iter().flatten().collect())
    }
}

/// Moves a file, and never onto another: a name that is taken gets a number before its ending.
fn relocate(session: &Session, file: &DataFile, wanted: &Location) -> Result<()> {
    let (folder, name) = (wanted.join(".."), wanted.name());
    let (stem, ending) = name.split_at(name.find('.').unwrap_or(name.len()));
    let mut target = wanted.clone();
    for number in 1.. {
        if target.stat()?.is_none() {
            break;
        }
        target = folder.join(&format!("{stem}-{number}{ending}"));
    }
    if file.path.store().rename(&file.path, &target)? {
        return Ok(());
    }
    let transaction = session.begin(&folder)?;
    let (mut from, mut to) = (file.path.stream(&file.entry)?, transaction.create(target.name())?);
    let (mut part, mut copied) = (Vec::new(), 0);
    while from.by_ref().take(COPY_BYTES).read_to_end(&mut part)? > 0 {
        copied += part.len() as u64;
        to.append(std::mem::take(&mut part))?;
    }
    if copied != file.entry.size {
        return Err(Error::new(ErrorKind::Conflict, "it changed while it was being copied"));
    }
    to.finish()?;
    transaction.commit(|_| Ok(Some(Changes::default())))?;
    file.path.delete()
}
