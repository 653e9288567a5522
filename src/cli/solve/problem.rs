//! Pairs a matrix file with a file of observations.

use std::path::Path;

use crate::import::{self, DecimalMark, NumberTable, Selection};
use crate::solve::Matrix;

pub(super) struct Problem {
    pub matrix: Matrix,
    pub y: Vec<f64>,
    /// From the header, or else the columns' numbers from 1.
    pub names: Vec<String>,
    pub warnings: Vec<String>,
}

pub(super) fn load(
    x_path: &Path,
    y_path: &Path,
    header: bool,
    decimal: Option<DecimalMark>,
) -> Result<Problem, String> {
    let read = |path, header, decimal| {
        import::load_matrix(path, header, &Selection { decimal, ..Selection::default() })
            .map_err(|error| error.to_string())
    };
    let mut x = read(x_path, header, decimal)?;
    let mut y = read(y_path, false, decimal.or(x.decimal))?;
    let (rows, mut warnings) = (x.columns[0].len(), [&x.warnings[..], &y.warnings].concat());
    if header && y.names.is_none() && y.columns[0].len() == rows + 1 {
        y.columns.iter_mut().for_each(|column| _ = column.remove(0));
    }
    if y.columns.len() == 2 && x.columns.len() > 1 && rows > 1 && y.columns[0] == x.columns[0] {
        warnings.push("both files start with the same column; it is left out as their axis".into());
        x.columns.remove(0);
        x.names.iter_mut().for_each(|names| _ = names.remove(0));
        y.columns.remove(0);
    }
    let (x_name, y_name) = (x_path.display(), y_path.display());
    if y.columns.len() > 1 && y.columns[0].len() > 1 {
        return Err(format!(
            "{y_name} has {}; give y as one column or one row, or start both files with the same \
             axis column",
            shape(&y)
        ));
    }
    let observations = y.columns.concat();
    if observations.len() != rows {
        let remedy = if observations.len() == x.columns.len() {
            "transpose the matrix"
        } else if !header && x.names.is_none() && observations.len() + 1 == rows {
            "if its first line holds names, add --header"
        } else {
            "give one value for each row"
        };
        let count = observations.len();
        return Err(format!(
            "{x_name} has {}, but {y_name} has {count} values; {remedy}",
            shape(&x)
        ));
    }
    // What pandas writes above columns that have no names.
    let counts_up = x.columns.iter().zip(0..).all(|(column, j)| column[0] == f64::from(j));
    if x.names.is_none() && x.columns.len() > 1 && counts_up && observations[0] == 0.0 {
        warnings
            .push(format!("the first row of {x_name} counts from 0; if it is names, add --header"));
    }
    let names = x.names.unwrap_or_else(|| (1..=x.columns.len()).map(|j| j.to_string()).collect());
    let matrix = Matrix::from_columns(x.columns).map_err(|error| format!("{x_name}: {error}"))?;
    Ok(Problem { matrix, y: observations, names, warnings })
}

fn shape(table: &NumberTable) -> String {
    let header = if table.names.is_some() { " under a line of names" } else { "" };
    format!("{} rows and {} columns{header}", table.columns[0].len(), table.columns.len())
}
