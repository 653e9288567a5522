//! Unsmear finds the peaks in a 1-D signal by non-negative least squares.
//!
//! [`fit`] takes a [`Signal`] and [`Settings`], whose default takes the shape, the widths, the
//! baseline and the noise from the data. [`import::open`] reads a signal from a file, and
//! [`solve`] has the solvers for any linear model.
//!
//! ```
//! use unsmear::{Settings, Signal, fit};
//!
//! let x: Vec<f64> = (0..400).map(f64::from).collect();
//! let bell = |offset: f64| 0.5_f64.powf((offset / 6.0).powi(2));
//! let y = x.iter().map(|x| 3.0 + 50.0 * bell(x - 120.0) + 20.0 * bell(x - 300.0)).collect();
//!
//! let found = fit(&Signal::new(x, y)?, &Settings::default())?;
//! let [first, second] = found.peaks() else { panic!("two peaks") };
//! assert!((first.position - 120.0).abs() < 0.01 && (second.height - 20.0).abs() < 0.01);
//!
//! let (curves, own) = (found.curves(), found.peak_curve(0).expect("the first peak"));
//! assert!((curves.baseline[120] - 3.0).abs() < 0.01 && (own[120] - 50.0).abs() < 0.01);
//! assert!(found.quality().converged && (found.found().fwhm - 12.0).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

#[cfg(feature = "gui")]
mod app;
#[doc(hidden)]
pub mod cli;
mod derived;
mod diagnose;
mod export;
pub mod import;
#[cfg(feature = "unstable-internals")]
#[doc(hidden)]
pub mod internals;
mod project;
#[cfg(feature = "gui")]
mod samples;
mod series;
pub mod solve;
mod study;
mod words;

use unsmear_engine::{acoustics, axes, choice, control, deconvolve, psf, signal};

pub use deconvolve::{
    Baseline, Curves, Fit, FitError, Flag, Found, GivenPeak, Interval, Multiplet, Noise, Peak,
    PeakTie, Polarity, Quality, Settings, ShapeParameter, Standard, Width,
};
pub use psf::Shape;
pub use signal::{Signal, SignalError};

/// Finds the peaks of a signal.
///
/// # Errors
/// If a setting is impossible, or leaves too few samples to fit.
pub fn fit(signal: &Signal, settings: &Settings) -> Result<Fit, FitError> {
    if settings.axes.is_unset() {
        return deconvolve::fit(signal, settings);
    }
    let converted =
        import::Conversion::new(&signal.about, &settings.axes).and_then(|to| to.apply(signal));
    let (signal, warnings) = converted.map_err(FitError::Data)?;
    let mut fit = deconvolve::fit(&signal, settings)?;
    fit.warnings.splice(0..0, warnings);
    Ok(fit)
}
