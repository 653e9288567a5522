//! Turns a waveform into its envelope as it streams past, so that it is never held whole.

use crate::deconvolve::data::Data;
use crate::deconvolve::error::FitError;
use crate::deconvolve::settings::Settings;
use crate::signal::{Axis, Description, Signal, SignalError, SignalKind};

/// Length of a frame: short beside an onset's precision, long beside a sample.
const FRAME_SECONDS: f64 = 0.001;
/// An offset is averaged over this many frames, far longer than the deepest note's period.
const OFFSET_FRAMES: f64 = 1000.0;

/// Collects the RMS amplitude of a recording, frame by frame.
pub(crate) struct EnvelopeBuilder {
    sample_rate: f64,
    frame_samples: usize,
    /// The running mean, which is taken off, and the frames that it spans.
    offset: f64,
    span: f64,
    sum: f64,
    energy: f64,
    filled: usize,
    levels: Vec<f64>,
}

impl EnvelopeBuilder {
    pub fn new(sample_rate: f64) -> Self {
        Self::with_frames(sample_rate, (sample_rate * FRAME_SECONDS).round() as usize)
    }

    fn with_frames(sample_rate: f64, frame_samples: usize) -> Self {
        Self {
            sample_rate,
            frame_samples: frame_samples.max(1),
            offset: 0.0,
            span: 0.0,
            sum: 0.0,
            energy: 0.0,
            filled: 0,
            levels: Vec::new(),
        }
    }

    fn end_frame(&mut self) {
        let count = self.filled as f64;
        let (mean, square) = (self.sum / count, self.energy / count);
        self.span = (self.span + 1.0).min(OFFSET_FRAMES);
        self.offset += (mean - self.offset) / self.span;
        self.levels.push((square - self.offset * (2.0 * mean - self.offset)).abs().sqrt());
        (self.sum, self.energy, self.filled) = (0.0, 0.0, 0);
    }

    /// Takes the next samples of one channel.
    pub fn push(&mut self, samples: &[f64]) {
        for sample in samples {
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
        Ok(Signal::new(x, self.levels)?.described(Description {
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
    let mut builder = EnvelopeBuilder::with_frames(1.0, frame);
    builder.push(&data.signal_y.iter().map(|y| y - mean).collect::<Vec<_>>());
    let middles = data.signal_x.chunks_exact(frame).map(|x| 0.5 * (x[0] + x[frame - 1])).collect();
    let envelope =
        Signal::new(middles, builder.levels).map_err(|error| FitError::Data(error.to_string()))?;
    Ok(envelope.described(Description { kind: SignalKind::Envelope, ..waveform.about.clone() }))
}
