//! A user's corrections. They refer to places on x, so they outlive a change of settings.

use serde::{Deserialize, Serialize};

use super::data::Data;
use super::model::{Component, Hold, Model, Tie};
use super::result::Peak;
use super::settings::{Interval, Polarity};
use crate::psf::slot;

/// Corrections to the automatic peak list.
///
/// Deleting is a `removed` stretch; dragging, splitting and merging are that plus `placed` peaks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Edits {
    /// Peaks that are always fitted, whatever their significance. Each takes the place of an
    /// automatic peak within a quarter of a width.
    pub placed: Vec<PlacedPeak>,
    /// Stretches in which no automatic peak may have its apex. Their samples still count.
    pub removed: Vec<Interval>,
    /// Names, each for the peak nearest to it within one width.
    pub names: Vec<PeakName>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlacedPeak {
    /// Where the apex starts, in x units. Unless locked it may move by half a width.
    pub position: f64,
    pub position_locked: bool,
    /// A locked width, in x units.
    pub fwhm: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PeakName {
    pub position: f64,
    pub name: String,
}

impl Edits {
    /// Takes the removed peaks out of the model, and puts the placed ones in.
    pub(super) fn apply(&self, data: &Data, polarity: Polarity, model: &mut Model) {
        /// In FWHM: an automatic peak this near to a placed one is the same peak.
        const SAME_PEAK: f64 = 0.25;
        let frame = data.frame;
        let before = model.peaks.clone();
        model.peaks.retain(|peak| {
            !self.removed.iter().any(|stretch| stretch.contains(frame.signal_x(peak.position)))
        });
        for placed in &self.placed {
            let position = frame.scaled_x(placed.position);
            if !(0.0..=data.span()).contains(&position) {
                continue;
            }
            let distance = |peak: &Component| (peak.position - position).abs() / peak.fwhm();
            model.peaks.retain(|peak| peak.hold.is_by_hand() || distance(peak) > SAME_PEAK);
            let nearest = before
                .iter()
                .filter(|peak| distance(peak) < 1.0)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let row = data.row_at(position);
            let level = data.y[row] - model.background.sampled(&data.x[row..=row])[0];
            let sign = if polarity == Polarity::Both { level.signum() } else { 1.0 };
            let height = sign * (0.5 * level.abs()).max(model.negligible);
            let fwhm = nearest.map_or(model.population.fwhm_at(position), Component::fwhm);
            let mut peak = Component::new(&model.population, position, height, fwhm);
            peak.hold = if placed.position_locked { Hold::Fixed } else { Hold::Near(position) };
            if let Some(fwhm) = placed.fwhm.filter(|fwhm| fwhm.is_finite() && *fwhm > 0.0) {
                peak.ties[slot::WIDTH] = Tie::Locked;
                peak.contour[slot::WIDTH] =
                    (fwhm / frame.x_unit).clamp(0.1, 10.0 * data.span()).ln();
            }
            model.peaks.push(peak);
        }
        model.sort();
    }

    pub(super) fn name_peaks(&self, peaks: &mut [Peak]) {
        for name in &self.names {
            let distance = |peak: &Peak| (peak.position - name.position).abs();
            let near = peaks.iter_mut().filter(|peak| distance(peak) <= peak.fwhm);
            if let Some(peak) = near.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                peak.name = Some(name.name.clone());
            }
        }
    }
}
