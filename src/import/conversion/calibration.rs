//! A correction of x from lines whose true positions are known.

use nalgebra::{DMatrix, DVector};

use crate::axes::KnownLine;

/// Adds a polynomial of (x − centre) / reach to x.
#[derive(Default)]
pub(super) struct Calibration {
    centre: f64,
    reach: f64,
    /// The lowest power first. Empty without lines.
    coefficients: Vec<f64>,
}

impl Calibration {
    pub fn new(lines: &[KnownLine]) -> Result<Self, String> {
        let terms = match lines.len() {
            0 => return Ok(Self::default()),
            1 => 1,
            2 | 3 => 2,
            _ => 3,
        };
        let refusal = || {
            "the known lines give no calibration; give each --x-line a position of its own"
                .to_owned()
        };
        let mut seen: Vec<f64> = lines.iter().map(|line| line.seen).collect();
        seen.sort_by(f64::total_cmp);
        if !seen.is_sorted_by(|a, b| a < b)
            || lines.iter().any(|line| !(line.known - line.seen).is_finite())
        {
            return Err(refusal());
        }
        let (low, high) = (seen[0], seen[seen.len() - 1]);
        let (centre, reach) =
            (low.midpoint(high), if terms > 1 { 0.5 * high - 0.5 * low } else { 1.0 });
        let powers = DMatrix::from_fn(lines.len(), terms, |row, power| {
            ((lines[row].seen - centre) / reach).powi(power as i32)
        });
        let misses = DVector::from_fn(lines.len(), |row, _| lines[row].known - lines[row].seen);
        let factor = powers.tr_mul(&powers).cholesky().ok_or_else(refusal)?;
        Ok(Self {
            centre,
            reach,
            coefficients: factor.solve(&powers.tr_mul(&misses)).as_slice().to_vec(),
        })
    }

    pub fn at(&self, x: f64) -> f64 {
        x + self
            .coefficients
            .iter()
            .rev()
            .fold(0.0, |sum, next| sum * (x - self.centre) / self.reach + next)
    }

    pub fn slope(&self, x: f64) -> f64 {
        match self.coefficients[..] {
            [_, linear] => 1.0 + linear / self.reach,
            [_, linear, square] => {
                1.0 + (linear + 2.0 * square * (x - self.centre) / self.reach) / self.reach
            }
            _ => 1.0,
        }
    }

    /// The x that becomes `calibrated`, by Newton's method.
    pub fn undo(&self, calibrated: f64) -> f64 {
        (0..20).fold(self.centre, |x, _| x - (self.at(x) - calibrated) / self.slope(x))
    }
}
