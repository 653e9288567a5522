//! Other estimators in the place of NNLS, for comparison.

use super::dictionary::Dictionary;
use super::{Estimator, FitError};
use crate::control::Control;
use crate::solve::banded::Solution;

pub(super) fn solve(
    _method: Estimator,
    _dictionary: &Dictionary<'_>,
    _target: &[f64],
    _weights: &[f64],
    _control: &Control,
) -> Result<Solution, FitError> {
    Err(FitError::Setting("only NNLS is built yet".into()))
}
