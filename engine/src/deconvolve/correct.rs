//! Placed and removed peaks, put into a finished fit. Only the peaks that they touch are fitted
//! again; the other peaks, the common shape and the baseline stand.

use std::ops::Range;

use super::data::{FEWEST_SAMPLES, rows_within};
use super::edits::Edits;
use super::estimate::{Estimate, Task};
use super::fitting::{Errors, Outside, Problem, Scope, settle};
use super::model::{Background, Component, Hold, Model, Term, Tie};
use super::outline::Outline;
use super::polish::Polished;
use super::seating::{Start, Wish, seat};
use super::tuning::{FIRST_MISFIT, SUPPORTED, TOUCHING};
use crate::control::Control;
use crate::psf::slot;
use crate::solve::nonlinear::Effort;

/// In FWHM: how far from its peaks the samples of a refit reach.
const REACH: f64 = 10.0;
/// In FWHM: two peaks are held this far apart, should they run into one.
const APART: f64 = 0.4;
/// Share of its height that a peak keeps while it is left out.
const ABSENT: f64 = 1e-6;
/// Share of a peak's height that counts as noise in an outline.
const OUTLINE_MISFIT: f64 = FIRST_MISFIT / 3.0;
/// In FWHM: the longest bin of a local fit.
const BIN: f64 = 0.25;
/// Peaks whose widths differ by this ratio may share a centre.
const NESTED: f64 = 3.0;
/// In FWHM: the places at which a bridge rests on the baseline.
const PIERS: [f64; 4] = [-3.0, -1.5, 1.5, 3.0];
/// Share of a peak's height that the baseline must have taken up.
const WORTH_BRIDGING: f64 = 0.01;

#[derive(Clone)]
struct Row {
    peak: Component,
    errors: Errors,
    start: Start,
}

pub(super) struct Corrector<'a> {
    pub task: &'a Task,
    /// If the signal was read by its outline.
    pub outline: Option<&'a Outline>,
    pub control: &'a Control,
}

