//! Stage 7: moves the surviving peaks off the grid, and drops, merges, splits or adds a peak
//! wherever the threshold's test supports it.

mod moves;
mod site;
mod visibility;

use rayon::prelude::*;

use super::estimate::{Estimate, Task, Trust};
use super::model::{Component, Effort, Freedom, Model, Optimum, Psf, Tie, add_peaks};
use super::noise::NoiseModel;
use crate::control::Control;
use site::Proposal;
pub(super) use visibility::Curvature;

/// Fits of the whole signal, each followed by local changes that may add detail. With an inexact
/// shape, later ones would only trade one misfit for another.
const GROWING_ROUNDS: usize = 4;
const INEXACT_GROWING_ROUNDS: usize = 2;
/// Further rounds that only remove it, so that the search ends.
const PRUNING_ROUNDS: usize = 2;
const MOST_SWEEPS: usize = 10;
/// The price of a width of its own, as a share of a peak's.
const OWN_WIDTH_PRICE: f64 = 0.6;

pub(super) struct Search<'a> {
    pub task: &'a Task,
    pub noise: &'a NoiseModel,
    pub weights: &'a [f64],
    pub threshold: f64,
    control: &'a Control,
    /// The share of its host that a hidden peak must explain; `None` if it needs no host.
    doubt: Option<f64>,
    own_widths: bool,
    psf_is_a_guess: bool,
    growing_rounds: usize,
}

/// The model between two fits of the whole signal.
struct State<'a> {
    model: &'a mut Model,
    residual: Vec<f64>,
    /// For each peak, whether the model might do as well without it.
    doubtful: Vec<bool>,
}

impl<'a> Search<'a> {
    pub fn new(
        task: &'a Task,
        estimate: &'a Estimate,
        weights: &'a [f64],
        threshold: f64,
        control: &'a Control,
    ) -> Self {
        let doubt = match estimate.trust {
            _ if task.settings.psf_is_given() => None,
            Trust::Assumed => None,
            Trust::Within(share) => Some(share),
        };
        Self {
            task,
            noise: &estimate.noise,
            weights,
            threshold,
            control,
            doubt,
            own_widths: estimate.allows_own_widths(task),
            growing_rounds: if estimate.is_exact() {
                GROWING_ROUNDS
            } else {
                INEXACT_GROWING_ROUNDS
            },
            psf_is_a_guess: estimate.trust == Trust::Assumed,
        }
    }

    pub fn refine(&self, model: &mut Model) -> Optimum {
        let samples = self.task.samples(self.weights);
        // Places where a peak was added in vain, or removed.
        let mut spent: Vec<f64> = Vec::new();
        let mut round = 0;
        loop {
            // Satellites would bend the PSF, so it waits until they are gone.
            let freedom = if round == 0 {
                Freedom::PEAKS_AND_BASELINE
            } else {
                model.working(self.task.freedom(&model.psf))
            };
            let optimum = model.optimise(samples, freedom, Effort::COMPARE, self.control);
            model.sort();
            if round == self.growing_rounds + PRUNING_ROUNDS || self.control.is_cancelled() {
                return optimum;
            }
            let doubtful = self.assess(model);
            let mut state = State { model, residual: optimum.residual.clone(), doubtful };
            let mut changed = self.sweep(&mut state, |state| self.simplifications(state));
            // Detail is only sought in a residual that a settled model leaves.
            if round < self.growing_rounds && (round > 0 || !changed) {
                changed |= self.sweep(&mut state, |state| self.elaborations(state));
                let additions = self.additions(&state, &mut spent);
                changed |= state.accept(&self.task.data.x, additions);
            }
            if !changed && (round > 0 || !self.psf_is_a_guess) {
                return optimum;
            }
            round += 1;
        }
    }

    /// Gives a significance to the peaks that have none yet.
    pub fn assess_the_rest(&self, model: &mut Model) {
        if model.peaks.iter().any(|peak| peak.significance.is_infinite()) {
            let known: Vec<f64> = model.peaks.iter().map(|peak| peak.significance).collect();
            self.assess(model);
            model
                .peaks
                .iter_mut()
                .zip(known)
                .filter(|pair| pair.1.is_finite())
                .for_each(|(peak, known)| peak.significance = known);
        }
    }

