//! Whether a column runs in order, as positions do, and how noisy it is.

use std::ops::RangeInclusive;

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

/// Whether values rise and fall at one rate, and otherwise stand still, as a programmed temperature
/// or potential does.
pub(super) fn is_programmed(values: &[f64]) -> bool {
    /// The values are cut into stretches, each of at least so many rows.
    const SHORTEST_STRETCH: usize = 4;
    const STRETCHES: RangeInclusive<usize> = 10..=64;
    /// As a share of the change in one stretch.
    const SLACK: f64 = 0.15;
    let length = SHORTEST_STRETCH.max(values.len() / STRETCHES.end());
    let stretches = || values.windows(length + 1).step_by(length);
    let mut changes: Vec<f64> = stretches().map(|part| (part[length] - part[0]).abs()).collect();
    changes.retain(|change| change.is_finite());
    if changes.len() < *STRETCHES.start() {
        return false;
    }
    // At least a third of the stretches must be on a ramp, so this one is.
    changes.sort_unstable_by(f64::total_cmp);
    let rate = changes[changes.len() * 3 / 4];
    let count = |level: f64| changes.iter().filter(|c| (*c - level).abs() < SLACK * rate).count();
    // A turning point strays from the chord by half the rate at most, and a peak by more.
    let has_peak = |part: &[f64]| {
        let chord = |row: usize| part[0] + (part[length] - part[0]) * row as f64 / length as f64;
        (0..length).any(|row| (part[row] - chord(row)).abs() > (0.5 + SLACK) * rate)
    };
    3 * count(rate) >= changes.len()
        && 5 * (count(rate) + count(0.0)) >= 4 * changes.len()
        && !stretches().any(has_peak)
}

/// Whether values keep one size to within 2%, apart from their sign and from rests at zero, as a
/// regulated current does.
pub(super) fn is_held(values: &[f64]) -> bool {
    let sizes = || values.iter().map(|value| value.abs()).filter(|&size| size > 0.0);
    sizes().fold(f64::INFINITY, f64::min) > 0.98 * sizes().fold(0.0, f64::max)
}
