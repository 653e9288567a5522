//! Work in progress: commands with undo, fits in the background, and recovery after a crash.

mod command;
mod correction;
mod entry;
mod example;
mod exporting;
mod fitted;
mod fitter;
mod job;
mod matcher;
mod recovery;
mod request;
mod series;
mod series_change;
mod stems;
mod workbook;
mod working;

pub(crate) use command::Command;
pub(crate) use correction::{Correction, placed_for};
pub(crate) use entry::{Entry, EntryId, Origin, Refusal, Source, read_together};
pub(crate) use example::calibration_example;
pub(crate) use exporting::{Material, Outcome, Product, heat_map};
pub(crate) use fitted::{Fitted, SIMULATED_SAMPLES};
pub(crate) use fitter::{FitKey, FitState, Fitter};
pub(crate) use job::{Job, Waker};
pub(crate) use matcher::{Matched, Matcher};
pub(crate) use recovery::{Orphan, Recovery};
pub(crate) use request::Request;
pub(crate) use series::{Column, Series, Span, Trace};
pub(crate) use series_change::SeriesChange;
pub(crate) use stems::Stems;
pub(crate) use workbook::{Revision, Workbook};
pub(crate) use working::Working;
