//! The values of a peak that a fit may change.

use crate::deconvolve::model::Component;
use crate::psf::Slopes;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Height,
    Position,
    Contour(usize),
}

impl Value {
    pub fn of(self, peak: &mut Component) -> &mut f64 {
        match self {
            Self::Height => &mut peak.height,
            Self::Position => &mut peak.position,
            Self::Contour(slot) => &mut peak.contour[slot],
        }
    }

    /// The derivative of `height` · `slopes`.
    #[inline(always)]
    pub fn slope(self, height: f64, slopes: &Slopes) -> f64 {
        match self {
            Self::Height => slopes.value,
            Self::Position => height * slopes.by_position,
            Self::Contour(slot) => height * slopes.by_contour[slot],
        }
    }
}

/// The unknowns of one peak, which stand together.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub start: usize,
    pub values: Vec<Value>,
    /// Where the trend is read for this peak. It stays put, so that ties are linear.
    pub place: f64,
}

impl Block {
    pub fn index_of(&self, value: Value) -> Option<usize> {
        self.values.iter().position(|&other| other == value).map(|k| self.start + k)
    }
}
