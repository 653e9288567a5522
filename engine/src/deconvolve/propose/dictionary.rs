//! The dictionary: a PSF shifted in small steps along x, and weighted by the noise. Its columns
//! are made on demand.

use std::ops::Range;

use crate::deconvolve::data::rows_within;
use crate::deconvolve::fitting::{Feature, Rows};
use crate::deconvolve::model::{Lines, Satellite};
use crate::deconvolve::tuning::SHIFTS_PER_FWHM;
use crate::psf::Profile;
use crate::solve::banded::{ColumnSource, Columns};

/// How the atoms are laid out.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub shifts_per_fwhm: f64,
    /// In FWHM: the most that a column reaches to each side.
    pub reach: f64,
}

impl Grid {
    pub const USUAL: Self = Self { shifts_per_fwhm: SHIFTS_PER_FWHM, reach: 5.0 };
}

pub(super) struct Dictionary<'a> {
    x: &'a [f64],
    /// One over the noise of each row.
    pub weights: Vec<f64>,
    /// It is stretched to the width of each atom.
    profile: &'a Profile,
    lines: &'a Lines,
    /// By position.
    pub atoms: Vec<Feature>,
    /// Taken off every column, so that it ends at zero…
    level: f64,
    /// …at these offsets, in FWHM.
    reach: Range<f64>,
}

impl<'a> Dictionary<'a> {
    /// Atoms over each of `stretches`, which are sorted, as wide as `fwhm_at` says.
    pub fn new(
        rows: &'a Rows,
        profile: &'a Profile,
        lines: &'a Lines,
        stretches: impl Iterator<Item = Range<f64>>,
        fwhm_at: impl Fn(f64) -> f64,
        grid: Grid,
    ) -> Self {
        let (x, mut atoms, mut position) = (&rows.x[..], Vec::new(), f64::NEG_INFINITY);
        for stretch in stretches {
            position = position.max(stretch.start).max(x.first().copied().unwrap_or_default());
            let mut next = x.partition_point(|&at| at < position);
            while position <= stretch.end && next < x.len() {
                let fwhm = fwhm_at(position);
                // A model that has broken down gives no width, and the atoms would never end.
                if !fwhm.is_normal() {
                    break;
                }
                // No atom stands in a gap.
                if x[next] - position > 2.0 * fwhm && position - x[next.saturating_sub(1)] > fwhm {
                    position = x[next] - fwhm;
                    continue;
                }
                atoms.push(Feature { position, fwhm });
                position += (fwhm / grid.shifts_per_fwhm).max(1e-9 * position);
                next += x[next..].iter().take_while(|&&at| at < position).count();
            }
        }
        let level = [-grid.reach, grid.reach]
            .map(|end| profile.at(end * profile.fwhm))
            .into_iter()
            .fold(1e-4, f64::max);
        let extent = profile.extent(level);
        Self {
            x,
            weights: rows.variance.iter().map(|variance| variance.sqrt().recip()).collect(),
            profile,
            lines,
            atoms,
            level,
            reach: extent.start / profile.fwhm..extent.end / profile.fwhm,
        }
    }

    fn span(&self, atom: Feature) -> Range<f64> {
        let lines = self.lines.span(atom.position);
        atom.position + lines.start + self.reach.start * atom.fwhm
            ..atom.position + lines.end + self.reach.end * atom.fwhm
    }
}

impl ColumnSource for Dictionary<'_> {
    fn count(&self) -> usize {
        self.atoms.len()
    }

    fn rows(&self, columns: Range<usize>) -> Range<usize> {
        let spans = self.atoms[columns].iter().map(|&atom| self.span(atom));
        rows_within(
            self.x,
            spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default(),
        )
    }

    fn build(&self, columns: Range<usize>) -> Columns {
        let (block, mut built) = (self.rows(columns.clone()), Columns::default());
        let (x, weights) = (&self.x[block.clone()], &self.weights[block]);
        let (mut column, mut values, mut rows) = (Vec::new(), Vec::new(), 0..0);
        for &atom in &self.atoms[columns] {
            let (span, squeeze) = (self.span(atom), self.profile.fwhm / atom.fwhm);
            let start = step_to(x, rows.start, |x| x < span.start);
            rows = start..step_to(x, rows.end, |x| x <= span.end).max(start);
            column.clear();
            column.resize(rows.len(), 0.0);
            for line in [Satellite::MAIN].into_iter().chain(self.lines.at(atom.position)) {
                let offset = |x: &f64| (x - atom.position - line.offset) * squeeze / line.widening;
                values.clear();
                values.extend(x[rows.clone()].iter().map(offset));
                self.profile.replace_offsets(&mut values);
                for (sum, value) in column.iter_mut().zip(&values) {
                    *sum += line.share * (value - self.level).max(0.0);
                }
            }
            let weighted = column.iter().zip(&weights[rows.clone()]).map(|(value, by)| value * by);
            built.push(rows.start, weighted);
        }
        built
    }
}

/// `partition_point`, from a `row` that is at most a few off, as that of the last atom is.
#[inline(always)]
fn step_to(x: &[f64], row: usize, is_before: impl Fn(f64) -> bool) -> usize {
    let row = row + x[row..].iter().take_while(|&&x| is_before(x)).count();
    row - x[..row].iter().rev().take_while(|&&x| !is_before(x)).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::psf::Shape;

    #[test]
    fn there_are_no_atoms_without_rows_or_without_a_width() {
        let (profile, lines) = (Profile::typical(Shape::Gaussian, 1.0), Lines::default());
        let count = |x: Vec<f64>, fwhm: f64| {
            let rows = Rows { variance: vec![1.0; x.len()], x, ..Rows::default() };
            let stretches = std::iter::once(0.0..2.0);
            Dictionary::new(&rows, &profile, &lines, stretches, |_| fwhm, Grid::USUAL).count()
        };
        assert_eq!(count(vec![0.0, 1.0, 2.0], SHIFTS_PER_FWHM), 3);
        assert_eq!(count(Vec::new(), SHIFTS_PER_FWHM), 0);
        assert_eq!(count(vec![0.0, 1.0, 2.0], f64::NAN), 0);
    }
}