    /// Sets each peak's significance as far as the whole fit tells it, and returns whether a
    /// trial without the peak must tell the rest.
    fn assess(&self, model: &mut Model) -> Vec<bool> {
        /// A linear error this far above the threshold needs no trial.
        const SAFE: f64 = 1.5;
        let samples = self.task.samples(self.weights);
        let (linear, full) = rayon::join(
            || model.uncertainty(samples, Freedom::LINEAR).peaks,
            || model.uncertainty(samples, Freedom::PEAKS_AND_BASELINE).peaks,
        );
        let hidden = if self.doubt.is_some() {
            self.hidden(&model.psf, &model.peaks)
        } else {
            vec![false; full.len()]
        };
        let judge = |k: usize| {
            let peak = &model.peaks[k];
            let size = peak.height.abs() / self.colour(&model.psf, peak);
            let (alone, among_others) = (size / linear[k].height, size / full[k].height);
            let is_crowded = site::neighbours(model, peak).len() > 1;
            let is_safe = among_others > SAFE * self.threshold;
            let width_in_doubt = peak.tie == Tie::Own
                && peak.stretch.abs() < SAFE * self.threshold * full[k].log_width;
            let doubtful = alone < self.threshold
                || is_crowded && !is_safe
                || width_in_doubt
                || hidden[k]
                || site::is_satellite(model, k);
            (if is_crowded && is_safe { among_others } else { alone }, doubtful)
        };
        let (significances, doubtful): (Vec<f64>, Vec<bool>) =
            (0..model.peaks.len()).into_par_iter().with_min_len(256).map(judge).unzip();
        model
            .peaks
            .iter_mut()
            .zip(significances)
            .for_each(|(peak, significance)| peak.significance = significance);
        doubtful
    }

    /// The noise at this peak's scale over the noise that the weights stand for.
    pub fn colour(&self, psf: &Psf, peak: &Component) -> f64 {
        let step = self.task.data.step_at(peak.position);
        let at = |fwhm: f64| self.noise.colour.at_width(fwhm / step);
        if peak.stretch > 0.0 { at(psf.fwhm(peak)) / at(psf.trend.fwhm(peak.anchor)) } else { 1.0 }
    }

    /// What a peak must take off χ².
    fn price(&self, psf: &Psf, peak: &Component) -> f64 {
        let own = if peak.tie == Tie::Own { OWN_WIDTH_PRICE } else { 0.0 };
        (self.threshold * self.colour(psf, peak)).powi(2) * (1.0 + own)
    }

    /// Accepts what `propose` offers until it offers nothing. Returns whether anything changed.
    fn sweep(
        &self,
        state: &mut State<'_>,
        propose: impl Fn(&mut State<'_>) -> Vec<Proposal>,
    ) -> bool {
        let mut changed = false;
        for _ in 0..MOST_SWEEPS {
            let proposals = propose(state);
            if self.control.is_cancelled() || !state.accept(&self.task.data.x, proposals) {
                break;
            }
            changed = true;
        }
        changed
    }

    fn simplifications(&self, state: &mut State<'_>) -> Vec<Proposal> {
        let doubtful: Vec<usize> =
            (0..state.doubtful.len()).filter(|&k| state.doubtful[k]).collect();
        let verdicts: Vec<_> = doubtful.par_iter().map(|&k| self.simplify(state, k)).collect();
        let mut proposals = Vec::new();
        for (k, verdict) in doubtful.into_iter().zip(verdicts) {
            state.doubtful[k] = verdict.proposal.is_some();
            state.model.peaks[k].significance = verdict.significance;
            proposals.extend(verdict.proposal);
        }
        proposals
    }

    fn elaborations(&self, state: &mut State<'_>) -> Vec<Proposal> {
        let misfits: Vec<(usize, f64)> = (0..state.doubtful.len())
            .into_par_iter()
            .with_min_len(256)
            .filter_map(|k| Some((k, self.new_misfit(state, k)?)))
            .collect();
        let proposals: Vec<_> =
            misfits.par_iter().map(|&(k, _)| self.elaborate(state, k)).collect();
        for (&(k, misfit), _) in
            misfits.iter().zip(&proposals).filter(|(_, proposal)| proposal.is_none())
        {
            state.model.peaks[k].tried_at = misfit;
        }
        proposals.into_iter().flatten().collect()
    }
}

impl State<'_> {
    /// Applies the best proposals that do not touch each other. Returns whether there were any.
    fn accept(&mut self, x: &[f64], mut proposals: Vec<Proposal>) -> bool {
        if proposals.is_empty() {
            return false;
        }
        proposals.sort_by(|a, b| b.merit.total_cmp(&a.merit));
        let mut replaced = vec![false; self.doubtful.len()];
        let mut new: Vec<Component> = Vec::new();
        for proposal in proposals {
            if proposal.members.iter().all(|&k| !replaced[k]) {
                proposal.members.iter().for_each(|&k| replaced[k] = true);
                new.extend(proposal.peaks);
            }
        }
        let (mut old, mut entries) = (Vec::new(), Vec::new());
        for (k, peak) in self.model.peaks.iter().enumerate() {
            if replaced[k] { old.push(*peak) } else { entries.push((*peak, self.doubtful[k])) }
        }
        add_peaks(&self.model.psf, &old, x, 1.0, &mut self.residual);
        add_peaks(&self.model.psf, &new, x, -1.0, &mut self.residual);
        entries.extend(
            new.into_iter().map(|peak| (Component { significance: f64::INFINITY, ..peak }, true)),
        );
        entries.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
        (self.model.peaks, self.doubtful) = entries.into_iter().unzip();
        true
    }
}
