//! Second readings of crowded signals.
//!
//! A signal that is peaks from end to end has no calm stretch, and passes for smooth noise. A few
//! numbers for each top describe either down to its finest detail. Peaks differ from noise in that
//! they share a width, or bend more at their tops than in the valleys between.

use super::Search;
use super::patience::{ALIKE, Patience};
use crate::deconvolve::data::Data;
use crate::deconvolve::error::FitError;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::model::{Component, Curve, Population, Term, Widths};
use crate::deconvolve::noise::NoiseModel;
use crate::deconvolve::propose::Sparse;
use crate::deconvolve::settings::{Baseline, Noise, Polarity};
use crate::deconvolve::stats::{core_sd, rms};
use crate::deconvolve::survey::{Bump, Packing, Scales, without_clusters};
use crate::deconvolve::tuning::{
    CARRIED, HOPELESS, MOST_VARIETY, PACKED, PACKED_SKEW, PAIRED, UNRESOLVED,
};
use crate::psf::{Family, Shape, slot};

/// A reading is down to the finest detail if it leaves under this many times that.
const DOWN_TO_DETAIL: f64 = 1.5;
/// Where the noise is smooth, it is enough to leave this share of what the first reading did.
const EXPLAINED: f64 = 0.2;
/// Crowded peaks number so many. They cover this share of the signal, or this share of them is
/// fused with the next.
const CROWDED: usize = 12;
const CROWDED_SHARE: f64 = 0.2;
const FUSED_SHARE: f64 = 0.15;
/// In σ: the residual up to which peaks are tried as all alike, and the one that they must reach.
const NEARLY_FITS: f64 = 15.0;
const FITS: f64 = 1.1;
/// Like peaks that are fused at random show less variety than this.
const FUSED_VARIETY: f64 = 1.4 * MOST_VARIETY;
/// A round's trials seldom lower the residual by more than this factor.
const TRIALS_GAIN: f64 = 2.5;
/// Waves of this many times the finest detail show in a plot.
const WAVES: f64 = 3.0;
/// Share of the waves that counts as noise, however smooth they are.
const LEAST_PACKED: f64 = 0.2 * PACKED;

/// How two neighbours stand to each other.
#[derive(Clone, Copy, PartialEq)]
enum Pairing {
    Apart,
    Fused,
    /// One may only mend the other's shape: it is faint and right beside it, or at its centre.
    Patch,
}

impl Pairing {
    fn of(a: &Component, b: &Component) -> Self {
        let (apart, ratio) = (a.distance(b), a.height / b.height);
        if apart >= PAIRED {
            Self::Apart
        } else if apart < 0.5 * UNRESOLVED || ratio.min(ratio.recip()) < CARRIED {
            Self::Patch
        } else {
            Self::Fused
        }
    }
}

impl Estimate {
    /// Whether the signal curves alike all along, and peaks cover most of it and leave only its
    /// finest detail.
    pub fn is_packed(&self, task: &Task) -> bool {
        let Some(Packing { finest, skew: Some(_) }) = task.packing else { return false };
        self.covered(&task.data.x) > 0.5 && self.residual_rms(&task.data) < DOWN_TO_DETAIL * finest
    }

    /// Whether far more than the finest detail is left, of a signal in which nothing stands out.
    pub fn leaves_waves(&self, task: &Task) -> bool {
        let Some(Packing { finest, skew }) = task.packing else { return false };
        let left = || self.residual_rms(&task.data);
        if self.model.peaks.is_empty() {
            WAVES * finest < left()
        } else {
            skew.is_some() && finest < PACKED * left()
        }
    }

    /// Whether what has been taken for smooth noise points one way all along, as noise does not.
    pub fn leaves_peaks(&self, task: &Task) -> bool {
        let noise = self.usual_noise();
        task.packing.is_some_and(|packing| {
            noise > WAVES * packing.finest && {
                let left = self.leftover(&task.data, 0.0).residual;
                rms(&left) < noise && packing.holds_peaks(&left)
            }
        })
    }

