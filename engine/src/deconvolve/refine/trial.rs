//! Tries one change to the list of peaks, on the stretch that it touches, and says by how much the
//! evidence favours it.

use super::credit;
use super::neighbourhood::{Neighbourhood, shape_weight, weight_of};
use crate::control::Control;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::fitting::{Assessment, Bins, Scope, settle};
use crate::deconvolve::model::{CLASSES, Component, Model, Term, Widths, common_index};
use crate::deconvolve::propose::{Proposal, Proposer};
use crate::deconvolve::settings::Estimator;
use crate::deconvolve::tuning::{BESIDE, LIKE_PAIR, NARROWEST, PAIRED, UNLIKE};
use crate::psf::{Profile, slot};
use crate::solve::nonlinear::Effort;

/// The loosest class of scatter in which values count as alike.
const ALIKE: usize = 2;
const EFFORT: Effort = Effort { tolerance: 0.5, steps: 10 };
/// In FWHM: a peak's misfit is summed this near.
const UNDER_PEAK: f64 = 1.5;
/// In σ: a column that would gain less need not enter.
const SLACK: f64 = 0.01;
/// Share of the common asymmetry with which a split starts.
const KEPT_ASYMMETRY: f64 = 0.3;
/// In the FWHM of the whole: its widest part, and how far off a part may lie.
const WIDEST_PART: f64 = 0.8;
const PARTS_REACH: f64 = 1.8;
/// In FWHM: a part this near lies within the whole.
const WITHIN: f64 = 0.7;
/// The reduced χ² up to which a residual may be noise.
const NOISE_LIKE: f64 = 1.5;

#[derive(Clone)]
pub(super) enum Move {
    Add(Box<Component>),
    /// The peak with this index.
    Split(usize),
    /// Its neighbours take over what they can.
    Drop(usize),
}

impl Move {
    /// The index of the listed peak that it changes.
    fn subject(&self) -> Option<usize> {
        match *self {
            Self::Add(_) => None,
            Self::Split(k) | Self::Drop(k) => Some(k),
        }
    }
}

/// One fit of a neighbourhood.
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
    /// In σ²: how much the evidence favours the longer list, before its penalty.
    pub log_bayes_factor: f64,
}

impl Outcome {
    /// Peak `k` goes, and no other moves.
    pub fn removal(k: usize, log_bayes_factor: f64) -> Self {
        Self { before: vec![k], after: Vec::new(), moved: Vec::new(), log_bayes_factor }
    }
}

/// A fitted model, ready for trials.
pub(super) struct Bench<'a> {
    task: &'a Task,
    pub estimate: &'a Estimate,
    pub bins: &'a Bins,
    pub assessment: &'a Assessment,
    control: &'a Control,
    /// The model on the bins.
    pub level: Vec<f64>,
    /// What all bins say of each term of the baseline.
    pub term_weights: Vec<f64>,
    /// The sum of the peaks' weights in the common shape.
    pub total_say: f64,
    pub widest: f64,
}

impl<'a> Bench<'a> {
    pub fn new(
        task: &'a Task,
        estimate: &'a Estimate,
        bins: &'a Bins,
        assessment: &'a Assessment,
        control: &'a Control,
    ) -> Self {
        let model = &estimate.model;
        let term_weight = |term: &Term| weight_of(term, bins, term.curve.indices(&bins.x));
        Self {
            task,
            estimate,
            bins,
            assessment,
            control,
            level: model.sampled(&bins.x),
            term_weights: model.background.terms.iter().map(term_weight).collect(),
            total_say: model.peaks.iter().map(shape_weight).sum(),
            widest: model.peaks.iter().map(Component::fwhm).fold(0.0, f64::max),
        }
    }

    /// In χ²: the most that a second peak could gain in the place of this one.
    pub fn suspicion(&self, k: usize) -> f64 {
        let (peak, bins) = (&self.estimate.model.peaks[k], self.bins);
        let excess =
            |bin: usize| (bins.y[bin] - self.level[bin]).powi(2) / bins.variance[bin] - 1.0;
        let misfit: f64 = peak
            .indices(&bins.x, -UNDER_PEAK * peak.fwhm()..UNDER_PEAK * peak.fwhm())
            .map(excess)
            .sum();
        let common: f64 =
            self.assessment.common_verdicts.iter().map(|verdict| verdict.shape_cost).sum();
        misfit.max(0.0)
            + peak.shape_cost.max(0.0)
            + common * (shape_weight(peak) / self.total_say).powi(2)
    }

