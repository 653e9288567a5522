//! A model as a least-squares problem: which of its values are unknowns, and their slopes.
//!
//! Each peak carries its own values. What peaks share enters only through ties: Gaussian
//! penalties on the difference between a peak's value and the common one.

use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::Bins;
use super::links::{Bond, bonds};
use super::penalty::Penalty;
use super::unknowns::{Block, Value};
use crate::control::Control;
use crate::deconvolve::model::{
    Common, Component, Group, Hold, Model, Placed, TREND, Term, Tie, Widths, add_peaks,
    common_index,
};
use crate::deconvolve::stats::PARALLEL_PEAKS;
use crate::psf::{Family, slot};
use crate::solve::banded::{Run, Skyline};
use crate::solve::kernels::add_scaled;
use crate::solve::nonlinear::{Effort, LeastSquares, Limits, Normal, Point, Termination, minimise};

/// In its site's width: how far a peak may leave that.
const SITE_SLACK: f64 = 0.6;
/// The error of a site's ln(FWHM).
const SITE_WIDTH_ERROR: f64 = 0.35;
/// A peak that is placed stays within this ratio of its widest.
const MOST_NARROWING: f64 = 8.0;
/// Shares of their range by which a peak's own wings, and its other values, may pass it.
const LORENTZIAN_ROOM: f64 = 0.1;
const ROOM: f64 = 0.004;

/// What a problem is fitted to.
#[derive(Clone, Copy)]
pub(in crate::deconvolve) struct Scope<'a> {
    pub bins: &'a Bins,
    /// The length of the whole signal.
    pub span: f64,
    /// For a part of a signal, what the rest says of the common values.
    pub outside: Option<&'a Outside>,
    /// The share of a peak's weighted energy that its slopes may leave out in each wing.
    pub trim: f64,
}

pub(in crate::deconvolve) enum Outside {
    /// They are known.
    Decides,
    /// A Gaussian, over the fitted common values in their order.
    Suggests { centre: Common, precision: DMatrix<f64> },
}

/// A term of the baseline on the bins.
pub(super) struct Sampled {
    pub unknown: usize,
    start: usize,
    values: Vec<f64>,
}

pub(in crate::deconvolve) struct Problem<'a> {
    pub(super) model: Model,
    pub(super) scope: Scope<'a>,
    /// One for each peak.
    pub(super) blocks: Vec<Block>,
    pub(super) terms: Vec<Sampled>,
    /// The unknown of each common value that is fitted. They come last.
    pub(super) common: [Option<usize>; size_of::<Common>() / size_of::<f64>()],
    values: Vec<f64>,
    /// At those values, once they have been minimised.
    reached: Option<Point<Evaluated>>,
    limits: Vec<Limits>,
    bonds: Vec<Bond>,
}

/// The model at some values, on the bins.
pub(in crate::deconvolve) struct Evaluated {
    components: Vec<Component>,
    peaks: Vec<Placed>,
    level: Vec<f64>,
    variance: Vec<f64>,
}

/// A peak's columns: `length` bins for each of its unknowns.
struct Columns {
    start: usize,
    length: usize,
    values: Vec<f64>,
}

