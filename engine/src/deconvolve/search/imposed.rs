//! What the user has prescribed, put into a model that the search has found without it. That way
//! the noise, the baseline and the shape are known before anything is held.

use super::{Patience, Search, look};
use crate::deconvolve::anchors;
use crate::deconvolve::error::FitError;
use crate::deconvolve::model::{Component, Term};
use crate::deconvolve::seating::{Start, Wish, seat};
use crate::deconvolve::tuning::{FIRST_MISFIT, MISFIT, PAIRED};

impl Search<'_> {
    /// Puts the baseline through the anchors, and finds the peaks above it.
    pub fn impose_anchors(&mut self) -> Result<(), FitError> {
        let (data, estimate) = (&self.task.data, &mut self.estimate);
        let mut level = estimate.model.background.sampled(&data.x);
        anchors::impose(data, &self.task.settings, estimate.fwhm, &mut level);
        estimate.model.background.terms = vec![Term::drawn(&data.x, level)];
        self.run(Vec::new(), Patience::Endless).map(drop)
    }

    /// Puts the given peaks in, with all that binds them. With `only_peaks`, the automatic peaks
    /// that they touch go; the others stay for now, or the baseline would take them up.
    pub fn impose_peaks(&mut self) -> Result<(), FitError> {
        let (task, model) = (self.task, &mut self.estimate.model);
        let seats = seat(task, model, &Wish::given(task), &vec![false; model.peaks.len()]);
        let stays = |(k, peak): &(usize, Component)| {
            let is_touched = || seats.iter().any(|seat| seat.peak.distance(peak) < PAIRED);
            seats.iter().all(|seat| seat.host != Some(*k))
                && !(task.settings.only_peaks && is_touched())
        };
        // An unresolved pair may have put a shoulder into the common shape.
        if seats.iter().any(|seat| seat.start == Start::Extra)
            && model.population.family.is_learned()
        {
            model.straighten();
        }
        let others = std::mem::take(&mut model.peaks).into_iter().enumerate().filter(stays);
        model.peaks = others.map(|pair| pair.1).collect();
        model.peaks.extend(seats.into_iter().map(|seat| seat.peak));
        model.sort();
        for misfit in [FIRST_MISFIT, MISFIT] {
            look::close_baseline(task, &mut self.estimate);
            self.settle(misfit, &[], 3);
        }
        let settled = self.settle(MISFIT, &[], 2);
        self.weed(settled, None);
        if !task.settings.only_peaks {
            self.revise(&[])?;
        }
        Ok(())
    }
}
