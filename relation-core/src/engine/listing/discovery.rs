//! Lists files in Hive's layout, and discovers the partition columns from their folders.

use std::{collections::HashSet, sync::Arc};

use arrow::datatypes::DataType;

use super::{
    DataFile, Lister, Listing, no_partition_column,
    pruning::Pruner,
    roots, same_name,
    sink_log::{self, SinkLog},
    walk::{Folder, walk},
};
use crate::{
    Error, Notice, NoticeKind, Result,
    engine::{
        commit::Snapshot,
        partition::{TypedColumn, hive},
        storage::{Entry, Location},
    },
    value::Zone,
};

/// The data files of one folder.
struct Leaf {
    folder: Location,
    /// Whether the user named the folder or its files.
    is_root: bool,
    files: Vec<(Location, Entry)>,
    /// The partition columns and values in its path, from the top down.
    pairs: Vec<(String, String)>,
}

pub(super) fn list(lister: &Lister<'_>, zone: &Zone, notices: &mut Vec<Notice>) -> Result<Listing> {
    let recursive = lister.options.flag("recursiveFileLookup");
    let mut discovery = Discovery { lister, recursive, pruner: Pruner::new(lister, zone), notices };
    let (mut leaves, bases) = discovery.leaves()?;
    if !recursive {
        discovery.read_paths(&mut leaves, &bases)?;
    }
    let columns = discovery.columns(&leaves, zone)?;
    let mut files = Vec::new();
    for leaf in leaves {
        let mut selected = true;
        for (column, text) in &leaf.pairs {
            selected &= discovery.pruner.selects(column, text)?;
        }
        if selected {
            let values = columns.iter().zip(&leaf.pairs).map(|(column, (_, text))| column.parse(text));
            let partition: Arc<[_]> = values.collect::<Result<_>>().map_err(|error| error.in_file(&leaf.folder))?;
            files.extend(leaf.files.into_iter().map(|(path, entry)| DataFile {
                path,
                entry,
                partition: partition.clone(),
            }));
        }
    }
    files.sort_by(|first, second| (&first.partition, &first.path).cmp(&(&second.partition, &second.path)));
    files.dedup_by(|first, second| first.path == second.path);
    Ok(Listing { columns, files })
}

struct Discovery<'a> {
    lister: &'a Lister<'a>,
    recursive: bool,
    pruner: Pruner<'a>,
    notices: &'a mut Vec<Notice>,
}

