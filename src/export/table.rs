//! The peak list as aligned text, for reading.

use serde_json::Value;

use super::list::{Entry, PeakList, flag_names, shape_text};
use super::number::{Notation, Rounded, percent, significance, significant};
use super::text::with_unit;
use crate::deconvolve::{Quantity, Suitability};
use crate::derived::Outcome;
use crate::signal::Coordinate;
use crate::words::counted;

/// Digits of the numbers that describe a fit.
const SUMMARY_DIGITS: usize = 4;
/// Settings that say little unless the user gave them.
const SHOWN_ONLY_IF_GIVEN: [&str; 5] = ["psf", "range", "exclude", "envelope", "method"];
/// The summary wraps to a narrow terminal.
const SUMMARY_WIDTH: usize = 96;

pub(super) fn write(entries: &[Entry]) -> String {
    let blocks = entries.iter().map(|entry| match entry {
        Entry::Fitted(list) => {
            let derived = if list.derived.is_empty() {
                String::new()
            } else {
                aligned(derived_columns(list))
            };
            let diagnostics = list.diagnostics.as_ref().map(|found| format!("\n{found}"));
            heading(list) + &rows(list) + &derived + &diagnostics.unwrap_or_default()
        }
        Entry::Failed { source, error } => format!("{source}: failed\n  {error}\n"),
    });
    blocks.collect::<Vec<_>>().join("\n")
}

fn heading(list: &PeakList) -> String {
    let mut text = format!(
        "{}: {}, residual {} (reduced χ² {})\n",
        with_unit(&list.source, if list.source.ends_with(&list.trace) { "" } else { &list.trace }),
        counted(list.peaks.len(), "peak"),
        if list.quality.residual_is_noise { "looks like noise" } else { "is more than noise" },
        significant(list.quality.reduced_chi_squared, SUMMARY_DIGITS - 1),
    );
    let place = |one: &Coordinate| {
        format!("{} {} {}", one.axis.name, significant(one.value, 8), one.axis.unit)
            .trim()
            .to_owned()
    };
    text += &wrapped("at", list.coordinates.iter().map(place));
    for (origin, given) in [("given", true), ("found", false)] {
        text += &wrapped(origin, settings(list, given));
    }
    let edits = [
        (list.edits.added().count(), "placed peak"),
        (list.edits.taken_off().count(), "removal"),
        (list.edits.merged.len(), "merger"),
    ];
    let edits = edits.into_iter().filter(|(count, _)| *count > 0);
    text + &wrapped("edits", edits.map(|(count, noun)| counted(count, noun)))
}

/// Each setting that was given, or else each that was found, with its value.
pub(super) fn settings(list: &PeakList, given: bool) -> impl Iterator<Item = String> {
    let shown = list.settings.iter().filter(move |(name, setting)| {
        setting.given == given && (given || !SHOWN_ONLY_IF_GIVEN.contains(name))
    });
    shown.map(|(name, setting)| match &setting.value {
        Value::Array(places) if ["peaks", "anchors", "drops"].contains(name) => {
            format!("{name} {}", places.iter().map(spoken).collect::<Vec<_>>().join(" "))
        }
        value => format!("{name} {}", spoken(value)),
    })
}

/// A value as it would be typed after its flag.
fn spoken(value: &Value) -> String {
    let end = |end: &Value| end.as_f64().map(|end| end.to_string()).unwrap_or_default();
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if items.iter().all(Value::is_array) => {
            items.iter().map(spoken).collect::<Vec<_>>().join(" ")
        }
        Value::Array(ends) => ends.iter().map(end).collect::<Vec<_>>().join(":"),
        _ => value.as_f64().map_or_else(|| value.to_string(), |v| significant(v, SUMMARY_DIGITS)),
    }
}

