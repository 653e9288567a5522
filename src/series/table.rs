//! Components by runs.

use serde::{Deserialize, Serialize};

use crate::deconvolve::{Flag, Peak, Suitability};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Table {
    /// By position.
    pub components: Vec<Component>,
    /// For each run, why it has no fit, if it has none.
    pub failures: Vec<Option<String>>,
    /// Of x and of y. A table that was saved without them has those of its first run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub units: Option<[String; 2]>,
    /// For each run, if any was in other units.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) scalings: Vec<Scaling>,
    /// How runs differ from the others, each with the run's index.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remarks: Vec<(usize, String)>,
}

/// The factors from a run's own units to those of the series.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scaling {
    pub x: f64,
    pub y: f64,
}

impl Scaling {
    pub(super) const SAME: Self = Self { x: 1.0, y: 1.0 };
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
    /// The position of its row in the run's own list and its own units, if it has one.
    pub own_position: Option<f64>,
}

impl Table {
    pub fn scaling(&self, run: usize) -> Scaling {
        let is_sound = |by: &Scaling| [by.x, by.y].iter().all(|f| f.is_normal() && *f > 0.0);
        self.scalings.get(run).copied().filter(is_sound).unwrap_or(Scaling::SAME)
    }

    /// Whether nearly all of its peaks' height points down.
    pub fn holds_only_dips(&self) -> bool {
        let measured = || self.components.iter().flat_map(Component::measured);
        let heights = || measured().map(|(_, one)| one.peak.height);
        heights().sum::<f64>() < -0.9 * heights().map(f64::abs).sum::<f64>()
    }

    /// The remarks, each after the name of its run.
    pub fn warnings<'a>(&'a self, names: &'a [&str]) -> impl Iterator<Item = String> {
        self.remarks.iter().filter_map(|(run, text)| Some(format!("{}: {text}", names.get(*run)?)))
    }

    pub fn labelled(&self, label: &str) -> Option<&Component> {
        self.components.iter().find(|component| component.label == label)
    }
}

impl Measurement {
    /// False if the data call for no peak here, so that it has only an area near zero.
    pub fn is_found(&self) -> bool {
        !self.peak.flags.contains(&Flag::Unsupported)
    }
}

impl Component {
    /// A position, to about a tenth of its width.
    pub(super) fn written(&self, position: f64) -> String {
        let decimals = (1.0 - self.fwhm.log10().floor()).clamp(0.0, 20.0) as usize;
        format!("{position:.decimals$}")
    }

    /// Each run that has a measurement, with its index.
    pub fn measured(&self) -> impl Iterator<Item = (usize, &Measurement)> {
        self.runs.iter().enumerate().filter_map(|(run, one)| Some((run, one.as_ref()?)))
    }
}
