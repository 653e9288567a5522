//! Stage 2: how large the noise is at each sample, and how much of it survives averaging.

mod colour;
mod spread;

use super::Noise;
use super::prepare::Data;
use super::stats::{blocks, core_sd, median, spread_blocks};
use colour::Colour;
use spread::Spread;

/// The least noise, as a share of the range: the shapes' tables are no more exact than this.
const FLOOR: f64 = 2e-6;
/// Enough samples to estimate a level to a percent.
const ENOUGH_SAMPLES: usize = 20_000;

#[derive(Clone)]
pub(super) struct NoiseModel {
    pub sd: Vec<f64>,
    pub kind: Noise,
    pub colour: Colour,
}

/// What a fit leaves.
pub(super) struct Leftover<'a> {
    pub residual: &'a [f64],
    /// Whether each sample is clear of tall peaks, whose misfit is not noise.
    pub quiet: &'a [bool],
    /// The number of values that the fit adjusted.
    pub unknowns: usize,
}

impl NoiseModel {
    /// From the signal alone, by differences that peaks hardly reach.
    pub fn rough(data: &Data, given: Option<Noise>) -> Self {
        /// Wider than a sharp peak, whose curvature would pass for noise that grows with it.
        const LEVEL_BLOCK: usize = 24;
        let level = || {
            let count = data.len().div_ceil(LEVEL_BLOCK);
            let medians: Vec<f64> =
                blocks(&data.y, count).map(|y| median(y.iter().copied())).collect();
            let smooth = spread_blocks(&medians, data.len() as f64 / count as f64, data.len());
            match given {
                Some(Noise::Poisson) => {
                    smooth.zip(&data.y).map(|(level, y)| level.max(*y)).collect()
                }
                _ => smooth.collect(),
            }
        };
        let detail = detail(data, &data.y, &[1.0, -4.0, 6.0, -4.0, 1.0]);
        let Spread { mut sd, kind } = Spread::new(data, given, &detail, level);
        if !is_absolute(given) {
            rescale(data, &mut sd, |sd| level_of(&detail, sd));
        }
        let colour = Colour::from_differences(&data.y, &sd);
        Self { sd, kind, colour: if is_absolute(given) { colour.relative() } else { colour } }
    }

    pub fn from_residual(data: &Data, given: Option<Noise>, leftover: &Leftover<'_>) -> Self {
        let residual = leftover.residual;
        let detail = detail(data, residual, &[1.0, -2.0, 1.0]);
        let level = || data.y.iter().zip(residual).map(|(y, r)| y - r).collect();
        let Spread { mut sd, kind } = Spread::new(data, given, &detail, level);
        let quiet: Vec<bool> =
            (0..data.len()).map(|i| leftover.quiet[i] && data.is_good(i)).collect();
        let has_quiet = quiet.iter().filter(|&&quiet| quiet).count() >= (data.len() / 8).max(60);
        if !is_absolute(given) {
            let freedom = 1.0 - (leftover.unknowns as f64 / data.len() as f64).min(0.8);
            let plain: Vec<f64> =
                (0..data.len()).map(|i| if quiet[i] { residual[i] } else { f64::NAN }).collect();
            let source = if has_quiet { &plain } else { &detail };
            rescale(data, &mut sd, |sd| level_of(source, sd) / freedom.sqrt());
        }
        let colour = if has_quiet {
            Colour::from_quiet_residual(residual, &sd, &quiet)
        } else {
            Colour::from_differences(residual, &sd)
        };
        Self { sd, kind, colour }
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
    core_sd(&mut ratios.map(|(value, sd)| value / sd).filter(|z| !z.is_nan()).collect::<Vec<_>>())
}

/// `values` through a filter scaled to pass white noise unchanged; NaN where it meets a sample
/// that says nothing of the noise.
fn detail<const N: usize>(data: &Data, values: &[f64], taps: &[f64; N]) -> Vec<f64> {
    let gain = taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt().recip();
    let mut detail = vec![f64::NAN; values.len()];
    for (window, out) in values.windows(N).zip(&mut detail[N / 2..]) {
        *out = gain * window.iter().zip(taps).map(|(value, tap)| value * tap).sum::<f64>();
    }
    for row in (0..values.len()).filter(|&row| !data.is_good(row)) {
        detail[row.saturating_sub(N / 2)..values.len().min(row + N / 2 + 1)].fill(f64::NAN);
    }
    detail
}
