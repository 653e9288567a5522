//! Several vectors side by side. Their products with another vector fill the processor's lanes
//! however short they are, and need no sum across lanes.

pub(super) const LANES: usize = 8;

/// One entry of each vector. It fills one line of the cache.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// `self + factor · terms`
    #[inline(always)]
    pub fn plus(mut self, factor: f64, terms: &Self) -> Self {
        for lane in 0..LANES {
            self.0[lane] += factor * terms.0[lane];
        }
        self
    }

    #[inline(always)]
    pub fn times(mut self, factor: f64) -> Self {
        self.0.iter_mut().for_each(|entry| *entry *= factor);
        self
    }
}

/// The product of each vector with `with`. Even and odd entries are summed apart, so that one
/// addition need not wait for the last.
#[inline(always)]
pub(super) fn products(panel: &[Lanes], with: &[f64]) -> Lanes {
    let ((first, pairs), (first_factor, factors)) =
        (panel.as_rchunks::<2>(), with.as_rchunks::<2>());
    let (mut even, mut odd) = (Lanes::default(), Lanes::default());
    if let ([entries], [factor]) = (first, first_factor) {
        odd = odd.plus(*factor, entries);
    }
    for (pair, factors) in pairs.iter().zip(factors) {
        even = even.plus(factors[0], &pair[0]);
        odd = odd.plus(factors[1], &pair[1]);
    }
    even.plus(1.0, &odd)
}
