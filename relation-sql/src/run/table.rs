//! A table of the engine's as one of DataFusion's.

use std::{any::Any, fmt, sync::Arc};

use async_trait::async_trait;
use datafusion::{
    arrow::{
        array::{RecordBatch, RecordBatchOptions},
        datatypes::{Field, Schema, SchemaRef},
    },
    catalog::{Session, TableProvider},
    datasource::source_as_provider,
    error::Result as DataFusionResult,
    execution::{SendableRecordBatchStream, TaskContext},
    logical_expr::{Expr, LogicalPlan, TableProviderFilterPushDown, TableType},
    physical_plan::{
        ExecutionPlan,
        stream::{RecordBatchReceiverStreamBuilder, RecordBatchStreamAdapter},
        streaming::{PartitionStream, StreamingTableExec},
    },
};
use futures_util::{StreamExt, stream};
use relation_core::{
    Error,
    engine::Rows,
    unstable::sql::{PartitionTest, Scan, Services, Table},
};

use super::pushdown::Pushdown;
use crate::failure::Result;

#[derive(Clone)]
pub(crate) struct Provider {
    table: Arc<dyn Table>,
    services: Services,
    /// The table's columns and then its hidden one, with nulls allowed.
    pub(crate) fields: Vec<Field>,
    /// The same, named by their positions and with no metadata.
    schema: SchemaRef,
}

impl Provider {
    pub(crate) fn new(table: Arc<dyn Table>, services: Services) -> Self {
        let all = table.schema().fields().iter().cloned().chain(table.hidden_column()).collect::<Vec<_>>();
        let fields: Vec<Field> = all.iter().map(|field| Services::nullable(field)).collect();
        let plain = |(index, field): (usize, &Field)| Field::new(index.to_string(), field.data_type().clone(), true);
        let schema = Arc::new(Schema::new(fields.iter().enumerate().map(plain).collect::<Vec<_>>()));
        Self { table, services, fields, schema }
    }

    /// The size of the files that a node of a plan reads itself.
    pub(super) fn stored_bytes(node: &LogicalPlan) -> Result<u64> {
        let LogicalPlan::TableScan(scan) = node else { return Ok(0) };
        let provider: Arc<dyn Any> = source_as_provider(&scan.source)?;
        Ok(provider.downcast_ref::<Self>().map_or(Ok(0), |provider| provider.table.stored_bytes())?)
    }
}

#[async_trait]
impl TableProvider for Provider {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    fn supports_filters_pushdown(&self, filters: &[&Expr]) -> DataFusionResult<Vec<TableProviderFilterPushDown>> {
        Ok(vec![TableProviderFilterPushDown::Inexact; filters.len()])
    }

    async fn scan(
        &self,
        state: &dyn Session,
        projection: Option<&Vec<usize>>,
        filters: &[Expr],
        limit: Option<usize>,
    ) -> DataFusionResult<Arc<dyn ExecutionPlan>> {
        self.table.announce_scan();
        let columns = projection.cloned().unwrap_or_else(|| (0..self.fields.len()).collect());
        let schema = Arc::new(self.schema.project(&columns)?);
        let pushdown =
            Pushdown::new(state, filters, &self.fields, &self.schema.project(&self.table.partition_columns())?)?;
        let reader = Reader { provider: self.clone(), schema: schema.clone(), columns, pushdown, limit };
        Ok(Arc::new(StreamingTableExec::try_new(schema, vec![Arc::new(reader)], None, [], false, limit)?))
    }
}

#[derive(Clone, Debug)]
struct Reader {
    provider: Provider,
    schema: SchemaRef,
    columns: Vec<usize>,
    pushdown: Pushdown,
    limit: Option<usize>,
}

impl Reader {
    fn rows(&self) -> Result<Rows> {
        let test = |partitions: &RecordBatch| self.pushdown.test(partitions).map_err(Error::from);
        Ok(self.provider.table.scan(Scan {
            columns: self.columns.clone(),
            predicates: self.pushdown.predicates.clone(),
            partitions: self.pushdown.prunes().then_some(&test as PartitionTest<'_>),
            limit: self.limit,
        })?)
    }

    /// Hands on batches until `send` refuses one.
    fn read(&self, send: impl Fn(RecordBatch) -> bool) -> Result<()> {
        let Provider { services, fields, .. } = &self.provider;
        for batch in self.rows()? {
            let batch = batch?;
            let columns = batch.columns().iter().zip(&self.columns);
            let columns = columns.map(|(array, index)| services.canonical(array, &fields[*index]));
            let (rows, columns) = (batch.num_rows(), columns.collect::<relation_core::Result<_>>()?);
            let options = RecordBatchOptions::new().with_row_count(Some(rows));
            let batch = RecordBatch::try_new_with_options(self.schema.clone(), columns, &options)?;
            if !send(batch) {
                break;
            }
        }
        Ok(())
    }
}

impl PartitionStream for Reader {
    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    /// The engine's calls block, so they get a thread. It starts when the first batch is asked for.
    fn execute(&self, _: Arc<TaskContext>) -> SendableRecordBatchStream {
        let reader = self.clone();
        let start = async move {
            let mut builder = RecordBatchReceiverStreamBuilder::new(reader.schema.clone(), 1);
            let sender = builder.tx();
            builder.spawn_blocking(move || Ok(reader.read(|batch| sender.blocking_send(Ok(batch)).is_ok())?));
            builder.build()
        };
        Box::pin(RecordBatchStreamAdapter::new(self.schema.clone(), stream::once(start).flatten()))
    }
}

impl fmt::Debug for Provider {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Provider").field("fields", &self.fields).finish_non_exhaustive()
    }
}
