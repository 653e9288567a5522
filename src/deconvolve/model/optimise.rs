//! Bounded least squares by Levenberg and Marquardt's method. Each peak has its own damping, so
//! that one awkward peak does not hold back ten thousand others.

use super::super::stats::per_sample;
use super::equations::{Equations, Own, Unknown};
use super::{Bins, Component, Freedom, Hold, Model, Samples, rows_of};
use crate::control::Control;
use crate::solve::banded::dot;

const FIRST_DAMPING: f64 = 1e-5;
const LEAST_DAMPING: f64 = 1e-11;
/// Tries at one step, each with more damping.
const MOST_TRIES: usize = 6;

/// A last fall in χ², for each peak, that moves nothing by more than a part of its error.
const SETTLED: f64 = 0.1;
/// Beyond this a side of a peak would nearly vanish.
const MOST_SKEW: f64 = 0.45;

/// When to stop.
#[derive(Clone, Copy)]
pub(in crate::deconvolve) struct Effort {
    /// A fall in χ², for each peak, that is not worth another step.
    pub tolerance: f64,
    pub steps: usize,
    pub may_bin: bool,
}

impl Effort {
    /// Enough to compare two models.
    pub const COMPARE: Self = Self { tolerance: 0.03, steps: 12, may_bin: true };

    pub const GLANCE: Self = Self { steps: 2, ..Self::COMPARE };
    /// Enough to report.
    const REPORT: Self = Self { tolerance: 3e-3, steps: 16, may_bin: true };
    const LAST_DIGIT: Self = Self { tolerance: 1e-10, steps: 25, may_bin: false };
}

pub(in crate::deconvolve) struct Optimum {
    /// χ² and the priors.
    pub cost: f64,
    pub residual: Vec<f64>,
    pub converged: bool,
}

struct Point {
    residual: Vec<f64>,
    weighted: Vec<f64>,
    cost: f64,
}

struct Damping {
    peaks: Vec<f64>,
    shared: f64,
}

impl Model {
    /// Moves the model to its nearest least-squares optimum. The peaks keep their order.
    pub fn optimise(
        &mut self,
        samples: Samples<'_>,
        freedom: Freedom,
        effort: Effort,
        control: &Control,
    ) -> Optimum {
        let point = self.point(samples);
        let Some(bins) = Bins::for_model(self, samples, &point.residual).filter(|_| effort.may_bin)
        else {
            return self.descend(samples, point, freedom, effort, control);
        };
        drop(point);
        let converged = self
            .descend(bins.samples(), self.point(bins.samples()), freedom, effort, control)
            .converged;
        let Point { residual, cost, .. } = self.point(samples);
        Optimum { cost, residual, converged }
    }

    /// The last fit. A small model is taken to the last digit, which costs little.
    pub fn polish(&mut self, samples: Samples<'_>, freedom: Freedom, control: &Control) -> Optimum {
        const SMALL: usize = 10_000;
        if self.peaks.len() * samples.x.len() > SMALL {
            return self.optimise(samples, freedom, Effort::REPORT, control);
        }
        self.psf.negligible *= 1e-5;
        let optimum = self.optimise(samples, freedom, Effort::LAST_DIGIT, control);
        self.psf.negligible *= 1e5;
        optimum
    }

