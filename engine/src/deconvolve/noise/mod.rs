//! How large the noise is at each sample, and at each scale.

mod colour;
mod spread;

use std::cell::LazyCell;

pub(super) use colour::Colour;
use colour::{Boxes, Content};
use spread::Details;

use super::data::Data;
use super::settings::Noise;
use super::stats::{RunningSum, core_sd, median, per_sample, rms};
use super::tuning::{LEAST_NOISE, MISS_LASTS, NOISE_BOX};

/// Below this many counts, the Gaussian reading of a variance fails.
pub(super) const FEW_COUNTS: f64 = 0.4;

/// Noise that grows by more than this from single samples to pairs has been smoothed.
const SMOOTHED: f64 = 3.0;
/// The noise of the bare parts is at most so many times that of the whole residual, and of the
/// signal.
const OVER_RESIDUAL: f64 = 1.4;
const OVER_SIGNAL: f64 = 1.5;
/// The least share of the samples that counts as degrees of freedom.
const LEAST_FREEDOM: f64 = 0.04;
/// Noise of this many times the rounding error hides a digitiser's steps.
const DITHERED: f64 = 1.5;

#[derive(Clone)]
pub(super) struct NoiseModel {
    /// Of each sample.
    pub variance: Vec<f64>,
    pub kind: Noise,
    /// In the standard deviation of a sample.
    pub colour: Colour,
    /// Between neighbouring samples.
    pub correlation: f64,
    pub is_smoothed: bool,
    /// For counts: the variance at zero, in the signal's units.
    pub dark: f64,
    /// The roughness of the signal itself at each scale, peaks included. The noise cannot exceed it.
    ceiling: Colour,
}

/// What a fit leaves.
pub(super) struct FitResidual<'a> {
    pub residual: &'a [f64],
    /// The sum of the peaks.
    pub peaks: &'a [f64],
    /// Whether each sample is clear of peaks, which take up noise and add misfit.
    pub bare: &'a [bool],
    /// Of a typical peak, in samples.
    pub fwhm: f64,
    /// The number of values that the data decided in the fit.
    pub unknowns: f64,
}

impl NoiseModel {
    /// From the signal alone, by differences that peaks hardly reach.
    pub fn rough(data: &Data, given: Option<Noise>) -> Self {
        let details = LazyCell::new(|| Details::new(&telling(data, |sample| data.y[sample]), 1));
        let may_count = given.is_none() && data.errors.is_none() || given == Some(Noise::Poisson);
        let counted = may_count.then(|| details.as_counts(data)).flatten();
        let dark = counted.unwrap_or(0.0);
        let kind = match given {
            Some(kind) => kind,
            None if data.errors.is_some() => Noise::Column,
            None if counted.is_some() => Noise::Poisson,
            None => Noise::Constant,
        };
        let sums = RunningSum::new(data.y.iter().copied());
        let mean = |sample: usize, reach: usize| {
            let (start, end) = (sample.saturating_sub(reach), data.len().min(sample + reach + 1));
            data.frame.signal_y(sums.over(start, end) / (end - start) as f64)
        };
        let mut variance =
            by_law(data, kind, |sample| dark + mean(sample, 1).max(mean(sample, 16)));
        let mut colour = roughness(data, &data.y, &variance);
        // In a smoothed signal the finest details are mostly its peaks'.
        let is_smoothed = colour.at(2.0) > SMOOTHED * colour.at(1.0);
        if matches!((kind, given), (Noise::Constant, None) | (Noise::Varying, _))
            && !is_smoothed
            && !data.frame.is_logarithmic
        {
            details.follow_x(&mut variance);
            colour = roughness(data, &data.y, &variance);
        }
        let level = if is_absolute(kind) { 1.0 } else { colour.at(1.0) };
        let mut rough = Self::at_level(data, variance, level, colour, kind);
        (rough.is_smoothed, rough.ceiling) = (is_smoothed, rough.colour.scaled(rough.typical_sd()));
        rough.dark = dark;
        if rough.may_rise_locally(given) {
            details.raise_locally(&mut rough.variance);
        }
        rough
    }

    pub fn white(variance: Vec<f64>, kind: Noise) -> Self {
        Self {
            variance,
            kind,
            colour: Colour::white(),
            correlation: 0.0,
            is_smoothed: false,
            dark: 0.0,
            ceiling: Colour::white(),
        }
    }

