//! A steady ripple of the baseline, as from a pump, the mains or an etalon. Its crests would get
//! rows or pass for noise, though the bare stretches foretell them. So it is taken out beforehand.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::wave::Wave;
use super::{Data, periods};
use crate::deconvolve::stats::{blurred, core_sd, median, per_sample, rms, running_most};

/// A slower wave is fitted on boxes, at least this many to a period.
const BOXES_PER_PERIOD: f64 = 48.0;
const PASSES: usize = 8;
/// The first passes start from a running median, which no peak pulls up.
const ROBUST_PASSES: usize = 3;
/// In periods: the blur that leaves the baseline and none of the wave.
const BASELINE_BLUR: f64 = 0.4;
/// In periods: the blur that leaves what could be mistaken for a crest.
const CREST_BLUR: f64 = 0.1;
/// In σ: what departs further from baseline and wave is a peak.
const PEAK: f64 = 3.5;
/// The least share of the signal that is free of peaks.
const LEAST_BARE: f64 = 0.55;
/// A wave whose crests are more pointed than this skewness is a row of peaks.
const MOST_SKEW: f64 = 0.7;
/// Shares of the wave that its fit may leave: of any kind, and if that is as rough as noise.
const CLOSE: f64 = 0.12;
const LOOSE: f64 = 0.4;
/// Over fewer periods, noise itself can look like a loose wave.
const MANY_PERIODS: f64 = 64.0;
/// The colours up to which what is left is white noise, and any noise.
const WHITE: f64 = 1.25;
const MOST_COLOUR: f64 = 3.0;
/// In steps: a sample stands for the signal this far around it.
const REACH: f64 = 1.5;
/// Fewer do not repay it.
const MEDIANS_PER_THREAD: usize = 500;

#[derive(Clone)]
pub(in crate::deconvolve) struct Ripple {
    pub period: f64,
    /// That of a sine with the same power.
    pub amplitude: f64,
    /// At each sample.
    pub levels: Vec<f64>,
    pub matched: Match,
}

/// How a wave meets the signal where there is no peak.
#[derive(Clone)]
pub(in crate::deconvolve) struct Match {
    /// Of the wave: positive if its crests are more pointed than its troughs.
    skew: f64,
    /// What is left at the width of a crest, as a share of the wave.
    missed: f64,
    /// The same, over what white noise with the signal's finest detail would leave.
    colour: f64,
}

/// The strongest wave that runs through the whole signal and that `is_baseline`.
pub(in crate::deconvolve) fn find(
    data: &Data,
    is_baseline: impl Fn(&Ripple) -> bool,
) -> Option<Ripple> {
    let grid = Grid::of(data)?;
    let ripple = |period: f64| {
        let size = (period / BOXES_PER_PERIOD).floor().max(1.0);
        let (wave, matched) = grid.in_boxes(size as usize).wave(period / size)?;
        let levels: Vec<f64> = data.x.iter().map(|x| wave.at((x + 0.5) / size - 0.5)).collect();
        Some(Ripple {
            period: size * wave.period,
            amplitude: 2.0_f64.sqrt() * rms(&levels),
            levels,
            matched,
        })
    };
    periods::likely(&grid.y).into_iter().filter_map(ripple).find(is_baseline)
}

impl Data {
    pub fn take_out_ripple(&mut self, ripple: Ripple) {
        self.y.iter_mut().zip(&ripple.levels).for_each(|(y, level)| *y -= level);
        self.ripple = Some(ripple);
    }
}

/// The signal at whole steps of x.
struct Grid {
    y: Vec<f64>,
    is_known: Vec<bool>,
}

impl Grid {
    /// `None` if it would be mostly gaps.
    fn of(data: &Data) -> Option<Self> {
        if LEAST_BARE * data.span() > data.len() as f64 {
            return None;
        }
        let mut row = 0;
        let at = |step: usize| {
            let x = step as f64;
            row += data.x[row + 1..data.len() - 1].iter().take_while(|&&next| next <= x).count();
            let (passed, apart) = (x - data.x[row], data.x[row + 1] - data.x[row]);
            let y = data.y[row] + (data.y[row + 1] - data.y[row]) * passed / apart;
            (y, data.is_telling(row) && passed.min(apart - passed) < REACH)
        };
        let (y, is_known) = (0..=data.span().round() as usize).map(at).unzip();
        Some(Self { y, is_known })
    }

