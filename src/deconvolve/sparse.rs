//! Stage 5: NNLS over the dictionary.
//!
//! Narrow atoms can build any broad peak, and rising atoms can cancel falling ones, so one
//! dictionary cannot hold both. Broad bands and dips each get a layer of their own, solved
//! against what the last fit says of the other layers.

use super::dictionary::{Atom, Dictionary};
use super::estimate::{Estimate, Task};
use super::model::{Component, Model, Tie, add_peaks, rows_of};
use super::prepare::Data;
use super::{Estimator, FitError, rivals};
use crate::control::Control;
use crate::solve::banded::solve_in_blocks;

/// A peak this many times as wide as the PSF, or as a peak that stands on it, is a broad band.
const BROAD: f64 = 3.0;
/// Up to this many times the PSF's width, a wide peak is more likely a hidden doublet, and NNLS
/// gets the chance to split it.
const DOUBLET: f64 = 2.2;

/// A non-zero coefficient.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coefficient {
    pub position: f64,
    /// Negative for a dip.
    pub height: f64,
    pub fwhm: f64,
}

pub(super) struct Sparse {
    /// Each by position.
    pub layers: Vec<Vec<Coefficient>>,
    pub columns: usize,
    pub kkt_residual: f64,
    pub converged: bool,
}

pub(super) fn solve(
    task: &Task,
    estimate: &Estimate,
    method: Estimator,
    control: &Control,
) -> Result<Sparse, FitError> {
    let (data, model) = (&task.data, &estimate.model);
    let is_broad = broad_bands(model);
    let mut leftover = model.residual(&data.x, &data.y);
    // Masked samples are filled in from the last fit, where there is one.
    (0..data.len())
        .filter(|&row| !data.is_good(row) && !model.peaks.is_empty())
        .for_each(|row| leftover[row] = 0.0);
    let mut sparse = Sparse { layers: Vec::new(), columns: 0, kkt_residual: 0.0, converged: true };
    for (&sign, broad) in task.signs().iter().flat_map(|sign| [(sign, false), (sign, true)]) {
        let members: Vec<Component> = (model.peaks.iter().zip(&is_broad))
            .filter(|&(peak, &is_broad)| peak.height * sign > 0.0 && is_broad == broad)
            .map(|(peak, _)| *peak)
            .collect();
        if broad && members.is_empty() {
            continue;
        }
        let stretches = local_stretches(data, model, &members, broad);
        let dictionary = Dictionary::new(data, &model.psf, |row| {
            stretches.get(row).copied().flatten().map(f64::from).or((!broad).then_some(0.0))
        });
        let mut target = leftover.clone();
        add_cores(data, model, &members, dictionary.level, &mut target);
        target.iter_mut().for_each(|y| *y *= sign);
        let solution = match method {
            Estimator::Nnls => solve_in_blocks(&dictionary, target, &|| control.is_cancelled()),
            rival => {
                rivals::solve(rival, &dictionary, &target, &estimate.noise_weights(data), control)?
            }
        };
        let non_zero = solution.coefficients.iter().enumerate().filter(|(_, value)| **value > 0.0);
        let layer = non_zero.map(|(column, value)| {
            let Atom { position, fwhm } = dictionary.atom(column);
            Coefficient { position, height: sign * value, fwhm }
        });
        sparse.layers.push(layer.collect());
        sparse.columns += solution.coefficients.len();
        sparse.kkt_residual = sparse.kkt_residual.max(solution.kkt_residual);
        sparse.converged &= solution.converged;
    }
    Ok(sparse)
}

fn broad_bands(model: &Model) -> Vec<bool> {
    let widths: Vec<f64> = model.peaks.iter().map(|peak| model.psf.fwhm(peak)).collect();
    let is_broad = |(peak, &fwhm): (&Component, &f64)| {
        let start = model.peaks.partition_point(|other| other.position < peak.position - fwhm);
        let end = model.peaks.partition_point(|other| other.position < peak.position + fwhm);
        peak.stretch > BROAD.ln() || widths[start..end].iter().any(|other| BROAD * other < fwhm)
    };
    model.peaks.iter().zip(&widths).map(is_broad).collect()
}

/// For each row, the stretch of the peak that rules there. Empty if all keep the PSF's width.
fn local_stretches(
    data: &Data,
    model: &Model,
    members: &[Component],
    broad: bool,
) -> Vec<Option<f32>> {
    let stretch = |peak: &Component| {
        let may_be_doublet = peak.tie == Tie::Own && (0.0..DOUBLET.ln()).contains(&peak.stretch);
        if may_be_doublet && !broad { 0.0 } else { peak.stretch }
    };
    if !broad && members.iter().all(|peak| stretch(peak) == 0.0) {
        return Vec::new();
    }
    let (mut stretches, mut claims) = (vec![None; data.len()], vec![0.0; data.len()]);
    for peak in members {
        let profile = model.psf.profile(peak);
        for row in rows_of(&data.x, peak, -profile.fwhm..profile.fwhm) {
            // Curvature decides: a sharp peak rules on the flank of a taller, wider one.
            let offset = (data.x[row] - peak.position) / profile.fwhm;
            let claim =
                peak.height.abs().sqrt() / (profile.fwhm * (0.02 + offset * offset)).powi(2);
            if claim > claims[row] {
                (claims[row], stretches[row]) = (claim, Some(stretch(peak) as f32));
            }
        }
    }
    stretches
}

/// Adds the peaks without their far wings, which the dictionary's columns lack too.
fn add_cores(data: &Data, model: &Model, peaks: &[Component], level: f64, sums: &mut [f64]) {
    if level < 1e-3 {
        return add_peaks(&model.psf, peaks, &data.x, 1.0, sums);
    }
    for peak in peaks {
        let profile = model.psf.profile(peak);
        for row in rows_of(&data.x, peak, profile.extent(level)) {
            sums[row] += peak.height * (profile.at(data.x[row] - peak.position) - level).max(0.0);
        }
    }
}
