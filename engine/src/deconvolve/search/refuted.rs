//! Peaks that were tried and failed. Trying them again each round would cost time, and would keep
//! the baseline from taking their place.

use crate::deconvolve::fitting::Feature;
use crate::deconvolve::model::Component;
use crate::deconvolve::tuning::{PLAINLY, WIDE};

#[derive(Clone, Copy)]
struct Failure {
    place: Feature,
    /// A taller peak there deserves a trial of its own.
    most_height: f64,
    /// In less noise than this, it would have passed.
    least_noise: f64,
}

/// By position.
#[derive(Clone, Default)]
pub(in crate::deconvolve) struct Refuted(Vec<Failure>);

impl Refuted {
    pub fn add(&mut self, peak: &Component, least_noise: f64) {
        let place = Feature::from(peak);
        let index = self.0.partition_point(|other| other.place.position < place.position);
        self.0.insert(
            index,
            Failure { place, most_height: PLAINLY * peak.height.abs(), least_noise },
        );
    }

    /// Forgets the peaks that failed only because the noise was then taken for more than this.
    pub fn reopen(&mut self, noise: f64) {
        self.0.retain(|old| old.least_noise < noise);
    }

    pub fn covers(&self, place: Feature, height: f64) -> bool {
        let reach = 0.5 * place.fwhm;
        let first = self.0.partition_point(|old| old.place.position < place.position - reach);
        let mut near =
            self.0[first..].iter().take_while(|old| old.place.position < place.position + reach);
        near.any(|old| {
            (old.place.fwhm / place.fwhm).ln().abs() < WIDE.ln() && height.abs() < old.most_height
        })
    }
}
