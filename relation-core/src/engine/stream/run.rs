//! One run of a stream: list, plan, deliver, commit, clean, and again.

use std::{
    collections::HashSet,
    thread,
    time::{Duration, Instant},
};

use super::{
    Batch, Event, Stream, Streamed, Trigger,
    checkpoint::{Checkpoint, Ends, Record, now_millis},
    schema::Reading,
    settings::Settings,
    sink::Sink,
    source::{Backlog, Landing, Sorted},
};
use crate::{
    Error, ErrorKind, Notice, NoticeKind, Result,
    engine::{Session, Written, listing::DataFile, partition::TypedColumn},
};

/// The least time between two listings that find nothing. A remote store charges for each.
const LOCAL_PAUSE: Duration = Duration::from_millis(100);
const REMOTE_PAUSE: Duration = Duration::from_secs(1);
/// How soon a waiting stream notices that it is to stop.
const NAP: Duration = Duration::from_millis(20);

pub(super) struct Run<'a, 'b> {
    session: &'a Session,
    settings: &'a Settings,
    stream: Stream<'b>,
    sink: &'a mut dyn Sink,
    landing: Landing<'a>,
    checkpoint: Checkpoint,
    reading: Reading<'a>,
    backlog: Backlog,
    /// The partition columns that the last listing showed.
    listed_columns: Vec<TypedColumn>,
    /// The files that could not be cleaned, of which the user knows.
    uncleaned: HashSet<Option<String>>,
}

impl<'a, 'b> Run<'a, 'b> {
    pub(super) fn start(
        session: &'a Session,
        settings: &'a Settings,
        stream: Stream<'b>,
        sink: &'a mut dyn Sink,
    ) -> Result<Self> {
        let mut landing = Landing::new(session, settings, stream.query.partitions.clone())?;
        landing.keep_out(&settings.checkpoint, "checkpoint")?;
        landing.keep_out(settings.schema_location(), "schema location")?;
        sink.folder().map(|folder| landing.keep_out(folder, "target")).transpose()?;
        sink.check_beside(&settings.checkpoint)?;
        settings.cleaning.iter().try_for_each(|cleaning| cleaning.check(&settings.relation, &mut landing))?;
        let reading = Reading::open(session, settings, landing.table()?)?;
        let kind = if sink.folder().is_some() { "files" } else { "callback" };
        let ends = Ends { source: landing.base.to_string(), sink: kind.to_owned() };
        let mut checkpoint = Checkpoint::open(session, settings, ends, || excluded(session, settings, &landing))?;
        if sink.resume(checkpoint.id(), checkpoint.next_batch(), checkpoint.pending().is_some())? {
            checkpoint.commit()?;
        }
        let (backlog, listed_columns, uncleaned) = (Backlog::new(settings), Vec::new(), HashSet::new());
        Ok(Self { session, settings, stream, sink, landing, checkpoint, reading, backlog, listed_columns, uncleaned })
    }

    pub(super) fn follow_trigger(&mut self, streamed: &mut Streamed) -> Result<()> {
        if self.checkpoint.pending().is_some() {
            let files = self.amend()?;
            self.deliver(files, Instant::now(), streamed)?;
        }
        match self.stream.trigger {
            Trigger::Every(interval) => self.repeat(interval, streamed),
            Trigger::Once | Trigger::AvailableNow => self.catch_up(streamed),
        }
    }

    /// Reads the files that are there now.
    fn catch_up(&mut self, streamed: &mut Streamed) -> Result<()> {
        let new = self.list()?;
        self.backlog.fill(new.clone());
        if !self.backlog.growing.is_empty() {
            // Files that have only just arrived are waited for, once.
            self.sleep(self.backlog.settles_in)?;
            let records: Vec<Record> = new.iter().map(|file| self.landing.record(file)).collect();
            let (now, mut waiting) = (self.landing.look_up(&records)?, Vec::new());
            waiting.extend(new.into_iter().zip(&now).filter(|(_, now)| now.is_none()).map(|(file, _)| file));
            self.backlog.fill(now.into_iter().flatten().collect());
            waiting.append(&mut self.backlog.growing);
            for file in waiting {
                let notice =
                    Notice::new(NoticeKind::Advice, "a file is still being written, and waits for the next run");
                self.session.report(notice.in_file(file.path))?;
            }
        }
        while !self.backlog.ready.is_empty() {
            self.next_batch(streamed)?;
        }
        Ok(())
    }

    fn repeat(&mut self, interval: Duration, streamed: &mut Streamed) -> Result<()> {
        let backfill = self.settings.cloud_files.as_ref().and_then(|cloud| cloud.backfill_interval);
        let least_pause = if self.landing.base.is_local() { LOCAL_PAUSE } else { REMOTE_PAUSE };
        let mut listed = Instant::now();
        loop {
            let start = Instant::now();
            if self.backlog.ready.is_empty() || backfill.is_some_and(|backfill| listed.elapsed() >= backfill) {
                let new = self.list()?;
                self.backlog.fill(new);
                listed = start;
            }
            let pause = if self.backlog.ready.is_empty() {
                (self.stream.observe)(Event::Idle);
                // A large folder is not listed without a break.
                least_pause.max(start.elapsed())
            } else {
                self.next_batch(streamed)?;
                self.backlog.ready.truncate(self.settings.most_cached);
                Duration::ZERO
            };
            self.sleep(pause.max(interval.saturating_sub(start.elapsed())))?;
        }
    }

