//! Polynomials of a higher degree than a spline's. For a smooth baseline they need fewer
//! unknowns than knots would.

use super::super::model::{Column, Samples};

/// A Chebyshev series over 0..`span`.
#[derive(Clone, Debug)]
pub(in crate::deconvolve) struct Polynomial {
    pub coefficients: Vec<f64>,
    span: f64,
}

impl Polynomial {
    /// Zero everywhere.
    pub fn new(degree: usize, span: f64) -> Self {
        Self { coefficients: vec![0.0; degree + 1], span }
    }

    fn terms(&self, x: f64) -> impl Iterator<Item = f64> + use<> {
        let t = 2.0 * x / self.span - 1.0;
        std::iter::successors(Some([1.0, t]), move |&[now, next]| {
            Some([next, 2.0 * t * next - now])
        })
        .map(|pair| pair[0])
    }

    pub fn at(&self, x: f64) -> f64 {
        self.coefficients
            .iter()
            .zip(self.terms(x))
            .map(|(coefficient, term)| coefficient * term)
            .sum()
    }

    pub fn columns(&self, samples: Samples<'_>) -> Vec<Column> {
        let empty = |_| Column { start: 0, values: Vec::with_capacity(samples.x.len()) };
        let mut columns: Vec<Column> = self.coefficients.iter().map(empty).collect();
        for (&x, weight) in samples.x.iter().zip(samples.weight) {
            columns
                .iter_mut()
                .zip(self.terms(x))
                .for_each(|(column, term)| column.values.push(weight * term));
        }
        columns
    }
}
