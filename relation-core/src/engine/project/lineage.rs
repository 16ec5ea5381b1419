//! What a mapping or a query reads, and what can be checked of it, with no data touched.

use super::{
    document::{Node, grammar::MAPPINGS},
    mapping::Mapping,
    resolver::Resolver,
    views::{Named, Views, reads_itself},
};
use crate::{
    Result,
    engine::{
        FileRelation,
        sql::{planner, seam::TableName},
    },
};

/// All that some rows come from.
#[derive(Default)]
pub(super) struct Lineage<'n> {
    /// Each after its inputs.
    pub(super) mappings: Vec<&'n Node>,
    pub(super) relations: Vec<&'n Node>,
    /// The files that queries name by their paths.
    pub(super) paths: Vec<FileRelation>,
    open: Vec<&'n Node>,
}

impl<'n> Lineage<'n> {
    /// After an error it holds what was found until then.
    pub(super) fn add_mapping(&mut self, resolver: &'n Resolver<'_>, node: &'n Node) -> Result<()> {
        let is_among = |nodes: &[&Node]| nodes.iter().any(|known| std::ptr::eq(*known, node));
        if is_among(&self.open) {
            return Err(reads_itself(node));
        }
        if is_among(&self.mappings) {
            return Ok(());
        }
        self.open.push(node);
        self.relations.extend(node.get("relation").map(|relation| resolver.relation_at(relation)).transpose()?);
        for input in ["input", "inputs"].iter().flat_map(|key| node.items_of(key)) {
            self.add_mapping(resolver, resolver.mapping_at(input)?)?;
        }
        if matches!(MAPPINGS.kind_of(node), Ok("sql")) {
            self.add_query(resolver, &resolver.query_text(node)?).map_err(|error| node.position.locate(error))?;
        }
        self.mappings.extend(self.open.pop());
        Ok(())
    }

    pub(super) fn add_query(&mut self, resolver: &'n Resolver<'_>, query: &str) -> Result<()> {
        for table in planner("a query")?.tables(query)? {
            match table {
                TableName::Path { location, .. } => self.paths.push(FileRelation::new(location)),
                TableName::Name(name) => match resolver.table(&name)? {
                    Named::Relation(relation) => self.relations.push(relation),
                    Named::Mapping(mapping) => self.add_mapping(resolver, mapping)?,
                },
            }
        }
        Ok(())
    }

    /// Checks each definition by itself.
    pub(super) fn check(&self, resolver: &Resolver<'_>) -> Result<()> {
        for mapping in &self.mappings {
            resolver.mapping(mapping)?;
            let is_spelt_out = mapping.get("schema").is_none_or(|schema| resolver.is_declared(schema));
            if matches!(resolver.unfiltered(mapping)?, Mapping::Values) && is_spelt_out {
                resolver.records(mapping, &resolver.values_schema(mapping)?)?;
            }
        }
        self.relations.iter().try_for_each(|relation| resolver.check_relation(relation))
    }

    /// Whether every schema follows from the project's files alone.
    pub(super) fn is_described(&self, resolver: &Resolver<'_>) -> bool {
        let described = |schema: &Node| resolver.is_described(schema).unwrap_or(false);
        let original =
            |relation| resolver.unmocked(relation).ok().filter(|original| !resolver.is_cloud_files(original));
        let schema_of = |relation| original(relation)?.get("schema");
        self.paths.is_empty()
            && self.relations.iter().all(|relation| schema_of(relation).is_some_and(described))
            && self.mappings.iter().filter_map(|mapping| mapping.get("schema")).all(described)
    }
}

impl Resolver<'_> {
    /// Finds what is wrong with a mapping without touching data, which an earlier target may have yet to write.
    pub(super) fn check_mapping(&self, node: &Node) -> Result<()> {
        let mut lineage = Lineage::default();
        lineage.add_mapping(self, node)?;
        lineage.check(self)?;
        if matches!(self.mapping(node)?, Mapping::Query) && lineage.is_described(self) {
            Views::new(self).mapping(node)?;
        }
        Ok(())
    }

    /// As [`check_mapping`](Self::check_mapping), for the text of a query.
    pub(super) fn check_query(&self, node: &Node) -> Result<()> {
        self.scope.parse(node, |query| {
            let mut lineage = Lineage::default();
            lineage.add_query(self, query)?;
            lineage.check(self)?;
            if lineage.is_described(self) { Views::new(self).plan(query).map(drop) } else { Ok(()) }
        })
    }

    fn is_described(&self, schema: &Node) -> Result<bool> {
        let mut lineage = Lineage::default();
        match (schema.get("mapping"), schema.get("relation")) {
            (Some(mapping), _) => lineage.add_mapping(self, self.mapping_at(mapping)?)?,
            (_, Some(relation)) => lineage.relations.push(self.relation_at(relation)?),
            _ => return Ok(true),
        }
        self.descend(schema, || Ok(lineage.is_described(self)))
    }
}
