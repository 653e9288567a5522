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
    let run =
        |signal: &Arc<Signal>| Run::new(signal.clone(), Default::default(), Default::default());
    let (runs, standards): (Vec<_>, _) =
        (signals.iter().map(run).collect(), vec![false; signals.len()]);
    Ok(measure(&runs, &standards, &Default::default(), &Default::default())?.components.len())
}
