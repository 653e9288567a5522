//! Rounds of proposing and judging, until the list of peaks stands.

mod corner;
mod hidden;
mod imposed;
mod judge;
mod look;
mod packed;
mod patience;
mod proposing;
mod refuted;
mod restarts;
mod site;
mod starts;
mod strain;
mod tails;
mod trial;

pub(super) use patience::Patience;
use refuted::Refuted;

use super::error::FitError;
use super::estimate::{Estimate, Task, check};
use super::fitting::{Assessment, Feature, Rows, settle};
use super::given;
use super::model::{Background, Component, Model, Widths};
use super::noise::{Colour, NoiseModel};
use super::propose::{Proposal, Sparse, default_threshold};
use super::survey::{Bump, typical_width, width_vote};
use super::tuning::{FIRST_MISFIT, MISFIT, MOST_ROUNDS, NEGLIGIBLE};
use crate::control::Control;
use crate::solve::nonlinear::Effort;

/// In samples, and as a share of the signal at most: the width to try while no bump shows one.
const FIRST_FWHM: f64 = 6.0;
const FIRST_SHARE: f64 = 0.2;
/// In FWHM: a peak this near one of the round before is the same.
const UNMOVED: f64 = 0.25;
/// So small a share of new peaks changes neither the noise nor the shape, so no round follows.
const FEW_NEW: f64 = 0.005;

#[derive(Clone)]
pub(super) struct Search<'a> {
    pub task: &'a Task,
    pub control: &'a Control,
    pub estimate: Estimate,
    /// In σ. Its square is the price of a peak.
    pub threshold: f64,
    /// The proposals of the last round that did not become peaks.
    pub rejected: Vec<Proposal>,
    pub refuted: Refuted,
    /// Whether a peak has just turned out to be part of the baseline.
    pub has_lost_knee: bool,
    /// Whether the noise and the baseline are known well enough to refute a peak for good.
    pub is_informed: bool,
    /// Whether a hidden peak's evidence counts in full, however the peaks differ so far.
    pub trusts_shape: bool,
    /// Whether a baseline that may bend has been learned with no room left for more peaks.
    pub has_last_baseline: bool,
    /// Whether it is a second search, which has taken the first one's noise for peaks.
    pub is_packed: bool,
    /// The highest strain that a round has met.
    pub worst_strain: f64,
}

/// A fit of the whole model, with the rows that it was made on.
struct Settled {
    rows: Rows,
    assessment: Assessment,
}

impl<'a> Search<'a> {
    /// With no peaks yet, and the widths that the survey's bumps suggest.
    pub fn new(
        task: &'a Task,
        mut noise: NoiseModel,
        bumps: &[Bump],
        control: &'a Control,
    ) -> Result<Self, FitError> {
        let (data, family) = (&task.data, given::family(&task.settings)?);
        let fwhm = given::fwhm(data, &task.settings, &family)?
            .or_else(|| typical_width(bumps.iter().map(Bump::vote)));
        let fwhm = fwhm.unwrap_or(FIRST_FWHM.min(FIRST_SHARE * data.span()));
        if given::widths(&task.settings) == Widths::Given && !family.is_learned() {
            // With the PSF known, NNLS can tell crowded peaks from smooth noise.
            noise.colour = Colour::white();
        }
        let population = given::population(data, &task.settings, fwhm)?;
        let model = Model {
            peaks: Vec::new(),
            population,
            background: Background::default(),
            negligible: NEGLIGIBLE * noise.typical_sd(),
        };
        let threshold = default_threshold(data.len() as f64 / fwhm);
        Ok(Self {
            is_informed: false,
            ..Self::resume(task, Estimate { model, noise, fwhm }, threshold, control)
        })
    }

    /// Goes on from an earlier search.
    pub fn resume(
        task: &'a Task,
        estimate: Estimate,
        threshold: f64,
        control: &'a Control,
    ) -> Self {
        Self {
            task,
            control,
            estimate,
            threshold,
            rejected: Vec::new(),
            refuted: Refuted::default(),
            has_lost_knee: false,
            is_informed: true,
            trusts_shape: false,
            has_last_baseline: false,
            is_packed: false,
            worst_strain: 0.0,
        }
    }

