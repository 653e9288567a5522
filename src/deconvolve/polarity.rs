//! Which way the peaks point, and the dips that point the other way.

use super::Polarity;
use super::bumps::Bump;
use super::prepare::{Data, Status, rows_within};
use super::stats::quantile;

/// The ground around a bump is judged over this many of its widths on each side.
const SURROUNDINGS: f64 = 8.0;
/// And over this many times as far, which reaches out of a cluster of peaks.
const WIDER: f64 = 3.0;

/// A bump that rises above most of what is around it. The valley between two peaks is a dip,
/// but it does not go below the baseline beside them.
pub(super) struct Outstanding {
    bump: Bump,
    /// The level that few of the samples around it pass.
    ground: f64,
    /// Its top above that level; positive for a dip too.
    rise: f64,
}

pub(super) fn outstanding<'a>(
    data: &Data,
    bumps: impl Iterator<Item = &'a Bump>,
) -> Vec<Outstanding> {
    /// Enough bumps to vote, the tallest first.
    const MOST: usize = 400;
    let mut bumps: Vec<&Bump> = bumps.collect();
    bumps.sort_by(|a, b| b.height.abs().total_cmp(&a.height.abs()));
    bumps.iter().take(MOST).filter_map(|bump| judge(data, bump, SURROUNDINGS)).collect()
}

fn judge(data: &Data, &bump: &Bump, widths: f64) -> Option<Outstanding> {
    /// Enough samples for a quantile.
    const SAMPLES: usize = 48;
    let (sign, reach) = (bump.height.signum(), widths * bump.fwhm);
    let level = |from: f64, to: f64, slope: f64, share: f64| {
        let rows = rows_within(&data.x, bump.position + from..bump.position + to);
        let levelled = |row: usize| sign * (data.y[row] - slope * (data.x[row] - bump.position));
        let mut y: Vec<f64> =
            rows.clone().step_by(rows.len() / SAMPLES + 1).map(levelled).collect();
        (!y.is_empty()).then(|| quantile(&mut y, share))
    };
    let sides = |slope: f64, share: f64| {
        [level(-reach, -bump.fwhm, slope, share), level(bump.fwhm, reach, slope, share)]
    };
    let half = (0.25 * bump.fwhm).max(0.6 * data.step_at(bump.position));
    let with_slope = |slope: f64| {
        let ground = sides(slope, 0.7).into_iter().flatten().reduce(f64::max)?;
        Some(Outstanding {
            bump,
            ground: sign * ground,
            rise: level(-half, half, slope, 0.7)? - ground,
        })
    };
    // A slope counts only if each side has it too; a cluster of peaks on one side is none.
    let ends = [-1.0, -0.5, 0.5, 1.0]
        .map(|end: f64| level(reach * (end - 0.25), reach * (end + 0.25), 0.0, 0.5));
    let slope = match ends {
        [Some(a), Some(b), Some(c), Some(d)]
            if (b - a) * (d - c) > 0.0 && (b - a) * (c - b) > 0.0 =>
        {
            let slopes = [2.0 * (b - a), c - b, 2.0 * (d - c)];
            sign * slopes.into_iter().min_by(|a, b| a.abs().total_cmp(&b.abs()))? / reach
        }
        _ => 0.0,
    };
    with_slope(slope).filter(|one| one.rise > 0.5 * bump.height.abs())
}

/// Up, unless the dips clearly outweigh the bumps or there are several of each and of like size.
/// On a steep baseline few bumps stand out, so all of `bumps` have a small vote too.
pub(super) fn decide<'a>(
    data: &Data,
    outstanding: &[Outstanding],
    bumps: impl Iterator<Item = &'a Bump> + Clone,
) -> Polarity {
    const SMALL_VOTE: f64 = 0.2;
    let all = |sign: f64| {
        bumps
            .clone()
            .filter(|bump| bump.height * sign > 0.0)
            .map(|bump| bump.height.powi(2))
            .sum::<f64>()
    };
    let rises = |sign: f64| {
        outstanding.iter().filter(move |one| one.bump.height * sign > 0.0).map(|one| one.rise)
    };
    let [up, down] = [1.0, -1.0]
        .map(|sign| rises(sign).map(|rise| rise * rise).sum::<f64>() + SMALL_VOTE * all(sign));
    let tallest = outstanding.iter().map(|one| one.rise).fold(0.0, f64::max);

    let is_plain =
        |one: &&Outstanding| one.rise > (0.3 * tallest).max(0.75 * one.bump.height.abs());
    if has_room(data, outstanding)
        && [1.0, -1.0].iter().all(|&sign| {
            outstanding.iter().filter(is_plain).filter(|one| one.bump.height * sign > 0.0).count()
                >= 3
        })
    {
        Polarity::Both
    } else if down > 2.0 * up {
        Polarity::Down
    } else {
        Polarity::Up
    }
}

/// Masks the dips that point against `sign`, such as an injection's. Returns whether there were any.
pub(super) fn mask_dips(
    data: &mut Data,
    outstanding: &[Outstanding],
    sign: f64,
    sd: &[f64],
    widest: f64,
) -> bool {
    /// In widths: the most that is masked on each side.
    const REACH: f64 = 3.0;
    /// More dips than this share of the signal are its pattern, such as fringes, and no accident.
    const MOST_SHARE: f64 = 0.05;
    let dips =
        outstanding.iter().filter(|one| one.bump.height * sign < 0.0 && one.bump.fwhm < widest);
    let dips: Vec<&Outstanding> =
        dips.filter(|one| judge(data, &one.bump, WIDER * SURROUNDINGS).is_some()).collect();
    let dips = || dips.iter();
    let deepest = dips().map(|one| one.rise).fold(0.0, f64::max);
    if dips().filter(|one| one.rise > 0.2 * deepest).map(|one| one.bump.fwhm).sum::<f64>()
        > MOST_SHARE * data.span()
        || !has_room(data, outstanding)
    {
        return false;
    }
    let mut any = false;
    for Outstanding { bump, ground, .. } in dips().filter(|one| one.rise > 0.02 * deepest) {
        let rows = rows_within(
            &data.x,
            bump.position - REACH * bump.fwhm..bump.position + REACH * bump.fwhm,
        );
        let centre = data.row_at(bump.position);
        let is_below = |&row: &usize| sign * (ground - data.y[row]) > 0.0;
        let start = (rows.start..centre).rev().take_while(is_below).last().unwrap_or(centre);
        let end = (centre..rows.end).take_while(is_below).last().unwrap_or(centre) + 1;
        // A dip that noise alone could nearly make does the baseline no harm.
        if bump.height.abs() > 3.0 * sd[centre] {
            data.y[start..end].fill(*ground);
            data.status[start..end].fill(Status::Dip);
            any = true;
        }
    }
    any
}

/// Among packed peaks every valley looks like a dip.
fn has_room(data: &Data, outstanding: &[Outstanding]) -> bool {
    outstanding
        .iter()
        .filter(|one| !one.bump.is_cluster)
        .map(|one| one.bump.fwhm.min(0.03 * data.span()))
        .sum::<f64>()
        < 0.25 * data.span()
}
