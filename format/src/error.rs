//! The one error type of the codec's crates.

use std::fmt;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What a caller can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The bytes are damaged, or are not a `.fic` file.
    Format,
    /// The file is sound, but needs a later release, or is a set where one picture is wanted.
    Unsupported,
    /// The work would pass one of the [`Limits`](crate::Limits).
    Limit,
    /// The caller asked for something that cannot be done.
    Parameter,
    /// The caller cancelled the work.
    Cancelled,
    /// The reader or writer of a set failed.
    Io,
}

/// Why encoding or decoding failed. The text is for people and may change; match on [`Error::kind`].
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// An error of the given kind.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// Which of the cases this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    #[doc(hidden)]
    pub fn damaged(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Format, format!("the file is damaged: {cause}"))
    }

    #[doc(hidden)]
    pub fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the work was cancelled")
    }

    #[doc(hidden)]
    pub fn io(cause: std::io::Error) -> Self {
        Self::new(ErrorKind::Io, cause.to_string())
    }

    #[doc(hidden)]
    pub fn parameter(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Parameter, message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
