//! Noise that was cut off at zero, as after a baseline filter. Left so, it lifts the baseline
//! between the peaks but not under them, and every area comes out too small.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use errorfunctions::RealErrorFunctions;

use super::Data;
use crate::deconvolve::stats::{median, quantile};

/// Samples that share one estimate.
const BLOCK: usize = 400;
/// A run of samples that reaches this many times the typical one is a peak.
const PEAK: f64 = 7.0;
/// Noise leaves zero at least this often in a block.
const FEWEST_RUNS: usize = 8;
/// In steps of the digitiser: under this height, zeros are taken for true ones.
const FEW_STEPS: f64 = 8.0;

/// Gives each clipped sample the mean of the Gaussian tail that was cut off there.
pub(in crate::deconvolve) fn restore(data: &mut Data) {
    if !data.is_clipped {
        return;
    }
    let (zero, quantum) = (data.y.iter().copied().fold(f64::INFINITY, f64::min), data.quantum);
    let size = data.len().div_ceil((data.len() / BLOCK).max(1));
    for block in data.y.chunks_mut(size) {
        let runs: Vec<&[f64]> = block.split(|&y| y == zero).filter(|run| !run.is_empty()).collect();
        let top = |run: &[f64]| run.iter().fold(0.0, |top: f64, y| top.max(y - zero));
        let typical = median(runs.iter().map(|run| top(run)));
        // Zeros among a few counts are true zeros.
        if runs.len() < FEWEST_RUNS || typical < FEW_STEPS * quantum {
            continue;
        }
        let mut above: Vec<f64> = runs
            .iter()
            .filter(|run| top(run) < PEAK * typical)
            .flat_map(|run| run.iter().map(|y| y - zero))
            .collect();
        let clipped = block.iter().filter(|&&y| y == zero).count();
        let share = clipped as f64 / (clipped + above.len()) as f64;
        let [cut, middle] = [share, 0.5 * (1.0 + share)].map(normal_quantile);
        let sd = quantile(&mut above, 0.5) / (middle - cut);
        let depth = sd * ((-0.5 * cut * cut).exp() / (TAU.sqrt() * share) + cut);
        block.iter_mut().filter(|y| **y == zero).for_each(|y| *y -= depth);
    }
}

/// By Newton's method, which from zero never overshoots.
fn normal_quantile(share: f64) -> f64 {
    (0..12).fold(0.0, |z: f64, _| {
        let below = 0.5 * RealErrorFunctions::erfc(-z * FRAC_1_SQRT_2);
        z + (share - below) * TAU.sqrt() * (0.5 * z * z).exp()
    })
}
