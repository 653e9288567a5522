//! Point-spread functions: the shapes that a peak can have.

mod form;
mod formula;
mod measured;
mod profile;

pub(crate) use form::{Family, Form, MOST_PARAMETERS};
pub(crate) use measured::Measured;
pub(crate) use profile::Profile;

use crate::choice::choice;

/// Gives each shape its name, its help and its formula in one entry.
macro_rules! shapes {
    ($(#[doc = $help:literal] $variant:ident = $name:literal => $formula:path,)+) => {
        choice! {
            /// The form of the peaks.
            pub enum Shape {
                $(#[doc = $help] $variant = $name,)+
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
    Gaussian = "gaussian" => formula::gaussian::FORMULA,
    /// A symmetric line with heavy wings, as from lifetime broadening.
    Lorentzian = "lorentzian" => formula::lorentzian::FORMULA,
    /// A weighted sum of a Gaussian and a Lorentzian of one width.
    PseudoVoigt = "pseudo-voigt" => formula::pseudo_voigt::FORMULA,
    /// A Gaussian convolved with a Lorentzian.
    Voigt = "voigt" => formula::voigt::FORMULA,
    /// An exponentially modified Gaussian that tails towards high x.
    Emg = "emg" => formula::emg::TAILING,
    /// An exponentially modified Gaussian that fronts towards low x.
    EmgFronting = "emg-fronting" => formula::emg::FRONTING,
    /// A cusp that falls exponentially on both sides, each at its own rate.
    TwoSidedExponential = "two-sided-exponential" => formula::two_sided::FORMULA,
    /// An instant rise and an exponential decay.
    Decay = "decay" => formula::decay::FORMULA,
    /// A flexible shape taken from the signal's own peaks.
    Learned = "learned" => formula::flexible::FORMULA,
}

impl Shape {
    /// Whether its two sides may differ.
    pub(crate) fn is_lopsided(self) -> bool {
        let formula = self.formula();
        let parameters: Vec<f64> = formula.parameters.iter().map(|bounds| bounds.most).collect();
        (formula.value)(-1.0, &parameters) != (formula.value)(1.0, &parameters)
    }

    /// Whether anything but its width can vary.
    pub(crate) fn has_parameters(self) -> bool {
        !self.formula().parameters.is_empty()
    }
}
