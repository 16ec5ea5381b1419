//! Hadoop's globs: `*`, `?`, `[a-z]`, `[^a]`, `{a,b}` and `\`, each within one level of folders.

use globset::{GlobBuilder, GlobMatcher};

use super::walk::is_hidden;
use crate::{
    Error, Result,
    engine::{
        commit::Snapshot,
        storage::{Entry, Location},
    },
};

/// Braces multiply; no real glob comes near this.
const MOST_ALTERNATIVES: usize = 10_000;
/// `globset` panics where a glob compiles to too much.
const MOST_BYTES: usize = 64 << 10;

pub(crate) fn is_glob(text: &str) -> bool {
    text.contains(['*', '?', '[', '{', '\\'])
}

/// Whether a glob has wildcards, and not only escaped characters.
pub(crate) fn has_wildcards(glob: &str) -> bool {
    unescaped_characters(glob).any(|(_, character)| "*?[{".contains(character))
}

/// The name that a glob with no wildcards stands for.
pub(crate) fn literal(glob: &str) -> String {
    let mut characters = glob.chars();
    std::iter::from_fn(|| characters.next().map(|c| if c == '\\' { characters.next().unwrap_or(c) } else { c }))
        .collect()
}

/// The glob that matches `text` alone.
pub(crate) fn escape(text: &str) -> String {
    text.chars()
        .flat_map(|character| "*?[]{}\\".contains(character).then_some('\\').into_iter().chain([character]))
        .collect()
}

fn unescaped_characters(glob: &str) -> impl Iterator<Item = (usize, char)> {
    let mut escaped = false;
    glob.char_indices().filter(move |&(_, character)| {
        let plain = !escaped && character != '\\';
        escaped = !escaped && character == '\\';
        plain
    })
}

/// A matcher for one name.
pub(crate) fn matcher(glob: &str) -> Result<GlobMatcher> {
    if glob.len() > MOST_BYTES {
        return Err(Error::limit(format!("a level of the glob is longer than {} KiB", MOST_BYTES >> 10)));
    }
    let built = GlobBuilder::new(glob).literal_separator(true).backslash_escape(true).empty_alternates(true).build();
    built.map(|glob| glob.compile_matcher()).map_err(|error| {
        Error::invalid(format!("`{glob}` is no valid glob: {}", error.kind()))
            .with_remedy("put a backslash before a character that is meant as it is")
    })
}

/// Splits a location into the folder before its first level with a glob, and the rest.
///
/// Only the levels that the user `typed` count: the current folder's name is no glob.
pub(crate) fn split(location: &Location, typed: &str) -> Option<(Location, String)> {
    let levels = typed.split('/').filter(|level| !["", ".", ".."].contains(level)).count();
    let ancestors = std::iter::successors(Some(location.clone()), Location::parent).take(levels);
    let start = ancestors.filter(|ancestor| is_glob(ancestor.name())).last()?.parent()?;
    let rest = location.relative_to(&start)?.to_owned();
    Some((start, rest))
}

/// A file or folder that a glob matched.
pub(crate) struct Match {
    pub(crate) path: Location,
    pub(crate) entry: Entry,
}

/// What `glob` matches below `start`, in order. Only the folders on its way are listed.
///
/// A wildcard matches no hidden name, lest it reach into staged or temporary files.
pub(crate) fn expand(snapshot: &Snapshot, start: &Location, glob: &str) -> Result<Vec<Match>> {
    let mut matches = Vec::new();
    for alternative in alternatives_across_levels(glob)? {
        let mut levels: Vec<&str> = alternative.split('/').filter(|level| !level.is_empty()).collect();
        let Some(last) = levels.pop() else { continue };
        let mut folders = vec![start.clone()];
        for level in levels {
            folders = if has_wildcards(level) {
                let found = step(snapshot, &folders, level)?.into_iter();
                found.filter(|found| found.entry.is_folder).map(|found| found.path).collect()
            } else {
                folders.iter().map(|folder| folder.join(&literal(level))).collect()
            };
        }
        matches.extend(step(snapshot, &folders, last)?);
    }
    matches.sort_by(|first, second| first.path.cmp(&second.path));
    matches.dedup_by(|first, second| first.path == second.path);
    Ok(matches)
}

fn step(snapshot: &Snapshot, folders: &[Location], level: &str) -> Result<Vec<Match>> {
    let wildcards = has_wildcards(level).then(|| matcher(level)).transpose()?;
    let name = literal(level);
    let wanted = |found: &str| match &wildcards {
        Some(matcher) => matcher.is_match(found) && (!is_hidden(found) || level.starts_with(['_', '.'])),
        None => found == name,
    };
    let mut matches = Vec::new();
    for folder in folders {
        let entries = snapshot.list(folder)?.into_iter().filter(|(_, entry)| wanted(&entry.name));
        matches.extend(entries.map(|(path, entry)| Match { path, entry }));
    }
    Ok(matches)
}

/// Multiplies out braces for as long as any hold a slash, so that each level can be matched alone.
fn alternatives_across_levels(glob: &str) -> Result<Vec<String>> {
    let (mut open, mut done) = (vec![glob.to_owned()], Vec::new());
    while let Some(glob) = open.pop() {
        match first_group_with_slash(&glob) {
            Some(marks) => {
                let (before, after) = (&glob[..marks[0]], &glob[marks[marks.len() - 1] + 1..]);
                open.extend(marks.windows(2).map(|pair| format!("{before}{}{after}", &glob[pair[0] + 1..pair[1]])));
            }
            None => done.push(glob),
        }
        if open.len() + done.len() > MOST_ALTERNATIVES {
            return Err(Error::limit(format!("the glob has more than {MOST_ALTERNATIVES} alternatives")));
        }
    }
    Ok(done)
}

/// The positions of a group's opening brace, its own commas and its closing brace.
fn first_group_with_slash(glob: &str) -> Option<Vec<usize>> {
    let (mut marks, mut depth) = (Vec::new(), 0_usize);
    for (position, character) in unescaped_characters(glob) {
        match (character, depth) {
            ('{', 0) => (marks, depth) = (vec![position], 1),
            ('{', _) => depth += 1,
            (',', 1) => marks.push(position),
            ('}', 1) if glob[marks[0]..position].contains('/') => {
                marks.push(position);
                return Some(marks);
            }
            ('}', _) => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    None
}
