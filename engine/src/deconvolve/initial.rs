//! Where the peaks that a user has placed or given start from: each takes over the automatic peak
//! in its place, shares one with others, or is new.

use std::ops::Range;
use std::sync::Arc;

use super::data::Data;
use super::edits::PlacedPeak;
use super::estimate::Task;
use super::model::{Component, Given, Hold, Link, Model, Rule, Tie, Widths};
use super::settings::{GivenPeak, Interval, Polarity};
use super::stats::median;
use crate::psf::{Family, slot};

/// In FWHM: a peak that is placed this near a fitted one takes its place.
const SAME_PEAK: f64 = 0.25;
/// In usual widths: a broader peak is no nearer for being broad.
const WIDEST_HOST: f64 = 3.0;
/// In samples, and in lengths of the signal: the widths that can be given.
const NARROWEST_GIVEN: f64 = 0.1;
const WIDEST_GIVEN: f64 = 10.0;
/// How much wider than it starts a peak that is given may become.
const GIVEN_WIDENING: f64 = 3.0;
/// Peaks that share one's place start narrower by this power of their number, and keep its area.
const NARROWING: f64 = 0.3;
/// Share of the signal's height there with which a new peak starts at least.
const LEAST_START: f64 = 0.2;
/// In what is negligible: about the noise.
const FAINTEST_START: f64 = 300.0;

/// A peak that the user wants.
pub(super) struct Wish {
    pub position: f64,
    within: Option<Range<f64>>,
    /// Bounds on its FWHM.
    widths: Option<Range<f64>>,
    /// In FWHM: an automatic peak this near is the same peak.
    reach: f64,
    given: Option<Arc<Given>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// It is the automatic peak, as that stands.
    Fitted,
    /// It takes the automatic peak's place.
    Instead,
    /// It makes the list longer.
    Extra,
}

pub(super) struct Initial {
    pub peak: Component,
    /// The automatic peak that it stands for, alone or with others.
    pub host: Option<usize>,
    pub start: Start,
}

impl Wish {
    /// `None` outside the data.
    pub fn placed(data: &Data, placed: &PlacedPeak) -> Option<Self> {
        let position = data.place_of(placed.position)?;
        let fwhm = placed.fwhm.filter(|fwhm| fwhm.is_finite() && *fwhm > 0.0);
        Some(Self {
            position,
            within: placed.position_locked.then_some(position..position),
            widths: fwhm.map(|fwhm| widths(data, Interval::new(fwhm, fwhm))),
            reach: SAME_PEAK,
            given: None,
        })
    }

    /// The given peaks that lie within the data.
    pub fn given(task: &Task) -> Vec<Self> {
        let (data, all) = (&task.data, &task.settings.peaks[..]);
        let wish = |(index, peak): (usize, &GivenPeak)| {
            let position = data.place_of(peak.expected_position(all))?;
            let scaled = |x: f64| data.frame.scaled_x(x).clamp(0.0, data.span());
            let widths = peak.fwhm.map(|bounds| widths(data, bounds));
            let is_followed = all.iter().any(|other| other.leader(all) == Some(index));
            let given = Given {
                index,
                family: peak.fitted_shape(all).map(Family::Formula),
                widths: widths.clone(),
                links: links(data, peak, all),
                depth: peak.chain(all).count() - 1,
                is_tied: peak.tie.is_some() || is_followed,
                shares_shape: peak.follows_shape()
                    || all
                        .iter()
                        .any(|other| other.follows_shape() && other.leader(all) == Some(index)),
            };
            Some(Self {
                position,
                within: peak.within.map(|bounds| scaled(bounds.low)..scaled(bounds.high)),
                widths,
                // With `only_peaks` nothing else can claim a found peak, so a given one reaches further.
                reach: if task.settings.only_peaks { 1.0 } else { 0.5 },
                given: Some(Arc::new(given)),
            })
        };
        all.iter().enumerate().filter_map(wish).collect()
    }

    /// In the peak's FWHM. A click on a broad band means a line there, not that band.
    fn distance(&self, model: &Model, peak: &Component, is_gone: bool) -> f64 {
        let widest = if self.given.is_some() || is_gone {
            f64::INFINITY
        } else {
            WIDEST_HOST * model.population.fwhm_at(self.position)
        };
        let distance = (peak.position - self.position).abs() / peak.fwhm().min(widest);
        let is_within = self.within.as_ref().is_some_and(|within| within.contains(&peak.position));
        if is_within { self.reach * distance / (1.0 + distance) } else { distance }
    }

    /// Binds a peak as the user has asked. It may become `widening` times as wide.
    fn bind(&self, mut peak: Component, widening: f64) -> Component {
        if let Some(widths) = &self.widths {
            peak.contour[slot::WIDTH] = peak.fwhm().clamp(widths.start, widths.end).ln();
            // Shape corrections would take the true width past its bounds.
            peak.contour[slot::SHAPE_CORRECTIONS..].fill(0.0);
            peak.ties[slot::SHAPE_CORRECTIONS] = Tie::Locked;
            if widths.is_empty() {
                peak.ties[slot::WIDTH] = Tie::Locked;
            }
        }
        let slack = self.reach.max(0.5) * peak.fwhm();
        let Range { start: low, end: high } =
            self.within.clone().unwrap_or(self.position - slack..self.position + slack);
        peak.position = peak.position.clamp(low, high);
        peak.hold = if low == high { Hold::Fixed } else { Hold::Within { low, high } };
        peak.site = None;
        (peak.widest, peak.given) = (widening * peak.fwhm(), self.given.clone().or(peak.given));
        if let Some(family) = peak.own_family().cloned() {
            peak.contour[slot::PARAMETER..].fill(0.0);
            family
                .parameters()
                .for_each(|(slot, parameter)| peak.contour[slot] = parameter.typical);
            peak.ties[slot::PARAMETER..].fill(Tie::Locked);
        }
        peak
    }
}

