//! Tests of the `relation` binary, and of the engine with real formats.

#![cfg(feature = "formats")]
#![allow(clippy::unwrap_used)]

mod codecs;
mod commands;
mod conformance;
mod detection;
mod docs;
mod limits;
mod plugins;
mod project;
mod reading;
mod storage;
mod stream;
mod support;
mod writing;

use format_avro as _;
use format_binary_file as _;
use format_csv as _;
use format_excel as _;
use format_json as _;
use format_orc as _;
use format_parquet as _;
use format_text as _;
use format_xml as _;