impl<'a> Problem<'a> {
    pub fn new(mut model: Model, scope: Scope<'a>) -> Self {
        let bonds = bonds(&model.peaks);
        bonds.iter().for_each(|bond| bond.enforce(&model.population, &mut model.peaks));
        let x = &scope.bins.x;
        let sample = |term: &Term| {
            let indices = term.curve.indices(x);
            Sampled { unknown: 0, start: indices.start, values: term.curve.sampled(&x[indices]) }
        };
        let terms: Vec<Sampled> = model.background.terms.iter().map(sample).collect();
        // Sorted by their last bins, the unknowns give the tightest envelope.
        let placed = model.place_all(&model.peaks, x);
        let end = |peak: &Placed| telling_bins(peak, scope).end;
        let mut ends: Vec<usize> =
            placed.par_iter().with_min_len(PARALLEL_PEAKS).map(end).collect();
        ends.extend(terms.iter().map(|term| term.start + term.values.len()));
        let mut order: Vec<(usize, usize)> = ends.into_iter().zip(0..).collect();
        order.sort_unstable();
        let blocks = vec![Block::default(); model.peaks.len()];
        let (values, limits) = (Vec::new(), Vec::new());
        let mut problem = Self {
            model,
            scope,
            blocks,
            terms,
            common: [None; _],
            values,
            reached: None,
            limits,
            bonds,
        };
        for (_, item) in order {
            match item.checked_sub(problem.blocks.len()) {
                None => problem.enter_peak(item),
                Some(term) => {
                    let value = problem.model.background.terms[term].value;
                    problem.terms[term].unknown = problem.enter(value, Limits::NONE);
                }
            }
        }
        if !matches!(scope.outside, Some(Outside::Decides)) {
            let population = problem.model.population.clone();
            for index in population.common_priors.iter().flat_map(|group| group.slots.clone()) {
                let range = match index.checked_sub(TREND - 1) {
                    Some(slot @ 1..) => population.range_of(slot),
                    _ => f64::NEG_INFINITY..f64::INFINITY,
                };
                let limits = Limits { least: range.start, most: range.end, ..Limits::NONE };
                problem.common[index] = Some(problem.enter(population.common[index], limits));
            }
        }
        problem
    }

    fn enter(&mut self, value: f64, limits: Limits) -> usize {
        self.values.push(value.max(limits.least).min(limits.most));
        self.limits.push(limits);
        self.values.len() - 1
    }

    fn enter_peak(&mut self, k: usize) {
        let (mut peak, population) = (self.model.peaks[k].clone(), &self.model.population);
        let (fwhm, span, least) = (peak.fwhm(), self.scope.span, 1e-3 * self.model.negligible);
        let within = |range: Range<f64>, step_size| Limits {
            least: range.start,
            most: range.end,
            step_size,
        };
        let (least, most) = (peak.heights.start.max(least), peak.heights.end.max(least));
        let heights = if peak.height > 0.0 { least..most } else { -most..-least };
        let mut unknowns = vec![(Value::Height, within(heights, f64::INFINITY))];
        let reach = match peak.hold {
            Hold::Free => Some(peak.site.map_or(0.0..span, |site| {
                let slack = SITE_SLACK * site.width;
                (site.position - slack).max(0.0)..(site.position + slack).min(span)
            })),
            Hold::Within { low, high } => Some(low..high),
            Hold::Fixed | Hold::Onset => None,
        };
        unknowns.extend(reach.map(|reach| (Value::Position, within(reach, 0.5 * fwhm))));
        let given_widths = peak.given.as_ref().and_then(|given| given.widths.clone());
        // A peak that is always fitted must not shrink onto a spike of the noise.
        let narrowest =
            if peak.hold.is_by_hand() { (peak.widest / MOST_NARROWING).min(fwhm) } else { 0.0 };
        let widths =
            given_widths.unwrap_or(narrowest.max(peak.narrowest)..peak.widest.max(fwhm).min(span));
        for slot in own_groups(&self.model, &peak).flat_map(|(_, group)| group.slots.clone()) {
            // A little room beyond the common value's range keeps a tight tie from jamming there.
            let Range { start, end } = population.range_of(slot);
            let room = (end - start)
                * if slot == slot::LORENTZIAN_FRACTION && population.family.is_learned() {
                    LORENTZIAN_ROOM
                } else {
                    ROOM
                };
            let range = match slot {
                slot::WIDTH => widths.start.ln()..widths.end.ln(),
                _ => start - room..end + room,
            };
            unknowns.push((Value::Contour(slot), within(range, 0.5)));
        }
        for (slot, own) in peak.own_family().into_iter().flat_map(Family::parameters) {
            unknowns.push((Value::Contour(slot), within(own.least..own.most, 0.5)));
        }
        for bond in self.bonds.iter().filter(|bond| bond.follower == k) {
            let decided = unknowns.iter_mut().filter(|unknown| unknown.0 == bond.decided());
            decided.for_each(|unknown| unknown.1 = Limits::NONE);
        }
        let values = unknowns.iter().map(|unknown| unknown.0).collect();
        self.blocks[k] = Block { start: self.values.len(), values, place: peak.position };
        for (value, limits) in unknowns {
            self.enter(*value.of(&mut peak), limits);
        }
    }

