//! The plugin interface: what a format implements, and what the host gives it.
//!
//! A format knows bytes. The host owns storage, threads, memory, whole-file compression, character
//! sets, partitions and commits. Implement [`Format`], call [`register_format!`], and the same
//! source links into a program or builds as a shared library.
//!
//! [`register_format!`]: crate::register_format

mod declaration;
mod descriptor;
mod host;
mod input;
mod options;
mod read;
pub(crate) mod registration;
mod write;

use arrow::datatypes::Schema;

#[cfg(feature = "engine")]
pub(crate) use self::write::DEFAULT_RUN_BYTES;
pub use self::{
    declaration::{Direction, OptionKind, OptionSpec},
    descriptor::Descriptor,
    host::Host,
    input::Input,
    options::Options,
    read::{Comparison, Detection, InferRequest, Predicate, ReadRequest, Reader, Split, Splits},
    write::{FileWriter, Piece, PieceWriter, PlacedPiece, TurnWriter, WriteRequest, Writer},
};
pub(crate) use self::{
    host::HostServices,
    input::{FileFacts, InputSource},
    options::Setting,
    read::{InputList, has_types},
    registration::Registration,
};
use crate::{Error, Result};

/// A file format.
///
/// Only [`describe`](Self::describe) is required; the host calls the others where the descriptor
/// says that the format reads or writes. Schemas and batches hold the Arrow types of
/// [`types`](crate::types) and no others. A panic fails the job with an error that names the format.
pub trait Format: Send + Sync + 'static {
    /// The format's name, file endings, abilities and options.
    fn describe(&self) -> Descriptor;

    /// Finds the schema of some files. There is at least one, and the user gave no schema.
    fn infer(&self, _request: &InferRequest) -> Result<Schema> {
        Err(cannot_infer())
    }

    /// Checks the options against the schema and prepares to read any number of files.
    fn reader(&self, _request: &ReadRequest) -> Result<Box<dyn Reader>> {
        Err(Error::unsupported("this format cannot be read"))
    }

    /// Checks the options against the schema and prepares to write any number of files.
    fn writer(&self, _request: &WriteRequest) -> Result<Writer> {
        Err(Error::unsupported("this format cannot be written"))
    }

    /// Looks at the start of a file, and says which options would read it as its author meant it.
    ///
    /// Returns `None` where the content is not in this format, or the format does not guess.
    /// Options that the user gave are to be taken as they are.
    fn detect(&self, _input: &Input, _options: &Options) -> Result<Option<Detection>> {
        Ok(None)
    }
}

pub(crate) fn cannot_infer() -> Error {
    Error::unsupported("this format cannot infer a schema").with_remedy("give one")
}