    /// Lowers the noise, at every width, to that of white noise of `most`, if it is higher.
    pub fn limit(&mut self, most: f64) {
        let ratio = most / self.typical_sd();
        self.colour.limit(|_| ratio.max(1.0));
        if ratio < 1.0 && !is_absolute(self.kind) {
            let least = LEAST_NOISE * LEAST_NOISE;
            self.variance
                .iter_mut()
                .for_each(|variance| *variance = (*variance * ratio * ratio).max(least));
        }
    }

    pub fn part(&self, samples: std::ops::Range<usize>) -> Self {
        Self {
            variance: self.variance[samples].to_vec(),
            colour: self.colour.clone(),
            ceiling: self.ceiling.clone(),
            ..*self
        }
    }

    /// Takes the level and the colour from the whole residual, misfit and all.
    pub fn rescale_to(&mut self, residual: &[f64]) {
        let even =
            per_sample(residual.len(), |sample| residual[sample] / self.variance[sample].sqrt());
        let level = rms(&even).max(LEAST_NOISE);
        self.colour =
            Colour::measure(&Boxes::new(&even), Content::Residual, None).scaled(level.recip());
        self.variance.iter_mut().for_each(|variance| *variance *= level * level);
    }

    /// Measures the noise again, in what a fit leaves.
    pub fn remeasured(&self, data: &Data, given: Option<Noise>, left: &FitResidual<'_>) -> Self {
        let FitResidual { residual, peaks, bare, fwhm, unknowns } = *left;
        let mut kind =
            if self.kind == Noise::Varying { given.unwrap_or(Noise::Constant) } else { self.kind };
        let mut variance = by_law(data, kind, |sample| {
            self.dark + data.frame.signal_y(data.y[sample] - residual[sample])
        });
        let evened =
            |variance: &[f64]| telling(data, |sample| residual[sample] / variance[sample].sqrt());
        let size = ((MISS_LASTS * fwhm).round() as usize).clamp(1, data.len().div_ceil(100));
        if matches!((kind, given), (Noise::Constant, None) | (Noise::Varying, _)) {
            let even = evened(&variance);
            let at_size = |size: usize| {
                let details = Details::new(&even, size);
                (details.growth(peaks), details)
            };
            let ((fine, mut finest), coarse) = rayon::join(|| at_size(1), || at_size(size).0);
            // Noise grows at every scale alike; misfit does not.
            let growth = fine.min(coarse);
            finest.divide(peaks, growth);
            variance
                .iter_mut()
                .zip(peaks)
                .for_each(|(variance, peak)| *variance *= 1.0 + growth * peak.abs());
            if !self.is_smoothed && finest.follow_x(&mut variance) || growth > 0.0 {
                kind = Noise::Varying;
            }
        }
        let bare_count =
            (0..data.len()).filter(|&sample| bare[sample] && data.is_telling(sample)).count();
        let is_enough = bare_count >= (data.len() / 10).max(30);
        let even = evened(&variance);
        let plain = per_sample(data.len(), |sample| {
            if bare[sample] || !is_enough { even[sample] } else { f64::NAN }
        });
        let finest = (kind == Noise::Poisson).then_some(1.0);
        let (mut colour, everywhere) = rayon::join(
            || Colour::measure(&Boxes::new(&plain), Content::Bare, finest),
            move || Colour::measure(&Boxes::new(&even), Content::Residual, finest),
        );
        // Fitted peaks take up some of the noise, but peaks not yet found lie where it is bare.
        colour.limit(|size| OVER_RESIDUAL * everywhere.at(size));
        if !is_absolute(kind) {
            let typical = typical_sd(&variance);
            // A fourth difference needs longer boxes than a second one to detect smooth noise.
            colour.limit(|size| OVER_SIGNAL * self.ceiling.at(2.0 * size) / typical);
        }
        let sd_of = |values: &mut dyn Iterator<Item = f64>| {
            core_sd(
                &mut values
                    .step_by(data.len().div_ceil(20_000))
                    .filter(|z| !z.is_nan())
                    .collect::<Vec<_>>(),
            )
        };
        let scatter = sd_of(&mut plain.iter().copied());
        let mut level = scatter.min(colour.at(NOISE_BOX * fwhm)).max(colour.at(1.0));
        let change = sd_of(&mut plain.windows(2).map(|pair| pair[1] - pair[0]));
        let correlation = (1.0 - 0.5 * (change / level).powi(2)).max(0.0);
        if !is_enough {
            // The variance is RSS / (n − p). Narrow, packed peaks take up most of the noise.
            let freedom = (1.0 - unknowns / data.len() as f64).max(LEAST_FREEDOM);
            level = level.max(scatter.min(colour.at(1.0)) / freedom.sqrt());
        }
        if is_absolute(kind) && given.is_some() {
            (colour, level) = (colour.scaled(level.recip()), 1.0);
        } else if kind == Noise::Poisson {
            level = 1.0;
        }
        let correlation = if kind == Noise::Poisson { 0.0 } else { correlation };
        let mut noise = Self {
            is_smoothed: self.is_smoothed,
            dark: self.dark,
            ceiling: self.ceiling.clone(),
            correlation,
            ..Self::at_level(data, variance, level, colour, kind)
        };
        // A narrow peak that is not fitted yet must not pass for such noise.
        if size > 1 && noise.may_rise_locally(given) {
            Details::new(&telling(data, |sample| residual[sample]), 1)
                .raise_locally(&mut noise.variance);
        }
        noise
    }

