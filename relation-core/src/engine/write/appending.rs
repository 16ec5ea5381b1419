//! Writing for a caller that commits the files itself, as a stream does together with its log.

use super::{Job, WriteOptions, Written, destination::Destination, target::Target};
use crate::{
    Error, Result,
    engine::{FileRelation, Rows, Session, commit::Transaction, storage::Location},
};

impl Session {
    /// The folder that [`stage`](Self::stage) will write to, with all checked that needs no rows.
    pub(crate) fn folder_to_write(&self, relation: &FileRelation, settings: &WriteOptions) -> Result<Location> {
        match Target::new(self, relation, !relation.partitions.is_empty() || !settings.partition.is_empty())? {
            Target { root, file: None, .. } => Ok(root),
            Target { root, file: Some(name), .. } => Err(Error::invalid("one file cannot be appended to")
                .in_file(root.join(&name))
                .with_remedy("name the format, to write a folder")),
        }
    }

    /// Adds files of these rows to a transaction. Returns each with its path below the root, and its size.
    pub(crate) fn stage(
        &self,
        rows: Rows,
        relation: &FileRelation,
        settings: &WriteOptions,
        transaction: &Transaction,
    ) -> Result<(Written, Vec<(String, u64)>)> {
        let job = Job::new(self, &rows, relation, settings)?;
        let outcome = job.run(rows, Destination::Staged(transaction), transaction.id())?;
        Ok((job.written(&outcome), outcome.files.into_iter().map(|file| (file.relative, file.bytes)).collect()))
    }
}
