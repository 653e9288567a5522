//! Diffraction patterns.
//!
//! The crate geddes reads these too, but gives neither units, errors, the wavelength nor a list of
//! scans, refuses rocking curves, and unpacks archives without a limit.

pub(super) mod brml;
pub(super) mod bruker_raw;
pub(super) mod cif;
pub(super) mod gsas;
pub(super) mod rigaku;
pub(super) mod xrdml;

use super::labels;
use crate::signal::{Axis, Description, Excitation};

const TWO_THETA: &str = "2θ";

/// The axis of a scanned drive, from the vendor's name and unit for it.
fn drive(name: &str, unit: &str) -> Axis {
    let plain = name.to_lowercase().replace([' ', '-', '_', '/'], "");
    let is_two_theta = ["2theta", "twotheta"].iter().any(|start| plain.starts_with(start));
    let unit = if unit.is_empty() || unit.to_lowercase().starts_with("deg") { "°" } else { unit };
    Axis::new(if is_two_theta { TWO_THETA } else { name }, unit)
}

/// `wavelength` is in ångströms.
fn describe(name: &str, x_axis: Axis, y_unit: &str, wavelength: Option<f64>) -> Description {
    let excitation = Excitation::of(wavelength, |angstroms| Excitation::Beam { angstroms });
    Description { excitation, ..labels::describe(name, x_axis, Axis::new("Intensity", y_unit)) }
}

/// Multiplies counts by their attenuators' factors. Unless all are 1, the products no longer
/// scatter as counts do, and their errors are returned.
fn unattenuate(counts: &mut [f64], factors: &[f64]) -> Option<Vec<f64>> {
    let are_counts = counts.iter().all(|count| *count >= 0.0 && count.fract() == 0.0);
    let errors = counts.iter().zip(factors).map(|(count, factor)| count.max(1.0).sqrt() * factor);
    let errors =
        (are_counts && factors.iter().any(|&factor| factor != 1.0)).then(|| errors.collect());
    counts.iter_mut().zip(factors).for_each(|(count, factor)| *count *= factor);
    errors
}
