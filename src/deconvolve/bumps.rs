//! The bumps that the eye would see, at every scale. They are not the peak list: they only
//! show which way the peaks point, where the baseline is hidden and what the PSF is like.

use rayon::prelude::*;

use super::noise::NoiseModel;
use super::prepare::{Data, rows_within};
use super::stats::{RunningSum, per_sample};

/// A Gaussian stands out most to a box this many FWHM long…
const BOX_PER_FWHM: f64 = 1.25;
/// …and then by this share of its height.
const RISE_PER_HEIGHT: f64 = 0.68;
/// In standard deviations: less is not worth a look.
const LEAST_SIGNIFICANCE: f64 = 3.3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bump {
    pub position: f64,
    /// Negative for a dip.
    pub height: f64,
    pub fwhm: f64,
    pub significance: f64,
    /// Whether narrower bumps make up much of it.
    pub is_cluster: bool,
}

struct Boxes {
    sums: RunningSum,
    count: usize,
}

impl Boxes {
    /// How far the box of `size` samples at `start` stands above both of its neighbours, or
    /// (negative) below both, once the slope of the ground around them is taken out.
    #[inline(always)]
    fn rise(&self, start: usize, size: usize) -> f64 {
        let end = start + size;
        let margin = size.div_ceil(4);
        if start < margin || end + margin > self.count {
            return 0.0;
        }
        let per_size = (size as f64).recip();
        let whole = |start: usize| self.sums.over(start, start + size) * per_size;
        let (left, right, slope);
        if start >= 2 * size && end + 2 * size <= self.count {
            (left, right) = (whole(start - size), whole(end));
            slope = lesser(left - whole(start - 2 * size), whole(end + size) - right);
        } else {
            let mean = |start: usize, end: usize| self.sums.over(start, end) / (end - start) as f64;
            left = mean(start.saturating_sub(size), start);
            right = mean(end, self.count.min(end + size));
            slope = 0.0;
        }
        let middle = whole(start);
        lesser(middle - left - slope, middle - right + slope)
    }

    /// Climbs from `start` to the best start within about `stride`.
    fn climb(&self, mut start: usize, size: usize, mut stride: usize, sign: f64) -> usize {
        while stride > 1 {
            stride = stride.div_ceil(2);
            let near = [start.saturating_sub(stride), start + stride, start];
            start = near
                .into_iter()
                .max_by(|&a, &b| {
                    (sign * self.rise(a, size)).total_cmp(&(sign * self.rise(b, size)))
                })
                .unwrap_or(start);
        }
        start
    }
}

/// The one nearer to zero, or zero if their signs differ.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    (if low > 0.0 { low } else { 0.0 }) + (if high < 0.0 { high } else { 0.0 })
}

/// The bumps and dips of `y`, by position.
pub(super) fn find(data: &Data, y: &[f64], noise: &NoiseModel) -> Vec<Bump> {
    find_from(data, y, noise, 0.0)
}

/// Peaks of the typical width that the ends of the signal cut in half: a fall to level ground.
pub(super) fn at_the_ends(data: &Data, noise: &NoiseModel, found: &[Bump], fwhm: f64) -> Vec<Bump> {
    /// How many times steeper the fall must be than the ground beyond it.
    const STEEPER: f64 = 10.0;
    let end = |row: usize| {
        let size = (fwhm / data.step_at_row(row)).round().max(1.0) as usize;
        let mean = |from: usize, to: usize| {
            (from..to).map(|k| data.y[row.abs_diff(k)]).sum::<f64>() / (to - from) as f64
        };
        if 8 * size > data.len()
            || found
                .iter()
                .any(|bump| (bump.position - data.x[row]).abs() < fwhm && bump.fwhm < 3.0 * fwhm)
        {
            return None;
        }
        let (top, near, far) =
            (mean(0, size.div_ceil(2)), mean(2 * size, 3 * size), mean(3 * size, 4 * size));
        let sd = noise.sd[row] * noise.colour.at_width(size as f64) * (3.0 / size as f64).sqrt();
        let (height, position) = (top - near, data.x[row.abs_diff(size / 4)]);
        (height.abs() > STEEPER * (near - far).abs()).then(|| Bump {
            position,
            height,
            fwhm,
            significance: 0.5 * height.abs() / sd,
            is_cluster: false,
        })
    };
    [0, data.len() - 1]
        .into_iter()
        .filter_map(end)
        .filter(|bump| bump.significance > LEAST_SIGNIFICANCE)
        .collect()
}

