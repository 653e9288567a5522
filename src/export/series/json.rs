//! The JSON form of a series. Fields may be added, never renamed or removed.

use serde_json::{Map, Value, json};

use super::{Row, SeriesReport, calibration_numbers};
use crate::export::json::{VERSION, known, suitability, variable, variable_axes};
use crate::export::plain;
use crate::series::{Calibration, Check, Component, Quantities, Replicates, Trend};

pub(super) fn object(report: &SeriesReport) -> Value {
    let replicates = |group: &Replicates| {
        let sources: Vec<_> =
            group.runs.iter().map(|&run| plain(report.runs[run].source)).collect();
        json!({ "sample": plain(&group.sample), "sources": sources, "mean": group.mean, "rsd": group.rsd })
    };
    let check = |check: &Check| json!({ "test": check.test, "subject": plain(&check.subject), "value": check.value, "limit": check.limit.ends(), "passed": check.has_passed() });
    let component = |(component, quantities): (&Component, &Quantities)| {
        json!({
            "name": component.name.as_deref().map(plain),
            "label": plain(&component.label),
            "position": component.position,
            "amount_unit": known(&plain(report.unit(component))),
            "window": component.window().map(|window| window.ends()),
        "calibration": quantities.calibration.as_ref().map(|found| calibration(report, found, quantities)),
        "replicates": quantities.replicates.iter().map(replicates).collect::<Vec<_>>(),
        "checks": quantities.checks.iter().map(check).collect::<Vec<_>>(),
            "runs": report.rows(component, quantities).map(run).collect::<Vec<_>>(),
        })
    };
    let derived = |trend: &Trend| {
        let run = |run: usize| {
            let [value, se] = [0, 1].map(|k| trend.runs[run].map(|pair| pair[k]));
            json!({ "source": plain(report.runs[run].source), "variable": variable(report.variable.at(run)), "value": value, "se": se })
        };
        json!({ "name": plain(&trend.name), "runs": report.fitted_runs().map(run).collect::<Vec<_>>() })
    };
    let failure =
        |[source, error]: [&str; 2]| json!({ "source": plain(source), "error": plain(error) });
    json!({
        "version": VERSION,
        "units": { "x": known(&plain(report.axis_units[0])), "y": known(&plain(report.axis_units[1])) },
        "components": report.components().map(component).collect::<Vec<_>>(),
        "derived": report.table.derived.iter().map(derived).collect::<Vec<_>>(),
        "variable_axes": variable_axes(report.variable.axes.iter()),
        "passed": report.has_passed(),
        "failed": report.failures().map(failure).collect::<Vec<_>>(),
        "warnings": report.warnings().iter().map(|warning| plain(warning)).collect::<Vec<_>>(),
    })
}

fn run(row: Row) -> Map<String, Value> {
    let mut fields = Map::from_iter([("source".into(), json!(plain(row.run.source)))]);
    fields.extend(
        Row::NUMBERS
            .into_iter()
            .zip(row.numbers())
            .chain(Row::LISTED.into_iter().zip(row.listed()))
            .map(|(name, value)| (name.into(), json!(value))),
    );
    fields.extend([
        ("variable".into(), variable(row.variable)),
        ("standard".into(), json!(row.is_standard)),
        ("type".into(), json!(row.run_type)),
        ("sample".into(), json!(known(&plain(&row.run.sample.name)))),
        ("flags".into(), json!(row.flags())),
    ]);
    fields.extend(suitability(&row.measured.map(|one| one.suitability).unwrap_or_default()));
    fields
}

fn calibration(
    report: &SeriesReport,
    calibration: &Calibration,
    quantities: &Quantities,
) -> Map<String, Value> {
    let standards = calibration.points.iter().zip(&quantities.sources).map(|(point, source)| {
        json!({
            "source": plain(source),
            "amount": point.amount,
            "response": point.response.value,
            "residual": calibration.residual(point),
        })
    });
    let mut fields = Map::from_iter([
        ("curve".into(), json!(calibration.curve)),
        ("response".into(), json!(report.method.measure())),
        ("saved".into(), json!(quantities.is_from_method)),
        ("weights".into(), json!(calibration.weights)),
        ("internal_standard".into(), json!(report.method.internal_standard.as_deref().map(plain))),
    ]);
    fields
        .extend(calibration_numbers(calibration).map(|(name, value)| (name.into(), json!(value))));
    fields.insert("standards".into(), standards.collect());
    fields
}
