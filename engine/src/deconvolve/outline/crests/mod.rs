//! The tops and shoulders that anyone can see: places where the signal bends over, beyond the
//! noise, and bends back on both sides.

mod ringing;

use std::ops::Range;

use rayon::prelude::*;

use super::curvature::{SCALES_PER_OCTAVE, Scale, scales, vertex};
use crate::deconvolve::data::{Data, Status};
use crate::deconvolve::model::Crest;
use crate::deconvolve::noise::{NoiseModel, is_absolute};
use crate::deconvolve::stats::{Weighted, weighted_quantile};
use crate::deconvolve::tuning::{BROAD, CREST_DEPTH, RETURNS, RIPPLE};

/// A Gaussian of height 1 rises most, and by this much, at the size of its FWHM over `WIDENING`.
const RESPONSE: f64 = 0.385;
const WIDENING: f64 = 1.665;
/// A crest is a cluster if finer ones make this share of it.
const CLUSTER: f64 = 0.15;
/// Noise over this many times white noise is mostly the wander of the baseline.
const SLOW: f64 = 3.0;
/// In thresholds: a clearer summit has no more say in the typical width.
const LOUDEST_VOTE: f64 = 60.0;
/// A summit is a swell if the signal is under this many of its sizes long.
const SWELL: f64 = 40.0;
/// In typical sizes: the broadest crest, and the broadest dip.
const BROADEST: f64 = 0.8 * BROAD;
const BROADEST_DIP: f64 = 3.0;
/// In sizes: slow noise is measured this near.
const SLOW_REACH: f64 = 25.0;
/// In sizes: a summit's flank, and the middle and half length of the stretch that must bend back.
const FLANK: f64 = 1.2;
const FOOT: f64 = 2.6;
const FOOT_REACH: f64 = 1.4;
/// The curvature has reached another summit once it has risen by this share.
const NEXT_SUMMIT: f64 = 0.15;
/// In sizes: a summit's parts are sought this near, and lie at least so far apart.
const PARTS_REACH: f64 = 2.5;
const PARTS_APART: f64 = 0.8;
/// In thresholds: the prominence of a part.
const PART_MARGIN: f64 = 1.2;
/// A part's size, as a share of its cap or of the way to the next part.
const PART_SIZE: f64 = 0.7;
/// In sizes: a finer summit this near is at the centre of a coarser one, and this near within it.
const CENTRAL: f64 = 0.6;
const INSIDE: f64 = 1.5;
/// In sizes: half of a FWHM.
const TOP: f64 = 0.8;
/// In thresholds: a clearer summit on a flank is less readily a ripple, down to this share.
const FAINT: f64 = 3.0;
const LEAST_RIPPLE: f64 = 0.2;
/// A central summit within this ratio of sizes is the same one.
const TWIN: f64 = 4.0;
/// In samples.
const NARROWEST_CREST: f64 = 1.5;

pub(super) struct Relief {
    /// By position.
    pub crests: Vec<Crest>,
    /// Hollows, which may be valleys between peaks. Their heights are negative.
    pub dips: Vec<Crest>,
    /// Of a typical crest.
    pub fwhm: f64,
}

/// A summit of the curvature. Lengths are in rows.
#[derive(Clone)]
struct Summit {
    level: usize,
    row: f64,
    /// The scale that would suit it best.
    size: f64,
    rise: f64,
    significance: f64,
    cap: Range<f64>,
}

struct Finder<'a> {
    data: &'a Data,
    scales: Vec<Scale>,
    /// For each scale, the noise over white noise.
    colours: Vec<f64>,
    threshold: f64,
    /// Whether the noise of a sample is known, as it is for counts.
    is_absolute: bool,
}

