//! Bounded nonlinear least squares, by Levenberg and Marquardt's method. It knows costs and
//! slopes, not what they stand for.

use super::banded::Skyline;
use super::kernels::dot;

/// The first damping, as a share of each unknown's curvature.
const FIRST_DAMPING: f64 = 1e-4;
/// Beyond this no step is worth trying.
const MOST_DAMPING: f64 = 1e6;
/// Times its own curvature: a spring this stiff holds an unknown at a bound.
const PIN: f64 = 1e9;
/// How often one step is solved again after unknowns have met their bounds.
const MOST_PINNINGS: usize = 2;
/// A step that fails in spite of damping is cut to this share, so many times.
const SHORTENING: f64 = 0.3;
const MOST_SHORTENINGS: usize = 6;

/// A cost that is locally a sum of squares.
pub trait LeastSquares {
    /// What a cost is worked out from, and the slopes need too.
    type State;

    fn evaluate(&self, values: Vec<f64>) -> Point<Self::State>;

    fn linearise(&self, at: &Point<Self::State>) -> Normal;

    /// One for each value.
    fn limits(&self) -> &[Limits];
}

/// Values, with their cost.
pub struct Point<S> {
    pub values: Vec<f64>,
    pub cost: f64,
    pub state: S,
}

/// The normal equations: `matrix` · step = `negative_gradient`.
pub struct Normal {
    pub matrix: Skyline,
    /// Minus half of the cost's gradient.
    pub negative_gradient: Vec<f64>,
    /// The part of the diagonal that changes with the values, and so needs damping.
    pub curvature: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub least: f64,
    pub most: f64,
    /// A change over which the slopes no longer hold.
    pub step_size: f64,
}

impl Limits {
    pub const NONE: Self =
        Self { least: f64::NEG_INFINITY, most: f64::INFINITY, step_size: f64::INFINITY };
}

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// A gain in cost that is not worth another step.
    pub tolerance: f64,
    pub steps: usize,
}

/// Why the search stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Termination {
    /// The slopes promise less than the tolerance.
    Converged,
    /// No step helps, although the slopes promise this gain.
    Stalled {
        promised: f64,
    },
    /// The last step gained this much.
    OutOfSteps {
        gained: f64,
    },
    NotFinite,
    Cancelled,
}

impl Termination {
    /// Whether the cost is within about `slack` of its minimum.
    pub fn is_within(self, slack: f64) -> bool {
        match self {
            Self::Converged => true,
            Self::Stalled { promised: left } | Self::OutOfSteps { gained: left } => left <= slack,
            Self::NotFinite | Self::Cancelled => false,
        }
    }
}

/// Moves `at` downhill. It never ends at a higher cost than it began with.
pub fn minimise<P: LeastSquares>(
    problem: &P,
    at: &mut Point<P::State>,
    effort: Effort,
    is_cancelled: impl Fn() -> bool,
) -> Termination {
    let (limits, mut damping, mut gained) = (problem.limits(), FIRST_DAMPING, f64::INFINITY);
    if !at.cost.is_finite() {
        return Termination::NotFinite;
    }
    let at_bound = |(&value, limits): (&f64, &Limits)| {
        (value == limits.least || value == limits.most).then_some(value)
    };
    let mut pins: Vec<Option<f64>> = at.values.iter().zip(limits).map(at_bound).collect();
    for _ in 0..effort.steps {
        if is_cancelled() {
            return Termination::Cancelled;
        }
        let normal = problem.linearise(at);
        let (mut first_promise, mut growth) = (None, 4.0);
        loop {
            let next = bounded_step(&normal, &at.values, limits, damping, &mut pins);
            let step: Vec<f64> =
                next.iter().zip(&at.values).map(|(next, now)| next - now).collect();
            let promised = dot(&step, &normal.negative_gradient);
            if !promised.is_finite() {
                return Termination::NotFinite;
            }
            let first_promise = *first_promise.get_or_insert(promised.abs());
            let is_spent = first_promise <= effort.tolerance;
            let mut next = problem.evaluate(next);
            // Damping does not restrain the values that have no curvature, so shorten the whole step.
            for _ in 0..if damping > 10.0 * FIRST_DAMPING { MOST_SHORTENINGS } else { 0 } {
                if next.cost < at.cost {
                    break;
                }
                let shortened = |(next, now): (&f64, &f64)| now + SHORTENING * (next - now);
                next =
                    problem.evaluate(next.values.iter().zip(&at.values).map(shortened).collect());
            }
            if next.cost < at.cost && next.cost.is_finite() {
                gained = at.cost - next.cost;
                *at = next;
                if is_spent && damping <= FIRST_DAMPING {
                    return Termination::Converged;
                }
                damping *= if gained > 0.5 * promised { 0.15 } else { 1.0 };
                break;
            }
            if is_spent {
                return Termination::Converged;
            }
            if damping > MOST_DAMPING || promised.abs() <= effort.tolerance {
                return Termination::Stalled { promised: first_promise };
            }
            damping = (damping * growth).max(0.1 * FIRST_DAMPING);
            growth *= 2.0;
        }
    }
    Termination::OutOfSteps { gained }
}

