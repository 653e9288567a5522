//! What a fit returns. Everything here is in the signal's own units.

use serde::{Deserialize, Serialize};

use super::integration::Slice;
use super::settings::{Baseline, Estimator, Interval, Noise, Polarity, Width};
use super::suitability::Suitability;
use crate::choice;
use crate::psf::{Profile, Shape};

choice! {
    /// Something to know before trusting a peak.
    pub enum Flag {
        /// It overlaps a neighbour so much that their sum is better known than either.
        Unresolved = "unresolved",
        /// Its top is clipped; height and area come from its flanks.
        Saturated = "saturated",
        /// The end of the data, or a gap, cuts it.
        Edge = "edge",
        /// The fitted shape misses it by more than the noise; its errors are widened to match.
        PoorShape = "poor-shape" as "poor shape",
        /// It is only just above the threshold.
        Weak = "weak",
        /// It was placed, moved or locked by hand.
        Edited = "edited",
        /// It is the sum of several peaks that were merged by hand.
        Merged = "merged",
        /// It was given in the settings.
        Given = "given",
        /// It was placed, given or expected from other runs, and the data do not call for it.
        Unsupported = "unsupported",
        /// The fit did not list it, so it was measured at its expected place with the shape of other runs.
        Borrowed = "borrowed",
        /// It was integrated by hand, and not fitted.
        Integrated = "integrated",
        /// It was a hump of the baseline, and was made a peak by hand.
        Hump = "hump",
    }
}

/// One recovered peak. Each `_se` field is the standard error of the field before it,
/// and is zero for a value that was fixed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Peak {
    /// The apex, or the onset of an instant rise, in x units.
    pub position: f64,
    /// Standard error of `position`.
    #[serde(deserialize_with = "unbounded")]
    pub position_se: f64,
    /// Height above the baseline, in y units; negative for a dip.
    pub height: f64,
    /// Standard error of `height`.
    #[serde(deserialize_with = "unbounded")]
    pub height_se: f64,
    /// Area, in x units times y units; negative for a dip.
    pub area: f64,
    /// Standard error of `area`.
    #[serde(deserialize_with = "unbounded")]
    pub area_se: f64,
    /// Full width at half maximum, in x units.
    pub fwhm: f64,
    /// Standard error of `fwhm`.
    #[serde(deserialize_with = "unbounded")]
    pub fwhm_se: f64,
    /// How much the fit needs this peak, in standard deviations of the noise.
    #[serde(deserialize_with = "unbounded")]
    pub significance: f64,
    /// Cautions.
    pub flags: Vec<Flag>,
    /// The name that the user gave it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub name: Option<String>,
    /// Its form; `None` for a measured PSF, or for merged peaks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shape: Option<Shape>,
    /// The numbers that its shape has beside its width.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parameters: Vec<ShapeParameter>,
    /// Its width without that of the instrument, if a standard gave that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub own_width: Option<OwnWidth>,
    /// For a sound: the mean frequency of its power, in Hz.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub centroid: Option<f64>,
    /// If it was integrated by hand: its part of the signal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub slice: Option<Box<Slice>>,
    /// Its figures, if they were worked out before some of its neighbours left the list.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub figures: Option<Box<Suitability>>,
}

impl Peak {
    /// A row that was measured outside the fit. Each pair is a value and its standard error.
    #[doc(hidden)]
    pub fn measured(
        [position, height, area, fwhm]: [[f64; 2]; 4],
        significance: f64,
        flags: &[Flag],
    ) -> Self {
        let unsupported = (significance < super::SUPPORTED).then_some(Flag::Unsupported);
        Self {
            position: position[0],
            position_se: position[1],
            height: height[0],
            height_se: height[1],
            area: area[0],
            area_se: area[1],
            fwhm: fwhm[0],
            fwhm_se: fwhm[1],
            significance,
            flags: flags.iter().copied().chain(unsupported).collect(),
            name: None,
            shape: None,
            parameters: Vec::new(),
            own_width: None,
            centroid: None,
            slice: None,
            figures: None,
        }
    }

    /// The name that it was given, if any.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// For a decay: the time in which it falls by e.
    #[doc(hidden)]
    pub fn decay_time(&self) -> Option<f64> {
        match (self.shape?, &self.parameters[..]) {
            (Shape::Decay, _) => Some(self.fwhm / std::f64::consts::LN_2),
            (Shape::Transient, [rise]) => Some(crate::psf::Pulse::new(self.fwhm, rise.value).decay),
            _ => None,
        }
    }
}

/// In x units.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct OwnWidth {
    pub fwhm: f64,
    #[serde(deserialize_with = "unbounded")]
    pub se: f64,
}

