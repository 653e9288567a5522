//! NNLS in each band, and the places where its coefficients stand out.
//!
//! Power jitters in proportion to its level, so coefficients count as ln(1 + their sum over what
//! was still sounding). A quiet sound thus shows in any band that a loud one leaves free.

use rayon::prelude::*;

use crate::acoustics::Bands;
use crate::control::Control;
use crate::deconvolve::error::FitError;
use crate::deconvolve::estimate::check;
use crate::deconvolve::fitting::Bins;
use crate::deconvolve::model::Lines;
use crate::deconvolve::propose::{Proposer, Sparse};
use crate::deconvolve::settings::Estimator;
use crate::deconvolve::stats::median;
use crate::psf::Profile;
use crate::solve::decays;

/// In hops: the times in which a band's power may fall by e. The shortest is a window's own.
const DECAYS: [f64; 5] = [1.3, 2.6, 5.2, 10.4, 20.8];
/// In deviance: the penalty of a coefficient, when a band's decay is chosen.
const PENALTY: f64 = 0.7;
/// A decay is learned on so many stretches at most, each of so many hops.
const LESSONS: usize = 8;
const LESSON: usize = 2000;
/// In hops: a window takes this long to pass over an attack.
pub(super) const RISE: usize = Bands::OVERLAP - 1;
/// Power below this share of the loudest, spread over [`AUDIBLE`] cycles per frame, is silence.
const SILENCE: f64 = 1e-5;
pub(super) const AUDIBLE: f64 = 16.0;
/// A change of pitch must reach this share of what sounds meanwhile, spread likewise. Vibrato moves
/// the faint skirts of a note by more than the note itself.
const MASKED: f64 = 1e-3;
/// In hops, to either side: the stretches that give the usual rise, and its noise.
const USUAL_REACH: usize = 25;
const NOISE_REACH: usize = 100;
/// In ln(power): the least noise of a rise. Vibrato and beats reach a few times as much.
const LEAST_NOISE: f64 = 0.06;
/// With fewer bands to pool, it is larger.
const ENOUGH_BANDS: f64 = 16.0;
/// In σ: a smaller rise is not even offered.
const LEAST_GAIN: f64 = 2.0;
/// A Gaussian's standard deviation over its median size.
const SD_PER_MEDIAN: f64 = 1.48;

/// How the bands' rises make one.
#[derive(Clone, Copy)]
pub(super) enum Pooling {
    /// For strokes, which lift many bands.
    Mean,
    /// For a change of pitch, which lifts few.
    RootMeanSquare,
}

/// A place where the coefficients stand out.
pub(super) struct Rise {
    /// It lies between this window and the one [`RISE`] before.
    pub window: usize,
    /// In σ.
    pub gain: f64,
}

pub(super) struct Deconvolved {
    pub rises: Vec<Rise>,
    /// For each window, summed over the bands.
    pub coefficients: Vec<f64>,
    /// In power per cycle per frame.
    pub silence: f64,
    pub kkt_residual: f64,
    pub stopped_short: bool,
}

pub(super) struct Deconvolver<'a> {
    pub method: Estimator,
    /// An instant rise with an exponential decay.
    pub profile: &'a Profile,
    pub lines: &'a Lines,
    pub control: &'a Control,
}

/// The fit of one band.
struct Fitted {
    levels: Vec<f64>,
    keep: f64,
    kkt_residual: f64,
    stopped_short: bool,
}

/// The power per cycle per frame that counts as silence.
fn silence(bands: &Bands) -> f64 {
    (0..bands.windows()).map(|window| bands.total(window)).fold(1e-290, f64::max) * SILENCE
        / AUDIBLE
}

