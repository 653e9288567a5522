//! Saved work: signals with their settings, edits and results. Nothing here knows the window.

mod acoustics_text;
mod checksum;
mod converting;
mod file;
#[cfg(feature = "gui")]
mod home;
mod record;
mod samples_text;
#[cfg(feature = "gui")]
pub(crate) mod session;
mod settings_file;
mod sources;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use checksum::checksum_of_file;
#[cfg(feature = "gui")]
pub(crate) use file::EXTENSION;
pub(crate) use file::{is_project, load};
#[cfg(feature = "gui")]
pub(crate) use home::{Home, open, save};
pub(crate) use record::Record;
pub(crate) use settings_file::{SettingsFile, load_settings};

use crate::deconvolve::{Edits, Fit, Settings};
use crate::export::{FigureStyle, Report, plain};
use crate::import::Sample;
use crate::series::{Amounts, Method, Table};
use crate::signal::Signal;

/// The signals that a user works on together.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Project {
    #[serde(rename = "signals")]
    pub documents: Vec<Document>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub series: SeriesPlan,
    #[serde(default, skip_serializing_if = "is_default")]
    pub figure: FigureStyle,
    /// The components as they were saved. They stand as long as the documents' results do.
    #[serde(default, deserialize_with = "if_readable", skip_serializing_if = "Option::is_none")]
    pub components: Option<Arc<Table>>,
}

/// What the user has said of all signals together.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SeriesPlan {
    pub calibration: Method,
    /// The name of each document's `variable`.
    pub variable: String,
    /// Those of a saved method, which each signal gets when it is opened.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settings: Option<Settings>,
}

#[cfg(feature = "gui")]
impl SeriesPlan {
    pub fn variable_of<'a>(
        &self,
        documents: impl Iterator<Item = &'a Document>,
    ) -> crate::series::Variable {
        let clues = documents.map(|document| document.clues(&document.name));
        crate::series::Variable::of(&self.variable, &clues.collect::<Vec<_>>())
    }

    /// For each document, whether it is a standard.
    pub fn standards<'a>(&self, documents: impl Iterator<Item = &'a Document>) -> Vec<bool> {
        let runs = documents.map(|document| (&document.sample, document.amounts.len()));
        crate::series::leading(runs, self.calibration.internal_standard.is_some())
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// One signal and all that decides its peak list. Cheap to clone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Document {
    /// The name shown in lists and exports; usually the file's.
    pub name: String,
    /// The file that the samples came from, which no export may replace. `sources` shortens it for
    /// a project file.
    #[serde(default, skip_serializing_if = "Option::is_none", serialize_with = "lossy_path")]
    pub path: Option<PathBuf>,
    /// The SHA-256 of that file, when it was read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checksum: Option<String>,
    /// What the reader had to say about the file.
    #[serde(default)]
    pub warnings: Vec<String>,
    #[serde(default)]
    pub settings: Settings,
    #[serde(default)]
    pub edits: Edits,
    /// What it is known to hold, if it is a standard.
    #[serde(default, skip_serializing_if = "is_default")]
    pub amounts: Amounts,
    #[serde(default, skip_serializing_if = "is_default")]
    pub sample: Sample,
    /// What changes along the series, such as a temperature.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variable: Option<f64>,
    /// The peaks that a simulated signal was made from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub truth: Vec<TruePeak>,
    /// The result that was saved. It stands until something is changed, or a new fit is asked for.
    #[serde(default, deserialize_with = "readable_record")]
    pub result: Option<Arc<Record>>,
    #[serde(rename = "data", with = "samples_text")]
    pub signal: Arc<Signal>,
    /// The samples as they were read, if the settings' axes have changed them.
    #[serde(default, with = "samples_text::optional", skip_serializing_if = "Option::is_none")]
    pub original: Option<Arc<Signal>>,
}

impl Document {
    pub fn new(name: String, signal: Signal) -> Self {
        Self {
            name,
            path: None,
            checksum: None,
            warnings: Vec::new(),
            settings: Default::default(),
            edits: Default::default(),
            amounts: Amounts::new(),
            sample: Sample::default(),
            variable: None,
            truth: Vec::new(),
            result: None,
            signal: Arc::new(signal),
            original: None,
        }
    }

    /// Whether this is the file that its samples came from, wherever that lies now.
    #[cfg(feature = "gui")]
    pub fn came_from(&self, file: &Path) -> bool {
        self.path.as_deref().is_some_and(|path| path.file_name() == file.file_name())
            && self.checksum.is_some()
            && checksum_of_file(file) == self.checksum
    }

    #[cfg(feature = "gui")]
    pub fn sample_row<'a>(&'a self, source: &'a str) -> crate::series::SampleRow<'a> {
        crate::series::SampleRow { source, amounts: &self.amounts, sample: &self.sample }
    }

    pub fn clues<'a>(&'a self, source: &'a str) -> crate::series::Clues<'a> {
        crate::series::Clues { typed: self.variable, about: &self.signal.about, source }
    }

    pub fn report<'a>(&'a self, source: &'a str, fit: &'a Fit) -> Report<'a> {
        let Self { signal, settings, edits, warnings, checksum, .. } = self;
        let checksum = checksum.as_deref();
        Report { source, about: &signal.about, settings, edits, fit, warnings, checksum }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TruePeak {
    pub position: f64,
    pub height: f64,
}

/// Why a project or settings file could not be read.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", plain(&path.to_string_lossy()))]
pub(crate) struct ProjectError {
    path: PathBuf,
    problem: Problem,
}

#[derive(Debug, thiserror::Error)]
enum Problem {
    #[error("cannot read it: {0}")]
    Read(std::io::Error),
    #[error(
        "a newer Unsmear wrote it (format version {found}; this program reads up to {known}); \
         update Unsmear to open it"
    )]
    Newer { found: u64, known: u64 },
    #[error("this is not a whole Unsmear project ({}); open a backup, or the original data", plain(.0))]
    Damaged(String),
    #[error("these are not valid settings ({}); correct the file, or save it again", plain(.0))]
    Settings(String),
}

impl Problem {
    fn at(self, path: &Path) -> ProjectError {
        ProjectError { path: path.to_owned(), problem: self }
    }

    fn refuse_newer(found: u64, known: u64) -> Result<(), Self> {
        if found > known { Err(Self::Newer { found, known }) } else { Ok(()) }
    }
}

/// A path that is not Unicode must not stop a save.
fn lossy_path<S: serde::Serializer>(path: &Option<PathBuf>, to: S) -> Result<S::Ok, S::Error> {
    path.as_deref().map(Path::to_string_lossy).serialize(to)
}

/// A damaged result is dropped: it can be computed again, and must not cost the user the data and
/// the edits beside it.
fn if_readable<'de, D: serde::Deserializer<'de>, T: serde::de::DeserializeOwned>(
    from: D,
) -> Result<Option<T>, D::Error> {
    Ok(serde_json::from_value(serde_json::Value::deserialize(from)?).ok())
}

fn readable_record<'de, D: serde::Deserializer<'de>>(
    from: D,
) -> Result<Option<Arc<Record>>, D::Error> {
    Ok(if_readable(from)?.filter(Record::is_sound).map(Arc::new))
}
