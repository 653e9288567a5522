//! How the noise changes from sample to sample: with the signal's level, and along x.

use rayon::prelude::*;

use super::super::Noise;
use super::super::prepare::Data;
use super::super::stats::{blocks, core_sd, median, spread_blocks};
use super::{ENOUGH_SAMPLES, floor};

/// The χ² by which a law must beat constant noise.
const LAW_EVIDENCE: f64 = 16.0;
/// Samples in a block along x: enough for 10% on its level.
const BLOCK: usize = 96;
const MOST_BLOCKS: usize = 200;
/// Levels are grouped by half octaves, down to 2⁻²⁰ of their range.
const LEVEL_GROUPS: usize = 40;

/// Standard deviations that are right up to one factor, unless the user gave the level.
pub(super) struct Spread {
    pub sd: Vec<f64>,
    pub kind: Noise,
    /// Whether it grows as that of counts would, with one count a step of the digitiser.
    pub is_counted: bool,
}

impl Spread {
    /// `detail` is the high-passed noise, and `level` the signal without noise.
    pub fn new(
        data: &Data,
        given: Option<Noise>,
        detail: &[f64],
        level: impl Fn() -> Vec<f64>,
    ) -> Self {
        let (count, frame) = (data.len(), data.frame);
        let (sd, kind) = match (given, &data.errors) {
            (Some(Noise::Constant), _) => (vec![1.0; count], Noise::Constant),
            (Some(kind @ Noise::Sd(sd)), _) => {
                (vec![(sd / frame.y_unit).clamp(super::FLOOR, 1e12); count], kind)
            }
            (Some(Noise::Poisson), _) => {
                // Below half a count the Gaussian reading of a variance fails.
                let sd = |&level: &f64| frame.signal_y(level).max(0.5).sqrt() / frame.y_unit;
                (level().iter().map(sd).collect(), Noise::Poisson)
            }
            (None | Some(Noise::Column), Some(errors)) => (errors.clone(), Noise::Column),
            _ => return Self::measured(data, given, detail, &level()),
        };
        Self { sd, kind, is_counted: false }
    }

    fn measured(data: &Data, given: Option<Noise>, detail: &[f64], level: &[f64]) -> Self {
        let lowest = level.iter().copied().fold(f64::INFINITY, f64::min);
        let law = Law::fit(detail, level, lowest, floor(data));
        let mut sd: Vec<f64> = if law.knee.is_finite() {
            level.iter().map(|level| law.variance(level - lowest).sqrt()).collect()
        } else {
            vec![law.base.sqrt(); level.len()]
        };
        let drifts = follow_x(detail, &mut sd, floor(data));
        let counts = [0.1, 0.5].iter().all(|&above| {
            let variance = law.variance(above) * data.frame.y_unit.powi(2);
            (0.75..1.33).contains(&(variance / data.frame.signal_y(lowest + above)))
        });
        let kind = match given {
            Some(kind) => kind,
            None if counts && !drifts && law.knee.is_finite() => Noise::Poisson,
            None if drifts || law.knee.is_finite() => Noise::Varying,
            None => Noise::Constant,
        };
        Self {
            sd,
            kind,
            is_counted: law.power == 1
                && (0.5..2.0).contains(&(law.base / law.knee / data.quantum)),
        }
    }
}

/// variance = base · (1 + (level above the lowest / knee)^power)
#[derive(Clone, Copy)]
struct Law {
    base: f64,
    knee: f64,
    power: i32,
}

/// The noise of a group of samples.
struct Group {
    level: f64,
    log_variance: f64,
    /// One over the variance of `log_variance`.
    weight: f64,
}

/// Differences overlap, so about a third of them are independent; no law is right to 10%.
fn weight_of(count: usize) -> f64 {
    (6.0 / count as f64 + 0.01).recip()
}

impl Law {
    fn variance(&self, above: f64) -> f64 {
        let ratio = above / self.knee;
        self.base * (1.0 + if self.power == 1 { ratio } else { ratio * ratio })
    }

    fn fit(detail: &[f64], level: &[f64], lowest: f64, floor: f64) -> Self {
        let groups = group_by_level(detail, level, lowest, floor);
        let fitted = |knee: f64, power: i32| {
            let law = Self { base: 1.0, knee, power };
            let excess: Vec<f64> = groups
                .iter()
                .map(|group| group.log_variance - law.variance(group.level).ln())
                .collect();
            let pairs = || groups.iter().map(|group| group.weight).zip(&excess);
            let total = pairs().map(|(weight, _)| weight).sum::<f64>().max(f64::MIN_POSITIVE);
            let mean = pairs().map(|(weight, excess)| weight * excess).sum::<f64>() / total;
            let misfit =
                pairs().map(|(weight, e)| 8.0 * (weight * (e - mean).powi(2) / 8.0).ln_1p());
            (misfit.sum::<f64>(), Self { base: mean.exp(), ..law })
        };
        let (misfit, constant) = fitted(f64::INFINITY, 1);
        let knees = (-4..96).map(|k| (-0.25 * f64::from(k)).exp2());
        // Shot noise is the common kind, so the square law must do better to be believed.
        let squared =
            knees.clone().map(|knee| fitted(knee, 2)).map(|(misfit, law)| (misfit + 4.0, law));
        let best =
            knees.map(|knee| fitted(knee, 1)).chain(squared).min_by(|a, b| a.0.total_cmp(&b.0));
        best.filter(|best| best.0 + LAW_EVIDENCE < misfit).map_or(constant, |best| best.1)
    }
}

