//! One peak's shape and width: (1 − η)·core + η·Lorentzian, where the core is a family's
//! table, corrected on each side.

mod area;
mod recipe;
mod runs;

use std::ops::Range;

use super::family::Blend;
use super::form::{Form, Place, half_point};
use super::warp::Warp;
use super::{Family, NODES_PER_SIDE, Shape};
pub use recipe::Recipe;

/// The places of the numbers in a [`Contour`].
pub mod slot {
    /// ln(FWHM) of the core before it is corrected.
    pub const WIDTH: usize = 0;
    /// The family's own parameter.
    pub const PARAMETER: usize = 1;
    /// The Lorentzian's share of the height.
    pub const LORENTZIAN_FRACTION: usize = 2;
    /// In its place, the second parameter of a family that has a Gaussian broadening.
    pub const BROADENING: usize = LORENTZIAN_FRACTION;
    /// The shape corrections of the left side from the apex outwards, then those of the right.
    pub const SHAPE_CORRECTIONS: usize = 3;
    pub const COUNT: usize = SHAPE_CORRECTIONS + 2 * super::NODES_PER_SIDE;
}

/// All that describes a profile within its family.
pub type Contour = [f64; slot::COUNT];

/// Height 1, with the apex at offset 0.
#[derive(Clone, Debug)]
pub struct Profile {
    /// Shape corrections and the Lorentzian fraction change the true one a little; see [`Self::width`].
    pub fwhm: f64,
    per_fwhm: f64,
    blend: Blend,
    lorentzian_fraction: f64,
    /// Left and right.
    warps: Option<Box<[Warp; 2]>>,
    /// The distance, in FWHM, beyond which the core is nothing on each side.
    core_ends: [f64; 2],
    /// An instant rise is spread over this width, the sample step, so that it can be moved.
    rise: f64,
    /// If positive, the profile is that of a band of this natural absorbance, seen in transmission.
    absorbance: f64,
    /// What it was made from.
    family: Family,
    contour: Contour,
    /// The further lines of a group, and the height of this one among them.
    lines: Vec<Line>,
    own_share: f64,
}

/// A line that goes with another.
#[derive(Clone, Debug)]
pub struct Line {
    pub offset: f64,
    /// Of the group's height.
    pub share: f64,
    pub profile: Profile,
}

/// A quantity of a profile, with its derivatives.
#[derive(Clone, Copy, Default)]
pub struct Slopes {
    pub value: f64,
    pub by_position: f64,
    pub by_contour: Contour,
}

impl Slopes {
    fn add(&mut self, factor: f64, other: &Self) {
        self.value += factor * other.value;
        self.by_position += factor * other.by_position;
        (self.by_contour.iter_mut().zip(other.by_contour))
            .for_each(|(sum, by)| *sum += factor * by);
    }
}

impl Profile {
    pub fn new(family: &Family, contour: &Contour, sample_step: f64) -> Self {
        let (fwhm, blend) = (
            contour[slot::WIDTH].exp(),
            family.blend(contour[slot::PARAMETER], contour[slot::BROADENING]),
        );
        let side =
            |side: usize| Warp::new(&contour[slot::SHAPE_CORRECTIONS + side * NODES_PER_SIDE..]);
        let mut profile = Self {
            fwhm,
            per_fwhm: fwhm.recip(),
            rise: if blend.forms[0].rises_at_once() { sample_step } else { 0.0 },
            lorentzian_fraction: if blend.by_broadening.is_some() {
                0.0
            } else {
                contour[slot::LORENTZIAN_FRACTION]
            },
            blend,
            warps: family.is_learned().then(|| Box::new([side(0), side(1)])),
            core_ends: [0.0; 2],
            absorbance: 0.0,
            family: family.clone(),
            contour: *contour,
            lines: Vec::new(),
            own_share: 1.0,
        };
        profile.core_ends = [0, 1].map(|side| profile.core_reach(side, |form| form.ends[side]));
        profile
    }

