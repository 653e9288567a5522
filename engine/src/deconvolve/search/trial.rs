//! Tries one change to the list of peaks, on the stretch that it touches, and says by how much the
//! evidence favours it.

use super::hidden;
use super::patience::ALIKE;
use super::site::{Site, say, weight_of};
use super::starts::{absorb_first, nest_first, wing_first};
use crate::control::Control;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::fitting::{Assessment, Rows, Scope, settle};
use crate::deconvolve::model::{Component, Model, Term, Widths, common_index};
use crate::deconvolve::propose::{Proposal, Proposer};
use crate::deconvolve::settings::Estimator;
use crate::deconvolve::tuning::{BESIDE, CARRIED, LIKE_PAIR, PAIRED, UNLIKE, UNRESOLVED};
use crate::psf::{Profile, slot};
use crate::solve::nonlinear::Effort;

const EFFORT: Effort = Effort { tolerance: 0.5, steps: 10 };
/// In FWHM: a peak's misfit is summed this near.
const UNDER_PEAK: f64 = 1.5;
/// A rider is this many times narrower than its host, if it is on its top.
const FAR_NARROWER: f64 = 4.0;
/// In FWHM, and as a share of the height: a foot that may be a band.
const FOOT_DISTANCE: f64 = 1.2;
const FOOT_LEVEL: f64 = 0.06;
/// In FWHM: where a peak's top is sought, and the valleys beside it.
const TOP: f64 = 0.4;
const VALLEYS: f64 = 2.5;
/// Share of its height by which a peak's own top stands out, at least and at most.
const OWN_TOP: f64 = 0.15;
const MOST_TOP: f64 = 2.0;
/// In σ: a column that would gain less need not enter.
const SLACK: f64 = 0.01;
/// Share of the common lean with which a split starts.
const KEPT_LEAN: f64 = 0.3;
/// In the FWHM of the whole: its widest part, and how far off a part may lie.
const WIDEST_PART: f64 = 0.8;
const PARTS_REACH: f64 = 1.8;
/// In FWHM: a part this near lies within the whole.
const WITHIN: f64 = 0.7;

#[derive(Clone)]
pub(super) enum Move {
    Add(Box<Component>),
    /// The peak with this index.
    Split(usize),
    /// Into a line and a band at one centre.
    Nest(usize),
    /// NNLS proposes it and the peaks around it anew, all of the usual width.
    Even(usize),
    /// Its neighbours take over what they can.
    Drop(usize),
}

impl Move {
    /// The index of the listed peak that it changes.
    fn subject(&self) -> Option<usize> {
        match *self {
            Self::Add(_) => None,
            Self::Split(k) | Self::Nest(k) | Self::Even(k) | Self::Drop(k) => Some(k),
        }
    }
}

/// A reading of a site.
struct Fitted {
    model: Model,
    cost: f64,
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
    pub estimate: &'a Estimate,
    pub rows: &'a Rows,
    pub assessment: &'a Assessment,
    control: &'a Control,
    /// The model on the rows.
    pub level: Vec<f64>,
    /// What all rows say of each term of the baseline.
    pub term_weights: Vec<f64>,
    /// The sum of each peak's say in the common shape.
    pub total_say: f64,
    pub widest: f64,
    trusts_shape: bool,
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

    /// In χ²: the most that a second peak could gain in the place of this one.
    pub fn suspicion(&self, k: usize) -> f64 {
        let (peak, rows) = (&self.estimate.model.peaks[k], self.rows);
        let excess =
            |row: usize| (rows.y[row] - self.level[row]).powi(2) / rows.variance[row] - 1.0;
        let misfit: f64 = peak
            .rows(&rows.x, -UNDER_PEAK * peak.fwhm()..UNDER_PEAK * peak.fwhm())
            .map(excess)
            .sum();
        let common: f64 =
            self.assessment.common_verdicts.iter().map(|verdict| verdict.burden).sum();
        misfit.max(0.0) + peak.burden.max(0.0) + common * (say(peak) / self.total_say).powi(2)
    }

    fn fit(&self, site: &Site, mut model: Model, turns: usize) -> Fitted {
        let scope = Scope { outside: Some(&site.outside), ..self.task.scope(&site.rows) };
        let cost = settle(&mut model, scope, EFFORT, turns, self.control).0.cost;
        Fitted { model, cost }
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
        let site = self.site(change, self.focus(change), change.subject());
        let starts = self.starts(change, &site);
        if starts.is_empty() {
            return None;
        }
        let (changed, unchanged): (Vec<Fitted>, Fitted) = rayon::join(
            || starts.into_iter().map(|start| self.fit(&site, start, 3)).collect(),
            || self.fit(&site, site.model.clone(), 1),
        );
        let weighed = |changed: Fitted| self.outcome(change, &site, changed, &unchanged);
        changed.into_iter().filter_map(weighed).max_by(|a, b| a.support.total_cmp(&b.support))
    }