impl Corrector<'_> {
    pub fn apply(&self, edits: &Edits, estimate: &mut Estimate, polished: &mut Polished) {
        let (task, data) = (self.task, &self.task.data);
        let is_cleared =
            |x: f64| edits.removed.iter().any(|gap| gap.contains(data.frame.signal_x(x)));
        let is_gone: Vec<bool> = estimate
            .model
            .peaks
            .iter()
            .map(|peak| is_cleared(peak.position) && !peak.is_tied())
            .collect();
        let mut wishes = if task.settings.bind_peaks() { Vec::new() } else { Wish::given(task) };
        wishes.retain(|wish| !is_cleared(wish.position));
        wishes.extend(edits.placed.iter().filter_map(|placed| Wish::placed(data, placed)));
        wishes.extend(edits.borrowed.iter().filter_map(|borrowed| Wish::borrowed(data, borrowed)));
        if wishes.is_empty() && !is_gone.contains(&true) {
            return;
        }
        let (seats, automatic) =
            (seat(task, &estimate.model, &wishes, &is_gone), estimate.model.peaks.clone());
        let is_kept = |&k: &usize| !is_gone[k] && seats.iter().all(|seat| seat.host != Some(k));
        let kept = |k: usize| Row {
            peak: automatic[k].clone(),
            errors: polished.errors[k],
            start: Start::Fitted,
        };
        let mut rows: Vec<Row> = (0..automatic.len()).filter(is_kept).map(kept).collect();
        let mut changes: Vec<Component> = automatic
            .iter()
            .zip(&is_gone)
            .filter(|pair| *pair.1)
            .map(|pair| pair.0.clone())
            .collect();
        for seat in seats {
            if seat.host.is_none() && task.settings.baseline_may_bend() {
                bridge(task, &mut estimate.model.background, &seat.peak);
            }
            changes.extend((seat.start != Start::Fitted).then(|| seat.peak.clone()));
            let errors =
                seat.host.filter(|_| seat.start == Start::Fitted).map(|k| polished.errors[k]);
            rows.push(Row {
                peak: seat.peak,
                errors: errors.unwrap_or_default(),
                start: seat.start,
            });
        }
        rows.sort_by(|a, b| a.peak.crest().position.total_cmp(&b.peak.crest().position));
        for site in sites(&estimate.model, &rows, &changes) {
            let before: Vec<Row> = site.iter().map(|&k| rows[k].clone()).collect();
            self.refit(estimate, polished.misfit, &mut rows, &site);
            // A peak that only other runs have must not disturb its neighbours here.
            let is_absent = |row: &Row| {
                row.start == Start::Extra
                    && row.peak.borrowed.is_some()
                    && row.peak.significance < SUPPORTED
            };
            let absent: Vec<usize> =
                site.iter().copied().filter(|&k| is_absent(&rows[k])).collect();
            if !absent.is_empty() && absent.len() < site.len() {
                let present: Vec<usize> =
                    site.iter().copied().filter(|k| !absent.contains(k)).collect();
                site.iter().zip(before).for_each(|(&k, old)| {
                    rows[k] = Row {
                        errors: if absent.contains(&k) { rows[k].errors } else { old.errors },
                        ..old
                    }
                });
                absent.iter().for_each(|&k| rows[k].peak.height *= ABSENT);
                if present.iter().any(|&k| rows[k].start != Start::Fitted) {
                    self.refit(estimate, polished.misfit, &mut rows, &present);
                }
                self.refit(estimate, polished.misfit, &mut rows, &absent);
            }
        }
        rows.sort_by(|a, b| a.peak.position.total_cmp(&b.peak.position));
        (estimate.model.peaks, polished.errors) =
            rows.into_iter().map(|row| (row.peak, row.errors)).unzip();
        polished.update_rows(task, estimate);
    }

    /// Fits the rows of one site. The estimate still has the automatic peaks.
    fn refit(&self, estimate: &mut Estimate, misfit: f64, rows: &mut [Row], site: &[usize]) {
        let peaks: Vec<Component> = site.iter().map(|&k| rows[k].peak.clone()).collect();
        let others: Vec<Component> =
            (0..rows.len()).filter(|k| !site.contains(k)).map(|k| rows[k].peak.clone()).collect();
        let window = self.window(&estimate.model, &peaks);
        let (task, model) = (self.task.part(window.clone()), &estimate.model);
        let (x, mut under) = (&task.data.x, model.sum_of(&others, &task.data.x));
        under.iter_mut().zip(model.background.sampled(x)).for_each(|(sum, level)| *sum += level);
        let background = Background { terms: vec![Term::drawn(x, under)] };
        let mut start = Estimate {
            model: Model {
                peaks,
                population: model.population.clone(),
                background,
                negligible: model.negligible,
            },
            noise: estimate.noise.part(window),
            fwhm: estimate.fwhm,
        };
        let extras = site.iter().filter(|&&k| rows[k].start == Start::Extra).count();
        // If the common shape was learned from these peaks alone, it is fitted again with them.
        let is_alone = others.is_empty()
            && extras > 0
            && start.model.peaks.iter().all(|peak| peak.borrowed.is_none())
            && model.population.family.is_learned()
            && self.outline.is_none();
        if is_alone {
            start.model.straighten();
        }
        let fit = |mut local: Estimate| {
            let errors = match self.outline {
                Some(outline) => outline.refit(&task, &mut local, self.control),
                None => refit_formulas(&task, &mut local, misfit, is_alone, self.control),
            };
            (local, errors)
        };
        let (mut local, mut errors) = fit(start.clone());
        if keep_apart(&local.model.peaks, &mut start.model.peaks) {
            (local, errors) = fit(start);
        }
        // An outline's shapes follow the signal less closely than a formula that has passed.
        let misfit = if self.outline.is_some() { OUTLINE_MISFIT } else { misfit };
        // Each value that a new peak is free to choose, beside its height, gains 1 by chance.
        let is_extra = |pair: &(&usize, &Component)| rows[*pair.0].start == Start::Extra;
        let chance: usize =
            site.iter().zip(&local.model.peaks).filter(is_extra).map(|pair| freedom(pair.1)).sum();
        let support = (gain(&task, model, &local, misfit) - chance as f64).max(0.0).sqrt();
        for ((&k, peak), errors) in site.iter().zip(&local.model.peaks).zip(errors) {
            let (row, doubt) = (&mut rows[k], local.baseline_doubt(&task.data, peak, 2.0));
            let errors = errors.over_baseline(peak, doubt);
            let is_known = row.start == Start::Fitted
                || row.start == Start::Instead && peak.borrowed.is_some();
            let significance =
                if is_known { row.peak.significance } else { peak.height.abs() / errors.height };
            row.errors = Errors {
                area: errors.area.max(row.errors.area),
                height: errors.height.max(row.errors.height),
                ..errors
            };
            row.peak = Component { significance, ..peak.clone() };
        }
        let mut new: Vec<usize> =
            site.iter().copied().filter(|&k| rows[k].start != Start::Fitted).collect();
        new.retain(|&k| rows[k].start == Start::Extra || rows[k].peak.borrowed.is_none());
        new.sort_by(|&a, &b| rows[a].peak.height.abs().total_cmp(&rows[b].peak.height.abs()));
        for &k in &new[..extras] {
            rows[k].peak.significance = rows[k].peak.significance.min(support);
        }
        if is_alone {
            estimate.model.population = local.model.population;
        }
    }

    fn window(&self, model: &Model, peaks: &[Component]) -> Range<usize> {
        let reach = |peak: &Component| {
            let lines = model.population.lines.span(peak.position);
            peak.position + lines.start - REACH * peak.fwhm()
                ..peak.position + lines.end + REACH * peak.fwhm()
        };
        let stretch = peaks.iter().map(reach).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let (x, rows) =
            (&self.task.data.x, rows_within(&self.task.data.x, stretch.unwrap_or_default()));
        rows.start.saturating_sub(FEWEST_SAMPLES)..x.len().min(rows.end + FEWEST_SAMPLES)
    }
}

