//! Laplace's approximation at a fitted model: its evidence, its classes and its errors.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::problem::{Problem, own_groups};
use super::unknowns::Value;
use crate::deconvolve::model::{
    Belief, Component, Model, PerClass, TRAITS, TREND, Tie, Verdict, invert,
};
use crate::deconvolve::stats::PARALLEL_PEAKS;
use crate::psf::{Slopes, slot};
use crate::solve::banded::{Cholesky, Skyline};
use crate::solve::nonlinear::{LeastSquares, Normal};

/// The precision of a height or a place that is only known to ten ranges, or ten widths.
const VAGUE: f64 = 1e-2;

pub(in crate::deconvolve) struct Assessment {
    /// −2 ln(evidence), up to a constant and the peaks' penalties.
    pub cost: f64,
    pub reclassified: bool,
    /// For each trait, what each peak says of the classes of scatter.
    pub scatter_costs: [Vec<PerClass>; TRAITS],
    /// One for each of the population's common priors, if they were fitted.
    pub common_verdicts: Vec<Verdict>,
    /// What the peaks say of the fitted common values, as a precision.
    pub common_information: DMatrix<f64>,
    /// The number of values that the data decided.
    pub unknowns: f64,
}

/// One peak's part of an assessment.
struct Judged {
    cost: f64,
    unknowns: f64,
    /// For each trait that is its own.
    verdicts: [Option<Verdict>; TRAITS],
}

/// The standard errors of one peak.
#[derive(Clone, Copy, Default)]
pub(in crate::deconvolve) struct Errors {
    pub position: f64,
    pub height: f64,
    pub area: f64,
    pub fwhm: f64,
    /// Of those slots of the contour.
    pub parameter: f64,
    pub lorentzian_fraction: f64,
    /// The covariance of its area with the next peak's.
    pub area_with_next: f64,
}

impl Errors {
    /// This share of the way to the others.
    pub fn towards(self, other: Self, share: f64) -> Self {
        let between = |of: fn(Self) -> f64| of(self) + share * (of(other) - of(self));
        Self {
            position: between(|errors| errors.position),
            height: between(|errors| errors.height),
            area: between(|errors| errors.area),
            fwhm: between(|errors| errors.fwhm),
            parameter: between(|errors| errors.parameter),
            lorentzian_fraction: between(|errors| errors.lorentzian_fraction),
            area_with_next: between(|errors| errors.area_with_next),
        }
    }

    /// With the doubt of a baseline that was not fitted with the peak.
    pub fn over_baseline(self, peak: &Component, doubt: f64) -> Self {
        let is_free = f64::from(self.fwhm > 0.0);
        Self {
            height: self.height.hypot(doubt),
            area: self.area.hypot(2.0 * peak.fwhm() * doubt),
            fwhm: self.fwhm.hypot(is_free * peak.fwhm() * (doubt / peak.height.abs()).min(1.0)),
            ..self
        }
    }
}

