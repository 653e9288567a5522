//! An open signal, and the ways to get one.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Trace;
use crate::axes::{Axes, Scale};
use crate::control::Control;
use crate::deconvolve::Settings;
use crate::export::axis_label;
use crate::import::{self, Alternative, Conversion, Selection};
use crate::project::{Document, TruePeak, checksum};
use crate::series::{is_trace, trace_like, trace_read, usual_trace};
use crate::signal::{Description, Excitation};
use crate::study::{Simulation, simulate};

/// Names an entry for as long as the program runs, through undo and redo.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EntryId(u64);

/// A document, ready to draw.
#[derive(Clone)]
pub(crate) struct Entry {
    pub id: EntryId,
    pub document: Document,
    pub trace: Arc<Trace>,
    /// For a recording: its lower and its upper edge.
    pub waveform: Option<Arc<[Trace; 2]>>,
    pub origin: Origin,
    /// Why the signal is not on the axes that its settings ask for.
    pub axes_fault: Option<String>,
}

#[derive(Clone)]
pub(crate) enum Origin {
    Read(Arc<Reading>),
    Simulated(Simulation),
    Project,
}

/// Something that holds one or more traces.
#[derive(Clone)]
pub(crate) enum Source {
    File(PathBuf),
    Example { name: &'static str, bytes: &'static [u8] },
    Pasted(Arc<str>),
}

/// How a signal was taken from its source, and what else could have been.
pub(crate) struct Reading {
    pub source: Source,
    pub selection: Selection,
    pub format: &'static str,
    pub picked: String,
    pub traces: Vec<Alternative>,
    pub x_columns: Vec<Alternative>,
}

/// Why a source gave no signal.
pub(crate) struct Refusal {
    pub source: Source,
    pub message: String,
    /// The ways to read it, if it is merely ambiguous.
    pub alternatives: Vec<Alternative>,
}

impl Source {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => import::run_name(path).unwrap_or_else(|| {
                path.file_name().unwrap_or(path.as_os_str()).display().to_string()
            }),
            Self::Example { name, .. } => (*name).into(),
            Self::Pasted(_) => "Pasted text".into(),
        }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            _ => None,
        }
    }

    /// The first of the traces that `selection` picks.
    pub fn read(&self, selection: &Selection, control: &Control) -> Result<Entry, Refusal> {
        Ok(self.read_all(selection, control)?.swap_remove(0))
    }

    /// Never empty.
    fn read_all(&self, selection: &Selection, control: &Control) -> Result<Vec<Entry>, Refusal> {
        let file = self.name();
        let (loaded, checksum) = match self {
            Self::File(path) => {
                (import::load_all(path, selection, control), checksum::checksum_of_file(path))
            }
            Self::Example { bytes, .. } => {
                (import::load_bytes(&file, bytes, selection, control), checksum::checksum(*bytes))
            }
            Self::Pasted(text) => (
                import::load_bytes(&file, text.as_bytes(), selection, control),
                checksum::checksum(text.as_bytes()),
            ),
        };
        let loaded = loaded.map_err(|error| Refusal {
            source: self.clone(),
            message: error.to_string(),
            alternatives: error.alternatives().to_vec(),
        })?;
        let is_of_several = selection.is_for_several();
        let entry = |loaded: import::Loaded| {
            let import::Loaded { signal, format, picked, warnings, traces, x_columns, .. } = loaded;
            let current = traces.iter().find(|trace| trace.is_current);
            // Several traces of one file must be told apart in a list.
            let name = match current {
                _ if is_of_several => format!("{file} · {}", signal.about.name),
                Some(trace) if traces.len() > 1 && *selection != Selection::default() => {
                    format!("{file} · {}", trace.label)
                }
                _ => file.clone(),
            };
            let selection = current
                .filter(|_| is_of_several)
                .map_or(selection, |trace| &trace.selection)
                .clone();
            let (path, checksum) = (self.path().map(Path::to_owned), checksum.clone());
            let document = Document { path, checksum, warnings, ..Document::new(name, signal) };
            let reading =
                Reading { source: self.clone(), selection, format, picked, traces, x_columns };
            let axes = customary_axes(&document.signal.about);
            let mut entry = Entry::new(document, Origin::Read(Arc::new(reading)));
            entry.set_axes(&axes);
            entry
        };
        Ok(loaded.into_iter().map(entry).collect())
    }
}

