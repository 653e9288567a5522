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
    Delete(Vec<usize>),
    Split(usize),
    Merge(Vec<usize>),
    /// Also locks it there: left free, it would slide back to where the data put it.
    Move(usize, f64),
    UnlockPosition(usize),
    /// `None` frees the width.
    LockWidth(usize, Option<f64>),
    /// An empty name removes it.
    Name(usize, String),
    /// Forgets what was placed or deleted in this stretch.
    Revert(Interval),
    RevertAll,
}

impl Correction {
    pub(super) fn label(&self) -> &'static str {
        match self {
            Self::Add(_) => "add peak",
            Self::Delete(_) => "delete peak",
            Self::Split(_) => "split peak",
            Self::Merge(_) => "merge peaks",
            Self::Move(..) => "place peak",
            Self::UnlockPosition(_) => "unlock position",
            Self::LockWidth(..) => "change of width",
            Self::Name(..) => "name peak",
            Self::Revert(_) | Self::RevertAll => "revert corrections",
        }
    }

    pub(super) fn apply(self, edits: &mut Edits, peaks: &[Peak]) {
        match self {
            Self::Add(position) => edits.placed.push(free_peak(position)),
            Self::Delete(indices) => {
                for index in indices {
                    take_name(edits, peaks, index);
                    clear(edits, peaks, index);
                }
            }
            Self::Split(index) => {
                clear(edits, peaks, index);
                let Peak { position, fwhm, .. } = peaks[index];
                let halves = [-1.0, 1.0].map(|side| position + side * SPLIT_WIDTHS * fwhm);
                edits.placed.extend(halves.map(free_peak));
            }
            Self::Merge(indices) => merge(edits, peaks, &indices),
            Self::Move(index, position) => {
                let name = take_name(edits, peaks, index);
                let fwhm = clear(edits, peaks, index).and_then(|placed| placed.fwhm);
                edits.placed.push(PlacedPeak { position, position_locked: true, fwhm });
                edits.names.extend(name.map(|name| PeakName { position, name }));
            }
            Self::UnlockPosition(index) => hold(edits, &peaks[index]).position_locked = false,
            Self::LockWidth(index, fwhm) => hold(edits, &peaks[index]).fwhm = fwhm,
            Self::Name(index, name) => {
                take_name(edits, peaks, index);
                if !name.trim().is_empty() {
                    let (position, name) = (peaks[index].position, name.trim().to_owned());
                    edits.names.push(PeakName { position, name });
                }
            }
            Self::Revert(stretch) => {
                edits.placed.retain(|placed| !stretch.contains(placed.position));
                edits.removed.retain(|gone| gone.high < stretch.low || gone.low > stretch.high);
            }
            Self::RevertAll => *edits = Edits::default(),
        }
    }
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
    nearest(positions, peak).filter(|_| peak.flags.contains(&Flag::Edited))
}

/// The placed peak behind `peak`, made if it was automatic.
fn hold<'a>(edits: &'a mut Edits, peak: &Peak) -> &'a mut PlacedPeak {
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

/// Takes a peak away and keeps the fit from finding it again, but spares its neighbours.
fn clear(edits: &mut Edits, peaks: &[Peak], index: usize) -> Option<PlacedPeak> {
    let Peak { position, fwhm, .. } = peaks[index];
    let reach = |neighbour: Option<&Peak>| {
        let halfway = neighbour.map_or(f64::INFINITY, |n| (n.position - position).abs() / 2.0);
        halfway.min(CLEARED_WIDTHS * fwhm)
    };
    let (before, after) = (reach(peaks[..index].last()), reach(peaks.get(index + 1)));
    let stretch = Interval::new(position - before, position + after);
    if !edits.removed.contains(&stretch) {
        edits.removed.push(stretch);
    }
    placed_for(edits, &peaks[index]).map(|placed| edits.placed.remove(placed))
}

/// One peak at the centre of area takes the place of all, and the first of their names.
fn merge(edits: &mut Edits, peaks: &[Peak], indices: &[usize]) {
    let members = || indices.iter().map(|&index| &peaks[index]);
    let weight = |peak: &Peak| peak.area.abs().max(f64::MIN_POSITIVE);
    let total: f64 = members().map(weight).sum();
    let position = members().map(|peak| peak.position * (weight(peak) / total)).sum();
    let mut name = None;
    for &index in indices {
        name = name.or(take_name(edits, peaks, index));
        clear(edits, peaks, index);
    }
    edits.placed.push(free_peak(position));
    edits.names.extend(name.map(|name| PeakName { position, name }));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn peak(position: f64, area: f64) -> Peak {
        Peak {
            position,
            position_se: 0.0,
            height: 1.0,
            height_se: 0.0,
            area,
            area_se: 0.0,
            fwhm: 4.0,
            fwhm_se: 0.0,
            significance: 10.0,
            flags: Vec::new(),
            name: None,
        }
    }

    #[test]
    fn deleting_spares_a_close_neighbour() {
        let mut edits = Edits::default();
        Correction::Delete(vec![0]).apply(&mut edits, &[peak(10.0, 1.0), peak(11.0, 1.0)]);
        assert_eq!(edits.removed, [Interval::new(8.0, 10.5)]);
        Correction::Revert(Interval::new(9.0, 9.0)).apply(&mut edits, &[]);
        assert_eq!(edits, Edits::default());
    }

    #[test]
    fn merging_puts_one_peak_at_the_centre_of_area() {
        let mut edits = Edits::default();
        Correction::Merge(vec![0, 1]).apply(&mut edits, &[peak(10.0, 3.0), peak(14.0, 1.0)]);
        assert_eq!(edits.placed, [free_peak(11.0)]);
        assert_eq!(edits.removed, [Interval::new(8.0, 12.0), Interval::new(12.0, 16.0)]);
    }

    #[test]
    fn a_moved_peak_keeps_its_name_and_its_locked_width() {
        let (mut edits, mut peaks) = (Edits::default(), [peak(10.0, 1.0)]);
        Correction::Name(0, " lactose ".into()).apply(&mut edits, &peaks);
        Correction::LockWidth(0, Some(3.0)).apply(&mut edits, &peaks);
        (peaks[0].name, peaks[0].flags) = (Some("lactose".into()), vec![Flag::Edited]);
        Correction::Move(0, 30.0).apply(&mut edits, &peaks);
        let moved = PlacedPeak { position: 30.0, position_locked: true, fwhm: Some(3.0) };
        assert_eq!(edits.placed, [moved]);
        assert_eq!(edits.names, [PeakName { position: 30.0, name: "lactose".into() }]);
    }
}
