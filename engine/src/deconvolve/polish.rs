//! The last fit, with the list of peaks fixed, and its errors.

use super::anchors::RESTS_ON;
use super::estimate::{Estimate, Task};
use super::fitting::{Assessment, Errors, Problem, Rows, Scope, settle};
use super::model::{Verdict, Widths};
use super::settings::{Baseline, Width};
use super::tuning::MISFIT;
use crate::control::Control;
use crate::psf::slot;
use crate::solve::nonlinear::{Effort, Termination};

/// A row tells of misfit if that would add this share to its variance.
const TELLING: f64 = 0.2;
/// In standard deviations: χ² may exceed its mean by this much.
const CHANCE: f64 = 3.0;
/// The residual must pass with only this share of the variance that misfit is then given.
const PLAIN_MISFIT: f64 = 0.25;

#[derive(Clone)]
pub(super) struct Polished {
    pub errors: Vec<Errors>,
    /// The number of values that the data decided.
    pub unknowns: f64,
    /// One for each of the population's common priors, if they were put to the test.
    pub common_verdicts: Vec<Verdict>,
    pub converged: bool,
    /// The share of each peak's height that counted as noise.
    pub misfit: f64,
    /// The rows of the fit, without that share, and with the final model for their level.
    pub rows: Rows,
    /// The factor on all errors, once corrections must no longer change it.
    pub scale: Option<f64>,
}

impl Polished {
    /// Makes the rows again, for a model that has changed.
    pub fn update_rows(&mut self, task: &Task, estimate: &Estimate) {
        self.rows = estimate
            .rows(&task.data, &estimate.leftover(&task.data, 0.0), &[], |_| 2.0 * estimate.fwhm);
    }

    pub fn new(
        errors: Vec<Errors>,
        assessment: Assessment,
        end: Termination,
        misfit: f64,
        rows: Rows,
    ) -> Self {
        let Assessment { unknowns, common_verdicts, .. } = assessment;
        // Within this much χ² of the optimum, no value is off by more than its error.
        let converged = end.is_within(1.0 + 0.1 * unknowns);
        Self { errors, unknowns, common_verdicts, converged, misfit, rows, scale: None }
    }
}

/// A signal this short is not binned, so that it gets the exact least-squares answer.
const FEW_SAMPLES: usize = 1000;
/// Peaks and a Shirley baseline are fitted in turn, and each pass gains about a digit.
const SHIRLEY_PASSES: usize = 5;

pub(super) fn polish(task: &Task, estimate: &mut Estimate, control: &Control) -> Polished {
    let data = &task.data;
    let bins = |estimate: &Estimate, misfit: f64, longest: f64| {
        estimate.rows(data, &estimate.leftover(data, misfit), &[], |_| longest)
    };
    let longest = 2.0 * estimate.fwhm;
    let (mut plain, widened) = (bins(estimate, 0.0, longest), bins(estimate, MISFIT, longest));
    let misfit = MISFIT * misfit_needed(&plain, &widened).sqrt();
    let is_exact = misfit == 0.0 && data.len() <= FEW_SAMPLES;
    // Rows that are not used are freed here, before the fit needs the memory.
    let mut rows = match Some(widened).filter(|_| misfit == MISFIT) {
        Some(widened) => widened,
        None if misfit == 0.0 && !is_exact => plain.clone(),
        None => bins(estimate, misfit, if is_exact { 0.0 } else { longest }),
    };
    estimate.discount_dips(task, &mut rows);
    for _ in 0..if task.settings.baseline == Some(Baseline::Shirley) { SHIRLEY_PASSES } else { 0 } {
        settle(
            &mut estimate.model,
            task.scope(&rows),
            Effort { tolerance: 0.01, steps: 20 },
            1,
            control,
        );
        estimate.update_shirley(task);
    }
    let model = &mut estimate.model;
    model.population.release_widths();
    if is_exact {
        model.negligible *= 1e-6;
    }
    let tolerance = if is_exact { 1e-9 } else { 0.01 + 0.002 * model.peaks.len() as f64 };
    let trim = if is_exact { 1e-14 } else { 1e-5 };
    let scope = Scope { trim, ..task.scope(&rows) };
    let effort = Effort { tolerance, steps: 20 };
    let significances: Vec<f64> = model.peaks.iter().map(|peak| peak.significance).collect();
    let (assessment, _) =
        settle(model, scope, Effort { tolerance: tolerance.max(0.01), ..effort }, 2, control);
    model.tie();
    let (mut problem, mut end) = Problem::new(model.clone(), scope).minimised(effort, control);
    for _ in 0..8 {
        *model = problem.model().clone();
        if !model.background.update_rate() {
            break;
        }
        (problem, end) = Problem::new(model.clone(), scope).minimised(effort, control);
    }
    drop(problem);
    rows.doubt(&model.sampled(&rows.x), task.sign());
    let mut errors = Problem::new(model.opened(), Scope { trim, ..task.scope(&rows) }).errors();
    for (peak, before) in model.peaks.iter_mut().zip(significances) {
        if matches!(model.population.widths, Widths::Ruled(Width::Shared | Width::Trend))
            && !peak.hold.is_by_hand()
        {
            peak.contour[slot::WIDTH] = model.population.contour_at(peak.position)[slot::WIDTH];
        }
        if !peak.hold.is_by_hand() {
            peak.significance = before;
        }
    }
    plain.level = model.sampled(&plain.x);
    for (errors, peak) in
        errors.iter_mut().zip(&estimate.model.peaks).filter(|_| !task.settings.anchors.is_empty())
    {
        *errors = errors.over_baseline(
            peak,
            estimate.baseline_doubt(data, peak, RESTS_ON * estimate.fwhm / peak.fwhm()),
        );
    }
    Polished::new(errors, assessment, end, misfit, plain)
}

/// The share of the variance that `widened` adds to `plain` which the residual calls for.
fn misfit_needed(plain: &Rows, widened: &Rows) -> f64 {
    let more = |row: usize| widened.variance[row] - plain.variance[row];
    let telling: Vec<usize> =
        (0..plain.len()).filter(|&row| more(row) > TELLING * plain.variance[row]).collect();
    let chance = telling.len() as f64 + CHANCE * (2.0 * telling.len() as f64).sqrt();
    let suffices = |share: &f64| {
        let square = |&row: &usize| {
            (plain.y[row] - plain.level[row]).powi(2)
                / (plain.variance[row] + PLAIN_MISFIT * share * more(row))
        };
        telling.iter().map(square).sum::<f64>() <= chance
    };
    let shares = (0..12).rev().map(|halvings| 0.5_f64.powi(halvings));
    std::iter::once(0.0).chain(shares).find(suffices).unwrap_or(1.0)
}
