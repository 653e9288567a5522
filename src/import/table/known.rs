//! Tables that another reader has parsed. They get the same choice of sections and columns.

use super::read_one;
use super::section::{Column, Section, Usual};
use crate::import::Loaded;
use crate::import::error::{Problem, Result};
use crate::import::selection::{Layout, Selection};
use crate::import::text::Line;
use crate::signal::{Axis, Excitation};

pub(in crate::import) struct Named {
    pub axis: Axis,
    pub values: Vec<f64>,
}

/// A table whose format says which columns are x and y. All are equally long.
pub(in crate::import) struct Known {
    pub name: String,
    pub columns: Vec<Named>,
    pub x: Option<usize>,
    pub y: usize,
    pub excitation: Excitation,
}

pub(in crate::import) fn read_known(tables: Vec<Known>, selection: &Selection) -> Result<Loaded> {
    if tables.is_empty() {
        return Err(Problem::new("it holds no scan with data; save or export it again"));
    }
    let section = |Known { name, columns, x, y, excitation }| {
        let column = |Named { axis, values }| Column { axis, values, ..Column::default() };
        let section = Section::of(columns.into_iter().map(column).collect(), Layout::Columns);
        Section { name, usual: Some(Usual { x, y }), excitation, ..section }
    };
    read_one(tables.into_iter().map(section).collect(), selection)
}

/// Equally long traces, whose roles are told from their values.
pub(in crate::import) fn read_unnamed(
    traces: Vec<Vec<f64>>,
    layout: Layout,
    selection: &Selection,
) -> Result<Loaded> {
    let columns = traces.into_iter().map(|values| Column { values, ..Column::default() });
    read_one(vec![Section::of(columns.collect(), layout)], selection)
}

/// The columns of rows that have spaces between their numbers. A word that is none is a gap.
pub(in crate::import) fn columns_of(rows: &[Line]) -> Result<Vec<Vec<f64>>> {
    let width = rows.first().map_or(0, |row| row.text.split_whitespace().count());
    let mut columns = vec![Vec::new(); width];
    for row in rows {
        let words = row.text.split_whitespace();
        if words.clone().count() != width {
            return Err(row.damaged(format!("it should hold {width} numbers")));
        }
        for (column, word) in columns.iter_mut().zip(words) {
            column.push(crate::import::number::decimal(word).unwrap_or(f64::NAN));
        }
    }
    Ok(columns)
}
