//! Components by runs.

use serde::{Deserialize, Serialize};

use super::basis::Basis;
use super::method::{Definition, Method};
use crate::deconvolve::{Flag, Interval, Peak, Polarity, Suitability};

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
    /// What the runs were brought to. Version 2 of a project has neither.
    #[serde(default)]
    pub(super) basis: Option<Basis>,
    #[serde(default)]
    pub polarity: Option<Polarity>,
    /// The runs that took that polarity in place of their own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub turned: Vec<usize>,
    /// The components of the method that are not listed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) unlisted: Vec<Definition>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub derived: Vec<super::Trend>,
}

/// The factors from a run's own units to those of the series.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scaling {
    pub x: f64,
    pub y: f64,
}

impl Scaling {
    pub const SAME: Self = Self { x: 1.0, y: 1.0 };
}

/// One peak, followed through all runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Component {
    pub name: Option<String>,
    /// Its name, or else its position. No two components have the same.
    pub label: String,
    /// Medians over the standards, or over all runs.
    pub position: f64,
    pub fwhm: f64,
    /// `None` for a run that failed, does not reach so far, or had the peak deleted.
    pub runs: Vec<Option<Measurement>>,
    /// Version 2 of a project has none.
    #[serde(default)]
    pub(super) definition: Option<Definition>,
    /// Whether it is part of the method, and so is measured in every run.
    #[serde(default)]
    pub(super) is_shared: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measurement {
    pub peak: Peak,
    pub suitability: Suitability,
    /// From the peak after it.
    #[serde(default)]
    pub next_resolution: Option<f64>,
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

    /// Sorts the components, and gives each its name or else its position for a label.
    pub(super) fn label(&mut self) {
        self.components.sort_by(|a, b| a.position.total_cmp(&b.position));
        let mut taken: std::collections::HashSet<String> =
            self.components.iter().filter_map(|component| component.name.clone()).collect();
        // The method's components choose first, so that further runs do not change their labels.
        let (shared, others): (Vec<_>, Vec<_>) =
            self.components.iter_mut().partition(|one| one.is_shared);
        for component in shared.into_iter().chain(others) {
            let position = component.written(component.position);
            let mut texts = std::iter::once(position.clone())
                .chain((2..).map(|copy| format!("{position} #{copy}")));
            component.label = component
                .name
                .clone()
                .or_else(|| texts.find(|text| taken.insert(text.clone())))
                .unwrap_or_default();
        }
    }

    /// Takes components off the list. The method keeps their places, to follow the drift of a run.
    pub(super) fn unlist(&mut self, is_gone: impl Fn(&Component) -> bool) {
        let gone = self.components.extract_if(.., |component| is_gone(component));
        let shared = gone
            .filter(|component| component.is_shared)
            .filter_map(|component| component.definition);
        self.unlisted.extend(shared);
    }

    /// Leaves the components that the method lists.
    pub fn restrict(&mut self, method: &Method) {
        let is_own = |one: &Component| one.name.is_some() || method.relies_on(&one.label);
        let only_own = method.only_components && self.components.iter().any(is_own);
        self.unlist(|one| {
            method.has_removed(one.position)
                || only_own && !is_own(one)
                || method.only_components && !one.is_shared && !is_own(one)
        });
        self.unlisted
            .iter_mut()
            .filter(|one| method.has_removed(one.position))
            .for_each(|one| (one.name, one.calibration) = (None, None));
    }

    /// Whether it knows enough of its components to make a method of them.
    #[cfg(feature = "gui")]
    pub fn has_definitions(&self) -> bool {
        self.basis.is_some()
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
    pub(super) fn new(
        definition: Definition,
        runs: Vec<Option<Measurement>>,
        is_shared: bool,
    ) -> Self {
        let Definition { ref name, position, fwhm, .. } = definition;
        Self {
            name: name.clone(),
            label: String::new(),
            position,
            fwhm,
            runs,
            definition: Some(definition),
            is_shared,
        }
    }

    pub(super) fn is_supported(&self) -> bool {
        self.measured().any(|(_, one)| one.is_found())
    }

    /// Where the method looks for its peak.
    pub fn window(&self) -> Option<Interval> {
        self.definition.as_ref().filter(|_| self.is_shared).map(|one| one.window)
    }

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
