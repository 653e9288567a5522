//! (1 + (2^q − 1)·|t/a|^p)^(−1/q), with its own a, p and q on each side.
//!
//! p sets how flat the top is, and the wing falls as |t|^(−p/q). It holds the Gaussian, the
//! Lorentzian, Pearson VII and the two-sided exponential. It always has one maximum and no
//! shoulder, so it cannot swallow a second peak.

use std::f64::consts::LN_2;

use super::{Formula, Parameter};

/// ln(a_right / a_left)
const LEAN: Parameter = Parameter { least: -2.5, typical: 0.0, most: 2.5 };
/// ln(p / 2)
const TOP: Parameter = Parameter { least: -0.7, typical: 0.0, most: 0.7 };
/// 2q/p: 0 is Gaussian, 1 Lorentzian. Heavier wings would hold most of the area.
const WING: Parameter = Parameter { least: 1e-4, typical: 0.3, most: 1.0 };

pub(in crate::psf) const FORMULA: Formula =
    Formula { value, parameters: &[LEAN, TOP, TOP, WING, WING], apex_within: 0.0 };

fn value(t: f64, parameters: &[f64]) -> f64 {
    let side = usize::from(t > 0.0);
    let p = 2.0 * parameters[1 + side].exp();
    let q = 0.5 * p * parameters[3 + side];
    let power = (p * (t.abs().ln() - 0.5 * parameters[0] * t.signum())).exp();
    (-((q * LN_2).exp_m1() * power).ln_1p() / q).exp()
}
