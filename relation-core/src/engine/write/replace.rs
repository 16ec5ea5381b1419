//! What the output mode makes of the data that is in the target.

use std::collections::HashSet;

use super::{Job, Mode, pipeline::Outcome, route::KeyColumn, target::Target};
use crate::{
    Error, ErrorKind, Notice, NoticeKind, Result,
    engine::{
        FileRelation, Selection, Session,
        commit::Snapshot,
        listing::{same_name, sink_log, walk::Folder},
        partition::{Filter, TypedColumn, hive},
        scope::{Contents, Scope},
    },
};

pub(super) struct Replacement<'a> {
    session: &'a Session,
    target: &'a Target,
    relation: &'a FileRelation,
    keys: &'a [KeyColumn],
    columns: &'a [TypedColumn],
    /// The partition that the write names.
    named: Vec<(String, Selection)>,
    mode: Mode,
}

impl<'a> Replacement<'a> {
    pub(super) fn of(job: &'a Job<'_>) -> Self {
        let Job { session, relation, settings, target, shape, columns, .. } = job;
        let named = settings.partition.iter().map(|(name, text)| (name.clone(), Selection::value(text))).collect();
        let is_dynamic = target.options.text("partitionOverwriteMode") == Some("dynamic");
        let mode = if settings.mode == Mode::Overwrite && is_dynamic { Mode::OverwriteDynamic } else { settings.mode };
        Self { session, target, relation, keys: &shape.router.keys, columns, named, mode }
    }

    fn is_dynamic(&self) -> bool {
        self.keys.iter().any(|key| key.fixed.is_none())
    }

    fn replaces_all(&self) -> bool {
        self.named.is_empty()
            && (self.mode == Mode::Overwrite || (self.mode == Mode::OverwriteDynamic && !self.is_dynamic()))
    }