    fn in_boxes(&self, size: usize) -> Self {
        Self {
            y: self.y.chunks_exact(size).map(|y| y.iter().sum::<f64>() / size as f64).collect(),
            is_known: self.is_known.chunks_exact(size).map(|all| !all.contains(&false)).collect(),
        }
    }

    /// Fits the baseline and the wave in turn, where there is no peak.
    fn wave(&self, period: f64) -> Option<(Wave, Match)> {
        let mut wave = Wave::new(period, self.y.len());
        let mut baseline = slow_part(&running_median(&self.y, period), period);
        for pass in 0..=PASSES {
            let levels = per_sample(self.y.len(), |row| wave.at(row as f64));
            let calm = less(&self.y, &levels);
            if pass < ROBUST_PASSES {
                // On a slope a median follows every wave, so the slope goes first.
                let below = running_median(&less(&baseline, &calm), period);
                baseline = slow_part(&less(&baseline, &below), period);
            }
            let bare = self.bare_rows(less(&calm, &baseline), period, rms(&levels))?;
            if pass == ROBUST_PASSES - 1 && wave.is_hidden(&bare) {
                return None;
            }
            bare.iter().for_each(|&row| baseline[row] = calm[row]);
            baseline = slow_part(&baseline, period);
            let left = less(&calm, &baseline);
            if pass == PASSES {
                let matched = Match::of(&levels, &left, &bare, period);
                return (wave.is_credible(&bare) && matched.is_good(left.len() as f64 / period))
                    .then_some((wave, matched));
            }
            wave.follow(&left, &bare);
        }
        None
    }

    /// `None` if too few are. What is under the wave's own `size` may be a harmonic yet to be found.
    fn bare_rows(&self, mut left: Vec<f64>, period: f64, size: f64) -> Option<Vec<usize>> {
        left.iter_mut().for_each(|left| *left = left.abs());
        let most = running_most(&left, (CREST_BLUR * period).ceil() as usize);
        let limit = size.max(PEAK * core_sd(&mut left));
        let is_bare = |&row: &usize| self.is_known[row] && most[row] <= limit;
        Some((0..most.len()).filter(is_bare).collect::<Vec<_>>())
            .filter(|bare| bare.len() as f64 > LEAST_BARE * most.len() as f64)
    }
}

fn less(values: &[f64], part: &[f64]) -> Vec<f64> {
    values.iter().zip(part).map(|(value, part)| value - part).collect()
}

/// A second blur gives back the curvature that the first one takes.
fn slow_part(values: &[f64], period: f64) -> Vec<f64> {
    let once = blurred(values, BASELINE_BLUR * period);
    less(&once, &blurred(&less(&once, values), BASELINE_BLUR * period))
}

fn running_median(values: &[f64], period: f64) -> Vec<f64> {
    let around = |row: usize| {
        let reach = ((0.5 * period).round() as usize).min(row).min(values.len() - 1 - row);
        median(values[row - reach..=row + reach].iter().copied())
    };
    (0..values.len()).into_par_iter().with_min_len(MEDIANS_PER_THREAD).map(around).collect()
}

impl Match {
    fn of(levels: &[f64], left: &[f64], bare: &[usize], period: f64) -> Self {
        let (size, blur) = (rms(levels), CREST_BLUR * period);
        let cubes: f64 = levels.iter().map(|level| (level / size).powi(3)).sum();
        let mut unexplained = vec![0.0; left.len()];
        bare.iter().for_each(|&row| unexplained[row] = left[row]);
        let smooth = blurred(&unexplained, blur);
        let missed = rms(&bare.iter().map(|&row| smooth[row]).collect::<Vec<_>>());
        let detail = |rows: &[usize]| left[rows[0]] - 2.0 * left[rows[1]] + left[rows[2]];
        let finest = core_sd(&mut bare.windows(3).map(detail).collect::<Vec<_>>()) / 6.0_f64.sqrt();
        // A Gaussian blur averages 2·√π·blur samples.
        let if_white = finest / ((2.0 * TAU).sqrt() * blur).max(1.0).sqrt();
        Self { skew: cubes / levels.len() as f64, missed: missed / size, colour: missed / if_white }
    }

    fn is_good(&self, periods: f64) -> bool {
        let loose = LOOSE * (periods / MANY_PERIODS).min(1.0).sqrt();
        self.skew < MOST_SKEW
            && (self.missed < CLOSE || self.missed < loose && self.colour < MOST_COLOUR)
    }

    /// Peaks in a row differ in height, and so leave something smooth.
    pub fn rules_out_peaks(&self) -> bool {
        self.colour < WHITE
    }
}
