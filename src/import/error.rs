//! Why a file was not read.

use super::selection::Alternative;
use crate::signal::SignalError;

/// Text from a file is cut to this many characters in a message.
const LONGEST_QUOTE: usize = 60;

pub(super) type Result<T> = std::result::Result<T, Problem>;

/// A file could not be read. The message names the file, the cause and the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}: {}", printable(file), problem.message)]
pub struct ImportError {
    pub(super) file: String,
    pub(super) problem: Problem,
}

impl ImportError {
    /// If the file is ambiguous, the ways to read it. Otherwise empty.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn alternatives(&self) -> &[Alternative] {
        &self.problem.alternatives
    }
}

/// An [`ImportError`] without the file's name.
#[derive(Clone, Debug)]
pub(super) struct Problem {
    pub message: String,
    pub alternatives: Vec<Alternative>,
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), alternatives: Vec::new() }
    }

    /// The file breaks its own format.
    pub fn damaged(what: impl std::fmt::Display) -> Self {
        let what = printable(&what.to_string());
        Self::new(format!("{what}; the file is damaged or incomplete, so copy or export it again"))
    }
}

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Self {
        Self::new(match error.kind() {
            std::io::ErrorKind::NotFound => "there is no such file; check the path".into(),
            _ => format!("cannot be read: {error}"),
        })
    }
}

impl From<SignalError> for Problem {
    fn from(error: SignalError) -> Self {
        Self::new(error.to_string())
    }
}

/// Text from a file, without what could steer a terminal.
pub(super) fn printable(text: &str) -> String {
    let is_override = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars().map(|c| if c.is_control() || is_override(c) { ' ' } else { c }).collect()
}

/// Text from a file, made safe and short for a message.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("\"{}…\"", printable(&text[..end])),
        None => format!("\"{}\"", printable(text)),
    }
}
