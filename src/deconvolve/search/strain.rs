//! How far a signal is from one that a few formulas describe.

use super::hidden::inexactness;
use crate::deconvolve::estimate::Estimate;
use crate::deconvolve::model::{Component, Curve};
use crate::deconvolve::tuning::{MIRRORED, MOST_BURDEN, MOST_VARIETY};
use crate::psf::slot;

impl Estimate {
    /// The share of the samples that lie under peaks.
    pub fn covered(&self, x: &[f64]) -> f64 {
        self.model.bare(x).iter().filter(|&&is_bare| !is_bare).count() as f64 / x.len() as f64
    }

    /// Over 1, the model holds only by bending every peak, or its widths are unrelated while the
    /// baseline is rough or seldom seen. Then many other models would do as well.
    pub fn strain(&self, x: &[f64]) -> f64 {
        let peaks = &self.model.peaks;
        // Imagined plain peaks keep a few odd ones from deciding.
        let mean = |pairs: &mut dyn Iterator<Item = (f64, f64)>, imagined: f64| {
            let (sum, count) = pairs.fold((0.0, imagined), |(sum, count), (value, weight)| {
                (sum + weight * value, count + weight)
            });
            sum / count
        };
        let burden = |peak: &Component| {
            // Where the strongest peaks follow no formula, faint ones must not outvote them.
            let (strength, bent) = (peak.strength / 60.0, inexactness(peak.classes[slot::BENDS]));
            (peak.burden.clamp(0.0, 25.0), strength.min(1.0) + 0.3 * bent * strength.max(1.0).ln())
        };
        let burden = mean(&mut peaks.iter().map(burden), 5.0) / MOST_BURDEN;
        let unlike = |pair: &[Component]| {
            let weaker = pair[0].strength.min(pair[1].strength);
            (
                (pair[0].fwhm() / pair[1].fwhm()).ln().abs().min(1.2),
                (weaker / 15.0).min(1.0).powi(2),
            )
        };
        let variety = mean(&mut peaks.windows(2).map(unlike), 4.0) / MOST_VARIETY;
        let noise = MIRRORED * self.noise.typical_sd() * self.noise.at_width(self.fwhm);
        let wiggles = self.model.background.terms.iter().filter(|term| {
            matches!(term.curve, Curve::Wavelet { spacing, .. } if spacing < 5.0 * self.fwhm && term.value.abs() * spacing.sqrt() > noise)
        });
        let roughness = (wiggles.count() as f64 / (peaks.len() + 4) as f64).sqrt();
        let crowding = (3.0 * (self.covered(x) - 0.25)).clamp(0.0, 1.0);
        burden.hypot(variety * (0.7 * burden + roughness + crowding))
    }
}
