//! Stage 4: what lies under the peaks. Its form is chosen here; its values are fitted with them.

mod choose;
mod spline;

pub(super) use choose::choose;
use spline::Spline;

use super::Baseline;
use super::model::{Column, Samples};

/// The largest change of an exponential over the signal, in e-folds.
const MOST_RATE: f64 = 60.0;

#[derive(Clone, Debug)]
pub(super) enum Background {
    Zero,
    Spline(Spline),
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
            Self::Spline(_) | Self::Exponential(_) => Baseline::Smooth,
        }
    }

    pub fn is_linear(&self) -> bool {
        !matches!(self, Self::Exponential(_))
    }

    pub fn unknowns(&self) -> usize {
        match self {
            Self::Zero => 0,
            Self::Spline(spline) => spline.coefficients.len(),
            Self::Exponential(curve) => 2 + usize::from(curve.offset.is_some()),
        }
    }

    /// `sums += factor · baseline`
    pub fn add_to(&self, x: &[f64], factor: f64, sums: &mut [f64]) {
        match self {
            Self::Zero => {}
            Self::Spline(spline) => spline.add_to(x, factor, sums),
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

    pub fn adjust(&mut self, unknown: usize, step: f64) {
        match (self, unknown) {
            (Self::Zero, _) => {}
            (Self::Spline(spline), _) => spline.coefficients[unknown] += step,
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
