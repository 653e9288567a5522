//! The stretch of a signal that a trial touches, and the peaks that may move in it.

use std::ops::Range;

use super::trial::{Bench, Move};
use crate::deconvolve::data::indices_within;
use crate::deconvolve::fitting::{Bins, Outside};
use crate::deconvolve::model::{Background, Component, Model, Term, Tie};
use crate::deconvolve::tuning::{BEYOND_NOISE, CARRIED, MOST_NEIGHBOURS, SCATTERS, TOUCHING};
use crate::psf::slot;

/// In FWHM: how far a tail may reach under other peaks.
const TAIL: f64 = 12.0;
/// Share of its scatter by which even the strongest peak misleads the common shape.
const SHAPE_DOUBT: f64 = 0.1;
/// In FWHM: a neighbour counts as this much closer for each factor e of height, up to so many.
const TALLER_FIRST: f64 = 0.2;
const MOST_TALLER: f64 = 3.0;
/// In FWHM: the most of a peak's side that a neighbourhood follows.
const LONGEST_SIDE: f64 = 8.0;
/// A term of the baseline may move if the neighbourhood holds this share of what is known of it.
const TELLING_TERM: f64 = 0.1;
/// The common shape stands still if peaks elsewhere have this share of the weight in it.
const DECIDED: f64 = 0.8;
/// A band that is this many times wider than a peak is as good as baseline to it.
const FAR_WIDER: f64 = 8.0;

/// A stretch of the signal, and the part of the model that may move there.
pub(super) struct Neighbourhood {
    pub members: Vec<usize>,
    pub model: Model,
    pub bins: Bins,
    pub outside: Outside,
    /// The members' share of the weight in the common shape.
    pub share: f64,
}

impl Neighbourhood {
    /// The data less `model`.
    pub fn left_by(&self, model: &Model) -> Vec<f64> {
        model.sampled(&self.bins.x).iter().zip(&self.bins.y).map(|(level, y)| y - level).collect()
    }
}

/// A peak's weight in the estimate of the common shape.
pub(super) fn shape_weight(peak: &Component) -> f64 {
    (peak.strength.powi(-2)
        + (SHAPE_DOUBT * SCATTERS[peak.classes[slot::SHAPE_CORRECTIONS]]).powi(2))
    .recip()
}

pub(super) fn weight_of(term: &Term, bins: &Bins, within: Range<usize>) -> f64 {
    let values = term.curve.sampled(&bins.x[within.clone()]);
    values
        .iter()
        .zip(&bins.variance[within])
        .map(|(value, variance)| value * value / variance)
        .sum()
}

impl Bench<'_> {
    /// The peaks that overlap `focus`, the closest first. One at its very place is itself.
    pub fn neighbours(&self, focus: &Component) -> Vec<usize> {
        let model = &self.estimate.model;
        let lines = &model.population.lines;
        let span = lines.span(focus.position);
        let reach = TAIL * self.widest.clamp(focus.fwhm(), FAR_WIDER * focus.fwhm()) + span.end
            - span.start;
        let first = model.peaks.partition_point(|peak| peak.position < focus.position - reach);
        let near = (first..)
            .zip(&model.peaks[first..])
            .take_while(|(_, peak)| peak.position < focus.position + reach);
        let remoteness = |(k, peak): (usize, &Component)| {
            let distance = focus.line_distance(peak, lines);
            let carries = || {
                let level = peak.profile(&model.population).at(focus.position - peak.position);
                (level * peak.height).abs() > CARRIED * focus.height.abs()
            };
            let is_near = distance < TOUCHING
                || distance < TAIL && peak.height.abs() > focus.height.abs() && carries();
            let unlike = (peak.contour[slot::WIDTH] - focus.contour[slot::WIDTH]).abs();
            is_near.then(|| {
                (
                    distance.min(TOUCHING) + 0.5 * unlike
                        - TALLER_FIRST
                            * (peak.height / focus.height)
                                .abs()
                                .ln()
                                .clamp(-MOST_TALLER, MOST_TALLER),
                    k,
                )
            })
        };
        let mut found: Vec<(f64, usize)> = near
            .filter(|(_, peak)| {
                peak.position != focus.position && peak.fwhm() < FAR_WIDER * focus.fwhm()
            })
            .filter_map(remoteness)
            .collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().take(MOST_NEIGHBOURS).map(|pair| pair.1).collect()
    }

    /// The part of the model that `change` may move.
    pub fn neighbourhood(
        &self,
        change: &Move,
        focus: &Component,
        own: Option<usize>,
    ) -> Neighbourhood {
        let (model, bins) = (&self.estimate.model, self.bins);
        // Among few peaks, one unresolved pair biases the common shape, and through it every peak.
        let is_whole = matches!(change, Move::Split(_)) && model.peaks.len() <= 2 * MOST_NEIGHBOURS;
        let mut members: Vec<usize> = own.into_iter().chain(self.neighbours(focus)).collect();
        let mut peaks: Vec<Component> = members.iter().map(|&k| model.peaks[k].clone()).collect();
        for peak in peaks.iter_mut().skip(1 + usize::from(own.is_some())) {
            peak.ties[slot::SHAPE_CORRECTIONS] = Tie::Locked;
        }
        let share = peaks.iter().map(shape_weight).sum::<f64>() / self.total_say;
        if is_whole {
            let rest: Vec<usize> =
                (0..model.peaks.len()).filter(|k| !members.contains(k)).collect();
            peaks.extend(rest.iter().map(|&k| model.peaks[k].clone()));
            members.extend(rest);
        }
        let reach = |peak: &Component| {
            let (extent, fwhm) = (
                peak.profile(&model.population)
                    .line_extent(BEYOND_NOISE / (BEYOND_NOISE + peak.strength)),
                peak.fwhm(),
            );
            let side = |reach: f64| reach.clamp(fwhm, LONGEST_SIDE * fwhm) + 2.0 * fwhm;
            let lines = model.population.lines.span(peak.position);
            peak.position + lines.start - side(-extent.start)
                ..peak.position + lines.end + side(extent.end)
        };
        let stretch = peaks
            .iter()
            .map(reach)
            .fold(reach(focus), |a, b| a.start.min(b.start)..a.end.max(b.end));
        let window = indices_within(&bins.x, stretch);
        // The bins outside hold each term near its value.
        let local_term = |(term, total): (&Term, &f64)| {
            let own = term.curve.indices(&bins.x);
            let shared = own.start.max(window.start)..own.end.min(window.end);
            let inside = if shared.is_empty() { 0.0 } else { weight_of(term, bins, shared) };
            let outside = (total - inside).max(0.0);
            let precision = term.precision + outside;
            (inside > TELLING_TERM * precision).then(|| Term {
                centre: term.value * outside / precision,
                precision,
                ..term.clone()
            })
        };
        let terms =
            model.background.terms.iter().zip(&self.term_weights).filter_map(local_term).collect();
        let elsewhere = if is_whole { 0.0 } else { (1.0 - share).max(0.0) };
        let outside = match &self.assessment.common_information {
            known if elsewhere < DECIDED && !known.is_empty() => Outside::Suggests {
                centre: model.population.common,
                precision: known * elsewhere.powi(2),
            },
            _ => Outside::Decides,
        };
        let local = Model {
            peaks,
            population: model.population.clone(),
            background: Background { terms },
            negligible: model.negligible,
        };
        let mut fixed = local.sampled(&bins.x[window.clone()]);
        fixed.iter_mut().zip(&self.level[window.clone()]).for_each(|(own, all)| *own = all - *own);
        Neighbourhood { members, model: local, bins: bins.part(window, &fixed), outside, share }
    }
}