/// `None` if nothing bends like a peak.
pub(super) fn relief(data: &Data, noise: &NoiseModel, threshold: f64) -> Option<Relief> {
    let (scales, colour) =
        (scales(&data.y, &noise.variance), |size: f64| noise.colour.at(2.0 * size).max(1.0));
    let colours = scales.iter().map(|scale| colour(scale.size)).collect();
    let mut finder = Finder { data, scales, colours, threshold, is_absolute: false };
    let vote = |summit: Summit| Weighted {
        value: summit.size,
        weight: (summit.significance / threshold).min(LOUDEST_VOTE).ln().powi(2),
    };
    let typical =
        middle(finder.summits(1.0).filter(|summit| finder.returns(summit)).map(vote).collect())?;
    // What looks like noise at coarser scales is mostly clusters, and a narrow peak feels slow noise too.
    for (colour_there, scale) in finder.colours.iter_mut().zip(&finder.scales) {
        let ratio = scale.size / typical;
        *colour_there = colour_there
            .min(colour(typical) * ratio.max(1.0).sqrt())
            .max(colour(typical) * ratio.min(1.0));
    }
    // Only now, so that the faint summits which it lets in have no say in the noise of the others.
    finder.is_absolute = is_absolute(noise.kind);
    let summits: Vec<Summit> =
        finder.summits(1.0).filter(|summit| finder.returns(summit)).collect();
    // Many faint lines must not make the tall bands look too broad. A swell is left out.
    let lines = summits.iter().filter(|summit| SWELL * summit.size < data.len() as f64);
    let bold =
        middle(lines.map(|summit| Weighted { value: summit.size, weight: summit.rise }).collect());
    let (broadest, mut kept) = (BROADEST * typical.max(bold.unwrap_or(0.0)), Vec::new());
    for summit in summits {
        let parts = finder.parts(&summit);
        for new in if parts.is_empty() { vec![summit] } else { parts } {
            if new.size < broadest {
                finder.admit(new, &mut kept);
            }
        }
    }
    let dips = finder.summits(-1.0).take_while(|dip| dip.size < BROADEST_DIP * typical);
    Some(Relief {
        crests: kept
            .iter()
            .map(|summit| Crest {
                significance: if finder.is_absolute {
                    summit.significance
                } else {
                    finder.clearness(summit, &kept)
                },
                ..finder.crest(summit)
            })
            .filter(|crest| crest.significance > threshold)
            .collect(),
        dips: dips.map(|dip| finder.crest(&dip)).collect(),
        fwhm: WIDENING * typical,
    })
}

/// A geometric mean over the middle of the values, where a median would jump.
fn middle(votes: Vec<Weighted>) -> Option<f64> {
    const SHARES: [f64; 9] = [0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6];
    let logs = SHARES.iter().map(|&share| weighted_quantile(votes.clone(), share).map(f64::ln));
    Some((logs.sum::<Option<f64>>()? / SHARES.len() as f64).exp())
}

