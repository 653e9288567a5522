//! The peaks that were found with no help, and their last fit at any threshold.

use super::anchors;
use super::error::FitError;
use super::estimate::{Estimate, Task, check};
use super::model::Term;
use super::polish::{self, Polished};
use super::prepare::prepare;
use super::propose::{Proposal, Sparse};
use super::refine::Refiner;
use super::report::Finished;
use super::result::Approach;
use super::settings::{Polarity, Settings};
use super::sound;
use crate::control::Control;
use crate::signal::Signal;

/// The automatic list.
pub(super) struct List {
    /// With the peaks that reach `threshold`.
    pub estimate: Estimate,
    pub threshold: f64,
    pub sparse: Sparse,
    /// What else might be a peak. For sounds, all of them.
    pub spare: Vec<Proposal>,
    /// If the model is the power of a recording's envelope.
    pub sounds: Option<sound::Heard>,
    /// The same without the anchors, which stands far from them.
    pub unanchored: Option<Box<(Task, List)>>,
}

/// A finished fit, before any correction.
#[derive(Clone)]
pub(super) struct Automatic {
    pub estimate: Estimate,
    pub polished: Polished,
    pub rejected: Vec<Proposal>,
}

impl List {
    /// Stages 1 to 4.
    pub fn new(
        signal: &Signal,
        settings: &Settings,
        control: &Control,
    ) -> Result<(Task, Self), FitError> {
        // Anchors come last, so that placing one changes neither the noise nor the common shape.
        let mut task =
            prepare(signal, &Settings { anchors: Vec::new(), ..settings.clone() }, control)?;
        let mut refiner = Refiner::new(&task, control)?;
        let sparse = refiner.run()?;
        let Refiner { estimate, threshold, rejected, .. } = refiner;
        // Given peaks that bind the whole model cannot be parted into near and far ones.
        let unanchored = (!settings.anchors.is_empty() && !settings.bind_peaks()).then(|| {
            let (estimate, sparse, spare) = (estimate.clone(), Sparse::default(), rejected.clone());
            Box::new((
                task.clone(),
                Self { estimate, threshold, sparse, spare, sounds: None, unanchored: None },
            ))
        });
        task.settings.anchors.clone_from(&settings.anchors);
        let mut refiner = Refiner::resume(&task, estimate, threshold, control);
        refiner.rejected = rejected;
        if !settings.anchors.is_empty() {
            refiner.impose_anchors()?;
        }
        if settings.bind_peaks() {
            refiner.impose_peaks()?;
        }
        let Refiner { estimate, rejected: spare, .. } = refiner;
        Ok((task, Self { estimate, threshold, sparse, spare, sounds: None, unanchored }))
    }

    pub fn finished<'a>(
        &'a self,
        task: &'a Task,
        automatic: &'a Automatic,
        threshold: f64,
    ) -> Finished<'a> {
        let Automatic { estimate, polished, rejected } = automatic;
        let approach = match self.sounds {
            Some(_) => Approach::Sounds,
            None if task.settings.fix_the_width() => Approach::Formulas,
            None if estimate.irregularity >= 0.5 => Approach::Clusters,
            None => Approach::Surveyed,
        };
        Finished { task, estimate, polished, threshold, sparse: &self.sparse, rejected, approach }
    }

    /// A correction must not change the errors of peaks far from it.
    pub fn fix_error_scale(&self, task: &Task, automatic: &mut Automatic, threshold: f64) {
        if automatic.polished.scale.is_none() {
            let scale = self.finished(task, automatic, threshold).error_scale();
            automatic.polished.scale = Some(scale);
        }
    }

    pub fn polished(
        &self,
        task: &Task,
        threshold: f64,
        control: &Control,
    ) -> Result<Automatic, FitError> {
        let (mut estimate, mut rejected) = (self.estimate.clone(), self.spare.clone());
        if self.sounds.is_some() {
            estimate.model.peaks = sound::keep(&estimate.model.population, &self.spare, threshold);
        } else if threshold != self.threshold && !task.settings.only_peaks {
            let mut refiner = Refiner::resume(task, estimate, threshold, control);
            refiner.revise()?;
            (estimate, rejected) = (refiner.estimate, refiner.rejected);
        }
        check(control, 0.85)?;
        let polish = if self.sounds.is_some() { sound::polish } else { polish::polish };
        let mut polished = polish(task, &mut estimate, control);

        // A user who says which way the peaks point gets no dips, and they become baseline.
        let lists_dips = task.settings.polarity.is_none_or(|given| given == Polarity::Both);
        let (model, count) = (&mut estimate.model, polished.errors.len());
        let dips: Vec<_> =
            model.peaks.iter().filter(|peak| peak.height < 0.0 && !lists_dips).cloned().collect();
        if !dips.is_empty() {
            let levels = model.sum_of(&dips, &task.data.x);
            model.background.terms.push(Term::drawn(&task.data.x, levels));
        }
        let rows = std::mem::take(&mut model.peaks).into_iter().zip(polished.errors);
        (model.peaks, polished.errors) = rows
            .filter(|(peak, _)| peak.height > 0.0 || lists_dips)
            .filter(|(peak, _)| peak.given.is_some() || !task.settings.only_peaks)
            .unzip();
        if polished.errors.len() < count {
            polished.update_bins(task, &estimate);
        }
        check(control, 0.9)?;
        let anchored = Automatic { estimate, polished, rejected };
        let Some((free_task, free)) = self.unanchored.as_deref() else { return Ok(anchored) };
        let mut automatic = free.polished(free_task, threshold, control)?;
        free.fix_error_scale(free_task, &mut automatic, threshold);
        anchors::splice(task, anchored, &mut automatic);
        Ok(automatic)
    }
}
