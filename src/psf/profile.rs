//! One peak's shape and width.

use std::ops::Range;
use std::sync::Arc;

use super::form::Place;
use super::{Family, Form, MOST_PARAMETERS, Shape};

/// Height 1, with the apex at offset 0.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    pub fwhm: f64,
    form: Arc<Form>,
    /// Stretches the right side and squeezes the left by about this share, at the same FWHM.
    skew: f64,
    /// An instant rise is spread over this width, the sample step, so that it can be moved.
    rise: f64,
    /// One over the scale of each side.
    per_unit: [f64; 2],
}

/// A profile's value at one offset, with its derivatives.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slopes {
    pub value: f64,
    pub by_position: f64,
    pub by_log_width: f64,
    pub by_skew: f64,
}

/// An area with its derivatives.
pub(crate) struct Area {
    pub value: f64,
    pub by_skew: f64,
    pub by_parameter: [f64; MOST_PARAMETERS],
}

impl Profile {
    pub fn new(form: Arc<Form>, fwhm: f64, skew: f64, sample_step: f64) -> Self {
        let per_unit = leverage(&form).map(|lever| (fwhm * (1.0 + skew * lever)).recip());
        let rise = if form.rises_at_once() { sample_step } else { 0.0 };
        Self { fwhm, form, skew, rise, per_unit }
    }

    /// A shape with typical values for its own parameters, such as an EMG's tail.
    pub fn typical(shape: Shape, fwhm: f64) -> Self {
        let family = Family::Formula(shape);
        Self::new(Arc::new(Form::new(&family, &family.typical_parameters())), fwhm, 0.0, 0.0)
    }

    /// The same profile on an axis whose numbers are `factor` times as large.
    pub fn scaled(&self, factor: f64) -> Self {
        Self::new(self.form.clone(), self.fwhm * factor, self.skew, self.rise * factor)
    }

    #[inline(always)]
    fn place(&self, offset: f64) -> (usize, Place) {
        let side = usize::from(offset >= 0.0);
        (side, Place::new(side, offset.abs() * self.per_unit[side]))
    }

    /// The value at `offset` x units from the apex.
    #[inline(always)]
    pub fn at(&self, offset: f64) -> f64 {
        if offset.abs() < 0.5 * self.rise {
            return self.rising(offset).value;
        }
        self.form.value(self.place(offset).1)
    }

    /// `sums += height · profile`, with the apex at `position`. `x` is sorted.
    pub fn add_to(&self, position: f64, height: f64, x: &[f64], sums: &mut [f64]) {
        const CHUNK: usize = 16;
        /// A wing is straight to 10⁻³ of itself over a chunk this many of its lengths away…
        const FAR_CHUNKS: f64 = 24.0;
        /// …and this many FWHM.
        const FAR_WIDTHS: f64 = 8.0;
        for (x, sums) in x.chunks(CHUNK).zip(sums.chunks_mut(CHUNK)) {
            let (first, last) = (x[0] - position, x[x.len() - 1] - position);
            if last > first
                && first.max(-last) > (FAR_CHUNKS * (last - first)).max(FAR_WIDTHS * self.fwhm)
            {
                let level = height * self.at(first);
                let slope = (height * self.at(last) - level) / (last - first);
                sums.iter_mut().zip(x).for_each(|(sum, at)| *sum += level + slope * (at - x[0]));
            } else {
                sums.iter_mut().zip(x).for_each(|(sum, x)| *sum += height * self.at(x - position));
            }
        }
    }

    #[inline(always)]
    pub fn slopes(&self, offset: f64) -> Slopes {
        if offset.abs() < 0.5 * self.rise { self.rising(offset) } else { self.smooth(offset) }
    }

    #[inline(always)]
    fn smooth(&self, offset: f64) -> Slopes {
        let (side, place) = self.place(offset);
        let by_position = -self.form.slope(place) * self.per_unit[side] * [-1.0, 1.0][side];
        let by_log_width = by_position * offset;
        let by_skew = by_log_width * leverage(&self.form)[side] * self.fwhm * self.per_unit[side];
        Slopes { value: self.form.value(place), by_position, by_log_width, by_skew }
    }

    #[cold]
    fn rising(&self, offset: f64) -> Slopes {
        let (top, share) = (self.smooth(0.5 * self.rise), offset / self.rise + 0.5);
        Slopes {
            value: share * top.value,
            by_position: -top.value / self.rise,
            by_log_width: share * top.by_log_width,
            by_skew: 0.0,
        }
    }

    /// The derivative by the shape's parameter number `index`, as a function of the offset.
    pub fn by_parameter(&self, index: usize) -> impl Fn(f64) -> f64 {
        let nudged = &self.form.nudged()[index];
        move |offset| {
            let place = self.place(offset).1;
            (nudged.form.value(place) - self.form.value(place)) * nudged.per_step
        }
    }

