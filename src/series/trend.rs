//! One number followed through the runs: a quantity of a component, or a derived result.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::run::Single;
use super::table::{Component, Measurement, Table};
use crate::deconvolve::{Derived, Quantity};
use crate::derived::{Formulas, Outcome};
use crate::words::counted;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trend {
    pub name: String,
    /// For each run, the value and its standard error.
    pub runs: Vec<Option<[f64; 2]>>,
    /// For a derived result that some runs lack.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
}

impl Trend {
    /// A run that did not fit the peak by itself says nothing of its place or its width.
    pub fn of(component: &Component, quantity: Quantity) -> Self {
        let is_size = matches!(quantity, Quantity::Area | Quantity::Height);
        let value = |one: &Option<Measurement>| {
            let one = one
                .as_ref()
                .filter(|one| is_size || one.own_position.is_some() && one.is_found())?;
            Some(quantity.of(&one.peak)).filter(|[value, _]| value.is_finite())
        };
        let title = match quantity {
            Quantity::Position => "Position",
            Quantity::Height => "Height",
            Quantity::Area => "Area",
            Quantity::Fwhm => "FWHM",
            Quantity::OwnFwhm => "Own FWHM",
        };
        Self {
            name: format!("{title} of {}", component.label),
            runs: component.runs.iter().map(value).collect(),
            warning: None,
        }
    }
}

impl Table {
    /// Works out, for all runs, each result that the settings of any run ask for.
    pub fn derive(&mut self, singles: &[Result<Single, String>]) {
        let mut definitions: Vec<Derived> = Vec::new();
        for one in singles.iter().flatten().flat_map(|single| &single.run.settings.derived) {
            definitions.extend(
                definitions.iter().all(|other| other.name != one.name).then(|| one.clone()),
            );
        }
        let formulas = Formulas::new(&definitions);
        let of_run = |(run, single): (usize, &Result<Single, String>)| {
            let rows = self.components.iter().filter_map(|component| {
                let one = component.runs[run]
                    .as_ref()
                    .filter(|one| one.own_position.is_some() || component.name.is_some())?;
                Some((component.name.as_deref(), &one.peak))
            });
            Some(
                formulas
                    .as_ref()
                    .ok()?
                    .evaluate(&rows.collect::<Vec<_>>(), &single.as_ref().ok()?.fit.correlations),
            )
        };
        let outcomes: Vec<Option<Vec<Outcome>>> =
            singles.par_iter().enumerate().map(of_run).collect();
        let trend = |(k, Derived { name, .. }): (usize, Derived)| {
            let values = || outcomes.iter().map(move |run| run.as_ref().map(|run| &run[k].value));
            let reasons: Vec<&String> =
                values().flatten().filter_map(|value| value.as_ref().err()).collect();
            let warning = reasons.first().map(|reason| {
                format!("{name} has no value in {}, since {reason}", counted(reasons.len(), "run"))
            });
            // JSON has no infinity.
            let runs = values()
                .map(|value| value?.as_ref().ok().map(|&[value, se]| [value, se.min(f64::MAX)]))
                .collect();
            Trend { name, runs, warning: warning.or(formulas.as_ref().err().cloned()) }
        };
        self.derived = definitions.into_iter().enumerate().map(trend).collect();
    }

    /// The largest of the components that have a name, or else of all.
    pub fn main_component(&self) -> Option<&Component> {
        let rank = |one: &&Component| {
            (one.name.is_some(), one.measured().map(|(_, one)| one.peak.area.abs()).sum::<f64>())
        };
        self.components
            .iter()
            .map(|one| (rank(&one), one))
            .max_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
            .map(|pair| pair.1)
    }
}
