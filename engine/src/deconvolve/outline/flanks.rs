//! Which crests of what a fit leaves are in the signal too. Any misfit leaves crests, but only a
//! second peak puts a summit into the signal's own curvature.

use super::curvature::{Scale, scales};
use crate::deconvolve::data::Data;
use crate::deconvolve::model::Crest;
use crate::deconvolve::noise::NoiseModel;
use crate::deconvolve::tuning::{CARRIED, FLOOR_REACH, GLITCH_FWHM, SHARING_MISFIT, SHOWS, WIDE};

/// In FWHM: a crest this near a known one is its top.
const SAME_TOP: f64 = 0.5;
/// A slight crest this many times narrower than its host is a ripple on that. The fit has taken
/// the broad part of a true shoulder, and leaves about half its width.
const FAR_NARROWER: f64 = 3.5;
/// Share of a glitch's width under which a crest is taken for a wild sample, among far wider peaks.
const WILD: f64 = 0.8;
/// In FWHM: the stretch whose curvature is taken, and how far off its summit may lie.
const REACH: f64 = 6.0;
const OFF_CENTRE: f64 = 0.35;
/// What the known peaks leave must show this many times as much as a shoulder of formulas.
const STANDS_OUT: f64 = 1.5;
/// In FWHM: the blurs that suit a shoulder.
const SCALES: std::ops::Range<f64> = 0.15..0.7;
/// A Gaussian's.
const FWHM_PER_SD: f64 = 2.355;

pub(super) struct Flanks<'a> {
    pub data: &'a Data,
    pub noise: &'a NoiseModel,
    /// The crests that are fitted already, and the sum of their peaks at each sample.
    pub known: &'a [Crest],
    pub peaks: &'a [f64],
    /// Of a typical crest.
    pub fwhm: f64,
}

impl Flanks<'_> {
    /// Whether the crest is too near a known one, or too slight beside it, to be more than its shape.
    pub fn may_own(&self, crest: &Crest) -> bool {
        let is_part_of = |host: &Crest| {
            let distance = (host.position - crest.position).abs();
            let is_ripple =
                FAR_NARROWER * crest.fwhm < host.fwhm && crest.height < CARRIED * host.height;
            distance < SAME_TOP * host.fwhm.max(crest.fwhm)
                || distance < WIDE * host.fwhm && is_ripple
                || crest.height * (distance / (FLOOR_REACH * host.fwhm)).max(1.0)
                    < SHARING_MISFIT * host.height
        };
        let row = self.data.row_at(crest.position);
        crest.fwhm < (WILD * GLITCH_FWHM * self.data.step_at_row(row)).min(self.fwhm / WIDE)
            || crest.height < 2.0 * SHARING_MISFIT * self.peaks[row]
            || self.known.iter().any(is_part_of)
    }

    /// In σ: the summit of the signal's curvature there, beyond that of a valley between known peaks.
    pub fn clearness(&self, crest: &Crest) -> f64 {
        let row = self.data.row_at(crest.position);
        let width = crest.fwhm / self.data.step_at_row(row);
        let reach = (REACH * width) as usize;
        let near = row.saturating_sub(reach)..self.data.len().min(row + reach);
        let [seen, fitted] = [&self.data.y[..], self.peaks]
            .map(|y| scales(&y[near.clone()], &self.noise.variance[near.clone()]));
        let middle = (row - near.start) as f64;
        let summit = |scale: &Scale| {
            let around = scale.around(middle, 2.0 * width);
            let places = scale.around(middle, OFF_CENTRE * width + 0.5);
            places.map(|k| scale.prominence(k, around.clone())).fold(0.0, f64::max)
        };
        let clearness = |(seen, fitted): (&Scale, &Scale)| {
            // How a Gaussian of this size curves at this scale.
            let sd = width / FWHM_PER_SD;
            let own = crest.height * sd * seen.size.powi(2) / sd.hypot(seen.size).powi(3);
            let noise = self.noise.colour.at(2.0 * seen.size).max(1.0)
                * f64::from(seen.sds[seen.around(middle, 0.0).start]);
            if summit(seen) - summit(fitted) > STANDS_OUT * SHOWS * own {
                summit(seen) / noise
            } else {
                0.0
            }
        };
        let suits = |scale: &Scale| SCALES.contains(&(scale.size / width));
        seen.iter().zip(&fitted).filter(|pair| suits(pair.0)).map(clearness).fold(0.0, f64::max)
    }
}
