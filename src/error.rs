//! The closed set of ways in which lod3 can fail.

use serde::{Deserialize, Serialize};

pub type Result<T> = std::result::Result<T, Error>;

/// The kind of an error. Each kind is one SQLSTATE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ErrorKind {
    /// A file or a text cannot be read.
    Unreadable,
    /// A binary value cannot be read.
    UnreadableBinary,
    BadArgument,
    /// The file can be read, but holds nothing to convert.
    NothingToConvert,
    PastLimit,
    Cancelled,
    /// The cause is a bug in lod3.
    Internal,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    /// Advice on what the user can do about the error.
    pub hint: Option<String>,
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), hint: None }
    }

    pub fn unreadable(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unreadable, message)
    }

    pub fn bad_argument(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::BadArgument, message)
    }

    pub fn past_limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::PastLimit, message)
    }

    /// Returns the error with its message prefixed by the file, among several, that it is about.
    #[must_use]
    pub fn within(self, path: &str) -> Self {
        Self { message: format!("in {path:?}: {}", self.message), ..self }
    }

    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

/// A writer may fail with an [`Error`] inside its I/O error, which is then taken out again.
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::bad_argument(format!("cannot write: {error}")))
    }
}
