//! The JSON form. Scripts depend on every name here, so each is spelled out in this file rather
//! than borrowed from an inner type. Fields may be added, never renamed or removed.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::list::{Entry, PeakList};
use super::text::plain;
use crate::deconvolve::{Flag, Suitability};
use crate::diagnose::Diagnostics;
use crate::psf::Shape;
use crate::signal::Axis;

pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Serialize)]
struct Fitted<'a> {
    source: &'a str,
    trace: Option<&'a str>,
    version: &'static str,
    error: (),
    axes: Value,
    units: Value,
    settings: Map<String, Value>,
    edits: Value,
    quality: Map<String, Value>,
    warnings: &'a [String],
    peaks: Vec<Row<'a>>,
    derived: Vec<Value>,
    variable: Value,
    variable_axes: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    diagnostics: Option<&'a Diagnostics>,
}

#[derive(Serialize)]
struct Row<'a> {
    position: f64,
    position_se: f64,
    height: f64,
    height_se: f64,
    area: f64,
    area_se: f64,
    area_percent: f64,
    fwhm: f64,
    fwhm_se: f64,
    significance: f64,
    flags: &'a [Flag],
    name: Option<&'a str>,
    shape: Option<Shape>,
    shape_parameters: Map<String, Value>,

    #[serde(flatten)]
    suitability: Map<String, Value>,
    own_fwhm: Option<f64>,
    own_fwhm_se: Option<f64>,
}

pub(super) fn write(entries: &[Entry]) -> serde_json::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for entry in entries {
        match entry {
            Entry::Fitted(list) => serde_json::to_writer(&mut bytes, &fitted(list))?,
            // No `peaks`, so that a script cannot mistake a failure for an empty list.
            Entry::Failed { source, error } => serde_json::to_writer(
                &mut bytes,
                &json!({ "source": source, "version": VERSION, "error": error }),
            )?,
        }
        bytes.push(b'\n');
    }
    Ok(bytes)
}

fn fitted(list: &PeakList) -> Fitted<'_> {
    let (x, y) = (&list.x_axis, &list.y_axis);
    let placed: Vec<_> = list.edits.added().collect();
    // A deleted peak has always been listed under `removed`.
    let removed: Vec<_> = list.edits.taken_off().map(crate::Interval::ends).collect();
    let mut edits = json!({ "placed": placed, "removed": removed });
    if !list.edits.merged.is_empty() {
        edits["merged"] = list
            .edits
            .merged
            .iter()
            .map(|group| json!(group.iter().map(crate::Interval::ends).collect::<Vec<_>>()))
            .collect();
    }
    let rows = list.peaks.iter().zip(&list.area_percents).zip(&list.suitability).map(
        |((peak, &area_percent), figures)| Row {
            suitability: suitability(figures),
            position: peak.position,
            position_se: peak.position_se,
            height: peak.height,
            height_se: peak.height_se,
            area: peak.area,
            area_se: peak.area_se,
            area_percent,
            fwhm: peak.fwhm,
            fwhm_se: peak.fwhm_se,
            significance: peak.significance,
            flags: &peak.flags,
            name: peak.name.as_deref(),
            shape: peak.shape,
            own_fwhm: peak.own_width.map(|own| own.fwhm),
            own_fwhm_se: peak.own_width.map(|own| own.se),
            shape_parameters: peak
                .parameters
                .iter()
                .map(|one| (one.name.clone(), json!({ "value": one.value, "se": one.se })))
                .collect(),
        },
    );
    Fitted {
        source: &list.source,
        trace: known(&list.trace),
        version: VERSION,
        error: (),
        axes: json!({ "x": known(&x.name), "y": known(&y.name) }),
        units: json!({ "x": known(&x.unit), "y": known(&y.unit), "area": known(&list.area_unit()) }),
        settings: list.settings.iter().map(|(name, used)| ((*name).into(), json!(used))).collect(),
        edits,
        quality: quality(list).map(|(name, value)| (name.into(), value)).into_iter().collect(),
        warnings: &list.warnings,
        peaks: rows.collect(),
        derived: list
            .derived
            .iter()
            .map(|one| {
                let [value, se] = [0, 1].map(|k| one.value.as_ref().ok().map(|pair| pair[k]));
                json!({ "name": one.name, "value": value, "se": se })
            })
            .collect(),
        variable: variable(&list.coordinates.iter().map(|one| one.value).collect::<Vec<_>>()),
        variable_axes: variable_axes(list.coordinates.iter().map(|one| &one.axis)),
        diagnostics: list.diagnostics.as_ref(),
    }
}

pub(super) fn quality(list: &PeakList) -> [(&'static str, Value); 9] {
    let quality = &list.quality;
    [
        ("samples", json!(quality.samples)),
        ("reduced_chi_squared", json!(quality.reduced_chi_squared)),
        ("r_squared", json!(quality.r_squared)),
        ("residual_rms", json!(quality.residual_rms)),
        ("residual_is_noise", json!(quality.residual_is_noise)),
        ("noise_correlation", json!(list.noise_correlation)),
        ("shape_error", json!(quality.shape_error)),
        ("kkt_residual", json!(quality.kkt_residual)),
        ("converged", json!(quality.converged)),
    ]
}

pub(super) fn suitability(figures: &Suitability) -> Map<String, Value> {
    Suitability::NAMES
        .into_iter()
        .zip(figures.values())
        .map(|(name, value)| (name.into(), json!(value)))
        .collect()
}

/// A number, or the two of a place on a map.
pub(super) fn variable(values: &[f64]) -> Value {
    match values {
        [] => Value::Null,
        [only] => json!(only),
        both => json!(both),
    }
}

pub(super) fn variable_axes<'a>(axes: impl Iterator<Item = &'a Axis>) -> Value {
    axes.map(|axis| json!({ "name": known(&plain(&axis.name)), "unit": known(&plain(&axis.unit)) }))
        .collect()
}

pub(super) fn known(text: &str) -> Option<&str> {
    (!text.is_empty()).then_some(text)
}
