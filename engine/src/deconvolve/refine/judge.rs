//! The last step of a round: the evidence says which peaks stay, go, or become two.

use rayon::prelude::*;

use super::trial::{Bench, Move, Outcome};
use super::{Refiner, Settled, credit};
use crate::deconvolve::data::indices_within;
use crate::deconvolve::fitting::Feature;
use crate::deconvolve::model::Component;
use crate::deconvolve::noise::is_absolute;
use crate::deconvolve::propose::{Proposal, default_threshold};
use crate::deconvolve::stats::within;
use crate::deconvolve::survey::Site;
use crate::deconvolve::tuning::{LIKELY_SITE, PAIRED, PLAINLY, WORTH_FITTING};

/// Share of a peak's penalty that a split must promise, to be tried.
const SUSPECT: f64 = 0.4;
/// In FWHM, or in the logarithm of its height: a neighbour that changes more is replaced.
const MOVED: f64 = 0.1;
/// The survey measures a height against its surroundings, which is this much noisier than a fit.
const AGAINST_SURROUNDINGS: f64 = 1.25;
/// For a peak that the survey doubts: the most by which a fit may raise its significance.
const MOST_OVER_SURVEY: f64 = 1.4;

/// The shares of the signal under doubtful sites over which their tops come to pass for noise.
const DOUBTFUL_COVER: std::ops::Range<f64> = 0.1..0.3;
/// In its FWHM: a likely site this near a doubtful one accounts for their top.
const OWN_TOP: f64 = 0.3;
/// As a share of the signal: a wider peak must differ from a baseline that is one smooth curve.
const WIDE_SHARE: f64 = 0.12;
/// In its width: a peak's apex lies at least this far inside the data.
const END: f64 = 0.15;

/// How much the fit needs a peak.
enum Need {
    Unjudged,
    /// In σ.
    Known(f64),
    Tried(Outcome),
}