    fn sleep(&self, time: Duration) -> Result<()> {
        let start = Instant::now();
        loop {
            self.session.0.monitor.check_cancelled()?;
            match time.saturating_sub(start.elapsed()) {
                Duration::ZERO => return Ok(()),
                left => thread::sleep(left.min(NAP)),
            }
        }
    }

    /// The files to read. Those that are due to be cleaned are, so a run that was cut short leaves none.
    fn list(&mut self) -> Result<Vec<DataFile>> {
        let Sorted { columns, new, spent } = self.landing.sort(&mut self.checkpoint.seen)?;
        self.listed_columns = columns;
        self.clean(&spent)?;
        Ok(new)
    }

    fn clean(&mut self, files: &[DataFile]) -> Result<()> {
        let Some(cleaning) = &self.settings.cleaning else { return Ok(()) };
        let notices = cleaning.clean(self.session, &self.landing, files)?.into_iter();
        notices.filter(|it| self.uncleaned.insert(it.file.clone())).try_for_each(|it| self.session.report(it))
    }

    fn next_batch(&mut self, streamed: &mut Streamed) -> Result<()> {
        self.session.0.monitor.check_cancelled()?;
        let (start, read) = (Instant::now(), Some(now_millis()));
        let files = self.backlog.take_batch();
        self.checkpoint.plan(files.iter().map(|file| Record { read, ..self.landing.record(file) }).collect())?;
        self.deliver(files, start, streamed)
    }

    /// Takes the files that have changed or gone out of the pending batch, and returns the others.
    /// One that has changed is new to the next listing.
    fn amend(&mut self) -> Result<Vec<DataFile>> {
        let records = self.checkpoint.pending().unwrap_or_default().to_vec();
        let files = self.landing.look_up(&records)?;
        let (kept, lost): (Vec<_>, Vec<_>) = records.into_iter().zip(&files).partition(|(_, file)| file.is_some());
        if let Some((first, _)) = lost.first() {
            let message = "a file changed or went away before its rows were committed, and is taken out of its batch";
            let notice = Notice::new(NoticeKind::Advice, message).times(lost.len() as u64);
            self.session.report(notice.in_file(self.landing.base.join(&first.path)))?;
            self.checkpoint.plan(kept.into_iter().map(|(record, _)| record).collect())?;
        }
        Ok(files.into_iter().flatten().collect())
    }

    /// Sees the pending batch to its end, even where the stream is told to stop meanwhile.
    fn deliver(&mut self, mut files: Vec<DataFile>, start: Instant, streamed: &mut Streamed) -> Result<()> {
        let (session, number) = (self.session, self.checkpoint.next_batch());
        let _uninterrupted = session.0.monitor.defer_cancellation();
        let written = loop {
            if files.is_empty() {
                return Ok(());
            }
            let error = match self.attempt(&files, number) {
                Ok(written) => break written,
                Err(error) => error.context(format_args!("batch {number}")),
            };
            // A file that changes under a read can make it fail in any way.
            let planned = files.len();
            match self.sink.is_untouched_by(number).and_then(|untouched| untouched.then(|| self.amend()).transpose()) {
                Ok(Some(kept)) if kept.len() < planned => files = kept,
                _ => return Err(error),
            }
        };
        self.checkpoint.commit()?;
        if self.settings.cleaning.as_ref().is_some_and(|cleaning| cleaning.delay.is_zero()) {
            self.clean(&files)?;
        }
        let batch = Batch {
            number,
            files: files.len() as u64,
            bytes: files.iter().map(|file| file.entry.size).sum(),
            written,
            backlog: self.backlog.len() as u64,
            elapsed: start.elapsed(),
        };
        streamed.batches += 1;
        streamed.files += batch.files;
        streamed.rows += batch.written.rows;
        (self.stream.observe)(Event::Batch(batch));
        Ok(())
    }

    fn attempt(&mut self, files: &[DataFile], number: u64) -> Result<Written> {
        if !self.reading.is_settled() && self.listed_columns.is_empty() {
            // A batch that failed before any schema was stored is repeated before the first listing.
            self.listed_columns = self.landing.list()?.0.columns;
        }
        let Some(rows) = self.reading.rows(files, &self.backlog.ready, &self.listed_columns, &self.stream.query)?
        else {
            return self.sink.skip(number);
        };
        let (landing, records) = (&self.landing, self.checkpoint.pending().unwrap_or_default());
        // An object store refuses to serve a file that was replaced; a disk does not.
        let check_unchanged = || match landing.base.is_local() && landing.look_up(records)?.iter().any(Option::is_none)
        {
            true => Err(Error::new(ErrorKind::Conflict, "a file changed while it was being read")),
            false => Ok(()),
        };
        check_unchanged()?;
        self.sink.take(number, (self.stream.transform)(rows)?, &check_unchanged)
    }
}

/// The files that a new checkpoint is not to read.
fn excluded(session: &Session, settings: &Settings, landing: &Landing<'_>) -> Result<Vec<Record>> {
    if settings.includes_existing {
        return Ok(Vec::new());
    }
    let files = landing.list()?.0.files;
    if let Some(first) = files.first() {
        let notice =
            Notice::new(NoticeKind::Info, "a file that was there first is not read, as includeExistingFiles is off");
        session.report(notice.times(files.len() as u64).in_file(&first.path))?;
    }
    Ok(files.iter().map(|file| landing.record(file)).collect())
}
