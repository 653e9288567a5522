//! What the peaks have in common, and how far each may differ.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::lines::Lines;
use super::prior::{CLASSES, Group, PerClass, only};
use crate::deconvolve::settings::Width;
use crate::deconvolve::tuning::{
    COMMON_ODDS, NODE_CORRELATION, NODE_NUGGET, NODE_SHARES, SHAPE_VOTES, SPREADS, WIDTH_VOTES,
};
use crate::psf::{Contour, Family, NODES_PER_SIDE, Profile, Shape, slot};

/// Coefficients of ln(FWHM) along x, which is a cubic.
pub(in crate::deconvolve) const TREND: usize = 4;
/// Share of the widths' spread by which their trend may curve.
const TREND_CURVATURE: f64 = 0.25;
/// The largest shape correction, either way.
const MOST_SHAPE_CORRECTION: f64 = 3.0;
/// A spread so wide that its prior has no effect.
const FLAT: f64 = 100.0;
/// What the first two nodes add to the FWHM.
const CORE_SHARES: [f64; 2] = [0.3, 0.2];
/// Leaves the shape corrections a trace of freedom to change the FWHM, which keeps their covariance regular.
const WIDTH_SLACK: f64 = 0.1 * NODE_NUGGET;

/// The trend, then the contour's other slots.
pub(in crate::deconvolve) type Common = [f64; TREND + slot::COUNT - 1];
/// The width, the family's parameter, the Lorentzian fraction and the shape corrections. The first slot of each is its index.
pub(in crate::deconvolve) const TRAITS: usize = 4;

/// How the widths are constrained.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::deconvolve) enum Widths {
    Learned,
    Given,
    Ruled(Width),
}

#[derive(Clone, Debug)]
pub(in crate::deconvolve) struct Population {
    pub family: Family,
    pub widths: Widths,
    pub common: Common,
    /// The centre of the prior of `common`.
    pub centre: Common,
    /// The priors of those parts of `common` that are fitted.
    pub common_priors: Arc<Vec<Group>>,
    pub common_classes: Vec<usize>,
    /// For each trait that may vary, the prior of a peak's deviation.
    pub own_priors: Arc<[Option<Group>; TRAITS]>,
    /// The stretch of x over which the trend runs; it is level outside.
    pub stretch: Range<f64>,
    pub lines: Arc<Lines>,
}

/// The index in [`Common`] of a slot other than the width.
pub(in crate::deconvolve) const fn common_index(slot: usize) -> usize {
    TREND + slot - 1
}

impl Population {
    pub fn new(family: Family, widths: Widths, fwhm: f64, stretch: Range<f64>) -> Self {
        /// A spread of ln(FWHM) that ties the widths.
        const TIED: f64 = 0.003;
        let widest = only(CLASSES - 1);
        let mut common: Common = [0.0; _];
        common[0] = fwhm.ln();
        let mut shared = Vec::new();
        if widths != Widths::Given {
            shared.push(Group::independent(0..1, 2.0 * SPREADS[0], widest));
        }
        if matches!(widths, Widths::Learned | Widths::Ruled(Width::Trend)) {
            shared.push(Group::independent(1..2, SPREADS[0], COMMON_ODDS));
            shared.push(Group::independent(2..TREND, TREND_CURVATURE * SPREADS[0], COMMON_ODDS));
        }
        let mut own: [Option<Group>; TRAITS] = Default::default();
        own[slot::WIDTH] = match widths {
            Widths::Given => None,
            Widths::Learned => Some(Group::independent(0..1, SPREADS[0], WIDTH_VOTES)),
            Widths::Ruled(Width::Free) => Some(Group::independent(0..1, SPREADS[0], widest)),
            Widths::Ruled(_) => Some(Group::independent(0..1, TIED, only(0))),
        };
        let mut vary = |slots: Range<usize>, covariance: DMatrix<f64>, odds: PerClass| {
            let indices = common_index(slots.start)..common_index(slots.end);
            shared.push(Group::new(indices, covariance.clone(), odds));
            own[slots.start] = Some(Group::new(slots.clone(), covariance, SHAPE_VOTES));
        };
        let variance = |sd: f64| DMatrix::from_element(1, 1, sd * sd);
        if family.is_learned() {
            for slot in [slot::PARAMETER, slot::LORENTZIAN_FRACTION] {
                vary(slot..slot + 1, variance(SPREADS[slot]), COMMON_ODDS);
            }
            vary(slot::SHAPE_CORRECTIONS..slot::COUNT, shape_correction_covariance(), COMMON_ODDS);
        } else {
            for (slot, parameter) in family.parameters() {
                common[common_index(slot)] = parameter.typical;
                vary(slot..slot + 1, variance(0.5 * (parameter.most - parameter.least)), widest);
            }
        }
        let start = |group: &Group| {
            group.nearest_class(if group.slots.len() > TREND { 0 } else { CLASSES - 2 })
        };
        Self {
            family,
            widths,
            common,
            centre: common,
            common_classes: shared.iter().map(start).collect(),
            common_priors: Arc::new(shared),
            own_priors: Arc::new(own),
            stretch,
            lines: Arc::default(),
        }
    }

    /// Of the learned family, with this for its common contour.
    pub fn about(contour: &Contour, stretch: Range<f64>) -> Self {
        let mut population = Self::new(
            Family::Formula(Shape::Learned),
            Widths::Learned,
            contour[slot::WIDTH].exp(),
            stretch,
        );
        population.common[common_index(slot::PARAMETER)..]
            .copy_from_slice(&contour[slot::PARAMETER..]);
        population
    }

