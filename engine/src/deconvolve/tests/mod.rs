//! Whole fits of made-up signals whose peaks are known.

mod awkward;
mod constraints;
mod edits;
mod humps;
mod instruments;
mod integration;
mod invariance;
mod irregular;
mod kinds;
mod learning;
mod sounds;
mod steadiness;
mod steps;
mod trains;
mod verdicts;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::*;
use crate::psf::{Profile, Shape};

/// Samples at x = 0, 1, 2, …, built up step by step.
#[derive(Clone)]
struct Made {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Made {
    fn new(count: usize) -> Self {
        Self { x: (0..count).map(|i| i as f64).collect(), y: vec![0.0; count] }
    }

    fn plus(mut self, term: impl Fn(f64) -> f64) -> Self {
        self.y.iter_mut().zip(&self.x).for_each(|(y, &x)| *y += term(x));
        self
    }

    /// Peaks as (position, height).
    fn peaks(self, shape: Shape, fwhm: f64, peaks: &[(f64, f64)]) -> Self {
        let profile = Profile::typical(shape, fwhm);
        self.plus(|x| peaks.iter().map(|(at, height)| height * profile.at(x - at)).sum())
    }

    fn gaussians(self, fwhm: f64, peaks: &[(f64, f64)]) -> Self {
        self.peaks(Shape::Gaussian, fwhm, peaks)
    }

    /// Of unit size, with this correlation between neighbours.
    fn filtered_noise(mut self, memory: f64, seed: u64) -> Self {
        let (mut rng, mut level) = (ChaCha8Rng::seed_from_u64(seed), 0.0);
        for y in &mut self.y {
            level = memory * level
                + (1.0 - memory * memory).sqrt() * rng.sample::<f64, _>(StandardNormal);
            *y += level;
        }
        self
    }

    fn noise(self, seed: u64) -> Self {
        self.filtered_noise(0.0, seed)
    }

    fn map(mut self, change: impl FnMut(f64) -> f64) -> Self {
        self.y = self.y.into_iter().map(change).collect();
        self
    }

    fn signal(&self) -> Signal {
        Signal::new(self.x.clone(), self.y.clone()).unwrap()
    }

    fn fit(&self) -> Fit {
        self.fit_with(Settings::default())
    }

    fn fit_with(&self, settings: Settings) -> Fit {
        fit(&self.signal(), &settings).unwrap()
    }
}

const FIVE: [(f64, f64); 5] =
    [(120.3, 80.0), (300.0, 200.0), (512.7, 35.0), (700.2, 120.0), (880.5, 60.0)];

fn positions(fit: &Fit) -> Vec<f64> {
    fit.peaks.iter().map(|peak| peak.position).collect()
}

/// Exactly these peaks, each within four standard errors, which must be small.
#[track_caller]
fn assert_finds(fit: &Fit, truth: &[(f64, f64)]) {
    assert_eq!(fit.peaks.len(), truth.len(), "found {:.1?}", positions(fit));
    for (peak, (position, height)) in fit.peaks.iter().zip(truth) {
        assert!((peak.position - position).abs() < 4.0 * peak.position_se, "{position}: {peak:?}");
        assert!((peak.height - height).abs() < 4.0 * peak.height_se, "{height}: {peak:?}");
        assert!(
            peak.position_se < 0.2 * peak.fwhm && peak.height_se < 0.25 * height.abs(),
            "{peak:?}"
        );
    }
}

fn warns(fit: &Fit, words: &str) -> bool {
    fit.warnings.iter().any(|warning| warning.contains(words))
}
