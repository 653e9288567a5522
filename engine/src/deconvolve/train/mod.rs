//! A train of like pulses that pile up, so that the baseline may never be seen: calcium transients,
//! synaptic currents, a detector's pulses. They are told apart by their rises, far within a width.

mod pulses;

use super::error::FitError;
use super::estimate::{Estimate, Task, check};
use super::given;
use super::model::{Background, Component, Model, Population, Tie, Widths, common_index};
use super::noise::NoiseModel;
use super::propose::{Proposal, Sparse, default_threshold};
use super::settings::{Baseline, Noise, Polarity, Settings, Width};
use super::stats::{core_sd, median, rms};
use super::survey::jumps::{self, Jumps};
use super::tuning::{LEAST_NOISE, NEGLIGIBLE};
use crate::control::Control;
use crate::psf::{Family, Pulse, Shape, slot};
pub(super) use pulses::Fitter;

/// Rounds of NNLS, each with a better pulse and baseline, before the last.
const MOST_ROUNDS: usize = 5;
/// They end once the number of pulses changes by less than this share.
const SETTLED: f64 = 0.05;
/// The residual may be this many times its own change from sample to sample: with the clear jumps
/// only, and in the end.
const ROUGHLY_WHITE: f64 = 6.0;
const WHITE: f64 = 2.0;
/// A train with so white a residual, under so much of the signal, needs no comparison with formulas.
const PURELY_WHITE: f64 = 1.2;
const PILED_UP: f64 = 0.7;
/// In χ²: the price of any other value that a reading has fitted.
const VALUE_PRICE: f64 = 2.0;
/// In times from onset to apex: the least distance that is usual between pulses. Closer ones can build any curve.
const APART: f64 = 1.5;
/// In rise times: the first guess of the decay is within these.
const FIRST_DECAYS: [f64; 2] = [4.0, 100.0];

pub(super) struct Train {
    pub task: Task,
    pub estimate: Estimate,
    pub threshold: f64,
    pub sparse: Sparse,
    pub rejected: Vec<Proposal>,
}

fn suits(settings: &Settings) -> bool {
    matches!(settings.shape, None | Some(Shape::Transient))
        && matches!(
            settings.baseline,
            None | Some(Baseline::Smooth | Baseline::None | Baseline::Constant | Baseline::Linear)
        )
        && given::widths(settings) == Widths::Learned
        && settings.polarity != Some(Polarity::Both)
        && settings.psf.is_none()
        && settings.multiplet.is_none()
        && settings.anchors.is_empty()
        && !settings.bind_peaks()
}

/// `None` unless the signal is such a train, or the settings say that it is. `noise` is the survey's.
pub(super) fn read(
    task: &Task,
    settings: &Settings,
    noise: &NoiseModel,
    control: &Control,
) -> Result<Option<Train>, FitError> {
    if !suits(settings) || task.data.frame.is_logarithmic {
        return Ok(None);
    }
    let is_expected = settings.shape.is_some();
    let Some(jumps) = jumps::find(&task.data.y, settings.polarity.map(|_| 1.0), is_expected) else {
        return Ok(None);
    };
    let mut data = task.data.clone();
    if jumps.sign < 0.0 {
        data.flip();
    }
    let is_down = (jumps.sign < 0.0) != (task.polarity == Polarity::Down);
    let polarity = if is_down { Polarity::Down } else { Polarity::Up };
    let task = Task::new(data, settings.clone(), polarity, None);
    let mut estimate = start(&task, &jumps);
    let fitter = Fitter { task: &task, control };
    fitter.learn(&mut estimate);
    if !is_expected && smoothness(&task, &estimate) > ROUGHLY_WHITE {
        return Ok(None);
    }
    let threshold = |estimate: &Estimate| default_threshold(task.data.len() as f64 / estimate.fwhm);
    // Pulses that are still missing would pass for slow noise, so only the finest counts as yet.
    for _ in 0..MOST_ROUNDS {
        check(control, 0.1)?;
        let (before, threshold) = (estimate.model.peaks.len() as f64, threshold(&estimate));
        estimate.noise = finest_noise(&estimate.leftover(&task.data, 0.0).residual);
        fitter.find(&mut estimate, threshold)?;
        if !is_expected && !are_apart(&estimate.model) {
            return Ok(None);
        }
        if (estimate.model.peaks.len() as f64 - before).abs() < SETTLED * before {
            break;
        }
    }
    fitter.measure_noise(&mut estimate, noise);
    let threshold = threshold(&estimate);
    let found = fitter.find(&mut estimate, threshold)?;
    fitter.measure_noise(&mut estimate, noise);
    let holds = is_expected || smoothness(&task, &estimate) < WHITE && are_apart(&estimate.model);
    let pulses::Found { sparse, rejected } = found;
    Ok(holds.then_some(Train { task, estimate, threshold, sparse, rejected }))
}

