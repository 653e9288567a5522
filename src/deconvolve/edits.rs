//! A user's corrections. They refer to places on x, so they outlive a change of settings.

use serde::{Deserialize, Serialize};

use super::Interval;

/// Corrections to the automatic peak list.
///
/// Deleting is a `removed` stretch; dragging, splitting and merging are that plus `placed` peaks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Edits {
    /// Peaks that are always fitted, whatever their significance. Each takes the place of an
    /// automatic peak within a quarter of a width.
    pub placed: Vec<PlacedPeak>,
    /// Stretches in which no automatic peak may have its apex. Their samples still count.
    pub removed: Vec<Interval>,
    /// Names, each for the peak nearest to it within one width.
    pub names: Vec<PeakName>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlacedPeak {
    /// Where the apex starts, in x units. Unless locked it may move by half a width.
    pub position: f64,
    pub position_locked: bool,
    /// A locked width, in x units.
    pub fwhm: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PeakName {
    pub position: f64,
    pub name: String,
}
