//! What a user wants the axes of a signal to be. `import::Conversion` carries it out.

use serde::{Deserialize, Serialize};

use crate::choice;

choice! {
    /// A scale of x.
    pub enum Scale {
        /// Time in seconds.
        Seconds = "s" as "time (s)",
        /// Time in minutes.
        Minutes = "min" as "time (min)",
        /// The chemical shift of NMR.
        Ppm = "ppm" as "chemical shift (ppm)",
        /// The frequency of NMR.
        Hertz = "hz" as "frequency (Hz)",
        /// Wavelength in nanometres.
        Nanometres = "nm" as "wavelength (nm)",
        /// Wavenumber in cm⁻¹.
        Wavenumber = "cm-1" as "wavenumber (cm⁻¹)",
        /// Photon energy in electronvolts.
        Electronvolts = "ev" as "photon energy (eV)",
        /// Raman shift in cm⁻¹.
        Raman = "raman" as "Raman shift (cm⁻¹)",
        /// The diffraction angle 2θ in degrees.
        TwoTheta = "2theta" as "2θ (°)",
        /// Lattice spacing in ångströms.
        Spacing = "d" as "d-spacing (Å)",
        /// The scattering vector, 2π/d, in Å⁻¹.
        Q = "q" as "Q (Å⁻¹)",
        /// The kinetic energy of photoelectrons in eV.
        Kinetic = "kinetic" as "kinetic energy (eV)",
        /// Their binding energy in eV.
        Binding = "binding" as "binding energy (eV)",
    }
}

/// A peak whose true position is known.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KnownLine {
    /// Where it stands without any calibration.
    pub seen: f64,
    pub known: f64,
}

/// Applied in the order of its fields. The default leaves a signal as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Axes {
    /// What the file's x is, as `Name (unit)`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x_label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub y_label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x_as: Option<Scale>,
    /// Overrules the file: the laser in nm, the beam in Å, the photons in eV or the magnet in MHz.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub excitation: Option<f64>,
    /// One shifts x, two or three give a line, and more a parabola.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<KnownLine>,
    /// Whether to turn transmittance into absorbance.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub absorbance: bool,
}

impl Axes {
    pub fn is_unset(&self) -> bool {
        *self == Self::default()
    }
}
