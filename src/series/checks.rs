//! The scatter of replicates, and limits that give pass or fail.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::calibration::Response;
use super::method::Method;
use super::quantities::Quantities;
use super::samples::SampleRow;
use super::table::{Component, Measurement, Table};
use crate::choice;
use crate::deconvolve::Interval;
use crate::import::{RunType, Sample};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Limits {
    /// In per cent.
    pub recovery: Option<Interval>,
    /// In per cent.
    pub max_rsd: Option<f64>,
    pub max_tailing: Option<f64>,
    pub min_plates: Option<f64>,
    pub min_resolution: Option<f64>,
}

choice! {
    /// What a limit applies to.
    pub(crate) enum Test {
        /// What is found in a control, in per cent of what it should hold.
        Recovery = "recovery",
        /// The relative standard deviation of replicates, in per cent.
        Rsd = "rsd",
        /// The tailing factor at a twentieth of the height.
        Tailing = "tailing",
        /// The plate number from the width at half height.
        Plates = "plates",
        /// The resolution from the nearer neighbour.
        Resolution = "resolution",
    }
}

impl Test {
    pub fn heading(self) -> &'static str {
        match self {
            Self::Recovery => "recovery (%)",
            Self::Rsd => "RSD (%)",
            Self::Tailing => "tailing",
            Self::Plates => "plates",
            Self::Resolution => "resolution",
        }
    }
}

impl Limits {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn check(&self) -> Result<(), String> {
        let mut bounds = [self.max_rsd, self.max_tailing, self.min_plates, self.min_resolution]
            .into_iter()
            .flatten();
        if !bounds.all(|bound| bound.is_finite() && bound > 0.0) {
            return Err("a limit must be a positive number".into());
        }
        match self.recovery {
            Some(range) if !range.contains(100.0) => Err(
                "the limits on recovery are in per cent, and must lie around 100, as 95 and 105 do"
                    .into(),
            ),
            _ => Ok(()),
        }
    }

    fn of(&self, test: Test) -> Option<Interval> {
        let (at_most, at_least) =
            (|most| Interval::new(f64::MIN, most), |least| Interval::new(least, f64::MAX));
        match test {
            Test::Recovery => self.recovery,
            Test::Rsd => self.max_rsd.map(at_most),
            Test::Tailing => self.max_tailing.map(at_most),
            Test::Plates => self.min_plates.map(at_least),
            Test::Resolution => self.min_resolution.map(at_least),
        }
    }

