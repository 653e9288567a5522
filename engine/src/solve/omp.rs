//! Orthogonal matching pursuit.

use super::basis::{Basis, Member};
use super::kernels::{norm, sup_norm};
use super::threshold::LEAST_GAIN;
use super::{Matrix, Solution};

/// Adds the column that correlates most with the residual and refits, at most `steps` times, and
/// only while that correlation, for a column of length 1, exceeds `level`.
pub fn omp(matrix: &Matrix, y: &[f64], level: f64, steps: usize) -> Solution {
    let scale = norm(y).max(f64::MIN_POSITIVE);
    let target: Vec<f64> = y.iter().map(|value| value / scale).collect();
    let mut basis = Basis::new(matrix);
    loop {
        let fit = basis.split(&target);
        let correlations = matrix.correlations(&fit.residual);
        let size = |j: usize| correlations[j].abs();
        let best = (0..correlations.len()).rev().max_by(|&a, &b| size(a).total_cmp(&size(b)));
        let next = best.filter(|&j| basis.len() < steps && size(j) > LEAST_GAIN.max(level / scale));
        if !next.is_some_and(|j| basis.push(Member::positive(j))) {
            let coefficients = basis.coefficients(&fit.coefficients, scale);
            let violation = sup_norm(basis.columns().map(size));
            return Solution::judged(coefficients, violation, &matrix.correlations(&target));
        }
    }
}
