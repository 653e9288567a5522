//! How far a signal is from one that a few formulas describe.

use super::credit::inexactness;
use crate::deconvolve::estimate::Estimate;
use crate::deconvolve::model::{Component, Curve};
use crate::deconvolve::stats::{Weighted, within};
use crate::deconvolve::tuning::{BEYOND_NOISE, MOST_SHAPE_COST, MOST_VARIETY};
use crate::psf::slot;

/// In σ: the strength from which a peak counts in full towards the mean shape cost, and the variety of widths.
const TELLING_SHAPE_COST: f64 = 60.0;
const TELLING_VARIETY: f64 = 15.0;
/// No one peak counts for more than this shape cost, or this variety.
const HEAVIEST: f64 = 25.0;
const MOST_UNLIKE: f64 = 1.2;
/// What a strong peak that follows no formula adds to its vote, for each factor e of strength.
const CORRECTED_VOTE: f64 = 0.3;
/// Imagined peaks of the common shape, and of the common width.
const PLAIN_SHAPES: f64 = 5.0;
const PLAIN_WIDTHS: f64 = 4.0;
/// In FWHM: a baseline with closer knots is rough.
const WIGGLE: f64 = 5.0;
/// The shares of the signal under peaks over which it becomes crowded.
const CROWDING: std::ops::Range<f64> = 0.25..0.25 + 1.0 / 3.0;
/// The shape cost from which variety counts, beside roughness and crowding.
const VARIED_SHAPE_COST: f64 = 0.7;
/// The share of unlikely sites that noise alone gives, and how fast the departure grows beyond it.
const USUAL_DOUBT: f64 = 0.08;
const PER_DOUBT: f64 = 8.0;

impl Estimate {
    /// By how much the widths of neighbours differ on average, in their logarithm.
    fn variety(&self) -> f64 {
        let unlike = |pair: &[Component]| Weighted {
            value: (pair[0].fwhm() / pair[1].fwhm()).ln().abs().min(MOST_UNLIKE),
            weight: (pair[0].strength.min(pair[1].strength) / TELLING_VARIETY).min(1.0).powi(2),
        };
        mean(self.model.peaks.windows(2).map(unlike), PLAIN_WIDTHS)
    }

    /// Over 1, the model fits only with a shape of its own for every peak, or its widths are unrelated while the
    /// baseline is rough or seldom seen. Then many other models would do as well.
    pub(super) fn departure(&self, x: &[f64]) -> f64 {
        let peaks = &self.model.peaks;
        let shape_cost = |peak: &Component| {
            // Where the strongest peaks follow no formula, faint ones must not outvote them.
            let (strength, bent) = (
                peak.strength / TELLING_SHAPE_COST,
                inexactness(peak.classes[slot::SHAPE_CORRECTIONS]),
            );
            Weighted {
                value: peak.shape_cost.clamp(0.0, HEAVIEST),
                weight: strength.min(1.0) + CORRECTED_VOTE * bent * strength.max(1.0).ln(),
            }
        };
        let shape_cost = mean(peaks.iter().map(shape_cost), PLAIN_SHAPES) / MOST_SHAPE_COST;
        let variety = self.variety() / MOST_VARIETY;
        let noise = BEYOND_NOISE * self.noise.typical_sd() * self.noise.at_width(self.fwhm);
        let wiggles = self.model.background.terms.iter().filter(|term| {
            matches!(term.curve, Curve::Wavelet { spacing, .. } if spacing < WIGGLE * self.fwhm && term.value.abs() * spacing.sqrt() > noise)
        });
        let roughness = (wiggles.count() as f64 / (peaks.len() + 4) as f64).sqrt();
        // A band under the other peaks does not crowd them.
        let lines = peaks.iter().filter(|peak| peak.fwhm() < WIGGLE * self.fwhm);
        let covered = self.model.bare(lines, x).iter().filter(|&&is_bare| !is_bare).count() as f64
            / x.len() as f64;
        let crowding = within(CROWDING, covered).clamp(0.0, 1.0);
        // Real signals hold ever smaller features, of which the survey is unsure.
        let doubtful = self.unlisted.len() as f64 / (peaks.len() + 4) as f64;
        shape_cost.hypot(variety * (VARIED_SHAPE_COST * shape_cost + roughness.min(1.0) + crowding))
            * (1.0 + PER_DOUBT * (doubtful - USUAL_DOUBT).max(0.0))
    }
}

/// With so many `imagined` votes for zero, which keep a few odd peaks from deciding.
fn mean(votes: impl Iterator<Item = Weighted>, imagined: f64) -> f64 {
    let (sum, count) = votes.fold((0.0, imagined), |(sum, count), Weighted { value, weight }| {
        (sum + weight * value, count + weight)
    });
    sum / count
}
