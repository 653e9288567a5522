//! How much of the noise survives averaging.

use rayon::prelude::*;

use crate::deconvolve::stats::{RunningSum, calm_sd, core_sd};
use crate::deconvolve::tuning::COLOUR_DOUBT;

/// Differences of neighbouring boxes. The second is blind to a line, the fourth to a cubic.
pub(super) const SECOND: &[f64] = &[1.0, -2.0, 1.0];
pub(super) const FOURTH: &[f64] = &[1.0, -4.0, 6.0, -4.0, 1.0];
/// The share of the stretches that count as calmest: in a residual, and otherwise.
const CALM_RESIDUAL: f64 = 0.2;
const CALM: f64 = 0.02;
/// The share of neighbouring details that count as independent.
const INDEPENDENT: f64 = 0.75;
/// The variance of the logarithm of a robust level, times the number of details.
const LOG_VARIANCE: f64 = 0.6;
/// Noise has shown colour once it has grown so much, and is level if two octaves add less than
/// this.
const COLOURED: f64 = 1.2;
const LEVEL: f64 = 1.5;
/// The colour that a digitiser's steps give to single samples.
const STEP_ERROR: f64 = 0.6;

/// For boxes of 1, 2, 4, … samples: the size of white noise that would give as much in them.
#[derive(Clone, Debug)]
pub(in crate::deconvolve) struct Colour {
    levels: Vec<f64>,
}

/// Values, of which NaNs do not count, ready to be summed over boxes.
pub(super) struct Boxes {
    sums: RunningSum,
    /// `None` if all count.
    counts: Option<RunningSum>,
    length: usize,
}

impl Boxes {
    pub fn new(values: &[f64]) -> Self {
        let known = values.iter().map(|&value| if value.is_nan() { 0.0 } else { value });
        let counts = || RunningSum::new(values.iter().map(|value| f64::from(!value.is_nan())));
        Self {
            sums: RunningSum::new(known),
            counts: values.iter().any(|value| value.is_nan()).then(counts),
            length: values.len(),
        }
    }

    /// The difference of boxes from `start` on, scaled to pass white noise unchanged; NaN unless
    /// the share `least` of each box counts.
    #[inline(always)]
    pub fn detail(&self, taps: &[f64], start: usize, size: usize, least: f64) -> f64 {
        let end = start + taps.len() * size;
        if end > self.length {
            return f64::NAN;
        }
        let boxes = taps.iter().enumerate().map(|(k, tap)| (tap, start + k * size));
        let is_gapped = |counts: &&RunningSum| counts.over(start, end) < (end - start) as f64;
        let Some(counts) = self.counts.as_ref().filter(is_gapped) else {
            let sum: f64 = boxes.map(|(tap, from)| tap * self.sums.over(from, from + size)).sum();
            return sum / (size as f64 * taps.iter().map(|tap| tap * tap).sum::<f64>()).sqrt();
        };
        let (mut sum, mut variance) = (0.0, 0.0);
        for (tap, from) in boxes {
            let count = counts.over(from, from + size);
            if count < least * size as f64 {
                return f64::NAN;
            }
            sum += tap * self.sums.over(from, from + size) / count;
            variance += tap * tap / count;
        }
        sum / variance.sqrt()
    }

    /// A robust size of the details.
    fn level(&self, kind: Content, size: usize) -> Level {
        /// Enough to measure a level to a percent.
        const ENOUGH: usize = 8000;
        let stride = (size / 3).max(1).max(self.length / ENOUGH);
        let (taps, least) = if kind == Content::Signal { (FOURTH, 1.0) } else { (SECOND, 0.5) };
        let details =
            (0..self.length).step_by(stride).map(|start| self.detail(taps, start, size, least));
        let mut details: Vec<f64> = details.filter(|detail| !detail.is_nan()).collect();
        let alike = size.div_ceil(stride);
        let independent = INDEPENDENT * details.len() as f64 / alike as f64;
        let (calm, usual) = (
            calm_sd(&details, alike, if kind == Content::Residual { CALM_RESIDUAL } else { CALM }),
            core_sd(&mut details),
        );
        Level { sd: usual.min(calm), independent, is_crowded: usual > 2.0 * calm }
    }
}

