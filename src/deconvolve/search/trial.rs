//! Tries one change to the list of peaks, on the stretch that it touches, and says by how much the
//! evidence favours it.

use std::ops::Range;

use super::hidden;
use super::starts::{absorb_first, nest_first, wing_first};
use crate::control::Control;
use crate::deconvolve::data::rows_within;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::fitting::{Assessment, Outside, Rows, Scope, settle};
use crate::deconvolve::model::{Background, Component, Model, Term, Tie, Widths, common_index};
use crate::deconvolve::propose::{Proposal, Proposer};
use crate::deconvolve::settings::Estimator;
use crate::deconvolve::tuning::{
    BESIDE, MOST_NEIGHBOURS, PAIRED, SCATTERS, TOUCHING, UNLIKE, UNRESOLVED,
};
use crate::psf::slot;
use crate::solve::nonlinear::Effort;

const EFFORT: Effort = Effort { tolerance: 0.5, steps: 10 };

#[derive(Clone)]
pub(super) enum Move {
    Add(Box<Component>),
    /// The peak with this index.
    Split(usize),
    /// Into a line and a band at one centre.
    Nest(usize),
    /// It and its nearest neighbour become two of the usual width.
    Even(usize),
    /// Its neighbours take over what they can.
    Drop(usize),
}

pub(super) struct Outcome {
    /// The peaks that the change replaces, and those that replace them.
    pub before: Vec<usize>,
    pub after: Vec<Component>,
    /// Further neighbours, as they have moved.
    pub moved: Vec<(usize, Component)>,
    /// In σ²: how much the evidence favours the longer list, before its price.
    pub support: f64,
}

impl Outcome {
    /// Peak `k` goes, and no other moves.
    pub fn removal(k: usize, support: f64) -> Self {
        Self { before: vec![k], after: Vec::new(), moved: Vec::new(), support }
    }
}

/// A fitted model, ready for trials.
pub(super) struct Bench<'a> {
    task: &'a Task,
    estimate: &'a Estimate,
    rows: &'a Rows,
    assessment: &'a Assessment,
    control: &'a Control,
    /// The model on the rows.
    level: Vec<f64>,
    /// What all rows say of each term of the baseline.
    term_weights: Vec<f64>,
    /// The sum of each peak's say in the common shape.
    total_say: f64,
    widest: f64,
    trusts_shape: bool,
}
/// A stretch of the signal, and the part of the model that may move there.
struct Site {
    members: Vec<usize>,
    model: Model,
    rows: Rows,
    outside: Outside,
    /// The members' share of the say in the common shape.
    share: f64,
}

/// How much a peak tells of the common shape.
fn say(peak: &Component) -> f64 {
    (peak.strength.powi(-2) + (0.1 * SCATTERS[peak.classes[slot::BENDS]]).powi(2)).recip()
}

fn weight_of(term: &Term, rows: &Rows, within: Range<usize>) -> f64 {
    let values = term.curve.sampled(&rows.x[within.clone()]);
    values
        .iter()
        .zip(&rows.variance[within])
        .map(|(value, variance)| value * value / variance)
        .sum()
}

impl<'a> Bench<'a> {
    pub fn new(
        task: &'a Task,
        estimate: &'a Estimate,
        rows: &'a Rows,
        assessment: &'a Assessment,
        control: &'a Control,
        trusts_shape: bool,
    ) -> Self {
        let model = &estimate.model;
        let term_weight = |term: &Term| weight_of(term, rows, term.curve.rows(&rows.x));
        Self {
            task,
            estimate,
            rows,
            assessment,
            control,
            trusts_shape,
            level: model.sampled(&rows.x),
            term_weights: model.background.terms.iter().map(term_weight).collect(),
            total_say: model.peaks.iter().map(say).sum(),
            widest: model.peaks.iter().map(Component::fwhm).fold(0.0, f64::max),
        }
    }

