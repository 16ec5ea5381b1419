//! The formats of a session, and where each came from.

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{monitor::Monitor, options, stream::options::CLOUD_FILES};
use crate::{
    Error, ErrorKind, Notice, NoticeKind, Result, ffi,
    format::{Descriptor, Direction, Format, OptionSpec, Registration},
    panics, wording,
};

/// Formats that Spark users may name, and that need more than files in a folder.
const OUT_OF_SCOPE: [&str; 8] = ["delta", "iceberg", "hudi", "jdbc", "kafka", "kinesis", "pubsub", "pulsar"];

/// A format that a session knows.
#[derive(Clone)]
pub struct RegisteredFormat {
    pub(crate) format: Arc<dyn Format>,
    descriptor: Arc<Descriptor>,
    library: Option<PathBuf>,
}

impl RegisteredFormat {
    fn new(format: Box<dyn Format>, library: Option<PathBuf>) -> Self {
        Self { descriptor: Arc::new(format.describe()), format: format.into(), library }
    }

    /// How it describes itself.
    pub fn descriptor(&self) -> &Descriptor {
        &self.descriptor
    }

    /// The shared library that it was loaded from; `None` where it is linked in.
    pub fn library(&self) -> Option<&Path> {
        self.library.as_deref()
    }

    /// Its own options, and the host's for the compression and character sets that it leaves to it.
    pub fn options(&self) -> Vec<OptionSpec> {
        options::of_format(&self.descriptor)
    }

    /// The options that every format has.
    pub fn common_options() -> Vec<OptionSpec> {
        options::common()
    }

    pub(crate) fn name(&self) -> &str {
        &self.descriptor.name
    }

    fn answers_to(&self, name: &str) -> bool {
        self.name().eq_ignore_ascii_case(name) || self.descriptor.aliases.iter().any(|a| a.eq_ignore_ascii_case(name))
    }

    pub(crate) fn check_ability(&self, direction: Direction) -> Result<()> {
        match direction {
            Direction::Read if !self.descriptor.reads => Err(Error::unsupported(format!("{self} cannot be read"))),
            Direction::Write if !self.descriptor.writes => Err(Error::unsupported(format!("{self} cannot be written"))),
            _ => Ok(()),
        }
    }

    /// Runs some of the format's code, and turns a panic into an error that names the format.
    pub(crate) fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        panics::catch(self, work)
    }

    /// The error for a format that does not keep to the interface.
    pub(crate) fn broke_contract(&self, how: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Plugin, format!("{self} {how}")).with_remedy("this is a bug, please report it")
    }
}

impl fmt::Display for RegisteredFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the format {}", self.name())?;
        self.library().map_or(Ok(()), |library| write!(f, " ({})", library.display()))
    }
}

impl fmt::Debug for RegisteredFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

pub(crate) struct Registry {
    formats: Vec<RegisteredFormat>,
    searched: Vec<PathBuf>,
}

impl Registry {
    pub(crate) fn new(added: Vec<Box<dyn Format>>, plugin_dirs: Vec<PathBuf>, monitor: &Monitor) -> Result<Self> {
        let formats = Registration::linked_formats().map(|format| RegisteredFormat::new(format, None)).collect();
        let mut registry = Self { formats, searched: plugin_dirs };
        for library in libraries_in(&registry.searched)? {
            let notices = match ffi::load(&library) {
                Ok(formats) => formats
                    .into_iter()
                    .filter_map(|format| registry.add_loaded(RegisteredFormat::new(format, Some(library.clone()))))
                    .collect(),
                // One bad file must not take the other plugins with it.
                Err(error) => {
                    vec![Notice::new(NoticeKind::Advice, error.context("not loaded").in_file(library.display()))]
                }
            };
            notices.into_iter().try_for_each(|notice| monitor.report(notice, None))?;
        }
        for format in added {
            let format = RegisteredFormat::new(format, None);
            registry.formats.retain(|other| !other.name().eq_ignore_ascii_case(format.name()));
            registry.formats.push(format);
        }
        registry.formats.sort_by_key(|format| format.name().to_lowercase());
        Ok(registry)
    }

    /// A plugin replaces a built-in format, but not a plugin that came before it.
    fn add_loaded(&mut self, format: RegisteredFormat) -> Option<Notice> {
        let Some(namesake) = self.formats.iter_mut().find(|other| other.name().eq_ignore_ascii_case(format.name()))
        else {
            self.formats.push(format);
            return None;
        };
        if namesake.library.is_some() {
            let message = format!("{format} is not used, as {namesake} has the same name and was found first");
            return Some(Notice::new(NoticeKind::Advice, message).with_remedy("remove one of the two"));
        }
        *namesake = format;
        Some(Notice::new(NoticeKind::Info, format!("{namesake} replaces the built-in one")))
    }

    pub(crate) fn formats(&self) -> &[RegisteredFormat] {
        &self.formats
    }

    pub(crate) fn find(&self, name: &str) -> Result<&RegisteredFormat> {
        let by_name = self.formats.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        by_name.or_else(|| self.formats.iter().find(|format| format.answers_to(name))).ok_or_else(|| {
            if OUT_OF_SCOPE.iter().any(|other| other.eq_ignore_ascii_case(name)) {
                return Error::unsupported(format!("the format `{name}` is not supported"))
                    .with_remedy(self.inventory());
            }
            if name.eq_ignore_ascii_case(CLOUD_FILES) {
                return Error::unsupported(format!("the format `{name}` is for the source of a stream alone"))
                    .with_remedy("name the format of the files, or use `relation stream`");
            }
            let nearest = wording::nearest(name, self.formats.iter().map(RegisteredFormat::name));
            let hint = nearest.map(|nearest| format!(" (did you mean `{nearest}`?)")).unwrap_or_default();
            Error::invalid(format!("unknown format `{name}`{hint}")).with_remedy(self.inventory())
        })
    }

    /// The format that has a file name's ending, and that ending as the format spells it.
    pub(crate) fn by_ending(&self, file_name: &str) -> Option<(&RegisteredFormat, &str)> {
        let (_, ending) = file_name.rsplit_once('.')?;
        self.formats.iter().find_map(|format| {
            let own = format.descriptor.endings.iter().find(|own| own.eq_ignore_ascii_case(ending))?;
            Some((format, own.as_str()))
        })
    }

    /// The known formats and the folders searched, for a message.
    pub(crate) fn inventory(&self) -> String {
        let or_none = |names: Vec<String>| if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        let formats = or_none(self.formats.iter().map(|format| format.name().to_owned()).collect());
        let folders = or_none(self.searched.iter().map(|folder| folder.display().to_string()).collect());
        format!("known formats: {formats}; plugin folders searched: {folders}")
    }
}

/// The shared libraries in some folders, each once: folder by folder, and by name within one.
fn libraries_in(folders: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut libraries = Vec::new();
    let mut seen = std::collections::HashSet::new();
    for folder in folders {
        let entries = std::path::absolute(folder).and_then(std::fs::read_dir);
        let paths = entries.and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = paths
            .map_err(|error| Error::from(error).context("cannot list the plugin folder").in_file(folder.display()))?;
        paths.retain(|path| path.extension().is_some_and(|ending| ending == std::env::consts::DLL_EXTENSION));
        paths.sort();
        libraries.extend(paths.into_iter().filter(|path| seen.insert(path.canonicalize().unwrap_or(path.clone()))));
    }
    Ok(libraries)
}
