//! Measures a component that a run's own fit has not listed. No other row changes.

use nalgebra::{Matrix3, Vector3};

use crate::deconvolve::{Fit, Flag, Interval, Peak};
use crate::psf::Profile;

/// In FWHM: how far from its place the samples count.
const WINDOW_FWHM: f64 = 2.5;
/// Three values are fitted, and the rest of the samples show their scatter.
const FEWEST_SAMPLES: usize = 5;

/// Least squares of `profile` at `position`, on a straight baseline, to the data less the listed
/// peaks. `sign` is the way that it points. `None` if the run has no samples there.
pub(super) fn measure(fit: &Fit, profile: &Profile, position: f64, sign: f64) -> Option<Peak> {
    let (curves, fwhm) = (&fit.curves, profile.width().value);
    let near = |reach: f64| curves.within(Interval::new(position - reach, position + reach));
    let mut samples = near(WINDOW_FWHM * fwhm);
    if near(fwhm).is_empty() {
        return None;
    }
    if samples.len() < FEWEST_SAMPLES {
        samples = samples.start.saturating_sub(2)..curves.x.len().min(samples.end + 2);
    }
    let equation = |sample: usize| {
        let (offset, sd) = (curves.x[sample] - position, curves.noise_sd[sample]);
        let bare = curves.data[sample] - curves.model[sample] + curves.baseline[sample];
        (Vector3::new(profile.at(offset), 1.0, offset / fwhm) / sd, bare / sd)
    };
    let equations: Vec<(Vector3<f64>, f64)> = samples.map(equation).collect();
    let normal: Matrix3<f64> = equations.iter().map(|(terms, _)| terms * terms.transpose()).sum();
    let covariance = normal.cholesky()?.inverse();
    let values = covariance * equations.iter().map(|(terms, y)| terms * *y).sum::<Vector3<f64>>();
    let misfit: f64 = equations.iter().map(|(terms, y)| (y - terms.dot(&values)).powi(2)).sum();
    let (reduced, in_a_width) = (misfit / (equations.len() - 3) as f64, near(0.5 * fwhm).len());
    // What the fit misses beyond the noise is smooth, and does not average out over a peak.
    let excess = (reduced - 1.0 - 3.0 * (2.0 / equations.len() as f64).sqrt()).max(0.0);
    let factor = fit.found.variance_factor(in_a_width) + excess * in_a_width as f64;
    let (height, height_se) = (values[0], (factor * covariance[(0, 0)]).sqrt());
    let significance = (sign * height / height_se).max(0.0);
    let values = [
        [position, 0.0],
        [height, height_se],
        [height, height_se].map(|one| one * profile.area()),
        [fwhm, 0.0],
    ];
    (height.is_finite() && height_se.is_normal())
        .then(|| Peak::measured(values, significance, &[Flag::Borrowed]))
}