    /// The peaks that overlap `focus`, the closest first. One at its very place is itself.
    pub fn neighbours(&self, focus: &Component) -> Vec<usize> {
        /// In FWHM: how far a tail may carry a small peak.
        const TAIL: f64 = 12.0;
        let model = &self.estimate.model;
        let lines = &model.population.lines;
        let span = lines.span(focus.position);
        let reach = TAIL * self.widest.max(focus.fwhm()) + span.end - span.start;
        let first = model.peaks.partition_point(|peak| peak.position < focus.position - reach);
        let near = (first..)
            .zip(&model.peaks[first..])
            .take_while(|(_, peak)| peak.position < focus.position + reach);
        let remoteness = |(k, peak): (usize, &Component)| {
            let distance = focus.line_distance(peak, lines);
            let carries = || {
                let level = peak.profile(&model.population).at(focus.position - peak.position);
                (level * peak.height).abs() > 0.3 * focus.height.abs()
            };
            let is_near = distance < TOUCHING
                || distance < TAIL && peak.height.abs() > focus.height.abs() && carries();
            let unlike = (peak.contour[slot::WIDTH] - focus.contour[slot::WIDTH]).abs();
            is_near.then(|| {
                (
                    distance.min(TOUCHING) + 0.5 * unlike
                        - 0.2 * (peak.height / focus.height).abs().ln().clamp(-3.0, 3.0),
                    k,
                )
            })
        };
        let mut found: Vec<(f64, usize)> = near
            .filter(|(_, peak)| peak.position != focus.position)
            .filter_map(remoteness)
            .collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().take(MOST_NEIGHBOURS).map(|pair| pair.1).collect()
    }

    /// In χ²: the most that a second peak could gain in the place of this one.
    pub fn suspicion(&self, k: usize) -> f64 {
        let (peak, rows) = (&self.estimate.model.peaks[k], self.rows);
        let excess =
            |row: usize| (rows.y[row] - self.level[row]).powi(2) / rows.variance[row] - 1.0;
        let misfit: f64 =
            peak.rows(&rows.x, -1.5 * peak.fwhm()..1.5 * peak.fwhm()).map(excess).sum();
        let common: f64 =
            self.assessment.common_verdicts.iter().map(|verdict| verdict.burden).sum();
        misfit.max(0.0) + peak.burden.max(0.0) + common * (say(peak) / self.total_say).powi(2)
    }

    /// With `is_whole`, every peak is a member.
    fn site(&self, focus: &Component, own: Option<usize>, is_whole: bool) -> Site {
        let (model, rows) = (&self.estimate.model, self.rows);
        let mut members: Vec<usize> = own.into_iter().chain(self.neighbours(focus)).collect();
        let mut peaks: Vec<Component> = members.iter().map(|&k| model.peaks[k].clone()).collect();
        for peak in peaks.iter_mut().skip(1 + usize::from(own.is_some())) {
            peak.ties[slot::BENDS] = Tie::Locked;
        }
        let share = peaks.iter().map(say).sum::<f64>() / self.total_say;
        if is_whole {
            let rest: Vec<usize> =
                (0..model.peaks.len()).filter(|k| !members.contains(k)).collect();
            peaks.extend(rest.iter().map(|&k| model.peaks[k].clone()));
            members.extend(rest);
        }
        let reach = |peak: &Component| {
            let (extent, fwhm) = (
                peak.profile(&model.population).line_extent(3.0 / (3.0 + peak.strength)),
                peak.fwhm(),
            );
            let side = |reach: f64| reach.clamp(fwhm, 8.0 * fwhm) + 2.0 * fwhm;
            let lines = model.population.lines.span(peak.position);
            peak.position + lines.start - side(-extent.start)
                ..peak.position + lines.end + side(extent.end)
        };
        let stretch = peaks
            .iter()
            .map(reach)
            .fold(reach(focus), |a, b| a.start.min(b.start)..a.end.max(b.end));
        let window = rows_within(&rows.x, stretch);
        // The rows outside hold each term near its value.
        let local_term = |(term, total): (&Term, &f64)| {
            let own = term.curve.rows(&rows.x);
            let shared = own.start.max(window.start)..own.end.min(window.end);
            let inside = if shared.is_empty() { 0.0 } else { weight_of(term, rows, shared) };
            let outside = (total - inside).max(0.0);
            let precision = term.precision + outside;
            (inside > 0.1 * precision).then(|| Term {
                centre: term.value * outside / precision,
                precision,
                ..term.clone()
            })
        };
        let terms =
            model.background.terms.iter().zip(&self.term_weights).filter_map(local_term).collect();
        let elsewhere = if is_whole { 0.0 } else { (1.0 - share).max(0.0) };
        let outside = match &self.assessment.common_information {
            known if elsewhere < 0.8 && !known.is_empty() => Outside::Suggests {
                centre: model.population.common,
                precision: known * elsewhere.powi(2),
            },
            _ => Outside::Decides,
        };
        let local = Model {
            peaks,
            population: model.population.clone(),
            background: Background { terms },
            negligible: model.negligible,
        };
        let mut fixed = local.sampled(&rows.x[window.clone()]);
        fixed.iter_mut().zip(&self.level[window.clone()]).for_each(|(own, all)| *own = all - *own);
        Site { members, model: local, rows: rows.part(window, &fixed), outside, share }
    }

    /// Fits a reading of the site, and returns its cost.
    fn cost(&self, site: &Site, model: &mut Model, turns: usize) -> f64 {
        let scope = Scope { outside: Some(&site.outside), ..self.task.scope(&site.rows) };
        settle(model, scope, EFFORT, turns, self.control).0.cost
    }

