//! Makes the table of a series from the fits of its runs.

use rayon::prelude::*;

use super::align::{Mark, WINDOW};
use super::basis::Basis;
use super::identify::identify;
use super::matching::{Group, Matches, matches, median};
use super::method::{Definition, Method};
use super::polarity::{Vote, common_polarity};
use super::run::Single;
use super::samples::leaders;
use super::table::{Component, Measurement, Scaling, Table};
use crate::control::Control;
use crate::deconvolve::{Fit, Flag, Interval, Peak, Suitability};
use crate::psf::Recipe;

/// Fits the runs and combines them. A run that cannot be fitted, or compared with the others, is
/// noted in the table. The only error is that of cancelling.
#[cfg(any(feature = "gui", feature = "unstable-internals", test))]
pub(crate) fn measure(
    runs: &[super::Run],
    are_standards: &[bool],
    method: &Method,
    control: &Control,
) -> Result<Table, crate::FitError> {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    let abouts: Vec<_> = runs.iter().map(|run| Ok(&run.signal.about)).collect();
    let of_leaders = || Basis::of(&leaders(&abouts, are_standards).copied().collect::<Vec<_>>());
    let (basis, done) = (method.basis.clone().unwrap_or_else(of_leaders), AtomicUsize::new(0));
    let alone = |run| {
        let single =
            basis.convert(run).and_then(|converted| Single::new(converted, &control.part()));
        control.report((done.fetch_add(1, Relaxed) + 1) as f32 / (runs.len() + 1) as f32);
        single
    };
    let mut singles: Vec<_> = runs.par_iter().map(alone).collect();
    let mut table = combine(&mut singles, are_standards, basis, method, control);
    table.restrict(method);
    if control.is_cancelled() { Err(crate::FitError::Cancelled) } else { Ok(table) }
}

/// The rows of one run.
#[derive(Default)]
struct Measured {
    /// One for each component of the method.
    components: Vec<Option<Measurement>>,
    /// Its other peaks, each with its index in the run's own fit.
    others: Vec<(usize, Measurement)>,
}

/// What the method leaves open is taken from the standards, or from all runs if there are none.
pub(crate) fn combine(
    singles: &mut [Result<Single, String>],
    are_standards: &[bool],
    basis: Basis,
    method: &Method,
    control: &Control,
) -> Table {
    let vote = |(single, &is_standard): (&Result<Single, String>, &bool)| {
        Some(single.as_ref().ok()?.vote.cast(is_standard))
    };
    let votes: Vec<Vote> = singles.iter().zip(are_standards).filter_map(vote).collect();
    let polarity = method.polarity.or_else(|| common_polarity(&votes));
    singles.par_iter_mut().for_each(|outcome| {
        if let (Ok(single), Some(polarity)) = (outcome.as_mut(), polarity)
            && let Err(error) = single.follow(polarity, &control.part())
        {
            *outcome = Err(error);
        }
    });
    let definitions = match method.is_saved() {
        true => method.components.clone(),
        false => definitions(
            &leaders(singles, are_standards).map(|single| &single.fit).collect::<Vec<_>>(),
        ),
    };
    let measure = |single: &Result<Single, String>| match single {
        Ok(single) if !control.is_cancelled() => measure_run(single, &definitions),
        _ => Measured::default(),
    };
    let mut measured: Vec<Measured> = singles.par_iter().map(measure).collect();
    let shared = |(k, definition): (usize, Definition)| {
        let runs = measured.iter_mut().map(|run| run.components.get_mut(k)?.take());
        Component::new(definition, runs.collect(), true)
    };
    let mut components: Vec<Component> = definitions.into_iter().enumerate().map(shared).collect();
    components.extend(other_components(singles, &measured));

    let fitted =
        || singles.iter().enumerate().filter_map(|(run, one)| Some((run, one.as_ref().ok()?)));
    let mut scalings: Vec<Scaling> =
        singles.iter().map(|one| one.as_ref().map_or(Scaling::SAME, |one| one.scaling)).collect();
    if scalings.iter().all(|scaling| *scaling == Scaling::SAME) {
        scalings.clear();
    }
    let mut table = Table {
        components,
        failures: singles.iter().map(|single| single.as_ref().err().cloned()).collect(),
        units: Some(basis.units.clone()),
        scalings,
        remarks: fitted()
            .flat_map(|(run, one)| one.remarks().map(move |text| (run, text)))
            .collect(),
        basis: Some(basis),
        polarity,
        turned: fitted().filter(|(_, one)| one.is_turned).map(|(run, _)| run).collect(),
        unlisted: Vec::new(),
    };
    table.label();
    table.unlist(|component| !component.is_supported() && !method.relies_on(&component.label));
    if !method.is_saved() {
        table.unlisted.iter_mut().for_each(|one| one.name = None);
    }
    table
}