fn group_by_level(detail: &[f64], level: &[f64], lowest: f64, floor: f64) -> Vec<Group> {
    const FEWEST: usize = 12;
    let mut members: [Vec<usize>; LEVEL_GROUPS] = std::array::from_fn(|_| Vec::new());
    let rows = (0..level.len()).step_by(level.len().div_ceil(2 * ENOUGH_SAMPLES));
    for row in rows.filter(|&row| !detail[row].is_nan()) {
        let group = (-2.0 * (level[row] - lowest).log2()) as usize;
        members[group.min(LEVEL_GROUPS - 1)].push(row);
    }
    let (mut groups, mut pending) = (Vec::new(), Vec::new());
    for rows in members {
        pending.extend(rows);
        if pending.len() >= FEWEST {
            let sd = core_sd(&mut pending.iter().map(|&row| detail[row]).collect::<Vec<_>>());
            groups.push(Group {
                level: median(pending.iter().map(|&row| level[row] - lowest)),
                log_variance: 2.0 * sd.max(floor).ln(),
                weight: weight_of(pending.len()),
            });
            pending.clear();
        }
    }
    groups
}

/// Multiplies `sd` by the noise's course along x, if it has one.
fn follow_x(detail: &[f64], sd: &mut [f64], floor: f64) -> bool {
    /// More samples than this from one block would add little.
    const MOST_USED: usize = 200;
    let count = (detail.len() / BLOCK).min(MOST_BLOCKS);
    if count < 3 {
        return false;
    }
    let parts: Vec<_> = blocks(detail, count).zip(blocks(sd, count)).collect();
    let mut logs: Vec<f64> = parts
        .into_par_iter()
        .with_min_len(32)
        .map(|(detail, sd)| {
            let pairs = detail.iter().zip(sd).step_by(detail.len().div_ceil(MOST_USED));
            let mut ratios: Vec<f64> =
                pairs.map(|(d, sd)| d / sd).filter(|z| !z.is_nan()).collect();
            let least = floor / median(sd.iter().copied().step_by(sd.len() / 8));
            if ratios.len() < BLOCK / 3 { f64::NAN } else { core_sd(&mut ratios).max(least).ln() }
        })
        .collect();
    let typical = median(logs.iter().copied().filter(|log| !log.is_nan()));
    logs.iter_mut().for_each(|log| *log = if log.is_nan() { 0.0 } else { *log - typical });
    // One loud block is a cluster of sharp peaks, not a change in the noise.
    let smooth: Vec<f64> = (0..count)
        .map(|k| {
            if k == 0 || k == count - 1 {
                logs[k]
            } else {
                median(logs[k - 1..=k + 1].iter().copied())
            }
        })
        .collect();
    let weight = weight_of((detail.len() / count).min(MOST_USED));
    let misfit: f64 = smooth.iter().map(|log| weight * (2.0 * log).powi(2)).sum();
    if misfit < 1.3 * count as f64 + LAW_EVIDENCE {
        return false;
    }
    let factors: Vec<f64> = smooth.iter().map(|log| log.exp()).collect();
    let course = spread_blocks(&factors, detail.len() as f64 / count as f64, detail.len());
    sd.iter_mut().zip(course).for_each(|(sd, factor)| *sd *= factor);
    true
}

/// Lowers `sd` wherever the residual itself is far below it. Sharp lines raise the differences
/// of smooth noise many times over, while adding little to the noise that a peak feels.
pub(super) fn keep_near(residual: &[f64], sd: &mut [f64]) {
    const MOST_ABOVE: f64 = 1.3;
    let count = (residual.len() / BLOCK).clamp(1, MOST_BLOCKS);
    let factors: Vec<f64> = (blocks(residual, count).zip(blocks(sd, count)))
        .map(|(residual, sd)| {
            let squares: f64 = residual.iter().zip(sd).map(|(r, sd)| (r / sd).powi(2)).sum();
            MOST_ABOVE * (squares / residual.len() as f64).sqrt()
        })
        .collect();
    let typical = median(sd.iter().copied().step_by(sd.len().div_ceil(1000)));
    let course = spread_blocks(&factors, residual.len() as f64 / count as f64, residual.len());
    sd.iter_mut().zip(course).for_each(|(sd, factor)| *sd = sd.min(typical.max(*sd * factor)));
}
