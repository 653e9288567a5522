//! Which wide bumps are peaks, and which are swells of the baseline.

use super::Bump;
use crate::deconvolve::tuning::{BROAD, WIDE};

/// The widths that peaks are known to have.
pub(in crate::deconvolve) struct KnownWidths {
    typical: f64,
    /// The position and the FWHM of each peak that is much wider.
    wide: Vec<[f64; 2]>,
}

impl KnownWidths {
    pub fn new(typical: f64) -> Self {
        Self { typical, wide: Vec::new() }
    }

    /// Whether this width is in keeping with the typical one or with a neighbour's, as when widths
    /// grow along a chromatogram. If so, it counts from now on; ask about the narrowest first.
    pub fn admit(&mut self, position: f64, fwhm: f64) -> bool {
        let is_like = |&[place, width]: &[f64; 2]| {
            fwhm < WIDE * width && (fwhm..BROAD * fwhm).contains(&(place - position).abs())
        };
        let is_known = fwhm < BROAD * self.typical || self.wide.iter().any(is_like);
        self.wide.extend((is_known && fwhm > WIDE * self.typical).then_some([position, fwhm]));
        is_known
    }

    /// Keeps the bumps that could be peaks: narrow ones, tops of a known width, and any band that
    /// rises from a plain baseline and returns to it.
    pub fn keep_peaks(&mut self, bumps: &mut Vec<Bump>) {
        bumps.sort_by(|a, b| a.fwhm.total_cmp(&b.fwhm));
        bumps.retain(|bump| {
            let is_narrow = bump.fwhm < WIDE * self.typical;
            bump.returns
                && (is_narrow
                    || bump.is_top && self.admit(bump.position, bump.fwhm)
                    || bump.is_plain && !bump.is_cut)
        });
    }
}
