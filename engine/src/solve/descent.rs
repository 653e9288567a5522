//! One step of the active-set method: from a feasible point to the least-squares solution on a
//! subset of the basis that has only positive coefficients.

use super::basis::Basis;
use super::kernels::{add_scaled, long_dot};
use super::triangle::Triangle;

/// Moves `values` downhill, and drops from the basis the members that reach zero. `slopes` is
/// minus the gradient at `values`. A coefficient up to `floor` counts as zero.
pub(super) fn descend(basis: &mut Basis, values: &mut Vec<f64>, slopes: Vec<f64>, floor: f64) {
    let start = Face {
        rhs: basis.factor.solve_transposed(slopes),
        factor: std::mem::take(&mut basis.factor),
        kept: (0..values.len()).collect(),
        origin: values.clone(),
    };
    let (face, optimum) = start.leap(floor).unwrap_or_else(|| start.walk(floor));
    basis.keep(&face.kept, face.factor);
    *values = optimum;
}

/// The problem min ‖R·(x − origin) − rhs‖ over the members that are not held at zero.
#[derive(Clone)]
struct Face {
    factor: Triangle,
    rhs: Vec<f64>,
    origin: Vec<f64>,
    /// Indices into the basis.
    kept: Vec<usize>,
}

impl Face {
    fn optimum(&self) -> Vec<f64> {
        let mut optimum = self.factor.solve(self.rhs.clone());
        add_scaled(&mut optimum, 1.0, &self.origin);
        optimum
    }

    /// Returns what that costs in the objective.
    fn hold_at_zero(&mut self, index: usize) -> f64 {
        self.kept.remove(index);
        self.factor.remove(index, -self.origin.remove(index), &mut self.rhs)
    }

    /// Drops all negative coefficients at once, until none is left. That takes few solves, but
    /// may end uphill, and then gives `None`.
    fn leap(&self, floor: f64) -> Option<(Self, Vec<f64>)> {
        /// The share of the unconstrained gain that must remain, so that rounding cannot pass
        /// for progress.
        const LEAST_GAIN: f64 = 1e-3;
        let mut allowance = (1.0 - LEAST_GAIN) * long_dot(&self.rhs, &self.rhs);
        let mut face = self.clone();
        loop {
            let optimum = face.optimum();
            for index in (0..optimum.len()).rev().filter(|&i| optimum[i] <= floor) {
                allowance -= face.hold_at_zero(index);
                if allowance <= 0.0 {
                    return None;
                }
            }
            if face.kept.len() == optimum.len() {
                return Some((face, optimum));
            }
        }
    }

    /// Lawson and Hanson's inner loop: goes towards the optimum, drops the first coefficient to
    /// reach zero, and repeats. It never goes uphill.
    fn walk(mut self, floor: f64) -> (Self, Vec<f64>) {
        let mut point = self.origin.clone();
        loop {
            let optimum = self.optimum();
            let reach = |i: usize| {
                if point[i] <= floor { 0.0 } else { (point[i] / (point[i] - optimum[i])).min(1.0) }
            };
            let blocking = (0..point.len()).rev().filter(|&i| optimum[i] <= floor);
            let Some(first) = blocking.min_by(|&a, &b| reach(a).total_cmp(&reach(b))) else {
                return (self, optimum);
            };
            let share = reach(first);
            for (value, optimum) in point.iter_mut().zip(optimum) {
                *value += share * (optimum - *value);
            }
            point.remove(first);
            self.hold_at_zero(first);
        }
    }
}
