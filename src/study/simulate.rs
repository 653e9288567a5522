//! A signal made from chosen spikes, to try the method where the answer is known.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::with_noise;
use crate::deconvolve::{Interval, Spike};
use crate::psf::{Profile, Shape};
use crate::signal::{Axis, Description, Signal};

/// Enough to see a peak at the least, and at most what is made without a wait.
const SAMPLE_COUNTS: std::ops::RangeInclusive<usize> = 16..=1_000_000;

/// What to simulate. The default is a doublet that shows only one maximum.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Simulation {
    pub spikes: Vec<Spike>,
    pub shape: Shape,
    /// In x units.
    pub fwhm: f64,
    /// Of white Gaussian noise, in y units.
    pub noise_sd: f64,
    /// The first and last x.
    pub range: Interval,
    pub samples: usize,
    pub seed: u64,
}

impl Default for Simulation {
    fn default() -> Self {
        let spike = |position, height| Spike { position, height };
        Self {
            spikes: vec![spike(25.0, 0.8), spike(60.0, 1.0), spike(63.5, 0.6)],
            shape: Shape::Gaussian,
            fwhm: 5.0,
            noise_sd: 0.01,
            range: Interval::new(0.0, 100.0),
            samples: 501,
            seed: 1,
        }
    }
}

/// A simulated signal and its truth.
#[derive(Clone, Debug)]
pub(crate) struct Simulated {
    pub signal: Signal,
    /// Sorted by position.
    pub truth: Vec<Spike>,
    /// The signal without its noise, at each of its x.
    pub clean: Vec<f64>,
}

/// Why there is nothing to simulate; the text gives the remedy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct SimulationError(String);

/// Blurs the spikes and adds noise. One seed always gives the same signal.
pub(crate) fn simulate(simulation: &Simulation) -> Result<Simulated, SimulationError> {
    simulation.validate().map_err(SimulationError)?;
    let Interval { low, high } = simulation.range;
    let step = (high - low) / (simulation.samples - 1) as f64;
    let x: Vec<f64> = (0..simulation.samples).map(|i| low + step * i as f64).collect();
    let mut truth = simulation.spikes.clone();
    truth.sort_by(|a, b| a.position.total_cmp(&b.position));
    let profile = Profile::typical(simulation.shape, simulation.fwhm);
    let blurred = |&x: &f64| truth.iter().map(|s| s.height * profile.at(x - s.position)).sum();
    let clean: Vec<f64> = x.iter().map(blurred).collect();
    let mut rng = ChaCha8Rng::seed_from_u64(simulation.seed);
    let about = Description {
        name: "simulated".into(),
        x_axis: Axis::new("x", ""),
        y_axis: Axis::new("signal", ""),
        ..Description::default()
    };
    let signal = Signal::new(x, with_noise(&clean, simulation.noise_sd, &mut rng))
        .map_err(|_| SimulationError("the signal overflows; use smaller heights".into()))?;
    Ok(Simulated { signal: signal.described(about), truth, clean })
}

impl Simulation {
    fn validate(&self) -> Result<(), String> {
        let span = self.range.high - self.range.low;
        if !(span.is_finite() && span > 0.0) {
            return Err("the range must have two different, finite ends".into());
        }
        if !SAMPLE_COUNTS.contains(&self.samples) {
            let (least, most) = SAMPLE_COUNTS.into_inner();
            return Err(format!("the number of samples must be from {least} to {most}"));
        }
        if !(self.fwhm.is_finite() && self.fwhm > 0.0) {
            return Err("the FWHM must be a number above zero".into());
        }
        if !(self.noise_sd.is_finite() && self.noise_sd >= 0.0) {
            return Err("the noise must be a standard deviation: zero or more".into());
        }
        for (number, spike) in (1..).zip(&self.spikes) {
            if !self.range.contains(spike.position) {
                return Err(format!("spike {number} is outside the range; move it or the range"));
            }
            if !spike.height.is_finite() {
                return Err(format!("the height of spike {number} must be a finite number"));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_signal_is_the_blurred_spikes_plus_seeded_noise() {
        let simulation = Simulation { samples: 20_001, ..Simulation::default() };
        let made = simulate(&simulation).unwrap();
        // x = 25 is an apex, and x = 27.5 is half a width from it.
        assert!((made.clean[5000] - 0.8).abs() < 1e-6 && (made.clean[5500] - 0.4).abs() < 1e-4);
        let squares = made.signal.y().iter().zip(&made.clean).map(|(y, c)| (y - c).powi(2));
        assert!(((squares.sum::<f64>() / 20_001.0).sqrt() / 0.01 - 1.0).abs() < 0.02);
        assert_eq!(simulate(&simulation).unwrap().signal, made.signal);
        assert_ne!(simulate(&Simulation { seed: 2, ..simulation }).unwrap().signal, made.signal);
    }

    #[test]
    fn impossible_requests_name_their_cause() {
        let good = Simulation::default;
        for (simulation, cause) in [
            (Simulation { fwhm: 0.0, ..good() }, "FWHM"),
            (Simulation { noise_sd: f64::NAN, ..good() }, "noise"),
            (Simulation { samples: usize::MAX, ..good() }, "samples"),
            (Simulation { range: Interval::new(1.0, 1.0), ..good() }, "range"),
            (Simulation { range: Interval::new(0.0, 50.0), ..good() }, "spike 2"),
        ] {
            assert!(simulate(&simulation).unwrap_err().to_string().contains(cause));
        }
    }
}
