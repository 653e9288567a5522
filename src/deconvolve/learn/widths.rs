//! Decides whether the widths are shared, follow a trend or are each peak's own, by a regression
//! on x that expects some outliers: a hidden doublet looks like one wide peak.

use std::ops::Range;

use nalgebra::{Matrix4, Vector4};

use super::super::Width;
use super::super::estimate::Task;
use super::super::model::{Model, Tie, Trend};
use super::super::stats::median;
use super::excerpt::Excerpt;

/// The spreads of ln(width) to try, from the loosest down, each starting from the one before.
const SCATTERS: [f64; 9] = [1.0, 0.6, 0.35, 0.2, 0.1, 0.05, 0.025, 0.012, 0.0];
/// The trends to try, as terms and power: level; a + bx, as in a column; √(a + bx) and
/// √(a + bx + cx²), as in a counting detector; and two that can bend either way.
const LAWS: [(usize, f64); 6] = [(1, 1.0), (2, 1.0), (2, 2.0), (3, 2.0), (3, 0.25), (4, 0.5)];
/// The share of peaks that is expected to break the rule, and their spread in ln(width).
const OUTLIER_SHARE: f64 = 0.15;
const OUTLIER_SCATTER: f64 = 0.6;
/// No width is taken to be known better than this share.
const LEAST_ERROR: f64 = 0.002;
/// A width known worse than this share has no say.
const MOST_ERROR: f64 = 0.35;
/// So loose that it has no effect, for widths that the user set free.
const UNBOUND: f64 = 1e4;
/// With no strong peak to go by, weak ones may differ by this much.
const UNKNOWN_SCATTER: f64 = 0.3;

struct Sighting {
    x: f64,
    log_width: f64,
    error: f64,
}

pub(super) struct Rule {
    trend: Trend,
    scatter: f64,
    /// The positions of the peaks that break it.
    outliers: Vec<f64>,
}

/// For a signal with no peak to learn from.
pub(super) fn assume(task: &Task, model: &mut Model) {
    let scatter = if task.settings.allows_own_widths() { UNKNOWN_SCATTER } else { 0.0 };
    Rule { trend: model.psf.trend.clone(), scatter, outliers: Vec::new() }.apply(task, model);
}

/// `is_bound` allows no scatter.
pub(super) fn regress(task: &Task, excerpt: &Excerpt, is_bound: bool) -> Rule {
    let (model, psf) = (&excerpt.model, &excerpt.model.psf);
    let errors = model.uncertainty(excerpt.samples(), excerpt.freedom).peaks;
    let sightings: Vec<Sighting> = (model.peaks.iter().zip(errors))
        .map(|(peak, errors)| Sighting {
            x: peak.position,
            log_width: psf.fwhm(peak).ln(),
            error: errors.log_width.hypot(LEAST_ERROR),
        })
        .filter(|sighting| sighting.error < MOST_ERROR)
        .collect();
    let given = task.settings.width;
    if sightings.is_empty() {
        let fwhm = median(model.peaks.iter().map(|peak| psf.fwhm(peak)));
        let scatter = if given.is_none() && !is_bound { UNKNOWN_SCATTER } else { 0.0 };
        return Rule {
            trend: Trend::level(fwhm, psf.field.clone()),
            scatter,
            outliers: Vec::new(),
        };
    }
    let span = trusted_span(&sightings, &psf.field);
    let terms = match given {
        None => 1..=(sightings.len().saturating_sub(1) * 2 / 3).clamp(1, Trend::MOST_TERMS),
        Some(Width::Trend) => {
            sightings.len().min(2)
                ..=(sightings.len() / 2).clamp(sightings.len().min(2), Trend::MOST_TERMS)
        }
        Some(Width::Shared | Width::Free) => 1..=1,
    };
    let centre = median(sightings.iter().map(|sighting| sighting.log_width));
    let mut best: Option<(f64, Trend, f64)> = None;
    let mut consider = |trend: &Trend, scatter: f64| {
        let score = score(&sightings, trend, scatter);
        let may_scatter = given.is_none() && !is_bound && (scatter < 0.15 || trend.logs.len() == 1);
        if (may_scatter || scatter == 0.0) && best.as_ref().is_none_or(|best| score < best.0) {
            best = Some((score, trend.clone(), scatter));
        }
    };
    for (terms, power) in LAWS.into_iter().filter(|law| terms.contains(&law.0)) {
        let mut trend = Trend { logs: vec![centre; terms], power, span: span.clone() };
        for scatter in SCATTERS {
            fit(&sightings, &mut trend, scatter);
            consider(&trend, scatter);
        }
        // A minority that agrees closely can be the rule, and the rest doublets.
        for sighting in sightings.iter().filter(|_| terms == 1) {
            let mut trend = Trend::level(sighting.log_width.exp(), span.clone());
            fit(&sightings, &mut trend, 0.0);
            consider(&trend, 0.0);
        }
    }
    let (trend, scatter) = best.map_or((psf.trend.clone(), 0.0), |best| (best.1, best.2));
    let outliers = sightings
        .iter()
        .filter(|sighting| sighting.densities(&trend, scatter).inlier_chance() < 0.1);
    Rule { outliers: outliers.map(|sighting| sighting.x).collect(), trend, scatter }
}

