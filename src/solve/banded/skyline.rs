//! Symmetric matrices stored from each row's first non-zero to its diagonal.
//!
//! Factorising fills nothing outside that envelope, so a few long rows (a baseline, a shared
//! width) cost little beside many short ones.

use std::ops::Range;

use multiversion::multiversion;
use rayon::prelude::*;

use super::{Run, dot};
use crate::solve::kernels::dots;

/// A pivot below this share of its diagonal marks a column as dependent on earlier ones.
const DEPENDENT_PIVOT: f64 = 1e-13;
/// Rows that are factorised side by side.
const PANEL: usize = 4;
/// Below this many stored values in all columns, threads cost more than they save.
const PARALLEL_VALUES: usize = 100_000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Skyline {
    first: Vec<usize>,
    /// Where each row starts in `values`, and where the last one ends.
    offsets: Vec<usize>,
    values: Vec<f64>,
}

impl Skyline {
    /// AᵀA. The envelope is tightest when the columns are sorted by their last row.
    pub fn gram(columns: &[Run<'_>]) -> Self {
        Self::gram_reaching(columns, |row| row)
    }

    /// AᵀA, with room in each row back to column `reach_back(row)` at least.
    pub fn gram_reaching(columns: &[Run<'_>], reach_back: impl Fn(usize) -> usize) -> Self {
        let mut furthest = 0;
        let reach: Vec<usize> = (columns.iter())
            .map(|column| {
                furthest = column.rows().end.max(furthest);
                furthest
            })
            .collect();
        let first: Vec<usize> = (columns.iter().enumerate())
            .map(|(i, column)| match column.values {
                [] => reach_back(i),
                _ => reach[..i].partition_point(|&end| end <= column.start).min(reach_back(i)),
            })
            .collect();
        let mut matrix = Self::zeros(first);
        let mut rest = matrix.values.as_mut_slice();
        let rows = matrix.first.iter().enumerate().map(|(i, &first)| {
            let (row, later) = std::mem::take(&mut rest).split_at_mut(i - first + 1);
            rest = later;
            (&columns[first..=i], row)
        });
        if columns.iter().map(|column| column.values.len()).sum::<usize>() > PARALLEL_VALUES {
            rows.collect::<Vec<_>>().into_par_iter().for_each(|(with, row)| gram_row(with, row));
        } else {
            rows.for_each(|(with, row)| gram_row(with, row));
        }
        matrix
    }

    fn zeros(first: Vec<usize>) -> Self {
        let mut offsets = Vec::with_capacity(first.len() + 1);
        offsets.push(0);
        for (i, first) in first.iter().enumerate() {
            offsets.push(offsets[i] + i - first + 1);
        }
        Self { values: vec![0.0; offsets[first.len()]], first, offsets }
    }

    /// The matrix of these rows and columns, given in rising order.
    pub fn select(&self, kept: &[usize]) -> Self {
        let first = kept.iter().map(|&i| kept.partition_point(|&j| j < self.first[i])).collect();
        let mut part = Self::zeros(first);
        for (a, &i) in kept.iter().enumerate() {
            let (from, to) = (self.row(i), &mut part.values[part.offsets[a]..part.offsets[a + 1]]);
            for (value, &j) in to.iter_mut().zip(&kept[part.first[a]..]) {
                *value = from[j - self.first[i]];
            }
        }
        part
    }

    fn size(&self) -> usize {
        self.first.len()
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.values[self.offsets[i]..self.offsets[i + 1]]
    }

    /// The entry at (`i`, `j`), or zero outside the envelope.
    pub fn at(&self, i: usize, j: usize) -> f64 {
        let (i, j) = (i.max(j), i.min(j));
        j.checked_sub(self.first[i]).map_or(0.0, |k| self.values[self.offsets[i] + k])
    }

    /// Adds to the entry at (`i`, `j`) and its mirror image, which must lie inside the envelope.
    pub fn add(&mut self, i: usize, j: usize, value: f64) {
        let (i, j) = (i.max(j), i.min(j));
        self.values[self.offsets[i] + j - self.first[i]] += value;
    }

    pub fn diagonal_mut(&mut self, i: usize) -> &mut f64 {
        &mut self.values[self.offsets[i + 1] - 1]
    }

    /// Factorises as L·Lᵀ. A dependent column is left out: its unknown solves to zero.
    pub fn factorise(self) -> Cholesky {
        factorise(self)
    }

    #[inline(always)]
    fn factorise_in_place(mut self) -> Cholesky {
        let (mut reciprocals, mut panel, mut next) = (vec![0.0; self.size()], Vec::new(), 0);
        while next < self.size() {
            let first = self.first[next];
            let alike = self.first[next..].iter().take(PANEL).take_while(|&&own| own == first);
            let rows = next..next + alike.count();
            let mut known = first;
            if rows.len() > 1 {
                self.reduce_together(rows.clone(), &reciprocals, &mut panel);
                known = rows.start;
            }
            next = rows.end;
            for i in rows {
                reciprocals[i] = self.reduce(i, known, &reciprocals);
            }
        }
        Cholesky { lower: self, reciprocals }
    }

    /// Makes row `i` that of L, from column `known` on. Returns 1/Lᵢᵢ, or zero if it is dependent.
    #[inline(always)]
    fn reduce(&mut self, i: usize, known: usize, reciprocals: &[f64]) -> f64 {
        let (done, row) = self.values.split_at_mut(self.offsets[i]);
        let first = self.first[i];
        for j in known..i {
            let from = first.max(self.first[j]);
            let earlier = &done[self.offsets[j] + from - self.first[j]..self.offsets[j + 1] - 1];
            let explained = dot(&row[from - first..j - first], earlier);
            row[j - first] = (row[j - first] - explained) * reciprocals[j];
        }
        let (left, diagonal) = (&row[..i - first], row[i - first]);
        let pivot = diagonal - dot(left, left);
        let is_independent = pivot > DEPENDENT_PIVOT * diagonal && pivot.is_finite();
        if is_independent { pivot.sqrt().recip() } else { 0.0 }
    }

    /// [`Self::reduce`] for rows that start in one column, up to the diagonal of the first. Along
    /// one row each entry waits for the last; side by side, the rows fill a vector instead.
    #[inline(always)]
    fn reduce_together(
        &mut self,
        rows: Range<usize>,
        reciprocals: &[f64],
        panel: &mut Vec<[f64; PANEL]>,
    ) {
        let first = self.first[rows.start];
        panel.clear();
        panel.resize(rows.start - first, [0.0; PANEL]);
        for (lane, i) in rows.clone().enumerate() {
            panel.iter_mut().zip(self.row(i)).for_each(|(entries, &own)| entries[lane] = own);
        }
        for j in first..rows.start {
            let from = first.max(self.first[j]);
            let earlier = &self.row(j)[from - self.first[j]..j - self.first[j]];
            let explained = dots(&panel[from - first..j - first], earlier);
            for (entry, explained) in panel[j - first].iter_mut().zip(explained) {
                *entry = (*entry - explained) * reciprocals[j];
            }
        }
        for (lane, i) in rows.enumerate() {
            let row = self.values[self.offsets[i]..].iter_mut();
            row.zip(&*panel).for_each(|(own, entries)| *own = entries[lane]);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn factorise(matrix: Skyline) -> Cholesky {
    matrix.factorise_in_place()
}

/// The products of the last column with each of `columns`.
#[multiversion(targets("x86_64+avx2"))]
fn gram_row(columns: &[Run<'_>], row: &mut [f64]) {
    let last = columns[columns.len() - 1];
    for (value, column) in row.iter_mut().zip(columns) {
        *value = last.dot(column);
    }
}

pub(crate) struct Cholesky {
    /// Its stored diagonal is unused.
    lower: Skyline,
    /// 1/Lᵢᵢ, or zero for a dependent column.
    reciprocals: Vec<f64>,
}

impl Cholesky {
    /// ln det, over the independent columns.
    pub fn log_determinant(&self) -> f64 {
        self.reciprocals.iter().filter(|&&value| value > 0.0).map(|value| -2.0 * value.ln()).sum()
    }

    /// L⁻¹b. With b = Aᵀy, entry k is what column k explains of y beyond the columns before it.
    pub fn gains(&self, mut b: Vec<f64>) -> Vec<f64> {
        for i in 0..b.len() {
            let (row, first) = (self.lower.row(i), self.lower.first[i]);
            b[i] = (b[i] - dot(&row[..i - first], &b[first..i])) * self.reciprocals[i];
        }
        b
    }

    pub fn solve(&self, b: Vec<f64>) -> Vec<f64> {
        let mut x = self.gains(b);
        for i in (0..x.len()).rev() {
            x[i] *= self.reciprocals[i];
            let (first, solved) = (self.lower.first[i], x[i]);
            Run { start: first, values: &self.lower.row(i)[..i - first] }.add_to(-solved, &mut x);
        }
        x
    }

    /// The entries of the inverse that lie inside the envelope, by Takahashi's recurrence.
    pub fn inverse(&self) -> Skyline {
        let (lower, size) = (&self.lower, self.lower.size());
        let mut inverse = Skyline::zeros(lower.first.clone());
        // The rows below j that reach column j, from the last row upwards.
        let mut below: Vec<usize> = Vec::new();
        let (mut column, mut sums) = (Vec::new(), Vec::new());
        for j in (0..size).rev() {
            below.retain(|&i| lower.first[i] <= j);
            column.clear();
            column.extend(below.iter().map(|&i| lower.at(i, j) * self.reciprocals[j]));
            sums.clear();
            sums.resize(below.len(), 0.0);
            for (a, &i) in below.iter().enumerate() {
                let (row, first) = (inverse.row(i), lower.first[i]);
                let mut own = row[i - first] * column[a];
                for b in a + 1..below.len() {
                    let entry = row[below[b] - first];
                    own += entry * column[b];
                    sums[b] += entry * column[a];
                }
                sums[a] += own;
            }
            for (&i, sum) in below.iter().zip(&sums) {
                inverse.values[inverse.offsets[i] + j - lower.first[i]] = -sum;
            }
            *inverse.diagonal_mut(j) = self.reciprocals[j].powi(2) + dot(&sums, &column);
            below.push(j);
        }
        inverse
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn solution_and_inverse_agree_with_the_dense_ones() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let spans = [0..9, 3..14, 10..22, 0..30, 18..33, 28..40, 0..40];
        let stored: Vec<Vec<f64>> =
            spans.iter().map(|span| span.clone().map(|_| rng.random::<f64>()).collect()).collect();
        let runs: Vec<Run> = spans
            .iter()
            .zip(&stored)
            .map(|(span, values)| Run { start: span.start, values })
            .collect();
        let dense = DMatrix::from_fn(7, 7, |i, j| runs[i].dot(&runs[j])).try_inverse().unwrap();
        let gram = Skyline::gram(&runs);
        let factor = gram.clone().factorise();
        let b = DVector::from_fn(7, |i, _| i as f64 - 2.0);
        let solved = DVector::from_vec(factor.solve(b.as_slice().to_vec()));
        assert!((solved - &dense * b).amax() < 1e-10);
        let inverse = factor.inverse();
        for i in 0..7 {
            for j in gram.first[i]..=i {
                assert!((inverse.at(i, j) - dense[(i, j)]).abs() < 1e-10, "({i}, {j})");
            }
        }
    }

    #[test]
    fn a_repeated_column_is_left_out() {
        let run = Run { start: 0, values: &[1.0, 2.0] };
        let factor = Skyline::gram(&[run, run]).factorise();

        let solved = factor.solve(vec![10.0, 10.0]);
        assert!((solved[0] - 2.0).abs() < 1e-12 && solved[1] == 0.0);
    }
}
