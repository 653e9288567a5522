//! A Gaussian of deviation σ convolved with an exponential of length τ. The parameter is ln(τ/σ).

use std::f64::consts::FRAC_1_SQRT_2;

use errorfunctions::RealErrorFunctions;

use super::{Formula, Parameter};

const TAIL: Parameter =
    Parameter { least: -3.0, typical: 0.0, most: 3.5, name: "tau_over_sigma", meaning: f64::exp };

pub(in crate::psf) const TAILING: Formula =
    Formula { value: |t, p| value(t, p.exp()), parameter: Some(TAIL), apex_within: 3.0 };

pub(in crate::psf) const FRONTING: Formula =
    Formula { value: |t, p| value(-t, p.exp()), parameter: Some(TAIL), apex_within: 3.0 };

/// The two forms are equal; each overflows where the other is used.
pub(super) fn value(t: f64, tail: f64) -> f64 {
    let z = (tail.recip() - t) * FRAC_1_SQRT_2;
    if z > 0.0 {
        (-0.5 * t * t).exp() * RealErrorFunctions::erfcx(z)
    } else {
        ((0.5 / tail - t) / tail).exp() * RealErrorFunctions::erfc(z)
    }
}