    fn may_rise_locally(&self, given: Option<Noise>) -> bool {
        matches!(given, None | Some(Noise::Varying)) && !is_absolute(self.kind) && !self.is_smoothed
    }

    /// `colour` and `level` are in the root of `variance`.
    fn at_level(
        data: &Data,
        mut variance: Vec<f64>,
        level: f64,
        colour: Colour,
        kind: Noise,
    ) -> Self {
        let rounding = if is_absolute(kind) && kind != Noise::Column {
            0.0
        } else {
            data.quantum / 12.0_f64.sqrt()
        };
        let floor = LEAST_NOISE.max(rounding);
        let before = typical_sd(&variance);
        variance
            .iter_mut()
            .for_each(|variance| *variance = (*variance * level * level).max(floor * floor));
        let colour = colour.scaled(before / (before * level).max(floor));
        let colour =
            if before * level < DITHERED * rounding { colour.with_steps() } else { colour };
        Self { colour, ..Self::white(variance, kind) }
    }

    /// The size of the noise that a peak of this many samples competes with, over that of a sample.
    pub fn at_width(&self, fwhm: f64) -> f64 {
        self.colour.at(NOISE_BOX * fwhm).max(1.0)
    }

    pub fn typical_sd(&self) -> f64 {
        typical_sd(&self.variance)
    }
}

/// The root of the median, for which 2,000 samples are enough.
fn typical_sd(variance: &[f64]) -> f64 {
    median(variance.iter().copied().step_by(variance.len().div_ceil(2000))).sqrt()
}

/// `value` at each sample, or NaN where that says nothing of the noise.
fn telling(data: &Data, value: impl Fn(usize) -> f64 + Sync + Send) -> Vec<f64> {
    per_sample(data.len(), |sample| if data.is_telling(sample) { value(sample) } else { f64::NAN })
}

/// How rough `values` are at each scale in their calmer parts, in the root of `variance`.
pub(super) fn roughness(data: &Data, values: &[f64], variance: &[f64]) -> Colour {
    // Changes are scaled, not values, so that an offset stays flat.
    let mut level = 0.0;
    let even: Vec<f64> = (0..data.len())
        .map(|sample| {
            level += (values[sample] - values[sample.saturating_sub(1)]) / variance[sample].sqrt();
            if data.is_telling(sample) { level } else { f64::NAN }
        })
        .collect();
    Colour::measure(&Boxes::new(&even), Content::Signal, None).extrapolated()
}

/// Whether the level is fixed as well as its course.
pub(super) fn is_absolute(kind: Noise) -> bool {
    matches!(kind, Noise::Poisson | Noise::Column | Noise::Sd(_))
}

/// The variance that the kind of noise implies. `counts` gives the expected value of a sample.
fn by_law(data: &Data, kind: Noise, counts: impl Fn(usize) -> f64 + Sync + Send) -> Vec<f64> {
    per_sample(data.len(), |sample| {
        let sd = match (kind, &data.errors) {
            (Noise::Sd(sd), _) => sd,
            (Noise::Poisson, _) => counts(sample).max(FEW_COUNTS).sqrt(),
            (Noise::Column, Some(errors)) => errors[sample],
            _ => data.per_unit(0).recip(),
        };
        (sd * data.per_unit(sample)).clamp(1e-30, 1e12).powi(2)
    })
}
