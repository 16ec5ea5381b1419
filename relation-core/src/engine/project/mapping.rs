//! Reads mappings. The kinds `relation`, `stream` and `values` need no SQL, unless they have a filter.

use std::sync::Arc;

use arrow::datatypes::{Schema, SchemaRef};

use super::{
    document::{Node, grammar::MAPPINGS},
    relation::unknown_partition,
    resolver::Resolver,
    views::Views,
};
use crate::{
    Error, Result,
    engine::{FileRelation, Query, Rows, Selection, listing::same_name, partition::Filter, sql::planner},
    types::Names,
    wording::suggestion,
};

/// A mapping with its templates filled in. Making one touches no data.
pub(super) enum Mapping<'n> {
    Relation {
        relation: &'n Node,
        partitions: Vec<(String, Selection)>,
        columns: Option<SchemaRef>,
    },
    Values,
    /// One that takes SQL.
    Query,
}

impl Resolver<'_> {
    pub(super) fn mapping<'n>(&'n self, node: &'n Node) -> Result<Mapping<'n>> {
        let (need, place) = match (self.unfiltered(node)?, self.filter(node)?) {
            (Mapping::Query, _) => (format!("a mapping of kind `{}`", node.kind()), node.require("kind")?),
            (_, Some(filter)) => ("a mapping's `filter`".to_owned(), filter),
            (plain, None) => return Ok(plain),
        };
        planner(&need).map(|_| Mapping::Query).map_err(|error| place.position.locate(error))
    }

    /// What a mapping would be with no `filter`.
    pub(super) fn unfiltered<'n>(&'n self, node: &'n Node) -> Result<Mapping<'n>> {
        match MAPPINGS.kind_of(node)? {
            "values" => Ok(Mapping::Values),
            "relation" | "stream" => {
                let relation = self.relation_at(node.require("relation")?)?;
                // A relation that has this mapping's schema must be readable outside the job that sets its variables.
                let partitions = match self.selections(node.get("partitions"), relation) {
                    Err(_) if self.describes.get() => Vec::new(),
                    selected => selected?,
                };
                Ok(Mapping::Relation { relation, partitions, columns: self.columns(node)? })
            }
            _ => Ok(Mapping::Query),
        }
    }

    /// The `filter` of a mapping, unless its template leaves it empty.
    pub(super) fn filter<'n>(&self, node: &'n Node) -> Result<Option<&'n Node>> {
        let Some(filter) = node.get("filter").filter(|_| !self.describes.get()) else { return Ok(None) };
        Ok((!self.scope.text(filter)?.trim().is_empty()).then_some(filter))
    }

    /// The query of a mapping of kind `sql`.
    pub(super) fn query_text(&self, node: &Node) -> Result<String> {
        match (node.get("sql"), node.get("file").or(node.get("url"))) {
            (Some(sql), None) => self.scope.text(sql),
            (None, Some(file)) => Ok(self.read_file(file)?.1),
            _ => Err(node.position.invalid("a mapping of kind `sql` needs either `sql` or `file`")),
        }
    }

    /// As [`check_mapping`](Self::check_mapping), for a relation.
    pub(super) fn check_relation(&self, node: &Node) -> Result<()> {
        let columns = self.typed_partitions(node)?;
        if let Some(FileRelation { pattern: Some(pattern), .. }) = self.files(node)? {
            pattern.glob(&columns, &vec![None; columns.len()])?;
        }
        node.get("schema")
            .filter(|schema| self.is_declared(schema))
            .map_or(Ok(()), |schema| self.schema(schema).map(drop))
    }

    pub(super) fn mapping_schema(&self, node: &Node) -> Result<SchemaRef> {
        let described = self.describes.replace(true);
        let schema = self.descend(node, || match self.mapping(node)? {
            Mapping::Relation { relation, columns: None, .. } => self.relation_schema(relation),
            Mapping::Relation { columns: Some(columns), .. } => Ok(columns),
            Mapping::Values => self.values_schema(node),
            Mapping::Query => Ok(Views::new(self).mapping(node)?.schema()),
        });
        self.describes.set(described);
        schema
    }

    pub(super) fn values_schema(&self, node: &Node) -> Result<SchemaRef> {
        match (self.columns(node)?, node.get("schema")) {
            (Some(columns), None) => Ok(columns),
            (None, Some(schema)) => self.schema(schema),
            _ => Err(node.position.invalid("a mapping of kind `values` needs either `columns` or `schema`")),
        }
    }

    pub(super) fn read_mapping(&self, node: &Node, query: &Query) -> Result<Rows> {
        if let Some((name, _)) = query.partitions.first().filter(|_| node.get("relation").is_none()) {
            return Err(unknown_partition(name, &[]));
        }
        let mapping = self.mapping(node)?;
        if matches!(mapping, Mapping::Query) || !query.filters.is_empty() {
            planner("a filter")?;
            let view = Views::new(self).lower(node, &query.partitions).map_err(|error| node.position.locate(error))?;
            return self.sql()?.read_view(&view, query);
        }
        let Mapping::Relation { relation, partitions, columns } = mapping else {
            let schema = self.mapping_schema(node)?;
            return narrow(Rows::from_batches(schema.clone(), [self.records(node, &schema)?]), query);
        };
        let partitions = with_selections(node, partitions, &query.partitions)?;
        let Some(columns) = columns else {
            return self.read_relation(relation, &Query { partitions, ..query.clone() });
        };
        let rows = self.read_relation(relation, &Query { partitions, limit: query.limit, ..Query::new() })?;
        narrow(self.session.cast(rows, &columns)?, query)
    }

    pub(super) fn columns(&self, node: &Node) -> Result<Option<SchemaRef>> {
        let field = |(name, entry): (&str, &super::document::Entry)| Ok(self.data_type(&entry.value)?.with_name(name));
        let fields = node.entries_of("columns").map(field).collect::<Result<Vec<_>>>()?;
        Ok((!fields.is_empty()).then(|| Arc::new(Schema::new(fields))))
    }

    /// The selections in a map from partition column to value, list or range, checked against `relation`.
    pub(super) fn selections(&self, map: Option<&Node>, relation: &Node) -> Result<Vec<(String, Selection)>> {
        let columns = self.typed_partitions(relation)?;
        let mut selections = Vec::new();
        for (name, entry) in map.into_iter().flat_map(Node::entries) {
            let selection = self.selection(&entry.value)?;
            match columns.iter().find(|column| same_name(column.name(), name)) {
                Some(column) => {
                    drop(Filter::new(column, [&selection]).map_err(|error| entry.value.position.locate(error))?)
                }
                // Folders may name columns that are not declared; the engine knows those.
                None if columns.is_empty() => {}
                None => return Err(entry.key.locate(unknown_partition(name, &columns))),
            }
            selections.push((name.to_owned(), selection));
        }
        Ok(selections)
    }

    fn selection(&self, node: &Node) -> Result<Selection> {
        let text = |node: &Node| {
            self.scope.parse(node, |text| match text.is_empty() || node.is_null() {
                true => Err(Error::invalid("the partition value is empty")
                    .with_remedy("for the partition of nulls, write __HIVE_DEFAULT_PARTITION__")),
                false => Ok(text.to_owned()),
            })
        };
        if !node.is_map() {
            let values = if node.is_null() { std::slice::from_ref(node) } else { node.items() };
            return values.iter().map(text).collect::<Result<_>>().map(Selection::Values);
        }
        let step = node.get("step").map(text).transpose()?;
        Ok(Selection::Range { start: text(node.require("start")?)?, end: text(node.require("end")?)?, step })
    }
}

