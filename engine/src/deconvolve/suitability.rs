//! What chromatographers, gamma spectroscopists and acousticians quote of a peak, beside its fitted values.

use serde::{Deserialize, Serialize};

use super::result::{Fit, Flag, Peak};
use super::settings::Noise;
use crate::psf::Shape;

/// The pharmacopoeias' factors for widths at half height: of the plate number, and of the
/// resolution.
const PLATES: f64 = 5.54;
const RESOLUTION: f64 = 1.18;
/// In σ: noise from peak to peak.
const NOISE_RANGE: f64 = 6.0;
/// Share of the height at which tailing is measured.
const TAILING_LEVEL: f64 = 0.05;
/// In FWHM: where the noise beside a peak is read.
const BESIDE: f64 = 3.0;

/// Each is `None` where it has no meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Suitability {
    /// W / 2f: the width at a twentieth of the height, over twice its leading part.
    pub tailing: Option<f64>,
    /// 5.54·(position / FWHM)²
    pub plates: Option<f64>,
    /// From the peak before: 1.18·distance / (the sum of the FWHM).
    pub resolution: Option<f64>,
    /// 2H / h, with 6 σ for the noise's range h.
    pub signal_to_noise: Option<f64>,
    /// The data above the baseline, between perpendiculars at the valleys.
    pub drop_area: Option<f64>,
    /// For counts: the area over the width of a channel.
    pub net_counts: Option<f64>,
    pub net_counts_se: Option<f64>,
    /// For a decay: the time in which it falls by e.
    pub decay_time: Option<f64>,
    /// For a sound: the mean frequency of its power.
    pub centroid: Option<f64>,
}

impl Suitability {
    /// The names in exports, in the order of [`Self::values`].
    pub const NAMES: [&str; 9] = [
        "tailing",
        "plates",
        "resolution",
        "signal_to_noise",
        "drop_area",
        "net_counts",
        "net_counts_se",
        "decay_time",
        "centroid",
    ];

    pub fn values(&self) -> [Option<f64>; 9] {
        [
            self.tailing,
            self.plates,
            self.resolution,
            self.signal_to_noise,
            self.drop_area,
            self.net_counts,
            self.net_counts_se,
            self.decay_time,
            self.centroid,
        ]
    }

    pub fn resolution(before: &Peak, after: &Peak) -> f64 {
        RESOLUTION * (after.position - before.position) / (after.fwhm + before.fwhm)
    }

    /// Of the peak with this index.
    pub fn of(fit: &Fit, index: usize) -> Self {
        let (peak, curves) = (&fit.peaks[index], &fit.curves);
        if let Some(figures) = &peak.figures {
            return **figures;
        }
        if fit.is_sketch {
            return Self::default();
        }
        let finite = |value: f64| value.is_finite().then_some(value);
        let sample = curves.x.partition_point(|&x| x < peak.position).clamp(1, curves.x.len() - 1);
        let channel =
            (fit.found.noise == Noise::Poisson).then(|| curves.x[sample] - curves.x[sample - 1]);
        let [front, back] = [-1.0, 1.0].map(|side| half_width(fit, index, side));
        // A peak that only other runs show must not change the figures of its neighbours.
        let before =
            fit.peaks[..index].iter().rfind(|other| !other.flags.contains(&Flag::Borrowed));
        Self {
            decay_time: peak.decay_time(),
            centroid: peak.centroid,
            tailing: finite(0.5 * (front + back) / front)
                .filter(|_| peak.shape != Some(Shape::Decay) && front > 1e-6 * back),
            plates: finite(PLATES * (peak.position / peak.fwhm).powi(2))
                .filter(|_| peak.position > 0.0),
            resolution: before.and_then(|before| finite(Self::resolution(before, peak))),
            signal_to_noise: finite(2.0 * peak.height.abs() / (NOISE_RANGE * quietest(fit, index))),
            drop_area: finite(match peak.slice {
                Some(_) => peak.area,
                None => integral(fit, end(fit, index, -1), end(fit, index, 1)),
            }),
            net_counts: channel.and_then(|channel| finite(peak.area / channel)),
            net_counts_se: channel.and_then(|channel| finite(peak.area_se / channel)),
        }
    }
}