/// Reads several sources. A file whose trace was not chosen gives the one that most of the `open`
/// signals have, or else most of these, wherever that stands among its columns.
pub(crate) fn read_together(
    sources: &[(Source, Selection)],
    open: &[String],
    control: &Control,
) -> Vec<Result<Entry, Refusal>> {
    let wanted = sources.iter().take_while(|_| !control.is_cancelled());
    let each = |(source, selection): &(Source, Selection)| match source.read_all(selection, control)
    {
        Ok(entries) => entries.into_iter().map(Ok).collect(),
        Err(refusal) => vec![Err(refusal)],
    };
    let read: Vec<_> = wanted.flat_map(each).collect();
    let labels: Vec<String> = read.iter().flatten().map(Entry::trace_label).collect();
    let usual = [open, &labels].map(|labels| usual_trace(labels.iter().map(String::as_str)));
    let follow = |entry: Entry| {
        let traces = entry.reading().map_or(&[][..], |reading| &reading.traces);
        let has = |usual: &&String| traces.iter().any(|trace| is_trace(trace, usual));
        let again =
            usual.iter().flatten().find(has).and_then(|usual| entry.read_at(usual, control));
        again.unwrap_or(entry)
    };
    read.into_iter().map(|entry| entry.map(follow)).collect()
}

/// The window shows NMR in ppm, and photoelectrons by their binding energy.
fn customary_axes(about: &Description) -> Axes {
    // The window asks this of every signal in each frame, so the unit is read only if it matters.
    let is_in = |scale| Conversion::scales(about, None).is_some_and(|(own, _)| own == scale);
    let x_as = match about.excitation {
        Excitation::Magnet { .. } if is_in(Scale::Hertz) => Some(Scale::Ppm),
        Excitation::Photons { .. } if is_in(Scale::Kinetic) => Some(Scale::Binding),
        _ => None,
    };
    Axes { x_as, ..Axes::default() }
}

impl Entry {
    pub fn new(document: Document, origin: Origin) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let trace = Arc::new(Trace::of_signal(&document.signal));
        let (signal, axes) = (&document.signal, &document.settings.axes);
        let axes_fault = (document.original.is_none() && !axes.is_unset())
            .then(|| Conversion::new(&signal.about, axes).and_then(|to| to.apply(signal)).err())
            .flatten();
        let (id, waveform) =
            (EntryId(NEXT_ID.fetch_add(1, Relaxed)), Trace::of_waveform(signal).map(Arc::new));
        Self { id, document, trace, waveform, origin, axes_fault }
    }

    /// Returns whether they are new.
    pub fn set_axes(&mut self, axes: &Axes) -> bool {
        let are_new = self.document.settings.axes != *axes;
        if are_new {
            self.axes_fault = self.document.set_axes(axes).err();
            self.trace = Arc::new(Trace::of_signal(&self.document.signal));
            self.waveform = Trace::of_waveform(&self.document.signal).map(Arc::new);
        }
        are_new
    }

    pub fn simulated(simulation: Simulation) -> Result<Self, String> {
        let made = simulate(&simulation).map_err(|error| error.to_string())?;
        let truth = made.truth.iter().map(|s| TruePeak { position: s.position, height: s.height });
        let document = Document::new("Simulation".into(), made.signal);
        Ok(Self::new(
            Document { truth: truth.collect(), ..document },
            Origin::Simulated(simulation),
        ))
    }

    pub fn reading(&self) -> Option<&Reading> {
        match &self.origin {
            Origin::Read(reading) => Some(reading),
            _ => None,
        }
    }

    /// The trace of its file that has this label, unless that or a chosen one was read.
    pub fn other_trace(&self, label: &str) -> Option<&Alternative> {
        let reading = self.reading().filter(|one| one.selection == Selection::default())?;
        trace_like(&reading.traces, label)
    }

    /// That trace, in its place.
    pub fn read_at(&self, label: &str, control: &Control) -> Option<Self> {
        let trace = self.other_trace(label)?;
        let mut other = self.reading()?.source.read(&trace.selection, control).ok()?;
        let (new, old) = (&mut other.document, self.document.clone());
        (new.name, new.amounts, new.sample, new.variable) =
            (old.name, old.amounts, old.sample, old.variable);
        new.warnings.push(format!("“{}” was read, as from the other signals", trace.label));
        Some(Self { id: self.id, ..other })
    }

    /// What a list of its file's traces calls it.
    pub fn trace_label(&self) -> String {
        let read = self.reading().and_then(|reading| trace_read(&reading.traces));
        read.map_or_else(|| axis_label(&self.document.as_read().about.y_axis, ""), str::to_owned)
    }

    /// Where the samples can be read again, and how they were.
    pub fn source(&self) -> Option<(Source, Selection)> {
        match self.reading() {
            Some(reading) => Some((reading.source.clone(), reading.selection.clone())),
            None => Some((Source::File(self.document.path.clone()?), Selection::default())),
        }
    }

    /// Whether closing it would lose anything that opening its source again would not bring back.
    pub fn holds_work(&self) -> bool {
        let is_reproducible = match &self.origin {
            Origin::Read(reading) => !matches!(reading.source, Source::Pasted(_)),
            Origin::Simulated(simulation) => *simulation == Simulation::default(),
            Origin::Project => false,
        };
        !is_reproducible
            || self.document.settings
                != Settings {
                    axes: customary_axes(&self.document.as_read().about),
                    ..Settings::default()
                }
            || self.document.edits != Default::default()
            || !self.document.amounts.is_empty()
            || self.document.sample != Default::default()
            || self.document.variable.is_some()
    }
}
