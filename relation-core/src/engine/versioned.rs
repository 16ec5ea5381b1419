//! Small JSON files that outlive a release, and so say which version of their format they have.

use std::fmt::Display;

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::storage::Location;
use crate::{Error, Result};

pub(crate) fn to_json(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut line = serde_json::to_vec(value).map_err(Error::invalid)?;
    line.push(b'\n');
    Ok(line)
}

/// Reads a file of the `known` version, but not one of another, which may mean something else.
pub(crate) fn parse<T: DeserializeOwned>(file: &Location, bytes: &[u8], known: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let Versioned { version } = serde_json::from_slice(bytes).map_err(|cause| damaged(file, cause))?;
    if version != known {
        return Err(Error::unsupported(format!("this record has version {version}"))
            .in_file(file)
            .with_remedy(format!("use a newer release: this one knows version {known}")));
    }
    serde_json::from_slice(bytes).map_err(|cause| damaged(file, cause))
}

/// Not `Corrupt`, which `ignoreCorruptFiles` would pass over.
pub(crate) fn damaged(file: &Location, cause: impl Display) -> Error {
    Error::invalid(format!("this record is damaged: {cause}")).in_file(file)
}
