//! Finds and fits pulses that all have one shape.

use super::pulse;
use crate::control::Control;
use crate::deconvolve::error::FitError;
use crate::deconvolve::estimate::{Estimate, Task, check};
use crate::deconvolve::fitting::{Errors, Outside, Problem, Rows, Scope};
use crate::deconvolve::model::{Component, Curve, Hold, Model, Term, Tie};
use crate::deconvolve::noise::{Leftover, NoiseModel};
use crate::deconvolve::polish::Polished;
use crate::deconvolve::propose::{Proposal, Proposer, Sparse};
use crate::deconvolve::settings::{Baseline, Estimator};
use crate::deconvolve::tuning::{MISFIT, NEGLIGIBLE, PLAINLY};
use crate::psf::slot;
use crate::solve::nonlinear::{Effort, Termination};

/// Atoms and bins from a pulse's onset to its apex.
const STEPS_PER_RISE: f64 = 4.0;
/// In FWHM: the closest knots of the baseline. With closer ones it could stand in for the decays.
const KNOTS: f64 = 10.0;
/// In σ: a column that would gain less need not enter.
const SLACK: f64 = 0.05;
/// In samples: the standard deviation of a place that is only known to lie between two.
const BETWEEN_SAMPLES: f64 = 0.29;
/// In samples: a shorter rise time is not resolved.
const INSTANT: f64 = 0.5;
/// Passes that drop pulses; each drops at most every other one.
const MOST_PASSES: usize = 12;

pub(in crate::deconvolve) struct Fitter<'a> {
    pub task: &'a Task,
    pub control: &'a Control,
}

#[derive(Default)]
pub(in crate::deconvolve) struct Found {
    pub sparse: Sparse,
    pub rejected: Vec<Proposal>,
}

/// In samples: from one atom to the next.
fn step(model: &Model) -> f64 {
    (pulse(model).lead() / STEPS_PER_RISE).floor().max(1.0)
}

/// Gives every pulse the common shape. With `Tie::Own` they may change it, but only all together.
fn alike(model: &Model, tie: Tie, hold: Hold) -> Model {
    let mut alike = model.clone();
    for peak in &mut alike.peaks {
        let fwhm = model.population.fwhm_at(peak.position);
        let fresh = Component::new(&model.population, peak.position, peak.height, fwhm);
        *peak = Component { hold, classes: [0; _], significance: peak.significance, ..fresh };
        peak.ties[..=slot::PARAMETER].fill(tie);
    }
    alike
}

