//! The dictionary: a PSF shifted in small steps along x, and weighted by the noise. Its columns
//! are made on demand.

use std::ops::Range;

use crate::deconvolve::data::indices_within;
use crate::deconvolve::fitting::Bins;
use crate::deconvolve::model::{Lines, Satellite};
use crate::deconvolve::tuning::SHIFTS_PER_FWHM;
use crate::psf::Profile;
use crate::solve::banded::{ColumnSource, Columns};

/// In FWHM: the most that a column reaches to each side.
const COLUMN_REACH: f64 = 5.0;

/// A profile that ends at zero, and is stretched to the width of each column.
pub(super) struct Psf {
    pub profile: Profile,
    /// −1 for a dip.
    pub sign: f64,
    /// Taken off every column, so that it ends at zero…
    level: f64,
    /// …at these offsets, in FWHM.
    reach: Range<f64>,
}

impl Psf {
    pub fn new(profile: Profile, sign: f64) -> Self {
        let ends = [-COLUMN_REACH, COLUMN_REACH].map(|end| profile.at(end * profile.fwhm));
        let level = ends.into_iter().fold(1e-4, f64::max);
        let extent = profile.extent(level);
        Self { sign, level, reach: extent.start / profile.fwhm..extent.end / profile.fwhm, profile }
    }
}

/// One column: a PSF at one place and width.
#[derive(Clone, Copy)]
pub(super) struct Atom {
    pub position: f64,
    pub fwhm: f64,
    /// Its index among the dictionary's PSFs.
    pub psf: usize,
}

pub(super) struct Dictionary<'a> {
    x: &'a [f64],
    /// One over the noise of each row.
    pub weights: Vec<f64>,
    pub psfs: Vec<Psf>,
    lines: &'a Lines,
    /// By position, or site by site.
    pub atoms: Vec<Atom>,
}

/// Atoms of the first PSF over each of `stretches`, which are sorted, as wide as `fwhm_at` says.
pub(super) fn shifts(
    x: &[f64],
    stretches: impl Iterator<Item = Range<f64>>,
    fwhm_at: impl Fn(f64) -> f64,
) -> Vec<Atom> {
    let (mut atoms, mut position) = (Vec::new(), f64::NEG_INFINITY);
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
            atoms.push(Atom { position, fwhm, psf: 0 });
            position += (fwhm / SHIFTS_PER_FWHM).max(1e-9 * position);
            next += x[next..].iter().take_while(|&&at| at < position).count();
        }
    }
    atoms
}

impl<'a> Dictionary<'a> {
    pub fn new(bins: &'a Bins, lines: &'a Lines, psfs: Vec<Psf>, atoms: Vec<Atom>) -> Self {
        let weights = bins.variance.iter().map(|variance| variance.sqrt().recip()).collect();
        Self { x: &bins.x, weights, psfs, lines, atoms }
    }

    fn span(&self, atom: Atom) -> Range<f64> {
        let (lines, reach) = (self.lines.span(atom.position), &self.psfs[atom.psf].reach);
        atom.position + lines.start + reach.start * atom.fwhm
            ..atom.position + lines.end + reach.end * atom.fwhm
    }
}

impl ColumnSource for Dictionary<'_> {
    fn count(&self) -> usize {
        self.atoms.len()
    }

    fn rows(&self, columns: Range<usize>) -> Range<usize> {
        let spans = self.atoms[columns].iter().map(|&atom| self.span(atom));
        indices_within(
            self.x,
            spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default(),
        )
    }

    fn build(&self, columns: Range<usize>) -> Columns {
        let (block, mut built) = (self.rows(columns.clone()), Columns::default());
        let (x, weights) = (&self.x[block.clone()], &self.weights[block]);
        let (mut column, mut values, mut rows) = (Vec::new(), Vec::new(), 0..0);
        for &atom in &self.atoms[columns] {
            let Psf { profile, sign, level, .. } = &self.psfs[atom.psf];
            let (span, squeeze) = (self.span(atom), profile.fwhm / atom.fwhm);
            let start = step_to(x, rows.start, |x| x < span.start);
            rows = start..step_to(x, rows.end, |x| x <= span.end).max(start);
            column.clear();
            column.resize(rows.len(), 0.0);
            for line in [Satellite::MAIN].into_iter().chain(self.lines.at(atom.position)) {
                let offset = |x: &f64| (x - atom.position - line.offset) * squeeze / line.widening;
                values.clear();
                values.extend(x[rows.clone()].iter().map(offset));
                profile.replace_offsets(&mut values);
                for (sum, value) in column.iter_mut().zip(&values) {
                    *sum += sign * line.share * (value - level).max(0.0);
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

    #[test]
    fn there_are_no_atoms_without_rows_or_without_a_width() {
        let count = |x: Vec<f64>, fwhm: f64| shifts(&x, std::iter::once(0.0..2.0), |_| fwhm).len();
        assert_eq!(count(vec![0.0, 1.0, 2.0], SHIFTS_PER_FWHM), 3);
        assert_eq!(count(Vec::new(), SHIFTS_PER_FWHM), 0);
        assert_eq!(count(vec![0.0, 1.0, 2.0], f64::NAN), 0);
    }
}
