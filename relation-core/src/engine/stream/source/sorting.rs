//! Tells the files of a listing apart: new, read, or skipped for a reason that the user is told.

use std::collections::HashSet;

use super::Landing;
use crate::{
    Notice, NoticeKind, Result,
    engine::{
        listing::DataFile,
        partition::TypedColumn,
        stream::checkpoint::{Seen, Standing, now_millis},
    },
};

/// What a listing calls for.
#[derive(Default)]
pub(in super::super) struct Sorted {
    /// The partition columns that Spark finds in it.
    pub(in super::super) columns: Vec<TypedColumn>,
    /// The files to read, in their order.
    pub(in super::super) new: Vec<DataFile>,
    /// The files that were read long enough ago to be cleaned.
    pub(in super::super) spent: Vec<DataFile>,
}

impl Landing<'_> {
    pub(in super::super) fn sort(&mut self, seen: &mut Seen) -> Result<Sorted> {
        let settings = self.settings;
        let (listing, mut notices) = self.list()?;
        let before = |time: i64, span: std::time::Duration| time.saturating_sub_unsigned(span.as_millis() as u64);
        let oldest = seen.newest().zip(settings.max_age).map(|(newest, age)| before(newest, age));
        let spent_by = settings.cleaning.as_ref().map(|cleaning| before(now_millis(), cleaning.delay));
        let mut sorted = Sorted { columns: listing.columns, ..Sorted::default() };
        let mut files = listing.files;
        files.sort_by(|first, second| {
            (first.entry.modified_micros, &first.path).cmp(&(second.entry.modified_micros, &second.path))
        });
        if settings.latest_first {
            files.reverse();
        }
        let mut names = HashSet::new();
        seen.unlist_all();
        for file in files {
            let record = self.record(&file);
            let standing = match seen.list(&record) {
                Standing::Changed if settings.allows_overwrites => Standing::New,
                Standing::New if settings.by_name_only && !names.insert(seen.key(&record.path)) => Standing::Namesake,
                standing => standing,
            };
            let (message, remedy) = match standing {
                Standing::New if oldest.is_some_and(|oldest| record.modified < oldest) => {
                    ("a file is too old, and is not read", "raise maxFileAge, or touch the file")
                }
                Standing::Changed => (
                    "a file has changed since the stream saw it, and is not read again",
                    "give new rows a new file, or set allowOverwrites=true",
                ),
                Standing::Namesake => {
                    ("a file has the name of another, and is not read", "rename it, or turn fileNameOnly off")
                }
                Standing::New => {
                    sorted.new.push(file);
                    continue;
                }
                Standing::Read(time) if spent_by.is_some_and(|spent_by| time <= spent_by) => {
                    sorted.spent.push(file);
                    continue;
                }
                Standing::Read(_) | Standing::Excluded => continue,
            };
            notices.push(Notice::new(NoticeKind::SkippedFile, message).in_file(&file.path).with_remedy(remedy));
        }
        oldest.into_iter().for_each(|oldest| seen.forget_unlisted(oldest));
        self.tell(notices)?;
        Ok(sorted)
    }
}
