//! The non-negative lasso's solution as λ falls: piecewise linear, followed from knot to knot.

use super::active_set::ActiveSet;
use super::basis::Member;
use super::kernels::add_scaled;

/// A column whose slope gains on its cost by less than this share of it keeps pace with the
/// members, as a copy of one does, and never enters.
const LEAST_GAIN: f64 = 1e-9;
/// Knots below this share of the first λ are made by rounding.
const LEAST_LAMBDA: f64 = 1e-12;

/// A point at which a coefficient leaves or reaches zero. Between two, all change linearly in λ.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Knot {
    /// The penalty.
    pub lambda: f64,
    /// One for each column.
    pub coefficients: Vec<f64>,
}

enum Event {
    Enters(usize),
    /// An index into the basis.
    Leaves(usize),
}

/// The knots from `from`, for which `state` is the optimum, down to `to`; both ends included.
/// `None` if ties between columns keep the path from getting there.
pub fn follow(mut state: ActiveSet, from: f64, to: f64) -> Option<Vec<Knot>> {
    let matrix = state.basis.matrix;
    let costs = state.costs(1.0);
    let mut correlations = matrix.correlations(&state.residual());
    let mut knots = vec![Knot { lambda: from, coefficients: state.coefficients() }];
    let mut lambda = from;
    let mut dependent = Vec::new();
    // Paths have about two knots for each column that they can hold.
    for _ in 0..100 + 20 * (matrix.row_count() + matrix.column_count()) {
        if lambda <= to {
            return Some(knots);
        }
        // As λ falls by 1, the values rise by `direction` and the correlations fall by `drift`.
        let direction = state.basis.solve_gram(state.basis.columns().map(|j| costs[j]).collect());
        let drift = matrix.correlations(&state.basis.combine(&direction));
        let mut may_enter = vec![true; costs.len()];
        state.basis.columns().chain(dependent.iter().copied()).for_each(|j| may_enter[j] = false);
        let entries = (0..costs.len())
            .filter(|&j| may_enter[j] && costs[j] - drift[j] > LEAST_GAIN * costs[j])
            .map(|j| {
                ((lambda * costs[j] - correlations[j]) / (costs[j] - drift[j]), Event::Enters(j))
            });
        let exits = (0..direction.len())
            .filter(|&i| direction[i] < 0.0)
            .map(|i| (-state.values[i] / direction[i], Event::Leaves(i)));
        let next = exits
            .chain(entries)
            .map(|(fall, event)| (if fall < LEAST_LAMBDA * lambda { 0.0 } else { fall }, event))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|(fall, _)| lambda - fall > to.max(LEAST_LAMBDA * from));
        let fall = next.as_ref().map_or(lambda - to, |next| next.0);
        for (value, rate) in state.values.iter_mut().zip(&direction) {
            *value = (*value + fall * rate).max(0.0);
        }
        add_scaled(&mut correlations, -fall, &drift);
        lambda = if next.is_some() { lambda - fall } else { to };
        match next {
            Some((_, Event::Enters(j))) if state.basis.push(Member::positive(j)) => {
                state.values.push(0.0);
            }
            Some((_, Event::Enters(j))) => dependent.push(j),
            Some((_, Event::Leaves(i))) => {
                state.basis.remove(i);
                state.values.remove(i);
                dependent.clear();
            }
            None => {}
        }
        if fall > 0.0 {
            knots.push(Knot { lambda, coefficients: state.coefficients() });
        } else if let Some(knot) = knots.last_mut() {
            // A column that leaves in a tie must not keep a trace of rounding at the knot.
            knot.coefficients = state.coefficients();
        }
    }
    None
}
