//! Stages 3 and 4: NNLS makes the list of peaks, and rounds of fitting refine it.

mod background;
mod credit;
mod deconvolution;
mod imposed;
mod irregularity;
mod judge;
mod neighbourhood;
mod residual;
mod steps;
mod trial;

use super::error::FitError;
use super::estimate::{Estimate, Task, check};
use super::fitting::{Assessment, Bins, Feature, settle};
use super::model::Component;
use super::propose::{Proposal, Sparse, default_threshold};
use super::stats::within;
use super::tuning::LEAST_MISFIT;
use crate::control::Control;
use crate::solve::nonlinear::Effort;

/// Rounds of searching the residual and judging the peaks.
const MOST_ROUNDS: usize = 5;
/// In the first of them, the baseline and the noise are learned anew.
const LEARNING_ROUNDS: usize = 3;
/// So small a share of changed peaks changes neither the noise nor the shape, so no round follows.
const FEW_CHANGES: f64 = 0.005;
/// The departures from one shape over which peaks become irregular.
const IRREGULAR: std::ops::Range<f64> = 0.9..1.5;
/// Hidden peaks make their hosts look irregular, so the first round stops only from this departure.
const PLAINLY_IRREGULAR: f64 = 3.0;

pub(super) struct Refiner<'a> {
    pub task: &'a Task,
    pub control: &'a Control,
    pub estimate: Estimate,
    /// In σ. Its square is the model-order penalty of a peak.
    pub threshold: f64,
    /// The candidates that did not become peaks.
    pub rejected: Vec<Proposal>,
    /// For each sample, whether a peak has been judged and refused there. It is not tried again.
    is_refuted: Vec<bool>,
    /// In σ: how far the signal departs from a cubic.
    structure: f64,
    /// The number of values that the data decided in the last fit.
    unknowns: f64,
}

/// A fit of the whole model, with the bins on which changes to it are tried.
struct Settled {
    bins: Bins,
    assessment: Assessment,
}

impl<'a> Refiner<'a> {
    /// With no peaks yet.
    pub fn new(task: &'a Task, control: &'a Control) -> Result<Self, FitError> {
        let estimate = Estimate::surveyed(task)?;
        let threshold = default_threshold(task.data.len() as f64 / estimate.fwhm);
        Ok(Self::resume(task, estimate, threshold, control))
    }

    pub fn resume(
        task: &'a Task,
        estimate: Estimate,
        threshold: f64,
        control: &'a Control,
    ) -> Self {
        Self {
            structure: background::beyond_a_cubic(task, &estimate),
            task,
            control,
            estimate,
            threshold,
            rejected: Vec::new(),
            unknowns: 0.0,
            is_refuted: vec![false; task.data.len()],
        }
    }

    /// Finds the peaks, and learns their shape, the baseline and the noise. Returns the first NNLS
    /// solution, which is that of the signal itself.
    pub fn run(&mut self) -> Result<Sparse, FitError> {
        let sparse = self.deconvolve()?;

        self.fit(&[], 1);
        self.refine()?;
        Ok(sparse)
    }

    fn refine(&mut self) -> Result<(), FitError> {
        let (settings, mut unsplit) = (&self.task.settings, None);

        for round in 0..MOST_ROUNDS {
            check(self.control, 0.4 + 0.4 * round as f32 / MOST_ROUNDS as f32)?;
            // Peaks that the survey has missed must enter before the baseline can take them up.
            let (added, hidden) = self.search_residual()?;
            if round < LEARNING_ROUNDS {
                self.learn_baseline();
                self.measure_noise();
            }
            // The first residual was that of a rough shape, baseline and noise.
            let is_informed = round > 0 || settings.fix_the_psf();
            let hidden = if is_informed { hidden } else { Vec::new() };
            let features: Vec<Feature> = hidden.iter().map(Feature::from).collect();
            let settled = self.fit(&features, if is_informed { 1 } else { 2 });
            let steps = self.drop_steps();
            let first = unsplit.get_or_insert_with(|| self.estimate.model.clone());
            if settings.leave_the_peaks_open() {
                let departure = self.estimate.departure(&self.task.data.x);
                self.estimate.irregularity = within(IRREGULAR, departure).clamp(0.0, 1.0);
                if departure > if round == 0 { PLAINLY_IRREGULAR } else { IRREGULAR.end } {
                    std::mem::swap(&mut self.estimate.model, first);
                    self.keep_the_clear();
                    break;
                }
            }
            let changes = added
                + steps
                + self.judge(&settled, (round + 1 < MOST_ROUNDS).then_some(hidden), is_informed);

            if is_informed && changes as f64 <= FEW_CHANGES * self.estimate.model.peaks.len() as f64
            {
                break;
            }
        }
        Ok(())
    }

    /// Adds the peaks that reach the threshold, and drops those that do not.
    pub fn revise(&mut self) -> Result<(), FitError> {
        self.estimate.model.peaks.iter_mut().for_each(|peak| peak.log_bayes_factor = None);
        let hidden = self.search_residual()?.1;
        self.drop_steps();
        if self.estimate.irregularity == 1.0 {
            let (model, unlisted) = (&mut self.estimate.model, &mut self.estimate.unlisted);
            model.peaks.append(unlisted);
            model.sort();
            self.keep_the_clear();
        } else {
            self.weed(Some(hidden));
        }
        Ok(())
    }

    /// Fits and judges until no peak must go. The first judgement also tries the `candidates`.
    fn weed(&mut self, mut candidates: Option<Vec<Component>>) {
        for _ in 0..MOST_ROUNDS {
            let features: Vec<Feature> = candidates.iter().flatten().map(Feature::from).collect();
            let (settled, count) = (self.fit(&features, 1), self.estimate.model.peaks.len());
            if self.judge(&settled, candidates.take(), true) == 0
                && count == self.estimate.model.peaks.len()
            {
                break;
            }
        }
    }

    /// Fits the whole model, on bins that also suit `others`, and measures each peak's misfit.
    fn fit(&mut self, others: &[Feature], turns: usize) -> Settled {
        let (data, estimate) = (&self.task.data, &mut self.estimate);
        estimate.update_shirley(self.task);
        let (longest, misfit) = (4.0 * estimate.fwhm, estimate.misfit);
        let plain = estimate.bins(data, &estimate.leftover(data), others, |_| longest);
        let bins = estimate.widened(&plain, |_| misfit);
        let effort = Effort { tolerance: 0.3 + 0.1 * estimate.model.peaks.len() as f64, steps: 8 };
        let scope = self.task.scope(&bins);
        let assessment = settle(&mut estimate.model, scope, effort, turns, self.control).0;
        estimate.model.sort();
        estimate.measure_misfit(&plain);
        estimate.misfit = LEAST_MISFIT;
        self.unknowns = assessment.unknowns;
        Settled { bins, assessment }
    }
}
