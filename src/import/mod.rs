//! Reads signals from files. Formats are recognised by content; only Bruker's NMR files, which
//! have no header, go by name.

mod agilent;
mod andi;
mod archive;
mod audio;
mod binary;
mod conversion;
pub(crate) mod coordinates;
mod diffraction;
mod electrons;
mod error;
mod ezchrom;
mod folder;
mod foreign;
mod gamma;
mod jcamp;
mod labels;
mod limits;
mod mzml;
mod npy;
mod number;
mod optical;
mod run_folder;
mod selection;
mod several;
mod source;
mod spc;
mod spec;
mod sweeps;
mod table;
mod text;
mod topspin;
mod trace;
mod units;
mod xlsx;
mod xml;

use std::path::Path;

pub(crate) use audio::Recording;
pub(crate) use conversion::Conversion;
pub use error::ImportError;
use error::Result;
pub(crate) use error::is_unsafe;
pub(crate) use folder::Listing;
use run_folder::RunFolder;
pub(crate) use run_folder::{is_run_folder, run_name};
pub(crate) use selection::{
    Alternative, AudioForm, DateOrder, DecimalMark, Layout, Pick, Selection,
};
use source::Source;
pub(crate) use source::name_of;
pub(crate) use table::amounts::{AmountRow, AmountSheet, Heading};
pub(crate) use table::matrix::NumberTable;
pub(crate) use table::sample::{RunType, Sample};

use crate::control::Control;
use crate::deconvolve::{MeasuredPsf, Settings, Standard};
use crate::signal::Signal;

/// The first that recognises a file reads it, so the surest signatures come first.
const FORMATS: &[Format] = &[
    audio::wav::FORMAT,
    audio::compressed::FORMAT,
    andi::FORMAT,
    ZIP,
    mzml::FORMAT,
    agilent::FORMAT,
    optical::opus::FORMAT,
    optical::omnic::FORMAT,
    optical::wdf::FORMAT,
    npy::FORMAT,
    diffraction::bruker_raw::FORMAT,
    diffraction::xrdml::FORMAT,
    gamma::n42::FORMAT,
    electrons::vamas::FORMAT,
    xlsx::OLD_FORMAT,
    foreign::FORMAT,
    spc::FORMAT,
    jcamp::FORMAT,
    gamma::ortec::FORMAT,
    gamma::iec::FORMAT,
    gamma::amptek::FORMAT,
    diffraction::rigaku::FORMAT,
    diffraction::gsas::FORMAT,
    diffraction::cif::FORMAT,
    electrons::scienta::FORMAT,
    electrons::emsa::FORMAT,
    ezchrom::FORMAT,
    spec::FORMAT,
    table::FORMAT,
];

const ZIP: Format = Format {
    name: "ZIP archive",
    recognises: |head| head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06"),
    reader: Reader::Whole(read_archive),
};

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
    /// The traces that were picked, if `--y` asks for several and the reader gives them at once.
    several: Vec<Loaded>,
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
    only(&name_of(path), load_all(path, selection, control)?)
}

/// Like [`load`], but `selection` may pick several traces.
pub(crate) fn load_all(
    path: &Path,
    selection: &Selection,
    control: &Control,
) -> std::result::Result<Vec<Loaded>, ImportError> {
    // A pipe cannot be read again, and a named one would wait for a second writer.
    let is_spent = std::sync::atomic::AtomicBool::new(false);
    several::load(&name_of(path), selection, &|selection| {
        if is_spent.swap(
            !path.is_file() && !path.is_dir() && path.exists() || path.as_os_str() == "-",
            std::sync::atomic::Ordering::Relaxed,
        ) {
            return Err(error::Problem::new(
                "its traces cannot be read one by one from a pipe; give it as a file",
            )
            .in_file(&name_of(path)));
        }
        start(path, selection, control)?.into_signal(selection.audio)
    })
}

fn only(file: &str, mut all: Vec<Loaded>) -> std::result::Result<Loaded, ImportError> {
    let count = all.len();
    all.pop().filter(|_| count == 1).ok_or_else(|| {
        error::Problem::new(format!(
            "--y picks {count} traces, and one is needed here; give its number, or `sum`"
        ))
        .in_file(file)
    })
}

