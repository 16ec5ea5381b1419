//! Runs a plan on a thread of its own, within the session's memory.

mod memory;
mod pushdown;
mod table;

use std::{
    future::poll_fn,
    pin::pin,
    sync::{Arc, Weak, mpsc},
    task::Poll,
    thread::{self, JoinHandle},
};

use datafusion::{
    arrow::{
        array::{RecordBatch, RecordBatchOptions},
        datatypes::{Schema, SchemaRef},
    },
    execution::{SessionState, SessionStateBuilder, runtime_env::RuntimeEnvBuilder},
    logical_expr::LogicalPlan,
    physical_optimizer::optimizer::PhysicalOptimizer,
    physical_plan::ExecutionPlanProperties,
    prelude::SessionConfig,
};
use futures_util::StreamExt;
use relation_core::{
    Error,
    engine::Rows,
    unstable::sql::{Plan, Services},
};

use self::memory::{Joins, MergeJoins, Needs, Shares};
pub(crate) use self::table::Provider;
use crate::{
    STACK_BYTES,
    bind::Relation,
    failure::{Failure, Result},
};

/// Fewer than DataFusion's 8,192, as it spills and merges whole batches, however wide their rows.
const BATCH_ROWS: usize = 2048;

/// A query that is ready to run, or to become a part of another.
#[derive(Clone)]
pub(crate) struct Planned {
    pub(crate) relation: Relation,
    schema: SchemaRef,
    services: Services,
}

/// The batches of a query. To drop them stops it, and waits until it has deleted what it spilled.
struct Running {
    /// With what tells the thread, by being there, that they are wanted.
    batches: Option<(mpsc::Receiver<relation_core::Result<RecordBatch>>, Arc<()>)>,
    thread: Option<JoinHandle<()>>,
}

impl Iterator for Running {
    type Item = relation_core::Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.batches.as_ref()?.0.recv().ok()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.batches = None;
        self.thread.take().map(JoinHandle::join);
    }
}

impl Plan for Planned {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn rows(&self) -> Rows {
        let planned = self.clone();
        Rows::new(self.schema(), std::iter::once_with(|| planned.start()).flatten())
    }
}

impl Planned {
    pub(crate) fn new(relation: Relation, services: Services) -> Self {
        let fields: Vec<_> = relation.columns.iter().map(|column| column.field.clone()).collect();
        Self { relation, schema: Arc::new(Schema::new(fields)), services }
    }

    fn start(self) -> Running {
        let (sender, batches) = mpsc::sync_channel(1);
        let wanted = Arc::new(());
        let (failures, is_wanted) = (sender.clone(), Arc::downgrade(&wanted));
        let work = move || {
            let emit = |batch| sender.send(Ok(batch)).is_ok();
            if let Err(error) = Services::guard(|| Ok(self.run(&is_wanted, emit)?)) {
                let _ = sender.send(Err(error));
            }
        };
        let started = thread::Builder::new().name("relation-sql".to_owned()).stack_size(STACK_BYTES).spawn(work);
        let thread = started.map_err(|error| failures.send(Err(error.into()))).ok();
        Running { batches: Some((batches, wanted)), thread }
    }

    fn run(&self, wanted: &Weak<()>, mut emit: impl FnMut(RecordBatch) -> bool) -> Result<()> {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.thread_stack_size(STACK_BYTES).build().map_err(Error::from)?;
        let execute = |plan, state, emit: &mut dyn FnMut(RecordBatch) -> bool| {
            let mut execution = pin!(self.execute(plan, state, emit));
            // DataFusion's operators yield often, also those that give no batch for a long time.
            runtime.block_on(poll_fn(|context| match self.services.check_cancelled() {
                Err(cancelled) => Poll::Ready(Err(cancelled.into())),
                Ok(()) if wanted.strong_count() == 0 => Poll::Ready(Ok(())),
                Ok(()) => execution.as_mut().poll(context),
            }))
        };
        let memory = self.services.memory();
        let plan = memory::holding_subqueries(state(memory, Joins::Hashed)?.optimize(&self.relation.plan)?)?;
        let needs = Needs::of(&plan)?;
        let mut has_emitted = false;
        if needs.may_hash(memory) {
            let state = state(needs.share(memory, Joins::Hashed), Joins::Hashed)?;
            let outcome = execute(&plan, state, &mut |batch| {
                has_emitted = true;
                emit(batch)
            });
            if has_emitted || needs.joins == 0 || !matches!(outcome, Err(Failure::OutOfMemory)) {
                return outcome;
            }
        }
        execute(&plan, state(needs.share(memory, Joins::Merged), Joins::Merged)?, &mut emit)
    }

    async fn execute(
        &self,
        plan: &LogicalPlan,
        state: SessionState,
        mut emit: impl FnMut(RecordBatch) -> bool,
    ) -> Result<()> {
        let plan = state.query_planner().create_physical_plan(plan, &state).await?;
        // The inputs of a union are partitions, which follow one another.
        for partition in 0..plan.output_partitioning().partition_count() {
            let mut batches = plan.execute(partition, state.task_ctx())?;
            while let Some(batch) = batches.next().await.transpose()? {
                self.services.check_cancelled()?;
                let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
                let batch = RecordBatch::try_new_with_options(self.schema(), batch.columns().to_vec(), &options)?;
                if batch.num_rows() > 0 && !emit(batch) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

/// One thread computes, so rows keep their order and sums of fractions are the same in every run.
fn state(share: usize, joins: Joins) -> Result<SessionState> {
    let mut config = SessionConfig::new()
        .with_target_partitions(1)
        .with_batch_size(BATCH_ROWS)
        .with_sort_spill_reservation_bytes(share / 8);
    config.options_mut().optimizer.join_reordering = false;
    let mut rules = PhysicalOptimizer::new().rules;
    if joins == Joins::Merged {
        rules.insert(0, Arc::new(MergeJoins));
    }
    let runtime =
        RuntimeEnvBuilder::new().with_memory_pool(Arc::new(Shares::new(share))).with_max_temp_directory_size(u64::MAX);
    let state =
        SessionStateBuilder::new_with_default_features().with_config(config).with_physical_optimizer_rules(rules);
    Ok(state.with_runtime_env(runtime.build_arc()?).build())
}