    /// A shape with a typical value for its parameter, such as an EMG's tail.
    pub fn typical(shape: Shape, fwhm: f64) -> Self {
        let (family, mut contour) = (Family::Formula(shape), Contour::default());
        contour[slot::PARAMETER] = family.parameter().map_or(0.0, |parameter| parameter.typical);
        Self::new(&family, &contour, 0.0).scaled(fwhm)
    }

    /// The same profile on an axis whose numbers are `factor` times as large.
    pub fn scaled(&self, factor: f64) -> Self {
        let fwhm = self.fwhm * factor;
        let line = |line: &Line| Line {
            offset: line.offset * factor,
            share: line.share,
            profile: line.profile.scaled(factor),
        };
        let lines = self.lines.iter().map(line).collect();
        Self { fwhm, per_fwhm: fwhm.recip(), rise: self.rise * factor, lines, ..self.clone() }
    }

    /// What it is made from, at its present width.
    pub fn contour(&self) -> Contour {
        let mut contour = self.contour;
        contour[slot::WIDTH] = self.fwhm.ln();
        contour
    }

    /// The main line of a multiplet, with the others.
    pub fn with_lines(self, lines: Vec<Line>) -> Self {
        Self { lines, ..self }
    }

    /// The sum of these lines, of which there is at least one.
    pub fn of_lines(lines: Vec<Line>) -> Self {
        let first = lines[0].profile.clone();
        Self { own_share: 0.0, lines, ..first }
    }

    /// The dip that this band makes in transmission, at depth 1. Its slopes are not kept.
    pub fn transmitted(mut self, absorbance: f64) -> Self {
        for line in &mut self.lines {
            line.profile.absorbance = absorbance * line.share;
            line.share = (-line.profile.absorbance).exp_m1() / (-absorbance).exp_m1();
        }
        Self { absorbance, ..self }
    }

    /// The value at `offset` x units from the apex.
    #[inline(always)]
    pub fn at(&self, offset: f64) -> f64 {
        if self.lines.is_empty() { self.line_at(offset) } else { self.group_at(offset) }
    }

    #[inline(never)]
    fn group_at(&self, offset: f64) -> f64 {
        let others =
            self.lines.iter().map(|line| line.share * line.profile.at(offset - line.offset));
        self.own_share * self.line_at(offset) + others.sum::<f64>()
    }

    /// The value of the main line alone.
    #[inline(always)]
    pub fn line_at(&self, offset: f64) -> f64 {
        if offset.abs() < 0.5 * self.rise {
            return self.rising(offset).value;
        }
        let (side, distance) = (usize::from(offset >= 0.0), offset.abs() * self.per_fwhm);
        let mut value = 0.0;
        if distance < self.core_ends[side] {
            let warped = self.warps.as_ref().map_or(distance, |warps| warps[side].at(distance).0);
            value = self.blend.value(Place::new(side, warped));
        }
        value = self.with_lorentzian(value, distance);
        if self.absorbance > 0.0 {
            value = (-self.absorbance * value).exp_m1() / (-self.absorbance).exp_m1();
        }
        value
    }

    #[inline(always)]
    pub fn slopes(&self, offset: f64) -> Slopes {
        if self.lines.is_empty() { self.line_slopes(offset) } else { self.group_slopes(offset) }
    }

    /// The lines share their contour, and keep their offsets.
    #[inline(never)]
    fn group_slopes(&self, offset: f64) -> Slopes {
        let mut slopes = self.line_slopes(offset);
        for line in &self.lines {
            slopes.add(line.share, &line.profile.line_slopes(offset - line.offset));
        }
        slopes
    }

    #[inline(always)]
    fn line_slopes(&self, offset: f64) -> Slopes {
        if offset.abs() < 0.5 * self.rise { self.rising(offset) } else { self.smooth(offset) }
    }

