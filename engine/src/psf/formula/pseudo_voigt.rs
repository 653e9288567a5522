//! η·Lorentzian + (1 − η)·Gaussian, where η is the Lorentzian's share of the height.

use super::{Formula, Parameter, gaussian, lorentzian};

pub(in crate::psf) const FORMULA: Formula = Formula {
    value: |t, p| p * lorentzian::value(t) + (1.0 - p) * gaussian::value(t),
    parameter: Some(Parameter { least: 0.0, typical: 0.3, most: 1.0, name: "eta", meaning: |p| p }),
    apex_within: 0.0,
};
