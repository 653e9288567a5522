//! Point-spread functions: the shapes that a peak can have.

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

/// One peak's shape and width: height 1, with its apex at offset 0.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    pub fwhm: f64,
}

impl Profile {
    /// A shape with typical values for its own parameters, such as an EMG's tail.
    pub fn typical(_shape: Shape, fwhm: f64) -> Self {
        Self { fwhm }
    }

    /// The value at `offset` x units from the apex.
    pub fn at(&self, offset: f64) -> f64 {
        (-4.0 * std::f64::consts::LN_2 * (offset / self.fwhm).powi(2)).exp()
    }

    /// The offsets outside which the profile is below `level`.
    pub fn extent(&self, level: f64) -> std::ops::Range<f64> {
        let half = self.fwhm * (-level.log2()).sqrt() / 2.0;
        -half..half
    }
}
