//! Each stage by itself, for benchmarks.

use super::prepare::prepare;
use super::refine::Refiner;
use super::{Analysis, Edits, FitError, PlacedPeak, Settings};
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
    let survey = move || Ok(prepare(signal, settings, &Control::default())?.survey.sites.len());
    let done = analysis.clone();
    let refine = move || {
        let control = Control::default();
        let mut refiner = Refiner::new(&done.0.task, &control)?;
        refiner.run()?;
        Ok(refiner.estimate.model.peaks.len())
    };
    let polish = move || {
        Ok(analysis.clone().into_fit(None, &Edits::default(), &Control::default())?.peaks.len())
    };
    Ok(vec![
        Stage { name: "survey", run: Box::new(survey) },
        Stage { name: "refine", run: Box::new(refine) },
        Stage { name: "polish", run: Box::new(polish) },
    ])
}

/// Places a peak on the flank of the middle one, in a fit that is on show.
///
/// # Errors
/// If the signal cannot be fitted.
pub fn correction(signal: &Signal, settings: &Settings) -> Result<Stage<'static>, FitError> {
    let analysis = Analysis::new(signal, settings, &Control::default())?;
    let peaks = analysis.finish(None, &Edits::default(), &Control::default())?.peaks;
    let placed = peaks.get(peaks.len() / 2).map(|peak| PlacedPeak {
        position: peak.position + 0.6 * peak.fwhm,
        position_locked: false,
        fwhm: None,
    });
    let edits = Edits { placed: placed.into_iter().collect(), ..Edits::default() };
    let run = move || Ok(analysis.finish(None, &edits, &Control::default())?.peaks.len());
    Ok(Stage { name: "correction", run: Box::new(run) })
}
