//! One part of the signal that is integrated by hand, and its row.

use serde::{Deserialize, Serialize};

use crate::deconvolve::result::{Curves, Fit, Flag, Peak};
use crate::deconvolve::settings::Interval;

/// In FWHM: the fitted baseline under a slice is taken to rest on this length of samples.
const BASELINE_RESTS_ON: f64 = 2.0;

/// The signal at one place, averaged over the samples near it.
#[derive(Clone, Copy)]
pub(super) struct Level {
    pub x: f64,
    pub y: f64,
    se: f64,
}

impl Level {
    pub fn of(fit: &Fit, x: f64, reach: f64) -> Self {
        let curves = &fit.curves;
        // The samples must lie evenly about it, or a slope would shift their mean.
        let reach = reach.min(x - curves.x[0]).min(curves.x[curves.x.len() - 1] - x).max(0.0);
        let count = curves.within(Interval::new(x - reach, x + reach)).len() | 1;
        let place = |k: usize| x + reach * ((2 * k + 1) as f64 / count as f64 - 1.0);
        let y =
            (0..count).map(|k| curves.between(&curves.data, place(k))).sum::<f64>() / count as f64;
        let share = fit.found.variance_factor(count) / count as f64;
        Self { x, y, se: curves.between(&curves.noise_sd, x) * share.sqrt() }
    }
}

/// A straight line between two points, each as x and y.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chord(pub [[f64; 2]; 2]);

impl Chord {
    pub(super) fn through(ends: [Level; 2]) -> Self {
        Self(ends.map(|end| [end.x, end.y]))
    }

    pub(super) fn stretch(&self) -> Interval {
        Interval::new(self.0[0][0], self.0[1][0])
    }

    pub fn at(&self, x: f64) -> f64 {
        let [[x0, y0], [x1, y1]] = self.0;
        y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    }
}

/// What lies between two perpendiculars, under the signal and over a baseline.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slice {
    pub stretch: Interval,
    /// `None` is the fitted baseline.
    pub base: Option<Chord>,
    /// The tangents that cut riders off it.
    pub riders: Vec<Chord>,
}

impl Slice {
    fn rider_at(&self, x: f64) -> Option<&Chord> {
        self.riders.iter().find(|rider| rider.stretch().contains(x))
    }

    pub(super) fn holds(&self, x: f64) -> bool {
        self.stretch.contains(x) && self.rider_at(x).is_none()
    }

    /// Its height above its baseline.
    pub(in crate::deconvolve) fn at(&self, curves: &Curves, x: f64) -> f64 {
        if !self.stretch.contains(x) {
            return 0.0;
        }
        let top =
            self.rider_at(x).map_or_else(|| curves.between(&curves.data, x), |rider| rider.at(x));
        top - self.base.map_or_else(|| curves.between(&curves.baseline, x), |base| base.at(x))
    }

    /// The area is the trapezoid rule's. Its error holds the noise of the samples, and that of the
    /// `ends` on which a straight baseline rests.
    pub(super) fn measured(self, fit: &Fit, ends: Option<[Level; 2]>) -> Peak {
        let (curves, Interval { low, high }) = (&fit.curves, self.stretch);
        let inner =
            curves.x[curves.within(self.stretch)].iter().copied().filter(|&x| low < x && x < high);
        let x: Vec<f64> = [low].into_iter().chain(inner).chain([high]).collect();
        let y: Vec<f64> = x.iter().map(|&x| self.at(curves, x)).collect();
        let weight = |k: usize| 0.5 * (x[(k + 1).min(x.len() - 1)] - x[k.saturating_sub(1)]);
        let noise = |x: f64| curves.between(&curves.noise_sd, x);
        let area: f64 = (0..x.len()).map(|k| weight(k) * y[k]).sum();
        let variance: f64 = (0..x.len()).map(|k| (weight(k) * noise(x[k])).powi(2)).sum();
        let (top, position, height) = apex(&x, &y, area.signum());
        let step = (high - low) / (x.len() - 1) as f64;
        let fwhm =
            (half_point(&x, &y, top..x.len()) - half_point(&x, &y, (0..=top).rev())).max(step);
        let floor_se = |x: f64| match ends {
            Some([start, end]) => {
                let along = (x - start.x) / (end.x - start.x);
                ((1.0 - along) * start.se).hypot(along * end.se)
            }
            None => Level::of(fit, x, 0.5 * BASELINE_RESTS_ON * fwhm).se,
        };
        let area_se = (variance * fit.found.variance_factor(x.len()))
            .sqrt()
            .hypot((high - low) * floor_se(low.midpoint(high)));
        let height_se = noise(position).hypot(floor_se(position));
        let share = (height_se / height.abs()).min(1.0);
        let significance = area.abs() / area_se.max(f64::MIN_POSITIVE);
        let values = [
            // A Gaussian's top lies within the noise of its apex over about this length.
            [position, 0.3 * fwhm * share.sqrt()],
            [height, height_se],
            [area, area_se],
            // A Gaussian falls by 1.39 heights in a FWHM at each of its two half points.
            [fwhm, fwhm * share],
        ];
        Peak {
            slice: Some(Box::new(self)),
            ..Peak::measured(values, significance, &[Flag::Integrated])
        }
    }
}

/// The index of the highest point, and the top of the parabola through it and its neighbours.
fn apex(x: &[f64], y: &[f64], sign: f64) -> (usize, f64, f64) {
    let top = (0..y.len()).max_by(|&a, &b| (sign * y[a]).total_cmp(&(sign * y[b]))).unwrap_or(0);
    if top == 0 || top + 1 == y.len() {
        return (top, x[top], y[top]);
    }
    let [rise, fall] = [top - 1, top].map(|k| (y[k + 1] - y[k]) / (x[k + 1] - x[k]));
    let curvature = (fall - rise) / (x[top + 1] - x[top - 1]);
    let slope = rise + curvature * (x[top] - x[top - 1]);
    let offset = Some(-0.5 * slope / curvature).filter(|offset| offset.is_finite()).unwrap_or(0.0);
    (top, x[top] + offset, y[top] + 0.5 * slope * offset)
}

/// Where the points, walked from the apex, first fall to half of it; or else the last of them.
fn half_point(x: &[f64], y: &[f64], mut walk: impl Iterator<Item = usize>) -> f64 {
    let mut last = walk.next().unwrap_or(0);
    let half = 0.5 * y[last];
    for next in walk {
        if y[next] / half < 1.0 {
            return x[last] + (x[next] - x[last]) * (y[last] - half) / (y[last] - y[next]);
        }
        last = next;
    }
    x[last]
}
