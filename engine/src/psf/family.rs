//! Where shapes come from: a formula, tabulated on a ladder of its parameter, or samples.

use std::sync::{Arc, OnceLock};

use super::form::{Form, Place};
use super::formula::Parameter;
use super::{Measured, Shape};
use crate::choice::Choice;

/// Steps of the parameter. A blend of two neighbouring tables is within 10⁻⁴ of the formula.
const RUNGS: usize = 128;

type Ladder = [OnceLock<Arc<Form>>; RUNGS + 1];
static LADDERS: [Ladder; Shape::ALL.len()] =
    [const { [const { OnceLock::new() }; RUNGS + 1] }; Shape::ALL.len()];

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

    pub(super) fn blend(&self, value: f64) -> Blend {
        let single = |form: Arc<Form>| Blend { forms: [form.clone(), form], share: 0.0, rate: 0.0 };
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
        let forms = [rung, rung + 1].map(|rung| table(rung, least + rung as f64 / rate));
        Blend { forms, share: place - rung as f64, rate }
    }
}
