//! A profile as the numbers that make it again, for project files.

use serde::{Deserialize, Serialize};

use super::{Contour, Line, Profile, slot};
use crate::psf::{Family, Lobe, Shape};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    form: Source,
    fwhm: f64,
    /// The contour after its width, without trailing zeros.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    traits: Vec<f64>,
    #[serde(default, skip_serializing_if = "is_zero")]
    rise: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    absorbance: f64,
    /// Whether it is only the sum of its `lines`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_sum: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    lines: Vec<LineRecipe>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Source {
    Formula(Shape),
    /// This line of the measured PSF.
    Measured(usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct LineRecipe {
    offset: f64,
    share: f64,
    profile: Recipe,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

impl Recipe {
    pub fn of(profile: &Profile) -> Self {
        let traits = &profile.contour[slot::PARAMETER..];
        let line = |line: &Line| LineRecipe {
            offset: line.offset,
            share: line.share,
            profile: Self::of(&line.profile),
        };
        Self {
            form: match profile.family {
                Family::Formula(shape) => Source::Formula(shape),
                Family::Measured { lobe, .. } => Source::Measured(lobe),
            },
            fwhm: profile.fwhm,
            traits: traits
                [..traits.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1)]
                .to_vec(),
            rise: profile.rise,
            absorbance: profile.absorbance,
            is_sum: profile.own_share == 0.0,
            lines: profile.lines.iter().map(line).collect(),
        }
    }

    /// `None` if the numbers make no profile. `lobes` are those of the measured PSF.
    pub fn make(&self, lobes: &[Lobe]) -> Option<Profile> {
        /// No fit gives a larger trait.
        const LARGEST: f64 = 20.0;
        let family = match self.form {
            Source::Formula(shape) => Family::Formula(shape),
            Source::Measured(lobe) => lobes.get(lobe)?.family.clone(),
        };
        let mut contour = Contour::default();
        contour
            .get_mut(slot::PARAMETER..slot::PARAMETER + self.traits.len())?
            .copy_from_slice(&self.traits);
        let Self { fwhm, rise, absorbance, .. } = *self;
        if !(fwhm.is_normal() && fwhm > 0.0) || contour.iter().any(|value| value.abs() > LARGEST) {
            return None;
        }
        let line = |line: &LineRecipe| {
            Some(Line {
                offset: line.offset,
                share: line.share,
                profile: line.profile.make(lobes)?,
            })
        };
        Some(Profile {
            rise,
            absorbance,
            own_share: f64::from(!self.is_sum),
            lines: self.lines.iter().map(line).collect::<Option<_>>()?,
            ..Profile::new(&family, &contour, 0.0).scaled(fwhm)
        })
    }
}
