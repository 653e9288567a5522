//! A series for spreadsheets.

use std::convert::Infallible;

use rust_xlsxwriter::XlsxError;

use super::{Row, SeriesReport, calibration_numbers};
use crate::choice::Choice;
use crate::deconvolve::Suitability;
use crate::export::Dialect;
use crate::export::delimited::Rows;
use crate::export::list::Cell::{self, Number, Text};
use crate::export::plain;
use crate::export::xlsx::{Sheet, save};

fn header() -> Vec<&'static str> {
    [
        &["component", "source"][..],
        &Row::NUMBERS,
        &["standard", "flags"],
        &Suitability::NAMES,
        &["error", "sample", "type", "amount_unit"],
        &Row::LISTED,
        &["variable", "variable_2", "variable_name", "value", "value_se"],
    ]
    .concat()
}

/// One row for each component and each derived result in each run, and one for each signal that failed.
fn for_each_row<E>(
    report: &SeriesReport,
    mut take: impl FnMut(Vec<Cell>) -> Result<(), E>,
) -> Result<(), E> {
    let title = report.variable_titles().join(", ");
    let place = |values: &[f64]| {
        let [first, second] = [0, 1].map(|k| Cell::optional(values.get(k).copied()));
        [first, second, Text(&title)]
    };
    for (component, quantities) in report.components() {
        for row in report.rows(component, quantities) {
            let (label, source, flags) =
                (plain(&component.label), plain(row.run.source), row.flags().join(" "));
            let figures = row.measured.map(|one| one.suitability).unwrap_or_default().values();
            let cells =
                [Text(&label), Text(&source)].into_iter().chain(row.numbers().map(Cell::optional));
            let cells =
                cells.chain([Text(if row.is_standard { "true" } else { "false" }), Text(&flags)]);
            let (sample, unit) = (plain(&row.run.sample.name), plain(report.unit(component)));
            let listed = [Text(""), Text(&sample), Text(row.run_type.name()), Text(&unit)]
                .into_iter()
                .chain(row.listed().map(Cell::optional));
            take(
                cells
                    .chain(figures.map(Cell::optional))
                    .chain(listed)
                    .chain(place(row.variable))
                    .chain([Text(""); 2])
                    .collect(),
            )?;
        }
    }
    let blanks = header().len() - 7;
    for trend in &report.table.derived {
        for run in report.fitted_runs() {
            let (name, source) = (plain(&trend.name), plain(report.runs[run].source));
            let cells = [Text(&name), Text(&source)]
                .into_iter()
                .chain(std::iter::repeat_n(Text(""), blanks));
            let value = trend.runs[run].unwrap_or([f64::NAN; 2]).map(Number);
            take(cells.chain(place(report.variable.at(run))).chain(value).collect())?;
        }
    }
    for [source, error] in report.failures().map(|failure| failure.map(plain)) {
        let cell = |column: &str| {
            Text(if column == "source" {
                &source
            } else if column == "error" {
                &error
            } else {
                ""
            })
        };
        take(header().into_iter().map(cell).collect())?;
    }
    Ok(())
}

pub(super) fn delimited(report: &SeriesReport, dialect: Dialect) -> String {
    let mut rows = Rows::new(dialect);
    rows.push(header().into_iter().map(Text));
    let Ok(()) = for_each_row::<Infallible>(report, |row| {
        rows.push(row);
        Ok(())
    });
    rows.finish()
}

pub(super) fn workbook(report: &SeriesReport) -> Result<Vec<u8>, XlsxError> {
    let mut all = Sheet::new("Series", &header())?;
    for_each_row(report, |row| all.push(row))?;

    let labels: Vec<_> =
        report.components().map(|(component, _)| plain(&component.label)).collect();
    let results: Vec<_> = report.table.derived.iter().map(|trend| plain(&trend.name)).collect();
    let titles = report.variable_titles();
    let headings =
        labels.iter().chain(&results).map(AsRef::as_ref).chain(titles.iter().map(String::as_str));
    let mut areas =
        Sheet::new("Areas", &["source"].into_iter().chain(headings).collect::<Vec<_>>())?;
    for (run, source) in report.sources().into_iter().enumerate() {
        let own = report
            .components()
            .map(|(component, _)| component.runs[run].as_ref().map(|one| one.peak.area));
        let derived =
            report.table.derived.iter().map(|trend| trend.runs[run].map(|[value, _]| value));
        let numbers = own.chain(derived).chain(report.variable.at(run).iter().copied().map(Some));
        areas.push([Text(&plain(source))].into_iter().chain(numbers.map(Cell::optional)))?;
    }

    let mut curves = Sheet::new("Calibrations", &["component", "item", "value"])?;
    for ((_, quantities), label) in report.components().zip(&labels) {
        let Some(calibration) = &quantities.calibration else { continue };
        let internal = plain(report.method.internal_standard.as_deref().unwrap_or_default());
        let words = [
            ("curve", calibration.curve.name()),
            ("weights", calibration.weights.name()),
            ("response", report.method.measure().name()),
            ("internal_standard", &internal),
        ];
        let numbers =
            calibration_numbers(calibration).map(|(item, value)| (item, Cell::optional(value)));
        for (item, value) in words.map(|(item, word)| (item, Text(word))).into_iter().chain(numbers)
        {
            curves.push([Text(label), Text(item), value])?;
        }
        for (point, source) in calibration.points.iter().zip(&quantities.sources) {
            let item = format!("residual of {}", plain(source));
            curves.push([Text(label), Text(&item), Number(calibration.residual(point))])?;
        }
    }

    let mut warnings = Sheet::new("Warnings", &["warning"])?;
    report.warnings().iter().try_for_each(|warning| warnings.push([Text(&plain(warning))]))?;
    let mut replicates = Sheet::new("Replicates", &["component", "sample", "runs", "mean", "rsd"])?;
    let mut checks =
        Sheet::new("Checks", &["component", "test", "subject", "value", "limit", "result"])?;
    for ((_, quantities), label) in report.components().zip(&labels) {
        for group in &quantities.replicates {
            let numbers = [
                Cell::Count(group.runs.len()),
                Cell::optional(group.mean),
                Cell::optional(group.rsd),
            ];
            replicates
                .push([Text(label), Text(&plain(&group.sample))].into_iter().chain(numbers))?;
        }
        for check in &quantities.checks {
            let (subject, limit) = (plain(&check.subject), check.limit_text());
            checks.push([
                Text(label),
                Text(check.test.name()),
                Text(&subject),
                Cell::optional(check.value),
                Text(&limit),
                Text(check.verdict()),
            ])?;
        }
    }
    save([all, areas, curves, warnings, replicates, checks])
}
