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
    // A coupled scan is recorded against the drive that is named first.
    let is_omega = plain.starts_with("omega");
    Axis::new(
        if is_two_theta {
            TWO_THETA
        } else if is_omega {
            "ω"
        } else {
            name
        },
        unit,
    )
}

/// `wavelength` is in ångströms.
fn describe(name: &str, x_axis: Axis, y_unit: &str, wavelength: Option<f64>) -> Description {
    let excitation = Excitation::of(wavelength, |angstroms| Excitation::Beam { angstroms });
    Description { excitation, ..labels::describe(name, x_axis, Axis::new("Intensity", y_unit)) }
}

/// The errors of intensities that are counts times `factors`, such as an attenuator's: √N × factor.
/// There are none if all factors are 1, since the fit knows how plain counts scatter.
fn counting_errors(intensities: &[f64], factors: &[f64]) -> Option<Vec<f64>> {
    let is_needed = factors.iter().any(|&factor| factor != 1.0)
        && !intensities.iter().any(|&intensity| intensity < 0.0);
    let error = |(intensity, factor): (&f64, &f64)| (intensity / factor).max(1.0).sqrt() * factor;
    is_needed.then(|| intensities.iter().zip(factors).map(error).collect())
}

/// A factor that is not set is written as zero, or as less.
fn factor_or_one(factor: f64) -> f64 {
    if factor > 0.0 { factor } else { 1.0 }
}
