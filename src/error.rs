//! The one error type: a finished message, and whose fault it is.

use std::fmt;

/// What went wrong, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Error {
    /// The case, the mesh or the command line is wrong.
    Input(String),
    /// The run failed.
    Runtime(String),
}

/// A result with this crate's error.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The exit status of the program.
    pub fn exit_status(&self) -> u8 {
        match self {
            Error::Input(_) => 2,
            Error::Runtime(_) => 1,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Error::Input(message) | Error::Runtime(message)) = self;
        formatter.write_str(message)
    }
}

impl std::error::Error for Error {}