/// From the apex to where the peak has fallen to a twentieth.
fn half_width(fit: &Fit, index: usize, side: f64) -> f64 {
    let (peak, step) = (&fit.peaks[index], 0.25 * fit.peaks[index].fwhm);
    let is_above = |distance: f64| {
        fit.peak_at(index, peak.position + side * distance) / peak.height > TAILING_LEVEL
    };
    let mut outer = (1..400)
        .map(|k| f64::from(k) * step)
        .find(|&distance| !is_above(distance))
        .unwrap_or(f64::NAN);
    let mut inner = outer - step;
    for _ in 0..20 {
        let middle = inner.midpoint(outer);
        *(if is_above(middle) { &mut inner } else { &mut outer }) = middle;
    }
    inner.midpoint(outer)
}

/// The noise beside the peak, which is what a blank would show under it.
fn quietest(fit: &Fit, index: usize) -> f64 {
    let (peak, curves) = (&fit.peaks[index], &fit.curves);
    let sd = |widths: f64| {
        curves.noise_sd[curves
            .x
            .partition_point(|&x| x < peak.position + widths * peak.fwhm)
            .min(curves.x.len() - 1)]
    };
    sd(-BESIDE).min(sd(BESIDE))
}

/// Where the peak's part of the signal ends, on the side of the neighbour `step` peaks away: at
/// its own end, or else at the valley. Without a valley, where the two are equally high.
pub(super) fn end(fit: &Fit, index: usize, step: isize) -> f64 {
    /// Below this share of its height, a peak has ended.
    const ENDED: f64 = 1e-3;
    const POINTS: u32 = 64;
    let own_end = |k: usize, step: isize| {
        let extent = fit.extent(k, ENDED);
        if step < 0 { extent.start } else { extent.end }
    };
    let mut beyond =
        std::iter::successors(index.checked_add_signed(step), |k| k.checked_add_signed(step))
            .take_while(|&k| k < fit.peaks.len());
    let Some(other) = beyond.find(|&k| !fit.peaks[k].flags.contains(&Flag::Borrowed)) else {
        return own_end(index, step);
    };
    let [first, second] = [index.min(other), index.max(other)];
    if own_end(first, 1) < own_end(second, -1) {
        return own_end(index, step);
    }
    let [from, to] = [first, second].map(|k| fit.peaks[k].position);
    let x = |point: u32| from + (to - from) * f64::from(point) / f64::from(POINTS);
    let lowest = |by: &dyn Fn(f64, f64) -> f64| {
        let value = |point: u32| {
            by(fit.peak_at(first, x(point)).abs(), fit.peak_at(second, x(point)).abs())
        };
        (0..=POINTS)
            .map(|point| (value(point), point))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |best| best.1)
    };
    let valley = lowest(&|a, b| a + b);
    x(if (1..POINTS).contains(&valley) { valley } else { lowest(&|a, b| (a - b).abs()) })
}

/// Of the data less the baseline, by the trapezoid rule.
fn integral(fit: &Fit, from: f64, to: f64) -> f64 {
    let (x, above) =
        (&fit.curves.x, |sample: usize| fit.curves.data[sample] - fit.curves.baseline[sample]);
    let samples =
        x.partition_point(|&x| x <= from).max(1)..(x.partition_point(|&x| x < to) + 1).min(x.len());
    let slice = |sample: usize| {
        let (start, end) = (x[sample - 1].max(from), x[sample].min(to));
        let share = (start.midpoint(end) - x[sample - 1]) / (x[sample] - x[sample - 1]);
        (end - start) * (above(sample - 1) + share * (above(sample) - above(sample - 1)))
    };
    samples.map(slice).sum()
}
