//! The further lines of a PSF that is a group: a multiplet, or the lobes of a measured one.

use crate::deconvolve::data::Frame;
use crate::deconvolve::settings::{Anode, Group, Multiplet};
use crate::psf::{Family, Lobe};

/// Empty for a PSF of one line.
#[derive(Debug, Default)]
pub(in crate::deconvolve) struct Lines {
    multiplet: Option<(Multiplet, Frame)>,
    /// Those after the main one.
    lobes: Vec<Lobe>,
    /// The FWHM in which their offsets are given.
    lobe_unit: f64,
}

/// One of the further lines.
#[derive(Clone, Copy)]
pub(in crate::deconvolve) struct Satellite<'a> {
    pub offset: f64,
    /// Its height and its FWHM over the main line's.
    pub share: f64,
    pub widening: f64,
    /// `None` if it is shaped like the main line.
    pub family: Option<&'a Family>,
}

impl Satellite<'_> {
    pub const MAIN: Self = Self { offset: 0.0, share: 1.0, widening: 1.0, family: None };
}

impl Lines {
    /// `lobes` starts with the main line, whose FWHM is `fwhm`.
    pub fn new(multiplet: Option<Multiplet>, frame: Frame, lobes: Vec<Lobe>, fwhm: f64) -> Self {
        Self {
            multiplet: multiplet.map(|lines| (lines, frame)),
            lobes: lobes.into_iter().skip(1).collect(),
            lobe_unit: fwhm,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.multiplet.is_none() && self.lobes.is_empty()
    }

    /// Those that go with a main line at `position`.
    pub fn at(&self, position: f64) -> Vec<Satellite<'_>> {
        if self.is_empty() {
            return Vec::new();
        }
        let mut lines = vec![Satellite::MAIN];
        if let Some((Multiplet(group), frame)) = &self.multiplet {
            let line = |offset: f64, share: f64| Satellite {
                offset: offset / frame.x_unit,
                share,
                ..Satellite::MAIN
            };
            match group {
                Group::Anode(anode) => {
                    lines.push(line(anode.splitting(frame.signal_x(position)), Anode::RATIO))
                }
                Group::Lines(others) => {
                    lines.extend(others.iter().map(|other| line(other.offset, other.ratio)))
                }
            }
        }
        for line in lines.clone() {
            lines.extend(self.lobes.iter().map(|lobe| Satellite {
                offset: line.offset + lobe.offset * self.lobe_unit,
                share: line.share * lobe.height,
                widening: lobe.width,
                family: Some(&lobe.family),
            }));
        }
        lines.split_off(1)
    }

    /// The offsets of the outermost lines, the main one included.
    pub fn span(&self, position: f64) -> std::ops::Range<f64> {
        self.at(position)
            .iter()
            .fold(0.0..0.0, |all, line| all.start.min(line.offset)..all.end.max(line.offset))
    }
}
