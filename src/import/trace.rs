//! What all readers share: choosing one trace of several, and making it a signal.

use super::error::{Problem, Result};
use super::selection::{Alternative, Pick, Selection, numbered};
use super::several::Several;
use super::{Conversion, Loaded, labels, limits};
use crate::axes::{Axes, Scale};
use crate::signal::{Description, Signal};
use crate::words::counted;

/// The traces that are listed, enough for a map of 500 × 500. The rest can still be picked by number.
pub(super) const MOST_ALTERNATIVES: usize = 250_000;

/// Samples as a file gives them, with NaN for those that it lacks.
#[derive(Default)]
pub(super) struct Trace {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub errors: Option<Vec<f64>>,
    pub about: Description,
    pub warnings: Vec<String>,
}

impl Trace {
    pub fn new(x: Vec<f64>, y: Vec<f64>, about: Description) -> Self {
        Self { x, y, about, ..Self::default() }
    }

    /// Warns unless it has as many samples as the header claims.
    pub fn check_count(&mut self, claimed: Option<f64>) {
        let held = self.y.len();
        if let Some(claimed) = claimed.filter(|&claimed| claimed != held as f64) {
            self.warnings.push(format!(
                "the header claims {claimed} points but there are {held}; if the file is cut short, copy or export it again"
            ));
        }
    }

    /// Removes the samples that lack a number, and counts them.
    pub fn drop_gaps(&mut self) -> usize {
        let mut columns: Vec<_> =
            [&mut self.x, &mut self.y].into_iter().chain(&mut self.errors).collect();
        // Without an early exit, this runs on vectors.
        let is_finite =
            |column: &[f64]| column.iter().fold(true, |all, value| all & value.is_finite());
        if columns.iter().all(|column| is_finite(column)) {
            return 0;
        }
        let count = columns[0].len();
        let is_whole =
            |row| columns.iter().all(|c| c.get(row).is_some_and(|v: &f64| v.is_finite()));
        let keep: Vec<bool> = (0..count).map(is_whole).collect();
        for column in &mut columns {
            let mut keep = keep.iter();
            column.retain(|_| keep.next() != Some(&false));
        }
        count - columns[0].len()
    }

    pub fn into_signal(mut self) -> Result<(Signal, Vec<String>)> {
        limits::check_samples(self.y.len())?;
        if self.x.len() != self.y.len() {
            return Err(Problem::damaged(format!(
                "it has {} positions for {} values",
                self.x.len(),
                self.y.len()
            )));
        }
        let dropped = self.drop_gaps();
        if self.y.is_empty() {
            return Err(Problem::damaged("the trace holds no samples"));
        }
        if dropped > 0 {
            self.warnings.push(format!("skipped {} without a value", counted(dropped, "sample")));
        }
        let mut signal = Signal::new(self.x, self.y)?.described(self.about);
        if let Some(errors) = self.errors {
            signal = signal.with_errors(errors)?;
        }
        Ok((signal, self.warnings))
    }
}

/// The trace that is to be read, in a file that gives each its own x.
pub(super) struct Chosen {
    pub index: usize,
    picked: String,
    traces: Vec<Alternative>,
    /// What `--x` asks for.
    x: Option<Pick>,
}

/// The pick that names a trace of such a file.
pub(super) fn wanted(selection: &Selection) -> Option<&Pick> {
    selection.y.as_ref().or(selection.section.as_ref())
}

impl Chosen {
    pub fn among(
        names: &[String],
        usual: usize,
        noun: &str,
        selection: &Selection,
    ) -> Result<Self> {
        if names.is_empty() {
            return Err(Problem::new(format!(
                "it holds no {noun}; save or export it again with its data"
            )));
        }
        let index = wanted(selection).map_or(Ok(usual), |pick| pick.find(names, "--y", noun))?;
        let offer = |(at, name): (usize, &String)| Alternative {
            is_current: at == index,
            ..alternative(at, name, noun, selection)
        };
        let picked = match names.len() {
            0 | 1 => String::new(),
            count => format!("{noun} {} of {count}", numbered(index, &names[index])),
        };
        let traces = names.iter().enumerate().take(MOST_ALTERNATIVES).map(offer).collect();
        Ok(Self { index, picked, traces, x: selection.x.clone() })
    }

    pub fn holding<S>(self, signal: S) -> Loaded<S> {
        let Self { picked, traces, x, .. } = self;
        let warnings =
            x.iter().map(|_| "--x was ignored: this format has one x axis".into()).collect();
        Loaded {
            signal,
            format: "",
            picked,
            warnings,
            traces,
            x_columns: Vec::new(),
            several: Vec::new(),
        }
    }

    pub fn load(mut self, trace: Trace) -> Result<Loaded> {
        let (mut signal, mut warnings) = trace.into_signal()?;
        if self.x.take_if(|x| x.is("ppm")).is_some() {
            let axes = Axes { x_as: Some(Scale::Ppm), ..Axes::default() };
            let converted = Conversion::new(&signal.about, &axes).and_then(|to| to.apply(&signal));
            let notes;
            (signal, notes) = converted.map_err(Problem::new)?;
            warnings.extend(notes);
        }
        let mut loaded = self.holding(signal);
        loaded.warnings.extend(warnings);
        Ok(loaded)
    }
}

fn alternative(index: usize, name: &str, noun: &str, selection: &Selection) -> Alternative {
    Alternative {
        label: if name.is_empty() { format!("{noun} {}", index + 1) } else { labels::tidy(name) },
        selection: Selection {
            y: Some(Pick::at(index)),
            section: None,
            sweep: None,
            ..selection.clone()
        },
        is_current: false,
    }
}

/// Loads those that are picked, or else the first. `trace` reads the one with this index.
pub(super) fn picked(
    names: &[String],
    noun: &str,
    selection: &Selection,
    mut trace: impl FnMut(usize) -> Result<Trace>,
) -> Result<Loaded> {
    let Some(several) = Several::of(selection, names) else {
        let chosen = Chosen::among(names, 0, noun, selection)?;
        let trace = trace(chosen.index)?;
        return chosen.load(trace);
    };
    let load = |index: usize| {
        let chosen =
            Chosen { index, picked: String::new(), traces: Vec::new(), x: selection.x.clone() };
        let Alternative { label, selection, .. } =
            alternative(index, &names[index], noun, selection);
        Ok(chosen.load(trace(index)?)?.among_several(label, selection))
    };
    Loaded::of_several(
        (0..names.len())
            .filter(|&index| several.includes(index))
            .map(load)
            .collect::<Result<_>>()?,
    )
}

/// The same, of traces that have been read.
pub(super) fn one_of(mut traces: Vec<Trace>, noun: &str, selection: &Selection) -> Result<Loaded> {
    let names: Vec<String> = traces.iter().map(|trace| trace.about.name.clone()).collect();
    picked(&names, noun, selection, |index| Ok(std::mem::take(&mut traces[index])))
}

/// `count` positions from `first`, `step` apart.
pub(super) fn stepped(first: f64, step: f64, count: usize) -> Vec<f64> {
    (0..count).map(|index| first + step * index as f64).collect()
}

/// `count` even positions that end exactly on `last`.
pub(super) fn spanning(first: f64, last: f64, count: usize) -> Vec<f64> {
    let mut x = stepped(first, (last - first) / (count.max(2) - 1) as f64, count);
    if let [_, .., end] = &mut x[..] {
        *end = last;
    }
    x
}

/// For data that are already a list of peaks.
pub(super) const STICKS_WARNING: &str = "these are centroids or a peak table, not a continuous \
    signal, so widths and areas will mean little; export the profile data if you can";
