//! Point-spread functions: the shapes that a peak can have.

mod family;
mod form;
mod formula;
mod measured;
mod profile;
mod warp;

pub use family::{Family, Lobe};
pub use formula::transient::Pulse;
pub use measured::Measured;
pub use profile::{Contour, Line, Profile, Recipe, Slopes, slot};
pub use warp::NODES_PER_SIDE;

use crate::choice;

/// A Gaussian's area over its height and FWHM: √(π / (4 ln 2)).
pub(crate) const GAUSSIAN_BREADTH: f64 = 1.064_467;

/// Gives each shape its name, its help and its formula in one entry.
macro_rules! shapes {
    ($(#[doc = $help:literal] $variant:ident = $name:literal $(as $title:literal)? => $formula:path,)+) => {
        choice! {
            /// The form of the peaks.
            pub enum Shape {
                $(#[doc = $help] $variant = $name $(as $title)?,)+
            }
        }

        impl Shape {
            fn formula(self) -> &'static formula::Formula {
                match self { $(Self::$variant => &$formula),+ }
            }
        }
    };
}

shapes! {
    /// A symmetric bell with light wings.
    Gaussian = "gaussian" as "Gaussian" => formula::gaussian::FORMULA,
    /// A symmetric line with heavy wings, as from lifetime broadening.
    Lorentzian = "lorentzian" as "Lorentzian" => formula::lorentzian::FORMULA,
    /// A weighted sum of a Gaussian and a Lorentzian of one width.
    PseudoVoigt = "pseudo-voigt" as "pseudo-Voigt" => formula::pseudo_voigt::FORMULA,
    /// A Gaussian convolved with a Lorentzian.
    Voigt = "voigt" as "Voigt" => formula::voigt::FORMULA,
    /// An exponentially modified Gaussian (EMG) that tails towards high x.
    Emg = "emg" as "tailing Gaussian" => formula::emg::TAILING,
    /// An exponentially modified Gaussian (EMG) that fronts towards low x.
    EmgFronting = "emg-fronting" as "fronting Gaussian" => formula::emg::FRONTING,
    /// A cusp that falls exponentially on both sides, each at its own rate.
    TwoSidedExponential = "two-sided-exponential" as "two-sided exponential" => formula::two_sided::FORMULA,
    /// An instant rise and an exponential decay.
    Decay = "decay" as "exponential decay" => formula::decay::FORMULA,
    /// A flexible shape taken from the signal's own peaks.
    Learned = "learned" as "from the data" => formula::asymmetric::FORMULA,
    /// A symmetric line whose wings run from Gaussian to beyond Lorentzian, as in diffraction.
    PearsonVii = "pearson-vii" as "Pearson VII" => formula::pearson::FORMULA,
    /// The photoelectron line of a metal, with Gaussian broadening and a tail towards high x that ends at 40 half widths.
    DoniachSunjic = "doniach-sunjic" as "Doniach–Šunjić" => formula::doniach::TAILING,
    /// The same with its tail towards low x, as on a scale of kinetic energy.
    DoniachSunjicFronting = "doniach-sunjic-fronting" as "Doniach–Šunjić, mirrored" => formula::doniach::FRONTING,
    /// An exponential rise and a slower exponential decay, as of calcium in a cell.
    Transient = "transient" as "rise and decay" => formula::transient::FORMULA,
}

impl Shape {
    fn broadening(self) -> Option<&'static formula::Broadening> {
        match self {
            Self::DoniachSunjic => Some(&formula::doniach::BROAD_TAILING),
            Self::DoniachSunjicFronting => Some(&formula::doniach::BROAD_FRONTING),
            _ => None,
        }
    }
}