fn widths(data: &Data, bounds: Interval) -> Range<f64> {
    let scaled =
        |fwhm: f64| (fwhm / data.frame.x_unit).clamp(NARROWEST_GIVEN, WIDEST_GIVEN * data.span());
    scaled(bounds.low)..scaled(bounds.high)
}

fn links(data: &Data, peak: &GivenPeak, all: &[GivenPeak]) -> Vec<Link> {
    let (Some(tie), Some(to)) = (&peak.tie, peak.leader(all)) else { return Vec::new() };
    let rules = [
        tie.distance.map(|distance| Rule::Distance(distance / data.frame.x_unit)),
        tie.equal_width.then_some(Rule::EqualWidth),
        tie.area_ratio.map(Rule::AreaRatio),
    ];
    let traits = (slot::PARAMETER..slot::COUNT).filter(|_| tie.equal_shape).map(Rule::EqualTrait);
    traits.chain(rules.into_iter().flatten()).map(|rule| Link { to, rule }).collect()
}

/// An initial peak for each wish. `is_gone` marks the model's peaks that the user has removed.
pub(super) fn initialise(
    task: &Task,
    model: &Model,
    wishes: &[Wish],
    is_gone: &[bool],
) -> Vec<Initial> {
    let distance = |wish: &Wish, k: usize| wish.distance(model, &model.peaks[k], is_gone[k]);
    let host = |wish: &Wish| {
        let near = (0..model.peaks.len()).filter(|&k| distance(wish, k) < 1.0);
        near.min_by(|&a, &b| distance(wish, a).total_cmp(&distance(wish, b)))
    };
    let hosts: Vec<Option<usize>> = wishes.iter().map(host).collect();
    let initial = |(wish, &host): (&Wish, &Option<usize>)| {
        let guests: Vec<&Wish> =
            wishes.iter().zip(&hosts).filter(|pair| *pair.1 == host).map(|pair| pair.0).collect();
        let is_taken =
            |&k: &usize| is_gone[k] || guests.iter().any(|guest| distance(guest, k) <= guest.reach);
        let widening = if wish.given.is_some() { GIVEN_WIDENING } else { 2.0 };
        let Some(k) = host.filter(is_taken) else {
            return Initial {
                peak: wish.bind(fresh(task, model, wish.position), widening),
                host: None,
                start: Start::Extra,
            };
        };
        let old = &model.peaks[k];
        if guests.len() == 1 && !is_gone[k] {
            let peak = wish.bind(old.clone(), widening);
            let is_same =
                peak.position == old.position && peak.hold != Hold::Fixed && wish.widths.is_none();
            return Initial {
                peak,
                host,
                start: if is_same { Start::Fitted } else { Start::Instead },
            };
        }
        let first = guests.iter().min_by(|a, b| distance(a, k).total_cmp(&distance(b, k)));
        let is_first = first.is_some_and(|first| std::ptr::eq(*first, wish));
        let count = guests.len() as f64;
        let narrowing =
            if model.population.widths == Widths::Given { 1.0 } else { count.powf(-NARROWING) };
        let mut peak = Component::new(
            &model.population,
            wish.position,
            old.height * count.powf(NARROWING - 1.0),
            narrowing * old.fwhm(),
        );
        peak.given = old.given.clone().filter(|_| is_first);
        Initial {
            peak: wish.bind(peak, widening),
            host,
            start: if is_first { Start::Instead } else { Start::Extra },
        }
    };
    wishes.iter().zip(&hosts).map(initial).collect()
}

/// A peak as wide as its neighbours, and as tall as what the model leaves there.
fn fresh(task: &Task, model: &Model, position: f64) -> Component {
    let (data, population) = (&task.data, &model.population);
    let mut near: Vec<&Component> = model.peaks.iter().collect();
    near.sort_by(|a, b| (a.position - position).abs().total_cmp(&(b.position - position).abs()));
    let usual = population.fwhm_at(position);
    let widths = near.iter().take(3).map(|peak| peak.fwhm()).chain([usual; 2]);
    let fwhm = if population.widths == Widths::Learned { median(widths) } else { usual };
    let (sample, x) = (data.sample_at(position), [position]);
    let (left, above) =
        (data.y[sample] - model.sampled(&x)[0], data.y[sample] - model.background.sampled(&x)[0]);
    let sign = if task.polarity == Polarity::Both { above.signum() } else { 1.0 };
    let height =
        (sign * left).max(LEAST_START * above.abs()).max(FAINTEST_START * model.negligible);
    Component::new(population, position, sign * height, fwhm)
}