impl Refiner<'_> {
    /// A peak's height over the survey's noise, which knows of a rough baseline. `None` where the
    /// user has said what the noise or the PSF is.
    pub(super) fn survey_significance(&self, peak: &Component) -> Option<f64> {
        let (task, settings) = (self.task, &self.task.settings);
        let width = peak.site.map_or(peak.fwhm(), |site| (site.width * site.fwhm()).sqrt());
        let sd = task.survey.height_noise(&task.data, peak.position, width)?;
        let is_open = !settings.fix_the_psf() && !settings.noise.is_some_and(is_absolute);
        let is_wide = peak.fwhm() > WIDE_SHARE * task.data.span() && settings.baseline_may_curve();
        let survey_significance = AGAINST_SURROUNDINGS * peak.height.abs() / sd;
        is_open.then(|| {
            if is_wide { survey_significance.min(self.structure) } else { survey_significance }
        })
    }

    /// A peak that the survey doubts is hardly more significant than its height over the survey's noise.
    pub(super) fn capped(&self, peak: &Component, significance: f64) -> f64 {
        self.survey_significance(peak).map_or(significance, |survey_significance| {
            significance.min(MOST_OVER_SURVEY * survey_significance)
        })
    }

    /// Irregular peaks cannot be put to a trial. Each stays if NNLS has found it clear of the noise, at
    /// a likely site or with a top of its own.
    pub(super) fn keep_the_clear(&mut self) {
        let usual = default_threshold(self.task.data.len() as f64 / self.estimate.fwhm);
        // Smoothed noise has many local maxima that the survey doubts. Among those, a maximum is no evidence.
        let doubtful =
            self.estimate.model.peaks.iter().filter(|peak| !credit::is_likely(peak)).count();
        let covered = doubtful as f64 * self.estimate.fwhm / self.task.data.span();
        let rarity = 1.0 - within(DOUBTFUL_COVER, covered).clamp(0.0, 1.0);
        let (mut kept, mut unlisted) = (Vec::new(), Vec::new());
        for mut peak in std::mem::take(&mut self.estimate.model.peaks) {
            let found = Component { height: peak.origin().height, ..peak.clone() };
            let survey_significance = self
                .survey_significance(&found)
                .unwrap_or(peak.conditional_significance.max(peak.significance));
            peak.significance = match peak.site {
                _ if self.is_at_an_end(&peak) => 0.0,
                Some(_) if credit::is_likely(&peak) => survey_significance,
                Some(site) => {
                    let seen = site.probability / LIKELY_SITE;
                    let as_a_top =
                        survey_significance.min(peak.significance) * self.prominence(&site);
                    survey_significance.min(usual * seen).max(seen.sqrt() * rarity * as_a_top)
                }
                None => {
                    survey_significance.min(peak.significance)
                        * credit::plausibility(self.task, &self.estimate, &peak)
                }
            };
            if peak.significance >= self.threshold || peak.hold.is_by_hand() {
                kept.push(peak);
            } else {
                self.rejected.push(Proposal { gain: peak.significance, ..Proposal::from(&peak) });
                unlisted.extend(peak.site.is_some().then_some(peak));
            }
        }
        (self.estimate.model.peaks, self.estimate.unlisted) = (kept, unlisted);
    }

    /// The share of its height by which the signal falls on both sides of a site, within a FWHM.
    fn prominence(&self, site: &Site) -> f64 {
        let (data, fwhm) = (&self.task.data, site.fwhm().max(2.0));
        // A band's top may be that of the lines on it.
        let sites = &self.task.survey.sites;
        let [start, end] = [-OWN_TOP, OWN_TOP].map(|side| {
            sites.partition_point(|other| other.position < site.position + side * fwhm)
        });
        if sites[start..end].iter().any(|other| other.probability >= LIKELY_SITE) {
            return 0.0;
        }
        let level = |offset: f64| {
            let x = site.position + offset * fwhm;
            let near = &data.y[indices_within(&data.x, x - 0.25 * fwhm..x + 0.25 * fwhm)];
            near.iter().sum::<f64>() / near.len() as f64 / site.height
        };
        Some(level(0.0) - level(-1.0).max(level(1.0)))
            .filter(|&fall| fall > 0.0)
            .map_or(0.0, |fall| fall.min(1.0))
    }

    /// With its top unseen, it may as well be the baseline's rise towards that end.
    fn is_at_an_end(&self, peak: &Component) -> bool {
        let room = peak.position.min(self.task.data.span() - peak.position);
        room < END * peak.origin().width && !self.task.settings.fix_the_psf()
    }

    fn bench<'b>(&'b self, settled: &'b Settled) -> Bench<'b> {
        Bench::new(self.task, &self.estimate, &settled.bins, &settled.assessment, self.control)
    }

    /// Drops the peaks that fall short. With `candidates`, also tries adding those, and splitting each
    /// peak that could hide another. Returns the number of changes that call for another round.
    pub(super) fn judge(
        &mut self,
        settled: &Settled,
        candidates: Option<Vec<Component>>,
        is_informed: bool,
    ) -> usize {
        let mut outcomes = self.prune(settled, is_informed);
        let plain = outcomes.iter().filter(|outcome| outcome.after.is_empty()).count();
        outcomes.extend(
            candidates.map(|candidates| self.grow(settled, candidates)).unwrap_or_default(),
        );
        self.apply(outcomes) - plain
    }

    pub(super) fn refute(&mut self, peak: Feature) {
        let reach = 0.25 * peak.fwhm;
        let (x, nearest) = (&self.task.data.x, self.task.data.sample_at(peak.position));
        self.is_refuted[indices_within(x, peak.position - reach..peak.position + reach)].fill(true);
        self.is_refuted[nearest] = true;
    }

    /// The additions that are worth their penalty, the best first.
    fn grow(&mut self, settled: &Settled, candidates: Vec<Component>) -> Vec<Outcome> {
        let bench = self.bench(settled);
        let (peaks, penalty) = (&self.estimate.model.peaks, self.threshold.powi(2));
        let is_suspect = |&k: &usize| {
            let promise = if bench.is_wide(k) { penalty } else { 0.0 };
            peaks[k].splits < 2
                && !peaks[k].hold.is_by_hand()
                && peaks[k].significance > self.threshold
                && bench.suspicion(k).max(promise) > SUSPECT * penalty
        };
        let is_promising = |peak: &Component| {
            (peak.height * settled.bins.norm(peak.into())).powi(2) > SUSPECT * penalty
        };
        let additions =
            candidates.into_iter().filter(is_promising).map(|peak| Move::Add(Box::new(peak)));
        let moves: Vec<Move> =
            additions.chain((0..peaks.len()).filter(is_suspect).map(Move::Split)).collect();
        let outcomes: Vec<Option<Outcome>> =
            moves.par_iter().map(|change| bench.run(change)).collect();
        let mut worth = Vec::new();
        for (change, outcome) in moves.into_iter().zip(outcomes) {
            match (outcome, change) {
                (Some(outcome), _) if outcome.log_bayes_factor > penalty => worth.push(outcome),
                (outcome, Move::Split(k)) => {
                    let is_close =
                        outcome.is_some_and(|outcome| outcome.log_bayes_factor > -penalty);
                    self.estimate.model.peaks[k].splits += if is_close { 1 } else { 2 };
                }
                (_, Move::Add(peak)) => self.refute((&*peak).into()),
                (_, Move::Drop(_)) => {}
            }
        }
        worth.sort_by(|a, b| b.log_bayes_factor.total_cmp(&a.log_bayes_factor));
        worth
    }

    /// The removals of peaks that are not worth their penalty, the least needed first.
    fn prune(&mut self, settled: &Settled, is_informed: bool) -> Vec<Outcome> {
        let (bench, count) = (self.bench(settled), self.estimate.model.peaks.len());
        let needs: Vec<Need> =
            (0..count).into_par_iter().map(|k| self.need(&bench, k, is_informed)).collect();
        let mut needless = Vec::new();
        for (k, (peak, need)) in self.estimate.model.peaks.iter_mut().zip(needs).enumerate() {
            let outcome = match need {
                Need::Unjudged => continue,
                Need::Known(significance) => Outcome::removal(k, significance * significance),
                Need::Tried(outcome) => {
                    peak.log_bayes_factor = Some(outcome.log_bayes_factor);
                    outcome
                }
            };
            peak.significance = outcome.log_bayes_factor.max(0.0).sqrt();
            if peak.significance < self.threshold * if is_informed { 1.0 } else { WORTH_FITTING } {
                self.rejected.push(Proposal { gain: peak.significance, ..Proposal::from(&*peak) });
                needless.push(outcome);
            }
        }
        for outcome in needless.iter().filter(|_| is_informed) {
            self.refute((&self.estimate.model.peaks[outcome.before[0]]).into());
        }
        needless.sort_by(|a, b| a.log_bayes_factor.total_cmp(&b.log_bayes_factor));
        needless
    }

    /// A trial is spared where the peak's height or error already tells.
    fn need(&self, bench: &Bench<'_>, k: usize, is_informed: bool) -> Need {
        let (estimate, threshold) = (&self.estimate, self.threshold);
        let peak = &estimate.model.peaks[k];
        if peak.hold.is_by_hand() {
            return Need::Unjudged;
        }
        if self.is_at_an_end(peak) {
            return Need::Known(0.0);
        }
        let noise = estimate.noise_of(&self.task.data, peak);
        let fitted = peak.significance / noise;
        let nearest =
            bench.neighbours(peak).first().map(|&j| peak.distance(&estimate.model.peaks[j]));
        let is_paired = nearest.is_some_and(|distance| distance < PAIRED);
        if credit::is_likely(peak)
            || self.task.settings.fix_the_psf() && fitted > PLAINLY * threshold
        {
            let significance = self
                .survey_significance(peak)
                .unwrap_or(peak.conditional_significance / noise)
                .max(fitted);
            if !is_paired || significance < threshold {
                return Need::Known(significance);
            }
        } else {
            let significance =
                self.capped(peak, fitted * credit::plausibility(self.task, estimate, peak));
            if nearest.is_none()
                || PLAINLY * fitted < threshold && !is_paired
                || self.capped(peak, threshold) < threshold
            {
                return Need::Known(significance);
            }
        }
        match peak.log_bayes_factor {
            Some(log_bayes_factor) if log_bayes_factor > PLAINLY * threshold * threshold => {
                Need::Known(log_bayes_factor.sqrt())
            }
            _ if !is_informed => Need::Unjudged,
            _ => bench.run(&Move::Drop(k)).map_or(Need::Unjudged, Need::Tried),
        }
    }

    /// Carries out each outcome whose peaks no earlier one has replaced.
    fn apply(&mut self, outcomes: Vec<Outcome>) -> usize {
        let model = &mut self.estimate.model;
        let (mut is_replaced, mut new) = (vec![false; model.peaks.len()], Vec::new());
        let count = outcomes.len();
        for mut outcome in outcomes {
            let has_changed = |(k, peak): &(usize, Component)| {
                (peak.height / model.peaks[*k].height).ln().abs() > MOVED
                    || peak.distance(&model.peaks[*k]) > MOVED
            };
            let (changed, _): (Vec<_>, Vec<_>) =
                std::mem::take(&mut outcome.moved).into_iter().partition(has_changed);
            for (k, peak) in changed {
                outcome.before.push(k);
                outcome.after.push(peak);
            }
            if outcome.before.iter().any(|&k| is_replaced[k]) {
                continue;
            }
            outcome.before.iter().for_each(|&k| is_replaced[k] = true);
            new.extend(
                outcome.after.into_iter().map(|peak| Component { log_bayes_factor: None, ..peak }),
            );
        }
        let mut is_replaced = is_replaced.into_iter();
        model.peaks.retain(|_| is_replaced.next() == Some(false));
        model.peaks.extend(new);
        model.sort();
        count
    }
}
