//! Spectra of counts by channel, with an energy calibration.

pub(super) mod amptek;
mod deviation;
pub(super) mod iec;
pub(super) mod n42;
pub(super) mod ortec;

use super::error::Result;
use super::selection::Selection;
use super::trace::{Chosen, Trace, stepped};
use super::{Loaded, labels};
use crate::signal::Axis;

#[derive(Default)]
struct Spectrum {
    first_channel: f64,
    counts: Vec<f64>,
    /// The energy of each channel, by each of the file's calibrations, the most precise first.
    calibrations: Vec<Energies>,
    warnings: Vec<String>,
}

struct Energies {
    values: Vec<f64>,
    unit: String,
}

impl Spectrum {
    fn channels(&self) -> Vec<f64> {
        stepped(self.first_channel, 1.0, self.counts.len())
    }

    /// Adds a calibration: energy as a polynomial of the channel, lowest power first.
    fn calibrate(&mut self, coefficients: &[f64], unit: &str) {
        let values = self.channels().iter().map(|&at| polynomial(coefficients, at)).collect();
        self.calibrations.push(Energies { values, unit: unit.into() });
    }
}

/// The lowest power comes first.
fn polynomial(coefficients: &[f64], channel: f64) -> f64 {
    /// Calibrations are quadratic, or a little more.
    const MOST_COEFFICIENTS: usize = 8;
    coefficients.iter().take(MOST_COEFFICIENTS).rev().fold(0.0, |sum, next| sum * channel + next)
}

/// Loads the spectrum that is picked, or else the `usual` one. `read` gives each by its index.
fn load(
    names: &[String],
    usual: usize,
    selection: &Selection,
    read: impl FnOnce(usize) -> Result<Spectrum>,
) -> Result<Loaded> {
    // `--x channel` asks for the spectrum as it was recorded.
    let mut selection = selection.clone();
    let wants_channels = selection.x.take_if(|x| x.is("channel") || x.is("0")).is_some();
    let chosen = Chosen::among(names, usual, "spectrum", &selection)?;
    let mut spectrum = read(chosen.index)?;
    // Unset calibrations are all zero.
    let mut calibrations = std::mem::take(&mut spectrum.calibrations).into_iter();
    let (x, x_axis) = match calibrations
        .find(|energies| energies.values.first() < energies.values.last())
    {
        Some(Energies { values, unit }) if !wants_channels => (values, Axis::new("Energy", unit)),
        _ => {
            if !wants_channels {
                spectrum.warnings.push("there is no energy calibration, so x is the channel; give known lines with --x-line".into());
            }
            (spectrum.channels(), Axis::new("Channel", ""))
        }
    };
    let name = if names.len() > 1 { &names[chosen.index] } else { "" };
    let about = labels::describe(name, x_axis, Axis::new("Counts", ""));
    chosen.load(Trace { warnings: spectrum.warnings, ..Trace::new(x, spectrum.counts, about) })
}
