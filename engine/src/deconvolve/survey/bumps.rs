//! Where a signal curves like a peak, and at what scale. Bumps only say which widths the
//! dictionary needs and where the baseline is hidden; NNLS and the evidence decide what is a peak.

use rayon::prelude::*;

use super::rises::{self, Scale};
use crate::deconvolve::data::rows_within;
use crate::deconvolve::settings::Polarity;
use crate::deconvolve::stats::{Weighted, median, weighted_quantile};
use crate::deconvolve::tuning::{
    BOX_PER_FWHM, CLUSTER, MIRRORED, PLAIN, STANDS, WANDER_REACH, WIDE,
};

/// What a Gaussian of height 1 gives in the filter that suits it.
const RESPONSE: f64 = 0.68;
/// In samples.
const NARROWEST_BUMP: f64 = 1.2;
/// In boxes: how far a bump's sides reach.
const SIDES: f64 = 1.5;
/// A bump is a top while its sides differ by less than this many of its rises.
const TOP_TILT: f64 = 1.5;
/// In FWHM: a narrower bump this near is within a wider one.
const INSIDE: f64 = 0.8;
/// In σ: a clearer peak has no more say in the typical width.
const LOUDEST_VOTE: f64 = 1000.0;
/// The quantile of the widths that is typical. Fused peaks make the median too wide.
const TYPICAL: f64 = 0.45;

#[derive(Clone, Copy, Debug)]
pub(in crate::deconvolve) struct Bump {
    pub position: f64,
    pub fwhm: f64,
    /// Negative for a dip.
    pub height: f64,
    pub significance: f64,
    /// Whether it curves back on both sides, as a band does and a step does not.
    pub returns: bool,
    /// Whether it curves more than its surroundings do the other way, unlike a valley or a ripple.
    pub stands: bool,
    /// Whether its surroundings curve no more than its own feet do.
    pub is_plain: bool,
    /// Whether it is higher than both sides, not only than the line between them.
    pub is_top: bool,
    /// Whether an end of the data hides one side.
    pub is_cut: bool,
}

impl Bump {
    pub fn vote(&self) -> Weighted {
        width_vote(self.fwhm, self.significance)
    }
}

/// A strong peak counts for more, but no one peak decides.
pub(in crate::deconvolve) fn width_vote(fwhm: f64, significance: f64) -> Weighted {
    Weighted { value: fwhm, weight: significance.min(LOUDEST_VOTE) }
}

pub(in crate::deconvolve) fn typical_width(votes: impl Iterator<Item = Weighted>) -> Option<f64> {
    weighted_quantile(votes.collect(), TYPICAL)
}

/// A signal's curvature at every scale.
pub(in crate::deconvolve) struct Scales<'a> {
    x: &'a [f64],
    scales: Vec<Scale>,
}

impl<'a> Scales<'a> {
    /// `colour` gives the size of the noise in boxes of some samples, in the root of `variance`.
    pub fn new(
        x: &'a [f64],
        y: &[f64],
        variance: &[f64],
        colour: impl Fn(f64) -> f64 + Sync,
    ) -> Self {
        Self { x, scales: rises::scales(x, y, variance, colour) }
    }

    /// The bumps of this sign and at least this significance, the narrowest first.
    pub fn bumps(&self, sign: f64, least: f64) -> Vec<Bump> {
        let levels = (0..self.scales.len()).into_par_iter().with_max_len(1);
        levels.flat_map_iter(|level| self.bumps_at(level, sign, least)).collect()
    }

    fn bumps_at(&self, level: usize, sign: f64, least: f64) -> Vec<Bump> {
        let (scale, mut bumps) = (&self.scales[level], Vec::new());
        let near = &self.scales[level.saturating_sub(1)..self.scales.len().min(level + 2)];
        for (index, rise) in scale.rises.iter().enumerate() {
            let significance = sign * f64::from(rise.value / rise.sd);
            if significance.is_nan() || significance < least {
                continue;
            }
            // Most lose to the very next, which is quickly seen. Of equal ones, the first stands.
            let sure_at = |k: usize| scale.rises.get(k).map_or(f64::NAN, |rise| rise.sure(sign));
            let sure = rise.sure(sign);
            if sure_at(index.wrapping_sub(1)) >= sure || sure_at(index + 1) > sure {
                continue;
            }
            let (row, size) = (scale.middle(index), scale.size as f64);
            let reach = (0.5 * size).max(1.0);
            let is_beaten = |other: &Scale| {
                other.between(row - reach, row + reach).any(|other| other.sure(sign) > sure)
            };
            if !near.iter().any(is_beaten) {
                bumps.push(Bump { significance, ..self.describe(level, index, sign) });
            }
        }
        bumps
    }

