//! Symmetric matrices stored from each row's first non-zero to its diagonal.
//!
//! Factorising fills nothing outside that envelope, so a few long rows (a baseline, a shared
//! width) cost little beside many short ones.

use std::ops::Range;

use multiversion::multiversion;
use rayon::prelude::*;

use super::Run;
use super::panel::{LANES, Lanes, products};

/// Below this many stored values in all columns, threads cost more than they save.
const PARALLEL_VALUES: usize = 100_000;
/// Fewer columns than this are quicker one by one than as a panel.
const LEAST_PANEL: usize = 3;
/// In rows: a longer panel would not stay in the cache.
const LONGEST_PANEL: usize = 1024;

#[derive(Clone, Debug, Default)]
pub struct Skyline {
    pub(super) first: Vec<usize>,
    /// Where each row starts in `values`, and where the last one ends.
    offsets: Vec<usize>,
    values: Vec<f64>,
}

impl Skyline {
    /// AᵀA. The envelope is tightest when the columns are sorted by their last row.
    pub fn gram(columns: &[Run<'_>]) -> Self {
        Self::gram_reaching(columns, |row| row)
    }

    /// AᵀA, with room in each row back to column `reach_back(row)` at least.
    pub fn gram_reaching(columns: &[Run<'_>], reach_back: impl Fn(usize) -> usize) -> Self {
        let mut furthest = 0;
        let reach: Vec<usize> = (columns.iter())
            .map(|column| {
                furthest = column.rows().end.max(furthest);
                furthest
            })
            .collect();
        let first: Vec<usize> = (columns.iter().enumerate())
            .map(|(i, column)| match column.values {
                [] => reach_back(i),
                _ => reach[..i].partition_point(|&end| end <= column.start).min(reach_back(i)),
            })
            .collect();
        let mut matrix = Self::zeros(first);
        let mut rest = matrix.values.as_mut_slice();
        let bands = like_columns(columns).map(|rows| {
            let length = matrix.offsets[rows.end] - matrix.offsets[rows.start];
            let (values, later) = std::mem::take(&mut rest).split_at_mut(length);
            rest = later;
            Band { columns: &columns[..rows.end], first: &matrix.first[rows], values }
        });
        if columns.iter().map(|column| column.values.len()).sum::<usize>() > PARALLEL_VALUES {
            bands.collect::<Vec<_>>().into_par_iter().for_each_init(Vec::new, multiply);
        } else {
            let mut panel = Vec::new();
            bands.for_each(|band| multiply(&mut panel, band));
        }
        matrix
    }

    pub(super) fn zeros(first: Vec<usize>) -> Self {
        let mut offsets = Vec::with_capacity(first.len() + 1);
        offsets.push(0);
        for (i, first) in first.iter().enumerate() {
            offsets.push(offsets[i] + i - first + 1);
        }
        Self { values: vec![0.0; offsets[first.len()]], first, offsets }
    }

    /// The matrix of these rows and columns, given in rising order.
    pub fn select(&self, kept: &[usize]) -> Self {
        let first = kept.iter().map(|&i| kept.partition_point(|&j| j < self.first[i])).collect();
        let mut part = Self::zeros(first);
        for (a, &i) in kept.iter().enumerate() {
            let (from, to) = (self.row(i), &mut part.values[part.offsets[a]..part.offsets[a + 1]]);
            for (value, &j) in to.iter_mut().zip(&kept[part.first[a]..]) {
                *value = from[j - self.first[i]];
            }
        }
        part
    }

    pub(super) fn size(&self) -> usize {
        self.first.len()
    }

    #[inline(always)]
    pub(super) fn row(&self, i: usize) -> &[f64] {
        &self.values[self.offsets[i]..self.offsets[i + 1]]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.values[self.offsets[i]..self.offsets[i + 1]]
    }

    /// The entry at (`i`, `j`), or zero outside the envelope.
    pub fn at(&self, i: usize, j: usize) -> f64 {
        let (i, j) = (i.max(j), i.min(j));
        j.checked_sub(self.first[i]).map_or(0.0, |k| self.values[self.offsets[i] + k])
    }

    /// Adds to the entry at (`i`, `j`) and its mirror image, which must lie inside the envelope.
    pub fn add(&mut self, i: usize, j: usize, value: f64) {
        let (i, j) = (i.max(j), i.min(j));
        self.values[self.offsets[i] + j - self.first[i]] += value;
    }

    pub fn diagonal_mut(&mut self, i: usize) -> &mut f64 {
        &mut self.values[self.offsets[i + 1] - 1]
    }
}

/// Some rows of AᵀA, yet to be worked out.
struct Band<'a> {
    /// Of A. The last are the band's own.
    columns: &'a [Run<'a>],
    /// One for each of its rows.
    first: &'a [usize],
    values: &'a mut [f64],
}

/// The rows that these columns cover between them.
fn extent(columns: &[Run<'_>]) -> Range<usize> {
    let filled = columns.iter().filter(|column| !column.values.is_empty()).map(Run::rows);
    filled.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
}

/// Parts the columns into runs that would fill a panel well, as those of one peak do, and single ones.
fn like_columns(columns: &[Run<'_>]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = columns.get(start..).filter(|rest| !rest.is_empty())?;
        let fill_a_panel = |&count: &usize| {
            let rows = extent(&rest[..count]).len();
            let filled: usize = rest[..count].iter().map(|column| column.values.len()).sum();
            filled >= LEAST_PANEL * rows && rows <= LONGEST_PANEL
        };
        let count = (2..=LANES.min(rest.len())).rfind(fill_a_panel).unwrap_or(1);
        start += count;
        Some(start - count..start)
    })
}

#[multiversion(targets("x86_64+avx2"))]
fn multiply(panel: &mut Vec<Lanes>, band: Band<'_>) {
    let Band { columns, first, values } = band;
    let start = columns.len() - first.len();
    if let [first] = *first {
        for (value, column) in values.iter_mut().zip(&columns[first..]) {
            *value = columns[start].dot(column);
        }
        return;
    }
    let rows = extent(&columns[start..]);
    panel.clear();
    panel.resize(rows.len(), Lanes::default());
    let (mut offsets, mut earliest) = ([0; LANES + 1], start);
    for (lane, column) in columns[start..].iter().enumerate() {
        let entries = panel.iter_mut().skip(column.start.saturating_sub(rows.start));
        entries.zip(column.values).for_each(|(entries, &own)| entries.0[lane] = own);
        offsets[lane + 1] = offsets[lane] + start + lane - first[lane] + 1;
        earliest = earliest.min(first[lane]);
    }
    for (j, column) in columns.iter().enumerate().skip(earliest) {
        let (from, to) = (rows.start.max(column.start), rows.end.min(column.rows().end));
        if to <= from {
            continue;
        }
        let sums = products(
            &panel[from - rows.start..to - rows.start],
            &column.values[from - column.start..to - column.start],
        );
        for lane in j.saturating_sub(start)..first.len() {
            if let Some(place) = j.checked_sub(first[lane]) {
                values[offsets[lane] + place] = sums.0[lane];
            }
        }
    }
}
