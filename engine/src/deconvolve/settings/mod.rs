//! What a user can overrule. `None` always means "take it from the data".

mod multiplet;
mod peaks;
mod standard;

use serde::{Deserialize, Serialize};

use super::error::FitError;
use crate::axes::Axes;
use crate::choice;
use crate::psf::Shape;
pub use multiplet::Multiplet;
pub use multiplet::SPIN_ORBIT;
pub use multiplet::{Anode, Group};
pub use peaks::{GivenPeak, PeakTie};
pub use standard::Standard;

choice! {
    /// How the widths of the peaks relate.
    pub enum Width {
        /// All peaks have one width.
        Shared = "shared" as "all equal",
        /// The width changes smoothly along x.
        Trend = "trend" as "changing along x",
        /// Each peak has its own width.
        Free = "free" as "each its own",
    }
}

choice! {
    /// The form of what lies under the peaks.
    pub enum Baseline {
        /// The peaks stand on zero.
        None = "none",
        /// A constant offset.
        Constant = "constant",
        /// A straight line.
        Linear = "linear",
        /// An exponential, a·exp(−b·x).
        Exponential = "exponential",
        /// A spline, as stiff as the data allow.
        Smooth = "smooth",
        /// A level that steps under each peak in proportion to its area, as in XPS.
        Shirley = "shirley" as "Shirley",
    }
}

choice! {
    /// The way that the peaks point.
    pub enum Polarity {
        /// Peaks rise from the baseline.
        Up = "up",
        /// Peaks dip below the baseline, as in transmittance.
        Down = "down",
        /// Peaks may point either way.
        Both = "both" as "up and down",
    }
}

choice! {
    /// The estimator that turns the dictionary and the signal into spikes.
    #[doc(hidden)]
    pub enum Estimator {
        /// Non-negative least squares, which has nothing to tune.
        Nnls = "nnls" as "NNLS",
        /// Non-negative least squares with a penalty on the sum of the spikes.
        NnLasso = "nn-lasso" as "non-negative lasso",
        /// Least squares with a penalty on the absolute sum of the spikes.
        Lasso = "lasso",
        /// Least squares with a penalty on the squares of the spikes.
        Ridge = "ridge" as "ridge regression",
        /// Orthogonal matching pursuit: takes the best spike, refits and repeats.
        Omp = "omp" as "matching pursuit",
    }
}

/// How large the noise is at each sample.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Noise {
    /// The same everywhere; its level comes from the data.
    Constant,
    /// Counts: the variance equals the expected value.
    Poisson,
    /// Growing with the signal or changing along x, as the data show.
    Varying,
    /// Given by the signal's error column.
    Column,
    /// This standard deviation, in y units.
    Sd(f64),
}

/// A stretch of x, in x units.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    #[doc(hidden)]
    pub low: f64,
    #[doc(hidden)]
    pub high: f64,
}

impl Interval {
    /// The stretch between two ends, given in either order. An end may be infinite.
    pub fn new(a: f64, b: f64) -> Self {
        let (low, high) = if b < a { (b, a) } else { (a, b) };
        // JSON has no infinity.
        Self { low: low.clamp(f64::MIN, f64::MAX), high: high.clamp(f64::MIN, f64::MAX) }
    }

    /// `None` where it is open.
    #[doc(hidden)]
    pub fn ends(&self) -> [Option<f64>; 2] {
        [self.low, self.high].map(|end| (end.abs() < f64::MAX).then_some(end))
    }

    #[doc(hidden)]
    pub fn contains(&self, x: f64) -> bool {
        self.low <= x && x <= self.high
    }
}

/// A measured point-spread function: one clean peak, in the signal's x units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MeasuredPsf {
    /// Where it came from, for display.
    pub source: String,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

/// A result that is worked out from the peaks, such as a ratio of two areas.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Derived {
    pub name: String,
    pub expression: String,
}

/// The settings of a fit. The default takes everything from the data.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// The form of the peaks.
    pub shape: Option<Shape>,
    /// Overrules `shape`. Its width is kept unless `fwhm` or `width` is set.
    #[doc(hidden)]
    pub psf: Option<MeasuredPsf>,
    /// Fixes every peak's full width at half maximum, in x units.
    pub fwhm: Option<f64>,
    /// How the widths relate.
    pub width: Option<Width>,
    /// The form of the baseline.
    pub baseline: Option<Baseline>,
    /// The noise.
    pub noise: Option<Noise>,
    /// The way that the peaks point.
    pub polarity: Option<Polarity>,
    /// Fits only this stretch.
    pub range: Option<Interval>,
    /// Stretches whose samples are ignored.
    pub exclude: Vec<Interval>,
    /// The least significance of a peak, in standard deviations of the noise.
    pub threshold: Option<f64>,
    /// Whether to fit the envelope of an oscillating signal. By default only recordings are.
    pub envelope: Option<bool>,
    /// The estimator of the spikes; NNLS by default.
    #[doc(hidden)]
    pub method: Option<Estimator>,
    /// Makes the PSF a group of lines, which is listed as one peak.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub multiplet: Option<Multiplet>,
    /// The shortest stretch, in x units, over which a smooth baseline may rise and fall.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stiffness: Option<f64>,
    /// Positions at which the baseline passes through the data.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub anchors: Vec<f64>,
    /// Stretches that are integrated above a straight line from end to end, in place of the fit.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub integrate: Vec<Interval>,
    /// Positions at which a perpendicular parts the area of two peaks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub drops: Vec<f64>,
    /// Stretches in which a rider is cut off the flank of its host by a tangent.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub skims: Vec<Interval>,
    /// Whether to list no other peaks than the given ones.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub only_peaks: bool,
    /// Peaks that are always fitted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub peaks: Vec<GivenPeak>,
    /// A known PSF, with its width along x. Overrules `shape`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard: Option<Standard>,
    /// Whether each peak has a width of its own on top of the standard's. By default it has if the
    /// peaks are far wider than that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broadening: Option<bool>,
    /// Results that are worked out from the peaks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub derived: Vec<Derived>,
    /// Applied before the fit; all other settings are in its units.
    #[serde(skip_serializing_if = "Axes::is_unset")]
    #[doc(hidden)]
    pub axes: Axes,
}

