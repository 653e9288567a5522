//! A Gaussian prior as part of the normal equations.

use crate::solve::nonlinear::Normal;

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
        let force =
            |i: usize| all().map(|j| (self.precision)(i, j) * (self.deviation)(j)).sum::<f64>();
        if let Some(normal) = normal {
            let slopes: Vec<Vec<(usize, f64)>> = all().map(slopes).collect();
            for i in all() {
                let force = force(i);
                slopes[i].iter().for_each(|&(a, by)| normal.descent[a] -= by * force);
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
        all().map(|i| (self.deviation)(i) * force(i)).sum()
    }
}
