//! The strongest peaks with the samples around them: enough to learn from, at a cost that does
//! not grow with the signal.

use super::super::estimate::{Estimate, Task};
use super::super::model::{Effort, Freedom, Model, Samples, Tie, add_peaks, rows_of};
use super::super::shape_error::Miss;
use crate::control::Control;

const MOST_PEAKS: usize = 40;
/// 2³² over the golden ratio: multiples of it spread indices evenly.
const GOLDEN_HASH: u32 = 0x9E37_79B9;
/// The signal is cut into this many parts, and each offers its strongest peak first.
const PARTS: usize = 8;
/// In standard deviations: a weaker peak says nothing about its shape.
const LEAST_STRENGTH: f64 = 6.0;
/// FWHM to either side, so that the wings can be told from the baseline.
const REACH: f64 = 6.0;
/// The share of its own miss by which a peak is distrusted. A hidden doublet then has little say.
const DISTRUST: f64 = 0.3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Widths {
    /// Each peak gets its own, so that their rule can be seen.
    Freed,
    Kept,
}

pub(super) struct Excerpt {
    pub freedom: Freedom,
    x: Vec<f64>,
    y: Vec<f64>,
    weight: Vec<f64>,
    pub model: Model,
    /// The index of each of its peaks in the whole model.
    origins: Vec<usize>,
}

impl Excerpt {
    /// `None` if no peak is strong enough.
    pub fn new(task: &Task, estimate: &Estimate, misses: &[Miss], widths: Widths) -> Option<Self> {
        let (data, model) = (&task.data, &estimate.model);
        let mut order: Vec<usize> =
            (0..misses.len()).filter(|&k| misses[k].strength > LEAST_STRENGTH).collect();
        order.sort_by(|&a, &b| misses[b].strength.total_cmp(&misses[a].strength));
        // Among thousands, the very strongest are those that hide another. A fair draw from the upper
        // half is not.
        if order.len() > 8 * MOST_PEAKS {
            order.truncate(order.len() / 2);
            order.sort_by_key(|&k| (k as u32).wrapping_mul(GOLDEN_HASH));
        }
        let mut offered = [false; PARTS];
        let part = |k: usize| {
            ((model.peaks[k].position / data.span() * PARTS as f64) as usize).min(PARTS - 1)
        };
        let (first, rest): (Vec<usize>, Vec<usize>) =
            order.iter().partition(|&&k| !std::mem::replace(&mut offered[part(k)], true));
        let (mut used, mut chosen) = (vec![false; data.len()], vec![false; misses.len()]);
        let mut count = 0;
        for k in first.into_iter().chain(rest) {
            let (peak, fwhm) = (&model.peaks[k], model.psf.fwhm(&model.peaks[k]));
            used[rows_of(&data.x, peak, -REACH * fwhm..REACH * fwhm)].fill(true);
            let start =
                model.peaks.partition_point(|other| other.position < peak.position - 2.5 * fwhm);
            let end =
                model.peaks.partition_point(|other| other.position <= peak.position + 2.5 * fwhm);
            count += chosen[start..end].iter().filter(|&&chosen| !chosen).count();
            chosen[start..end].fill(true);
            if count >= MOST_PEAKS {
                break;
            }
        }
        let origins: Vec<usize> = (0..chosen.len()).filter(|&k| chosen[k]).collect();
        if origins.is_empty() {
            return None;
        }
        let pick = |values: &[f64]| -> Vec<f64> {
            values.iter().zip(&used).filter(|pair| *pair.1).map(|pair| *pair.0).collect()
        };
        let (x, mut y) = (pick(&data.x), pick(&data.y));
        let others: Vec<_> =
            model.peaks.iter().zip(&chosen).filter(|pair| !pair.1).map(|pair| *pair.0).collect();
        add_peaks(&model.psf, &others, &x, -1.0, &mut y);
        // Peaks that stay as they are cannot follow a change of shape, so they are distrusted more.
        let share = |k: usize| {
            if chosen[k] {
                DISTRUST * misses[k].share.max(0.2 * estimate.shape_error)
            } else {
                0.03
            }
        };
        let weight = pick(&estimate.weights_with(data, share));
        let mut part = model.with_peaks(origins.iter().map(|&k| model.peaks[k]).collect());
        let mut freedom = task.freedom(&model.psf);
        if widths == Widths::Freed {
            freedom.trend = false;
            part.peaks.iter_mut().for_each(|peak| peak.tie = Tie::Own);
        }

        Some(Self { freedom, x, y, weight, model: part, origins })
    }

    pub fn samples(&self) -> Samples<'_> {
        Samples { x: &self.x, y: &self.y, weight: &self.weight }
    }

    /// Fits a variant of the excerpt's model and returns its cost.
    pub fn fit(&self, model: &mut Model, control: &Control) -> f64 {
        model.optimise(self.samples(), self.freedom, Effort::COMPARE, control).cost
    }

    /// Gives the whole model this PSF and these peaks.
    pub fn hand_back(&self, whole: &mut Model) {
        whole.psf = self.model.psf.clone();
        for (&origin, peak) in self.origins.iter().zip(&self.model.peaks) {
            whole.peaks[origin] = *peak;
        }
        whole.sort();
    }
}
