//! Runs the chosen estimator, and fills in from the data what the options leave open.

use super::active_set::{ActiveSet, Signs, nnls};
use super::basis::Basis;
use super::kernels::norm;
use super::omp::omp;
use super::options::DEFAULT_MARGIN;
use super::penalty::{Penalty, lambda_zero};
use super::threshold::{Ranking, noise_level};
use super::{Lambda, Matrix, Method, Options, Solution, SolveError};

/// A validated problem.
pub(super) struct Problem<'a> {
    pub matrix: &'a Matrix,
    pub y: &'a [f64],
    pub options: &'a Options,
}

impl Problem<'_> {
    pub fn estimate(&self) -> Result<Solution, SolveError> {
        match self.options.method {
            Method::Nnls => Ok(self.nnls_on(self.matrix)),
            Method::Thresholded => Ok(self.thresholded()),
            Method::NnLasso => self.penalised(Penalty::Absolute(Signs::NonNegative)),
            Method::Lasso => self.penalised(Penalty::Absolute(Signs::Any)),
            Method::Ridge => self.penalised(Penalty::Squared),
            Method::Omp => Ok(self.pursuit()),
        }
    }

    fn nnls_on(&self, matrix: &Matrix) -> Solution {
        let solver = ActiveSet::new(matrix, self.y, Signs::NonNegative);
        solver.limited_to(self.options.max_iterations).minimise(0.0)
    }

    fn level(&self, sigma: f64) -> f64 {
        let margin = self.options.margin.unwrap_or(DEFAULT_MARGIN);
        noise_level(sigma, margin, self.matrix.column_count())
    }

    fn thresholded(&self) -> Solution {
        let mut solution = self.nnls_on(self.matrix);
        let raw = &solution.coefficients;
        let support: Vec<usize> = match self.options.threshold {
            Some(threshold) => (0..raw.len()).filter(|&j| raw[j] > threshold).collect(),
            None => {
                let sigma =
                    self.options.sigma.unwrap_or_else(|| residual_rms(self.matrix, self.y, raw));
                solution.sigma = Some(sigma);
                Ranking::new(self.matrix, self.y, raw).support(self.level(sigma)).to_vec()
            }
        };
        let refit = self.nnls_on(&self.matrix.select_columns(&support));
        solution.coefficients.fill(0.0);
        for (&column, value) in support.iter().zip(refit.coefficients) {
            solution.coefficients[column] = value;
        }
        solution.converged &= refit.converged;
        solution.kkt_residual = solution.kkt_residual.max(refit.kkt_residual);
        solution
    }

    fn penalised(&self, penalty: Penalty) -> Result<Solution, SolveError> {
        let Self { matrix, y, options } = *self;
        let mut sigma = None;
        let lambda = match options.lambda.unwrap_or(Lambda::CrossValidated) {
            Lambda::Given(lambda) => lambda,
            Lambda::Universal => lambda_zero(matrix, *sigma.insert(self.sigma())),
            Lambda::CrossValidated if y.len() < 2 => {
                return Err(SolveError::Data("one row cannot be cross-validated; give λ".into()));
            }
            Lambda::CrossValidated => penalty.cross_validate(matrix, y, &penalty.grid(matrix, y)),
        };
        let solution = penalty.solutions(matrix, y, &[lambda], options.max_iterations).pop();
        let solution = solution.flatten().ok_or_else(|| {
            SolveError::Data(
                "the columns are dependent, and λ is too small to help; raise it".into(),
            )
        })?;
        Ok(Solution { lambda: Some(lambda), sigma, ..solution })
    }

    fn pursuit(&self) -> Solution {
        let Options { threshold, steps, .. } = *self.options;
        let sigma = (threshold.is_none() && steps.is_none()).then(|| self.sigma());
        let level = threshold.or(sigma.map(|sigma| self.level(sigma))).unwrap_or(0.0);
        Solution { sigma, ..omp(self.matrix, self.y, level, steps.unwrap_or(usize::MAX)) }
    }

    /// As given; else from least squares, if coefficients may be negative and there are rows to
    /// spare; else from NNLS.
    fn sigma(&self) -> f64 {
        let Self { matrix, y, options } = *self;
        options.sigma.unwrap_or_else(|| {
            if options.method != Method::NnLasso && y.len() > matrix.column_count() {
                let basis = Basis::spanning(matrix, 0..matrix.column_count());
                norm(&basis.split(y).residual) / ((y.len() - basis.len()) as f64).sqrt()
            } else {
                residual_rms(matrix, y, &nnls(matrix, y).coefficients)
            }
        })
    }
}

/// ‖y − Xβ‖/√n: for NNLS, the paper's plug-in estimate of σ.
pub fn residual_rms(matrix: &Matrix, y: &[f64], coefficients: &[f64]) -> f64 {
    norm(&matrix.residual(y, coefficients)) / (y.len() as f64).sqrt()
}
