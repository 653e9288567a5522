//! NNLS over shifted PSFs proposes every peak: on the signal at first, then on what a fit leaves.

mod dictionary;
mod rivals;

use std::ops::Range;

use dictionary::{Dictionary, Grid};

use super::error::FitError;
use super::fitting::{Feature, Rows};
use super::model::Lines;
use super::settings::Estimator;
use super::survey::Bump;
use super::tuning::{FEWEST_COLUMNS, MARGIN, SHIFTS_PER_FWHM, WIDE};
use crate::control::Control;
use crate::psf::Profile;
use crate::solve::banded::{ColumnSource, solve_in_blocks};
use crate::solve::noise_level;

/// Resolves coefficients 0.3 FWHM apart.
pub(super) const SHARPENING: f64 = 3.0;
/// A Gaussian's FWHM², in its variance: 8 ln 2.
const FWHM_SQUARED: f64 = 5.545;
/// In FWHM: a bump is a band if one that is `WIDE` times narrower lies this near.
const BAND_REACH: f64 = 1.5;
/// In FWHM: a band's atoms lie this near its top, and a hill's core this near its summit.
const BAND_TOP: f64 = 0.4;
const CORE: f64 = 0.8;
/// In a crest's FWHM: its atoms, which must be able to build a narrower peak.
const CREST_ATOM: f64 = 0.7;

/// The paper's (1 + M)·√(2 ln p), in σ, for a signal that is this many FWHM long.
pub(super) fn default_threshold(widths: f64) -> f64 {
    noise_level(1.0, MARGIN, (SHIFTS_PER_FWHM * widths).max(FEWEST_COLUMNS) as usize)
}

/// A non-zero coefficient, or several merged into one possible peak.
#[derive(Clone, Copy, Debug)]
pub(super) struct Proposal {
    pub position: f64,
    /// Negative for a dip.
    pub height: f64,
    pub fwhm: f64,
    /// In σ: what it adds to its taller neighbours. Zero until coefficients are merged.
    pub gain: f64,
}

impl Proposal {
    pub fn feature(&self) -> Feature {
        Feature { position: self.position, fwhm: self.fwhm }
    }

    fn area(&self) -> f64 {
        self.height * self.fwhm
    }

    /// A Gaussian stands in for the PSF.
    fn at(&self, x: f64, sharpening: f64) -> f64 {
        self.height * (-(2.0 * sharpening * (x - self.position) / self.fwhm).powi(2)).exp2()
    }

    /// One peak with the area, centre and spread of these.
    fn joined(parts: &[Self]) -> Self {
        let area: f64 = parts.iter().map(Self::area).sum();
        let mean = |of: &dyn Fn(&Self) -> f64| {
            parts.iter().map(|part| part.area() * of(part)).sum::<f64>() / area
        };
        let position = mean(&|part| part.position);
        let fwhm =
            mean(&|part| part.fwhm.powi(2) + FWHM_SQUARED * (part.position - position).powi(2))
                .sqrt();
        Self { position, height: area / fwhm, fwhm, gain: 0.0 }
    }
}

/// The raw outcome of NNLS.
#[derive(Clone, Default)]
pub(super) struct Sparse {
    pub coefficients: Vec<Proposal>,
    pub kkt_residual: f64,
    pub stopped_short: bool,
}

pub(super) struct Proposer<'a> {
    pub rows: &'a Rows,
    pub profile: &'a Profile,
    pub lines: &'a Lines,
    pub method: Estimator,
    /// In σ: a column that would gain less need not enter. Zero gives the exact solution.
    pub slack: f64,
    pub control: &'a Control,
}

