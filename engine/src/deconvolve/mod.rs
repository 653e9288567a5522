//! From a signal to its peaks.
//!
//! 1. `prepare`: sorted samples (`data`), whose peaks point up.
//! 2. `survey`: a network says where the dictionary needs columns, and gives a first baseline.
//! 3. `refine::deconvolution`: NNLS over shifted PSFs (`propose`), the threshold, and merging.
//! 4. `refine`: bounded least squares (`fitting`) with the `baseline`, the `noise` and each peak's
//!    `misfit`; NNLS on the residual; and a last fit with errors (`polish`, `local`).
//! 5. `correct`, `humps`, `integration` and `report`: the user's corrections, and the result.
//!
//! All of them work on one `model`, whose priors stand in `tuning`. Recordings go to `sound`.

mod anchors;
mod baseline;
mod broadening;
mod correct;
mod correlations;
mod data;
mod edits;
mod error;
mod estimate;
mod fitting;
mod given;
mod humps;
mod initial;
mod integration;
mod list;
mod local;
mod misfit;
mod model;
mod moving;
mod noise;
mod polish;
mod prepare;
mod propose;
mod refine;
mod report;
mod result;
mod settings;
mod sound;
pub mod stages;
mod standard;
mod stats;
mod steps;
mod suitability;
mod survey;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::{Arc, OnceLock};

pub use correlations::{Correlations, Quantity};
pub use edits::PeakName;
pub use edits::{Edits, PlacedPeak};
pub use error::FitError;
pub use humps::hump_around;
pub use integration::{Chord, Slice};
pub use moving::Move;
pub use result::{Approach, Candidate, Cause, Doubt, Spike};
pub use result::{Curves, Fit, Flag, Found, Peak, Quality, ShapeParameter};
pub use settings::{Anode, SPIN_ORBIT};
pub use settings::{
    Baseline, GivenPeak, Interval, Multiplet, Noise, PeakTie, Polarity, Settings, Standard, Width,
};
pub use settings::{Derived, Estimator, MeasuredPsf};
pub use sound::EnvelopeBuilder;
pub use steps::{Atom, Steps};
pub use suitability::Suitability;
pub use tuning::SUPPORTED;

use crate::control::Control;
use crate::signal::{Signal, SignalKind};
use correct::Corrector;
use estimate::{Task, check};
use list::{Automatic, List};

/// Finds the peaks of a signal that is already on the axes of the settings.
pub fn fit(signal: &Signal, settings: &Settings) -> Result<Fit, FitError> {
    let control = Control::default();
    Analysis::new(signal, settings, &control)?.into_fit(
        settings.threshold,
        &Edits::default(),
        &control,
    )
}

/// The stages that depend on neither the threshold nor the edits. Cheap to clone.
#[derive(Clone)]
pub struct Analysis(Arc<Deconvolved>);

struct Deconvolved {
    task: Task,
    list: List,
    is_envelope: bool,
    /// At the list's own threshold, once it has been asked for.
    usual: OnceLock<Automatic>,
}

impl Analysis {
    /// Ignores `settings.threshold`.
    pub fn new(signal: &Signal, settings: &Settings, control: &Control) -> Result<Self, FitError> {
        settings.validate()?;
        let is_envelope = signal.about.kind == SignalKind::Envelope;
        if settings.envelope == Some(true) && !is_envelope {
            return Self::new(&sound::envelope_of(signal)?, settings, control);
        }
        let (task, list) = if is_envelope && sound::suits(settings) {
            let sound::Found { task, estimate, sparse, proposals: spare, heard } =
                sound::deconvolve(signal, settings, control)?;
            (
                task,
                List {
                    estimate,
                    threshold: sound::THRESHOLD,
                    sparse,
                    spare,
                    sounds: Some(heard),
                    unanchored: None,
                },
            )
        } else {
            List::new(signal, settings, control)?
        };
        check(control, 0.8)?;
        Ok(Self(Arc::new(Deconvolved { task, list, is_envelope, usual: OnceLock::new() })))
    }

    /// Applies the threshold, makes the last fit, and corrects it by the edits.
    pub fn finish(
        &self,
        threshold: Option<f64>,
        edits: &Edits,
        control: &Control,
    ) -> Result<Fit, FitError> {
        Settings { threshold, ..Settings::default() }.validate()?;
        let Deconvolved { task, list, usual, .. } = &*self.0;
        let threshold = threshold.unwrap_or(list.threshold);
        if let Some(known) = usual.get().filter(|_| threshold == list.threshold) {
            return self.corrected(known.clone(), threshold, edits, control);
        }
        let mut automatic = list.polished(task, threshold, control)?;
        if threshold == list.threshold {
            list.fix_error_scale(task, &mut automatic, threshold);
            usual.get_or_init(|| automatic.clone());
        }
        self.corrected(automatic, threshold, edits, control)
    }

    /// As [`Self::finish`], but keeps nothing for another call.
    pub fn into_fit(
        self,
        threshold: Option<f64>,
        edits: &Edits,
        control: &Control,
    ) -> Result<Fit, FitError> {
        Settings { threshold, ..Settings::default() }.validate()?;
        let Deconvolved { task, list, .. } = &*self.0;
        let threshold = threshold.unwrap_or(list.threshold);
        self.corrected(list.polished(task, threshold, control)?, threshold, edits, control)
    }

    fn corrected(
        &self,
        mut automatic: Automatic,
        threshold: f64,
        edits: &Edits,
        control: &Control,
    ) -> Result<Fit, FitError> {
        let Deconvolved { task, list, is_envelope, .. } = &*self.0;
        if *edits != Edits::default() || !task.settings.peaks.is_empty() {
            list.fix_error_scale(task, &mut automatic, threshold);
            let at_tops =
                list.sounds.as_ref().map(|heard| heard.at_tops(edits, task.data.frame.x_unit));
            let edits = at_tops.as_ref().unwrap_or(edits);
            Corrector { task, control }.apply(
                edits,
                &mut automatic.estimate,
                &mut automatic.polished,
            );
        }
        check(control, 0.95)?;
        let finished = list.finished(task, &automatic, threshold);
        let mut fit = finished.report();
        if let Some(heard) = &list.sounds {
            sound::to_amplitude(&mut fit, heard);
        }
        fit.found.envelope = *is_envelope;
        if let Some(instrument) = &task.instrument {
            broadening::take_off(instrument, &mut fit);
        }
        if !task.settings.derived.is_empty() && list.sounds.is_none() {
            fit.correlations = Correlations::of(task, &automatic.estimate, &automatic.polished);
        }
        edits.merge(&mut fit);
        let unused = integration::integrate(&task.settings, &mut fit);
        humps::exchange(edits, &mut fit);
        edits.hide_and_name(&mut fit);
        fit.doubts = report::advice::doubts(&finished, &fit, edits);
        fit.warnings = fit.doubts.iter().map(|doubt| doubt.warning.clone()).chain(unused).collect();
        Ok(fit)
    }
}
