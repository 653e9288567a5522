//! A signal as a baseline and a sum of peaks, with the priors of both. All in scaled units.

mod background;
mod given;
mod lines;
mod population;
mod prior;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

pub(super) use background::{Background, Curve, Polyline, Term, WAVELET_REACH, wavelet};
pub(super) use given::{Given, Link, Rule};
pub(super) use lines::{Lines, Satellite};
pub(super) use population::{Common, Population, TRAITS, TREND, Widths, common_index};
pub(super) use prior::{Belief, CLASSES, Group, PerClass, Verdict, invert, mixture};

use super::data::indices_within;
use super::stats::PARALLEL_SAMPLES;
use super::survey::Site;
use super::tuning::{NARROWEST, OPENING, SCATTERS, TEACHERS, TELLING_STRENGTH};
use crate::psf::{Contour, Family, Line, Profile, slot};
use crate::solve::kernels::add_scaled;

/// In the signal's range: the tallest peak, as one that is clipped may be.
const TALLEST: f64 = 1e3;
/// How much wider than it starts a peak may become.
const MOST_WIDENING: f64 = 3.0;
/// Share of its height down to which even a faint peak is followed.
const HIGHEST_END: f64 = 1e-4;
/// The share of a Lorentzian's strength that counts towards fitting its shape corrections.
const LEAST_CORE: f64 = 0.3;
/// In standard deviations: how far a peak may depart within its class.
const FAR_SCATTER: f64 = 3.0;

/// What keeps a peak in its place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hold {
    Free,
    /// Placed by hand, or given.
    Within {
        low: f64,
        high: f64,
    },
    /// Locked by hand.
    Fixed,
    /// The start of a sound.
    Onset,
}

impl Hold {
    pub fn is_by_hand(self) -> bool {
        matches!(self, Self::Within { .. } | Self::Fixed)
    }
}

/// How one trait of a peak is set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tie {
    /// It is the population's.
    Common,
    /// It is fitted, under the prior of its class.
    Own,
    Locked,
}

/// One peak.
#[derive(Clone, Debug)]
pub(super) struct Component {
    pub position: f64,
    /// Negative for a dip. It never changes its sign.
    pub height: f64,
    pub contour: Contour,
    /// It may not grow wider than this, and so turn into baseline.
    pub widest: f64,
    pub narrowest: f64,
    /// Bounds on the size of its height.
    pub heights: Range<f64>,
    /// The share of its area by which other fits of its cluster differ.
    pub doubt: f64,
    /// The survey's site that it stands for, and stays near.
    pub site: Option<Site>,
    pub hold: Hold,
    pub ties: [Tie; TRAITS],
    /// The class of each trait's scatter.
    pub classes: [usize; TRAITS],
    /// The loosest class of its width that the data leave likely.
    pub loosest_width: usize,
    /// In σ: its size, were all else known.
    pub strength: f64,
    /// In σ: how much the fit needs it.
    pub significance: f64,
    /// In χ²: what its deviations from the population cost.
    pub shape_cost: f64,
    /// 2 ln of the Bayes factor that a trial without it has shown, if that still holds.
    pub log_bayes_factor: Option<f64>,
    /// The share of its height by which its shape misses the data, beyond the noise.
    pub misfit: f64,
    /// In σ: its strength against the noise alone.
    pub conditional_significance: f64,
    /// How often splitting it has been tried in vain.
    pub splits: u8,
    /// What the settings say of it.
    pub given: Option<Arc<Given>>,
}

impl Component {
    /// Of the population's shape, but with an open width.
    pub fn new(population: &Population, position: f64, height: f64, fwhm: f64) -> Self {
        let mut contour = population.contour_at(position);
        contour[slot::WIDTH] = fwhm.ln();
        let class = |index: usize| match &population.own_priors[index] {
            Some(group) if index == slot::WIDTH => group.nearest_class(CLASSES - 2),
            group => group.as_ref().map_or(0, Group::usual_class),
        };
        Self {
            position,
            height,
            contour,
            widest: MOST_WIDENING * fwhm,
            hold: Hold::Free,
            ties: [Tie::Common; TRAITS],
            classes: std::array::from_fn(class),
            loosest_width: 0,
            strength: 0.0,
            significance: 0.0,
            shape_cost: 0.0,
            misfit: 0.0,
            conditional_significance: 0.0,
            narrowest: NARROWEST,
            heights: 0.0..TALLEST,
            doubt: 0.0,
            site: None,
            splits: 0,
            log_bayes_factor: None,
            given: None,
        }
    }

    /// The formula that it has in place of the population's shape.
    pub fn own_family(&self) -> Option<&Family> {
        self.given.as_ref()?.family.as_ref()
    }

    pub fn is_tied(&self) -> bool {
        self.given.as_ref().is_some_and(|given| given.is_tied)
    }

