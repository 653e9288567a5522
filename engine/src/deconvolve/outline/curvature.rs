//! How a signal bends at every scale: the second derivative of it, blurred. The filters are smooth
//! and closely spaced, so what they show does not depend on where the signal begins.

use std::ops::Range;

use rayon::prelude::*;

use crate::deconvolve::stats::blurred;

pub(super) const SCALES_PER_OCTAVE: usize = 3;
/// In samples.
const FINEST: f64 = 0.7;
/// The signal is at least this many of the coarsest blurs long.
const FEWEST_BLURS: f64 = 6.0;
/// The least share of its own variance that a sample keeps among calmer ones.
const OWN_SHARE: f64 = 0.1;

/// The curvature at one scale. All lengths are in rows.
pub(super) struct Scale {
    /// The standard deviation of the blur.
    pub size: f64,
    stride: usize,
    /// −size² · y″, at every `stride`th row.
    pub rises: Vec<f32>,
    /// Their standard deviations in white noise.
    pub sds: Vec<f32>,
}

/// From the finest to a sixth of the signal.
pub(super) fn scales(y: &[f64], variance: &[f64]) -> Vec<Scale> {
    let size = |level: usize| FINEST * (level as f64 / SCALES_PER_OCTAVE as f64).exp2();
    let sizes: Vec<f64> =
        (0..).map(size).take_while(|size| FEWEST_BLURS * size < y.len() as f64).collect();
    sizes.into_par_iter().map(|size| Scale::new(y, variance, size)).collect()
}

fn rises(y: &[f64], size: f64, stride: usize) -> impl Iterator<Item = f64> {
    let (smooth, factor) = (blurred(y, size), (size / stride as f64).powi(2));
    (0..y.len()).step_by(stride).map(move |row| {
        match (row.checked_sub(stride), smooth.get(row + stride)) {
            (Some(before), Some(after)) => factor * (2.0 * smooth[row] - smooth[before] - after),
            _ => 0.0,
        }
    })
}

impl Scale {
    fn new(y: &[f64], variance: &[f64], size: f64) -> Self {
        let (stride, reach) = ((size as usize / 5).max(1), 5 * size as usize + 6);
        let impulse: Vec<f64> = (0..=2 * reach).map(|row| f64::from(row == reach)).collect();
        let gain = stride as f64 * rises(&impulse, size, stride).map(|tap| tap * tap).sum::<f64>();
        let sd = |(near, own): (&f64, &f64)| (gain * near.max(OWN_SHARE * own)).sqrt() as f32;
        Self {
            size,
            stride,
            rises: rises(y, size, stride).map(|rise| rise as f32).collect(),
            sds: blurred(variance, size).iter().zip(variance).step_by(stride).map(sd).collect(),
        }
    }

    pub fn rise(&self, index: usize) -> f64 {
        self.rises[index].into()
    }

    /// The size of rise that this share of those `among` stay under.
    pub fn calm(&self, among: Range<usize>, share: f64) -> f64 {
        // The bits of positive floats sort as they do, and faster.
        let mut sizes: Vec<u32> =
            self.rises[among].iter().map(|rise| rise.abs().to_bits()).collect();
        let rank = (sizes.len() as f64 * share) as usize;
        f32::from_bits(*sizes.select_nth_unstable(rank).1).into()
    }

    /// The indices within `reach` of a row; never empty.
    pub fn around(&self, row: f64, reach: f64) -> Range<usize> {
        let index =
            |row: f64| ((row / self.stride as f64).round() as usize).min(self.rises.len() - 1);
        index(row - reach)..index(row + reach) + 1
    }

    /// The indices among these at which `sign` · rise has a maximum.
    pub fn summits(&self, among: Range<usize>, sign: f64) -> impl Iterator<Item = usize> {
        let is_summit = move |&index: &usize| {
            let [before, own, after] = [index - 1, index, index + 1].map(|k| sign * self.rise(k));
            own > before.max(0.0) && own >= after
        };
        (among.start.max(1)..among.end.min(self.rises.len() - 1)).filter(is_summit)
    }

    /// The row of a summit, between the indices.
    pub fn row(&self, summit: usize) -> f64 {
        (summit as f64 + vertex([summit - 1, summit, summit + 1].map(|k| self.rise(k))))
            * self.stride as f64
    }

    /// The rows around a summit over which the signal bends over, up to two sizes on each side.
    pub fn cap(&self, summit: usize) -> Range<f64> {
        let (row, is_flat) = (self.row(summit), |&index: &usize| self.rises[index] <= 0.0);
        let Range { start, end } = self.around(row, 2.0 * self.size);
        let first = (start..summit).rfind(is_flat).unwrap_or(start);
        let last = (summit..end).find(is_flat).unwrap_or(end);
        (first * self.stride) as f64..(last * self.stride) as f64
    }

    /// How far a summit stands over the col to any higher one among these indices. Of two equal
    /// ones, as in a symmetric signal, the first is the higher.
    pub fn prominence(&self, summit: usize, among: Range<usize>) -> f64 {
        let top = self.rise(summit);
        let fall = |k: usize| top - self.rise(k);
        let left = (among.start..summit).rev().map(fall).take_while(|&fall| fall > 0.0);
        let right = (summit..among.end).map(fall).take_while(|&fall| fall >= 0.0);
        left.fold(0.0, f64::max).min(right.fold(0.0, f64::max))
    }
}

/// Where a parabola through three values turns, in steps from the middle one.
pub(super) fn vertex([before, own, after]: [f64; 3]) -> f64 {
    let shift = 0.5 * (after - before) / (2.0 * own - before - after);
    if shift.is_finite() { shift.clamp(-0.5, 0.5) } else { 0.0 }
}
