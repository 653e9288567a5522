//! The core of the learned shape: a Gaussian that tails for a positive parameter and fronts for a
//! negative one, as an EMG does.

use super::{Formula, Parameter, emg};

pub(in crate::psf) const FORMULA: Formula = Formula {
    value,
    parameter: Some(Parameter {
        least: -1.0,
        typical: 0.0,
        most: 1.0,
        name: "lean",
        meaning: |p| p,
    }),
    apex_within: 3.0,
};

/// An EMG's skewness grows as (τ/σ)³ at first, so the cube root makes the shape change evenly
/// through zero. At ±1, τ/σ is 36.
fn value(t: f64, asymmetry: f64) -> f64 {
    if asymmetry == 0.0 {
        return (-0.5 * t * t).exp();
    }
    let size = asymmetry.abs();
    emg::value(t * asymmetry.signum(), (0.9 * size.cbrt() + 2.0 * size) / (1.0 - 0.92 * size))
}
