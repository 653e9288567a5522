//! Reads signals from files. Formats are recognised by content, never by name.

mod error;
mod selection;

use std::path::Path;

pub use error::ImportError;
use error::Problem;
pub(crate) use selection::{
    Alternative, AudioForm, DateOrder, DecimalMark, Layout, Pick, Selection,
};

use crate::control::Control;
use crate::deconvolve::MeasuredPsf;
use crate::signal::Signal;

/// A signal, and how it was taken from its file.
#[derive(Clone, Debug)]
pub(crate) struct Loaded {
    pub signal: Signal,
    /// The format's name, such as "JCAMP-DX".
    pub format: &'static str,
    /// What was picked, as a phrase. Empty if the file left no choice.
    pub picked: String,
    pub warnings: Vec<String>,
    /// Every trace of the file (columns, channels, sections, spectra), the one read included.
    pub traces: Vec<Alternative>,
    /// Every column that could be x. Empty unless the file is a table.
    pub x_columns: Vec<Alternative>,
}

/// Reads the main signal of a file; a recording gives its envelope.
///
/// # Errors
/// If the file is missing, damaged, ambiguous or of a format that is not read.
pub fn open(path: impl AsRef<Path>) -> Result<Signal, ImportError> {
    Ok(load(path.as_ref(), &Selection::default(), &Control::default())?.signal)
}

/// Reads a file; `-` is the standard input. A cancelled `control` gives an error.
pub(crate) fn load(
    path: &Path,
    selection: &Selection,
    control: &Control,
) -> Result<Loaded, ImportError> {
    load_bytes(&path.display().to_string(), &[], selection, control)
}

/// Reads a file's content, or pasted text. `name` is for messages only.
pub(crate) fn load_bytes(
    name: &str,
    _bytes: &[u8],
    _selection: &Selection,
    _control: &Control,
) -> Result<Loaded, ImportError> {
    Err(ImportError { file: name.into(), problem: Problem::new("this build has no readers") })
}

/// Reads a measured point-spread function.
pub(crate) fn load_psf(path: &Path) -> Result<MeasuredPsf, ImportError> {
    let signal = open(path)?;
    let source = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    Ok(MeasuredPsf { source, x: signal.x().to_vec(), y: signal.y().to_vec() })
}
