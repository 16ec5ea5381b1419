//! A folder as a sink: each batch is one commit, and one entry in Spark's log.

use serde::{Deserialize, Serialize};

use super::{Sink, log::SinkLog};
use crate::{
    Error, ErrorKind, Result,
    engine::{
        FileRelation, Mode, Rows, Session, WriteOptions, Written,
        commit::{Changes, Snapshot, Transaction},
        listing::{sink_log, walk::is_hidden},
        options::Resolver,
        scope::Scope,
        storage::Location,
        stream::{options, settings},
        versioned,
    },
    format::Direction,
};

const VERSION: u32 = 1;
/// Beside the log, under a name that Spark passes over.
const OWNER: &str = ".stream.json";

/// Which stream the log's batch numbers belong to.
#[derive(Deserialize, PartialEq, Serialize)]
struct Owner {
    version: u32,
    id: String,
    partitions: Vec<String>,
}

pub(in super::super) struct FileSink<'a> {
    session: &'a Session,
    relation: FileRelation,
    options: WriteOptions,
    root: Location,
    log: SinkLog<'a>,
    owner: Owner,
}

impl<'a> FileSink<'a> {
    pub(in super::super) fn new(session: &'a Session, given: &FileRelation, options: WriteOptions) -> Result<Self> {
        if options.mode != Mode::Append || options.dry_run {
            return Err(Error::unsupported("a stream can only append, and has no dry run"));
        }
        if given.pattern.is_some() {
            return Err(Error::unsupported("a stream cannot write to a relation with a `pattern`")
                .with_remedy("leave it out, for Hive's layout"));
        }
        let resolver = Resolver { session, relation: given, direction: Direction::Write, for_people: false };
        let retention = settings::duration(&resolver.declared(&options::sink())?, "retention")?;
        let mut relation = given.clone();
        relation.options.retain(|option| !option.name.eq_ignore_ascii_case("retention"));
        let root = session.folder_to_write(&relation, &options)?;
        let named = options.partition.iter().map(|(name, _)| name);
        let mut partitions: Vec<String> = relation.partitions.iter().map(|column| column.name.to_lowercase()).collect();
        let undeclared: Vec<_> = named.map(|name| name.to_lowercase()).filter(|it| !partitions.contains(it)).collect();
        partitions.splice(..0, undeclared);
        let owner = Owner { version: VERSION, id: String::new(), partitions };
        Ok(Self { log: SinkLog::new(session, &root, retention), session, relation, options, root, owner })
    }

    fn owner_file(&self) -> Location {
        self.root.join(sink_log::FOLDER).join(OWNER)
    }

    fn stored_owner(&self) -> Result<Option<Owner>> {
        let file = self.owner_file();
        file.read_if_present()?.map(|bytes| versioned::parse(&file, &bytes, VERSION)).transpose()
    }

    /// Runs `look` while no write is under way and none is left half done.
    fn in_turn<T>(&self, mut look: impl FnMut(&Snapshot) -> Result<T>) -> Result<Option<T>> {
        let mut seen = None;
        self.session.begin(&self.root)?.commit(|snapshot| {
            seen = Some(look(snapshot)?);
            Ok(None)
        })?;
        Ok(seen)
    }

    /// Makes a folder with no batches this stream's, or checks that one with batches is.
    fn claim(&self, snapshot: &Snapshot, batches: u64) -> Result<()> {
        let (cause, remedy) = match self.stored_owner()? {
            _ if batches == 0 => {
                match Scope::Selected(Vec::new()).contents(self.session, snapshot, &self.root)?.data.pop() {
                    None => return self.owner_file().put(&versioned::to_json(&self.owner)?),
                    Some(file) => (
                        format!("already holds data, such as {file}, which a stream's log would hide from readers"),
                        "stream to an empty folder",
                    ),
                }
            }
            Some(owner) if owner == self.owner => return Ok(()),
            Some(owner) if owner.id == self.owner.id => {
                let (stored, given) = (owner.partitions.join(", "), self.owner.partitions.join(", "));
                (format!("is partitioned by ({stored}), but this stream by ({given})"), "partition it alike")
            }
            _ => (
                "was written by a stream with another checkpoint, whose rows would come a second time".to_owned(),
                "use that checkpoint, or stream to an empty folder",
            ),
        };
        Err(Error::new(ErrorKind::AlreadyExists, cause).in_file(&self.root).with_remedy(remedy))
    }

    /// Publishes a batch's files together with its entry of the log.
    fn commit(
        &self,
        batch: u64,
        transaction: Transaction,
        files: &[(String, u64)],
        confirm: &dyn Fn() -> Result<()>,
    ) -> Result<()> {
        self.log.stage(batch, files, &transaction)?;
        transaction.commit(|_| {
            if self.log.batches()? != batch || self.stored_owner()?.as_ref() != Some(&self.owner) {
                return Err(Error::new(ErrorKind::Conflict, "another process has written to the stream's target")
                    .in_file(&self.root));
            }
            confirm().map(|()| Some(Changes::default()))
        })?;
        self.log.publish()
    }
}

impl Sink for FileSink<'_> {
    fn take(&mut self, batch: u64, rows: Rows, confirm: &dyn Fn() -> Result<()>) -> Result<Written> {
        let transaction = self.session.begin(&self.root)?;
        let (written, files) = self.session.stage(rows, &self.relation, &self.options, &transaction)?;
        self.commit(batch, transaction, &files, confirm)?;
        self.session.0.monitor.count_written(&written);
        Ok(written)
    }

    fn skip(&mut self, batch: u64) -> Result<Written> {
        self.commit(batch, self.session.begin(&self.root)?, &[], &|| Ok(())).map(|()| Written::default())
    }

    fn folder(&self) -> Option<&Location> {
        Some(&self.root)
    }

    fn check_beside(&self, checkpoint: &Location) -> Result<()> {
        if checkpoint.relative_to(&self.root).is_some_and(|inside| !inside.split('/').any(is_hidden)) {
            return Err(Error::invalid("the checkpoint is inside the target, where readers would take it for data")
                .in_file(checkpoint)
                .with_remedy("put it elsewhere, or start its name with `_`"));
        }
        Ok(())
    }

    fn resume(&mut self, id: &str, next: u64, is_pending: bool) -> Result<bool> {
        id.clone_into(&mut self.owner.id);
        let batches = self.in_turn(|snapshot| {
            let batches = self.log.batches()?;
            if batches >= next {
                self.claim(snapshot, batches)?;
            }
            Ok(batches)
        })?;
        let batches = batches.unwrap_or_default();
        if batches != next && (batches != next + 1 || !is_pending) {
            let cause =
                format!("the target has {batches} batches and the checkpoint {next}, so rows would be lost or doubled");
            return Err(Error::invalid(cause).in_file(&self.root).with_remedy(
                "restore the one that was changed, or start again with a new checkpoint and a new target",
            ));
        }
        self.log.publish()?;
        Ok(batches > next)
    }

    fn is_untouched_by(&self, batch: u64) -> Result<bool> {
        Ok(self.in_turn(|_| self.log.batches())? == Some(batch))
    }
}
