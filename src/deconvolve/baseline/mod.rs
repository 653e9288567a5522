//! Stage 4: what lies under the peaks. Its form is chosen here; its values are fitted with them.

mod choose;
mod ground;
mod polynomial;
mod spline;
mod update;

use std::ops::Range;

pub(super) use choose::{stiff, stiff_misfit};
pub(super) use ground::Ground;
use polynomial::Polynomial;
use spline::Spline;
pub(super) use update::cover;

use super::Baseline;
use super::model::{Column, Samples};

/// The largest change of an exponential over the signal, in e-folds.
const MOST_RATE: f64 = 60.0;

#[derive(Clone, Debug)]
pub(super) enum Background {
    Zero,
    Spline(Spline),
    Polynomial(Polynomial),
    Exponential(Exponential),
}

/// amplitude · exp(−rate · x / span) + offset
#[derive(Clone, Debug)]
pub(super) struct Exponential {
    amplitude: f64,
    rate: f64,
    /// `None` holds it at zero.
    offset: Option<f64>,
    span: f64,
}

impl Exponential {
    fn decay(&self, x: f64) -> f64 {
        (-self.rate * x / self.span).exp()
    }
}

impl Background {
    pub fn kind(&self) -> Baseline {
        match self {
            Self::Zero => Baseline::None,
            Self::Spline(spline) if spline.degree == 0 => Baseline::Constant,
            Self::Spline(spline) if spline.degree == 1 => Baseline::Linear,
            // With an offset it is not what the setting of that name gives.
            Self::Exponential(Exponential { offset: None, .. }) => Baseline::Exponential,
            Self::Spline(_) | Self::Polynomial(_) | Self::Exponential(_) => Baseline::Smooth,
        }
    }

    pub fn is_linear(&self) -> bool {
        !matches!(self, Self::Exponential(_))
    }

    pub fn unknowns(&self) -> usize {
        match self {
            Self::Zero => 0,
            Self::Spline(spline) => spline.coefficients.len(),
            Self::Polynomial(curve) => curve.coefficients.len(),
            Self::Exponential(curve) => 2 + usize::from(curve.offset.is_some()),
        }
    }

    /// `sums += factor · baseline`
    pub fn add_to(&self, x: &[f64], factor: f64, sums: &mut [f64]) {
        match self {
            Self::Zero => {}
            Self::Spline(spline) => spline.add_to(x, factor, sums),
            Self::Polynomial(curve) => {
                sums.iter_mut().zip(x).for_each(|(sum, &x)| *sum += factor * curve.at(x))
            }
            Self::Exponential(curve) => {
                let value = |x: f64| curve.amplitude * curve.decay(x) + curve.offset.unwrap_or(0.0);
                sums.iter_mut().zip(x).for_each(|(sum, &x)| *sum += factor * value(x));
            }
        }
    }

    /// The weighted derivatives by each of its unknowns.
    pub fn columns(&self, samples: Samples<'_>) -> Vec<Column> {
        match self {
            Self::Zero => Vec::new(),
            Self::Spline(spline) => spline.columns(samples),
            Self::Polynomial(curve) => curve.columns(samples),
            Self::Exponential(curve) => {
                let pairs = samples.x.iter().zip(samples.weight);
                let decay: Vec<f64> = pairs.map(|(&x, weight)| weight * curve.decay(x)).collect();
                let by_rate = decay
                    .iter()
                    .zip(samples.x)
                    .map(|(d, x)| -curve.amplitude * d * x / curve.span)
                    .collect();
                let offset = curve.offset.map(|_| samples.weight.to_vec());
                [decay, by_rate]
                    .into_iter()
                    .chain(offset)
                    .map(|values| Column { start: 0, values })
                    .collect()
            }
        }
    }

    /// Whether it has knots, and so can bend under a peak.
    pub fn is_supple(&self) -> bool {
        matches!(self, Self::Spline(spline) if spline.breaks.len() > 2)
    }

    /// An unknown's value and its bounds, if it has any.
    pub fn bounded(&self, unknown: usize) -> Option<(f64, &Range<f64>)> {
        let Self::Spline(spline) = self else { return None };
        Some((spline.coefficients[unknown], spline.bounds.get(unknown)?))
    }

    /// Keeps a supple baseline from moving much beyond the ground on one side and the data on the other.
    pub fn confine(&mut self, x: &[f64], y: &[f64], ground: &Ground) {
        /// A coefficient may swing further than the curve does.
        const SWING: f64 = 1.5;
        let mut present = vec![0.0; x.len()];
        self.add_to(x, 1.0, &mut present);
        let Self::Spline(spline) = self else { return };
        let sink: Vec<f64> = present
            .iter()
            .zip(ground.levels(x.len()))
            .map(|(now, limit)| (ground.sign * (now - limit)).max(0.0))
            .collect();
        let rise: Vec<f64> = present.iter().zip(y).map(|(now, y)| (y - now).abs()).collect();
        let bounds = |(column, value): (&Column, &f64)| {
            let total = column.values.iter().sum::<f64>().max(f64::MIN_POSITIVE) / SWING;
            let (sink, rise) =
                (column.run().dot_full(&sink) / total, column.run().dot_full(&rise) / total);
            let ends = [value - ground.sign * sink, value + ground.sign * (sink + rise)];
            ends[0].min(ends[1])..ends[0].max(ends[1])
        };
        let columns = spline.columns(Samples { x, y, weight: &vec![1.0; x.len()] });
        spline.bounds = columns.iter().zip(&spline.coefficients).map(bounds).collect();
    }

    pub fn adjust(&mut self, unknown: usize, step: f64) {
        match (self, unknown) {
            (Self::Zero, _) => {}
            (Self::Spline(spline), _) => {
                let value = spline.coefficients[unknown] + step;
                spline.coefficients[unknown] = spline
                    .bounds
                    .get(unknown)
                    .map_or(value, |bounds| value.clamp(bounds.start, bounds.end));
            }
            (Self::Polynomial(curve), _) => curve.coefficients[unknown] += step,
            (Self::Exponential(curve), 0) => curve.amplitude += step,
            (Self::Exponential(curve), 1) => {
                curve.rate = (curve.rate + step).clamp(-MOST_RATE, MOST_RATE)
            }
            (Self::Exponential(curve), _) => {
                curve.offset = curve.offset.map(|offset| offset + step)
            }
        }
    }
}
