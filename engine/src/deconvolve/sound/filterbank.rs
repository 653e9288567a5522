//! Splits a waveform into bands as it streams past.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};

use crate::acoustics::{Band, Bands, Level};

/// In cycles per frame. Bands are equally wide below this, and widen above it, as the ear's do.
const KNEE: f64 = 0.7;

#[derive(Clone, Copy)]
pub(super) struct Resolution {
    /// In frames.
    pub hop: usize,
    /// The step in ln(frequency + knee) from one band to the next.
    spacing: f64,
}

pub(super) const BRIEF: Resolution = Resolution { hop: 3, spacing: 0.16 };
/// Under a semitone.
pub(super) const FINE: Resolution = Resolution { hop: 12, spacing: 0.04 };

pub(super) struct Filterbank {
    resolution: Resolution,
    sample_rate: f64,
    hop_samples: usize,
    waiting: Vec<f64>,
    /// Made once a window is full, so that a header's rate reserves nothing.
    transform: Option<Transform>,
    levels: Vec<Level>,
}

impl Filterbank {
    pub fn new(resolution: Resolution, sample_rate: f64, frame_samples: usize) -> Self {
        let hop_samples = resolution.hop * frame_samples;
        Self {
            resolution,
            sample_rate,
            hop_samples,
            waiting: Vec::new(),
            transform: None,
            levels: Vec::new(),
        }
    }

    pub fn push(&mut self, samples: &[f64]) {
        self.waiting.extend_from_slice(samples);
        let (length, mut used) = (Bands::OVERLAP * self.hop_samples, 0);
        while let Some(window) = self.waiting.get(used..used + length) {
            let transform =
                self.transform.get_or_insert_with(|| Transform::new(length, self.resolution));
            self.levels.extend(transform.powers(window).map(Level::of));
            used += self.hop_samples;
        }
        self.waiting.drain(..used);
    }

    pub fn finish(mut self) -> Bands {
        let hop = self.resolution.hop;
        let band = |bins: &Range<usize>| Band {
            centre: 0.5 * (bins.start + bins.end - 1) as f64 * self.sample_rate
                / (Bands::OVERLAP * self.hop_samples) as f64,
            width: bins.len() as f64 / (Bands::OVERLAP * hop) as f64,
        };
        let bands = self.transform.iter().flat_map(|transform| &transform.bins).map(band).collect();
        self.levels.shrink_to_fit();
        Bands { hop, bands, levels: self.levels }
    }
}

fn hann(k: usize, length: usize) -> f64 {
    (PI * (k as f64 + 0.5) / length as f64).sin().powi(2)
}

struct Transform {
    fft: Arc<dyn RealToComplex<f64>>,
    /// Hann's, scaled so that the bins add up to the mean square.
    taper: Vec<f64>,
    /// Of each band.
    bins: Vec<Range<usize>>,
    input: Vec<f64>,
    spectrum: Vec<Complex<f64>>,
    scratch: Vec<Complex<f64>>,
}

impl Transform {
    fn new(length: usize, resolution: Resolution) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(length);
        let scale = (16.0_f64 / 3.0).sqrt() / length as f64;
        let taper = |k: usize| scale * hann(k, length);
        let (knee, end) = (KNEE * (Bands::OVERLAP * resolution.hop) as f64, length / 2 + 1);
        let edge = |k: u32| (knee * (f64::from(k) * resolution.spacing).exp_m1()).round() as usize;
        let mut edges: Vec<usize> =
            (0..).map(|k| edge(k).max(1)).take_while(|&edge| edge < end).chain([end]).collect();
        edges.dedup();
        Self {
            taper: (0..length).map(taper).collect(),
            bins: edges.windows(2).map(|pair| pair[0]..pair[1]).collect(),
            input: fft.make_input_vec(),
            spectrum: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
        }
    }

    fn powers(&mut self, window: &[f64]) -> impl Iterator<Item = f64> {
        // An offset would leak into the lowest band.
        let mean = window.iter().sum::<f64>() / window.len() as f64;
        for ((input, sample), taper) in self.input.iter_mut().zip(window).zip(&self.taper) {
            *input = (sample - mean) * taper;
        }
        self.fft
            .process_with_scratch(&mut self.input, &mut self.spectrum, &mut self.scratch)
            .expect("the plan made its own buffers");
        let spectrum = &self.spectrum;
        self.bins.iter().map(|bins| spectrum[bins.clone()].iter().map(Complex::norm_sqr).sum())
    }
}

/// An envelope that has lost its waveform, as one band.
pub(super) fn whole(envelope: &[f64]) -> Bands {
    let length = Bands::OVERLAP * BRIEF.hop;
    let taper = |k: usize| 2.0 / length as f64 * hann(k, length);
    let level =
        |window: &[f64]| Level::of(window.iter().enumerate().map(|(k, y)| taper(k) * y * y).sum());
    Bands {
        hop: BRIEF.hop,
        bands: vec![Band { centre: f64::NAN, width: super::rises::AUDIBLE }],
        levels: envelope.windows(length).step_by(BRIEF.hop).map(level).collect(),
    }
}
