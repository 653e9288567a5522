//! CSV and its relatives.

use std::convert::Infallible;
use std::fmt::Write;

use super::list::{COLUMNS, Cell, Entry, for_each_row};
use super::text::spreadsheet_text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Comma,
    /// With decimal commas, and the byte-order mark that Excel needs to read UTF-8.
    Semicolon,
    #[cfg(feature = "gui")]
    Tab,
}

/// Rows of cells, as text.
pub(super) struct Rows {
    dialect: Dialect,
    text: String,
}

impl Rows {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, text: if dialect == Dialect::Semicolon { "\u{feff}" } else { "" }.into() }
    }

    pub fn push<'a>(&mut self, row: impl IntoIterator<Item = Cell<'a>>) {
        let separator = match self.dialect {
            Dialect::Comma => ',',
            Dialect::Semicolon => ';',
            #[cfg(feature = "gui")]
            Dialect::Tab => '\t',
        };
        for (column, cell) in row.into_iter().enumerate() {
            if column > 0 {
                self.text.push(separator);
            }
            match cell {
                Cell::Text(text) => self.push_text(text),
                Cell::Count(count) => self.text.push_str(&count.to_string()),
                Cell::Number(number) => self.push_number(number),
            }
        }
        self.text.push('\n');
    }

    fn push_text(&mut self, text: &str) {
        let text = spreadsheet_text(text);
        // Both separators are quoted, because a spreadsheet splits at its own locale's.
        if text.contains([',', ';', '"']) {
            let _ = write!(self.text, "\"{}\"", text.replace('"', "\"\""));
        } else {
            self.text.push_str(&text);
        }
    }

    /// The shortest digits that read back as the same number; nothing if it is not finite.
    fn push_number(&mut self, number: f64) {
        let start = self.text.len();
        if number == 0.0 {
            self.text.push('0');
        } else if number.is_finite() {
            let _ = write!(self.text, "{number:?}");
        }
        if self.dialect == Dialect::Semicolon
            && let Some(point) = self.text[start..].find('.')
        {
            self.text.replace_range(start + point..=start + point, ",");
        }
    }

    pub fn finish(self) -> String {
        self.text
    }
}

pub(super) fn peaks(entries: &[Entry], dialect: Dialect) -> String {
    let mut rows = Rows::new(dialect);
    rows.push(COLUMNS.map(Cell::Text));
    let Ok(()) = for_each_row::<Infallible>(entries, |row| {
        rows.push(row);
        Ok(())
    });
    rows.finish()
}