    /// With no trend, and the common contour wide open. Its shape corrections are one class tighter.
    pub fn without_trend(mut self) -> Self {
        Arc::make_mut(&mut self.common_priors)
            .retain(|group| !(1..TREND).contains(&group.slots.start));
        let class = |group: &Group| CLASSES - if group.slots.len() > 1 { 2 } else { 1 };
        Self { common_classes: self.common_priors.iter().map(class).collect(), ..self }
    }

    /// With no shape corrections and no trend, and the rest of the common contour wide open.
    pub fn without_shape_corrections(mut self) -> Self {
        Arc::make_mut(&mut self.common_priors).retain(|group| group.slots.len() == 1);
        Arc::make_mut(&mut self.own_priors)[slot::SHAPE_CORRECTIONS] = None;
        self.without_trend()
    }

    /// What each coefficient of the trend is multiplied by at `x`: Legendre's polynomials.
    pub fn trend_terms(&self, x: f64) -> [f64; TREND] {
        let Range { start, end } = self.stretch;
        let t = ((2.0 * x - start - end) / (end - start)).clamp(-1.0, 1.0);
        [1.0, t, 1.5 * t * t - 0.5, t * (2.5 * t * t - 1.5)]
    }

    /// The usual contour at `x`, were the common values these.
    pub fn contour_from(&self, common: &Common, x: f64) -> Contour {
        let width = self.log_width(common, x);
        std::array::from_fn(|slot| if slot == 0 { width } else { common[common_index(slot)] })
    }

    fn log_width(&self, common: &Common, x: f64) -> f64 {
        self.trend_terms(x).iter().zip(common).map(|(term, by)| term * by).sum()
    }

    pub fn contour_at(&self, x: f64) -> Contour {
        self.contour_from(&self.common, x)
    }

    pub fn fwhm_at(&self, x: f64) -> f64 {
        self.log_width(&self.common, x).exp()
    }

    /// Makes the trend the cubic that comes nearest to these widths over its stretch.
    pub fn follow_widths(&mut self, fwhm_at: impl Fn(f64) -> f64) {
        const POINTS: usize = 256;
        let Range { start, end } = self.stretch;
        let mut trend = [0.0; TREND];
        for x in (0..POINTS).map(|k| start + (end - start) * (k as f64 + 0.5) / POINTS as f64) {
            for (degree, term) in self.trend_terms(x).into_iter().enumerate() {
                trend[degree] +=
                    (2 * degree + 1) as f64 * term * (fwhm_at(x).ln() - self.common[0])
                        / POINTS as f64;
            }
        }
        self.common.iter_mut().zip(trend).for_each(|(value, change)| *value += change);
    }

    /// Of the main line.
    pub fn profile(&self, contour: &Contour) -> Profile {
        Profile::new(&self.family, contour, 1.0)
    }

    /// The range of a slot other than the width, for the common value.
    pub fn range_of(&self, slot: usize) -> Range<f64> {
        match (slot, self.family.parameter()) {
            (slot::PARAMETER, Some(parameter)) => parameter.least..parameter.most,
            (slot::LORENTZIAN_FRACTION, _) => 0.0..1.0,
            _ => -MOST_SHAPE_CORRECTION..MOST_SHAPE_CORRECTION,
        }
    }

    /// Learns how often each class of scatter occurs. `costs` holds those of each trait's members.
    pub fn learn_scatter(&mut self, costs: &[Vec<PerClass>; TRAITS]) {
        for (index, group) in Arc::make_mut(&mut self.own_priors).iter_mut().enumerate() {
            let votes = if index == slot::WIDTH { WIDTH_VOTES } else { SHAPE_VOTES };
            group.iter_mut().for_each(|group| group.learn(votes, &costs[index]));
        }
    }

    /// Takes away the prior's slight pull on the widths that the user called free or shared, so
    /// that they come out as plain least squares gives them.
    pub fn release_widths(&mut self) {
        self.centre[0] = self.common[0];
        if self.widths == Widths::Ruled(Width::Free) {
            let flat = Group::independent(0..1, FLAT, only(CLASSES - 1));
            Arc::make_mut(&mut self.own_priors)[slot::WIDTH] = Some(flat);
        }
    }
}

/// A smooth process along the nodes from the far left to the far right, given that it leaves
/// the FWHM alone.
fn shape_correction_covariance() -> DMatrix<f64> {
    let place = |k: usize| {
        (0.5 + (k % NODES_PER_SIDE) as f64) * if k < NODES_PER_SIDE { -1.0 } else { 1.0 }
    };
    let sd = |k: usize| SPREADS[slot::SHAPE_CORRECTIONS] * NODE_SHARES[k % NODES_PER_SIDE];
    let free = DMatrix::from_fn(2 * NODES_PER_SIDE, 2 * NODES_PER_SIDE, |i, j| {
        let alike = (-0.5 * ((place(i) - place(j)) / NODE_CORRELATION).powi(2)).exp();
        sd(i) * sd(j) * if i == j { 1.0 + NODE_NUGGET } else { alike }
    });
    let widening = DMatrix::from_fn(2 * NODES_PER_SIDE, 1, |k, _| {
        CORE_SHARES.get(k % NODES_PER_SIDE).copied().unwrap_or(0.0)
    });
    let along = &free * &widening;
    let variance = (1.0 + WIDTH_SLACK) * widening.dot(&along);
    free - &along * along.transpose() / variance
}
