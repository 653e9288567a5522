//! NNLS on what the fit leaves, over all widths. It finds hidden peaks, and clear ones that the
//! survey has missed.

use std::ops::Range;

use super::Refiner;
use super::credit::plausibility;
use crate::deconvolve::data::indices_within;
use crate::deconvolve::error::FitError;
use crate::deconvolve::fitting::Bins;
use crate::deconvolve::model::{Component, Widths};
use crate::deconvolve::propose::{Proposal, Sparse};
use crate::deconvolve::tuning::{CARRIED, WORTH_TRYING};

/// The usual width stays within this ratio of the typical one.
const MOST_TREND: f64 = 4.0;
/// In samples, unless the width is given.
const NARROWEST_PSF: f64 = 1.5;
/// As a share of the signal.
const WIDEST_PSF: f64 = 0.25;
/// In FWHM: the longest bin.
const BIN: f64 = 0.25;
/// Shares of the threshold: what a stretch must show to get columns, and what a column must gain.
const WORTH_COLUMNS: f64 = 0.5;
const SLACK: f64 = 0.3;
/// In FWHM: a candidate this near a peak may be a part of it.
const OVERLAPPING: f64 = 1.5;

impl Refiner<'_> {
    /// Adds the candidates that stand by themselves, and returns their number. Those that touch
    /// another peak must win a trial first, and are returned too.
    pub(super) fn search_residual(&mut self) -> Result<(usize, Vec<Component>), FitError> {
        let (data, mut hidden, mut alone) = (&self.task.data, Vec::new(), Vec::new());
        let (mut proposals, mut is_taken) = (self.at_all_widths()?, vec![false; data.len()]);
        self.rejected.clear();
        proposals.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        for proposal in proposals {
            let reach = 0.5 * proposal.fwhm;
            let own = &mut is_taken
                [indices_within(&data.x, proposal.position - reach..proposal.position + reach)];
            if own.contains(&true) {
                continue;
            }
            own.fill(true);
            let (peak, model) = (self.estimate.peak_for(data, &proposal), &self.estimate.model);
            let next = model.peaks.partition_point(|other| other.position < peak.position);
            let near = &model.peaks[next.saturating_sub(3)..model.peaks.len().min(next + 3)];
            let carried = model.sum_of(near, &[peak.position])[0] / peak.height;
            let touches = carried.abs() > CARRIED
                || near
                    .iter()
                    .any(|other| other.line_distance(&peak, &model.population.lines) < OVERLAPPING);
            let gain = self.capped(
                &peak,
                proposal.gain
                    * if touches { 1.0 } else { plausibility(self.task, &self.estimate, &peak) },
            );
            if gain < WORTH_TRYING * self.threshold
                || self.is_refuted[data.sample_at(peak.position)]
            {
                self.rejected.push(Proposal { gain, ..proposal });
            } else if touches {
                hidden.push(peak);
            } else {
                alone.push(peak);
            }
        }
        let count = alone.len();
        self.estimate.model.peaks.extend(alone);
        self.estimate.model.sort();
        Ok((count, hidden))
    }

    /// With a given width only that is tried, and otherwise every octave from half the usual one.
    fn at_all_widths(&self) -> Result<Vec<Proposal>, FitError> {
        let (data, estimate) = (&self.task.data, &self.estimate);
        let population = &estimate.model.population;
        let is_given = population.widths == Widths::Given;
        let mut scales = vec![if is_given { 1.0 } else { 0.5 }];
        while let Some(&last) = scales.last().filter(|_| !is_given)
            && 2.0 * last * estimate.fwhm < WIDEST_PSF * data.span()
        {
            scales.push(2.0 * last);
        }
        let fwhm_at = |x: f64, scale: f64| {
            let usual =
                population.fwhm_at(x).clamp(estimate.fwhm / MOST_TREND, MOST_TREND * estimate.fwhm);
            if is_given { usual } else { (scale * usual).max(NARROWEST_PSF * data.step_at(x)) }
        };
        let plain =
            estimate.bins(data, &estimate.leftover(data), &[], |x| BIN * fwhm_at(x, scales[0]));
        let mut bins = estimate.widened(&plain, |_| estimate.misfit);
        let (profile, mut proposals) =
            (population.profile(&population.contour_at(0.0)), Vec::new());
        for scale in scales {
            bins = bins.coarser(|x| BIN * fwhm_at(x, scale));
            let proposer = self.proposer(&bins, &profile, SLACK * self.threshold);
            for &sign in self.task.polarity.signs() {
                let stretches = bulges(&bins, sign * WORTH_COLUMNS * self.threshold);
                let spikes = proposer.solve(
                    &bins.y,
                    sign,
                    stretches,
                    |x| fwhm_at(x, scale),
                    &mut Sparse::default(),
                )?;
                proposals.extend(proposer.merge(&spikes, false).into_iter().map(|proposal| {
                    let norm = proposal.gain / proposal.height.abs();
                    Proposal {
                        gain: proposal.gain
                            / estimate.relative_noise(data, proposal.feature(), norm),
                        ..proposal
                    }
                }));
            }
        }
        proposals.retain(|proposal| proposal.gain.is_finite());
        Ok(proposals)
    }
}

/// The stretches in which the mean residual over about a FWHM passes `least` σ, in its direction.
fn bulges(bins: &Bins, least: f64) -> impl Iterator<Item = Range<f64>> {
    const BINS: usize = 5;
    (0..bins.len().saturating_sub(BINS - 1)).filter_map(move |first| {
        let weights = bins.variance[first..first + BINS].iter().map(|variance| variance.recip());
        let sum: f64 = weights.clone().zip(&bins.y[first..]).map(|(weight, y)| weight * y).sum();
        (sum / least > weights.sum::<f64>().sqrt()).then(|| bins.x[first]..bins.x[first + BINS - 1])
    })
}
