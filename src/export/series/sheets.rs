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
    ]
    .concat()
}

/// One row for each component in each run, and one for each signal that failed.
fn for_each_row<E>(
    report: &SeriesReport,
    mut take: impl FnMut(Vec<Cell>) -> Result<(), E>,
) -> Result<(), E> {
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
            take(cells.chain(figures.map(Cell::optional)).chain(listed).collect())?;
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
    let mut areas = Sheet::new(
        "Areas",
        &["source"].into_iter().chain(labels.iter().map(AsRef::as_ref)).collect::<Vec<_>>(),
    )?;
    for (run, source) in report.sources().into_iter().enumerate() {
        let cells = report.components().map(|(component, _)| {
            Cell::optional(component.runs[run].as_ref().map(|one| one.peak.area))
        });
        areas.push([Text(&plain(source))].into_iter().chain(cells))?;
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
