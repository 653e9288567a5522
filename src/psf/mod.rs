//! Point-spread functions: the shapes that a peak can have.

mod form;
mod formula;
mod measured;
mod profile;

pub(crate) use form::{Family, Form, MOST_PARAMETERS};
pub(crate) use measured::Measured;
pub(crate) use profile::Profile;

use crate::choice::choice;

choice! {
    /// The form of the peaks.
    pub enum Shape {
        /// A symmetric bell with light wings.
        Gaussian = "gaussian",
        /// A symmetric line with heavy wings, as from lifetime broadening.
        Lorentzian = "lorentzian",
        /// A weighted sum of a Gaussian and a Lorentzian of one width.
        PseudoVoigt = "pseudo-voigt",
        /// A Gaussian convolved with a Lorentzian.
        Voigt = "voigt",
        /// An exponentially modified Gaussian that tails towards high x.
        Emg = "emg",
        /// An exponentially modified Gaussian that fronts towards low x.
        EmgFronting = "emg-fronting",
        /// A cusp that falls exponentially on both sides, each at its own rate.
        TwoSidedExponential = "two-sided-exponential",
        /// An instant rise and an exponential decay.
        Decay = "decay",
        /// A flexible shape taken from the signal's own peaks.
        Learned = "learned",
    }
}

impl Shape {
    /// Whether its two sides may differ.
    pub(crate) fn is_lopsided(self) -> bool {
        !matches!(self, Self::Gaussian | Self::Lorentzian | Self::PseudoVoigt | Self::Voigt)
    }

    /// Whether anything but its width can vary.
    pub(crate) fn has_parameters(self) -> bool {
        !self.formula().parameters.is_empty()
    }

    fn formula(self) -> &'static formula::Formula {
        match self {
            Self::Gaussian => &formula::gaussian::FORMULA,
            Self::Lorentzian => &formula::lorentzian::FORMULA,
            Self::PseudoVoigt => &formula::pseudo_voigt::FORMULA,
            Self::Voigt => &formula::voigt::FORMULA,
            Self::Emg => &formula::emg::TAILING,
            Self::EmgFronting => &formula::emg::FRONTING,
            Self::TwoSidedExponential => &formula::two_sided::FORMULA,
            Self::Decay => &formula::decay::FORMULA,
            Self::Learned => &formula::flexible::FORMULA,
        }
    }
}