    /// The target, or the partition of it that the write names.
    fn named_scope(&self) -> Scope<'_> {
        match (&self.target.file, self.relation.pattern.as_deref()) {
            (Some(name), _) => Scope::File(name),
            (None, Some(pattern)) => Scope::Patterned(pattern, self.columns, &self.named),
            (None, None) => {
                let filter = |key: &KeyColumn| Some((key.column.clone(), Filter::only(key.fixed.clone()?)));
                Scope::Selected(self.keys.iter().filter_map(filter).collect())
            }
        }
    }

    /// Whether to go ahead. Asked before any row is read, so that a doomed write fails at once.
    pub(super) fn check(&self, snapshot: &Snapshot) -> Result<bool> {
        let root = &self.target.root;
        if self.target.file.is_none() && snapshot.stat(root)?.is_some_and(|(_, entry)| !entry.is_folder) {
            let error = Error::new(ErrorKind::AlreadyExists, "this is a file, where a folder is to be written");
            return if self.mode == Mode::IgnoreIfExists { Ok(false) } else { Err(error.in_file(root)) };
        }
        match (self.mode, &self.target.file) {
            (Mode::ErrorIfExists | Mode::IgnoreIfExists, _) if !self.is_free(snapshot)? => return Ok(false),
            (Mode::Append, Some(name)) => {
                let error = Error::invalid("one file cannot be appended to").in_file(root.join(name));
                return Err(error.with_remedy("name the format, to write a folder"));
            }
            (_, Some(_)) => return self.named_scope().contents(self.session, snapshot, root).map(|_| true),
            (Mode::Overwrite | Mode::OverwriteDynamic, None) => self.relation.check_deletable(root)?,
            _ => {}
        }
        if !self.replaces_all() && self.relation.pattern.is_none() {
            self.check_layout(snapshot)?;
        }
        Ok(true)
    }

    fn is_free(&self, snapshot: &Snapshot) -> Result<bool> {
        let root = &self.target.root;
        match self.named_scope().contents(self.session, snapshot, root)?.data.first() {
            None => Ok(true),
            Some(_) if self.mode == Mode::IgnoreIfExists => Ok(false),
            Some(found) => {
                let error = match &self.target.file {
                    Some(name) => Error::new(ErrorKind::AlreadyExists, "already exists").in_file(root.join(name)),
                    None => Error::new(ErrorKind::AlreadyExists, format!("already holds data, such as {found}"))
                        .in_file(root),
                };
                Err(error.with_remedy("choose another mode, such as overwrite"))
            }
        }
    }

    /// Refuses to add files that no reader could take together with those that stay.
    fn check_layout(&self, snapshot: &Snapshot) -> Result<()> {
        let root = &self.target.root;
        let mut folder = Folder::list(snapshot, root, 0)?;
        if folder.hidden.iter().any(|entry| entry.name == sink_log::FOLDER) {
            return Err(Error::invalid("a stream writes here, and readers see only the files in its log")
                .in_file(root)
                .with_remedy("write elsewhere, or overwrite all of it"));
        }
        let mut found = Vec::new();
        while let Some(next) = folder.subfolders.iter().find(|entry| entry.name.contains('=')) {
            found.extend(hive::parse_folder_name(&next.name).map(|(column, _)| column.into_owned()));
            folder = Folder::list(snapshot, &folder.location.join(&next.name), 0)?;
            if found.len() > self.columns.len() + 8 {
                break;
            }
        }
        let ours: Vec<&str> = self.columns.iter().map(TypedColumn::name).collect();
        if folder.files.is_empty()
            || (found.len() == ours.len() && found.iter().zip(&ours).all(|(a, b)| same_name(a, b)))
        {
            return Ok(());
        }
        let message = format!("is partitioned by ({}), but this write by ({})", found.join(", "), ours.join(", "));
        Err(Error::invalid(message).in_file(root).with_remedy("partition it alike, or overwrite all of it"))
    }

    /// What goes when the files of `outcome` come, or `None` where they must not come after all.
    pub(super) fn decide(&self, snapshot: &Snapshot, outcome: &Outcome) -> Result<Option<Contents>> {
        let scope = match self.mode {
            Mode::ErrorIfExists | Mode::IgnoreIfExists => return Ok(self.is_free(snapshot)?.then(Contents::default)),
            Mode::Append => return Ok(Some(Contents::default())),
            Mode::OverwriteDynamic if self.is_dynamic() => Scope::exactly(self.columns, &outcome.keys),
            Mode::Overwrite | Mode::OverwriteDynamic => self.named_scope(),
        };
        let old = scope.contents(self.session, snapshot, &self.target.root)?;
        let folders: HashSet<&str> = outcome
            .files
            .iter()
            .flat_map(|file| file.relative.match_indices('/').map(|(end, _)| &file.relative[..end]))
            .collect();
        match old.data.iter().find(|old| folders.contains(old.as_str())) {
            Some(link) => Err(Error::invalid("this is a symbolic link or a file, where a partition's folder is to be")
                .in_file(self.target.root.join(link))
                .with_remedy("remove it first")),
            None => Ok(Some(old)),
        }
    }

    /// Warns where an overwrite took partitions away that the rows had nothing for.
    pub(super) fn advise(&self, old: &Contents, outcome: &Outcome) -> Result<()> {
        if self.mode != Mode::Overwrite || !self.is_dynamic() {
            return Ok(());
        }
        let folder = |file: &str| file.rsplit_once('/').map(|(folder, _)| folder.to_owned());
        let kept: HashSet<_> = outcome.files.iter().filter_map(|file| folder(&file.relative)).collect();
        let mut gone: Vec<_> =
            old.data.iter().filter_map(|file| folder(file)).filter(|it| !kept.contains(it)).collect();
        gone.dedup();
        let Some(first) = gone.first() else { return Ok(()) };
        let notice = Notice::new(NoticeKind::Advice, "the mode overwrite removes a partition that has no new rows");
        let notice = notice.times(gone.len() as u64).in_file(self.target.root.join(first));
        self.session.report(notice.with_remedy("overwrite_dynamic keeps such partitions"))
    }
}