fn length(fit: &Fit) -> f64 {
    fit.curves.x[fit.curves.x.len() - 1] - fit.curves.x[0]
}

/// The components that these fits show.
fn definitions(fits: &[&Fit]) -> Vec<Definition> {
    let lists: Vec<&[Peak]> = fits.iter().map(|fit| &fit.peaks[..]).collect();
    let matches = matches(&lists, median(fits.iter().map(|fit| length(fit))));
    let recipe = |run: usize, index: usize| Some(Recipe::of(&fits[run].profiles[index]));
    let mut all: Vec<Definition> = matches
        .groups
        .iter()
        .map(|(mark, group)| define(mark, group, &matches, &lists, recipe))
        .collect();
    all.sort_by(|a, b| a.position.total_cmp(&b.position));
    all
}

/// It stands where a run of the median drift has it, and has the shape of its surest peak.
fn define(
    mark: &Mark,
    group: &Group,
    matches: &Matches,
    lists: &[&[Peak]],
    recipe: impl Fn(usize, usize) -> Option<Recipe>,
) -> Definition {
    let members = || group.members.iter().map(|(&run, &index)| (run, index, &lists[run][index]));
    let places = || members().map(|(run, _, peak)| matches.drifts[run].undo(peak.position));
    let [low, high] = [f64::min, f64::max].map(|pick| places().fold(mark.position, pick));
    let drifts = matches.drifts.iter().zip(lists).filter(|(_, peaks)| !peaks.is_empty());
    let (drift, margin) =
        (median(drifts.map(|(drift, _)| drift.at(mark.position))), WINDOW * mark.fwhm);
    let doubt = |peak: &Peak| peak.area_se / peak.area.abs();
    let surest = members().min_by(|a, b| doubt(a.2).total_cmp(&doubt(b.2)));
    // Faint peaks hardly know their width.
    let clear =
        members().filter(|one| surest.is_none_or(|best| doubt(one.2) <= 3.0 * doubt(best.2)));
    Definition {
        name: group.name.clone(),
        position: mark.position + drift,
        window: Interval::new(low + drift - margin, high + drift + margin),
        fwhm: Some(median(clear.map(|one| one.2.fwhm)))
            .filter(|fwhm| fwhm.is_normal())
            .unwrap_or(mark.fwhm),
        height: mark.height,
        certainty: mark.weight,
        profile: surest.and_then(|(run, index, _)| recipe(run, index)),
        calibration: None,
    }
}

fn measure_run(single: &Single, definitions: &[Definition]) -> Measured {
    let mut fit = single.fit.clone();
    let rows = identify(&mut fit, definitions, &single.run.settings, &single.run.edits, |_| true);
    let is_own = |peak: &Peak| !peak.flags.contains(&Flag::Borrowed);
    let measurement = |row: usize| {
        let (peak, next) = (&fit.peaks[row], fit.peaks[row + 1..].iter().find(|peak| is_own(peak)));
        Measurement {
            peak: peak.clone(),
            suitability: Suitability::of(&fit, row),
            next_resolution: next.map(|next| Suitability::resolution(peak, next)),
            own_position: is_own(peak).then_some(peak.position / single.scaling.x),
        }
    };
    let mut is_other = vec![true; fit.peaks.len()];
    rows.iter().flatten().for_each(|&row| is_other[row] = false);
    let own_rows = (0..fit.peaks.len()).filter(|&row| is_own(&fit.peaks[row])).enumerate();
    Measured {
        others: own_rows
            .filter(|&(_, row)| is_other[row])
            .map(|(index, row)| (index, measurement(row)))
            .collect(),
        components: rows.into_iter().map(|row| row.map(measurement)).collect(),
    }
}

/// The peaks that the method does not know. They are not measured in the runs that lack them, since
/// those numbers would depend on which other runs there are.
fn other_components(singles: &[Result<Single, String>], measured: &[Measured]) -> Vec<Component> {
    let peaks: Vec<Vec<Peak>> = measured
        .iter()
        .map(|run| run.others.iter().map(|one| one.1.peak.clone()).collect())
        .collect();
    let lists: Vec<&[Peak]> = peaks.iter().map(Vec::as_slice).collect();
    let matches = matches(&lists, median(singles.iter().flatten().map(|one| length(&one.fit))));
    let component = |(mark, group): &(Mark, Group)| {
        let recipe = |run: usize, index: usize| {
            Some(Recipe::of(
                &singles[run].as_ref().ok()?.fit.profiles[measured[run].others[index].0],
            ))
        };
        let of_run = |run: usize| Some(measured[run].others[*group.members.get(&run)?].1.clone());
        Component::new(
            define(mark, group, &matches, &lists, recipe),
            (0..measured.len()).map(of_run).collect(),
            false,
        )
    };
    matches.groups.iter().map(component).collect()
}