/// The rows that the changes touch, in groups that can be fitted apart. Tied peaks move together.
fn sites(model: &Model, rows: &[Row], changes: &[Component]) -> Vec<Vec<usize>> {
    let distance = |a: &Component, b: &Component| a.line_distance(b, &model.population.lines);
    let is_touched =
        |&k: &usize| changes.iter().any(|change| distance(change, &rows[k].peak) < TOUCHING);
    let touched: Vec<usize> = (0..rows.len()).filter(is_touched).collect();
    if touched.iter().any(|&k| rows[k].peak.is_tied()) {
        return vec![
            (0..rows.len()).filter(|k| touched.contains(k) || rows[*k].peak.is_tied()).collect(),
        ];
    }
    touched
        .chunk_by(|&a, &b| distance(&rows[a].peak, &rows[b].peak) < 2.0 * TOUCHING)
        .map(<[usize]>::to_vec)
        .collect()
}

fn refit_formulas(
    task: &Task,
    local: &mut Estimate,
    misfit: f64,
    is_alone: bool,
    control: &Control,
) -> Vec<Errors> {
    let rows =
        local.rows(&task.data, &local.leftover(&task.data, misfit), &[], |_| BIN * local.fwhm);
    let scope = Scope {
        outside: (!is_alone).then_some(&Outside::Decides),
        trim: 1e-5,
        ..task.scope(&rows)
    };
    settle(&mut local.model, scope, Effort { tolerance: 0.01, steps: 30 }, 3, control);
    Problem::new(local.model.opened(), scope).errors()
}

/// Where a placed peak has run into its neighbour, narrows its bounds in `start`. Returns whether
/// any had.
fn keep_apart(fitted: &[Component], start: &mut [Component]) -> bool {
    let mut has_narrowed = false;
    for k in 1..fitted.len() {
        let (a, b) = (&fitted[k - 1], &fitted[k]);
        let gap = APART * a.fwhm().min(b.fwhm());
        if b.position - a.position >= gap
            || a.fwhm().max(b.fwhm()) > NESTED * a.fwhm().min(b.fwhm())
        {
            continue;
        }
        let middle = (a.height * a.position + b.height * b.position) / (a.height + b.height);
        for (j, other, side) in [(k - 1, b, -1.0), (k, a, 1.0)] {
            let is_held = matches!(other.hold, Hold::Within { .. });
            let bound =
                if is_held { middle + 0.5 * side * gap } else { other.position + side * gap };
            if let Hold::Within { low, high } = start[j].hold
                && bound.is_finite()
            {
                let (low, high) = if side < 0.0 {
                    (low.min(bound - gap), high.min(bound))
                } else {
                    (low.max(bound), high.max(bound + gap))
                };
                start[j].hold = Hold::Within { low, high };
                start[j].position = start[j].position.clamp(low, high);
                has_narrowed = true;
            }
        }
    }
    has_narrowed
}

/// How many values of its place and its formula a peak has for itself.
fn freedom(peak: &Component) -> usize {
    usize::from(peak.hold != Hold::Fixed)
        + peak.ties[..slot::BENDS].iter().filter(|&&tie| tie == Tie::Own).count()
}

/// In χ²: how much better the local fit is than the automatic one.
fn gain(task: &Task, automatic: &Model, local: &Estimate, misfit: f64) -> f64 {
    let (left, before) = (local.leftover(&task.data, misfit), automatic.sampled(&task.data.x));
    let gain = |row: usize| {
        ((task.data.y[row] - before[row]).powi(2) - left.residual[row].powi(2)) / left.variance[row]
    };
    (0..task.data.len()).map(gain).sum()
}

/// A baseline may have taken up the bump on which a peak is placed. This cuts it back to the cubic
/// through its own level on both sides.
fn bridge(task: &Task, background: &mut Background, peak: &Component) {
    let nodes = PIERS.map(|by| peak.position + by * peak.fwhm());
    let x = &task.data.x[rows_within(&task.data.x, nodes[1]..nodes[2])];
    if nodes[0] < 0.0 || nodes[3] > task.data.span() || x.len() < 3 {
        return;
    }
    let levels = background.sampled(&nodes);
    let cubic = |x: f64| -> f64 {
        let basis = |i: usize| -> f64 {
            (0..4).filter(|&j| j != i).map(|j| (x - nodes[j]) / (nodes[i] - nodes[j])).product()
        };
        (0..4).map(|i| levels[i] * basis(i)).sum()
    };
    let mut cut: Vec<f64> = x
        .iter()
        .zip(background.sampled(x))
        .map(|(&x, level)| (cubic(x) - level).min(0.0))
        .collect();
    (cut[0], cut[x.len() - 1]) = (0.0, 0.0);
    if cut.iter().any(|&cut| cut < -WORTH_BRIDGING * peak.height.abs()) {
        background.terms.push(Term::drawn(x, cut));
    }
}
