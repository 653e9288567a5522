//! Stage 1: sorted, distinct samples in scaled units.

pub(super) mod artefacts;
pub(super) mod clipping;
mod samples;
mod zeros;

use std::ops::Range;

use super::error::FitError;
use super::settings::{Baseline, Noise, Settings};
use super::stats::{core_sd, median, quantile};
use crate::signal::Signal;
use samples::{Distinct, LeftOut};

/// Fewer samples cannot tell a peak from its baseline and the noise.
pub(super) const FEWEST_SAMPLES: usize = 8;
/// x counts as even if no sample is further than this many steps from its place.
const EVEN_WITHIN: f64 = 0.05;
/// A step this many times the ones around it is a gap.
const GAP_STEPS: f64 = 4.0;
/// The longest axis, in steps.
const MOST_STEPS: f64 = 1e12;
/// In steps: samples this far apart have one missing between them.
const UNEVEN: f64 = 1.5;
/// Share of a stretch that a gap must take, to cut it.
const GAP_SHARE: f64 = 0.2;
/// The quantile of the changes that is tried as the digitiser's step, beside the least.
const COMMON_CHANGE: f64 = 0.3;
/// In such steps: the changes that are tested, and how far from whole they may be.
const SMALL_CHANGE: f64 = 8.5;
const WHOLE: f64 = 0.05;
/// As a share of the range.
const LARGEST_STEP: f64 = 0.4;

/// The link between the signal's units and the scaled ones: x in typical steps from the first
/// sample, y in shares of its range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub x_origin: f64,
    pub x_unit: f64,
    pub y_origin: f64,
    /// Negative if the peaks point down.
    pub y_unit: f64,
    /// Whether y stands for ln(transmittance), in which bands add.
    pub is_logarithmic: bool,
}

impl Frame {
    pub fn scaled_x(&self, x: f64) -> f64 {
        (x - self.x_origin) / self.x_unit
    }

    pub fn signal_x(&self, x: f64) -> f64 {
        self.x_origin + x * self.x_unit
    }

    pub fn signal_y(&self, y: f64) -> f64 {
        let y = self.y_origin + y * self.y_unit;
        if self.is_logarithmic { y.exp() } else { y }
    }
}

/// Whether a sample counts in the fit, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Good,
    Saturated,
    Glitch,
}

#[derive(Clone)]
pub(super) struct Data {
    pub x: Vec<f64>,
    /// Glitches hold their neighbours' values.
    pub y: Vec<f64>,
    pub status: Vec<Status>,
    /// The standard deviations that came with the signal, in its units.
    pub errors: Option<Vec<f64>>,
    pub frame: Frame,
    pub even: bool,
    /// Whether each sample is inside a long run of one value.
    flat: Vec<bool>,
    /// The step of a digitiser, or zero if none shows.
    pub quantum: f64,
    /// Whether many samples sit at the lowest value, as when noise is cut off at zero.
    pub is_clipped: bool,
    /// The same samples in the signal's units.
    pub signal_x: Vec<f64>,
    pub signal_y: Vec<f64>,
    pub left_out: LeftOut,
    /// How many of the excluded stretches hold a sample.
    pub exclusions_used: usize,
}

/// The indices of sorted `x` that lie within `span`.
pub(super) fn indices_within(x: &[f64], span: Range<f64>) -> Range<usize> {
    let start = search(x, span.start, |x| x < span.start);
    start..search(x, span.end, |x| x <= span.end).max(start)
}

/// `partition_point` for a predicate that turns at `near`. It first looks where even steps would
/// put that, which spares a long signal twenty cache misses.
fn search(x: &[f64], near: f64, is_before: impl Fn(f64) -> bool) -> usize {
    let Some(first) = x.first() else { return 0 };
    let guess = ((near - first) as usize).min(x.len() - 1);
    let (low, high) = (guess.saturating_sub(1), x.len().min(guess + 3));
    if is_before(x[low]) && !is_before(x[high - 1]) {
        low + x[low..high].partition_point(|&x| is_before(x))
    } else {
        x.partition_point(|&x| is_before(x))
    }
}

impl Data {
    pub fn new(signal: &Signal, settings: &Settings) -> Result<Self, FitError> {
        Self::of(samples::distinct(signal, settings)?, signal, settings)
    }

    /// Without the samples that only stand in for a measurement.
    fn measured(signal: &Signal, settings: &Settings) -> Result<Self, FitError> {
        let samples = samples::distinct(signal, settings)?.measured();
        Self::of(
            if settings.exclude.is_empty() { samples.with_zeros() } else { samples },
            signal,
            settings,
        )
    }

