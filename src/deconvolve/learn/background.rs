//! Peaks and baseline can stand in for each other, so three readings compete, each fitted whole:
//! the baseline that the peaks leave; a stiff one, in case that only made up for their wings or
//! their overlap; and one without the peaks that may only be filling in its steps and swells.

use super::super::estimate::Estimate;
use super::super::model::{Component, Effort, Model, Optimum, Tie, rows_of};
use super::super::prepare::Data;
use super::super::stats::median;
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
        let (weights, freedom) = (
            self.estimate.weights(&self.task.data),
            before.working(self.task.freedom(&before.psf)),
        );
        let mut optimum = self.fit(&weights, freedom);
        let mut contest = |learner: &mut Self, rival: Estimate, head_start: f64, most_cost: f64| {
            let holder = std::mem::replace(learner.estimate, rival);
            // Most rivals are hopeless, and show it within two steps.
            let glance = learner.estimate.model.optimise(
                learner.task.samples(&weights),
                freedom,
                Effort::GLANCE,
                learner.control,
            );
            let to_beat = score(&optimum, &holder.model) + head_start;
            let is_hopeless = learner.source != Source::Hypothesis
                && score(&glance, &learner.estimate.model)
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
            contest(self, rival, 0.0, STIFF_MISFIT * weights.len() as f64);
        }
        let fillers = fillers(&self.task.data, &before);
        if self.task.settings.baseline_may_bend() && fillers.iter().any(|&kind| kind != Kind::Peak)
        {
            let kept: Vec<usize> =
                (0..fillers.len()).filter(|&k| fillers[k] == Kind::Peak).collect();
            let model = before.with_peaks(kept.iter().map(|&k| before.peaks[k]).collect());
            let (mut covered, x) = (self.estimate.covered.to_vec(), &self.task.data.x);
            covered.resize(x.len(), 0.0);
            for (peak, _) in before.peaks.iter().zip(&fillers).filter(|pair| *pair.1 != Kind::Peak)
            {
                let reach = 3.0 * before.psf.fwhm(peak);
                covered[rows_of(x, peak, -reach..reach)].fill(0.0);
            }
            let mut rival =
                Estimate { model: model.clone(), covered: covered.into(), ..self.estimate.clone() };
            rival.update_baseline(self.task, &model, |k| doubt_of(kept[k]));
            // What has no valleys beside it is far less likely to be a peak.
            let flat = fillers.iter().filter(|&&kind| kind == Kind::Flat).count();
            contest(self, rival, 2.0 * PEAK_PRICE * flat as f64, f64::INFINITY);
        }
        self.update_noise(&optimum.residual);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Peak,
    /// As wide as a swell of the baseline.
    Wide,
    /// It does not rise above the valleys on both sides of it.
    Flat,
}

/// For each peak, whether it may only be filling in for the baseline. Empty if that cannot be told.
fn fillers(data: &Data, model: &Model) -> Vec<Kind> {
    /// Valleys are sought this many widths away.
    const REACH: i32 = 4;
    const LEAST_PROMINENCE: f64 = 0.35;
    /// A peak beside a tall one, and lower by less than this factor, is its shoulder.
    const SHOULDER: f64 = 12.0;
    /// In swell heights: a peak this tall is no filler.
    const TALL: f64 = 3.0;
    /// Among more peaks than this, a few fillers could not decide the contest.
    const MOST_PEAKS: usize = 200;
    let psf = &model.psf;
    if model.peaks.len() > MOST_PEAKS {
        return Vec::new();
    }
    let is_filler = |peak: &Component| {
        let fwhm = psf.fwhm(peak);
        let level = |widths: f64| {
            let x = peak.position + widths * fwhm;
            let y = &data.y[data.row_at(x - 0.25 * fwhm)..=data.row_at(x + 0.25 * fwhm)];
            median(y.iter().map(|y| y / peak.height))
        };
        let valley = |side: f64| {
            (1..=2 * REACH).map(|k| level(0.5 * side * f64::from(k))).fold(f64::INFINITY, f64::min)
        };
        let is_inside = !data.is_cut(peak.position - fwhm..peak.position + fwhm);
        let is_shoulder = || {
            model.peaks.iter().any(|host| {
                (1.0..SHOULDER).contains(&(host.height / peak.height))
                    && host.position != peak.position
                    && (host.position - peak.position).abs() < 0.75 * (fwhm + psf.fwhm(host))
                    && fwhm < 3.0 * psf.fwhm(host)
                    && host.height.abs() > psf.swell.height * TALL
            })
        };
        let is_low = peak.height.abs() < TALL * psf.swell.height;
        if is_inside
            && is_low
            && level(0.0) - valley(-1.0).max(valley(1.0)) < LEAST_PROMINENCE
            && !is_shoulder()
        {
            Kind::Flat
        } else if fwhm > psf.swell.fwhm && (is_low || !psf.has_free_widths()) {
            Kind::Wide
        } else {
            Kind::Peak
        }
    };
    let fillers: Vec<Kind> = model.peaks.iter().map(is_filler).collect();
    // In a crowd most peaks lack valleys.
    let is_crowd = model
        .peaks
        .iter()
        .filter(|peak| peak.tie == Tie::Tied)
        .map(|peak| psf.fwhm(peak))
        .sum::<f64>()
        > 0.3 * data.span();
    if fillers.contains(&Kind::Peak) && !is_crowd { fillers } else { Vec::new() }
}
