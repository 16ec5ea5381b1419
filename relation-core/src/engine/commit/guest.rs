//! Staging files for a transaction that another process commits.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    SealedFile, StagedFile,
    control::Writer,
    lease,
    staging::{Parting, Staging},
};
use crate::{Error, Result, engine::storage::Location};

/// What another process needs to find a transaction, given its root.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Invitation {
    id: String,
    /// How many folders, from the root upwards, the transaction has made.
    new_folders: usize,
}

impl Invitation {
    pub(super) fn to(staging: &Staging) -> Self {
        Self { id: staging.writer.id.clone(), new_folders: staging.new_folders.len() }
    }

    /// The [id](super::Transaction::id) of the transaction.
    pub(crate) fn id(&self) -> &str {
        &self.id
    }

    pub(super) fn staging(&self, root: &Location, parting: Parting) -> Result<Staging> {
        let id = Uuid::try_parse(&self.id).map_err(|_| Error::invalid("the id of this write is damaged"))?;
        let root = root.store().resolve(root);
        let new_folders = [root.clone()].into_iter().chain(root.ancestors()).take(self.new_folders).collect();
        Ok(Staging::new(Writer { id: id.to_string(), root }, new_folders, parting))
    }
}

/// One attempt at staging files, under names of its own. Dropping it takes them away.
pub(crate) struct Guest(Arc<Staging>);

impl Guest {
    pub(crate) fn join(root: &Location, invitation: &Invitation) -> Result<Self> {
        let mut staging = invitation.staging(root, Parting::WithdrawFiles)?;
        staging.prefix = format!("{}-", Uuid::new_v4().simple());
        lease::check_open(&staging.writer)?;
        Ok(Self(Arc::new(staging)))
    }

    /// Starts the file that will be at `relative` below the root, if the transaction adopts it.
    pub(crate) fn create(&self, relative: &str) -> Result<StagedFile> {
        // A guest that is killed after the transaction's end cannot clear up, so it must start nothing then.
        lease::check_open(&self.0.writer)?;
        self.0.create(relative)
    }

    /// Leaves the files to the transaction, which publishes or discards them.
    pub(crate) fn hand_over(self) -> Result<Vec<SealedFile>> {
        let files = self.0.seal()?;
        lease::check_open(&self.0.writer)?;
        self.0.part_with(Parting::Nothing);
        Ok(files)
    }
}
