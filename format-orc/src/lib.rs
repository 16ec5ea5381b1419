//! ORC for relation, with Spark's options and results.
//!
//! `orc-rust` supplies the protocol buffers of the file's metadata. The streams are encoded and
//! decoded here; `docs/formats/orc.md` says why.

mod codec;
mod layout;
mod options;
mod read;
mod types;
mod write;

use relation_core::{
    Result,
    arrow::datatypes::Schema,
    format::{Descriptor, Format, InferRequest, ReadRequest, Reader, WriteRequest, Writer},
    register_format,
    unstable::columnar,
};

/// The ORC format.
pub struct Orc;

impl Format for Orc {
    fn describe(&self) -> Descriptor {
        Descriptor::new("orc", env!("CARGO_PKG_VERSION"), "Apache ORC: compressed columns in stripes.")
            .alias("org.apache.spark.sql.execution.datasources.orc")
            .alias("org.apache.spark.sql.hive.orc")
            .ending("orc")
            .magic(layout::MAGIC.as_bytes())
            .reads()
            .writes()
            .keeps_all_but(&["variant"])
            .options(options::declarations())
    }

    fn infer(&self, request: &InferRequest) -> Result<Schema> {
        columnar::infer(request, read::schema_of)
    }

    fn reader(&self, request: &ReadRequest) -> Result<Box<dyn Reader>> {
        Ok(Box::new(read::OrcReader::new(request)?))
    }

    fn writer(&self, request: &WriteRequest) -> Result<Writer> {
        Ok(Writer::Pieces(Box::new(write::OrcWriter::new(request)?)))
    }
}

register_format!(Orc);
