//! Which way the peaks point, and the dips that point the other way.

use super::Polarity;
use super::bumps::Bump;
use super::prepare::{Data, Status, rows_within};
use super::stats::quantile;

/// The ground around a bump is judged over this many of its widths on each side.
const SURROUNDINGS: f64 = 8.0;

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
    /// Enough samples for a quantile.
    const SAMPLES: usize = 48;
    let judge = |&bump: &Bump| {
        let (sign, reach) = (bump.height.signum(), SURROUNDINGS * bump.fwhm);
        let level = |from: f64, to: f64, share: f64| {
            let y = &data.y[rows_within(&data.x, bump.position + from..bump.position + to)];
            let mut y: Vec<f64> =
                y.iter().step_by(y.len() / SAMPLES + 1).map(|y| sign * y).collect();
            (!y.is_empty()).then(|| quantile(&mut y, share))
        };
        let sides = [level(-reach, -bump.fwhm, 0.7), level(bump.fwhm, reach, 0.7)];
        let ground = sides.into_iter().flatten().reduce(f64::max)?;
        let half = (0.25 * bump.fwhm).max(0.6 * data.step_at(bump.position));
        let rise = level(-half, half, 0.7)? - ground;
        (rise > 0.5 * bump.height.abs()).then_some(Outstanding {
            bump,
            ground: sign * ground,
            rise,
        })
    };
    bumps.filter_map(judge).collect()
}

/// Up, unless the dips clearly outweigh the bumps or there are several of each and of like size.
pub(super) fn decide(outstanding: &[Outstanding]) -> Polarity {
    let rises = |sign: f64| {
        outstanding.iter().filter(move |one| one.bump.height * sign > 0.0).map(|one| one.rise)
    };
    let [up, down] = [1.0, -1.0].map(|sign| rises(sign).map(|rise| rise * rise).sum::<f64>());
    let tallest = outstanding.iter().map(|one| one.rise).fold(0.0, f64::max);
    if [1.0, -1.0].iter().all(|&sign| rises(sign).filter(|&rise| rise > 0.3 * tallest).count() >= 3)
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
        || outstanding.iter().filter(|one| one.bump.height * sign < 0.0 && one.bump.fwhm < widest);
    let deepest = dips().map(|one| one.rise).fold(0.0, f64::max);
    if dips().filter(|one| one.rise > 0.2 * deepest).map(|one| one.bump.fwhm).sum::<f64>()
        > MOST_SHARE * data.span()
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
