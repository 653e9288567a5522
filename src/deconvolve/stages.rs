//! Each stage by itself, for benchmarks.

use super::candidates;
use super::passes::{Spikes, converge};
use super::{Analysis, Edits, Estimator, FitError, Settings, sparse, survey};
use crate::control::Control;
use crate::signal::Signal;

/// A stage, ready to be run again and again on the input that a real fit gives it.
pub struct Stage<'a> {
    /// Its name.
    pub name: &'static str,
    /// Runs it once and returns how many things it found.
    pub run: Box<dyn Fn() -> Result<usize, FitError> + 'a>,
}

/// The stages of fitting `signal`, in their order.
///
/// # Errors
/// If the signal cannot be fitted.
pub fn stages<'a>(signal: &'a Signal, settings: &'a Settings) -> Result<Vec<Stage<'a>>, FitError> {
    let analysis = Analysis::new(signal, settings, &Control::default())?;
    let (task, sketch) = survey::survey(signal, settings)?;
    let stage = |name, run: fn(&Analysis) -> Result<usize, FitError>| {
        let analysis = analysis.clone();
        Stage { name, run: Box::new(move || run(&analysis)) }
    };
    Ok(vec![
        Stage {
            name: "survey",
            run: Box::new(|| Ok(survey::survey(signal, settings)?.1.model.peaks.len())),
        },
        Stage {
            name: "learn",
            run: Box::new(move || {
                Ok(converge(&task, sketch.clone(), &Control::default())?.model.peaks.len())
            }),
        },
        stage("nnls", |Analysis(done)| {
            Ok(sparse::solve(&done.task, &done.estimate, Estimator::Nnls, &Control::default())?
                .columns)
        }),
        stage("rank", |Analysis(done)| {
            let Spikes { sparse, weights, .. } = &done.spikes;
            Ok(candidates::rank(&done.task, &done.estimate, sparse, weights).len())
        }),
        stage("refine", |analysis| {
            Ok(analysis.finish(None, &Edits::default(), &Control::default())?.peaks.len())
        }),
    ])
}