    fn of(samples: Distinct, signal: &Signal, settings: &Settings) -> Result<Self, FitError> {
        let Distinct { x: signal_x, y: signal_y, errors, left_out } = samples;
        let count = signal_x.len();
        let (first, last) = (signal_x[0], signal_x[count - 1]);
        let mean_step = (last - first) / (count - 1) as f64;
        let even = (signal_x.iter().enumerate())
            .all(|(i, x)| (x - first - i as f64 * mean_step).abs() <= EVEN_WITHIN * mean_step);
        let x_unit =
            if even { mean_step } else { median(signal_x.windows(2).map(|x| x[1] - x[0])) };
        let low = signal_y.iter().copied().fold(f64::INFINITY, f64::min);
        let high = signal_y.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let zero_matters =
            matches!(settings.baseline, Some(Baseline::None | Baseline::Exponential));
        let y_origin = if zero_matters { 0.0 } else { low };
        let range = (high - y_origin).abs().max((low - y_origin).abs());
        let y_unit = if range > 0.0 { range } else { 1.0 };
        if !(x_unit.is_normal() && y_unit.is_normal() && ((last - first) * y_unit).is_normal()) {
            return Err(FitError::Data(
                "the values are too large or too small to compute areas with; rescale x or y"
                    .into(),
            ));
        }
        if (last - first) / x_unit > MOST_STEPS {
            return Err(FitError::Data(format!(
                "x runs from {first:e} to {last:e} in steps of about {x_unit:e}; remove the stray \
                 values or choose a part with --range"
            )));
        }
        let frame = Frame { x_origin: first, x_unit, y_origin, y_unit, is_logarithmic: false };
        let y: Vec<f64> = signal_y.iter().map(|y| (y - y_origin) / y_unit).collect();
        Ok(Self {
            x: signal_x.iter().map(|&x| frame.scaled_x(x)).collect(),
            quantum: quantum(&y),
            is_clipped: signal_y.iter().filter(|&&y| y == low).count() > count / 20,
            flat: flat_runs(&y),
            y,
            status: vec![Status::Good; count],
            errors: usable_errors(errors, y_unit, settings)?,
            frame,
            even,
            signal_x,
            signal_y,
            left_out,
            exclusions_used: settings
                .exclude
                .iter()
                .filter(|stretch| signal.x().iter().any(|&x| stretch.contains(x)))
                .count(),
        })
    }

    /// These indices, in the same scaled units; at least [`FEWEST_SAMPLES`] of them.
    pub fn part(&self, indices: Range<usize>) -> Self {
        let part = |values: &[f64]| values[indices.clone()].to_vec();
        Self {
            x: part(&self.x),
            y: part(&self.y),
            status: self.status[indices.clone()].to_vec(),
            errors: self.errors.as_deref().map(part),
            // A sample's index is no longer its x.
            even: false,
            flat: self.flat[indices.clone()].to_vec(),
            signal_x: part(&self.signal_x),
            signal_y: part(&self.signal_y),
            ..*self
        }
    }

    /// Makes peaks that point down point up.
    pub fn flip(&mut self) {
        self.y.iter_mut().for_each(|y| *y = -*y);
        self.frame.y_unit = -self.frame.y_unit;
    }

    /// Turns transmittance into absorbance. At `opaque` and below, a sample only tells that a band
    /// is at least so deep.
    pub fn take_absorbance(&mut self, opaque: f64) {
        let clearest = self.signal_y.iter().copied().fold(opaque, f64::max);
        for (sample, y) in self.y.iter_mut().enumerate() {
            let transmittance = self.frame.signal_y(*y);
            *y = (clearest / transmittance.max(opaque)).ln();
            if transmittance <= opaque {
                self.status[sample] = Status::Saturated;
            }
        }
        self.frame =
            Frame { y_origin: clearest.ln(), y_unit: -1.0, is_logarithmic: true, ..self.frame };
        (self.quantum, self.is_clipped) = (0.0, false);
    }

    /// The scaled size of one unit of the signal at this sample.
    pub fn per_unit(&self, sample: usize) -> f64 {
        let frame = self.frame;
        if frame.is_logarithmic { frame.signal_y(self.y[sample]) } else { frame.y_unit.abs() }
            .recip()
    }

    pub fn len(&self) -> usize {
        self.x.len()
    }

    pub fn span(&self) -> f64 {
        self.x[self.len() - 1]
    }

    pub fn is_good(&self, sample: usize) -> bool {
        self.status[sample] == Status::Good
    }

    /// For each sample, 1 if the signal is clipped above it, −1 if below, and else 0. Empty if none is.
    pub fn clipped_ways(&self) -> Vec<f64> {
        if !self.status.contains(&Status::Saturated) {
            return Vec::new();
        }
        let mean = self.y.iter().sum::<f64>() / self.len() as f64;
        let way = |(y, &status): (&f64, &Status)| {
            f64::from(status == Status::Saturated) * (y - mean).signum()
        };
        self.y.iter().zip(&self.status).map(way).collect()
    }

    /// Whether the sample says anything about the noise.
    pub fn is_telling(&self, sample: usize) -> bool {
        self.is_good(sample) && !self.flat[sample]
    }