/// A number that describes the shape of one peak.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ShapeParameter {
    /// Such as `eta`, the Lorentzian's share of a pseudo-Voigt.
    pub name: String,
    /// It has no unit.
    pub value: f64,
    /// Standard error of `value`.
    #[serde(deserialize_with = "unbounded")]
    pub se: f64,
}

impl ShapeParameter {
    /// Its name as a paper would print it.
    #[doc(hidden)]
    pub fn symbol(&self) -> &str {
        match self.name.as_str() {
            "eta" => "η",
            "alpha" => "α",
            "lean" => "asymmetry",
            "tau_over_sigma" => "τ/σ",
            "gauss_over_lorentz" => "Gauss/Lorentz",
            "lorentz_over_gauss" => "Lorentz/Gauss",
            "right_over_left" => "right/left",
            "rise_over_decay" => "rise/decay",
            "attack_over_decay" => "attack/decay",
            other => other,
        }
    }
}

/// JSON has no infinity, and writes `null` for it.
fn unbounded<'de, D: serde::Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(from)?.unwrap_or(f64::INFINITY))
}

/// The value that each setting had in a fit, whether given or found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Found {
    /// `None` for a measured PSF.
    pub shape: Option<Shape>,
    /// The median FWHM of the peaks, in which the tall ones count for more.
    pub fwhm: f64,
    /// How the widths are related.
    pub width: Width,
    /// The form of the baseline.
    pub baseline: Baseline,
    /// The kind of noise.
    pub noise: Noise,
    /// The noise's standard deviation, in y units: its median over the samples.
    pub noise_sd: f64,
    /// Correlation between the noise of neighbouring samples.
    pub noise_correlation: f64,
    /// Which way the peaks point.
    pub polarity: Polarity,
    /// The least significance of a peak, in standard deviations of the noise.
    pub threshold: f64,
    /// Whether the envelope was fitted, as for a recording.
    pub envelope: bool,
    #[doc(hidden)]
    pub method: Estimator,
    /// Version 1 of a project does not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub approach: Option<Approach>,
}

/// How a list was found.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Approach {
    /// By NNLS at the sites of the survey, and one fit of all peaks with their baseline.
    Surveyed,
    /// The same, but the last fit was made cluster by cluster.
    Clusters,
    /// By NNLS over every shift of one PSF.
    Formulas,
    Sounds,
    /// These two describe only lists that were saved in version 2 of a project.
    Outline,
    Train,
}

/// How well the model explains the data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quality {
    /// The number of samples fitted.
    pub samples: usize,
    /// The misfit in units of the noise, per degree of freedom; near 1 for a good fit.
    #[serde(deserialize_with = "unbounded")]
    pub reduced_chi_squared: f64,
    /// The share of the data's variance that the fit explains.
    #[serde(deserialize_with = "unbounded")]
    pub r_squared: f64,
    /// The root mean square of data minus fit, in y units.
    #[serde(deserialize_with = "unbounded")]
    pub residual_rms: f64,
    /// False if the model leaves structure unexplained.
    pub residual_is_noise: bool,
    /// Share of a peak's height that its shape misses, counted as noise.
    pub shape_error: f64,
    /// The largest violation of the NNLS optimality conditions, relative to the largest
    /// correlation of a column with the signal.
    #[serde(deserialize_with = "unbounded")]
    pub kkt_residual: f64,
    /// Whether every solver reached its optimum.
    pub converged: bool,
}

/// The fit at each sample that it used, sorted by x. Excluded samples are absent.
#[derive(Clone, Debug, Default)]
pub struct Curves {
    /// The samples' places.
    pub x: Vec<f64>,
    /// Their values.
    pub data: Vec<f64>,
    /// Baseline and peaks together.
    pub model: Vec<f64>,
    /// The baseline alone.
    pub baseline: Vec<f64>,
    /// The standard deviation of the noise.
    pub noise_sd: Vec<f64>,
}

/// One non-zero coefficient of the raw NNLS solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spike {
    pub position: f64,
    pub height: f64,
}

/// A possible peak, as the threshold saw it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Candidate {
    pub position: f64,
    pub height: f64,
    /// In standard deviations of the noise, like the threshold.
    pub significance: f64,
    pub kept: bool,
}

/// Where one of the warnings applies, and what it is about.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Doubt {
    /// The text, as it stands among the warnings.
    pub warning: String,
    pub cause: Cause,
    /// Empty if it concerns the whole signal.
    pub stretches: Vec<Interval>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    /// The fit visibly misses the data.
    Miss,
    /// There may or may not be a peak.
    Site,
    /// A peak that was placed or given is not in the data.
    Unsupported,
    /// Samples were taken for spikes, or are clipped.
    BadSamples,
    Polarity,
    /// The noise that was given does not suit the residual.
    GivenNoise,
    /// The signal is constant.
    Blank,
    Other,
}