/// Like [`load`], but stops at the first sample of a recording.
pub(crate) fn start(
    path: &Path,
    selection: &Selection,
    control: &Control,
) -> std::result::Result<Content<'static>, ImportError> {
    let name = source::name_of(path);
    let job = Job { selection, control };
    let path = &match RunFolder::of(path) {
        Some(RunFolder::Agilent(files)) => {
            let read = agilent::read_files(&files, job)
                .and_then(|loaded| finished(agilent::FORMAT.name, loaded, job));
            return read.map_err(|problem| problem.in_file(&name));
        }
        Some(RunFolder::Bruker(file)) => file,
        None => path.to_owned(),
    };
    let read = |source: Source<'static>| match topspin::parameters_beside(path) {
        Some(parameters) => {
            finished(topspin::NAME, topspin::read(&source.into_bytes()?, &parameters, job)?, job)
        }
        None if foreign::is_fid(path, source.head()) => Err(foreign::fid()),
        None => read(&name, source, job),
    };
    Source::open(path, control).and_then(read).map_err(|problem| problem.in_file(&name))
}

/// Reads a file's content, or pasted text. `name` is for messages only.
#[cfg(any(feature = "gui", feature = "unstable-internals"))]
pub(crate) fn load_bytes(
    name: &str,
    bytes: &[u8],
    selection: &Selection,
    control: &Control,
) -> std::result::Result<Vec<Loaded>, ImportError> {
    several::load(name, selection, &|selection| {
        Source::new(bytes, Some(bytes.len() as u64), control)
            .and_then(|source| read(name, source, Job { selection, control }))
            .map_err(|problem| problem.in_file(name))?
            .into_signal(selection.audio)
    })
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
        if !(ZIP.recognises)(&bytes) && !(xlsx::OLD_FORMAT.recognises)(&bytes) {
            return table::amounts::read(&text::detect(&bytes));
        }
        let sheets = error::guarded(|| xlsx::sheets(&bytes, job))?;
        let tables = sheets.iter().map(|sheet| table::amounts::read(&sheet.text));
        tables
            .reduce(|first, next| if first.is_ok() || next.is_err() { first } else { next })
            .unwrap_or_else(|| table::amounts::read(""))
    };
    read().map_err(|problem| problem.in_file(&source::name_of(path)))
}

/// Reads a matrix from a text file; `-` is the standard input.
pub(crate) fn load_matrix(
    path: &Path,
    has_header: bool,
    selection: &Selection,
) -> std::result::Result<NumberTable, ImportError> {
    let read = || {
        let source = Source::open(path, &Control::default())?;
        if text::of_head(source.head()).contains('\0') {
            return Err(error::Problem::new("it is not a text file; export the numbers as CSV"));
        }
        table::matrix::read(&text::decode(&source.into_bytes()?, selection)?, has_header, selection)
    };
    read().map_err(|problem| problem.in_file(&source::name_of(path)))
}

/// Takes columns as a file's reader would: gaps are skipped, and one sweep is chosen.
pub(crate) fn load_columns(
    name: &str,
    [x, y]: [Vec<f64>; 2],
    errors: Option<Vec<f64>>,
    selection: &Selection,
) -> std::result::Result<Loaded, ImportError> {
    let trace = trace::Trace { errors, ..trace::Trace::new(x, y, Default::default()) };
    let chosen = trace::Chosen::among(&[String::new()], 0, "trace", &Selection::default());
    let loaded = chosen
        .and_then(|only| only.load(trace))
        .and_then(|loaded| sweeps::choose(loaded, selection));
    loaded.map_err(|problem| problem.in_file(name))
}

/// Reads a table of amounts that is in no file.
pub(crate) fn parse_amounts(text: &str) -> std::result::Result<AmountSheet, ImportError> {
    table::amounts::read(text).map_err(|problem| problem.in_file("The amounts"))
}

