//! Solvers for matrices whose columns each cover one run of rows.

mod blocks;
mod cholesky;
mod nnls;
mod panel;
mod skyline;

use std::ops::Range;

pub use blocks::{ColumnSource, solve_in_blocks};
pub use cholesky::Cholesky;
pub use nnls::{Columns, Solution};
pub use skyline::Skyline;

use super::kernels::dot;

/// A column that is zero outside one run of rows.
#[derive(Clone, Copy, Debug)]
pub struct Run<'a> {
    pub start: usize,
    pub values: &'a [f64],
}

impl Run<'_> {
    #[inline(always)]
    pub fn rows(&self) -> Range<usize> {
        self.start..self.start + self.values.len()
    }

    #[inline(always)]
    pub fn dot(&self, other: &Run<'_>) -> f64 {
        let start = self.start.max(other.start);
        let end = self.rows().end.min(other.rows().end);
        if end <= start {
            return 0.0;
        }
        dot(
            &self.values[start - self.start..end - self.start],
            &other.values[start - other.start..end - other.start],
        )
    }

    #[inline(always)]
    pub fn dot_full(&self, full: &[f64]) -> f64 {
        dot(self.values, &full[self.rows()])
    }

    /// `full += factor · self`
    #[inline(always)]
    pub fn add_to(&self, factor: f64, full: &mut [f64]) {
        for (sum, value) in full[self.rows()].iter_mut().zip(self.values) {
            *sum += factor * value;
        }
    }
}
