//! What the stages hand on to each other.

use std::ops::Range;

use super::data::{Data, rows_within};
use super::error::FitError;
use super::fitting::{Feature, Rows, Samples, Scope};
use super::model::{Component, Model, Placed, Polyline, for_each_part};
use super::noise::NoiseModel;
use super::settings::{Baseline, Noise, Polarity, Settings};
use super::stats::per_sample;
use super::survey::Packing;
use super::tuning::{BINS_PER_FWHM, LEAST_NOISE, MISFIT_WINGS, MISS_LASTS, OUTSTANDING};
use crate::control::Control;

/// In FWHM: the area of a squared bump of height 1.
const SQUARED_AREA: f64 = 0.68;
/// The usual width stays within this many typical ones.
const MOST_TREND: f64 = 3.0;
/// In what is negligible: a smaller standard deviation is not added.
const SLIGHT: f64 = 30.0;
/// Share of a peak's height down to which its profile is followed.
const LEAST_LEVEL: f64 = 1e-3;
/// The least count that a sample is expected to have.
const LEAST_COUNT: f64 = 0.02;
/// Outside these ranges of y, the noise of counts is all of the signal, or under the least noise.
const COUNTABLE: Range<f64> = LEAST_NOISE..1.0 / (LEAST_NOISE * LEAST_NOISE);

/// A signal, and what is asked of it.
pub(super) struct Task {
    pub data: Data,
    pub settings: Settings,
    pub polarity: Polarity,
    /// The votes for the polarity over those against, if it was put to the vote.
    pub polarity_odds: Option<f64>,
    /// Of `data`. Kept, since it takes many passes and every report asks for it.
    pub packing: Option<Packing>,
}

impl Task {
    pub fn new(
        data: Data,
        settings: Settings,
        polarity: Polarity,
        polarity_odds: Option<f64>,
    ) -> Self {
        Self { packing: Packing::of(&data.y), data, settings, polarity, polarity_odds }
    }

    /// The whole signal, as `rows`.
    pub fn scope<'a>(&self, rows: &'a Rows) -> Scope<'a> {
        Scope { rows, span: self.data.span(), outside: None, trim: 1e-3 }
    }

    /// The same task on these rows.
    pub fn part(&self, rows: Range<usize>) -> Self {
        Self { data: self.data.part(rows), settings: self.settings.clone(), ..*self }
    }

    pub fn stiffness(&self) -> Option<f64> {
        self.settings.stiffness.map(|length| length / self.data.frame.x_unit)
    }

    /// The way that peaks point in the samples; zero for both ways.
    pub fn sign(&self) -> f64 {
        f64::from(self.polarity != Polarity::Both)
    }
}

/// All that is known so far.
#[derive(Clone)]
pub(super) struct Estimate {
    pub model: Model,
    pub noise: NoiseModel,
    /// Of a typical peak. Samples are weighted by the noise at this scale.
    pub fwhm: f64,
}

/// What a model leaves of each sample, and how much that counts.
pub(super) struct Leftover {
    pub residual: Vec<f64>,
    pub variance: Vec<f64>,
    /// For counts, d(variance) / d(level); else zero.
    gain: f64,
    clipped: Vec<f64>,
}

impl Estimate {
    /// The size of white noise that would hide a typical peak as well.
    pub fn usual_noise(&self) -> f64 {
        self.noise.typical_sd() * self.noise.at_width(self.fwhm)
    }

    /// The noise that a peak competes with, over that by which its rows are weighted. `norm` is its
    /// size in those weights at height 1; what misfit adds to them is the same for every width.
    pub fn relative_noise(&self, data: &Data, peak: Feature, norm: f64) -> f64 {
        let usual = self.noise.at_width(self.fwhm);
        // A narrow peak feels slow noise too.
        let ratio =
            (self.noise.at_width(peak.fwhm) / usual).max((peak.fwhm / self.fwhm).sqrt().min(1.0));
        let variance = usual * usual * self.noise.variance[data.row_at(peak.position)];
        let share = (norm * norm * variance / (SQUARED_AREA * peak.fwhm)).min(1.0);
        (1.0 + share * (ratio * ratio - 1.0)).sqrt()
    }

    pub fn noise_of(&self, data: &Data, peak: &Component) -> f64 {
        self.relative_noise(data, peak.into(), peak.strength / peak.height.abs())
    }

    /// The error of a baseline under `peak` that rests on this many of its FWHM of samples.
    pub fn baseline_doubt(&self, data: &Data, peak: &Component, widths: f64) -> f64 {
        let variance = self.noise.variance[data.row_at(peak.position)];
        self.noise.at_width(peak.fwhm()) * (variance / (widths * peak.fwhm()).max(1.0)).sqrt()
    }

    /// A Shirley baseline steps under the peaks as they now stand.
    pub fn update_shirley(&mut self, task: &Task) {
        if task.settings.baseline == Some(Baseline::Shirley) {
            let (x, step) = (&task.data.x, self.fwhm / BINS_PER_FWHM);
            let peaks = self.model.sum_of(&self.model.peaks, x);
            self.model.background.update_shelf(|| Polyline::running_area(x, &peaks, step));
        }
    }

    /// The FWHM against which a bump at `x` is called broad.
    pub fn usual_fwhm(&self, x: f64) -> f64 {
        self.model.population.fwhm_at(x).clamp(self.fwhm, MOST_TREND * self.fwhm)
    }