/// Sharp peaks hide the flanks of a broad band, so bands are sought again with those bridged.
pub(super) fn with_bands(
    data: &Data,
    noise: &NoiseModel,
    mut bumps: Vec<Bump>,
    typical: f64,
    clear: f64,
) -> Vec<Bump> {
    /// In typical widths: up to here a bump is sharp, and from there a band.
    const SHARP: f64 = 2.5;
    const BAND: f64 = 5.0;
    let sharp: Vec<Bump> = bumps
        .iter()
        .filter(|bump| bump.fwhm < SHARP * typical && bump.significance > clear)
        .copied()
        .collect();
    let mut hidden = vec![false; data.len()];
    sharp.iter().for_each(|bump| {
        hidden
            [rows_within(&data.x, bump.position - 2.0 * bump.fwhm..bump.position + 2.0 * bump.fwhm)]
        .fill(true)
    });
    if 3 * hidden.iter().filter(|&&hidden| hidden).count() > data.len() {
        return bumps;
    }
    let (mut y, mut start) = (data.y.clone(), 0);
    let pier = (typical as usize / 2).max(2);
    for run in hidden.chunk_by(|a, b| a == b) {
        let end = start + run.len();
        if run[0] && start >= pier && end + pier <= y.len() {
            let [left, right] = [start - pier, end]
                .map(|from| data.y[from..from + pier].iter().sum::<f64>() / pier as f64);
            (start..end).for_each(|row| {
                y[row] = left + (right - left) * (row - start) as f64 / run.len() as f64
            });
        }
        start = end;
    }
    for band in find_from(data, &y, noise, BAND * typical) {
        // What is left of a line's own wings is no band.
        let lines: f64 =
            near(&sharp, &band, 0.6 * band.fwhm).map(|(_, line)| line.height * line.fwhm).sum();
        if band.significance > 2.0 * clear
            && !band.is_cluster
            && lines / (band.height * band.fwhm) < 0.7
        {
            let is_same = |old: &Bump| {
                old.fwhm >= SHARP * typical
                    && old.fwhm < 2.2 * band.fwhm
                    && (old.position - band.position).abs() < 0.5 * band.fwhm
                    && old.height * band.height > 0.0
            };
            bumps.retain(|old| !is_same(old));
            bumps.push(band);
        }
    }
    bumps.sort_by(|a, b| a.position.total_cmp(&b.position));
    bumps
}

