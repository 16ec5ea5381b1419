//! The hidden folder in which the writers of one root keep their leases, journals and staged files.

use std::collections::{BTreeMap, BTreeSet};

use uuid::{Uuid, fmt::Hyphenated};

use super::journal::{Journal, Record};
use crate::{
    Result,
    engine::storage::{Location, concurrently, is_denied},
};

/// Spark, Hive and Arrow skip a name that starts with a dot. It also sorts before the data, so a
/// listing that comes in pages meets it first.
pub(super) const CONTROL_FOLDER: &str = ".relation-commits";

/// One transaction. The names of all that it keeps in the control folder start with its id.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Writer {
    pub(super) id: String,
    pub(super) root: Location,
}

impl Writer {
    pub(super) fn new(root: &Location) -> Self {
        Self { id: Uuid::new_v4().to_string(), root: root.clone() }
    }

    pub(super) fn staging(&self) -> Location {
        self.root.join(CONTROL_FOLDER).join(&self.id)
    }

    pub(super) fn file(&self, suffix: &str) -> Location {
        self.root.join(CONTROL_FOLDER).join(&format!("{}.{suffix}", self.id))
    }

    pub(super) fn lease(&self) -> Location {
        self.file("lease")
    }

    /// The file that is there while guests may stage files.
    pub(super) fn door(&self) -> Location {
        self.file("open")
    }

    /// Removes all that this writer left, which must have no unsettled journal.
    pub(super) fn clear(&self) -> Result<()> {
        let mine = survey(&self.root)?.into_iter().find(|traces| traces.writer == *self);
        mine.iter().try_for_each(Traces::clear)?;
        self.root.store().prune(&self.root.join(CONTROL_FOLDER));
        Ok(())
    }
}

/// What a listing of the control folder shows of one writer.
pub(super) struct Traces {
    pub(super) writer: Writer,
    /// The store's time of the writer's last sign of life, if it has a lease.
    pub(super) heard_micros: Option<i64>,
    /// The store's time at which it opened its door to guests, if it is open.
    pub(super) opened_micros: Option<i64>,
    /// The journals that have a claim.
    pub(super) journals: Vec<Found>,
    files: Vec<Location>,
    has_staging: bool,
}

/// A journal and the records that it had when it was listed.
pub(super) struct Found {
    pub(super) journal: Journal,
    pub(super) records: BTreeSet<Record>,
}

impl Traces {
    /// The journals that nobody has seen to their end.
    pub(super) fn open_journals(&self) -> impl Iterator<Item = &Found> {
        self.journals.iter().filter(|found| !found.records.contains(&Record::Settled))
    }

    /// Removes what was listed, and the records that settling has added. A journal that was begun
    /// since is left alone: it is not settled.
    pub(super) fn clear(&self) -> Result<()> {
        let store = self.writer.root.store();
        let records = |record| self.journals.iter().map(move |found| found.journal.file(record));
        // A journal without its claim means nothing, so the rest may then go in any order.
        // The door too goes first: a guest that still finds it open has staged its files before they are discarded.
        let door = self.opened_micros.map(|_| self.writer.door());
        store.delete(&records(Record::Claim).chain(door).collect::<Vec<_>>())?;
        if self.has_staging || self.opened_micros.is_some() {
            store.discard(&self.writer.staging())?;
        }
        let added = [Record::Plan, Record::Verdict, Record::Settled].into_iter().flat_map(records);
        let rest: BTreeSet<Location> = self.files.iter().cloned().chain(added).collect();
        store.delete(&Vec::from_iter(rest))
    }
}

/// The writers that have anything in the control folder of `root`.
pub(super) fn survey(root: &Location) -> Result<Vec<Traces>> {
    let control = root.join(CONTROL_FOLDER);
    let entries = control.list()?;
    let mut by_writer: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    for entry in &entries {
        // A store may put a dot before the name of a file that it has not finished.
        let id = entry.name.trim_start_matches('.').get(..Hyphenated::LENGTH);
        if let Some(id) = id.filter(|id| Uuid::try_parse(id).is_ok()) {
            by_writer.entry(id).or_default().push(entry);
        }
    }
    let traces = by_writer.into_iter().map(|(id, entries)| {
        let writer = Writer { id: id.to_owned(), root: root.clone() };
        let (folders, files): (Vec<_>, Vec<_>) = entries.into_iter().partition(|entry| entry.is_folder);
        let mut tickets: BTreeMap<&str, BTreeSet<Record>> = BTreeMap::new();
        let (mut heard_micros, mut opened_micros) = (None, None);
        for entry in &files {
            if let Some((ticket, record)) = Record::parse(&entry.name) {
                tickets.entry(ticket).or_default().insert(record);
            } else if entry.name == writer.lease().name() {
                heard_micros = Some(entry.modified_micros);
            } else if entry.name == writer.door().name() {
                opened_micros = Some(entry.modified_micros);
            }
        }
        let journals = tickets
            .into_iter()
            .filter(|(_, records)| records.contains(&Record::Claim))
            .map(|(ticket, records)| Found { journal: Journal::new(&writer, ticket.to_owned()), records })
            .collect();
        let files = files.iter().map(|entry| control.join(&entry.name)).collect();
        Traces { writer, heard_micros, opened_micros, journals, files, has_staging: !folders.is_empty() }
    });
    Ok(traces.collect())
}

/// The writers whose commits can reach into `root`, which has no links in its path: those of the
/// root itself, of the folders above it, and of the folders `nested` in it.
pub(super) fn survey_around(root: &Location, nested: &[Location]) -> Result<Vec<Traces>> {
    let store = root.store();
    // Anybody could plant a journal in a folder like `/tmp`.
    let above = root.ancestors().take_while(|folder| !store.is_public(folder));
    let roots: Vec<Location> = above.chain([root.clone()]).chain(nested.iter().cloned()).collect();
    let surveys = concurrently(store.concurrency(), &roots, |folder| match survey(folder) {
        // Access may well end at the root.
        Err(error) if is_denied(&error) && folder.relative_to(root).is_none() => Ok(Vec::new()),
        other => other,
    })?;
    Ok(surveys.into_iter().flatten().collect())
}
