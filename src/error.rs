//! The closed set of ways in which lod3 can fail.

use serde::{Deserialize, Serialize};

pub type Result<T> = std::result::Result<T, Error>;

/// Each kind is one SQLSTATE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ErrorKind {
    /// Not a readable file or text.
    Unreadable,
    /// Not a readable binary value.
    UnreadableBinary,
    BadArgument,
    /// Readable, but with nothing to convert.
    NothingToConvert,
    PastLimit,
    Cancelled,
    /// A bug.
    Internal,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    /// What the user can do about it.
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

    /// The same, said of one file among several.
    #[must_use]
    pub fn within(self, path: &str) -> Self {
        Self { message: format!("in {path:?}: {}", self.message), ..self }
    }

    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

/// A writer may fail with one of our own errors inside.
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::bad_argument(format!("cannot write: {error}")))
    }
}
