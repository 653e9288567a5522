//! The dictionary: the PSF, shifted in small steps along x. Its columns are made on demand.

use std::ops::Range;

use super::model::Psf;
use super::prepare::{Data, rows_within};
use crate::psf::Profile;
use crate::solve::banded::{ColumnSource, Columns};

/// Shifts in one FWHM.
pub(super) const STEPS_PER_FWHM: f64 = 8.0;
/// Widths are rounded to steps of this in ln(width), so that neighbouring columns can be copies.
const WIDTH_STEP: f64 = 0.02;
/// A column ends where it falls to this share of its height, or after this many FWHM.
const LEAST_LEVEL: f64 = 1e-4;
const MOST_REACH: f64 = 7.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Atom {
    pub position: f64,
    pub fwhm: f64,
}

pub(super) struct Dictionary<'a> {
    data: &'a Data,
    psf: &'a Psf,
    pub atoms: Vec<Atom>,
    /// Taken off every column, so that it ends at zero.
    pub level: f64,
}

impl<'a> Dictionary<'a> {
    /// `stretch_at` gives, for a row, ln(width / the PSF's), or nothing where no atom is wanted.
    pub fn new(data: &'a Data, psf: &'a Psf, stretch_at: impl Fn(usize) -> Option<f64>) -> Self {
        let reference = psf.trend.fwhm(0.0);
        let mut atoms = Vec::new();
        let (mut position, mut row) = (0.0, 0);
        let (mut trend, mut trend_until) = (reference, f64::NEG_INFINITY);
        let (mut wanted, mut fwhm, mut step) = (f64::NAN, reference, 1.0);
        while position <= data.span() {
            while row + 1 < data.len() && data.x[row + 1] <= position {
                row += 1;
            }
            let next = data.x.get(row + 1).copied().unwrap_or(f64::INFINITY);
            let Some(stretch) = stretch_at(row) else {
                position = next;
                continue;
            };
            if position > trend_until {
                trend = if psf.trend.logs.len() == 1 {
                    0.0
                } else {
                    (psf.trend.fwhm(position) / reference).ln()
                };
                trend_until = position + 0.002 * data.span();
            }
            if trend + stretch != wanted {
                wanted = trend + stretch;
                fwhm = reference * ((wanted / WIDTH_STEP).round() * WIDTH_STEP).exp();
                step = shift(fwhm, data.even);
            }
            if position - data.x[row] > fwhm && next - position > 2.0 * fwhm {
                position = next - fwhm;
            }
            if data.even {
                position = (position / step.min(1.0)).ceil() * step.min(1.0);
            }
            atoms.push(Atom { position, fwhm });
            position += step;
        }
        let unit = psf.profile_at(0.5 * data.span(), 1.0, 0.0);
        let level = LEAST_LEVEL.max(unit.at(MOST_REACH)).max(unit.at(-MOST_REACH));
        Self { data, psf, atoms, level }
    }

    fn profile(&self, atom: Atom) -> Profile {
        self.psf.profile_at(atom.position, atom.fwhm, 0.0)
    }
}

/// On an even grid, a whole number of samples or a half or quarter of one.
fn shift(fwhm: f64, even: bool) -> f64 {
    let ideal = fwhm / STEPS_PER_FWHM;
    match even {
        true if ideal >= 0.75 => ideal.round(),
        true if ideal >= 0.375 => 0.5,
        true => 0.25,
        false => ideal,
    }
}

/// The last column that was worked out at one place between samples.
#[derive(Clone, Copy)]
struct Original {
    column: usize,
    atom: Atom,
    table: usize,
    end: usize,
}

impl ColumnSource for Dictionary<'_> {
    fn count(&self) -> usize {
        self.atoms.len()
    }

    fn rows(&self, columns: Range<usize>) -> Range<usize> {
        let atoms = &self.atoms[columns];
        let widest = atoms.iter().map(|atom| atom.fwhm).fold(0.0, f64::max);
        let (first, last) = (atoms[0], atoms[atoms.len() - 1]);
        let [one, other] = [first, last]
            .map(|atom| self.profile(Atom { fwhm: widest, ..atom }).extent(self.level));
        rows_within(
            &self.data.x,
            first.position + one.start.min(other.start) - 1.0
                ..last.position + one.end.max(other.end) + 1.0,
        )
    }

    fn build(&self, columns: Range<usize>) -> Columns {
        let x = &self.data.x[self.rows(columns.clone())];
        let mut built = Columns::default();
        let mut originals: [Option<Original>; 4] = [None; 4];
        let has_one_table = self.psf.drift().is_none();
        for &atom in &self.atoms[columns] {
            let phase = (4.0 * atom.position) as usize % 4;
            let table = if has_one_table { 0 } else { self.psf.table_at(atom.position) };
            if let Some(original) = originals[phase]
                .filter(|known| known.atom.fwhm == atom.fwhm && known.table == table)
            {
                let shift = (atom.position - original.atom.position) as usize;
                if original.end + shift <= x.len() {
                    built.push_shifted(original.column, shift);
                    continue;
                }
            }
            let profile = self.profile(atom);
            let extent = profile.extent(self.level);
            let rows = rows_within(x, atom.position + extent.start..atom.position + extent.end);
            let is_whole = self.data.even && rows.start > 0 && rows.end < x.len();
            originals[phase] =
                is_whole.then_some(Original { column: built.len(), atom, table, end: rows.end });
            built.push(
                rows.start,
                x[rows].iter().map(|x| (profile.at(x - atom.position) - self.level).max(0.0)),
            );
        }
        built
    }
}