    /// Its shape, with all its lines.
    pub fn profile(&self, population: &Population) -> Profile {
        let family = self.own_family().unwrap_or(&population.family);
        let main = Profile::new(family, &self.contour, 1.0);
        if population.lines.is_empty() {
            return main;
        }
        let line = |line: Satellite| {
            let mut contour = self.contour;
            contour[slot::WIDTH] += line.widening.ln();
            let profile = Profile::new(line.family.unwrap_or(family), &contour, 1.0);
            Line { offset: line.offset, share: line.share, profile }
        };
        main.with_lines(population.lines.at(self.position).into_iter().map(line).collect())
    }

    /// The least distance between any of its lines and any of another peak's, as [`Self::distance`].
    pub fn line_distance(&self, other: &Self, lines: &Lines) -> f64 {
        if lines.is_empty() {
            return self.distance(other);
        }
        let [own, others] = [self, other].map(|peak| {
            let offsets = lines.at(peak.position).into_iter().map(|line| line.offset).chain([0.0]);
            offsets.map(|offset| peak.position + offset).collect::<Vec<_>>()
        });
        let gaps = own.iter().flat_map(|a| others.iter().map(move |b| (a - b).abs()));
        gaps.fold(f64::INFINITY, f64::min) * 2.0_f64.sqrt() / self.fwhm().hypot(other.fwhm())
    }

    pub fn fwhm(&self) -> f64 {
        self.contour[slot::WIDTH].exp()
    }

    /// Its site, or else itself as one.
    pub fn origin(&self) -> Site {
        let asymmetry = 2.0 * (self.contour[slot::PARAMETER] / 1.3).atanh();
        self.site.unwrap_or(Site {
            position: self.position,
            width: self.fwhm() / (0.5 * asymmetry).cosh().powi(2),
            asymmetry,
            height: self.height,
            probability: 1.0,
        })
    }

    /// The indices of sorted `x` at these offsets from the apex.
    pub fn indices(&self, x: &[f64], offsets: Range<f64>) -> Range<usize> {
        indices_within(x, self.position + offsets.start..self.position + offsets.end)
    }

    /// The distance to another peak, in their root-mean-square FWHM.
    pub fn distance(&self, other: &Self) -> f64 {
        (self.position - other.position).abs() * 2.0_f64.sqrt() / self.fwhm().hypot(other.fwhm())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Model {
    /// By position.
    pub peaks: Vec<Component>,
    pub population: Population,
    pub background: Background,
    /// A peak is cut off below this level.
    pub negligible: f64,
}

/// A peak that is ready to be evaluated.
pub(super) struct Placed {
    pub position: f64,
    pub height: f64,
    pub profile: Profile,
    pub misfit: f64,
    /// Outside these it is negligible.
    pub indices: Range<usize>,
}

impl Model {
    pub fn sort(&mut self) {
        self.peaks.sort_by(|a, b| a.position.total_cmp(&b.position));
    }

    pub fn place(&self, peak: &Component, x: &[f64]) -> Placed {
        let profile = peak.profile(&self.population);
        let level = (self.negligible / peak.height.abs()).min(HIGHEST_END);
        let indices = peak.indices(x, profile.extent(level));
        Placed {
            position: peak.position,
            height: peak.height,
            profile,
            misfit: peak.misfit,
            indices,
        }
    }

    pub fn place_all(&self, peaks: &[Component], x: &[f64]) -> Vec<Placed> {
        peaks.par_iter().with_min_len(256).map(|peak| self.place(peak, x)).collect()
    }

    /// The sum of these peaks at sorted `x`.
    pub fn sum_of(&self, peaks: &[Component], x: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; x.len()];
        add_peaks(&self.place_all(peaks, x), x, &mut sums);
        sums
    }

    /// Baseline and peaks at sorted `x`.
    pub fn sampled(&self, x: &[f64]) -> Vec<f64> {
        let mut sums = self.background.sampled(x);
        add_peaks(&self.place_all(&self.peaks, x), x, &mut sums);
        sums
    }

    /// Whether each sample is clear of these peaks.
    pub fn bare<'a>(&self, peaks: impl IntoIterator<Item = &'a Component>, x: &[f64]) -> Vec<bool> {
        let mut bare = vec![true; x.len()];
        for peak in peaks {
            for line in self.population.lines.at(peak.position).into_iter().chain([Satellite::MAIN])
            {
                bare[peak.indices(x, line.offset - peak.fwhm()..line.offset + peak.fwhm())]
                    .fill(false);
            }
        }
        bare
    }

    /// The model for errors. A plain shape or a stiff baseline that was chosen, not given, is only
    /// the simplest of those that the data allow.
    pub fn opened(&self) -> Self {
        let mut open = self.clone();
        let population = &mut open.population;
        for (group, class) in population.common_priors.iter().zip(&mut population.common_classes) {
            if group.slots.start >= common_index(slot::LORENTZIAN_FRACTION) {
                *class = (*class).max(CLASSES - 2);
            }
        }
        open.background.terms.iter_mut().for_each(|term| term.precision /= OPENING);
        // A few peaks may have like widths by chance.
        for peak in &mut open.peaks {
            peak.classes[slot::WIDTH] = peak.classes[slot::WIDTH].max(peak.loosest_width);
        }
        for peak in open.peaks.iter_mut().filter(|_| open.population.family.is_learned()) {
            peak.classes[slot::PARAMETER..slot::SHAPE_CORRECTIONS]
                .iter_mut()
                .for_each(|class| *class += usize::from(*class < 2));
        }
        open
    }

