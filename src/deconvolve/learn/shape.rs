//! Chooses the shape: the one that fits the excerpt best, with a price on each parameter.

use rayon::prelude::*;

use super::super::model::Model;

use super::excerpt::Excerpt;
use crate::control::Control;
use crate::psf::{Family, Shape};

/// What a parameter must take off χ².
const PRICE: f64 = 6.0;
/// The peaks that it takes to show each term of a shape that changes along x.
const PEAKS_PER_DRIFT: usize = 4;

/// The shapes that may replace the present one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rivals {
    None,
    Symmetric,
    Formulas,
    Learned,
}

struct Trial {
    model: Model,
    score: f64,
}

impl Trial {
    fn new(excerpt: &Excerpt, mut model: Model, control: &Control) -> Self {
        let cost = excerpt.fit(&mut model, control);
        let parameters = model.psf.parameters().len() + 2 * model.psf.drift().len();
        Self { score: cost + PRICE * parameters as f64, model }
    }

    fn better(self, other: Self) -> Self {
        if other.score < self.score { other } else { self }
    }

    fn shape(&self) -> Option<Shape> {
        self.model.psf.family().shape()
    }
}

pub(super) fn choose(excerpt: &mut Excerpt, rivals: Rivals, control: &Control) {
    let mut start = excerpt.model.clone();
    start.psf.set_shape(start.psf.parameters().to_vec(), Vec::new());
    let mut best = Trial::new(excerpt, start, control);

    let mut tried: Vec<Shape> = best.shape().into_iter().collect();
    loop {
        let mut shapes = promising(&best, rivals);
        shapes.retain(|shape| !tried.contains(shape));
        if shapes.is_empty() {
            break;
        }
        let trial = |&shape: &Shape| {
            let mut model = best.model.clone();
            if shape == Shape::Decay {
                // An onset lies half way up the rise, not at the apex.
                model.peaks.iter_mut().for_each(|peak| {
                    peak.position += best.model.psf.profile(peak).extent(0.5).start
                });
            }
            model.psf.set_family(Family::Formula(shape));
            Trial::new(excerpt, model, control)
        };
        best =
            shapes.par_iter().map(trial).collect::<Vec<_>>().into_iter().fold(best, Trial::better);
        tried.extend(shapes);
    }
    for terms in 1..=2 {
        let psf = &best.model.psf;
        let may_drift =
            matches!(best.shape(), Some(Shape::Emg | Shape::EmgFronting | Shape::PseudoVoigt))
                && !psf.has_free_widths();
        if may_drift
            && psf.drift().len() + 1 == terms
            && best.model.peaks.len() >= PEAKS_PER_DRIFT * terms
        {
            let mut model = best.model.clone();
            model.psf.set_shape(psf.parameters().to_vec(), [psf.drift(), &[0.0]].concat());
            best = best.better(Trial::new(excerpt, model, control));
        }
    }
    excerpt.model = best.model;
}

/// The shapes that might beat the best so far.
fn promising(best: &Trial, rivals: Rivals) -> Vec<Shape> {
    match rivals {
        Rivals::None => return Vec::new(),
        Rivals::Learned => return vec![Shape::Learned, Shape::Decay],
        Rivals::Symmetric | Rivals::Formulas => {}
    }
    let first = best.model.psf.parameters().first().copied().unwrap_or(0.0);
    let mut shapes = vec![Shape::PseudoVoigt, Shape::Emg, Shape::EmgFronting];
    match best.shape() {
        Some(Shape::PseudoVoigt) if first < 0.3 => shapes.push(Shape::Gaussian),
        Some(Shape::PseudoVoigt) if first > 0.7 => shapes.extend(
            [Shape::Lorentzian]
                .into_iter()
                .chain((first > 0.95).then_some(Shape::TwoSidedExponential)),
        ),
        Some(Shape::Voigt) if first > 0.7 => shapes.push(Shape::Lorentzian),
        Some(Shape::Emg) if first > 1.0 => shapes.push(Shape::Decay),
        Some(Shape::Emg | Shape::EmgFronting | Shape::Learned | Shape::Voigt) => {
            shapes.push(Shape::Gaussian)
        }
        _ => {}
    }
    if best.shape() == Some(Shape::PseudoVoigt)
        && (0.1..0.95).contains(&first)
        && best.model.psf.scatter < 0.5
    {
        shapes.push(Shape::Voigt);
    }
    shapes.retain(|shape| rivals == Rivals::Formulas || !shape.is_lopsided());
    shapes
}
