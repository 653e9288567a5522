//! Fits of the whole model from another start, where no small step leads to the better reading.

use super::{Search, Settled};
use crate::deconvolve::fitting::{Assessment, Rows, settle};
use crate::deconvolve::model::{Component, Curve, Model, Polyline, Term};
use crate::deconvolve::tuning::{BINS_PER_FWHM, MOST_NEIGHBOURS, SHELF_PRICE, TEACHERS};
use crate::psf::slot;
use crate::solve::nonlinear::Effort;

const EFFORT: Effort = Effort { tolerance: 0.3, steps: 12 };
/// Refitting more peaks than this is too slow.
pub(super) const MOST_RESTARTED: usize = 10 * TEACHERS;
/// A bend of this size is worth trying without.
const BENT: f64 = 0.1;

impl Search<'_> {
    pub(super) fn restart(&self, model: &mut Model, rows: &Rows, turns: usize) -> Assessment {
        settle(model, self.task.scope(rows), EFFORT, turns, self.control).0
    }

    /// Tails and a swell of the baseline can stand in for a shelf, and then hide it. So among a
    /// few peaks, this tries straight ones on a line and a shelf.
    pub(super) fn try_shelf(&mut self, settled: &mut Settled) {
        let (data, model) = (&self.task.data, &self.estimate.model);
        let is_line = model.background.terms.len() <= 2
            && model.peaks.iter().all(|peak| peak.classes[slot::BENDS] == 0);
        if !(1..=2 * MOST_NEIGHBOURS).contains(&model.peaks.len()) || is_line {
            return;
        }
        let (mut shelved, rows) =
            (model.clone(), Rows { floors: Vec::new(), ..settled.rows.clone() });
        shelved.straighten();
        let line = (0..2).map(|degree| Curve::Polynomial { degree, span: data.span() });
        let mut assessment = None;
        for _ in 0..3 {
            let peaks = shelved.sum_of(&shelved.peaks, &data.x);
            let Some(shelf) =
                Polyline::running_area(&data.x, &peaks, self.estimate.fwhm / BINS_PER_FWHM)
            else {
                return;
            };
            if assessment.is_none() {
                shelved.background.terms =
                    line.clone().chain([Curve::Shelf(shelf.clone())]).map(Term::free).collect();
            }
            shelved.background.update_shelf(|| Some(shelf));
            assessment = Some(self.restart(&mut shelved, &rows, 1));
        }
        let Some(assessment) = assessment else { return };
        if assessment.cost + shelved.background.log_variance() + SHELF_PRICE
            < settled.assessment.cost + model.background.log_variance()
        {
            shelved.sort();
            (self.estimate.model, *settled) = (shelved, Settled { rows, assessment });
        }
    }

    /// Bends that stood in for a missing peak may have outlived their use, and no small step
    /// shows that. So this tries the fit without any.
    pub(super) fn try_straightening(&mut self, settled: &mut Settled) {
        let model = &self.estimate.model;
        let is_bent =
            |peak: &Component| peak.contour[slot::BENDS..].iter().any(|bend| bend.abs() > BENT);
        let bent = model.peaks.iter().filter(|peak| is_bent(peak)).count();
        // A few odd peaks cannot bias a shape learned from hundreds.
        if bent == 0 || bent > 2 * MOST_NEIGHBOURS || model.peaks.len() > MOST_RESTARTED {
            return;
        }
        let mut straight = model.clone();
        straight.straighten();
        let assessment = self.restart(&mut straight, &settled.rows, 1);
        if assessment.cost < settled.assessment.cost {
            straight.sort();
            (self.estimate.model, settled.assessment) = (straight, assessment);
        }
    }
}