impl Deconvolver<'_> {
    pub fn run(&self, bands: &Bands, pooling: Pooling) -> Result<Deconvolved, FitError> {
        /// Bands that are fitted at once. Each holds a few columns as long as the recording.
        const BATCH: usize = 2;
        let (count, silence) = (bands.windows(), silence(bands));
        let (mut pooled, mut coefficients) = (vec![0.0; count], vec![0.0; count]);
        let (mut heard, mut kkt_residual, mut stopped_short) = (0.0, 0.0, false);
        let masks: Vec<f64> = match pooling {
            Pooling::Mean => Vec::new(),
            Pooling::RootMeanSquare => {
                (0..count).map(|k| MASKED * bands.total(k) / AUDIBLE).collect()
            }
        };
        let band = |band: usize| {
            let width = bands.bands[band].width;
            let floor = silence * width;
            let level =
                |k: usize| bands.power(k, band) + floor + width * masks.get(k).unwrap_or(&0.0);
            let levels: Vec<f64> = (0..count).map(level).collect();
            // An empty band, as above a codec's limit, would only dilute the others.
            (0..count).any(|k| bands.power(k, band) > floor).then(|| self.fit(&levels, floor))
        };
        for first in (0..bands.bands.len()).step_by(BATCH) {
            check(self.control, 0.0)?;
            let batch = (first..bands.bands.len().min(first + BATCH)).into_par_iter();
            for fitted in batch.filter_map(band).collect::<Result<Vec<Fitted>, _>>()? {
                fitted.add_to(&mut pooled, &mut coefficients, pooling);
                heard += 1.0;
                kkt_residual = fitted.kkt_residual.max(kkt_residual);
                stopped_short |= fitted.stopped_short;
            }
        }
        for sum in &mut pooled {
            *sum = match pooling {
                Pooling::Mean => *sum / f64::max(heard, 1.0),
                Pooling::RootMeanSquare => (*sum / f64::max(heard, 1.0)).sqrt(),
            };
        }
        let least_noise = LEAST_NOISE * (ENOUGH_BANDS / heard).max(1.0).sqrt();
        Ok(Deconvolved {
            rises: outstanding(pooled, least_noise),
            coefficients,
            silence,
            kkt_residual,
            stopped_short,
        })
    }

    fn fit(&self, levels: &[f64], floor: f64) -> Result<Fitted, FitError> {
        let decay = likeliest_decay(levels);
        let keep = (-decay.recip()).exp();
        let fitted = decays::fit(levels, keep);
        if self.method == Estimator::Nnls {
            let kkt_residual = decays::kkt_residual(levels, &fitted, keep);
            return Ok(Fitted { levels: fitted, keep, kkt_residual, stopped_short: false });
        }
        // Another estimator gets NNLS's weights, in units of the floor.
        let bins = Bins {
            x: (0..levels.len()).map(|k| k as f64).collect(),
            variance: fitted.iter().map(|level| (super::JITTER * level / floor).powi(2)).collect(),
            ..Bins::default()
        };
        let Self { method, profile, lines, control } = *self;
        let proposer = Proposer { bins: &bins, profile, lines, method, slack: 0.0, control };
        let target: Vec<f64> = levels.iter().map(|level| level / floor).collect();
        let (mut sparse, mut added) = (Sparse::default(), vec![0.0; levels.len()]);
        let (all, fwhm) =
            (std::iter::once(-1.0..levels.len() as f64), decay * std::f64::consts::LN_2);
        for spike in proposer.solve(&target, 1.0, all, |_| fwhm, &mut sparse)? {
            added[(spike.position.ceil() as usize).min(levels.len() - 1)] += spike.height * floor;
        }
        let sounding = added.iter().scan(0.0, |level, added| {
            *level = floor.max(keep * *level + added);
            Some(*level)
        });
        let Sparse { kkt_residual, stopped_short, .. } = sparse;
        Ok(Fitted { levels: sounding.collect(), keep, kkt_residual, stopped_short })
    }
}

impl Fitted {
    fn add_to(&self, pooled: &mut [f64], coefficients: &mut [f64], pooling: Pooling) {
        let Self { levels, keep, .. } = self;
        // A recording that starts louder than it goes on starts with a sound.
        let earlier = median(levels.iter().copied().take(NOISE_REACH));
        let before = |k: usize, by: usize| k.checked_sub(by).map_or(earlier, |k| levels[k]);
        let fall = keep.powi(RISE as i32);
        for (k, level) in levels.iter().enumerate() {
            let rise = (level / (fall * before(k, RISE))).ln().max(0.0);
            pooled[k] += match pooling {
                Pooling::Mean => rise,
                Pooling::RootMeanSquare => rise * rise,
            };
            coefficients[k] += (level - keep * before(k, 1)).max(0.0);
        }
    }
}

/// The one of [`DECAYS`] with the least deviance, each coefficient at its penalty.
fn likeliest_decay(levels: &[f64]) -> f64 {
    let stride = levels.len().div_ceil(LESSON * LESSONS).max(1);
    let cost = |decay: f64| -> f64 {
        let keep = (-decay.recip()).exp();
        let lesson = |levels: &[f64]| {
            let fitted = decays::fit(levels, keep);
            let ratios = levels.iter().zip(&fitted).map(|(level, fit)| level / fit);
            let rises = fitted.windows(2).filter(|pair| decays::rises(pair[0], pair[1], keep));
            ratios.map(|ratio| 2.0 * (ratio - 1.0 - ratio.ln())).sum::<f64>()
                + PENALTY * rises.count() as f64
        };
        levels.chunks(LESSON).step_by(stride).map(lesson).sum()
    };
    let costs = DECAYS.map(cost);
    (0..DECAYS.len())
        .min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
        .map_or(DECAYS[0], |k| DECAYS[k])
}

/// The median within `reach`, taken anew four times in each such stretch.
fn running_median(values: &[f64], reach: usize) -> impl Iterator<Item = f64> {
    let step = reach / 4;
    let around = move |k: usize| &values[k.saturating_sub(reach)..values.len().min(k + reach + 1)];
    let medians =
        (0..values.len()).step_by(step).map(move |k| median(around(k + step / 2).iter().copied()));
    medians.flat_map(move |median| std::iter::repeat_n(median, step))
}

fn outstanding(mut pooled: Vec<f64>, least_noise: f64) -> Vec<Rise> {
    let usual: Vec<f64> = running_median(&pooled, USUAL_REACH).collect();
    pooled.iter_mut().zip(usual).for_each(|(rise, usual)| *rise -= usual);
    let sizes: Vec<f64> = pooled.iter().map(|rise| rise.abs()).collect();
    let is_top = |k: usize| {
        let near = k.saturating_sub(Bands::OVERLAP + 1)..pooled.len().min(k + Bands::OVERLAP + 2);
        pooled[near.start..k].iter().all(|&other| other < pooled[k])
            && pooled[k..near.end].iter().all(|&other| other <= pooled[k])
    };
    let rise = |(window, size): (usize, f64)| Rise {
        window,
        gain: pooled[window] / least_noise.hypot(SD_PER_MEDIAN * size),
    };
    let rises = (0..pooled.len()).zip(running_median(&sizes, NOISE_REACH)).map(rise);
    rises.filter(|rise| rise.gain >= LEAST_GAIN && is_top(rise.window)).collect()
}
