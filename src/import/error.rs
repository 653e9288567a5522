//! Why a file was not read.

use std::io::{self, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::selection::Alternative;
use crate::signal::SignalError;

/// Text from a file is cut to this many characters in a message.
const LONGEST_QUOTE: usize = 60;

pub(super) type Result<T> = std::result::Result<T, Problem>;

/// A file could not be read. The message names the file, the cause and the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}: {}", printable(file), problem.message)]
pub struct ImportError {
    file: String,
    problem: Problem,
}

impl ImportError {
    /// If the file is ambiguous, the ways to read it. Otherwise empty.
    pub(crate) fn alternatives(&self) -> &[Alternative] {
        &self.problem.alternatives
    }
}

/// An [`ImportError`] without the file's name.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub(super) struct Problem {
    message: String,
    alternatives: Vec<Alternative>,
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), alternatives: Vec::new() }
    }

    pub fn with_alternatives(self, alternatives: Vec<Alternative>) -> Self {
        Self { alternatives, ..self }
    }

    pub fn in_file(self, file: &str) -> ImportError {
        ImportError { file: file.into(), problem: self }
    }

    /// The file breaks its own format.
    pub fn damaged(what: impl std::fmt::Display) -> Self {
        let what = printable(&what.to_string());
        Self::new(format!("{what}; the file is damaged or incomplete, so copy or export it again"))
    }
}

impl From<&io::Error> for Problem {
    fn from(error: &io::Error) -> Self {
        if let Some(problem) = error.get_ref().and_then(|inner| inner.downcast_ref::<Self>()) {
            return problem.clone();
        }
        match error.kind() {
            ErrorKind::NotFound => Self::new("there is no such file; check the path"),
            ErrorKind::UnexpectedEof => Self::damaged("it ends too early"),
            ErrorKind::InvalidData | ErrorKind::InvalidInput => Self::damaged(error),
            _ => Self::new(format!("cannot be read: {error}")),
        }
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        Self::from(&error)
    }
}

impl From<SignalError> for Problem {
    fn from(error: SignalError) -> Self {
        Self::new(error.to_string())
    }
}

/// Another crate's decoder that panics on a damaged file must not take unsaved work with it.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Problem::damaged("it cannot be decoded")))
}

/// Whether a character can steer a terminal, reorder a line or break XML.
pub(crate) fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// Text from a file, with spaces for what [`is_unsafe`].
pub(super) fn printable(text: &str) -> String {
    text.replace(is_unsafe, " ")
}

/// Text from a file, made safe and short for a message.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("\"{}…\"", printable(&text[..end])),
        None => format!("\"{}\"", printable(text)),
    }
}