    /// The peak that the change is about.
    fn focus<'b>(&'b self, change: &'b Move) -> &'b Component {
        match *change {
            Move::Add(ref peak) => peak,
            Move::Split(k) | Move::Nest(k) | Move::Even(k) | Move::Drop(k) => {
                &self.estimate.model.peaks[k]
            }
        }
    }

    fn splits_wide(&self, change: &Move) -> bool {
        matches!(*change, Move::Split(k) if self.may_be_pair(k))
    }

    /// The site's model with the change made, in each way that is worth a fit.
    fn starts(&self, change: &Move, site: &Site) -> Vec<Model> {
        let start = |reach: f64| {
            let mut model = site.model.clone();
            match change {
                Move::Add(peak) => model.peaks.push(Component::clone(peak)),
                Move::Split(_) => self.split(site, reach, &mut model)?,
                Move::Even(k) => self.even(site, self.odd_chain(*k).len(), &mut model)?,
                Move::Nest(_) => nest_first(&mut model),
                Move::Drop(_) => absorb_first(&site.rows, &mut model),
            }
            Some(model)
        };
        // A ripple at the foot of a wide peak can draw one part away, so it is also split within itself.
        let within = self.splits_wide(change).then_some(WITHIN);
        [PARTS_REACH].into_iter().chain(within).filter_map(start).collect()
    }

    fn outcome(
        &self,
        change: &Move,
        site: &Site,
        changed: Fitted,
        unchanged: &Fitted,
    ) -> Option<Outcome> {
        let (peaks, focus, own) =
            (&self.estimate.model.peaks, self.focus(change), change.subject());
        let Fitted { model: mut changed, cost: after } = changed;
        let mut gain = unchanged.cost - after;
        // Two peaks at one centre may only be the core and the wings of one.
        if let (Move::Nest(_) | Move::Split(_), [.., a, b]) = (change, &changed.peaks[..])
            && gain > 0.0
            && a.distance(b) < 0.5 * UNRESOLVED
            && changed.population.family.is_learned()
        {
            let mut winged = site.model.clone();
            wing_first(&mut winged);
            gain = gain.min(self.fit(site, winged, 2).cost - after);
        }
        let last = changed.peaks.len().saturating_sub(1);
        let support = match change {
            Move::Add(_)
                if last > 0 && changed.peaks[0].distance(&changed.peaks[last]) < PAIRED =>
            {
                gain * self.credit(site, &changed, &[0, last])
            }
            Move::Add(_) => gain * self.credit(site, &changed, &[last]),
            Move::Split(_) => gain * self.credit(site, &changed, &[last - 1, last]),
            Move::Nest(_) => gain * hidden::credit(&changed, &[last - 1, last], 0.0, 0.5),
            Move::Even(_) => gain,
            Move::Drop(_) => -gain * self.credit(site, &unchanged.model, &[0]),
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
            let is_apart =
                peak.distance(focus) > PAIRED || FAR_NARROWER * focus.fwhm() < peak.fwhm();
            is_apart && level / focus.height > CARRIED && site.model.population.family.is_learned()
        };
        let is_alike = |part: &Component| part.classes[slot::WIDTH] <= ALIKE;
        let support = match change {
            Move::Add(_) | Move::Drop(_) if site.model.peaks.iter().any(is_host) => support * 0.5,
            _ if self.splits_wide(change) && changed.peaks[last - 1..].iter().all(is_alike) => {
                support * LIKE_PAIR
            }
            _ if is_beside || matches!(change, Move::Split(_)) => support * BESIDE,
            _ => support,
        };
        let (essential, first) = match change {
            Move::Even(k) => (self.odd_chain(*k).len(), 0),
            _ => {
                let essential = (1 + usize::from(own.is_some())).min(site.members.len());
                (essential, essential - usize::from(own.is_some()))
            }
        };
        let (before, further) = site.members.split_at(essential);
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

    /// Whether peak `k` is wide among like peaks. With narrow ones on it, it can pass for several.
    pub fn is_wide(&self, k: usize) -> bool {
        let (population, peak) = (&self.estimate.model.population, &self.estimate.model.peaks[k]);
        let is_odd = population.own_priors[slot::WIDTH]
            .as_ref()
            .is_some_and(|group| peak.classes[slot::WIDTH] > group.usual_class().max(2));
        is_odd && peak.fwhm() > UNLIKE.exp() * population.fwhm_at(peak.position)
    }

    /// Whether it also stands alone. In a chain, its neighbours may be as wrong as it is.
    pub fn may_be_pair(&self, k: usize) -> bool {
        self.is_wide(k) && self.odd_chain(k).len() == 1
    }

    /// Whether peak `k` has a foot that its fellows lack, which may be a band under it.
    pub fn may_nest(&self, k: usize) -> bool {
        let (population, peak) = (&self.estimate.model.population, &self.estimate.model.peaks[k]);
        let profile = population.profile(&peak.contour);
        let has_foot = [-FOOT_DISTANCE, FOOT_DISTANCE]
            .iter()
            .all(|side| profile.at(side * profile.fwhm) > FOOT_LEVEL);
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
            peak.rows(&rows.x, -TOP * fwhm..TOP * fwhm),
            peak.rows(&rows.x, -VALLEYS * fwhm..VALLEYS * fwhm),
        );
        let y = |row: usize| sign * rows.y[row];
        let Some(top) = near.max_by(|&a, &b| y(a).total_cmp(&y(b))) else { return 0.0 };
        let fall = |side: &mut dyn Iterator<Item = usize>| {
            side.map(|row| y(top) - y(row)).take_while(|&fall| fall >= 0.0).fold(0.0, f64::max)
        };
        let prominence = fall(&mut (around.start..top).rev()).min(fall(&mut (top..around.end)));
        let noise = self.estimate.noise.variance[self.task.data.row_at(peak.position)].sqrt();
        // A ripple on a broad peak is not that peak's top, nor is a hump's top that of a ripple on it.
        let height = peak.height.abs();
        if prominence > OWN_TOP * height { prominence.min(MOST_TOP * height) / noise } else { 0.0 }
    }

