//! Second readings of crowded signals.
//!
//! A signal that is peaks from end to end has no calm stretch, and passes for smooth noise. But
//! a few numbers for each top describe it down to its finest detail, and they never do for noise.

use super::Search;
use crate::deconvolve::error::FitError;

use crate::deconvolve::model::{Curve, Population, Term, Widths};
use crate::deconvolve::noise::NoiseModel;
use crate::deconvolve::propose::Sparse;
use crate::deconvolve::settings::{Baseline, Noise, Polarity};
use crate::deconvolve::stats::core_sd;
use crate::deconvolve::survey::{Bump, Scales, without_clusters};
use crate::deconvolve::tuning::{HOPELESS, PACKED};
use crate::psf::{Family, Shape, slot};

/// Differences of this order hardly pass a peak two samples wide.
const ORDER: usize = 16;

fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

/// The size of white noise that would give the finest detail of `y`.
fn finest_noise(y: &[f64]) -> f64 {
    let (mut details, mut gain) = (y.to_vec(), 1.0);
    for order in 1..=ORDER {
        details = details.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gain *= 4.0 - 2.0 / order as f64;
    }
    core_sd(&mut details) / gain.sqrt()
}

impl Search<'_> {
    /// Among crowded peaks, one that bends can pass for two, and all of them then look odd. If that
    /// has left little more than the survey's `noise`, tries a shape that cannot bend, and keeps it if it does as well.
    /// Returns whether it did.
    pub fn read_as_alike(
        &mut self,
        noise: &NoiseModel,
        bumps: Vec<Bump>,
    ) -> Result<bool, FitError> {
        let (task, data) = (self.task, &self.task.data);
        let leaves = |search: &Search<'_>| {
            let residual = search.estimate.leftover(data, 0.0).residual;
            rms(&residual
                .iter()
                .zip(&noise.variance)
                .map(|(left, variance)| left / variance.sqrt())
                .collect::<Vec<_>>())
        };
        // Enough hidden peaks would let any shape describe a few.
        let is_crowded = self.estimate.model.peaks.len().max(bumps.len()) >= 12
            && self.estimate.covered(&data.x) > 0.2;
        if !is_crowded || leaves(self) >= 15.0 {
            return Ok(false);
        }
        let mut alike = Self::new(task, noise.clone(), &bumps, self.control)?;
        alike.trusts_shape = true;
        let (family, fwhm) = (Family::Formula(Shape::PseudoVoigt), alike.estimate.fwhm);
        alike.estimate.model.population =
            Population::new(family, Widths::Learned, fwhm, 0.0..data.span());
        alike.run(bumps, 2.0 * HOPELESS)?;
        let widths = alike.estimate.model.population.own_priors[slot::WIDTH].as_ref();
        let are_alike = widths.is_some_and(|group| group.usual_class() <= 2);
        if are_alike && leaves(&alike) < 1.1 && alike.estimate.strain(&data.x) < HOPELESS {
            *self = alike;
            return Ok(true);
        }
        Ok(false)
    }

    /// If most of the signal has been left as smooth noise, tries it as peaks, and keeps that
    /// reading where it holds.
    pub(super) fn read_as_packed(&mut self) -> Result<Option<Sparse>, FitError> {
        let (task, data) = (self.task, &self.task.data);
        if task.settings.noise.is_some()
            || !task.settings.anchors.is_empty()
            || task.polarity == Polarity::Both
            || data.len() < 4 * ORDER
        {
            return Ok(None);
        }
        let (left, finest) =
            (rms(&self.estimate.leftover(data, 0.0).residual), finest_noise(&data.y));
        let peaks = rms(&self.estimate.model.sum_of(&self.estimate.model.peaks, &data.x));
        if !(f64::MIN_POSITIVE..PACKED * left).contains(&finest) || peaks > left {
            return Ok(None);
        }
        let sd = finest.max(0.2 * PACKED * left);
        let noise = NoiseModel::white(vec![sd * sd; data.len()], Noise::Constant);
        let bumps = without_clusters(
            Scales::new(&data.x, &data.y, &noise.variance, |_| 1.0).bumps(1.0, self.threshold),
        );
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
        let is_thrifty = |search: &Search<'_>| 3 * search.estimate.model.peaks.len() < data.len();
        let leaves = |search: &Search<'_>| rms(&search.estimate.leftover(data, 0.0).residual);
        if !is_thrifty(&packed) || leaves(&packed) > 2.0 * PACKED * left {
            return Ok(None);
        }
        packed.is_informed = true;
        packed.revise(&[])?;
        if !is_thrifty(&packed) || leaves(&packed) > 1.5 * sd {
            return Ok(None);
        }
        *self = packed;
        Ok(Some(sparse))
    }
}