/// The values after one damped step. `pins` holds the bound at which each value rests, if any.
fn bounded_step(
    normal: &Normal,
    values: &[f64],
    limits: &[Limits],
    damping: f64,
    pins: &mut [Option<f64>],
) -> Vec<f64> {
    let mut next = Vec::new();
    for _ in 0..MOST_PINNINGS {
        let (mut matrix, mut negative_gradient) =
            (normal.matrix.clone(), normal.negative_gradient.clone());
        for (k, limits) in limits.iter().enumerate() {
            let diagonal = matrix.diagonal_mut(k);
            // The second term restrains values on which the cost hardly depends.
            *diagonal += damping * normal.curvature[k] + (1.0 + damping) / limits.step_size.powi(2);
            if let Some(bound) = pins[k] {
                negative_gradient[k] += PIN * *diagonal * (bound - values[k]);
                *diagonal *= 1.0 + PIN;
            }
        }
        next = matrix.factorise().solve(negative_gradient);
        let mut is_settled = true;
        for (k, (next, limits)) in next.iter_mut().zip(limits).enumerate() {
            let free = values[k] + *next;
            let inside = free.max(limits.least).min(limits.most);
            // A pinned value that pulls inwards is let go for the next step.
            is_settled &= inside == free || pins[k].is_some();
            *next = pins[k].unwrap_or(inside);
            pins[k] = (inside != free).then_some(inside);
        }
        if is_settled {
            break;
        }
    }
    next
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::banded::Run;

    /// Rosenbrock's valley, with its minimum at (1, 1).
    struct Valley {
        limits: [Limits; 2],
        /// Spoils the slopes.
        sign: f64,
    }

    fn residuals(values: &[f64]) -> [f64; 2] {
        [10.0 * (values[0] * values[0] - values[1]), values[0] - 1.0]
    }

    impl LeastSquares for Valley {
        type State = [f64; 2];

        fn evaluate(&self, values: Vec<f64>) -> Point<Self::State> {
            let state = residuals(&values);
            Point { values, cost: dot(&state, &state), state }
        }

        fn linearise(&self, at: &Point<Self::State>) -> Normal {
            let columns = [[20.0 * at.values[0], 1.0], [-10.0, 0.0]];
            let runs = [0, 1].map(|k| Run { start: 0, values: &columns[k] });
            let matrix = Skyline::gram(&runs);
            Normal {
                negative_gradient: runs.map(|run| -self.sign * run.dot_full(&at.state)).into(),
                curvature: vec![matrix.at(0, 0), matrix.at(1, 1)],
                matrix,
            }
        }

        fn limits(&self) -> &[Limits] {
            &self.limits
        }
    }

    fn run(start: [f64; 2], most: f64, sign: f64, steps: usize) -> (Vec<f64>, Termination) {
        let valley = Valley { limits: [Limits { most, ..Limits::NONE }, Limits::NONE], sign };
        let mut at = valley.evaluate(start.to_vec());
        let end = minimise(&valley, &mut at, Effort { tolerance: 1e-14, steps }, || false);
        (at.values, end)
    }

    #[test]
    fn it_reaches_the_minimum_or_the_bound_before_it() {
        for (most, wanted) in [(9.0, [1.0, 1.0]), (0.5, [0.5, 0.25])] {
            let (values, end) = run([-1.2, 1.0], most, 1.0, 100);
            assert_eq!(end, Termination::Converged);
            assert!((values[0] - wanted[0]).hypot(values[1] - wanted[1]) < 1e-6, "{values:?}");
        }
    }

    /// The deviance of one count from its logarithm: a full step from far below overshoots.
    struct Count;

    impl LeastSquares for Count {
        type State = ();

        fn evaluate(&self, values: Vec<f64>) -> Point<()> {
            Point { cost: 2.0 * (values[0].exp() - values[0]), values, state: () }
        }

        fn linearise(&self, Point { values, .. }: &Point<()>) -> Normal {
            let matrix = Skyline::gram(&[Run { start: 0, values: &[(0.5 * values[0]).exp()] }]);
            Normal { matrix, negative_gradient: vec![1.0 - values[0].exp()], curvature: vec![0.0] }
        }

        fn limits(&self) -> &[Limits] {
            &[Limits::NONE]
        }
    }

    #[test]
    fn a_step_that_damping_cannot_restrain_is_shortened() {
        let mut at = Count.evaluate(vec![-4.0]);
        let end = minimise(&Count, &mut at, Effort { tolerance: 1e-12, steps: 50 }, || false);
        assert!(
            end == Termination::Converged && at.values[0].abs() < 1e-5,
            "{end:?} {:?}",
            at.values
        );
    }

    #[test]
    fn it_says_why_it_stopped_short() {
        assert_eq!(run([f64::NAN, 1.0], 9.0, 1.0, 100).1, Termination::NotFinite);
        let (values, end) = run([-1.2, 1.0], 9.0, -1.0, 100);
        assert!(matches!(end, Termination::Stalled { .. }) && !end.is_within(1.0));
        assert_eq!(values, [-1.2, 1.0]);
        assert!(matches!(run([-1.2, 1.0], 9.0, 1.0, 2).1, Termination::OutOfSteps { .. }));
    }
}
