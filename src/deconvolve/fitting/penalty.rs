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

impl<D: Fn(usize) -> f64, P: Fn(usize, usize) -> f64> Penalty<D, P> {
    /// Returns its cost. `slopes` gives the unknowns of a deviation, with their factors.
    pub fn add(
        &self,
        normal: Option<&mut Normal>,
        slopes: impl Fn(usize) -> Vec<(usize, f64)>,
    ) -> f64 {
        let all = || 0..self.size;
        let (mut deviations, mut forces) = ([0.0; LARGEST], [0.0; LARGEST]);
        all().for_each(|i| deviations[i] = (self.deviation)(i));
        for i in all() {
            forces[i] = all().map(|j| (self.precision)(i, j) * deviations[j]).sum();
        }
        if let Some(normal) = normal {
            let slopes: Vec<Vec<(usize, f64)>> = all().map(slopes).collect();
            for i in all() {
                slopes[i].iter().for_each(|&(a, by)| normal.descent[a] -= by * forces[i]);
                for j in all() {
                    let precision = (self.precision)(i, j);
                    for &(a, by_a) in &slopes[i] {
                        for &(b, by_b) in slopes[j].iter().filter(|slope| slope.0 <= a) {
                            normal.matrix.add(a, b, by_a * by_b * precision);
                        }
                    }
                }
            }
        }
        all().map(|i| deviations[i] * forces[i]).sum()
    }
}
