//! The last fit, with the list of peaks fixed, and its errors.

use super::anchors::RESTS_ON;
use super::estimate::{Estimate, Task};
use super::fitting::{Assessment, Bins, Errors, Problem, Scope, settle};
use super::local;
use super::model::{Component, Term};
use super::model::{Verdict, Widths};
use super::settings::{Baseline, Width};
use super::tuning::LEAST_MISFIT;
use crate::control::Control;
use crate::psf::slot;
use crate::solve::nonlinear::{Effort, Termination};

#[derive(Clone)]
pub(super) struct Polished {
    pub errors: Vec<Errors>,
    /// The number of values that the data decided.
    pub unknowns: f64,
    /// One for each of the population's common priors, if they were put to the test.
    pub common_verdicts: Vec<Verdict>,
    pub converged: bool,
    /// The share of a usual peak's height that counted as noise.
    pub misfit: f64,
    /// The bins of the fit, without that share, and with the final model for their level.
    pub bins: Bins,
    /// The factor on all errors, once corrections must no longer change it.
    pub scale: Option<f64>,
}

impl Polished {
    /// Makes the bins again, for a model that has changed.
    pub fn update_bins(&mut self, task: &Task, estimate: &Estimate) {
        self.bins =
            estimate.bins(&task.data, &estimate.leftover(&task.data), &[], |_| 2.0 * estimate.fwhm);
    }

    pub fn new(
        errors: Vec<Errors>,
        assessment: Assessment,
        end: Termination,
        misfit: f64,
        bins: Bins,
    ) -> Self {
        let Assessment { unknowns, common_verdicts, .. } = assessment;
        // Within this much χ² of the optimum, no value is off by more than its error.
        let converged = end.is_within(1.0 + 0.1 * unknowns);
        Self { errors, unknowns, common_verdicts, converged, misfit, bins, scale: None }
    }
}

/// A signal this short is not binned, so that it gets the exact least-squares answer.
const FEW_SAMPLES: usize = 1000;
/// Peaks and a Shirley baseline are fitted in turn, and each pass gains about a digit.
const SHIRLEY_PASSES: usize = 5;

/// Regular peaks are fitted together, and irregular ones cluster by cluster. Between the two, the
/// result moves by degrees.
pub(super) fn polish(task: &Task, estimate: &mut Estimate, control: &Control) -> Polished {
    let share = estimate.irregularity;
    if share == 0.0 {
        return together(task, estimate, control);
    }
    let mut irregular = estimate.clone();
    let mut polished = by_clusters(task, &mut irregular, control);
    if share < 1.0 {
        let errors = together(task, estimate, control).errors;
        let (model, x) = (&mut irregular.model, &task.data.x);
        for (k, regular) in estimate.model.peaks.iter().enumerate() {
            let area = |peak: &Component| peak.height * peak.profile(&model.population).area();
            let apart = (share * (1.0 - share)).sqrt() * (area(regular) - area(&model.peaks[k]));
            polished.errors[k] = errors[k].towards(polished.errors[k], share);
            polished.errors[k].area = polished.errors[k].area.hypot(apart);
            local::move_towards(&mut model.peaks[k], regular, 1.0 - share);
        }
        let levels =
            model.background.sampled(x).into_iter().zip(estimate.model.background.sampled(x));
        let levels = levels.map(|(own, regular)| regular + share * (own - regular));
        model.background.terms = vec![Term::drawn(x, levels.collect())];
    }
    *estimate = irregular;
    polished.update_bins(task, estimate);
    polished
}

fn by_clusters(task: &Task, estimate: &mut Estimate, control: &Control) -> Polished {
    let data = &task.data;
    if task.has_surveyed_baseline() {
        let baseline = if task.has_lorentzian_lines {
            task.survey.baseline.clone()
        } else {
            local::baseline(task, estimate)
        };
        estimate.model.background.terms = vec![Term::drawn(&data.x, baseline)];
    }
    let local::Followed { mut errors, unknowns, settled } = local::fit(task, estimate, control);
    let drawn = estimate.model.background.sampled(&data.x);
    // A few that stop short get the flag `poor-shape` if it matters.
    let converged = 10 * settled >= 9 * errors.len();
    for (errors, peak) in errors.iter_mut().zip(&estimate.model.peaks) {
        let sample = data.sample_at(peak.position);
        // The truth may lie anywhere between the survey's baseline and the one that was drawn.
        let lift = 0.5 * (drawn[sample] - task.survey.baseline[sample]);
        let surveyed = task.survey.baseline_error[sample].hypot(lift)
            * f64::from(task.has_surveyed_baseline());
        *errors =
            errors.over_baseline(peak, surveyed.hypot(estimate.baseline_doubt(data, peak, 2.0)));
    }
    let (common_verdicts, bins) = (Vec::new(), Bins::default());
    Polished {
        errors,
        unknowns,
        common_verdicts,
        converged,
        misfit: estimate.usual_misfit(0.0).max(LEAST_MISFIT),
        bins,
        scale: None,
    }
}

fn together(task: &Task, estimate: &mut Estimate, control: &Control) -> Polished {
    let data = &task.data;
    let longest = 2.0 * estimate.fwhm;
    let binned = |estimate: &Estimate, longest: f64| {
        estimate.bins(data, &estimate.leftover(data), &[], |_| longest)
    };
    let is_exact =
        data.len() <= FEW_SAMPLES && estimate.model.peaks.iter().all(|peak| peak.misfit == 0.0);
    let mut plain = binned(estimate, longest);
    // Whoever prescribes the whole model expects its least squares. Its misfit then widens only the errors.
    let is_prescribed = task.settings.prescribe_the_model() && !is_exact;
    let mut bins = match (is_exact, is_prescribed) {
        (true, _) => binned(estimate, 0.0),
        (_, true) => plain.clone(),
        _ => estimate.widened(&plain, |own| own),
    };
    for _ in 0..if task.settings.baseline == Some(Baseline::Shirley) { SHIRLEY_PASSES } else { 0 } {
        settle(
            &mut estimate.model,
            task.scope(&bins),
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
    let trim = if is_exact { 1e-14 } else { task.scope(&bins).trim };
    let scope = Scope { trim, ..task.scope(&bins) };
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
    if is_prescribed {
        estimate.measure_misfit(&plain);
        bins = estimate.widened(&plain, |own| own);
    }
    let model = &mut estimate.model;
    bins.doubt(&model.sampled(&bins.x), task.sign());
    let mut errors = Problem::new(model.opened(), Scope { trim, ..task.scope(&bins) }).errors();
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
    drop(bins);
    let misfit = estimate.usual_misfit(0.0);
    plain.level = estimate.model.sampled(&plain.x);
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
