//! Turns a waveform into its envelope as it streams past, so that it is never held whole.

use crate::signal::{Axis, Description, Signal, SignalError, SignalKind};

/// Length of a frame: short beside an onset's precision, long beside a sample.
const FRAME_SECONDS: f64 = 0.001;

/// Collects the RMS amplitude of a recording, frame by frame.
pub(crate) struct EnvelopeBuilder {
    sample_rate: f64,
    frame_samples: usize,
    energy: f64,
    filled: usize,
    levels: Vec<f64>,
}

impl EnvelopeBuilder {
    pub fn new(sample_rate: f64) -> Self {
        let frame_samples = ((sample_rate * FRAME_SECONDS).round() as usize).max(1);
        Self { sample_rate, frame_samples, energy: 0.0, filled: 0, levels: Vec::new() }
    }

    /// Takes the next samples of one channel.
    pub fn push(&mut self, samples: &[f64]) {
        for sample in samples {
            self.energy += sample * sample;
            self.filled += 1;
            if self.filled == self.frame_samples {
                self.levels.push((self.energy / self.filled as f64).sqrt());
                (self.energy, self.filled) = (0.0, 0);
            }
        }
    }

    /// The envelope against time in seconds.
    pub fn finish(mut self) -> Result<Signal, SignalError> {
        if self.levels.is_empty() && self.filled > 0 {
            self.levels.push((self.energy / self.filled as f64).sqrt());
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
