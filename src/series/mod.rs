//! Many runs of one kind: their peaks are matched into components (`align`, `matching`), each
//! component is measured in every run (`together`), and standards turn areas into amounts
//! (`calibration`, `amounts`).

mod align;
mod amounts;
mod calibration;
mod matching;
mod table;
#[cfg(test)]
mod tests;
mod together;

pub(crate) use amounts::{Amounts, assign, rows_for};
#[cfg(feature = "gui")]
pub(crate) use calibration::Point;
pub(crate) use calibration::{Amount, Calibration, Curve, Method, Quantities, Weights, quantify};
pub(crate) use table::{Component, Measurement, Table};
pub(crate) use together::{Run, measure};
