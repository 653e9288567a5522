//! Peaks that the user knows of, and what holds for them.

use serde::{Deserialize, Serialize};

use super::Interval;
use crate::psf::Shape;

/// A peak that is always fitted.
///
/// ```
/// # use unsmear_engine::deconvolve as unsmear;
/// use unsmear::{GivenPeak, PeakTie, Settings};
///
/// let mut main = GivenPeak::at(458.0);
/// main.name = Some("2p3/2".into());
/// let mut tie = PeakTie::to("2p3/2");
/// (tie.distance, tie.area_ratio) = (Some(5.7), Some(0.5));
/// let mut partner = GivenPeak::at(463.7);
/// partner.tie = Some(tie);
///
/// let mut settings = Settings::default();
/// settings.peaks = vec![main, partner];
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GivenPeak {
    /// Its name in the list, and in other peaks' ties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Where it is expected, in x units.
    pub position: f64,
    /// Bounds on its position; equal ends fix it. By default it may move by half a width.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub within: Option<Interval>,
    /// Bounds on its FWHM, in x units; equal ends fix it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fwhm: Option<Interval>,
    /// A formula of its own, in place of the shape that the others have.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shape: Option<Shape>,
    /// How it follows another given peak.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tie: Option<PeakTie>,
}

/// How one given peak follows another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PeakTie {
    /// The other peak's name.
    pub to: String,
    /// This position less the other's, in x units.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub distance: Option<f64>,
    /// This area over the other's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub area_ratio: Option<f64>,
    /// Whether the two have one FWHM.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub equal_width: bool,
    /// Whether the two have one shape, with the same parameters.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub equal_shape: bool,
}

impl GivenPeak {
    /// A peak near this position, with nothing else said of it.
    pub fn at(position: f64) -> Self {
        Self { name: None, position, within: None, fwhm: None, shape: None, tie: None }
    }

    /// Whether more is said of it than where to look.
    #[doc(hidden)]
    pub fn is_constrained(&self) -> bool {
        self.within.is_some() || self.fwhm.is_some() || self.shape.is_some() || self.tie.is_some()
    }

    /// The index of the peak that it is tied to.
    #[doc(hidden)]
    pub fn leader(&self, all: &[Self]) -> Option<usize> {
        let name = &self.tie.as_ref()?.to;
        all.iter().position(|other| other.name.as_ref() == Some(name))
    }

    /// It and the peaks that it follows, tie by tie. A circle ends after one more than there are.
    #[doc(hidden)]
    pub fn chain<'a>(&'a self, all: &'a [Self]) -> impl Iterator<Item = &'a Self> {
        std::iter::successors(Some(self), |peak| Some(&all[peak.leader(all)?])).take(all.len() + 1)
    }

    /// Its position, or where its ties put it.
    #[doc(hidden)]
    pub fn expected_position(&self, all: &[Self]) -> f64 {
        let mut distance = 0.0;
        for peak in self.chain(all) {
            match peak.tie.as_ref().and_then(|tie| tie.distance) {
                Some(step) => distance += step,
                None => return peak.position + distance,
            }
        }
        self.position
    }

    /// Its own formula, or that of the peak whose shape it is tied to.
    pub(crate) fn fitted_shape(&self, all: &[Self]) -> Option<Shape> {
        self.chain(all).find(|peak| !peak.follows_shape())?.shape
    }

    pub(crate) fn follows_shape(&self) -> bool {
        self.tie.as_ref().is_some_and(|tie| tie.equal_shape)
    }

    /// Its name in messages.
    #[doc(hidden)]
    pub fn title(&self) -> String {
        match &self.name {
            Some(name) => format!("the given peak “{name}”"),
            None => format!("the given peak at {}", self.position),
        }
    }

    fn fault(&self, all: &[Self], are_widths_known: bool) -> Option<&'static str> {
        let is_unordered = |bounds: &Interval| {
            bounds.low.partial_cmp(&bounds.high).is_none_or(|order| order.is_gt())
        };
        let count = |is_it: &dyn Fn(&Self) -> bool| all.iter().filter(|other| is_it(other)).count();
        let tie = self.tie.clone().unwrap_or(PeakTie::to(""));
        let faults = [
            (!self.position.is_finite(), "has no position; give a number in x units"),
            (
                self.within.iter().chain(&self.fwhm).any(is_unordered),
                "has bounds whose low end is not below the high one; swap them",
            ),
            (
                self.fwhm.is_some_and(|bounds| bounds.high <= 0.0),
                "has no width within its bounds; give positive ones",
            ),
            (
                self.fwhm.is_some_and(|bounds| bounds.low < bounds.high) && are_widths_known,
                "has bounds on a width that is fixed for all peaks; give it one value, or none",
            ),
            (
                self.shape == Some(Shape::Learned),
                "cannot learn a shape of its own; name a formula, or leave its shape out",
            ),
            (
                self.name.is_some() && count(&|other| other.name == self.name) > 1,
                "has the name of another; rename one",
            ),
            (
                count(&|other| {
                    (other.position, other.fwhm, other.shape)
                        == (self.position, self.fwhm, self.shape)
                }) > 1,
                "is given twice; leave one out, or give them unlike widths",
            ),
            (
                self.tie.is_some() && self.leader(all).is_none(),
                "is tied to a name that no given peak has; correct the name",
            ),
            (self.chain(all).count() > all.len(), "is tied in a circle; leave one tie out"),
            (
                tie.distance.is_some_and(|distance| !distance.is_finite()),
                "has a distance that is not a number; give one in x units",
            ),
            (
                tie.area_ratio.is_some_and(|ratio| !(1e-6..=1e6).contains(&ratio)),
                "has an area ratio outside 1e-6 to 1e6; correct it",
            ),
            (
                tie.distance.is_some() && self.within.is_some(),
                "has both bounds and a distance for its position; leave one out",
            ),
            (
                tie.equal_width && self.fwhm.is_some(),
                "has both bounds and a tie for its width; leave one out",
            ),
            (
                tie.equal_shape && self.shape.is_some() && self.shape != self.fitted_shape(all),
                "is tied to the shape of a peak that has another formula; leave its own out",
            ),
        ];
        faults.into_iter().find(|fault| fault.0).map(|fault| fault.1)
    }
}

impl PeakTie {
    /// A tie to the given peak of this name, which holds nothing yet.
    pub fn to(name: impl Into<String>) -> Self {
        Self {
            to: name.into(),
            distance: None,
            area_ratio: None,
            equal_width: false,
            equal_shape: false,
        }
    }
}

pub(super) fn check(peaks: &[GivenPeak], are_widths_known: bool) -> Result<(), String> {
    const MOST: usize = 500;
    if peaks.len() > MOST {
        return Err(format!(
            "{} peaks are given, and {MOST} is the most; let the fit find the others",
            peaks.len()
        ));
    }
    let fault = |peak: &GivenPeak| {
        Some(format!("{} {}", peak.title(), peak.fault(peaks, are_widths_known)?))
    };
    peaks.iter().find_map(fault).map_or(Ok(()), Err)
}
