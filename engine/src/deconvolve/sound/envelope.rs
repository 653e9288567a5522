//! Turns a waveform into its envelope as it streams past, so that it is never held whole.

use std::sync::Arc;

use super::filterbank::{BRIEF, FINE, Filterbank};
use crate::acoustics::Acoustics;
use crate::deconvolve::data::Data;
use crate::deconvolve::error::FitError;
use crate::deconvolve::settings::Settings;
use crate::signal::{Axis, Description, Signal, SignalError, SignalKind};

/// Length of a frame: short beside an onset's precision, long beside a sample.
const FRAME_SECONDS: f64 = 0.001;
/// An offset is averaged over this many frames, far longer than the deepest note's period.
const OFFSET_FRAMES: f64 = 1000.0;

/// Collects the RMS amplitude of a recording, frame by frame, and its bands.
pub struct EnvelopeBuilder {
    sample_rate: f64,
    frame_samples: usize,
    /// The running mean, which is taken off, and the frames that it spans.
    offset: f64,
    span: f64,
    sum: f64,
    energy: f64,
    filled: usize,
    extremes: [f64; 2],
    levels: Vec<f64>,
    swings: Vec<[i8; 2]>,
    filterbanks: [Filterbank; 2],
}

impl EnvelopeBuilder {
    pub fn new(sample_rate: f64) -> Self {
        Self::with_frames(sample_rate, (sample_rate * FRAME_SECONDS).round() as usize)
    }

    fn with_frames(sample_rate: f64, frame_samples: usize) -> Self {
        let frame_samples = frame_samples.max(1);
        Self {
            sample_rate,
            frame_samples,
            offset: 0.0,
            span: 0.0,
            sum: 0.0,
            energy: 0.0,
            filled: 0,
            extremes: [f64::MAX, f64::MIN],
            levels: Vec::new(),
            swings: Vec::new(),
            filterbanks: [BRIEF, FINE].map(|one| Filterbank::new(one, sample_rate, frame_samples)),
        }
    }

    fn end_frame(&mut self) {
        let count = self.filled as f64;
        let (mean, square) = (self.sum / count, self.energy / count);
        self.span = (self.span + 1.0).min(OFFSET_FRAMES);
        self.offset += (mean - self.offset) / self.span;
        let level = (square - self.offset * (2.0 * mean - self.offset)).abs().sqrt();
        let swing =
            |extreme: f64| ((extreme - self.offset) / level / Acoustics::SWING_STEP).round() as i8;
        self.swings.push(self.extremes.map(swing));
        self.levels.push(level);
        self.extremes = [f64::MAX, f64::MIN];
        (self.sum, self.energy, self.filled) = (0.0, 0.0, 0);
    }

    /// Takes the next samples of one channel.
    pub fn push(&mut self, samples: &[f64]) {
        self.filterbanks.iter_mut().for_each(|filterbank| filterbank.push(samples));
        for &sample in samples {
            self.extremes = [self.extremes[0].min(sample), self.extremes[1].max(sample)];
            self.sum += sample;
            self.energy += sample * sample;
            self.filled += 1;
            if self.filled == self.frame_samples {
                self.end_frame();
            }
        }
    }

    /// The envelope against time in seconds.
    pub fn finish(mut self) -> Result<Signal, SignalError> {
        if self.levels.is_empty() && self.filled > 0 {
            self.end_frame();
        }
        let step = self.frame_samples as f64 / self.sample_rate;
        let x = (0..self.levels.len()).map(|frame| (frame as f64 + 0.5) * step).collect();
        let mut envelope = Signal::new(x, self.levels)?;
        let [brief, fine] = self.filterbanks.map(Filterbank::finish);
        envelope.acoustics = Some(Arc::new(Acoustics { brief, fine, swings: self.swings }));
        Ok(envelope.described(Description {
            x_axis: Axis::new("Time", "s"),
            y_axis: Axis::new("RMS amplitude", ""),
            kind: SignalKind::Envelope,
            ..Description::default()
        }))
    }
}

/// The envelope of a waveform in any units. A frame is one mean period of the oscillation at least.
pub(in crate::deconvolve) fn envelope_of(waveform: &Signal) -> Result<Signal, FitError> {
    /// Frames grow with the signal, up to about a millisecond of audio.
    const WANTED_FRAMES: usize = 3000;
    const LONG_FRAME: usize = 48;
    let data = Data::new(waveform, &Settings::default())?;
    let mean = data.signal_y.iter().sum::<f64>() / data.len() as f64;
    let crossings = data.signal_y.windows(2).filter(|y| (y[0] < mean) != (y[1] < mean)).count();
    let frame =
        (2 * data.len() / crossings.max(1)).max((data.len() / WANTED_FRAMES).min(LONG_FRAME));
    if frame * 8 > data.len() {
        return Err(FitError::Data(
            "the signal hardly oscillates, so it has no envelope; leave out --envelope".into(),
        ));
    }
    let mut builder = EnvelopeBuilder::with_frames(data.frame.x_unit.recip(), frame);
    builder.push(&data.signal_y.iter().map(|y| y - mean).collect::<Vec<_>>());
    let middles = data.signal_x.chunks_exact(frame).map(|x| 0.5 * (x[0] + x[frame - 1])).collect();
    let refusal = |error: SignalError| FitError::Data(error.to_string());
    let built = builder.finish().map_err(refusal)?;
    let mut envelope = Signal::new(middles, built.y().to_vec()).map_err(refusal)?;
    envelope.acoustics = built.acoustics;
    Ok(envelope.described(Description { kind: SignalKind::Envelope, ..waveform.about.clone() }))
}
