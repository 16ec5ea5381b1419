//! A stream's options, checked and taken apart from those of its format.

use std::time::Duration;

use super::{
    Stream, Trigger,
    clean::{Cleaning, Fate},
    options::{self, CLOUD_FILES},
    schema::{Evolution, Hint},
    trigger::parse_duration,
};
use crate::{
    Error, Notice, NoticeKind, Result,
    engine::{FileRelation, Session, options::Resolver, parse_size, storage::Location},
    format::{Direction, OptionSpec, Options},
    wording,
};

const WEEK: Duration = Duration::from_secs(7 * 24 * 3600);
const CLOUD_FILES_PER_TRIGGER: usize = 1000;

pub(super) struct Settings {
    /// The source as a read takes it: with the format of its files, and none of the options below.
    pub(super) relation: FileRelation,
    pub(super) checkpoint: Location,
    pub(super) limits: Limits,
    pub(super) latest_first: bool,
    pub(super) by_name_only: bool,
    pub(super) max_age: Option<Duration>,
    pub(super) most_cached: usize,
    pub(super) settle_time: Duration,
    pub(super) allows_overwrites: bool,
    pub(super) includes_existing: bool,
    pub(super) cleaning: Option<Cleaning>,
    /// `None` for Spark's plain file source.
    pub(super) cloud_files: Option<CloudFiles>,
}

/// How large a batch may be.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Limits {
    pub(super) files: Option<usize>,
    pub(super) bytes: Option<u64>,
}

pub(super) struct CloudFiles {
    pub(super) infers_types: bool,
    pub(super) hints: Vec<Hint>,
    pub(super) evolution: Evolution,
    pub(super) schema_location: Option<Location>,
    pub(super) partition_columns: Option<Vec<String>>,
    pub(super) has_strict_globs: bool,
    pub(super) backfill_interval: Option<Duration>,
}

impl Settings {
    pub(super) fn new(session: &Session, stream: &Stream<'_>) -> Result<Self> {
        let source = &stream.source;
        check_shape(stream)?;
        let is_cloud = source.format.as_deref().is_some_and(|name| name.eq_ignore_ascii_case(CLOUD_FILES));
        let specs = [options::source(), options::cloud_files()].concat();
        let resolver = Resolver { session, relation: source, direction: Direction::Read, for_people: false };
        let given = Given { session, source, options: resolver.declared(&specs)? };
        let options = &given.options;
        let mut relation = given.rest(&specs, is_cloud)?;
        if is_cloud {
            let missing = || Error::invalid("cloudFiles needs the option `cloudFiles.format`, such as csv or json");
            relation.format = Some(options.text("cloudFiles.format").ok_or_else(missing)?.to_owned());
        }
        let limits = given.limits(stream.trigger, is_cloud)?;
        let latest_first = options.flag("latestFirst");
        let mut max_age = given.duration("maxFileAge")?.or((!is_cloud).then_some(WEEK));
        if latest_first && limits != Limits::default() {
            given.ignore("maxFileAge", "`latestFirst` is set with a limit")?;
            max_age = None;
        }
        Ok(Self {
            checkpoint: session.storage(source).locate(&stream.checkpoint)?,
            limits,
            latest_first,
            by_name_only: options.flag("fileNameOnly"),
            max_age,
            // Waiting files would go before newer ones.
            most_cached: if latest_first { 0 } else { options.number("maxCachedFiles", 0..)?.unwrap_or_default() },
            settle_time: given.duration("settleTime")?.unwrap_or_default(),
            allows_overwrites: options.flag("allowOverwrites"),
            includes_existing: options.flag("includeExistingFiles"),
            cleaning: given.cleaning(resolver.common()?.flag("ignoreCorruptFiles"))?,
            cloud_files: is_cloud.then(|| given.cloud_files()).transpose()?,
            relation,
        })
    }

    pub(super) fn schema_location(&self) -> &Location {
        self.cloud_files.as_ref().and_then(|cloud| cloud.schema_location.as_ref()).unwrap_or(&self.checkpoint)
    }
}

