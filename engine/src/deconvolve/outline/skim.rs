//! A peak that stands on something far wider is skimmed off it, from foot to foot. That may be the
//! tail of a host, or a pedestal that has no row and so belongs to the baseline.

use std::ops::Range;

use crate::deconvolve::data::{Data, rows_within};
use crate::deconvolve::model::{Component, Crest, Hold, Population, Tie};
use crate::deconvolve::stats::{blurred, opening, within};
use crate::deconvolve::tuning::{BINS_PER_FWHM, SHARING_MISFIT};
use crate::psf::slot;

/// In FWHM: the middle of a foot, which is one FWHM long.
const FOOT: f64 = 2.0;
/// Feet become a pedestal over these shares of the rise above them. A Lorentzian's stand at 0.06.
const PEDESTAL: Range<f64> = 0.12..0.3;
/// The higher foot counts this much, since a neighbour's fit may have taken the other.
const HIGHER_FOOT: f64 = 0.25;
/// A shoulder becomes a top as it clears its higher foot by these shares of its height.
const OWN_TOP: Range<f64> = 0.0..0.5;
/// Share of a pedestal that is in doubt while it may as well be wings.
const DOUBT: f64 = 0.3;
/// In FWHM: how far the baseline follows a pedestal. It fades over the outer half.
const LIFT_REACH: f64 = 20.0;
/// A pedestal ends by degrees where it sinks under this share of its level.
const LOW: f64 = 0.3;

/// The mean of `of` over the rows of each foot.
fn feet(x: &[f64], crest: Crest, of: impl Fn(usize) -> f64) -> [f64; 2] {
    [-1.0, 1.0].map(|side| {
        let centre = crest.position + side * FOOT * crest.fwhm;
        let foot = rows_within(x, centre - 0.5 * crest.fwhm..centre + 0.5 * crest.fwhm);
        foot.clone().map(&of).sum::<f64>() / foot.len().max(1) as f64
    })
}

/// What lies under both feet of a top, and is far too high for its wings.
#[derive(Clone, Copy, Default)]
pub(super) struct Pedestal {
    level: f64,
    /// From 0 to 1: how far it is one.
    share: f64,
}

impl Pedestal {
    /// `all` is the signal over the baseline, and `bare` is that less the other peaks.
    pub fn under(crest: Crest, x: &[f64], bare: &[f64], all: &[f64]) -> Self {
        let next = x.partition_point(|&x| x < crest.position);
        let around = next.saturating_sub(1)..x.len().min(next + 1);
        let top = |y: &[f64]| y[around.clone()].iter().copied().fold(0.0, f64::max);
        let [[own_low, own_high], [low, high]] = [bare, all].map(|y| {
            let [left, right] = feet(x, crest, |row| y[row]);
            [left.min(right), left.max(right)]
        });
        // A tail on one side is no pedestal.
        let level = (own_low + HIGHER_FOOT * (own_high - own_low)).min(low);
        let is_high = within(PEDESTAL, level / (top(bare) - level).max(crest.height));
        // A flank makes a shoulder look narrow, so its feet are part of itself.
        let is_top = within(OWN_TOP, (top(all) - high) / crest.height);
        let share = is_high.min(is_top);
        if share > 0.0 { Self { level, share: share.min(1.0) } } else { Self::default() }
    }

    /// By how much the baseline under the peak is a matter of taste.
    pub fn doubt(self) -> f64 {
        DOUBT * self.level * (self.share * (1.0 - self.share)).sqrt()
    }

    /// Raises `lifts` to the broad part of the `residual` around the crest, up to where that ends.
    pub fn lift(self, data: &Data, crest: Crest, residual: &[f64], lifts: &mut [f64]) {
        let reach = LIFT_REACH * crest.fwhm;
        let near = rows_within(&data.x, crest.position - reach..crest.position + reach);
        let top = data.row_at(crest.position);
        if self.share == 0.0 || !near.contains(&top) {
            return;
        }
        let width = crest.fwhm / data.step_at_row(top);
        let calm = blurred(&residual[near.clone()], 0.25 * width);
        let broad = blurred(&opening(&calm, width as usize), 0.5 * width);
        let mut spread = |outwards: &mut dyn Iterator<Item = usize>| {
            let mut held = (self.share / LOW).min(1.0);
            for row in outwards {
                let (level, distance) = (broad[row - near.start], data.x[row] - crest.position);
                held = held.min(level / (LOW * self.share * self.level)).max(0.0);
                let fading = (2.0 - 2.0 * distance.abs() / reach).min(1.0);
                lifts[row] = lifts[row].max(held * fading * level);
            }
        };
        spread(&mut (near.start..=top).rev());
        spread(&mut (top..near.end));
    }
}

/// The line from foot to foot of a rider.
pub(super) struct Skim {
    crest: Crest,
    feet: [f64; 2],
    /// From 0 to 1: how far the peak is a rider.
    pub share: f64,
}

impl Skim {
    /// `hosted` gives the share of each row that belongs to the hosts.
    pub fn new(
        x: &[f64],
        y: &[f64],
        crest: Crest,
        hosted: impl Fn(usize) -> f64,
        pedestal: Pedestal,
    ) -> Self {
        let [left, right] = feet(x, crest, hosted);
        let share = (3.0 * left.min(right) - 1.0).clamp(pedestal.share, 1.0);
        Self { crest, feet: feet(x, crest, |row| y[row]), share }
    }

    /// Of a row, once the hosts' misfit is skimmed off too.
    pub fn variance(&self) -> f64 {
        let noise = BINS_PER_FWHM / self.crest.significance.powi(2);
        self.crest.height.powi(2) * (noise + SHARING_MISFIT.powi(2) / BINS_PER_FWHM)
    }

    /// The rider, rid of what the fit with its hosts has made of it.
    pub fn restart(&self, mut peak: Component, population: &Population) -> Component {
        if matches!(peak.hold, Hold::Crest { .. }) {
            let plain = population.contour_at(self.crest.position);
            for (value, plain) in peak.contour.iter_mut().zip(plain).skip(slot::PARAMETER) {
                *value += self.share * (plain - *value);
            }
        }
        peak.position += self.share * (self.crest.position - peak.position);
        peak.height += self.share * (self.crest.height - peak.height);
        if peak.ties[slot::WIDTH] != Tie::Locked {
            peak.contour[slot::WIDTH] += self.share * (self.crest.fwhm / peak.fwhm()).ln();
        }
        peak
    }

    pub fn above(&self, x: f64, y: f64) -> f64 {
        let along = (x - self.crest.position) / (FOOT * self.crest.fwhm);
        let [before, after] = self.feet;
        if along.abs() < 1.0 { y - 0.5 * (before + after + along * (after - before)) } else { 0.0 }
    }
}
