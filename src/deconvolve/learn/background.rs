//! Peaks and baseline can stand in for each other, so three readings compete, each fitted whole:
//! the baseline that the peaks leave; a stiff one, in case that only made up for their wings or
//! their overlap; and one without the peaks that may only be filling in its steps and swells.

use std::sync::Arc;

use super::super::estimate::Estimate;
use super::super::model::{Component, Effort, Model, Optimum, Tie};
use super::super::prepare::Data;
use super::{Learner, Source};

/// What each reading pays, in χ²: for an unknown of the baseline, and for a peak.
const KNOT_PRICE: f64 = 6.0;
const PEAK_PRICE: f64 = 32.0;
/// The share of their heights by which sketched and fitted peaks may be wrong about what is
/// under them.
const SKETCH_DOUBT: f64 = 0.05;
const FIT_DOUBT: f64 = 0.01;
/// A stiff baseline must leave no more than this reduced χ².
const STIFF_MISFIT: f64 = 1.2;
/// A rival is given up if a glance leaves it behind by this share of the score.
const HOPELESS: f64 = 0.3;

fn score(optimum: &Optimum, model: &Model) -> f64 {
    optimum.cost
        + KNOT_PRICE * model.background.unknowns() as f64
        + PEAK_PRICE * model.peaks.len() as f64
}

impl Learner<'_> {
    pub(super) fn learn_baseline(&mut self) {
        let doubt = if self.source == Source::Bumps {
            SKETCH_DOUBT
        } else {
            self.estimate.shape_error.max(FIT_DOUBT)
        };
        let (before, misses) = (self.estimate.model.clone(), self.misses());
        let doubt_of = |k: usize| doubt.max(2.0 * misses[k].share);
        let stiff = self.estimate.update_baseline(self.task, &before, doubt_of);
        let (weights, freedom) =
            (self.estimate.weights(&self.task.data), self.task.freedom(&before.psf));
        let mut optimum = self.fit(&weights, freedom);
        let mut contest = |learner: &mut Self, rival: Estimate, most_cost: f64| {
            let holder = std::mem::replace(learner.estimate, rival);
            // Most rivals are hopeless, and show it within two steps.
            let glance = learner.estimate.model.optimise(
                learner.task.samples(&weights),
                freedom,
                Effort::GLANCE,
                learner.control,
            );
            let to_beat = score(&optimum, &holder.model);
            let is_hopeless = score(&glance, &learner.estimate.model)
                > to_beat + HOPELESS * to_beat.min(weights.len() as f64).max(1e3);
            let fitted = if is_hopeless { glance } else { learner.fit(&weights, freedom) };
            if score(&fitted, &learner.estimate.model) < to_beat && fitted.cost < most_cost {
                optimum = fitted;
            } else {
                *learner.estimate = holder;
            }
        };
        for background in stiff {
            let model = Model { background, ..before.clone() };
            let rival = Estimate { model, roughness: Vec::new(), ..self.estimate.clone() };
            contest(self, rival, STIFF_MISFIT * weights.len() as f64);
        }
        let fillers = fillers(&self.task.data, &before);
        if self.task.baseline_may_bend() && fillers.contains(&true) {
            let kept: Vec<usize> = (0..fillers.len()).filter(|&k| !fillers[k]).collect();
            let model = before.with_peaks(kept.iter().map(|&k| before.peaks[k]).collect());
            let mut rival =
                Estimate { model: model.clone(), covered: Arc::default(), ..self.estimate.clone() };
            rival.update_baseline(self.task, &model, |k| doubt_of(kept[k]));
            contest(self, rival, f64::INFINITY);
        }
        self.update_noise(&optimum.residual);
    }
}

/// For each peak, whether it is of a kind that fills in for a baseline: far wider than the rule,
/// or low beside such a one or at the foot of a giant.
fn fillers(data: &Data, model: &Model) -> Vec<bool> {
    const WIDE: f64 = 2.0;
    const LOW: f64 = 0.02;
    const NEAR: f64 = 5.0;
    /// Among more peaks than this, a few fillers could not decide the contest.
    const MOST_PEAKS: usize = 200;
    let psf = &model.psf;
    let level = |x: f64, reach: f64| {
        let y = &data.y[data.row_at(x - reach)..=data.row_at(x + reach)];
        y.iter().sum::<f64>() / y.len() as f64
    };
    let stands_clear = |peak: &Component| {
        let fwhm = psf.fwhm(peak);
        let top = level(peak.position, 0.2 * fwhm);
        [-1.2, 1.2]
            .iter()
            .all(|side| (top - level(peak.position + side * fwhm, 0.3 * fwhm)) / peak.height > 0.5)
    };
    let is_wide = |peak: &Component| {
        psf.fwhm(peak) > psf.swell.fwhm
            || peak.tie == Tie::Own && peak.stretch > WIDE.ln() && !stands_clear(peak)
    };
    let wide: Vec<bool> = model.peaks.iter().take(MOST_PEAKS).map(is_wide).collect();
    let is_filler = |(peak, &is_wide): (&Component, &bool)| {
        let within = |other: &Component, widths: f64| {
            (other.position - peak.position).abs() < widths * psf.fwhm(other)
        };
        is_wide
            || model.peaks.iter().zip(&wide).any(|(other, &is_wide)| {
                let is_at_foot = peak.height.abs() < LOW * other.height.abs()
                    && within(other, NEAR)
                    && !psf.has_free_widths();
                is_at_foot && !stands_clear(peak)
                    || is_wide
                        && within(other, 1.5)
                        && peak.tie == Tie::Own
                        && peak.height.abs() < other.height.abs()
            })
    };
    let fillers: Vec<bool> = if model.peaks.len() > MOST_PEAKS {
        Vec::new()
    } else {
        model.peaks.iter().zip(&wide).map(is_filler).collect()
    };
    if fillers.contains(&false) { fillers } else { Vec::new() }
}
