//! What formats share whose files carry their own schema, such as Parquet, ORC and Avro.
//!
//! [`infer`] finds the schema of many files, a [`Fitter`] turns each file's columns into the wanted
//! ones, [`Rebase`] corrects old calendars, and [`may_match`] judges statistics.

mod calendar;
mod convert;
mod fit;
mod infer;
mod leaves;
pub mod lzo;
mod plan;
mod ranges;
mod rebase;
mod residue;
mod statistics;
pub mod varint;

pub use self::{
    calendar::{FIRST_AGREED_MICROS, FIRST_GREGORIAN_DAY, to_gregorian, to_julian},
    convert::{Convert, widen},
    fit::{Fit, Fitter},
    infer::{infer, merge, options},
    leaves::map_leaves,
    plan::Matching,
    ranges::too_many_digits,
    rebase::{Rebase, SPARK_VERSION},
    statistics::may_match,
};
