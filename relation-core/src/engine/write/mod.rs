//! Writing: conform, route, encode, stage and commit.

mod appending;
mod destination;
mod encoder;
mod lane;
mod pipeline;
mod queues;
mod replace;
mod route;
mod scatter;
mod settings;
mod shape;
mod spill;
mod steps;
mod target;

use std::{io::Write, sync::Mutex};

use self::{
    destination::Destination,
    encoder::Encoder,
    lane::{Files, Naming},
    pipeline::{Outcome, Pipeline},
    replace::Replacement,
    route::Key,
    shape::Shape,
    target::Target,
};
pub use self::{
    settings::{Mode, WriteOptions, Written},
    steps::{PendingWrite, Receipt, WritePlan},
};
use super::{
    FileRelation, Rows, Session,
    commit::{Changes, Snapshot, Transaction},
    options::Resolver,
    partition::TypedColumn,
    scope::Contents,
    storage::Location,
};
use crate::{Error, Result, format::Direction, value::Zone};

/// Stands for a write's id in the file names of a dry run.
const NO_ID: &str = "<id>";

impl Session {
    /// Writes rows to a relation, whole or not at all. The rows may come from that same relation.
    pub fn write(&self, rows: Rows, relation: &FileRelation, options: impl Into<WriteOptions>) -> Result<Written> {
        let settings = options.into();
        let job = Job::new(self, &rows, relation, &settings)?;
        let Some(begun) = job.begin()? else { return Ok(Written::skipped()) };
        let outcome = match &begun {
            Begun::Real(transaction) => job.run(rows, Destination::Staged(transaction), transaction.id())?,
            Begun::Dry => job.run(rows, Destination::Nowhere, NO_ID)?,
        };
        job.commit(begun, &outcome)
    }

    /// Writes rows to a stream as one file of `format`, in their order. Text is for people, as in a
    /// file whose ending names its format.
    pub fn write_to(
        &self,
        mut rows: Rows,
        format: &str,
        options: &[(String, String)],
        out: &mut (dyn Write + Send),
    ) -> Result<()> {
        let relation = options.iter().fold(FileRelation::default(), |it, (name, value)| it.write_option(name, value));
        let (format, implied) = match (self.format(format), self.0.registry.by_ending(&format!(".{format}"))) {
            (_, Some((format, ending))) => (format, super::options::of_ending(format, ending)),
            (named, None) => (named?, Vec::new()),
        };
        format.check_ability(Direction::Write)?;
        let resolver = Resolver { session: self, relation: &relation, direction: Direction::Write, for_people: true };
        let options = resolver.resolve(format, &implied)?;
        refuse_several_files(&options)?;
        if rows.schema().fields().is_empty() {
            // An empty file has no schema, and is nothing in any format.
            return rows.next().map_or(Ok(()), |batch| batch.and(Err(shape::no_columns())));
        }
        let host = self.host(&relation);
        let shape = Shape::new(&rows.schema(), &relation, &[], &Zone::of(&options)?, &host)?;
        let files = Files {
            encoder: &Encoder::new(format, shape.router.stored_schema.clone(), &options, host)?,
            destination: Destination::Stream(Mutex::new(out)),
            naming: Naming::Exactly(String::new()),
            target_size: u64::MAX,
            most_in_lane: 1,
            lanes_in_partition: 1,
        };
        let folder_of = |_: &Key| Ok(String::new());
        Pipeline { session: self, shape: &shape, files: &files, folder_of: &folder_of, file_rows: usize::MAX }
            .run(rows)?;
        Ok(())
    }

    pub(crate) fn begin(&self, root: &Location) -> Result<Transaction> {
        Ok(self.cancellable(Transaction::begin(root)?))
    }

    fn cancellable(&self, transaction: Transaction) -> Transaction {
        let session = self.clone();
        transaction.cancelled_by(move || session.0.monitor.check_cancelled())
    }
}

fn refuse_several_files(options: &crate::format::Options) -> Result<()> {
    let splits = |name: &&str| options.given(name).is_some_and(|value| value != "0");
    match ["maxRecordsPerFile", "targetFileSize"].into_iter().find(splits) {
        Some(name) => Err(Error::invalid(format!("the option `{name}` cannot be kept, as a single file is written"))),
        None => Ok(()),
    }
}

/// A write that the mode has let go ahead.
enum Begun {
    Real(Transaction),
    Dry,
}

/// A write with everything checked that can be before the first row.
///
/// Its steps are [`begin`](Self::begin), one [`run`](Self::run) for each task, and [`commit`](Self::commit).
/// [`Session::write`] takes them with one task, and [`steps`] with many, in any processes.
struct Job<'a> {
    session: &'a Session,
    relation: &'a FileRelation,
    settings: &'a WriteOptions,
    target: Target,
    shape: Shape,
    columns: Vec<TypedColumn>,
    encoder: Encoder,
    file_rows: usize,
    target_size: u64,
    /// Which task this is, where there are several.
    task: Option<usize>,
}

