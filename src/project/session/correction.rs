//! Turns a gesture on a peak list into edits, which refer to x and so outlive the list.

use crate::deconvolve::{Edits, Flag, Interval, Peak, PeakName, PlacedPeak};

/// The halves of a split peak start this many widths to each side of it.
const SPLIT_WIDTHS: f64 = 0.3;
/// A deleted peak may not come back within this many widths.
const CLEARED_WIDTHS: f64 = 0.5;

/// A `usize` is an index into the peak list that the user sees.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Correction {
    Add(f64),
    /// Takes rows off the list, and leaves the fit as it is.
    Delete(Vec<usize>),
    /// Takes peaks out of the fit, so that their neighbours may take their signal.
    RefitWithout(Vec<usize>),
    /// Also parts a merged row.
    Split(usize),
    Merge(Vec<usize>),
    /// Makes the baseline's hump in this stretch a peak.
    HumpToPeak(Interval),
    PeaksToBaseline(Vec<usize>),
    /// Also locks it there: left free, it would slide back to where the data put it.
    Move(usize, f64),
    UnlockPosition(usize),
    /// `None` frees the width.
    LockWidth(usize, Option<f64>),
    /// An empty name removes it.
    Name(usize, String),
    /// Forgets what was placed, merged or deleted in this stretch.
    Revert(Interval),
    RevertAll,
}

impl Correction {
    pub(super) fn label(&self) -> &'static str {
        match self {
            Self::Add(_) => "add peak",
            Self::Delete(_) => "delete peak",
            Self::RefitWithout(_) => "refit without peak",
            Self::Split(_) => "split peak",
            Self::Merge(_) => "merge peaks",
            Self::HumpToPeak(_) => "hump to peak",
            Self::PeaksToBaseline(_) => "peak to baseline",
            Self::Move(..) => "place peak",
            Self::UnlockPosition(_) => "unlock position",
            Self::LockWidth(..) => "change of width",
            Self::Name(..) => "name peak",
            Self::Revert(_) | Self::RevertAll => "revert corrections",
        }
    }

    /// Whether it would change the fit of a row that has this flag.
    pub fn alters(&self, flag: Flag, peaks: &[Peak]) -> bool {
        let indices = match self {
            Self::RefitWithout(indices) => indices,
            Self::Merge(indices) if flag != Flag::Given => indices,
            Self::PeaksToBaseline(indices) if flag != Flag::Hump => indices,
            Self::Split(index)
            | Self::Move(index, _)
            | Self::UnlockPosition(index)
            | Self::LockWidth(index, _) => std::slice::from_ref(index),
            _ => &[],
        };
        indices.iter().any(|&index| peaks[index].flags.contains(&flag))
    }

    pub(super) fn apply(self, edits: &mut Edits, peaks: &[Peak]) {
        match self {
            Self::Add(position) => {
                // The peak that was deleted there is still in the fit.
                let count = edits.hidden.len();
                edits.hidden.retain(|stretch| !stretch.contains(position));
                edits.placed.extend((edits.hidden.len() == count).then(|| free_peak(position)));
            }
            Self::Delete(indices) => {
                for index in indices {
                    take_name(edits, peaks, index);
                    edits.hidden.push(stretch(peaks, index));
                }
            }
            Self::RefitWithout(indices) => {
                for index in indices {
                    take_name(edits, peaks, index);
                    clear(edits, peaks, index);
                }
            }
            Self::Split(index) if peaks[index].flags.contains(&Flag::Merged) => {
                take_group(edits, &peaks[index]);
            }
            Self::Split(index) => {
                clear(edits, peaks, index);
                let Peak { position, fwhm, .. } = peaks[index];
                let halves = [-1.0, 1.0].map(|side| position + side * SPLIT_WIDTHS * fwhm);
                edits.placed.extend(halves.map(free_peak));
            }
            Self::Merge(indices) => merge(edits, peaks, &indices),
            Self::HumpToPeak(hump) => {
                // A peak that was made baseline is still in the fit.
                let was_peak =
                    edits.in_baseline.extract_if(.., |one| is_central(hump, middle(one))).count()
                        > 0;
                edits.humps.extend((!was_peak).then_some(hump));
            }
            Self::PeaksToBaseline(indices) => {
                for index in indices {
                    take_name(edits, peaks, index);

                    match nearest(edits.humps.iter().map(middle), &peaks[index]) {
                        Some(hump) if peaks[index].flags.contains(&Flag::Hump) => {
                            _ = edits.humps.remove(hump)
                        }
                        _ => edits.in_baseline.push(stretch(peaks, index)),
                    }
                }
            }
            Self::Move(index, position) => {
                let name = take_name(edits, peaks, index);
                let fwhm = clear(edits, peaks, index).and_then(|placed| placed.fwhm);
                edits.hidden.retain(|stretch| !stretch.contains(position));
                edits.placed.push(PlacedPeak { position, position_locked: true, fwhm });
                edits.names.extend(name.map(|name| PeakName { position, name }));
            }
            Self::UnlockPosition(index) => hold(edits, peaks, index).position_locked = false,
            Self::LockWidth(index, fwhm) => hold(edits, peaks, index).fwhm = fwhm,
            Self::Name(index, name) => {
                take_name(edits, peaks, index);
                if !name.trim().is_empty() {
                    let (position, name) = (peaks[index].position, name.trim().to_owned());
                    edits.names.push(PeakName { position, name });
                }
            }
            Self::Revert(stretch) => {
                edits.placed.retain(|placed| !stretch.contains(placed.position));
                let is_apart = |gone: &Interval| gone.high < stretch.low || gone.low > stretch.high;
                edits.removed.retain(is_apart);
                edits.hidden.retain(is_apart);
                edits.in_baseline.retain(is_apart);
                edits.merged.retain(|group| group.iter().all(is_apart));
            }
            Self::RevertAll => *edits = Edits::default(),
        }
    }
}

