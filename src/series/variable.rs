//! What changes along a series: a time, a temperature, or the place on a map.

use super::units;
use crate::import::coordinates;
use crate::signal::{Axis, Coordinate, Description};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Variable {
    /// None, one, or the two of a map.
    pub axes: Vec<Axis>,
    /// For each run, a value for each axis; empty for a run that has none.
    values: Vec<Vec<f64>>,
}

/// All that may tell the variable of one run.
pub(crate) struct Clues<'a> {
    pub typed: Option<f64>,
    pub about: &'a Description,
    pub source: &'a str,
}

impl Variable {
    /// From the files, or else the headings, or else the files' names. What is typed overrules those,
    /// and so does a `name`.
    pub fn of(name: &str, runs: &[Clues]) -> Self {
        let stated = || runs.iter().map(|run| run.about.coordinates.clone()).collect();
        let by_heading = || {
            coordinates::of_headings(
                &runs.iter().map(|run| &run.about.name[..]).collect::<Vec<_>>(),
            )
        };
        let by_name =
            || coordinates::of_paths(&runs.iter().map(|run| run.source).collect::<Vec<_>>());
        let mut variable = (Self::in_one_unit(stated()))
            .or_else(|| Self::in_one_unit(by_heading()))
            .or_else(|| Self::in_one_unit(by_name()))
            .unwrap_or_default();
        let is_typed = runs.iter().any(|run| run.typed.is_some());
        if is_typed && !variable.is_line() {
            variable = Self { axes: vec![Axis::default()], values: vec![Vec::new(); runs.len()] };
        }
        for (values, run) in variable.values.iter_mut().zip(runs) {
            run.typed.into_iter().for_each(|typed| *values = vec![typed]);
        }
        if variable.is_line() && !name.is_empty() {
            variable.axes = vec![Axis::new(name, "")];
        }
        variable
    }

    /// In the units of the first run that has coordinates.
    fn in_one_unit(runs: Vec<Vec<Coordinate>>) -> Option<Self> {
        let first = runs.iter().find(|own| (1..=2).contains(&own.len()))?;
        let axes: Vec<Axis> = first.iter().map(|one| one.axis.clone()).collect();
        let value = |(own, axis): (&Coordinate, &Axis)| {
            let factor = if own.axis.unit == axis.unit {
                1.0
            } else {
                units::of_variable(&own.axis.unit, &axis.unit)?
            };
            Some(own.value * factor)
        };
        let values = |own: &Vec<Coordinate>| {
            let values: Option<Vec<f64>> = own.iter().zip(&axes).map(value).collect();
            values.filter(|_| own.len() == axes.len()).unwrap_or_default()
        };
        Some(Self { values: runs.iter().map(values).collect(), axes })
    }

    pub fn is_line(&self) -> bool {
        self.axes.len() == 1
    }

    pub fn is_map(&self) -> bool {
        self.axes.len() == 2
    }

    pub fn at(&self, run: usize) -> &[f64] {
        self.values.get(run).map_or(&[], Vec::as_slice)
    }

    /// Where a run stands in a trend: at its value or, with no such variable, at its number.
    pub fn along(&self, run: usize) -> Option<f64> {
        if self.is_line() { self.at(run).first().copied() } else { Some(run as f64 + 1.0) }
    }
}
