//! What SOURCE and TARGET stand for: something that the project declares, or files.

use std::{path::Path, sync::OnceLock};

use relation_core::{
    Error, Result,
    arrow::datatypes::SchemaRef,
    engine::{
        FileRelation, Query, Rows,
        project::{Overrides, Project},
        stream::Stream,
    },
    wording::{nearest, suggestion},
};

use crate::{
    arguments::{SourceFlags, TargetFlags},
    context::Context,
};

/// What SOURCE stands for.
enum Source<'a> {
    Files(Box<FileRelation>),
    /// A mapping or a mock, which has rows and no files.
    Rows(&'static Project, &'a str),
}

impl Context {
    /// The project of `-f`. It is loaded once, as it may come from a pipe.
    pub(crate) fn project(&self) -> Result<Option<&'static Project>> {
        static PROJECT: OnceLock<Project> = OnceLock::new();
        let global = &self.global;
        match (&global.project, PROJECT.get()) {
            (_, Some(project)) => Ok(Some(project)),
            (None, _) if global.variables.is_empty() && global.profiles.is_empty() => Ok(None),
            (None, _) => Err(Error::invalid("-D and -P are for a project").with_remedy("name one with -f")),
            (Some(path), _) => {
                let overrides =
                    global.variables.iter().fold(Overrides::new(), |all, (name, value)| all.define(name, value));
                let project = Project::open(path, &global.profiles.iter().fold(overrides, Overrides::profile))?;
                Ok(Some(PROJECT.get_or_init(|| project)))
            }
        }
    }

    /// The file relation that SOURCE names.
    pub(crate) fn source(&self, names: &[String], flags: &SourceFlags) -> Result<FileRelation> {
        match self.resolve_source(names, flags)? {
            Source::Files(relation) => Ok(*relation),
            Source::Rows(_, name) => Err(has_no_files(name).with_remedy("name a relation of kind `file`")),
        }
    }

    /// The rows of SOURCE, which may be a mapping too.
    pub(crate) fn source_rows(&self, names: &[String], flags: &SourceFlags, query: &Query) -> Result<Rows> {
        match self.resolve_source(names, flags)? {
            Source::Files(relation) => self.session.read_with(&relation, query),
            Source::Rows(project, name) => project.read(&self.session, name, query),
        }
    }

    /// The stream of SOURCE, which may be a mapping too. `columns` are those to read of files.
    pub(crate) fn source_stream(
        &self,
        name: &String,
        flags: &SourceFlags,
        columns: Option<&[String]>,
        checkpoint: &str,
    ) -> Result<Stream<'_>> {
        let stream = match self.resolve_source(std::slice::from_ref(name), flags)? {
            Source::Files(relation) => Stream::new(*relation, checkpoint),
            Source::Rows(..) if columns.is_some() => return Err(has_no_files(name).with_remedy("leave out --columns")),
            Source::Rows(project, name) => project.stream(&self.session, name, checkpoint)?,
        };
        let chosen = |query: Query, names: &[String]| query.columns(names.iter().map(|name| name.trim()));
        Ok(stream.query(columns.into_iter().fold(flags.query(), chosen)))
    }

    /// The schema of SOURCE, which may be a mapping too.
    pub(crate) fn source_schema(&self, names: &[String], flags: &SourceFlags) -> Result<SchemaRef> {
        match self.resolve_source(names, flags)? {
            Source::Files(relation) => self.session.schema(&relation),
            Source::Rows(project, name) => project.schema(&self.session, name),
        }
    }

    /// The file relation that TARGET names; `None` for a mock.
    pub(crate) fn target(&self, name: &str, flags: &TargetFlags) -> Result<Option<FileRelation>> {
        let relation = match self.project()? {
            Some(project) if project.relations().any(|own| own == name) => project.relation(&self.session, name)?,
            Some(project) if project.mappings().any(|own| own == name) => {
                return Err(has_no_files(name).with_remedy("a target must be a relation"));
            }
            Some(project) if is_mistyped(name, project.relations()) => return Err(unknown(name, project.relations())),
            _ => Some(FileRelation::new(name)),
        };
        Ok(relation.map(|relation| flags.apply(relation)))
    }

    fn resolve_source<'a>(&self, names: &'a [String], flags: &SourceFlags) -> Result<Source<'a>> {
        let mut declared = None;
        if let Some(project) = self.project()? {
            let known = || project.relations().chain(project.mappings());
            for name in names {
                match known().any(|own| own == name) {
                    true if names.len() > 1 => {
                        return Err(Error::invalid(format!("`{name}` of the project must be the only source")));
                    }
                    true => declared = Some((project, name.as_str())),
                    false if is_mistyped(name, known()) => return Err(unknown(name, known())),
                    false => {}
                }
            }
        }
        let relation = match declared {
            None => self.files(names)?,
            Some((project, name)) => {
                let is_relation = project.relations().any(|own| own == name);
                match is_relation.then(|| project.relation(&self.session, name)).transpose()?.flatten() {
                    Some(relation) => relation,
                    None if flags.describes_files() => {
                        return Err(has_no_files(name).with_remedy("leave out --format, -o, --schema and --detect"));
                    }
                    None => return Ok(Source::Rows(project, name)),
                }
            }
        };
        Ok(Source::Files(Box::new(flags.apply(relation, &self.session)?)))
    }
}

/// Whether a word that the project does not know was meant as one of its names, rather than as a path.
fn is_mistyped<'a>(word: &str, names: impl Iterator<Item = &'a str>) -> bool {
    if word == "-" || word.contains(['/', '\\', ':', '*', '?', '[', '{']) || Path::new(word).exists() {
        return false;
    }
    // A dot starts a file's ending, but HOCON's names have dots too.
    !word.contains('.') || nearest(word, names.filter(|name| name.contains('.'))).is_some()
}

fn unknown<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    Error::invalid(format!("the project has no `{name}`"))
        .with_remedy(format!("{} (a path is written ./{name})", suggestion(name, known)))
}

fn has_no_files(name: &str) -> Error {
    Error::invalid(format!("`{name}` has no files of its own"))
}