impl Settings {
    /// The default, on the same axes.
    #[doc(hidden)]
    pub fn made_automatic(&self) -> Self {
        Self { axes: self.axes.clone(), ..Self::default() }
    }

    /// Refuses values that no signal could make sense of.
    #[doc(hidden)]
    pub fn validate(&self) -> Result<(), FitError> {
        let positive = |name: &str, value: Option<f64>, unit: &str| match value {
            Some(value) if !(value.is_finite() && value > 0.0) => Err(FitError::Setting(format!(
                "{name} is {value}; give a positive number, in {unit}, or auto"
            ))),
            _ => Ok(()),
        };
        positive("the fwhm", self.fwhm, "x units")?;
        positive("the threshold", self.threshold, "standard deviations of the noise")?;
        if let Some(Noise::Sd(sd)) = self.noise {
            positive("the noise", Some(sd), "y units")?;
        }
        if self.fwhm.is_some() && matches!(self.width, Some(Width::Trend | Width::Free)) {
            return Err(FitError::Setting("--fwhm gives every peak one width, which --width would let vary; leave one of them out".into()));
        }
        if self.range.is_some_and(|range| range.low == range.high) {
            return Err(FitError::Setting(
                "the range is empty; give two different ends, as A:B".into(),
            ));
        }
        if self
            .range
            .iter()
            .chain(&self.exclude)
            .any(|stretch| stretch.low.is_nan() || stretch.high.is_nan())
        {
            return Err(FitError::Setting(
                "a range has an end that is not a number; write it as A:B".into(),
            ));
        }
        positive("the stiffness", self.stiffness, "x units")?;
        self.check_constraints().map_err(FitError::Setting)
    }

    fn check_constraints(&self) -> Result<(), String> {
        use Baseline::{Constant, Exponential, Smooth};
        let refuse =
            |is_wrong: bool, why: &str| if is_wrong { Err(why.to_owned()) } else { Ok(()) };
        refuse(
            self.anchors.iter().any(|x| !x.is_finite()),
            "an anchor is not a number; give its position in x units",
        )?;
        refuse(
            self.drops.iter().any(|x| !x.is_finite()),
            "a drop line is not a number; give its position in x units",
        )?;
        for (stretches, flag) in [(&self.integrate, "--integrate"), (&self.skims, "--skim")] {
            let mut sorted = stretches.clone();
            sorted.sort_by(|a, b| a.low.total_cmp(&b.low));
            if !sorted.iter().all(|stretch| stretch.low < stretch.high) {
                return Err(format!("a stretch of {flag} is empty; give two different ends"));
            }
            if let Some([a, b]) = sorted.windows(2).find(|pair| pair[1].low < pair[0].high) {
                return Err(format!(
                    "two stretches of {flag} overlap from {} to {}; move an end",
                    b.low,
                    a.high.min(b.high)
                ));
            }
        }
        refuse(
            !self.anchors.is_empty()
                && matches!(self.baseline, Some(Baseline::None | Constant | Exponential)),
            "that --baseline cannot pass through anchors; choose linear, smooth or shirley, or leave out --anchor",
        )?;
        refuse(
            self.stiffness.is_some() && !matches!(self.baseline, None | Some(Smooth)),
            "--stiffness is for a smooth baseline; leave out it or --baseline",
        )?;
        refuse(
            self.only_peaks && self.peaks.is_empty(),
            "--only-peaks leaves nothing to fit; give each peak with --peak",
        )?;
        refuse(
            self.broadening == Some(true) && self.standard.is_none(),
            "--broadening needs the instrument's own width; give --standard",
        )?;
        if let Some(standard) = &self.standard {
            refuse(
                self.psf.is_some() || self.fwhm.is_some() || self.width.is_some(),
                "--standard gives the PSF and its widths; leave out --psf, --fwhm and --width",
            )?;
            standard.check()?;
        }
        peaks::check(
            &self.peaks,
            self.fwhm.is_some()
                || self.standard.is_some() && self.broadening != Some(true)
                || self.psf.is_some() && self.width.is_none(),
        )
    }
}
