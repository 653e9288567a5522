//! Turns the arguments into the list of signals to fit.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::settings::Overrides;
use super::{Failure, tell};
use crate::control::Control;
use crate::export::FigureStyle;
use crate::import::{self, Alternative, AudioForm, Selection};
use crate::project::{self, Document, Project};
use crate::series::Method;
use crate::signal::Signal;

/// One signal to fit.
pub(super) struct Job {
    /// Its place in the batch.
    pub index: usize,
    pub path: PathBuf,
    /// The path as text.
    pub source: String,
    pub input: Input,
    pub shared: Shared,
    /// Stops its reading and its fits.
    pub control: Control,
    /// Its name in a series.
    name: String,
}

/// What a job's project says of all its signals.
#[derive(Clone, Default)]
pub(super) struct Shared {
    pub calibration: Arc<Method>,
    pub figure: FigureStyle,
    /// The name of the variable.
    pub variable: String,
}

pub(super) enum Input {
    /// Read when its turn comes.
    File,
    /// One of several traces of a file, which is read once for all.
    Trace(Box<Document>),
    /// One signal of a project.
    Saved(Box<Document>),
    /// A folder or project that gave no signals, and why.
    Unreadable(String),
}

/// A job's signal, with the settings that apply.
pub(super) struct Read {
    pub document: Document,
    /// What the reader picked from the file, and what else it could have.
    pub picked: String,
    pub traces: Vec<Alternative>,
}

impl Job {
    /// A signal that is in memory.
    pub fn of_document(index: usize, name: String, document: Document, control: &Control) -> Self {
        let (input, control) = (Input::Trace(Box::new(document)), control.part());
        Self {
            index,
            path: PathBuf::new(),
            source: name.clone(),
            input,
            shared: Shared::default(),
            control,
            name,
        }
    }
    /// The files that its samples come or came from.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let origin = self.document().and_then(|document| document.path.clone());
        origin.into_iter().chain([self.path.clone()])
    }

    pub fn load(&self, overrides: &Overrides, selection: &Selection) -> Result<Read, String> {
        match &self.input {
            _ if self.control.is_cancelled() => Err(self.blame("cancelled")),
            Input::Unreadable(error) => Err(error.clone()),
            Input::File => {
                let loaded = import::load(&self.path, &overrides.reading(selection), &self.control)
                    .map_err(|error| error.to_string())?;
                let document =
                    self.with_settings(document_of(loaded.signal, loaded.warnings), overrides)?;
                Ok(Read { document, picked: loaded.picked, traces: loaded.traces })
            }
            Input::Trace(trace) => {
                let document = self.with_settings(Document::clone(trace), overrides)?;
                Ok(Read { document, picked: String::new(), traces: Vec::new() })
            }
            Input::Saved(saved) => {
                let mut document = self.with_settings(Document::clone(saved), overrides)?;
                if *selection != Selection::default() {
                    document.warnings.push("a project holds its samples, so --x, --y and the other reading options do not apply to it".into());
                }
                Ok(Read { document, picked: String::new(), traces: Vec::new() })
            }
        }
    }

    /// The axes come first, since the other settings are in their units.
    fn with_settings(
        &self,
        mut document: Document,
        overrides: &Overrides,
    ) -> Result<Document, String> {
        let axes = overrides.over(&document.settings).axes;
        document.set_axes(&axes).map_err(|error| self.blame(&error))?;
        Ok(Document { settings: overrides.over(&document.settings), ..document })
    }

    /// A project holds that of the file which its samples came from.
    pub fn checksum(&self) -> Option<String> {
        match self.document() {
            Some(document) => document.checksum.clone(),
            None => project::checksum_of_file(&self.path),
        }
    }

    /// What is said if its work has panicked.
    pub fn fault(&self) -> String {
        format!("{}: a fault in Unsmear stopped the fit", self.source)
    }

    /// The message with this job's name before it.
    pub fn blame(&self, message: &str) -> String {
        format!("{}: {message}", self.title())
    }

    /// The cause of an error, without this job's name before it.
    pub fn cause<'a>(&self, error: &'a str) -> &'a str {
        error.strip_prefix(&format!("{}: ", self.source)).unwrap_or(error)
    }

    pub fn document(&self) -> Option<&Document> {
        match &self.input {
            Input::Saved(document) => Some(document),
            _ => None,
        }
    }

    /// Its name in a series.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its name in messages.
    pub fn title(&self) -> String {
        match self.document() {
            Some(document) => format!("{} ({})", self.source, document.name),
            None => self.name.clone(),
        }
    }

    /// Its name without folder or extension, safe as part of a file's name on any system.
    pub fn stem(&self) -> String {
        let own = self
            .document()
            .map(|saved| saved.name.clone())
            .or_else(|| import::run_name(&self.path));
        let own =
            own.unwrap_or_else(|| self.path.file_name().unwrap_or_default().display().to_string());
        let (file, trace) = match &self.input {
            Input::Trace(trace) => (own.split(" · ").next().unwrap_or(&own), &trace.name[..]),
            Input::Saved(_) => (&own[..], ""),
            _ => own.split_once(" · ").unwrap_or((&own, "")),
        };
        let file = Path::new(file).file_stem().unwrap_or_default().to_string_lossy();
        let stem = if trace.is_empty() { file } else { format!("{file}-{trace}").into() };
        match stem.trim_matches(['.', ' ']) {
            "" => "signal".into(),
            "-" => "stdin".into(),
            stem => stem.replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_"),
        }
    }
}

