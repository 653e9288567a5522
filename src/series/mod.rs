//! Many runs of one kind. They are brought to one channel, one pair of units (`channel`, `units`,
//! `basis`) and one `polarity`. Their peaks are matched into components (`align`, `matching`), and
//! each component is measured in every run (`together`). Standards then turn areas into amounts
//! (`amounts`, `calibration`, `screening`, `quantities`).

mod align;
mod amounts;
mod basis;
mod calibration;
mod channel;
mod matching;
mod polarity;
mod quantities;
mod screening;
mod table;
#[cfg(test)]
mod tests;
mod together;
mod units;

pub(crate) use amounts::{Amounts, assign, rows_for, settle_thousands};
pub(crate) use basis::Basis;
#[cfg(feature = "gui")]
pub(crate) use calibration::Point;
pub(crate) use calibration::{Amount, Calibration, Caution, Curve, Method, Weights};
#[cfg(feature = "gui")]
pub(crate) use channel::is_trace;
pub(crate) use channel::{trace_like, trace_read, usual_trace};
pub(crate) use polarity::{Vote, common_polarity};
pub(crate) use quantities::{Quantities, quantify};
pub(crate) use table::{Component, Measurement, Table};
pub(crate) use together::{Run, measure};
