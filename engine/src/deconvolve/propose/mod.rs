//! NNLS over shifted PSFs proposes every peak: on the signal at first, then on what a fit leaves.

mod dictionary;
mod rivals;

use std::ops::Range;

use dictionary::{Atom, Dictionary, Psf};

use super::error::FitError;
use super::fitting::{Bins, Feature};
use super::model::{Component, Lines, Population};
use super::settings::Estimator;
use super::tuning::{FEWEST_COLUMNS, MARGIN, SHIFTS_PER_FWHM};
use crate::control::Control;
use crate::psf::Profile;
use crate::solve::banded::solve_in_blocks;
use crate::solve::noise_level;

/// Resolves coefficients 0.3 FWHM apart.
const SHARPENING: f64 = 3.0;
/// A Gaussian's FWHM², in its variance: 8 ln 2.
const FWHM_SQUARED: f64 = 5.545;
/// In FWHM: the core of a hill of coefficients lies this near its top.
const CORE: f64 = 0.8;
/// In a site's FWHM: its PSF, which must be able to build a narrower peak.
const SITE_PSF: f64 = 0.8;
/// The shifts on each side of a site. They reach half its width.
const SITE_SHIFTS: i32 = 4;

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

impl From<&Component> for Proposal {
    fn from(peak: &Component) -> Self {
        Self { position: peak.position, height: peak.height, fwhm: peak.fwhm(), gain: 0.0 }
    }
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
    /// The dictionary is kept only if this starts as `Some`.
    pub dictionary: Option<Kept>,
}

/// The PSFs of a dictionary, each with all its columns. Their heights are the coefficients.
pub(super) type Kept = Vec<(Profile, Vec<Proposal>)>;

pub(super) struct Proposer<'a> {
    pub bins: &'a Bins,
    pub profile: &'a Profile,
    pub lines: &'a Lines,
    pub method: Estimator,
    /// In σ: a column that would gain less need not enter. Zero gives the exact solution.
    pub slack: f64,
    pub control: &'a Control,
}

impl Proposer<'_> {
    /// Solves for `target`, on the bins, with atoms of this sign. Adds the outcome to `sparse`, and
    /// returns how many coefficients that added.
    pub fn solve(
        &self,
        target: &[f64],
        sign: f64,
        stretches: impl Iterator<Item = Range<f64>>,
        fwhm_at: impl Fn(f64) -> f64,
        sparse: &mut Sparse,
    ) -> Result<Vec<Proposal>, FitError> {
        let (psfs, atoms) = (
            vec![Psf::new(self.profile.clone(), sign)],
            dictionary::shifts(&self.bins.x, stretches, fwhm_at),
        );
        let spikes = self.solve_on(psfs, atoms, target, sparse)?;
        Ok(spikes.into_iter().map(|spike| spike.1).collect())
    }

    /// One NNLS with a few shifts of each of these peaks, of which only the signs of the heights
    /// count. Returns what the spikes of each make together.
    pub fn at_sites(
        &self,
        peaks: &[Component],
        population: &Population,
        sparse: &mut Sparse,
    ) -> Result<Vec<Proposal>, FitError> {
        let psf =
            |peak: &Component| Psf::new(population.profile(&peak.contour), peak.height.signum());
        let around = |(psf, peak): (usize, &Component)| {
            let step = peak.site.map_or(peak.fwhm(), |site| site.width) / SHIFTS_PER_FWHM;
            let (centre, fwhm) = (peak.position, SITE_PSF * peak.fwhm());
            (-SITE_SHIFTS..=SITE_SHIFTS).map(move |k| Atom {
                position: centre + f64::from(k) * step,
                fwhm,
                psf,
            })
        };
        let atoms = peaks.iter().enumerate().flat_map(around).collect();
        let mut spikes = vec![Vec::new(); peaks.len()];
        for (site, spike) in
            self.solve_on(peaks.iter().map(psf).collect(), atoms, &self.bins.residual(), sparse)?
        {
            spikes[site].push(spike);
        }
        let merged = |(peak, spikes): (&Component, Vec<Proposal>)| {
            let position =
                if spikes.is_empty() { peak.position } else { Proposal::joined(&spikes).position };
            let (fwhm, area) = (peak.fwhm(), spikes.iter().map(Proposal::area).sum::<f64>());
            let height = area / fwhm;
            Proposal { position, height, fwhm, gain: height.abs() * self.bins.norm(peak.into()) }
        };
        Ok(peaks.iter().zip(spikes).map(merged).collect())
    }

    /// The non-zero coefficients, each with the index of its PSF.
    fn solve_on(
        &self,
        psfs: Vec<Psf>,
        atoms: Vec<Atom>,
        target: &[f64],
        sparse: &mut Sparse,
    ) -> Result<Vec<(usize, Proposal)>, FitError> {
        if atoms.is_empty() {
            return Ok(Vec::new());
        }
        let dictionary = Dictionary::new(self.bins, self.lines, psfs, atoms);
        let target: Vec<f64> =
            target.iter().zip(&dictionary.weights).map(|(y, by)| y * by).collect();
        let solution = match self.method {
            Estimator::Nnls => {
                solve_in_blocks(&dictionary, target, self.slack, &|| self.control.is_cancelled())
            }
            rival => rivals::solve(rival, &dictionary, &target, self.control)?,
        };
        let found: Vec<(usize, Proposal)> = (solution.coefficients.iter().zip(&dictionary.atoms))
            .filter(|(value, _)| **value > 0.0)
            .map(|(value, &Atom { position, fwhm, psf })| {
                (
                    psf,
                    Proposal {
                        position,
                        height: dictionary.psfs[psf].sign * value,
                        fwhm,
                        gain: 0.0,
                    },
                )
            })
            .collect();
        if let Some(kept) = &mut sparse.dictionary {
            let first = kept.len();
            kept.extend(dictionary.psfs.iter().map(|psf| (psf.profile.clone(), Vec::new())));
            for (value, &Atom { position, fwhm, psf }) in
                solution.coefficients.iter().zip(&dictionary.atoms)
            {
                let height = dictionary.psfs[psf].sign * value.max(0.0);
                kept[first + psf].1.push(Proposal { position, height, fwhm, gain: 0.0 });
            }
        }
        sparse.coefficients.extend(found.iter().map(|spike| spike.1));
        sparse.kkt_residual = sparse.kkt_residual.max(solution.kkt_residual);
        sparse.stopped_short |= !solution.converged;
        Ok(found)
    }

    /// One proposal for each hill that the coefficients make together. If the PSF `is_exact`,
    /// coefficients that show no valley are told apart too.
    pub fn merge(&self, found: &[Proposal], is_exact: bool) -> Vec<Proposal> {
        let sharpening = if is_exact { SHARPENING } else { 1.0 };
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
        let maximum = |hill: &[(usize, f64)]| {
            (hill[0].0..hill[1].0).max_by(|&a, &b| tops[a].total_cmp(&tops[b]))
        };
        let maxima: Vec<usize> = starts.windows(2).filter_map(maximum).collect();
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
            let before = col(maxima.get(index.wrapping_sub(1)), starts[index].1);
            let prominence =
                1.0 - before.max(col(maxima.get(index + 1), starts[index + 1].1)) / tops[top];
            joined.gain = (2.0 * prominence).min(1.0)
                * joined.height.abs()
                * self.bins.norm(joined.feature());
            joined
        };
        maxima.iter().enumerate().map(proposal).collect()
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
