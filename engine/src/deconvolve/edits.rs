//! A user's corrections. They refer to places on x, so they outlive a change of settings.

use serde::{Deserialize, Serialize};

use super::result::{Fit, Flag, Peak};
use super::settings::Interval;
use crate::psf::{Line, Profile};

/// Corrections to the automatic peak list.
///
/// Dragging and splitting are a `removed` stretch plus `placed` peaks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Edits {
    /// Peaks that are always fitted, whatever their significance. Each takes the place of an
    /// automatic peak within a quarter of a width.
    pub placed: Vec<PlacedPeak>,
    /// Stretches in which no automatic peak may have its apex. Their samples still count.
    pub removed: Vec<Interval>,
    /// Names, each for the peak nearest to it within one width.
    pub names: Vec<PeakName>,
    /// A row with its apex in one of these is left off the list. Its peak is still fitted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hidden: Vec<Interval>,
    /// The peaks with their apexes in the stretches of one group make one row.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub merged: Vec<Vec<Interval>>,
    /// The hump that the baseline has in each of these becomes a peak.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub humps: Vec<Interval>,
    /// A peak with its apex in one of these becomes part of the baseline.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub in_baseline: Vec<Interval>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlacedPeak {
    /// Where the apex starts, in x units. Unless locked it may move by half a width.
    pub position: f64,
    pub position_locked: bool,
    /// A locked width, in x units.
    pub fwhm: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PeakName {
    pub position: f64,
    pub name: String,
}

impl Edits {
    /// Where peaks were added, in whatever way.
    pub fn added(&self) -> impl Iterator<Item = f64> {
        let humps = self.humps.iter().map(|hump| hump.low.midpoint(hump.high));
        self.placed.iter().map(|placed| placed.position).chain(humps)
    }

    /// The stretches whose peaks are off the list, in whatever way.
    pub fn taken_off(&self) -> impl Iterator<Item = &Interval> {
        self.removed.iter().chain(&self.hidden).chain(&self.in_baseline)
    }

    /// Whether the user has said what lies in this stretch.
    pub(super) fn settle(&self, stretch: Interval) -> bool {
        let taken_off = self.taken_off().map(|one| one.low.midpoint(one.high));
        self.added().chain(taken_off).any(|x| stretch.contains(x))
    }

    /// No other row changes.
    pub(super) fn merge(&self, fit: &mut Fit) {
        let (peaks, profiles) = (std::mem::take(&mut fit.peaks), std::mem::take(&mut fit.profiles));
        let group = |peak: &Peak| {
            self.merged
                .iter()
                .position(|group| group.iter().any(|part| part.contains(peak.position)))
        };
        let groups: Vec<Option<usize>> = peaks.iter().map(group).collect();
        let members = |group: usize| {
            (0..peaks.len()).filter(|&k| groups[k] == Some(group)).collect::<Vec<_>>()
        };
        let single = |k: usize| (peaks[k].clone(), profiles[k].clone());
        let mut rows: Vec<_> =
            (0..peaks.len()).filter(|&k| groups[k].is_none()).map(single).collect();
        rows.extend((0..self.merged.len()).filter_map(|group| match members(group)[..] {
            [] => None,
            [only] => Some(single(only)),
            ref several => Some(merged(&peaks, &profiles, &fit.area_correlations, several)),
        }));
        fit.set_rows(rows);
    }

    pub(super) fn hide_and_name(&self, fit: &mut Fit) {
        let mut rows = fit.take_rows();
        rows.retain(|(peak, _)| !self.hidden.iter().any(|stretch| stretch.contains(peak.position)));
        fit.set_rows(rows);
        self.name_peaks(&mut fit.peaks);
    }

    pub fn name_peaks(&self, peaks: &mut [Peak]) {
        for name in &self.names {
            let distance = |peak: &Peak| (peak.position - name.position).abs();
            let near = peaks.iter_mut().filter(|peak| distance(peak) <= peak.fwhm);
            if let Some(peak) = near.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                peak.name = Some(name.name.clone());
            }
        }
    }
}

/// One row for the sum of these peaks: their whole area, and the top and the width of the sum.
fn merged(
    peaks: &[Peak],
    profiles: &[Profile],
    correlations: &[f64],
    members: &[usize],
) -> (Peak, Profile) {
    /// Points in the FWHM of each member, and on each side of it, at which the sum is looked at.
    const POINTS: i32 = 500;
    let all = || members.iter().map(|&k| &peaks[k]);
    let sum = |x: f64| {
        members
            .iter()
            .map(|&k| peaks[k].height * profiles[k].at(x - peaks[k].position))
            .sum::<f64>()
    };
    let around = |peak: &Peak| {
        let (position, step) = (peak.position, peak.fwhm / f64::from(POINTS));
        (-2 * POINTS..=2 * POINTS).map(move |k| position + f64::from(k) * step)
    };
    let curve: Vec<[f64; 2]> = all().flat_map(around).map(|x| [x, sum(x)]).collect();
    let [position, height] =
        curve.iter().copied().fold(curve[0], |a, b| if b[1].abs() > a[1].abs() { b } else { a });
    let upper = curve.iter().filter(|point| point[1] / height >= 0.5).map(|point| point[0]);
    let fwhm = upper.clone().fold(position, f64::max) - upper.fold(position, f64::min);
    let covariance = |pair: &[usize]| {
        let correlation =
            correlations.get(pair[0]).filter(|_| pair[1] == pair[0] + 1).copied().unwrap_or(0.0);
        2.0 * correlation * peaks[pair[0]].area_se * peaks[pair[1]].area_se
    };
    let variances = all().map(|peak| peak.area_se.powi(2)).sum::<f64>();
    // Some of each error, such as the baseline's, is common to all.
    let area_se =
        (variances + members.windows(2).map(covariance).sum::<f64>()).max(0.02 * variances).sqrt();
    let tallest =
        all().fold(&peaks[members[0]], |a, b| if b.height.abs() > a.height.abs() { b } else { a });
    let inherited = [Flag::Saturated, Flag::Edge]
        .into_iter()
        .filter(|flag| all().any(|peak| peak.flags.contains(flag)));
    let peak = Peak {
        position,
        height,
        fwhm,
        area: all().map(|peak| peak.area).sum(),
        area_se,
        significance: all().map(|peak| peak.significance).fold(0.0, f64::max),
        flags: inherited.chain([Flag::Edited, Flag::Merged]).collect(),
        name: all().find_map(|peak| peak.name.clone()),
        shape: None,
        parameters: Vec::new(),
        own_width: None,
        ..tallest.clone()
    };
    let line = |&k: &usize| Line {
        offset: peaks[k].position - position,
        share: peaks[k].height / height,
        profile: profiles[k].clone(),
    };
    (peak, Profile::of_lines(members.iter().map(line).collect()))
}