impl Discovery<'_> {
    /// The folders with data files, and those above which no folder name is a partition.
    fn leaves(&mut self) -> Result<(Vec<Leaf>, HashSet<Location>)> {
        let (mut leaves, mut bases) = (Vec::new(), HashSet::new());
        for text in &self.lister.relation.locations {
            let roots = roots::resolve(self.lister, text, self.notices)?;
            for root in roots.matches {
                if root.entry.is_folder {
                    leaves.extend(self.leaves_below(&roots.snapshot, &root.path)?);
                    bases.insert(root.path);
                } else if let Some(folder) = root.path.parent() {
                    bases.insert(folder.clone());
                    leaves.push(Leaf { folder, is_root: true, files: vec![(root.path, root.entry)], pairs: vec![] });
                }
            }
            roots.snapshot.verify()?;
        }
        if let Some(text) = self.lister.options.text("basePath") {
            let base = self.lister.session.storage(self.lister.relation).locate(text)?;
            if let Some(outside) = bases.iter().find(|root| **root != base && root.relative_to(&base).is_none()) {
                return Err(self.lister.options.invalid("basePath", format!("give a folder that holds {outside}")));
            }
            bases = HashSet::from([base]);
        }
        Ok((leaves, bases))
    }

    fn leaves_below(&mut self, snapshot: &Snapshot, root: &Location) -> Result<Vec<Leaf>> {
        let mut has_log = false;
        let mut folders = walk(self.lister.session, snapshot, root, |folder| {
            has_log |= folder.depth == 0 && sink_log::is_in(folder);
            if has_log {
                folder.subfolders.clear();
            }
            self.visit(folder)
        })?;
        if has_log {
            // The log is read first, so that the listing has all its files though the stream goes on.
            let log = SinkLog::read(root)?;
            folders = walk(self.lister.session, &Snapshot::open(root)?, root, |folder| self.visit(folder))?;
            log.apply(&mut folders, self.lister.options, self.notices)?;
        }
        let with_files = folders.into_iter().filter(|folder| !folder.files.is_empty());
        let leaf = |it: Folder| Leaf { folder: it.location, is_root: it.depth == 0, files: it.files, pairs: vec![] };
        Ok(with_files.map(leaf).collect())
    }

    fn visit(&mut self, folder: &mut Folder) -> Result<()> {
        if self.recursive {
            return Ok(());
        }
        self.skip_undeclared(folder);
        self.pruner.prune(&mut folder.subfolders)
    }

    /// Where partitions are declared, folders that are no partitions are no part of the relation.
    fn skip_undeclared(&mut self, folder: &mut Folder) {
        if folder.depth < self.lister.relation.partitions.len() {
            for other in folder.subfolders.extract_if(.., |entry| !entry.name.contains('=')) {
                let notice = Notice::new(NoticeKind::SkippedFile, "a folder that is no partition is not read");
                self.notices.push(notice.in_file(folder.location.join(&other.name)));
            }
        }
    }

    /// Fills in each leaf's partition values, and leaves out the leaves that Spark does not read.
    fn read_paths(&mut self, leaves: &mut Vec<Leaf>, bases: &HashSet<Location>) -> Result<()> {
        let mut tables = Vec::new();
        for leaf in leaves.iter_mut() {
            let (pairs, table) = parse_path(&leaf.folder, bases)?;
            leaf.pairs = pairs;
            if tables.len() < 2 && !tables.contains(&table) {
                tables.push(table);
            }
        }
        let partitioned = leaves.iter().any(|leaf| !leaf.pairs.is_empty());
        if let (true, [first, second]) = (partitioned, tables.as_slice()) {
            return Err(Error::invalid(format!("{first} and {second} are not one partitioned table"))
                .with_remedy("read them one by one, set basePath, or set recursiveFileLookup=true"));
        }
        let (message, remedy) = match partitioned {
            true => ("a file beside the partition folders is not read", "move it into a partition"),
            false => ("a file in a subfolder is not read", "set recursiveFileLookup=true"),
        };
        for unread in leaves.extract_if(.., |leaf| if partitioned { leaf.pairs.is_empty() } else { !leaf.is_root }) {
            let notice = Notice::new(NoticeKind::SkippedFile, message).times(unread.files.len() as u64);
            self.notices.push(notice.in_file(unread.folder.join(&unread.files[0].1.name)).with_remedy(remedy));
        }
        Ok(())
    }

    fn columns(&mut self, leaves: &[Leaf], zone: &Zone) -> Result<Vec<TypedColumn>> {
        let relation = self.lister.relation;
        let names_of = |leaf: &Leaf| leaf.pairs.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>();
        let names = match leaves.first() {
            Some(first) => names_of(first),
            None if relation.partitions.is_empty() => self.pruner.seen.iter().map(|(name, _)| name.clone()).collect(),
            None => relation.partitions.iter().map(|column| column.name.clone()).collect(),
        };
        for leaf in leaves {
            if leaf.pairs.len() != names.len() || leaf.pairs.iter().zip(&names).any(|((a, _), b)| !same_name(a, b)) {
                let (first, own) = (names.join(", "), names_of(leaf).join(", "));
                let message = format!("is partitioned by ({own}), but {} by ({first})", leaves[0].folder);
                return Err(Error::invalid(message).in_file(&leaf.folder).with_remedy("read them one by one"));
            }
            leaf.pairs.iter().for_each(|(column, text)| self.pruner.observe(column, text));
        }
        let is_found = |name: &str| names.iter().any(|found| same_name(found, name));
        if let Some(missing) = relation.partitions.iter().find(|column| !is_found(&column.name)) {
            let message = format!("lies in no folder of the partition column `{}`", missing.name);
            return Err(Error::invalid(message).in_file(leaves[0].folder.join(&leaves[0].files[0].1.name)));
        }
        let complete = !leaves.is_empty() || !relation.partitions.is_empty();
        if let Some((name, _)) = self.lister.selections.iter().find(|(name, _)| complete && !is_found(name)) {
            return Err(no_partition_column(name, names.iter().map(String::as_str)));
        }
        let guessed = |name: &str| self.pruner.seen_type(name).unwrap_or(&DataType::Utf8);
        names.iter().map(|name| relation.partition_column(name).typed(guessed(name), zone)).collect()
    }
}

/// The last unbroken run of `column=value` folders in a path, and the folder that holds that run.
fn parse_path(leaf: &Location, bases: &HashSet<Location>) -> Result<(Vec<(String, String)>, Location)> {
    let mut pairs = Vec::new();
    let mut folder = leaf.clone();
    while !bases.contains(&folder) {
        match hive::parse_folder_name(folder.name()) {
            Some((column, text)) if column.is_empty() || text.is_empty() => {
                let remedy = format!("name it column=value, with {} for null", hive::NULL_VALUE);
                return Err(Error::invalid("a partition folder lacks its column or its value")
                    .in_file(&folder)
                    .with_remedy(remedy));
            }
            Some((column, text)) => pairs.insert(0, (column.into_owned(), text.into_owned())),
            None if pairs.is_empty() => {}
            None => break,
        }
        let Some(parent) = folder.parent() else { break };
        folder = parent;
    }
    let table = if pairs.is_empty() { leaf.clone() } else { folder };
    Ok((pairs, table))
}
