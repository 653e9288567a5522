//! A short signal that is peaks from end to end leaves nowhere to measure its noise, and looks
//! like noise itself. The paper's plug-in estimate settles it: deconvolve as if the noise were
//! small, and see what is left.

use super::estimate::{Estimate, Task};
use super::passes::{self, Spikes};
use super::{Baseline, Estimator, FitError, Noise, Polarity, Settings, Width, survey};
use crate::control::Control;
use crate::signal::Signal;

/// A longer signal has room between its peaks somewhere.
const LONGEST: usize = 600;
/// The noise that raises suspicion, and the noise that is tried instead, as shares of the range.
const SUSPECT: f64 = 0.03;
const TRIED: f64 = 0.015;
/// The factor by which the fit must lower the noise. Fitting peaks to true noise lowers it little.
const LEAST_FALL: f64 = 4.0;

/// The settings that suit such a signal; `None` if it is no such signal.
pub(super) fn settings(
    signal: &Signal,
    task: &Task,
    estimate: &Estimate,
    control: &Control,
) -> Result<Option<Settings>, FitError> {
    let (data, apparent) = (&task.data, estimate.summary(&task.data).noise);
    if task.settings.noise.is_some()
        || data.errors.is_some()
        || data.len() > LONGEST
        || apparent < SUSPECT
    {
        return Ok(None);
    }
    for polarity in
        task.settings.polarity.map_or(vec![Polarity::Up, Polarity::Down], |given| vec![given])
    {
        let tried = hopeful(&task.settings, polarity, TRIED * data.frame.y_unit);
        if let Some(sd) = leftover(signal, &tried, control)?
            .filter(|sd| LEAST_FALL * sd < apparent && *sd < 1.5 * TRIED)
        {
            return Ok(Some(hopeful(
                &task.settings,
                polarity,
                sd.max(f64::EPSILON) * data.frame.y_unit,
            )));
        }
    }
    Ok(None)
}

/// The noise that a fit leaves, as a share of the range, if it leaves freedom enough to tell.
fn leftover(
    signal: &Signal,
    settings: &Settings,
    control: &Control,
) -> Result<Option<f64>, FitError> {
    let (task, estimate) = survey::survey(signal, settings)?;
    let mut estimate = passes::converge(&task, estimate, control)?;
    let spikes = Spikes::new(&task, &estimate, Estimator::Nnls, control)?;
    let residual = spikes.refine(&task, &mut estimate, spikes.threshold, control);
    let (model, count) = (&estimate.model, task.data.len() as f64);
    let freedom = count - (2 * model.peaks.len() + model.background.unknowns() + 2) as f64;
    let sd = ((0..residual.len())
        .filter(|&row| task.data.is_good(row))
        .map(|row| residual[row].powi(2))
        .sum::<f64>()
        / freedom)
        .sqrt();
    Ok((freedom > 0.2 * count).then_some(sd))
}

/// Widths of their own, or a supple baseline, would let so many peaks fit anything.
fn hopeful(settings: &Settings, polarity: Polarity, sd: f64) -> Settings {
    let width = settings.width.or(settings.psf.is_none().then_some(Width::Shared));
    Settings {
        noise: Some(Noise::Sd(sd)),
        width,
        polarity: settings.polarity.or(Some(polarity)),
        baseline: settings.baseline.or(Some(Baseline::Linear)),
        ..settings.clone()
    }
}
