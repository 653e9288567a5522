//! Reads a signal that no formula describes by its outline. There the evidence between flexible
//! shapes and baselines swings with every trifle, so here each step is taken from the data: the
//! `crests`, a `floor` under them, NNLS on what lies above it, a stiff fit of the `clusters`, a
//! second look at their `flanks`, and the peaks' `shares`.

mod clusters;
mod crests;
mod curvature;
mod flanks;
mod floor;
mod shares;
mod skim;
mod valleys;

use flanks::Flanks;
use shares::Followed;
use skim::Pedestal;

use super::anchors;
use super::data::{Data, rows_within};
use super::error::FitError;
use super::estimate::{Estimate, Task};
use super::fitting::{Errors, Feature};
use super::model::{Background, Component, Crest, Hold, Model, Population, Term, Widths};
use super::noise::{Leftover, NoiseModel};
use super::polish::Polished;
use super::propose::{Proposal, Proposer, Sparse};
use super::settings::Estimator;
use super::stats::rms;
use super::tuning::{FLOOR_REACH, GLITCH_FWHM, MARGIN, MISFIT, NEGLIGIBLE, OUTSTANDING, SUPPORTED};
use crate::control::Control;
use crate::psf::{Family, Shape};

/// Share of the margin that is added for crests, which are sought at every width.
const EXTRA_MARGIN: f64 = 0.4;
/// A crest counts in full once NNLS finds this share of its height.
const CONFIRMED: f64 = 0.4;
/// A typical peak is far wider than a glitch from this ratio on.
const FAR_WIDER: f64 = 5.0;
/// The survey's noise is too low by this factor at most.
const TOO_CALM: f64 = 3.0;
/// The integral of a Gaussian's square, at height 1, over its FWHM.
const SQUARES_PER_FWHM: f64 = 0.753;

/// What does not change when the list of peaks does.
#[derive(Clone)]
pub(super) struct Outline {
    /// With the noise of the signal itself, and no peaks.
    blank: Estimate,
    dips: Vec<Crest>,
}

/// The outcome of NNLS.
pub(super) struct Traced {
    pub outline: Outline,
    /// With a peak for each crest, not yet fitted.
    pub estimate: Estimate,
    pub sparse: Sparse,
    pub rejected: Vec<Proposal>,
}

/// Finds the peaks that reach `threshold`. `None` if the signal has no crest.
pub(super) fn trace(
    task: &Task,
    noise: &NoiseModel,
    threshold: f64,
    control: &Control,
) -> Result<Option<Traced>, FitError> {
    let (data, noise) = (&task.data, &noise.calmed(&task.data));
    let least = (1.0 + EXTRA_MARGIN * MARGIN) * threshold;
    let Some(relief) = crests::relief(data, noise, least) else {
        return Ok(None);
    };
    let model = Model {
        peaks: Vec::new(),
        population: Population::new(
            Family::Formula(Shape::Learned),
            Widths::Learned,
            relief.fwhm,
            0.0..data.span(),
        ),
        background: Background::default(),
        negligible: NEGLIGIBLE * noise.typical_sd(),
    };
    let outline = Outline {
        blank: Estimate { model, noise: noise.clone(), fwhm: relief.fwhm },
        dips: relief.dips,
    };
    let first = outline.confirm(task, &relief.crests, threshold, control)?;
    let mut fitted = first.estimate.clone();
    let known = outline.start(&mut fitted.model);
    clusters::fit_plainly(task, &mut fitted, &known, control);
    let mut crests = outline.shoulders(task, &fitted, &known, least);
    Outline::measure_noise(task, &mut fitted);
    crests.extend(&known);
    let is_supported = stands_in(data, &fitted);
    let stands = |crest: &Crest| crest.significance > TOO_CALM * threshold || is_supported(crest);
    if crests.len() == known.len() && crests.iter().all(stands) {
        return Ok(Some(first));
    }
    crests.retain(stands);
    crests.sort_by(|a, b| a.position.total_cmp(&b.position));
    let mut second = outline.confirm(task, &crests, threshold, control)?;
    second.rejected.extend(first.rejected);
    Ok(Some(second))
}

