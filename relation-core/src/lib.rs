//! Folders of files as tables, with Spark's formats, options and results.
//!
//! The crate has two layers. What a format needs is always compiled: [`mod@format`], [`types`],
//! [`value`], [`text`] and [`json`]. The engine is behind the feature `engine`.
//!
//! All that this documentation shows keeps working in later releases. The module `unstable`, which
//! it hides, does not.

mod columnar;
mod error;
mod ffi;
pub mod format;
pub mod json;
mod notice;
mod panics;
pub mod testing;
pub mod text;
pub mod types;
#[doc(hidden)]
pub mod unstable;
pub mod value;
pub mod wording;

#[cfg(feature = "engine")]
pub mod engine;

/// The Arrow version that this crate speaks.
pub use arrow;
/// The C table beneath [`mod@format`].
pub use relation_abi as abi;

pub use self::{
    error::{Error, ErrorKind, Place, Result},
    notice::{Notice, NoticeKind},
};

/// For our macros and our binary.
#[doc(hidden)]
pub mod __private {
    pub use inventory;

    pub use crate::{format::registration::Registration, panics::silence_panics};
}

/// Compiles the README's program as a test.
#[cfg(all(doctest, feature = "engine"))]
#[doc = include_str!("../../README.md")]
#[allow(rustdoc::invalid_codeblock_attributes, reason = "`no-run` marks shell blocks, for .ci/docs")]
struct Readme;
