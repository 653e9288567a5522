//! Spectra from electron spectrometers and microscopes.

pub(super) mod emsa;
pub(super) mod scienta;
pub(super) mod vamas;
