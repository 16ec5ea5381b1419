//! How writers tell whether another is alive: by a lock where the store has locks, else by a file
//! that its owner keeps rewriting.

use std::{
    sync::{
        Arc, Mutex, PoisonError,
        mpsc::{self, RecvTimeoutError},
    },
    thread::{self, JoinHandle},
    time::{Duration, SystemTime},
};

use serde::{Deserialize, Serialize};

use super::{
    control::{Traces, Writer},
    plan::VERSION,
};
use crate::{
    Error, ErrorKind, Result,
    engine::{
        storage::{Location, Lock},
        versioned::{self, to_json},
    },
};

/// How long a writer may be silent in the middle of a commit before the next one goes ahead.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);

/// How often a writer renews within the time after which it would be passed over.
const RENEWALS: u32 = 4;

#[derive(Deserialize, Serialize)]
struct Terms {
    version: u32,
    millis: u64,
}

impl Terms {
    fn json(term: Duration) -> Result<Vec<u8>> {
        to_json(&Self { version: VERSION, millis: term.as_millis().try_into().unwrap_or(u64::MAX) })
    }

    /// The term in a file's `bytes`, unless there are none.
    fn parse(file: &Location, bytes: &[u8]) -> Result<Option<Duration>> {
        let terms = (!bytes.is_empty()).then(|| versioned::parse::<Self>(file, bytes, VERSION)).transpose()?;
        Ok(terms.map(|terms| Duration::from_millis(terms.millis)))
    }
}

/// Opens a writer's door to guests. For the length of `term` it then counts as alive with no lease.
pub(super) fn open(writer: &Writer, term: Option<Duration>) -> Result<()> {
    writer.door().put(&term.map(Terms::json).transpose()?.unwrap_or_default())
}

pub(super) fn check_open(writer: &Writer) -> Result<()> {
    let closed = || {
        Error::new(ErrorKind::Conflict, "this write has ended, or was begun on a disk that this machine does not share")
            .in_file(&writer.root)
            .with_remedy("write to storage that all machines reach under the same name")
    };
    writer.door().read_if_present()?.map(drop).ok_or_else(closed)
}

/// Fails where the door is closed already, as the guests' files are then gone.
pub(super) fn close(writer: &Writer) -> Result<()> {
    check_open(writer)?;
    writer.door().delete()
}

/// A writer's sign of life, which ends when this is dropped.
pub(super) enum Lease {
    Locked { _lock: Lock },
    Renewed(Heartbeat),
}

impl Lease {
    pub(super) fn take(writer: &Writer) -> Result<Self> {
        let file = writer.lease();
        match file.store().lock(&file)? {
            Some(lock) => Ok(Self::Locked { _lock: lock }),
            None => Heartbeat::start(file).map(Self::Renewed),
        }
    }

    /// Renews now and often from now on, since other writers may be waiting.
    pub(super) fn hurry(&self) -> Result<()> {
        let Self::Renewed(heartbeat) = self else { return Ok(()) };
        if let Some((pace, _)) = &heartbeat.thread {
            let _ = pace.send(heartbeat.renewer.term.min(PATIENCE) / RENEWALS);
        }
        heartbeat.renewer.renew_if_older(PATIENCE / RENEWALS)
    }

    /// Fails if the process stood still for so long that another writer has cleared its files.
    pub(super) fn check(&self) -> Result<()> {
        let Self::Renewed(Heartbeat { renewer, .. }) = self else { return Ok(()) };
        renewer.renew_if_older(renewer.term / 2)
    }
}

pub(super) struct Heartbeat {
    renewer: Arc<Renewer>,
    /// Takes a new interval, and ends when the sender is dropped.
    thread: Option<(mpsc::Sender<Duration>, JoinHandle<()>)>,
}

impl Heartbeat {
    fn start(file: Location) -> Result<Self> {
        let term = file.store().lease();
        let terms = Terms::json(term)?;
        let renewed = Mutex::new(SystemTime::now());
        file.put(&terms)?;
        let renewer = Arc::new(Renewer { file, terms, term, renewed });
        let (pace, paces) = mpsc::channel();
        let beating = renewer.clone();
        let thread = thread::Builder::new().name("relation-lease".to_owned()).spawn(move || {
            let mut interval = term / RENEWALS;
            loop {
                match paces.recv_timeout(interval) {
                    Ok(faster) => interval = faster,
                    // A renewal that fails is tried again, and `Lease::check` reports one that is overdue.
                    Err(RecvTimeoutError::Timeout) => drop(beating.renew_if_older(Duration::ZERO)),
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            }
        })?;
        Ok(Self { renewer, thread: Some((pace, thread)) })
    }
}

impl Drop for Heartbeat {
    fn drop(&mut self) {
        // Waited for, or a late renewal would bring the file back.
        if let Some((pace, thread)) = self.thread.take() {
            drop(pace);
            let _ = thread.join();
        }
    }
}

struct Renewer {
    file: Location,
    terms: Vec<u8>,
    term: Duration,
    /// By the wall clock, which runs on while the machine sleeps.
    renewed: Mutex<SystemTime>,
}

impl Renewer {
    fn renew_if_older(&self, limit: Duration) -> Result<()> {
        let renewed = || self.renewed.lock().unwrap_or_else(PoisonError::into_inner);
        let (now, age) = (SystemTime::now(), renewed().elapsed().unwrap_or(self.term));
        if age < limit {
            return Ok(());
        }
        if age >= self.term / 2 && self.file.stat()?.is_none() {
            return Err(Error::new(ErrorKind::Conflict, "this write stood still until its lease ran out")
                .in_file(&self.file)
                .with_remedy("run it again, or raise the storage option `lease_seconds`"));
        }
        self.file.put(&self.terms)?;
        *renewed() = now;
        Ok(())
    }
}

/// What is known of another writer.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Health {
    Alive,
    /// Not worth waiting for, but it keeps its staged files.
    Silent,
    /// Its process has ended or its lease has run out, and its lease file is gone.
    Dead,
}

/// Judges a writer. `now_micros` is a recent time by the store's clock, never this machine's.
pub(super) fn health(traces: &Traces, now_micros: Option<i64>) -> Result<Health> {
    let since = |micros: i64| {
        Duration::from_micros(now_micros.and_then(|now| u64::try_from(now - micros).ok()).unwrap_or_default())
    };
    // The door before the lease: a writer that is resumed takes its lease before it closes the door.
    let door = traces.writer.door();
    if let Some(opened_micros) = traces.opened_micros
        && let Some(terms) = door.read_if_present()?
        && Terms::parse(&door, &terms)?.is_some_and(|term| since(opened_micros) <= term)
    {
        return Ok(Health::Alive);
    }
    let file = traces.writer.lease();
    if let Some(has_ended) = file.store().reap(&file)? {
        return Ok(if has_ended { Health::Dead } else { Health::Alive });
    }
    let Some(heard_micros) = traces.heard_micros else {
        return Ok(if file.stat()?.is_some() { Health::Alive } else { Health::Dead });
    };
    let silence = since(heard_micros);
    if silence <= PATIENCE.min(file.store().lease()) {
        return Ok(Health::Alive);
    }
    let Some(terms) = file.read_if_present()? else { return Ok(Health::Dead) };
    let term = Terms::parse(&file, &terms)?.unwrap_or(file.store().lease());
    if silence <= term {
        return Ok(if silence <= PATIENCE { Health::Alive } else { Health::Silent });
    }
    file.delete()?;
    Ok(Health::Dead)
}
