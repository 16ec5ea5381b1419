//! What one commit adds and deletes, and how that is finished or undone.

use std::{cmp::Reverse, collections::BTreeSet};

use serde::{Deserialize, Serialize};

use super::{control::CONTROL_FOLDER, deletion};
use crate::{
    Error, Result,
    engine::{
        storage::{IfPresent, Location, concurrently},
        versioned,
    },
};

/// The version of the files in a control folder.
pub(super) const VERSION: u32 = 1;

const SUCCESS_MARKER: &str = "_SUCCESS";

/// What a commit does besides publishing its staged files. Paths are relative to the root.
#[derive(Clone, Debug, Default)]
pub(crate) struct Changes {
    /// Files and links. Folders below the root that this empties go too.
    pub(crate) delete: Vec<String>,
    /// The folders that get a `_SUCCESS`.
    pub(crate) success_markers: Vec<String>,
}

/// The stored form of a commit. Paths are relative to the root.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Plan {
    version: u32,
    pub(super) add: Vec<String>,
    pub(super) delete: Vec<String>,
    /// The markers that are written last.
    mark: Vec<String>,
    /// The markers that are taken away while old and new files lie side by side.
    unmark: Vec<String>,
}

impl Plan {
    pub(super) fn new(root: &Location, add: Vec<String>, changes: Changes) -> Result<Self> {
        let marker_in = |folder: &String| format!("{folder}/{SUCCESS_MARKER}").trim_start_matches('/').to_owned();
        let mark: Vec<String> = changes.success_markers.iter().map(marker_in).collect();
        let added: BTreeSet<&String> = add.iter().collect();
        let (stale_markers, delete): (Vec<_>, Vec<_>) = (changes.delete.into_iter())
            .filter(|path| !added.contains(path))
            .partition(|path| path.rsplit('/').next() == Some(SUCCESS_MARKER));
        let mut plan = Self { version: VERSION, add, delete, mark, unmark: stale_markers };
        plan.check_paths()?;
        if !plan.delete.is_empty() {
            let present = concurrently(root.store().concurrency(), &plan.mark, |path| {
                Ok(root.join(path).stat()?.map(|_| path.clone()))
            })?;
            plan.unmark.extend(present.into_iter().flatten());
            plan.unmark.sort_unstable();
            plan.unmark.dedup();
        }
        plan.check_deletions(root)?;
        Ok(plan)
    }

    pub(super) fn parse(file: &Location, bytes: &[u8]) -> Result<Self> {
        let plan: Self = versioned::parse(file, bytes, VERSION)?;
        plan.check_paths().map_err(|error| error.in_file(file))?;
        Ok(plan)
    }

    /// Whether all there is to do is to put one file in place, which needs no journal.
    pub(super) fn is_one_step(&self) -> bool {
        self.add.len() <= 1 && self.delete.is_empty() && self.mark.is_empty() && self.unmark.is_empty()
    }

    fn check_paths(&self) -> Result<()> {
        [&self.add, &self.delete, &self.mark, &self.unmark]
            .into_iter()
            .flatten()
            .try_for_each(|path| check_inside(path))
    }

    fn check_deletions(&self, root: &Location) -> Result<()> {
        if !self.delete.is_empty() {
            deletion::check_deletable(root)?;
        }
        deletion::check_no_links(root, &folders_of(root, self.delete.iter().chain(&self.unmark)))?;
        let deleted: BTreeSet<Location> = self.delete.iter().map(|path| root.join(path)).collect();
        match folders_of(root, self.add.iter().chain(&self.mark)).into_iter().find(|folder| deleted.contains(folder)) {
            Some(link) => Err(Error::invalid("this link or file is to be deleted, but new files belong below it")
                .in_file(link)
                .with_remedy("remove it, or write to the folder that it points to")),
            None => Ok(()),
        }
    }

    /// The step before the first file is published.
    pub(super) fn withdraw_markers(&self, root: &Location) -> Result<()> {
        root.store().delete(&locate(root, &self.unmark))
    }

    /// The step after the last file is published.
    pub(super) fn sync_additions(&self, root: &Location) -> Result<()> {
        root.store().sync(&folders_of(root, &self.add))
    }

    /// Completes a commit whose files are all published. May be repeated.
    pub(super) fn finish(&self, root: &Location) -> Result<()> {
        // Checked again, since a dead writer's plan may be old.
        self.check_deletions(root)?;
        root.store().delete(&locate(root, &self.delete))?;
        tidy(root, self.delete.iter().chain(&self.unmark), &self.add)?;
        write_markers(root, &self.mark)
    }

    /// Takes back whatever was published. May be repeated.
    pub(super) fn undo(&self, root: &Location) -> Result<()> {
        root.store().delete(&locate(root, &self.add))?;
        tidy(root, &self.add, &self.delete)?;
        write_markers(root, &self.unmark)
    }
}

/// Prunes the folders that `deleted` may have left empty, and makes the deletions last.
fn tidy<'a>(root: &Location, deleted: impl IntoIterator<Item = &'a String>, kept: &[String]) -> Result<()> {
    let store = root.store();
    let (touched, occupied) = (folders_of(root, deleted), BTreeSet::from_iter(folders_of(root, kept)));
    let depth = |folder: &Location| folder.path().matches('/').count();
    let mut emptied: Vec<_> = touched.iter().filter(|folder| *folder != root && !occupied.contains(folder)).collect();
    emptied.sort_by_key(|folder| Reverse(depth(folder)));
    for level in emptied.chunk_by(|a, b| depth(a) == depth(b)) {
        concurrently(store.concurrency(), level, |folder| {
            store.prune(folder);
            Ok(())
        })?;
    }
    store.sync(&touched)
}

fn write_markers(root: &Location, markers: &[String]) -> Result<()> {
    let store = root.store();
    concurrently(store.concurrency(), &locate(root, markers), |marker| store.put(marker, &[], IfPresent::Replace))?;
    store.sync(&folders_of(root, markers))
}

fn locate(root: &Location, paths: &[String]) -> Vec<Location> {
    paths.iter().map(|path| root.join(path)).collect()
}

/// The folders from `root` down to each of `paths`, parents before their children.
fn folders_of<'a>(root: &Location, paths: impl IntoIterator<Item = &'a String>) -> Vec<Location> {
    let mut folders = BTreeSet::new();
    for path in paths {
        folders.insert("");
        folders.extend(path.match_indices('/').map(|(end, _)| &path[..end]));
    }
    folders.into_iter().map(|folder| root.join(folder)).collect()
}

/// Refuses a relative path that could name anything but a file below the root.
pub(super) fn check_inside(path: &str) -> Result<()> {
    if path.split('/').any(|segment| matches!(segment, "" | "." | ".." | CONTROL_FOLDER)) {
        return Err(Error::invalid(format!("`{path}` is not a path inside the relation")));
    }
    Ok(())
}
