//! The engine: folders of files as tables, on any storage and in any format.
//!
//! A [`FileRelation`] describes some files, and a [`Session`] reads, writes and manages them. Data
//! makes one pass, on all threads and in bounded memory:
//!
//! ```text
//! list and prune → split → decode → add partition values → conform → route → encode → stage → commit
//! ```
//!
//! The engine names no format. A program has those whose crates it links (`use format_csv as _;`)
//! and those that its session loads.
//!
//! A folder of CSV files, fitted to a schema and kept as partitioned Parquet:
//!
//! ```
//! # fn main() -> relation_core::Result<()> {
//! # let scratch = tempfile::tempdir()?;
//! # std::env::set_current_dir(&scratch)?;
//! # std::fs::create_dir("landing")?;
//! # std::fs::write("landing/a.csv", "id,country,total\n1,DE,9.50\n2,FR,3.25\n3,DE,12.00\n")?;
//! use relation_core::engine::{FileRelation, Mode, Session};
//! use {format_csv as _, format_parquet as _};
//!
//! let schema = relation_core::types::parse_ddl("id BIGINT, country STRING, total DECIMAL(12,2)")?;
//! let landing = FileRelation::new("landing").format("csv").option("header", true).schema(schema);
//! let orders = FileRelation::new("orders").format("parquet").partition_by(["country"]);
//! let session = Session::new()?;
//! let written = session.write(session.read(&landing)?, &orders, Mode::Overwrite)?;
//! assert_eq!((written.rows, written.partitions), (3, 2));
//! # Ok(())
//! # }
//! ```

mod charset;
mod codec;
mod commit;
mod conform;
mod listing;
mod manage;
mod monitor;
mod options;
mod partition;
pub mod project;
mod query;
mod read;
mod registry;
mod relation;
mod rows;
mod scope;
mod session;
mod size;
pub(crate) mod sql;
pub mod steps;
mod storage;
pub mod stream;
mod tasks;
mod versioned;
mod write;

pub use self::{
    conform::{CharVarcharPolicy, ColumnMismatchPolicy, Conversion, TypeMismatchPolicy},
    monitor::Progress,
    partition::{PartitionColumn, Selection},
    query::Query,
    read::Partition,
    registry::RegisteredFormat,
    relation::FileRelation,
    rows::Rows,
    session::{Session, SessionBuilder},
    size::parse_size,
    write::{Mode, WriteOptions, Written},
};
