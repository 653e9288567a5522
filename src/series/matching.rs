//! Sorts the peaks of all runs into components.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::align::{Drift, Mark, TELLING, align};
use crate::deconvolve::Peak;

/// In FWHM: once the drift is undone, peaks this near that share no run are one component.
const SAME_COMPONENT_FWHM: f64 = 0.8;
/// In FWHM: the step by which a run's only peak may move on from that of another run.
const STEP: f64 = 1.0;

/// One component.
#[derive(Clone, Default)]
pub(super) struct Group {
    pub name: Option<String>,
    /// For each run that has it, the index of its peak there.
    pub members: BTreeMap<usize, usize>,
}

pub(super) struct Matches {
    /// Each with its place in the reference, by which they are sorted.
    pub groups: Vec<(Mark, Group)>,
    pub drifts: Vec<Drift>,
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
        .get(values.len() / 2)
        .map_or(f64::NAN, |upper| upper.midpoint(values[(values.len() - 1) / 2]))
}

pub(super) fn mark(peak: &Peak) -> Mark {
    /// In σ: a peak this clear is surely in the next run too.
    const SURE: f64 = 30.0;
    let weight = (peak.significance.max(2.0).ln() / SURE.ln()).min(1.0);
    Mark { position: peak.position, fwhm: peak.fwhm, height: peak.height, weight, window: None }
}

/// `length` is that of a run, in x units.
pub(super) fn matches(runs: &[&[Peak]], length: f64) -> Matches {
    let marks: Vec<Vec<Mark>> = runs.iter().map(|peaks| peaks.iter().map(mark).collect()).collect();
    let worth = |run: &&Vec<Mark>| run.iter().map(|mark| mark.weight).sum::<f64>();
    // The richest run is the first reference, and the components that it gives are the second.
    let mut reference =
        marks.iter().max_by(|a, b| worth(a).total_cmp(&worth(b))).cloned().unwrap_or_default();
    let mut matches = Matches { groups: Vec::new(), drifts: Vec::new() };
    for _ in 0..2 {
        matches = against(&marks, &reference, length);
        reference = matches.groups.iter().map(|group| group.0).collect();
    }
    let mut groups: Vec<Group> = matches.groups.into_iter().map(|group| group.1).collect();
    follow_lone_peaks(&marks, &mut groups);
    follow_names(runs, &mut groups);
    Matches { groups: placed(&marks, &matches.drifts, groups), ..matches }
}

fn against(marks: &[Vec<Mark>], reference: &[Mark], length: f64) -> Matches {
    let chains: Vec<_> = marks.par_iter().map(|own| align(own, reference, length)).collect();
    let drifts: Vec<Drift> =
        marks.iter().zip(&chains).map(|(own, pairs)| Drift::new(own, reference, pairs)).collect();
    let mut groups = vec![Group::default(); reference.len()];
    for (run, pairs) in chains.iter().enumerate() {
        let mut pairs = pairs.iter().peekable();
        for index in 0..marks[run].len() {
            match pairs.next_if(|pair| pair.own == index) {
                Some(pair) => _ = groups[pair.reference].members.insert(run, index),
                None => groups.push(Group { name: None, members: [(run, index)].into() }),
            }
        }
    }
    // The larger groups take in the smaller ones near them.
    let mut loose = placed(marks, &drifts, groups);
    loose.sort_by_key(|(_, group)| std::cmp::Reverse(group.members.len()));
    let mut joined: Vec<(Mark, Group)> = Vec::new();
    for (mark, group) in loose {
        let next = joined.partition_point(|other| other.0.position < mark.position);
        let is_free = |&k: &usize| {
            joined[k].0.distance(&mark) < SAME_COMPONENT_FWHM
                && group.members.keys().all(|run| !joined[k].1.members.contains_key(run))
        };
        let near = (next.saturating_sub(3)..joined.len().min(next + 3)).filter(is_free);
        match near
            .min_by(|&a, &b| joined[a].0.distance(&mark).total_cmp(&joined[b].0.distance(&mark)))
        {
            Some(k) => joined[k].1.members.extend(group.members),
            None => joined.insert(next, (mark, group)),
        }
    }
    Matches {
        groups: placed(marks, &drifts, joined.into_iter().map(|pair| pair.1).collect()),
        drifts,
    }
}

