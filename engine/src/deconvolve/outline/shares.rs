//! Each peak bends, by itself, to follow its share of the signal. Were they to bend together, the
//! faintest misfit would decide whose tail is whose.

use std::ops::Range;

use rayon::prelude::*;

use super::skim::{Pedestal, Skim};
use crate::control::Control;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::fitting::{Errors, Outside, Problem, Rows, Scope};
use crate::deconvolve::model::{
    Background, CLASSES, Component, Crest, Hold, Model, Population, TRAITS, Tie,
};
use crate::deconvolve::tuning::{DISPUTED, MISFIT, MISS_LASTS, TELLING_STRENGTH, TOUCHING};
use crate::psf::slot;
use crate::solve::nonlinear::Effort;

/// In FWHM: how far from a peak its rows reach.
const REACH: f64 = 10.0;
/// In FWHM: where a peak's apex is sought.
const TOP: f64 = 0.4;
/// In σ: the height from which the rows show the apex to `APEX_SLACK` of the width.
const CLEAR_APEX: f64 = 150.0;
const APEX_SLACK: f64 = 0.01;
/// Share of a peak's height in the wing by which it claims what no peak reaches.
const CLAIM: f64 = 0.01;
/// In a rider's FWHM: its host stands at least this far off.
const HOST_DISTANCE: f64 = 6.0;
/// A peak within this share of its optimum has settled.
const SETTLED: f64 = 0.01;
/// The most wings that a peak starts with once the baseline has cut them.
const CUT_WINGS: f64 = 0.4;

/// The rows, less the baseline. The share `misfit` of the signal over it counts as noise, and so
/// does as much of each peak's height far out along its wings, where the baseline has cut them.
/// The noise of a sample counts `colour` times.
pub(super) fn rows_over_baseline(
    task: &Task,
    estimate: &Estimate,
    misfit: f64,
    colour: f64,
) -> Rows {
    let (data, model) = (&task.data, &estimate.model);
    let mut leftover = estimate.leftover(data, 0.0);
    let factor = (colour / estimate.noise.at_width(estimate.fwhm)).powi(2);
    leftover.variance.iter_mut().for_each(|variance| *variance *= factor);
    // A miss lasts for a quarter of a width.
    let size =
        |height: f64, fwhm: f64| 0.5 * (misfit * height).powi(2) * (MISS_LASTS * fwhm).max(1.0);
    let peaks = model.place_all(&model.peaks, &data.x);
    estimate.add_around(
        &data.x,
        &peaks,
        |peak| size(peak.height, peak.profile.fwhm),
        |_, wing| wing * wing,
        &mut leftover.variance,
    );
    for (row, level) in model.background.sampled(&data.x).into_iter().enumerate() {
        leftover.variance[row] += size(data.y[row] - level, estimate.fwhm);
    }
    let rows = estimate.rows(data, &leftover, &[], |_| 2.0 * estimate.fwhm);
    rows.part(0..rows.len(), &model.background.sampled(&rows.x))
}

pub(super) fn alone(model: &Model, population: Population, peaks: Vec<Component>) -> Model {
    Model { peaks, population, background: Background::default(), negligible: model.negligible }
}

/// The top of a peak's own rows, if they show it to a percent of its width. Bends alone could
/// trade it for a flatter side.
fn apex(rows: &Rows, peak: &Component) -> Option<f64> {
    let near = peak.rows(&rows.x, -TOP * peak.fwhm()..TOP * peak.fwhm());
    let top = near.clone().max_by(|&a, &b| rows.y[a].total_cmp(&rows.y[b]))?;
    let is_clear = near.len() >= 5
        && top > near.start
        && top + 1 < near.end
        && rows.y[top] > CLEAR_APEX * rows.variance[top].sqrt();
    is_clear.then(|| {
        let middle = |row: usize| 0.5 * (rows.x[row] + rows.x[row + 1]);
        let [rise, fall] = [top - 1, top]
            .map(|row| (rows.y[row + 1] - rows.y[row]) / (rows.x[row + 1] - rows.x[row]));
        middle(top - 1) + (middle(top) - middle(top - 1)) * rise / (rise - fall)
    })
}

