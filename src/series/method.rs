//! What the runs of a series share. Saved with the settings, it gives amounts on a later day.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::align::Mark;
use super::basis::Basis;
use super::calibration::{Curve, Measure, Response, Weights};
use super::checks::Limits;
use super::quantities::quantify;
use super::samples::SampleRow;
use super::table::{Component, Table};
use crate::deconvolve::{Interval, Polarity};
use crate::psf::Recipe;

/// What is `None` or empty is taken from the standards, or has the usual value.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Method {
    /// Usually a line, or one through zero if all standards have one amount.
    pub curve: Option<Curve>,
    pub weights: Option<Weights>,
    pub response: Option<Measure>,
    /// The label of the component by which all responses are divided.
    pub internal_standard: Option<String>,
    /// Whether only the named components are listed.
    pub only_components: bool,
    /// The places of the components that the user has removed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub removed: Vec<Interval>,
    /// The label of the trace to read from a file that has several.
    pub trace: Option<String>,
    pub polarity: Option<Polarity>,
    /// By the components' labels.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub amount_units: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Limits::is_empty")]
    pub limits: Limits,
    pub basis: Option<Basis>,
    /// Those without a name help to follow a run's drift.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub components: Vec<Definition>,
}

/// What a component looks like, in the units of the series.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Definition {
    pub name: Option<String>,
    pub position: f64,
    /// Where its apex may lie, once the drift of its neighbours is allowed for.
    pub window: Interval,
    pub fwhm: f64,
    /// A typical one; negative for a dip.
    #[serde(default = "one")]
    pub height: f64,
    /// From 0 to 1: how surely it is in every run.
    #[serde(default = "one")]
    pub certainty: f64,
    /// For runs in which it is too faint to be listed. `None` is a Gaussian.
    pub profile: Option<Recipe>,
    pub calibration: Option<SavedCalibration>,
}

fn one() -> f64 {
    1.0
}

/// The standards' own numbers, so that the same curve can be fitted to them again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SavedCalibration {
    pub response: Measure,
    pub internal_standard: Option<String>,
    /// That of the internal standard, in a run for which none is stated.
    pub internal_amount: f64,
    pub standards: Vec<SavedStandard>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SavedStandard {
    /// Without its folder.
    pub source: String,
    pub amount: f64,
    pub response: Response,
}

impl Definition {
    pub(super) fn mark(&self) -> Mark {
        let Self { position, fwhm, height, certainty, window, .. } = *self;
        let window = Some([window.low - position, window.high - position]);
        Mark { position, fwhm, height, weight: certainty, window }
    }

    fn fault(&self) -> Option<&'static str> {
        let standards = || self.calibration.iter().flat_map(|saved| &saved.standards);
        let faults = [
            (
                !(self.position.is_finite() && self.window.contains(self.position)),
                "lies outside its window",
            ),
            (!(self.fwhm.is_normal() && self.fwhm > 0.0), "needs a positive fwhm"),
            (!self.height.is_finite(), "needs a number for its height"),
            (!(0.0..=1.0).contains(&self.certainty), "needs a certainty from 0 to 1"),
            (
                !standards()
                    .all(|one| one.amount >= 0.0 && (one.amount + one.response.value).is_finite()),
                "has a standard without a sound amount or response",
            ),
        ];
        faults.into_iter().find(|fault| fault.0).map(|fault| fault.1)
    }
}

impl Method {
    /// Whether it brings its own components.
    pub fn is_saved(&self) -> bool {
        !self.components.is_empty()
    }

    /// Puts what a user may have typed in order, or says what is wrong with it.
    pub fn checked(mut self) -> Result<Self, String> {
        self.components.sort_by(|a, b| a.position.total_cmp(&b.position));
        let mut names = std::collections::HashSet::new();
        for component in &self.components {
            let is_repeated = component.name.as_ref().is_some_and(|name| !names.insert(name));
            if let Some(fault) =
                component.fault().or(is_repeated.then_some("has the name of another"))
            {
                return Err(format!("the component at {} {fault}", component.position));
            }
        }
        self.limits.check()?;
        Ok(self)
    }

    /// What of it decides the table of components, and not only the amounts.
    #[cfg(feature = "gui")]
    pub fn for_matching(&self) -> Self {
        let Self { curve, weights, response, amount_units, limits, .. } = Self::default();
        Self { curve, weights, response, amount_units, limits, ..self.clone() }
    }

    /// Leaves the components to be taken from the standards again.
    #[cfg(feature = "gui")]
    pub fn forget_components(&mut self) {
        (self.components, self.basis, self.polarity, self.trace) = Default::default();
    }

    pub fn measure(&self) -> Measure {
        self.response.unwrap_or(Measure::Area)
    }

    pub fn unit(&self, component: &Component) -> &str {
        self.amount_units.get(&component.label).map_or("", String::as_str)
    }

    pub(super) fn calibration_of(&self, label: &str) -> Option<&SavedCalibration> {
        self.components.iter().find(|one| one.name.as_deref() == Some(label))?.calibration.as_ref()
    }

    /// Whether a calibration needs this component, even if no run shows it.
    pub(super) fn relies_on(&self, label: &str) -> bool {
        self.calibration_of(label).is_some() || self.internal_standard.as_deref() == Some(label)
    }

    pub(super) fn has_removed(&self, position: f64) -> bool {
        self.removed.iter().any(|stretch| stretch.contains(position))
    }

    /// Takes a component of `table` off all lists.
    pub fn remove(&mut self, table: &Table, component: &Component) {
        let others = table.components.iter().filter(|other| other.label != component.label);
        let gaps = others.map(|other| (other.position - component.position).abs());
        let reach = 0.5 * gaps.fold(component.fwhm, f64::min);
        self.removed.push(Interval::new(component.position - reach, component.position + reach));
        self.internal_standard.take_if(|label| *label == component.label);
    }

    /// All that it says of the component at `position` follows it to its new name.
    pub fn rename(&mut self, position: f64, old: &str, new: &str) {
        let unit = self.amount_units.remove(old);
        self.amount_units.extend(unit.map(|unit| (new.to_owned(), unit)));
        let mut labels = vec![&mut self.internal_standard];
        for component in &mut self.components {
            if component.position == position {
                component.name = Some(new.into());
            }
            labels.extend(component.calibration.as_mut().map(|saved| &mut saved.internal_standard));
        }
        labels
            .into_iter()
            .flatten()
            .filter(|label| *label == old)
            .for_each(|label| *label = new.into());
    }

    /// The method that gives the numbers of `table` again, with no standards.
    pub fn completed(&self, table: &Table, rows: &[SampleRow]) -> Self {
        let define = |component: &Component| {
            let calibration = quantify(table, component, rows, self).saved;
            let is_needed = calibration.is_some() || self.relies_on(&component.label);
            let name =
                component.name.clone().or_else(|| is_needed.then(|| component.label.clone()));
            let definition =
                component.definition.clone().filter(|_| component.is_shared || name.is_some())?;
            Some(Definition { name, calibration, ..definition })
        };
        let mut components: Vec<Definition> = table
            .components
            .iter()
            .filter_map(define)
            .chain(table.unlisted.iter().cloned())
            .collect();
        components.sort_by(|a, b| a.position.total_cmp(&b.position));
        Self { polarity: table.polarity, basis: table.basis.clone(), components, ..self.clone() }
    }
}
