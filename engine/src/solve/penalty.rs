//! The estimators that have a λ, and the ways to choose it.

use rayon::prelude::*;

use super::active_set::{ActiveSet, Signs};
use super::kernels::norm;
use super::ridge::Ridge;
use super::threshold::noise_level;
use super::{Matrix, Solution};

/// As in the paper.
const FOLDS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Penalty {
    /// λ‖β‖₁.
    Absolute(Signs),
    /// λ‖β‖².
    Squared,
}

/// λ₀ = 2σ·√(2 log p / n), times the size of the entries where that is not the paper's 1.
pub fn lambda_zero(matrix: &Matrix, sigma: f64) -> f64 {
    let level = noise_level(sigma, 0.0, matrix.column_count());
    2.0 * level * matrix.rms() / (matrix.row_count() as f64).sqrt()
}

/// The least λ at which all of the lasso's coefficients are zero.
pub(super) fn lambda_max(matrix: &Matrix, y: &[f64], signs: Signs) -> f64 {
    let product = |(j, correlation): (usize, f64)| {
        matrix.column_norm(j) * if signs == Signs::Any { correlation.abs() } else { correlation }
    };
    let largest = matrix.correlations(y).into_iter().enumerate().map(product).fold(0.0, f64::max);
    2.0 * largest / matrix.row_count() as f64
}

impl Penalty {
    /// The solution for each λ in turn; `None` where there is none. Falling values are fastest.
    pub fn solutions(
        self,
        matrix: &Matrix,
        y: &[f64],
        lambdas: &[f64],
        max_iterations: Option<usize>,
    ) -> Vec<Option<Solution>> {
        match self {
            Self::Absolute(signs) => {
                let mut solver = ActiveSet::new(matrix, y, signs).limited_to(max_iterations);
                lambdas.iter().map(|&lambda| Some(solver.minimise(lambda))).collect()
            }
            Self::Squared => {
                let solver = Ridge::new(matrix, y);
                lambdas.iter().map(|&lambda| solver.minimise(lambda)).collect()
            }
        }
    }

    /// Falling values of λ, from where nearly nothing is fitted to where nearly all is.
    pub fn grid(self, matrix: &Matrix, y: &[f64]) -> Vec<f64> {
        const STEPS: i32 = 21;
        let (first, ratio) = match self {
            Self::Absolute(signs) => (lambda_max(matrix, y, signs), 2.0),
            // The trace of XᵀX/n bounds its eigenvalues, which span twice the lasso's decades.
            Self::Squared => {
                let trace = matrix.rms().powi(2) * matrix.column_count() as f64;
                (if matrix.rms() == 0.0 { 1.0 } else { trace }, 3.0)
            }
        };
        (0..STEPS).map(|step| first / f64::powi(ratio, step)).collect()
    }

    /// The λ of `grid` that best predicts rows left out: every tenth row, ten times over.
    /// The matrix has at least two rows, and the grid is not empty.
    pub fn cross_validate(self, matrix: &Matrix, y: &[f64], grid: &[f64]) -> f64 {
        let folds = FOLDS.min(y.len());
        let errors_of_fold = |fold| {
            let (held, used): (Vec<usize>, Vec<usize>) =
                (0..y.len()).partition(|row| row % folds == fold);
            let part = |rows: &[usize]| -> (Matrix, Vec<f64>) {
                (matrix.select_rows(rows), rows.iter().map(|&row| y[row]).collect())
            };
            let ((held_x, held_y), (used_x, used_y)) = (part(&held), part(&used));
            let error = |solution: Option<Solution>| {
                solution.map_or(f64::INFINITY, |s| norm(&held_x.residual(&held_y, &s.coefficients)))
            };
            self.solutions(&used_x, &used_y, grid, None).into_iter().map(error).collect()
        };
        let errors: Vec<Vec<f64>> = (0..folds).into_par_iter().map(errors_of_fold).collect();
        let total = |step: usize| errors.iter().map(|fold| fold[step]).fold(0.0, f64::hypot);
        grid[(0..grid.len()).min_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(0)]
    }
}
