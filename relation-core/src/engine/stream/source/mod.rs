//! The folder that files arrive in: what is there now, and which of that is to be read.

mod backlog;
mod growing;
mod sorting;

use std::{collections::HashSet, sync::Arc};

use globset::{GlobBuilder, GlobMatcher};

pub(super) use self::{backlog::Backlog, sorting::Sorted};
use super::{checkpoint::Record, settings::Settings};
use crate::{
    Error, Notice, Result,
    engine::{
        FileRelation, Selection, Session,
        listing::{DataFile, Lister, Listing, glob, roots::not_found, walk::is_hidden},
        options::Resolver,
        storage::{Location, concurrently},
    },
    format::{Direction, Options},
};

pub(super) struct Landing<'a> {
    session: &'a Session,
    settings: &'a Settings,
    /// The folder above any wildcard. The checkpoint's paths are relative to it.
    pub(super) base: Location,
    is_glob: bool,
    /// What is listed: the source, or with Auto Loader's loose globs all of the base.
    listed: FileRelation,
    loose_glob: Option<GlobMatcher>,
    options: Options,
    selections: Vec<(String, Selection)>,
    /// The folders that the stream itself writes to.
    own_folders: Vec<Location>,
    /// The warnings of the last listing, which the next one does not repeat.
    told: HashSet<(String, Option<String>, u64)>,
}

impl<'a> Landing<'a> {
    pub(super) fn new(
        session: &'a Session,
        settings: &'a Settings,
        selections: Vec<(String, Selection)>,
    ) -> Result<Self> {
        let mut listed = settings.relation.clone();
        let location = session.root(&listed)?;
        let is_literal = location.stat().ok().flatten();
        if is_literal.as_ref().is_some_and(|entry| !entry.is_folder) {
            return Err(Error::invalid("this is a file, and a stream reads a folder or a glob").in_file(location));
        }
        let split = glob::split(&location, &listed.locations[0]).filter(|_| is_literal.is_none());
        // A store with no folders cannot tell an empty one from none.
        if split.is_none() && is_literal.is_none() && location.is_local() {
            return Err(not_found(&location));
        }
        let mut loose_glob = None;
        if let Some(cloud) = &settings.cloud_files {
            listed.partitions.clear();
            listed = listed.read_option("recursiveFileLookup", true);
            if let Some((base, rest)) = split.as_ref().filter(|_| !cloud.has_strict_globs) {
                loose_glob = Some(loose_matcher(rest)?);
                listed.locations = vec![glob::escape(base.uri())];
            }
        }
        let resolver = Resolver { session, relation: &listed, direction: Direction::Read, for_people: false };
        let options = resolver.for_listing()?;
        let (base, is_glob) = split.map_or((location, false), |(base, _)| (base, true));
        let (own_folders, told) = Default::default();
        Ok(Self { session, settings, base, is_glob, listed, loose_glob, options, selections, own_folders, told })
    }

    /// The folder below which folder names are partition columns.
    pub(super) fn table(&self) -> Result<Location> {
        let named = self.options.text("basePath").map(|text| self.session.storage(&self.listed).locate(text));
        named.unwrap_or_else(|| Ok(self.base.clone()))
    }

    /// Keeps the stream from reading what it writes to `folder`, which is its `role`.
    pub(super) fn keep_out(&mut self, folder: &Location, role: &str) -> Result<()> {
        let real = |location: &Location| location.store().resolve(location);
        let real_folder = real(folder);
        let Some(inside) = real_folder.relative_to(&real(&self.base)) else { return Ok(()) };
        if inside.is_empty() || !(self.is_glob || inside.split('/').any(is_hidden)) {
            return Err(Error::invalid(format!("the {role} is inside the source, so the stream would read it"))
                .in_file(folder)
                .with_remedy("put it elsewhere, or start its name with `_`"));
        }
        self.own_folders.push(self.base.join(inside));
        Ok(())
    }

    /// The files that are there now, with the warnings about the listing.
    pub(super) fn list(&self) -> Result<(Listing, Vec<Notice>)> {
        let Self { session, listed: relation, options, selections, .. } = self;
        let (mut listing, notices) = Lister { session, relation, options, selections, may_be_empty: true }.gather()?;
        listing.files.retain(|file| {
            let is_matched = |path| self.loose_glob.as_ref().is_none_or(|glob| glob.is_match(path));
            file.path.relative_to(&self.base).is_some_and(is_matched)
                && self.own_folders.iter().all(|own| file.path.relative_to(own).is_none())
        });
        Ok((listing, notices))
    }

    /// Reports the warnings of a listing that the one before did not have.
    pub(super) fn tell(&mut self, notices: Vec<Notice>) -> Result<()> {
        let before = std::mem::take(&mut self.told);
        for notice in notices {
            let key = (notice.message.clone(), notice.file.clone(), notice.count);
            if !before.contains(&key) {
                self.session.report(notice)?;
            }
            self.told.insert(key);
        }
        Ok(())
    }

    pub(super) fn record(&self, file: &DataFile) -> Record {
        Record::new(file.path.relative_to(&self.base).unwrap_or_default(), &file.entry)
    }

    /// For each record its file, unless that has changed or gone.
    pub(super) fn look_up(&self, records: &[Record]) -> Result<Vec<Option<DataFile>>> {
        concurrently(self.base.store().concurrency(), records, |record| {
            let path = self.base.join(&record.path);
            let entry = path.stat()?.filter(|entry| record.describes(entry));
            Ok(entry.map(|entry| DataFile { path, entry, partition: Arc::new([]) }))
        })
    }
}

/// Auto Loader's default: `*` also matches across folders, and anything may follow the glob.
fn loose_matcher(rest: &str) -> Result<GlobMatcher> {
    rest.split('/').filter(|level| !level.contains(['{', '}'])).try_for_each(|level| glob::matcher(level).map(drop))?;
    let text = format!("{}*", rest.trim_end_matches('*'));
    let built = GlobBuilder::new(&text).backslash_escape(true).empty_alternates(true).build();
    let invalid = |error: globset::Error| Error::invalid(format!("`{rest}` is no valid glob: {}", error.kind()));
    Ok(built.map_err(invalid)?.compile_matcher())
}
