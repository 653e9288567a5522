//! Splits a line into cells, and says what each holds.

use std::io::{Cursor, SeekFrom};

use super::clock::Stamp;
use crate::import::labels::is_among;
use crate::import::number::{self, Spelled};
use crate::import::units::Unit;

/// What programs write where they have no number, in lower case and without a sign.
const NO_VALUE: &str = "nan na n/a n.a. n.a n.d. nd null none nil missing inf infinity ∞ ? . \
    nan(ind) 1.#inf 1.#ind 1.#qnan";
/// A number before a unit has at most so many characters.
const LONGEST_MEASURED: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// Commas, also between quotes: a spreadsheet had each whole line in one cell.
    CommaInQuotes,
    /// Runs of spaces and tabs.
    Space,
    /// A line is one cell.
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell {
    Number(Spelled),
    /// A number with its unit after it, such as `380nm`.
    Measure(Spelled, &'static Unit),
    Time(Stamp),
    Missing,
    Text,
}

impl Cell {
    pub fn of(text: &str) -> Self {
        if let Some(number) =
            number::parse(number::split_error(text).map_or(text, |(value, _)| value))
        {
            return Self::Number(number);
        }
        let word = text.trim_start_matches(['-', '+', '*', '–', '—']);
        let is_sheet_error = word.starts_with('#') && word.ends_with(['!', '?']);
        let is_short = word.len() <= "infinity".len();
        if word.is_empty()
            || is_sheet_error
            || is_short && is_among(&word.trim_start_matches('#').to_lowercase(), NO_VALUE)
        {
            return Self::Missing;
        }
        Stamp::parse(text).map_or(Self::Text, Self::Time)
    }

    /// Like [`Self::of`], but a number may have a unit. In a heading, `254 nm` is a name.
    pub fn with_unit(text: &str) -> Self {
        let measure = || {
            // The longest number, since `1e3eV` has a letter in it and `5cm-1` a digit in its unit.
            let ends = text.char_indices().take(LONGEST_MEASURED).map(|(at, _)| at);
            let ends = ends.filter(|&at| {
                text[..at].ends_with(|c: char| c.is_ascii_digit())
                    && !text[at..].starts_with(|c: char| c.is_ascii_digit() || ".,".contains(c))
            });
            let split = ends.filter_map(|at| Some((number::parse(&text[..at])?, at))).last();
            let (number, at) = split?;
            Some(Self::Measure(number, Unit::spelled(&text[at..])?))
        };
        match Self::of(text) {
            Self::Text => measure().unwrap_or(Self::Text),
            cell => cell,
        }
    }

    pub fn number(&self) -> Option<Spelled> {
        match *self {
            Self::Number(number) | Self::Measure(number, _) => Some(number),
            _ => None,
        }
    }

    pub fn has_value(&self) -> bool {
        !matches!(self, Self::Missing | Self::Text)
    }
}

/// `#N/A` and `#DIV/0!` open rows of data.
pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let first_word = || line.split([' ', '\t', ',', ';']).next().unwrap_or_default();
    line.starts_with(['%', '!', '@'])
        || line.starts_with("//")
        || line.starts_with('#')
            && !(first_word().len() > 1 && Cell::of(first_word()) == Cell::Missing)
}

pub(super) struct Splitter {
    pub separator: Separator,
    /// For lines with quotes. It is costly to build, so it is built once and refilled.
    quoted: Option<csv::Reader<Cursor<Vec<u8>>>>,
    record: csv::StringRecord,
}

impl Splitter {
    pub fn new(separator: Separator) -> Self {
        Self { separator, quoted: None, record: csv::StringRecord::new() }
    }

    /// Calls `take` with the trimmed text of each cell.
    pub fn each(&mut self, line: &str, mut take: impl FnMut(&str)) {
        let mut take = |cell: &str| take(bare(cell));
        let separator = self.separator;
        match separator {
            Separator::Byte(byte) if line.contains('"') && self.read_quoted(line, byte) => {
                self.record.iter().for_each(take);
            }
            Separator::Byte(byte) => line.split(char::from(byte)).for_each(take),
            Separator::CommaInQuotes => line.split(',').for_each(take),
            Separator::Space => words(line, take),
            Separator::None => take(line),
        }
    }

    pub fn texts(&mut self, line: &str) -> Vec<String> {
        let mut texts = Vec::new();
        self.each(line, |text| texts.push(text.to_owned()));
        texts
    }

    pub fn cells(&mut self, line: &str, cells: &mut Vec<Cell>) {
        cells.clear();
        self.each(line, |text| cells.push(Cell::of(text)));
    }

    fn read_quoted(&mut self, line: &str, delimiter: u8) -> bool {
        let reader = self.quoted.get_or_insert_with(|| {
            let mut builder = csv::ReaderBuilder::new();
            builder
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true)
                .from_reader(Cursor::default())
        });
        line.as_bytes().clone_into(reader.get_mut().get_mut());
        reader.seek_raw(SeekFrom::Start(0), csv::Position::new()).is_ok()
            && reader.read_record(&mut self.record).unwrap_or(false)
    }
}

/// Also undoes `="1.5"` and `'1.5`, by which spreadsheets are told to keep a cell as text.
fn bare(cell: &str) -> &str {
    let cell = cell.trim();
    let cell = cell.strip_prefix("=\"").unwrap_or(cell);
    cell.trim_matches(['"', '\'', '\u{feff}']).trim()
}

/// Splits at spaces, but keeps a quoted phrase whole, and `3:04:05 PM`.
fn words(line: &str, mut take: impl FnMut(&str)) {
    let is_space = |c: char| c == ' ' || c == '\t';
    let mut rest = line.trim_matches(is_space);
    while !rest.is_empty() {
        let closing =
            rest.strip_prefix('"').and_then(|inside| inside.find('"')).map_or(0, |at| at + 1);
        let mut end = rest[closing..].find(is_space).map_or(rest.len(), |at| closing + at);
        let is_half_day =
            |text: &str| text.eq_ignore_ascii_case(" am") || text.eq_ignore_ascii_case(" pm");
        if rest.get(end..end + 3).is_some_and(is_half_day) && rest[..end].contains(':') {
            end += 3;
        }
        let mut word = &rest[..end];
        while let Some(at) = run_together(word) {
            take(&word[..at]);
            word = &word[at..];
        }
        take(word);
        rest = rest[end..].trim_start_matches(is_space);
    }
}

/// Fixed-width output leaves no space before a minus sign: `1.5E+00-2.5E+00`.
fn run_together(word: &str) -> Option<usize> {
    let at =
        word.as_bytes().windows(2).position(|pair| pair[0].is_ascii_digit() && pair[1] == b'-')?
            + 1;
    let after_whole = word[at + 1..].trim_start_matches(|c: char| c.is_ascii_digit());
    let is_number = word[..at].contains('.') && number::parse(&word[..at]).is_some();
    (is_number && after_whole.starts_with('.')).then_some(at)
}
