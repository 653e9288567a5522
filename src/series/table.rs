//! Components by runs.

use serde::{Deserialize, Serialize};

use crate::deconvolve::{Peak, Suitability};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Table {
    /// By position.
    pub components: Vec<Component>,
    /// For each run, why it has no fit, if it has none.
    pub failures: Vec<Option<String>>,
}

/// One peak, followed through all runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Component {
    pub name: Option<String>,
    /// Its name, or else its position. No two components have the same.
    pub label: String,
    /// Medians over the runs that show it by themselves.
    pub position: f64,
    pub fwhm: f64,
    /// `None` for a run that failed, does not reach so far, or had the peak deleted.
    pub runs: Vec<Option<Measurement>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measurement {
    pub peak: Peak,
    pub suitability: Suitability,
    /// The position of its row in the run's own list, if it has one.
    pub own_position: Option<f64>,
}

impl Table {
    pub fn labelled(&self, label: &str) -> Option<&Component> {
        self.components.iter().find(|component| component.label == label)
    }
}

impl Component {
    /// Each run that has a measurement, with its index.
    pub fn measured(&self) -> impl Iterator<Item = (usize, &Measurement)> {
        self.runs.iter().enumerate().filter_map(|(run, one)| Some((run, one.as_ref()?)))
    }
}
