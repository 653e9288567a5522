//! What the user has prescribed, put into a model that the search has found without it. That way
//! the noise, the baseline and the shape are known before anything is held.

use super::Refiner;
use crate::deconvolve::error::FitError;
use crate::deconvolve::initial::{Start, Wish, initialise};
use crate::deconvolve::model::{Component, Term};
use crate::deconvolve::tuning::{FIRST_MISFIT, PAIRED};
use crate::deconvolve::{anchors, local};

impl Refiner<'_> {
    /// Puts the baseline through the anchors, and finds the peaks above it.
    pub fn impose_anchors(&mut self) -> Result<(), FitError> {
        let (data, estimate) = (&self.task.data, &mut self.estimate);
        let mut level = estimate.model.background.sampled(&data.x);
        if estimate.irregularity > 0.0 {
            for (level, drawn) in level.iter_mut().zip(local::baseline(self.task, estimate)) {
                *level += estimate.irregularity * (drawn - *level);
            }
        }
        anchors::impose(data, &self.task.settings, estimate.fwhm, &mut level);
        estimate.model.background.terms = vec![Term::drawn(&data.x, level)];
        self.refine()
    }

    /// Puts the given peaks in, with all that binds them. With `only_peaks`, the automatic peaks
    /// that they touch go; the others stay for now, or the baseline would take them up.
    pub fn impose_peaks(&mut self) -> Result<(), FitError> {
        let (task, model) = (self.task, &mut self.estimate.model);
        let initials = initialise(task, model, &Wish::given(task), &vec![false; model.peaks.len()]);
        let stays = |(k, peak): &(usize, Component)| {
            let is_touched = || initials.iter().any(|initial| initial.peak.distance(peak) < PAIRED);
            initials.iter().all(|initial| initial.host != Some(*k))
                && !(task.settings.only_peaks && is_touched())
        };
        // An unresolved pair may have put a shoulder into the common shape.
        if initials.iter().any(|initial| initial.start == Start::Extra)
            && model.population.family.is_learned()
        {
            model.clear_shape_corrections();
        }
        let others = std::mem::take(&mut model.peaks).into_iter().enumerate().filter(stays);
        model.peaks = others.map(|pair| pair.1).collect();
        model.peaks.extend(initials.into_iter().map(|initial| initial.peak));
        model.sort();
        self.estimate.misfit = FIRST_MISFIT;
        for _ in 0..2 {
            self.learn_baseline();
            self.fit(&[], 3);
        }
        self.weed(None);
        if !task.settings.only_peaks {
            self.revise()?;
        }
        Ok(())
    }
}
