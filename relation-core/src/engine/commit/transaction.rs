//! One write, from its first staged file to its commit.

use std::{sync::Arc, time::Duration};

use super::{
    Changes, Invitation, SealedFile, Snapshot, StagedFile,
    control::Writer,
    journal::{Journal, Record, Verdict},
    lease::{self, Lease},
    plan::Plan,
    staging::{Parting, Staging},
    turn::{Queue, clear_the_way},
};
use crate::{
    Error, ErrorKind, Result,
    engine::storage::{Location, concurrently, is_denied},
};

/// How often a step is repeated that another writer's step made void.
const TRIES: usize = 20;

/// Files that appear below one root all at once, or never. Dropping it leaves no trace.
pub(crate) struct Transaction {
    /// As the caller spells it. The writer's root has its links resolved.
    root: Location,
    staging: Arc<Staging>,
    /// The files of its guests, once it has invited any.
    adopted: Option<Vec<SealedFile>>,
    check_cancelled: Box<dyn Fn() -> Result<()> + Send + Sync>,
}

impl Transaction {
    pub(crate) fn begin(root: &Location) -> Result<Self> {
        let real_root = root.store().resolve(root);
        let new_folders = missing_folders(&real_root)?;
        let mut tries = 1..TRIES;
        let staging = loop {
            let mut staging = Staging::new(Writer::new(&real_root), new_folders.clone(), Parting::ClearAll);
            match Lease::take(&staging.writer) {
                Err(error) if error.kind() == ErrorKind::Conflict && tries.next().is_some() => continue,
                lease => staging.lease = Some(lease?),
            }
            break staging;
        };
        // Now rather than at the commit: a dead writer's files may be what fills the disk.
        clear_the_way(&staging.writer, &[])?;
        Ok(Self::of(root, staging, None))
    }

    /// Takes up a transaction that was [detached](Self::detach), in any process.
    pub(crate) fn resume(root: &Location, invitation: &Invitation) -> Result<Self> {
        let mut staging = invitation.staging(root, Parting::Nothing)?;
        lease::check_open(&staging.writer)?;
        staging.lease = Some(Lease::take(&staging.writer)?);
        staging.part_with(Parting::ClearAll);
        // It may have been cleared away just before the lease was there.
        lease::check_open(&staging.writer)?;
        Ok(Self::of(root, staging, Some(Vec::new())))
    }

    fn of(root: &Location, staging: Staging, adopted: Option<Vec<SealedFile>>) -> Self {
        Self { root: root.clone(), staging: Arc::new(staging), adopted, check_cancelled: Box::new(|| Ok(())) }
    }

    /// Lets [guests](super::Guest) stage files, until this transaction commits or is dropped.
    pub(crate) fn invite(&mut self) -> Result<Invitation> {
        self.adopted.get_or_insert_default();
        lease::open(&self.staging.writer, None)?;
        Ok(Invitation::to(&self.staging))
    }

    /// Has the commit publish a guest's files. Those that are not adopted are discarded.
    pub(crate) fn adopt(&mut self, files: Vec<SealedFile>) -> Result<()> {
        files.iter().try_for_each(SealedFile::check)?;
        self.adopted.get_or_insert_default().extend(files);
        Ok(())
    }

    /// Leaves the transaction open to guests for `term`, with no process to keep it alive.
    pub(crate) fn detach(self, term: Duration) -> Result<()> {
        lease::open(&self.staging.writer, Some(term))?;
        self.staging.part_with(Parting::EndLease);
        Ok(())
    }

    /// Has the commit give up as soon as `check` fails, while it waits for its turn or publishes.
    #[must_use]
    pub(crate) fn cancelled_by(self, check: impl Fn() -> Result<()> + Send + Sync + 'static) -> Self {
        Self { check_cancelled: Box::new(check), ..self }
    }

    /// A UUID, which the name of each file must hold unless it is the commit's only change.
    pub(crate) fn id(&self) -> &str {
        &self.staging.writer.id
    }

    /// Starts the file that will be at `relative` below the root.
    pub(crate) fn create(&self, relative: &str) -> Result<StagedFile> {
        self.staging.create(relative)
    }

