//! B-splines of degree 0 to 3.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::super::model::{Column, Samples};
use super::super::stats::PARALLEL_SAMPLES;

/// Powers of the distance from an interval's start.
type Cubic = [f64; 4];

#[derive(Clone, Debug)]
pub(in crate::deconvolve) struct Spline {
    pub degree: usize,
    /// The ends of the intervals, rising.
    pub breaks: Arc<[f64]>,
    /// For each interval, the basis functions that are not zero on it.
    pieces: Arc<[[Cubic; 4]]>,
    pub coefficients: Vec<f64>,
    /// One for each coefficient, or none.
    pub bounds: Arc<[Range<f64>]>,
}

impl Spline {
    /// Zero everywhere.
    pub fn new(degree: usize, breaks: Vec<f64>) -> Self {
        let intervals = breaks.len() - 1;
        let pieces = (0..intervals).map(|interval| basis(&breaks, interval, degree)).collect();
        Self {
            degree,
            breaks: breaks.into(),
            pieces,
            coefficients: vec![0.0; intervals + degree],
            bounds: Arc::default(),
        }
    }

    /// The rows of `x` in each interval.
    pub fn rows(&self, x: &[f64]) -> Vec<Range<usize>> {
        let inner = &self.breaks[1..self.breaks.len() - 1];
        let ends = inner.iter().map(|&at| x.partition_point(|&x| x < at)).chain([x.len()]);
        let mut start = 0;
        ends.map(|end| std::mem::replace(&mut start, end)..end).collect()
    }

    pub fn add_to(&self, x: &[f64], factor: f64, sums: &mut [f64]) {
        for (interval, rows) in self.rows(x).into_iter().enumerate() {
            let terms =
                self.pieces[interval].iter().zip(&self.coefficients[interval..][..=self.degree]);
            let cubic = std::array::from_fn(|power| {
                terms.clone().map(|(piece, c)| factor * c * piece[power]).sum()
            });
            let start = self.breaks[interval];
            sums[rows.clone()]
                .iter_mut()
                .zip(&x[rows])
                .for_each(|(sum, x)| *sum += value(&cubic, x - start));
        }
    }

    pub fn columns(&self, samples: Samples<'_>) -> Vec<Column> {
        let rows = self.rows(samples.x);
        let column = |index: usize| {
            let (first, last) = (index.saturating_sub(self.degree), index.min(rows.len() - 1));
            let mut values = Vec::with_capacity(rows[last].end - rows[first].start);
            for (interval, rows) in rows.iter().enumerate().take(last + 1).skip(first) {
                let (piece, start) =
                    (self.pieces[interval][index - interval], self.breaks[interval]);
                let pairs = samples.x[rows.clone()].iter().zip(&samples.weight[rows.clone()]);
                values.extend(pairs.map(|(x, weight)| weight * value(&piece, x - start)));
            }
            Column { start: rows[first].start, values }
        };
        let all = 0..self.coefficients.len();
        if samples.x.len() > PARALLEL_SAMPLES {
            all.into_par_iter().map(column).collect()
        } else {
            all.map(column).collect()
        }
    }
}

#[inline(always)]
fn value(cubic: &Cubic, t: f64) -> f64 {
    cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3]))
}

/// The Cox–de Boor recursion, on polynomials, with the end knots repeated.
fn basis(breaks: &[f64], interval: usize, degree: usize) -> [Cubic; 4] {
    let knot = |k: usize, back: usize| {
        breaks[(interval + k).saturating_sub(back).min(breaks.len() - 1)] - breaks[interval]
    };
    let mut pieces = [[0.0; 4]; 4];
    pieces[0][0] = 1.0;
    for order in 1..=degree {
        let lower = std::mem::take(&mut pieces);
        for (k, piece) in lower.iter().enumerate().take(order) {
            let (low, high) = (knot(k + 1, order), knot(k + 1, 0));
            for power in 0..order {
                let share = piece[power] / (high - low);
                pieces[k][power] += high * share;
                pieces[k][power + 1] -= share;
                pieces[k + 1][power] -= low * share;
                pieces[k + 1][power + 1] += share;
            }
        }
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_basis_sums_to_one_and_is_never_negative() {
        let x: Vec<f64> = (0..=100).map(f64::from).collect();
        for degree in 0..=3 {
            let spline = Spline::new(degree, vec![0.0, 7.0, 20.5, 90.0, 100.0]);
            let mut sums = vec![0.0; x.len()];
            for column in spline.columns(Samples { x: &x, y: &x, weight: &[1.0; 101] }) {
                assert!(column.values.iter().all(|&value| value > -1e-12));
                column.run().add_to(1.0, &mut sums);
            }
            assert!(sums.iter().all(|sum| (sum - 1.0).abs() < 1e-12), "degree {degree}");
        }
    }
}
