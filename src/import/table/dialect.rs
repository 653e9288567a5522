//! Works out a table's separator and decimal mark from lines taken all through it.

use super::block::FEW_ROWS;
use super::cell::{Cell, Separator, Splitter, is_comment};
use super::order::Steps;
use crate::import::error::{Problem, Result, quoted};
use crate::import::number::{self, Spelled};
use crate::import::selection::{DecimalMark, Selection};
use crate::import::text;

/// Lines are taken in so many runs, evenly spread.
const SAMPLE_RUNS: usize = 12;
const LINES_IN_RUN: usize = 12;
/// A run looks past at most so many lines of text.
const LONGEST_HEADER: usize = 2000;
const LONGEST_SAMPLE: usize = 1000;
/// A row of data counts so many times more than a line such as `Gain: 2`.
const DATA_WEIGHT: usize = 16;
/// A decimal mark seen less than once in so many numbers is a stray.
const STRAY_RATIO: usize = 20;
/// Among so many numbers with a decimal point, some would not have exactly three decimals.
const TELLING_COUNT: usize = 30;
/// Of equals, the first wins.
const SEPARATORS: [Separator; 6] = [
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b'|'),
    COMMA,
    Separator::Space,
    Separator::CommaInQuotes,
];
const COMMA: Separator = Separator::Byte(b',');

#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub separator: Separator,
    /// The mark that separates thousands in a number like 1,234, if either does.
    pub thousands: Option<DecimalMark>,
    /// The rows of a sheet are all as wide, though their empty cells are not written.
    pub is_sheet: bool,
    /// Whether the rows have units after their numbers, as in `380nm`.
    pub has_units: bool,
}

impl Dialect {
    pub fn of_text(text: &str, selection: &Selection, warnings: &mut Vec<String>) -> Result<Self> {
        let lines = sample(text);
        let with_units = separator(&lines, Cell::with_unit);
        let has_units = has_units(&lines, with_units);
        let separator = match separator(&lines, Cell::of) {
            _ if has_units => with_units,
            COMMA if is_one_column(text, &lines, selection)? => Separator::None,
            separator => separator,
        };
        Self { separator, thousands: None, is_sheet: false, has_units }
            .with_marks(text, &lines, selection, warnings)
    }

    /// In a matrix, `1,0` is two numbers unless the decimal mark is known to be a comma.
    pub fn of_matrix(
        text: &str,
        selection: &Selection,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let lines = sample(text);
        let rows = || lines.iter().filter(|line| opens_with_number(line));
        let is_one_column = selection.decimal == Some(DecimalMark::Comma)
            && rows().all(|row| number::parse(row.trim()).is_some());
        let separator = match separator(&lines, Cell::of) {
            _ if is_one_column => Separator::None,
            Separator::None if rows().any(|row| row.contains(',')) => COMMA,
            separator => separator,
        };
        let has_no_marks = separator == COMMA || !text.contains(',');
        let decimal = selection.decimal.or(has_no_marks.then_some(DecimalMark::Point));
        Self { separator, thousands: None, is_sheet: false, has_units: false }.with_marks(
            text,
            &lines,
            &Selection { decimal, ..selection.clone() },
            warnings,
        )
    }

    pub fn of_sheet(text: &str, selection: &Selection, warnings: &mut Vec<String>) -> Result<Self> {
        let (lines, separator) = (sample(text), Separator::Byte(b'\t'));
        Self { separator, thousands: None, is_sheet: true, has_units: has_units(&lines, separator) }
            .with_marks(text, &lines, selection, warnings)
    }

    pub fn cell(&self, text: &str) -> Cell {
        if self.has_units { Cell::with_unit(text) } else { Cell::of(text) }
    }

    pub fn value(&self, cell: &Cell) -> f64 {
        match (cell.number(), cell) {
            (Some(Spelled::Doubtful { mark, as_grouped, .. }), _)
                if self.thousands == Some(mark) =>
            {
                as_grouped
            }
            (Some(Spelled::Sure(value, _) | Spelled::Doubtful { as_decimal: value, .. }), _) => {
                value
            }
            (None, Cell::Time(stamp)) => stamp.rough_seconds(),
            (None, _) => f64::NAN,
        }
    }

