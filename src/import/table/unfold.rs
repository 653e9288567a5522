//! Tables that are not laid out as columns of samples, told from their numbers alone.

use super::block::MANY_ROWS;
use super::order::{self, Steps};
use super::section::{Column, Section, Usual};
use crate::import::selection::{Layout, Selection};
use crate::import::trace::spanning;
use crate::signal::Axis;

/// The header of an Agilent ASP file: the count, the first and the last x, and three settings.
const ASP_HEADER: usize = 6;
/// With fewer columns, values that run on cannot be told from traces that differ.
const LEAST_WRAPPED: usize = 4;

fn unnamed(values: Vec<f64>) -> Column {
    Column { values, ..Column::default() }
}

fn range(values: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick))
}

impl Section {
    /// Puts such a table into columns, unless the user has said how it runs.
    pub fn unfold(&mut self, selection: &Selection) {
        let is_open = selection.layout.is_none()
            && self.layout == Layout::Columns
            && self.samples() >= MANY_ROWS
            && (self.columns.len() == 1
                || self
                    .columns
                    .iter()
                    .all(|column| column.axis == Axis::default() && !column.is_time));
        let how = match &self.columns[..] {
            _ if self.grid.is_some() => return,
            _ if selection.layout == Some(Layout::Wrapped) => {
                self.unwrap_lines();
                return;
            }
            _ if !is_open => return,
            [_] => self.drop_header().or_else(|| self.pair_up()),
            _ => self.pair_up().or_else(|| self.runs_on().then(|| self.unwrap_lines())),
        };
        self.warnings
            .extend(how.map(|how| format!("{how}; if that is wrong, give --layout columns")));
    }

    /// The values from column `first` on, line by line.
    fn flattened(&self, first: usize) -> Vec<f64> {
        let row = |row: usize| self.columns[first..].iter().map(move |column| column.values[row]);
        let mut values: Vec<f64> = (0..self.samples()).flat_map(row).collect();
        while values.pop_if(|value| value.is_nan()).is_some() {}
        values
    }

    fn set(&mut self, x: Vec<f64>, y: Vec<f64>) {
        (self.columns, self.usual) =
            (vec![unnamed(x), unnamed(y)], Some(Usual { x: Some(0), y: 1 }));
    }

    /// A column that opens with the count of its samples, and with other numbers that are none.
    fn drop_header(&mut self) -> Option<&'static str> {
        let values = &mut self.columns[0].values;
        let length = values.len() as f64 - values[0];
        let length = (length.fract() == 0.0 && (1.0..=ASP_HEADER as f64).contains(&length))
            .then_some(length as usize)?;
        let (header, rest) = values.split_at(length);
        let [low, high] = range(rest);
        header
            .iter()
            .take(3)
            .any(|value| !(low - (high - low)..=high + (high - low)).contains(value))
            .then_some(())?;
        if length == ASP_HEADER && header[1] != header[2] {
            let (x, y) = (spanning(header[1], header[2], rest.len()), rest.to_vec());
            self.set(x, y);
            return Some(
                "the first six numbers were taken for the header of an ASP file, which gives x",
            );
        }
        values.drain(..length);
        Some(
            "the first number counts the samples, so it and any before them were taken for a header",
        )
    }

    /// x and y in turn, on lines of their own or several pairs to a line.
    fn pair_up(&mut self) -> Option<&'static str> {
        let width = self.columns.len();
        let first = &self.columns[0].values;
        let start: Vec<f64> = match width {
            1 => first.iter().copied().step_by(2).take(MANY_ROWS).collect(),
            _ if width >= LEAST_WRAPPED && width.is_multiple_of(2) => self
                .columns
                .iter()
                .step_by(2)
                .map(|column| column.values[0])
                .chain([first[1]])
                .collect(),
            _ => return None,
        };
        Steps::of(&start).is_even().then_some(())?;
        let all = self.flattened(0);
        let (pairs, []) = all.as_chunks::<2>() else { return None };
        let (x, y): (Vec<f64>, Vec<f64>) = pairs.iter().map(|&[x, y]| (x, y)).unzip();
        (Steps::of(&x).is_even() && !Steps::of(&all).is_ordered() && !Steps::of(&y).is_even())
            .then_some(())?;
        self.set(x, y);
        Some("its numbers were read as x and y in turn")
    }

    /// Whether the first column gives the position of each line.
    fn is_keyed(&self) -> bool {
        self.columns.len() > 1 && Steps::of(&self.columns[0].values).is_even()
    }

    /// Whether each line goes on where the last has ended, rather than each column.
    fn runs_on(&self) -> bool {
        let columns = &self.columns[usize::from(self.is_keyed())..];
        let [first, .., last] = columns else { return false };
        let change = |from: &Column, to: &Column, rows: usize| -> f64 {
            let changes = from.values.iter().zip(&to.values[rows..]).map(|(a, b)| (a - b).abs());
            changes.filter(|change| change.is_finite()).sum()
        };
        let down = change(first, first, 1).min(change(last, last, 1));
        let across =
            || columns.windows(2).map(|pair| change(&pair[0], &pair[1], 0)).fold(0.0, f64::max);
        columns.len() >= LEAST_WRAPPED && change(last, first, 1) < 0.6 * down && across() < down
    }

    fn unwrap_lines(&mut self) -> &'static str {
        if !self.is_keyed() {
            self.columns = vec![unnamed(self.flattened(0))];
            return "its values run on from line to line, and were read as one signal";
        }
        let (keys, y) = (&self.columns[0].values, self.flattened(1));
        let step = order::typical(keys.len(), |row| keys[row + 1] - keys[row])
            .unwrap_or(keys[1] - keys[0]);
        let width = self.columns.len() - 1;
        let x = (0..y.len())
            .map(|k| keys[k / width] + step * (k % width) as f64 / width as f64)
            .collect();
        self.set(x, y);
        "its values run on from line to line, each after its position, and were read as one signal"
    }
}
