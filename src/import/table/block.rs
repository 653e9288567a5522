//! A block: rows of one shape that belong together, though junk may stand between them.

use std::ops::Range;

use rayon::prelude::*;

use super::cell::Cell;
use super::clock::Stamp;
use super::dialect::Dialect;
use super::order::Steps;
use super::plain::Run;
use crate::import::units::Unit;

/// The trend of a block is judged from so many of its last rows.
const TREND_ROWS: usize = 20;
/// With fewer rows, a block may be a header's numbers, and order may be chance.
pub(super) const FEW_ROWS: usize = 4;
/// With so many, neither is likely.
pub(super) const MANY_ROWS: usize = 10;
/// A page break or a repeated header is no longer than this; a new section's header often is.
const LONGEST_INTERRUPTION: usize = 3;

/// What lies between two rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Gap {
    pub blanks: usize,
    pub comments: usize,
    pub texts: usize,
    /// Lines with numbers, of another shape.
    pub misfits: usize,
    /// Whether a line like `[Name]` opens a section.
    pub has_title: bool,
    /// The first line of text or misfit.
    pub first_junk: Option<usize>,
}

impl Gap {
    fn junk(&self) -> usize {
        self.texts + self.misfits
    }

    pub fn then(self, later: Self) -> Self {
        Self {
            blanks: self.blanks + later.blanks,
            comments: self.comments + later.comments,
            texts: self.texts + later.texts,
            misfits: self.misfits + later.misfits,
            has_title: self.has_title || later.has_title,
            first_junk: self.first_junk.or(later.first_junk),
        }
    }
}

/// A line with at least one number or time.
pub(super) struct Row<'a> {
    /// Up to the last that has a value.
    pub cells: &'a [Cell],
    /// All of its cells, or 0 in a sheet.
    pub fields: usize,
    pub line: usize,
    pub span: Range<usize>,
}

#[derive(Default)]
pub(super) struct RawColumn {
    /// NaN where a row has no number.
    pub values: Vec<f64>,
    /// The rows that hold a date or time.
    pub stamps: Vec<(usize, Stamp)>,
    /// That of its first number with a unit.
    pub unit: Option<&'static Unit>,
    pub has_values: bool,
    has_text: bool,
    /// The first line without a number.
    pub first_hole: Option<usize>,
}

impl RawColumn {
    pub fn of<'a>(cells: impl Iterator<Item = &'a Cell>, dialect: &Dialect) -> Self {
        let mut column = Self::default();
        cells.for_each(|cell| column.push(cell, dialect));
        column
    }

    fn push(&mut self, cell: &Cell, dialect: &Dialect) {
        if let Cell::Time(stamp) = cell {
            self.stamps.push((self.values.len(), *stamp));
        }
        let mut value = dialect.value(cell);
        if let Cell::Measure(_, unit) = *cell {
            // Meters change their range, as from 900 mV to 1.1 V.
            let first = *self.unit.get_or_insert(unit);
            value *= if unit.base == first.base { unit.size / first.size } else { f64::NAN };
        }
        self.values.push(value);
        self.has_values |= cell.has_value();
        self.has_text |= *cell == Cell::Text;
    }

    pub fn drop_first(&mut self) {
        if self.values.remove(0).is_nan() {
            self.first_hole = None;
        }
        self.stamps
            .retain_mut(|(row, _)| row.checked_sub(1).map(|earlier| *row = earlier).is_some());
    }
}

#[derive(Default)]
pub(super) struct Block {
    pub span: Range<usize>,
    pub first_line: usize,
    pub rows: usize,
    pub columns: Vec<RawColumn>,
    pub fields: usize,
    pub gap_before: Gap,
    /// The sum of the gaps inside.
    pub skipped: Gap,
    /// The first column with values; any before it hold labels or nothing.
    pub key: usize,
}

#[derive(PartialEq)]
enum Trend {
    Continues,
    /// The key is nearer to where it began than to where it was.
    Restarts,
    Breaks,
    Unordered,
}

impl Block {
    pub fn new(row: &Row, gap_before: Gap) -> Self {
        let (span, first_line, fields) = (row.span.clone(), row.line, row.fields);
        Self { span, first_line, fields, gap_before, key: usize::MAX, ..Self::default() }
    }

