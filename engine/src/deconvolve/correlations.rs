//! How the errors of the peaks' numbers go together, for results that are derived from several.

use serde::{Deserialize, Serialize};

use super::estimate::{Estimate, Task};
use super::fitting::{Problem, Scope};
use super::polish::Polished;
use super::result::Peak;
use crate::choice;

/// The given peaks come first, and then the clearest.
const MOST_PEAKS: usize = 48;
const QUANTITIES: usize = 4;

choice! {
    /// One of the numbers of a peak.
    pub enum Quantity {
        /// The position of the apex.
        Position = "position",
        /// The height above the baseline.
        Height = "height",
        /// The area.
        Area = "area",
        /// The full width at half maximum.
        Fwhm = "fwhm" as "FWHM",
        /// That width without the instrument's, which a standard gives.
        OwnFwhm = "own_fwhm" as "own FWHM",
    }
}

impl Quantity {
    /// With its standard error; NaN if the peak has none.
    pub fn of(self, peak: &Peak) -> [f64; 2] {
        match self {
            Self::Position => [peak.position, peak.position_se],
            Self::Height => [peak.height, peak.height_se],
            Self::Area => [peak.area, peak.area_se],
            Self::Fwhm => [peak.fwhm, peak.fwhm_se],
            Self::OwnFwhm => peak.own_width.map_or([f64::NAN; 2], |own| [own.fwhm, own.se]),
        }
    }
}

/// From the covariance of the finished model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Correlations {
    /// A row is known by its exact position, so it may be sorted, named or taken off the list.
    positions: Vec<f64>,
    /// The lower triangle, row by row, for the first four quantities of each peak.
    triangle: Vec<f32>,
}

impl Correlations {
    pub(super) fn of(task: &Task, estimate: &Estimate, polished: &Polished) -> Self {
        let (all, frame) = (&estimate.model.peaks, task.data.frame);
        let mut peaks: Vec<usize> = (0..all.len()).collect();
        let rank =
            |k: &usize| if all[*k].given.is_some() { f64::INFINITY } else { all[*k].significance };
        peaks.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        peaks.truncate(MOST_PEAKS);
        let bins = estimate.widened(&polished.bins, |own| own);
        let problem =
            Problem::new(estimate.model.opened(), Scope { trim: 1e-8, ..task.scope(&bins) });
        let covariance = problem.covariance_of_peaks(&peaks);
        // Heights and areas change their sign where the samples were turned.
        let way = (frame.signal_y(1.0) - frame.signal_y(0.0)).signum();
        let sd = |i: usize| [1.0, way, way, 1.0][i % QUANTITIES] * covariance[(i, i)].sqrt();
        let pairs = (0..covariance.nrows()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let correlation = |(i, j)| {
            let correlation = (covariance[(i, j)] / (sd(i) * sd(j))) as f32;
            if correlation.is_finite() { correlation.clamp(-1.0, 1.0) } else { 0.0 }
        };
        Self {
            positions: peaks.iter().map(|&k| frame.signal_x(all[k].position)).collect(),
            triangle: pairs.map(correlation).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.positions.is_empty()
    }

    /// Numbers that the model does not hold, such as those of a merged row, count as independent.
    pub fn between(&self, a: (&Peak, Quantity), b: (&Peak, Quantity)) -> f64 {
        let key = |(peak, quantity): (&Peak, Quantity)| {
            (peak.position, (quantity as usize).min(Quantity::Fwhm as usize))
        };
        let index = |(position, quantity): (f64, usize)| {
            Some(
                QUANTITIES * self.positions.iter().position(|&other| other == position)? + quantity,
            )
        };
        if key(a) == key(b) {
            return 1.0;
        }
        let Some((i, j)) = index(key(a)).zip(index(key(b))) else { return 0.0 };
        self.triangle
            .get(i.max(j) * (i.max(j) - 1) / 2 + i.min(j))
            .map_or(0.0, |&value| value.into())
    }
}
