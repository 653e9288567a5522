//! Reads and fits the runs of a series: on one channel, in one pair of units, with one polarity.

use std::sync::Arc;

use crate::cli::batch;
use crate::cli::jobs::{Job, Read};
use crate::cli::settings::Overrides;
use crate::control::Control;
use crate::deconvolve::{Analysis, Polarity};
use crate::export::{FigureStyle, Section};
use crate::import::Selection;
use crate::project::Document;
use crate::series::{self, Basis, Run, Vote};

/// A signal that has been read.
#[derive(Clone)]
struct Prepared {
    document: Document,
    /// What the reader picked from the file.
    picked: String,
    /// What was done to make it like the other runs.
    remarks: Vec<String>,
}

/// A signal that has been fitted too.
pub(super) struct Ready {
    prepared: Prepared,
    analysis: Analysis,
    vote: Vote,
    fit_warnings: Vec<String>,
}

/// One for each job, or the error that ended it. The standards set what all runs must be like.
pub(super) fn prepare(
    jobs: &[Job],
    are_standards: &[bool],
    overrides: &Overrides,
    selection: &Selection,
) -> Vec<Result<Ready, String>> {
    let read = batch::map(jobs, |job| job.load(overrides, selection), |job| Err(fault(job)));
    let traces = leaders(&read, are_standards).filter_map(|one| series::trace_read(&one.traces));
    let usual = series::usual_trace(traces).filter(|_| selection.y.is_none());
    let on_channel = |(job, read): (&Job, Result<Read, String>)| {
        follow_channel(job, read?, usual.as_deref(), overrides)
    };
    let prepared: Vec<_> = jobs.iter().zip(read).map(on_channel).collect();

    let abouts = leaders(&prepared, are_standards).map(|one| &one.document.signal.about);
    let basis = Basis::of(&abouts.collect::<Vec<_>>());
    let fit = |job: &Job| {
        let converted = prepared[job.index].clone()?.converted(&basis, overrides);
        let mut ready = converted.and_then(Ready::new).map_err(|error| job.blame(&error))?;
        ready.vote.is_standard = are_standards[job.index];
        Ok(ready)
    };
    let mut done = batch::map(jobs, fit, |job| Err(fault(job)));

    let votes: Vec<Vote> = done.iter().flatten().map(|ready| ready.vote.clone()).collect();
    if let Some(common) = series::common_polarity(&votes) {
        impose_polarity(jobs, &mut done, common);
    }
    done
}

fn fault(job: &Job) -> String {
    format!("{}: a fault in Unsmear stopped the fit", job.source)
}

/// Fits again the runs that took another by themselves.
pub(super) fn impose_polarity(jobs: &[Job], done: &mut [Result<Ready, String>], common: Polarity) {
    let overruled = |(job, outcome): (_, &Result<Ready, String>)| {
        let Ready { prepared, vote, .. } =
            outcome.as_ref().ok().filter(|ready| ready.vote.is_overruled(common))?;
        let mut prepared = prepared.clone();
        prepared.document.settings.polarity = Some(common);
        prepared.remarks.extend(vote.remark(common));
        Some((job, prepared))
    };
    let again: Vec<(&Job, Prepared)> = jobs.iter().zip(&*done).filter_map(overruled).collect();
    let refitted = batch::map(
        &again,
        |(job, prepared)| Ready::new(prepared.clone()).map_err(|error| job.blame(&error)),
        |(job, _)| Err(fault(job)),
    );
    again.iter().zip(refitted).for_each(|((job, _), outcome)| done[job.index] = outcome);
}

/// The standards or, if there are none, all runs.
fn leaders<'a, T>(
    outcomes: &'a [Result<T, String>],
    are_standards: &'a [bool],
) -> impl Iterator<Item = &'a T> {
    let all = || outcomes.iter().zip(are_standards);
    let has_standards = all().any(|(outcome, &is_standard)| is_standard && outcome.is_ok());
    all().filter(move |pair| *pair.1 || !has_standards).flat_map(|pair| pair.0)
}

/// Reads the file again, if the usual trace is not the one that it gives by itself.
fn follow_channel(
    job: &Job,
    read: Read,
    usual: Option<&str>,
    overrides: &Overrides,
) -> Result<Prepared, String> {
    // A pipe cannot be read twice.
    let trace = usual.and_then(|usual| series::trace_like(&read.traces, usual));
    let Some(trace) = trace.filter(|_| job.path.is_file()) else {
        return Ok(Prepared { document: read.document, picked: read.picked, remarks: Vec::new() });
    };
    let Read { document, picked, .. } = job.load(overrides, &trace.selection)?;
    let remark = format!("“{}” was read from it, as from the other runs", trace.label);
    Ok(Prepared { document, picked, remarks: vec![remark] })
}

impl Prepared {
    fn run(&self) -> Run {
        let Document { signal, settings, edits, .. } = &self.document;
        let signal = Arc::clone(signal);
        Run { signal, settings: settings.clone(), edits: edits.clone(), analysis: None }
    }

    /// Flags such as --range are in the units of the series, and a project's settings in its own.
    fn converted(mut self, basis: &Basis, overrides: &Overrides) -> Result<Self, String> {
        let converted = basis.convert(&self.run())?;
        let Run { signal, settings, edits, .. } = converted.run;
        let settings = overrides.over(&settings);
        self.remarks.extend(converted.remarks);
        Ok(Self { document: Document { signal, settings, edits, ..self.document }, ..self })
    }
}

impl Ready {
    fn new(prepared: Prepared) -> Result<Self, String> {
        let (Document { signal, settings, edits, .. }, control) =
            (&prepared.document, &Control::default());
        let analysis = Analysis::new(signal, settings, control).map_err(|e| e.to_string())?;
        let fit = analysis.finish(settings.threshold, edits, control).map_err(|e| e.to_string())?;
        let (vote, fit_warnings) = (Vote::of(&fit, settings), fit.warnings().to_vec());
        Ok(Self { prepared, analysis, vote, fit_warnings })
    }

    pub fn document(&self) -> &Document {
        &self.prepared.document
    }

    pub fn picked(&self) -> &str {
        &self.prepared.picked
    }

    pub fn remarks(&self) -> &[String] {
        &self.prepared.remarks
    }

    /// The reader's and the fit's.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.document().warnings.iter().chain(&self.fit_warnings)
    }

    pub fn run(&self) -> Run {
        Run { analysis: Some(self.analysis.clone()), ..self.prepared.run() }
    }

    pub fn section(&self, job: &Job, style: &FigureStyle) -> Section {
        let document = Document { checksum: job.checksum(), ..self.document().clone() };
        let Document { settings, edits, .. } = &document;
        match self.analysis.finish(settings.threshold, edits, &Control::default()) {
            Ok(fit) => Section::of(&document.report(&job.source, &fit), style),
            Err(error) => Section::failed(&job.source, &error.to_string()),
        }
    }
}