impl Fitter<'_> {
    fn rows(&self, estimate: &Estimate, misfit: f64) -> Rows {
        let (data, step) = (&self.task.data, step(&estimate.model));
        estimate.rows(data, &estimate.leftover(data, misfit), &[], |_| step)
    }

    fn fit(&self, estimate: &mut Estimate, rows: &Rows, steps: usize) -> Termination {
        let effort = Effort { tolerance: 0.01 * (1 + estimate.model.peaks.len()) as f64, steps };
        let problem =
            Problem::new(alike(&estimate.model, Tie::Own, Hold::Free), self.task.scope(rows));
        let (problem, end) = problem.minimised(effort, self.control);
        estimate.model = alike(problem.model(), Tie::Common, Hold::Free);
        estimate.model.sort();
        estimate.fwhm = estimate.model.population.fwhm_at(0.0);
        rows.weigh(&mut estimate.model.peaks);
        end
    }

    /// Sets up a baseline with knots at least `closest` apart. It includes the tails of the pulses
    /// that came before the signal's start.
    fn lay_baseline(&self, model: &mut Model, closest: f64) {
        let (span, kind) = (self.task.data.span(), self.task.settings.baseline);
        let degrees = match kind {
            Some(Baseline::None) => 0,
            Some(Baseline::Constant) => 1,
            None | Some(Baseline::Smooth) if span > closest => 4,
            _ => 2,
        };
        let mut curves: Vec<Curve> =
            (0..degrees).map(|degree| Curve::Polynomial { degree, span }).collect();
        curves.push(Curve::Exponential { rate: span / pulse(model).decay, span, power: 0 });
        let counts = (0..).map(|level| 1 << level);
        let spacing = |count: usize| 0.5 * span / count as f64;
        for count in counts.take_while(|&count| degrees == 4 && spacing(count) >= closest) {
            let spacing = spacing(count);
            let wavelet =
                |k: usize| Curve::Wavelet { centre: (2 * k + 1) as f64 * spacing, spacing };
            curves.extend((0..count).map(wavelet));
        }
        model.background.terms = curves.into_iter().map(Term::free).collect();
    }

    /// Fits the estimate's pulses, their common shape and a baseline that suits it.
    fn refit(&self, estimate: &mut Estimate, steps: usize) {
        let rows = self.rows(estimate, MISFIT);
        // The mean step bounds the number of knots, however long a gap is.
        let mean_step = self.task.data.span() / self.task.data.len() as f64;
        let closest =
            (KNOTS * estimate.fwhm.max(mean_step)).max(0.5 * self.task.stiffness().unwrap_or(0.0));
        self.lay_baseline(&mut estimate.model, closest);
        self.fit_sizes(&mut estimate.model, &rows);
        self.fit(estimate, &rows, steps);
    }

    /// Fits only the heights and the baseline. Returns the errors of that.
    fn fit_sizes(&self, model: &mut Model, rows: &Rows) -> Vec<Errors> {
        let scope = Scope { outside: Some(&Outside::Decides), ..self.task.scope(rows) };
        let effort = Effort { tolerance: 1.0, steps: 4 };
        let problem = Problem::new(alike(model, Tie::Common, Hold::Onset), scope)
            .minimised(effort, self.control)
            .0;
        *model = alike(problem.model(), Tie::Common, Hold::Free);
        problem.errors()
    }

    /// Learns the shape from the pulses that the estimate starts with.
    pub(super) fn learn(&self, estimate: &mut Estimate) {
        for _ in 0..2 {
            self.refit(estimate, 12);
        }
    }

    pub(super) fn measure_noise(&self, estimate: &mut Estimate, surveyed: &NoiseModel) {
        let (data, model) = (&self.task.data, &estimate.model);
        let leftover = Leftover {
            residual: &estimate.leftover(data, 0.0).residual,
            peaks: &model.sum_of(&model.peaks, &data.x),
            bare: &vec![true; data.len()],
            fwhm: pulse(model).lead(),
        };
        let noise = surveyed.remeasured(data, self.task.settings.noise, &leftover);
        // A pulse is judged by its rise, so slower noise does not compete with it.
        estimate.noise = noise.up_to_width(pulse(model).lead());
        estimate.model.negligible = NEGLIGIBLE * estimate.noise.typical_sd();
    }

    /// Replaces the estimate's pulses by those that NNLS finds over its baseline, and that reach
    /// the threshold.
    pub fn find(&self, estimate: &mut Estimate, threshold: f64) -> Result<Found, FitError> {
        let (rows, mut found) = (self.rows(estimate, MISFIT), Found::default());
        let model = &mut estimate.model;
        model.peaks = self.propose(model, &rows, &mut found.sparse)?;
        // Pulses that are far too faint must go before the others may move.
        self.prune(model, &rows, threshold / PLAINLY, &mut Vec::new())?;
        self.fit(estimate, &rows, 4);
        self.prune(&mut estimate.model, &rows, threshold, &mut found.rejected)?;
        self.refit(estimate, 8);
        self.prune(&mut estimate.model, &rows, threshold, &mut found.rejected)?;
        Ok(found)
    }

    /// One pulse for each run of neighbouring coefficients.
    fn propose(
        &self,
        model: &Model,
        rows: &Rows,
        sparse: &mut Sparse,
    ) -> Result<Vec<Component>, FitError> {
        let (population, step, lead) = (&model.population, step(model), pulse(model).lead());
        let proposer = Proposer {
            rows,
            profile: &population.profile(&population.contour_at(0.0)),
            lines: &population.lines,
            method: self.task.settings.method.unwrap_or(Estimator::Nnls),
            slack: SLACK,
            control: self.control,
        };
        let baseline = model.background.sampled(&rows.x);
        let target: Vec<f64> = rows.y.iter().zip(baseline).map(|(y, level)| y - level).collect();
        // Each atom starts half way between two samples.
        let stretch = lead + 0.5..self.task.data.span();
        let coefficients = proposer.at_every(step, stretch, &target, sparse)?;
        let pulse = |run: &[Proposal]| {
            let height: f64 = run.iter().map(|part| part.height).sum();
            let position = run.iter().map(|part| part.height * part.position).sum::<f64>() / height;
            Component::new(population, position, height, run[0].fwhm)
        };
        let runs = coefficients.chunk_by(|a, b| b.position - a.position < 1.5 * step);
        Ok(runs.flat_map(hills).map(pulse).collect())
    }

    /// Drops the pulses under `threshold`. Of two neighbours only the fainter goes in one pass,
    /// since they may share one pulse.
    fn prune(
        &self,
        model: &mut Model,
        rows: &Rows,
        threshold: f64,
        rejected: &mut Vec<Proposal>,
    ) -> Result<(), FitError> {
        for _ in 0..MOST_PASSES {
            check(self.control, 0.1)?;
            let errors = self.fit_sizes(model, rows);
            for (peak, errors) in model.peaks.iter_mut().zip(errors) {
                peak.significance = peak.height / errors.height;
            }
            let (mut peaks, lead) = (std::mem::take(&mut model.peaks), pulse(model).lead());
            let (count, gains): (_, Vec<f64>) =
                (peaks.len(), peaks.iter().map(|peak| peak.significance).collect());
            let beside =
                |k: usize| [k.wrapping_sub(1), k + 1].into_iter().filter(move |&j| j < count);
            let goes =
                |k: usize| gains[k] < threshold && beside(k).all(|j| (gains[k], k) < (gains[j], j));
            for k in (0..count).filter(|&k| goes(k)) {
                let Component { position, height, .. } = peaks[k];
                let distance = |j: usize| (peaks[j].position - position).abs();
                match beside(k).min_by(|&a, &b| distance(a).total_cmp(&distance(b))) {
                    Some(j) if distance(j) < lead.max(2.0) => {
                        peaks[j].height += height;
                        peaks[j].position +=
                            height / peaks[j].height * (position - peaks[j].position);
                    }
                    _ => rejected.push(Proposal {
                        position,
                        height,
                        fwhm: peaks[k].fwhm(),
                        gain: gains[k],
                    }),
                }
            }
            model.peaks.extend((0..).zip(peaks).filter(|(k, _)| !goes(*k)).map(|pair| pair.1));
            if model.peaks.len() == count {
                break;
            }
        }
        Ok(())
    }

    /// The last fit, with its errors.
    pub fn polish(&self, estimate: &mut Estimate) -> Polished {
        let mut rows = self.rows(estimate, 0.0);
        let end = self.fit(estimate, &rows, 30);
        let (model, scope) = (&estimate.model, Scope { trim: 1e-5, ..self.task.scope(&rows) });
        let problem = Problem::new(alike(model, Tie::Own, Hold::Free), scope);
        let (mut errors, decay) = (problem.errors(), pulse(model).decay);
        // Where no sample falls on a rise, the onset may lie anywhere between two, but no further off.
        let fixed = Problem::new(alike(model, Tie::Own, Hold::Onset), scope).errors();
        for ((errors, fixed), peak) in errors.iter_mut().zip(fixed).zip(&model.peaks) {
            if pulse(model).rise < 1.0 && errors.position > BETWEEN_SAMPLES {
                let share = BETWEEN_SAMPLES / decay;
                *errors = Errors {
                    position: BETWEEN_SAMPLES,
                    height: fixed.height.hypot(share * peak.height),
                    area: fixed.area.hypot(BETWEEN_SAMPLES * peak.height),
                    ..fixed
                };
            }
        }
        // Pulses too close to be told apart make the rise look slower, which moves every apex. A
        // rise within a sample may as well be instant.
        let fused = (1.0 + pulse(model).rise) * model.peaks.len() as f64 / self.task.data.span();
        let share = if pulse(model).rise < INSTANT { 0.5 } else { fused.min(0.5) };
        let doubt = share * pulse(model).lead();
        errors.iter_mut().for_each(|errors| errors.position = errors.position.hypot(doubt));
        let assessment = problem.assess().1;
        rows.level = model.sampled(&rows.x);
        Polished::new(errors, assessment, end, 0.0, rows)
    }
}

/// Cuts a run of coefficients after each that is lower than both its neighbours.
fn hills(run: &[Proposal]) -> Vec<&[Proposal]> {
    let is_valley = |&k: &usize| run[k].height < run[k - 1].height.min(run[k + 1].height);
    let cuts = (1..run.len() - 1).filter(is_valley).map(|k| k + 1).chain([run.len()]);
    cuts.scan(0, |start, end| Some(&run[std::mem::replace(start, end)..end])).collect()
}
