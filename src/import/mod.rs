//! Reads signals from files. Formats are recognised by content, never by name.

mod andi;
mod audio;
mod binary;
mod error;
mod foreign;
mod jcamp;
mod labels;
mod limits;
mod mzml;
mod number;
mod ortec;
mod selection;
mod source;
mod spc;
mod table;
mod text;
mod trace;
mod xlsx;

use std::path::Path;

pub(crate) use audio::Recording;
pub use error::ImportError;
use error::Result;
pub(crate) use error::is_unsafe;
pub(crate) use selection::{
    Alternative, AudioForm, DateOrder, DecimalMark, Layout, Pick, Selection,
};
use source::Source;
#[cfg(feature = "gui")]
pub(crate) use table::amounts::AmountRow;
pub(crate) use table::amounts::{AmountSheet, Heading};

use crate::control::Control;
use crate::deconvolve::{MeasuredPsf, Settings, Standard};
use crate::signal::Signal;

/// The first that recognises a file reads it, so the surest signatures come first.
const FORMATS: &[Format] = &[
    audio::wav::FORMAT,
    audio::compressed::FORMAT,
    andi::FORMAT,
    xlsx::FORMAT,
    mzml::FORMAT,
    foreign::FORMAT,
    spc::FORMAT,
    jcamp::FORMAT,
    ortec::FORMAT,
    table::FORMAT,
];

struct Format {
    name: &'static str,
    /// Judges by the start of the file.
    recognises: fn(&[u8]) -> bool,
    reader: Reader,
}

enum Reader {
    Whole(fn(&[u8], Job) -> Result<Loaded>),
    Streamed(fn(Source, Job) -> Result<Loaded>),
    Audio(for<'a> fn(Source<'a>) -> Result<Box<dyn audio::Decoder + 'a>>),
}

/// What every reader is told.
#[derive(Clone, Copy)]
struct Job<'a> {
    selection: &'a Selection,
    control: &'a Control,
}

/// A signal, and how it was taken from its file.
#[derive(Clone, Debug)]
pub(crate) struct Loaded<S = Signal> {
    pub signal: S,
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

/// What a file holds. A recording is left unread, because it may not fit in memory.
pub(crate) enum Content<'a> {
    Samples(Box<Loaded>),
    Recording(Box<Loaded<Recording<'a>>>),
}

/// Reads the main signal of a file; a recording gives its envelope.
///
/// # Errors
/// If the file is missing, damaged, ambiguous or of a format that is not read.
pub fn open(path: impl AsRef<Path>) -> std::result::Result<Signal, ImportError> {
    Ok(load(path.as_ref(), &Selection::default(), &Control::default())?.signal)
}

/// Reads a file; `-` is the standard input. A cancelled `control` gives an error.
pub(crate) fn load(
    path: &Path,
    selection: &Selection,
    control: &Control,
) -> std::result::Result<Loaded, ImportError> {
    start(path, selection, control)?.into_signal(selection.audio)
}

/// Like [`load`], but stops at the first sample of a recording.
pub(crate) fn start(
    path: &Path,
    selection: &Selection,
    control: &Control,
) -> std::result::Result<Content<'static>, ImportError> {
    let name = source::name_of(path);
    Source::open(path, control)
        .and_then(|source| read(&name, source, Job { selection, control }))
        .map_err(|problem| problem.in_file(&name))
}

/// Reads a file's content, or pasted text. `name` is for messages only.
#[cfg(any(feature = "gui", feature = "unstable-internals"))]
pub(crate) fn load_bytes(
    name: &str,
    bytes: &[u8],
    selection: &Selection,
    control: &Control,
) -> std::result::Result<Loaded, ImportError> {
    Source::new(bytes, Some(bytes.len() as u64), control)
        .and_then(|source| read(name, source, Job { selection, control }))
        .map_err(|problem| problem.in_file(name))?
        .into_signal(selection.audio)
}

/// Reads a measured point-spread function.
pub(crate) fn load_psf(path: &Path) -> std::result::Result<MeasuredPsf, ImportError> {
    let signal = open(path)?;
    let source = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    Ok(MeasuredPsf { source, x: signal.x().to_vec(), y: signal.y().to_vec() })
}

/// Reads a table of amounts, as text or from a workbook's first sheet that has one.
pub(crate) fn load_amounts(path: &Path) -> std::result::Result<AmountSheet, ImportError> {
    let job = Job { selection: &Selection::default(), control: &Control::default() };
    let read = || {
        let bytes = Source::open(path, job.control)?.into_bytes()?;
        if !(xlsx::FORMAT.recognises)(&bytes) {
            return table::amounts::read(&text::detect(&bytes).text);
        }
        let sheets = error::guarded(|| xlsx::sheets(&bytes, job))?;
        let tables = sheets.iter().map(|sheet| table::amounts::read(&sheet.text));
        tables
            .reduce(|first, next| if first.is_ok() || next.is_err() { first } else { next })
            .unwrap_or_else(|| table::amounts::read(""))
    };
    read().map_err(|problem| problem.in_file(&source::name_of(path)))
}

/// Reads a table of amounts that was pasted.
#[cfg(any(feature = "gui", feature = "unstable-internals", test))]
pub(crate) fn parse_amounts(text: &str) -> std::result::Result<AmountSheet, ImportError> {
    table::amounts::read(text).map_err(|problem| problem.in_file("The pasted amounts"))
}

/// Reads a signal, and takes a standard from it. An error names the file.
pub(crate) fn load_standard(
    path: &Path,
    settings: &Settings,
    control: &Control,
) -> std::result::Result<Standard, String> {
    let signal =
        load(path, &Selection::default(), control).map_err(|error| error.to_string())?.signal;
    let source = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    Standard::named(source, &signal, settings, control)
        .map_err(|error| format!("{}: {error}", source::name_of(path)))
}

/// The name of the format that a file's first bytes show.
#[cfg(feature = "unstable-internals")]
pub(crate) fn format_of(head: &[u8]) -> Option<&'static str> {
    recognise(head).map(|format| format.name)
}

fn recognise(head: &[u8]) -> Option<&'static Format> {
    FORMATS.iter().find(|format| (format.recognises)(head))
}

fn read<'a>(name: &str, source: Source<'a>, job: Job) -> Result<Content<'a>> {
    let format = recognise(source.head()).ok_or_else(foreign::unknown)?;
    let loaded = match format.reader {
        Reader::Whole(read) => read(&source.into_bytes()?, job)?,
        Reader::Streamed(read) => read(source, job)?,
        Reader::Audio(open) => {
            let loaded = Recording::start(name, open(source)?, job.selection)?;
            return Ok(Content::Recording(Box::new(Loaded { format: format.name, ..loaded })));
        }
    };
    Ok(Content::Samples(Box::new(Loaded { format: format.name, ..loaded })))
}

impl Content<'_> {
    fn into_signal(self, form: AudioForm) -> std::result::Result<Loaded, ImportError> {
        match self {
            Self::Samples(loaded) => Ok(*loaded),
            Self::Recording(loaded) => loaded.read_as(form),
        }
    }
}
