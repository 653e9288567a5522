//! The periods at which a signal may ripple: lines in its spectrum, once its peaks are cut down.

use std::ops::Range;

use realfft::RealFftPlanner;

use crate::deconvolve::stats::median;
use crate::solve::kernels::dot;

/// In boxes: the periods that are sought at each size of box. They span a little over an octave.
const BAND: Range<f64> = 2.9..6.2;
/// With fewer periods than this, a wave cannot be told from a few bands.
const FEWEST_PERIODS: f64 = 6.0;
/// Share of the power that a line must hold. One that drifts is spread over several.
const LEAST_SHARE: f64 = 0.12;
/// In boxes: noise gives its best line about the power of this many.
const CHANCE: f64 = 12.0;
/// In median rises: a larger one is a peak's.
const PEAK: f64 = 2.5;
/// In boxes: all of a longer signal is searched only if so many in its middle show a line.
const TRIAL: usize = 4096;

struct Line {
    period: f64,
    amplitude: f64,
}

/// In samples of the evenly spaced `y`, the strongest first.
pub(super) fn likely(y: &[f64]) -> Vec<f64> {
    let (mut boxes, mut size, mut lines) = (y.to_vec(), 1.0, Vec::new());
    let mut planner = RealFftPlanner::new();
    while boxes.len() as f64 > FEWEST_PERIODS * BAND.start + 4.0 {
        let spare = boxes.len().saturating_sub(TRIAL) / 2;
        if spare == 0 || strongest(&boxes[spare..spare + TRIAL], &mut planner).is_some() {
            let line = strongest(&boxes, &mut planner);
            lines.extend(line.map(|line| Line { period: size * line.period, ..line }));
        }
        (boxes, size) = (halved(&boxes), 2.0 * size);
    }
    lines.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    lines.into_iter().map(|line| line.period).collect()
}

/// Medians of four, which drop a narrow peak where means would spread it.
fn halved(boxes: &[f64]) -> Vec<f64> {
    let middle = |y: &[f64]| {
        let (low, high) = (y[0].min(y[1]).max(y[2].min(y[3])), y[0].max(y[1]).min(y[2].max(y[3])));
        0.5 * (low + high)
    };
    boxes.windows(4).step_by(2).map(middle).collect()
}

fn strongest(boxes: &[f64], planner: &mut RealFftPlanner<f64>) -> Option<Line> {
    let mut rises: Vec<f64> = boxes.windows(5).map(|y| y[2] - 0.5 * (y[0] + y[4])).collect();
    let (count, usual) = (rises.len() as f64, median(rises.iter().map(|rise| rise.abs())));
    for rise in &mut rises {
        *rise = if rise.abs() < PEAK * usual { rise.min(usual).max(-usual) } else { 0.0 };
    }
    let (power, length) = (dot(&rises, &rises), (2 * rises.len()).next_power_of_two());
    rises.resize(length, 0.0);
    let transform = planner.plan_fft_forward(length);
    let mut spectrum = transform.make_output_vec();
    transform.process(&mut rises, &mut spectrum).ok()?;
    let bins = (length as f64 / BAND.end) as usize..(length as f64 / BAND.start) as usize;
    let bin = bins.max_by(|&a, &b| spectrum[a].norm_sqr().total_cmp(&spectrum[b].norm_sqr()))?;
    let (share, period) =
        (2.0 * spectrum[bin].norm_sqr() / (count * power), length as f64 / bin as f64);
    (share > LEAST_SHARE.max(CHANCE / count) && boxes.len() as f64 > FEWEST_PERIODS * period)
        .then(|| Line { period, amplitude: usual * share.sqrt() })
}
