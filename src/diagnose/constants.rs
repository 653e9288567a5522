//! The paper's constants of a design X and a support S. Σ is XᵀX/n.

use nalgebra::DMatrix;

use crate::solve::kernels::{long_dot, norm};
use crate::solve::{Basis, Matrix, nnls, noise_level};

/// Below this, a squared distance between columns of the paper's size is rounding.
const LEAST_SEPARATION: f64 = 1e-13;

/// τ²(S): the squared distance, over n, from the span of the support to the convex hull of the
/// other columns. For an empty support it is τ₀². Infinite if there are no other columns.
pub(crate) fn separation(matrix: &Matrix, support: &[usize]) -> f64 {
    let basis = Basis::spanning(matrix, support.iter().copied());
    let (rows, others) = (matrix.row_count(), complement(matrix, support));
    if others.is_empty() {
        return f64::INFINITY;
    }
    // Under a row of this height, asked to match it, NNLS finds a multiple of the nearest point of
    // the hull. Any height does; a low one keeps the columns from looking alike.
    let height = 0.1 * (rows as f64).sqrt();
    let mut columns = basis.residuals(&others);
    columns.iter_mut().for_each(|column| column.push(height));
    let augmented = Matrix::from_valid_columns(rows + 1, columns);
    let mut target = vec![0.0; rows + 1];
    target[rows] = height;
    let point = augmented.times(&nnls(&augmented, &target).coefficients);
    let squared = (norm(&point[..rows]) * height / point[rows]).powi(2) / rows as f64;
    if squared > LEAST_SEPARATION { squared } else { 0.0 }
}

fn complement(matrix: &Matrix, support: &[usize]) -> Vec<usize> {
    let mut outside = vec![true; matrix.column_count()];
    support.iter().for_each(|&j| outside[j] = false);
    (0..outside.len()).filter(|&j| outside[j]).collect()
}

/// The constants of a support, for a design with the paper's normalisation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SupportConstants {
    /// τ²(S).
    pub separation: f64,
    /// ι(S), the largest Σ_jS·Σ_SS⁻¹·1 of another column j; −∞ if there is none.
    pub irrepresentable: f64,
    /// φ_min(S), the least eigenvalue of Σ_SS.
    pub least_eigenvalue: f64,
    /// K(S), the largest absolute row sum of Σ_SS⁻¹.
    pub amplification: f64,
}

impl SupportConstants {
    /// For a support that is not empty. `None` if its columns are dependent.
    pub fn new(matrix: &Matrix, support: &[usize]) -> Option<Self> {
        let (size, rows) = (support.len(), matrix.row_count());
        if size > rows {
            return None;
        }
        let basis = Basis::spanning(matrix, support.iter().copied());
        if basis.len() < size {
            return None;
        }
        // With the paper's normalisation, Σ is the Gram matrix of the columns at length 1.
        let unit = |j| (0..size).map(|i| f64::from(i == j)).collect();
        let inverse =
            DMatrix::from_iterator(size, size, (0..size).flat_map(|j| basis.solve_gram(unit(j))));
        let direction = basis.combine(&basis.solve_gram(vec![1.0; size]));
        let share = |j| long_dot(matrix.column(j), &direction) / (rows as f64).sqrt();
        let others = complement(matrix, support).into_iter();
        Some(Self {
            separation: separation(matrix, support),
            irrepresentable: others.map(share).fold(f64::NEG_INFINITY, f64::max),
            least_eigenvalue: inverse.symmetric_eigenvalues().max().recip(),
            amplification: inverse.abs().column_sum().max(),
        })
    }

    /// The theorem's b̃: if all true coefficients exceed it, then, with a probability of at least
    /// 1 − 4p^(−M²), none that NNLS finds for them is further off.
    pub fn sup_norm_bound(&self, matrix: &Matrix, sigma: f64, margin: f64) -> f64 {
        if self.separation == 0.0 {
            return f64::INFINITY;
        }
        let level =
            noise_level(sigma, margin, matrix.column_count()) / (matrix.row_count() as f64).sqrt();
        level * (2.0 * self.amplification / self.separation + self.least_eigenvalue.sqrt().recip())
    }
}
