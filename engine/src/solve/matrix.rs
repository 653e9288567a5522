//! The validated design matrix.

use rayon::prelude::*;

use super::SolveError;
use super::kernels::{PARALLEL_WORK, add_scaled, long_dot, norm};

/// A dense matrix of finite numbers: one row for each observation, one column for each unknown.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: Vec<Vec<f64>>,
    /// The Euclidean length of each column.
    norms: Vec<f64>,
}

impl Matrix {
    /// Takes the matrix column by column, without a copy.
    ///
    /// # Errors
    /// If it is empty, the columns differ in length or an entry is not finite.
    pub fn from_columns(columns: Vec<Vec<f64>>) -> Result<Self, SolveError> {
        let rows = common_length(&columns, "column")?;
        let matrix = Self::from_valid_columns(rows, columns);
        // A length is finite only if all its entries are.
        let Some(column) = matrix.norms.iter().position(|norm| !norm.is_finite()) else {
            return Ok(matrix);
        };
        Err(SolveError::Data(match matrix.columns[column].iter().position(|v| !v.is_finite()) {
            Some(row) => format!(
                "row {}, column {} of the matrix is not a finite number; remove or replace it",
                row + 1,
                column + 1
            ),
            None => format!("column {} of the matrix overflows; use larger units", column + 1),
        }))
    }

    /// Copies the matrix row by row.
    ///
    /// # Errors
    /// If it is empty, the rows differ in length or an entry is not finite.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self, SolveError> {
        let column = |j| rows.iter().map(|row| row.as_ref()[j]).collect();
        Self::from_columns((0..common_length(rows, "row")?).map(column).collect())
    }

    /// For entries that are finite by construction.
    #[doc(hidden)]
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let column = |j| (0..rows).map(|i| entry(i, j)).collect();
        Self::from_valid_columns(rows, (0..columns).map(column).collect())
    }

    /// For columns of `rows` entries that are finite by construction.
    #[doc(hidden)]
    pub fn from_valid_columns(rows: usize, columns: Vec<Vec<f64>>) -> Self {
        let mut matrix = Self { rows, columns, norms: Vec::new() };
        matrix.norms = matrix.map_columns(|j| norm(matrix.column(j)));
        matrix
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    #[doc(hidden)]
    pub fn column(&self, index: usize) -> &[f64] {
        &self.columns[index]
    }

    #[doc(hidden)]
    pub fn column_norm(&self, index: usize) -> f64 {
        self.norms[index]
    }

    /// What scales a column to length 1; zero for a column too small to be scaled.
    #[doc(hidden)]
    pub fn unit_scale(&self, index: usize) -> f64 {
        if self.norms[index].is_normal() { self.norms[index].recip() } else { 0.0 }
    }

    /// The root mean square of all entries; 1 under the paper's normalisation.
    #[doc(hidden)]
    pub fn rms(&self) -> f64 {
        norm(&self.norms) / ((self.rows * self.columns.len()) as f64).sqrt()
    }

    /// The matrix with the paper's normalisation: each column's squares add up to the row count.
    #[doc(hidden)]
    pub fn normalised(&self) -> Self {
        let length = (self.rows as f64).sqrt();
        let entry = |i: usize, j: usize| self.columns[j][i] * self.unit_scale(j) * length;
        Self::from_fn(self.rows, self.columns.len(), entry)
    }

    #[doc(hidden)]
    pub fn select_columns(&self, indices: &[usize]) -> Self {
        Self::from_fn(self.rows, indices.len(), |i, j| self.columns[indices[j]][i])
    }

    pub(super) fn select_rows(&self, indices: &[usize]) -> Self {
        Self::from_fn(indices.len(), self.columns.len(), |i, j| self.columns[j][indices[i]])
    }

    /// Xβ.
    #[doc(hidden)]
    pub fn times(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.rows];
        for (column, &coefficient) in self.columns.iter().zip(coefficients) {
            if coefficient != 0.0 {
                add_scaled(&mut product, coefficient, column);
            }
        }
        product
    }

    /// y − Xβ.
    #[doc(hidden)]
    pub fn residual(&self, y: &[f64], coefficients: &[f64]) -> Vec<f64> {
        y.iter().zip(self.times(coefficients)).map(|(y, fitted)| y - fitted).collect()
    }

    /// The inner product of `vector` with one column scaled to length 1.
    #[doc(hidden)]
    pub fn correlation(&self, index: usize, vector: &[f64]) -> f64 {
        long_dot(&self.columns[index], vector) * self.unit_scale(index)
    }

    /// [`Self::correlation`] for each column.
    #[doc(hidden)]
    pub fn correlations(&self, vector: &[f64]) -> Vec<f64> {
        self.map_columns(|j| self.correlation(j, vector))
    }

    /// Runs in parallel if a pass over the matrix is worth it.
    #[doc(hidden)]
    pub fn map_columns<T: Send>(&self, map: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
        let least = PARALLEL_WORK / self.rows.max(1) + 1;
        if self.columns.len() < 2 * least {
            return (0..self.columns.len()).map(map).collect();
        }
        (0..self.columns.len()).into_par_iter().with_min_len(least).map(map).collect()
    }
}

fn common_length(lines: &[impl AsRef<[f64]>], kind: &str) -> Result<usize, SolveError> {
    let first = lines.first().map_or(0, |line| line.as_ref().len());
    match lines.iter().position(|line| line.as_ref().len() != first) {
        Some(index) => Err(SolveError::Data(format!(
            "{kind} {} of the matrix holds {} values, but {kind} 1 holds {first}; make them equal",
            index + 1,
            lines[index].as_ref().len()
        ))),
        None if first == 0 => Err(SolveError::Data("the matrix is empty".into())),
        None => Ok(first),
    }
}