impl Problem<'_> {
    /// The covariance within the envelope, and the cost plus ln det of the precision.
    fn covariance(&self) -> (Skyline, f64) {
        let (factor, cost) = self.precision();
        (factor.inverse(), cost + factor.log_determinant())
    }

    /// The factorised precision of the unknowns, and the cost.
    fn precision(&self) -> (Cholesky, f64) {
        let (cost, Normal { mut matrix, .. }) = self.linearised();
        // A weak prior keeps the height and the position finite where the data do not fix them.
        for (peak, block) in self.model.peaks.iter().zip(&self.blocks) {
            *matrix.diagonal_mut(block.start) += VAGUE;
            if let Some(position) = block.index_of(Value::Position) {
                *matrix.diagonal_mut(position) += VAGUE / peak.fwhm().powi(2);
            }
        }
        (matrix.factorise(), cost)
    }

    /// The model with new classes, significances and shape costs, and its evidence.
    pub fn assess(self) -> (Model, Assessment) {
        let (covariance, cost) = self.covariance();
        let (mut model, population) = (self.model.clone(), &self.model.population);
        let mut assessment = Assessment {
            cost,
            reclassified: false,
            scatter_costs: Default::default(),
            common_verdicts: Vec::new(),
            common_information: DMatrix::zeros(0, 0),
            unknowns: 0.0,
        };
        for (term, sampled) in model.background.terms.iter().zip(&self.terms) {
            assessment.unknowns +=
                1.0 - term.precision * covariance.at(sampled.unknown, sampled.unknown);
        }
        let mut tightened = [false; TRAITS];
        let peaks = model.peaks.par_iter_mut().enumerate().with_min_len(PARALLEL_PEAKS);
        let judged: Vec<Judged> = peaks.map(|(k, peak)| self.judge(k, peak, &covariance)).collect();
        for (Judged { cost, unknowns, verdicts }, before) in judged.iter().zip(&self.model.peaks) {
            assessment.cost += cost;
            assessment.unknowns += unknowns;
            for (index, verdict) in verdicts.iter().enumerate() {
                let Some(verdict) = verdict else { continue };
                tightened[index] |= verdict.class < before.classes[index];
                assessment.reclassified |= verdict.matters(before.classes[index]);
                assessment.scatter_costs[index].push(verdict.costs);
            }
        }
        let fitted: Vec<(usize, usize)> = (self.common.iter().enumerate())
            .filter_map(|(index, unknown)| Some((index, (*unknown)?)))
            .collect();
        if fitted.is_empty() {
            return (model, assessment);
        }
        let deviation =
            |k: usize, _| population.common[fitted[k].0] - population.centre[fitted[k].0];
        let size = fitted.len();
        let mut belief = Belief {
            mean: DVector::from_fn(size, deviation),
            covariance: DMatrix::from_fn(size, size, |i, j| {
                covariance.at(fitted[i].1, fitted[j].1)
            }),
        };
        let mut information =
            invert(belief.covariance.clone()).map_or(DMatrix::zeros(size, size), |pair| pair.0);
        let mut start = size;
        for (index, group) in population.common_priors.iter().enumerate().rev() {
            let (class, size) = (population.common_classes[index], group.slots.len());
            start -= size;
            let prior = DMatrix::from_fn(size, size, |i, j| group.precision(class, i, j));
            let mut part = information.view_mut((start, start), (size, size));
            part -= prior;
            assessment.unknowns += group.decided(class, &belief, start);
            let of_trait = (group.slots.start + 1).saturating_sub(TREND);
            let verdict = group.judge(
                class,
                if tightened[of_trait] && self.blocks.len() < 6 { 0 } else { 2 },
                &mut belief,
                start,
            );
            assessment.cost += group.log_variance(class) + verdict.cost;
            assessment.reclassified |= verdict.matters(class);
            assessment.common_verdicts.insert(0, verdict);
            model.population.common_classes[index] = verdict.class;
        }
        assessment.common_information = information;
        (model, assessment)
    }

    /// Gives `peak`, which is peak `k`, its new classes, significance and shape cost.
    fn judge(&self, k: usize, peak: &mut Component, covariance: &Skyline) -> Judged {
        let block = &self.blocks[k];
        let own = |size: usize| {
            DMatrix::from_fn(size, size, |i, j| covariance.at(block.start + i, block.start + j))
        };
        let plain = block.values.iter().filter(|value| !matches!(value, Value::Contour(_))).count();
        let mut judged = Judged {
            // The model-order penalty stands in for the Occam factors of the height and the position.
            cost: own(plain).determinant().max(f64::MIN_POSITIVE).ln(),
            unknowns: plain as f64,
            verdicts: [None; TRAITS],
        };
        let held = invert(own(block.values.len())).map_or(0.0, |(precision, _)| precision[(0, 0)]);
        (peak.significance, peak.shape_cost) = (peak.height.abs() * held.sqrt(), 0.0);
        let mut belief = self.deviations(k, plain, covariance);
        let most_tightening = if self.blocks.len() > 2 { 2 } else { 1 };
        // The shape corrections first, so that the plainer traits explain what they can.
        for (class, group) in own_groups(&self.model, &self.model.peaks[k]).rev() {
            let index = group.slots.start;
            let start =
                block.index_of(Value::Contour(index)).map_or(0, |at| at - block.start - plain);
            judged.unknowns += group.decided(class, &belief, start);
            let verdict = group.judge(class, most_tightening, &mut belief, start);
            judged.cost += group.log_variance(class) + verdict.cost;
            judged.verdicts[index] = Some(verdict);
            peak.classes[index] = verdict.class;
            if index == slot::WIDTH {
                peak.loosest_width = verdict.loosest;
            }
            peak.shape_cost += verdict.shape_cost;
        }
        judged
    }

    /// How a peak's own traits differ from the common ones. They follow `plain` other unknowns.
    fn deviations(&self, k: usize, plain: usize, covariance: &Skyline) -> Belief {
        let (peak, block) = (&self.model.peaks[k], &self.blocks[k]);
        let usual = self.model.population.contour_at(block.place);
        let (mut mean, mut sums) = (Vec::new(), Vec::<Vec<(usize, f64)>>::new());
        for (unknown, value) in (block.start..).zip(&block.values).skip(plain) {
            let Value::Contour(slot) = *value else { continue };
            mean.push(peak.contour[slot] - usual[slot]);
            sums.push(
                self.anchors(k, slot).map(|(at, by)| (at, -by)).chain([(unknown, 1.0)]).collect(),
            );
        }
        let between = |i: usize, j: usize| covariance_of(covariance, &sums[i], &sums[j]);
        Belief { covariance: DMatrix::from_fn(mean.len(), mean.len(), between), mean: mean.into() }
    }

    /// A quantity of peak `k`, as a sum of unknowns.
    fn sum(&self, k: usize, slope: &dyn Fn(Value) -> f64) -> Vec<(usize, f64)> {
        let (block, ties) = (&self.blocks[k], &self.model.peaks[k].ties);
        let mut sum: Vec<(usize, f64)> =
            (block.start..).zip(block.values.iter().map(|&value| slope(value))).collect();
        for slot in
            (0..slot::COUNT).filter(|&slot| ties[slot.min(slot::SHAPE_CORRECTIONS)] == Tie::Common)
        {
            sum.extend(
                self.anchors(k, slot).map(|(at, by)| (at, by * slope(Value::Contour(slot)))),
            );
        }
        sum.retain(|term| term.1 != 0.0);
        sum
    }

    /// Between the position, the height, the area and the FWHM of each of these peaks, in that order.
    pub fn covariance_of_peaks(&self, peaks: &[usize]) -> DMatrix<f64> {
        let quantities = |&k: &usize| {
            let peak = &self.model.peaks[k];
            let profile = peak.profile(&self.model.population);
            let (area, width) = (profile.area_slopes(), Slopes { value: 0.0, ..profile.width() });
            [
                self.sum(k, &|value| f64::from(value == Value::Position)),
                self.sum(k, &|value| f64::from(value == Value::Height)),
                self.sum(k, &|value| value.slope(peak.height, &area)),
                self.sum(k, &|value| value.slope(1.0, &width)),
            ]
        };
        let (sums, factor): (Vec<_>, _) =
            (peaks.iter().flat_map(quantities).collect(), self.precision().0);
        let solved = |sum: &Vec<(usize, f64)>| {
            let mut slopes = vec![0.0; self.limits().len()];
            sum.iter().for_each(|&(unknown, by)| slopes[unknown] += by);
            factor.solve(slopes)
        };
        let columns: Vec<Vec<f64>> = sums.iter().map(solved).collect();
        DMatrix::from_fn(sums.len(), sums.len(), |i, j| {
            sums[i].iter().map(|&(unknown, by)| by * columns[j][unknown]).sum()
        })
    }

    /// The errors of each peak.
    pub fn errors(&self) -> Vec<Errors> {
        let covariance = self.covariance().0;
        let (peaks, population) = (&self.model.peaks, &self.model.population);
        let sum = |k: usize, slope: &dyn Fn(Value) -> f64| self.sum(k, slope);
        let area = |k: usize| {
            let area = peaks[k].profile(population).area_slopes();
            sum(k, &|value| value.slope(peaks[k].height, &area))
        };
        let areas: Vec<_> =
            (0..peaks.len()).into_par_iter().with_min_len(PARALLEL_PEAKS).map(area).collect();
        let sd = |sum: &[(usize, f64)]| covariance_of(&covariance, sum, sum).max(0.0).sqrt();
        let of_peak = |k: usize| {
            let width = Slopes { value: 0.0, ..peaks[k].profile(population).width() };
            let of = |own: Value| sd(&sum(k, &|value| f64::from(value == own)));
            Errors {
                position: of(Value::Position),
                height: of(Value::Height),
                area: sd(&areas[k]),
                fwhm: sd(&sum(k, &|value| value.slope(1.0, &width))),
                parameter: of(Value::Contour(slot::PARAMETER)),
                lorentzian_fraction: of(Value::Contour(slot::LORENTZIAN_FRACTION)),
                area_with_next: areas
                    .get(k + 1)
                    .map_or(0.0, |next| covariance_of(&covariance, &areas[k], next)),
            }
        };
        (0..peaks.len()).into_par_iter().with_min_len(PARALLEL_PEAKS).map(of_peak).collect()
    }
}

/// Of two sums of unknowns with factors.
fn covariance_of(covariance: &Skyline, a: &[(usize, f64)], b: &[(usize, f64)]) -> f64 {
    let with = |&(i, by_i): &(usize, f64)| {
        by_i * b.iter().map(|&(j, by_j)| by_j * covariance.at(i, j)).sum::<f64>()
    };
    a.iter().map(with).sum()
}
