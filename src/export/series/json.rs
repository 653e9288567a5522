//! The JSON form of a series. Fields may be added, never renamed or removed.

use serde_json::{Map, Value, json};

use super::{Row, SeriesReport, calibration_numbers};
use crate::export::json::{VERSION, known, suitability};
use crate::export::plain;
use crate::series::{Calibration, Component, Quantities};

pub(super) fn object(report: &SeriesReport) -> Value {
    let component = |(component, quantities): (&Component, &Quantities)| {
        json!({
            "name": component.name.as_deref().map(plain),
            "label": plain(&component.label),
            "position": component.position,
            "amount_unit": known(&plain(report.unit(component))),
            "calibration": quantities.calibration.as_ref().map(|found| calibration(report, found)),
            "runs": report.rows(component, quantities).map(run).collect::<Vec<_>>(),
        })
    };
    let failure =
        |[source, error]: [&str; 2]| json!({ "source": plain(source), "error": plain(error) });
    json!({
        "version": VERSION,
        "units": { "x": known(&plain(report.axis_units[0])), "y": known(&plain(report.axis_units[1])) },
        "components": report.components().map(component).collect::<Vec<_>>(),
        "failed": report.failures().map(failure).collect::<Vec<_>>(),
        "warnings": report.warnings().iter().map(|warning| plain(warning)).collect::<Vec<_>>(),
    })
}

fn run(row: Row) -> Map<String, Value> {
    let mut fields = Map::from_iter([("source".into(), json!(plain(row.source)))]);
    fields.extend(
        Row::NUMBERS
            .into_iter()
            .zip(row.numbers())
            .map(|(name, value)| (name.into(), json!(value))),
    );
    fields.extend([
        ("standard".into(), json!(row.is_standard)),
        ("flags".into(), json!(row.flags())),
    ]);
    fields.extend(suitability(&row.measured.map(|one| one.suitability).unwrap_or_default()));
    fields
}

fn calibration(report: &SeriesReport, calibration: &Calibration) -> Map<String, Value> {
    let standards = calibration.points.iter().map(|point| {
        json!({
            "source": plain(report.sources[point.run]),
            "amount": point.amount,
            "response": point.response.value,
            "residual": calibration.residual(point),
        })
    });
    let mut fields = Map::from_iter([
        ("curve".into(), json!(calibration.curve)),
        ("weights".into(), json!(calibration.weights)),
        ("internal_standard".into(), json!(report.method.internal_standard.as_deref().map(plain))),
    ]);
    fields
        .extend(calibration_numbers(calibration).map(|(name, value)| (name.into(), json!(value))));
    fields.insert("standards".into(), standards.collect());
    fields
}
