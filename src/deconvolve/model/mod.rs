//! The model of a signal: peaks that share a PSF, on a baseline. All in scaled units.

mod binning;
mod equations;
mod optimise;
mod psf;

use std::ops::Range;

use rayon::prelude::*;

pub(super) use binning::Bins;
pub(super) use equations::{Freedom, PeakErrors};
pub(super) use optimise::{Effort, Optimum};
pub(super) use psf::{Psf, Swell, Trend};

use super::baseline::Background;
use super::prepare::rows_within;
use crate::solve::banded::Run;

/// Below this many peaks, threads cost more than they save.
const PARALLEL_PEAKS: usize = 48;
/// With more peaks than this, fits of the whole must be few and short.
pub(super) const MANY_PEAKS: usize = 500;

/// How a peak's width is bound to the PSF's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tie {
    /// It strays no more than the other peaks' do.
    Tied,
    /// It has shown that it needs its own.
    Own,
    /// The user set it.
    Locked(f64),
}

/// How far the user lets a peak move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hold {
    Automatic,
    /// Found automatically, but not by least squares.
    Onset,
    Near(f64),
    Fixed,
}

impl Hold {
    pub fn is_by_hand(self) -> bool {
        matches!(self, Self::Near(_) | Self::Fixed)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Component {
    pub position: f64,
    /// Negative for a dip.
    pub height: f64,
    /// ln(its width / the PSF's width at `anchor`)
    pub stretch: f64,
    pub skew: f64,
    /// Where it reads the PSF's trends; still during a fit, so that moving does not reshape it.
    pub anchor: f64,
    pub tie: Tie,
    pub hold: Hold,
    /// In standard deviations; infinite until it has been tested.
    pub significance: f64,
    /// The misfit around it when more detail was last tried there in vain.
    pub tried_at: f64,
}

impl Component {
    pub fn new(position: f64, height: f64, stretch: f64) -> Self {
        Self {
            position,
            height,
            stretch,
            skew: 0.0,
            anchor: position,
            tie: Tie::Tied,
            hold: Hold::Automatic,
            significance: f64::INFINITY,
            tried_at: 0.0,
        }
    }
}

/// Samples to fit.
#[derive(Clone, Copy)]
pub(super) struct Samples<'a> {
    pub x: &'a [f64],
    pub y: &'a [f64],
    /// One over each standard deviation; zero for a sample that does not count.
    pub weight: &'a [f64],
}

#[derive(Clone)]
pub(super) struct Model {
    /// By position, except during a fit.
    pub peaks: Vec<Component>,
    pub psf: Psf,
    pub background: Background,
}

impl Model {
    pub fn with_peaks(&self, peaks: Vec<Component>) -> Self {
        let mut model = Self { peaks, psf: self.psf.clone(), background: self.background.clone() };
        model.sort();
        model
    }

    pub fn is_large(&self) -> bool {
        self.peaks.len() > MANY_PEAKS
    }

    /// What fits before the last may change. An excerpt serves a large model's PSF well enough.
    pub fn working(&self, freedom: Freedom) -> Freedom {
        if self.is_large() { Freedom::PEAKS_AND_BASELINE } else { freedom }
    }

    pub fn sort(&mut self) {
        self.peaks.sort_by(|a, b| a.position.total_cmp(&b.position));
    }

    /// `y` less the baseline and the peaks.
    pub fn residual(&self, x: &[f64], y: &[f64]) -> Vec<f64> {
        let mut residual = y.to_vec();
        self.background.add_to(x, -1.0, &mut residual);
        add_peaks(&self.psf, &self.peaks, x, -1.0, &mut residual);
        residual
    }
}

/// `sums += factor · peaks`
pub(super) fn add_peaks(psf: &Psf, peaks: &[Component], x: &[f64], factor: f64, sums: &mut [f64]) {
    let place = |k: usize| {
        let profile = psf.profile(&peaks[k]);
        (rows_of(x, &peaks[k], psf.extent(&peaks[k], &profile)), profile)
    };
    overlay(peaks.len(), x, sums, place, |k, profile, x, sums| {
        profile.add_to(peaks[k].position, factor * peaks[k].height, x, sums)
    });
}

/// Adds something for each of `count` peaks to `sums`. `place` gives its rows and what `add`
/// needs to know; `add` may get those rows in several parts.
pub(super) fn overlay<T: Send + Sync>(
    count: usize,
    x: &[f64],
    sums: &mut [f64],
    place: impl Fn(usize) -> (Range<usize>, T) + Sync + Send,
    add: impl Fn(usize, &T, &[f64], &mut [f64]) + Sync,
) {
    /// Rows that one thread takes at a time.
    const STRETCH: usize = 2048;
    if count < PARALLEL_PEAKS || x.len() <= STRETCH {
        for k in 0..count {
            let (rows, known) = place(k);
            add(k, &known, &x[rows.clone()], &mut sums[rows]);
        }
        return;
    }
    let all: Vec<_> = (0..count).into_par_iter().with_min_len(256).map(place).collect();
    let mut touching = vec![Vec::new(); x.len().div_ceil(STRETCH)];
    for (k, (rows, _)) in all.iter().enumerate().filter(|(_, (rows, _))| !rows.is_empty()) {
        touching[rows.start / STRETCH..rows.end.div_ceil(STRETCH)]
            .iter_mut()
            .for_each(|list| list.push(k));
    }
    sums.par_chunks_mut(STRETCH).zip(touching).enumerate().for_each(
        |(stretch, (sums, touching))| {
            let first = stretch * STRETCH;
            for k in touching {
                let (rows, known) = &all[k];
                let (start, end) = (rows.start.max(first), rows.end.min(first + sums.len()));
                add(k, known, &x[start..end], &mut sums[start - first..end - first]);
            }
        },
    );
}

/// The rows at these offsets from a peak.
pub(super) fn rows_of(x: &[f64], peak: &Component, offsets: Range<f64>) -> Range<usize> {
    rows_within(x, peak.position + offsets.start..peak.position + offsets.end)
}

/// A column that owns its values.
pub(super) struct Column {
    pub start: usize,
    pub values: Vec<f64>,
}

impl Column {
    pub fn run(&self) -> Run<'_> {
        Run { start: self.start, values: &self.values }
    }
}
