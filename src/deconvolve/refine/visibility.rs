//! Whether a peak shows in the data itself, as a top or a shoulder.
//!
//! A hidden peak is an inference from the PSF, and only as good as the PSF is known. So it must
//! stand beside a visible one, and explain more of that than a wrong shape could.

use rayon::prelude::*;

use super::super::model::{Component, MANY_PEAKS, Psf};
use super::super::prepare::Data;
use super::super::stats::RunningSum;
use super::Search;

/// Curvature is taken over this share of a peak's width…
const SCALE: f64 = 0.35;
/// …which gives a lone peak a curvature that stands out by about this share of its height.
const PROMINENCE_PER_HEIGHT: f64 = 0.7;
/// The share of that which must be left among its neighbours.
const LEAST_SHARE: f64 = 0.12;
/// In FWHM: how far the curvature's top may lie from the apex.
const SLACK: f64 = 0.35;

pub(in crate::deconvolve) struct Curvature(RunningSum);

impl Curvature {
    pub fn new(data: &Data) -> Self {
        Self(RunningSum::new(data.y.iter().copied()))
    }

    /// Minus the second difference of the means of three boxes around `row`.
    fn at(&self, row: isize, size: usize, count: usize) -> Option<f64> {
        let start = usize::try_from(row - (3 * size / 2) as isize)
            .ok()
            .filter(|start| start + 3 * size <= count)?;
        let sum = |k: usize| self.0.over(start + k * size, start + (k + 1) * size);
        Some((2.0 * sum(1) - sum(0) - sum(2)) / size as f64)
    }
}

impl Search<'_> {
    /// The place of the top in the curvature that this peak makes, if it makes one.
    fn feature(&self, psf: &Psf, peak: &Component) -> Option<f64> {
        let data = &self.task.data;
        let row = data.row_at(peak.position);
        let width = psf.fwhm(peak) / data.step_at_row(row);
        let (size, sign) = (((SCALE * width).round() as usize).max(1), peak.height.signum());
        let stride = (size / 3).max(1) as isize;
        let at =
            |row: isize| self.task.curvature.at(row, size, data.len()).map(|value| sign * value);
        let steps = |widths: f64| (widths * width / stride as f64).round().max(1.0) as isize;
        let expected = PROMINENCE_PER_HEIGHT * peak.height.abs();
        let noise = 2.5 * self.noise.sd[row] * self.noise.colour.at_width(0.5 * size as f64)
            / (size as f64).sqrt();
        let near = (-steps(SLACK)..=steps(SLACK)).map(|k| row as isize + k * stride);
        let tops: Option<Vec<(isize, f64)>> = near.map(|row| Some((row, at(row)?))).collect();
        let (top, level) =
            match tops.and_then(|tops| tops.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))) {
                _ if !data.is_good(row) => {
                    let end = |rows: &mut dyn Iterator<Item = usize>| {
                        rows.take_while(|&row| !data.is_good(row))
                            .last()
                            .map_or(peak.position, |row| data.x[row])
                    };
                    return Some(0.5 * (end(&mut (0..=row).rev()) + end(&mut (row..data.len()))));
                }
                Some(top) if expected > 3.0 * noise => top,
                // At an edge or near the noise, the data cannot say no.
                _ => return Some(peak.position),
            };
        let fall = |direction: isize| {
            let beyond = (1..=steps(1.0))
                .map(|k| at(top + direction * k * stride).unwrap_or(f64::NEG_INFINITY));
            level - beyond.take_while(|&value| value <= level + noise).fold(level, f64::min)
        };
        (fall(-1).min(fall(1)) > LEAST_SHARE * expected).then(|| data.x[top as usize])
    }

    /// Whether two like peaks have no valley between them. The corners of one flat top look the same.
    fn make_a_flat_top(&self, a: &Component, b: &Component, both_widths: f64) -> bool {
        let data = &self.task.data;
        let level = |x: f64| data.y[data.row_at(x)] * a.height.signum();
        (a.position - b.position).abs() < 0.5 * both_widths
            && (0.5..2.0).contains(&(a.height / b.height))
            && level(0.5 * (a.position + b.position)) > level(a.position).max(level(b.position))
    }

    /// For each of `peaks`, which are neighbours, whether it is hidden.
    pub(in crate::deconvolve) fn hidden(&self, psf: &Psf, peaks: &[Component]) -> Vec<bool> {
        /// Only this many peaks on each side can share a feature.
        const NEAR: usize = 3;
        let feature = |peak| self.feature(psf, peak);
        let features: Vec<Option<f64>> = if peaks.len() > MANY_PEAKS {
            peaks.par_iter().map(feature).collect()
        } else {
            peaks.iter().map(feature).collect()
        };
        let widths: Vec<f64> = peaks.iter().map(|peak| psf.fwhm(peak)).collect();
        let is_hidden = |k: usize| {
            let Some(feature) = features[k] else { return true };
            (k.saturating_sub(NEAR)..peaks.len().min(k + NEAR + 1)).any(|j| {
                // A foot borrows the feature of the taller, sharper peak that stands on it.
                let (sharpness, reach) = (
                    |i: usize| peaks[i].height.abs() / widths[i],
                    (0.3 * widths[k]).max(2.1 * self.task.data.step_at(feature)),
                );
                let stronger =
                    sharpness(j) > sharpness(k) && peaks[j].height * peaks[k].height > 0.0;
                let matters =
                    peaks[j].height.abs() * widths[j] > 0.4 * peaks[k].height.abs() * widths[k];
                stronger
                    && matters
                    && (self.make_a_flat_top(&peaks[j], &peaks[k], widths[j] + widths[k])
                        || features[j].is_some_and(|other| (other - feature).abs() < reach))
            })
        };
        (0..peaks.len()).map(is_hidden).collect()
    }

    /// What the hidden ones among these neighbours must take off χ², beyond any peak's price.
    pub(super) fn surcharge(&self, psf: &Psf, peaks: &[Component]) -> f64 {
        let Some(doubt) = self.doubt else { return 0.0 };
        let (data, hidden) = (&self.task.data, self.hidden(psf, peaks));
        let energy = |peak: &Component| {
            let row = data.row_at(peak.position);
            (peak.height * self.weights[row]).powi(2) * 0.75 * psf.fwhm(peak)
                / data.step_at_row(row)
        };
        // Three or four samples say little about the shape of what made them.
        let blur = |host: &Component| {
            if psf.fwhm(host) < 3.0 * data.step_at(host.position) { 3.0 } else { 1.0 }
        };
        let charge = |peak: &Component| {
            let hosts = peaks
                .iter()
                .zip(&hidden)
                .filter(|&(host, &hidden)| !hidden && super::site::are_near(psf, host, peak));
            // With no visible host it only fills in for the baseline, and can never pay.
            hosts
                .map(|(host, _)| (doubt * blur(host)).powi(2) * energy(host))
                .reduce(f64::max)
                .unwrap_or(4.0 * energy(peak))
        };
        peaks.iter().zip(&hidden).filter(|pair| *pair.1).map(|pair| charge(pair.0)).sum()
    }
}
