//! The scales of x, and the physics between them.

use std::f64::consts::TAU;

use crate::axes::Scale;
use crate::import::labels::{self, PER_CM, is_among};
use crate::signal::{Axis, Excitation};

const NM_PER_CM: f64 = 1e7;
/// One electronvolt in cm⁻¹ (CODATA 2018).
const WAVENUMBERS_PER_EV: f64 = 8_065.543_937;

/// Scales of one kind convert through a base: s, ppm, cm⁻¹, Å of spacing, or eV of kinetic energy.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Time,
    Nmr,
    Light,
    Diffraction,
    Electrons,
}

/// From a scale to its base.
#[derive(Clone, Copy)]
pub(super) enum Law {
    Linear {
        slope: f64,
        offset: f64,
    },
    /// This number over x.
    Reciprocal(f64),
    Bragg {
        angstroms: f64,
    },
}

impl Law {
    pub const SAME: Self = Self::Linear { slope: 1.0, offset: 0.0 };

    /// NaN where x has no meaning.
    pub fn to_base(self, x: f64) -> f64 {
        match self {
            Self::Linear { slope, offset } => offset + slope * x,
            _ if x <= 0.0 => f64::NAN,
            Self::Reciprocal(product) => product / x,
            Self::Bragg { .. } if x > 180.0 => f64::NAN,
            Self::Bragg { angstroms } => 0.5 * angstroms / (0.5 * x).to_radians().sin(),
        }
    }

    pub fn to_scale(self, base: f64) -> f64 {
        match self {
            Self::Linear { slope, offset } => (base - offset) / slope,
            Self::Reciprocal(_) => self.to_base(base),
            Self::Bragg { angstroms } => 2.0 * (0.5 * angstroms / base).asin().to_degrees(),
        }
    }
}

/// What a scale has to do with the axes of a file.
pub(super) trait Convertible: Sized {
    /// The scale that an axis names, and how many of its units make one of the axis's.
    fn of(axis: &Axis) -> Option<(Self, f64)>;

    fn kind(self) -> Kind;

    fn converts_to(self, other: Self) -> bool;

    fn axis(self) -> Axis;

    /// `given` overrules what the file says. The error names what is lacking.
    fn law(self, file: Excitation, given: Option<f64>) -> Result<Law, &'static str>;
}

impl Convertible for Scale {
    fn of(axis: &Axis) -> Option<(Self, f64)> {
        let (name, unit) = (axis.name.to_lowercase(), axis.unit.to_lowercase());
        let unit =
            labels::axis_of_unit(if unit.is_empty() { &name } else { &unit }).unit.to_lowercase();
        let says = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let is = |units: &str| is_among(&unit, units);
        Some(match () {
            () if says(&["raman"]) && !is("nm") || says(&["shift"]) && is("cm⁻¹ cm^-1") => {
                (Self::Raman, 1.0)
            }
            () if says(&["2θ", "2theta", "2 theta", "2-theta", "twotheta", "two theta", "2th"]) => {
                (Self::TwoTheta, 1.0)
            }
            () if says(&["angle"]) && is("° deg degree degrees") => (Self::TwoTheta, 1.0),
            () if says(&["binding"]) => (Self::Binding, 1.0),
            () if says(&["kinetic"]) => (Self::Kinetic, 1.0),
            () if name == "d" || says(&["spacing"]) => {
                (Self::Spacing, if is("nm") { 10.0 } else { 1.0 })
            }
            () if is("1/å å⁻¹") => (Self::Q, 1.0),
            () if is("1/nm") => (Self::Q, 0.1),
            () if is("s sec") => (Self::Seconds, 1.0),
            () if is("ms") => (Self::Seconds, 1e-3),
            () if is("min mins") => (Self::Minutes, 1.0),
            () if is("h hours") => (Self::Minutes, 60.0),
            () if is("ppm") => (Self::Ppm, 1.0),
            () if is("hz") => (Self::Hertz, 1.0),
            () if is("nm") => (Self::Nanometres, 1.0),
            () if is("µm μm um") => (Self::Nanometres, 1e3),
            () if is("å") => (Self::Nanometres, 0.1),
            () if is("cm⁻¹ cm^-1") => (Self::Wavenumber, 1.0),
            () if is("ev") => (Self::Electronvolts, 1.0),
            () if is("kev") => (Self::Electronvolts, 1e3),
            () => return None,
        })
    }

    fn kind(self) -> Kind {
        match self {
            Self::Seconds | Self::Minutes => Kind::Time,
            Self::Ppm | Self::Hertz => Kind::Nmr,
            Self::Nanometres | Self::Wavenumber | Self::Electronvolts | Self::Raman => Kind::Light,
            Self::TwoTheta | Self::Spacing | Self::Q => Kind::Diffraction,
            Self::Kinetic | Self::Binding => Kind::Electrons,
        }
    }

    fn converts_to(self, other: Self) -> bool {
        self.kind() == other.kind()
    }

    fn axis(self) -> Axis {
        let (name, unit) = match self {
            Self::Seconds => ("Time", "s"),
            Self::Minutes => ("Time", "min"),
            Self::Ppm => ("Chemical shift", "ppm"),
            Self::Hertz => ("Frequency", "Hz"),
            Self::Nanometres => ("Wavelength", "nm"),
            Self::Wavenumber => ("Wavenumber", PER_CM),
            Self::Electronvolts => ("Energy", "eV"),
            Self::Raman => ("Raman shift", PER_CM),
            Self::TwoTheta => ("2θ", "°"),
            Self::Spacing => ("d", "Å"),
            Self::Q => ("Q", "1/Å"),
            Self::Kinetic => ("Kinetic energy", "eV"),
            Self::Binding => ("Binding energy", "eV"),
        };
        Axis::new(name, unit)
    }

    fn law(self, file: Excitation, given: Option<f64>) -> Result<Law, &'static str> {
        let (stated, zero) = match (self, file) {
            (Self::Raman, Excitation::Laser { nanometres: value })
            | (Self::TwoTheta, Excitation::Beam { angstroms: value })
            | (Self::Binding, Excitation::Photons { electronvolts: value }) => (Some(value), None),
            (Self::Hertz, Excitation::Magnet { megahertz, ppm_at_zero }) => {
                (Some(megahertz), ppm_at_zero)
            }
            _ => (None, None),
        };
        let needs = |what: &'static str| given.or(stated).ok_or(what);
        let linear = |slope, offset| Law::Linear { slope, offset };
        Ok(match self {
            Self::Seconds | Self::Ppm | Self::Wavenumber | Self::Spacing | Self::Kinetic => {
                Law::SAME
            }
            Self::Minutes => linear(60.0, 0.0),
            Self::Electronvolts => linear(WAVENUMBERS_PER_EV, 0.0),
            Self::Nanometres => Law::Reciprocal(NM_PER_CM),
            Self::Q => Law::Reciprocal(TAU),
            Self::Hertz => {
                linear(needs("the spectrometer's frequency in MHz")?.recip(), zero.unwrap_or(0.0))
            }
            Self::Raman => linear(-1.0, NM_PER_CM / needs("the laser's wavelength in nm")?),
            Self::TwoTheta => Law::Bragg { angstroms: needs("the beam's wavelength in Å")? },
            Self::Binding => linear(-1.0, needs("the photons' energy in eV")?),
        })
    }
}