/// The peaks of a signal, and how they were found.
#[derive(Clone, Debug)]
pub struct Fit {
    #[doc(hidden)]
    pub peaks: Vec<Peak>,
    /// The shape of each of `peaks`.
    #[doc(hidden)]
    pub profiles: Vec<Profile>,
    /// The dictionary's PSF at evenly spaced places along x; never empty.
    #[doc(hidden)]
    pub psf: Vec<(f64, Profile)>,
    #[doc(hidden)]
    pub found: Found,
    #[doc(hidden)]
    pub quality: Quality,
    #[doc(hidden)]
    pub warnings: Vec<String>,
    #[doc(hidden)]
    pub doubts: Vec<Doubt>,
    /// The main choices, in sentences, each with the margin by which it won.
    #[doc(hidden)]
    pub explanation: Vec<String>,
    #[doc(hidden)]
    pub curves: Curves,
    /// Sorted by position.
    #[doc(hidden)]
    pub spikes: Vec<Spike>,
    /// Sorted by falling significance.
    #[doc(hidden)]
    pub candidates: Vec<Candidate>,
    /// Of each peak's area with the next one's, until rows are merged.
    #[doc(hidden)]
    pub area_correlations: Vec<f64>,
    /// Empty unless the settings ask for derived results.
    #[doc(hidden)]
    pub correlations: super::Correlations,
    /// Whether the curves were only sketched from a saved peak list.
    #[doc(hidden)]
    pub is_sketch: bool,
}

impl Fit {
    /// The peaks, sorted by position.
    pub fn peaks(&self) -> &[Peak] {
        &self.peaks
    }

    /// What to know before trusting the list, in plain sentences.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The data, the fit, the baseline and the noise.
    pub fn curves(&self) -> &Curves {
        &self.curves
    }

    /// One of [`Self::peaks`] above the baseline, at each x of [`Self::curves`]. Peaks add up to
    /// the fit, but sounds add in power, and dips in transmittance multiply.
    pub fn peak_curve(&self, index: usize) -> Option<Vec<f64>> {
        let curve = || self.curves.x.iter().map(|&x| self.peak_at(index, x)).collect();
        (index < self.peaks.len()).then(curve)
    }

    /// How well the fit explains the data.
    pub fn quality(&self) -> &Quality {
        &self.quality
    }

    /// The settings as they were used, whether given or found.
    pub fn found(&self) -> &Found {
        &self.found
    }

    /// Takes the peaks out, each with its shape.
    #[doc(hidden)]
    pub fn take_rows(&mut self) -> Vec<(Peak, Profile)> {
        self.peaks.drain(..).zip(self.profiles.drain(..)).collect()
    }

    /// Puts these in, by position.
    #[doc(hidden)]
    pub fn set_rows(&mut self, mut rows: Vec<(Peak, Profile)>) {
        rows.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
        (self.peaks, self.profiles) = rows.into_iter().unzip();
        self.area_correlations.clear();
    }

    /// The height above the baseline, at `x`, of the peak with this index.
    #[doc(hidden)]
    pub fn peak_at(&self, index: usize, x: f64) -> f64 {
        let peak = &self.peaks[index];
        match &peak.slice {
            Some(slice) => slice.at(&self.curves, x),
            None => peak.height * self.profiles[index].at(x - peak.position),
        }
    }

    /// Where that peak is above this share of its height.
    #[doc(hidden)]
    pub fn extent(&self, index: usize, level: f64) -> std::ops::Range<f64> {
        let (peak, offsets) = (&self.peaks[index], self.profiles[index].extent(level));
        match &peak.slice {
            Some(slice) => slice.stretch.low..slice.stretch.high,
            None => peak.position + offsets.start..peak.position + offsets.end,
        }
    }
}

impl Curves {
    /// One of these curves between its samples, along straight lines.
    #[doc(hidden)]
    pub fn between(&self, curve: &[f64], x: f64) -> f64 {
        let next = self.x.partition_point(|&at| at < x).clamp(1, self.x.len() - 1);
        let share = ((x - self.x[next - 1]) / (self.x[next] - self.x[next - 1])).clamp(0.0, 1.0);
        curve[next - 1] + share * (curve[next] - curve[next - 1])
    }

    /// The indices of the samples within a stretch.
    #[doc(hidden)]
    pub fn within(&self, stretch: Interval) -> std::ops::Range<usize> {
        self.x.partition_point(|&x| x < stretch.low)..self.x.partition_point(|&x| x <= stretch.high)
    }
}

impl Found {
    /// How many times its own variance a sample adds to a sum of so many, for correlated noise.
    #[doc(hidden)]
    pub fn variance_factor(&self, samples: usize) -> f64 {
        ((1.0 + self.noise_correlation) / (1.0 - self.noise_correlation))
            .min(samples as f64)
            .max(1.0)
    }
}
