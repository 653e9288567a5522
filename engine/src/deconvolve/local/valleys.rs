//! Where the valleys lie far higher than the sites could lift them, they are the baseline.

use crate::deconvolve::data::Data;
use crate::deconvolve::survey::Site;

/// Sites on each side that may bear on one.
const NEAR: usize = 20;
/// In FWHM²: a site's wings are Lorentzian at most, and fade by e at this squared distance.
const WINGS_FADE: f64 = 12.0;
/// The baseline rises half way to valleys that stand at this share of the sites' height.
const HALF_WAY: f64 = 0.7;
/// In the sum of their FWHM: sites this close stand on one stretch of baseline.
const TOGETHER: f64 = 3.0;

/// Raises the baseline `level` towards the curve through the `valleys`.
pub(super) fn rise(data: &Data, sites: &[Site], valleys: &[f64], level: &mut [f64]) {
    if sites.is_empty() {
        return;
    }
    let room: Vec<f64> = valleys.iter().zip(&*level).map(|(high, low)| high - low).collect();
    let gaps: Vec<f64> = sites.iter().map(|site| room[data.sample_at(site.position)]).collect();
    let shares = agreed(sites, &own_shares(sites, &gaps));
    let lift = |(&x, room): (&f64, &f64)| room * interpolated(sites, &shares, x);
    let lifts: Vec<f64> = data.x.iter().zip(&room).map(lift).collect();
    level.iter_mut().zip(without_sags(&lifts, &room)).for_each(|(level, lift)| *level += lift);
}

fn near(sites: &[Site], k: usize) -> std::ops::Range<usize> {
    k.saturating_sub(NEAR)..sites.len().min(k + NEAR + 1)
}

/// For each site, the share of its gap to the valleys that is baseline.
fn own_shares(sites: &[Site], gaps: &[f64]) -> Vec<f64> {
    let lift = |of: usize, at: usize| {
        let square = ((sites[of].position - sites[at].position) / sites[of].fwhm()).powi(2);
        sites[of].height * (-square / WINGS_FADE).exp() / (1.0 + 2.0 * square)
    };
    let totals: Vec<f64> =
        (0..sites.len()).map(|k| near(sites, k).map(|j| lift(j, k)).sum()).collect();
    // A site on the tail of a taller one goes with that.
    let share = |k: usize| {
        let ratio =
            near(sites, k).map(|j| lift(j, k) * gaps[j] / totals[j]).sum::<f64>() / totals[k];
        1.0 - (1.0 + (ratio / HALF_WAY).max(0.0).powi(3)).recip()
    };
    (0..sites.len()).map(share).collect()
}

/// The mean share of the sites around each.
fn agreed(sites: &[Site], shares: &[f64]) -> Vec<f64> {
    let mean = |(k, site): (usize, &Site)| {
        let weight = |j: usize| {
            let reach = TOGETHER * (sites[j].fwhm() + site.fwhm());
            (-((sites[j].position - site.position) / reach).powi(2)).exp()
        };
        near(sites, k).map(|j| weight(j) * shares[j]).sum::<f64>()
            / near(sites, k).map(weight).sum::<f64>()
    };
    sites.iter().enumerate().map(mean).collect()
}

fn interpolated(sites: &[Site], shares: &[f64], x: f64) -> f64 {
    let next = sites.partition_point(|site| site.position < x);
    let [a, b] = [next.saturating_sub(1), next.min(sites.len() - 1)];
    if a == b {
        return shares[a];
    }
    let along = (x - sites[a].position) / (sites[b].position - sites[a].position);
    shares[a] + along * (shares[b] - shares[a])
}

/// Fills each hollow of `lifts` as water would, up to `room`. A tall site could have lifted its
/// valleys by itself, but the baseline must not sag beneath it while it is raised on both sides.
fn without_sags(lifts: &[f64], room: &[f64]) -> Vec<f64> {
    let hold = |held: &mut f64, sample: usize| {
        *held = held.max(lifts[sample]).min(room[sample]);
        Some(*held)
    };
    let from_right: Vec<f64> = (0..lifts.len()).rev().scan(0.0, hold).collect();
    let from_left = (0..lifts.len()).scan(0.0, hold);
    from_left.zip(from_right.into_iter().rev()).map(|(left, right)| left.min(right)).collect()
}
