//! How far each box of samples rises over its two neighbours, for boxes of every size.

use multiversion::multiversion;
use rayon::prelude::*;

use crate::deconvolve::tuning::RETURNS;

/// Rises whose boxes stay in the cache together.
const CHUNK: usize = 256;
/// In cells. So many empty ones stand at each end, so that a box there is cut short.
const LONGEST_BOX: usize = 4;
const FEWEST_CELLS: usize = 6;

/// The scales of a signal, the finest first. `colour` gives the size of the noise in boxes of some
/// samples, in the root of `variance`.
pub(super) fn scales(
    x: &[f64],
    y: &[f64],
    variance: &[f64],
    colour: impl Fn(f64) -> f64 + Sync,
) -> Vec<Scale> {
    let weight = padded(variance.iter().map(|variance| variance.recip()));
    let [x, y] = [x, y]
        .map(|values| padded(values.iter().zip(&weight[LONGEST_BOX..]).map(|(v, by)| by * v)));
    let (mut cells, mut scales) = (Cells { weight, x, y, stride: 1 }, Vec::new());
    while cells.len() >= FEWEST_CELLS {
        let lengths =
            if cells.stride == 1 { 1..=LONGEST_BOX } else { LONGEST_BOX - 1..=LONGEST_BOX };
        // Memory that another thread has reserved is not used again by this one.
        let mut level: Vec<Scale> = lengths.map(|length| Scale::empty(&cells, length)).collect();
        level.par_iter_mut().for_each(|scale| scale.fill(&cells, colour(scale.size as f64)));
        scales.extend(level);
        cells = cells.halved();
    }
    scales
}

fn padded(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut all = Vec::with_capacity(values.size_hint().0 + 2 * LONGEST_BOX);
    all.extend([0.0; LONGEST_BOX]);
    all.extend(values);
    all.extend([0.0; LONGEST_BOX]);
    all
}

/// Weighted sums over `stride` samples each.
struct Cells {
    weight: Vec<f64>,
    x: Vec<f64>,
    y: Vec<f64>,
    stride: usize,
}

impl Cells {
    fn len(&self) -> usize {
        self.weight.len() - 2 * LONGEST_BOX
    }

    fn halved(&self) -> Self {
        let [weight, x, y] = [&self.weight, &self.x, &self.y].map(|sums| {
            let pairs = sums[LONGEST_BOX..=LONGEST_BOX + self.len()].as_chunks::<2>().0;
            padded(pairs.iter().map(|[a, b]| a + b))
        });
        Self { weight, x, y, stride: 2 * self.stride }
    }
}

/// How far the mean of a box rises over the line through the boxes beside it. NaN at the ends.
#[derive(Clone, Copy)]
pub(super) struct Rise {
    pub value: f32,
    pub sd: f32,
    /// The mean of the right box less that of the left.
    pub tilt: f32,
}

impl Rise {
    /// What is left of it after noise. Its maximum over the scales gives a bump's width.
    pub fn sure(self, sign: f64) -> f64 {
        sign * f64::from(self.value) - 2.0 * f64::from(self.sd)
    }
}