    /// How far the peak makes its own top or shoulder.
    pub fn visibility(&self, peak: &Component) -> f64 {
        let model = &self.estimate.model;
        let others: Vec<&Component> =
            self.neighbours(peak).into_iter().map(|k| &model.peaks[k]).collect();
        hidden::visibility(&model.population, peak, &others)
    }

    fn proposer<'b>(&'b self, site: &'b Site, profile: &'b Profile) -> Proposer<'b> {
        Proposer {
            rows: &site.rows,
            profile,
            lines: &site.model.population.lines,
            method: Estimator::Nnls,
            slack: SLACK,
            control: self.control,
        }
    }

    /// Puts in the place of the first `count` peaks at most as many, of the usual width.
    fn even(&self, site: &Site, count: usize, model: &mut Model) -> Option<()> {
        let old: Vec<Component> = model.peaks.drain(..count).collect();
        let (population, sign) = (&model.population, old[0].height.signum());
        (old.len() > 1 && old.iter().all(|peak| peak.height * sign > 0.0)).then_some(())?;
        let profile = population.profile(&population.contour_at(old[0].position));
        let fwhm = population.fwhm_at(old[0].position);
        let (low, high) =
            old.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), peak| {
                (
                    low.min(peak.position - 0.5 * peak.fwhm()),
                    high.max(peak.position + 0.5 * peak.fwhm()),
                )
            });
        let parts = self.proposer(site, &profile).tallest(
            &site.left_by(model),
            sign,
            low..high,
            fwhm,
            old.len(),
        )?;
        let part = |part: &Proposal| Component::new(population, part.position, part.height, fwhm);
        model.peaks.extend(parts.iter().map(part));
        Some(())
    }

    /// Puts in the place of the first peak the two that NNLS makes of it.
    fn split(&self, site: &Site, reach: f64, model: &mut Model) -> Option<()> {
        let whole = model.peaks.remove(0);
        let population = &mut model.population;
        // If the common shape was learned from this peak, it already holds this peak's shoulder.
        if site.share > 0.5 && population.family.is_learned() {
            population.common[common_index(slot::BENDS)..].fill(0.0);
            population.common[common_index(slot::PARAMETER)] *= KEPT_LEAN;
            population.common_classes.last_mut().into_iter().for_each(|class| *class = 0);
        }
        let (usual, fwhm) = (
            population.contour_at(whole.position),
            population.profile(&whole.contour).width().value,
        );
        let narrower = match population.widths {
            Widths::Given => fwhm,
            _ => usual[slot::WIDTH].exp().clamp(0.5 * fwhm, WIDEST_PART * fwhm),
        };
        let profile = population.profile(&usual);
        let (target, proposer) = (site.left_by(model), self.proposer(site, &profile));
        let stretch = whole.position - reach * fwhm..whole.position + reach * fwhm;
        let parts = proposer.divide(&target, whole.height.signum(), stretch, narrower)?;
        let part = |part: Proposal| {
            Component::new(&model.population, part.position, part.height, part.fwhm)
        };
        model.peaks.extend(parts.map(part));
        Some(())
    }
}
