//! Stage 6: merges neighbouring coefficients into peaks, ranks them, and applies Slawski and
//! Hein's data-driven threshold.

use rayon::prelude::*;

use super::dictionary::STEPS_PER_FWHM;
use super::estimate::{Estimate, Task};
use super::model::{Column, Component, Tie, rows_of};
use super::sparse::{Coefficient, Sparse};

use crate::solve::banded::{Run, Skyline};

/// The paper's M: the margin over the largest gain that noise is expected to give. It can be
/// small, because columns this alike give noise far fewer than p chances.
const MARGIN: f64 = 0.15;
/// A candidate smaller than this, in standard deviations, gets its size for a gain.
const LEAST_WORKED_OUT: f64 = 2.5;
/// A gain is worked out against this many neighbours on each side; the rest hardly overlap.
const NEIGHBOURS: usize = 4;

/// (1 + M)·√(2 ln p), in standard deviations, for a dictionary of p columns.
pub(super) fn default_threshold(columns: usize) -> f64 {
    /// A short signal has few columns, but also a less certain noise level.
    const FEWEST_COLUMNS: usize = 300;
    (1.0 + MARGIN) * (2.0 * (columns.max(FEWEST_COLUMNS) as f64).ln()).sqrt()
}

#[derive(Clone, Copy)]
pub(super) struct Ranked {
    pub peak: Component,
    /// δ(k): what it explains beyond the candidates that rank above it, in standard deviations.
    pub gain: f64,
}

/// Everything up to the last candidate whose gain reaches the threshold.
pub(super) fn survivors(ranked: &[Ranked], threshold: f64) -> &[Ranked] {
    &ranked[..ranked
        .iter()
        .rposition(|candidate| candidate.gain >= threshold)
        .map_or(0, |last| last + 1)]
}

/// The merged peaks, largest first.
pub(super) fn rank(
    task: &Task,
    estimate: &Estimate,
    sparse: &Sparse,
    weights: &[f64],
) -> Vec<Ranked> {
    let (data, psf) = (&task.data, &estimate.model.psf);
    let merger = Merger { task, weights, threshold: default_threshold(sparse.columns) };
    let component = |merged: Coefficient| {
        let stretch = psf.stretch_for(merged.position, merged.fwhm);
        let mut peak = Component::new(merged.position, merged.height, stretch);
        if estimate.allows_own_widths(task) && stretch.abs() > 0.05 + 3.0 * psf.scatter {
            peak.tie = Tie::Own;
        } else if psf.scatter == 0.0 {
            peak.stretch = 0.0;
        }
        peak
    };
    let merged = sparse.layers.iter().flat_map(|layer| merger.merge(layer)).map(component);
    let model = estimate.model.with_peaks(merged.collect());
    let column = |peak: &Component| {
        let profile = psf.profile(peak);
        let rows = rows_of(&data.x, peak, profile.extent(0.01));
        let value =
            |row: usize| weights[row] * peak.height * profile.at(data.x[row] - peak.position);
        Column { start: rows.start, values: rows.map(value).collect() }
    };
    let columns: Vec<Column> = model.peaks.par_iter().with_min_len(64).map(column).collect();
    let sizes: Vec<f64> =
        columns.iter().map(|column| column.run().dot(&column.run()).sqrt()).collect();
    let mut residual = model.residual(&data.x, &data.y);
    residual.iter_mut().zip(weights).for_each(|(r, w)| *r *= w);
    let gain = |k: usize| {
        if sizes[k] < LEAST_WORKED_OUT {
            return sizes[k];
        }
        let near = k.saturating_sub(NEIGHBOURS)..sizes.len().min(k + NEIGHBOURS + 1);
        let runs: Vec<Run> =
            near.filter(|&j| sizes[j] > sizes[k]).chain([k]).map(|j| columns[j].run()).collect();
        let gram = Skyline::gram(&runs);
        let product = |(i, run): (usize, &Run)| {
            run.dot_full(&residual) + (0..runs.len()).map(|j| gram.at(i, j)).sum::<f64>()
        };
        let products = runs.iter().enumerate().map(product).collect();
        gram.factorise().gains(products)[runs.len() - 1].max(0.0)
    };
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.par_sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
    order
        .into_par_iter()
        .with_min_len(256)
        .map(|k| Ranked { peak: model.peaks[k], gain: gain(k) })
        .collect()
}

struct Merger<'a> {
    task: &'a Task,
    weights: &'a [f64],
    threshold: f64,
}

impl Merger<'_> {
    /// Joins the cheapest pairs first, for as long as the data cannot tell.
    fn merge(&self, layer: &[Coefficient]) -> Vec<Coefficient> {
        let mut current = layer.to_vec();
        loop {
            let costs: Vec<f64> =
                current.windows(2).map(|pair| self.cost(pair[0], pair[1])).collect();
            let is_cheapest = |k: usize| {
                costs.get(k).is_some_and(|&cost| {
                    cost < 1.0
                        && (k == 0 || cost <= costs[k - 1])
                        && costs.get(k + 1).is_none_or(|&next| cost <= next)
                })
            };
            let (mut next, mut k) = (Vec::with_capacity(current.len()), 0);
            while k < current.len() {
                let joins = is_cheapest(k);
                next.push(if joins { joined(current[k], current[k + 1]) } else { current[k] });
                k += 1 + usize::from(joins);
            }
            if next.len() == current.len() {
                return current;
            }
            current = next;
        }
    }

    /// What joining two coefficients would change, where 1 is just worth keeping them apart.
    fn cost(&self, a: Coefficient, b: Coefficient) -> f64 {
        /// ‖φ″‖ / (2‖φ‖) for a Gaussian of unit FWHM, once φ itself is projected out.
        const CURVATURE: f64 = 1.96;
        let (both, data) = (joined(a, b), &self.task.data);
        let apart = (b.position - a.position) / both.fwhm;
        if apart > 0.75 {
            return f64::INFINITY;
        }
        let row = data.row_at(both.position);
        let norm = self.weights[row] * (0.75 * both.fwhm / data.step_at_row(row)).sqrt();
        let change = CURVATURE * apart * apart * (a.height * b.height / both.height).abs() * norm;
        // Neighbours on the grid are one peak between them, however strong.
        (change / (0.8 * self.threshold)).min(apart * STEPS_PER_FWHM / 1.7)
    }
}

/// One peak of the same area and centre.
fn joined(a: Coefficient, b: Coefficient) -> Coefficient {
    let area = a.height * a.fwhm + b.height * b.fwhm;
    let share = b.height * b.fwhm / area;
    let fwhm = a.fwhm + share * (b.fwhm - a.fwhm);
    Coefficient {
        position: a.position + share * (b.position - a.position),
        height: area / fwhm,
        fwhm,
    }
}
