//! The relation kinds `file` and `mock`.

use std::sync::Arc;

use arrow::{
    array::{BooleanArray, RecordBatch},
    compute::filter_record_batch,
    datatypes::{DataType, Field, Schema, SchemaRef},
};

use super::{
    document::{Node, grammar::RELATIONS, hocon::UNREAD_KEYS},
    mapping::narrow,
    pattern::TemplatePattern,
    resolver::Resolver,
    template::Value,
};
use crate::{
    Error, Result,
    engine::{
        Conversion, FileRelation, PartitionColumn, Query, Rows,
        listing::{no_partition_column, same_name},
        options,
        partition::{Filter, PartitionValue, TypedColumn},
        sql::seam::View,
        stream::options::CLOUD_FILES,
    },
    format::OptionSpec,
    types::{self, Names},
};

const DEFAULT_FORMAT: &str = "csv";

impl Resolver<'_> {
    /// A file relation in full; `None` for a mock.
    pub(super) fn file_relation(&self, node: &Node) -> Result<Option<FileRelation>> {
        let Some(mut relation) = self.files(node)? else { return Ok(None) };
        relation.schema = node.get("schema").map(|schema| self.schema(schema)).transpose()?;
        Ok(Some(relation))
    }

    /// A file relation without its schema, which may take reading other data; `None` for a mock.
    pub(super) fn files(&self, node: &Node) -> Result<Option<FileRelation>> {
        if RELATIONS.kind_of(node)? == "mock" {
            return Ok(None);
        }
        let mut relation = self.located(node)?;
        relation.partitions = self.partitions(node)?;
        self.add_options(node, &mut relation)?;
        self.add_pattern(node, &mut relation);
        if !self.project.is_hocon {
            relation.input_conversion = Some(self.conversion("input", Conversion::input())?);
            relation.output_conversion = Some(self.conversion("output", Conversion::output())?);
        }
        for (key, entry) in node.entries_of(UNREAD_KEYS) {
            let message = format!("the key `{key}` is ignored: a data source has no such key");
            self.report_ignored(&entry.value, message, "put a format's options in `options`")?;
        }
        Ok(Some(relation))
    }

    /// The locations of a file relation, and the settings of their storage.
    pub(super) fn located(&self, node: &Node) -> Result<FileRelation> {
        let (mut locations, mut undeletable) = (Vec::new(), None);
        for location in node.require("location")?.items() {
            let evaluated = self.scope.evaluate(location)?;
            let text = evaluated.value.text().map_err(|error| location.position.locate(error))?;
            if text.trim().is_empty() {
                return Err(location.position.invalid("the location is empty"));
            }
            let gap = evaluated.gap.map(|gap| format!("`{gap}` in its location is empty ({})", location.position));
            undeletable = undeletable.or(gap);
            locations.push(text);
        }
        Ok(FileRelation { undeletable, ..self.stored_at(locations)? })
    }

    /// Some locations with the settings of their storage.
    pub(super) fn stored_at(&self, locations: Vec<String>) -> Result<FileRelation> {
        let mut relation = FileRelation { locations, ..FileRelation::default() };
        // Hadoop's settings hold secrets that a run on local files need not have.
        if relation.locations.iter().any(|location| location.contains("://") && !location.starts_with("file:")) {
            for (key, value) in self.project.config.iter().filter(|(key, _)| key.starts_with("spark.hadoop.")) {
                let text = self.scope.text(value)?;
                relation.config.extend((!text.is_empty()).then(|| (key.clone(), text)));
            }
        }
        Ok(relation)
    }

    fn add_options(&self, node: &Node, relation: &mut FileRelation) -> Result<()> {
        let format_node = node.get("format");
        let name = format_node.map_or_else(|| Ok(DEFAULT_FORMAT.to_owned()), |format| self.scope.text(format))?;
        // Only a stream knows the format cloudFiles, whose files have the format that an option names.
        let is_cloud = self.is_cloud_files(node);
        let of_files = node.entries_of("options").find(|(key, _)| key.eq_ignore_ascii_case("cloudFiles.format"));
        let (name, place) = match of_files.filter(|_| is_cloud) {
            Some((_, entry)) => (self.scope.text(&entry.value)?, &entry.value),
            None if is_cloud => return Err(node.position.invalid("cloudFiles needs the option `cloudFiles.format`")),
            None => (name, format_node.unwrap_or(node)),
        };
        let format = self.session.format(name.trim()).map_err(|error| place.position.locate(error))?;
        let declared = [format.options(), options::common()].concat();
        let named = |name: &str| -> Vec<&OptionSpec> {
            declared.iter().filter(|spec| spec.names().any(|own| own.eq_ignore_ascii_case(name))).collect()
        };
        // The engine checks a value again for the direction at hand, but could not say where it is written.
        let checked = |name: &str, value: &Node| {
            self.scope.parse(value, |text| {
                let verdicts = named(name).into_iter().map(|spec| spec.normalise(text));
                verdicts.reduce(Result::or).transpose().map(|_| text.to_owned())
            })
        };
        let mut configured = std::mem::take(relation).format(if is_cloud { CLOUD_FILES } else { format.name() });
        for (name, entry) in node.entries_of("options") {
            configured = configured.option(name, checked(name, &entry.value)?);
        }
        for (key, value) in self.project.config.iter().filter(|(key, _)| key.contains('.') && !named(key).is_empty()) {
            configured.config.push((key.clone(), checked(key, value)?));
        }
        *relation = configured;
        Ok(())
    }

    pub(super) fn is_cloud_files(&self, node: &Node) -> bool {
        let format = node.get("format").and_then(|format| self.scope.text(format).ok());
        format.is_some_and(|name| name.trim().eq_ignore_ascii_case(CLOUD_FILES))
    }

    /// An error in the pattern is left for whatever needs the pattern.
    fn add_pattern(&self, node: &Node, relation: &mut FileRelation) {
        let Some(template) = node.get("pattern") else { return };
        let names = relation.partitions.iter().map(|column| column.name.as_str());
        if let Ok(evaluated) = TemplatePattern::open_scope(&self.scope, names).evaluate(template) {
            if matches!(&evaluated.value, Value::Text(text) if text.trim().is_empty()) {
                return;
            }
            let gap = evaluated.gap.map(|gap| format!("`{gap}` in its pattern is empty ({})", template.position));
            relation.undeletable = relation.undeletable.take().or(gap);
        }
        relation.pattern = Some(Arc::new(TemplatePattern::new(template.clone(), self.scope.clone())));
    }

    fn conversion(&self, direction: &str, default: Conversion) -> Result<Conversion> {
        let key = |policy: &str| format!("flowman.default.relation.{direction}.{policy}");
        Ok(Conversion {
            columns: self.configured_or(&key("columnMismatchPolicy"), default.columns)?,
            types: self.configured_or(&key("typeMismatchPolicy"), default.types)?,
            lengths: self.configured_or(&key("charVarcharPolicy"), default.lengths)?,
        })
    }

    fn partitions(&self, node: &Node) -> Result<Vec<PartitionColumn>> {
        let mut columns = Vec::<PartitionColumn>::new();
        for item in node.items_of("partitions") {
            let column = self.partition_column(item)?;
            if columns.iter().any(|earlier| same_name(&earlier.name, &column.name)) {
                return Err(item.position.invalid(format!("the partition column `{}` is declared twice", column.name)));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// A partition column or a job's parameter, which are declared alike.
    pub(super) fn partition_column(&self, node: &Node) -> Result<PartitionColumn> {
        let mut column = PartitionColumn::new(self.scope.text(node.require("name")?)?);
        if let Some(declared) = node.get("type") {
            column = column.of_type(self.scope.parse(declared, types::parse_type)?.data_type().clone());
        }
        if let Some(granularity) = node.get("granularity") {
            column = column.granularity(self.scope.text(granularity)?);
        }
        self.typed(&column).map_err(|error| node.get("granularity").unwrap_or(node).position.locate(error))?;
        Ok(column)
    }

    pub(super) fn typed(&self, column: &PartitionColumn) -> Result<TypedColumn> {
        column.typed(&DataType::Utf8, &self.session.0.zone)
    }

    /// The partition columns of a relation of any kind.
    pub(super) fn typed_partitions(&self, node: &Node) -> Result<Vec<TypedColumn>> {
        self.partitions(self.unmocked(node)?)?.iter().map(|column| self.typed(column)).collect()
    }

    pub(super) fn relation_schema(&self, node: &Node) -> Result<SchemaRef> {
        self.descend(node, || match self.file_relation(node)? {
            Some(relation) => self.session.schema(&relation),
            None => self.mock_schema(node),
        })
    }

    pub(super) fn read_relation(&self, node: &Node, query: &Query) -> Result<Rows> {
        match self.file_relation(node)? {
            Some(relation) => self.session.read_with(&relation, query),
            None => self.read_mock(node, query),
        }
    }

    /// The relation that a mock stands for, or any other relation itself.
    pub(super) fn unmocked<'n>(&'n self, node: &'n Node) -> Result<&'n Node> {
        match RELATIONS.kind_of(node) {
            Ok("mock") => self.descend(node, || self.unmocked(self.relation_at(node.require("relation")?)?)),
            _ => Ok(node),
        }
    }

    /// A declared schema is all that is taken from the original, so its kind and location do not matter.
    fn mock_schema(&self, node: &Node) -> Result<SchemaRef> {
        let original = self.unmocked(node)?;
        let Some(declared) = original.get("schema") else { return self.relation_schema(original) };
        let declared = self.schema(declared)?;
        let names = Names::new(declared.fields());
        let partitions =
            self.typed_partitions(original)?.into_iter().filter(|column| names.find(column.name()).is_none());
        let fields =
            declared.fields().iter().map(|field| Field::clone(field)).chain(partitions.map(|column| column.field));
        Ok(Arc::new(Schema::new(fields.collect::<Vec<_>>())))
    }

    fn read_mock(&self, node: &Node, query: &Query) -> Result<Rows> {
        let batch = self.mock_records(node, query)?;
        match query.filters.is_empty() {
            true => narrow(Rows::from_batches(batch.schema(), [batch]), query),
            false => self.sql()?.read_view(&View::of_batch(batch), query),
        }
    }

    /// The records of a mock in the partitions that `query` selects.
    pub(super) fn mock_records(&self, node: &Node, query: &Query) -> Result<RecordBatch> {
        let mut batch = self.records(node, &self.relation_schema(node)?)?;
        let columns = self.typed_partitions(node)?;
        let names = Names::new(batch.schema_ref().fields());
        for (name, _) in &query.partitions {
            let found = columns.iter().find(|column| same_name(column.name(), name)).zip(names.find(name));
            let (column, index) = found.ok_or_else(|| unknown_partition(name, &columns))?;
            let selections = query.partitions.iter().filter(|(other, _)| other == name).map(|(_, selection)| selection);
            let filter = Filter::new(column, selections)?;
            let matches =
                |row| Some(filter.matches(&column.round(PartitionValue::from_array(batch.column(index), row))));
            let selected: BooleanArray = (0..batch.num_rows()).map(matches).collect();
            batch = filter_record_batch(&batch, &selected)?;
        }
        Ok(batch)
    }
}

pub(super) fn unknown_partition(name: &str, columns: &[TypedColumn]) -> Error {
    no_partition_column(name, columns.iter().map(TypedColumn::name))
}
