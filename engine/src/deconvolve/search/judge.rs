//! The last step of a round: the evidence says which peaks stay, go, or become two.

use rayon::prelude::*;

use super::trial::{Bench, Move, Outcome};
use super::{Search, Settled, hidden};
use crate::deconvolve::model::Component;
use crate::deconvolve::propose::Proposal;
use crate::deconvolve::settings::Baseline;
use crate::deconvolve::tuning::{MIRRORED, PAIRED, PLAINLY};

/// Share of a peak's price that a split must promise, to be tried.
const SUSPECT: f64 = 0.4;
/// Shares of the signal: the widest line, and the peak that may be a Shirley step.
const WIDEST_LINE: f64 = 0.1;
const STEP_WIDTH: f64 = 0.25;
/// In FWHM, or in the logarithm of its height: a neighbour that changes more is replaced.
const MOVED: f64 = 0.1;

/// How much the fit needs a peak.
enum Need {
    Unjudged,
    /// In σ².
    Known(f64),
    /// It is the knee of a step, or fills a hollow of the baseline.
    Knee,
    Tried(Outcome),
}

impl Search<'_> {
    /// Tries dropping each peak that is in doubt. With `proposals`, also tries adding those, and
    /// splitting each peak that could hide another.
    pub(super) fn judge(&mut self, settled: &Settled, proposals: Option<Vec<Component>>) -> bool {
        let mut outcomes = self.prune(settled);
        outcomes
            .extend(proposals.map(|proposals| self.grow(settled, proposals)).unwrap_or_default());
        self.apply(outcomes)
    }

    /// The additions that are worth their price, the best first.
    fn grow(&mut self, settled: &Settled, proposals: Vec<Component>) -> Vec<Outcome> {
        let bench = Bench::new(
            self.task,
            &self.estimate,
            &settled.rows,
            &settled.assessment,
            self.control,
            self.trusts_shape,
        );
        let (peaks, price) = (&self.estimate.model.peaks, self.threshold.powi(2));
        let is_suspect = |&k: &usize| {
            peaks[k].splits < 2
                && !peaks[k].hold.is_by_hand()
                && (bench.may_be_pair(k) && peaks[k].significance > self.threshold
                    || peaks[k].significance > PLAINLY * self.threshold
                        && bench.suspicion(k) > SUSPECT * price)
        };
        let splits =
            (0..peaks.len()).filter(is_suspect).flat_map(|k| [Move::Split(k), Move::Nest(k)]);
        let moves: Vec<Move> = proposals
            .into_iter()
            .map(|peak| Move::Add(Box::new(peak)))
            .chain(splits)
            .chain(
                (0..peaks.len())
                    .filter(|&k| !peaks[k].hold.is_by_hand() && bench.is_wide(k))
                    .map(Move::Even),
            )
            .filter(|change| !matches!(*change, Move::Nest(k) if !bench.may_nest(k)))
            .collect();
        let outcomes: Vec<Option<Outcome>> =
            moves.par_iter().map(|change| bench.run(change)).collect();
        let (mut worth, noise) = (Vec::new(), self.estimate.usual_noise());
        for (change, outcome) in moves.into_iter().zip(outcomes) {
            match (outcome, change) {
                (Some(outcome), _) if outcome.support > price => worth.push(outcome),
                // The list does not grow, so no peak's price is charged.
                (Some(outcome), Move::Even(_)) if outcome.support > 1.0 => worth.push(outcome),
                (outcome, Move::Add(peak)) if self.is_informed => {
                    let support = outcome.map_or(0.0, |outcome| outcome.support.max(0.0));
                    self.refuted.add(&peak, noise * (support / price).sqrt());
                }
                (_, Move::Add(_) | Move::Nest(_) | Move::Even(_) | Move::Drop(_)) => {}
                (_, Move::Split(_)) if !self.is_informed => {}
                (outcome, Move::Split(k)) => {
                    self.estimate.model.peaks[k].splits +=
                        if outcome.is_some_and(|outcome| outcome.support > -price) { 1 } else { 2 };
                }
            }
        }
        worth.sort_by(|a, b| b.support.total_cmp(&a.support));
        worth
    }

    /// The removals of peaks that are not worth their price, the least needed first.
    fn prune(&mut self, settled: &Settled) -> Vec<Outcome> {
        let bench = Bench::new(
            self.task,
            &self.estimate,
            &settled.rows,
            &settled.assessment,
            self.control,
            self.trusts_shape,
        );
        let count = self.estimate.model.peaks.len();
        let needs: Vec<Need> = (0..count).into_par_iter().map(|k| self.need(&bench, k)).collect();
        let (mut needless, noise) = (Vec::new(), self.estimate.usual_noise());
        for (k, (peak, need)) in self.estimate.model.peaks.iter_mut().zip(needs).enumerate() {
            let is_knee = matches!(need, Need::Knee) && peak.strength > PLAINLY * self.threshold;
            let outcome = match need {
                Need::Unjudged => continue,
                Need::Known(support) => Outcome::removal(k, support),
                Need::Knee => Outcome::removal(k, 0.0),
                Need::Tried(outcome) => {
                    peak.support = Some(outcome.support);
                    outcome
                }
            };
            peak.significance = outcome.support.max(0.0).sqrt();
            if peak.significance < self.threshold {
                self.rejected.push(Proposal {
                    position: peak.position,
                    height: peak.height,
                    fwhm: peak.fwhm(),
                    gain: peak.significance,
                });
                self.has_lost_knee |= is_knee;
                if is_knee || self.is_informed {
                    self.refuted.add(peak, noise * peak.significance / self.threshold);
                }
                needless.push(outcome);
            }
        }
        needless.sort_by(|a, b| a.support.total_cmp(&b.support));
        needless
    }

    /// A trial is spared where the peak's error already tells.
    fn need(&self, bench: &Bench<'_>, k: usize) -> Need {
        let (estimate, data, threshold) = (&self.estimate, &self.task.data, self.threshold);
        let peak = &estimate.model.peaks[k];
        if peak.hold.is_by_hand() {
            return Need::Unjudged;
        }
        let (significance, visibility) =
            (peak.significance / estimate.noise_of(data, peak), bench.visibility(peak));
        // A top of its own always gets a row, however the baseline wanders.
        let top = bench.prominence(peak) / MIRRORED;
        if top > threshold && visibility > 0.5 {
            return Need::Known(significance.max(top.min(PLAINLY * threshold)).powi(2));
        }
        let is_narrow =
            peak.fwhm() < (2.0 * estimate.usual_fwhm(peak.position)).min(WIDEST_LINE * data.span());
        let settings = &self.task.settings;
        // A peak that runs to the end of the data can stand in for a Shirley step.
        let may_be_step =
            settings.baseline == Some(Baseline::Shirley) && peak.fwhm() > STEP_WIDTH * data.span();
        if (settings.baseline_may_bend() || may_be_step)
            && !hidden::returns(&estimate.model, peak, data.span(), is_narrow)
        {
            return Need::Knee;
        }
        // The first noise level includes faint peaks. Dropping them now would keep it that high.
        if !self.is_informed
            && PLAINLY * significance > threshold
            && bench.neighbours(peak).is_empty()
        {
            return Need::Unjudged;
        }
        let is_paired = || {
            bench
                .neighbours(peak)
                .first()
                .is_some_and(|&j| peak.distance(&estimate.model.peaks[j]) < PAIRED)
        };
        if self.has_last_baseline && bench.is_corner(peak, threshold * threshold) {
            return Need::Knee;
        }
        if significance > PLAINLY * threshold && visibility >= 1.0
            || PLAINLY * significance < threshold && !is_paired()
        {
            return Need::Known(significance.powi(2));
        }
        match peak.support {
            Some(support) if support > PLAINLY * threshold * threshold => Need::Known(support),
            _ => bench.run(&Move::Drop(k)).map_or(Need::Unjudged, Need::Tried),
        }
    }

    /// Carries out each outcome whose peaks no earlier one has replaced.
    fn apply(&mut self, outcomes: Vec<Outcome>) -> bool {
        let model = &mut self.estimate.model;
        let (mut is_replaced, mut new) = (vec![false; model.peaks.len()], Vec::new());
        let any = !outcomes.is_empty();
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
            new.extend(outcome.after.into_iter().map(|peak| Component { support: None, ..peak }));
        }
        let mut is_replaced = is_replaced.into_iter();
        model.peaks.retain(|_| is_replaced.next() == Some(false));
        model.peaks.extend(new);
        model.sort();
        any
    }
}
