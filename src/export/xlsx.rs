//! The Excel form: a sheet of peaks, and a sheet that says how each signal was fitted.

use rust_xlsxwriter::{DocProperties, Format, Workbook, Worksheet, XlsxError};
use serde_json::{Value, json};

use super::json::{VERSION, quality};
use super::list::{COLUMNS, Cell, Entry, PeakList, for_each_row};
use super::text::shortened;

/// Excel refuses a longer cell.
const MOST_CELL_CHARACTERS: usize = 32_767;
/// In pixels; a long path or warning must not push the numbers off the screen.
const WIDEST_COLUMN: u32 = 320;

pub(super) fn write(entries: &[Entry]) -> Result<Vec<u8>, XlsxError> {
    let mut peaks = Sheet::new("Peaks", &COLUMNS)?;
    for_each_row(entries, |row| peaks.push(row))?;

    let mut fits = Sheet::new("Fits", &["source", "trace", "item", "value", "note"])?;
    for entry in entries {
        if let Entry::Fitted(list) = entry {
            describe(list, &mut fits)?;
        }
    }

    save([peaks, fits])
}

pub(super) fn save(sheets: impl IntoIterator<Item = Sheet>) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    workbook.set_properties(&DocProperties::new().set_comment(format!("Unsmear {VERSION}")));
    for Sheet { mut sheet, .. } in sheets {
        sheet.set_autofit_max_width(WIDEST_COLUMN).autofit();
        workbook.push_worksheet(sheet);
    }
    workbook.save_to_buffer()
}

fn describe(list: &PeakList, sheet: &mut Sheet) -> Result<(), XlsxError> {
    let mut push = |item: &str, value: &Value, note: &str| {
        let written = value.to_string();
        let value = match value {
            Value::Null => Cell::Text(""),
            Value::String(text) => Cell::Text(text),
            _ => value.as_f64().map_or(Cell::Text(&written), Cell::Number),
        };
        let [source, trace, item, note] = [&list.source, &list.trace, item, note].map(Cell::Text);
        sheet.push([source, trace, item, value, note])
    };
    push("version", &json!(VERSION), "")?;
    push("x", &json!(list.x_axis.name), "")?;
    push("y", &json!(list.y_axis.name), "")?;
    push("peaks", &json!(list.peaks.len()), "")?;
    push("peaks_placed", &json!(list.edits.added().count()), "")?;
    push("stretches_cleared", &json!(list.edits.taken_off().count()), "")?;
    push("rows_merged", &json!(list.edits.merged.len()), "")?;
    for (name, setting) in &list.settings {
        push(name, &setting.value, if setting.given { "given" } else { "auto" })?;
    }
    for (name, value) in quality(list) {
        push(name, &value, "")?;
    }
    for found in list.diagnostics.iter().flat_map(|all| &all.values) {
        push(found.name, &json!(found.value), &found.meaning)?;
    }
    list.warnings.iter().try_for_each(|warning| push("warning", &json!(warning), ""))
}

pub(super) struct Sheet {
    sheet: Worksheet,
    last_row: u32,
}

impl Sheet {
    pub fn new(name: &str, header: &[&str]) -> Result<Self, XlsxError> {
        let mut sheet = Worksheet::new();
        sheet.set_name(name)?.set_freeze_panes(1, 0)?;
        sheet.write_row_with_format(0, 0, header.iter().copied(), &Format::new().set_bold())?;
        Ok(Self { sheet, last_row: 0 })
    }

    /// Text goes in as a string cell, which Excel never evaluates.
    pub fn push<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> Result<(), XlsxError> {
        self.last_row += 1;
        let (sheet, row) = (&mut self.sheet, self.last_row);
        for (column, cell) in (0..).zip(cells) {
            match cell {
                Cell::Text(text) => {
                    sheet.write_string(row, column, shortened(text, MOST_CELL_CHARACTERS))?
                }
                Cell::Count(count) => sheet.write_number(row, column, count as f64)?,
                Cell::Number(number) if number.is_finite() => {
                    sheet.write_number(row, column, number)?
                }
                Cell::Number(_) => continue,
            };
        }
        Ok(())
    }
}
