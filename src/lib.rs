//! Unsmear finds the peaks in a 1-D signal by non-negative least squares.

#[cfg(feature = "gui")]
mod app;
mod choice;
#[doc(hidden)]
pub mod cli;
mod control;
mod deconvolve;
mod diagnose;
mod export;
pub mod import;
#[cfg(feature = "unstable-internals")]
#[doc(hidden)]
pub mod internals;
mod project;
mod psf;
#[cfg(feature = "gui")]
mod samples;
mod signal;
pub mod solve;
mod study;

pub use deconvolve::{
    Baseline, Fit, FitError, Flag, Interval, Noise, Peak, Polarity, Settings, Width, fit,
};
pub use psf::Shape;
pub use signal::{Signal, SignalError};