    /// Minimises the cost, and puts the best values into the model.
    pub fn minimised(mut self, effort: Effort, control: &Control) -> (Self, Termination) {
        let mut at = self.evaluate(self.values.clone());
        let end = minimise(&self, &mut at, effort, || control.is_cancelled());
        self.model.peaks.clone_from(&at.state.components);
        self.model.population.common = self.common_at(&at.values);
        for (term, sampled) in self.model.background.terms.iter_mut().zip(&self.terms) {
            term.value = at.values[sampled.unknown];
        }
        self.values.clone_from(&at.values);
        self.reached = Some(at);
        (self, end)
    }

    /// The cost and the normal equations at the present values.
    pub(super) fn linearised(&self) -> (f64, Normal) {
        let at = |point: &Point<Evaluated>| (point.cost, self.linearise(point));
        self.reached.as_ref().map_or_else(|| at(&self.evaluate(self.values.clone())), at)
    }

    /// Infinite until it has been minimised.
    pub fn cost(&self) -> f64 {
        self.reached.as_ref().map_or(f64::INFINITY, |point| point.cost)
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    fn peaks_at(&self, values: &[f64]) -> Vec<Component> {
        let mut peaks = self.model.peaks.clone();
        for (peak, block) in peaks.iter_mut().zip(&self.blocks) {
            block
                .values
                .iter()
                .zip(&values[block.start..])
                .for_each(|(to, &new)| *to.of(peak) = new);
        }
        self.bonds.iter().for_each(|bond| bond.enforce(&self.model.population, &mut peaks));
        peaks
    }

    fn common_at(&self, values: &[f64]) -> Common {
        let fixed = &self.model.population.common;
        std::array::from_fn(|index| self.common[index].map_or(fixed[index], |k| values[k]))
    }

    fn baseline(&self, values: &[f64]) -> Vec<f64> {
        let mut level = vec![0.0; self.scope.bins.len()];
        for term in &self.terms {
            add_scaled(&mut level[term.start..], values[term.unknown], &term.values);
        }
        level
    }

    /// The unknowns, with their factors, of the common value that a peak's slot is tied to.
    pub(super) fn anchors(&self, peak: usize, slot: usize) -> impl Iterator<Item = (usize, f64)> {
        let terms = self.model.population.trend_terms(self.blocks[peak].place);
        let indices =
            if slot == slot::WIDTH { 0..TREND } else { common_index(slot)..common_index(slot) + 1 };
        indices
            .filter_map(move |index| Some((self.common[index]?, *terms.get(index).unwrap_or(&1.0))))
    }

    /// The cost of all priors. Adds their equations to `normal`, if there is one.
    fn priors(&self, values: &[f64], mut normal: Option<&mut Normal>) -> f64 {
        let (population, common) = (&self.model.population, self.common_at(values));
        let mut cost = 0.0;
        for (k, (peak, block)) in self.model.peaks.iter().zip(&self.blocks).enumerate() {
            for (slot, own) in peak.own_family().into_iter().flat_map(Family::parameters) {
                let Some(unknown) = block.index_of(Value::Contour(slot)) else { continue };
                let prior = Penalty {
                    size: 1,
                    deviation: |_| values[unknown] - own.typical,
                    precision: |_, _| (own.most - own.least).powi(-2),
                };
                cost += prior.add(normal.as_deref_mut(), |_| [(unknown, 1.0)]);
            }
            if let (Some(site), Some(unknown)) =
                (peak.site, block.index_of(Value::Contour(slot::WIDTH)))
                && population.widths == Widths::Learned
            {
                let prior = Penalty {
                    size: 1,
                    deviation: |_| values[unknown] - site.fwhm().ln(),
                    precision: |_, _| SITE_WIDTH_ERROR.powi(-2),
                };
                cost += prior.add(normal.as_deref_mut(), |_| [(unknown, 1.0)]);
            }
            let usual = population.contour_from(&common, block.place);
            for (class, group) in own_groups(&self.model, peak) {
                let first = group.slots.start;
                let Some(own) = block.index_of(Value::Contour(first)) else { continue };
                let tie = Penalty {
                    size: group.slots.len(),
                    deviation: |i: usize| values[own + i] - usual[first + i],
                    precision: |i, j| group.precision(class, i, j),
                };
                cost += tie.add(normal.as_deref_mut(), |i| {
                    let anchors = self.anchors(k, first + i).map(|(unknown, by)| (unknown, -by));
                    anchors.chain([(own + i, 1.0)])
                });
            }
        }
        for (term, sampled) in self.model.background.terms.iter().zip(&self.terms) {
            let deviation = values[sampled.unknown] - term.centre;
            cost += term.precision * deviation * deviation;
            if let Some(normal) = &mut normal {
                *normal.matrix.diagonal_mut(sampled.unknown) += term.precision;
                normal.negative_gradient[sampled.unknown] -= term.precision * deviation;
            }
        }
        for (group, &class) in population.common_priors.iter().zip(&population.common_classes) {
            let first = group.slots.start;
            let Some(unknown) = self.common[first] else { continue };
            let prior = Penalty {
                size: group.slots.len(),
                deviation: |i: usize| common[first + i] - population.centre[first + i],
                precision: |i, j| group.precision(class, i, j),
            };
            cost += prior.add(normal.as_deref_mut(), |i| [(unknown + i, 1.0)]);
        }
        if let Some(Outside::Suggests { centre, precision }) = self.scope.outside {
            let fitted: Vec<usize> =
                (0..common.len()).filter(|&i| self.common[i].is_some()).collect();
            let rest = Penalty {
                size: fitted.len(),
                deviation: |i: usize| common[fitted[i]] - centre[fitted[i]],
                precision: |i, j| precision[(i, j)],
            };
            cost += rest.add(normal, |i| [(values.len() - fitted.len() + i, 1.0)]);
        }
        cost
    }

    fn columns(&self, peak: &Placed, block: &Block, weights: &[f64]) -> Columns {
        let bins = telling_bins(peak, self.scope);
        let length = bins.len();
        let mut values = vec![0.0; length * block.values.len()];
        for (k, bin) in bins.clone().enumerate() {
            let slopes = peak.profile.slopes(self.scope.bins.x[bin] - peak.position);
            for (column, value) in block.values.iter().enumerate() {
                values[column * length + k] = weights[bin] * value.slope(peak.height, &slopes);
            }
        }
        Columns { start: bins.start, length, values }
    }
}

impl LeastSquares for Problem<'_> {
    type State = Evaluated;

