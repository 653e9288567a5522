//! Solvers for any linear model y = Xβ + noise. They know nothing of peaks.
//!
//! ```
//! use unsmear::solve::{Matrix, Options, solve};
//!
//! // Two reference spectra, and a mixture of two parts of the first with one of the second.
//! let references = Matrix::from_columns(vec![vec![1.0, 0.5, 0.0], vec![0.0, 0.5, 1.0]])?;
//! let mixture = [2.0, 1.5, 1.0];
//! let solution = solve(&references, &mixture, &Options::default())?;
//! assert!((solution.coefficients[0] - 2.0).abs() < 1e-12);
//! assert!((solution.coefficients[1] - 1.0).abs() < 1e-12);
//! # Ok::<(), unsmear::solve::SolveError>(())
//! ```

pub(crate) use unsmear_engine::solve::*;
pub use unsmear_engine::solve::{
    Knot, Lambda, Matrix, Method, Options, Solution, SolveError, nn_lasso_path, solve,
};