/// The common one.
pub(super) fn pulse(model: &Model) -> Pulse {
    let common = &model.population.common;
    Pulse::new(common[0].exp(), common[common_index(slot::PARAMETER)].exp())
}

fn are_apart(model: &Model) -> bool {
    let gaps = model.peaks.windows(2).map(|pair| pair[1].position - pair[0].position);
    gaps.len() > 0 && median(gaps) > APART * pulse(model).lead()
}

/// A pulse at each jump, with a guess of its times.
fn start(task: &Task, jumps: &Jumps) -> Estimate {
    let data = &task.data;
    let rise = 0.5 * (jumps.size as f64).max(2.0);
    let gap = data.span() / (jumps.all.len() + 1) as f64;
    let pulse = Pulse { rise, decay: gap.clamp(FIRST_DECAYS[0] * rise, FIRST_DECAYS[1] * rise) };
    let (family, fwhm) = (Family::Formula(Shape::Transient), pulse.fwhm());
    let widths = Widths::Ruled(Width::Shared);
    let mut population = Population::new(family, widths, fwhm, 0.0..data.span());
    population.common[common_index(slot::PARAMETER)] = (pulse.rise / pulse.decay).ln();
    let peak = |jump: &jumps::Jump| {
        let position = (data.x[jump.row] - rise - 0.5 + pulse.lead()).clamp(0.0, data.span());
        Component::new(&population, position, jump.height, fwhm)
    };
    let peaks = jumps.all.iter().map(peak).collect();
    let noise = finest_noise(&data.y);
    let sd = noise.typical_sd();
    let model =
        Model { peaks, population, background: Background::default(), negligible: NEGLIGIBLE * sd };
    Estimate { model, noise, fwhm }
}

/// White noise that bends from sample to sample as most of `values` do.
fn finest_noise(values: &[f64]) -> NoiseModel {
    let mut bends: Vec<f64> = values.windows(3).map(|y| y[0] - 2.0 * y[1] + y[2]).collect();
    let variance = core_sd(&mut bends).max(LEAST_NOISE).powi(2) / 6.0;
    NoiseModel::white(vec![variance; values.len()], Noise::Constant)
}

/// The residual's size over that of white noise with the same changes from sample to sample.
fn smoothness(task: &Task, estimate: &Estimate) -> f64 {
    let residual = estimate.leftover(&task.data, 0.0).residual;
    let changes: Vec<f64> = residual.windows(2).map(|pair| pair[1] - pair[0]).collect();
    2.0_f64.sqrt() * rms(&residual) / rms(&changes).max(f64::MIN_POSITIVE)
}

impl Train {
    /// Whether no other reading need be tried.
    pub fn is_sure(&self) -> bool {
        self.task.settings.shape.is_some()
            || smoothness(&self.task, &self.estimate) < PURELY_WHITE
                && self.estimate.covered(&self.task.data.x) > PILED_UP
    }

    /// Whether it describes the signal better than `other` does, with each peak at its price.
    pub fn beats(&self, task: &Task, other: &Estimate) -> bool {
        let cost = |task: &Task, estimate: &Estimate| {
            let (model, left) = (&estimate.model, estimate.leftover(&task.data, 0.0).residual);
            let independent = left.len() as f64 / self.estimate.noise.at_width(1.0).powi(2);
            let own = |peak: &Component| peak.ties.iter().filter(|&&tie| tie == Tie::Own).count();
            let traits = model.peaks.iter().map(own);
            2.0 * independent * rms(&left).ln()
                + self.threshold.powi(2) * model.peaks.len() as f64
                + VALUE_PRICE * (model.background.terms.len() + traits.sum::<usize>()) as f64
        };
        cost(&self.task, &self.estimate) < cost(task, other)
    }
}
