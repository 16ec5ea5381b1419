//! One attempt to commit: a few records, each of which is written at most once.
//!
//! A writer and its successors race for the plan and for the verdict with put-if-absent, and the
//! first one decides. A successor only ever writes empty records, which mean "no".

use super::{
    control::{Found, Writer},
    plan::Plan,
};
use crate::{
    Result,
    engine::{
        storage::{IfPresent, Location},
        versioned::to_json,
    },
};

const COMMITTED: &[u8] = b"committed\n";

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Record {
    /// The writer wants its turn. Written first and deleted first: without it the others are void.
    Claim,
    /// What the commit adds and deletes, or nothing if the writer was fenced before it got so far.
    Plan,
    /// Whether the added files count, or the deleted ones still do.
    Verdict,
    /// A successor has carried the verdict out.
    Settled,
}

impl Record {
    fn ending(self) -> &'static str {
        match self {
            Self::Claim => "claim",
            Self::Plan => "plan",
            Self::Verdict => "verdict",
            Self::Settled => "settled",
        }
    }

    /// The ticket and the record in a name of the form `ID.TICKET.ENDING`.
    pub(super) fn parse(name: &str) -> Option<(&str, Self)> {
        let (ticket, ending) = name.split_once('.')?.1.split_once('.')?;
        let records = [Self::Claim, Self::Plan, Self::Verdict, Self::Settled];
        Some((ticket, records.into_iter().find(|record| record.ending() == ending)?))
    }
}

/// How an attempt ended.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Verdict {
    Committed,
    Aborted,
    /// Somebody else saw it to its end and cleared its records.
    Forgotten,
}

/// Journals are ordered by ticket: the earlier goes first.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Journal {
    ticket: String,
    pub(super) writer: Writer,
}

impl Journal {
    pub(super) fn new(writer: &Writer, ticket: String) -> Self {
        Self { ticket, writer: writer.clone() }
    }

    pub(super) fn file(&self, record: Record) -> Location {
        self.writer.file(&format!("{}.{}", self.ticket, record.ending()))
    }

    /// Writes a record whose existence is all that it says.
    pub(super) fn note(&self, record: Record) -> Result<()> {
        self.writer.root.store().put(&self.file(record), &[], IfPresent::Replace).map(drop)
    }

    /// Offers `bytes` as a record, and returns what the record holds, unless the journal is void.
    fn propose(&self, record: Record, bytes: &[u8]) -> Result<Option<Vec<u8>>> {
        let file = self.file(record);
        // A put that was retried may have lost to itself, so only the content tells who won.
        let held = if file.put_if_absent(bytes)? { Some(bytes.to_vec()) } else { file.read_if_present()? };
        // After a journal is cleared its names are free again, and winning one means nothing.
        Ok(self.file(Record::Claim).stat()?.and(held))
    }

    /// Records the writer's plan, and says whether that came before any fence.
    pub(super) fn prepare(&self, plan: &Plan) -> Result<bool> {
        Ok(self.propose(Record::Plan, &to_json(plan)?)?.is_some_and(|held| !held.is_empty()))
    }

    /// The commit point, unless a successor has aborted the attempt.
    pub(super) fn commit(&self) -> Result<Verdict> {
        self.decide(COMMITTED)
    }

    /// Aborts the attempt, unless it is committed.
    pub(super) fn abort(&self) -> Result<Verdict> {
        self.decide(&[])
    }

    fn decide(&self, verdict: &[u8]) -> Result<Verdict> {
        Ok(match self.propose(Record::Verdict, verdict)? {
            Some(held) if held == COMMITTED => Verdict::Committed,
            Some(_) => Verdict::Aborted,
            None => Verdict::Forgotten,
        })
    }

    /// Brings the files in line with a verdict.
    pub(super) fn carry_out(&self, plan: &Plan, verdict: Verdict) -> Result<()> {
        let root = &self.writer.root;
        match verdict {
            Verdict::Committed => plan.finish(root),
            Verdict::Aborted => {
                // First, so that a writer that wakes up has nothing left to publish.
                root.store().discard(&self.writer.staging())?;
                plan.undo(root)
            }
            Verdict::Forgotten => Ok(()),
        }
    }

    /// Ends another writer's attempt in the way that readers already see it.
    pub(super) fn settle(&self) -> Result<()> {
        match self.propose(Record::Plan, &[])? {
            Some(bytes) if !bytes.is_empty() => {
                self.carry_out(&Plan::parse(&self.file(Record::Plan), &bytes)?, self.abort()?)
            }
            _ => Ok(()),
        }
    }
}

impl Found {
    /// The files that may be in the store, but are not part of the committed state.
    pub(super) fn hidden_files(&self) -> Result<Vec<Location>> {
        let read = |record| match self.records.contains(&record) {
            true => self.journal.file(record).read_if_present(),
            false => Ok(Some(Vec::new())),
        };
        // A record that has gone since it was listed belongs to a journal that is over.
        let (Some(plan), Some(verdict)) = (read(Record::Plan)?, read(Record::Verdict)?) else {
            return Ok(Vec::new());
        };
        let is_committed = verdict == COMMITTED;
        if plan.is_empty() || (is_committed && self.records.contains(&Record::Settled)) {
            return Ok(Vec::new());
        }
        let plan = Plan::parse(&self.journal.file(Record::Plan), &plan)?;
        let hidden = if is_committed { plan.delete } else { plan.add };
        Ok(hidden.iter().map(|path| self.journal.writer.root.join(path)).collect())
    }
}
