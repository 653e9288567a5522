//! A broad band and a hump of the baseline look alike, so the user may turn one into the other.
//! Either way the sum of the baseline and the peaks stays as it is, and so does every other peak.

use nalgebra::{Matrix5, Vector5};

use super::edits::Edits;
use super::result::{Curves, Fit, Flag, Peak};
use super::settings::{Interval, Polarity};

use crate::psf::{GAUSSIAN_BREADTH, Profile, Shape};

/// The half-lengths of the chords that are tried, from half the signal down, fall by this ratio.
const SCALE_RATIO: f64 = 1.1;
const SCALES: i32 = 60;
/// A Gaussian's best chord reaches about 0.9 FWHM to each side. The hump ends this much further out.
const ENDS: f64 = 1.6;
/// In σ of the noise: a lower hump cannot be seen.
const LEAST_RISE: f64 = 0.5;
/// The baseline is smooth, so no more of its samples than this are fitted.
const MOST_SAMPLES: usize = 500;
const ITERATIONS: usize = 60;

/// The stretch of the baseline's hump at `x`, if it has one there that points as the peaks do.
///
/// It is where the baseline rises most above a chord, for the square root of the chord's length.
pub fn hump_around(fit: &Fit, x: f64) -> Option<Interval> {
    let curves = &fit.curves;
    let (first, last) = (*curves.x.first()?, *curves.x.last()?);
    let level = |x: f64| curves.between(&curves.baseline, x);
    let rise = |&(centre, reach): &(f64, f64)| {
        let rise = level(centre) - level(centre - reach).midpoint(level(centre + reach));
        match fit.found.polarity {
            Polarity::Up => rise,
            Polarity::Down => -rise,
            Polarity::Both => rise.abs(),
        }
    };
    let reaches = (0..SCALES).map(|scale| 0.5 * (last - first) / SCALE_RATIO.powi(scale));
    let chords =
        reaches.flat_map(|reach| (-6..=6).map(move |k| (x + 0.1 * f64::from(k) * reach, reach)));
    let score = |chord: &(f64, f64)| rise(chord) / chord.1.sqrt();
    let (centre, reach) = chords
        .filter(|(centre, reach)| first <= centre - reach && centre + reach <= last)
        .filter(|chord| rise(chord) > LEAST_RISE * fit.found.noise_sd)
        .max_by(|a, b| score(a).total_cmp(&score(b)))?;
    Some(Interval::new((centre - ENDS * reach).max(first), (centre + ENDS * reach).min(last)))
}

pub(super) fn exchange(edits: &Edits, fit: &mut Fit) {
    let is_baseline = |peak: &Peak| edits.in_baseline.iter().any(|one| one.contains(peak.position));
    for index in (0..fit.peaks.len()).rev() {
        if is_baseline(&fit.peaks[index]) {
            let own = fit.peak_curve(index).unwrap_or_default();
            fit.curves.baseline.iter_mut().zip(own).for_each(|(level, own)| *level += own);
            fit.peaks.remove(index);
            fit.profiles.remove(index);
        }
    }
    for &stretch in &edits.humps {
        let Some(peak) = measure(fit, stretch) else { continue };
        let (profile, Curves { x, baseline, .. }) =
            (Profile::typical(Shape::Gaussian, peak.fwhm), &mut fit.curves);
        for (level, x) in baseline.iter_mut().zip(x) {
            *level -= peak.height * profile.at(*x - peak.position);
        }
        let mut rows = fit.take_rows();
        rows.push((peak, profile));
        fit.set_rows(rows);
    }
}

/// A Gaussian on a straight line, and its slopes by the height, the centre, the FWHM, the level and
/// the tilt. `t` runs from −1 to 1 over the stretch.
fn gaussian_on_line(values: &Vector5<f64>, t: f64) -> (f64, Vector5<f64>) {
    let [height, centre, fwhm, level, tilt] = (*values).into();
    let u = (t - centre) / fwhm;
    let bell = (-4.0 * u * u).exp2();
    let by_centre = height * bell * 8.0 * std::f64::consts::LN_2 * u / fwhm;
    (height * bell + level + tilt * t, Vector5::new(bell, by_centre, by_centre * u, 1.0, t))
}

/// Fits that to the baseline, by damped Gauss–Newton steps. `None` if there is no hump.
fn measure(fit: &Fit, stretch: Interval) -> Option<Peak> {
    let (curves, within) = (&fit.curves, fit.curves.within(stretch));
    let (middle, half) = (stretch.low.midpoint(stretch.high), 0.5 * (stretch.high - stretch.low));
    let stride = within.len().div_ceil(MOST_SAMPLES).max(1);
    let samples: Vec<usize> = within.clone().step_by(stride).collect();
    (samples.len() > 5).then_some(())?;
    let normal_equations = |values: &Vector5<f64>| {
        let (mut matrix, mut gradient, mut chi_squared) = (Matrix5::zeros(), Vector5::zeros(), 0.0);
        for &sample in &samples {
            let (level, slopes) = gaussian_on_line(values, (curves.x[sample] - middle) / half);
            let (weight, miss) =
                (curves.noise_sd[sample].powi(-2), curves.baseline[sample] - level);
            matrix += weight * slopes * slopes.transpose();
            gradient += weight * miss * slopes;
            chi_squared += weight * miss * miss;
        }
        (matrix, gradient, chi_squared)
    };
    let [start, top, end] =
        [stretch.low, middle, stretch.high].map(|x| curves.between(&curves.baseline, x));
    let level = start.midpoint(end);
    let mut values = Vector5::new(top - level, 0.0, 1.0 / ENDS, level, 0.5 * (end - start));
    for _ in 0..ITERATIONS {
        let (matrix, gradient, _) = normal_equations(&values);
        values += 0.5 * matrix.cholesky()?.solve(&gradient);
        // A wider Gaussian would be a parabola of any height.
        (values[1], values[2]) = (values[1].clamp(-0.5, 0.5), values[2].clamp(0.1, 1.0));
    }
    // The errors are those of such a fit to the data. What the Gaussian misses does not average out.
    let (matrix, _, chi_squared) = normal_equations(&values);
    let noise = fit.found.variance_factor(within.len()) / stride as f64;
    let covariance = matrix.cholesky()?.inverse() * (noise + chi_squared / 5.0);
    let [height, centre, fwhm, ..]: [f64; 5] = values.into();
    let by_area = Vector5::new(fwhm, 0.0, height, 0.0, 0.0) * GAUSSIAN_BREADTH * half;
    let significance = height.abs() / covariance[(0, 0)].sqrt();
    let se = |k: usize| covariance[(k, k)].sqrt();
    let numbers = [
        [middle + centre * half, se(1) * half],
        [height, se(0)],
        [GAUSSIAN_BREADTH * height * fwhm * half, by_area.dot(&(covariance * by_area)).sqrt()],
        [fwhm * half, se(2) * half],
    ];
    let peak = Peak::measured(numbers, significance, &[Flag::Edited, Flag::Hump]);
    significance.is_normal().then_some(Peak { shape: Some(Shape::Gaussian), ..peak })
}
