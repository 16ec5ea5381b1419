//! Mappings and relations as tables of SQL. However many mappings lie beneath one, they become one plan.

use super::{
    document::{Node, grammar::MAPPINGS},
    mapping::Mapping,
    resolver::Resolver,
    unknown,
};
use crate::{
    Error, Result,
    engine::{
        Query, Selection,
        listing::same_name,
        sql::{
            FileTable, ZONE_SETTING,
            seam::{Services, View},
        },
    },
    value::Zone,
};

/// What the name of a table stands for.
#[derive(Clone, Copy)]
pub(super) enum Named<'a> {
    Relation(&'a Node),
    Mapping(&'a Node),
}

/// The views of one query or one batch of a stream, each made once.
pub(super) struct Views<'r, 'a> {
    pub(super) resolver: &'r Resolver<'a>,
    made: Vec<(&'r Node, View)>,
    /// The mappings that are being made, each for the one before it.
    open: Vec<&'r Node>,
    /// A mapping of kind `stream`, and what stands in for its relation.
    stream: Option<(&'r Node, View)>,
}

impl<'r, 'a> Views<'r, 'a> {
    pub(super) fn new(resolver: &'r Resolver<'a>) -> Self {
        Self { resolver, made: Vec::new(), open: Vec::new(), stream: None }
    }

    /// Lets the `stream` mapping read `batch` in place of its whole relation.
    pub(super) fn streaming(self, stream: &'r Node, batch: View) -> Self {
        Self { stream: Some((stream, batch)), ..self }
    }

    /// Plans a query in a project file, whose tables are mappings or else relations.
    pub(super) fn plan(&mut self, query: &str) -> Result<View> {
        let resolver = self.resolver;
        resolver.sql()?.plan(query, |name| self.named(resolver.table(name)?))
    }

    pub(super) fn named(&mut self, named: Named<'r>) -> Result<View> {
        match named {
            Named::Relation(node) => self.relation(node, Vec::new()),
            Named::Mapping(node) => self.mapping(node),
        }
    }

    pub(super) fn mapping(&mut self, node: &'r Node) -> Result<View> {
        if let Some((_, view)) = self.made.iter().find(|(known, _)| std::ptr::eq(*known, node)) {
            return Ok(view.clone());
        }
        if self.open.iter().any(|known| std::ptr::eq(*known, node)) {
            return Err(reads_itself(node));
        }
        self.open.push(node);
        let view = self.lower(node, &[]).map_err(|error| node.position.locate(error))?;
        self.open.pop();
        self.made.push((node, view.clone()));
        Ok(view)
    }

    /// The rows of a mapping that has no input, before its `columns` and `filter`.
    pub(super) fn source(&self, node: &'r Node, selections: &[(String, Selection)]) -> Result<View> {
        let resolver = self.resolver;
        match (&self.stream, resolver.unfiltered(node)?) {
            (Some((stream, batch)), _) if std::ptr::eq(*stream, node) => Ok(batch.clone()),
            (_, Mapping::Relation { relation, partitions, .. }) => {
                self.relation(relation, super::mapping::with_selections(node, partitions, selections)?)
            }
            _ => Ok(View::of_batch(resolver.records(node, &resolver.values_schema(node)?)?)),
        }
    }

    pub(super) fn relation(&self, node: &Node, partitions: Vec<(String, Selection)>) -> Result<View> {
        let resolver = self.resolver;
        resolver.descend(node, || match resolver.file_relation(node)? {
            Some(relation) => FileTable::view(resolver.session, relation, partitions),
            None => Ok(View::of_batch(resolver.mock_records(node, &Query { partitions, ..Query::new() })?)),
        })
    }
}

impl<'a> Resolver<'a> {
    /// What plans the project's queries.
    pub(super) fn sql(&self) -> Result<Services> {
        let zone = self.configured(ZONE_SETTING).map(|id| self.scope.parse(id, Zone::parse)).transpose()?;
        Ok(Services::new(self.session, zone))
    }

    /// The mapping of this name, or else the relation. As in all SQL, letter case need not match.
    pub(super) fn table(&self, name: &str) -> Result<Named<'a>> {
        let project = self.project;
        let mappings = project.mappings.iter().map(|(name, node)| (name, Named::Mapping(node)));
        let all = mappings.chain(project.relations.iter().map(|(name, node)| (name, Named::Relation(node))));
        let found =
            all.clone().find(|(own, _)| *own == name).or_else(|| all.clone().find(|(own, _)| same_name(own, name)));
        found
            .map(|(_, named)| named)
            .ok_or_else(|| unknown("mapping or relation", name, all.map(|(own, _)| own.as_str())))
    }

    /// As [`table`](Self::table), but a relation goes first, as it does for any other read.
    pub(super) fn source_table(&self, name: &str) -> Result<Named<'a>> {
        let relation = self.project.relations.iter().find(|(own, _)| same_name(own, name));
        relation.map_or_else(|| self.table(name), |(_, node)| Ok(Named::Relation(node)))
    }
}

/// Whether a mapping reads a relation as a stream.
pub(super) fn is_stream(mapping: &Node) -> bool {
    matches!(MAPPINGS.kind_of(mapping), Ok("stream"))
}

pub(super) fn reads_itself(mapping: &Node) -> Error {
    mapping.position.invalid("this mapping is among its own inputs")
}
