//! Deviation pairs: what a scintillator's true energies exceed those of its calibration by.
//!
//! The pairs are joined as GADRAS and InterSpec join them, by a cubic spline over the calibration's
//! energy. It has no curvature at the first pair and no slope at the last, and is level beyond.

/// Corrects `energies`. Each pair is a true energy and its deviation.
pub(super) fn apply(pairs: &[[f64; 2]], energies: &mut [f64]) {
    let mut knots: Vec<Knot> = pairs
        .iter()
        .map(|&[energy, deviation]| Knot { at: energy - deviation, deviation, curvature: 0.0 })
        .collect();
    // A lone pair counts from no deviation at zero.
    if knots.len() == 1 {
        knots.push(Knot::default());
    }
    knots.sort_by(|a, b| a.at.total_cmp(&b.at));
    knots.dedup_by_key(|knot| knot.at);
    bend(&mut knots);
    for energy in energies {
        let next = knots.partition_point(|knot| knot.at <= *energy);
        *energy += match (knots[..next].last(), knots.get(next)) {
            (Some(left), Some(right)) => between(left, right, *energy),
            (left, right) => left.or(right).map_or(0.0, |end| end.deviation),
        };
    }
}

#[derive(Default)]
struct Knot {
    at: f64,
    deviation: f64,
    curvature: f64,
}

/// Solves the tridiagonal equations that make the slope continuous (Thomas's algorithm).
fn bend(knots: &mut [Knot]) {
    // The width and slope of the interval after a knot; both are zero after the last.
    let after = |index: usize| match &knots[index..] {
        [left, right, ..] => {
            (right.at - left.at, (right.deviation - left.deviation) / (right.at - left.at))
        }
        _ => (0.0, 0.0),
    };
    // Each curvature is `rest` less `share` times the next.
    let mut eliminated = vec![(0.0, 0.0)];
    for index in 1..knots.len() {
        let ((left, slope_before), (right, slope_after)) = (after(index - 1), after(index));
        let (rest, share) = eliminated[index - 1];
        let pivot = 2.0 * (left + right) - left * share;
        eliminated
            .push(((6.0 * (slope_after - slope_before) - left * rest) / pivot, right / pivot));
    }
    let mut next = 0.0;
    for (knot, (rest, share)) in knots.iter_mut().zip(eliminated).rev() {
        knot.curvature = rest - share * next;
        next = knot.curvature;
    }
}

fn between(left: &Knot, right: &Knot, energy: f64) -> f64 {
    let width = right.at - left.at;
    let term = |knot: &Knot, weight: f64| {
        weight * (knot.deviation + (weight * weight - 1.0) * knot.curvature * width * width / 6.0)
    };
    term(left, (right.at - energy) / width) + term(right, (energy - left.at) / width)
}