impl<'a> Job<'a> {
    fn new(session: &'a Session, rows: &Rows, relation: &'a FileRelation, settings: &'a WriteOptions) -> Result<Self> {
        let target = Target::new(session, relation, !relation.partitions.is_empty() || !settings.partition.is_empty())?;
        let (options, host) = (&target.options, session.host(relation));
        let shape = Shape::new(&rows.schema(), relation, &settings.partition, &Zone::of(options)?, &host)?;
        if let Some(key) = shape.router.keys.iter().find(|key| key.fixed.is_none() && relation.pattern.is_some()) {
            return Err(Error::invalid("a relation with a pattern is written one partition at a time")
                .with_remedy(format!("name a value for `{}`, or leave the pattern out", key.column.name())));
        }
        if target.file.is_some() || relation.single_file {
            refuse_several_files(options)?;
        }
        let file_rows = options.number::<i64>("maxRecordsPerFile", ..)?.and_then(|rows| usize::try_from(rows).ok());
        Ok(Self {
            columns: shape.router.keys.iter().map(|key| key.column.clone()).collect(),
            encoder: Encoder::new(&target.format, shape.router.stored_schema.clone(), options, host)?,
            file_rows: file_rows.filter(|&rows| rows > 0).unwrap_or(usize::MAX),
            target_size: options.number("targetFileSize", 1..)?.unwrap_or(u64::MAX),
            session,
            relation,
            settings,
            target,
            shape,
            task: None,
        })
    }

    /// `None` where the mode says to write nothing.
    fn begin(&self) -> Result<Option<Begun>> {
        // A pattern that cannot be written to is refused before any row is read.
        self.marked_folder()?;
        let root = &self.target.root;
        Ok(match Replacement::of(self).check(&Snapshot::open(root)?)? {
            false => None,
            true if self.settings.dry_run => Some(Begun::Dry),
            true => Some(Begun::Real(self.session.begin(root)?)),
        })
    }

    fn commit(&self, begun: Begun, outcome: &Outcome) -> Result<Written> {
        let (root, replacement, marked) = (&self.target.root, Replacement::of(self), self.marked_folder()?);
        let mut old = None;
        match begun {
            Begun::Dry => old = replacement.decide(&Snapshot::open(root)?, outcome)?,
            Begun::Real(transaction) => {
                // One file replaces its namesake in a single step.
                let delete = |old: &Contents| if self.target.file.is_some() { Vec::new() } else { old.all() };
                let changes =
                    |old: &Contents| Changes { delete: delete(old), success_markers: Vec::from_iter(marked.clone()) };
                transaction.commit(|snapshot| {
                    old = replacement.decide(snapshot, outcome)?;
                    Ok(old.as_ref().map(changes))
                })?;
            }
        }
        let Some(old) = old else { return Ok(Written::skipped()) };
        replacement.advise(&old, outcome)?;
        let deleted = old.data.iter().map(|file| root.join(file).to_string()).collect();
        let written = Written { deleted, ..self.written(outcome) };
        if !self.settings.dry_run {
            self.session.0.monitor.count_written(&written);
        }
        Ok(written)
    }

    fn written(&self, outcome: &Outcome) -> Written {
        Written {
            rows: outcome.rows,
            files: outcome.files.iter().map(|file| self.target.root.join(&file.relative).to_string()).collect(),
            bytes: outcome.files.iter().map(|file| file.bytes).sum(),
            partitions: if self.columns.is_empty() { 0 } else { outcome.folders as u64 },
            ..Written::default()
        }
    }

    fn naming(&self, id: &str) -> Result<Naming> {
        Ok(match (&self.target.file, self.task) {
            (Some(name), _) => Naming::Exactly(name.clone()),
            (None, Some(task)) => Naming::OfTask { task, id: id.to_owned(), ending: self.encoder.ending()? },
            (None, None) => Naming::Parts { id: id.to_owned(), ending: self.encoder.ending()? },
        })
    }

    fn folder_of(&self, key: &Key) -> Result<String> {
        match self.relation.pattern.as_deref() {
            Some(pattern) => target::patterned_folder(pattern, &self.columns, key, &self.naming(NO_ID)?.name(0)),
            None => target::hive_folder(&self.shape.router.keys, key),
        }
    }

    /// The folder that gets `_SUCCESS`: the partition where the write names all of one, else the root.
    fn marked_folder(&self) -> Result<Option<String>> {
        let named: Option<Key> = self.shape.router.keys.iter().map(|key| key.fixed.clone()).collect();
        let folder = named.map_or(Ok(String::new()), |key| self.folder_of(&key))?;
        Ok(self.target.file.is_none().then_some(folder))
    }

    fn run<'b>(&'b self, rows: Rows, destination: Destination<'b>, id: &str) -> Result<Outcome> {
        let is_single = self.target.file.is_some() || self.relation.single_file;
        let most_files = if is_single { Some(1) } else { self.settings.most_files };
        let lanes = most_files.filter(|_| self.settings.rebalance).unwrap_or(1);
        let files = Files {
            encoder: &self.encoder,
            destination,
            naming: self.naming(id)?,
            target_size: self.target_size,
            most_in_lane: most_files.map_or(usize::MAX, |most| most / lanes),
            lanes_in_partition: lanes,
        };
        let folder_of = |key: &Key| self.folder_of(key);
        let (session, shape) = (self.session, &self.shape);
        Pipeline { session, shape, files: &files, folder_of: &folder_of, file_rows: self.file_rows }.run(rows)
    }
}
