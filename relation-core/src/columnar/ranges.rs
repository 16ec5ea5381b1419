//! Values that their storage can hold and their type cannot.

use std::sync::Arc;

use arrow::{
    array::{Array, ArrayRef, AsArray},
    datatypes::{DataType, Time64MicrosecondType},
};

use super::map_leaves;
use crate::{Error, Notice, NoticeKind, Result, format::Input, value::MICROS_PER_DAY};

/// Whether a type is a time of day, or has one inside.
pub(super) fn has_times(data_type: &DataType) -> bool {
    match data_type {
        DataType::Struct(fields) => fields.iter().any(|field| has_times(field.data_type())),
        DataType::List(child) | DataType::Map(child, _) => has_times(child.data_type()),
        leaf => matches!(leaf, DataType::Time64(_)),
    }
}

/// Nulls the times that lie outside a day, such as 24:00:00, and reports them.
pub(super) fn times_within_a_day(column: &ArrayRef, name: &str, input: &Input) -> Result<ArrayRef> {
    let is_within = |micros: &i64| (0..MICROS_PER_DAY).contains(micros);
    map_leaves(column, &mut |leaf| {
        let times = leaf.as_primitive_opt::<Time64MicrosecondType>();
        let Some(times) = times.filter(|times| !times.values().iter().all(is_within)) else { return Ok(leaf.clone()) };
        let kept = times.unary_opt::<_, Time64MicrosecondType>(|micros| Some(micros).filter(is_within));
        if let nulled @ 1.. = kept.null_count() - times.null_count() {
            let message = format!("a time of `{name}` lies outside the day, and became null");
            input.report(Notice::new(NoticeKind::NulledValue, message).times(nulled as u64))?;
        }
        Ok(Arc::new(kept))
    })
}

/// The refusal of a writer whose readers would fail on a decimal. Parquet's reader lets it through.
#[cold]
pub fn too_many_digits(precision: u8) -> Error {
    Error::malformed(format!("a decimal has more than the {precision} digits of its type"))
        .with_remedy("read the source with a schema that has a wider decimal")
}
