//! The samples that are fitted, in the signal's units: one for each measurement, by rising x.

use super::FEWEST_SAMPLES;
use crate::deconvolve::error::FitError;
use crate::deconvolve::settings::Settings;
use crate::deconvolve::stats::median;
use crate::signal::Signal;

/// In ranges of all other values: a value this far from them marks missing ones if it recurs
/// exactly, or beyond the second even if it does not.
const MARK_DISTANCE: f64 = 10.0;
const LONE_MARK_DISTANCE: f64 = 1e12;
/// Readings were held if so many runs of one value, and this share of all, have one length.
const FEWEST_HELD: usize = 50;
const HELD_SHARE: f64 = 0.9;

pub(super) struct Distinct {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub errors: Option<Vec<f64>>,
    pub left_out: LeftOut,
}

/// How many of the signal's samples are left out, by the reason.
#[derive(Clone, Copy, Default)]
pub(in crate::deconvolve) struct LeftOut {
    /// They were averaged into another at the same x.
    pub repeats: usize,
    /// They were cut off the ends.
    pub padding: usize,
    /// They hold a mark such as −9999.
    pub missing: usize,
    /// They are copies of a reading, as from a logger that is faster than its detector.
    pub held: usize,
}

impl Distinct {
    /// Without those that only stand in for a measurement.
    pub fn measured(mut self) -> Self {
        for sign in [-1.0, 1.0] {
            if let Some(mark) = missing_mark(&self.y, sign) {
                let kept: Vec<bool> = self.y.iter().map(|&y| y != mark).collect();
                self.left_out.missing += self.keep(&kept);
            }
        }
        if is_held(&self.y) {
            let mut kept = Vec::new();
            for run in self.y.chunk_by(|a, b| a == b) {
                let first = kept.len();
                self.x[first] = self.x[first].midpoint(self.x[first + run.len() - 1]);
                kept.extend((0..run.len()).map(|k| k == 0));
            }
            self.left_out.held = self.keep(&kept);
        }
        self
    }

    /// Returns how many have gone.
    fn keep(&mut self, kept: &[bool]) -> usize {
        for column in [&mut self.x, &mut self.y].into_iter().chain(&mut self.errors) {
            let mut kept = kept.iter();
            column.retain(|_| kept.next() == Some(&true));
        }
        kept.len() - self.x.len()
    }
}

/// The furthest value in the direction `sign`, if the signal never comes near it.
fn missing_mark(y: &[f64], sign: f64) -> Option<f64> {
    let turned = || y.iter().map(|y| sign * y);
    let mark = turned().fold(f64::NEG_INFINITY, f64::max);
    let others = || turned().filter(|&y| y != mark);
    let nearest = others().fold(f64::NEG_INFINITY, f64::max);
    let (range, count) = (nearest - others().fold(f64::INFINITY, f64::min), others().count());
    let distance = if y.len() - count > 1 { MARK_DISTANCE } else { LONE_MARK_DISTANCE };
    let are_most = 3 * count >= 2 * y.len() && count >= FEWEST_SAMPLES;
    (are_most && range > 0.0 && mark - nearest > distance * range).then_some(sign * mark)
}

/// A coarse digitiser repeats values too, but in runs of any length, and not on a flank.
fn is_held(y: &[f64]) -> bool {
    let lengths = || y.chunk_by(|a, b| a == b).map(|run| run.len() as f64);
    if 2 * lengths().count() > y.len() + 2 {
        return false;
    }
    let usual = median(lengths());
    let alike = lengths().filter(|&length| length > 1.0 && (length - usual).abs() <= 1.0).count();
    alike >= FEWEST_HELD && alike as f64 >= HELD_SHARE * lengths().count() as f64
}

/// The chosen samples by rising x, with those at one x averaged.
pub(super) fn distinct(signal: &Signal, settings: &Settings) -> Result<Distinct, FitError> {
    let (x, y) = (signal.x(), signal.y());
    if settings.range.is_none()
        && settings.exclude.is_empty()
        && x.len() >= FEWEST_SAMPLES
        && x.is_sorted_by(|a, b| a < b)
    {
        return Ok(Distinct {
            x: x.to_vec(),
            y: y.to_vec(),
            errors: signal.errors().map(<[f64]>::to_vec),
            left_out: LeftOut::default(),
        });
    }
    let mut order: Vec<usize> = (0..x.len())
        .filter(|&i| settings.range.is_none_or(|range| range.contains(x[i])))
        .filter(|&i| !settings.exclude.iter().any(|stretch| stretch.contains(x[i])))
        .collect();
    order.sort_by(|&a, &b| x[a].total_cmp(&x[b]).then(y[a].total_cmp(&y[b])));
    let groups = || order.chunk_by(|&a, &b| x[a] == x[b]);
    let count = groups().count();
    if count < FEWEST_SAMPLES {
        return Err(too_few(x, count, order.len() < x.len()));
    }
    let column = |of: &dyn Fn(&[usize]) -> f64| {
        let mut values = Vec::with_capacity(count);
        values.extend(groups().map(of));
        values
    };
    Ok(Distinct {
        x: column(&|group| x[group[0]]),
        y: column(&|group| group.iter().map(|&i| y[i] / group.len() as f64).sum()),
        errors: signal.errors().map(|errors| {
            column(&|group| {
                group.iter().fold(0.0, |sum, &i| errors[i].hypot(sum)) / group.len() as f64
            })
        }),
        left_out: LeftOut { repeats: order.len() - count, ..LeftOut::default() },
    })
}

fn too_few(x: &[f64], count: usize, narrowed: bool) -> FitError {
    let low = x.iter().copied().fold(f64::INFINITY, f64::min);
    let high = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    FitError::Data(if narrowed {
        format!(
            "the range and exclusions leave {count} samples, and a fit needs {FEWEST_SAMPLES}; x \
             runs from {low} to {high}, so change --range or --exclude"
        )
    } else {
        format!(
            "a fit needs {FEWEST_SAMPLES} samples at different x, and this signal has {count}; give a \
             longer signal, or choose other columns with --x and --y"
        )
    })
}