/// The mapping's `own` selections of partitions, and `further` ones of other columns.
pub(super) fn with_selections(
    mapping: &Node,
    own: Vec<(String, Selection)>,
    further: &[(String, Selection)],
) -> Result<Vec<(String, Selection)>> {
    if let Some((name, _)) = further.iter().find(|(name, _)| own.iter().any(|own| same_name(&own.0, name))) {
        let error = mapping.position.invalid(format!("the mapping selects the partitions of `{name}` itself"));
        return Err(error.with_remedy("read its relation to select others"));
    }
    Ok([&own, further].concat())
}

/// The columns and the number of rows that `query` asks for.
pub(super) fn narrow(rows: Rows, query: &Query) -> Result<Rows> {
    let rows = match query.limit {
        Some(limit) => rows.limit(limit),
        None => rows,
    };
    let Some(columns) = &query.columns else { return Ok(rows) };
    let schema = rows.schema();
    let names = Names::new(schema.fields());
    let find = |name: &String| {
        names.find(name).ok_or_else(|| {
            let known = schema.fields().iter().map(|field| field.name().as_str());
            Error::invalid(format!("there is no column `{name}`")).with_remedy(suggestion(name, known))
        })
    };
    let indices = columns.iter().map(find).collect::<Result<Vec<_>>>()?;
    Ok(Rows::new(Arc::new(schema.project(&indices)?), rows.map(move |batch| Ok(batch?.project(&indices)?))))
}