pub(super) struct Followed {
    /// They count what each peak has in common with its neighbours, but not the baseline.
    pub errors: Vec<Errors>,
    pub unknowns: f64,
    /// How many peaks are within their errors, or a percent, of the optimum.
    pub settled: usize,
    /// One for each peak.
    pub pedestals: Vec<Pedestal>,
}

/// A peak that has followed its part of the signal.
struct Single {
    peak: Component,
    errors: Errors,
    /// The area that may as well be its neighbours'.
    disputed: f64,
    unknowns: f64,
    is_settled: bool,
    pedestal: Pedestal,
}

/// Fits each peak, by itself, to its share of what all of them leave.
pub(super) fn follow(task: &Task, estimate: &mut Estimate, control: &Control) -> Followed {
    let singles = fit_singly(task, estimate, control);
    let mut errors: Vec<Errors> = singles.iter().map(|single| single.errors).collect();
    for (errors, pair) in errors.iter_mut().zip(singles.windows(2)) {
        // What one gains, the other loses.
        let do_touch = pair[0].peak.distance(&pair[1].peak) < TOUCHING;
        errors.area_with_next =
            -f64::from(do_touch) * pair[0].disputed.min(pair[1].disputed).powi(2);
    }
    let unknowns = singles.iter().map(|single| single.unknowns).sum();
    let settled = singles.iter().filter(|single| single.is_settled).count();
    let pedestals = singles.iter().map(|single| single.pedestal).collect();
    estimate.model.peaks = singles.into_iter().map(|single| single.peak).collect();
    Followed { errors, unknowns, settled, pedestals }
}

