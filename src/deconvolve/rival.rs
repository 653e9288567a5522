//! Where formulas and the outline would serve nearly alike, the errors span both readings.

use super::fitting::Errors;
use super::model::Model;
use super::tuning::HOPELESS;

/// The peaks of the reading that lost.
pub(super) struct Rival {
    pub model: Model,
    /// From 0 to 1: how nearly it won.
    pub closeness: f64,
}

/// 1 at the limit between the readings. A harmless change of a signal can move its strain by the
/// factor at which this comes to 0.
pub(super) fn closeness(strain: f64) -> f64 {
    (1.0 - (strain.ln() / HOPELESS.ln()).powi(2)).max(0.0)
}

impl Rival {
    /// Adds to each peak's errors how far its twin here differs from it.
    pub fn widen(&self, model: &Model, errors: &mut [Errors]) {
        for (peak, errors) in model.peaks.iter().zip(errors) {
            let nearest = self
                .model
                .peaks
                .iter()
                .min_by(|a, b| peak.distance(a).total_cmp(&peak.distance(b)));
            let Some(twin) = nearest.filter(|twin| peak.distance(twin) < 0.5) else { continue };
            let (own, other) =
                (peak.profile(&model.population), twin.profile(&self.model.population));
            let widen = |error: &mut f64, difference: f64| {
                *error = error.hypot(self.closeness * difference);
            };
            widen(
                &mut errors.area,
                peak.height * own.area().value - twin.height * other.area().value,
            );
            widen(&mut errors.height, peak.height - twin.height);
            widen(&mut errors.fwhm, own.width().value - other.width().value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deconvolve::model::{Background, Component, Population, Widths};
    use crate::psf::{Family, Shape};

    #[test]
    fn errors_span_a_close_rival_and_ignore_a_distant_one() {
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
            Rival { model: model(14.0), closeness: closeness(strain) }
                .widen(&model(10.0), &mut errors);
            errors[0].height
        };
        assert_eq!([0.5, 1.0, 2.0].map(error), [3.0, 5.0, 3.0]);
    }
}
