//! Whether a signal jumps one way and returns slowly, and where. Such jumps are pulses, not
//! steps of the baseline, and start the fit from which their shape is learned.

use rayon::prelude::*;

use crate::deconvolve::stats::{RunningSum, core_sd, median};

/// The least share of the cubed changes that goes one way. A peak that tails by twice its σ gives 0.6.
const ONE_SIDED: f64 = 0.7;
/// In σ: a clear jump.
const CLEAR: f64 = 4.0;
/// With fewer, nothing piles up for long.
const FEWEST: usize = 6;
/// The signal is at least this many boxes long.
const FEWEST_BOXES: usize = 64;
/// Enough changes to judge a scale by.
const ENOUGH: usize = 50_000;

pub(in crate::deconvolve) struct Jumps {
    /// 1 if they go up, −1 if down.
    pub sign: f64,
    /// In rows: the length of the boxes between which they show best.
    pub size: usize,
    pub all: Vec<Jump>,
}

pub(in crate::deconvolve) struct Jump {
    /// The first after its middle.
    pub row: usize,
    pub height: f64,
}

/// The changes from each box to the next, less the usual one.
fn changes(sums: &RunningSum, count: usize, size: usize, stride: usize) -> Vec<f64> {
    let change =
        |row: usize| (sums.over(row, row + size) - sums.over(row - size, row)) / size as f64;
    let mut changes: Vec<f64> = (size..=count - size).step_by(stride).map(change).collect();
    let usual = median(changes.iter().copied());
    changes.iter_mut().for_each(|change| *change -= usual);
    changes
}

/// From −1 to 1.
fn one_sidedness(changes: &[f64]) -> f64 {
    let cubes = || changes.iter().map(|change| change.powi(3));
    cubes().sum::<f64>() / cubes().map(f64::abs).sum::<f64>().max(f64::MIN_POSITIVE)
}

/// With `is_expected`, the jumps need be neither many nor one-sided. `sign` is their direction, if
/// that is known.
pub(in crate::deconvolve) fn find(
    y: &[f64],
    sign: Option<f64>,
    is_expected: bool,
) -> Option<Jumps> {
    let sums = RunningSum::new(y.iter().copied());
    let sizes = (0..).map(|octave| 1 << octave).take_while(|size| FEWEST_BOXES * size <= y.len());
    let judge = |size: usize| {
        let stride = (size / 2).max(y.len().div_ceil(ENOUGH));
        let side = one_sidedness(&changes(&sums, y.len(), size, stride));
        (size, sign.unwrap_or(side.signum()), sign.map_or(side.abs(), |sign| sign * side))
    };
    let judged = sizes.collect::<Vec<usize>>().into_par_iter().map(judge);
    let (size, sign, side) = judged.max_by(|a, b| a.2.total_cmp(&b.2))?;
    if side < ONE_SIDED && !is_expected {
        return None;
    }
    let mut changes = changes(&sums, y.len(), size, 1);
    changes.iter_mut().for_each(|change| *change *= sign);
    // No jump adds to the changes that go the other way.
    let mut falls: Vec<f64> = changes.iter().copied().filter(|&change| change < 0.0).collect();
    let least = CLEAR * core_sd(&mut falls);
    let is_jump = |&k: &usize| {
        changes[k] > least
            && changes[k.saturating_sub(size)..k].iter().all(|&other| other < changes[k])
            && changes[k..].iter().take(size + 1).all(|&other| other <= changes[k])
    };
    let jump = |k: usize| Jump { row: k + size, height: changes[k] };
    let all: Vec<Jump> = (0..changes.len()).filter(is_jump).map(jump).collect();
    // One tall peak with a long tail must not make a train.
    let mut heights: Vec<f64> = all.iter().map(|jump| jump.height).collect();
    heights.sort_by(|a, b| b.total_cmp(a));
    let holds = heights.get(FEWEST - 1).is_some_and(|&most| {
        changes.iter_mut().for_each(|change| *change = change.clamp(-most, most));
        one_sidedness(&changes) > ONE_SIDED
    });
    (holds || is_expected && !all.is_empty()).then_some(Jumps { sign, size, all })
}