    /// The offsets outside which the profile is below `level`.
    pub fn extent(&self, level: f64) -> Range<f64> {
        let reach = |side| self.form.reach(side, level) / self.per_unit[side] + 0.5 * self.rise;
        -reach(0)..reach(1)
    }

    /// The offset midway between the two half-height points.
    pub fn middle(&self) -> f64 {
        0.5 * (self.form.halves[1] / self.per_unit[1] - self.form.halves[0] / self.per_unit[0])
    }

    pub fn area(&self) -> Area {
        let area_of =
            |form: &Form| form.areas[0] / self.per_unit[0] + form.areas[1] / self.per_unit[1];
        let (value, levers) = (area_of(&self.form), leverage(&self.form));
        let mut by_parameter = [0.0; MOST_PARAMETERS];
        for (slope, nudged) in by_parameter.iter_mut().zip(self.form.nudged()) {
            *slope = (area_of(&nudged.form) - value) * nudged.per_step;
        }
        let by_skew = self.fwhm * (levers[0] * self.form.areas[0] + levers[1] * self.form.areas[1]);
        Area { value, by_skew, by_parameter }
    }
}

/// How fast skew changes the scale of each side; the half widths keep their sum.
#[inline(always)]
fn leverage(form: &Form) -> [f64; 2] {
    [-2.0 * form.halves[1], 2.0 * form.halves[0]]
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{LN_2, PI};

    use super::*;
    use crate::choice::Choice;
    use crate::psf::Measured;

    #[test]
    fn every_shape_is_normalised_and_finite_at_its_limits() {
        for &shape in Shape::ALL {
            let family = Family::Formula(shape);
            let bounds = family.parameters().iter();
            let least = bounds.clone().map(|p| p.least).collect();
            for parameters in [least, family.typical_parameters(), bounds.map(|p| p.most).collect()]
            {
                let profile =
                    Profile::new(Arc::new(Form::new(&family, &parameters)), 3.0, 0.2, 0.0);
                let values: Vec<f64> =
                    (-9000..9000).map(|k| profile.at(k as f64 / 1000.0)).collect();
                assert!(
                    values.iter().all(|v| (-1e-3..1.001).contains(v)),
                    "{shape} {parameters:?}"
                );
                assert!((profile.at(0.0) - 1.0).abs() < 1e-9, "{shape}");
                let above_half = values.iter().filter(|&&v| v > 0.5).count();
                assert!(above_half.abs_diff(3000) <= 3, "{shape} {parameters:?}: {above_half}");
                assert!(profile.area().value.is_finite() && profile.at(1e12).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn tables_match_the_closed_forms() {
        let gaussian = Profile::typical(Shape::Gaussian, 2.0);
        for t in (-500..500).map(|k| f64::from(k) / 77.0) {
            assert!((gaussian.at(t) - (-t * t).exp2()).abs() < 1e-6);
        }
        let area = |shape| Profile::typical(shape, 2.0).area().value;
        assert!((area(Shape::Gaussian) - (PI / LN_2).sqrt()).abs() < 1e-6);
        assert!((area(Shape::Lorentzian) - PI).abs() < 1e-4);
        assert!((area(Shape::Decay) - 2.0 / LN_2).abs() < 1e-5);
    }

    #[test]
    fn slopes_match_finite_differences() {
        let form = Profile::typical(Shape::Emg, 1.0).form;
        let at = |t: f64, fwhm, skew| Profile::new(form.clone(), fwhm, skew, 0.0).at(t);
        for t in [-1.3, -0.4, 0.7, 2.9] {
            let (slopes, h) = (Profile::new(form.clone(), 2.0, 0.1, 0.0).slopes(t), 1e-7);
            assert!((slopes.by_position - (at(t - h, 2.0, 0.1) - slopes.value) / h).abs() < 1e-5);
            assert!(
                (slopes.by_log_width - (at(t, 2.0 + 2.0 * h, 0.1) - slopes.value) / h).abs() < 1e-5
            );
            assert!((slopes.by_skew - (at(t, 2.0, 0.1 + h) - slopes.value) / h).abs() < 1e-5);
        }
    }

    #[test]
    fn a_measured_dip_on_an_offset_gives_its_width() {
        let x: Vec<f64> = (0..80).map(|k| 500.0 - 0.25 * f64::from(k)).collect();
        let y: Vec<f64> = x.iter().map(|x| 9.0 - 4.0 * (-(x - 490.1_f64).powi(2)).exp2()).collect();
        let family = Family::Measured(Arc::new(Measured::new(&x, &y).unwrap()));
        assert!((family.measured_fwhm().unwrap() - 2.0).abs() < 0.01);
        assert!(Measured::new(&x, &[1.0; 80]).is_err());
    }
}
