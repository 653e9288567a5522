//! Zeros that a file leaves out: between the lines of a mass spectrum, and in a histogram.

use super::samples::Distinct;

/// In steps: samples this far apart have one missing between them.
const GAP: f64 = 1.5;
/// A bin beside an empty one seldom has more counts than this.
const FEW_COUNTS: f64 = 10.0;
/// The most zeros that are put back at each end of a gap, and in all for each sample.
const MOST_AT_AN_END: usize = 200;
const MOST_PER_SAMPLE: usize = 8;

impl Distinct {
    /// Fills each gap between two zeros, or between two low bins of a histogram that has no empty one.
    pub fn with_zeros(self) -> Self {
        let Self { x, y, .. } = &self;
        let step =
            |k: usize| x.get(k).zip(x.get(k.wrapping_add(1))).map_or(f64::INFINITY, |(a, b)| b - a);
        let bin = (0..x.len()).map(step).fold(f64::INFINITY, f64::min);
        let is_histogram = y.contains(&1.0)
            && y.iter().all(|&y| y >= 1.0 && y.fract() == 0.0)
            && (0..x.len() - 1).all(|k| (step(k) / bin - (step(k) / bin).round()).abs() < 0.01);
        // The step with which the gap after sample `k` is filled.
        let filling = |k: usize| {
            let (usual, most) = match is_histogram {
                true => (bin, FEW_COUNTS),
                false => (step(k.wrapping_sub(1)).min(step(k + 1)), 0.0),
            };
            let is_low = y.get(k..k + 2)?.iter().all(|y| (0.0..=most).contains(y));
            (is_low && step(k) > GAP * usual).then_some(usual)
        };
        let gaps = (0..x.len()).filter_map(filling).count();
        if gaps < 2 || self.errors.is_some() {
            return self;
        }
        let at_an_end = (MOST_PER_SAMPLE * x.len() / (2 * gaps)).min(MOST_AT_AN_END) as f64;
        let (mut all_x, mut all_y) = (Vec::new(), Vec::new());
        for k in 0..x.len() {
            all_x.push(x[k]);
            all_y.push(y[k]);
            if let Some(usual) = filling(k) {
                let steps = (step(k) / usual).round();
                let early = (1..).map(f64::from).take_while(|&i| i < steps && i <= at_an_end);
                let late = (0..at_an_end as u32).map(|i| steps - at_an_end + f64::from(i));
                all_x.extend(
                    early
                        .chain(late.filter(|&i| i > at_an_end))
                        .map(|i| x[k] + i / steps * step(k)),
                );
                all_y.resize(all_x.len(), 0.0);
            }
        }
        // Near the limits of a float, the new places may not differ from the old.
        if all_x.is_sorted_by(|a, b| a < b) { Self { x: all_x, y: all_y, ..self } } else { self }
    }
}