fn middle(stretch: &Interval) -> f64 {
    stretch.low.midpoint(stretch.high)
}

/// Whether `x` lies in the middle half of a stretch.
fn is_central(stretch: Interval, x: f64) -> bool {
    (x - middle(&stretch)).abs() <= 0.25 * (stretch.high - stretch.low)
}

fn free_peak(position: f64) -> PlacedPeak {
    PlacedPeak { position, position_locked: false, fwhm: None }
}

/// The index of the nearest of `positions`, if it is within a width of the peak.
fn nearest(positions: impl Iterator<Item = f64>, peak: &Peak) -> Option<usize> {
    let distances = positions.map(|position| (position - peak.position).abs()).enumerate();
    let (index, distance) = distances.min_by(|a, b| a.1.total_cmp(&b.1))?;
    (distance <= peak.fwhm).then_some(index)
}

/// The index of the placed peak that became `peak`.
pub(crate) fn placed_for(edits: &Edits, peak: &Peak) -> Option<usize> {
    let positions = edits.placed.iter().map(|placed| placed.position);
    nearest(positions, peak)
        .filter(|_| peak.flags.contains(&Flag::Edited) && !peak.flags.contains(&Flag::Merged))
}

/// The placed peak behind `peak`, made if it was automatic.
fn hold<'a>(edits: &'a mut Edits, peaks: &[Peak], index: usize) -> &'a mut PlacedPeak {
    let peak = &peaks[index];
    if peak.flags.contains(&Flag::Merged) {
        clear(edits, peaks, index);
    }
    let index = placed_for(edits, peak).unwrap_or_else(|| {
        edits.placed.push(free_peak(peak.position));
        edits.placed.len() - 1
    });
    &mut edits.placed[index]
}

fn take_name(edits: &mut Edits, peaks: &[Peak], index: usize) -> Option<String> {
    let name = peaks[index].name.as_ref()?;
    let position = |n: &PeakName| if n.name == *name { n.position } else { f64::INFINITY };
    let found = nearest(edits.names.iter().map(position), &peaks[index])?;
    Some(edits.names.remove(found).name)
}

/// The stretch that stands for a row: it spares its neighbours.
fn stretch(peaks: &[Peak], index: usize) -> Interval {
    let Peak { position, fwhm, .. } = peaks[index];
    let reach = |neighbour: Option<&Peak>| {
        let halfway = neighbour.map_or(f64::INFINITY, |n| (n.position - position).abs() / 2.0);
        halfway.min(CLEARED_WIDTHS * fwhm)
    };
    Interval::new(position - reach(peaks[..index].last()), position + reach(peaks.get(index + 1)))
}

/// Parts a merged row, and gives the stretches of its peaks.
fn take_group(edits: &mut Edits, peak: &Peak) -> Option<Vec<Interval>> {
    let distance = |group: &Vec<Interval>| {
        let outside = |part: &Interval| (part.low - peak.position).max(peak.position - part.high);
        group.iter().map(outside).fold(f64::INFINITY, f64::min)
    };
    let groups = 0..edits.merged.len();
    let nearest =
        groups.min_by(|&a, &b| distance(&edits.merged[a]).total_cmp(&distance(&edits.merged[b])));
    nearest.filter(|_| peak.flags.contains(&Flag::Merged)).map(|index| edits.merged.remove(index))
}

/// Takes a row's peaks out of the fit, and keeps it from finding them again.
fn clear(edits: &mut Edits, peaks: &[Peak], index: usize) -> Option<PlacedPeak> {
    if let Some(group) = take_group(edits, &peaks[index]) {
        edits.placed.retain(|placed| !group.iter().any(|part| part.contains(placed.position)));
        edits.removed.extend(group);
        return None;
    }
    let stretch = stretch(peaks, index);
    if !edits.removed.contains(&stretch) {
        edits.removed.push(stretch);
    }
    placed_for(edits, &peaks[index]).map(|placed| edits.placed.remove(placed))
}

/// One row takes the place of all, and the first of their names.
fn merge(edits: &mut Edits, peaks: &[Peak], indices: &[usize]) {
    let (mut group, mut name) = (Vec::new(), None);
    for &index in indices {
        name = name.or(take_name(edits, peaks, index));
        group.extend(
            take_group(edits, &peaks[index]).unwrap_or_else(|| vec![stretch(peaks, index)]),
        );
    }
    edits.merged.push(group);
    let tallest = indices
        .iter()
        .map(|&index| &peaks[index])
        .max_by(|a, b| a.height.abs().total_cmp(&b.height.abs()));
    edits
        .names
        .extend(tallest.zip(name).map(|(peak, name)| PeakName { position: peak.position, name }));
}

#[cfg(test)]
mod tests;