/// Appends the rises of up to a chunk of boxes `length` cells long, from the one that starts in
/// cell `first`. Each step is a loop of its own, so that it vectorises.
#[multiversion(targets("x86_64+avx2"))]
fn add_rises(cells: &Cells, length: usize, first: usize, colour: f64, rises: &mut Vec<Rise>) {
    let count = CHUNK.min(cells.len() + 1 - length - first);
    let mut means = [[0.0; CHUNK + 2 * LONGEST_BOX]; 3];
    for (sums, cells) in means.iter_mut().zip([&cells.weight, &cells.x, &cells.y]) {
        for start in LONGEST_BOX + first - length..LONGEST_BOX + first {
            let cells = &cells[start..start + count + 2 * length];
            sums.iter_mut().zip(cells).for_each(|(sum, cell)| *sum += cell);
        }
    }
    let [variance, x, y] = &mut means;
    for k in 0..count + 2 * length {
        variance[k] = variance[k].recip();
        (x[k], y[k]) = (x[k] * variance[k], y[k] * variance[k]);
    }
    let [variance, x, y] =
        [variance, x, y].map(|means| [0, length, 2 * length].map(|start| &means[start..][..count]));
    let mut parts = [[0.0_f32; CHUNK]; 3];
    for k in 0..count {
        let share = (x[1][k] - x[0][k]) / (x[2][k] - x[0][k]);
        let variance = variance[1][k]
            + (1.0 - share).powi(2) * variance[0][k]
            + share * share * variance[2][k];
        parts[0][k] = (y[1][k] - (1.0 - share) * y[0][k] - share * y[2][k]) as f32;
        parts[1][k] = (colour * variance.sqrt()) as f32;
        parts[2][k] = (y[2][k] - y[0][k]) as f32;
    }
    let [value, sd, tilt] = &parts;
    rises.extend((0..count).map(|k| Rise { value: value[k], sd: sd[k], tilt: tilt[k] }));
}

pub(super) struct Scale {
    /// In samples: the length of a box, and the step from one to the next.
    pub size: usize,
    pub stride: usize,
    pub rises: Vec<Rise>,
}

impl Scale {
    /// For boxes of `length` cells.
    fn empty(cells: &Cells, length: usize) -> Self {
        let rises = Vec::with_capacity(cells.len() + 1 - length);
        Self { size: length * cells.stride, stride: cells.stride, rises }
    }

    fn fill(&mut self, cells: &Cells, colour: f64) {
        let length = self.size / self.stride;
        for first in (0..=cells.len() - length).step_by(CHUNK) {
            add_rises(cells, length, first, colour, &mut self.rises);
        }
    }

    pub fn middle(&self, index: usize) -> f64 {
        (index * self.stride) as f64 + 0.5 * (self.size - 1) as f64
    }

    /// The rises whose middles lie between two rows.
    pub fn between(&self, low: f64, high: f64) -> impl Iterator<Item = Rise> {
        let index = |row: f64| (row - self.middle(0)) / self.stride as f64;
        let end = ((index(high) + 1.0) as usize).min(self.rises.len());
        let start = (index(low).ceil() as usize).min(end);
        self.rises[start..end].iter().copied().filter(|rise| !rise.value.is_nan())
    }

    /// Whether the signal curves back within `reach` rows to one side, if the data show that side.
    pub fn returns(&self, row: f64, reach: f64, sign: f64) -> Option<bool> {
        let near = 0.25 * reach.abs();
        let top = self
            .between(row - near, row + near)
            .map(|rise| sign * f64::from(rise.value))
            .reduce(f64::max)?;
        let (from, to) = (row + 0.25 * reach, row + reach);
        let side = self.between(from.min(to), from.max(to));
        let back =
            side.map(|rise| f64::from(rise.sd) - sign * f64::from(rise.value)).reduce(f64::max)?;
        Some(back >= RETURNS * top)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_rises_by_its_squared_box_at_every_scale_and_across_chunks() {
        let x: Vec<f64> = (0..1031).map(f64::from).collect();
        let y: Vec<f64> = x.iter().map(|x| 7.0 * x - x * x).collect();
        let all = scales(&x, &y, &vec![4.0; x.len()], |_| 3.0);
        assert_eq!(all.iter().map(|scale| scale.size).max(), Some(512));
        for Scale { size, stride, rises } in all {
            assert!(rises[0].value.is_nan() && rises[rises.len() - 1].value.is_nan());
            let (rise, sd) = ((size * size) as f32, 6.0 * (1.5 / size as f32).sqrt());
            let is_whole = |&k: &usize| k * stride >= size && k * stride + 2 * size <= x.len();
            for found in (0..rises.len()).filter(is_whole).map(|k| rises[k]) {
                assert!((found.value / rise - 1.0).abs() < 1e-6, "{size}: {}", found.value);
                assert!((found.sd / sd - 1.0).abs() < 1e-6, "{size}: {}", found.sd);
            }
        }
    }
}
