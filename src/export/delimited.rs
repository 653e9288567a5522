//! CSV and its relatives.

use std::borrow::Cow;
use std::convert::Infallible;
use std::fmt::Write;

use csv::{QuoteStyle, WriterBuilder};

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

/// Rows of cells, as text. They are written to memory, which cannot fail.
pub(super) struct Rows {
    dialect: Dialect,
    writer: csv::Writer<Vec<u8>>,
    /// The cell in hand.
    field: String,
}

impl Rows {
    pub fn new(dialect: Dialect) -> Self {
        let (separator, start) = match dialect {
            Dialect::Comma => (b',', ""),
            Dialect::Semicolon => (b';', "\u{feff}"),
            #[cfg(feature = "gui")]
            Dialect::Tab => (b'\t', ""),
        };
        let mut builder = WriterBuilder::new();
        builder.delimiter(separator).flexible(true).quote_style(QuoteStyle::Never);
        Self { dialect, writer: builder.from_writer(start.into()), field: String::new() }
    }

    pub fn push<'a>(&mut self, row: impl IntoIterator<Item = Cell<'a>>) {
        for cell in row {
            self.field.clear();
            match cell {
                Cell::Text(text) => self.field += &guarded(text),
                Cell::Count(count) => self.field += &count.to_string(),
                Cell::Number(number) => self.spell(number),
            }
            let _ = self.writer.write_field(&self.field);
        }
        let _ = self.writer.write_record(None::<&str>);
    }

    /// The shortest digits that read back as the same number; nothing if it is not finite.
    fn spell(&mut self, number: f64) {
        if number == 0.0 {
            self.field.push('0');
        } else if number.is_finite() {
            let _ = write!(self.field, "{number:?}");
        }
        if self.dialect == Dialect::Semicolon
            && let Some(point) = self.field.find('.')
        {
            self.field.replace_range(point..=point, ",");
        }
    }

    pub fn finish(self) -> String {
        written(self.writer)
    }
}

/// A spreadsheet splits at its own locale's separator, so text with either is quoted. The writer
/// of the rows would quote for its own alone.
fn guarded(text: &str) -> Cow<'_, str> {
    let text = spreadsheet_text(text);
    if !text.contains([',', ';', '"']) {
        return text;
    }
    let mut writer = WriterBuilder::new().quote_style(QuoteStyle::Always).from_writer(Vec::new());
    let _ = writer.write_record([&*text]);
    written(writer).trim_end_matches('\n').to_owned().into()
}

fn written(writer: csv::Writer<Vec<u8>>) -> String {
    writer.into_inner().ok().and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_default()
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
