//! The numerics of Unsmear: from a [`signal::Signal`] to its peaks. It knows no files and no window.
//!
//! Programs should use the `unsmear` crate, which exports the stable part of this one.

pub mod acoustics;
pub mod axes;
pub mod choice;
pub mod control;
pub mod deconvolve;
pub mod psf;
pub mod signal;
pub mod solve;