    /// Whether a second reading may be tried, once the trials of this round have lowered the residual.
    pub(super) fn may_be_read_again(&self, task: &Task) -> bool {
        task.packing.is_some_and(|packing| packing.skew.is_some())
            || self.may_be_alike(&task.data, &self.noise, TRIALS_GAIN * NEARLY_FITS)
    }

    /// Whether fused like peaks could look as these do, which leave at most `most_left` of `noise`.
    fn may_be_alike(&self, data: &Data, noise: &NoiseModel, most_left: f64) -> bool {
        self.variety() < FUSED_VARIETY && self.leaves(data, noise) < most_left
    }

    fn is_crowded(&self, data: &Data) -> bool {
        self.covered(&data.x) > CROWDED_SHARE
            || self.share_of(|pairing| pairing != Pairing::Apart) > FUSED_SHARE
    }

    /// The root mean square of the residual, in this noise.
    fn leaves(&self, data: &Data, noise: &NoiseModel) -> f64 {
        let mut residual = self.leftover(data, 0.0).residual;
        residual.iter_mut().zip(&noise.variance).for_each(|(left, by)| *left /= by.sqrt());
        rms(&residual)
    }

    /// The share of the peaks that stand so to the next.
    fn share_of(&self, counts: fn(Pairing) -> bool) -> f64 {
        let peaks = &self.model.peaks;
        let pairs = peaks.windows(2).filter(|pair| counts(Pairing::of(&pair[0], &pair[1])));
        pairs.count() as f64 / peaks.len().max(1) as f64
    }

    fn residual_rms(&self, data: &Data) -> f64 {
        rms(&self.leftover(data, 0.0).residual)
    }

    /// The class of scatter in which most peaks' widths lie; 0 if they have none of their own.
    pub(super) fn width_class(&self) -> usize {
        self.model.population.own_priors[slot::WIDTH]
            .as_ref()
            .map_or(0, |group| group.usual_class())
    }
}

