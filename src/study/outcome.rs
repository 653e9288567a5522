//! What a study gives: tables, remarks and a figure.

use std::fmt;

use serde::Serialize;

use crate::export::chart::{Chart, PALETTE, Point, Series, Style};
use crate::export::{Rounded, significant};

/// Displays as Markdown that also reads well in a terminal.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Outcome {
    pub tables: Vec<Table>,
    pub notes: Vec<String>,
    #[serde(skip)]
    pub chart: Chart,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Table {
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Cell {
    Text(String),
    /// A dash if it is not a number.
    Number(f64),
    Mean(Mean),
}

/// A mean over replications, and its standard error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Mean {
    pub mean: f64,
    pub se: f64,
}

impl Mean {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Self { mean, se: (squares / (count - 1.0) / count).sqrt() }
    }
}

/// The least value that at least this share of the values does not exceed.
pub(super) fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = (share * sorted.len() as f64).ceil() as usize;
    sorted.get(rank.saturating_sub(1)).copied().unwrap_or(f64::NAN)
}

/// A series in the colour with this index.
pub(super) fn series(
    name: impl Into<String>,
    style: Style,
    colour: usize,
    points: impl IntoIterator<Item = Point>,
) -> Series {
    Series::new(name, style, PALETTE[colour % PALETTE.len()], points.into_iter().collect())
}

impl Table {
    pub fn new(
        title: impl Into<String>,
        columns: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Self {
        let columns = columns.into_iter().map(Into::into).collect();
        Self { title: title.into(), columns, rows: rows.into_iter().collect() }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.pad(text),
            Self::Number(value) | Self::Mean(Mean { mean: value, .. }) if value.is_nan() => {
                f.pad("–")
            }
            Self::Number(value) => f.pad(&significant(*value, 3)),
            Self::Mean(Mean { mean, se }) => Rounded::new(*mean, *se).fmt(f),
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![self.columns.clone()];
        lines.extend(self.rows.iter().map(|row| row.iter().map(Cell::to_string).collect()));
        let widest =
            |j: usize| lines.iter().map(|line| line[j].chars().count()).fold(3, usize::max);
        let widths: Vec<usize> = (0..self.columns.len()).map(widest).collect();
        lines.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        writeln!(f, "{}\n", self.title)?;
        for line in lines {
            line.iter()
                .zip(&widths)
                .try_for_each(|(cell, &width)| write!(f, "| {cell:width$} "))?;
            writeln!(f, "|")?;
        }
        Ok(())
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tables.iter().try_for_each(|table| writeln!(f, "{table}"))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "{note}"))
    }
}
