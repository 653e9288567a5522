//! Placed and removed peaks, put into a finished fit. Only the peaks that they touch are fitted
//! again; the other peaks, the common shape and the baseline stand.

use std::ops::Range;

use super::data::{FEWEST_SAMPLES, indices_within};
use super::edits::Edits;
use super::estimate::{Estimate, Task};
use super::fitting::{Errors, Outside, Problem, Scope, settle};
use super::initial::{Start, Wish, initialise};
use super::local;
use super::model::{Background, Component, Hold, Model, Term, Tie};
use super::polish::Polished;
use super::tuning::TOUCHING;
use crate::control::Control;
use crate::psf::slot;
use crate::solve::nonlinear::Effort;

/// In FWHM: how far from its peaks the samples of a refit reach.
const WINDOW_FWHM: f64 = 10.0;
/// In FWHM: two peaks are held this far apart, should they run into one.
const APART: f64 = 0.4;

/// In FWHM: the longest bin of a local fit.
const BIN: f64 = 0.25;
/// Peaks whose widths differ by this ratio may share a centre.
const NESTED: f64 = 3.0;
/// In FWHM: the places at which a bridge rests on the baseline.
const PIERS: [f64; 4] = [-3.0, -1.5, 1.5, 3.0];
/// Share of a peak's height that the baseline must have taken up.
const WORTH_BRIDGING: f64 = 0.01;

struct Entry {
    peak: Component,
    errors: Errors,
    start: Start,
}

pub(super) struct Corrector<'a> {
    pub task: &'a Task,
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

        if wishes.is_empty() && !is_gone.contains(&true) {
            return;
        }
        let (initials, automatic) =
            (initialise(task, &estimate.model, &wishes, &is_gone), estimate.model.peaks.clone());
        let is_kept =
            |&k: &usize| !is_gone[k] && initials.iter().all(|initial| initial.host != Some(k));
        let kept = |k: usize| Entry {
            peak: automatic[k].clone(),
            errors: polished.errors[k],
            start: Start::Fitted,
        };
        let mut entries: Vec<Entry> = (0..automatic.len()).filter(is_kept).map(kept).collect();
        let mut changes: Vec<Component> = automatic
            .iter()
            .zip(&is_gone)
            .filter(|pair| *pair.1)
            .map(|pair| pair.0.clone())
            .collect();
        for initial in initials {
            if initial.host.is_none() && task.settings.baseline_may_curve() {
                bridge(task, &mut estimate.model.background, &initial.peak);
            }
            changes.extend((initial.start != Start::Fitted).then(|| initial.peak.clone()));
            let errors =
                initial.host.filter(|_| initial.start == Start::Fitted).map(|k| polished.errors[k]);
            entries.push(Entry {
                peak: initial.peak,
                errors: errors.unwrap_or_default(),
                start: initial.start,
            });
        }
        entries.sort_by(|a, b| a.peak.position.total_cmp(&b.peak.position));
        for group in groups(&estimate.model, &entries, &changes) {
            self.refit(estimate, &mut entries, &group);
        }
        entries.sort_by(|a, b| a.peak.position.total_cmp(&b.peak.position));
        (estimate.model.peaks, polished.errors) =
            entries.into_iter().map(|entry| (entry.peak, entry.errors)).unzip();
        polished.update_bins(task, estimate);
    }

    /// Fits the entries of one group. The estimate still has the automatic peaks.
    fn refit(&self, estimate: &mut Estimate, entries: &mut [Entry], group: &[usize]) {
        let peaks: Vec<Component> = group.iter().map(|&k| entries[k].peak.clone()).collect();
        let others: Vec<Component> = (0..entries.len())
            .filter(|k| !group.contains(k))
            .map(|k| entries[k].peak.clone())
            .collect();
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
            unlisted: Vec::new(),
            ..*estimate
        };
        let extras = group.iter().filter(|&&k| entries[k].start == Start::Extra).count();
        // If the common shape was learned from these peaks alone, it is fitted again with them.
        let is_alone = others.is_empty()
            && extras > 0
            && model.population.family.is_learned()
            && estimate.irregularity <= 0.5;
        if is_alone {
            start.model.clear_shape_corrections();
        }
        let fit = |mut local: Estimate| {
            let errors = fit_locally(&task, &mut local, is_alone, self.control);
            (local, errors)
        };
        let (mut local, mut errors) = fit(start.clone());
        if keep_apart(&local.model.peaks, &mut start.model.peaks) {
            (local, errors) = fit(start);
        }
        // Each value that a new peak is free to choose, beside its height, gains 1 by chance.
        let is_extra = |pair: &(&usize, &Component)| entries[*pair.0].start == Start::Extra;
        let chance: usize =
            group.iter().zip(&local.model.peaks).filter(is_extra).map(|pair| freedom(pair.1)).sum();
        let gain_sd = (gain(&task, model, &local) - chance as f64).max(0.0).sqrt();
        for ((&k, peak), errors) in group.iter().zip(&local.model.peaks).zip(errors) {
            let (entry, doubt) = (&mut entries[k], local.baseline_doubt(&task.data, peak, 2.0));
            let errors = errors.over_baseline(peak, doubt);
            let is_known = entry.start == Start::Fitted;
            let significance =
                if is_known { entry.peak.significance } else { peak.height.abs() / errors.height };
            entry.errors = Errors {
                area: errors.area.max(entry.errors.area),
                height: errors.height.max(entry.errors.height),
                ..errors
            };
            entry.peak = Component { significance, ..peak.clone() };
        }
        let mut new: Vec<usize> =
            group.iter().copied().filter(|&k| entries[k].start != Start::Fitted).collect();

        new.sort_by(|&a, &b| entries[a].peak.height.abs().total_cmp(&entries[b].peak.height.abs()));
        for &k in &new[..extras] {
            entries[k].peak.significance = entries[k].peak.significance.min(gain_sd);
        }
        if is_alone {
            estimate.model.population = local.model.population;
        }
    }

    fn window(&self, model: &Model, peaks: &[Component]) -> Range<usize> {
        let reach = |peak: &Component| {
            let lines = model.population.lines.span(peak.position);
            peak.position + lines.start - WINDOW_FWHM * peak.fwhm()
                ..peak.position + lines.end + WINDOW_FWHM * peak.fwhm()
        };
        let stretch = peaks.iter().map(reach).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let (x, samples) =
            (&self.task.data.x, indices_within(&self.task.data.x, stretch.unwrap_or_default()));
        samples.start.saturating_sub(FEWEST_SAMPLES)..x.len().min(samples.end + FEWEST_SAMPLES)
    }
}

