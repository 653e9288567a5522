//! What the stages hand on to each other.

use std::ops::Range;

use super::data::{Data, indices_within};
use super::error::FitError;
use super::fitting::{Bins, Feature, Samples, Scope};
use super::given;
use super::model::{Background, Component, Model, Placed, Polyline, Term, for_each_part};
use super::noise::NoiseModel;
use super::propose::Proposal;
use super::settings::{Baseline, Noise, Polarity, Settings};
use super::stats::{Weighted, per_sample, weighted_quantile};
use super::survey::{Site, Survey};
use super::tuning::{BINS_PER_FWHM, FIRST_MISFIT, LEAST_NOISE, NARROWEST, NEGLIGIBLE, OUTSTANDING};
use crate::control::Control;

/// In FWHM: the area of a squared peak of height 1.
const SQUARED_AREA: f64 = 0.68;
/// In samples, and as a share of the signal at most: the width to try if the survey finds none.
const FIRST_FWHM: f64 = 6.0;
const FIRST_SHARE: f64 = 0.2;
/// In what is negligible: a smaller standard deviation is not added.
const UNFELT: f64 = 30.0;
/// Share of a peak's height down to which its profile is followed.
const LEAST_LEVEL: f64 = 1e-3;
/// Share of a peak's energy that its slopes leave out in each wing. With more, a fit of fused
/// peaks stalls.
const TRIM: f64 = 1e-5;
/// The least count that a sample is expected to have.
const LEAST_COUNT: f64 = 0.02;
/// Outside these ranges of y, the noise of counts is all of the signal, or under the least noise.
const COUNTABLE: Range<f64> = LEAST_NOISE..1.0 / (LEAST_NOISE * LEAST_NOISE);

/// A signal, and what is asked of it.
#[derive(Clone)]
pub(super) struct Task {
    pub data: Data,
    pub settings: Settings,
    pub polarity: Polarity,
    /// The odds for that polarity, if the survey chose it.
    pub polarity_odds: Option<f64>,
    /// Resonances have no start and no end, so the baseline must not cut their wings.
    pub has_lorentzian_lines: bool,
    pub survey: Survey,
    /// A standard that is only the least width of the peaks. The settings then have none.
    pub instrument: Option<super::Standard>,
}

impl Task {
    /// The whole signal, as `bins`.
    pub fn scope<'a>(&self, bins: &'a Bins) -> Scope<'a> {
        Scope { bins, span: self.data.span(), outside: None, trim: TRIM }
    }

    /// The same task on these samples.
    pub fn part(&self, samples: Range<usize>) -> Self {
        Self {
            data: self.data.part(samples),
            settings: self.settings.clone(),
            survey: Survey::default(),
            instrument: None,
            ..*self
        }
    }

    /// Whether the user has left the baseline to the survey.
    pub fn has_surveyed_baseline(&self) -> bool {
        self.settings.baseline_may_curve() && self.settings.stiffness.is_none()
    }

    pub fn stiffness(&self) -> Option<f64> {
        self.settings.stiffness.map(|length| length / self.data.frame.x_unit)
    }

    /// The way that peaks point in the samples; zero for both ways.
    pub fn sign(&self) -> f64 {
        f64::from(self.polarity != Polarity::Both)
    }
}

/// All that is known so far.
#[derive(Clone)]
pub(super) struct Estimate {
    pub model: Model,
    pub noise: NoiseModel,
    /// Of a typical peak. Samples are weighted by the noise at this scale.
    pub fwhm: f64,
    /// The share of each peak's height that counts as noise while the list may change.
    pub misfit: f64,
    /// From 0, if the peaks follow one shape down to the noise, to 1, if each has its own.
    pub irregularity: f64,
    /// Sites that are not likely enough for the list.
    pub unlisted: Vec<Component>,
}

/// What a model leaves of each sample, and how much that counts.
pub(super) struct Leftover {
    pub residual: Vec<f64>,
    pub variance: Vec<f64>,
    /// For counts, d(variance) / d(level); else zero.
    gain: f64,
    clipped: Vec<f64>,
}

