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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deconvolve::{Baseline, Interval, Noise, Settings, Spike};
    use crate::psf::Shape;
    use crate::study::{Simulation, simulate};

    /// Gaussians of height 1 and FWHM 5, on x from 0 to `end`.
    fn fitted(positions: impl IntoIterator<Item = f64>, end: f64, samples: usize) -> Fit {
        let simulation = Simulation {
            spikes: positions.into_iter().map(|position| Spike { position, height: 1.0 }).collect(),
            range: Interval::new(0.0, end),
            samples,
            noise_sd: 1e-3,
            ..Simulation::default()
        };
        let settings = Settings {
            shape: Some(Shape::Gaussian),
            fwhm: Some(5.0),
            baseline: Some(Baseline::None),
            noise: Some(Noise::Sd(1e-3)),
            ..Settings::default()
        };
        let fit = crate::fit(&simulate(&simulation).unwrap().signal, &settings).unwrap();
        assert_eq!(fit.peaks.len(), simulation.spikes.len());
        fit
    }

    fn value(fit: &Fit, name: &str) -> Option<f64> {
        let found = of_fit(fit, &Control::default()).unwrap();
        found.values.iter().find(|entry| entry.name == name).unwrap().value
    }

    #[test]
    fn a_doublet_has_the_constants_of_its_overlap_at_any_sampling() {
        // Gaussians one FWHM apart correlate by 1/4.
        let [sparse, dense] = [201, 3201].map(|samples| fitted([20.0, 70.0, 75.0], 100.0, samples));
        for fit in [&sparse, &dense] {
            assert!((value(fit, "phi_min").unwrap() - 0.75).abs() < 0.005);
            assert!((value(fit, "k").unwrap() - 1.0 / 0.75).abs() < 0.01);
            assert!(value(fit, "tau_squared").unwrap() > 0.0);
        }
        // Sixteen times the samples leave a quarter of the noise.
        let [sparse, dense] = [&sparse, &dense].map(|fit| value(fit, "sup_norm_bound").unwrap());
        assert!((3.0..5.0).contains(&(sparse / dense)), "{sparse} {dense}");
    }

    #[test]
    fn the_one_doublet_of_a_long_signal_is_among_the_stretches_examined() {
        let fit = fitted((1..100).map(|i| 50.0 * f64::from(i)).chain([3505.0]), 5000.0, 5001);
        assert!((value(&fit, "phi_min").unwrap() - 0.75).abs() < 0.005);
        assert!(of_fit(&fit, &Control::default()).unwrap().scope.contains("48 most crowded"));
    }

    #[test]
    fn an_unbroken_chain_is_cut_into_stretches_that_hold_every_peak() {
        let fit = fitted((2..62).map(|i| 10.0 * f64::from(i)), 640.0, 641);
        let parts = stretches(&fit);
        assert!(parts.len() >= 3);
        assert!(parts.into_iter().flat_map(|stretch| stretch.peaks).eq(0..60));
    }

    #[test]
    fn without_peaks_only_the_dictionary_is_judged_and_cancelling_stops_it() {
        let fit = fitted([], 100.0, 201);
        assert!(value(&fit, "tau0_squared").unwrap() > 0.1 && value(&fit, "k").is_none());
        let control = Control::default();
        control.cancel();
        assert_eq!(of_fit(&fit, &control), Err(FitError::Cancelled));
    }
}
