//! 2^(−t²)

use super::Formula;

pub(in crate::psf) const FORMULA: Formula =
    Formula { value: |t, _| value(t), parameter: None, apex_within: 0.0 };

pub(super) fn value(t: f64) -> f64 {
    (-t * t).exp2()
}