    /// The variance of the noise at the scale of a peak; infinite for a false sample.
    pub fn noise_variance(&self, data: &Data) -> Vec<f64> {
        let colour = self.noise.at_width(self.fwhm).powi(2);
        let variance = |row: usize| {
            if data.is_good(row) { colour * self.noise.variance[row] } else { f64::INFINITY }
        };
        per_sample(data.len(), variance)
    }

    /// Adds the variance of missing each peak by the share `misfit` of its height. A miss lasts for
    /// a quarter of a width, and falls off more slowly than the peak.
    pub fn add_misfit(&self, x: &[f64], peaks: &[Placed], misfit: f64, variance: &mut [f64]) {
        let size = |peak: &Placed| {
            (misfit * peak.height).powi(2) * (MISS_LASTS * peak.profile.fwhm).max(1.0)
        };
        let shape =
            |value: f64, wing: f64| value * value.sqrt().sqrt() + (MISFIT_WINGS * wing).powi(2);
        self.add_around(x, peaks, size, shape, variance);
    }

    /// Adds size(peak) · shape(the peak's value, a Lorentzian twice as wide), both at height 1.
    pub fn add_around(
        &self,
        x: &[f64],
        peaks: &[Placed],
        size: impl Fn(&Placed) -> f64 + Sync,
        shape: impl Fn(f64, f64) -> f64 + Sync,
        variance: &mut [f64],
    ) {
        let negligible = (SLIGHT * self.model.negligible).powi(2);
        let rows_of = |peak: &Placed| {
            let reach = peak.profile.fwhm * (size(peak) * shape(0.0, 1.0) / negligible).powf(0.25);
            let (wings, own) = (
                rows_within(x, peak.position - reach..peak.position + reach),
                peak.profile.extent(LEAST_LEVEL),
            );
            let own = rows_within(x, peak.position + own.start..peak.position + own.end);
            wings.start.min(own.start)..wings.end.max(own.end)
        };
        let reaching: Vec<_> = peaks.iter().map(|peak| (peak, rows_of(peak))).collect();
        for_each_part(
            variance,
            &reaching,
            |one| one.1.clone(),
            |(peak, _), rows, variance| {
                let (size, x) = (size(peak), &x[rows]);
                let values = peak.profile.sampled(x, peak.position);
                for ((variance, x), value) in variance.iter_mut().zip(x).zip(values) {
                    let wing = (1.0 + ((x - peak.position) / peak.profile.fwhm).powi(2)).recip();
                    *variance += size * shape(value.abs(), wing);
                }
            },
        );
    }

    /// With the share `misfit` of each peak counted as noise.
    pub fn leftover(&self, data: &Data, misfit: f64) -> Leftover {
        let (mut residual, mut variance) = (self.model.sampled(&data.x), self.noise_variance(data));
        let colour = self.noise.at_width(self.fwhm).powi(2);
        let is_counted =
            self.noise.kind == Noise::Poisson && COUNTABLE.contains(&data.frame.y_unit);
        let gain = if is_counted { colour / data.frame.y_unit } else { 0.0 };
        let clipped = data.clipped_ways();
        for (row, level) in residual.iter_mut().enumerate() {
            if is_counted && data.is_good(row) {
                // A model that lies far too low must not make these samples outweigh all others.
                let [count, expected] =
                    [data.y[row], *level].map(|y| self.noise.dark + data.frame.signal_y(y));
                let least = (count - OUTSTANDING * count.abs().sqrt()).max(LEAST_COUNT);
                variance[row] = gain * expected.max(least) / data.frame.y_unit;
            }
            *level = data.y[row] - *level;
            // A clipped sample says only that the signal reaches so far.
            if clipped.get(row).is_some_and(|way| way * *level > 0.0) {
                variance[row] = colour * self.noise.variance[row];
            }
        }
        if misfit > 0.0 {
            self.add_misfit(
                &data.x,
                &self.model.place_all(&self.model.peaks, &data.x),
                misfit,
                &mut variance,
            );
        }
        Leftover { residual, variance, gain, clipped }
    }

    /// Bins that are at most `longest(x)`, and fine on the model's peaks and on `others`.
    pub fn rows(
        &self,
        data: &Data,
        leftover: &Leftover,
        others: &[Feature],
        longest: impl Fn(f64) -> f64 + Sync,
    ) -> Rows {
        let Leftover { residual, variance, gain, clipped } = leftover;
        Rows::new(
            &self.model,
            Samples { x: &data.x, residual, variance, gain: *gain, clipped },
            others,
            longest,
        )
    }

    /// Lets dips count for less: no peak can follow them.
    pub fn discount_dips(&self, task: &Task, rows: &mut Rows) {
        if task.polarity != Polarity::Both {
            let baseline = self.model.background.sampled(&rows.x);
            if task.settings.baseline_may_bend() {
                rows.lay_floors(&self.model, &baseline);
            }
            let reach = BINS_PER_FWHM as usize;
            let beside = |row: usize| {
                rows.y[row.saturating_sub(reach)].min(rows.y[(row + reach).min(rows.len() - 1)])
            };
            let rim: Vec<f64> = (0..rows.len()).map(|row| baseline[row].min(beside(row))).collect();
            rows.doubt(&rim, 1.0);
        }
    }
}

pub(super) fn check(control: &Control, progress: f32) -> Result<(), FitError> {
    control.report(progress);
    if control.is_cancelled() { Err(FitError::Cancelled) } else { Ok(()) }
}
