//! Solvers for any linear model y = Xβ + noise. They know nothing of peaks.

mod active_set;
pub mod banded;
mod basis;
pub mod decays;
mod descent;
mod estimate;
pub mod kernels;
mod matrix;
pub mod nonlinear;
mod omp;
mod options;
mod path;
mod penalty;
mod ridge;
mod threshold;
mod triangle;

pub use active_set::{ActiveSet, Signs, nnls};
pub use basis::Basis;
pub use estimate::residual_rms;
pub use matrix::Matrix;
pub use omp::omp;
pub use options::DEFAULT_MARGIN;
pub use options::{Lambda, Method, Options};
pub use path::Knot;
pub use path::follow;
pub use penalty::{Penalty, lambda_zero};
pub use threshold::{Ranking, noise_level};

use kernels::{norm, sup_norm};

/// The slope, with y and the columns at length 1, up to which a point counts as the optimum.
/// Well-conditioned problems end near 1e-16; the rest is room for nearly dependent columns.
const CONVERGED: f64 = 1e-9;

/// What an estimator found.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    /// One for each column.
    pub coefficients: Vec<f64>,
    /// If not, the coefficients are the best that were found before the iterations ran out.
    pub converged: bool,
    /// The largest violation of the optimality conditions, relative to the largest correlation
    /// of a column with y.
    pub kkt_residual: f64,
    /// The λ that was used, if the method has one.
    pub lambda: Option<f64>,
    /// The standard deviation of the noise, if the method needed it.
    pub sigma: Option<f64>,
}

impl Solution {
    /// `violation` and the columns' `correlations` with y are for y and columns of length 1.
    fn judged(coefficients: Vec<f64>, violation: f64, correlations: &[f64]) -> Self {
        // Where y is orthogonal to every column, its correlations are themselves rounding.
        let largest = sup_norm(correlations.iter().copied()).max(f64::EPSILON.sqrt());
        let (converged, kkt_residual) = (violation <= CONVERGED, violation / largest);
        Self { coefficients, converged, kkt_residual, lambda: None, sigma: None }
    }
}

/// Why a problem could not be solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SolveError {
    /// An option is impossible for any problem; the text gives the remedy.
    #[error("{0}")]
    Setting(String),
    /// The numbers do not make a problem that can be solved; the text gives the remedy.
    #[error("{0}")]
    Data(String),
}

/// Estimates β in y = Xβ + noise. There is no intercept: for one, add a column of ones.
///
/// # Errors
/// If `y` does not have one finite value for each row, or the options contradict each other.
pub fn solve(matrix: &Matrix, y: &[f64], options: &Options) -> Result<Solution, SolveError> {
    options.validate()?;
    check_observations(matrix, y)?;
    let solution = estimate::Problem { matrix, y, options }.estimate()?;
    check_range(&solution.coefficients)?;
    check_range(solution.lambda.as_slice())?;
    Ok(solution)
}

/// As [`solve`] with NNLS, but `control` can stop it at its best point so far.
pub fn cancellable_nnls(
    matrix: &Matrix,
    y: &[f64],
    max_iterations: Option<usize>,
    control: &crate::control::Control,
) -> Result<Solution, SolveError> {
    check_observations(matrix, y)?;
    let solution = ActiveSet::new(matrix, y, Signs::NonNegative)
        .limited_to(max_iterations)
        .cancelled_by(control)
        .minimise(0.0);
    check_range(&solution.coefficients).map(|()| solution)
}

/// The non-negative lasso's exact solution for every λ: its knots, from the λ at which the first
/// column enters down to zero, where it is an NNLS solution.
///
/// # Errors
/// If `y` does not have one finite value for each row, or exact ties leave the path undefined.
pub fn nn_lasso_path(matrix: &Matrix, y: &[f64]) -> Result<Vec<Knot>, SolveError> {
    check_observations(matrix, y)?;
    let first = penalty::lambda_max(matrix, y, Signs::NonNegative);
    check_range(&[first])?;
    let knots =
        follow(ActiveSet::new(matrix, y, Signs::NonNegative), first, 0.0).ok_or_else(|| {
            SolveError::Data(
                "ties between columns leave the path undefined; solve for each λ".into(),
            )
        })?;
    knots.iter().try_for_each(|knot| check_range(&knot.coefficients))?;
    Ok(knots)
}

fn check_observations(matrix: &Matrix, y: &[f64]) -> Result<(), SolveError> {
    let (rows, columns) = (matrix.row_count(), matrix.column_count());
    if y.len() != rows {
        let remedy =
            if y.len() == columns { "transpose the matrix" } else { "give one for each row" };
        return Err(SolveError::Data(format!(
            "the matrix has {rows} rows and {columns} columns, but y has {} values; {remedy}",
            y.len()
        )));
    }
    match y.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(SolveError::Data(format!(
            "value {} of y is not a finite number; remove its row",
            index + 1
        ))),
        None => check_range(&[norm(y)]),
    }
}

fn check_range(values: &[f64]) -> Result<(), SolveError> {
    if values.iter().all(|value| value.is_finite()) {
        return Ok(());
    }
    Err(SolveError::Data("the numbers overflow; use units that bring X and y nearer to 1".into()))
}
