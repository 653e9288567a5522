//! From a signal to its peaks.

mod edits;
mod envelope;
mod result;
mod settings;

use std::sync::Arc;

pub(crate) use edits::{Edits, PeakName, PlacedPeak};
pub(crate) use envelope::EnvelopeBuilder;
pub(crate) use result::{Candidate, Curves, Found, Quality, Spike};
pub use result::{Fit, FitError, Flag, Peak};
pub use settings::{Baseline, Interval, Noise, Polarity, Settings, Width};
pub(crate) use settings::{Estimator, MeasuredPsf};

use crate::control::Control;
use crate::signal::Signal;

/// Finds the peaks of a signal.
///
/// # Errors
/// If a setting is impossible, or leaves too few samples to fit.
pub fn fit(signal: &Signal, settings: &Settings) -> Result<Fit, FitError> {
    let control = Control::default();
    Analysis::new(signal, settings, &control)?.finish(
        settings.threshold,
        &Edits::default(),
        &control,
    )
}

/// The stages that depend on neither the threshold nor the edits. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Analysis(Arc<()>);

impl Analysis {
    /// Ignores `settings.threshold`.
    pub fn new(
        _signal: &Signal,
        _settings: &Settings,
        _control: &Control,
    ) -> Result<Self, FitError> {
        Err(FitError::Data("this build has no engine".into()))
    }

    /// Thresholds and refines.
    pub fn finish(
        &self,
        _threshold: Option<f64>,
        _edits: &Edits,
        _control: &Control,
    ) -> Result<Fit, FitError> {
        Err(FitError::Cancelled)
    }
}

impl Settings {
    /// Refuses values that no signal could make sense of.
    pub(crate) fn validate(&self) -> Result<(), FitError> {
        Ok(())
    }
}
