//! Pearson VII: (1 + (2^(1/m) − 1)·t²)^(−m). The parameter is 1/m, from a Gaussian at 0 to a
//! Lorentzian at 1.

use super::{Formula, Parameter};

pub(in crate::psf) const FORMULA: Formula = Formula {
    value: |t, p| (1.0 + (p.exp2() - 1.0) * t * t).powf(-p.recip()),
    // Heavier wings would hold a percent of their area beyond the end of a table.
    parameter: Some(Parameter {
        least: 0.01,
        typical: 0.4,
        most: 1.15,
        name: "m",
        meaning: f64::recip,
    }),
    apex_within: 0.0,
};