impl Search<'_> {
    /// Among fused peaks, one that bends can pass for two, and all of them then look odd. If that
    /// has left little more than the survey's `noise`, tries a shape that cannot bend, and keeps it if it does as well.
    /// Returns whether it did.
    pub fn read_as_alike(
        &mut self,
        noise: &NoiseModel,
        bumps: Vec<Bump>,
    ) -> Result<bool, FitError> {
        let (task, data) = (self.task, &self.task.data);
        // With enough hidden peaks, any shape would fit a signal that has only a few real ones.
        let are_many = self.estimate.model.peaks.len().max(bumps.len()) >= CROWDED;
        if !are_many
            || !self.estimate.is_crowded(data)
            || !self.estimate.may_be_alike(data, noise, NEARLY_FITS)
        {
            return Ok(false);
        }
        let mut alike = Self::new(task, noise.clone(), &bumps, self.control)?;
        alike.trusts_shape = true;
        let (family, fwhm) = (Family::Formula(Shape::PseudoVoigt), alike.estimate.fwhm);
        alike.estimate.model.population =
            Population::new(family, Widths::Learned, fwhm, 0.0..data.span());
        alike.run(bumps, Patience::UntilUnlike)?;
        let are_alike = alike.estimate.width_class() <= ALIKE;
        // By chance, about as many peaks lie under others as the signal does.
        let covered = self.estimate.covered(&data.x);
        let is_patched = alike.estimate.share_of(|pairing| pairing == Pairing::Patch) > covered;
        if are_alike
            && !is_patched
            && alike.estimate.leaves(data, noise) < FITS
            && alike.estimate.strain(&data.x) < HOPELESS
        {
            *self = alike;
            return Ok(true);
        }
        Ok(false)
    }

    /// If most of the signal has been left as smooth noise, tries it as peaks, and keeps that
    /// reading where it holds.
    pub(super) fn read_as_packed(&mut self) -> Result<Option<Sparse>, FitError> {
        let task = self.task;
        if self.is_packed
            || task.settings.noise.is_some()
            || !task.settings.anchors.is_empty()
            || task.polarity == Polarity::Both
        {
            return Ok(None);
        }
        let Some(packing) = task.packing else { return Ok(None) };
        match self.read_under_the_noise(packing.finest)? {
            None => self.read_as_chain(packing),
            sparse => Ok(sparse),
        }
    }

    /// If what is left as noise points one way, searches again with only the finest detail as noise.
    fn read_under_the_noise(&mut self, finest: f64) -> Result<Option<Sparse>, FitError> {
        let (task, data) = (self.task, &self.task.data);
        if !self.estimate.leaves_peaks(task) {
            return Ok(None);
        }
        let left = self.estimate.residual_rms(data);
        let noise = self.estimate.noise.whitened(data, finest.max(LEAST_PACKED * left));
        let above = data.less(&self.estimate.model.background.sampled(&data.x));
        let scales = Scales::new(&data.x, &above.y, &noise.variance, |_| 1.0);
        let bumps = without_clusters(scales.bumps(1.0, self.threshold));
        let mut packed =
            Search { is_packed: true, ..Search::new(task, noise, &bumps, self.control)? };
        let sparse = packed.run(bumps, Patience::Endless)?;
        let still_left = core_sd(&mut packed.estimate.leftover(data, 0.0).residual);
        let is_peaks = 3 * packed.estimate.model.peaks.len() < data.len()
            && still_left < (DOWN_TO_DETAIL * finest).max(EXPLAINED * left);
        Ok(is_peaks.then(|| {
            *self = packed;
            sparse
        }))
    }

    /// Tries the signal as a line and peaks, which stand if they are alike or sharper than their valleys.
    fn read_as_chain(
        &mut self,
        Packing { finest, skew }: Packing,
    ) -> Result<Option<Sparse>, FitError> {
        let (task, data) = (self.task, &self.task.data);
        let left = self.estimate.residual_rms(data);
        let peaks = rms(&self.estimate.model.sum_of(&self.estimate.model.peaks, &data.x));
        if !(f64::MIN_POSITIVE..PACKED * left).contains(&finest) || peaks > left && skew.is_none() {
            return Ok(None);
        }
        let sd = finest.max(LEAST_PACKED * left);
        let noise = NoiseModel::white(vec![sd * sd; data.len()], Noise::Constant);
        let bumps = without_clusters(
            Scales::new(&data.x, &data.y, &noise.variance, |_| 1.0).bumps(1.0, self.threshold),
        );
        // Peaks that are already found would skew the curvature by themselves.
        let is_skewed = peaks <= left
            && skew.is_none_or(|skew| skew * (bumps.len() as f64).sqrt() > PACKED_SKEW);
        let mut packed = Search::new(task, noise, &bumps, self.control)?;
        let lowest = data.y.iter().copied().fold(f64::INFINITY, f64::min);
        let term = |degree: usize| Term {
            value: [lowest, 0.0][degree],
            ..Term::free(Curve::Polynomial { degree, span: data.span() })
        };
        let degrees = match task.settings.baseline {
            Some(Baseline::None) => 0,
            Some(Baseline::Constant) => 1,
            _ => 2,
        };
        packed.estimate.model.background.terms = (0..degrees).map(term).collect();
        let sparse = packed.revise(&bumps)?;
        let is_peaks = |Search { estimate, .. }: &Search<'_>, widest_class: usize| {
            3 * estimate.model.peaks.len() < data.len()
                && (is_skewed || estimate.width_class() <= widest_class)
        };
        let leaves = |search: &Search<'_>| search.estimate.residual_rms(data);
        if !is_peaks(&packed, ALIKE) || leaves(&packed) > 2.0 * PACKED * left {
            return Ok(None);
        }
        packed.is_informed = true;
        packed.revise(&[])?;
        if !is_peaks(&packed, 1) || leaves(&packed) > DOWN_TO_DETAIL * sd {
            return Ok(None);
        }
        *self = packed;
        Ok(Some(sparse))
    }
}