struct Level {
    sd: f64,
    /// How many independent details it rests on.
    independent: f64,
    /// Whether most of them are far above the calmest.
    is_crowded: bool,
}

/// What some values hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    /// What a fit leaves away from its peaks.
    Bare,
    /// All that it leaves. That is calmest where it has taken up the noise.
    Residual,
    /// A baseline, and perhaps peaks.
    Signal,
}

impl Colour {
    pub fn white() -> Self {
        Self { levels: vec![1.0] }
    }

    /// Averaging never lowers a level, and a rise within chance is ignored. `finest` is the level
    /// of single samples, if it is known.
    pub(super) fn measure(boxes: &Boxes, kind: Content, finest: Option<f64>) -> Self {
        /// With fewer independent boxes, the estimate is too noisy to use.
        const FEWEST: f64 = 12.0;
        let octaves = (0..=boxes.length.max(1).ilog2()).into_par_iter();
        let measured: Vec<Level> = octaves.map(|octave| boxes.level(kind, 1 << octave)).collect();
        let mut levels = vec![finest.unwrap_or(measured[0].sd).max(1e-100)];
        let mut was_crowded = false;
        for &Level { sd: level, independent, is_crowded } in &measured[1..] {
            let last = levels[levels.len() - 1];
            if independent < FEWEST {
                break;
            }
            let (rise, error) = ((level / last).ln().max(0.0), (LOG_VARIANCE / independent).sqrt());
            // Noise that is correlated at short scales is expected to be so at longer ones.
            let is_coloured = last > COLOURED * levels[0];
            let chance = if is_coloured { 0.0 } else { COLOUR_DOUBT * error };
            // Once noise has levelled off, only a baseline's wander adds to it, and a random walk
            // doubles with each octave. What grows faster is peaks.
            let is_level = levels.windows(3).any(|three| three[2] < LEVEL * three[0]);
            let rise =
                if is_level || was_crowded && !is_crowded { rise.min(2.0_f64.ln()) } else { rise };
            was_crowded |= is_crowded;
            levels.push(last * (rise * (1.0 - (chance / rise).powi(2)).max(0.0)).exp());
        }
        Self { levels }
    }

    /// Past the longest box measured, lets the last rise go on for two octaves.
    pub(super) fn extrapolated(mut self) -> Self {
        if let [.., before, last] = self.levels[..] {
            let rise = (last / before).min(2.0);
            self.levels.extend([last * rise, last * rise * rise]);
        }
        self
    }

    /// Keeps the level for boxes of each size under `most`.
    pub(super) fn limit(&mut self, most: impl Fn(f64) -> f64) {
        (0..)
            .zip(&mut self.levels)
            .for_each(|(octave, level)| *level = level.min(most(2.0_f64.powi(octave))));
    }

    /// Without noise to dither it, a digitiser's error stays the same along a whole step.
    pub(super) fn with_steps(&self) -> Self {
        let level = |size: f64| self.at(size).max(STEP_ERROR * size.sqrt());
        Self {
            levels: (0..self.levels.len().max(7))
                .map(|octave| level(f64::from(1 << octave)))
                .collect(),
        }
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        Self { levels: self.levels.iter().map(|level| factor * level).collect() }
    }

    /// For boxes of `size` samples.
    pub fn at(&self, size: f64) -> f64 {
        let last = self.levels.len() - 1;
        let octave = size.log2().clamp(0.0, last as f64);
        let [low, high] = [octave as usize, last.min(octave as usize + 1)].map(|k| self.levels[k]);
        low * (high / low).powf(octave.fract())
    }
}
