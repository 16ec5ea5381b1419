//! SQL through the engine's public interface.

#![allow(clippy::unwrap_used)]

mod checks;
mod example;
mod mappings;
mod queries;
mod spark;
mod streams;
mod support;

use format_csv as _;
use format_json as _;
use format_parquet as _;
use format_text as _;
use relation_sql as _;
