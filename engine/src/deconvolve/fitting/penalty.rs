//! A Gaussian prior as part of the normal equations.

use crate::deconvolve::model::Common;
use crate::solve::nonlinear::Normal;

/// The size of a prior on all common values at once.
const LARGEST: usize = size_of::<Common>() / size_of::<f64>();

/// dᵀ·P·d, where each deviation d is linear in the unknowns.
pub(super) struct Penalty<D, P> {
    pub size: usize,
    pub deviation: D,
    pub precision: P,
}

/// How one deviation changes with one unknown.
struct Dependence {
    deviation: usize,
    unknown: usize,
    slope: f64,
}

impl<D: Fn(usize) -> f64, P: Fn(usize, usize) -> f64> Penalty<D, P> {
    /// Returns its cost. `slopes` gives the unknowns of a deviation, with their factors.
    pub fn add<S: IntoIterator<Item = (usize, f64)>>(
        &self,
        normal: Option<&mut Normal>,
        slopes: impl Fn(usize) -> S,
    ) -> f64 {
        let all = || 0..self.size;
        let (mut deviations, mut forces) = ([0.0; LARGEST], [0.0; LARGEST]);
        all().for_each(|i| deviations[i] = (self.deviation)(i));
        for i in all() {
            forces[i] = all().map(|j| (self.precision)(i, j) * deviations[j]).sum();
        }
        if let Some(normal) = normal {
            let mut dependences = Vec::with_capacity(2 * LARGEST);
            for deviation in all() {
                let on = |(unknown, slope)| Dependence { deviation, unknown, slope };
                dependences.extend(slopes(deviation).into_iter().map(on));
            }
            for (k, a) in dependences.iter().enumerate() {
                normal.negative_gradient[a.unknown] -= a.slope * forces[a.deviation];
                for (other, b) in dependences[..=k].iter().enumerate() {
                    // An entry on the diagonal is its own mirror image.
                    let count = if other < k && a.unknown == b.unknown { 2.0 } else { 1.0 };
                    let precision = (self.precision)(a.deviation, b.deviation);
                    normal.matrix.add(a.unknown, b.unknown, count * a.slope * b.slope * precision);
                }
            }
        }
        all().map(|i| deviations[i] * forces[i]).sum()
    }
}
