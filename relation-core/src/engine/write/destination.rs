//! Where a write's bytes go: into staged files, into a stream, or in a dry run nowhere.

use std::{io::Write, sync::Mutex};

use bytes::Bytes;

use crate::{
    Result,
    engine::{
        commit::{Guest, StagedFile, Transaction},
        tasks::lock,
    },
};

pub(super) enum Destination<'a> {
    Staged(&'a Transaction),
    Guest(&'a Guest),
    Stream(Mutex<&'a mut (dyn Write + Send)>),
    Nowhere,
}

pub(super) enum Output<'a, 'b> {
    Staged(StagedFile),
    Stream(&'a Mutex<&'b mut (dyn Write + Send)>),
    Nowhere,
}

impl<'b> Destination<'b> {
    pub(super) fn create<'a>(&'a self, relative: &str) -> Result<Output<'a, 'b>> {
        Ok(match self {
            Self::Staged(transaction) => Output::Staged(transaction.create(relative)?),
            Self::Guest(guest) => Output::Staged(guest.create(relative)?),
            Self::Stream(stream) => Output::Stream(stream),
            Self::Nowhere => Output::Nowhere,
        })
    }
}

impl Output<'_, '_> {
    pub(super) fn append(&mut self, bytes: Bytes) -> Result<()> {
        match self {
            _ if bytes.is_empty() => Ok(()),
            Self::Staged(file) => file.append(bytes),
            Self::Stream(stream) => Ok(lock(stream).write_all(&bytes)?),
            Self::Nowhere => Ok(()),
        }
    }

    /// Frees the file's descriptor until the next append.
    pub(super) fn park(&mut self) {
        if let Self::Staged(file) = self {
            file.park();
        }
    }

    pub(super) fn finish(self) -> Result<()> {
        match self {
            Self::Staged(file) => file.finish(),
            Self::Stream(stream) => Ok(lock(stream).flush()?),
            Self::Nowhere => Ok(()),
        }
    }
}
