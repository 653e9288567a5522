//! Faint rows on the same side of taller peaks may stand in for a tail that all peaks have. No small
//! step shows that, since a bend has no effect where a Gaussian has already fallen to nothing.

use std::ops::Range;

use super::patience::ALIKE;
use super::restarts::MOST_RESTARTED;
use super::{Search, Settled};
use crate::deconvolve::model::{CLASSES, Component, Model, common_index};
use crate::deconvolve::tuning::HOPELESS;
use crate::psf::{BENDS, slot};

/// In the host's FWHM: where a long tail lies.
const TAIL: Range<f64> = 1.0..6.0;
/// Share of its host's height that such a tail reaches.
const TAIL_LEVEL: f64 = 0.1;
/// The bends with which a fit starts: they leave the top, and draw the foot out.
const TAILED: [f64; BENDS] = [0.0, 0.0, -0.2, -1.4, -2.0, -2.0];
/// The fit has kept its tail if the bend at this node is under this.
const FOOT_NODE: usize = 4;
const LEAST_TAIL: f64 = -1.0;
/// In thresholds: a clearer row is no tail.
const FAINT: f64 = 3.0;

#[derive(Clone, Copy)]
enum Side {
    Left,
    Right,
}

impl Side {
    fn sign(self) -> f64 {
        match self {
            Self::Left => -1.0,
            Self::Right => 1.0,
        }
    }

    /// The slot of its first bend.
    fn bends(self) -> usize {
        slot::BENDS + self as usize * BENDS
    }
}

impl Search<'_> {
    /// While the common shape is nearly a formula, tries a tail in the place of the rows that could
    /// be one.
    pub(super) fn try_tails(&mut self, settled: &mut Settled) {
        for side in [Side::Left, Side::Right] {
            let Model { peaks, population, .. } = &self.estimate.model;
            let is_formula = population.common_classes.last() <= Some(&ALIKE);
            if population.family.is_learned() && is_formula && peaks.len() <= MOST_RESTARTED {
                self.try_tail(side, settled);
            }
        }
    }

    fn try_tail(&mut self, side: Side, settled: &mut Settled) {
        let model = &self.estimate.model;
        let is_rider = |peak: &Component| {
            peak.significance < FAINT * self.threshold && rides(model, peak, side)
        };
        let riders = model.peaks.iter().filter(|peak| is_rider(peak)).count();
        if riders == 0 || self.estimate.strain(&self.task.data.x) > HOPELESS {
            return;
        }
        let mut tailed = model.clone();
        tailed.peaks.retain(|peak| !is_rider(peak));
        start_tail(&mut tailed, side);
        let has_tail = |model: &Model| {
            model.population.common[common_index(side.bends() + FOOT_NODE)] < LEAST_TAIL
        };
        let mut assessment = self.restart(&mut tailed, &settled.rows, 1);
        if has_tail(&tailed) && assessment.reclassified {
            assessment = self.restart(&mut tailed, &settled.rows, 2);
        }
        let saved = riders as f64 * self.threshold.powi(2);
        if has_tail(&tailed) && assessment.cost < settled.assessment.cost + saved {
            tailed.sort();
            (self.estimate.model, settled.assessment) = (tailed, assessment);
        }
    }
}

/// Gives all peaks a tail on this side, no other bend, and the freedom to change it.
fn start_tail(model: &mut Model, side: Side) {
    model.straighten();
    let population = &mut model.population;
    population.common[common_index(side.bends())..][..BENDS].copy_from_slice(&TAILED);
    population.common_classes.last_mut().into_iter().for_each(|class| *class = CLASSES - 1);
    for peak in &mut model.peaks {
        peak.contour[side.bends()..][..BENDS].copy_from_slice(&TAILED);
    }
}

/// Whether `peak` lies where the tail of another would, on this side of it.
fn rides(model: &Model, peak: &Component, side: Side) -> bool {
    let carries = |host: &Component| {
        TAIL.contains(&(side.sign() * (peak.position - host.position) / host.fwhm()))
            && (0.0..TAIL_LEVEL).contains(&(peak.height / host.height))
    };
    !peak.hold.is_by_hand() && model.peaks.iter().any(carries)
}
