//! What turns a project's definitions into relations and rows: a session, the variables, and the names.

use std::{cell::Cell, path::Path, str::FromStr};

use super::{
    Definitions, Project,
    document::{Node, encoding},
    template::Scope,
    unknown,
};
use crate::{Error, ErrorKind, Notice, NoticeKind, Result, engine::Session};

/// How many definitions may depend on one another in a row. Only a circle comes near it.
const MOST_LEVELS: usize = 32;

pub(super) struct Resolver<'a> {
    pub(super) project: &'a Project,
    pub(super) session: &'a Session,
    /// The project's variables, with those of the running job.
    pub(super) scope: Scope,
    depth: Cell<usize>,
    /// Whether only the schema of a mapping is asked for, on which its choice of rows has no bearing.
    pub(super) describes: Cell<bool>,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(project: &'a Project, session: &'a Session, scope: Scope) -> Self {
        Self { project, session, scope, depth: Cell::new(0), describes: Cell::new(false) }
    }

    /// The relation that a `relation` key names or holds.
    pub(super) fn relation_at<'n>(&self, reference: &'n Node) -> Result<&'n Node>
    where
        'a: 'n,
    {
        if reference.is_map() {
            Ok(reference)
        } else {
            Ok(self.find("relation", &self.project.relations, reference)?.1)
        }
    }

    pub(super) fn mapping_at(&self, reference: &Node) -> Result<&'a Node> {
        Ok(self.find("mapping", &self.project.mappings, reference)?.1)
    }

    /// The name and the definition that `reference` names, perhaps in Flowman's long form `project/name:main`.
    pub(super) fn find(&self, sort: &str, among: &'a Definitions, reference: &Node) -> Result<(&'a str, &'a Node)> {
        self.scope.parse(reference, |text| {
            let short = text.strip_prefix(&format!("{}/", self.project.name)).unwrap_or(text);
            let short = short.strip_suffix(":main").unwrap_or(short);
            let found = among.get_key_value(text).or_else(|| among.get_key_value(short));
            found.map(|(name, node)| (name.as_str(), node)).ok_or_else(|| match short.contains('/') {
                true => Error::unsupported(format!("`{text}` is in another project, and imports are not supported")),
                false => unknown(sort, short, among.keys().map(String::as_str)),
            })
        })
    }

    /// Follows a reference from `node` to another definition, and fails where that goes in circles.
    pub(super) fn descend<T>(&self, node: &Node, follow: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.depth.get() >= MOST_LEVELS {
            let error = node.position.invalid("this definition depends on itself");
            return Err(error.with_remedy("declare the schema of one relation on the way"));
        }
        self.depth.update(|depth| depth + 1);
        let result = follow();
        self.depth.update(|depth| depth - 1);
        result
    }

    /// A key of `config`, in any letter case.
    pub(super) fn configured(&self, key: &str) -> Option<&'a Node> {
        self.project.config.iter().rev().find(|(name, _)| name.eq_ignore_ascii_case(key)).map(|(_, value)| value)
    }

    pub(super) fn configured_or<T: FromStr<Err = Error>>(&self, key: &str, default: T) -> Result<T> {
        self.configured(key).map_or(Ok(default), |node| self.scope.parse(node, str::parse))
    }

    /// The name and text of a file on any storage. A relative path is tried in the working folder, then in the project's.
    pub(super) fn read_file(&self, reference: &Node) -> Result<(String, String)> {
        self.scope.parse(reference, |given| {
            let beside = self.project.folder.join(given);
            let is_beside = !Path::new(given).exists() && beside.exists();
            let name = if is_beside { beside.to_string_lossy().into_owned() } else { given.to_owned() };
            let bytes = self.session.read_file(&name).map_err(|error| match error.kind() {
                ErrorKind::NotFound => Error::new(ErrorKind::NotFound, format!("there is no file {name}")),
                _ => error,
            })?;
            encoding::decode(&bytes, &name).map(|text| (name, text))
        })
    }

    /// Says that what `node` asks for is not done.
    pub(super) fn report_ignored(&self, node: &Node, message: String, remedy: &str) -> Result<()> {
        let mut notice = Notice::new(NoticeKind::IgnoredOption, message).with_remedy(remedy);
        notice.file = node.position.file.as_deref().map(str::to_owned);
        notice.place = node.position.place;
        self.session.report(notice)
    }
}
