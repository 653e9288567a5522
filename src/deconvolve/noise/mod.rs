//! Stage 2: how large the noise is at each sample, and how much of it survives averaging.

mod colour;
mod spread;

use rayon::prelude::*;

use super::Noise;
use super::prepare::Data;
use super::stats::{blocks, calm_sd, median, per_sample, spread_blocks};
use colour::Colour;
use spread::Spread;

/// The least noise, as a share of the range: a fit is no more exact than this.
const FLOOR: f64 = 1e-5;
/// Enough samples to estimate a level to a percent.
const ENOUGH_SAMPLES: usize = 8_000;
/// How far the residual's noise may exceed what its differences show: if those look white, if
/// they look filtered, and if no stretch is free of peaks.
const WHITE_ROOM: f64 = 3.0;
const FILTERED_ROOM: f64 = 6.0;
const CROWDED_ROOM: f64 = 1.4;
/// The share of a smooth, lopsided residual that is taken for noise; the rest is peaks.
const CROWDED_SHARE: f64 = 0.6;
/// In noise with more colour than this, differences that are many times their usual size come
/// from sharp lines, and count as no more than `MOST_RISE` times.
const VERY_SMOOTH: f64 = 8.0;
const MOST_RISE: f64 = 3.0;
/// A filter that hardly passes a peak of five samples or more.
const SIXTH_DIFFERENCE: [f64; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];

#[derive(Clone)]
pub(super) struct NoiseModel {
    pub sd: Vec<f64>,
    pub kind: Noise,
    pub colour: Colour,
    /// Whether neighbouring samples share their noise. Misfit alone cannot make it seem so.
    pub is_filtered: bool,
}

/// What a fit leaves.
pub(super) struct Leftover<'a> {
    pub residual: &'a [f64],
    /// Whether each sample is clear of tall peaks, whose misfit is not noise.
    pub quiet: &'a [bool],
    /// Whether each sample is under a peak so narrow that its misfit passes for noise.
    pub sharp: &'a [bool],
    /// The number of values that the fit adjusted.
    pub unknowns: usize,
    /// The directions that peaks point in.
    pub signs: &'a [f64],
}

impl NoiseModel {
    /// From the signal alone, by differences that peaks hardly reach.
    pub fn rough(data: &Data, given: Option<Noise>) -> Self {
        /// Wider than a sharp peak, whose curvature would pass for noise that grows with it.
        const LEVEL_BLOCK: usize = 24;
        let level = || {
            let count = data.len().div_ceil(LEVEL_BLOCK);
            let medians: Vec<f64> = blocks(&data.y, count)
                .collect::<Vec<_>>()
                .into_par_iter()
                .with_min_len(1000)
                .map(|y| median(y.iter().copied()))
                .collect();
            let smooth = spread_blocks(&medians, data.len() as f64 / count as f64, data.len());
            match given {
                Some(Noise::Poisson) => {
                    smooth.zip(&data.y).map(|(level, y)| level.max(*y)).collect()
                }
                _ => smooth.collect(),
            }
        };
        let detail = detail(data, &data.y, &SIXTH_DIFFERENCE);
        let Spread { mut sd, kind, .. } = Spread::new(data, given, &detail, level);
        if !is_absolute(given) {
            rescale(data, &mut sd, |sd| level_of(&detail, sd));
        }
        let colour = Colour::from_differences(&data.y, &sd);
        if kind == Noise::Varying && colour.at_width(8.0) > VERY_SMOOTH {
            let most = MOST_RISE * median(sd.iter().copied());
            sd.iter_mut().for_each(|sd| *sd = sd.min(most));
        }
        let colour = if is_absolute(given) { Colour::white() } else { colour };
        Self { sd, kind, is_filtered: !colour.is_white(), colour }
    }

    pub fn from_residual(data: &Data, given: Option<Noise>, leftover: &Leftover<'_>) -> Self {
        let residual = leftover.residual;
        let detail = detail(data, residual, &SIXTH_DIFFERENCE);
        let level = || per_sample(data.len(), |row| data.y[row] - residual[row]);
        let mut spread = Spread::new(data, given, &detail, level);
        if spread.kind == Noise::Varying && !spread.is_counted && leftover.sharp.contains(&true) {
            let clear: Vec<f64> = detail
                .iter()
                .zip(leftover.sharp)
                .map(|(&d, &sharp)| if sharp { f64::NAN } else { d })
                .collect();
            spread = Spread::new(data, given, &clear, level);
        }
        let Spread { mut sd, kind, .. } = spread;
        let quiet: Vec<bool> =
            (0..data.len()).map(|i| leftover.quiet[i] && data.is_telling(i)).collect();
        let has_quiet = quiet.iter().filter(|&&quiet| quiet).count() >= (data.len() / 8).max(60);
        if is_absolute(given) {
            let colour = if has_quiet {
                Colour::from_quiet_residual(residual, &sd, &quiet, leftover.unknowns)
            } else {
                Colour::white()
            };
            return Self { sd, kind, colour, is_filtered: false };
        }
        // Peaks that the fit has missed are in the residual too. Differences hardly see them, so they
        // set a limit to what the residual may claim.
        let freedom = (1.0 - (leftover.unknowns as f64 / data.len() as f64).min(0.8)).sqrt();
        rescale(data, &mut sd, |sd| level_of(&detail, sd));
        let fine = Colour::from_differences(residual, &sd);
        let quiet = if has_quiet {
            quiet
        } else {
            (0..data.len()).map(|row| data.is_telling(row)).collect()
        };
        let plain: Vec<f64> =
            per_sample(data.len(), |i| if quiet[i] { residual[i] } else { f64::NAN });
        let room = match (has_quiet, fine.is_white()) {
            (true, true) => WHITE_ROOM,
            (true, false) => FILTERED_ROOM,
            (false, _) => CROWDED_ROOM,
        };
        let level = level_of(&plain, &sd) / freedom;
        let factor =
            level.min(if fine.is_white() { CROWDED_ROOM } else { room * fine.at_width(2.0) });
        rescale(data, &mut sd, |_| factor);
        if kind == Noise::Varying && !fine.is_white() {
            spread::keep_near(residual, &mut sd);
        }
        let is_crowded = fine.at_width(8.0) > VERY_SMOOTH
            && !data.is_clipped
            && leans(&plain, &sd, fine.at_width(8.0) / fine.at_width(0.5), leftover.signs);
        let mut colour = Colour::from_quiet_residual(residual, &sd, &quiet, leftover.unknowns);

        colour.limit(|size| {
            if fine.is_white() && !has_quiet {
                1.0
            } else {
                room * fine.at_width(size) / factor.max(1.0)
            }
        });
        if is_crowded {
            rescale(data, &mut sd, |_| CROWDED_SHARE);
        }
        Self { sd, kind, colour, is_filtered: !fine.is_white() }
    }

