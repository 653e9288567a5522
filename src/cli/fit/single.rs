//! Reads and fits one signal.

use crate::cli::jobs::Job;
use crate::cli::series::fit_by_method;
use crate::cli::settings::Overrides;
use crate::deconvolve::{Analysis, Edits, Fit, Settings};
use crate::export::Report;
use crate::import::Selection;
use crate::project::Document;
use crate::signal::Description;

/// A fit, with all that a report needs but the samples.
pub(in crate::cli) struct Fitted {
    pub fit: Fit,
    /// What the reader picked from the file.
    pub picked: String,
    about: Description,
    settings: Settings,
    edits: Edits,
    warnings: Vec<String>,
}

impl Fitted {
    /// With `gives_saved`, a project's result is taken as it is. An error names the signal.
    pub fn of(
        job: &Job,
        overrides: &Overrides,
        selection: &Selection,
        gives_saved: bool,
    ) -> Result<Self, String> {
        let read = job.load(overrides, selection)?;
        let method = overrides.method(&job.shared.calibration);
        let (document, picked, ready) = if gives_saved {
            let saved = job
                .document()
                .ok_or_else(|| job.blame("only a project has saved results; leave out --saved"))?;
            let record = saved.result.as_ref().ok_or_else(|| {
                job.blame("it was saved without a result; leave out --saved to fit it")
            })?;
            let fit = record.restore(&read.document.signal, &read.document.settings);
            (read.document, read.picked, Some(fit))
        } else if method.is_saved() {
            let (document, picked, fit) = fit_by_method(job, read, method, overrides, selection)?;
            (document, picked, Some(fit))
        } else {
            (read.document, read.picked, None)
        };
        let Document { name, signal, settings, edits, warnings, .. } = document;
        let about = Description { name, ..signal.about.clone() };
        let fit = match ready {
            Some(fit) => fit,
            None => {
                let analysis = Analysis::new(&signal, &settings, &job.control);
                // A long recording's bands would otherwise be held beside the fit's curves.
                drop(signal);
                let fit = analysis.and_then(|analysis| {
                    analysis.into_fit(settings.threshold, &edits, &job.control)
                });
                fit.map_err(|error| job.blame(&error.to_string()))?
            }
        };
        Ok(Self { fit, picked, about, settings, edits, warnings })
    }

    pub fn report<'a>(&'a self, source: &'a str, checksum: Option<&'a str>) -> Report<'a> {
        let Self { fit, about, settings, edits, warnings, .. } = self;
        Report { source, about, settings, edits, fit, warnings, checksum }
    }
}
