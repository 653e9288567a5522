//! Each stage by itself, for benchmarks.

use super::search::Search;
use super::{Analysis, Edits, FitError, Settings, given, survey};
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
    let (analysis, family) =
        (Analysis::new(signal, settings, &Control::default())?, given::family(settings)?);
    let look =
        move || survey::survey(signal, settings, |data| given::fwhm(data, settings, &family));
    let (first, done) = (look()?, analysis.clone());
    let search = move || {
        let control = Control::default();
        let mut search = Search::new(&done.0.task, first.noise.clone(), &first.bumps, &control)?;
        search.run(first.bumps.clone(), f64::INFINITY)?;
        Ok(search.estimate.model.peaks.len())
    };
    let finish =
        move || Ok(analysis.finish(None, &Edits::default(), &Control::default())?.peaks.len());
    Ok(vec![
        Stage { name: "survey", run: Box::new(move || Ok(look()?.bumps.len())) },
        Stage { name: "search", run: Box::new(search) },
        Stage { name: "polish", run: Box::new(finish) },
    ])
}