    fn evaluate(&self, values: Vec<f64>) -> Point<Evaluated> {
        let (bins, components) = (self.scope.bins, self.peaks_at(&values));
        let (peaks, baseline) =
            (self.model.place_all(&components, &bins.x), self.baseline(&values));
        let (mut level, mut variance) = (baseline, Vec::with_capacity(bins.len()));
        add_peaks(&peaks, &bins.x, &mut level);
        let cost = bins.misfit(&level, |of_bin| variance.push(of_bin)) + self.priors(&values, None);
        Point { values, cost, state: Evaluated { components, peaks, level, variance } }
    }

    fn linearise(&self, Point { values, state, .. }: &Point<Evaluated>) -> Normal {
        let Evaluated { components, peaks, level, variance } = state;
        let weights: Vec<f64> = variance.iter().map(|variance| variance.sqrt().recip()).collect();
        let residual: Vec<f64> = (self.scope.bins.y.iter().zip(level).zip(&weights))
            .map(|((y, level), weight)| (y - level) * weight)
            .collect();
        let of_peaks: Vec<Columns> =
            (peaks.par_iter().zip(&self.blocks).with_min_len(PARALLEL_PEAKS))
                .map(|(peak, block)| self.columns(peak, block, &weights))
                .collect();
        let of_terms: Vec<Vec<f64>> = (self.terms.iter())
            .map(|term| {
                term.values.iter().zip(&weights[term.start..]).map(|(v, w)| v * w).collect()
            })
            .collect();
        let mut runs = vec![Run { start: 0, values: &[] }; values.len()];
        let mut reach_back: Vec<usize> = (0..values.len()).collect();
        for (columns, block) in of_peaks.iter().zip(&self.blocks) {
            for k in 0..block.values.len() {
                let values = &columns.values[k * columns.length..][..columns.length];
                runs[block.start + k] = without_zeros(Run { start: columns.start, values });
                reach_back[block.start + k] = block.start;
            }
        }
        for (term, values) in self.terms.iter().zip(&of_terms) {
            runs[term.unknown] = Run { start: term.start, values };
        }
        self.common.iter().flatten().for_each(|&unknown| reach_back[unknown] = 0);
        for bond in &self.bonds {
            let pair = [bond.follower, bond.leader].map(|k| &self.blocks[k]);
            let first = pair[0].start.min(pair[1].start);
            for unknown in
                pair.iter().flat_map(|block| block.start..block.start + block.values.len())
            {
                reach_back[unknown] = reach_back[unknown].min(first);
            }
        }
        let matrix = Skyline::gram_reaching(&runs, |unknown| reach_back[unknown]);
        let mut curvature: Vec<f64> = (0..runs.len()).map(|k| matrix.at(k, k)).collect();
        self.terms.iter().for_each(|term| curvature[term.unknown] = 0.0);
        let negative_gradient = runs.iter().map(|run| run.dot_full(&residual)).collect();
        let mut normal = Normal { matrix, negative_gradient, curvature };
        self.priors(values, Some(&mut normal));
        for bond in &self.bonds {
            bond.stiffen(&self.model.population, components, &self.blocks, &mut normal);
        }
        normal
    }