fn check_shape(stream: &Stream<'_>) -> Result<()> {
    let (cause, remedy) = match &stream.source {
        FileRelation { pattern: Some(_), .. } => ("a relation with a `pattern`", "use Hive's layout, or a glob"),
        FileRelation { spool: Some(_), .. } => ("standard input or any other pipe", "name a folder"),
        source if source.locations.len() != 1 => ("several locations", "name one folder, or a glob with braces"),
        _ if stream.query.limit.is_some() => ("with a limit on its rows", "limit the files in a batch"),
        _ if !stream.query.filters.is_empty() => ("with a filter", "give one to the mapping of a stream target"),
        _ => return Ok(()),
    };
    Err(Error::unsupported(format!("a stream cannot read {cause}")).with_remedy(remedy))
}

/// An option that is a length of time.
pub(super) fn duration(options: &Options, name: &str) -> Result<Option<Duration>> {
    let invalid = || options.invalid(name, "give a length of time such as `7d` or `12 hours`");
    options.text(name).map(|text| parse_duration(text).ok_or_else(invalid)).transpose()
}

struct Given<'a> {
    session: &'a Session,
    source: &'a FileRelation,
    options: Options,
}

impl Given<'_> {
    fn duration(&self, name: &str) -> Result<Option<Duration>> {
        duration(&self.options, name)
    }

    fn location(&self, name: &str) -> Result<Option<Location>> {
        self.options.text(name).map(|text| self.session.storage(self.source).locate(text)).transpose()
    }

    fn ignore(&self, name: &str, reason: &str) -> Result<()> {
        let message = format!("the option `{name}` is ignored, as {reason}");
        self.options
            .given(name)
            .map_or(Ok(()), |_| self.session.report(Notice::new(NoticeKind::IgnoredOption, message)))
    }

    /// The source without the options of streams, none of which may be unknown or out of place.
    fn rest(&self, specs: &[OptionSpec], is_cloud: bool) -> Result<FileRelation> {
        let mut rest = FileRelation { options: Vec::new(), ..self.source.clone() };
        for option in &self.source.options {
            let name = option.name.as_str();
            let is_declared = specs.iter().flat_map(OptionSpec::names).any(|own| own.eq_ignore_ascii_case(name));
            if options::is_for_notifications(name) {
                if !option.value.trim().eq_ignore_ascii_case("false") {
                    return Err(Error::unsupported(format!("the option `{name}` is not supported"))
                        .with_remedy("leave it out: new files are found by listing, and never by notifications"));
                }
            } else if options::unprefixed(name).is_some() && !is_cloud {
                return Err(Error::invalid(format!("the option `{name}` is one of the format cloudFiles"))
                    .with_remedy("name that format, and that of the files with `cloudFiles.format`"));
            } else if options::unprefixed(name).is_some() && !is_declared {
                let known = specs.iter().flat_map(OptionSpec::names).filter(|own| options::unprefixed(own).is_some());
                let (message, remedy) =
                    (format!("cloudFiles has no option `{name}`"), wording::suggestion(name, known));
                if self.options.flag("cloudFiles.validateOptions") {
                    return Err(Error::invalid(message).with_remedy(remedy));
                }
                self.session.report(Notice::new(NoticeKind::IgnoredOption, message).with_remedy(remedy))?;
            } else if !is_declared {
                rest.options.push(option.clone());
            }
        }
        Ok(rest)
    }

    fn limits(&self, trigger: Trigger, is_cloud: bool) -> Result<Limits> {
        let options = &self.options;
        let files = options.number("maxFilesPerTrigger", 1..)?.or(is_cloud.then_some(CLOUD_FILES_PER_TRIGGER));
        let invalid = || options.invalid("maxBytesPerTrigger", "give a size such as 500m or 10g");
        let bytes = options.text("maxBytesPerTrigger").map(|text| parse_size(text).ok_or_else(invalid));
        let limits = Limits { files, bytes: bytes.transpose()? };
        if trigger != Trigger::Once {
            return Ok(limits);
        }
        for name in ["maxFilesPerTrigger", "maxBytesPerTrigger"] {
            self.ignore(name, "the trigger `once` makes one batch; `availableNow` keeps to it")?;
        }
        Ok(Limits::default())
    }

    fn cleaning(&self, ignores_corrupt_files: bool) -> Result<Option<Cleaning>> {
        const RETENTION: &str = "cloudFiles.cleanSource.retentionDuration";
        const DESTINATION: &str = "cloudFiles.cleanSource.moveDestination";
        let options = &self.options;
        let folder = |name: &str| {
            self.location(name)?.ok_or_else(|| Error::invalid(format!("moving files needs the option `{name}`")))
        };
        let retention = self.duration(RETENTION)?.unwrap_or_default();
        let (plain, cloud) = (options.text("cleanSource"), options.text("cloudFiles.cleanSource"));
        let (fate, delay) = match (plain.unwrap_or_default(), cloud.unwrap_or_default()) {
            ("off", "OFF") => (None, Duration::ZERO),
            ("delete", "OFF") => (Some(Fate::Delete), Duration::ZERO),
            ("archive", "OFF") => (Some(Fate::Archive(folder("sourceArchiveDir")?)), Duration::ZERO),
            ("off", "DELETE") if retention <= WEEK && options.flag("cloudFiles.validateOptions") => {
                return Err(options.invalid(RETENTION, "give more than 7 days, or move the files"));
            }
            ("off", "DELETE") => (Some(Fate::Delete), retention),
            ("off", "MOVE") => (Some(Fate::Move(folder(DESTINATION)?)), retention),
            _ => return Err(Error::invalid("`cleanSource` and `cloudFiles.cleanSource` are both set")),
        };
        if !matches!(fate, Some(Fate::Archive(_))) {
            self.ignore("sourceArchiveDir", "`cleanSource` is not archive")?;
        }
        if !matches!(fate, Some(Fate::Move(_))) {
            self.ignore(DESTINATION, "`cloudFiles.cleanSource` is not MOVE")?;
        }
        if cloud == Some("OFF") {
            self.ignore(RETENTION, "`cloudFiles.cleanSource` is OFF")?;
        }
        if ignores_corrupt_files && matches!(fate, Some(Fate::Delete)) {
            return Err(Error::invalid(
                "with `ignoreCorruptFiles`, files would be deleted that were not read to the end",
            )
            .with_remedy("have them moved, and not deleted"));
        }
        Ok(fate.map(|fate| Cleaning { fate, delay }))
    }

    fn cloud_files(&self) -> Result<CloudFiles> {
        let options = &self.options;
        if options.text("cloudFiles.useIncrementalListing") == Some("true") {
            self.ignore("cloudFiles.useIncrementalListing", "every listing is a full one")?;
        }
        let evolution = match options.text("cloudFiles.schemaEvolutionMode") {
            Some("rescue") => Evolution::Rescue,
            Some("failOnNewColumns") => Evolution::Fail,
            Some("addNewColumns") => Evolution::Add,
            None if self.source.schema.is_none() => Evolution::Add,
            _ => Evolution::None,
        };
        let hints = options.text("cloudFiles.schemaHints").map(Hint::parse_all).transpose();
        let names = |list: &str| {
            list.split(',').map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned).collect::<Vec<_>>()
        };
        Ok(CloudFiles {
            infers_types: options.flag("cloudFiles.inferColumnTypes"),
            hints: hints.map_err(|error| error.context("in the option `cloudFiles.schemaHints`"))?.unwrap_or_default(),
            evolution,
            schema_location: self.location("cloudFiles.schemaLocation")?,
            partition_columns: options.text("cloudFiles.partitionColumns").map(names),
            has_strict_globs: options.flag("cloudFiles.useStrictGlobber"),
            backfill_interval: self.duration("cloudFiles.backfillInterval")?,
        })
    }
}