    /// The scaled place of a position in x units, if the samples reach to within a step of it.
    pub fn place_of(&self, position: f64) -> Option<f64> {
        let x = self.frame.scaled_x(position);
        (-1.0..=self.span() + 1.0).contains(&x).then(|| x.clamp(0.0, self.span()))
    }

    /// The first sample at or after `x`, or the last.
    pub fn sample_at(&self, x: f64) -> usize {
        let sample =
            if self.even { x.round() as usize } else { self.x.partition_point(|&at| at < x) };
        sample.min(self.len() - 1)
    }

    /// The spacing of the samples around `sample`, gaps aside.
    pub fn step_at_sample(&self, sample: usize) -> f64 {
        if self.even {
            return 1.0;
        }
        let near = &self.x[sample.saturating_sub(3).min(self.len() - 6)..];
        let mut steps: [f64; 5] = std::array::from_fn(|k| near[k + 1] - near[k]);
        steps.sort_unstable_by(f64::total_cmp);
        steps[2]
    }

    /// The mean spacing of so many samples around `sample`, unless a gap lies among them.
    pub fn mean_step(&self, sample: usize, samples: f64) -> f64 {
        let reach = (0.5 * samples) as usize + 1;
        let (first, last) = (sample.saturating_sub(reach), (sample + reach).min(self.len() - 1));
        ((self.x[last] - self.x[first]) / (last - first) as f64)
            .min(UNEVEN * self.step_at_sample(sample))
    }

    /// The noise from sample to sample.
    pub fn grain(&self) -> f64 {
        let indices = (1..self.len() - 1).step_by(self.len().div_ceil(20_000));
        let second = |sample: usize| {
            (self.y[sample - 1] - 2.0 * self.y[sample] + self.y[sample + 1]) / 6.0_f64.sqrt()
        };
        core_sd(&mut indices.filter(|&sample| !self.flat[sample]).map(second).collect::<Vec<_>>())
    }

    pub fn step_at(&self, x: f64) -> f64 {
        self.step_at_sample(self.sample_at(x))
    }

    /// Whether the data end, or break off, anywhere in `span`.
    pub fn is_cut(&self, span: Range<f64>) -> bool {
        let indices = indices_within(&self.x, span.clone());
        let longest =
            (GAP_STEPS * self.step_at(span.start)).max(GAP_SHARE * (span.end - span.start));
        let around = &self.x[indices.start.saturating_sub(1)..self.len().min(indices.end + 1)];
        span.start < 0.0
            || span.end > self.span()
            || around.windows(2).any(|x| x[1] - x[0] > longest)
    }
}

/// The error column with zeros raised to its least positive value.
fn usable_errors(
    errors: Option<Vec<f64>>,
    y_unit: f64,
    settings: &Settings,
) -> Result<Option<Vec<f64>>, FitError> {
    let usable = errors.and_then(|errors| {
        let scaled = errors.iter().copied();
        let least = scaled.clone().filter(|&error| error > 0.0).min_by(f64::total_cmp)?;
        Some(scaled.map(|error| error.clamp(least, least.max(1e6 * y_unit))).collect())
    });
    if usable.is_none() && settings.noise == Some(Noise::Column) {
        return Err(FitError::Data(
            "there is no column of positive errors; add one, or choose another --noise".into(),
        ));
    }
    Ok(usable)
}

/// The step of the digitiser: a small change between neighbours, of which most small changes are
/// whole multiples.
fn quantum(y: &[f64]) -> f64 {
    const ROUNDING: f64 = 1e-10;
    let changes = y.windows(2).map(|y| (y[1] - y[0]).abs()).filter(|&change| change > ROUNDING);
    let mut changes: Vec<f64> = changes.step_by(y.len().div_ceil(20_000)).collect();
    // Part of a signal may have been corrected since, so the least change need not be a step.
    let steps = [0.0, COMMON_CHANGE].map(|share| quantile(&mut changes, share));
    let is_step = |&step: &f64| {
        let small =
            changes.iter().map(|change| change / step).filter(|&steps| steps < SMALL_CHANGE);
        let is_whole = |steps: &f64| (steps - steps.round().max(1.0)).abs() < WHOLE;
        let (count, whole) = (small.clone().count(), small.filter(is_whole).count());
        // Under a few levels in all, the steps are the signal.
        count >= 6 && 4 * whole >= 3 * count && step < LARGEST_STEP
    };
    steps.into_iter().find(is_step).unwrap_or(0.0)
}

fn flat_runs(y: &[f64]) -> Vec<bool> {
    /// Even a twentieth of a count a sample seldom leaves a run this long.
    const LONG: usize = 100;
    let (mut flat, mut start) = (vec![false; y.len()], 0);
    for run in y.chunk_by(|a, b| a == b) {
        if run.len() >= LONG {
            flat[start..start + run.len()].fill(true);
        }
        start += run.len();
    }
    flat
}
