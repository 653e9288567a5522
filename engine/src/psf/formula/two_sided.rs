//! 2^(−|t|/a), with its own a on each side. The parameter is ln(a_right / a_left).

use super::{Formula, Parameter};

pub(in crate::psf) const FORMULA: Formula = Formula {
    value: |t, p| (-t.abs() * (-0.5 * p * t.signum()).exp()).exp2(),
    parameter: Some(Parameter {
        least: -3.5,
        typical: 0.0,
        most: 3.5,
        name: "right_over_left",
        meaning: f64::exp,
    }),
    apex_within: 0.0,
};
