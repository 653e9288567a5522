//! Infrared and Raman spectra in their vendors' binary formats.
//!
//! The crate openreadout-spectro reads these too, but brings 35 more, most of them for pictures,
//! and adds minutes to a build.

pub(super) mod omnic;
pub(super) mod opus;
pub(super) mod wdf;

use super::binary::Fields;
use super::error::Result;
use super::labels::PER_CM;
use crate::signal::{Axis, Excitation};

fn singles(mut at: Fields, count: usize) -> Result<Vec<f64>> {
    at.values(count, 4, |at| at.f32().map(f64::from))
}

fn raman_shift() -> Axis {
    Axis::new("Raman shift", PER_CM)
}

/// A laser, from its wavenumber in cm⁻¹.
fn laser(wavenumber: Option<f64>) -> Excitation {
    Excitation::of(wavenumber, |wavenumber| Excitation::Laser { nanometres: 1e7 / wavenumber })
}
