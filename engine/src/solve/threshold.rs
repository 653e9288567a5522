//! Which NNLS coefficients to keep.

use super::Matrix;
use super::basis::Basis;
use super::kernels::norm;

/// Gains below this share of y's length are rounding, even if there is no noise.
pub(super) const LEAST_GAIN: f64 = 1e-10;

/// (1 + M)·σ·√(2 log p): what noise alone seldom lets any of p columns of length 1 gain.
pub fn noise_level(sigma: f64, margin: f64, column_count: usize) -> f64 {
    // One column would give a level of zero, and keep any noise.
    (1.0 + margin) * sigma * (2.0 * (column_count.max(2) as f64).ln()).sqrt()
}

/// The columns with a positive coefficient, by falling size of their share of the fit, and
/// what each gains over those before it.
pub struct Ranking {
    columns: Vec<usize>,
    /// δ(k) = ‖(Π(k + 1) − Π(k))·y‖, which is the size of an entry of Qᵀy.
    gains: Vec<f64>,
    least_gain: f64,
}

impl Ranking {
    pub fn new(matrix: &Matrix, y: &[f64], coefficients: &[f64]) -> Self {
        let size = |j: usize| coefficients[j] * matrix.column_norm(j);
        let mut ranked: Vec<usize> = (0..coefficients.len()).filter(|&j| size(j) > 0.0).collect();
        ranked.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        let basis = Basis::spanning(matrix, ranked);
        Self {
            columns: basis.columns().collect(),
            gains: basis.split(y).coordinates.iter().map(|gain| gain.abs()).collect(),
            least_gain: LEAST_GAIN * norm(y),
        }
    }

    /// The paper's data-driven support: up to the last column whose gain reaches `level`.
    pub fn support(&self, level: f64) -> &[usize] {
        let last = self.gains.iter().rposition(|&gain| gain >= level.max(self.least_gain));
        &self.columns[..last.map_or(0, |last| last + 1)]
    }
}
