//! The second step of a round: NNLS on what the model leaves, and which of its proposals enter.

use super::{Search, hidden, look};
use crate::deconvolve::error::FitError;
use crate::deconvolve::fitting::Feature;
use crate::deconvolve::model::{Component, Widths};
use crate::deconvolve::propose::{Proposal, Proposer, SHARPENING, Sparse, nearest};
use crate::deconvolve::settings::Estimator;
use crate::deconvolve::survey::Bump;
use crate::deconvolve::tuning::{FIRST_MISFIT, MISFIT, PAIRED, PLAINLY, TOUCHING, WORTH_TRYING};

/// The atoms' width stays within this ratio of the typical one.
const MOST_TREND: f64 = 4.0;
/// In samples, unless the width is given.
const NARROWEST_ATOM: f64 = 1.5;
/// In FWHM: the longest bin with a given width, and with a learned one.
const KNOWN_BIN: f64 = 0.125;
const LEARNED_BIN: f64 = 0.25;
/// Share of the threshold that a column must gain on a residual.
const SLACK: f64 = 0.3;
/// In FWHM: the distances from a bump at which its tail may lie.
const FLANK: std::ops::RangeInclusive<f64> = 0.6..=3.0;
/// In FWHM: the data must hold this much around a proposal's top.
const TOP: f64 = 0.25;
/// The visibility from which a proposal needs no trial.
const SHOWS_PLAINLY: f64 = 0.7;

impl Search<'_> {
    /// The possible peaks, and the coefficients that they were merged from.
    pub(super) fn propose(&self, bumps: &[Bump]) -> Result<(Vec<Proposal>, Sparse), FitError> {
        let (data, estimate) = (&self.task.data, &self.estimate);
        let population = &estimate.model.population;
        let is_known = population.widths == Widths::Given;
        let mut leftover = estimate.leftover(data, MISFIT);
        let misfit = if is_known { MISFIT } else { FIRST_MISFIT };
        estimate.add_misfit(
            &data.x,
            &look::placed(estimate, &data.x, bumps),
            misfit,
            &mut leftover.variance,
        );
        let bumps = if is_known { &[] } else { bumps };
        let features: Vec<Feature> =
            bumps.iter().map(|bump| Feature { position: bump.position, fwhm: bump.fwhm }).collect();
        let usual_fwhm = |x: f64| {
            population
                .fwhm_at(x)
                .clamp(estimate.fwhm / MOST_TREND, MOST_TREND * estimate.fwhm)
                .max(if is_known { 0.0 } else { NARROWEST_ATOM })
        };
        let longest = if is_known { KNOWN_BIN } else { LEARNED_BIN };
        let mut rows = estimate.rows(data, &leftover, &features, |x| longest * usual_fwhm(x));
        drop(leftover);
        estimate.discount_dips(self.task, &mut rows);
        let profile = population.profile(&population.contour_at(0.5 * data.span()));
        let method = self.task.settings.method.unwrap_or(Estimator::Nnls);
        let slack = if estimate.model.peaks.is_empty() { 0.0 } else { SLACK * self.threshold };
        let proposer = Proposer {
            rows: &rows,
            profile: &profile,
            lines: &population.lines,
            method,
            slack,
            control: self.control,
        };
        let sharpening = if is_known && !population.family.is_learned() { SHARPENING } else { 1.0 };
        let (mut proposals, mut sparse) = (Vec::new(), Sparse::default());
        for &sign in self.task.polarity.signs().iter().filter(|_| rows.len() > 0) {
            proposals.extend(proposer.propose(sign, bumps, usual_fwhm, sharpening, &mut sparse)?);
        }
        if estimate.model.peaks.is_empty() && !is_known {
            // The shape is not known yet, so a hill on the flank of a bump may be its tail.
            proposals.retain(|proposal| {
                nearest(bumps, proposal.position).is_none_or(|bump| {
                    let distance = (bump.position - proposal.position).abs() / bump.fwhm;
                    !FLANK.contains(&distance) || proposal.fwhm > 2.0 * bump.fwhm
                })
            });
        }
        Ok((proposals, sparse))
    }

    /// Puts into the model the proposals that stand by themselves or show plainly. Returns those
    /// that would hide in another peak, which must win a trial first.
    pub(super) fn admit(&mut self, proposals: Vec<Proposal>, bumps: &[Bump]) -> Vec<Component> {
        // The first noise is only a ceiling, since it counts faint peaks too.
        let share =
            if self.is_informed || bumps.is_empty() { WORTH_TRYING } else { WORTH_TRYING.powi(2) };
        let (worth, rejected): (Vec<Proposal>, _) = proposals.into_iter().partition(|proposal| {
            proposal.gain
                >= share
                    * self.threshold
                    * self.estimate.relative_noise(
                        &self.task.data,
                        proposal.feature(),
                        proposal.gain / proposal.height.abs(),
                    )
        });
        self.rejected = rejected;
        let model = &mut self.estimate.model;
        let peak = |proposal: &Proposal| {
            Component::new(&model.population, proposal.position, proposal.height, proposal.fwhm)
        };
        let touches = |new: &Component| {
            let next = model.peaks.partition_point(|peak| peak.position < new.position);
            model.peaks[next.saturating_sub(3)..model.peaks.len().min(next + 3)]
                .iter()
                .any(|peak| peak.line_distance(new, &model.population.lines) < TOUCHING)
        };
        // A strong proposal that makes no bump of its own is the side of a step or a dip, unless
        // the data break off just past its top.
        let is_cut = |proposal: &Proposal, reach: f64| {
            self.task.data.is_cut(
                proposal.position - reach * proposal.fwhm
                    ..proposal.position + reach * proposal.fwhm,
            )
        };
        let is_credible = |proposal: &&Proposal| {
            let bump = nearest(bumps, proposal.position)
                .filter(|bump| (bump.position - proposal.position).abs() < bump.fwhm);
            bump.is_some()
                || is_cut(proposal, PAIRED) && !is_cut(proposal, TOP)
                || proposal.gain < PLAINLY * self.threshold
                || model.population.widths == Widths::Given
                || touches(&peak(proposal))
        };
        let is_hidden = |new: &Component| {
            let next = model.peaks.partition_point(|peak| peak.position < new.position);
            let near: Vec<&Component> = model.peaks
                [next.saturating_sub(3)..model.peaks.len().min(next + 3)]
                .iter()
                .collect();
            let bump = nearest(bumps, new.position)
                .filter(|bump| (bump.position - new.position).abs() < 0.5 * bump.fwhm);
            touches(new)
                && (bump.is_none()
                    || hidden::visibility(&model.population, new, &near) < SHOWS_PLAINLY)
        };
        let (beside, alone): (Vec<Component>, Vec<Component>) = worth
            .iter()
            .filter(is_credible)
            .filter(|new| !self.refuted.covers(new.feature(), new.height))
            .map(peak)
            .partition(is_hidden);
        model.peaks.extend(alone);
        model.sort();
        beside
    }
}
