//! What the formats of this repository share, and which any release may change.
//!
//! Nothing here is part of the compatibility promise. A crate that uses it must depend on one exact
//! version of `relation-core`, as `format-*` do.

#[cfg(feature = "engine")]
pub use crate::engine::sql::seam as sql;
pub use crate::{
    json::string::plain_len,
    text::lenient::{Clues, Lenient, LenientGuess, Nulled},
    value::guess::Guess,
};

/// Avro schemas, and the Spark types that they stand for.
pub mod avro {
    pub use crate::types::avro::{AvroMapping, AvroSchema, Kind, Logical, Node, NodeId, RecordField};
}

/// For formats whose files carry their own schema: Parquet, ORC and Avro.
pub mod columnar {
    pub use crate::columnar::*;
}
