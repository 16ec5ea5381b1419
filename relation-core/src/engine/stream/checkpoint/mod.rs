//! What a stream keeps between runs: which files it has read, and the batch that it was about to.

mod log;
mod record;
mod seen;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use self::log::Log;
pub(super) use self::{
    record::{Record, now_millis},
    seen::{Seen, Standing},
};
use super::settings::Settings;
use crate::{
    Error, ErrorKind, Result,
    engine::{
        Session,
        commit::{self, Exclusive},
        storage::Location,
        versioned,
    },
};

/// The version of the files in a checkpoint.
const VERSION: u32 = 1;
const STATE: &str = "stream.json";
const BATCHES: &str = "batches";

/// The ends of a stream, which its checkpoint is bound to.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub(super) struct Ends {
    /// The folder that the paths of files are relative to.
    pub(super) source: String,
    /// `files` or `callback`.
    pub(super) sink: String,
}

#[derive(Deserialize, Serialize)]
struct State {
    version: u32,
    id: String,
    #[serde(flatten)]
    ends: Ends,
    /// How many batches are known to be committed.
    committed: u64,
}

pub(super) struct Checkpoint {
    root: Location,
    state: State,
    log: Log,
    pub(super) seen: Seen,
    /// The files of the next batch, where they are chosen and it is not known to be committed.
    pending: Option<Vec<Record>>,
    _lock: Exclusive,
}

impl Checkpoint {
    /// Locks and reads the checkpoint. A new one takes the files of `existing` as not to be read.
    pub(super) fn open(
        session: &Session,
        settings: &Settings,
        ends: Ends,
        existing: impl FnOnce() -> Result<Vec<Record>>,
    ) -> Result<Self> {
        let root = settings.checkpoint.clone();
        let lock = lock(&root, || session.0.monitor.check_cancelled())?;
        let (file, mut log) = (root.join(STATE), Log::new(root.join(BATCHES)));
        let mut state = match file.read_if_present()? {
            Some(bytes) => versioned::parse(&file, &bytes, VERSION)?,
            None => {
                check_unused(&root)?;
                log.begin(&existing()?)?;
                let state =
                    State { version: VERSION, id: Uuid::new_v4().to_string(), ends: ends.clone(), committed: 0 };
                file.put(&versioned::to_json(&state)?)?;
                state
            }
        };
        state.ends.check_same(&ends).map_err(|error| error.in_file(&file))?;
        let mut seen = Seen::new(settings.by_name_only);
        let pending = log.load(state.committed, &mut seen)?;
        state.committed = log.next_batch();
        Ok(Self { root, state, log, seen, pending, _lock: lock })
    }

    /// Deletes a checkpoint that no stream is using. Returns where it was.
    pub(super) fn remove(root: &Location, dry_run: bool) -> Result<Option<String>> {
        if root.join(STATE).stat()?.is_none() {
            return Ok(None);
        }
        commit::check_deletable(root)?;
        if !dry_run {
            let lock = lock(root, || Ok(()))?;
            // The folder may hold more than this checkpoint. Its state goes last, so that this can be repeated.
            [BATCHES, super::schema::FOLDER, STATE].iter().try_for_each(|own| commit::destroy(&root.join(own)))?;
            drop(lock);
            root.store().prune(root);
        }
        Ok(Some(root.to_string()))
    }

    pub(super) fn id(&self) -> &str {
        &self.state.id
    }

    /// The number of the first batch that is not known to be committed.
    pub(super) fn next_batch(&self) -> u64 {
        self.state.committed
    }

    pub(super) fn pending(&self) -> Option<&[Record]> {
        self.pending.as_deref()
    }

    /// Writes down the files of the next batch, or with none takes the batch back.
    pub(super) fn plan(&mut self, files: Vec<Record>) -> Result<()> {
        self.log.plan(&files, self.pending.is_some())?;
        self.pending = Some(files).filter(|files| !files.is_empty());
        Ok(())
    }

    /// Counts the pending batch's files as read.
    pub(super) fn commit(&mut self) -> Result<()> {
        let files = self.pending.take().unwrap_or_default();
        self.state.committed += 1;
        self.root.join(STATE).put(&versioned::to_json(&self.state)?)?;
        self.log.commit(&files, &mut self.seen)
    }
}

impl Ends {
    fn check_same(&self, now: &Self) -> Result<()> {
        if self.source != now.source {
            return Err(Error::invalid(format!("this checkpoint is of the source {}", self.source)).with_remedy(
                "give each stream a checkpoint of its own; if the folder has moved, change `source` in this file",
            ));
        }
        if self.sink != now.sink {
            let sink = if self.sink == "files" { "writes files" } else { "goes to the console or a callback" };
            return Err(Error::invalid(format!("this checkpoint is of a stream that {sink}"))
                .with_remedy("give each stream a checkpoint of its own"));
        }
        Ok(())
    }
}

fn lock(root: &Location, check_cancelled: impl Fn() -> Result<()>) -> Result<Exclusive> {
    Exclusive::take(root, check_cancelled)?.ok_or_else(|| {
        Error::new(ErrorKind::Conflict, "another process is using this checkpoint, and has locked it")
            .in_file(root)
            .with_remedy("stop that one, or give this stream a checkpoint of its own")
    })
}

/// Starting afresh in a checkpoint that was in use would read every file a second time.
fn check_unused(root: &Location) -> Result<()> {
    if !root.join("offsets").list()?.is_empty() {
        return Err(Error::unsupported("this is a checkpoint of Spark's, which cannot be continued")
            .in_file(root)
            .with_remedy("start with a new checkpoint, a new target and includeExistingFiles=false"));
    }
    if Log::new(root.join(BATCHES)).has_batches()? {
        return Err(Error::invalid(format!("this checkpoint has lost its {STATE}")).in_file(root));
    }
    Ok(())
}
