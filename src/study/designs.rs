//! The paper's designs.

use std::fmt;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::standard_normal;
use crate::solve::{Matrix, noise_level};

/// The two designs of section 6.2. The support is the first s columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Design {
    /// Design I: independent uniform entries, so that all columns correlate by about 3/4.
    Uniform,
    /// Design II: two-sided exponentials at random places.
    Localised,
}

impl Design {
    pub(super) fn draw(self, n: usize, p: usize, s: usize, rng: &mut ChaCha8Rng) -> Matrix {
        match self {
            Self::Uniform => Ensemble { law: Law::Uniform, filled: 1.0 }.draw(n, p, rng),
            Self::Localised => localised(n, p, s, rng),
        }
    }

    /// The least true coefficient at the strength b = 1.
    pub(super) fn unit_coefficient(self, n: usize, p: usize) -> f64 {
        let times_root_n = match self {
            // 6·√(2 log p)/√φ_min, where φ_min = 1 − ρ = 1/4.
            Self::Uniform => 12.0 * noise_level(1.0, 0.0, p),
            Self::Localised => 4.0 * (6.0 * std::f64::consts::LN_10).sqrt(),
        };
        times_root_n / (n as f64).sqrt()
    }
}

impl fmt::Display for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Uniform { "Design I" } else { "Design II" })
    }
}

/// Needs room between the support's centres: n from 50 on, and s up to n/10.
fn localised(n: usize, p: usize, s: usize, rng: &mut ChaCha8Rng) -> Matrix {
    /// Tails this many decay lengths out are below rounding, and would end as slow subnormals.
    const TAIL: f64 = 40.0;
    let spacing = 1.0 / n as f64;
    let decay = 2.0 * spacing;
    let inset = decay * (n as f64).ln();
    let (low, span) = (spacing + inset, 1.0 - spacing - 2.0 * inset);
    let mut centres: Vec<f64> =
        (0..s).map(|j| low + span * (j as f64 + rng.random::<f64>()) / s as f64).collect();
    while centres.len() < p {
        let centre = low + span * rng.random::<f64>();
        if centres[..s].iter().all(|other| (centre - other).abs() > decay) {
            centres.push(centre);
        }
    }
    let entry = |i: usize, j: usize| {
        let distance = ((i + 1) as f64 * spacing - centres[j]).abs() / decay;
        if distance < TAIL { (-distance).exp() } else { 0.0 }
    };
    Matrix::from_fn(n, p, entry).normalised()
}

/// The square design with XᵀX/n = (1 − ρ)·I + ρ·11ᵀ.
pub(super) fn equicorrelated(n: usize, rho: f64) -> Matrix {
    let (size, own) = (n as f64, (1.0 - rho).sqrt());
    let shared = ((1.0 - rho + size * rho).sqrt() - own) / size;
    Matrix::from_fn(n, n, |i, j| size.sqrt() * (shared + if i == j { own } else { 0.0 }))
}

/// The distribution of the entries that an ensemble fills, scaled to a mean square of 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Law {
    /// E1.
    Uniform,
    /// E2.
    Constant,
    /// E3.
    HalfNormal,
    /// E4: counts with a mean of 3.
    Poisson,
}

/// Independent non-negative entries with a mean square of 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Ensemble {
    pub law: Law,
    /// The probability that an entry is drawn from the law, and not set to zero.
    pub filled: f64,
}

impl Ensemble {
    /// The correlation of any two columns in the population: the squared mean of an entry.
    pub fn rho(self) -> f64 {
        self.filled
            * match self.law {
                Law::Uniform | Law::Poisson => 0.75,
                Law::Constant => 1.0,
                Law::HalfNormal => std::f64::consts::FRAC_2_PI,
            }
    }

    pub fn draw(self, n: usize, p: usize, rng: &mut ChaCha8Rng) -> Matrix {
        let counts = rand_distr::Poisson::new(3.0).expect("the mean is positive");
        let scale = self.filled.sqrt().recip();
        Matrix::from_fn(n, p, |_, _| {
            scale
                * match self.law {
                    _ if !rng.random_bool(self.filled) => 0.0,
                    Law::Uniform => 3f64.sqrt() * rng.random::<f64>(),
                    Law::Constant => 1.0,
                    Law::HalfNormal => standard_normal(rng).abs(),
                    Law::Poisson => rng.sample::<f64, _>(counts) / 12f64.sqrt(),
                }
        })
    }
}
