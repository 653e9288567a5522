//! Doniach and Šunjić's line of a metal: cos(πα/2 − (1 − α)·atan t) / (1 + t²)^((1 − α)/2), convolved
//! with a Gaussian. The parameter is α. Its area is infinite, so it is faded out.

use std::f64::consts::{FRAC_PI_2, LN_2};
use std::ops::Range;

use super::{Broadening, Formula, Parameter};

/// In the half width of the symmetric line: the stretch over which it fades to nothing.
const CUT_OFF: Range<f64> = 20.0..40.0;
const ASYMMETRY: Parameter =
    Parameter { least: 0.0, typical: 0.1, most: 0.5, name: "alpha", meaning: |p| p };
/// The Gaussian's largest share of the two half widths.
const MOST_GAUSSIAN: f64 = 0.92;
const GAUSSIAN: Parameter = Parameter {
    least: 0.0,
    typical: 0.25,
    most: 1.0,
    name: "gauss_over_lorentz",
    meaning: |p| gaussian_share(p) / (1.0 - gaussian_share(p)),
};

pub(in crate::psf) const TAILING: Formula =
    Formula { value: |t, p| broadened(t, p, 0.0), parameter: Some(ASYMMETRY), apex_within: 2.0 };
pub(in crate::psf) const FRONTING: Formula =
    Formula { value: |t, p| broadened(-t, p, 0.0), ..TAILING };
pub(in crate::psf) const BROAD_TAILING: Broadening =
    Broadening { value: broadened, parameter: GAUSSIAN };
pub(in crate::psf) const BROAD_FRONTING: Broadening =
    Broadening { value: |t, p, q| broadened(-t, p, q), parameter: GAUSSIAN };

/// A line changes with the square of a slight broadening, so without the root a fit would stick at none.
fn gaussian_share(broadening: f64) -> f64 {
    MOST_GAUSSIAN * broadening.sqrt()
}

fn line(t: f64, alpha: f64) -> f64 {
    (FRAC_PI_2 * alpha - (1.0 - alpha) * t.atan()).cos() / (1.0 + t * t).powf(0.5 * (1.0 - alpha))
}

/// By the trapezoid rule, which is all but exact once its step is under both widths.
fn broadened(t: f64, alpha: f64, broadening: f64) -> f64 {
    /// In σ.
    const KERNEL_SIGMAS: f64 = 5.0;

    let share = gaussian_share(broadening);
    let (sigma, gamma) = (share / (2.0 * LN_2).sqrt(), 1.0 - share);
    // Olivero and Longbothum's half width of a Voigt function.
    let distance = t.abs() / (0.5346 * gamma + (0.2166 * gamma * gamma + share * share).sqrt());
    if distance >= CUT_OFF.end {
        return 0.0;
    }
    let step = (0.5 * gamma / sigma).min(0.8);
    let count = if share > 0.0 { (KERNEL_SIGMAS / step) as i32 } else { 0 };
    let term = |z: f64| (-0.5 * z * z).exp() * line((t - sigma * z) / gamma, alpha);
    let faded = ((distance - CUT_OFF.start) / (CUT_OFF.end - CUT_OFF.start)).max(0.0);
    (-count..=count).map(|k| term(step * f64::from(k))).sum::<f64>()
        * (FRAC_PI_2 * faded).cos().powi(2)
}
