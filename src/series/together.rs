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
use crate::deconvolve::{Curves, Fit, Flag, Interval, Peak, Suitability};
use crate::psf::Recipe;

/// Fits the runs and combines them. A run that cannot be fitted, or compared with the others, is
/// noted in the table. The only error is that of cancelling.
#[cfg(any(feature = "gui", test))]
pub(crate) fn measure(
    runs: Vec<super::Run>,
    are_standards: &[bool],
    method: &Method,
    control: &Control,
) -> Result<Table, crate::FitError> {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    let abouts: Vec<_> = runs.iter().map(|run| Ok(&run.signal.about)).collect();
    let of_leaders = || Basis::of(&leaders(&abouts, are_standards).copied().collect::<Vec<_>>());
    let (basis, done) = (method.basis.clone().unwrap_or_else(of_leaders), AtomicUsize::new(0));
    let count = runs.len();
    let alone = |run| {
        let single = basis.convert(&run).and_then(|converted| {
            Single::new(converted, &control.part())?.lightened(method, &control.part())
        });
        control.report((done.fetch_add(1, Relaxed) + 1) as f32 / (count + 1) as f32);
        single
    };
    let mut singles: Vec<_> = runs.into_par_iter().with_max_len(1).map(alone).collect();
    let mut table = combine(&mut singles, are_standards, basis, method, control);
    table.restrict(method);
    table.derive(&singles);
    if control.is_cancelled() { Err(crate::FitError::Cancelled) } else { Ok(table) }
}

/// The rows of one run.
#[derive(Default)]
pub(super) struct Measured {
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
    let measure = |single: &mut Result<Single, String>| match single {
        Ok(single) if !control.is_cancelled() => {
            single.measured.take().unwrap_or_else(|| measure_run(single, &definitions))
        }
        _ => Measured::default(),
    };
    let mut measured: Vec<Measured> = singles.par_iter_mut().map(measure).collect();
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
        derived: Vec::new(),
    };
    table.label();
    table.unlist(|component| !component.is_supported() && !method.relies_on(&component.label));
    if !method.is_saved() {
        table.unlisted.iter_mut().for_each(|one| one.name = None);
    }
    table
}

impl Single {
    /// Lets go of what only a figure needs, so that thousands of runs fit into memory. With a saved
    /// method the run is measured at once, and its curves go too.
    pub fn lightened(mut self, method: &Method, control: &Control) -> Result<Self, String> {
        if let Some(polarity) = method.polarity.filter(|_| method.is_saved()) {
            self.follow(polarity, control)?;
            self.measured = Some(measure_run(&self, &method.components));
            let x = &self.fit.curves.x;
            self.fit.curves = Curves { x: vec![x[0], x[x.len() - 1]], ..Curves::default() };
        }
        let fit = &mut self.fit;
        (fit.psf, fit.spikes, fit.candidates, fit.explanation) =
            (vec![fit.psf[0].clone()], Vec::new(), Vec::new(), Vec::new());
        Ok(self)
    }
}

/// Among many runs, chance alone lists a faint peak in a few. A component must then be in a fair share
/// of them, or be beyond doubt in one.
fn is_supported(group: &Group, lists: &[&[Peak]]) -> bool {
    const RUNS_FOR_EACH_PEAK: usize = 10;
    /// In σ.
    const BEYOND_DOUBT: f64 = 10.0;
    let is_sure = |(&run, &index): (&usize, &usize)| {
        let peak = &lists[run][index];
        // A shoulder that a fit has split off a larger peak is significant, but has no sure area.
        peak.significance > BEYOND_DOUBT && peak.area.abs() > 0.5 * BEYOND_DOUBT * peak.area_se
            || peak
                .flags
                .iter()
                .any(|flag| matches!(flag, Flag::Edited | Flag::Given | Flag::Integrated))
    };
    group.name.is_some()
        || RUNS_FOR_EACH_PEAK * group.members.len() >= lists.len()
        || group.members.iter().any(is_sure)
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
        .filter(|(_, group)| is_supported(group, &lists))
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
    matches.groups.iter().filter(|(_, group)| is_supported(group, &lists)).map(component).collect()
}
