//! Measures every component in every run. A run that shows a component badly, or not at all,
//! borrows its shape from the runs that show it well.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::align::Mark;
use super::basis::{Basis, Converted};
use super::matching::{Group, Matches, matches, median};
use super::polarity::{Vote, common_polarity};
use super::table::{Component, Measurement, Scaling, Table};
use crate::control::Control;
use crate::deconvolve::{
    Analysis, Borrowed, Edits, Fit, FitError, Flag, Peak, Settings, Suitability,
};
use crate::psf::{Contour, Shape, slot};
use crate::signal::Signal;

/// Relative errors of an area. Under the first, a peak has nothing to gain from other runs; over
/// the second, its own shape means little.
const SURE: f64 = 0.015;
const VAGUE: f64 = 0.15;
/// In σ: a stronger peak is in doubt for its shape or its baseline, which all runs have alike.
const NOISY: f64 = 40.0;
/// Widths count as the same in all runs up to this reduced χ².
const SAME_WIDTHS: f64 = 2.0;

/// One signal of a series.
#[derive(Clone)]
pub(crate) struct Run {
    pub signal: Arc<Signal>,
    pub settings: Settings,
    pub edits: Edits,
    /// Of that signal and those settings, if it has been made already.
    pub analysis: Option<Analysis>,
}

/// What a run gives by itself. It keeps no curves, so that thousands fit in memory.
struct Single {
    /// In the units of the series.
    run: Run,
    scaling: Scaling,
    remarks: Vec<String>,
    analysis: Analysis,
    vote: Vote,
    peaks: Vec<Peak>,
    contours: Vec<Contour>,
    length: f64,
}

/// A run that cannot be fitted, or compared with the others, is noted in the table. The only error
/// is that of cancelling.
pub(crate) fn measure(runs: &[Run], control: &Control) -> Result<Table, FitError> {
    let done = AtomicUsize::new(0);
    let count = |steps: usize| {
        control.report((done.fetch_add(steps, Relaxed) + steps) as f32 / (4 * runs.len()) as f32)
    };
    let basis = Basis::of(&runs.iter().map(|run| &run.signal.about).collect::<Vec<_>>());
    let alone = |run: &Run| {
        let Converted { run, scaling, mut remarks } = basis.convert(run)?;
        remarks.extend(basis.doubts(&run.signal.about));
        Single::new(run, scaling, remarks, &control.part())
    };
    let singles: Vec<_> = runs.par_iter().map(alone).inspect(|_| count(3)).collect();
    let singles = with_one_polarity(singles, control);
    let fitted = || singles.iter().flatten();
    let lists: Vec<&[Peak]> = singles
        .iter()
        .map(|single| single.as_ref().map_or(&[][..], |single| &single.peaks))
        .collect();
    let matches = matches(&lists, median(fitted().map(|single| single.length)));
    let templates: Vec<Templates> =
        matches.groups.iter().map(|(_, group)| Templates::new(group, &singles)).collect();
    let again = |(index, single): (usize, &Result<Single, String>)| {
        let single = single.as_ref().map_err(Clone::clone)?;
        measure_run(index, single, &matches, &templates, &control.part())
            .map_err(|error| error.to_string())
    };
    let measured: Vec<_> =
        singles.par_iter().enumerate().map(again).inspect(|_| count(1)).collect();
    if control.is_cancelled() {
        return Err(FitError::Cancelled);
    }
    let component = |(k, (mark, group)): (usize, &(Mark, Group))| Component {
        name: group.name.clone(),
        label: String::new(),
        position: median(group.members.iter().map(|(&run, &index)| lists[run][index].position)),
        fwhm: mark.fwhm,
        runs: measured.iter().map(|run| run.as_ref().ok()?[k].clone()).collect(),
    };
    let mut components: Vec<Component> = matches.groups.iter().enumerate().map(component).collect();
    components.sort_by(|a, b| a.position.total_cmp(&b.position));
    label(&mut components);
    let mut scalings: Vec<Scaling> =
        singles.iter().map(|one| one.as_ref().map_or(Scaling::SAME, |one| one.scaling)).collect();
    if scalings.iter().all(|scaling| *scaling == Scaling::SAME) {
        scalings.clear();
    }
    let remarks = singles.into_iter().enumerate().flat_map(|(run, single)| {
        single.into_iter().flat_map(|single| single.remarks).map(move |remark| (run, remark))
    });
    Ok(Table {
        components,
        failures: measured.into_iter().map(Result::err).collect(),
        units: Some(basis.units),
        scalings,
        remarks: remarks.collect(),
    })
}