    fn limits(&self) -> &[Limits] {
        &self.limits
    }
}

/// The class and the prior of each trait that is the peak's own.
pub(super) fn own_groups<'a>(
    model: &'a Model,
    peak: &'a Component,
) -> impl DoubleEndedIterator<Item = (usize, &'a Group)> {
    let groups = model.population.own_priors.iter().enumerate();
    groups
        .filter(|(index, _)| peak.ties[*index] == Tie::Own)
        .filter_map(|(index, group)| Some((peak.classes[index], group.as_ref()?)))
}

/// The bins that hold nearly all that the data say of a peak. Far wings are left to the residual,
/// which keeps the matrix narrow.
fn telling_bins(peak: &Placed, scope: Scope<'_>) -> Range<usize> {
    let (bins, all) = (scope.bins, peak.indices.clone());
    let mut energies = peak.profile.sampled(&bins.x[all.clone()], peak.position);
    for (value, variance) in energies.iter_mut().zip(&bins.variance[all.clone()]) {
        *value = value.powi(2) / variance;
    }
    let spare = scope.trim * energies.iter().sum::<f64>();
    all.start + idle(energies.iter(), spare)..all.end - idle(energies.iter().rev(), spare)
}

/// How many of these add up to less than `spare`, less one, which a peak that widens would need.
fn idle<'a>(energies: impl Iterator<Item = &'a f64>, spare: f64) -> usize {
    let mut sum = 0.0;
    let is_idle = |energy: &&f64| {
        sum += **energy;
        sum < spare
    };
    energies.take_while(is_idle).count().saturating_sub(1)
}

fn without_zeros(run: Run<'_>) -> Run<'_> {
    let Some(first) = run.values.iter().position(|&value| value != 0.0) else {
        return Run { values: &[], ..run };
    };
    let last = run.values.iter().rposition(|&value| value != 0.0).unwrap_or(first);
    Run { start: run.start + first, values: &run.values[first..=last] }
}
