//! Integration by hand: straight baselines, drop lines and tangent skims. Its rows are sums of the
//! samples themselves, and take the place of the fitted ones.

mod slice;

pub use slice::{Chord, Slice};

use super::given::brief;
use super::result::{Fit, Flag};
use super::settings::{Interval, Settings};
use super::suitability;
use crate::psf::{Profile, Shape};
use slice::Level;

/// A part with fewer samples has no top.
const FEWEST_SAMPLES: usize = 3;
/// As shares of a stretch's length and of a typical FWHM: how far from an end its level is averaged.
const END_SHARE: f64 = 0.02;
const END_WIDTHS: f64 = 0.2;
/// Share of its height down to which a peak can be parted by a drop line.
const PARTED_LEVEL: f64 = 1e-3;

/// A stretch that drop lines may part.
struct Span {
    stretch: Interval,
    /// The two ends of its straight baseline. With `None` it keeps the fitted baseline.
    ends: Option<[Level; 2]>,
}

/// Returns a warning for each request that could not be met.
pub(super) fn integrate(settings: &Settings, fit: &mut Fit) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut spans: Vec<Span> = usable(fit, &settings.integrate, "--integrate", &mut warnings)
        .map(|stretch| Span { stretch, ends: Some(ends_of(fit, stretch)) })
        .collect();
    let mut drops = settings.drops.clone();
    drops.sort_by(f64::total_cmp);
    drops.dedup();
    for &x in &drops {
        if !spans.iter().any(|span| span.ends.is_some() && span.stretch.contains(x))
            && !add_span_around(fit, x, &mut spans)
        {
            warnings.push(format!(
                "The drop line at {} lies under no peak, and was not used.",
                brief(x)
            ));
        }
    }
    let riders: Vec<[Level; 2]> = usable(fit, &settings.skims, "--skim", &mut warnings)
        .map(|stretch| tangent(fit, stretch))
        .collect();

    // The slices are measured from the baseline, so that comes first.
    for ends in spans.iter().filter_map(|span| span.ends) {
        let chord = Chord::through(ends);
        for sample in fit.curves.within(chord.stretch()) {
            fit.curves.baseline[sample] = chord.at(fit.curves.x[sample]);
        }
    }
    let mut slices: Vec<(Slice, Option<[Level; 2]>)> = Vec::new();
    for span in &spans {
        for stretch in parts(fit, span.stretch, &drops, &mut warnings) {
            let chords = riders.iter().copied().map(Chord::through);
            let riders = chords
                .filter(|chord| {
                    chord.stretch().low < stretch.high && stretch.low < chord.stretch().high
                })
                .collect();
            let base = span.ends.map(Chord::through);
            slices.push((Slice { stretch, base, riders }, span.ends));
        }
    }
    for ends in riders {
        let chord = Chord::through(ends);
        slices.push((
            Slice { stretch: chord.stretch(), base: Some(chord), riders: Vec::new() },
            Some(ends),
        ));
    }
    replace_rows(fit, slices);
    warnings
}

/// Each stretch as far as the samples reach, if it holds enough of them.
fn usable<'a>(
    fit: &'a Fit,
    stretches: &'a [Interval],
    flag: &'a str,
    warnings: &'a mut Vec<String>,
) -> impl Iterator<Item = Interval> {
    let (first, last) = (fit.curves.x[0], fit.curves.x[fit.curves.x.len() - 1]);
    stretches.iter().filter_map(move |&stretch| {
        if fit.curves.within(stretch).len() < FEWEST_SAMPLES {
            warnings.push(format!(
                "The stretch of {flag} from {} to {} holds under {FEWEST_SAMPLES} samples, and was not used. The samples run from {} to {}.",
                brief(stretch.low), brief(stretch.high), brief(first), brief(last)
            ));
            return None;
        }
        Some(Interval::new(stretch.low.max(first), stretch.high.min(last)))
    })
}

fn end_reach(fit: &Fit, stretch: Interval) -> f64 {
    (END_SHARE * (stretch.high - stretch.low)).min(END_WIDTHS * fit.found.fwhm)
}

fn ends_of(fit: &Fit, stretch: Interval) -> [Level; 2] {
    [stretch.low, stretch.high].map(|x| Level::of(fit, x, end_reach(fit, stretch)))
}

