//! Whether a column runs in order, as positions do, and how noisy it is.

/// Positions may go back (a scan restarts, a row is out of place) once in so many steps.
const STEPS_PER_REVERSAL: usize = 10;
/// A coarse clock may show the same time for so many rows; a map's coordinates stay for more.
const MOST_REPEATS: usize = 100;
/// Steps of a calibrated axis differ by less than this factor; those of a rising signal by more.
const EVENNESS: f64 = 3.0;
/// A sweep keeps its direction for at least so many rows.
const SHORTEST_SWEEP: usize = 20;
/// A median is taken over about so many values.
const MEDIAN_SAMPLE: usize = 2000;

/// The steps between a column's finite values.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    pub values: usize,
    /// Changes of direction.
    turns: usize,
    up: usize,
    down: usize,
    smallest: f64,
    largest: f64,
}

impl Steps {
    pub fn of(values: &[f64]) -> Self {
        let mut steps =
            Self { values: 0, turns: 0, up: 0, down: 0, smallest: f64::INFINITY, largest: 0.0 };
        let (mut previous, mut previous_step) = (f64::NAN, f64::NAN);
        for &value in values.iter().filter(|value| value.is_finite()) {
            let step = value - previous;
            steps.values += 1;
            steps.up += usize::from(step > 0.0);
            steps.down += usize::from(step < 0.0);
            steps.smallest = if step.abs() < steps.smallest { step.abs() } else { steps.smallest };
            steps.largest = if step.abs() > steps.largest { step.abs() } else { steps.largest };
            steps.turns += usize::from(step * previous_step < 0.0);
            (previous, previous_step) = (value, step);
        }
        steps
    }

    fn forward(&self) -> usize {
        self.up.max(self.down)
    }

    pub fn reversals(&self) -> usize {
        self.up.min(self.down)
    }

    pub fn is_constant(&self) -> bool {
        self.forward() == 0
    }

    pub fn is_ordered(&self) -> bool {
        self.forward() * MOST_REPEATS >= self.values.max(1)
            && self.reversals() * STEPS_PER_REVERSAL <= self.forward()
    }

    /// Whether it goes to and fro in long runs, as a voltage sweep does.
    pub fn is_sweep(&self) -> bool {
        (self.up + self.down) * 10 >= self.values * 9 && self.turns * SHORTEST_SWEEP <= self.values
    }

    pub fn is_nearly_strict(&self) -> bool {
        !self.is_constant()
            && (self.values - 1 - self.forward()) * STEPS_PER_REVERSAL <= self.forward()
    }

    pub fn is_strict(&self) -> bool {
        !self.is_constant() && self.forward() + 1 == self.values
    }

    pub fn is_even(&self) -> bool {
        self.is_strict() && self.largest <= EVENNESS * self.smallest
    }

    /// Whether all its steps are the same, to a percent.
    pub fn is_ramp(&self) -> bool {
        self.is_strict() && self.largest <= 1.01 * self.smallest
    }

    /// Whether it counts rows.
    pub fn is_counter(&self) -> bool {
        self.is_strict() && self.down == 0 && self.smallest == 1.0 && self.largest == 1.0
    }
}

/// The median of `size` over runs of three rows, where it is finite.
pub(super) fn typical(rows: usize, size: impl Fn(usize) -> f64) -> Option<f64> {
    let middles = (1..rows.saturating_sub(1)).step_by(rows / MEDIAN_SAMPLE + 1);
    let mut sizes: Vec<f64> = middles.map(size).filter(|size| size.is_finite()).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).copied()
}

/// Whether values are far more like those two rows away than like their neighbours.
pub(super) fn alternates(values: &[f64]) -> bool {
    let next = typical(values.len(), |row| (values[row + 1] - values[row]).abs());
    let skipping = typical(values.len(), |row| (values[row + 1] - values[row - 1]).abs());
    next.zip(skipping).is_some_and(|(next, skipping)| next > 8.0 * skipping && skipping > 0.0)
}

/// Whether neighbours are much more alike than distant values, as in a signal but not in a shuffle.
pub(super) fn is_smooth(values: &[f64]) -> bool {
    let apart = |gap: usize| -> f64 {
        let pairs = values.iter().zip(values.iter().cycle().skip(gap));
        pairs.map(|(a, b)| (a - b).abs()).filter(|step| step.is_finite()).sum()
    };
    2.0 * apart(1) < apart(values.len() / 3)
}