    pub fn accepts(&self, row: &Row, gap: Gap, dialect: &Dialect) -> bool {
        let label_became_number = (row.cells.iter().zip(&self.columns).take(self.key))
            .any(|(cell, column)| cell.has_value() && column.has_text);
        let is_clash = label_became_number || row.cells.get(self.key) == Some(&Cell::Text);
        if gap.has_title || is_clash && !self.has_notes_beside(row, gap) {
            return false;
        }
        let is_as_wide = row.cells.len() == self.columns.len();
        let is_lone = self.columns.len() == self.key + 1;
        let is_alike =
            row.fields == self.fields || is_as_wide && (!is_lone || self.rows >= FEW_ROWS);
        let trend = || match row.cells.get(self.key) {
            Some(cell) if !is_lone => self.trend(dialect.value(cell)),
            _ => Trend::Unordered,
        };
        if gap.junk() + gap.comments == 0 {
            if !is_alike {
                return self.rows >= FEW_ROWS && trend() == Trend::Continues;
            }
            // Empty lines part data sets, unless the whole file is double-spaced.
            let parts =
                gap.blanks > 0 && self.rows >= FEW_ROWS && 2 * self.skipped.blanks < self.rows;
            let is_lone_header = gap.blanks > 0 && self.rows < FEW_ROWS && !is_as_wide;
            return !(is_lone_header || parts && trend() == Trend::Restarts);
        }
        is_alike
            && is_as_wide
            && match trend() {
                Trend::Continues => gap.junk() <= LONGEST_INTERRUPTION,
                Trend::Restarts | Trend::Breaks => false,
                Trend::Unordered => {
                    let least_rows = if is_lone { MANY_ROWS } else { 2 };
                    let only_misfits =
                        gap.texts + gap.comments == 0 && gap.misfits <= LONGEST_INTERRUPTION;
                    only_misfits && !is_lone
                        || gap.junk() + gap.comments == 1 && self.rows >= least_rows
                }
            }
    }

    /// Whether this row and those before it end in a table, with an empty column between it and
    /// their notes, as oscilloscopes and people with spreadsheets write.
    fn has_notes_beside(&self, row: &Row, gap: Gap) -> bool {
        let cells = row.cells.iter().zip(&self.columns).rev();
        let table = cells
            .clone()
            .take_while(|(cell, column)| cell.has_value() && column.has_values)
            .count();
        let is_empty = |(cell, column): (&Cell, &RawColumn)| {
            *cell == Cell::Missing && !column.has_values && !column.has_text
        };
        gap.junk() == 0
            && row.cells.len() == self.columns.len()
            && table >= 2
            && cells.clone().nth(table).is_some_and(is_empty)
    }

    fn trend(&self, next: f64) -> Trend {
        let values = &self.columns[self.key].values;
        let tail = &values[values.len().saturating_sub(TREND_ROWS)..];
        let mut finite = tail.iter().filter(|value| value.is_finite());
        let (Some(&earlier), Some(&last)) = (finite.next(), finite.next_back()) else {
            return Trend::Unordered;
        };
        let steps = Steps::of(tail);
        if !steps.is_nearly_strict() || !next.is_finite() {
            Trend::Unordered
        } else if (next - last) * (last - earlier) >= 0.0 {
            Trend::Continues
        } else if (next - values[0]).abs() < (next - last).abs() {
            Trend::Restarts
        } else {
            Trend::Breaks
        }
    }

    /// How many cells [`Self::push`] would add.
    pub fn growth(&self, row: &Row) -> usize {
        self.columns.len().max(row.cells.len()) * (self.rows + 1) - self.columns.len() * self.rows
    }

    pub fn push(&mut self, row: &Row, gap: Gap, dialect: &Dialect) {
        while self.columns.len() < row.cells.len() {
            let first_hole = (self.rows > 0).then_some(self.first_line);
            self.columns.push(RawColumn {
                values: vec![f64::NAN; self.rows],
                first_hole,
                ..RawColumn::default()
            });
        }
        let cells = row.cells.iter().chain(std::iter::repeat(&Cell::Missing));
        for (index, (column, cell)) in self.columns.iter_mut().zip(cells).enumerate() {
            column.push(cell, dialect);
            if cell.has_value() {
                self.key = self.key.min(index);
            } else {
                column.first_hole.get_or_insert(row.line);
            }
        }
        self.rows += 1;
        self.span.end = row.span.end;
        self.skipped = self.skipped.then(gap);
    }

    /// Whether plain numbers in every column would be read right as the next row.
    pub fn takes_plain_rows(&self) -> bool {
        self.key == 0 && self.columns.iter().all(|column| column.has_values)
    }

    /// Adds plain rows, and counts them.
    pub fn extend(&mut self, runs: &[Run]) -> usize {
        let width = self.columns.len();
        let fill = |(index, column): (usize, &mut RawColumn)| {
            for run in runs {
                column.values.extend(run.values.chunks_exact(width).map(|row| row[index]));
            }
        };
        // Touching new memory costs as much as parsing, so threads share that too.
        if runs.len() > 1 {
            self.columns.par_iter_mut().enumerate().for_each(fill);
        } else {
            self.columns.iter_mut().enumerate().for_each(fill);
        }
        let rows = runs.iter().map(|run| run.values.len() / width).sum();
        self.rows += rows;
        self.span.end = runs.last().map_or(self.span.end, |run| run.end);
        rows
    }

    /// The columns that hold any value.
    pub fn value_columns(&self) -> usize {
        self.columns.iter().filter(|column| column.has_values).count()
    }

    pub fn has_labels(&self) -> bool {
        self.columns.iter().take(self.key).any(|column| column.has_text)
    }
}