/// The bumps that are best seen by a box of more than `least_size` samples.
fn find_from(data: &Data, y: &[f64], noise: &NoiseModel, least_size: f64) -> Vec<Bump> {
    let boxes = Boxes { sums: RunningSum::new(y.iter().copied()), count: y.len() };
    let mut sizes: Vec<usize> = (0..)
        .map(|k| (0.5 * f64::from(k)).exp2().round() as usize)
        .take_while(|size| size * 3 <= y.len() * 2)
        .collect();
    sizes.dedup();
    sizes.retain(|&size| size as f64 >= 0.7 * least_size);
    let at_scale = |scale: usize| {
        let size = sizes[scale];
        let stride = (size / 3).max(size.min(4) / 2).max(1);
        let rises: Vec<f64> =
            per_sample((y.len() - size).div_ceil(stride), |k| boxes.rise(k * stride, size));
        let fwhm_samples = (size as f64 / BOX_PER_FWHM).max(1.2);
        let noise_share = noise.colour.at_width(fwhm_samples) * (1.5 / size as f64).sqrt();
        let mut bumps = Vec::new();
        for (k, trio) in rises.windows(3).enumerate() {
            let (start, rise, sign) = ((k + 1) * stride, trio[1].abs(), trio[1].signum());
            let sd = noise_share * noise.sd[start + size / 2];
            if rise < LEAST_SIGNIFICANCE * sd || sign * trio[0] >= rise || sign * trio[2] > rise {
                continue;
            }
            let start = boxes.climb(start, size, stride, sign);
            let rise = boxes.rise(start, size);
            bumps.push(Bump {
                position: 0.5 * (data.x[start + (size - 1) / 2] + data.x[start + size / 2]),
                height: rise / RISE_PER_HEIGHT,
                fwhm: fwhm_samples * data.step_at_row(start + size / 2),
                significance: rise.abs() / sd,
                is_cluster: false,
            });
        }
        bumps
    };
    let mut scales: Vec<Vec<Bump>> = (0..sizes.len()).into_par_iter().map(at_scale).collect();
    scales.iter_mut().for_each(|bumps| bumps.sort_by(|a, b| a.position.total_cmp(&b.position)));
    let is_best = |scale: usize, bump: &Bump| {
        let mut beside = [scale.checked_sub(1), Some(scale + 1)]
            .into_iter()
            .filter_map(|other| scales.get(other?));
        !beside.any(|others| {
            near(others, bump, 0.7 * bump.fwhm)
                .any(|(_, other)| other.height.abs() > bump.height.abs())
        })
    };
    let best = scales
        .iter()
        .enumerate()
        .skip(usize::from(least_size > 0.0))
        .flat_map(|(scale, bumps)| bumps.iter().filter(move |bump| is_best(scale, bump)));
    let mut bumps: Vec<Bump> = best.copied().collect();
    bumps.sort_by(|a, b| a.position.total_cmp(&b.position));
    mark_clusters(without_echoes(&bumps))
}

/// Those of `bumps` that point like `bump` and lie within `reach` of it, with their indices.
fn near<'a>(
    bumps: &'a [Bump],
    bump: &Bump,
    reach: f64,
) -> impl Iterator<Item = (usize, &'a Bump)> + use<'a> {
    let bump = *bump;
    let start = bumps.partition_point(|other| other.position < bump.position - reach);
    (start..)
        .zip(&bumps[start..])
        .take_while(move |(_, other)| other.position <= bump.position + reach)
        .filter(move |(_, other)| other.height * bump.height > 0.0)
}

/// One bump can show at several nearby places and scales; the tallest sighting stands.
fn without_echoes(bumps: &[Bump]) -> Vec<Bump> {
    let is_echo = |index: usize| {
        let bump = &bumps[index];
        near(bumps, bump, 0.7 * bump.fwhm).any(|(k, other)| {
            let taller =
                other.height.abs().total_cmp(&bump.height.abs()).then(k.cmp(&index)).is_gt();
            taller && (0.45..2.2).contains(&(other.fwhm / bump.fwhm))
        })
    };
    (0..bumps.len()).filter(|&index| !is_echo(index)).map(|index| bumps[index]).collect()
}

fn mark_clusters(mut bumps: Vec<Bump>) -> Vec<Bump> {
    /// The share of a bump's area that narrower ones must hold.
    const SHARE: f64 = 0.3;
    for index in 0..bumps.len() {
        let bump = bumps[index];
        let inside =
            near(&bumps, &bump, 0.9 * bump.fwhm).filter(|(_, other)| other.fwhm < 0.75 * bump.fwhm);
        let inside: Vec<&Bump> = inside.map(|(_, other)| other).collect();
        let share = inside.iter().map(|other| other.height * other.fwhm).sum::<f64>()
            / (bump.height * bump.fwhm);
        // A few sharp peaks do not make a broad band, even if they outweigh the rest of it.
        let is_band = share < 2.0 * SHARE && {
            let notable = || {
                inside
                    .iter()
                    .filter(|other| other.height * other.fwhm / (bump.height * bump.fwhm) > 0.05)
            };
            notable().count() <= 3 && notable().all(|other| other.fwhm < 0.15 * bump.fwhm)
        };
        bumps[index].is_cluster = share > SHARE && !is_band;
    }
    bumps
}