    fn descend(
        &mut self,
        samples: Samples<'_>,
        mut point: Point,
        freedom: Freedom,
        effort: Effort,
        control: &Control,
    ) -> Optimum {
        let mut damping =
            Damping { peaks: vec![FIRST_DAMPING; self.peaks.len()], shared: FIRST_DAMPING };
        let (mut converged, mut last_fall) = (false, f64::INFINITY);
        // The few peaks of a large model that settle slowly are left to local fits.
        let steps = if self.is_large() { effort.steps.div_ceil(6) } else { effort.steps };
        'steps: for _ in 0..steps {
            let equations = self.equations(samples, &point.weighted, freedom);
            // Where the misfit is far above the noise, so is what counts as progress.
            let misfit = (point.cost / samples.x.len() as f64).max(1.0);
            let tolerance = effort.tolerance * misfit * self.peaks.len().max(1) as f64;
            for attempt in 0..MOST_TRIES {
                let step = self.step(&equations, &damping);
                converged = dot(&step, &equations.gradient) < tolerance;
                if converged || control.is_cancelled() {
                    break 'steps;
                }
                let trial = self.moved(&equations.unknowns, &step);
                let reached = trial.point(samples);
                let fall = point.cost - reached.cost;
                if fall > 0.0 {
                    damping.relax();
                    (*self, point) = (trial, reached);
                    (converged, last_fall) = (fall < tolerance, fall / misfit);
                    if converged {
                        break 'steps;
                    }
                    continue 'steps;
                }
                damping.tighten(&self.harm(samples, &point, &reached), attempt);
            }
            // No step helps: the optimum is on a bound, or at the limit of precision.
            converged = true;
            break;
        }
        converged |= last_fall < SETTLED * self.peaks.len().max(1) as f64;
        Optimum { cost: point.cost, residual: point.residual, converged }
    }

    fn point(&self, samples: Samples<'_>) -> Point {
        let residual = self.residual(samples.x, samples.y);
        let weighted: Vec<f64> =
            per_sample(residual.len(), |row| residual[row] * samples.weight[row]);
        Point { cost: dot(&weighted, &weighted) + self.prior_cost(), residual, weighted }
    }

    /// How much χ² rose under each peak.
    fn harm(&self, samples: Samples<'_>, before: &Point, after: &Point) -> Vec<f64> {
        let rise = |peak: &Component| {
            let reach = 1.5 * self.psf.fwhm(peak);
            let rows = rows_of(samples.x, peak, -reach..reach);
            let (before, after) = (&before.weighted[rows.clone()], &after.weighted[rows]);
            dot(after, after) - dot(before, before)
        };
        self.peaks.iter().map(rise).collect()
    }

    /// The damped step. An unknown that it would push through a bound is held, and the rest solved again.
    fn step(&self, equations: &Equations, damping: &Damping) -> Vec<f64> {
        let mut held = vec![false; equations.unknowns.len()];
        let mut step = Vec::new();
        for _ in 0..3 {
            let mut gram = equations.gram.clone();
            for (i, unknown) in equations.unknowns.iter().enumerate() {
                let diagonal = gram.diagonal_mut(i);
                // A coefficient that few samples hold would leap far past its bounds, and the cut would spoil the step.
                if let Unknown::Baseline(index) = *unknown
                    && let Some((_, bounds)) = self.background.bounded(index)
                {
                    *diagonal += (4.0 / (bounds.end - bounds.start).max(1e-12)).powi(2);
                }
                *diagonal *= match *unknown {
                    _ if held[i] => 0.0,
                    Unknown::Peak(k, _) => 1.0 + damping.peaks[k],
                    // A linear unknown needs no damping until a step has failed.
                    Unknown::Baseline(_)
                        if self.background.is_linear() && damping.shared <= FIRST_DAMPING =>
                    {
                        1.0 + 1e-4 * damping.shared
                    }
                    _ => 1.0 + damping.shared,
                };
            }
            step = gram.factorise().solve(equations.gradient.clone());
            let mut again = false;
            for (i, &unknown) in equations.unknowns.iter().enumerate() {
                if !held[i] && self.is_blocked(unknown, step[i]) {
                    (held[i], step[i], again) = (true, 0.0, true);
                }
            }
            if !again {
                break;
            }
        }
        step
    }

    fn is_blocked(&self, unknown: Unknown, step: f64) -> bool {
        let outward = |value: f64, least: f64, most: f64| {
            let slack = 1e-6 * (most - least);
            step < 0.0 && value <= least + slack || step > 0.0 && value >= most - slack
        };
        let widths = &self.psf.widths;
        match unknown {
            Unknown::Shape(index) => {
                let bounds = self.psf.family().parameters()[index];
                outward(self.psf.parameters()[index], bounds.least, bounds.most)
            }
            Unknown::Peak(k, Own::Stretch) => outward(
                self.psf.fwhm(&self.peaks[k]).ln(),
                widths.start.ln(),
                self.psf.widest(&self.peaks[k]).ln(),
            ),
            Unknown::Baseline(index) => {
                self.background.bounded(index).is_some_and(|(value, bounds)| {
                    outward(value + 0.5 * step, bounds.start, bounds.end)
                })
            }
            Unknown::Peak(k, Own::Skew) => outward(self.peaks[k].skew, -MOST_SKEW, MOST_SKEW),
            Unknown::Peak(k, Own::Position) => {
                let peak = &self.peaks[k];
                let (least, most) = self.room(peak);
                step < 0.0 && peak.position <= least || step > 0.0 && peak.position >= most
            }
            _ => false,
        }
    }

    /// The least and the most position of a peak.
    fn room(&self, peak: &Component) -> (f64, f64) {
        let half = 0.5
            * if peak.hold == Hold::Automatic {
                self.psf.trend.fwhm(peak.anchor)
            } else {
                self.psf.fwhm(peak)
            };
        match peak.hold {
            Hold::Near(position) => (position - half, position + half),
            _ => (self.psf.field.start - half, self.psf.field.end + half),
        }
    }

    /// The model after a step, cut to where the linear picture still holds.
    fn moved(&self, unknowns: &[Unknown], step: &[f64]) -> Self {
        let mut next = self.clone();
        let (mut parameters, mut drift) =
            (self.psf.parameters().to_vec(), self.psf.drift().to_vec());
        let (narrowest, widest) = (self.psf.widths.start, self.psf.widths.end);
        for (&unknown, &step) in unknowns.iter().zip(step) {
            match unknown {
                Unknown::Peak(k, own) => {
                    let peak = &mut next.peaks[k];
                    match own {
                        Own::Height => peak.height *= (1.0 + step / peak.height).max(0.1),
                        Own::Position => {
                            let (reach, (least, most)) =
                                (0.5 * self.psf.fwhm(&self.peaks[k]), self.room(peak));
                            peak.position =
                                (peak.position + step.clamp(-reach, reach)).clamp(least, most);
                        }
                        Own::Stretch => peak.stretch += step.clamp(-0.5, 0.5),
                        Own::Skew => {
                            peak.skew =
                                (peak.skew + step.clamp(-0.2, 0.2)).clamp(-MOST_SKEW, MOST_SKEW)
                        }
                    }
                }
                Unknown::Baseline(index) => next.background.adjust(index, step),
                Unknown::Trend(term) => {
                    let log = &mut next.psf.trend.logs[term];
                    let least =
                        if self.psf.trend.logs.len() == 1 { narrowest } else { 0.3 * narrowest };
                    *log = (*log + step.clamp(-0.4, 0.4)).clamp(least.ln(), widest.ln());
                }
                Unknown::Shape(index) => {
                    let bounds = self.psf.family().parameters()[index];
                    parameters[index] = (parameters[index] + step.clamp(-0.7, 0.7))
                        .clamp(bounds.least, bounds.most);
                }
                Unknown::Drift(term) => drift[term] += step.clamp(-0.7, 0.7),
            }
        }
        if parameters != self.psf.parameters() || drift != self.psf.drift() {
            next.psf.set_shape(parameters, drift);
        }
        for peak in next.peaks.iter_mut().filter(|peak| self.psf.stretch_scatter(peak).is_some()) {
            let fwhm = next.psf.fwhm(peak);
            peak.stretch += (fwhm.min(self.psf.widest(peak)).max(narrowest) / fwhm).ln();
        }
        next
    }
}

impl Damping {
    fn relax(&mut self) {
        for damping in self.peaks.iter_mut().chain([&mut self.shared]) {
            *damping = (0.2 * *damping).max(LEAST_DAMPING);
        }
    }

    /// First damps the peaks that did the harm; if that was not enough, everything.
    fn tighten(&mut self, harm: &[f64], attempt: usize) {
        let tighter = |damping: f64| (10.0 * damping).max(1e-3);
        let worst = harm.iter().copied().fold(0.0, f64::max);
        let everything = attempt >= 2 || worst <= 0.0 || harm.len() <= 3;
        for (damping, &harm) in self.peaks.iter_mut().zip(harm) {
            if everything || harm > 0.01 * worst {
                *damping = tighter(*damping);
            }
        }
        if everything || attempt > 0 {
            self.shared = tighter(self.shared);
        }
    }
}