/// Where the trend may be followed: a little beyond the peaks that show it.
fn trusted_span(sightings: &[Sighting], field: &Range<f64>) -> Range<f64> {
    let low = sightings.iter().map(|sighting| sighting.x).fold(f64::INFINITY, f64::min);
    let high = sightings.iter().map(|sighting| sighting.x).fold(f64::NEG_INFINITY, f64::max);
    let margin = 0.25 * (high - low) + 1.0;
    (low - margin).max(field.start - 1.0).min(low)
        ..(high + margin).min(field.end + 1.0).max(high + 1e-3)
}

struct Densities {
    inlier: f64,
    outlier: f64,
}

impl Densities {
    fn inlier_chance(&self) -> f64 {
        self.inlier / (self.inlier + self.outlier)
    }
}

impl Sighting {
    fn miss(&self, trend: &Trend) -> f64 {
        self.log_width - trend.fwhm(self.x).ln()
    }

    fn densities(&self, trend: &Trend, scatter: f64) -> Densities {
        let (miss, sd) = (self.miss(trend), self.error.hypot(scatter));
        let wide = OUTLIER_SCATTER.max(2.0 * sd);
        // Doublets are wider than the rule; little makes a peak narrower than the instrument.
        let side = if miss > 0.0 { 1.7 } else { 0.3 };
        Densities {
            inlier: (1.0 - OUTLIER_SHARE) * (-0.5 * (miss / sd).powi(2)).exp() / sd,
            outlier: OUTLIER_SHARE * side * 0.8 / (wide * (1.0 + (miss / wide).powi(2))),
        }
    }
}

/// Gauss–Newton steps, with each sighting weighted by its chance of being an inlier.
fn fit(sightings: &[Sighting], trend: &mut Trend, scatter: f64) {
    for _ in 0..4 {
        let (mut normal, mut pull) = (Matrix4::identity() * 0.1, Vector4::zeros());
        for sighting in sightings {
            let weight = sighting.densities(trend, scatter).inlier_chance()
                / (sighting.error.powi(2) + scatter * scatter);
            let shares = Vector4::from(trend.shares(sighting.x));
            normal += weight * shares * shares.transpose();
            pull += weight * sighting.miss(trend) * shares;
        }
        let Some(step) = normal.cholesky().map(|factor| factor.solve(&pull)) else { return };
        trend.logs.iter_mut().zip(&step).for_each(|(log, step)| *log += step.clamp(-0.5, 0.5));
    }
}

/// −2 ln(evidence): the likelihood, and for each term the chance of its falling where it did.
fn score(sightings: &[Sighting], trend: &Trend, scatter: f64) -> f64 {
    let densities = || sightings.iter().map(|sighting| sighting.densities(trend, scatter));
    let likelihood: f64 = densities().map(|density| (density.inlier + density.outlier).ln()).sum();
    let (inliers, terms) =
        (densities().map(|density| density.inlier_chance()).sum::<f64>(), trend.logs.len() as f64);
    let sd = median(sightings.iter().map(|sighting| sighting.error.hypot(scatter)));
    let per_term = (1.0 + inliers.max(1.0) / terms * (OUTLIER_SCATTER / sd).powi(2)).ln() + 2.0;
    // Only an exact agreement is telling enough to overrule a large minority.
    let least_share = if scatter == 0.0 { 0.4 } else { 0.72 };
    let unsupported =
        inliers < least_share * sightings.len() as f64 || terms > 1.0 && inliers < terms + 0.5;
    -2.0 * likelihood
        + terms * per_term
        + if scatter > 0.0 { 2.0 } else { 0.0 }
        + if unsupported { 1e3 } else { 0.0 }
}

impl Rule {
    /// Makes this the model's rule. Peaks that keep it are tied to it; the others keep their widths.
    pub fn apply(self, task: &Task, model: &mut Model) {
        let before = model.psf.clone();
        model.psf.trend = self.trend;
        model.psf.scatter =
            if task.settings.width == Some(Width::Free) && !task.settings.width_is_given() {
                UNBOUND
            } else {
                self.scatter
            };
        let psf = &model.psf;
        for peak in &mut model.peaks {
            let stretch = psf.stretch_for(peak.position, before.fwhm(peak));
            let far = peak.tie == Tie::Own && stretch.abs() > 0.7 + 2.0 * psf.scatter;
            let is_own = task.settings.allows_own_widths()
                && (far || self.outliers.contains(&peak.position));
            peak.anchor = peak.position;
            peak.tie = if is_own { Tie::Own } else { Tie::Tied };
            peak.stretch = if is_own || psf.scatter > 0.0 { stretch } else { 0.0 };
        }
    }
}
