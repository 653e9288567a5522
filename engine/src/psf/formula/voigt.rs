//! Re w((t + iγ) / (1 − γ)), with Faddeeva's w. γ runs from Gaussian (0) to Lorentzian (1).

use errorfunctions::ComplexErrorFunctions;
use nalgebra::Complex;

use super::{Formula, Parameter};

pub(in crate::psf) const FORMULA: Formula = Formula {
    value: |t, p| (Complex::new(t, p) / (1.0 - p)).w().re,
    parameter: Some(Parameter {
        least: 0.0,
        typical: 0.3,
        most: 0.99,
        name: "lorentz_over_gauss",
        meaning: |p| p / ((1.0 - p) * std::f64::consts::LN_2.sqrt()),
    }),
    apex_within: 0.0,
};
