//! Cholesky's factor of a skyline matrix, and what it gives: solutions, a determinant, covariances.

use std::ops::Range;

use multiversion::multiversion;

use super::panel::{LANES, Lanes, products};
use super::{Run, Skyline, dot};

/// A pivot below this share of its diagonal marks a column as dependent on earlier ones.
const DEPENDENT_PIVOT: f64 = 1e-13;

impl Skyline {
    /// Factorises as L·Lᵀ. A dependent column is left out: its unknown solves to zero.
    pub fn factorise(self) -> Cholesky {
        factorise(self)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn factorise(lower: Skyline) -> Cholesky {
    let size = lower.size();
    let (mut factor, mut panel) = (Cholesky { lower, reciprocals: vec![0.0; size] }, Vec::new());
    for start in (0..size).step_by(LANES) {
        factor.reduce(start..size.min(start + LANES), &mut panel);
    }
    factor
}

/// Column `j` of a `panel` that starts in column `first`, less what the columns before it explain.
#[inline(always)]
fn unexplained(panel: &[Lanes], first: usize, lower: &Skyline, j: usize) -> Lanes {
    let from = first.max(lower.first[j]);
    let earlier = &lower.row(j)[from - lower.first[j]..j - lower.first[j]];
    panel[j - first].plus(-1.0, &products(&panel[from - first..j - first], earlier))
}

pub struct Cholesky {
    /// Its stored diagonal is unused.
    lower: Skyline,
    /// 1/Lᵢᵢ, or zero for a dependent column.
    reciprocals: Vec<f64>,
}

impl Cholesky {
    /// Makes these rows those of L. Along one row each entry waits for the last, so they go side by
    /// side, in `panel`.
    #[inline(always)]
    fn reduce(&mut self, rows: Range<usize>, panel: &mut Vec<Lanes>) {
        let Self { lower, reciprocals } = self;
        let first = lower.first[rows.clone()].iter().copied().fold(rows.start, usize::min);
        panel.clear();
        panel.resize(rows.end - first, Lanes::default());
        for (lane, i) in rows.clone().enumerate() {
            let entries = panel[lower.first[i] - first..].iter_mut();
            entries.zip(lower.row(i)).for_each(|(entries, &own)| entries.0[lane] = own);
        }
        for j in first..rows.start {
            panel[j - first] = unexplained(panel, first, lower, j).times(reciprocals[j]);
        }
        for (lane, j) in rows.enumerate() {
            let done = &panel[lower.first[j] - first..j - first];
            lower.row_mut(j).iter_mut().zip(done).for_each(|(own, entries)| *own = entries.0[lane]);
            let left = unexplained(panel, first, lower, j);
            let (pivot, diagonal) = (left.0[lane], panel[j - first].0[lane]);
            let is_independent = pivot > DEPENDENT_PIVOT * diagonal && pivot.is_finite();
            reciprocals[j] = if is_independent { pivot.sqrt().recip() } else { 0.0 };
            panel[j - first] = left.times(reciprocals[j]);
        }
    }

    /// ln det, over the independent columns.
    pub fn log_determinant(&self) -> f64 {
        self.reciprocals.iter().filter(|&&value| value > 0.0).map(|value| -2.0 * value.ln()).sum()
    }

    /// L⁻¹b. With b = Aᵀy, entry k is what column k explains of y beyond the columns before it.
    #[inline(always)]
    pub fn gains(&self, mut b: Vec<f64>) -> Vec<f64> {
        for i in 0..b.len() {
            let (row, first) = (self.lower.row(i), self.lower.first[i]);
            b[i] = (b[i] - dot(&row[..i - first], &b[first..i])) * self.reciprocals[i];
        }
        b
    }

    pub fn solve(&self, b: Vec<f64>) -> Vec<f64> {
        solve(self, b)
    }

    /// The entries of the inverse that lie inside the envelope, by Takahashi's recurrence.
    pub fn inverse(&self) -> Skyline {
        inverse(self)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn solve(factor: &Cholesky, b: Vec<f64>) -> Vec<f64> {
    let mut x = factor.gains(b);
    for i in (0..x.len()).rev() {
        x[i] *= factor.reciprocals[i];
        let (first, solved) = (factor.lower.first[i], x[i]);
        Run { start: first, values: &factor.lower.row(i)[..i - first] }.add_to(-solved, &mut x);
    }
    x
}

#[multiversion(targets("x86_64+avx2"))]
fn inverse(factor: &Cholesky) -> Skyline {
    let Cholesky { lower, reciprocals } = factor;
    let (mut inverse, mut front) = (Skyline::zeros(lower.first.clone()), Front::for_rows_of(lower));
    let (mut column, mut entries) = (Vec::new(), Vec::new());
    for j in (0..lower.size()).rev() {
        front.retain(|i| lower.first[i] <= j);
        column.clear();
        column.extend(front.rows.iter().map(|&i| -lower.at(i, j) * reciprocals[j]));
        front.times(&column, &mut entries);
        for (&i, &entry) in front.rows.iter().zip(&entries) {
            inverse.row_mut(i)[j - lower.first[i]] = entry;
        }
        let diagonal = reciprocals[j].powi(2) + dot(&entries, &column);
        *inverse.diagonal_mut(j) = diagonal;
        entries.push(diagonal);
        front.push(j, &entries);
    }
    inverse
}

/// The inverse among the rows that reach the present column, as a dense symmetric matrix.
struct Front {
    rows: Vec<usize>,
    /// The most rows that it ever holds.
    capacity: usize,
    /// In panels of `capacity` entries.
    values: Vec<Lanes>,
}

impl Front {
    fn for_rows_of(lower: &Skyline) -> Self {
        let mut starting = vec![0; lower.size()];
        lower.first.iter().for_each(|&first| starting[first] += 1);
        let (mut open, mut capacity) = (0, 0_usize);
        for count in starting {
            capacity = capacity.max(open + count);
            open = open + count - 1;
        }
        let values = vec![Lanes::default(); capacity * capacity.div_ceil(LANES)];
        Self { rows: Vec::new(), capacity, values }
    }

    #[inline(always)]
    fn entry(&mut self, a: usize, b: usize) -> &mut f64 {
        &mut self.values[a / LANES * self.capacity + b].0[a % LANES]
    }

    /// `entries` has one for each row so far, and then its diagonal.
    #[inline(always)]
    fn push(&mut self, row: usize, entries: &[f64]) {
        let place = self.rows.len();
        self.rows.push(row);
        for (other, &entry) in entries.iter().enumerate() {
            *self.entry(place, other) = entry;
            *self.entry(other, place) = entry;
        }
    }

    /// The last row takes the place of each that goes.
    #[inline(always)]
    fn retain(&mut self, stays: impl Fn(usize) -> bool) {
        for place in (0..self.rows.len()).rev() {
            if stays(self.rows[place]) {
                continue;
            }
            self.rows.swap_remove(place);
            let last = self.rows.len();
            for panel in self.values.chunks_mut(self.capacity).take(last / LANES + 1) {
                panel[place] = panel[last];
            }
            for other in 0..last {
                *self.entry(place, other) = *self.entry(last, other);
            }
        }
    }

    #[inline(always)]
    fn times(&self, column: &[f64], result: &mut Vec<f64>) {
        result.clear();
        for panel in self.values.chunks(self.capacity).take(column.len().div_ceil(LANES)) {
            result.extend(products(&panel[..column.len()], column).0);
        }
        result.truncate(column.len());
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Groups of one to eleven columns, as of peaks, among a few long ones and one of all 400 rows.
    fn spans(rng: &mut impl RngExt) -> Vec<Range<usize>> {
        let mut spans = Vec::new();
        for start in (0..360).step_by(30) {
            let short = |_| start + rng.random_range(0..12)..start + rng.random_range(40..70);
            spans.extend((0..1 + start % 11).map(short));
            spans.extend((start % 120 == 90).then_some(start / 3..start + 70));
        }
        spans.push(0..400);
        spans
    }

    #[test]
    fn products_solution_and_inverse_agree_with_the_dense_ones() {
        for seed in 0..8 {
            let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
            let spans = spans(&mut rng);
            let draw = |span: &Range<usize>| span.clone().map(|_| rng.random::<f64>()).collect();
            let stored: Vec<Vec<f64>> = spans.iter().map(draw).collect();
            let runs: Vec<Run> = (spans.iter().zip(&stored))
                .map(|(span, values)| Run { start: span.start, values })
                .collect();
            let (size, gram) = (runs.len(), Skyline::gram(&runs));
            let dense = DMatrix::from_fn(size, size, |i, j| runs[i].dot(&runs[j]));
            assert!((DMatrix::from_fn(size, size, |i, j| gram.at(i, j)) - &dense).amax() < 1e-10);
            let (dense, factor) = (dense.try_inverse().unwrap(), gram.clone().factorise());
            let b = DVector::from_fn(size, |i, _| i as f64 - 2.0);
            let solved = DVector::from_vec(factor.solve(b.as_slice().to_vec()));
            assert!((solved - &dense * b).amax() < 1e-9);
            let inverse = factor.inverse();
            for i in 0..size {
                for j in gram.first[i]..=i {
                    assert!((inverse.at(i, j) - dense[(i, j)]).abs() < 1e-10, "({i}, {j})");
                }
            }
        }
    }

    #[test]
    fn an_empty_column_is_left_out() {
        let (empty, run) = (Run { start: 0, values: &[] }, Run { start: 5, values: &[1.0, 2.0] });
        let solved = Skyline::gram(&[empty, run]).factorise().solve(vec![0.0, 10.0]);
        assert!(solved[0] == 0.0 && (solved[1] - 2.0).abs() < 1e-12, "{solved:?}");
    }

    #[test]
    fn a_repeated_column_is_left_out() {
        let run = Run { start: 0, values: &[1.0, 2.0] };
        let solved = Skyline::gram(&[run, run]).factorise().solve(vec![10.0, 10.0]);
        assert!((solved[0] - 2.0).abs() < 1e-12 && solved[1] == 0.0);
    }
}
