//! The dictionary: the PSF, shifted in small steps along x. Its columns are made on demand.

use std::ops::Range;

use super::model::Psf;
use super::prepare::{Data, rows_within};
use crate::solve::banded::{ColumnSource, Columns};

/// Shifts in one FWHM.
pub(super) const STEPS_PER_FWHM: f64 = 8.0;
/// Widths are rounded to steps of this in ln(width), so that neighbouring columns can be copies.
const WIDTH_STEP: f64 = 0.02;
/// A column ends where it falls to this share of its height, or after this many FWHM.
const LEAST_LEVEL: f64 = 1e-4;
const MOST_REACH: f64 = 5.0;
/// In typical steps: a narrower atom would fall between the samples.
const NARROWEST: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Atom {
    pub position: f64,
    pub fwhm: f64,
}

pub(super) struct Dictionary<'a> {
    data: &'a Data,
    psf: &'a Psf,
    /// On the axis of rows if the data are smooth, where shifted columns are copies; else on x.
    atoms: Vec<Atom>,
    /// Taken off every column, so that it ends at zero.
    pub level: f64,
}

impl<'a> Dictionary<'a> {
    /// `stretch_at` gives, for a row, ln(width / the PSF's), or nothing where no atom is wanted.
    pub fn new(data: &'a Data, psf: &'a Psf, stretch_at: impl Fn(usize) -> Option<f64>) -> Self {
        let axis = |row: usize| if data.smooth { row as f64 } else { data.x[row] };
        let width_at = |row: usize| {
            psf.trend.fwhm(data.x[row]) / if data.smooth { data.mean_step_at(row) } else { 1.0 }
        };
        let (reference, last) = (width_at(0), data.len() - 1);
        let mut atoms = Vec::new();
        let (mut position, mut row) = (0.0, 0);
        let (mut trend, mut trend_until) = (0.0, 0);
        let (mut wanted, mut fwhm, mut step) = (f64::NAN, reference, 1.0);
        while position <= axis(last) {
            while row < last && axis(row + 1) <= position {
                row += 1;
            }
            let next = if row < last { axis(row + 1) } else { f64::INFINITY };
            let Some(stretch) = stretch_at(row) else {
                position = next;
                continue;
            };
            if row >= trend_until {
                (trend, trend_until) = ((width_at(row) / reference).ln(), row + 1 + last / 500);
            }
            if trend + stretch != wanted {
                wanted = trend + stretch;
                fwhm =
                    (reference * ((wanted / WIDTH_STEP).round() * WIDTH_STEP).exp()).max(NARROWEST);
                step = shift(fwhm, data.smooth);
                if data.smooth {
                    position = (position / step.min(1.0)).ceil() * step.min(1.0);
                }
            }
            if position - axis(row) > fwhm && next - position > 2.0 * fwhm && row < last {
                position = next - fwhm;
            }
            atoms.push(Atom { position, fwhm });
            position += step;
        }
        let unit = psf.profile_at(0.5 * data.span(), 1.0, 0.0);
        let level = LEAST_LEVEL.max(unit.at(MOST_REACH)).max(unit.at(-MOST_REACH));
        Self { data, psf, atoms, level }
    }

    /// The atom of this column, on x.
    pub fn atom(&self, column: usize) -> Atom {
        let atom = self.atoms[column];
        if !self.data.smooth {
            return atom;
        }
        let (x, row) = (&self.data.x, (atom.position as usize).min(self.data.len() - 2));
        Atom {
            position: x[row] + (atom.position - row as f64) * (x[row + 1] - x[row]),
            fwhm: atom.fwhm * self.data.mean_step_at(row),
        }
    }

    /// A shape that drifts is taken at a few places only, so that neighbouring columns can be copies.
    fn place_of_shape(&self, column: usize) -> f64 {
        const PLACES: f64 = 24.0;
        if self.psf.drift().is_empty() {
            return 0.0;
        }
        let step = self.data.span() / PLACES;
        (self.atom(column).position / step).round() * step
    }

    fn rows_within(&self, low: f64, high: f64) -> Range<usize> {
        if !self.data.smooth {
            return rows_within(&self.data.x, low..high);
        }
        let end = ((high + 1.0) as usize).min(self.data.len());
        (low.ceil() as usize).min(end)..end
    }
}

/// On the axis of rows, a whole number of them or a half or quarter of one.
fn shift(fwhm: f64, on_rows: bool) -> f64 {
    let ideal = fwhm / STEPS_PER_FWHM;
    match on_rows {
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
    place: f64,
    end: usize,
}

impl ColumnSource for Dictionary<'_> {
    fn count(&self) -> usize {
        self.atoms.len()
    }

    fn rows(&self, columns: Range<usize>) -> Range<usize> {
        let ends = [columns.start, columns.end - 1];
        let [one, other] = ends.map(|column| {
            self.psf.profile_at(self.place_of_shape(column), 1.0, 0.0).extent(self.level)
        });
        let (left, right) = (one.start.min(other.start), one.end.max(other.end));
        let atoms = self.atoms[columns].iter();
        let low = atoms
            .clone()
            .map(|atom| atom.position + left * atom.fwhm)
            .fold(f64::INFINITY, f64::min);
        let high =
            atoms.map(|atom| atom.position + right * atom.fwhm).fold(f64::NEG_INFINITY, f64::max);
        self.rows_within(low - 1.0, high + 1.0)
    }

    fn build(&self, columns: Range<usize>) -> Columns {
        let (block, on_rows) = (self.rows(columns.clone()), self.data.smooth);
        let mut built = Columns::default();
        let mut originals: [Option<Original>; 4] = [None; 4];
        for column in columns {
            let (atom, place) = (self.atoms[column], self.place_of_shape(column));
            let phase = (4.0 * atom.position) as usize % 4;
            if let Some(original) = originals[phase]
                .filter(|known| known.atom.fwhm == atom.fwhm && known.place == place)
            {
                let shift = (atom.position - original.atom.position) as usize;
                if original.end + shift <= block.end {
                    built.push_shifted(original.column, shift);
                    continue;
                }
            }
            let profile = self.psf.profile_at(place, atom.fwhm, 0.0);
            let extent = profile.extent(self.level);
            let rows = self.rows_within(atom.position + extent.start, atom.position + extent.end);
            let rows =
                rows.start.clamp(block.start, block.end)..rows.end.clamp(block.start, block.end);
            let is_whole = on_rows && rows.start > block.start && rows.end < block.end;
            originals[phase] =
                is_whole.then_some(Original { column: built.len(), atom, place, end: rows.end });
            let offset =
                |row: usize| if on_rows { row as f64 } else { self.data.x[row] } - atom.position;
            built.push(
                rows.start - block.start,
                rows.map(|row| (profile.at(offset(row)) - self.level).max(0.0)),
            );
        }
        built
    }
}