/// The survey takes its noise from the calmest stretches, which in smoothed noise are far too calm.
/// So a crest's height must also be supported in the noise that a first fit leaves. Misfit elsewhere
/// raises that, so it is enough to stand far out of what is left nearby.
fn stands_in(data: &Data, fitted: &Estimate) -> impl Fn(&Crest) -> bool {
    let (noise, residual) = (&fitted.noise, fitted.leftover(data, 0.0).residual);
    let typical = noise.typical_sd();
    move |crest| {
        let row = data.row_at(crest.position);
        let (sd, width) =
            (noise.variance[row].sqrt().min(typical), crest.fwhm / data.step_at_row(row));
        let averaging = (SQUARES_PER_FWHM * width).sqrt() / noise.at_width(crest.fwhm);
        let reach = FLOOR_REACH * crest.fwhm;
        let near = &residual[rows_within(&data.x, crest.position - reach..crest.position + reach)];
        let mean = near.iter().sum::<f64>() / near.len() as f64;
        let ripple = rms(&near.iter().map(|left| left - mean).collect::<Vec<_>>());
        crest.height * averaging.max(1.0) > SUPPORTED * sd || crest.height > OUTSTANDING * ripple
    }
}

/// What the peaks were skimmed off becomes baseline.
fn lift_floor(data: &Data, crests: &[Crest], pedestals: &[Pedestal], estimate: &mut Estimate) {
    let (residual, mut lifts) = (estimate.leftover(data, 0.0).residual, vec![0.0; data.len()]);
    for (&crest, pedestal) in crests.iter().zip(pedestals) {
        pedestal.lift(data, crest, &residual, &mut lifts);
    }
    let background = &mut estimate.model.background;
    let lifted = background.sampled(&data.x).into_iter().zip(lifts).map(|(level, by)| level + by);
    background.terms = vec![Term::drawn(&data.x, lifted.collect())];
}

impl Outline {
    /// NNLS on what lies above the floor says which of these crests are peaks.
    fn confirm(
        &self,
        task: &Task,
        crests: &[Crest],
        threshold: f64,
        control: &Control,
    ) -> Result<Traced, FitError> {
        let (data, mut estimate) = (&task.data, self.blank.clone());
        self.lay_floor(task, crests, &mut estimate);

        let features: Vec<Feature> = crests
            .iter()
            .map(|crest| Feature { position: crest.position, fwhm: crest.fwhm })
            .collect();
        let rows = estimate.rows(data, &estimate.leftover(data, 0.0), &features, |_| estimate.fwhm);
        let population = &estimate.model.population;
        let profile = population.profile(&population.contour_at(0.0));
        let method = task.settings.method.unwrap_or(Estimator::Nnls);
        let proposer = Proposer {
            rows: &rows,
            profile: &profile,
            lines: &population.lines,
            method,
            slack: 0.0,
            control,
        };
        let mut sparse = Sparse::default();
        let (mut rejected, baseline) = (Vec::new(), estimate.model.background.sampled(&data.x));
        for (crest, proposal) in crests.iter().zip(proposer.pool(&features, &mut sparse)?) {
            // What rides on a tall peak must also stand out from the unevenness of that.
            let row = data.row_at(crest.position);
            let unevenness =
                2.0 * MISFIT * (data.y[row] - baseline[row] - 2.0 * crest.height).max(0.0);
            let clearness = crest.height / (crest.height / crest.significance).hypot(unevenness);
            // Between two dips the signal bends over too, but NNLS finds nothing on the baseline.
            let found = proposal.height / crest.height;
            let mut gain = clearness * (found / CONFIRMED).min(1.0).powi(4);
            // Wild samples are commoner than Gaussian noise allows, so a glitch among far wider peaks must
            // also pass in their noise. What NNLS pooled from a neighbour does not count.
            if crest.fwhm < (GLITCH_FWHM * data.step_at_row(row)).min(estimate.fwhm / FAR_WIDER) {
                gain = gain.min(proposal.gain / (0.5 * found).max(1.0));
            }
            if gain >= threshold {
                let peak = Component::new(population, crest.position, crest.height, crest.fwhm);
                let hold = Hold::Crest { crest: *crest, slack: 0.0 };
                estimate.model.peaks.push(Component { hold, ..peak });
            } else {
                rejected.push(Proposal { gain, ..proposal });
            }
        }
        Ok(Traced { outline: self.clone(), estimate, sparse, rejected })
    }

