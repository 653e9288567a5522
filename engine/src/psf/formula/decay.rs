//! Zero before the onset, 2^(−t) after it.

use super::Formula;

pub(in crate::psf) const FORMULA: Formula = Formula {
    value: |t, _| if t < 0.0 { 0.0 } else { (-t).exp2() },
    parameter: None,
    apex_within: 0.0,
};