/// The entries that the changes touch, in groups that can be fitted apart. Tied peaks move together.
fn groups(model: &Model, entries: &[Entry], changes: &[Component]) -> Vec<Vec<usize>> {
    let distance = |a: &Component, b: &Component| a.line_distance(b, &model.population.lines);
    let is_touched =
        |&k: &usize| changes.iter().any(|change| distance(change, &entries[k].peak) < TOUCHING);
    let touched: Vec<usize> = (0..entries.len()).filter(is_touched).collect();
    if touched.iter().any(|&k| entries[k].peak.is_tied()) {
        return vec![
            (0..entries.len())
                .filter(|k| touched.contains(k) || entries[*k].peak.is_tied())
                .collect(),
        ];
    }
    touched
        .chunk_by(|&a, &b| distance(&entries[a].peak, &entries[b].peak) < 2.0 * TOUCHING)
        .map(<[usize]>::to_vec)
        .collect()
}

fn fit_locally(
    task: &Task,
    local: &mut Estimate,
    is_alone: bool,
    control: &Control,
) -> Vec<Errors> {
    if local.irregularity > 0.5 {
        return local::fit(task, local, control).errors;
    }
    let plain = local.bins(&task.data, &local.leftover(&task.data), &[], |_| BIN * local.fwhm);
    let (outside, mut errors) = ((!is_alone).then_some(&Outside::Decides), Vec::new());
    // The second fit knows the misfit that the first has left.
    for _ in 0..2 {
        let bins = local.widened(&plain, |own| own);
        let scope = Scope { outside, trim: 1e-5, ..task.scope(&bins) };
        settle(&mut local.model, scope, Effort { tolerance: 0.01, steps: 30 }, 2, control);
        errors = Problem::new(local.model.opened(), scope).errors();
        local.measure_misfit(&plain);
    }
    errors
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
        + peak.ties[..slot::SHAPE_CORRECTIONS].iter().filter(|&&tie| tie == Tie::Own).count()
}

/// In χ²: how much better the local fit is than the automatic one.
fn gain(task: &Task, automatic: &Model, local: &Estimate) -> f64 {
    let plain = local.bins(&task.data, &local.leftover(&task.data), &[], |_| BIN * local.fwhm);
    let bins = local.widened(&plain, |own| own);
    bins.misfit(&automatic.sampled(&bins.x), |_| {}) - bins.misfit(&bins.level, |_| {})
}

/// A baseline may have taken up the peak on which a peak is placed. This cuts it back to the cubic
/// through its own level on both sides.
fn bridge(task: &Task, background: &mut Background, peak: &Component) {
    let nodes = PIERS.map(|by| peak.position + by * peak.fwhm());
    let x = &task.data.x[indices_within(&task.data.x, nodes[1]..nodes[2])];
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