    fn with_marks(
        self,
        text: &str,
        lines: &[&str],
        selection: &Selection,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        use DecimalMark::{Comma, Point};
        let with = |thousands| Ok(Self { thousands, ..self });
        if let Some(mark) = selection.decimal {
            return with(Some(if mark == Point { Comma } else { Point }));
        }
        let mut splitter = Splitter::new(self.separator);
        let mut marks = Marks::default();
        lines.iter().for_each(|line| marks.count(line, &mut splitter, &self));
        let telltale = if self.separator == COMMA { '"' } else { ',' };
        if !marks.is_settled() && text.contains(telltale) {
            for line in text::lines(text).filter(|line| line.contains([telltale, '.'])) {
                marks.count(line, &mut splitter, &self);
                if marks.is_settled() {
                    break;
                }
            }
        }
        let Marks { point, comma, .. } = &marks;
        match (point.is_decimal(comma), comma.is_decimal(point)) {
            (true, true) => with(None),
            (true, false) => with(Some(Comma)),
            (false, true) => with(Some(Point)),
            _ if comma.doubtful == 0
                && (point.doubtful < TELLING_COUNT || !marks.suggest_thousands()) =>
            {
                with(Some(Comma))
            }
            _ if comma.doubtful == 0 => Err(unclear_mark(&point.example, selection)),
            _ if point.doubtful > 0
                || marks.suggest_thousands()
                || self.is_sheet
                || self.separator == COMMA =>
            {
                Err(unclear_mark(&comma.example, selection))
            }
            _ => {
                // Instruments write no thousands separators.
                let example = quoted(&comma.example);
                warnings.push(format!(
                    "read the comma in {example} as a decimal mark; if it separates thousands, give --decimal point"
                ));
                with(Some(Point))
            }
        }
    }
}

fn unclear_mark(example: &str, selection: &Selection) -> Problem {
    let message = format!(
        "the mark in numbers like {} may be a decimal mark or a thousands separator; \
         give --decimal point or --decimal comma",
        quoted(example)
    );
    asking_for_mark(message, selection)
}

fn asking_for_mark(message: String, selection: &Selection) -> Problem {
    Problem::new(message)
        .with_alternatives(selection.settled_by(|settled, mark| settled.decimal = Some(mark)))
}

fn sample(text: &str) -> Vec<&str> {
    let mut lines = Vec::new();
    let mut at = 0;
    for run in 0..SAMPLE_RUNS {
        let start = text.len() / SAMPLE_RUNS * run;
        if start > at {
            at = text::line_end(text.as_bytes(), start).1;
        }
        // Lines that open with a number are counted apart, so that a long header cannot crowd them out.
        let (mut rows, mut others) = (0, 0);
        while rows < LINES_IN_RUN && others < LONGEST_HEADER && at < text.len() {
            let line;
            (line, at) = text::line_at(text, at);
            if line.trim().is_empty() || is_comment(line) {
                continue;
            }
            let count = if opens_with_number(line) { &mut rows } else { &mut others };
            *count += 1;
            if *count <= LINES_IN_RUN {
                lines.push(&line[..line.floor_char_boundary(LONGEST_SAMPLE)]);
            }
        }
    }
    lines
}

fn opens_with_number(line: &str) -> bool {
    line.trim_start_matches([' ', '\t', '"', '+', '-']).starts_with(|c: char| c.is_ascii_digit())
}

fn is_data(cells: &[Cell]) -> bool {
    let first = cells.iter().find(|cell| **cell != Cell::Missing);
    first.is_some_and(Cell::has_value) || cells.iter().filter(|cell| cell.has_value()).count() >= 2
}

