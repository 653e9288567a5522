//! Tells a small peak from the ripple around a very tall one.

use super::{Finder, RESPONSE, Summit};
use crate::deconvolve::tuning::MISFIT;

/// In sizes: how far a tall peak may ring, and the stretch in which ringing is measured.
const RINGING_REACH: f64 = 200.0;
const RINGING_STRETCH: f64 = 40.0;
/// Ringing is this many times the curvature in the calmest share of that stretch.
const CALMEST: f64 = 0.2;
const RINGING: f64 = 2.5;
/// Share of the tallest peak that ringing may reach.
const MOST_RINGING: f64 = 0.7 * MISFIT;
/// In sizes: a summit moves no further from one scale to the next.
const SAME_PLACE: f64 = 0.3;
/// Ripple has so many like summits within twice the stretch. Their rises agree to about this ratio.
const COMPANY: f64 = 4.0;
const ALIKE: f64 = 2.5;
/// In sizes: where the feet of a top are sought, and half the length over which a level is taken.
const FEET: [f64; 2] = [1.5, 2.0];
const LEVEL_REACH: f64 = 0.3;
/// A whole top falls by this share of its height on both sides.
const WHOLE_TOP: f64 = 0.8;
/// Share of the ringing that even a lone top must beat.
const LEAST_RINGING: f64 = 0.3;
/// In thresholds: standing alone makes no summit clearer than this.
const MOST_SPARED: f64 = 1.5;

impl Finder<'_> {
    /// In σ. A very tall peak may set the signal ringing. Near one, the ripple that never calms
    /// down counts as noise, up to a small share of that peak.
    pub(super) fn clearness(&self, summit: &Summit, all: &[Summit]) -> f64 {
        let [start, end] = [-1.0, 1.0].map(|side| {
            all.partition_point(|other| other.row < summit.row + RINGING_REACH * side * summit.size)
        });
        let tallest = all[start..end].iter().map(|other| other.rise).fold(0.0, f64::max);
        // Among crowded peaks it may be calm only at a finer scale.
        let over_ringing = |level: usize| {
            let scale = &self.scales[level];
            let near = scale.around(summit.row, RINGING_STRETCH * summit.size);
            let own = if level == summit.level {
                summit.rise
            } else {
                scale
                    .around(summit.row, SAME_PLACE * scale.size)
                    .map(|k| scale.rise(k))
                    .fold(0.0, f64::max)
            };
            own / (RINGING * scale.calm(near, CALMEST)).min(MOST_RINGING * tallest)
        };
        let over = over_ringing(summit.level).max(over_ringing(summit.level.saturating_sub(1)));
        // The flanks of crowded peaks never calm down either, and must not hide a top between them.
        let share = self.company(summit).max(1.0 - self.own_top(summit)).max(LEAST_RINGING);
        summit.significance.min(over.max((over / share).min(MOST_SPARED * self.threshold)))
    }

    /// From 0 to 1: how far the summit is one of many alike.
    fn company(&self, summit: &Summit) -> f64 {
        let scale = &self.scales[summit.level];
        let near =
            scale.summits(scale.around(summit.row, 2.0 * RINGING_STRETCH * summit.size), 1.0);
        let others = near.filter(|&k| (scale.row(k) - summit.row).abs() > summit.size);
        let likeness = |k: usize| (-(scale.rise(k) / summit.rise).log(ALIKE).powi(2)).exp();
        (others.map(likeness).sum::<f64>() / COMPANY).powi(2).min(1.0)
    }

    /// From 0 to 1: how far the signal falls on both sides of the summit, as it does not on a flank.
    fn own_top(&self, summit: &Summit) -> f64 {
        let y = &self.data.y;
        let row =
            |sizes: f64| ((summit.row + sizes * summit.size).round() as usize).min(y.len() - 1);
        let level = |sizes: f64| {
            let near = &y[row(sizes - LEVEL_REACH)..=row(sizes + LEVEL_REACH)];
            near.iter().sum::<f64>() / near.len() as f64
        };
        let foot = |side: f64| level(side * FEET[0]).min(level(side * FEET[1]));
        let fall = level(0.0) - foot(-1.0).max(foot(1.0));
        (fall * RESPONSE / (WHOLE_TOP * summit.rise)).clamp(0.0, 1.0)
    }
}
