//! Unsmear finds the peaks in a 1-D signal by non-negative least squares.

mod choice;
mod control;
mod deconvolve;
mod psf;
mod signal;
mod solve;

pub use deconvolve::{
    Baseline, Fit, FitError, Flag, Interval, Noise, Peak, Polarity, Settings, Width, fit,
};
pub use psf::Shape;
pub use signal::{Signal, SignalError};
