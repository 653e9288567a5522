//! The stages of a fit, one by one, and a series.

use std::sync::Arc;

pub use crate::deconvolve::stages::{Stage, correction, stages};
use crate::series::{Run, measure};
use crate::{FitError, Signal};

/// Fits the signals together, and returns the number of their components.
///
/// # Errors
/// Never: nothing can cancel it.
pub fn series(signals: &[Arc<Signal>]) -> Result<usize, FitError> {
    let run = |signal: &Arc<Signal>| Run {
        signal: signal.clone(),
        settings: Default::default(),
        edits: Default::default(),
        analysis: None,
    };
    Ok(measure(&signals.iter().map(run).collect::<Vec<_>>(), &Default::default())?.components.len())
}
