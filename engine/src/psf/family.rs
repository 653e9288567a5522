//! Where shapes come from: a formula, tabulated on a ladder of its parameter, or samples.

use std::sync::{Arc, OnceLock};

use super::form::{Form, Place};
use super::formula::Parameter;
use super::{Measured, Shape, slot};
use crate::choice::Choice;

/// Steps of the parameter. A blend of two neighbouring tables is within 10⁻⁴ of the formula.
const RUNGS: usize = 128;

type Ladder = [OnceLock<Arc<Form>>; RUNGS + 1];
static LADDERS: [Ladder; Shape::ALL.len()] =
    [const { [const { OnceLock::new() }; RUNGS + 1] }; Shape::ALL.len()];

/// Steps of a Gaussian broadening. Each has a ladder of its own, which is made on demand.
const BROADENINGS: usize = 32;
static BROADENED: [[OnceLock<Box<Ladder>>; BROADENINGS + 1]; Shape::ALL.len()] =
    [const { [const { OnceLock::new() }; BROADENINGS + 1] }; Shape::ALL.len()];

#[derive(Clone, Debug)]
pub enum Family {
    Formula(Shape),
    /// `fwhm` is the width that it came with, in its x units.
    Measured {
        form: Arc<Form>,
        fwhm: f64,
        /// Its index among the lines of the PSF.
        lobe: usize,
    },
}

/// One line of a measured PSF.
#[derive(Clone, Debug)]
pub struct Lobe {
    pub family: Family,
    /// Its offset from the main line and its FWHM, both in the main line's FWHM.
    pub offset: f64,
    pub width: f64,
    /// Of the main line's.
    pub height: f64,
}

/// The two tables around one value of the parameter.
#[derive(Clone, Debug)]
pub(super) struct Blend {
    pub forms: [Arc<Form>; 2],
    /// Of the second table.
    pub share: f64,
    /// d(share) / d(parameter)
    pub rate: f64,
    /// d(value) / d(broadening), for a family that has one.
    pub by_broadening: Option<Arc<Form>>,
}

impl Blend {
    #[inline(always)]
    pub fn value(&self, place: Place) -> f64 {
        let first = self.forms[0].value(place);
        first + self.share * (self.forms[1].value(place) - first)
    }
}

impl Family {
    /// The lines of a measured PSF, the main one first. Each has a table of its own, because a
    /// table is too coarse far from its apex to hold another.
    pub fn measured(samples: &Measured) -> Vec<Lobe> {
        let tops = samples.tops();
        let form = |&top: &f64| {
            let part = |t: f64| samples.value(top + t) * Measured::share(&tops, top, top + t);
            (top, Arc::new(Form::new(part, samples.apex_within(top))))
        };
        let mut forms: Vec<_> = tops.iter().map(form).collect();
        forms.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        let main = forms[0].1.clone();
        let lobe = |(lobe, (top, form)): (usize, (f64, Arc<Form>))| Lobe {
            offset: (top + form.apex - main.apex) / main.natural_fwhm,
            width: form.natural_fwhm / main.natural_fwhm,
            height: form.height / main.height,
            family: Self::Measured { fwhm: form.natural_fwhm * samples.unit, form, lobe },
        };
        forms.into_iter().enumerate().map(lobe).collect()
    }

    pub fn shape(&self) -> Option<Shape> {
        match self {
            Self::Formula(shape) => Some(*shape),
            Self::Measured { .. } => None,
        }
    }

    /// Whether it has a Lorentzian fraction and shape corrections as well as a parameter.
    pub fn is_learned(&self) -> bool {
        self.shape() == Some(Shape::Learned)
    }

    pub fn parameter(&self) -> Option<Parameter> {
        self.shape()?.formula().parameter
    }

    pub fn broadening(&self) -> Option<Parameter> {
        Some(self.shape()?.broadening()?.parameter)
    }

    /// Those of a formula, each with its slot in a contour.
    pub fn parameters(&self) -> impl Iterator<Item = (usize, Parameter)> + use<> {
        let slots = [slot::PARAMETER, slot::BROADENING].into_iter();
        slots.zip(self.parameter().into_iter().chain(self.broadening()))
    }

    pub(super) fn blend(&self, value: f64, broadening: f64) -> Blend {
        let single = |form: Arc<Form>| Blend {
            forms: [form.clone(), form],
            share: 0.0,
            rate: 0.0,
            by_broadening: None,
        };
        let shape = match self {
            Self::Formula(shape) => *shape,
            Self::Measured { form, .. } => return single(form.clone()),
        };
        let formula = shape.formula();
        let table = |rung: usize, value: f64| {
            let build = || Arc::new(Form::new(|t| (formula.value)(t, value), formula.apex_within));
            LADDERS[shape as usize][rung].get_or_init(build).clone()
        };
        let Some(Parameter { least, most, .. }) = formula.parameter else {
            return single(table(0, 0.0));
        };
        let rate = RUNGS as f64 / (most - least);
        let place = (value - least) * rate;
        let rung = (place as usize).min(RUNGS - 1);
        let (share, at) = (place - rung as f64, |rung: usize| least + rung as f64 / rate);
        let Some(broad) = shape.broadening() else {
            let forms = [rung, rung + 1].map(|rung| table(rung, at(rung)));
            return Blend { forms, share, rate, by_broadening: None };
        };
        let steps = BROADENINGS as f64;
        let step = ((broadening * steps) as usize).min(BROADENINGS - 1);
        let table = |rung: usize, step: usize| -> &Form {
            let value = |t| (broad.value)(t, at(rung), step as f64 / steps);
            let ladder = BROADENED[shape as usize][step]
                .get_or_init(|| Box::new([const { OnceLock::new() }; _]));
            ladder[rung].get_or_init(|| Arc::new(Form::new(value, formula.apex_within)))
        };
        let ([[a, b], [c, d]], along) = (
            [rung, rung + 1].map(|rung| [step, step + 1].map(|step| table(rung, step))),
            broadening * steps - step as f64,
        );
        let forms = [[a, b], [c, d]]
            .map(|[low, high]| Arc::new(Form::sum(&[(1.0 - along, low), (along, high)])));
        let [first, second] = [1.0 - share, share].map(|part| part * steps);
        let slope = Form::sum(&[(-first, a), (first, b), (-second, c), (second, d)]);
        Blend { forms, share, rate, by_broadening: Some(Arc::new(slope)) }
    }
}
