//! Kinds of signal, drawn at random, whose peaks are known. Lengths are in samples, and heights
//! in standard deviations of the noise.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::standard_normal;
use crate::psf::{Profile, Shape};

/// Places for a peak or a pair. Each has a stretch of this many FWHM to itself.
const SITES: usize = 10;
const SITE_WIDTHS: f64 = 16.0;
const FWHM: Range<f64> = 6.0..16.0;
/// The baseline's mean, which keeps counts above zero.
const LEVEL: f64 = 400.0;

#[derive(Clone, Copy)]
enum Noise {
    White,
    /// With this correlation between neighbours.
    Filtered(f64),
    /// Its variance follows the signal, as that of counts does.
    Counting,
}

#[derive(Clone)]
pub(super) struct Family {
    pub name: &'static str,
    shape: Shape,
    /// Drawn evenly in the logarithm. `None` leaves only baseline and noise.
    heights: Option<Range<f64>>,
    /// The largest factor between a peak's width and the common one.
    width_scatter: f64,
    /// The last site's width over the first's.
    widening: f64,
    /// In FWHM: how far from each peak a partner stands, a third as tall to as tall.
    partner: Option<Range<f64>>,
    /// The amplitude of a slow wave in the baseline.
    swell: f64,
    noise: Noise,
}

const PLAIN: Family = Family {
    name: "separate Gaussians",
    shape: Shape::Gaussian,
    heights: Some(10.0..1000.0),
    width_scatter: 1.0,
    widening: 1.0,
    partner: None,
    swell: 0.0,
    noise: Noise::White,
};

pub(super) const FAMILIES: [Family; 7] = [
    PLAIN,
    Family { name: "faint peaks", heights: Some(3.0..6.0), ..PLAIN },
    Family { name: "fused pairs", heights: Some(50.0..1000.0), partner: Some(0.7..1.3), ..PLAIN },
    Family {
        name: "own widths, wings, swell",
        shape: Shape::PseudoVoigt,
        width_scatter: 1.5,
        swell: 200.0,
        ..PLAIN
    },
    Family {
        name: "tails, widening, filtered noise",
        shape: Shape::Emg,
        widening: 1.6,
        swell: 10.0,
        noise: Noise::Filtered(0.6),
        ..PLAIN
    },
    Family {
        name: "counts on a continuum",
        widening: 1.5,
        swell: 10.0,
        noise: Noise::Counting,
        ..PLAIN
    },
    Family { name: "no peaks", heights: None, swell: 10.0, ..PLAIN },
];

#[derive(Clone, Copy)]
pub(super) struct TruePeak {
    pub position: f64,
    pub height: f64,
    pub area: f64,
    pub fwhm: f64,
}

pub(super) struct Drawn {
    pub y: Vec<f64>,
    pub peaks: Vec<TruePeak>,
}

impl Family {
    pub fn draw(&self, rng: &mut ChaCha8Rng) -> Drawn {
        let fwhm = rng.random_range(FWHM);
        let site = SITE_WIDTHS * fwhm;
        let (count, phase) = ((site * (SITES + 1) as f64) as usize, rng.random_range(0.0..TAU));
        let baseline =
            |i: usize| LEVEL + self.swell * (phase + 0.75 * TAU * i as f64 / count as f64).sin();
        let mut y: Vec<f64> = (0..count).map(baseline).collect();
        let mut peaks = Vec::new();
        for (index, heights) in self.heights.iter().cycle().take(SITES).enumerate() {
            let trend = self.widening.powf(index as f64 / (SITES - 1) as f64);
            let fwhm = fwhm * trend * self.width_scatter.powf(rng.random_range(-1.0..1.0));
            let position = site * (index as f64 + rng.random_range(0.75..1.25));
            let height = rng.random_range(heights.start.ln()..heights.end.ln()).exp();
            let profile = Profile::typical(self.shape, fwhm);
            let partner = self.partner.clone().map(|apart| {
                (position + fwhm * rng.random_range(apart), height / rng.random_range(1.0..3.0))
            });
            for (position, height) in std::iter::once((position, height)).chain(partner) {
                (0..count).for_each(|i| y[i] += height * profile.at(i as f64 - position));
                peaks.push(TruePeak { position, height, area: height * profile.area(), fwhm });
            }
        }
        let mut noise = standard_normal(rng);
        for y in &mut y {
            let fresh = standard_normal(rng);
            noise = match self.noise {
                Noise::White => fresh,
                Noise::Filtered(memory) => memory * noise + (1.0 - memory * memory).sqrt() * fresh,
                Noise::Counting => (*y / LEVEL).sqrt() * fresh,
            };
            *y += noise;
        }
        Drawn { y, peaks }
    }
}