    fn fit(&self, neighbourhood: &Neighbourhood, mut model: Model, turns: usize) -> Fitted {
        let scope =
            Scope { outside: Some(&neighbourhood.outside), ..self.task.scope(&neighbourhood.bins) };
        let cost = settle(&mut model, scope, EFFORT, turns, self.control).0.cost;
        Fitted { model, cost }
    }

    /// The share of the evidence that counts for peak `k` of the longer list.
    fn credit(&self, neighbourhood: &Neighbourhood, model: &Model, k: usize) -> f64 {
        if self.task.settings.fix_the_psf() {
            return 1.0;
        }
        let (population, peak) = (&model.population, &model.peaks[k]);
        let others = model.peaks.iter().enumerate().filter(|pair| pair.0 != k).map(|pair| pair.1);
        let Some(host) = others.min_by(|a, b| peak.distance(a).total_cmp(&peak.distance(b))) else {
            return credit::plausibility(self.task, self.estimate, peak).powi(2);
        };
        let is_taught = population.family.is_learned() && neighbourhood.share > 0.5;
        let common = population
            .common_classes
            .last()
            .filter(|_| is_taught)
            .map_or(0.0, |&class| credit::inexactness(class));
        // What is left even then shows that the shape is wrong in other ways too.
        let chi_squared = neighbourhood.bins.misfit(&model.sampled(&neighbourhood.bins.x), |_| {});
        let left = (chi_squared / (NOISE_LIKE * neighbourhood.bins.len() as f64)).max(1.0);
        let exact = credit::of_shapes(model, peak, host, common) / (left * left);
        let apart = (peak.distance(host) - PAIRED).clamp(0.0, 1.0);
        let plausible = 1.0 - apart * (1.0 - credit::plausibility(self.task, self.estimate, peak));
        (exact * plausible * plausible).max(credit::of_sight(self.task, peak, host))
    }

    pub fn run(&self, change: &Move) -> Option<Outcome> {
        let neighbourhood = self.neighbourhood(change, self.focus(change), change.subject());
        let starts = self.starts(change, &neighbourhood);
        if starts.is_empty() {
            return None;
        }
        let (changed, unchanged): (Vec<Fitted>, Fitted) = rayon::join(
            || starts.into_iter().map(|start| self.fit(&neighbourhood, start, 3)).collect(),
            || self.fit(&neighbourhood, neighbourhood.model.clone(), 1),
        );
        let weighed = |changed: Fitted| self.outcome(change, &neighbourhood, changed, &unchanged);
        changed
            .into_iter()
            .filter_map(weighed)
            .max_by(|a, b| a.log_bayes_factor.total_cmp(&b.log_bayes_factor))
    }

    /// The peak that the change is about.
    pub fn focus<'b>(&'b self, change: &'b Move) -> &'b Component {
        match *change {
            Move::Add(ref peak) => peak,
            Move::Split(k) | Move::Drop(k) => &self.estimate.model.peaks[k],
        }
    }

    fn splits_wide(&self, change: &Move) -> bool {
        matches!(*change, Move::Split(k) if self.is_wide(k))
    }

    /// The neighbourhood's model with the change made, in each way that is worth a fit.
    fn starts(&self, change: &Move, neighbourhood: &Neighbourhood) -> Vec<Model> {
        let start = |reach: f64| {
            let mut model = neighbourhood.model.clone();
            match change {
                Move::Add(peak) => model.peaks.push(Component::clone(peak)),
                Move::Split(_) => self.split(neighbourhood, reach, &mut model)?,
                Move::Drop(_) => drop_first(&mut model),
            }
            Some(model)
        };
        // A ripple on the flank of a wide peak can draw one part away, so it is also split within itself.
        let within = self.splits_wide(change).then_some(WITHIN);
        [PARTS_REACH].into_iter().chain(within).filter_map(start).collect()
    }

