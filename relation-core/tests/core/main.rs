//! Tests of what a format needs.

mod columnar;
mod json;
#[cfg(feature = "engine")]
mod steps;
mod text;
mod types;
mod value;
