//! What the stages hand on to each other.

use std::sync::Arc;

use super::baseline::Ground;
use super::model::{Freedom, Model, Samples};
use super::noise::{Leftover, NoiseModel};
use super::prepare::Data;
use super::refine::Curvature;
use super::shape_error::{self, Spread, noise_weights};
use super::stats::per_sample;
use super::{FitError, Polarity, Settings};
use crate::control::Control;

/// A signal, and what is asked of it.
pub(super) struct Task {
    pub data: Data,
    pub settings: Settings,
    pub polarity: Polarity,
    /// `None` if peaks point both ways or stand on zero.
    pub ground: Option<Ground>,
    pub curvature: Curvature,
}

impl Task {
    pub fn new(data: Data, settings: Settings, polarity: Polarity) -> Self {
        Self { curvature: Curvature::new(&data), data, settings, polarity, ground: None }
    }

    /// The directions that peaks may point in.
    pub fn signs(&self) -> &'static [f64] {
        self.polarity.signs()
    }

    /// Everything that the user did not fix.
    pub fn freedom(&self, psf: &super::model::Psf) -> Freedom {
        // Widths that are nearly free leave the trend nothing to decide.
        let trend = !self.settings.width_is_given() && !psf.has_free_widths();
        Freedom { trend, shape: true, ..Freedom::PEAKS_AND_BASELINE }
    }

    pub fn samples<'a>(&'a self, weight: &'a [f64]) -> Samples<'a> {
        Samples { x: &self.data.x, y: &self.data.y, weight }
    }
}

impl Polarity {
    pub(super) fn signs(self) -> &'static [f64] {
        match self {
            Self::Up => &[1.0],
            Self::Down => &[-1.0],
            Self::Both => &[1.0, -1.0],
        }
    }
}

/// How far the PSF can be relied on to reveal hidden peaks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Trust {
    /// It is taken to be exact and to bind every width, to see whether that explains the signal.
    Assumed,
    /// A visible peak may differ from it by this share without hiding another.
    Within(f64),
}

/// All that is known so far.
#[derive(Clone)]
pub(super) struct Estimate {
    pub model: Model,
    pub noise: NoiseModel,
    /// The share of a peak's height that its shape is expected to miss.
    pub shape_error: f64,
    /// The variance that a baseline too rough to follow exactly adds to each sample; empty if none.
    pub roughness: Vec<f64>,
    /// What the wander of the baseline adds to the noise of each sample, if the shape is inexact.
    pub wander: f64,
    pub trust: Trust,
    /// For each sample, the width of the widest bump over it; empty if there are none.
    pub covered: Arc<[f32]>,
}

impl Estimate {
    pub fn new(model: Model, noise: NoiseModel) -> Self {
        Self {
            model,
            noise,
            shape_error: 0.0,
            roughness: Vec::new(),
            wander: 0.0,
            trust: Trust::Within(0.0),
            covered: Arc::default(),
        }
    }

    pub fn is_exact(&self) -> bool {
        self.shape_error < super::learn::LEAST_ERROR
    }

    pub fn allows_own_widths(&self, task: &Task) -> bool {
        task.settings.allows_own_widths() && self.trust != Trust::Assumed
    }
    pub fn noise_weights(&self, data: &Data) -> Vec<f64> {
        noise_weights(data, &self.noise, &self.model.psf)
    }

    /// Of noise and shape error together.
    pub fn weights(&self, data: &Data) -> Vec<f64> {
        self.weights_with(data, |_| self.shape_error)
    }

    /// The same, where peak k is uncertain by `share(k)` of its height.
    pub fn weights_with(&self, data: &Data, share: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let mut weights = shape_error::add_variance(self.noise_weights(data), &self.roughness);
        if !self.is_exact() && self.trust != Trust::Assumed {
            weights = per_sample(data.len(), |row| {
                weights[row] / (1.0 + (self.wander * weights[row]).powi(2)).sqrt()
            });
        }
        shape_error::widen(weights, data, &self.model, Spread::Wings, share)
    }

    /// Measures the noise again, in what the model leaves.
    pub fn update_noise(&mut self, task: &Task, residual: &[f64]) {
        /// A sample is quiet if missing the peaks near it by this share would not show.
        const MISS: f64 = 0.005;
        /// In samples: the misfit of a narrower peak passes for noise.
        const SHARP: f64 = 5.0;
        let data = &task.data;
        let reach =
            shape_error::variance(data, &self.model, Spread::Wings, |_| MISS.max(self.shape_error));
        let quiet: Vec<bool> =
            reach.iter().zip(self.noise_weights(data)).map(|(v, w)| v * w * w < 1.0).collect();
        let per_peak = 2 + usize::from(self.model.psf.scatter > 0.0);
        let unknowns = per_peak * self.model.peaks.len() + self.model.background.unknowns();
        let mut sharp = vec![false; data.len()];
        for peak in &self.model.peaks {
            let (fwhm, step) = (self.model.psf.fwhm(peak), data.step_at(peak.position));
            if fwhm < SHARP * step {
                sharp[super::model::rows_of(&data.x, peak, -fwhm - 3.0 * step..fwhm + 3.0 * step)]
                    .fill(true);
            }
        }
        self.noise = NoiseModel::from_residual(
            data,
            task.settings.noise,
            &Leftover { residual, quiet: &quiet, sharp: &sharp, unknowns, signs: task.signs() },
        );
    }
}

pub(super) fn check(control: &Control, progress: f32) -> Result<(), FitError> {
    control.report(progress);
    if control.is_cancelled() { Err(FitError::Cancelled) } else { Ok(()) }
}

/// The few numbers by which two passes are compared.
pub(super) struct Summary {
    /// The profile on both sides of the apex.
    flanks: [f64; 4],
    fwhm: f64,
    scatter: f64,
    /// At the scale of a peak.
    pub noise: f64,
    shape_error: f64,
}

impl Estimate {
    pub fn summary(&self, data: &Data) -> Summary {
        let (psf, fwhm) = (&self.model.psf, self.model.psf.trend.fwhm(0.5 * data.span()));
        let noise = self.noise.typical_sd() * self.noise.colour.at_width(fwhm);
        let profile = psf.profile_at(0.5 * data.span(), 1.0, 0.0);
        Summary {
            flanks: [-1.2, -0.4, 0.4, 1.2].map(|offset| profile.at(offset)),
            fwhm,
            scatter: psf.scatter,
            noise,
            shape_error: self.shape_error,
        }
    }
}

impl Summary {
    /// Whether another pass would find the same peaks.
    pub fn is_close_to(&self, other: &Self) -> bool {
        let within = |a: f64, b: f64, factor: f64| a <= factor * b && b <= factor * a;
        self.flanks.iter().zip(other.flanks).all(|(a, b)| (a - b).abs() < 0.01 + self.shape_error)
            && within(self.fwhm, other.fwhm, 1.03 + self.scatter.min(1.0))
            && within(self.scatter, other.scatter, 2.1)
            && within(self.noise, other.noise, 1.15)
            && within(self.shape_error, other.shape_error, 1.4)
    }
}