/// Whether most rows have a number with a unit. A few such lines are a heading or settings, and
/// in a table that is wider than tall, `5 min` is the name of a trace.
fn has_units(lines: &[&str], separator: Separator) -> bool {
    /// The sample has few more rows than this, however tall the table is.
    const TALL: usize = 100;
    let mut splitter = Splitter::new(separator);
    let rows = || lines.iter().filter(|line| opens_with_number(line));
    let is_measure = |text: &String| matches!(Cell::with_unit(text), Cell::Measure(..));
    let measured = rows().map(|row| splitter.texts(row)).filter(|row| row.iter().any(is_measure));
    let (count, width) =
        measured.fold((0, 0), |(count, width), row| (count + 1, row.len().max(width)));
    count >= width.clamp(FEW_ROWS, TALL) && 2 * count > rows().count()
}

/// The separator that leaves the most digits in cells that are numbers or times.
fn separator(lines: &[&str], cell_of: fn(&str) -> Cell) -> Separator {
    let mut best = (Separator::None, 0);
    for separator in SEPARATORS.into_iter().chain([Separator::None]) {
        let score = score(lines, separator, cell_of);
        // A later one must do clearly better, not just find a number in a title.
        if score > best.1 + best.1 / 10 {
            best = (separator, score);
        }
    }
    if best.0 == Separator::Byte(b'\t') && are_tabs_padding(lines) {
        Separator::Space
    } else {
        best.0
    }
}

fn score(lines: &[&str], separator: Separator, cell_of: fn(&str) -> Cell) -> usize {
    let needed = match separator {
        Separator::Byte(byte) => char::from(byte),
        Separator::CommaInQuotes => '"',
        Separator::Space | Separator::None => ' ',
    };
    let is_optional = matches!(separator, Separator::Space | Separator::None);
    let mut splitter = Splitter::new(separator);
    let mut cells = Vec::new();
    let score_line = |line: &&str| {
        let mut digits = 0;
        cells.clear();
        splitter.each(line, |text| {
            let cell = cell_of(text);
            // In `0,5 990,25`, the middle is not five thousand.
            let is_bridge = separator == COMMA
                && matches!(cell, Cell::Number(_))
                && text.contains(' ')
                && !line.contains('"');
            digits += if cell.has_value() && !is_bridge {
                text.bytes().filter(u8::is_ascii_digit).count()
            } else {
                0
            };
            cells.push(cell);
        });
        let is_split = cells.len() > 1 || separator == Separator::None;
        digits * if is_split && is_data(&cells) { DATA_WEIGHT } else { 1 }
    };
    lines.iter().filter(|line| is_optional || line.contains(needed)).map(score_line).sum()
}

/// Whether tabs only line the numbers up: every row has as many, but in different cells.
fn are_tabs_padding(lines: &[&str]) -> bool {
    let (mut splitter, mut cells) = (Splitter::new(Separator::Byte(b'\t')), Vec::new());
    let mut shapes = Vec::new();
    for line in lines {
        splitter.cells(line, &mut cells);
        if is_data(&cells) && !cells.contains(&Cell::Text) {
            let values = cells.iter().filter(|cell| cell.has_value()).count();
            shapes.push((values, cells.iter().rposition(Cell::has_value), cells.len()));
        }
    }
    shapes.windows(2).all(|pair| pair[0].0 == pair[1].0)
        && shapes.windows(2).any(|pair| pair[0].1 != pair[1].1 && pair[0].2 != pair[1].2)
}