/// A drop line outside every stretch parts the fitted peaks on its two sides, above the fitted
/// baseline. Returns whether there are any.
fn add_span_around(fit: &Fit, x: f64, spans: &mut Vec<Span>) -> bool {
    let next = fit.peaks.partition_point(|peak| peak.position < x);
    let mut beside = (next.saturating_sub(1)..fit.peaks.len().min(next + 1))
        .filter(|&k| fit.extent(k, PARTED_LEVEL).contains(&x));
    let Some(first) = beside.next() else { return false };
    let mut low = suitability::end(fit, first, -1).max(fit.curves.x[0]).min(x);
    let mut high = suitability::end(fit, beside.next().unwrap_or(first), 1)
        .min(fit.curves.x[fit.curves.x.len() - 1])
        .max(x);
    for Span { stretch, ends } in &*spans {
        match ends {
            Some(_) if stretch.high <= x => low = low.max(stretch.high),
            Some(_) => high = high.min(stretch.low),
            None => {}
        }
    }
    // Drop lines come in rising order, so only the last such span can reach this one.
    match spans.last_mut().filter(|last| last.ends.is_none() && last.stretch.high > low) {
        Some(last) => last.stretch.high = last.stretch.high.max(high),
        None => spans.push(Span { stretch: Interval::new(low, high), ends: None }),
    }
    true
}

/// The stretch, cut at the drop lines within it.
fn parts(fit: &Fit, stretch: Interval, drops: &[f64], warnings: &mut Vec<String>) -> Vec<Interval> {
    let is_enough =
        |from: f64, to: f64| fit.curves.within(Interval::new(from, to)).len() >= FEWEST_SAMPLES;
    let (mut parts, mut start) = (Vec::new(), stretch.low);
    for &x in drops.iter().filter(|&&x| stretch.contains(x)) {
        if is_enough(start, x) && is_enough(x, stretch.high) {
            parts.push(Interval::new(std::mem::replace(&mut start, x), x));
        } else {
            warnings.push(format!("The drop line at {} leaves under {FEWEST_SAMPLES} samples on one side, and was not used.", brief(x)));
        }
    }
    parts.extend(is_enough(start, stretch.high).then(|| Interval::new(start, stretch.high)));
    parts
}

/// The line under the rider's apex that touches the signal on each side, within the stretch.
fn tangent(fit: &Fit, stretch: Interval) -> [Level; 2] {
    /// Each end is moved to the tangent from the other, in turn.
    const PASSES: usize = 4;
    let (reach, mut ends) = (end_reach(fit, stretch), ends_of(fit, stretch));
    let inner = fit.curves.x[fit.curves.within(stretch)].iter().map(|&x| Level::of(fit, x, reach));
    let levels: Vec<Level> = [ends[0]].into_iter().chain(inner).chain([ends[1]]).collect();
    let (chord, sign) = (
        Chord::through(ends),
        if fit.found.polarity == super::Polarity::Down { -1.0 } else { 1.0 },
    );
    let rise = |k: &usize| sign * (levels[*k].y - chord.at(levels[*k].x));
    let Some(apex) = (2..levels.len() - 2).max_by(|a, b| rise(a).total_cmp(&rise(b))) else {
        return ends;
    };
    let lowest_from = |from: Level, candidates: &[Level]| {
        let climb = |level: &&Level| sign * (level.y - from.y) / (level.x - from.x).abs();
        candidates.iter().min_by(|a, b| climb(a).total_cmp(&climb(b))).copied().unwrap_or(from)
    };
    for _ in 0..PASSES {
        ends[0] = lowest_from(ends[1], &levels[..apex]);
        ends[1] = lowest_from(ends[0], &levels[apex + 1..]);
    }
    ends
}

/// Each slice comes with the ends of its straight baseline, if it has one.
fn replace_rows(fit: &mut Fit, slices: Vec<(Slice, Option<[Level; 2]>)>) {
    if slices.is_empty() {
        return;
    }
    let (replaced, mut rows): (Vec<_>, Vec<_>) =
        fit.take_rows().into_iter().partition(|(peak, _)| {
            slices.iter().any(|(slice, _)| slice.stretch.contains(peak.position))
        });
    for (slice, ends) in slices {
        let own = || replaced.iter().map(|row| &row.0).filter(|peak| slice.holds(peak.position));
        let named = own().filter(|peak| peak.name.is_some());
        let name = named
            .max_by(|a, b| a.area.abs().total_cmp(&b.area.abs()))
            .and_then(|peak| peak.name.clone());
        let is_clipped = own().any(|peak| peak.flags.contains(&Flag::Saturated));
        let samples = fit.curves.within(slice.stretch);
        fit.curves.model[samples.clone()].copy_from_slice(&fit.curves.data[samples]);
        let mut peak = slice.measured(fit, ends);
        peak.name = name;
        peak.flags.extend(is_clipped.then_some(Flag::Saturated));
        let profile = Profile::typical(Shape::Gaussian, peak.fwhm);
        rows.push((peak, profile));
    }
    fit.set_rows(rows);
}
