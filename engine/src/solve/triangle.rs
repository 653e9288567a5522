//! The triangular factor R of a QR decomposition, updated as columns come and go.

use rayon::prelude::*;

use super::kernels::{PARALLEL_WORK, add_four_scaled, long_dot, rotate};

/// An upper triangular matrix with a positive diagonal.
#[derive(Clone, Debug, Default)]
pub(super) struct Triangle {
    /// Each starts at the diagonal.
    rows: Vec<Vec<f64>>,
}

impl Triangle {
    pub fn pivots(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().map(|row| row[0])
    }

    /// Adds a last column: its entries above the diagonal, and the one on it.
    pub fn push(&mut self, above: impl IntoIterator<Item = f64>, pivot: f64) {
        for (row, entry) in self.rows.iter_mut().zip(above) {
            row.push(entry);
        }
        self.rows.push(vec![pivot]);
    }

    /// Drops one unknown from the problem min ‖R·step − rhs‖, holding it at `step`, and restores
    /// the triangle by Givens rotations. Returns the rise of the least squared residual.
    pub fn remove(&mut self, index: usize, step: f64, rhs: &mut Vec<f64>) -> f64 {
        for (i, row) in self.rows[..index].iter_mut().enumerate() {
            rhs[i] -= step * row.remove(index - i);
        }
        let mut spare = self.rows.remove(index);
        let mut spare_rhs = rhs.remove(index) - step * spare[0];
        for (offset, (row, rhs)) in self.rows[index..].iter_mut().zip(&mut rhs[index..]).enumerate()
        {
            let spare = &mut spare[offset + 1..];
            let length = (row[0] * row[0] + spare[0] * spare[0]).sqrt();
            let (cos, sin) = (row[0] / length, spare[0] / length);
            rotate(row, spare, cos, sin);
            (*rhs, spare_rhs) = (cos * *rhs + sin * spare_rhs, cos * spare_rhs - sin * *rhs);
        }
        spare_rhs * spare_rhs
    }

    /// R⁻¹·values.
    pub fn solve(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.rows.iter().enumerate().rev() {
            values[i] = (values[i] - long_dot(&row[1..], &values[i + 1..])) / row[0];
        }
        values
    }

    /// R⁻ᵀ·values, for one column of values or for many, one after the other.
    pub fn solve_transposed(&self, mut values: Vec<f64>) -> Vec<f64> {
        /// Columns that share each pass over R, and together stay in the cache.
        const COLUMNS_A_PASS: usize = 16;
        let size = self.rows.len();
        let part = COLUMNS_A_PASS * size;
        if values.len() > part && values.len() * size > 2 * PARALLEL_WORK {
            values.par_chunks_mut(part).for_each(|part| self.substitute_forward(part));
        } else if size > 0 {
            self.substitute_forward(&mut values);
        }
        values
    }

    fn substitute_forward(&self, columns: &mut [f64]) {
        for (group, rows) in self.rows.chunks(4).enumerate() {
            for column in columns.chunks_exact_mut(self.rows.len()) {
                let (head, tail) = column[4 * group..].split_at_mut(rows.len());
                for (i, row) in rows.iter().enumerate() {
                    head[i] /= row[0];
                    for j in i + 1..head.len() {
                        head[j] -= head[i] * row[j - i];
                    }
                }
                // Only the last group is short, and nothing follows it.
                if let [a, b, c, d] = rows {
                    let factors = [-head[0], -head[1], -head[2], -head[3]];
                    add_four_scaled(tail, factors, [&a[4..], &b[3..], &c[2..], &d[1..]]);
                }
            }
        }
    }
}
