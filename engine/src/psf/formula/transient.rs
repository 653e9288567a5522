//! e^(−t)·(1 − e^(−t/r)) after the onset. The parameter is ln r, the rise time over the decay time.

use super::{Formula, Parameter};

pub(in crate::psf) const FORMULA: Formula = Formula {
    value: |t, p| value(t, p.exp()),
    parameter: Some(Parameter {
        least: -6.0,
        typical: -2.0,
        most: 1.0,
        name: "rise_over_decay",
        meaning: f64::exp,
    }),
    apex_within: 0.0,
};

/// `t` counts from the apex.
fn value(t: f64, rise: f64) -> f64 {
    let since_onset = (t + apex(rise)).max(0.0);
    (-since_onset).exp() * -(-since_onset / rise).exp_m1()
}

fn apex(rise: f64) -> f64 {
    rise * rise.recip().ln_1p()
}

/// The times of a transient, in the units of its FWHM.
#[derive(Clone, Copy, Debug)]
pub struct Pulse {
    pub rise: f64,
    pub decay: f64,
}

impl Pulse {
    pub fn new(fwhm: f64, rise_over_decay: f64) -> Self {
        let decay = fwhm / Self { rise: rise_over_decay, decay: 1.0 }.fwhm();
        Self { rise: rise_over_decay * decay, decay }
    }

    pub fn fwhm(self) -> f64 {
        let rise = self.rise / self.decay;
        let half = |side: f64| {
            crate::psf::form::half_point(|distance| value(side * distance, rise) / value(0.0, rise))
        };
        self.decay * (half(-1.0) + half(1.0))
    }

    /// From the onset to the apex.
    pub fn lead(self) -> f64 {
        self.decay * apex(self.rise / self.decay)
    }
}