    #[inline(always)]
    fn smooth(&self, offset: f64) -> Slopes {
        let (side, distance) = (usize::from(offset >= 0.0), offset.abs() * self.per_fwhm);
        let (mut slopes, mut core, mut by_distance) = (Slopes::default(), 0.0, 0.0);
        let core_share = 1.0 - self.lorentzian_fraction;
        if distance < self.core_ends[side] {
            let warp = self.warps.as_ref().map(|warps| &warps[side]);
            let (warped, pace) = warp.map_or((distance, 1.0), |warp| warp.at(distance));
            let Blend { forms: [first, second], share, rate, by_broadening } = &self.blend;
            let place = Place::new(side, warped);
            let (value, slope) = (first.value(place), first.slope(place));
            let change = second.value(place) - value;
            let slope = core_share * (slope + share * (second.slope(place) - slope));
            (core, by_distance) = (value + share * change, slope * pace);
            slopes.by_contour[slot::PARAMETER] = core_share * rate * change;
            if let Some(slope) = by_broadening {
                slopes.by_contour[slot::BROADENING] = slope.value(place);
            }
            if let Some(warp) = warp {
                warp.slopes(
                    distance,
                    slope,
                    &mut slopes.by_contour[slot::SHAPE_CORRECTIONS + side * NODES_PER_SIDE..],
                );
            }
        }
        slopes.value = core;
        if self.warps.is_some() {
            let wing = lorentzian(distance);
            slopes.value += self.lorentzian_fraction * (wing - core);
            // A share under 0 or over 1 takes one part from the other, down to nothing.
            if slopes.value < 0.0 && self.lorentzian_fraction != 0.0 {
                return Slopes::default();
            }
            slopes.by_contour[slot::LORENTZIAN_FRACTION] = wing - core;
            by_distance -= self.lorentzian_fraction * 8.0 * distance * wing * wing;
        }
        slopes.by_position = by_distance * self.per_fwhm * [1.0, -1.0][side];
        slopes.by_contour[slot::WIDTH] = -by_distance * distance;
        slopes
    }

    #[cold]
    fn rising(&self, offset: f64) -> Slopes {
        let (top, mut slopes) = (self.smooth(0.5 * self.rise), Slopes::default());
        slopes.add(offset / self.rise + 0.5, &top);
        Slopes { by_position: -top.value / self.rise, ..slopes }
    }

    fn core_reach(&self, side: usize, reach: impl Fn(&Form) -> f64) -> f64 {
        let [first, second] = &self.blend.forms;
        let warped = reach(first).max(reach(second));
        self.warps.as_ref().map_or(warped, |warps| warps[side].inverse(warped))
    }

    /// The offsets outside which the profile is below about `level`.
    pub fn extent(&self, level: f64) -> Range<f64> {
        let with = |all: Range<f64>, line: &Line| {
            let own = line.profile.extent((level / line.share.abs()).min(0.5));
            all.start.min(line.offset + own.start)..all.end.max(line.offset + own.end)
        };
        self.lines.iter().fold(self.line_extent(level), with)
    }

    pub fn line_extent(&self, level: f64) -> Range<f64> {
        let level = level / self.absorbance.max(1.0);
        let wing = 0.5 * (self.lorentzian_fraction / level - 1.0).clamp(0.0, 1e12).sqrt();
        let reach = |side| {
            self.core_reach(side, |form| form.reach(side, level)).max(wing) * self.fwhm
                + 0.5 * self.rise
        };
        -reach(0)..reach(1)
    }

    /// The main line's full width at half maximum.
    pub fn width(&self) -> Slopes {
        let mut width = Slopes { value: self.fwhm, ..Slopes::default() };
        if self.warps.is_some() || self.absorbance > 0.0 {
            width.value = 0.0;
            for direction in [-self.fwhm, self.fwhm] {
                let offset = direction * half_point(|distance| self.line_at(direction * distance));
                let there = self.smooth(offset);
                let steepness = there.by_position.abs().max(1e-3 * self.per_fwhm);
                width.add(steepness.recip(), &Slopes { value: offset.abs() * steepness, ..there });
            }
        }
        width.by_contour[slot::WIDTH] = width.value;
        Slopes { by_position: 0.0, ..width }
    }
}

/// Of unit FWHM.
#[inline(always)]
fn lorentzian(distance: f64) -> f64 {
    (1.0 + 4.0 * distance * distance).recip()
}

#[cfg(test)]
mod tests;
