//! Finds the components of a method among the peaks of one run.

use super::align::{Drift, Mark, Pair, align};
use super::faint;
use super::matching::mark;
use super::method::{Definition, Method};

use super::table::{Component, Table};
use crate::deconvolve::{Edits, Fit, Interval, Peak, Settings, Suitability};
use crate::psf::{Profile, Shape};

/// For each component, the index of its peak if it has one, and how far the run has drifted.
fn assign(peaks: &[Peak], components: &[Definition], length: f64) -> (Vec<Option<usize>>, Drift) {
    let by_name = |one: &Definition| {
        peaks.iter().position(|peak| one.name.is_some() && peak.name == one.name)
    };
    let mut rows: Vec<Option<usize>> = components.iter().map(by_name).collect();
    let mut is_taken = vec![false; peaks.len()];
    rows.iter().flatten().for_each(|&row| is_taken[row] = true);
    let may_be = |row: usize, k: usize| peaks[row].name.is_none() || components[k].name.is_none();

    let own: Vec<Mark> = peaks.iter().map(mark).collect();
    let reference: Vec<Mark> = components.iter().map(Definition::mark).collect();
    let mut pairs = align(&own, &reference, length);
    pairs.retain(|&Pair { own, reference }| match rows[reference] {
        Some(named) => named == own,
        None => !is_taken[own] && may_be(own, reference),
    });
    for pair in &pairs {
        (rows[pair.reference], is_taken[pair.own]) = (Some(pair.own), true);
    }
    let drift = Drift::new(&own, &reference, &pairs);
    // The pairs keep their order and prefer small offsets. A peak within its window needs neither.
    for (k, component) in components.iter().enumerate() {
        if rows[k].is_some() {
            continue;
        }
        let offset = drift.at(component.position);
        let is_it = |&row: &usize| {
            let peak = &peaks[row];
            let is_within = own[row].is_like(&reference[k])
                && component.window.contains(peak.position - offset);
            let is_around = peak
                .slice
                .as_ref()
                .is_some_and(|slice| slice.stretch.contains(component.position + offset));
            !is_taken[row] && may_be(row, k) && (is_within || is_around)
        };
        let distance = |row: &usize| (peaks[*row].position - offset - component.position).abs();
        rows[k] = (0..peaks.len()).filter(is_it).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        rows[k].iter().for_each(|&row| is_taken[row] = true);
    }
    (rows, drift)
}

/// Names the components' rows, and adds one for each that is `wanted` and that the fit has not
/// listed. Returns the index of each component's row.
pub(super) fn identify(
    fit: &mut Fit,
    components: &[Definition],
    settings: &Settings,
    edits: &Edits,
    wanted: impl Fn(&Definition) -> bool,
) -> Vec<Option<usize>> {
    let length = fit.curves.x[fit.curves.x.len() - 1] - fit.curves.x[0];
    let (rows, drift) = assign(&fit.peaks, components, length);
    let lobes = settings.lobes().unwrap_or_default();
    let measure = |(k, component): (usize, &Definition)| {
        let place = component.position + drift.at(component.position);
        let mut deleted = edits.taken_off().chain(edits.merged.iter().flatten());
        if rows[k].is_some() || !wanted(component) || deleted.any(|stretch| stretch.contains(place))
        {
            return None;
        }
        let profile = component.profile.as_ref().and_then(|recipe| recipe.make(&lobes));
        let profile = profile.unwrap_or_else(|| Profile::typical(Shape::Gaussian, component.fwhm));
        let profile = profile.scaled(component.fwhm / profile.width().value);
        Some(((faint::measure(fit, &profile, place, component.height.signum())?, profile), Some(k)))
    };
    let added: Vec<_> = components.iter().enumerate().filter_map(measure).collect();
    let mut all: Vec<_> = fit.take_rows().into_iter().map(|row| (row, None)).collect();
    for (k, row) in rows.into_iter().enumerate() {
        row.into_iter().for_each(|row| all[row].1 = Some(k));
    }
    all.extend(added);
    all.sort_by(|a, b| a.0.0.position.total_cmp(&b.0.0.position));
    let mut rows = vec![None; components.len()];
    for (row, ((peak, _), k)) in all.iter_mut().enumerate() {
        let Some(k) = *k else { continue };
        rows[k] = Some(row);
        peak.name = components[k].name.clone().or(peak.name.take());
    }
    fit.set_rows(all.into_iter().map(|entry| entry.0).collect());
    rows
}

/// What a method does to the peak list of a single run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Listing {
    components: Vec<Definition>,
    only_components: bool,
    removed: Vec<Interval>,
}

impl Listing {
    pub fn of(method: &Method) -> Self {
        Self {
            components: method.components.clone(),
            only_components: method.only_components,
            removed: method.removed.clone(),
        }
    }

    /// With the components that `table` was measured by.
    pub fn of_table(table: &Table, method: &Method) -> Self {
        let named = |one: &Component| {
            Some(Definition {
                name: one.name.clone(),
                ..one.definition.clone().filter(|_| one.is_shared)?
            })
        };
        let mut components: Vec<Definition> = table
            .components
            .iter()
            .filter_map(named)
            .chain(table.unlisted.iter().cloned())
            .collect();
        components.sort_by(|a, b| a.position.total_cmp(&b.position));
        Self { components, ..Self::of(method) }
    }

    /// Whether it leaves every list as it is.
    #[cfg(feature = "gui")]
    pub fn is_idle(&self) -> bool {
        self.removed.is_empty() && self.components.iter().all(|one| one.name.is_none())
    }

    /// For a run that these factors take to the units of the series.
    #[cfg(feature = "gui")]
    pub fn unscaled(&self, by: super::table::Scaling) -> Self {
        let stretch = |stretch: &Interval| Interval::new(stretch.low / by.x, stretch.high / by.x);
        let unscaled = |one: &Definition| Definition {
            position: one.position / by.x,
            window: stretch(&one.window),
            fwhm: one.fwhm / by.x,
            height: one.height / by.y,
            ..one.clone()
        };
        Self {
            components: self.components.iter().map(unscaled).collect(),
            removed: self.removed.iter().map(stretch).collect(),
            ..*self
        }
    }

    /// Each named component gets a row, with the numbers that it has in a series.
    pub fn apply(&self, fit: &mut Fit, settings: &Settings, edits: &Edits) {
        let rows = identify(fit, &self.components, settings, edits, |one| one.name.is_some());
        let mut places: Vec<f64> = fit.peaks.iter().map(|peak| peak.position).collect();
        for (component, row) in self.components.iter().zip(rows) {
            row.into_iter().for_each(|row| places[row] = component.position);
        }
        let only_named =
            self.only_components && self.components.iter().any(|one| one.name.is_some());
        let is_listed = |(peak, place): (&Peak, f64)| {
            (peak.name.is_some() || !only_named)
                && !self.removed.iter().any(|stretch| stretch.contains(place))
        };
        let are_listed: Vec<bool> = fit.peaks.iter().zip(places).map(is_listed).collect();
        if are_listed.contains(&false) {
            // A resolution or a drop-line area rests on the neighbours, listed or not.
            for row in 0..fit.peaks.len() {
                fit.peaks[row].figures = Some(Box::new(Suitability::of(fit, row)));
            }
            let rows = fit.take_rows().into_iter().zip(are_listed).filter(|row| row.1);
            fit.set_rows(rows.map(|row| row.0).collect());
        }
    }
}