    /// A limit that has checked nothing must not pass for one that was met.
    pub fn unused<'a>(&self, checks: impl Iterator<Item = &'a Check> + Clone) -> Vec<String> {
        let reasons = [
            (Test::Recovery, "no run is a control with a known amount"),
            (Test::Rsd, "no two runs are replicates; give them one name in the sample list"),
            (Test::Tailing, "no peak was found"),
            (Test::Plates, "no peak was found"),
            (Test::Resolution, "no peak has a neighbour"),
        ];
        let is_unused =
            |test: Test| self.of(test).is_some() && checks.clone().all(|check| check.test != test);
        let unused = reasons.into_iter().filter(|reason| is_unused(reason.0));
        unused
            .map(|(test, reason)| {
                format!("the limit on {} was not checked, since {reason}", test.heading())
            })
            .collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Check {
    pub test: Test,
    /// The run, or the sample of some replicates.
    pub subject: String,
    /// `None` if it could not be measured, which fails.
    pub value: Option<f64>,
    pub limit: Interval,
}

impl Check {
    pub fn has_passed(&self) -> bool {
        self.value.is_some_and(|value| self.limit.contains(value))
    }
}

/// Several runs of one sample.
#[derive(Clone, Debug)]
pub(crate) struct Replicates {
    pub sample: String,
    pub runs: Vec<usize>,
    /// Of their amounts or, with no calibration, of their responses. `None` if a run has none.
    pub mean: Option<f64>,
    /// In per cent.
    pub rsd: Option<f64>,
}

/// Runs are replicates if they have one sample name, or are standards or controls of one amount.
/// With a limit on the RSD and no sample list, all runs are.
pub(super) fn replicates(
    table: &Table,
    component: &Component,
    rows: &[SampleRow],
    method: &Method,
    quantities: &Quantities,
) -> Vec<Replicates> {
    let is_unlisted = |row: &SampleRow| row.amounts.is_empty() && *row.sample == Sample::default();
    let are_all = method.limits.max_rsd.is_some() && rows.iter().all(is_unlisted);
    let is_internal = method.internal_standard.as_ref() == Some(&component.label);
    let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (run, row) in rows.iter().enumerate().filter(|(run, _)| table.failures[*run].is_none()) {
        let (run_type, known) =
            (quantities.run_types[run], quantities.known[run].filter(|_| !is_internal));
        let name = match known {
            _ if run_type == RunType::Blank || known == Some(0.0) => continue,
            _ if !row.sample.name.is_empty() => row.sample.name.clone(),
            Some(amount) if run_type != RunType::Unknown => format!("{run_type} {amount}"),
            _ if are_all => "all runs".into(),
            _ => continue,
        };
        groups.entry((name, run_type, known.map(f64::to_bits))).or_default().push(run);
    }
    let value = |&run: &usize| match quantities.calibration {
        Some(_) => Some(quantities.found[run].as_ref()?.value),
        None => Some(Response::of(component.runs[run].as_ref()?, method.measure())?.value),
    };
    let summed_up = |((sample, ..), runs): ((String, _, _), Vec<usize>)| {
        let (values, count) =
            (runs.iter().map(value).collect::<Option<Vec<f64>>>(), runs.len() as f64);
        let mean = values.as_ref().map(|values| values.iter().sum::<f64>() / count);
        let rsd = values.zip(mean).map(|(values, mean)| {
            let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
            100.0 * (squares / (count - 1.0)).sqrt() / mean.abs()
        });
        Replicates { sample, runs, mean, rsd: rsd.filter(|rsd| rsd.is_finite()) }
    };
    let is_shown = |runs: &[usize]| {
        runs.iter().any(|&run| component.runs[run].as_ref().is_some_and(Measurement::is_found))
    };
    let mut all: Vec<Replicates> = groups
        .into_iter()
        .filter(|(_, runs)| runs.len() > 1 && is_shown(runs))
        .map(summed_up)
        .collect();
    all.sort_by_key(|replicates| replicates.runs[0]);
    all
}

/// Only the components that have a name or an amount are checked, unless none has.
pub(super) fn all(
    table: &Table,
    component: &Component,
    rows: &[SampleRow],
    method: &Method,
    quantities: &Quantities,
) -> Vec<Check> {
    let is_of_interest = |one: &Component| {
        one.name.is_some() || rows.iter().any(|row| row.amounts.contains_key(&one.label))
    };
    if method.limits.is_empty()
        || !is_of_interest(component) && table.components.iter().any(is_of_interest)
    {
        return Vec::new();
    }
    let mut values: Vec<(Test, &str, Option<f64>)> = Vec::new();
    let is_internal = method.internal_standard.as_ref() == Some(&component.label);
    let is_control = |&run: &usize| {
        !is_internal
            && quantities.run_types[run] == RunType::Control
            && quantities.known[run].is_some_and(|known| known > 0.0)
    };
    values.extend(
        (0..rows.len())
            .filter(is_control)
            .map(|run| (Test::Recovery, rows[run].source, quantities.recovery(run))),
    );
    values.extend(
        quantities.replicates.iter().map(|group| (Test::Rsd, &group.sample[..], group.rsd)),
    );

    // The system is judged by the runs whose content is known, if there are any.
    let own = || {
        component.measured().filter(|(run, one)| {
            one.own_position.is_some()
                && one.is_found()
                && quantities.run_types[*run] != RunType::Blank
        })
    };
    let is_known =
        |run: usize| matches!(quantities.run_types[run], RunType::Standard | RunType::Control);
    let has_known = own().any(|(run, _)| is_known(run));
    let judged = || own().filter(|(run, _)| is_known(*run) || !has_known);
    let mut worst = |test: Test, sign: f64, of: fn(&Measurement) -> Option<f64>| {
        let figures = judged().map(|(run, one)| (test, rows[run].source, of(one)));
        // A peak with no neighbour needs no resolution.
        let figures = figures.filter(|figure| test != Test::Resolution || figure.2.is_some());
        let badness = |value: Option<f64>| value.map_or(f64::INFINITY, |value| sign * value);
        values.extend(figures.max_by(|a, b| badness(a.2).total_cmp(&badness(b.2))));
    };
    worst(Test::Tailing, 1.0, |one| one.suitability.tailing);
    worst(Test::Plates, -1.0, |one| one.suitability.plates);
    worst(Test::Resolution, -1.0, |one| {
        one.suitability.resolution.into_iter().chain(one.next_resolution).reduce(f64::min)
    });
    let check = |(test, subject, value): (Test, &str, _)| {
        Some(Check { test, subject: subject.into(), value, limit: method.limits.of(test)? })
    };
    values.into_iter().filter_map(check).collect()
}
