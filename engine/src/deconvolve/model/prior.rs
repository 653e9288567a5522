//! Gaussian priors whose scale is one of a few classes. The mixture has heavy tails, and its
//! odds can be learned.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use crate::deconvolve::tuning::SCATTERS;

pub(in crate::deconvolve) const CLASSES: usize = SCATTERS.len();
/// In χ²: the most that a looser class gains before it is fitted.
const MOST_PROMISED: f64 = 4.0;

/// A class is likely up to this quantile of the posterior.
const LIKELY: f64 = 0.9;

/// A number for each class.
pub(in crate::deconvolve) type PerClass = [f64; CLASSES];

/// Values that share a class.
#[derive(Clone, Debug)]
pub(in crate::deconvolve) struct Group {
    pub slots: Range<usize>,
    /// Of the widest class.
    precision: DMatrix<f64>,
    log_variance: f64,
    /// They add up to 1.
    pub odds: PerClass,
}

/// What is known of some deviations from their prior's centre.
pub(in crate::deconvolve) struct Belief {
    pub mean: DVector<f64>,
    pub covariance: DMatrix<f64>,
}

/// The outcome of choosing a class.
#[derive(Clone, Copy, Debug)]
pub(in crate::deconvolve) struct Verdict {
    pub class: usize,
    /// The loosest that the data leave likely.
    pub loosest: usize,
    /// −2 ln(likelihood) of each class, less that of the class before.
    pub costs: PerClass,
    /// The same for the mixture.
    pub cost: f64,
    /// What these values cost in all: the most that a simpler model could save.
    pub shape_cost: f64,
}

impl Verdict {
    /// Whether the change from class `before` is worth another fit.
    pub fn matters(&self, before: usize) -> bool {
        self.class != before
            && (self.class.abs_diff(before) > 1 || self.costs[self.class].abs() > 1.0)
    }
}

impl Group {
    /// `covariance` is that of the widest class.
    pub fn new(slots: Range<usize>, covariance: DMatrix<f64>, odds: PerClass) -> Self {
        let size = slots.len();
        let (precision, log_variance) =
            invert(covariance).unwrap_or((DMatrix::identity(size, size), 0.0));
        Self { slots, precision, log_variance, odds: normalised(odds) }
    }

    pub fn independent(slots: Range<usize>, sd: f64, odds: PerClass) -> Self {
        let covariance = DMatrix::from_diagonal_element(slots.len(), slots.len(), sd * sd);
        Self::new(slots, covariance, odds)
    }

    /// `i` and `j` count from the group's first slot.
    pub fn precision(&self, class: usize, i: usize, j: usize) -> f64 {
        self.precision[(i, j)] / SCATTERS[class].powi(2)
    }

    /// ln det of the covariance.
    pub fn log_variance(&self, class: usize) -> f64 {
        self.log_variance + 2.0 * self.slots.len() as f64 * SCATTERS[class].ln()
    }

    /// The class of a member about which nothing is known.
    pub fn usual_class(&self) -> usize {
        quantile_class(self.odds, 0.5)
    }

    /// The nearest class that is allowed.
    pub fn nearest_class(&self, class: usize) -> usize {
        (0..CLASSES).filter(|&c| self.odds[c] > 0.0).min_by_key(|c| c.abs_diff(class)).unwrap_or(0)
    }

    /// How many of its values the data decide, not the prior. `belief` holds them from `start`.
    pub fn decided(&self, class: usize, belief: &Belief, start: usize) -> f64 {
        let size = self.slots.len();
        let left = belief.covariance.view((start, start), (size, size)).dot(&self.precision);
        (size as f64 - left / SCATTERS[class].powi(2)).max(0.0)
    }

