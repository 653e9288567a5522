//! What the stages hand on to each other.

use super::model::{Freedom, Model, Samples};
use super::noise::{Leftover, NoiseModel};
use super::prepare::Data;
use super::shape_error::{self, noise_weights};
use super::{FitError, Polarity, Settings, Width, baseline};
use crate::control::Control;

/// A signal, and what is asked of it.
pub(super) struct Task {
    pub data: Data,
    pub settings: Settings,
    pub polarity: Polarity,
}

impl Task {
    /// The directions that peaks may point in.
    pub fn signs(&self) -> &'static [f64] {
        self.polarity.signs()
    }

    /// Whether the user gave the PSF's width, outright or with a measured PSF.
    pub fn width_is_given(&self) -> bool {
        self.settings.fwhm.is_some() || self.settings.psf.is_some() && self.settings.width.is_none()
    }

    /// Whether a peak may break from the widths of the others.
    pub fn allows_own_widths(&self) -> bool {
        !self.width_is_given() && self.settings.width.is_none()
    }

    /// Whether the user left nothing to learn about the PSF.
    pub fn psf_is_given(&self) -> bool {
        let formula = self.settings.shape.filter(|_| self.settings.psf.is_none());
        self.width_is_given() && formula.is_some_and(|shape| !shape.has_parameters())
    }

    /// Everything that the user did not fix.
    pub fn freedom(&self) -> Freedom {
        // Widths that are wholly free would leave the trend nothing to decide.
        let trend = !self.width_is_given() && self.settings.width != Some(Width::Free);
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

/// All that is known so far.
#[derive(Clone)]
pub(super) struct Estimate {
    pub model: Model,
    pub noise: NoiseModel,
    /// The share of a peak's height that its shape is expected to miss.
    pub shape_error: f64,
}

impl Estimate {
    pub fn noise_weights(&self, data: &Data) -> Vec<f64> {
        noise_weights(data, &self.noise, &self.model.psf)
    }

    /// Of noise and shape error together.
    pub fn weights(&self, data: &Data) -> Vec<f64> {
        shape_error::widen(self.noise_weights(data), data, &self.model, |_| self.shape_error)
    }

    /// Measures the noise again, in what the model leaves.
    pub fn update_noise(&mut self, task: &Task, residual: &[f64]) {
        /// A sample is quiet if missing the peaks near it by this share would not show.
        const MISS: f64 = 0.01;
        let data = &task.data;
        let reach = shape_error::variance(data, &self.model, |_| MISS.max(self.shape_error));
        let quiet: Vec<bool> =
            reach.iter().zip(self.noise_weights(data)).map(|(v, w)| v * w * w < 1.0).collect();
        let per_peak = 2 + usize::from(self.model.psf.scatter > 0.0);
        let unknowns = per_peak * self.model.peaks.len() + self.model.background.unknowns();
        self.noise = NoiseModel::from_residual(
            data,
            task.settings.noise,
            &Leftover { residual, quiet: &quiet, unknowns },
        );
    }

    /// Chooses the baseline afresh. It does not follow the data where `cover`, missed by
    /// `doubt` of its heights, could account for them.
    pub fn update_baseline(&mut self, task: &Task, cover: &Model, doubt: f64) {
        let (data, psf) = (&task.data, &self.model.psf);
        let mut bare = data.y.clone();
        super::model::add_peaks(psf, &self.model.peaks, &data.x, -1.0, &mut bare);
        let mut weight = self.noise_weights(data);
        // The baseline's features are wider than the peaks, and feel the noise of that scale.
        let typical = psf.trend.fwhm(0.5 * data.span());
        let wider = self.noise.colour.at_width(typical) / self.noise.colour.at_width(4.0 * typical);
        weight.iter_mut().for_each(|weight| *weight *= wider);
        let weight = shape_error::widen(weight, data, cover, |_| doubt);
        let samples = Samples { x: &data.x, y: &bare, weight: &weight };
        self.model.background =
            baseline::choose(samples, task.settings.baseline, &|x| psf.trend.fwhm(x), task.signs());
    }
}

pub(super) fn check(control: &Control, progress: f32) -> Result<(), FitError> {
    control.report(progress);
    if control.is_cancelled() { Err(FitError::Cancelled) } else { Ok(()) }
}

/// The few numbers by which two passes are compared.
pub(super) struct Summary {
    shape: Option<crate::psf::Shape>,
    fwhm: f64,
    scatter: f64,
    /// At the scale of a peak.
    noise: f64,
    shape_error: f64,
}

impl Estimate {
    pub fn summary(&self, data: &Data) -> Summary {
        let (psf, fwhm) = (&self.model.psf, self.model.psf.trend.fwhm(0.5 * data.span()));
        let noise = self.noise.typical_sd() * self.noise.colour.at_width(fwhm);
        Summary {
            shape: psf.family().shape(),
            fwhm,
            scatter: psf.scatter,
            noise,
            shape_error: self.shape_error,
        }
    }

    pub fn trace(&self, what: &str, task: &Task) {
        static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
        let Ok(level) = std::env::var("TRACE") else { return };
        let (psf, f) = (&self.model.psf, task.data.frame);
        eprintln!(
            "{:7.1} {what:8} n={} own={} {:?}{:.2?} dr={:.2?} w={:.2?} sc={} eps={:.4} sd={:.3e} {:?} col={:.2} base={} {:?}",
            START.get_or_init(std::time::Instant::now).elapsed().as_secs_f64() * 1e3,
            self.model.peaks.len(),
            self.model.peaks.iter().filter(|p| p.tie == super::model::Tie::Own).count(),
            psf.family().shape(),
            psf.parameters(),
            psf.drift(),
            psf.trend.logs.iter().map(|l| l.exp()).collect::<Vec<_>>(),
            psf.scatter,
            self.shape_error,
            self.noise.typical_sd() * f.y_unit,
            self.noise.kind,
            self.noise.colour.at_width(psf.trend.fwhm(0.5 * task.data.span())),
            self.model.background.unknowns(),
            task.polarity
        );
        if level == "2" && what != "nnls" {
            eprintln!(
                "   {}",
                self.model
                    .peaks
                    .iter()
                    .take(60)
                    .map(|p| format!(
                        "{:.5}/{:.3e}/{:.1}{} ",
                        f.signal_x(p.position) as f32,
                        p.height * f.y_unit,
                        psf.fwhm(p),
                        if p.tie == super::model::Tie::Own { "*" } else { "" }
                    ))
                    .collect::<String>()
            );
        }
    }
}

impl Summary {
    /// Whether another pass would find the same peaks.
    pub fn is_close_to(&self, other: &Self) -> bool {
        let within = |a: f64, b: f64, factor: f64| a <= factor * b && b <= factor * a;
        self.shape == other.shape
            && within(self.fwhm, other.fwhm, 1.03 + self.scatter.min(1.0))
            && within(self.scatter, other.scatter, 2.1)
            && within(self.noise, other.noise, 1.15)
            && within(self.shape_error, other.shape_error, 1.4)
    }
}
