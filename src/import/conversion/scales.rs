//! The scales of x, and the physics between them.

use std::f64::consts::TAU;

use crate::axes::Scale;
use crate::import::labels::{PER_CM, is_among};
use crate::import::units::Unit;
use crate::signal::{Axis, Excitation};

const NM_PER_CM: f64 = 1e7;
/// One electronvolt in cm⁻¹ (CODATA 2018).
const WAVENUMBERS_PER_EV: f64 = 8_065.543_937;
/// The speed of light in cm/s.
const HERTZ_PER_WAVENUMBER: f64 = 2.997_924_58e10;
/// From here on, in hertz, a frequency is that of light and not of NMR.
const LOWEST_OPTICAL: f64 = 1e9;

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
    /// The scale that an axis is on, and how many of its units make one of the axis's. `None` also
    /// if the name and the unit disagree.
    fn of(axis: &Axis) -> Option<(Self, f64)>;

    /// `name` is in lower case.
    fn by_name(name: &str, unit: Option<&Unit>) -> Option<Self>;

    fn by_unit(unit: &Unit) -> Option<Self>;

    /// How many of the scale's own units make `unit`, if that measures the same thing.
    fn size_of(self, unit: &Unit) -> Option<f64>;

    fn kind(self) -> Kind;

    fn converts_to(self, other: Self) -> bool;

    fn axis(self) -> Axis;

    /// `given` overrules what the file says. The error names what is lacking.
    fn law(self, file: Excitation, given: Option<f64>) -> Result<Law, &'static str>;
}

impl Convertible for Scale {
    fn of(axis: &Axis) -> Option<(Self, f64)> {
        let name = axis.name.to_lowercase();
        let unit = match axis.unit.as_str() {
            "" => Unit::within(&axis.name),
            // Ångströms, typed without the ring.
            "A" => Unit::named("Å"),
            unit => Some(Unit::named(unit)?),
        };
        if is_among(&name, "1/d d*") {
            return Some((Self::Q, TAU * Self::Q.size_of(unit?)?));
        }
        let named = Self::by_name(&name, unit);
        let Some(unit) = unit else {
            // Å⁻¹ and nm⁻¹ are both usual for Q.
            return named.filter(|&scale| scale != Self::Q).map(|scale| (scale, 1.0));
        };
        let scale = named.or_else(|| Self::by_unit(unit))?;
        Some((scale, scale.size_of(unit)?))
    }

    fn by_name(name: &str, unit: Option<&Unit>) -> Option<Self> {
        let letters: String = name.chars().filter(|c| c.is_alphanumeric()).collect();
        let place = |parts: &[&str]| parts.iter().filter_map(|part| letters.find(part)).min();
        let says = |parts: &[&str]| place(parts).is_some();
        let symbol = name.split([' ', '/', '_']).next().unwrap_or_default().replace('.', "");
        let is_in = |base: &str| unit.is_some_and(|unit| unit.base == base);
        let other_drive = place(&["omega", "ω", "phi", "φ", "chi", "χ", "psi", "rocking", "tilt"]);
        if let Some(two_theta) = place(&["2θ", "2th", "twotheta"]) {
            // A coupled scan, such as `Omega/2-Theta`, holds the drive that is named first.
            return other_drive.is_none_or(|other| two_theta < other).then_some(Self::TwoTheta);
        }
        Some(match () {
            () if says(&["raman"]) && (says(&["shift"]) || !is_in("nm")) => Self::Raman,
            () if says(&["shift"]) && is_in(PER_CM) => Self::Raman,
            () if symbol == "tth" => Self::TwoTheta,
            () if says(&["angle"]) && is_in("°") => {
                (other_drive.is_none() && !says(&["theta", "θ"])).then_some(Self::TwoTheta)?
            }
            () if says(&["binding"]) || symbol == "be" => Self::Binding,
            () if says(&["kinetic"]) || symbol == "ke" => Self::Kinetic,
            () if says(&["spacing"]) || symbol == "d" => Self::Spacing,
            () if says(&["scatteringvector"]) || is_among(&symbol, "q qz |q|") => Self::Q,
            () if says(&["wavenumber"]) => Self::Wavenumber,
            () => return None,
        })
    }

    fn by_unit(unit: &Unit) -> Option<Self> {
        Some(match unit.base {
            _ if unit.symbol == "°2θ" => Self::TwoTheta,
            "s" if unit.size < 60.0 => Self::Seconds,
            "s" => Self::Minutes,
            "ppm" => Self::Ppm,
            "Hz" if unit.size < LOWEST_OPTICAL => Self::Hertz,
            "Hz" => Self::Wavenumber,
            "nm" if unit.symbol != "mm" => Self::Nanometres,
            PER_CM if is_among(unit.symbol, "1/Å 1/nm") => Self::Q,
            PER_CM => Self::Wavenumber,
            "eV" => Self::Electronvolts,
            _ => return None,
        })
    }

    fn size_of(self, unit: &Unit) -> Option<f64> {
        let own = Unit::spelled(&self.axis().unit)?;
        match (self, unit.base) {
            _ if unit.base == own.base => Some(unit.size / own.size),
            (Self::Raman | Self::Wavenumber, "eV") => Some(unit.size * WAVENUMBERS_PER_EV),
            (Self::Raman | Self::Wavenumber, "Hz") => Some(unit.size / HERTZ_PER_WAVENUMBER),
            _ => None,
        }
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
