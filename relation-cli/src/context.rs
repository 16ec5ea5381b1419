//! What every command works with: the flags, the session, and the user's attention.

use std::{
    env,
    path::PathBuf,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
};

use relation_core::{
    Notice, NoticeKind, Result,
    engine::{FileRelation, Query, Selection, Session, stream::Event},
    types,
    value::{Temporal, Zone},
};
use signal_hook::{consts::TERM_SIGNALS, flag};

use crate::{
    arguments::{Global, SourceFlags, TargetFlags},
    terminal,
};

pub(crate) struct Context {
    pub(crate) global: Global,
    pub(crate) session: Session,
    cancelled: Arc<AtomicBool>,
    /// While set, a signal ends the process at once, and does not just cancel the job.
    dies_at_once: Arc<AtomicBool>,
    shown: Mutex<Vec<Notice>>,
}

impl Context {
    pub(crate) fn new(global: Global) -> Result<Self> {
        let (cancelled, dies_at_once) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicBool::new(false)));
        for &signal in TERM_SIGNALS {
            // The first signal lets the job clear up, and the second does not wait for that.
            flag::register_conditional_default(signal, dies_at_once.clone())?;
            flag::register(signal, dies_at_once.clone())?;
            flag::register(signal, cancelled.clone())?;
        }
        let mut builder = Session::builder().strict(global.strict).cancelled_by(cancelled.clone());
        builder = global.time_zone.iter().fold(builder, |builder, zone| builder.time_zone(zone));
        builder = global.threads.iter().fold(builder, |builder, &threads| builder.threads(threads.into()));
        builder = global.memory.iter().fold(builder, |builder, &bytes| builder.memory(bytes));
        builder =
            global.storage_options.iter().fold(builder, |builder, (key, value)| builder.storage_option(key, value));
        builder = plugin_dirs(&global).into_iter().fold(builder, |builder, folder| builder.plugin_dir(folder));
        Ok(Self { session: builder.build()?, global, cancelled, dies_at_once, shown: Mutex::default() })
    }

    /// Runs `wait`, which waits for a person, such that Ctrl-C ends the process at once.
    pub(crate) fn while_waiting<T>(&self, wait: impl FnOnce() -> T) -> T {
        let before = self.dies_at_once.swap(true, Ordering::SeqCst);
        let result = wait();
        self.dies_at_once.store(before, Ordering::SeqCst);
        result
    }

    /// Runs `work` under a progress bar, where there is a terminal to show one on.
    pub(crate) fn with_progress<T>(&self, work: impl FnOnce() -> T) -> T {
        if self.global.quiet { work() } else { terminal::with_progress(&self.session, work) }
    }

    /// How the session spells times.
    pub(crate) fn temporal(&self) -> Result<Temporal> {
        Ok(Temporal::for_casts(Zone::parse(self.global.time_zone.as_deref().unwrap_or("UTC"))?))
    }

    /// Prints the warnings of a stream as they come, and a line for each batch.
    pub(crate) fn show_stream_event(&self, event: &Event) {
        self.show_notices();
        if let (Event::Batch(batch), false) = (event, self.global.quiet) {
            terminal::say(batch);
        }
    }

    /// Prints the warnings that have not been printed yet.
    pub(crate) fn show_notices(&self) {
        let mut shown = self.shown.lock().unwrap_or_else(PoisonError::into_inner);
        for notice in self.session.take_notices() {
            let earlier = shown.iter_mut().find(|it| (it.kind, &it.message) == (notice.kind, &notice.message));
            // Each batch of a stream looks at the options and the schema again.
            let is_standing = notice.kind == NoticeKind::IgnoredOption || !notice.kind.is_loss();
            if is_standing && notice.file.is_none() && earlier.is_some() {
                continue;
            }
            match notice.kind {
                NoticeKind::Info if self.global.quiet => {}
                NoticeKind::Info => terminal::say(format_args!("note: {notice}")),
                _ => terminal::say(format_args!("warning: {notice}")),
            }
            // A stream may run for years, so the report adds up what is alike.
            match earlier {
                Some(earlier) => earlier.count = earlier.count.saturating_add(notice.count),
                None => shown.push(notice),
            }
        }
    }

    pub(crate) fn shown_notices(&self) -> Vec<Notice> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The files at some paths, URLs or globs, or on standard input for `-`.
    pub(crate) fn files(&self, locations: &[String]) -> Result<FileRelation> {
        match locations {
            [only] if only == "-" => {
                FileRelation::from_reader("standard input", terminal::Stdin::new(self.cancelled.clone()))
            }
            _ => Ok(locations.iter().fold(FileRelation::default(), FileRelation::also)),
        }
    }
}

/// The folders that the user names, then the one that belongs to an installed binary.
fn plugin_dirs(global: &Global) -> Vec<PathBuf> {
    let listed = env::var_os("RELATION_PLUGIN_DIR").unwrap_or_default();
    let listed = env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
    let prefix = env::current_exe().ok().and_then(|binary| Some(binary.parent()?.parent()?.to_owned()));
    let installed = prefix.map(|prefix| prefix.join("lib/relation/plugins")).filter(|folder| folder.is_dir());
    global.plugin_dirs.iter().cloned().chain(listed).chain(installed).collect()
}

impl SourceFlags {
    /// Whether any flag says how files are read.
    pub(crate) fn describes_files(&self) -> bool {
        self.format.is_some() || !self.options.is_empty() || self.schema.is_some() || self.detect
    }

    /// `relation` with these flags over whatever it declares.
    pub(crate) fn apply(&self, mut relation: FileRelation, session: &Session) -> Result<FileRelation> {
        relation = self.format.iter().fold(relation, FileRelation::format);
        relation = self.options.iter().fold(relation, |relation, (key, value)| relation.read_option(key, value));
        if self.detect {
            relation = relation.read_option("detect", true);
        }
        let schema = self.schema.as_deref().map(|text| match text.strip_prefix('@') {
            Some(file) => {
                let text = String::from_utf8_lossy(&session.read_file(file)?).into_owned();
                types::parse_schema(text.trim_start_matches('\u{feff}')).map_err(|error| error.in_file(file))
            }
            None => types::parse_schema(text).map_err(|error| error.in_file("--schema")),
        });
        Ok(schema.transpose()?.into_iter().fold(relation, FileRelation::schema))
    }

    pub(crate) fn query(&self) -> Query {
        self.partitions.iter().fold(Query::new(), |query, (name, text)| query.partition(name, Selection::parse(text)))
    }
}

impl TargetFlags {
    /// `relation` with these flags over whatever it declares.
    pub(crate) fn apply(&self, mut relation: FileRelation) -> FileRelation {
        relation = self.to_format.iter().fold(relation, FileRelation::format);
        relation = self.to_options.iter().fold(relation, |relation, (key, value)| relation.write_option(key, value));
        relation = self.to_storage_options.iter().fold(relation, |it, (key, value)| it.storage_option(key, value));
        relation = relation.partition_by(self.partition_by.iter().map(|name| name.trim()));
        if self.single_file { relation.single_file() } else { relation }
    }
}
