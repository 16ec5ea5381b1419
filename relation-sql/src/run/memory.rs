//! Keeps a query within its memory: each operator has a share, and a join that cannot hash merges.

use std::{
    collections::HashMap,
    fmt,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use datafusion::{
    arrow::compute::SortOptions,
    common::tree_node::{Transformed, TreeNode, TreeNodeRecursion},
    config::ConfigOptions,
    error::{DataFusionError, Result},
    execution::memory_pool::{MemoryConsumer, MemoryPool, MemoryReservation},
    logical_expr::{Join, JoinType, LogicalPlan},
    physical_optimizer::PhysicalOptimizerRule,
    physical_plan::{
        ExecutionPlan,
        joins::{HashJoinExec, SortMergeJoinExec},
    },
};

use super::Provider;

/// A sort needs room for some batches to merge what it has spilled.
const LEAST_SHARE: usize = 16 << 20;
/// A hash table takes at least about this many times the size of the files that it is made from.
const HASH_TABLE_GROWTH: u64 = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Joins {
    /// One side is held in memory, and the other keeps its order.
    Hashed,
    /// Both sides are sorted, on disk if need be.
    Merged,
}

/// What the operators of a plan will hold.
#[derive(Default)]
pub(super) struct Needs {
    /// Sorts, aggregates and windows.
    holders: usize,
    pub(super) joins: usize,
    /// The most that any join would hash, as stored in files.
    hashed_bytes: u64,
}

impl Needs {
    pub(super) fn of(plan: &LogicalPlan) -> Result<Self> {
        let mut needs = Self::default();
        plan.apply_with_subqueries(|node| {
            match node {
                LogicalPlan::Sort(_) | LogicalPlan::Window(_) => needs.holders += 1,
                LogicalPlan::Aggregate(aggregate) => needs.holders += usize::from(!aggregate.group_expr.is_empty()),
                LogicalPlan::Join(join) => {
                    needs.joins += 1;
                    needs.hashed_bytes = needs.hashed_bytes.max(stored_bytes(&join.left)?);
                }
                _ => {}
            }
            Ok(TreeNodeRecursion::Continue)
        })?;
        Ok(needs)
    }

    pub(super) fn share(&self, memory: usize, joins: Joins) -> usize {
        let holders = self.holders + self.joins * if joins == Joins::Merged { 2 } else { 1 };
        (memory / holders.max(1)).max(LEAST_SHARE)
    }

    pub(super) fn may_hash(&self, memory: usize) -> bool {
        self.hashed_bytes.saturating_mul(HASH_TABLE_GROWTH) < self.share(memory, Joins::Hashed) as u64
    }
}

/// Of a semi or anti join that stands for a subquery, DataFusion would hold the outer query's rows in memory.
pub(super) fn holding_subqueries(plan: LogicalPlan) -> Result<LogicalPlan> {
    let swap = |node| match node {
        LogicalPlan::Join(join)
            if matches!(join.join_type, JoinType::LeftSemi | JoinType::LeftAnti) && !join.null_aware =>
        {
            let on = join.on.into_iter().map(|(left, right)| (right, left)).collect();
            let swapped = Join { left: join.right, right: join.left, on, join_type: join.join_type.swap(), ..join };
            Ok(Transformed::yes(LogicalPlan::Join(swapped)))
        }
        other => Ok(Transformed::no(other)),
    };
    Ok(plan.transform_up_with_subqueries(swap)?.data)
}

fn stored_bytes(plan: &LogicalPlan) -> Result<u64> {
    let mut total = 0;
    plan.apply(|node| {
        total += Provider::stored_bytes(node)?;
        // A summary may be far smaller than what it sums up.
        let is_summary = matches!(node, LogicalPlan::Aggregate(_) | LogicalPlan::Limit(_));
        Ok(if is_summary { TreeNodeRecursion::Jump } else { TreeNodeRecursion::Continue })
    })?;
    Ok(total)
}

/// In DataFusion's own pools, a sort that merges takes all that is free, and the next cannot even start.
#[derive(Debug)]
pub(super) struct Shares {
    share: usize,
    /// By the id of the consumer.
    held: Mutex<HashMap<usize, usize>>,
}

impl Shares {
    pub(super) fn new(share: usize) -> Self {
        Self { share, held: Mutex::default() }
    }

    fn held(&self) -> MutexGuard<'_, HashMap<usize, usize>> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl MemoryPool for Shares {
    fn name(&self) -> &str {
        "shares"
    }

    fn unregister(&self, consumer: &MemoryConsumer) {
        self.held().remove(&consumer.id());
    }

    fn grow(&self, reservation: &MemoryReservation, bytes: usize) {
        *self.held().entry(reservation.consumer().id()).or_default() += bytes;
    }

    fn shrink(&self, reservation: &MemoryReservation, bytes: usize) {
        self.held().entry(reservation.consumer().id()).and_modify(|held| *held = held.saturating_sub(bytes));
    }

    fn try_grow(&self, reservation: &MemoryReservation, bytes: usize) -> Result<()> {
        let mut all = self.held();
        let held = all.entry(reservation.consumer().id()).or_default();
        if held.saturating_add(bytes) > self.share {
            return Err(DataFusionError::ResourcesExhausted(reservation.consumer().name().to_owned()));
        }
        *held += bytes;
        Ok(())
    }

    fn reserved(&self) -> usize {
        self.held().values().sum()
    }
}

impl fmt::Display for Shares {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "shares of {} bytes", self.share)
    }
}

/// DataFusion merges only where it also splits the rows over several threads. Its later rules add the sorts.
#[derive(Debug)]
pub(super) struct MergeJoins;

impl PhysicalOptimizerRule for MergeJoins {
    fn optimize(&self, plan: Arc<dyn ExecutionPlan>, _: &ConfigOptions) -> Result<Arc<dyn ExecutionPlan>> {
        let merge = |node: Arc<dyn ExecutionPlan>| {
            // Only a hash join knows the nulls of `NOT IN`.
            let Some(join) = node.downcast_ref::<HashJoinExec>().filter(|it| !it.null_aware && it.projection.is_none())
            else {
                return Ok(Transformed::no(node));
            };
            let (left, right, on, filter) =
                (join.left.clone(), join.right.clone(), join.on.clone(), join.filter.clone());
            let order = vec![SortOptions::default(); on.len()];
            let merged =
                SortMergeJoinExec::try_new(left, right, on, filter, join.join_type, order, join.null_equality)?;
            Ok(Transformed::yes(Arc::new(merged) as Arc<dyn ExecutionPlan>))
        };
        Ok(plan.transform_up(merge)?.data)
    }

    fn name(&self) -> &str {
        "merge_joins"
    }

    fn schema_check(&self) -> bool {
        true
    }
}
