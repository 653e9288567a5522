//! Other estimators in the place of NNLS, for comparison. They are dense, so each stretch of the
//! dictionary is solved alone, with a margin on either side that is then thrown away.

use std::ops::Range;

use rayon::prelude::*;

use crate::control::Control;
use crate::deconvolve::error::FitError;
use crate::deconvolve::settings::Estimator;
use crate::solve::banded::{ColumnSource, Solution};
use crate::solve::kernels::dot;
use crate::solve::{self, Lambda, Matrix, Method, Options};

const STRETCH_COLUMNS: usize = 256;
/// Four FWHM.
const MARGIN_COLUMNS: usize = 32;

/// The noise of `target` is 1. The lassos get the paper's λ₀, and OMP stops at that level.
pub(super) fn solve(
    method: Estimator,
    dictionary: &impl ColumnSource,
    target: &[f64],
    control: &Control,
) -> Result<Solution, FitError> {
    let count = dictionary.count();
    let stretch = |start: usize| {
        if control.is_cancelled() {
            return Err(FitError::Cancelled);
        }
        let own = start..count.min(start + STRETCH_COLUMNS);
        let columns = start.saturating_sub(MARGIN_COLUMNS)..count.min(own.end + MARGIN_COLUMNS);
        let rows = dictionary.rows(columns.clone());
        let mut solution = dense(method, dictionary, columns.clone(), &target[rows])
            .map_err(|error| FitError::Data(error.to_string()))?;
        solution.coefficients =
            solution.coefficients[own.start - columns.start..own.end - columns.start].to_vec();
        Ok(solution)
    };
    let parts: Vec<Solution> = (0..count)
        .into_par_iter()
        .step_by(STRETCH_COLUMNS)
        .map(stretch)
        .collect::<Result<_, _>>()?;
    Ok(Solution {
        kkt_residual: parts.iter().map(|part| part.kkt_residual).fold(0.0, f64::max),
        converged: parts.iter().all(|part| part.converged),
        coefficients: parts.into_iter().flat_map(|part| part.coefficients).collect(),
    })
}

fn dense(
    method: Estimator,
    dictionary: &impl ColumnSource,
    columns: Range<usize>,
    y: &[f64],
) -> Result<Solution, solve::SolveError> {
    let (built, rows) = (dictionary.build(columns), y.len() as f64);
    let column = |j: usize| {
        let mut values = vec![0.0; y.len()];
        built.unit(j).add_to(1.0, &mut values);
        values
    };
    let matrix = Matrix::from_columns((0..built.len()).map(column).collect())?;
    let level = solve::noise_level(1.0, 0.0, dictionary.count());
    let penalised = |method: Method, penalty: f64| {
        let lambda = Some(Lambda::Given((penalty / rows).max(f64::MIN_POSITIVE)));
        solve::solve(&matrix, y, &Options { lambda, ..Options::new(method) })
    };
    let solved = match method {
        Estimator::Nnls => solve::solve(&matrix, y, &Options::default())?,
        Estimator::NnLasso => penalised(Method::NnLasso, 2.0 * level)?,
        Estimator::Lasso => penalised(Method::Lasso, 2.0 * level)?,
        // The noise's variance over a coefficient's, were the signal spread evenly over them.
        Estimator::Ridge => {
            penalised(Method::Ridge, built.len() as f64 / dot(y, y).max(f64::MIN_POSITIVE))?
        }
        Estimator::Omp => solve::omp(&matrix, y, level, built.len()),
    };
    let in_heights =
        |(j, value): (usize, &f64)| if built.norm(j) > 0.0 { value / built.norm(j) } else { 0.0 };
    Ok(Solution {
        coefficients: solved.coefficients.iter().enumerate().map(in_heights).collect(),
        kkt_residual: solved.kkt_residual,
        converged: solved.converged,
    })
}