    /// The share of the evidence that counts for the peaks `among` those of a site's longer list.
    fn credit(&self, site: &Site, model: &Model, among: &[usize]) -> f64 {
        let population = &model.population;
        let is_taught = population.family.is_learned() && site.share > 0.5;
        let common = population
            .common_classes
            .last()
            .filter(|_| is_taught)
            .map_or(0.0, |&class| hidden::inexactness(class));
        if self.trusts_shape { 1.0 } else { hidden::credit(model, among, common, 1.0) }
    }

    pub fn run(&self, change: &Move) -> Option<Outcome> {
        let peaks = &self.estimate.model.peaks;
        let (focus, own) = match *change {
            Move::Add(ref peak) => (&**peak, None),
            Move::Split(k) | Move::Nest(k) | Move::Even(k) | Move::Drop(k) => (&peaks[k], Some(k)),
        };
        // Among a few peaks, one that is really two has misled the common shape, and so all others.
        let is_whole = matches!(change, Move::Split(_)) && peaks.len() <= 2 * MOST_NEIGHBOURS;
        let mut site = self.site(focus, own, is_whole);
        let is_even = matches!(change, Move::Even(_));
        if is_even {
            let gap = |j: &usize| (site.model.peaks[*j].position - focus.position).abs();
            let nearest = (1..site.members.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
            (gap(&nearest) < focus.fwhm() && !site.model.peaks[nearest].hold.is_by_hand())
                .then_some(())?;
            site.members.swap(1, nearest);
            site.model.peaks.swap(1, nearest);
        }

        let mut changed = site.model.clone();
        match change {
            Move::Add(peak) => changed.peaks.push(Component::clone(peak)),
            Move::Split(_) => self.split(&site, &mut changed)?,
            Move::Even(_) => {
                changed.peaks.remove(1);
                self.split(&site, &mut changed)?;
            }
            Move::Nest(_) => nest_first(&mut changed),
            Move::Drop(_) => absorb_first(&site.rows, &mut changed),
        }
        let mut unchanged = site.model.clone();
        let after = self.cost(&site, &mut changed, 3);
        let mut gain = self.cost(&site, &mut unchanged, 1) - after;
        // Two peaks at one centre may only be the core and the wings of one.
        if let (Move::Nest(_) | Move::Split(_), [.., a, b]) = (change, &changed.peaks[..])
            && gain > 0.0
            && a.distance(b) < 0.5 * UNRESOLVED
            && changed.population.family.is_learned()
        {
            let mut winged = site.model.clone();
            wing_first(&mut winged);
            gain = gain.min(self.cost(&site, &mut winged, 2) - after);
        }
        let last = changed.peaks.len().saturating_sub(1);
        let support = match change {
            Move::Add(_)
                if last > 0 && changed.peaks[0].distance(&changed.peaks[last]) < PAIRED =>
            {
                gain * self.credit(&site, &changed, &[0, last])
            }
            Move::Add(_) => gain * self.credit(&site, &changed, &[last]),
            Move::Split(_) => gain * self.credit(&site, &changed, &[last - 1, last]),
            Move::Nest(_) => gain * hidden::credit(&changed, &[last - 1, last], 0.0, 0.5),
            Move::Even(_) => gain,
            Move::Drop(_) => -gain * self.credit(&site, &unchanged, &[0]),
        };
        let support = support
            / self
                .estimate
                .relative_noise(&self.task.data, focus.into(), self.rows.norm(focus.into()))
                .powi(2);
        let is_beside = site
            .model
            .peaks
            .iter()
            .any(|peak| (f64::MIN_POSITIVE..PAIRED).contains(&peak.distance(focus)));
        // A learned tail is least sure far out, and noise may grow on a top.
        let is_host = |peak: &Component| {
            let level = peak.height
                * peak.profile(&site.model.population).at(focus.position - peak.position);
            let is_apart = peak.distance(focus) > PAIRED || 4.0 * focus.fwhm() < peak.fwhm();
            is_apart && level / focus.height > 0.3 && site.model.population.family.is_learned()
        };
        let support = match change {
            Move::Add(_) | Move::Drop(_) if site.model.peaks.iter().any(is_host) => support * 0.5,
            _ if is_beside || matches!(change, Move::Split(_)) => support * BESIDE,
            _ => support,
        };
        let essential = (1 + usize::from(own.is_some())).min(site.members.len());
        let (before, further) = site.members.split_at(essential);
        let first = essential - usize::from(own.is_some()) - usize::from(is_even);
        let moved = further.iter().zip(changed.peaks.drain(first..first + further.len()));
        let moved =
            moved.map(|(&k, peak)| (k, Component { ties: peaks[k].ties, ..peak })).collect();
        support.is_finite().then(|| Outcome {
            before: before.to_vec(),
            after: changed.peaks,
            moved,
            support,
        })
    }

    /// Whether peak `k` is wide among like peaks. With a narrow one on it, it can pass for two of them.
    pub fn may_even(&self, k: usize) -> bool {
        let (population, peak) = (&self.estimate.model.population, &self.estimate.model.peaks[k]);
        let is_odd = population.own_priors[slot::WIDTH]
            .as_ref()
            .is_some_and(|group| peak.classes[slot::WIDTH] > group.usual_class().max(2));
        is_odd && peak.fwhm() > UNLIKE.exp() * population.fwhm_at(peak.position)
    }

    /// Whether peak `k` has a foot that its fellows lack, which may be a band under it.
    pub fn may_nest(&self, k: usize) -> bool {
        let (population, peak) = (&self.estimate.model.population, &self.estimate.model.peaks[k]);
        let profile = population.profile(&peak.contour);
        let has_foot = [-1.2, 1.2].iter().all(|side| profile.at(side * profile.fwhm) > 0.06);
        let is_odd = |index: usize| {
            population.own_priors[index]
                .as_ref()
                .is_some_and(|group| peak.classes[index] > group.usual_class().max(2))
        };
        (is_odd(slot::BENDS) || is_odd(slot::WINGS))
            && has_foot
            && population.widths == Widths::Learned
    }

    /// How far the data rise to a top at this peak and fall again, in the noise of one sample.
    pub fn prominence(&self, peak: &Component) -> f64 {
        let (rows, fwhm, sign) = (self.rows, peak.fwhm(), peak.height.signum());
        let (near, around) = (
            peak.rows(&rows.x, -0.4 * fwhm..0.4 * fwhm),
            peak.rows(&rows.x, -2.5 * fwhm..2.5 * fwhm),
        );
        let y = |row: usize| sign * rows.y[row];
        let Some(top) = near.max_by(|&a, &b| y(a).total_cmp(&y(b))) else { return 0.0 };
        let fall = |side: &mut dyn Iterator<Item = usize>| {
            side.map(|row| y(top) - y(row)).take_while(|&fall| fall >= 0.0).fold(0.0, f64::max)
        };
        let prominence = fall(&mut (around.start..top).rev()).min(fall(&mut (top..around.end)));
        let noise = self.estimate.noise.variance[self.task.data.row_at(peak.position)].sqrt();
        // A ripple on a broad peak is not that peak's top.
        if prominence > 0.15 * peak.height.abs() { prominence / noise } else { 0.0 }
    }

    /// How far the peak makes its own top or shoulder.
    pub fn visibility(&self, peak: &Component) -> f64 {
        let model = &self.estimate.model;
        let others: Vec<&Component> =
            self.neighbours(peak).into_iter().map(|k| &model.peaks[k]).collect();
        hidden::visibility(&model.population, peak, &others)
    }

    /// Puts in the place of the first peak the two that NNLS makes of it.
    fn split(&self, site: &Site, model: &mut Model) -> Option<()> {
        let whole = model.peaks.remove(0);
        let population = &mut model.population;
        // A peak that has taught the common shape has taught it its shoulder.
        if site.share > 0.5 && population.family.is_learned() {
            population.common[common_index(slot::BENDS)..].fill(0.0);
            population.common[common_index(slot::PARAMETER)] *= 0.3;
            population.common_classes.last_mut().into_iter().for_each(|class| *class = 0);
        }
        let (usual, fwhm) = (
            population.contour_at(whole.position),
            population.profile(&whole.contour).width().value,
        );
        let narrower = match population.widths {
            Widths::Given => fwhm,
            _ => usual[slot::WIDTH].exp().clamp(0.5 * fwhm, 0.8 * fwhm),
        };
        let profile = population.profile(&usual);
        let mut target = model.sampled(&site.rows.x);
        target.iter_mut().zip(&site.rows.y).for_each(|(level, y)| *level = y - *level);
        let proposer = Proposer {
            rows: &site.rows,
            profile: &profile,
            lines: &model.population.lines,
            method: Estimator::Nnls,
            slack: 0.01,
            control: self.control,
        };
        let stretch = whole.position - 1.8 * fwhm..whole.position + 1.8 * fwhm;
        let parts = proposer.divide(&target, whole.height.signum(), stretch, narrower)?;
        let part = |part: Proposal| {
            Component::new(&model.population, part.position, part.height, part.fwhm)
        };
        model.peaks.extend(parts.map(part));
        Some(())
    }
}
