//! The validated signal: the one gate between files and the numerics.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::acoustics::Acoustics;

/// The name and unit of an axis. Either may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Axis {
    pub name: String,
    pub unit: String,
}

impl Axis {
    pub fn new(name: impl Into<String>, unit: impl Into<String>) -> Self {
        Self { name: name.into(), unit: unit.into() }
    }
}

/// What the file says that its samples are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SignalKind {
    /// The file does not say.
    #[default]
    Plain,
    /// Transmittance or reflectance: bands point down.
    Transmittance,
    /// The RMS amplitude of a recording, frame by frame.
    Envelope,
}

/// What a file says of its instrument, as far as other scales of x depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Excitation {
    #[default]
    Unknown,
    Laser {
        nanometres: f64,
    },
    /// X-rays or neutrons, for diffraction.
    Beam {
        angstroms: f64,
    },
    /// X-rays or ultraviolet light, for photoelectrons.
    Photons {
        electronvolts: f64,
    },
    Magnet {
        megahertz: f64,
        /// The chemical shift at 0 Hz, if the file has a reference.
        ppm_at_zero: Option<f64>,
    },
}

impl Excitation {
    /// Unknown unless `value` is a positive number.
    pub fn of(value: Option<f64>, kind: impl FnOnce(f64) -> Self) -> Self {
        value.filter(|&value| value.is_normal() && value > 0.0).map_or(Self::Unknown, kind)
    }

    fn is_unknown(&self) -> bool {
        *self == Self::Unknown
    }
}

/// What is known about a signal beside its numbers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Description {
    /// The trace's own name (a column, channel or section); empty if it has none.
    pub name: String,
    pub x_axis: Axis,
    pub y_axis: Axis,
    pub kind: SignalKind,
    /// Whether the field draws x from right to left, as IR and NMR do.
    pub reversed_x: bool,
    #[serde(skip_serializing_if = "Excitation::is_unknown")]
    pub excitation: Excitation,
    /// Where it stands among the traces of its file: one value along a series, or two on a map.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub coordinates: Vec<Coordinate>,
}

/// A time, a wavelength or a place at which a trace was taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coordinate {
    pub axis: Axis,
    pub value: f64,
}

/// Why numbers do not make a [`Signal`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SignalError {
    /// There are no samples.
    #[error("there are no samples")]
    Empty,
    /// Two columns differ in length.
    #[error("the columns hold {0} and {1} values; give one of each for every sample")]
    Lengths(usize, usize),
    /// The sample with this number, from 1, is infinite or not a number.
    #[error("sample {0} is not a finite number; remove it")]
    NotFinite(usize),
}

/// Finite samples in their given order, which need not be sorted or evenly spaced.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    x: Vec<f64>,
    y: Vec<f64>,
    errors: Option<Vec<f64>>,
    #[doc(hidden)]
    pub about: Description,
    /// For the envelope of a waveform.
    #[doc(hidden)]
    pub acoustics: Option<Arc<Acoustics>>,
}

impl Signal {
    /// Pairs each `x` with its `y`.
    ///
    /// # Errors
    /// If there are no samples, the lengths differ or a value is not finite.
    pub fn new(x: Vec<f64>, y: Vec<f64>) -> Result<Self, SignalError> {
        if x.is_empty() && y.is_empty() {
            return Err(SignalError::Empty);
        }
        check_column(&y, x.len())?;
        check_column(&x, y.len())?;
        Ok(Self { x, y, errors: None, about: Description::default(), acoustics: None })
    }

    /// Adds the standard deviation of each `y`.
    ///
    /// # Errors
    /// If there is not one finite value for each sample.
    pub fn with_errors(mut self, errors: Vec<f64>) -> Result<Self, SignalError> {
        check_column(&errors, self.x.len())?;
        self.errors = Some(errors);
        Ok(self)
    }

    #[doc(hidden)]
    pub fn described(mut self, about: Description) -> Self {
        self.about = about;
        self
    }

    /// The positions of the samples.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The values of the samples.
    pub fn y(&self) -> &[f64] {
        &self.y
    }

    /// The standard deviation of each value, if the source gave them.
    pub fn errors(&self) -> Option<&[f64]> {
        self.errors.as_deref()
    }
}

fn check_column(values: &[f64], count: usize) -> Result<(), SignalError> {
    if values.len() != count {
        return Err(SignalError::Lengths(count, values.len()));
    }
    match values.iter().position(|v| !v.is_finite()) {
        Some(index) => Err(SignalError::NotFinite(index + 1)),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_columns_are_refused_with_their_place() {
        assert_eq!(Signal::new(vec![], vec![]), Err(SignalError::Empty));
        assert_eq!(Signal::new(vec![1.0], vec![]), Err(SignalError::Lengths(1, 0)));
        let infinite = Signal::new(vec![1.0, 2.0], vec![0.0, f64::INFINITY]);
        assert_eq!(infinite, Err(SignalError::NotFinite(2)));
    }
}