impl Overrides {
    /// The selection, with what the settings say of recordings.
    fn reading(&self, selection: &Selection) -> Selection {
        let is_waveform = self.over(&Default::default()).envelope == Some(false);
        Selection {
            audio: if is_waveform { AudioForm::Waveform } else { AudioForm::Envelope },
            ..selection.clone()
        }
    }
}

pub(super) fn document_of(signal: Signal, warnings: Vec<String>) -> Document {
    Document { warnings, ..Document::new(signal.about.name.clone(), signal) }
}

pub(super) fn plan(
    arguments: &[PathBuf],
    overrides: &Overrides,
    selection: &Selection,
    control: &Control,
) -> Result<Vec<Job>, Failure> {
    if arguments.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
        return Err(Failure::Usage("the standard input, `-`, can be read only once".into()));
    }
    let mut jobs = Vec::new();
    let mut add = |path: &Path, input, shared| {
        let source = path.display().to_string();
        let name = match &input {
            Input::Saved(saved) => saved.name.clone(),
            Input::Trace(trace) => format!("{source} · {}", trace.name),
            _ => source.clone(),
        };
        jobs.push(Job {
            index: jobs.len(),
            path: path.into(),
            source,
            input,
            shared,
            control: control.part(),
            name,
        });
    };
    for argument in arguments {
        match if argument.is_dir() && !import::is_run_folder(argument) {
            files_in(argument)
        } else {
            Ok(vec![argument.clone()])
        } {
            Err(why) => add(
                argument,
                Input::Unreadable(format!("{}: {why}", argument.display())),
                Shared::default(),
            ),
            Ok(files) => {
                for file in files {
                    let (inputs, shared) =
                        signals_in(&file, &overrides.reading(selection), control);
                    inputs.into_iter().for_each(|input| add(&file, input, shared.clone()));
                }
            }
        }
    }
    Ok(jobs)
}

/// The sample list and the method often lie in the folder of the runs.
pub(super) fn leave_out<'a>(jobs: &mut Vec<Job>, others: impl Iterator<Item = &'a PathBuf>) {
    for other in others {
        jobs.retain(|job| {
            !(job.path.is_file() && same_file::is_same_file(other, &job.path).unwrap_or(false))
        });
    }
    jobs.iter_mut().enumerate().for_each(|(index, job)| job.index = index);
}

fn signals_in(file: &Path, selection: &Selection, control: &Control) -> (Vec<Input>, Shared) {
    let only = |input| (vec![input], Shared::default());
    if !project::is_project(file) {
        if !selection.is_for_several() {
            return only(Input::File);
        }
        let trace = |loaded: import::Loaded| {
            Input::Trace(document_of(loaded.signal, loaded.warnings).into())
        };
        return match import::load_all(file, selection, control) {
            Ok(all) => (all.into_iter().map(trace).collect(), Shared::default()),
            Err(error) => only(Input::Unreadable(error.to_string())),
        };
    }
    match project::load(file) {
        Err(error) => only(Input::Unreadable(error.to_string())),
        Ok(project) if project.documents.is_empty() => {
            only(Input::Unreadable(format!("{}: the project holds no signals", file.display())))
        }
        Ok(Project { documents, series, figure, .. }) => (
            documents.into_iter().map(|saved| Input::Saved(saved.into())).collect(),
            Shared { calibration: series.calibration.into(), figure, variable: series.variable },
        ),
    }
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let listing = crate::import::Listing::of(folder)
        .map_err(|error| format!("cannot list the folder: {error}"))?;
    let (has_no_folders, files) =
        (listing.folders.iter().all(|folder| import::is_run_folder(folder)), listing.into_data());
    let advice = format!("to read the folders inside it, name {}", folder.join("*").display());
    match (files.is_empty(), has_no_folders) {
        (true, true) => return Err("the folder holds no files".into()),
        (true, false) => return Err(format!("the folder holds no files; {advice}")),
        (false, false) => tell(&format!("note: {}: {advice}", folder.display())),
        (false, true) => {}
    }
    Ok(files)
}
