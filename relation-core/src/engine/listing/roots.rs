//! From the locations that a user gave to the files and folders that they name.

use super::{Lister, glob, walk::is_hidden};
use crate::{
    Error, ErrorKind, Notice, NoticeKind, Result,
    engine::{commit::Snapshot, storage::Location},
};

/// What one location names, and the state of the storage that it was found in.
pub(super) struct Roots {
    pub(super) snapshot: Snapshot,
    pub(super) matches: Vec<glob::Match>,
}

pub(super) fn resolve(lister: &Lister<'_>, text: &str, notices: &mut Vec<Notice>) -> Result<Roots> {
    if text.is_empty() {
        return Err(Error::invalid("the location is empty"));
    }
    let location = lister.session.storage(lister.relation).locate(text)?;
    let as_glob = glob::split(&location, text).map(|(start, rest)| -> Result<Roots> {
        let snapshot = Snapshot::open(&start)?;
        Ok(Roots { matches: glob::expand(&snapshot, &start, &rest)?, snapshot })
    });
    let mut roots = match as_glob {
        Some(Ok(roots)) if !roots.matches.is_empty() => roots,
        // A name that only looks like a glob, such as `report[1].csv`, is read as it stands. A long glob is no valid name.
        Some(failed) => literal(&location).ok().flatten().map_or(failed, Ok)?,
        None => match literal(&location)? {
            None if lister.may_be_empty => Roots { snapshot: Snapshot::open(&location)?, matches: Vec::new() },
            found => found.ok_or_else(|| not_found(&location))?,
        },
    };
    if roots.matches.is_empty() && !lister.may_be_empty {
        return Err(Error::new(ErrorKind::NotFound, "no file or folder matches this glob").in_file(&location));
    }
    if lister.relation.format.is_some() {
        for hidden in roots.matches.extract_if(.., |found| !found.entry.is_folder && is_hidden(&found.entry.name)) {
            let notice = Notice::new(NoticeKind::SkippedFile, "a file with a hidden name is not read, as in Spark");
            notices.push(notice.in_file(&hidden.path).with_remedy("rename it, or leave the format out"));
        }
    }
    Ok(roots)
}

fn literal(location: &Location) -> Result<Option<Roots>> {
    let snapshot = Snapshot::open(location)?;
    let found = snapshot.stat(location)?.map(|(path, entry)| glob::Match { path, entry });
    Ok(found.map(|found| Roots { snapshot, matches: vec![found] }))
}

pub(crate) fn not_found(location: &Location) -> Error {
    let error = Error::new(ErrorKind::NotFound, "no such file or folder").in_file(location);
    let siblings = location.parent().filter(Location::is_local).and_then(|parent| parent.list().ok());
    let siblings = siblings.unwrap_or_default();
    match crate::wording::nearest(location.name(), siblings.iter().map(|entry| entry.name.as_str())) {
        Some(nearest) => error.with_remedy(format!("did you mean `{nearest}`?")),
        None => error,
    }
}