    /// White noise of these sizes, right up to one factor.
    pub fn proportional(sd: Vec<f64>) -> Self {
        Self { sd, kind: Noise::Varying, colour: Colour::white(), is_filtered: false }
    }

    /// Takes the level and the colour from the whole residual, misfit and all.
    pub fn rescale_to(&mut self, residual: &[f64]) {
        let squares: f64 = residual.iter().zip(&self.sd).map(|(r, sd)| (r / sd).powi(2)).sum();
        let factor = (squares / residual.len() as f64).sqrt().max(FLOOR);
        self.sd.iter_mut().for_each(|sd| *sd *= factor);
        self.colour =
            Colour::from_quiet_residual(residual, &self.sd, &vec![true; residual.len()], 0);
    }

    pub fn typical_sd(&self) -> f64 {
        median(self.sd.iter().copied().step_by(self.sd.len().div_ceil(2000)))
    }
}

/// Whether the user fixed the level as well as its course.
pub(super) fn is_absolute(given: Option<Noise>) -> bool {
    matches!(given, Some(Noise::Poisson | Noise::Column | Noise::Sd(_)))
}

fn floor(data: &Data) -> f64 {
    FLOOR.max(data.quantum / 12.0_f64.sqrt())
}

fn rescale(data: &Data, sd: &mut [f64], factor: impl Fn(&[f64]) -> f64) {
    let (factor, floor) = (factor(sd), floor(data));
    sd.iter_mut().for_each(|sd| *sd = (*sd * factor).max(floor));
}

/// The core standard deviation of `values` / `sd`, leaving out NaNs.
fn level_of(values: &[f64], sd: &[f64]) -> f64 {
    let ratios = values.iter().zip(sd).step_by(values.len().div_ceil(ENOUGH_SAMPLES));
    calm_sd(
        &mut ratios.map(|(value, sd)| value / sd).filter(|z| !z.is_nan()).collect::<Vec<_>>(),
        8,
    )
}

/// `values` through a filter scaled to pass white noise unchanged; NaN where it meets a sample
/// that says nothing of the noise.
fn detail<const N: usize>(data: &Data, values: &[f64], taps: &[f64; N]) -> Vec<f64> {
    let gain = taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt().recip();
    let mut detail = per_sample(values.len(), |row| {
        match values[row.saturating_sub(N / 2)..].first_chunk::<N>() {
            Some(window) if row >= N / 2 => {
                gain * window.iter().zip(taps).map(|(value, tap)| value * tap).sum::<f64>()
            }
            _ => f64::NAN,
        }
    });
    for row in (0..values.len()).filter(|&row| !data.is_telling(row)) {
        detail[row.saturating_sub(N / 2)..values.len().min(row + N / 2 + 1)].fill(f64::NAN);
    }
    detail
}

/// Whether the residual leans the way that the peaks point. Noise does not, so it holds peaks.
/// `colour` tells how many of its samples are alike.
fn leans(residual: &[f64], sd: &[f64], colour: f64, signs: &[f64]) -> bool {
    const CLIP: f64 = 4.0;
    const LEAST_SKEWNESS: f64 = 0.45;
    let &[sign] = signs else { return false };
    let z: Vec<f64> = residual
        .iter()
        .zip(sd)
        .filter(|pair| !pair.0.is_nan())
        .map(|(r, sd)| (sign * r / sd).clamp(-CLIP, CLIP))
        .collect();
    let count = z.len() as f64;
    let mean = z.iter().sum::<f64>() / count;
    let moment = |power: i32| z.iter().map(|z| (z - mean).powi(power)).sum::<f64>() / count;
    let independent = count / (2.0 * colour * colour).clamp(4.0, 12.0);
    moment(3) / moment(2).powf(1.5) > LEAST_SKEWNESS.max(3.0 * (6.0 / independent).sqrt())
}
