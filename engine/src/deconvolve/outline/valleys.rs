//! Where the valleys lie far higher than the crests could lift them, they are the baseline.

use crate::deconvolve::data::Data;
use crate::deconvolve::model::Crest;

/// Crests on each side that may bear on one.
const NEAR: usize = 20;
/// In FWHM²: a crest's wings are Lorentzian at most, and fade by e at this squared distance.
const WINGS_FADE: f64 = 12.0;
/// The baseline rises half way to valleys that stand at this share of the crests' height.
const HALF_WAY: f64 = 0.7;
/// In the sum of their FWHM: crests this close stand on one stretch of baseline.
const TOGETHER: f64 = 3.0;
/// Share of the way to the valleys that is in doubt while neither level is sure.
const DOUBT: f64 = 0.3;

/// Raises the baseline `level` towards the curve through the `valleys`. Returns its doubt under each
/// crest.
pub(super) fn rise(data: &Data, crests: &[Crest], valleys: &[f64], level: &mut [f64]) -> Vec<f64> {
    if crests.is_empty() {
        return Vec::new();
    }
    let room: Vec<f64> = valleys.iter().zip(&*level).map(|(high, low)| high - low).collect();
    let gaps: Vec<f64> = crests.iter().map(|crest| room[data.row_at(crest.position)]).collect();
    let shares = agreed(crests, &own_shares(crests, &gaps));
    let lift = |(&x, room): (&f64, &f64)| room * interpolated(crests, &shares, x);
    let lifts: Vec<f64> = data.x.iter().zip(&room).map(lift).collect();
    level.iter_mut().zip(without_sags(&lifts, &room)).for_each(|(level, lift)| *level += lift);
    gaps.iter()
        .zip(shares)
        .map(|(gap, share)| DOUBT * gap * (share * (1.0 - share)).sqrt())
        .collect()
}

fn near(crests: &[Crest], k: usize) -> std::ops::Range<usize> {
    k.saturating_sub(NEAR)..crests.len().min(k + NEAR + 1)
}

/// For each crest, the share of its gap to the valleys that is baseline.
fn own_shares(crests: &[Crest], gaps: &[f64]) -> Vec<f64> {
    let lift = |of: usize, at: usize| {
        let square = ((crests[of].position - crests[at].position) / crests[of].fwhm).powi(2);
        crests[of].height * (-square / WINGS_FADE).exp() / (1.0 + 2.0 * square)
    };
    let totals: Vec<f64> =
        (0..crests.len()).map(|k| near(crests, k).map(|j| lift(j, k)).sum()).collect();
    // A crest on the tail of a taller one goes with that.
    let share = |k: usize| {
        let ratio =
            near(crests, k).map(|j| lift(j, k) * gaps[j] / totals[j]).sum::<f64>() / totals[k];
        1.0 - (1.0 + (ratio / HALF_WAY).max(0.0).powi(3)).recip()
    };
    (0..crests.len()).map(share).collect()
}

/// The mean share of the crests around each.
fn agreed(crests: &[Crest], shares: &[f64]) -> Vec<f64> {
    let mean = |(k, crest): (usize, &Crest)| {
        let weight = |j: usize| {
            let reach = TOGETHER * (crests[j].fwhm + crest.fwhm);
            (-((crests[j].position - crest.position) / reach).powi(2)).exp()
        };
        near(crests, k).map(|j| weight(j) * shares[j]).sum::<f64>()
            / near(crests, k).map(weight).sum::<f64>()
    };
    crests.iter().enumerate().map(mean).collect()
}

fn interpolated(crests: &[Crest], shares: &[f64], x: f64) -> f64 {
    let next = crests.partition_point(|crest| crest.position < x);
    let [a, b] = [next.saturating_sub(1), next.min(crests.len() - 1)];
    if a == b {
        return shares[a];
    }
    let along = (x - crests[a].position) / (crests[b].position - crests[a].position);
    shares[a] + along * (shares[b] - shares[a])
}

/// Fills each hollow of `lifts` as water would, up to `room`. A tall crest could have lifted its
/// valleys by itself, but the baseline must not sag beneath it while it is raised on both sides.
fn without_sags(lifts: &[f64], room: &[f64]) -> Vec<f64> {
    let hold = |held: &mut f64, row: usize| {
        *held = held.max(lifts[row]).min(room[row]);
        Some(*held)
    };
    let from_right: Vec<f64> = (0..lifts.len()).rev().scan(0.0, hold).collect();
    let from_left = (0..lifts.len()).scan(0.0, hold);
    from_left.zip(from_right.into_iter().rev()).map(|(left, right)| left.min(right)).collect()
}