    /// Takes the median class of the posterior. `belief` was reached under `class`, holds this
    /// group from index `start`, and is brought up to date.
    pub fn judge(
        &self,
        class: usize,
        most_tightening: usize,
        belief: &mut Belief,
        start: usize,
    ) -> Verdict {
        let size = self.slots.len();
        let marginal = belief.covariance.view((start, start), (size, size)).into_owned();
        let mean = belief.mean.rows(start, size).into_owned();
        let prior = |class: usize| &self.precision / SCATTERS[class].powi(2);
        let Some((posterior, log_marginal)) = invert(marginal.clone()) else {
            return Verdict {
                class,
                loosest: class,
                costs: [0.0; CLASSES],
                cost: 0.0,
                shape_cost: 0.0,
            };
        };
        // What the data alone say, in natural parameters.
        let (information, pull) = (&posterior - prior(class), &posterior * &mean);
        let before = self.log_variance(class) - log_marginal - pull.dot(&mean);
        let mut costs = [0.0; CLASSES];
        for other in (0..CLASSES).filter(|&other| other != class && self.odds[other] > 0.0) {
            costs[other] = match (&information + prior(other)).cholesky() {
                Some(factor) => {
                    let explained = pull.dot(&factor.solve(&pull));
                    self.log_variance(other) + factor.ln_determinant() - explained - before
                }
                None => costs[other.saturating_sub(1)],
            };
        }
        let (shares, cost) = mixture(self.odds, costs);
        // Groups are judged side by side, and two that can stand in for each other must not both
        // tighten at once.
        let chosen = quantile_class(shares, 0.5).max(class.saturating_sub(most_tightening));
        // A looser class promises a gain only to first order, and another fit will tell.
        let cost = if chosen > class { cost.max(-MOST_PROMISED) } else { cost };
        let shape_cost =
            (prior(class) * &mean).dot(&mean) + self.log_variance(class) - log_marginal;
        if chosen != class
            && let Some((covariance, _)) = invert(&information + prior(chosen))
        {
            let lever = belief.covariance.columns(start, size) * &posterior;
            belief.mean += &lever * (&covariance * &pull - mean);
            belief.covariance += &lever * (covariance - marginal) * lever.transpose();
        }
        let loosest = quantile_class(shares, LIKELY);
        Verdict { class: chosen, loosest, costs, cost, shape_cost: shape_cost + cost }
    }

    /// Learns the odds from each member's costs and from imagined `votes`, by expectation and
    /// maximisation.
    pub fn learn(&mut self, votes: PerClass, members: &[PerClass]) {
        if self.odds.contains(&0.0) {
            return;
        }
        self.odds = normalised(votes);
        for _ in 0..8 {
            let mut counts = votes;
            for &costs in members {
                let shares = mixture(self.odds, costs).0;
                counts.iter_mut().zip(shares).for_each(|(count, share)| *count += share);
            }
            self.odds = normalised(counts);
        }
    }
}

/// Odds that allow one class.
pub(in crate::deconvolve) fn only(class: usize) -> PerClass {
    std::array::from_fn(|other| f64::from(other == class))
}

/// The posterior odds, and −2 ln of the mixture's likelihood.
pub(in crate::deconvolve) fn mixture(odds: PerClass, costs: PerClass) -> (PerClass, f64) {
    let totals: PerClass = std::array::from_fn(|class| costs[class] - 2.0 * odds[class].ln());
    let least = totals.into_iter().fold(f64::INFINITY, f64::min);
    let shares = totals.map(|total| (0.5 * (least - total)).exp());
    (normalised(shares), least - 2.0 * shares.iter().sum::<f64>().ln())
}

fn normalised(odds: PerClass) -> PerClass {
    odds.map(|one| one / odds.iter().sum::<f64>())
}

fn quantile_class(odds: PerClass, share: f64) -> usize {
    (0..CLASSES).find(|&class| odds[..=class].iter().sum::<f64>() >= share).unwrap_or(CLASSES - 1)
}

/// The inverse of a positive definite matrix, and ln det of the matrix itself.
pub(in crate::deconvolve) fn invert(matrix: DMatrix<f64>) -> Option<(DMatrix<f64>, f64)> {
    matrix.cholesky().map(|factor| (factor.inverse(), factor.ln_determinant()))
}
