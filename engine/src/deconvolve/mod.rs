//! From a signal to its peaks.
//!
//! 1. `survey`: the samples (`data`), a first `noise`, the polarity and the widths.
//! 2. `search`, in rounds: the baseline is learned where the signal is bare (`ground`), NNLS
//!    proposes peaks (`propose`), and the evidence judges them (`fitting`).
//! 3. `outline`, if that strains the formulas: NNLS under the signal's own tops and shoulders.
//!    Pulses that pile up are read as a `train` instead, and recordings as `sound`.
//! 4. `polish`: the last fit, with its errors.
//! 5. `correct` and `report`: the user's corrections, and the result.
//!
//! `reading` chooses among these ways. All of them work on one `model`, whose priors stand in `tuning`.

mod anchors;
mod correct;
mod data;
mod edits;
mod error;
mod estimate;
mod fitting;
mod given;
mod ground;
mod list;
mod model;
mod moving;
mod noise;
mod outline;
mod polish;
mod propose;
mod reading;
mod report;
mod result;
mod runner_up;
mod search;
mod seating;
mod settings;
mod sound;
pub mod stages;
mod standard;
mod stats;
mod suitability;
mod survey;
#[cfg(test)]
mod tests;
mod train;
mod tuning;

use std::sync::{Arc, OnceLock};

pub use edits::PeakName;
pub use edits::{Borrowed, Edits, PlacedPeak};
pub use error::FitError;
pub use moving::Move;
pub use result::{Approach, Candidate, Spike};
pub use result::{Curves, Fit, Flag, Found, Peak, Quality, ShapeParameter};
pub use settings::{Anode, SPIN_ORBIT};
pub use settings::{
    Baseline, GivenPeak, Interval, Multiplet, Noise, PeakTie, Polarity, Settings, Standard, Width,
};
pub use settings::{Estimator, MeasuredPsf};
pub use sound::EnvelopeBuilder;
pub use suitability::Suitability;

use crate::control::Control;
use crate::signal::{Signal, SignalKind};
use correct::Corrector;
use estimate::{Task, check};
use list::{Automatic, List, Reading};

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
            let (threshold, reading) = (sound::THRESHOLD, Reading::Sounds(heard));
            (
                task,
                List { estimate, threshold, sparse, spare, reading, strain: None, runner_up: None },
            )
        } else {
            reading::read(signal, settings, control)?
        };
        check(control, 0.8)?;
        Ok(Self(Arc::new(Deconvolved { task, list, is_envelope, usual: OnceLock::new() })))
    }

    /// Whether its errors are those of the noise, not of how an outline is drawn.
    pub fn follows_formulas(&self) -> bool {
        matches!(self.0.list.reading, Reading::Formulas)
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
        let outline =
            if let Reading::Outline(drawn) = &list.reading { Some(&drawn.outline) } else { None };
        if *edits != Edits::default() || !task.settings.peaks.is_empty() {
            list.fix_error_scale(task, &mut automatic, threshold);
            let edits = match &list.reading {
                Reading::Sounds(heard) => &heard.at_tops(edits, task.data.frame.x_unit),
                _ => edits,
            };
            Corrector { task, outline, control }.apply(
                edits,
                &mut automatic.estimate,
                &mut automatic.polished,
            );
        }
        check(control, 0.95)?;
        let finished = list.finished(task, &automatic, threshold);
        let mut fit = finished.report();
        if let Reading::Sounds(heard) = &list.reading {
            sound::to_amplitude(&mut fit, heard);
        }
        fit.found.envelope = *is_envelope;
        edits.arrange(&mut fit);
        fit.warnings = report::advice::warnings(&finished, &fit);
        Ok(fit)
    }
}