/// The groups that have members, each with its place in the reference, by that.
fn placed(marks: &[Vec<Mark>], drifts: &[Drift], groups: Vec<Group>) -> Vec<(Mark, Group)> {
    let place = |group: Group| {
        let of = |value: &dyn Fn(Mark) -> f64| {
            median(group.members.iter().map(|(&run, &index)| value(marks[run][index])))
        };
        // A faint peak hardly knows its own place.
        let all = || group.members.iter().map(|(&run, &index)| (run, marks[run][index]));
        let surest = all().map(|(_, mark)| mark.weight).fold(0.0, f64::max);
        let clear = all().filter(|(_, mark)| mark.weight >= 0.7 * surest);
        let share = group.members.len() as f64 / marks.len() as f64;
        let mark = Mark {
            position: median(clear.map(|(run, mark)| drifts[run].undo(mark.position))),
            fwhm: of(&|mark| mark.fwhm),
            height: of(&|mark| mark.height),
            weight: of(&|mark| mark.weight) * share.sqrt(),
            window: None,
        };
        (mark, group)
    };
    let mut all: Vec<_> =
        groups.into_iter().filter(|group| !group.members.is_empty()).map(place).collect();
    all.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
    all
}

/// A run with one clear peak cannot show how far it has drifted. Its peak may still move far, in
/// small steps from run to run; this joins the groups that such steps link.
fn follow_lone_peaks(marks: &[Vec<Mark>], groups: &mut [Group]) {
    let is_clear = |mark: &Mark| mark.weight >= TELLING;
    let is_lone: Vec<bool> =
        marks.iter().map(|run| run.iter().filter(|mark| is_clear(mark)).count() == 1).collect();
    let mut peaks: Vec<(Mark, usize, usize)> = Vec::new();
    for (k, group) in groups.iter().enumerate() {
        peaks.extend(group.members.iter().map(|(&run, &index)| (marks[run][index], run, k)));
    }
    peaks.retain(|peak| is_clear(&peak.0));
    peaks.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
    // For each group, the one that has its members now.
    let mut homes: Vec<usize> = (0..groups.len()).collect();
    for (&(mark, run, k), &(next, next_run, next_k)) in peaks.iter().zip(peaks.iter().skip(1)) {
        let (home, other) = (homes[k], homes[next_k]);
        if home != other
            && (is_lone[run] || is_lone[next_run])
            && mark.distance(&next) < STEP
            && groups[other].members.keys().all(|run| !groups[home].members.contains_key(run))
        {
            let members = std::mem::take(&mut groups[other].members);
            groups[home].members.extend(members);
            homes.iter_mut().filter(|own| **own == other).for_each(|own| *own = home);
        }
    }
}

/// Peaks of one name are one component: the one that most of them are in. A peak that loses its
/// place to a named one, or has another name than its fellows, makes a component of its own.
fn follow_names(runs: &[&[Peak]], groups: &mut Vec<Group>) {
    let mut named: BTreeMap<&str, BTreeMap<usize, usize>> = BTreeMap::new();
    for (run, peaks) in runs.iter().enumerate() {
        for (index, name) in
            peaks.iter().enumerate().filter_map(|(index, peak)| Some((index, peak.name()?)))
        {
            named.entry(name).or_default().entry(run).or_insert(index);
        }
    }
    let mut named: Vec<_> = named.into_iter().collect();
    named.sort_by_key(|(_, peaks)| std::cmp::Reverse(peaks.len()));
    for (name, peaks) in named {
        let votes = |group: &Group| {
            peaks.iter().filter(|&(run, index)| group.members.get(run) == Some(index)).count()
        };
        let open = (0..groups.len()).filter(|&k| groups[k].name.is_none() && votes(&groups[k]) > 0);
        let home = open
            .max_by_key(|&k| (votes(&groups[k]), groups[k].members.len()))
            .unwrap_or_else(|| {
                groups.push(Group::default());
                groups.len() - 1
            });
        groups[home].name = Some(name.into());
        let mut displaced = Group::default();
        for (run, index) in peaks {
            for group in groups.iter_mut().filter(|group| group.members.get(&run) == Some(&index)) {
                group.members.remove(&run);
            }
            displaced.members.extend(groups[home].members.insert(run, index).map(|old| (run, old)));
        }
        groups.push(displaced);
    }
}