    /// Publishes the staged files with the changes that `decide` names, unless that backs out.
    ///
    /// `decide` runs while no other writer commits, and again if one came between after all.
    pub(crate) fn commit(mut self, mut decide: impl FnMut(&Snapshot) -> Result<Option<Changes>>) -> Result<bool> {
        let Staging { writer, lease, .. } = &*self.staging;
        let mut files = self.staging.seal()?;
        if let Some(adopted) = self.adopted.take() {
            self.check()?;
            lease::close(writer)?;
            files.extend(adopted);
        }
        lease.iter().try_for_each(Lease::hurry)?;
        let mut queue = Queue::join(writer);
        for _ in 0..TRIES {
            let journal = queue.wait_for_turn(|| self.check())?;
            let snapshot = Snapshot::open(&self.root)?;
            let changes = decide(&snapshot)?;
            if !queue.include(snapshot.nested_roots()) {
                let Some(changes) = changes else { return Ok(false) };
                if changes.delete.is_empty() || snapshot.is_current()? {
                    let plan =
                        Plan::new(&writer.root, files.iter().map(|file| file.relative.clone()).collect(), changes)?;
                    if self.attempt(&journal, &plan, &files)? {
                        return Ok(true);
                    }
                }
            }
            journal.file(Record::Claim).delete()?;
        }
        Err(Error::new(ErrorKind::Conflict, "others keep changing the folder, so nothing was written")
            .in_file(&self.root)
            .with_remedy("run the write again"))
    }

    /// Goes through the journal's steps. Returns false if it was fenced before anything changed.
    fn attempt(&self, journal: &Journal, plan: &Plan, files: &[SealedFile]) -> Result<bool> {
        if plan.is_one_step() {
            return self.publish(plan, files).map(|()| true);
        }
        // Undoing a commit deletes the files that it added, which must never have replaced others.
        if let Some(file) = files.iter().find(|file| !file.relative.contains(self.id())) {
            return Err(Error::invalid(format!("`{}` can only be written on its own", file.relative)));
        }
        if !journal.prepare(plan)? {
            return Ok(false);
        }
        self.staging.part_with(Parting::EndLease);
        let verdict = match self.publish(plan, files) {
            Ok(()) => journal.commit(),
            // A successor took the staged files away, so this failure is not the cause.
            Err(_) if matches!(journal.file(Record::Verdict).stat(), Ok(Some(_))) => journal.abort(),
            Err(failure) => Err(failure),
        };
        let (verdict, failure) = match verdict {
            Ok(verdict) => (verdict, None),
            // The verdict may have been stored although its put failed.
            Err(failure) => match journal.abort() {
                Ok(verdict) => (verdict, Some(failure)),
                Err(_) => return Err(failure),
            },
        };
        let carried_out = journal.carry_out(plan, verdict);
        if carried_out.is_ok() {
            self.staging.part_with(Parting::ClearAll);
        }
        let conflict = |message| Error::new(ErrorKind::Conflict, message).in_file(&self.root);
        match verdict {
            Verdict::Committed => carried_out.map(|()| true).map_err(|error| {
                error.context("the new data is committed, but the next write will have to finish clearing up")
            }),
            Verdict::Aborted => Err(failure.unwrap_or_else(|| {
                conflict("this write stood still during its commit, and another writer took it back")
                    .with_remedy("run it again")
            })),
            Verdict::Forgotten => Err(conflict("this write stood still during its commit until its lease ran out")
                .with_remedy("another writer has finished it or taken it back: look at the data before you repeat it")),
        }
    }

    fn check(&self) -> Result<()> {
        (self.check_cancelled)()?;
        self.staging.lease.iter().try_for_each(Lease::check)
    }

    fn publish(&self, plan: &Plan, files: &[SealedFile]) -> Result<()> {
        let root = &self.staging.writer.root;
        plan.withdraw_markers(root)?;
        concurrently(root.store().concurrency(), files, |file| {
            self.check()?;
            file.publish(&self.staging.writer)
        })?;
        plan.sync_additions(root)
    }
}

/// `root` and the folders above it, as far as they do not exist.
fn missing_folders(root: &Location) -> Result<Vec<Location>> {
    let mut missing = Vec::new();
    for folder in [root.clone()].into_iter().chain(root.ancestors()) {
        let found = match folder.stat() {
            // Access to a remote store may begin below the root's own name.
            Err(error) if is_denied(&error) && !root.is_local() => break,
            found => found?,
        };
        match found {
            Some(entry) if entry.is_folder => break,
            Some(_) => return Err(Error::invalid("this is a file, where a folder is needed").in_file(folder)),
            None => missing.push(folder),
        }
        // A remote store makes the folders above by itself.
        if !root.is_local() {
            break;
        }
    }
    Ok(missing)
}
