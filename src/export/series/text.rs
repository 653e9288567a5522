//! A series as aligned text: a block for each component.

use super::{Row, SeriesReport};
use crate::choice::Choice;
use crate::export::table::{Column, aligned};
use crate::export::{Rounded, plain, significant};
use crate::import::RunType;
use crate::series::{Calibration, Check, Component, Measure, Quantities, Replicates, Trend};
use crate::words::counted;

pub(super) fn write(report: &SeriesReport) -> String {
    let runs = report.table.failures.iter().filter(|failure| failure.is_none()).count();
    let mut text = format!(
        "{} in {}\n",
        counted(report.table.components.len(), "component"),
        counted(runs, "run")
    );
    for [source, error] in report.failures() {
        text += &format!("{}: failed\n  {}\n", plain(source), plain(error));
    }
    for (component, quantities) in report.components() {
        text += &format!("\n{}", heading(report, component));
        for line in quantities.calibration.iter().flat_map(Calibration::summary) {
            text += &format!("\n  {line}");
        }
        text += &aligned(columns(report, component, quantities, &report.sources()));
        let unit = report.unit(component);
        let means = quantities
            .replicates
            .iter()
            .map(|group| group.summary(if quantities.calibration.is_some() { unit } else { "" }));
        for line in means.chain(quantities.checks.iter().map(Check::to_string)) {
            text += &format!("  {}\n", plain(&line));
        }
    }
    if !report.table.derived.is_empty() {
        text +=
            &format!("\nDerived results{}", aligned(derived_columns(report, &report.sources())));
    }
    text
}

/// The runs' names and their variable.
fn run_columns(report: &SeriesReport, names: &[&str]) -> Vec<Column> {
    let axis = |(k, title): (usize, String)| {
        let value = |run: usize| report.variable.at(run).get(k).map(|&value| significant(value, 8));
        Column::right(&title, report.fitted_runs().map(|run| value(run).unwrap_or_default()))
    };
    let names = Column::left("run", report.fitted_runs().map(|run| plain(names[run]).into()));
    [names].into_iter().chain(report.variable_titles().into_iter().enumerate().map(axis)).collect()
}

pub(super) fn derived_columns(report: &SeriesReport, names: &[&str]) -> Vec<Column> {
    let column = |trend: &Trend| {
        Column::measured(
            &plain(&trend.name),
            "",
            report.fitted_runs().map(|run| trend.runs[run]).collect(),
        )
    };
    run_columns(report, names).into_iter().chain(report.table.derived.iter().map(column)).collect()
}

pub(super) fn heading(report: &SeriesReport, component: &Component) -> String {
    let place =
        component.name.as_ref().map(|_| format!(", at {}", significant(component.position, 5)));
    let (label, x_unit) = (plain(&component.label), plain(report.axis_units[0]));
    format!("{label}{} {x_unit}", place.unwrap_or_default()).trim_end().into()
}

/// `names` has one for each run.
pub(super) fn columns(
    report: &SeriesReport,
    component: &Component,
    quantities: &Quantities,
    names: &[&str],
) -> Vec<Column> {
    let x_unit = plain(report.axis_units[0]);
    let rows: Vec<Row> = report.rows(component, quantities).collect();
    let column = |name: &str, unit: &str, of: &dyn Fn(&Row) -> Option<[f64; 2]>| {
        Column::measured(name, unit, rows.iter().map(of).collect())
    };
    let note = |row: &Row| {
        let run_type = (row.run_type != RunType::Unknown).then(|| row.run_type.name());
        run_type.into_iter().chain(row.flags()).collect::<Vec<_>>().join(" ")
    };
    let interval = |row: &Row| {
        let found = row.found.filter(|_| !row.is_standard)?;
        let [low, high] =
            [-1.0, 1.0].map(|side| Rounded::new(found.value + side * found.margin, found.se).value);
        Some(format!("{low} to {high}"))
    };
    let mut columns = run_columns(report, names);
    columns.extend([
        Column::left("sample", rows.iter().map(|row| plain(&row.run.sample.name).into())),
        column("position", &x_unit, &|row| {
            row.measured.map(|one| [one.peak.position, one.peak.position_se])
        }),
        column("area", "", &|row| row.measured.map(|one| [one.peak.area, one.peak.area_se])),
    ]);
    match report.method.measure() {
        Measure::Area => {}
        Measure::Height => columns.push(column("height", "", &|row| {
            row.measured.map(|one| [one.peak.height, one.peak.height_se])
        })),
        Measure::DropArea => columns.push(column("drop-line area", "", &|row| {
            row.measured.and_then(|one| Some([one.suitability.drop_area?, one.peak.area_se]))
        })),
    }
    let number = |of: fn(&Row) -> Option<f64>| {
        rows.iter().map(move |row| of(row).map(|value| significant(value, 4)).unwrap_or_default())
    };
    columns.push(Column::right("dilution", number(|row| row.run.sample.dilution)));
    columns.extend(
        rows.iter()
            .any(|row| row.amount.is_some())
            .then(|| column("amount", &plain(report.unit(component)), &|row| row.amount)),
    );
    columns.push(Column::right(
        "95% interval",
        rows.iter().map(|row| interval(row).unwrap_or_default()),
    ));
    columns.push(Column::right(
        "recovery %",
        rows.iter().map(|row| row.recovery.map(|share| format!("{share:.1}")).unwrap_or_default()),
    ));
    columns.push(Column::left("flags", rows.iter().map(note)));
    columns
}

impl Calibration {
    /// The curve, and how good it is, in a line each.
    pub fn summary(&self) -> [String; 2] {
        let terms = self
            .coefficients()
            .into_iter()
            .zip(["", "·amount", "·amount²"])
            .filter(|([value, _], _)| *value != 0.0);
        let terms: Vec<String> = terms
            .map(|([value, se], power)| format!("({}){power}", Rounded::new(value, se)))
            .collect();
        let [lod, loq] = self.limits().map(|limit| significant(limit, 2));
        let fit = self.r_squared().map(|share| format!(", R² {share:.5}")).unwrap_or_default();
        [
            format!("response = {}", terms.join(" + ")),
            format!(
                "{}, weights {}{fit}, LOD {lod}, LOQ {loq}",
                counted(self.points.len(), "standard"),
                self.weights.title()
            ),
        ]
    }
}

impl Replicates {
    pub fn summary(&self, unit: &str) -> String {
        let (sample, runs) = (&self.sample, counted(self.runs.len(), "run"));
        let Some((mean, rsd)) = self.mean.zip(self.rsd) else {
            return format!("{sample}: not all of its {runs} have a value");
        };
        let mean = format!("{} {unit}", significant(mean, 5));
        format!("{sample}: mean {} of {runs}, RSD {rsd:.2}%", mean.trim_end())
    }
}
