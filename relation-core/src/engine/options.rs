//! The host's own options, and the resolution of what a user gave against all declarations.

use super::{FileRelation, RegisteredFormat, Session, relation::GivenOption, stream};
use crate::{
    Notice, NoticeKind, Result,
    format::{Descriptor, Direction, OptionSpec, Options, Setting},
    value::Zone,
    wording,
};

/// The options of all formats.
pub(crate) fn common() -> Vec<OptionSpec> {
    let reading = [
        OptionSpec::flag("detect", false, "Detect the other options from the files, though the format is named."),
        OptionSpec::flag(
            "ignoreCorruptFiles",
            false,
            "Warn of a damaged file and go on, keeping the rows read before.",
        )
        .alias("spark.sql.files.ignoreCorruptFiles"),
        OptionSpec::flag("ignoreMissingFiles", false, "Warn of a file that vanishes after the listing and go on.")
            .alias("spark.sql.files.ignoreMissingFiles"),
        OptionSpec::text("modifiedAfter", "Read only files changed after this time, such as `2024-03-01T09:00:00`."),
        OptionSpec::text("modifiedBefore", "Read only files changed before this time."),
        OptionSpec::text("pathGlobFilter", "Read only files whose name matches this glob.").alias("fileNamePattern"),
        OptionSpec::flag("recursiveFileLookup", false, "Read all subfolders, and take none for a partition."),
        OptionSpec::text("basePath", "The folder below which folder names are partition columns."),
    ];
    let writing = [
        OptionSpec::integer("maxRecordsPerFile", "Start a new file after this many rows; 0 for no limit.")
            .alias("spark.sql.files.maxRecordsPerFile")
            .default(0),
        OptionSpec::integer("targetFileSize", "Start a new file once one has this many bytes.").default(1 << 30),
        OptionSpec::choice(
            "partitionOverwriteMode",
            &["static", "dynamic"],
            "With `dynamic`, the mode `overwrite` acts as `overwrite_dynamic`.",
        )
        .alias("spark.sql.sources.partitionOverwriteMode")
        .default("static"),
    ];
    let both = OptionSpec::text("timeZone", "The zone of times that name none. By default, that of the run.")
        .alias("spark.sql.session.timeZone");
    let (reading, writing) = (reading.map(OptionSpec::read_only), writing.map(OptionSpec::write_only));
    [both].into_iter().chain(reading).chain(writing).collect()
}

/// A format's own options, and the host's for the services that it asks for.
pub(crate) fn of_format(descriptor: &Descriptor) -> Vec<OptionSpec> {
    let mut services = Vec::new();
    if descriptor.host_encoding {
        let help = "The character set of the files, by any of Java's names.";
        services.push(OptionSpec::text("encoding", help).alias("charset").default("UTF-8"));
    }
    if descriptor.host_compression {
        let help = "A file's ending tells its compression. With this option set, its first bytes do too.";
        services.push(OptionSpec::text("compression", help).alias("codec").read_only());
        let help = "One of none, gzip, bzip2, deflate, zstd, snappy and lz4.";
        services.push(OptionSpec::text("compression", help).alias("codec").default("none").write_only());
    }
    services.retain(|service| descriptor.options.iter().all(|own| own.name != service.name));
    services.retain(|service| match service.only {
        Some(Direction::Read) => descriptor.reads,
        Some(Direction::Write) => descriptor.writes,
        None => true,
    });
    descriptor.options.iter().cloned().chain(services).collect()
}

/// Turns the options that a user gave into those that a format and the engine see.
pub(crate) struct Resolver<'a> {
    pub(crate) session: &'a Session,
    pub(crate) relation: &'a FileRelation,
    pub(crate) direction: Direction,
    /// Whether the text being written is for people.
    pub(crate) for_people: bool,
}