impl Single {
    fn new(
        run: Run,
        scaling: Scaling,
        remarks: Vec<String>,
        control: &Control,
    ) -> Result<Self, String> {
        let fitted = || {
            if control.is_cancelled() {
                return Err(FitError::Cancelled);
            }
            let analysis = (run.analysis.clone())
                .map_or_else(|| Analysis::new(&run.signal, &run.settings, control), Ok)?;
            Ok((analysis.finish(run.settings.threshold, &run.edits, control)?, analysis))
        };
        let (fit, analysis) = fitted().map_err(|error| error.to_string())?;
        let vote = Vote::of(&fit, &run.settings);
        let Fit { peaks, profiles, curves, .. } = fit;
        let contours = profiles.iter().map(|profile| profile.contour()).collect();
        let length = curves.x[curves.x.len() - 1] - curves.x[0];
        Ok(Self { run, scaling, remarks, analysis, vote, peaks, contours, length })
    }
}

/// Fits again the runs that took another polarity than the series has.
fn with_one_polarity(
    singles: Vec<Result<Single, String>>,
    control: &Control,
) -> Vec<Result<Single, String>> {
    let votes: Vec<Vote> = singles.iter().flatten().map(|single| single.vote.clone()).collect();
    let Some(common) = common_polarity(&votes) else { return singles };
    let turned = |single: Result<Single, String>| {
        let mut single = single?;
        single.remarks.extend(single.vote.remark(common));
        if !single.vote.is_overruled(common) {
            return Ok(single);
        }
        let Single { mut run, scaling, remarks, .. } = single;
        (run.settings.polarity, run.analysis) = (Some(common), None);
        Single::new(run, scaling, remarks, &control.part())
    };
    singles.into_par_iter().map(turned).collect()
}

fn doubt(peak: &Peak) -> f64 {
    peak.area_se / peak.area.abs()
}

/// The shape that one run has shown.
#[derive(Clone)]
struct Template {
    run: usize,
    shape: Option<Shape>,
    contour: Contour,
    fwhm: f64,
    width_doubt: f64,
}

/// The shapes that a component may lend.
struct Templates {
    /// Those of the runs that show it best; one for all if the widths agree. Never empty.
    lenders: Vec<Template>,
    /// A peak whose area is in more doubt than this borrows.
    most_doubt: f64,
    /// Whether all runs follow formulas and have given the width together. Then noisy peaks borrow too.
    is_pooled: bool,
}

impl Templates {
    fn new(group: &Group, singles: &[Result<Single, String>]) -> Self {
        let member = |(&run, &index): (&usize, &usize)| {
            let single = singles[run].as_ref().ok()?;
            let (peak, contour) = (&single.peaks[index], single.contours[index]);
            Some((
                doubt(peak),
                Template {
                    run,
                    shape: peak.shape,
                    contour,
                    fwhm: peak.fwhm,
                    width_doubt: peak.fwhm_se / peak.fwhm,
                },
            ))
        };
        let mut all: Vec<(f64, Template)> = group.members.iter().filter_map(member).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let weight = |one: &Template| one.width_doubt.max(1e-4).powi(-2);
        let total: f64 = all.iter().map(|(_, one)| weight(one)).sum();
        let mean = all.iter().map(|(_, one)| weight(one) * one.fwhm.ln()).sum::<f64>() / total;
        let misfit: f64 =
            all.iter().map(|(_, one)| weight(one) * (one.fwhm.ln() - mean).powi(2)).sum();
        let (least, mut best) = all[0].clone();
        let most_doubt = 2.0 * least.max(SURE);
        if all.len() > 1 && misfit < SAME_WIDTHS * (all.len() - 1) as f64 {
            best.contour[slot::WIDTH] += mean - best.fwhm.ln();
            // A run's errors hold doubts that all runs have alike, so they do not average out in full.
            let width_doubt = total.sqrt().recip().max(0.3 * best.width_doubt);
            return Self {
                lenders: vec![Template { fwhm: mean.exp(), width_doubt, ..best }],
                most_doubt,
                is_pooled: group.members.keys().all(|&run| {
                    singles[run].as_ref().is_ok_and(|single| single.analysis.follows_formulas())
                }),
            };
        }
        let others = all.into_iter().skip(1).filter(|(doubt, _)| *doubt <= most_doubt);
        Self {
            lenders: std::iter::once(best).chain(others.map(|pair| pair.1)).collect(),
            most_doubt,
            is_pooled: false,
        }
    }

