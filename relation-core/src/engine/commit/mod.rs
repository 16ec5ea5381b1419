//! Writes that happen whole or not at all, and reads that see them so.
//!
//! A [`Transaction`] stages its files in the root's hidden [control folder](control), waits for its
//! [turn], and then goes through the steps of a [journal]. A [`Snapshot`] lays unfinished journals
//! over a listing. docs/commits.md has the protocol and the reasons why it is safe.

mod control;
mod deletion;
mod exclusive;
mod journal;
mod lease;
mod plan;
mod snapshot;
#[cfg(test)]
mod tests;
mod transaction;
mod turn;

pub(crate) use self::{
    deletion::{check_deletable, destroy},
    exclusive::Exclusive,
    plan::Changes,
    snapshot::Snapshot,
    transaction::{StagedFile, Transaction},
};