    fn outcome(
        &self,
        change: &Move,
        neighbourhood: &Neighbourhood,
        changed: Fitted,
        unchanged: &Fitted,
    ) -> Option<Outcome> {
        let (peaks, focus, own) =
            (&self.estimate.model.peaks, self.focus(change), change.subject());
        let Fitted { model: mut changed, cost: after } = changed;
        let gain = unchanged.cost - after;
        let last = changed.peaks.len().saturating_sub(1);
        let log_bayes_factor = match change {
            Move::Add(_) => gain * self.credit(neighbourhood, &changed, last),
            Move::Split(_) => {
                gain * self.credit(neighbourhood, &changed, last).min(self.credit(
                    neighbourhood,
                    &changed,
                    last - 1,
                ))
            }
            Move::Drop(_) => -gain * self.credit(neighbourhood, &unchanged.model, 0),
        };
        let log_bayes_factor = log_bayes_factor
            / self
                .estimate
                .relative_noise(&self.task.data, focus.into(), self.bins.norm(focus.into()))
                .powi(2);
        let is_beside = neighbourhood
            .model
            .peaks
            .iter()
            .any(|peak| (f64::MIN_POSITIVE..PAIRED).contains(&peak.distance(focus)));
        let is_alike = |part: &Component| part.classes[slot::WIDTH] <= ALIKE;
        let log_bayes_factor = match change {
            _ if self.splits_wide(change) && changed.peaks[last - 1..].iter().all(is_alike) => {
                log_bayes_factor * LIKE_PAIR
            }
            _ if is_beside || matches!(change, Move::Split(_)) => log_bayes_factor * BESIDE,
            _ => log_bayes_factor,
        };
        let essential = (1 + usize::from(own.is_some())).min(neighbourhood.members.len());
        let first = essential - usize::from(own.is_some());
        let (before, further) = neighbourhood.members.split_at(essential);
        let moved = further.iter().zip(changed.peaks.drain(first..first + further.len()));
        let moved =
            moved.map(|(&k, peak)| (k, Component { ties: peaks[k].ties, ..peak })).collect();
        log_bayes_factor.is_finite().then(|| Outcome {
            before: before.to_vec(),
            after: changed.peaks,
            moved,
            log_bayes_factor,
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

    fn proposer<'b>(
        &'b self,
        neighbourhood: &'b Neighbourhood,
        profile: &'b Profile,
    ) -> Proposer<'b> {
        Proposer {
            bins: &neighbourhood.bins,
            profile,
            lines: &neighbourhood.model.population.lines,
            method: Estimator::Nnls,
            slack: SLACK,
            control: self.control,
        }
    }

    /// Puts in the place of the first peak the two that NNLS makes of it.
    fn split(&self, neighbourhood: &Neighbourhood, reach: f64, model: &mut Model) -> Option<()> {
        let whole = model.peaks.remove(0);
        let population = &mut model.population;
        // If the common shape was learned from this peak, it already holds this peak's shoulder.
        if neighbourhood.share > 0.5 && population.family.is_learned() {
            population.common[common_index(slot::SHAPE_CORRECTIONS)..].fill(0.0);
            population.common[common_index(slot::PARAMETER)] *= KEPT_ASYMMETRY;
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
        let (target, proposer) =
            (neighbourhood.left_by(model), self.proposer(neighbourhood, &profile));
        let stretch = whole.position - reach * fwhm..whole.position + reach * fwhm;
        let parts = proposer.divide(&target, whole.height.signum(), stretch, narrower)?;
        let part = |part: Proposal| Component {
            narrowest: whole.narrowest.min(NARROWEST),
            ..Component::new(&model.population, part.position, part.height, part.fwhm)
        };
        model.peaks.extend(parts.map(part));
        Some(())
    }
}

/// Takes out the first peak. Its nearest neighbour is then free to change every trait.
fn drop_first(model: &mut Model) {
    model.peaks.remove(0);
    if let Some(heir) = model.peaks.first_mut().filter(|heir| !heir.hold.is_by_hand()) {
        for (class, group) in heir.classes.iter_mut().zip(model.population.own_priors.iter()) {
            *class =
                group.as_ref().map_or(0, |group| group.nearest_class((*class).max(CLASSES - 2)));
        }
    }
}