    /// What `run` takes, whose own peak is `own`. A width that truly changes along the series comes
    /// from the nearest run.
    fn lend(&self, run: usize, own: Option<&Peak>, position: f64) -> Option<Borrowed> {
        let lender = self.lenders.iter().min_by_key(|lender| lender.run.abs_diff(run))?;
        let keeps_its_own = own.is_some_and(|peak| {
            let is_by_user =
                peak.flags.iter().any(|flag| matches!(flag, Flag::Edited | Flag::Given));
            let is_unlike = (peak.fwhm - lender.fwhm).abs()
                > 3.0 * peak.fwhm_se.hypot(lender.width_doubt * lender.fwhm);
            let is_noisy = self.is_pooled && peak.significance < NOISY && doubt(peak) > SURE;
            is_by_user
                || doubt(peak) <= self.most_doubt && !is_noisy
                || is_unlike && doubt(peak) < VAGUE
        });
        let Template { shape, contour, width_doubt, .. } = *lender;
        (!keeps_its_own).then_some(Borrowed {
            position,
            is_missing: own.is_none(),
            shape,
            contour,
            width_doubt,
        })
    }
}

/// One measurement for each group.
fn measure_run(
    index: usize,
    single: &Single,
    matches: &Matches,
    templates: &[Templates],
    control: &Control,
) -> Result<Vec<Option<Measurement>>, FitError> {
    let run = &single.run;
    let own = |group: &Group| group.members.get(&index).map(|&k| &single.peaks[k]);
    let place = |(mark, group): &(Mark, Group)| {
        own(group).map_or_else(
            || mark.position + matches.drifts[index].at(mark.position),
            |peak| peak.position,
        )
    };
    let places: Vec<f64> = matches.groups.iter().map(place).collect();
    let is_deleted = |x: f64| {
        run.edits
            .hidden
            .iter()
            .chain(&run.edits.removed)
            .chain(run.edits.merged.iter().flatten())
            .any(|stretch| stretch.contains(x))
    };
    let lend = |k: usize| {
        templates[k]
            .lend(index, own(&matches.groups[k].1), places[k])
            .filter(|_| !is_deleted(places[k]))
    };
    let edits =
        Edits { borrowed: (0..places.len()).filter_map(lend).collect(), ..run.edits.clone() };
    let fit = single.analysis.finish(run.settings.threshold, &edits, control)?;

    // The nearest rows and places pair off first.
    let mut pairs: Vec<(f64, usize, usize)> = Vec::new();
    for (k, &place) in places.iter().enumerate() {
        let next = fit.peaks.partition_point(|peak| peak.position < place);
        // A missing peak was held at its place.
        let reach = own(&matches.groups[k].1).map_or(1e-3 * matches.groups[k].0.fwhm, |peak| {
            peak.fwhm.max(matches.groups[k].0.fwhm) * 2.0
        });
        for row in next.saturating_sub(2)..fit.peaks.len().min(next + 2) {
            let distance = (fit.peaks[row].position - place).abs();
            pairs.extend((distance < reach).then_some((distance, k, row)));
        }
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut measurements, mut is_taken) = (vec![None; places.len()], vec![false; fit.peaks.len()]);
    for (_, k, row) in pairs {
        if measurements[k].is_none() && !std::mem::replace(&mut is_taken[row], true) {
            let own_position =
                own(&matches.groups[k].1).map(|peak| peak.position / single.scaling.x);
            measurements[k] = Some(Measurement {
                peak: fit.peaks[row].clone(),
                suitability: Suitability::of(&fit, row),
                own_position,
            });
        }
    }
    Ok(measurements)
}

fn label(components: &mut [Component]) {
    let mut taken: std::collections::HashSet<String> =
        components.iter().filter_map(|component| component.name.clone()).collect();
    for component in components {
        let position = component.written(component.position);
        let mut texts = std::iter::once(position.clone())
            .chain((2..).map(|copy| format!("{position} #{copy}")));
        component.label = component
            .name
            .clone()
            .or_else(|| texts.find(|text| taken.insert(text.clone())))
            .unwrap_or_default();
    }
}
