//! How low the baseline may go.
//!
//! A supple baseline can sink while peaks fill the hole, and on a clean signal that always fits
//! a little better. So it may not go below the valleys of the signal by more than the wings of
//! the visible peaks could account for.

use super::super::bumps::Bump;
use super::super::noise::NoiseModel;
use super::super::prepare::{Data, rows_within};
use super::super::stats::spread_blocks;

/// Valleys are sought this many PSF widths to either side.
const REACH: f64 = 4.0;
/// Wings are followed for this many widths.
const WING: f64 = 30.0;
/// In standard deviations of a bin.
const SLACK: f64 = 2.0;

pub(in crate::deconvolve) struct Ground {
    /// The direction that the peaks point in.
    pub sign: f64,
    /// The limit, bin by bin.
    levels: Vec<f64>,
    bin: usize,
}

impl Ground {
    /// `fwhm` is the PSF's width in samples.
    pub fn new(data: &Data, noise: &NoiseModel, bumps: &[Bump], sign: f64, fwhm: f64) -> Self {
        let bin = fwhm.round().max(1.0) as usize;
        let means = |values: &[f64]| -> Vec<f64> {
            values.chunks(bin).map(|part| part.iter().sum::<f64>() / part.len() as f64).collect()
        };
        let (x, sd) = (means(&data.x), means(&noise.sd));
        let y: Vec<f64> = means(&data.y).iter().map(|y| sign * y).collect();
        let mut wings = vec![0.0; x.len()];
        for bump in bumps.iter().filter(|bump| !bump.is_cluster) {
            let reach = WING * bump.fwhm;
            for k in rows_within(&x, bump.position - reach..bump.position + reach) {
                wings[k] +=
                    bump.height.abs() / (1.0 + (2.0 * (x[k] - bump.position) / bump.fwhm).powi(2));
            }
        }
        let reach = (REACH * fwhm / bin as f64).ceil() as usize;
        let (valleys, wings) = (opening(&y, reach), opening(&wings, reach));
        let slack = SLACK * noise.colour.at_width(fwhm) / (bin as f64).sqrt();
        let levels = (0..x.len()).map(|k| sign * (valleys[k] - wings[k] - slack * sd[k])).collect();
        Self { sign, levels, bin }
    }

    /// The limit at each of `count` samples.
    pub fn levels(&self, count: usize) -> impl Iterator<Item = f64> {
        spread_blocks(&self.levels, self.bin as f64, count)
    }
}

/// The highest curve that a level ruler of 2·`reach` + 1 values traces from below.
fn opening(values: &[f64], reach: usize) -> Vec<f64> {
    let sweep = |values: &[f64], pick: fn(f64, f64) -> f64| -> Vec<f64> {
        let near = |k: usize| &values[k.saturating_sub(reach)..values.len().min(k + reach + 1)];
        (0..values.len()).map(|k| near(k).iter().copied().fold(values[k], pick)).collect()
    };
    sweep(&sweep(values, f64::min), f64::max)
}
