//! What binds a given peak, in scaled units.

use std::ops::Range;

use crate::psf::Family;

#[derive(Debug, Default)]
pub(in crate::deconvolve) struct Given {
    /// Its index in the settings.
    pub index: usize,
    pub family: Option<Family>,
    /// Bounds on its FWHM.
    pub widths: Option<Range<f64>>,
    /// The shape before the width, and that before the area, since each depends on those before it.
    pub links: Vec<Link>,
    /// How many ties lead from it to a peak that follows none.
    pub depth: usize,
    /// Whether it follows another peak, or another follows it.
    pub is_tied: bool,
    /// The same, of its shape.
    pub shares_shape: bool,
}

/// A quantity that follows the same one of another peak.
#[derive(Clone, Copy, Debug)]
pub(in crate::deconvolve) struct Link {
    /// That peak's index in the settings.
    pub to: usize,
    pub rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::deconvolve) enum Rule {
    Distance(f64),
    /// In this slot of the contour.
    EqualTrait(usize),
    EqualWidth,
    AreaRatio(f64),
}
