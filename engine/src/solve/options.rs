//! What to solve for, and how.

use super::SolveError;
use crate::choice;

/// The paper's M. From 1 on, its guarantees fail with a probability of at most 4/p.
pub const DEFAULT_MARGIN: f64 = 1.0;

choice! {
    /// An estimator of β in y = Xβ + noise.
    pub enum Method {
        /// Non-negative least squares, which has nothing to tune.
        Nnls = "nnls",
        /// NNLS, then NNLS again on the columns that stand out from the noise.
        Thresholded = "thresholded",
        /// Least squares plus λ times the sum of the coefficients, none of them negative.
        NnLasso = "nn-lasso",
        /// Least squares plus λ times the sum of the coefficients' sizes.
        Lasso = "lasso",
        /// Least squares plus λ times the sum of the coefficients' squares.
        Ridge = "ridge",
        /// Orthogonal matching pursuit: takes the best column, refits and repeats.
        Omp = "omp",
    }
}

/// The weight λ of a penalty, beside the mean squared residual ‖y − Xβ‖²/n.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lambda {
    /// This value.
    Given(f64),
    /// The paper's λ₀ = 2σ·√(2 log p / n), times the root mean square of X. Not for ridge.
    Universal,
    /// By tenfold cross-validation.
    CrossValidated,
}

/// The settings of [`solve`](super::solve). One that the method has no use for is an error.
#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    /// NNLS by default.
    pub method: Method,
    /// For the lassos and ridge; cross-validated by default.
    pub lambda: Option<Lambda>,
    /// Replaces the data-driven rule. Thresholded NNLS keeps the coefficients above it. OMP goes
    /// on while a column of length 1 has a larger inner product with the residual.
    pub threshold: Option<f64>,
    /// OMP takes this many columns, or fewer if `threshold` or an exact fit stops it.
    pub steps: Option<usize>,
    /// The standard deviation of the noise, for λ₀ and the data-driven rule. By default it is
    /// estimated from a residual.
    pub sigma: Option<f64>,
    /// M in the data-driven rule's level (1 + M)·σ·√(2 log p); 1 by default.
    pub margin: Option<f64>,
    /// Stops NNLS or a lasso early, at the best point so far.
    pub max_iterations: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self::new(Method::Nnls)
    }
}

impl Options {
    /// The method, with all else taken from the data.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            lambda: None,
            threshold: None,
            steps: None,
            sigma: None,
            margin: None,
            max_iterations: None,
        }
    }

    #[doc(hidden)]
    pub fn validate(&self) -> Result<(), SolveError> {
        use Method::{Lasso, NnLasso, Nnls, Omp, Ridge, Thresholded};
        let refuse = |message: String| Err(SolveError::Setting(message));
        let uses: [(&str, bool, &[Method]); 5] = [
            ("lambda", self.lambda.is_some(), &[NnLasso, Lasso, Ridge]),
            ("threshold", self.threshold.is_some(), &[Thresholded, Omp]),
            ("margin", self.margin.is_some(), &[Thresholded, Omp]),
            ("steps", self.steps.is_some(), &[Omp]),
            ("max-iterations", self.max_iterations.is_some(), &[Nnls, Thresholded, NnLasso, Lasso]),
        ];
        for (name, given, methods) in uses {
            if given && !methods.contains(&self.method) {
                let methods: Vec<String> = methods.iter().map(Method::to_string).collect();
                return refuse(format!(
                    "the method {} has no {name}; leave it out, or choose one of: {}",
                    self.method,
                    methods.join(", ")
                ));
            }
        }
        let lambda = if let Some(Lambda::Given(value)) = self.lambda { Some(value) } else { None };
        let numbers = [
            ("lambda", lambda),
            ("threshold", self.threshold),
            ("sigma", self.sigma),
            ("margin", self.margin),
        ];
        for (name, value) in numbers {
            if value.is_some_and(|value| !(value.is_finite() && value >= 0.0)) {
                return refuse(format!("{name} must be a finite number, zero or more"));
            }
        }
        if self.margin.is_some() && (self.threshold.is_some() || self.steps.is_some()) {
            return refuse(
                "a threshold or steps replace the rule that margin sets; give one".into(),
            );
        }
        if self.method == Ridge && self.lambda == Some(Lambda::Universal) {
            return refuse("λ₀ is for the lassos; give ridge a number, or cross-validate".into());
        }
        Ok(())
    }
}
