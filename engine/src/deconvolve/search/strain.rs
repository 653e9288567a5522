//! How far a signal is from one that a few formulas describe.

use super::hidden::inexactness;
use crate::deconvolve::estimate::Estimate;
use crate::deconvolve::model::{Component, Curve};
use crate::deconvolve::stats::{Weighted, within};
use crate::deconvolve::tuning::{MIRRORED, MOST_BURDEN, MOST_VARIETY};
use crate::psf::slot;

/// In σ: the strength from which a peak has a full vote on the burden, and on the variety.
const TELLING_BURDEN: f64 = 60.0;
const TELLING_VARIETY: f64 = 15.0;
/// No one peak counts for more than this burden, or this variety.
const HEAVIEST: f64 = 25.0;
const MOST_UNLIKE: f64 = 1.2;
/// What a strong peak that follows no formula adds to its vote, for each factor e of strength.
const BENT_VOTE: f64 = 0.3;
/// Imagined peaks of the common shape, and of the common width.
const PLAIN_SHAPES: f64 = 5.0;
const PLAIN_WIDTHS: f64 = 4.0;
/// In FWHM: a baseline with closer knots is rough.
const WIGGLE: f64 = 5.0;
/// The shares of the signal under peaks over which it becomes crowded.
const CROWDING: std::ops::Range<f64> = 0.25..0.25 + 1.0 / 3.0;
/// How much burden makes variety count, beside roughness and crowding.
const VARIED_BURDEN: f64 = 0.7;

impl Estimate {
    /// The share of the samples that lie under peaks.
    pub fn covered(&self, x: &[f64]) -> f64 {
        self.model.bare(x).iter().filter(|&&is_bare| !is_bare).count() as f64 / x.len() as f64
    }

    /// By how much the widths of neighbours differ on average, in their logarithm.
    pub fn variety(&self) -> f64 {
        let unlike = |pair: &[Component]| Weighted {
            value: (pair[0].fwhm() / pair[1].fwhm()).ln().abs().min(MOST_UNLIKE),
            weight: (pair[0].strength.min(pair[1].strength) / TELLING_VARIETY).min(1.0).powi(2),
        };
        mean(self.model.peaks.windows(2).map(unlike), PLAIN_WIDTHS)
    }

    /// Over 1, the model holds only by bending every peak, or its widths are unrelated while the
    /// baseline is rough or seldom seen. Then many other models would do as well.
    pub fn strain(&self, x: &[f64]) -> f64 {
        let peaks = &self.model.peaks;
        let burden = |peak: &Component| {
            // Where the strongest peaks follow no formula, faint ones must not outvote them.
            let (strength, bent) =
                (peak.strength / TELLING_BURDEN, inexactness(peak.classes[slot::BENDS]));
            Weighted {
                value: peak.burden.clamp(0.0, HEAVIEST),
                weight: strength.min(1.0) + BENT_VOTE * bent * strength.max(1.0).ln(),
            }
        };
        let burden = mean(peaks.iter().map(burden), PLAIN_SHAPES) / MOST_BURDEN;
        let variety = self.variety() / MOST_VARIETY;
        let noise = MIRRORED * self.usual_noise();
        let wiggles = self.model.background.terms.iter().filter(|term| {
            matches!(term.curve, Curve::Wavelet { spacing, .. } if spacing < WIGGLE * self.fwhm && term.value.abs() * spacing.sqrt() > noise)
        });
        let roughness = (wiggles.count() as f64 / (peaks.len() + 4) as f64).sqrt();
        let crowding = within(CROWDING, self.covered(x)).clamp(0.0, 1.0);
        burden.hypot(variety * (VARIED_BURDEN * burden + roughness + crowding))
    }
}

/// With so many `imagined` votes for zero, which keep a few odd peaks from deciding.
fn mean(votes: impl Iterator<Item = Weighted>, imagined: f64) -> f64 {
    let (sum, count) = votes.fold((0.0, imagined), |(sum, count), Weighted { value, weight }| {
        (sum + weight * value, count + weight)
    });
    sum / count
}
