//! Whether a faint peak only sharpens a corner of the baseline, which a spline rounds off: where a
//! gradient ends, or at an edge.

use errorfunctions::RealErrorFunctions;
use nalgebra::{Matrix3, Vector3};

use super::trial::Bench;
use crate::deconvolve::data::rows_within;
use crate::deconvolve::model::Component;
use crate::deconvolve::tuning::PAIRED;

/// In FWHM: how far the baseline is straight on each side, and how far off its corner may lie.
const SIDE: f64 = 4.0;
const OFF: f64 = 2.0;
/// In FWHM: the rises that are tried first, and the step between their places.
const RISES: [f64; 3] = [0.04, 0.3, 1.0];
const STRIDE: f64 = 0.25;
/// Times that the search then halves its steps.
const HALVINGS: i32 = 5;
/// A corner may lose these shares: of a peak's price, and of all that the model gains over a line.
/// It loses about a third of a true peak's gain.
const OF_PRICE: f64 = 0.5;
const OF_BEND: f64 = 0.1;
/// A neighbour under this many times the peak's strength is tried with it.
const AS_FAINT: f64 = 3.0;
/// Too few rows to tell a corner from a peak.
const FEWEST_ROWS: usize = 12;

/// A row near the peak.
struct Point {
    /// In FWHM from the peak.
    x: f64,
    y: f64,
    weight: f64,
}

/// What changes at a corner. If both could, they could overshoot as a peak does.
#[derive(Clone, Copy)]
enum Change {
    Level,
    Slope,
}

#[derive(Clone, Copy)]
struct Corner {
    change: Change,
    position: f64,
    /// About half the length over which it changes.
    rise: f64,
}

impl Corner {
    fn at(self, x: f64) -> f64 {
        let past = x - self.position;
        match self.change {
            Change::Level => RealErrorFunctions::erf(past / self.rise),
            Change::Slope => past.hypot(self.rise),
        }
    }
}

/// χ² of a line plus any amount of `curve`.
fn least_squares(points: &[Point], curve: impl Fn(f64) -> f64) -> f64 {
    /// Keeps the equations solvable where the curve is a line too.
    const RIDGE: f64 = 1e-12;
    let (mut normal, mut pull, mut total) = (Matrix3::zeros(), Vector3::zeros(), 0.0);
    for &Point { x, y, weight } in points {
        let row = Vector3::new(1.0, x, curve(x));
        normal += weight * row * row.transpose();
        pull += weight * y * row;
        total += weight * y * y;
    }
    normal += Matrix3::identity() * (RIDGE * normal[(0, 0)]);
    normal.cholesky().map_or(f64::INFINITY, |factor| total - factor.solve(&pull).dot(&pull))
}

impl Bench<'_> {
    /// Whether the baseline bends under `peak` by more than a peak's `price`, in χ², and a bare
    /// corner does about as well as the two.
    pub fn is_corner(&self, peak: &Component, price: f64) -> bool {
        let (model, rows) = (&self.estimate.model, self.rows);
        let fwhm = peak.fwhm().max(self.estimate.fwhm);
        let near = rows_within(&rows.x, peak.position - SIDE * fwhm..peak.position + SIDE * fwhm);
        if near.len() < FEWEST_ROWS {
            return false;
        }
        let baseline = model.background.sampled(&rows.x[near.clone()]);
        let point = |(row, level): (usize, &f64)| Point {
            x: (rows.x[row] - peak.position) / fwhm,
            y: level - baseline[0],
            weight: rows.variance[row].recip(),
        };
        let mut points: Vec<Point> = near.clone().zip(&baseline).map(point).collect();
        let off_line = |points: &[Point]| least_squares(points, |_| 0.0);
        if off_line(&points) < price {
            return false;
        }
        // False rows at one corner prop each other up, and a close neighbour may have given way.
        let mut suspects = vec![peak.clone()];
        suspects.extend(self.neighbours(peak).into_iter().map(|k| model.peaks[k].clone()));
        suspects.retain(|other| {
            other.distance(peak) < PAIRED || other.strength < AS_FAINT * peak.strength
        });
        let own = model.sum_of(&suspects, &rows.x[near.clone()]);
        let mut misfit = 0.0;
        for ((row, point), own) in near.zip(&mut points).zip(own) {
            let left = rows.y[row] - self.level[row];
            point.y += left + own;
            misfit += point.weight * left * left;
        }
        let allowed = (OF_PRICE * price).min(OF_BEND * (off_line(&points) - misfit));
        [Change::Level, Change::Slope]
            .into_iter()
            .any(|change| least_misfit(&points, change) - misfit < allowed)
    }
}

fn least_misfit(points: &[Point], change: Change) -> f64 {
    let best_of = |corners: &mut dyn Iterator<Item = Corner>| {
        corners
            .map(|corner| (corner, least_squares(points, |x| corner.at(x))))
            .min_by(|a, b| a.1.total_cmp(&b.1))
    };
    let reach = (OFF / STRIDE) as i32;
    let at = |k: i32| RISES.map(|rise| Corner { change, position: f64::from(k) * STRIDE, rise });
    let mut best = best_of(&mut (-reach..=reach).flat_map(at));
    for halving in 1..=HALVINGS {
        let step = 0.5_f64.powi(halving);
        let moved = |from: Corner, k: i32| Corner {
            change,
            position: from.position + step * STRIDE * f64::from(k / 3 - 1),
            rise: from.rise * (step * f64::from(k % 3 - 1)).exp(),
        };
        best = best.and_then(|(from, _)| best_of(&mut (0..9).map(|k| moved(from, k))));
    }
    best.map_or(f64::INFINITY, |(_, misfit)| misfit)
}
