//! Writes that happen whole or not at all, and reads that see them so.
//!
//! A [`Transaction`] stages its files in the root's hidden [control folder](control), waits for its
//! [turn], and then goes through the steps of a [journal]. A [`Snapshot`] lays unfinished journals
//! over a listing. A [`Guest`] stages files for a transaction in another process.
//! docs/commits.md has the protocol and the reasons why it is safe.

mod control;
mod deletion;
mod exclusive;
mod guest;
mod journal;
mod lease;
mod plan;
mod snapshot;
mod staging;
#[cfg(test)]
mod tests;
mod transaction;
mod turn;

pub(crate) use self::{
    deletion::{check_deletable, destroy},
    exclusive::Exclusive,
    guest::{Guest, Invitation},
    plan::Changes,
    snapshot::Snapshot,
    staging::{SealedFile, StagedFile},
    transaction::Transaction,
};
