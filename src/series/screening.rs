//! Finds the standards that contradict the others: a wrong amount, a swapped vial, half an injection.
//!
//! The test is the same whatever weights the user chose. Each standard counts by its relative
//! error, so that a wide range, or a response that flattens a little, is no contradiction.

use nalgebra::{DMatrix, DVector};

use super::calibration::{Curve, Point};
use super::matching::median;

/// The scatter, as a share of the response, that is never held against a standard.
const USUAL_SCATTER: f64 = 0.03;
/// No method misses a standard by this share. ICH M10 allows 0.15, and 0.2 at the least one.
const GROSS_MISS: f64 = 0.3;
/// In σ: a miss that chance does not explain.
const SURE: f64 = 5.0;
/// The scatter of a few standards may be this many times too small by chance.
const SCATTER_DOUBT: f64 = 2.5;
const MOST_NAMED: usize = 5;

/// The usual response to one unit of amount; NaN without a standard that holds any.
pub(super) fn response_factor<'a>(points: impl Iterator<Item = &'a Point>) -> f64 {
    median(
        points.filter(|point| point.amount > 0.0).map(|point| point.response.value / point.amount),
    )
}

/// Their runs, the worst first.
pub(super) fn contradicting(points: &[Point], curve: Curve) -> Vec<usize> {
    let (mut rest, mut runs) = (points.to_vec(), Vec::new());
    while runs.len() < MOST_NAMED
        && let Some(worst) = worst(&rest, curve)
    {
        runs.push(rest.remove(worst).run);
    }
    runs
}

/// The index of the standard to blame, if they disagree.
fn worst(points: &[Point], curve: Curve) -> Option<usize> {
    let powers = curve.powers();
    let freedom = points.len().checked_sub(powers.len()).filter(|&freedom| freedom > 0)?;
    let amounts = || points.iter().map(|point| point.amount).filter(|&amount| amount > 0.0);
    let (least, largest) = (amounts().reduce(f64::min)?, amounts().reduce(f64::max)?);
    let factor = response_factor(points.iter());
    // A standard that is nearly empty must not count as a precise one.
    let size =
        |point: &Point| point.response.value.abs().max(factor.abs() * point.amount.max(least));
    let sd = |point: &Point| (USUAL_SCATTER * size(point)).hypot(point.response.se);
    let design = DMatrix::from_fn(points.len(), powers.len(), |row, column| {
        (points[row].amount / largest).powi(powers.start + column as i32) / sd(&points[row])
    });
    let responses =
        DVector::from_fn(points.len(), |row, _| points[row].response.value / sd(&points[row]));
    let basis = design.qr().q();
    let residuals = &responses - &basis * (basis.transpose() * &responses);
    // The miss of the curve through all the others, in σ: the residual over √(1 − leverage).
    let surprise =
        |k: usize| residuals[k].abs() / (1.0 - basis.row(k).norm_squared()).max(1e-9).sqrt();
    let is_gross = |(point, residual): (&Point, &f64)| {
        (residual * sd(point)).abs() > (GROSS_MISS * size(point)).hypot(SURE * point.response.se)
    };
    let is_any_gross = points.iter().zip(&residuals).any(is_gross);
    let most =
        |of: &dyn Fn(usize) -> f64| (0..points.len()).max_by(|&a, &b| of(a).total_cmp(&of(b)));
    if freedom == 1 {
        // Leaving out any one would make the curve fit, so the one furthest out of proportion is blamed.
        let disproportion = |k: usize| {
            (points[k].response.value - factor * points[k].amount).abs() / size(&points[k])
        };
        return most(&disproportion).filter(|_| is_any_gross);
    }
    let worst = most(&surprise)?;
    let misfit_of_others = (residuals.norm_squared() - surprise(worst).powi(2)).max(0.0);
    let scatter = (misfit_of_others / (freedom - 1) as f64).sqrt();
    (is_any_gross || surprise(worst) > SURE * (SCATTER_DOUBT * scatter).max(1.0)).then_some(worst)
}
