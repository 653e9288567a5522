//! Ridge regression: min ‖y − Xβ‖²/n + λ‖β‖².

use nalgebra::{DMatrix, DVector};

use super::kernels::{norm, sup_norm};
use super::{Matrix, Solution};

/// A problem, ready for any λ.
pub(super) struct Ridge<'a> {
    matrix: &'a Matrix,
    /// X / its root mean square.
    design: DMatrix<f64>,
    /// XᵀX or XXᵀ, whichever is smaller.
    gram: DMatrix<f64>,
    /// y / its length.
    target: DVector<f64>,
    x_scale: f64,
    y_scale: f64,
}

impl<'a> Ridge<'a> {
    pub fn new(matrix: &'a Matrix, y: &[f64]) -> Self {
        let (rows, columns) = (matrix.row_count(), matrix.column_count());
        let x_scale = matrix.rms().max(f64::MIN_POSITIVE);
        let y_scale = norm(y).max(f64::MIN_POSITIVE);
        let design = DMatrix::from_fn(rows, columns, |i, j| matrix.column(j)[i] / x_scale);
        let transposed = design.transpose();
        let gram = if columns <= rows { transposed * &design } else { &design * transposed };
        let target = DVector::from_column_slice(y) / y_scale;
        Self { matrix, design, gram, target, x_scale, y_scale }
    }

    /// `None` if λ is too small to make dependent columns solvable.
    pub fn minimise(&self, lambda: f64) -> Option<Solution> {
        let (rows, columns) = self.design.shape();
        let shift = (lambda / self.x_scale / self.x_scale * rows as f64).min(f64::MAX);
        let size = self.gram.nrows();
        let factor = (&self.gram + DMatrix::from_diagonal_element(size, size, shift)).cholesky()?;
        let values = if columns <= rows {
            factor.solve(&self.design.tr_mul(&self.target))
        } else {
            self.design.tr_mul(&factor.solve(&self.target))
        };
        let slopes = self.design.tr_mul(&(&self.target - &self.design * &values)) - shift * &values;
        let per_unit = |(j, slope): (usize, &f64)| slope * self.x_scale * self.matrix.unit_scale(j);
        Some(Solution::judged(
            values.iter().map(|value| value * self.y_scale / self.x_scale).collect(),
            sup_norm(slopes.iter().enumerate().map(per_unit)),
            &self.matrix.correlations(self.target.as_slice()),
        ))
    }
}