impl Proposer<'_> {
    /// Solves for `target`, on the rows, with atoms of this sign. Adds the outcome to `sparse`, and
    /// returns how many coefficients that added.
    pub fn solve(
        &self,
        target: &[f64],
        sign: f64,
        stretches: impl Iterator<Item = Range<f64>>,
        fwhm_at: impl Fn(f64) -> f64,
        sparse: &mut Sparse,
    ) -> Result<Vec<Proposal>, FitError> {
        let Self { rows, profile, lines, .. } = *self;
        let dictionary = Dictionary::new(rows, profile, lines, stretches, fwhm_at, Grid::USUAL);
        self.solve_on(dictionary, target, sign, sparse)
    }

    /// The coefficients of the profile itself at every `step` of `stretch`, with its whole tail.
    pub fn at_every(
        &self,
        step: f64,
        stretch: Range<f64>,
        target: &[f64],
        sparse: &mut Sparse,
    ) -> Result<Vec<Proposal>, FitError> {
        let Self { rows, profile, lines, .. } = *self;
        let grid = Grid { shifts_per_fwhm: profile.fwhm / step, reach: 2.0 * Grid::USUAL.reach };
        let stretches = std::iter::once(stretch);
        let dictionary = Dictionary::new(rows, profile, lines, stretches, |_| profile.fwhm, grid);
        self.solve_on(dictionary, target, 1.0, sparse)
    }

    fn solve_on(
        &self,
        dictionary: Dictionary<'_>,
        target: &[f64],
        sign: f64,
        sparse: &mut Sparse,
    ) -> Result<Vec<Proposal>, FitError> {
        if dictionary.count() == 0 {
            return Ok(Vec::new());
        }
        let target: Vec<f64> =
            target.iter().zip(&dictionary.weights).map(|(y, by)| sign * y * by).collect();
        let solution = match self.method {
            Estimator::Nnls => {
                solve_in_blocks(&dictionary, target, self.slack, &|| self.control.is_cancelled())
            }
            rival => rivals::solve(rival, &dictionary, &target, self.control)?,
        };
        let found: Vec<Proposal> = (solution.coefficients.iter().zip(&dictionary.atoms))
            .filter(|(value, _)| **value > 0.0)
            .map(|(value, atom)| Proposal {
                position: atom.position,
                height: sign * value,
                fwhm: atom.fwhm,
                gain: 0.0,
            })
            .collect();
        sparse.coefficients.extend(&found);
        sparse.kkt_residual = sparse.kkt_residual.max(solution.kkt_residual);
        sparse.stopped_short |= !solution.converged;
        Ok(found)
    }

    /// The possible peaks of this sign in what the rows' model leaves. Atoms are as wide as the
    /// nearest of `bumps`, or else as `usual_fwhm` says. Narrow atoms could build any broad peak,
    /// so bands under narrower bumps get a dictionary of their own. A `sharpening` over 1 tells
    /// coefficients apart that show no valley.
    pub fn propose(
        &self,
        sign: f64,
        bumps: &[Bump],
        usual_fwhm: impl Fn(f64) -> f64,
        sharpening: f64,
        sparse: &mut Sparse,
    ) -> Result<Vec<Proposal>, FitError> {
        let (own, opposite): (Vec<Bump>, Vec<Bump>) =
            bumps.iter().partition(|bump| bump.height * sign > 0.0);
        let is_band = |bump: &Bump| {
            let first = own
                .partition_point(|other| other.position < bump.position - BAND_REACH * bump.fwhm);
            let mut near = own[first..]
                .iter()
                .take_while(|other| other.position < bump.position + BAND_REACH * bump.fwhm);
            near.any(|other| WIDE * other.fwhm < bump.fwhm)
        };
        let (bands, lines): (Vec<Bump>, Vec<Bump>) = own.iter().partition(|bump| is_band(bump));
        let without = |others: &[&[Bump]]| {
            let mut target: Vec<f64> =
                self.rows.y.iter().zip(&self.rows.level).map(|(y, level)| y - level).collect();
            others
                .iter()
                .copied()
                .flatten()
                .for_each(|bump| bump.add_to(&self.rows.x, -1.0, &mut target));
            target
        };
        let line_width = |x: f64| {
            nearest(&lines, x)
                .filter(|bump| (bump.position - x).abs() < 2.0 * bump.fwhm)
                .map_or_else(|| usual_fwhm(x), |bump| bump.fwhm)
        };
        let everywhere = std::iter::once(f64::NEG_INFINITY..f64::INFINITY);
        let found =
            self.solve(&without(&[&bands, &opposite]), sign, everywhere, line_width, sparse)?;
        let mut proposals = self.merge(&found, sharpening);
        if !bands.is_empty() {
            let around = bands.iter().map(|band| {
                band.position - BAND_TOP * band.fwhm..band.position + BAND_TOP * band.fwhm
            });
            let band_width = |x: f64| nearest(&bands, x).map_or(1.0, |band| band.fwhm);
            let found =
                self.solve(&without(&[&lines, &opposite]), sign, around, band_width, sparse)?;
            proposals.extend(self.merge(&found, 1.0));
        }
        Ok(proposals)
    }

    /// One proposal for each hill that the coefficients make together.
    fn merge(&self, found: &[Proposal], sharpening: f64) -> Vec<Proposal> {
        let level = |k: usize, x: f64| {
            let is_near = |other: &&Proposal| {
                (other.position - x).abs() * sharpening < 2.0 * other.fwhm.max(found[k].fwhm)
            };
            let near = found[..k]
                .iter()
                .rev()
                .take_while(is_near)
                .chain(found[k..].iter().take_while(is_near));
            near.map(|other| other.at(x, sharpening).abs()).sum::<f64>()
        };
        let tops: Vec<f64> = (0..found.len()).map(|k| level(k, found[k].position)).collect();
        // The first coefficient of each hill, with the level of the valley before it.
        let mut starts = vec![(0, 0.0)];
        for k in 1..found.len() {
            let between = level(k, 0.5 * (found[k - 1].position + found[k].position));
            let is_rising_again = k > 1
                && tops[k] > tops[k - 1]
                && tops[k - 2] > tops[k - 1]
                && starts[starts.len() - 1].0 != k - 1;
            if between < tops[k - 1].min(tops[k]) || is_rising_again {
                starts.push((k, between.min(tops[k - 1])));
            }
        }
        starts.push((found.len(), 0.0));
        let summit = |hill: &[(usize, f64)]| {
            (hill[0].0..hill[1].0).max_by(|&a, &b| tops[a].total_cmp(&tops[b]))
        };
        let summits: Vec<usize> = starts.windows(2).filter_map(summit).collect();
        let proposal = |(index, &top): (usize, &usize)| {
            let hill = &found[starts[index].0..starts[index + 1].0];
            let is_core = |part: &&Proposal| {
                (part.position - found[top].position).abs() < CORE * found[top].fwhm
            };
            let mut joined =
                Proposal::joined(&hill.iter().filter(is_core).copied().collect::<Vec<_>>());
            let col = |other: Option<&usize>, valley: f64| {
                other.filter(|&&other| tops[other] > tops[top]).map_or(0.0, |_| valley)
            };
            let before = col(summits.get(index.wrapping_sub(1)), starts[index].1);
            let prominence =
                1.0 - before.max(col(summits.get(index + 1), starts[index + 1].1)) / tops[top];
            joined.gain = (2.0 * prominence).min(1.0)
                * joined.height.abs()
                * self.rows.norm(joined.feature());
            joined
        };
        summits.iter().enumerate().map(proposal).collect()
    }

    /// For each of `places`, which are sorted, the peak that the coefficients nearest to it make.
    pub fn pool(&self, places: &[Feature], sparse: &mut Sparse) -> Result<Vec<Proposal>, FitError> {
        let owner = |x: f64| {
            let next = places.partition_point(|place| place.position < x);
            let distance = |&k: &usize| (places[k].position - x).abs() / places[k].fwhm;
            (next.saturating_sub(2)..places.len().min(next + 2))
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .unwrap_or(0)
        };
        let target: Vec<f64> =
            self.rows.y.iter().zip(&self.rows.level).map(|(y, level)| y - level).collect();
        let stretches =
            places.iter().map(|place| place.position - place.fwhm..place.position + place.fwhm);
        let mut areas = vec![0.0; places.len()];
        for part in
            self.solve(&target, 1.0, stretches, |x| CREST_ATOM * places[owner(x)].fwhm, sparse)?
        {
            areas[owner(part.position)] += part.area();
        }
        let proposal = |(&place, area): (&Feature, f64)| {
            let (Feature { position, fwhm }, height) = (place, area / place.fwhm);
            Proposal { position, height, fwhm, gain: height * self.rows.norm(place) }
        };
        Ok(places.iter().zip(areas).map(proposal).collect())
    }

    /// The `most` tallest peaks that atoms `fwhm` wide make of `target` over `stretch`.
    pub fn tallest(
        &self,
        target: &[f64],
        sign: f64,
        stretch: Range<f64>,
        fwhm: f64,
        most: usize,
    ) -> Option<Vec<Proposal>> {
        let found = self
            .solve(target, sign, std::iter::once(stretch), |_| fwhm, &mut Sparse::default())
            .ok()?;
        let mut hills = self.merge(&found, SHARPENING);
        hills.sort_by(|a, b| b.height.abs().total_cmp(&a.height.abs()));
        hills.truncate(most);
        (!hills.is_empty()).then_some(hills)
    }

    /// The two peaks that best stand for what atoms `fwhm` wide make of `target` over `stretch`.
    pub fn divide(
        &self,
        target: &[f64],
        sign: f64,
        stretch: Range<f64>,
        fwhm: f64,
    ) -> Option<[Proposal; 2]> {
        let found = self
            .solve(target, sign, std::iter::once(stretch), |_| fwhm, &mut Sparse::default())
            .ok()?;
        let halves = (1..found.len())
            .map(|cut| [Proposal::joined(&found[..cut]), Proposal::joined(&found[cut..])]);
        let spread =
            |[a, b]: &[Proposal; 2]| a.area() * b.area() * (a.position - b.position).powi(2);
        halves.max_by(|a, b| spread(a).total_cmp(&spread(b)))
    }
}

/// Of bumps sorted by position, the nearest in its own widths.
pub(super) fn nearest(bumps: &[Bump], x: f64) -> Option<&Bump> {
    let next = bumps.partition_point(|bump| bump.position < x);
    let distance = |bump: &Bump| (bump.position - x).abs() / bump.fwhm;
    bumps[next.saturating_sub(1)..bumps.len().min(next + 1)]
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