    /// The bumps that point as the peaks do. Each stands out from the signal's `roughness` at its
    /// scale, in units of the noise, or else from the bumps that point the other way: crowded peaks
    /// make a signal rough too, but on one side only.
    pub fn peaks(
        &self,
        polarity: Polarity,
        least: f64,
        roughness: impl Fn(f64) -> f64,
    ) -> Vec<Bump> {
        let [mut up, mut down] = [1.0, -1.0].map(|sign| self.bumps(sign, least));
        up.retain(|bump| bump.returns);
        down.retain(|bump| bump.returns && bump.stands);
        down.sort_by(|a, b| a.position.total_cmp(&b.position));
        let is_clear =
            |bump: &Bump| bump.significance > least * roughness(BOX_PER_FWHM * bump.fwhm);
        if polarity == Polarity::Both {
            return up
                .into_iter()
                .chain(down)
                .filter(|bump| bump.stands && is_clear(bump))
                .collect();
        }
        let is_unmatched = |bump: &Bump| {
            let reach = WANDER_REACH as f64 * bump.fwhm;
            let first = down.partition_point(|dip| dip.position < bump.position - reach);
            let near = down[first..].iter().take_while(|dip| dip.position < bump.position + reach);
            let is_match = |dip: &&Bump| {
                (dip.fwhm / bump.fwhm).ln().abs() < WIDE.ln()
                    && -MIRRORED * dip.height > bump.height
            };
            // A single dip may be the mark of an injection.
            near.filter(is_match).count() < 2
        };
        up.retain(|bump| is_clear(bump) || bump.is_top && is_unmatched(bump));
        up
    }

    fn describe(&self, level: usize, index: usize, sign: f64) -> Bump {
        let (scale, finer) = (&self.scales[level], &self.scales[level.saturating_sub(2)]);
        let (row, size, value) =
            (scale.middle(index), scale.size as f64, f64::from(scale.rises[index].value));
        let sides = [-2.0 * size, 2.0 * size].map(|reach| {
            [scale, finer]
                .iter()
                .filter_map(|scale| scale.returns(row, reach, sign))
                .reduce(|a, b| a || b)
        });
        let around = scale.between(row - SIDES * size, row + SIDES * size);
        let against =
            around.map(|rise| rise.sure(-sign) + 0.5 * f64::from(rise.sd)).fold(0.0, f64::max);
        let rows =
            &self.x[index * scale.stride..self.x.len().min(index * scale.stride + scale.size)];
        let beside = &self.x[(row as usize).saturating_sub(scale.size)
            ..self.x.len().min(row as usize + scale.size + 1)];
        let steps = beside.windows(2).step_by(scale.stride).map(|x| x[1] - x[0]);
        let step = median(steps);
        Bump {
            position: 0.5 * (rows[rows.len() / 2] + rows[(rows.len() - 1) / 2]),
            fwhm: step * (size / BOX_PER_FWHM).max(NARROWEST_BUMP),
            height: value / RESPONSE,
            significance: 0.0,
            returns: !sides.contains(&Some(false))
                && (!sides.contains(&None) || 10 * scale.size < self.x.len()),
            stands: against < STANDS * value.abs(),
            is_plain: against.max(f64::from(scale.rises[index].tilt).abs()) < PLAIN * value.abs(),
            is_top: f64::from(scale.rises[index].tilt).abs() < TOP_TILT * value.abs(),
            is_cut: row < SIDES * size || row + SIDES * size > self.x.len() as f64,
        }
    }
}

/// Leaves out each bump that is largely made of narrower ones. Returns the rest by position.
pub(in crate::deconvolve) fn without_clusters(mut bumps: Vec<Bump>) -> Vec<Bump> {
    bumps.sort_by(|a, b| a.fwhm.total_cmp(&b.fwhm));
    let mut kept: Vec<Bump> = Vec::new();
    for bump in bumps {
        let first =
            kept.partition_point(|other| other.position < bump.position - INSIDE * bump.fwhm);
        let inside = kept[first..]
            .iter()
            .take_while(|other| other.position < bump.position + INSIDE * bump.fwhm);
        let is_twin = |other: &Bump| {
            2.0 * other.fwhm > bump.fwhm && (other.position - bump.position).abs() < 0.5 * bump.fwhm
        };
        if let Some(twin) = inside.clone().position(is_twin) {
            if bump.height / kept[first + twin].height > 2.0 {
                kept[first + twin] = Bump { position: kept[first + twin].position, ..bump };
            }
            continue;
        }
        let share =
            inside.map(|other| other.height * other.fwhm).sum::<f64>() / (bump.height * bump.fwhm);
        if share < CLUSTER {
            kept.insert(kept.partition_point(|other| other.position < bump.position), bump);
        }
    }
    kept
}

impl Bump {
    /// `sums += factor ·` a Gaussian of its size. `x` is sorted.
    pub fn add_to(&self, x: &[f64], factor: f64, sums: &mut [f64]) {
        let reach = 2.0 * self.fwhm;
        for row in rows_within(x, self.position - reach..self.position + reach) {
            sums[row] += factor
                * self.height
                * (-(2.0 * (x[row] - self.position) / self.fwhm).powi(2)).exp2();
        }
    }
}