impl Estimate {
    /// With no peaks yet, and the survey's baseline and widths.
    pub fn surveyed(task: &Task) -> Result<Self, FitError> {
        let Task { data, settings, survey, .. } = task;
        // Doubtful sites are many, and must not outvote the sure ones.
        let vote = |site: &Site| Weighted { value: site.fwhm(), weight: site.probability.powi(6) };
        let fwhm = given::fwhm(data, settings, &given::family(settings)?)?
            .or_else(|| weighted_quantile(survey.sites.iter().map(vote).collect(), 0.5))
            .unwrap_or(FIRST_FWHM.min(FIRST_SHARE * data.span()));
        let mut noise = NoiseModel::rough(data, settings.noise);
        // Crowded peaks look like smooth noise. With the PSF known, NNLS can tell them apart.
        let places = (0..=32).map(|k| data.x[(data.len() - 1) * k / 32]);
        let surveyed: Option<Vec<f64>> =
            places.map(|x| survey.height_noise(data, x, fwhm)).collect();
        match surveyed.filter(|_| !settings.fix_the_psf()) {
            Some(sds) => noise.limit(super::stats::median(sds) * (SQUARED_AREA * fwhm).sqrt()),
            None => noise.colour = super::noise::Colour::white(),
        }
        let mut background = Background::default();
        if settings.baseline != Some(Baseline::None) {
            background.terms.push(Term::drawn(&data.x, survey.baseline.clone()));
        }
        let population = given::population(data, settings, fwhm)?;
        let negligible = NEGLIGIBLE * noise.typical_sd();
        Ok(Self {
            model: Model { peaks: Vec::new(), population, background, negligible },
            noise,
            fwhm,
            misfit: FIRST_MISFIT,
            irregularity: 0.0,
            unlisted: Vec::new(),
        })
    }

    /// A peak of the common shape.
    pub fn peak_for(&self, data: &Data, proposal: &Proposal) -> Component {
        let Proposal { position, height, fwhm, .. } = *proposal;
        let narrowest = NARROWEST * data.step_at(position).min(1.0);
        Component { narrowest, ..Component::new(&self.model.population, position, height, fwhm) }
    }

    /// The noise that a peak competes with, over that by which its samples are weighted. `norm` is its
    /// size in those weights at height 1; what misfit adds to them is the same for every width.
    pub fn relative_noise(&self, data: &Data, peak: Feature, norm: f64) -> f64 {
        let usual = self.noise.at_width(self.fwhm);
        // Slow noise also adds to the error of a narrow peak.
        let ratio =
            (self.noise.at_width(peak.fwhm) / usual).max((peak.fwhm / self.fwhm).sqrt().min(1.0));
        let variance = usual * usual * self.noise.variance[data.sample_at(peak.position)];
        let share = (norm * norm * variance / (SQUARED_AREA * peak.fwhm)).min(1.0);
        (1.0 + share * (ratio * ratio - 1.0)).sqrt()
    }

    pub fn noise_of(&self, data: &Data, peak: &Component) -> f64 {
        self.relative_noise(data, peak.into(), peak.strength / peak.height.abs())
    }

    /// The error of a baseline under `peak` that rests on this many of its FWHM of samples.
    pub fn baseline_doubt(&self, data: &Data, peak: &Component, widths: f64) -> f64 {
        let variance = self.noise.variance[data.sample_at(peak.position)];
        self.noise.at_width(peak.fwhm()) * (variance / (widths * peak.fwhm()).max(1.0)).sqrt()
    }

    /// A Shirley baseline steps under the peaks as they now stand.
    pub fn update_shirley(&mut self, task: &Task) {
        if task.settings.baseline == Some(Baseline::Shirley) {
            let (x, step) = (&task.data.x, self.fwhm / BINS_PER_FWHM);
            let peaks = self.model.sum_of(&self.model.peaks, x);
            self.model.background.update_shirley(|| Polyline::running_area(x, &peaks, step));
        }
    }

