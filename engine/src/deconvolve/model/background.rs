//! The baseline: a sum of fixed curves, each with a coefficient and a Gaussian prior.

use std::ops::Range;
use std::sync::Arc;

use multiversion::multiversion;

use super::for_each_part;
use crate::deconvolve::data::indices_within;

#[derive(Clone, Debug)]
pub(in crate::deconvolve) enum Curve {
    /// Legendre's polynomial over 0..span.
    Polynomial { degree: usize, span: f64 },
    /// Minus half the second difference of cubic B-splines with knots `spacing` apart. Those at
    /// the odd knots hold all that a spline gains when its knots are doubled.
    Wavelet { centre: f64, spacing: f64 },
    /// Straight lines between points; the running area of the peaks.
    Shirley(Arc<Polyline>),
    /// Straight lines between points; a whole baseline that was drawn, not fitted.
    Drawn(Arc<Polyline>),
    /// (x / span)^power · exp(−rate · x / span). Power 1 stands for a small change of the rate.
    Exponential { rate: f64, span: f64, power: i32 },
}

#[derive(Debug)]
pub(in crate::deconvolve) struct Polyline {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(in crate::deconvolve) struct Term {
    pub curve: Curve,
    pub value: f64,
    pub centre: f64,
    pub precision: f64,
}

#[derive(Clone, Debug, Default)]
pub(in crate::deconvolve) struct Background {
    pub terms: Vec<Term>,
}

/// Up to the third degree.
#[inline(always)]
fn legendre(degree: usize, t: f64) -> f64 {
    match degree {
        0 => 1.0,
        1 => t,
        2 => 1.5 * t * t - 0.5,
        _ => t * (2.5 * t * t - 1.5),
    }
}

/// A wavelet reaches this many knots to each side.
pub(in crate::deconvolve) const WAVELET_REACH: f64 = 3.0;

/// At `t` knots from its centre.
#[inline(always)]
pub(in crate::deconvolve) fn wavelet(t: f64) -> f64 {
    let cube = |knot: f64| (knot - t.abs()).max(0.0).powi(3);
    (6.0 * cube(2.0) - cube(3.0) - 15.0 * cube(1.0)) / 12.0
}

#[multiversion(targets("x86_64+avx2"))]
fn add_wavelet(x: &[f64], centre: f64, spacing: f64, factor: f64, sums: &mut [f64]) {
    let per_knot = spacing.recip();
    for (sum, x) in sums.iter_mut().zip(x) {
        *sum += factor * wavelet((x - centre) * per_knot);
    }
}

impl Curve {
    /// The indices of sorted `x` at which it is not zero.
    pub fn indices(&self, x: &[f64]) -> Range<usize> {
        match *self {
            Self::Wavelet { centre, spacing } => indices_within(
                x,
                centre - WAVELET_REACH * spacing..centre + WAVELET_REACH * spacing,
            ),
            _ => 0..x.len(),
        }
    }

    /// `sums += factor · curve`. `x` is sorted.
    pub fn add_to(&self, x: &[f64], factor: f64, sums: &mut [f64]) {
        let pairs = sums.iter_mut().zip(x);
        match *self {
            Self::Polynomial { degree, span } => pairs.for_each(|(sum, x)| {
                let t = 2.0 * x / span - 1.0;
                *sum += factor * legendre(degree, t);
            }),
            Self::Wavelet { centre, spacing } => add_wavelet(x, centre, spacing, factor, sums),
            Self::Shirley(ref line) | Self::Drawn(ref line) => {
                let mut next = line.x.partition_point(|&at| x.first().is_some_and(|&x| at < x));
                for (sum, &x) in pairs {
                    next += line.x[next..].iter().take_while(|&&at| at < x).count();
                    let [a, b] = [next.saturating_sub(1), next.min(line.x.len() - 1)];
                    let share =
                        if a == b { 0.0 } else { (x - line.x[a]) / (line.x[b] - line.x[a]) };
                    *sum += factor * (line.y[a] + share * (line.y[b] - line.y[a]));
                }
            }
            Self::Exponential { rate, span, power } => pairs.for_each(|(sum, x)| {
                *sum += factor * (x / span).powi(power) * (-rate * x / span).exp();
            }),
        }
    }

    /// Its values at `x`.
    pub fn sampled(&self, x: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; x.len()];
        self.add_to(x, 1.0, &mut values);
        values
    }
}

impl Polyline {
    /// The running area of `peaks`, as a share of all; `None` if there are none.
    pub fn running_area(x: &[f64], peaks: &[f64], step: f64) -> Option<Arc<Self>> {
        let mut line = Self { x: Vec::new(), y: Vec::new() };
        let (mut area, mut size, mut next_point) = (0.0, 0.0, 0.0);
        for index in 0..x.len() {
            let before = index.saturating_sub(1);
            let slice = 0.5 * (peaks[index] + peaks[before]) * (x[index] - x[before]);
            (area, size) = (area + slice, size + slice.abs());
            if x[index] >= next_point {
                line.x.push(x[index]);
                line.y.push(area);
                next_point = x[index] + step;
            }
        }
        line.y.iter_mut().for_each(|area| *area /= size);
        (size > 0.0).then(|| Arc::new(line))
    }
}

impl Term {
    /// In shares of the signal's range: a prior this wide has no pull.
    const FLAT: f64 = 1e3;

    pub fn new(curve: Curve, variance: f64) -> Self {
        Self { curve, value: 0.0, centre: 0.0, precision: variance.recip() }
    }

    /// Straight lines between these points, which no fit moves.
    pub fn drawn(x: &[f64], y: Vec<f64>) -> Self {
        let curve = Curve::Drawn(Arc::new(Polyline { x: x.to_vec(), y }));
        Self { curve, value: 1.0, centre: 1.0, precision: 1e30 }
    }

    pub fn free(curve: Curve) -> Self {
        Self::new(curve, Self::FLAT * Self::FLAT)
    }
}

impl Background {
    /// Its values at sorted `x`.
    pub fn sampled(&self, x: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; x.len()];
        let terms: Vec<_> = self.terms.iter().map(|term| (term, term.curve.indices(x))).collect();
        for_each_part(
            &mut sums,
            &terms,
            |(_, indices)| indices.clone(),
            |(term, _), indices, sums| term.curve.add_to(&x[indices], term.value, sums),
        );
        sums
    }

    /// Makes the Shirley background, if there is one, that of these peaks.
    pub fn update_shirley(&mut self, line: impl FnOnce() -> Option<Arc<Polyline>>) {
        let shirley = self.terms.iter_mut().find(|term| matches!(term.curve, Curve::Shirley(_)));
        if let Some(term) = shirley
            && let Some(line) = line()
        {
            term.curve = Curve::Shirley(line);
        }
    }

    /// Moves a fitted change of an exponential's rate into the rate: a Gauss-Newton step. Returns
    /// whether another would matter.
    pub fn update_rate(&mut self) -> bool {
        let [level, change] = &mut self.terms[..] else { return false };
        let (Curve::Exponential { rate, .. }, Curve::Exponential { rate: same, .. }) =
            (&mut level.curve, &mut change.curve)
        else {
            return false;
        };
        let step = change.value / level.value;
        if step.is_nan() || step.abs() < 1e-8 {
            return false;
        }
        *rate = (*rate - step.clamp(-1.0, 1.0)).clamp(-30.0, 300.0);
        (*same, change.value) = (*rate, 0.0);
        true
    }
}
