//! Where formulas and the outline would serve nearly alike, the errors span both readings.

use super::data::Data;
use super::estimate::Estimate;
use super::fitting::Errors;
use super::model::{Component, Crest, Model};
use super::tuning::{HOPELESS, MIRRORED, PLAINLY, WIDE};

/// In FWHM: peaks of the two readings that lie this close are one.
const TWINS: f64 = 0.5;
/// Formulas that miss this share of the clear crests are strained to their limit by that alone.
const MOST_MISSED: f64 = 0.2;
/// Imagined crests that were found, so that one miss among few decides nothing.
const FOUND: usize = 6;
/// A peak has been overlooked if the residual holds this share of its height.
const LEFT_WHOLE: f64 = 0.6;

/// The peaks of the reading that lost.
pub(super) struct RunnerUp {
    pub model: Model,
    /// From 0 to 1: how nearly it won.
    pub closeness: f64,
}

/// 1 at the limit between the readings. A harmless change of a signal can move its strain by the
/// factor at which this comes to 0.
pub(super) fn closeness(strain: f64) -> f64 {
    (1.0 - (strain.ln() / HOPELESS.ln()).powi(2)).max(0.0)
}

/// The strain that `formulas` take from the clear crests of the `outline` that they have left as noise.
pub(super) fn missed(formulas: &Model, outline: &Model, threshold: f64) -> f64 {
    let clear = outline.peaks.iter().filter(|peak| peak.crest().significance > PLAINLY * threshold);
    let missed = clear.clone().filter(|peak| twin(formulas, peak).is_none()).count();
    missed as f64 / (clear.count() + FOUND) as f64 / MOST_MISSED
}

/// What the formulas leave, in their noise alone. Their allowance for misfit grows with the tallest
/// peaks, and can hide a clear one far from those.
pub(super) struct Unexplained<'a> {
    data: &'a Data,
    formulas: &'a Estimate,
    residual: Vec<f64>,
    threshold: f64,
}

impl<'a> Unexplained<'a> {
    /// `None` if nothing is left that is as tall as a clear top.
    pub fn by(formulas: &'a Estimate, data: &'a Data, threshold: f64) -> Option<Self> {
        let residual = formulas.leftover(data, 0.0).residual;
        let left = Self { data, formulas, residual, threshold };
        (0..data.len()).any(|row| left.is_clear(row, left.residual[row])).then_some(left)
    }

    fn is_clear(&self, row: usize, height: f64) -> bool {
        let sd = self.formulas.noise.variance[row].sqrt();
        self.data.is_good(row) && height > MIRRORED * self.threshold * sd
    }

    /// Whether more of the `outline`'s peaks stand in it, clear and nearly whole, than the outline
    /// has lost of the formulas' own.
    pub fn favours(&self, outline: &Model) -> bool {
        let left_at = |x: f64| self.residual[self.data.row_at(x)];
        let stands =
            |peak: &&Component| {
                let Crest { position, height, fwhm, .. } = peak.crest();
                let rise =
                    left_at(position) - 0.5 * (left_at(position - fwhm) + left_at(position + fwhm));
                rise > LEFT_WHOLE * height
                    && self.is_clear(self.data.row_at(position), rise)
                    && self.formulas.model.peaks.iter().all(|other| {
                        (other.position - position).abs() > TWINS * fwhm.min(other.fwhm())
                    })
            };
        let is_lost = |peak: &&Component| {
            let is_same = |other: &Component| {
                peak.distance(other) < TWINS && WIDE * other.fwhm() > peak.fwhm()
            };
            peak.significance > MIRRORED * self.threshold && !outline.peaks.iter().any(is_same)
        };
        outline.peaks.iter().filter(stands).count()
            > self.formulas.model.peaks.iter().filter(is_lost).count()
    }
}

fn twin<'a>(model: &'a Model, peak: &Component) -> Option<&'a Component> {
    let nearest = model.peaks.iter().min_by(|a, b| peak.distance(a).total_cmp(&peak.distance(b)));
    nearest.filter(|twin| peak.distance(twin) < TWINS)
}

impl RunnerUp {
    /// Adds to each peak's errors how far its twin here differs from it.
    pub fn widen(&self, model: &Model, errors: &mut [Errors]) {
        for (peak, errors) in model.peaks.iter().zip(errors) {
            let Some(twin) = twin(&self.model, peak) else { continue };
            let (own, other) =
                (peak.profile(&model.population), twin.profile(&self.model.population));
            let widen = |error: &mut f64, difference: f64| {
                *error = error.hypot(self.closeness * difference);
            };
            widen(&mut errors.area, peak.height * own.area() - twin.height * other.area());
            widen(&mut errors.height, peak.height - twin.height);
            widen(&mut errors.fwhm, own.width().value - other.width().value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deconvolve::model::{Background, Hold, Population, Widths};
    use crate::psf::{Family, Shape};

    #[test]
    fn formulas_that_leave_half_the_clear_crests_are_over_their_limit() {
        let population =
            Population::new(Family::Formula(Shape::Gaussian), Widths::Learned, 2.0, 0.0..400.0);
        let model = |step: usize, significance: f64| {
            let peak = |position: f64| Component {
                hold: Hold::Crest {
                    crest: Crest { position, height: 1.0, fwhm: 2.0, significance },
                    slack: 0.0,
                },
                ..Component::new(&population, position, 1.0, 2.0)
            };
            Model {
                peaks: (0..300).step_by(step).map(|x| peak(f64::from(x))).collect(),
                population: population.clone(),
                background: Background::default(),
                negligible: 0.0,
            }
        };
        assert!((missed(&model(20, 0.0), &model(10, 50.0), 5.0) - 25.0 / 12.0).abs() < 1e-12);
        assert_eq!(missed(&model(20, 0.0), &model(10, 6.0), 5.0), 0.0);
    }

    #[test]
    fn errors_span_a_close_runner_up_and_ignore_a_distant_one() {
        let population =
            Population::new(Family::Formula(Shape::Gaussian), Widths::Learned, 10.0, 0.0..100.0);
        let model = |height: f64| Model {
            peaks: vec![Component::new(&population, 50.0, height, 10.0)],
            population: population.clone(),
            background: Background::default(),
            negligible: 0.0,
        };
        let error = |strain: f64| {
            let mut errors = [Errors { height: 3.0, ..Errors::default() }];
            RunnerUp { model: model(14.0), closeness: closeness(strain) }
                .widen(&model(10.0), &mut errors);
            errors[0].height
        };
        assert_eq!([0.5, 1.0, 2.0].map(error), [3.0, 5.0, 3.0]);
    }
}