/// "  label: a, b, c" over as many lines as it needs; nothing if there are no items.
fn wrapped(label: &str, items: impl Iterator<Item = String>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.len() + item.len() < SUMMARY_WIDTH => *line += &format!(", {item}"),
            Some(line) => {
                line.push(',');
                lines.push(format!("    {:1$}{item}", "", label.len()));
            }
            None => lines.push(format!("  {label}: {item}")),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

fn rows(list: &PeakList) -> String {
    if list.peaks.is_empty() { String::new() } else { aligned(columns(list)) }
}

pub(super) fn derived_value(outcome: &Outcome) -> String {
    outcome.value.as_ref().map_or("none".into(), |&[value, se]| Rounded::new(value, se).to_string())
}

fn derived_columns(list: &PeakList) -> Vec<Column> {
    vec![
        Column::left("result", list.derived.iter().map(|one| one.name.clone())),
        Column::left("value", list.derived.iter().map(derived_value)),
    ]
}

pub(super) fn columns(list: &PeakList) -> Vec<Column> {
    let peaks = &list.peaks;
    let (x_unit, y_unit) = (&list.x_axis.unit, &list.y_axis.unit);
    let measured = |name: &str, unit: &str, quantity: Quantity| {
        let values =
            peaks.iter().map(|peak| Some(quantity.of(peak)).filter(|[value, _]| !value.is_nan()));
        Column::measured(name, unit, values.collect())
    };
    let mut columns = vec![
        Column::right("#", (1..=peaks.len()).map(|number| number.to_string())),
        measured("position", x_unit, Quantity::Position),
        measured("height", y_unit, Quantity::Height),
        measured("area", &list.area_unit(), Quantity::Area),
        Column::right("area %", list.area_percents.iter().copied().map(percent)),
        measured("FWHM", x_unit, Quantity::Fwhm),
        Column::right("significance", peaks.iter().map(|peak| significance(peak.significance))),
        Column::left("shape", peaks.iter().map(shape_text)),
        Column::left("name", peaks.iter().map(|peak| peak.name.clone().unwrap_or_default())),
        Column::left("flags", peaks.iter().map(flag_names)),
    ];
    let figure = |name: &str, of: fn(&Suitability) -> Option<f64>, digits: usize| {
        let notation = Notation::of(list.suitability.iter().filter_map(of));
        let cell = |figures| {
            of(figures).map(|value| notation.significant(value, digits)).unwrap_or_default()
        };
        Column::right(name, list.suitability.iter().map(cell))
    };
    columns.splice(
        7..7,
        [
            measured("own FWHM", x_unit, Quantity::OwnFwhm),
            figure("decay", |one| one.decay_time, 3),
            figure("centroid", |one| one.centroid, 3),
        ],
    );
    if list.shows_suitability {
        let figures = [
            figure("drop area", |one| one.drop_area, 5),
            figure("net counts", |one| one.net_counts, 5),
            figure("tailing", |one| one.tailing, 3),
            figure("plates", |one| one.plates, 3),
            figure("resol.", |one| one.resolution, 3),
            figure("S/N", |one| one.signal_to_noise, 3),
        ];
        columns.splice(7..7, figures);
    }
    columns
}

/// The columns that hold anything, side by side.
pub(super) fn aligned(mut columns: Vec<Column>) -> String {
    columns.retain(Column::holds_anything);

    let mut text = String::from("\n");
    for row in 0..columns.first().map_or(0, |column| column.cells.len()) {
        for column in &columns {
            let (cell, width) = (&column.cells[row], column.width);
            text += &match column.align {
                Align::Left => format!("  {cell:<width$}"),
                Align::Right => format!("  {cell:>width$}"),
            };
        }
        text.truncate(text.trim_end().len());
        text.push('\n');
    }
    text
}

#[derive(PartialEq)]
pub(super) enum Align {
    Left,
    Right,
}

pub(super) struct Column {
    /// The heading comes first.
    pub cells: Vec<String>,
    width: usize,
    pub align: Align,
}

impl Column {
    pub fn holds_anything(&self) -> bool {
        self.cells[1..].iter().any(|cell| !cell.is_empty())
    }

    pub fn right(heading: &str, cells: impl Iterator<Item = String>) -> Self {
        let cells: Vec<_> = std::iter::once(heading.to_owned()).chain(cells).collect();
        let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
        Self { cells, width, align: Align::Right }
    }

    pub fn left(heading: &str, cells: impl Iterator<Item = String>) -> Self {
        Self { align: Align::Left, ..Self::right(heading, cells) }
    }

    /// With its cells in this order.
    pub fn reordered(self, order: &[usize]) -> Self {
        let cells = [0]
            .into_iter()
            .chain(order.iter().map(|row| row + 1))
            .map(|row| self.cells[row].clone());
        Self { cells: cells.collect(), ..self }
    }

    /// Values with errors, lined up on the ± sign.
    pub fn measured(name: &str, unit: &str, values: Vec<Option<[f64; 2]>>) -> Self {
        let notation = Notation::of(values.iter().flatten().map(|pair| pair[0]));
        let round = |pair: Option<[f64; 2]>| pair.map(|[value, se]| notation.rounded(value, se));
        let rounded: Vec<Rounded> =
            values.into_iter().map(|pair| round(pair).unwrap_or_default()).collect();
        let width = rounded.iter().map(|number| number.error.len()).max().unwrap_or(0);
        let cells = rounded.into_iter().map(|Rounded { value, error }| match error.as_str() {
            _ if width == 0 => value,
            "" => format!("{value}   {error:width$}"),
            _ => format!("{value} ± {error:width$}"),
        });
        Self::right(&with_unit(name, unit), cells)
    }
}