    /// The crests that the flanks of the estimate's peaks have hidden.
    fn shoulders(
        &self,
        task: &Task,
        estimate: &Estimate,
        known: &[Crest],
        least: f64,
    ) -> Vec<Crest> {
        let (data, noise) = (&task.data, self.noise());
        let peaks = estimate.model.sum_of(&estimate.model.peaks, &data.x);
        let Some(left) = crests::relief(&data.less(&peaks), noise, least) else {
            return Vec::new();
        };
        let flanks = Flanks { data, noise, known, peaks: &peaks, fwhm: estimate.fwhm };
        let shows = |crest: &Crest| !flanks.may_own(crest) && flanks.clearness(crest) > least;
        left.crests.into_iter().filter(shows).collect()
    }

    pub fn noise(&self) -> &NoiseModel {
        &self.blank.noise
    }

    /// Returns the doubt of the baseline under each crest.
    fn lay_floor(&self, task: &Task, crests: &[Crest], estimate: &mut Estimate) -> Vec<f64> {
        let mut floor = floor::draw(&task.data, &self.blank, crests, &self.dips);
        if let Some(length) = task.stiffness() {
            floor.stiffen(length);
        }
        anchors::impose(&task.data, &task.settings, self.blank.fwhm, &mut floor.level);
        estimate.model.background.terms = vec![Term::drawn(&task.data.x, floor.level)];
        floor.doubts
    }

    /// Starts each peak afresh, from its crest or from where it was placed. Returns the crests.
    fn start(&self, model: &mut Model) -> Vec<Crest> {
        let crests: Vec<Crest> = model.peaks.iter().map(Component::crest).collect();
        model.population = self.blank.model.population.clone();
        let start = |(k, old)| clusters::start(&model.population, &crests, k, old);
        model.peaks = model.peaks.iter().enumerate().map(start).collect();
        crests
    }

    /// Fits the peaks over the baseline that the estimate has. They are in the order of their crests.
    pub fn refit(&self, task: &Task, estimate: &mut Estimate, control: &Control) -> Vec<Errors> {
        let crests = self.start(&mut estimate.model);
        clusters::fit(task, estimate, &crests, control);
        shares::follow(task, estimate, control);
        shares::follow(task, estimate, control).errors
    }

    /// Fits the peaks that were traced, over a floor that is drawn for them.
    pub fn polish(&self, task: &Task, estimate: &mut Estimate, control: &Control) -> Polished {
        let (data, crests) = (&task.data, self.start(&mut estimate.model));
        let doubts = self.lay_floor(task, &crests, estimate);
        clusters::fit(task, estimate, &crests, control);
        shares::follow(task, estimate, control);
        Self::measure_noise(task, estimate);
        let Followed { mut errors, unknowns, settled, pedestals } =
            shares::follow(task, estimate, control);
        lift_floor(data, &crests, &pedestals, estimate);
        for (k, errors) in errors.iter_mut().enumerate() {
            estimate.model.peaks[k].significance = crests[k].significance;
            // The baseline rests on about a width of samples at each foot.
            let peak = &estimate.model.peaks[k];
            let taste = doubts[k].hypot(pedestals[k].doubt());
            *errors =
                errors.over_baseline(peak, taste.hypot(estimate.baseline_doubt(data, peak, 2.0)));
        }
        let model = &mut estimate.model;
        if let Some(clearest) =
            model.peaks.iter().max_by(|a, b| a.significance.total_cmp(&b.significance))
        {
            model.population.common[1..]
                .copy_from_slice(&Population::about(&clearest.contour, 0.0..1.0).common[1..]);
        }
        let rows = estimate.rows(data, &estimate.leftover(data, 0.0), &[], |_| 2.0 * estimate.fwhm);
        // A few that stop short get the flag `poor-shape` if it matters.
        let converged = 10 * settled >= 9 * crests.len();
        Polished {
            errors,
            unknowns,
            common_verdicts: Vec::new(),
            converged,
            misfit: MISFIT,
            rows,
            scale: None,
        }
    }

    fn measure_noise(task: &Task, estimate: &mut Estimate) {
        let (data, model) = (&task.data, &estimate.model);
        let (residual, peaks) =
            (estimate.leftover(data, 0.0).residual, model.sum_of(&model.peaks, &data.x));
        let leftover = Leftover {
            residual: &residual,
            peaks: &peaks,
            bare: &model.bare(&data.x),
            fwhm: estimate.fwhm,
        };
        estimate.noise = estimate.noise.remeasured(data, task.settings.noise, &leftover);
    }
}