fn fit_singly(task: &Task, estimate: &Estimate, control: &Control) -> Vec<Single> {
    let (colour, model) = (estimate.noise.at_width(estimate.fwhm), &estimate.model);
    let rows = rows_over_baseline(task, estimate, MISFIT, colour);
    let window = |peak: &Component| peak.rows(&rows.x, -REACH * peak.fwhm()..REACH * peak.fwhm());
    // A faint wing lets the nearest peak claim what none reaches.
    let claims = |peak: &Component| -> Vec<f64> {
        let profile = model.population.profile(&peak.contour);
        let claim = |x: &f64| {
            peak.height
                * (profile.at(x - peak.position)
                    + CLAIM / (1.0 + ((x - peak.position) / peak.fwhm()).powi(2)))
        };
        rows.x[window(peak)].iter().map(claim).collect()
    };
    let claimed: Vec<(Range<usize>, Vec<f64>)> =
        model.peaks.par_iter().map(|peak| (window(peak), claims(peak))).collect();
    let mut all_claims = vec![0.0; rows.len()];
    for (window, claims) in &claimed {
        all_claims[window.clone()].iter_mut().zip(claims).for_each(|(sum, claim)| *sum += claim);
    }
    // A baseline that the user has shaped stays as it is.
    let may_lift = task.settings.anchors.is_empty() && task.settings.stiffness.is_none();
    let fit = |(peak, (window, claims)): (&Component, &(Range<usize>, Vec<f64>))| {
        let mut own = Rows {
            x: rows.x[window.clone()].to_vec(),
            variance: rows.variance[window.clone()].to_vec(),
            ..Rows::default()
        };
        own.y = model.sum_of(std::slice::from_ref(peak), &own.x);
        // A host is far wider than its rider, and far from it.
        let (top, fwhm) =
            (window.start + own.x.partition_point(|&x| x < peak.position), peak.crest().fwhm);
        let is_host = |(other, (reach, _)): &(&Component, &(Range<usize>, Vec<f64>))| {
            reach.contains(&top)
                && other.crest().fwhm > 2.0 * fwhm
                && (other.position - peak.position).abs() > HOST_DISTANCE * fwhm
        };
        let hosts: Vec<_> =
            model.peaks.iter().zip(&claimed).filter(is_host).map(|pair| pair.1).collect();
        let hosted = |k: usize| {
            let row = window.start + k;
            hosts
                .iter()
                .filter_map(|(reach, claims)| claims.get(row.checked_sub(reach.start)?))
                .sum::<f64>()
                / all_claims[row]
        };
        let bare: Vec<f64> = window
            .clone()
            .zip(&own.y)
            .map(|(row, own)| own + rows.y[row] - rows.level[row])
            .collect();
        let pedestal = if may_lift && matches!(peak.hold, Hold::Crest { .. }) {
            Pedestal::under(peak.crest(), &own.x, &bare, &rows.y[window.clone()])
        } else {
            Pedestal::default()
        };
        let skim = Skim::new(&own.x, &bare, peak.crest(), hosted, pedestal);
        let (mut area, mut common) = (f64::MIN_POSITIVE, 0.0);
        for (k, row) in window.clone().enumerate() {
            let slice = own.y[k] * (rows.x[row] - rows.x[row.saturating_sub(1)]);
            area += slice;
            common += slice * (1.0 - own.y[k] / rows.level[row].max(f64::MIN_POSITIVE)).max(0.0);
            own.y[k] += claims[k] / all_claims[row] * (rows.y[row] - rows.level[row]);
            own.y[k] += skim.share * (skim.above(own.x[k], bare[k]) - own.y[k]);
            own.variance[k] *= (skim.variance() / own.variance[k]).min(1.0).powf(skim.share);
        }
        let scope = Scope { outside: Some(&Outside::Decides), trim: 1e-5, ..task.scope(&own) };
        let effort = Effort { tolerance: 0.3, steps: 20 };
        let start = skim.restart(peak.clone(), &model.population);
        let (problem, end) =
            Problem::new(freed(model, start, &own), scope).minimised(effort, control);
        let (peak, errors) = (problem.model().peaks[0].clone(), problem.errors()[0]);
        let disputed = (DISPUTED * common / area).hypot(peak.doubt);
        let may_move = f64::from(peak.hold != Hold::Fixed);
        let errors = Errors {
            position: errors.position.hypot(may_move * 0.5 * disputed * peak.fwhm()),
            height: errors.height.hypot(disputed * peak.height),
            area: errors.area.hypot(disputed * area),
            fwhm: errors.fwhm.hypot(disputed * peak.fwhm()),
            ..errors
        };
        let is_settled = end.is_within(1.0 + (SETTLED * peak.strength).powi(2));
        Single {
            peak,
            errors,
            disputed: disputed * area,
            is_settled,
            pedestal,
            unknowns: problem.assess().1.unknowns,
        }
    };
    model.peaks.par_iter().zip(&claimed).map(fit).collect()
}

/// A model of this peak alone, with as much freedom as its own rows can use.
fn freed(model: &Model, mut peak: Component, rows: &Rows) -> Model {
    rows.weigh(std::slice::from_mut(&mut peak));
    // The baseline has cut the far wings, and only the core can bend.
    if peak.strength > TELLING_STRENGTH[slot::BENDS] && peak.ties[slot::BENDS] == Tie::Common {
        peak.contour[slot::WINGS] = peak.contour[slot::WINGS].min(CUT_WINGS);
    }
    if let (Hold::Crest { crest, slack }, Some(position)) = (peak.hold, apex(rows, &peak))
        && (position - crest.position).abs() < slack
    {
        peak.position = position;
        peak.hold =
            Hold::Crest { crest: Crest { position, ..crest }, slack: APEX_SLACK * peak.fwhm() };
    }
    peak.classes = [CLASSES - 2; TRAITS];
    let mut single = alone(
        model,
        Population::about(&peak.contour, model.population.stretch.clone()),
        vec![peak],
    );
    single.tie();
    let ties = single.peaks[0].ties[slot::PARAMETER..slot::BENDS].iter_mut();
    ties.filter(|tie| **tie == Tie::Common).for_each(|tie| *tie = Tie::Own);
    single
}
