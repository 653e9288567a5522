//! A PSF and its width along x, as another signal has shown them.

use serde::{Deserialize, Serialize};

/// An instrument's PSF and its width along x. [`Standard::measure`] makes one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Standard {
    /// Where it came from, for display.
    #[doc(hidden)]
    pub source: String,
    /// The FWHM at some positions, by rising x, all in x units.
    #[doc(hidden)]
    pub x: Vec<f64>,
    #[doc(hidden)]
    pub fwhm: Vec<f64>,
    /// The shape: its height at some offsets from the apex, which are in FWHM.
    #[doc(hidden)]
    pub offset: Vec<f64>,
    #[doc(hidden)]
    pub height: Vec<f64>,
}

impl Standard {
    pub(super) fn check(&self) -> Result<(), String> {
        let is_sound = !self.x.is_empty()
            && self.x.len() == self.fwhm.len()
            && self.offset.len() == self.height.len()
            && self.x.is_sorted_by(|a, b| a < b)
            && self.x.iter().all(|x| x.is_finite())
            && self.fwhm.iter().all(|&fwhm| fwhm.is_normal() && fwhm > 0.0);
        is_sound.then_some(()).ok_or_else(|| {
            format!(
                "the standard from {} is damaged; take it from its file again with --standard",
                self.source
            )
        })
    }

    /// Straight between the positions, and level beyond them.
    #[doc(hidden)]
    pub fn fwhm_at(&self, x: f64) -> f64 {
        let next = self.x.partition_point(|&at| at < x);
        let [a, b] = [next.saturating_sub(1), next.min(self.x.len() - 1)];
        let share = if a == b { 0.0 } else { (x - self.x[a]) / (self.x[b] - self.x[a]) };
        self.fwhm[a] + share * (self.fwhm[b] - self.fwhm[a])
    }
}
