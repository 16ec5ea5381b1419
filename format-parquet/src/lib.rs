//! Parquet for relation, with Spark's options and results.
//!
//! The `parquet` crate reads and writes footers, and decodes pages. Spark's view of a schema, the
//! checks on damaged files and the whole page encoder are here.

mod codec;
mod options;
mod read;
mod thrift;
mod write;

use relation_core::{
    Result,
    arrow::datatypes::Schema,
    format::{Descriptor, Format, InferRequest, ReadRequest, Reader, WriteRequest, Writer},
    register_format,
    unstable::columnar,
};

/// What a file starts and ends with.
const MAGIC: &[u8; 4] = b"PAR1";
/// The footer entry in which Spark keeps its own schema.
const SPARK_SCHEMA_KEY: &str = "org.apache.spark.sql.parquet.row.metadata";
/// The Julian day number of 1970-01-01, from which INT96 timestamps count.
const JULIAN_DAY_OF_EPOCH: i64 = 2_440_588;

/// The Parquet format.
pub struct Parquet;

impl Format for Parquet {
    fn describe(&self) -> Descriptor {
        Descriptor::new("parquet", env!("CARGO_PKG_VERSION"), "Apache Parquet: typed, compressed columns.")
            .reads()
            .writes()
            .keeps_all_but(&[])
            .ending("parquet")
            .ending("parq")
            .magic(MAGIC)
            .options(options::declarations())
    }

    fn infer(&self, request: &InferRequest) -> Result<Schema> {
        columnar::infer(request, read::schema_of)
    }

    fn reader(&self, request: &ReadRequest) -> Result<Box<dyn Reader>> {
        Ok(Box::new(read::ParquetReader::new(request)?))
    }

    fn writer(&self, request: &WriteRequest) -> Result<Writer> {
        Ok(Writer::Pieces(Box::new(write::ParquetWriter::new(request)?)))
    }
}

register_format!(Parquet);