impl Resolver<'_> {
    /// The options of all formats alone, which are needed before the format is known.
    pub(crate) fn common(&self) -> Result<Options> {
        self.settle(&common(), &[])
    }

    /// Some options that belong to no format.
    pub(crate) fn declared(&self, specs: &[OptionSpec]) -> Result<Options> {
        self.settle(specs, &[])
    }

    /// The options of all formats, and the format's own where it is named.
    pub(crate) fn for_listing(&self) -> Result<Options> {
        match &self.relation.format {
            Some(name) => self.trial(self.session.format(name)?, &[]),
            None => self.common(),
        }
    }

    /// All options for `format`, with no warning. `implied` are those of a file ending or a
    /// detection, and give way to the user's.
    pub(crate) fn trial(&self, format: &RegisteredFormat, implied: &[(String, String)]) -> Result<Options> {
        self.settle(&declarations(format), implied)
    }

    /// As [`trial`](Self::trial), and reports each given option that has no effect.
    pub(crate) fn resolve(&self, format: &RegisteredFormat, implied: &[(String, String)]) -> Result<Options> {
        let declared = declarations(format);
        let options = self.settle(&declared, implied)?;
        self.given()
            .filter_map(|given| self.complaint(given, &declared, format))
            .try_for_each(|notice| self.session.report(notice))?;
        Ok(options)
    }

    fn given(&self) -> impl DoubleEndedIterator<Item = &GivenOption> {
        self.relation.options.iter().filter(|given| given.only.is_none_or(|only| only == self.direction))
    }

    /// What the user gave for an option: under its best name, the last value.
    fn chosen(&self, spec: &OptionSpec) -> Option<&GivenOption> {
        spec.names().find_map(|name| self.given().rfind(|given| given.name.eq_ignore_ascii_case(name)))
    }

    fn settle(&self, declared: &[OptionSpec], implied: &[(String, String)]) -> Result<Options> {
        let mut options = Options::default();
        for spec in declared.iter().filter(|spec| spec.applies_to(self.direction)) {
            let implied = implied.iter().chain(&self.relation.implied_options).rfind(|(name, _)| has_name(spec, name));
            let configured = self.relation.config.iter().rfind(|(key, _)| key.contains('.') && has_name(spec, key));
            let for_people = spec.default_for_people.as_ref().filter(|_| self.for_people);
            let given = self.chosen(spec).map(|given| &given.value);
            let given = given.or(implied.or(configured).map(|(_, value)| value)).or(for_people);
            let value = match (given, &spec.default) {
                (Some(value), _) => spec.normalise(value)?,
                (None, Some(default)) => default.clone(),
                (None, None) if spec.name == "timeZone" => self.session.0.time_zone.clone(),
                (None, None) => continue,
            };
            if options.text(&spec.name).is_none() {
                options.settings.push(Setting { name: spec.name.clone(), value, given: given.is_some() });
            }
        }
        if options.text("timeZone").is_some() {
            Zone::of(&options)?;
        }
        Ok(options)
    }

    fn complaint(&self, given: &GivenOption, declared: &[OptionSpec], format: &RegisteredFormat) -> Option<Notice> {
        let name = &given.name;
        let ignored = |message: String| Notice::new(NoticeKind::IgnoredOption, message);
        let applicable = || declared.iter().filter(|spec| spec.applies_to(self.direction));
        if let Some(spec) = applicable().find(|spec| has_name(spec, name)) {
            let winner = self.chosen(spec)?;
            let overruled = !winner.name.eq_ignore_ascii_case(name) && winner.value != given.value;
            return overruled.then(|| ignored(format!("the option `{name}` is ignored, as `{}` is set", winner.name)));
        }
        if declared.iter().any(|spec| has_name(spec, name)) {
            // A relation that is both read and written has the options of both.
            let other = if given.only? == Direction::Read { "writing" } else { "reading" };
            return Some(ignored(format!("the option `{name}` is ignored: it applies to {other} alone")));
        }
        if stream::options::all().iter().any(|spec| has_name(spec, name)) {
            let use_of = if self.direction == Direction::Read { "read" } else { "write" };
            return given
                .only
                .map(|_| ignored(format!("the option `{name}` is ignored: this {use_of} is no stream's")));
        }
        let remedy = match wording::nearest(name, applicable().flat_map(OptionSpec::names)) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => format!("`relation formats {}` lists those it has", format.name()),
        };
        Some(
            ignored(format!("the option `{name}` is ignored: {} has no such option", format.name()))
                .with_remedy(remedy),
        )
    }
}

fn declarations(format: &RegisteredFormat) -> Vec<OptionSpec> {
    let mut declared = format.options();
    declared.extend(common());
    declared
}

fn has_name(spec: &OptionSpec, name: &str) -> bool {
    spec.names().any(|own| own.eq_ignore_ascii_case(name))
}

/// The options that a file ending implies for a format.
pub(crate) fn of_ending(format: &RegisteredFormat, ending: &str) -> Vec<(String, String)> {
    let options = format.descriptor().ending_options.get(ending).into_iter().flatten();
    options.map(|(name, value)| (name.clone(), value.clone())).collect()
}
