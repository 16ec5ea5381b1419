//! A file relation as a table of a query.

use std::sync::Arc;

use arrow::{
    array::{Array, RecordBatch},
    compute::concat,
    datatypes::{DataType, FieldRef, Schema, SchemaRef},
};

use super::seam::{PartitionTest, Scan, Table, View};
use crate::{
    Result,
    engine::{
        FileRelation, Query, Rows, Selection, Session,
        listing::{DataFile, same_name},
        partition::PartitionValue,
        read::{Source, metadata_field},
    },
    format::{Comparison, Predicate},
    types::Names,
};

pub(crate) struct FileTable {
    session: Session,
    relation: FileRelation,
    selections: Vec<(String, Selection)>,
    schema: SchemaRef,
    /// The files that told the schema. Where that is declared, none is listed before a scan.
    source: Option<Source>,
}

impl FileTable {
    /// The partitions of `relation` that `selections` choose.
    pub(crate) fn view(
        session: &Session,
        relation: FileRelation,
        selections: Vec<(String, Selection)>,
    ) -> Result<View> {
        let (schema, source) = match session.declared_schema(&relation)? {
            Some(schema) => (schema, None),
            None => {
                let source = Source::open(session, &relation, &selections)?;
                (source.schema()?, Some(source))
            }
        };
        Ok(View::Table(Arc::new(Self { session: session.clone(), relation, selections, schema, source })))
    }

    fn open(&self, predicates: &[Predicate]) -> Result<Source> {
        if let Some(source) = &self.source {
            return Ok(source.clone());
        }
        let mut selections = self.selections.clone();
        selections.extend(predicates.iter().filter_map(|predicate| self.selection(predicate)));
        Source::open(&self.session, &self.relation, &selections)
    }

    /// The one partition that `predicate` allows, so that the folders of the others are not even listed.
    fn selection(&self, predicate: &Predicate) -> Option<(String, Selection)> {
        let name = &predicate.column;
        let column = self.relation.partitions.iter().find(|column| same_name(&column.name, name))?;
        // Two selections of one column add up, where a condition must narrow.
        let is_free = !self.selections.iter().any(|(selected, _)| same_name(selected, name));
        let data_type = predicate.value.data_type();
        let is_spelt_exactly = data_type.is_integer() || matches!(data_type, DataType::Date32 | DataType::Utf8);
        if predicate.comparison != Comparison::Equal || !is_free || !is_spelt_exactly {
            return None;
        }
        let value = PartitionValue::from_array(&predicate.value, 0);
        let text = value.spell(data_type, &self.session.0.zone).ok().filter(|text| !text.is_empty())?;
        Some((column.name.clone(), Selection::value(text)))
    }

    /// The files of `source` in the partitions that pass `test`.
    fn prune(&self, source: &Source, test: PartitionTest<'_>) -> Result<Arc<[DataFile]>> {
        let partitions: Vec<_> = source.files.list.chunk_by(|one, other| one.partition == other.partition).collect();
        let schema = self.schema.project(&self.partition_columns())?;
        let values = |field: &FieldRef| {
            let index = source.partition_columns.iter().position(|column| same_name(column.name(), field.name()))?;
            let arrays: Vec<_> =
                partitions.iter().map(|files| files[0].partition[index].to_array(field.data_type(), 1)).collect();
            concat(&arrays.iter().map(AsRef::as_ref).collect::<Vec<&dyn Array>>()).ok()
        };
        let Some(columns) = schema.fields().iter().map(values).collect() else { return Ok(source.files.list.clone()) };
        let wanted = test(&RecordBatch::try_new(Arc::new(crate::types::nullable(&schema)), columns)?)?;
        let kept = partitions.into_iter().zip(&wanted).filter(|(_, is_wanted)| *is_wanted == Some(true));
        Ok(kept.flat_map(|(files, _)| files).cloned().collect())
    }
}

impl Table for FileTable {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn hidden_column(&self) -> Option<FieldRef> {
        Some(metadata_field()).filter(|field| Names::new(self.schema.fields()).find(field.name()).is_none())
    }

    fn partition_columns(&self) -> Vec<usize> {
        let names = Names::new(self.schema.fields());
        match &self.source {
            Some(source) => source.partition_columns.iter().filter_map(|column| names.find(column.name())).collect(),
            None => self.relation.partitions.iter().filter_map(|column| names.find(&column.name)).collect(),
        }
    }

    fn stored_bytes(&self) -> Result<u64> {
        Ok(self.open(&[])?.files.list.iter().map(|file| file.entry.size).sum())
    }

    fn scan(&self, scan: Scan<'_>) -> Result<Rows> {
        let mut source = self.open(&scan.predicates)?;
        if let Some(test) = scan.partitions {
            source.files.list = self.prune(&source, test)?;
        }
        let all = Schema::new(self.schema.fields().iter().cloned().chain(self.hidden_column()).collect::<Vec<_>>());
        let query = Query::new().columns(scan.columns.iter().map(|&index| all.field(index).name()));
        source.read(&Query { predicates: scan.predicates, limit: scan.limit, ..query })
    }
}