/// Reads a signal, and takes a standard from it. An error names the file.
pub(crate) fn load_standard(
    path: &Path,
    settings: &Settings,
    control: &Control,
) -> std::result::Result<Standard, String> {
    let signal =
        load(path, &Selection::default(), control).map_err(|error| error.to_string())?.signal;
    let (signal, _) = Conversion::new(&signal.about, &settings.axes)
        .and_then(|conversion| conversion.apply(&signal))
        .map_err(|error| format!("{}: {error}", source::name_of(path)))?;
    let source = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    Standard::named(source, &signal, settings, control)
        .map_err(|error| format!("{}: {error}", source::name_of(path)))
}

/// The name of the format that a file's first bytes show.
#[cfg(feature = "unstable-internals")]
pub(crate) fn format_of(head: &[u8]) -> Option<&'static str> {
    recognise(head).map(|format| format.name)
}

/// Reads a Bruker NMR spectrum, given the text of its `procs` file.
#[cfg(feature = "unstable-internals")]
pub(crate) fn try_topspin(bytes: &[u8], parameters: &str) {
    let job = Job { selection: &Selection::default(), control: &Control::default() };
    drop(topspin::read(bytes, parameters, job));
}

fn recognise(head: &[u8]) -> Option<&'static Format> {
    FORMATS.iter().find(|format| (format.recognises)(head))
}

fn read<'a>(name: &str, source: Source<'a>, job: Job) -> Result<Content<'a>> {
    let (source, tagged) = audio::without_prefix(source)?;
    let format = match tagged.or_else(|| recognise(source.head())) {
        Some(format) => format,
        // UTF-16 without its byte-order mark is text only if the user says so.
        None if job.selection.encoding.is_some() => {
            recognise(text::decode(source.head(), job.selection)?.as_bytes())
                .ok_or_else(foreign::unknown)?
        }
        None => return Err(foreign::unknown()),
    };
    let loaded = match format.reader {
        Reader::Whole(read) => read(&source.into_bytes()?, job)?,
        Reader::Streamed(read) => read(source, job)?,
        Reader::Audio(open) => {
            let loaded = Recording::start(name, open(source)?, job.selection)?;
            return Ok(Content::Recording(Box::new(Loaded { format: format.name, ..loaded })));
        }
    };
    finished(format.name, loaded, job)
}

/// Archives differ only by their entries, which the start of the file need not show.
fn read_archive(bytes: &[u8], job: Job) -> Result<Loaded> {
    use diffraction::{brml, rigaku};
    let mut archive = archive::Archive::open(bytes, job)?;
    let (format, loaded) = if !archive.names(brml::is_scan).is_empty() {
        ("Bruker BRML", brml::read(&mut archive, job)?)
    } else if !archive.names(rigaku::is_profile).is_empty() {
        ("Rigaku RASX", rigaku::read_archive(&mut archive, job)?)
    } else if !archive.names(agilent::is_injection).is_empty() {
        ("Agilent OpenLab", agilent::read_archive(&mut archive, job)?)
    } else if xlsx::is_open_document(&archive) {
        ("OpenDocument spreadsheet", xlsx::read(bytes, job)?)
    } else {
        (xlsx::NAME, xlsx::read(bytes, job)?)
    };
    Ok(Loaded { format, ..loaded })
}

/// `format` stands unless the reader has named a narrower one.
fn finished<'a>(format: &'static str, mut loaded: Loaded, job: Job) -> Result<Content<'a>> {
    let format = if loaded.format.is_empty() { format } else { loaded.format };
    let finish = |loaded: Loaded| sweeps::choose(Loaded { format, ..loaded }, job.selection);
    let one_of_several = |loaded: Loaded| {
        let traces = loaded.traces.clone();
        Ok(Loaded { traces, ..finish(loaded)? })
    };
    let several = loaded.several.drain(..).map(one_of_several).collect::<Result<_>>()?;
    Ok(Content::Samples(Box::new(Loaded { several, ..finish(loaded)? })))
}

impl Content<'_> {
    fn into_signal(self, form: AudioForm) -> std::result::Result<Loaded, ImportError> {
        match self {
            Self::Samples(loaded) => Ok(*loaded),
            Self::Recording(loaded) => loaded.read_as(form),
        }
    }
}