    /// Takes out the shape corrections, and opens the other traits to make up for it.
    pub fn clear_shape_corrections(&mut self) {
        let population = &mut self.population;
        population.common[common_index(slot::SHAPE_CORRECTIONS)..].fill(0.0);
        let priors = population.common_priors.iter().zip(&mut population.common_classes);
        for (group, class) in priors.filter(|(group, _)| group.slots.start >= TREND) {
            *class = if group.slots.len() > 1 { 0 } else { CLASSES - 1 };
        }
        for peak in &mut self.peaks {
            peak.contour[slot::SHAPE_CORRECTIONS..].fill(0.0);
            peak.classes[slot::SHAPE_CORRECTIONS] = 0;
            peak.classes[slot::LORENTZIAN_FRACTION] =
                peak.classes[slot::LORENTZIAN_FRACTION].max(CLASSES - 2);
        }
    }

    /// Picks the peaks whose traits are fitted whatever their class. Among very many like peaks the
    /// strongest are fused pairs, so those are picked only if they stand far above the rest.
    fn teachers(&self) -> impl Fn(&Component) -> bool + use<> {
        let mut strengths: Vec<f64> = self.peaks.iter().map(|peak| peak.strength).collect();
        strengths.sort_by(|a, b| b.total_cmp(a));
        let ranked = |rank: usize| strengths.get(rank).copied().unwrap_or(f64::NEG_INFINITY);
        let skipped = (strengths.len() / 10).saturating_sub(TEACHERS);
        let (least, most) = (ranked(skipped + TEACHERS), ranked(skipped));
        let outstanding = ranked(TEACHERS).max(2.0 * most);
        move |peak| peak.strength > least && peak.strength <= most || peak.strength > outstanding
    }

    /// Decides which traits are worth fitting. The rest take the population's values.
    pub fn tie(&mut self) {
        let teaches = self.teachers();
        for peak in &mut self.peaks {
            let usual = self.population.contour_at(peak.position);
            for (index, group) in self.population.own_priors.iter().enumerate() {
                if peak.ties[index] == Tie::Locked {
                    continue;
                }
                if let Some(group) = group
                    .as_ref()
                    .filter(|_| peak.ties[index] == Tie::Common && index != slot::WIDTH)
                {
                    peak.classes[index] = peak.classes[index].max(group.usual_class());
                }
                let core = if index == slot::SHAPE_CORRECTIONS {
                    (1.0 - peak.contour[slot::LORENTZIAN_FRACTION]).max(LEAST_CORE)
                } else {
                    1.0
                };
                let scatter =
                    if teaches(peak) { 1.0 } else { FAR_SCATTER * SCATTERS[peak.classes[index]] };
                let is_telling = (teaches(peak) || peak.classes[index] > 0)
                    && core * scatter.min(1.0) * peak.strength >= TELLING_STRENGTH[index];
                // A tie between two shapes needs both among the unknowns.
                let is_tied = index != slot::WIDTH
                    && peak.given.as_ref().is_some_and(|given| given.shares_shape);
                let is_own = group.is_some() && (is_telling || is_tied);
                peak.ties[index] = if is_own { Tie::Own } else { Tie::Common };
                if !is_own {
                    let slots = index..if index == slot::SHAPE_CORRECTIONS {
                        slot::COUNT
                    } else {
                        index + 1
                    };
                    peak.contour[slots.clone()].copy_from_slice(&usual[slots]);
                }
            }
        }
    }
}

pub(super) fn add_peaks(peaks: &[Placed], x: &[f64], sums: &mut [f64]) {
    for_each_part(
        sums,
        peaks,
        |peak| peak.indices.clone(),
        |peak, indices, sums| {
            add_scaled(sums, peak.height, &peak.profile.sampled(&x[indices], peak.position));
        },
    );
}

/// Lets each item add to its indices of `sums`. Threads share out the indices, so the order of each
/// sum is fixed.
pub(super) fn for_each_part<T: Sync>(
    sums: &mut [f64],
    items: &[T],
    indices_of: impl Fn(&T) -> Range<usize> + Sync,
    add: impl Fn(&T, Range<usize>, &mut [f64]) + Sync,
) {
    let part = |(index, sums): (usize, &mut [f64])| {
        let first = index * PARALLEL_SAMPLES;
        for item in items {
            let indices = indices_of(item);
            let indices = indices.start.max(first)..indices.end.min(first + sums.len());
            if !indices.is_empty() {
                add(item, indices.clone(), &mut sums[indices.start - first..indices.end - first]);
            }
        }
    };
    if sums.len() <= PARALLEL_SAMPLES {
        return part((0, sums));
    }
    sums.par_chunks_mut(PARALLEL_SAMPLES).enumerate().for_each(part);
}
