//! Judges a row group by the statistics in the footer.

use std::sync::Arc;

use parquet::{
    basic::{ColumnOrder, SortOrder},
    data_type::AsBytes,
    file::statistics::{Statistics, ValueStatistics},
};
use relation_core::{
    Error,
    arrow::array::{ArrayRef, BinaryArray, BooleanArray, Float32Array, Float64Array, Int32Array, Int64Array},
    format::Predicate,
    unstable::columnar::may_match,
};

use super::{OpenFile, shape::Shape};

/// Whether a row group may hold a row that meets `predicate`.
pub(super) fn may_hold(file: &OpenFile, group: usize, predicate: &Predicate) -> bool {
    let Some(Shape::Leaf(leaf)) = file.plan.shape_of(&predicate.column) else { return true };
    let group = file.metadata.row_group(group);
    let Some(statistics) = group.column(leaf.chunk).statistics() else { return true };
    let order = file.metadata.file_metadata().column_orders().and_then(|orders| orders.get(leaf.chunk));
    let is_number = !matches!(statistics, Statistics::ByteArray(_) | Statistics::FixedLenByteArray(_));
    let is_ordered = if statistics.is_min_max_deprecated() {
        // The first statistics compared everything as signed numbers, bytes too.
        is_number && group.column(leaf.chunk).column_descr().sort_order() == SortOrder::SIGNED
    } else {
        matches!(order, Some(ColumnOrder::TYPE_DEFINED_ORDER(SortOrder::SIGNED | SortOrder::UNSIGNED)))
    };
    let [min, max] = raw_bounds(statistics).map(|raw| {
        let raw = raw.filter(|_| is_ordered && leaf.keeps_order(&file.decoding))?;
        // A bound that cannot be decoded exactly, such as text cut within a character, is of no use.
        leaf.decode(&raw, &file.decoding, &|notice| Err(Error::malformed(notice))).ok()
    });
    may_match(predicate, min.as_deref(), max.as_deref(), statistics.null_count_opt(), group.num_rows() as u64)
}

fn raw_bounds(statistics: &Statistics) -> [Option<ArrayRef>; 2] {
    fn both<T>(statistics: &ValueStatistics<T>, array: impl Fn(&T) -> ArrayRef) -> [Option<ArrayRef>; 2] {
        [statistics.min_opt().map(&array), statistics.max_opt().map(&array)]
    }

    let binary = |bytes: &[u8]| Arc::new(BinaryArray::from_vec(vec![bytes])) as ArrayRef;
    match statistics {
        Statistics::Boolean(bounds) => both(bounds, |&bound| Arc::new(BooleanArray::from(vec![bound]))),
        Statistics::Int32(bounds) => both(bounds, |&bound| Arc::new(Int32Array::from(vec![bound]))),
        Statistics::Int64(bounds) => both(bounds, |&bound| Arc::new(Int64Array::from(vec![bound]))),
        Statistics::Float(bounds) => both(bounds, |&bound| Arc::new(Float32Array::from(vec![bound]))),
        Statistics::Double(bounds) => both(bounds, |&bound| Arc::new(Float64Array::from(vec![bound]))),
        Statistics::ByteArray(bounds) => both(bounds, |bound| binary(bound.as_bytes())),
        Statistics::FixedLenByteArray(bounds) => both(bounds, |bound| binary(bound.as_bytes())),
        Statistics::Int96(_) => [None, None],
    }
}
