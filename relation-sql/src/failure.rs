//! Carries the engine's errors through DataFusion and back, and words DataFusion's own.

use std::fmt::Display;

use datafusion::{arrow::error::ArrowError, error::DataFusionError};
use relation_core::{Error, ErrorKind};

pub(crate) type Result<T> = std::result::Result<T, Failure>;

/// An [`Error`] that `?` converts from and to DataFusion's.
#[derive(Debug)]
pub(crate) enum Failure {
    /// The memory pool is used up, where another plan may yet succeed.
    OutOfMemory,
    Other(Error),
}

pub(crate) fn invalid<T>(cause: impl Display) -> Result<T> {
    Err(Error::invalid(cause).into())
}

pub(crate) fn unsupported<T>(what: impl Display) -> Result<T> {
    Err(Error::unsupported(format!("{what} is not supported")).into())
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl From<ArrowError> for Failure {
    fn from(error: ArrowError) -> Self {
        Self::Other(error.into())
    }
}

impl From<DataFusionError> for Failure {
    fn from(error: DataFusionError) -> Self {
        // An error may be shared among the operators that wait for it, so ours can only be copied out.
        let mut causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
        if let Some(ours) = causes.find_map(|cause| cause.downcast_ref::<Error>()) {
            let mut copy = Error::new(ours.kind(), ours.message());
            copy = ours.file().into_iter().fold(copy, Error::in_file);
            copy = ours.place().into_iter().fold(copy, Error::at);
            return Self::Other(ours.remedy().into_iter().fold(copy, Error::with_remedy));
        }
        let root = error.find_root();
        let kind = match root {
            DataFusionError::ResourcesExhausted(_) => return Self::OutOfMemory,
            DataFusionError::NotImplemented(_) => ErrorKind::Unsupported,
            DataFusionError::IoError(_) => ErrorKind::Io,
            _ => ErrorKind::Invalid,
        };
        Self::Other(Error::new(kind, format!("the query fails: {}", root.message().lines().next().unwrap_or_default())))
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::OutOfMemory => Self::limit("the query needs more memory").with_remedy("raise --memory"),
            Failure::Other(error) => error,
        }
    }
}

impl From<Failure> for DataFusionError {
    fn from(failure: Failure) -> Self {
        Self::External(Box::new(Error::from(failure)))
    }
}
