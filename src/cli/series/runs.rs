//! Reads and fits the runs of a series: on one channel, and in one pair of units.

use std::sync::Arc;

use crate::cli::batch;
use crate::cli::jobs::{Job, Read};
use crate::cli::settings::Overrides;
use crate::control::Control;
use crate::deconvolve::Fit;
use crate::import::Selection;
use crate::project::Document;
use crate::series::{self, Basis, Converted, Listing, Method, Run, Single, leaders};

/// A signal that has been read.
#[derive(Clone)]
pub(super) struct Prepared {
    pub document: Document,
    /// What the reader picked from the file.
    pub picked: String,
    /// The trace that was read in place of its file's first, if one was.
    remark: Option<String>,
}

pub(super) struct Fitted {
    /// One for each job, or the error that ended it.
    pub runs: Vec<Result<(Prepared, Single), String>>,
    pub basis: Basis,
    /// The label of the trace that was read from most files that have several.
    pub trace: Option<String>,
}

/// The method, or else the standards, set what all runs must be like.
pub(super) fn fit_all(
    jobs: &[Job],
    are_standards: &[bool],
    method: &Method,
    overrides: &Overrides,
    selection: &Selection,
    keeps_curves: bool,
) -> Fitted {
    let read = batch::map(jobs, |job| job.load(overrides, selection), |job| Err(job.fault()));
    let traces = leaders(&read, are_standards).filter_map(|one| series::trace_read(&one.traces));
    let trace =
        method.trace.clone().filter(|_| selection.y.is_none()).or(series::usual_trace(traces));
    let usual = trace.as_deref().filter(|_| selection.y.is_none());
    let on_channel =
        |(job, read): (&Job, Result<Read, String>)| follow_channel(job, read?, usual, overrides);
    let prepared: Vec<_> = jobs.iter().zip(read).map(on_channel).collect();

    let abouts = leaders(&prepared, are_standards).map(|one| &one.document.signal.about);
    let basis = method.basis.clone().unwrap_or_else(|| Basis::of(&abouts.collect::<Vec<_>>()));
    let fit = |job: &Job| {
        let prepared = prepared[job.index].clone()?;
        let lighten = |single: Single| {
            if keeps_curves { Ok(single) } else { single.lightened(method, &job.control) }
        };
        let single = prepared
            .fit(&basis, overrides, &job.control)
            .and_then(lighten)
            .map_err(|error| job.blame(&error))?;
        Ok((prepared, single))
    };
    Fitted { runs: batch::map(jobs, fit, |job| Err(job.fault())), basis, trace }
}

/// One signal as a series with this saved method would fit it, with what the reader picked.
pub(in crate::cli) fn fit_by_method(
    job: &Job,
    read: Read,
    method: &Method,
    overrides: &Overrides,
    selection: &Selection,
) -> Result<(Document, String, Fit), String> {
    let usual = method.trace.as_deref().filter(|_| selection.y.is_none());
    let prepared = follow_channel(job, read, usual, overrides)?;
    let basis =
        method.basis.clone().unwrap_or_else(|| Basis::of(&[&prepared.document.signal.about]));
    let mut single =
        prepared.fit(&basis, overrides, &job.control).map_err(|error| job.blame(&error))?;
    if let Some(polarity) = method.polarity {
        single.follow(polarity, &job.control).map_err(|error| job.blame(&error))?;
    }
    let (mut document, fit) = prepared.listed(&single, &Listing::of(method));
    document.warnings.extend(single.remarks());
    Ok((document, prepared.picked, fit))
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
        return Ok(Prepared { document: read.document, picked: read.picked, remark: None });
    };
    let Read { document, picked, .. } = job.load(overrides, &trace.selection)?;
    let remark = format!("“{}” was read from it, as from the other runs", trace.label);
    Ok(Prepared { document, picked, remark: Some(remark) })
}

impl Prepared {
    /// Flags such as --range are in the units of the series, and a project's settings in its own.
    fn fit(
        &self,
        basis: &Basis,
        overrides: &Overrides,
        control: &Control,
    ) -> Result<Single, String> {
        let Document { signal, settings, edits, .. } = &self.document;
        let mut converted: Converted =
            basis.convert(&Run::new(Arc::clone(signal), settings.clone(), edits.clone()))?;
        converted.run.settings = overrides.over(&converted.run.settings);
        converted.remarks.splice(0..0, self.remark.clone());
        Single::new(converted, control)
    }

    /// The signal as it was fitted, and its peak list with the names of the components.
    pub fn listed(&self, single: &Single, listing: &Listing) -> (Document, Fit) {
        let (Run { signal, settings, edits, .. }, mut fit) =
            (single.run.clone(), single.fit.clone());
        listing.apply(&mut fit, &settings, &edits);
        (Document { signal, settings, edits, ..self.document.clone() }, fit)
    }
}