    /// Learns the noise, the baseline, the shape and the peaks. Returns the first NNLS solution,
    /// which is that of the signal itself.
    pub fn run(&mut self, mut bumps: Vec<Bump>, patience: Patience) -> Result<Sparse, FitError> {
        let (mut first, is_closed) = (None, !self.task.settings.baseline_may_bend());
        let mut width_classes = Vec::new();
        look::drop_satellites(&self.estimate.model.population.lines, &mut bumps);
        for round in 0..MOST_ROUNDS {
            check(self.control, 0.1 + 0.7 * round as f32 / MOST_ROUNDS as f32)?;
            let before = self.estimate.model.peaks.clone();
            let bumps = look::look(
                self.task,
                &mut self.estimate,
                std::mem::take(&mut bumps),
                &mut self.refuted,
                self.threshold,
            );
            self.is_informed = round > 0;
            let sparse = self.revise_with(&bumps, patience)?;
            first.get_or_insert(sparse);
            width_classes.push(self.estimate.width_class());
            if patience.is_spent(self.estimate.strain(&self.task.data.x), &width_classes) {
                return Ok(self.read_as_packed()?.or(first).unwrap_or_default());
            }
            let peaks = &self.estimate.model.peaks;
            if round > 0 && count_new(peaks, &before) as f64 <= FEW_NEW * peaks.len() as f64 {
                break;
            }
            if round < 2 && self.estimate.model.population.widths != Widths::Given {
                let votes = peaks.iter().map(|peak| width_vote(peak.fwhm(), peak.significance));
                self.estimate.fwhm = typical_width(votes).unwrap_or(self.estimate.fwhm);
                self.threshold =
                    default_threshold(self.task.data.len() as f64 / self.estimate.fwhm);
            }
        }
        if !is_closed {
            self.has_last_baseline = true;
            look::close_baseline(self.task, &mut self.estimate);
            let mut settled = self.settle(MISFIT, &[], 2);
            self.try_shelf(&mut settled);

            // Now that the common shape is sure, an odd peak may turn out to be two.
            self.estimate.model.peaks.iter_mut().for_each(|peak| peak.splits = 0);
            for _ in 0..MOST_ROUNDS {
                let before = self.estimate.model.peaks.clone();
                if !self.weed(settled, Some(Vec::new())) {
                    break;
                }
                settled = self.settle(MISFIT, &[], 1);
                // A peak that was split and joined again would only go round in circles.
                let peaks = &self.estimate.model.peaks;
                if count_new(peaks, &before) + count_new(&before, peaks) == 0 {
                    break;
                }
            }
        }
        Ok(self.read_as_packed()?.or(first).unwrap_or_default())
    }

    /// Adds the peaks that are worth their price, and drops those that are not.
    pub fn revise(&mut self, bumps: &[Bump]) -> Result<Sparse, FitError> {
        self.revise_with(bumps, Patience::Endless)
    }

    fn revise_with(&mut self, bumps: &[Bump], patience: Patience) -> Result<Sparse, FitError> {
        let (proposals, sparse) = self.propose(bumps)?;
        let (is_first, count) =
            (self.estimate.model.peaks.is_empty(), self.estimate.model.peaks.len());
        let beside = self.admit(proposals, bumps);
        let is_changed = self.estimate.model.peaks.len() > count
            && self.estimate.model.population.widths != Widths::Given;
        let features: Vec<Feature> = beside.iter().map(Feature::from).collect();
        if is_changed {
            self.settle(if is_first { FIRST_MISFIT } else { MISFIT }, &[], 1);
        }
        let mut settled = self.settle(MISFIT, &features, if is_first { 2 } else { 1 });
        if !is_first {
            self.try_straightening(&mut settled);
            self.try_tails(&mut settled);
        }
        self.worst_strain = self.worst_strain.max(self.estimate.strain(&self.task.data.x));
        if !patience.spares_trials(self.task, &self.estimate) {
            self.weed(settled, Some(beside));
        }
        Ok(sparse)
    }

    /// Judges and refits until no peak must go. Returns whether the list changed.
    fn weed(&mut self, mut settled: Settled, mut proposals: Option<Vec<Component>>) -> bool {
        self.estimate.model.peaks.iter_mut().for_each(|peak| peak.support = None);
        for turn in 0..MOST_ROUNDS {
            if !self.judge(&settled, proposals.take()) {
                return turn > 0;
            }
            drop(settled);
            if std::mem::take(&mut self.has_lost_knee) {
                look::close_baseline(self.task, &mut self.estimate);
            }
            settled = self.settle(MISFIT, &[], 1);
        }
        true
    }

    /// Fits the whole model, on bins that also suit `others`.
    fn settle(&mut self, misfit: f64, others: &[Feature], turns: usize) -> Settled {
        let (data, estimate) = (&self.task.data, &mut self.estimate);
        estimate.update_shirley(self.task);
        let mut rows =
            estimate.rows(data, &estimate.leftover(data, misfit), others, |_| 4.0 * estimate.fwhm);
        let effort = Effort { tolerance: 0.3 + 0.1 * estimate.model.peaks.len() as f64, steps: 8 };
        estimate.discount_dips(self.task, &mut rows);
        let assessment =
            settle(&mut estimate.model, self.task.scope(&rows), effort, turns, self.control).0;
        estimate.model.sort();
        Settled { rows, assessment }
    }
}

/// How many of the `peaks` were not there `before`. Both are sorted.
fn count_new(peaks: &[Component], before: &[Component]) -> usize {
    let is_old = |peak: &Component| {
        let next = before.partition_point(|old| old.position < peak.position);
        let near = &before[next.saturating_sub(2)..before.len().min(next + 2)];
        near.iter().any(|old| old.distance(peak) < UNMOVED)
    };
    let new = peaks.iter().filter(|peak| !is_old(peak)).count();
    new.max(peaks.len().saturating_sub(before.len()))
}
