//! Many runs of one kind. Each is brought to one channel, one pair of units (`channel`, `units`,
//! `basis`) and one `polarity`, and is fitted by itself (`run`). The standards' peaks are matched into
//! the components of a `method` (`align`, `matching`), which are then found in every run (`identify`,
//! `faint`, `together`). Standards turn areas into amounts (`samples`, `amounts`, `calibration`,
//! `screening`, `quantities`), and `checks` hold the results against limits.
//!
//! A run's numbers depend only on that run and on the method.

mod align;
mod amounts;
mod basis;
mod calibration;
mod channel;
mod checks;
mod faint;
mod identify;
mod matching;
mod method;
mod polarity;
mod quantities;
mod run;
mod samples;
mod screening;
mod table;
#[cfg(test)]
mod tests;
mod together;
mod trend;
mod units;
mod variable;

pub(crate) use amounts::{assign, rows_for, settle_thousands};
pub(crate) use basis::{Basis, Converted};
#[cfg(feature = "gui")]
pub(crate) use calibration::Point;
pub(crate) use calibration::{Amount, Calibration, Caution, Curve, Measure, Weights};
#[cfg(feature = "gui")]
pub(crate) use channel::is_trace;
pub(crate) use channel::{trace_like, trace_read, usual_trace};
pub(crate) use checks::{Check, Limits, Replicates};
pub(crate) use identify::Listing;
pub(crate) use method::Method;
pub(crate) use quantities::{Quantities, quantify};
pub(crate) use run::{Run, Single};
pub(crate) use samples::{Amounts, SampleRow, leaders, leading};
pub(crate) use table::Scaling;
pub(crate) use table::{Component, Measurement, Table};
pub(crate) use together::combine;
#[cfg(any(feature = "gui", test))]
pub(crate) use together::measure;
pub(crate) use trend::Trend;
pub(crate) use variable::{Clues, Variable};
