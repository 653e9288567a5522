//! Ties between given peaks. Each trial point is moved onto them, so they hold exactly; a stiff
//! penalty keeps each step along them, and shares out the errors.

use super::unknowns::{Block, Value};
use crate::deconvolve::model::{Component, Population, Rule};
use crate::psf::{Slopes, slot};
use crate::solve::nonlinear::Normal;

/// Times the curvature that the data give.
const STIFFNESS: f64 = 1e7;

/// A tie between two peaks of a model, by their indices there.
pub(super) struct Bond {
    pub follower: usize,
    pub leader: usize,
    rule: Rule,
}

/// Those whose two peaks are both here, leaders first.
pub(super) fn bonds(peaks: &[Component]) -> Vec<Bond> {
    let tied = peaks.iter().enumerate().filter(|(_, peak)| peak.is_tied());
    let mut tied: Vec<_> = tied.filter_map(|(k, peak)| Some((k, peak.given.as_deref()?))).collect();
    tied.sort_by_key(|(_, given)| given.depth);
    let mut bonds = Vec::new();
    for &(follower, given) in &tied {
        for link in &given.links {
            let leader = tied.iter().find(|(_, other)| other.index == link.to);
            bonds.extend(leader.map(|&(leader, _)| Bond { follower, leader, rule: link.rule }));
        }
    }
    bonds
}

impl Bond {
    /// The follower's unknown that the tie decides.
    pub fn decided(&self) -> Value {
        match self.rule {
            Rule::Distance(_) => Value::Position,
            Rule::EqualTrait(slot) => Value::Contour(slot),
            Rule::EqualWidth => Value::Contour(slot::WIDTH),
            Rule::AreaRatio(_) => Value::Height,
        }
    }

    pub fn enforce(&self, population: &Population, peaks: &mut [Component]) {
        let [own, other] = [self.follower, self.leader].map(|k| peaks[k].profile(population));
        let Component { position, height, contour, .. } = peaks[self.leader];
        let follower = &mut peaks[self.follower];
        match self.rule {
            Rule::Distance(distance) => follower.position = position + distance,
            Rule::EqualTrait(slot) => follower.contour[slot] = contour[slot],
            Rule::EqualWidth => {
                follower.contour[slot::WIDTH] += (other.width().value / own.width().value).ln()
            }
            Rule::AreaRatio(ratio) => follower.height = ratio * height * other.area() / own.area(),
        }
    }

    pub fn stiffen(
        &self,
        population: &Population,
        peaks: &[Component],
        blocks: &[Block],
        normal: &mut Normal,
    ) {
        let (mut slopes, mut curvature) = (Vec::new(), 1.0);
        let ratio = if let Rule::AreaRatio(ratio) = self.rule { ratio } else { 1.0 };
        for (k, factor) in [(self.follower, 1.0), (self.leader, -ratio)] {
            let (peak, profile) = (&peaks[k], peaks[k].profile(population));
            let (height, quantity) = match self.rule {
                Rule::Distance(_) => (1.0, Slopes { by_position: 1.0, ..Slopes::default() }),
                Rule::EqualTrait(slot) => {
                    let by_contour = std::array::from_fn(|other| f64::from(other == slot));
                    (1.0, Slopes { by_contour, ..Slopes::default() })
                }
                Rule::EqualWidth => (1.0, Slopes { value: 0.0, ..profile.width() }),
                Rule::AreaRatio(_) => (peak.height, profile.area_slopes()),
            };
            for (unknown, &value) in (blocks[k].start..).zip(&blocks[k].values) {
                let slope = factor * value.slope(height, &quantity);
                slopes.extend((slope != 0.0).then_some((unknown, slope)));
                if value == self.decided() {
                    curvature += normal.curvature[unknown] / (slope * slope);
                }
            }
        }
        for &(i, by_i) in &slopes {
            for &(j, by_j) in slopes.iter().filter(|slope| slope.0 <= i) {
                normal.matrix.add(i, j, STIFFNESS * curvature * by_i * by_j);
            }
        }
    }
}