    /// The variance of the noise at the scale of a peak; infinite for a false sample.
    pub fn noise_variance(&self, data: &Data) -> Vec<f64> {
        let colour = self.noise.at_width(self.fwhm).powi(2);
        let variance = |sample: usize| {
            if data.is_good(sample) { colour * self.noise.variance[sample] } else { f64::INFINITY }
        };
        per_sample(data.len(), variance)
    }

    /// Adds size(peak) · shape(the peak's value, a Lorentzian twice as wide), both at height 1.
    pub fn add_around(
        &self,
        x: &[f64],
        peaks: &[Placed],
        size: impl Fn(&Placed) -> f64 + Sync,
        shape: impl Fn(f64, f64) -> f64 + Sync,
        variance: &mut [f64],
    ) {
        let negligible = (UNFELT * self.model.negligible).powi(2);
        let indices_of = |peak: &Placed| {
            let reach = peak.profile.fwhm * (size(peak) * shape(0.0, 1.0) / negligible).powf(0.25);
            let (wings, own) = (
                indices_within(x, peak.position - reach..peak.position + reach),
                peak.profile.extent(LEAST_LEVEL),
            );
            let own = indices_within(x, peak.position + own.start..peak.position + own.end);
            wings.start.min(own.start)..wings.end.max(own.end)
        };
        let reaching: Vec<_> = peaks.iter().map(|peak| (peak, indices_of(peak))).collect();
        for_each_part(
            variance,
            &reaching,
            |one| one.1.clone(),
            |(peak, _), samples, variance| {
                let (size, x) = (size(peak), &x[samples]);
                let values = peak.profile.sampled(x, peak.position);
                for ((variance, x), value) in variance.iter_mut().zip(x).zip(values) {
                    let wing = (1.0 + ((x - peak.position) / peak.profile.fwhm).powi(2)).recip();
                    *variance += size * shape(value.abs(), wing);
                }
            },
        );
    }

    pub fn leftover(&self, data: &Data) -> Leftover {
        let (mut residual, mut variance) = (self.model.sampled(&data.x), self.noise_variance(data));
        let colour = self.noise.at_width(self.fwhm).powi(2);
        let is_counted =
            self.noise.kind == Noise::Poisson && COUNTABLE.contains(&data.frame.y_unit);
        let gain = if is_counted { colour / data.frame.y_unit } else { 0.0 };
        let clipped = data.clipped_ways();
        for (sample, level) in residual.iter_mut().enumerate() {
            if is_counted && data.is_good(sample) {
                // A model that lies far too low must not make these samples outweigh all others.
                let [count, expected] =
                    [data.y[sample], *level].map(|y| self.noise.dark + data.frame.signal_y(y));
                let least = (count - OUTSTANDING * count.abs().sqrt()).max(LEAST_COUNT);
                variance[sample] = gain * expected.max(least) / data.frame.y_unit;
            }
            *level = data.y[sample] - *level;
            // A clipped sample says only that the signal reaches so far.
            if clipped.get(sample).is_some_and(|way| way * *level > 0.0) {
                variance[sample] = colour * self.noise.variance[sample];
            }
        }
        Leftover { residual, variance, gain, clipped }
    }

    /// Bins that are at most `longest(x)`, and fine on the model's peaks and on `others`.
    pub fn bins(
        &self,
        data: &Data,
        leftover: &Leftover,
        others: &[Feature],
        longest: impl Fn(f64) -> f64 + Sync,
    ) -> Bins {
        let Leftover { residual, variance, gain, clipped } = leftover;
        Bins::new(
            &self.model,
            Samples { x: &data.x, residual, variance, gain: *gain, clipped },
            others,
            longest,
        )
    }
}

pub(super) fn check(control: &Control, progress: f32) -> Result<(), FitError> {
    control.report(progress);
    if control.is_cancelled() { Err(FitError::Cancelled) } else { Ok(()) }
}
