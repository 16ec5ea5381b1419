//! Project files: Flowman's relations, mappings, targets and jobs, and their lifecycle.
//!
//! Opening a project checks its keys. Templates are filled in, and kinds are told apart, only when
//! something needs them.
//!
//! ```no_run
//! use relation_core::engine::{
//!     Query, Session,
//!     project::{Overrides, Phase, Project, RunOptions},
//! };
//!
//! let session = Session::new()?;
//! let project = Project::open("examples/orders", &Overrides::new().define("day", "2024-01-02"))?;
//! for outcome in project.run(&session, Phase::Build, &["daily"], &RunOptions::new())? {
//!     println!("{outcome}");
//! }
//! let rows = project.read(&session, "orders", &Query::new().limit(10))?;
//! # Ok::<(), relation_core::Error>(())
//! ```

mod cluster;
mod document;
mod executions;
mod job;
mod lifecycle;
mod lineage;
mod load;
mod lowering;
mod mapping;
mod pattern;
mod records;
mod relation;
mod render;
mod resolver;
mod schema;
mod streaming;
mod template;
mod views;

use std::path::{Path, PathBuf};

use arrow::datatypes::SchemaRef;
use indexmap::IndexMap;

use self::{
    document::Node,
    load::read_local,
    resolver::Resolver,
    template::Scope,
    views::{Named, Views},
};
pub use self::{
    document::json_schema::json_schema,
    lifecycle::{Effect, Outcome, Phase, RunOptions},
    render::render,
};
use super::{FileRelation, Query, Rows, Session};
use crate::{Error, Result, wording::suggestion};

/// What the caller sets over a project's own files.
#[derive(Clone, Default)]
pub struct Overrides {
    variables: Vec<(String, String)>,
    profiles: Vec<String>,
}

impl Overrides {
    /// Nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a variable, a job's parameter or, with a dotted name, a `config` key. The value is a template.
    #[must_use]
    pub fn define(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    /// Applies a profile, over those before it.
    #[must_use]
    pub fn profile(mut self, name: impl Into<String>) -> Self {
        self.profiles.push(name.into());
        self
    }
}

/// The definitions of one sort, in the order of their files.
type Definitions = IndexMap<String, Node>;

/// The relations, mappings, targets and jobs of a project.
pub struct Project {
    name: String,
    folder: PathBuf,
    /// Whether it was a spark-utils configuration, which has none of Flowman's schema conversion.
    is_hocon: bool,
    scope: Scope,
    /// The caller's variables, which win over a job's too.
    given: Definitions,
    config: Definitions,
    relations: Definitions,
    mappings: Definitions,
    targets: Definitions,
    jobs: Definitions,
}

impl Project {
    /// Loads a YAML file, a folder with a `project.yml`, or a spark-utils configuration (`.conf`).
    pub fn open(path: impl AsRef<Path>, overrides: &Overrides) -> Result<Self> {
        load::open(path.as_ref(), overrides)
    }

    /// The names of the relations.
    pub fn relations(&self) -> impl Iterator<Item = &str> {
        self.relations.keys().map(String::as_str)
    }

    /// The names of the mappings.
    pub fn mappings(&self) -> impl Iterator<Item = &str> {
        self.mappings.keys().map(String::as_str)
    }

    /// The files of a relation, for [`Session::write`] and the like; `None` for a mock, which has none.
    pub fn relation(&self, session: &Session, name: &str) -> Result<Option<FileRelation>> {
        let node = self.relations.get(name).ok_or_else(|| unknown("relation", name, self.relations()))?;
        self.resolver(session).file_relation(node)
    }

    /// The rows of a relation, or of a mapping where no relation has the name.
    pub fn read(&self, session: &Session, name: &str, query: &Query) -> Result<Rows> {
        match self.source(name)? {
            Named::Relation(node) => self.resolver(session).read_relation(node, query),
            Named::Mapping(node) => self.resolver(session).read_mapping(node, query),
        }
    }

    /// The schema of what [`read`](Self::read) gives. Where it is declared, no data is touched.
    pub fn schema(&self, session: &Session, name: &str) -> Result<SchemaRef> {
        match self.source(name)? {
            Named::Relation(node) => self.resolver(session).relation_schema(node),
            Named::Mapping(node) => self.resolver(session).mapping_schema(node),
        }
    }

    /// As [`Session::sql`], with the relations and mappings as further tables.
    pub fn sql(&self, session: &Session, query: &str) -> Result<Rows> {
        let resolver = self.resolver(session);
        let mut views = Views::new(&resolver);
        resolver.sql()?.plan(query, |name| views.named(resolver.source_table(name)?))?.rows()
    }

    fn source(&self, name: &str) -> Result<Named<'_>> {
        (self.relations.get(name).map(Named::Relation))
            .or_else(|| self.mappings.get(name).map(Named::Mapping))
            .ok_or_else(|| unknown("relation or mapping", name, self.relations().chain(self.mappings())))
    }

    fn resolver<'a>(&'a self, session: &'a Session) -> Resolver<'a> {
        Resolver::new(self, session, self.scope.clone())
    }
}

/// Leaves out the variables, which may hold secrets.
impl std::fmt::Debug for Project {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Project").field("name", &self.name).field("folder", &self.folder).finish_non_exhaustive()
    }
}

/// Leaves out the values, which may be secrets.
impl std::fmt::Debug for Overrides {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let names: Vec<&String> = self.variables.iter().map(|(name, _)| name).collect();
        f.debug_struct("Overrides").field("variables", &names).field("profiles", &self.profiles).finish()
    }
}

fn unknown<'a>(sort: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    Error::invalid(format!("the project has no {sort} `{name}`")).with_remedy(suggestion(name, known))
}