impl Finder<'_> {
    /// The noise in the curvature. A baseline may wander far more in one part than in another, so
    /// slow noise counts only as far as it shows nearby.
    fn sd(&self, level: usize, index: usize) -> f64 {
        /// The stretch holds few independent values, so its level gets this margin.
        const MARGIN: f64 = 1.5;
        self.nearby_sd(level, index, SLOW, MARGIN)
    }

    /// The noise that a summit must beat. Where that of a sample is known, most of what passes for
    /// colour is peaks elsewhere, so any colour counts only as far as it shows nearby.
    fn rival_sd(&self, level: usize, index: usize) -> f64 {
        const MARGIN: f64 = 1.1;
        let sd = self.sd(level, index);
        if self.is_absolute { sd.min(self.nearby_sd(level, index, 1.0, MARGIN)) } else { sd }
    }

    /// `margin` times the noise seen nearby, but at least `least` times white noise.
    fn nearby_sd(&self, level: usize, index: usize, least: f64, margin: f64) -> f64 {
        /// The third of a Gaussian's values that are nearest to zero lie within this many σ.
        const CALM_THIRD: f64 = 0.43;
        let (scale, colour) = (&self.scales[level], self.colours[level]);
        let white = f64::from(scale.sds[index]);
        if colour <= least || scale.rise(index).abs() <= least * self.threshold * white {
            return colour * white;
        }
        let near =
            scale.around(scale.row(index.clamp(1, scale.rises.len() - 2)), SLOW_REACH * scale.size);
        (margin * scale.calm(near, 0.33) / CALM_THIRD).max(least * white).min(colour * white)
    }

    fn summit(&self, level: usize, index: usize) -> Summit {
        let scale = &self.scales[level];
        let rise = scale.rise(index);
        Summit {
            level,
            row: scale.row(index),
            size: scale.size,
            rise,
            significance: rise.abs() / self.rival_sd(level, index),
            cap: scale.cap(index),
        }
    }

    /// The significant summits of this sign, each at the scale that suits it, the finest first.
    fn summits(&self, sign: f64) -> impl Iterator<Item = Summit> + use<> {
        let levels = self.scales.len().saturating_sub(1);
        let at_level = move |level: usize| {
            let scale = &self.scales[level];
            let suited = move |index: usize| {
                let sure = |other: usize| {
                    let near = self.scales[other].around(scale.row(index), 0.5 * scale.size + 0.5);
                    let rise = |&k: &usize| sign * self.scales[other].rise(k);
                    let top = near.max_by(|a, b| rise(a).total_cmp(&rise(b)));
                    top.map_or(f64::MIN, |k| rise(&k) - 2.0 * self.sd(other, k))
                };
                let sures = [level.saturating_sub(1), level, level + 1].map(sure);
                let size = scale.size * (vertex(sures) / SCALES_PER_OCTAVE as f64).exp2();
                (sures[1] >= sures[0] && sures[1] > sures[2])
                    .then(|| Summit { size, ..self.summit(level, index) })
            };
            let is_clear = move |&index: &usize| {
                sign * scale.rise(index) > self.threshold * self.rival_sd(level, index)
            };
            scale.summits(0..usize::MAX, sign).filter(is_clear).filter_map(suited)
        };
        (0..levels).into_par_iter().flat_map_iter(at_level).collect::<Vec<_>>().into_iter()
    }

    /// Whether the signal bends back on both sides, unlike the knee of a step or of a clipped top.
    fn returns(&self, summit: &Summit) -> bool {
        let (scale, data) = (&self.scales[summit.level], self.data);
        let least = RETURNS * summit.rise - summit.rise / summit.significance;
        [-1.0, 1.0].iter().all(|side| {
            let flank = summit.row + FLANK * side * scale.size;
            let beside =
                scale.around(summit.row + FOOT * side * scale.size, FOOT_REACH * scale.size);
            let mut outwards: Vec<f64> = beside.map(|k| scale.rise(k)).collect();
            if *side < 0.0 {
                outwards.reverse();
            }
            // Up to the next summit, which may be the other corner of a flat top.
            let lowest = outwards.iter().try_fold(f64::INFINITY, |lowest, &rise| {
                if rise > lowest.max(0.0) + NEXT_SUMMIT * summit.rise {
                    Err(lowest)
                } else {
                    Ok(lowest.min(rise))
                }
            });
            flank >= 0.0
                && data
                    .status
                    .get(flank as usize)
                    .is_some_and(|&status| status != Status::Saturated)
                && -lowest.unwrap_or_else(|lowest| lowest) > least
        })
    }

    /// The summits into which this one falls at a finer scale, if it does. Close neighbours merge
    /// before they reach the scale that would suit them.
    fn parts(&self, whole: &Summit) -> Vec<Summit> {
        let finer =
            whole.level.saturating_sub(3 * SCALES_PER_OCTAVE - 1)..whole.level.saturating_sub(1);
        let at_level = |level: usize| {
            let scale = &self.scales[level];
            let around = scale.around(whole.row, PARTS_REACH * whole.size);
            let highest = around.clone().map(|k| scale.rise(k)).fold(0.0, f64::max);
            let is_part = |&k: &usize| {
                let (rise, least) = (scale.rise(k), self.threshold * self.sd(level, k));
                rise > least.max(2.0 * RIPPLE * highest)
                    && whole.cap.contains(&scale.row(k))
                    && scale.prominence(k, around.clone())
                        > (PART_MARGIN * least).max(CREST_DEPTH * rise)
            };
            let all: Vec<Summit> = scale
                .summits(around.clone(), 1.0)
                .filter(is_part)
                .map(|k| self.summit(level, k))
                .collect();
            let stands = |part: &&Summit| {
                all.iter().all(|other| {
                    (other.rise, part.row) <= (part.rise, other.row)
                        || (other.row - part.row).abs() > PARTS_APART * whole.size
                })
            };
            let parts: Vec<&Summit> = all.iter().filter(stands).collect();
            let sized = |part: &&Summit| {
                let gap = parts
                    .iter()
                    .map(|other| (other.row - part.row).abs())
                    .filter(|&gap| gap > 0.0)
                    .fold(whole.size, f64::min);
                let size = (PART_SIZE * (part.cap.end - part.cap.start))
                    .max(scale.size)
                    .min(PART_SIZE * gap);
                Summit { size, rise: part.rise * size / scale.size, ..(*part).clone() }
            };
            let is_clipped = self.data.status[whole.row as usize] == Status::Saturated;
            (parts.len() > 1 && !is_clipped).then(|| parts.iter().map(sized).collect())
        };
        finer.rev().find_map(at_level).unwrap_or_default()
    }

    /// Adds a summit to those `kept`, which are sorted and no coarser, unless they make it. It takes
    /// the place of any ripple on its top.
    fn admit(&self, new: Summit, kept: &mut Vec<Summit>) {
        let is_central = |old: &Summit| (old.row - new.row).abs() < (CENTRAL * new.size).max(1.5);
        // A faint summit passes in one repeat and not in the next, and would split a clear band.
        let is_ripple = |old: &Summit| {
            let faintness =
                (new.significance.min(FAINT * self.threshold) / old.significance).powi(3);
            let share = if is_central(old) {
                2.0 * faintness.max(1.0)
            } else if (old.row - new.row).abs() < TOP * new.size {
                faintness
            } else {
                faintness.min(1.0)
            };
            old.rise < share.max(LEAST_RIPPLE) * RIPPLE * new.rise
        };
        let [start, end] = [new.cap.start - 0.5 * new.size, new.cap.end + 0.5 * new.size]
            .map(|row| kept.partition_point(|old| old.row < row));
        let mut near: Vec<Summit> =
            kept[start..end].iter().filter(|old| !is_ripple(old)).cloned().collect();
        let inside = || {
            near.iter().filter(|old| {
                new.cap.contains(&old.row) && (old.row - new.row).abs() < INSIDE * new.size + 1.0
            })
        };
        let is_twin = |old: &Summit| {
            is_central(old) && (TWIN * old.size > new.size || 2.0 * old.rise > new.rise)
        };
        if inside().map(|old| old.rise * old.size).sum::<f64>() < CLUSTER * new.rise * new.size
            && !inside().any(is_twin)
        {
            near.insert(near.partition_point(|old| old.row < new.row), new);
            kept.splice(start..end, near);
        }
    }

    fn crest(&self, summit: &Summit) -> Crest {
        let (x, row) = (&self.data.x, (summit.row as usize).min(self.data.len() - 2));
        Crest {
            position: x[row] + (summit.row - row as f64) * (x[row + 1] - x[row]),
            height: summit.rise / RESPONSE,
            fwhm: (WIDENING * summit.size).max(NARROWEST_CREST) * self.data.step_at_row(row),
            significance: summit.significance,
        }
    }
}
