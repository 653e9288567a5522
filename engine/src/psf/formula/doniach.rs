//! Doniach and Šunjić's line of a metal: cos(πα/2 − (1 − α)·atan t) / (1 + t²)^((1 − α)/2). The
//! parameter is α. Its area is infinite, so it is faded out.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use super::{Formula, Parameter};

/// In the half width γ of the symmetric line: the stretch over which it fades to nothing.
const CUT_OFF: Range<f64> = 20.0..40.0;
const ASYMMETRY: Parameter =
    Parameter { least: 0.0, typical: 0.1, most: 0.5, name: "alpha", meaning: |p| p };

pub(in crate::psf) const TAILING: Formula =
    Formula { value, parameter: Some(ASYMMETRY), apex_within: 2.0 };
pub(in crate::psf) const FRONTING: Formula = Formula { value: |t, p| value(-t, p), ..TAILING };

fn value(t: f64, alpha: f64) -> f64 {
    let faded = ((t.abs() - CUT_OFF.start) / (CUT_OFF.end - CUT_OFF.start)).clamp(0.0, 1.0);
    let line = (FRAC_PI_2 * alpha - (1.0 - alpha) * t.atan()).cos()
        / (1.0 + t * t).powf(0.5 * (1.0 - alpha));
    line * (FRAC_PI_2 * faded).cos().powi(2)
}