/// Whether lines like `12,5` are one number each, not two.
fn is_one_column(text: &str, lines: &[&str], selection: &Selection) -> Result<bool> {
    let is_row = |line: &&str| opens_with_number(line);
    let rows: Vec<&str> = lines.iter().copied().filter(is_row).map(str::trim).collect();
    let numbers = rows.iter().filter(|row| number::parse(row).is_some()).count();
    if numbers * STRAY_RATIO < rows.len() * (STRAY_RATIO - 1) || rows.is_empty() {
        return Ok(false);
    }
    let pairs: Vec<_> = rows.iter().filter_map(|row| row.split_once(',')).collect();
    let lines_with_commas = lines.iter().filter(|line| line.contains(',')).count();
    if 2 * pairs.len() <= lines_with_commas {
        return Ok(false);
    }
    let often = |count: usize| count * STRAY_RATIO > rows.len() && count > 1;
    let is_padded =
        |digits: &str| digits.len() > 1 && digits.starts_with('0') && !digits.contains('.');
    let is_ordered = |fields: Vec<&str>| {
        Steps::of(&fields.into_iter().filter_map(number::decimal).collect::<Vec<_>>())
            .is_nearly_strict()
    };
    let heading = text::lines(text)
        .take_while(|line| !is_row(line))
        .filter(|line| !line.trim().is_empty())
        .last();
    if selection.decimal == Some(DecimalMark::Comma) || often(rows.len() - pairs.len()) {
        return Ok(true);
    }
    let (firsts, seconds) = pairs.iter().copied().unzip();
    if heading.is_some_and(|line| line.contains(',')) || is_ordered(firsts) || is_ordered(seconds) {
        return Ok(false);
    }
    let is_named = heading.is_some_and(|line| !is_comment(line));
    if is_named || often(pairs.iter().filter(|pair| is_padded(pair.1)).count()) {
        return Ok(true);
    }
    if selection.decimal.is_some() || pairs.len() < 2 || rows.iter().any(|row| row.contains('.')) {
        return Ok(false);
    }
    let message = format!(
        "lines like {} may hold two columns or one number with a decimal comma; \
         give --decimal point for two columns or --decimal comma for one",
        quoted(rows[0])
    );
    Err(asking_for_mark(message, selection))
}

/// What the numbers show of one mark.
#[derive(Default)]
struct Evidence {
    /// Numbers in which it can only be the decimal mark.
    sure: usize,
    doubtful: usize,
    example: String,
}

impl Evidence {
    fn is_decimal(&self, other: &Self) -> bool {
        self.sure > 0 && self.sure * STRAY_RATIO >= other.sure.max(other.doubtful)
    }
}

#[derive(Default)]
struct Marks {
    point: Evidence,
    comma: Evidence,
    /// A bit for each of the first columns: those with doubtful numbers, and those with 100 to 999.
    doubtful_columns: u64,
    hundreds_columns: u64,
}

impl Marks {
    fn count(&mut self, line: &str, splitter: &mut Splitter, dialect: &Dialect) {
        let texts = splitter.texts(line);
        let cells: Vec<_> = texts.iter().map(|text| dialect.cell(text)).collect();
        if !is_data(&cells) {
            return;
        }
        for (column, (cell, text)) in (0u32..).zip(cells.iter().zip(texts)) {
            let bit = 1u64.checked_shl(column).unwrap_or(0);
            match cell.number() {
                // A sheet's own numbers say nothing of those that it holds as text.
                _ if dialect.is_sheet && matches!(cell, Cell::Number(_)) && text.contains('e') => {}
                Some(Spelled::Sure(_, Some(mark))) => self.of(mark).sure += 1,
                Some(Spelled::Sure(value, None)) if (100.0..1000.0).contains(&value.abs()) => {
                    self.hundreds_columns |= bit;
                }
                Some(Spelled::Doubtful { mark, .. }) => {
                    self.doubtful_columns |= bit;
                    self.of(mark).doubtful += 1;
                    self.of(mark).example = text;
                }
                _ => {}
            }
        }
    }

    fn of(&mut self, mark: DecimalMark) -> &mut Evidence {
        if mark == DecimalMark::Point { &mut self.point } else { &mut self.comma }
    }

    fn is_settled(&self) -> bool {
        self.point.is_decimal(&self.comma) || self.comma.is_decimal(&self.point)
    }

    /// 987 and 1,012 in one column.
    fn suggest_thousands(&self) -> bool {
        self.doubtful_columns & self.hundreds_columns != 0
    }
}
