//! A peak that stands on the tail of a far wider one is skimmed off it, from its start to its end.

use crate::deconvolve::data::indices_within;
use crate::deconvolve::model::{Component, Population, Tie};
use crate::deconvolve::survey::Site;
use crate::deconvolve::tuning::{BINS_PER_FWHM, SHARING_MISFIT};
use crate::psf::slot;

/// In FWHM: from the apex to the start and to the end, each of which is a mean over one FWHM.
const END: f64 = 2.0;

/// The mean of `of` over the bins at the start and at the end.
fn ends(x: &[f64], site: Site, of: impl Fn(usize) -> f64) -> [f64; 2] {
    [-1.0, 1.0].map(|side| {
        let centre = site.position + side * END * site.fwhm();
        let end = indices_within(x, centre - 0.5 * site.fwhm()..centre + 0.5 * site.fwhm());
        end.clone().map(&of).sum::<f64>() / end.len().max(1) as f64
    })
}

/// The line from the start to the end of a rider.
pub(super) struct Skim {
    site: Site,
    significance: f64,
    ends: [f64; 2],
    /// From 0 to 1: how far the peak is a rider.
    pub share: f64,
}

impl Skim {
    /// `hosted` gives the share of each bin that belongs to the hosts.
    pub fn new(
        x: &[f64],
        y: &[f64],
        site: Site,
        hosted: impl Fn(usize) -> f64,
        significance: f64,
    ) -> Self {
        let [left, right] = ends(x, site, hosted);
        let share = (3.0 * left.min(right) - 1.0).clamp(0.0, 1.0);
        Self { site, significance, ends: ends(x, site, |bin| y[bin]), share }
    }

    /// Of a bin, once the hosts' misfit is skimmed off too.
    pub fn variance(&self) -> f64 {
        let noise = BINS_PER_FWHM / self.significance.max(1.0).powi(2);
        self.site.height.powi(2) * (noise + SHARING_MISFIT.powi(2) / BINS_PER_FWHM)
    }

    /// The rider, without the changes that the fit with its hosts has made to it.
    pub fn restart(&self, mut peak: Component, population: &Population) -> Component {
        if !peak.hold.is_by_hand() {
            let plain = population.contour_at(self.site.position);
            for (value, plain) in peak.contour.iter_mut().zip(plain).skip(slot::PARAMETER) {
                *value += self.share * (plain - *value);
            }
        }
        peak.position += self.share * (self.site.position - peak.position);
        peak.height += self.share * (self.site.height - peak.height);
        if peak.ties[slot::WIDTH] != Tie::Locked {
            peak.contour[slot::WIDTH] += self.share * (self.site.fwhm() / peak.fwhm()).ln();
        }
        peak
    }

    pub fn above(&self, x: f64, y: f64) -> f64 {
        let along = (x - self.site.position) / (END * self.site.fwhm());
        let [before, after] = self.ends;
        if along.abs() < 1.0 { y - 0.5 * (before + after + along * (after - before)) } else { 0.0 }
    }
}
