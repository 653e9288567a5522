//! The diagnostics of a fit: those of its least favourable stretch, quantity by quantity.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::constants::SupportConstants;
use super::stretch::{Stretch, stretches};
use super::wording::{Bound, Findings, NoSupport, Subject};
use super::{Diagnostics, examine};
use crate::control::Control;
use crate::deconvolve::{Fit, FitError};
use crate::solve::DEFAULT_MARGIN;

/// Of a long signal, this many stretches are examined for each way of being unfavourable.
const EXAMINED: usize = 16;
/// Keeps the noise at the scale of a peak finite, however smooth it is.
const MOST_CORRELATION: f64 = 0.99;

/// Beyond one pass over the peaks, the work does not grow with the length of the signal.
pub(crate) fn of_fit(fit: &Fit, control: &Control) -> Result<Diagnostics, FitError> {
    let all = stretches(fit);
    let chosen = least_favourable(fit, &all);
    let done = AtomicUsize::new(0);
    let judge = |stretch: &&Stretch| {
        let findings = (!control.is_cancelled()).then(|| judge(fit, stretch))?;
        control.report((done.fetch_add(1, Relaxed) + 1) as f32 / chosen.len() as f32);
        findings
    };
    let findings: Vec<Findings> = chosen.par_iter().filter_map(judge).collect();
    if control.is_cancelled() {
        return Err(FitError::Cancelled);
    }
    let worst = findings.into_iter().reduce(worse).ok_or_else(|| {
        FitError::Data("no samples lie under the peaks, so there is nothing to diagnose".into())
    })?;
    let scope = match (chosen.len(), all.len()) {
        _ if fit.peaks.is_empty() => "For a few peak widths in the middle of the signal.".into(),
        (_, 1) => "For the stretch that holds the peaks; S is the peaks.".into(),
        (some, all) if some == all => {
            format!(
                "The worst of {all} separate stretches of peaks, for each value; S is their peaks."
            )
        }
        (some, all) => format!(
            "The worst of the {some} most crowded or weakest of {all} stretches of peaks, for each \
             value; S is their peaks."
        ),
    };
    Ok(worst.explain(scope))
}

/// Those with the closest peaks, the most peaks and the weakest peak.
fn least_favourable<'a>(fit: &Fit, all: &'a [Stretch]) -> Vec<&'a Stretch> {
    if all.len() <= 3 * EXAMINED {
        return all.iter().collect();
    }
    let weakest = |stretch: &Stretch| {
        let peaks = fit.peaks[stretch.peaks.clone()].iter();
        peaks.map(|peak| peak.significance).fold(f64::INFINITY, f64::min)
    };
    let keys: [&dyn Fn(&Stretch) -> f64; 3] =
        [&|stretch| stretch.closest_gap(fit), &|stretch| -(stretch.peaks.len() as f64), &weakest];
    let mut left: Vec<&Stretch> = all.iter().collect();
    let take = |key: &dyn Fn(&Stretch) -> f64| {
        left.sort_by(|a, b| key(a).total_cmp(&key(b)));
        left.drain(..EXAMINED).collect::<Vec<_>>()
    };
    keys.into_iter().flat_map(take).collect()
}

fn judge(fit: &Fit, stretch: &Stretch) -> Option<Findings> {
    let noise_sd = fit.found.noise_sd;
    let dictionary = stretch.dictionary(fit, noise_sd)?;
    let mut heights = vec![0.0; dictionary.column_count()];
    for (height, peak) in heights.iter_mut().zip(&fit.peaks[stretch.peaks.clone()]) {
        *height = peak.height;
    }
    // Noise that neighbours share does not average out over a peak.
    let correlation = fit.found.noise_correlation.clamp(0.0, MOST_CORRELATION);
    let sigma = noise_sd * ((1.0 + correlation) / (1.0 - correlation)).sqrt();
    let findings = examine(&dictionary, &heights, sigma, DEFAULT_MARGIN);
    Some(Findings { subject: Subject::Peaks, kkt_residual: fit.quality.kkt_residual, ..findings })
}

fn worse(a: Findings, b: Findings) -> Findings {
    let support = match (a.support, b.support) {
        (Ok((a, a_bound)), Ok((b, b_bound))) => {
            let constants = SupportConstants {
                separation: a.separation.min(b.separation),
                irrepresentable: a.irrepresentable.max(b.irrepresentable),
                least_eigenvalue: a.least_eigenvalue.min(b.least_eigenvalue),
                amplification: a.amplification.max(b.amplification),
            };
            let bound: Bound = if a_bound.share() >= b_bound.share() { a_bound } else { b_bound };
            Ok((constants, bound))
        }
        (Err(NoSupport::Empty), other) | (other, Err(NoSupport::Empty)) => other,
        _ => Err(NoSupport::Dependent),
    };
    Findings { support, ..if a.tau0_squared <= b.tau0_squared { a } else { b } }
}
