//! The first step of a round: with the peaks taken out, learn the baseline and the noise, and see
//! where more peaks may be.

use super::refuted::Refuted;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::fitting::Feature;
use crate::deconvolve::ground::{self, Bare, Prescribed};
use crate::deconvolve::model::{Component, Lines, Placed, Widths, add_peaks};
use crate::deconvolve::noise::{self, Leftover};
use crate::deconvolve::propose::nearest;
use crate::deconvolve::settings::{Baseline, Polarity};
use crate::deconvolve::stats::{opening, running_most};
use crate::deconvolve::survey::{Bump, KnownWidths, Scales, without_clusters};
use crate::deconvolve::tuning::{
    COVER, COVER_WINGS, FINEST_WANDER, FOOT, MIRRORED, MISFIT, NEGLIGIBLE, OUTSTANDING, STEP_KNOTS,
    TOUCHING, WANDER_KNOTS, WIDE, WORTH_TRYING,
};

/// Share of the signal beyond which nothing is taken off as a top.
const LONGEST_TOP: f64 = 0.1;
/// In FWHM: a bump this near the place of a further line is that line.
const SATELLITE_REACH: f64 = 0.6;
/// How much wider a peak may grow in one round.
const WIDENING: f64 = 1.5;
/// In FWHM: this near a bump of the survey, another is taken for its misfit.
const SURVEYED: f64 = 3.0;
/// The ratios of widths at which a bump is a known band.
const SAME_BAND: std::ops::Range<f64> = 0.4..2.5;

/// The peaks so far, with the bumps that stand in for those not yet fitted.
struct Sketch {
    peaks: Vec<f64>,
    /// The variance by which they hide the baseline.
    cover: Vec<f64>,
}

/// How to take what sticks up out of the bare signal.
#[derive(Clone, Copy, PartialEq)]
enum Tops {
    MayBePeaks,
    AreBaseline,
}

/// The runs of peaks that touch, by position.
struct Chains(Vec<Chain>);

struct Chain {
    start: f64,
    peaks: usize,
}

impl Chains {
    fn of(peaks: &[Placed]) -> Self {
        let mut sorted: Vec<&Placed> = peaks.iter().collect();
        sorted.sort_by(|a, b| a.position.total_cmp(&b.position));
        let touch = |a: &&Placed, b: &&Placed| {
            b.position - a.position < TOUCHING * a.profile.fwhm.midpoint(b.profile.fwhm)
        };
        Self(
            sorted
                .chunk_by(touch)
                .map(|run| Chain { start: run[0].position, peaks: run.len() })
                .collect(),
        )
    }

    fn length_at(&self, position: f64) -> usize {
        self.0[self.0.partition_point(|chain| chain.start <= position).max(1) - 1].peaks
    }
}

impl Sketch {
    fn new(estimate: &Estimate, x: &[f64], peaks: &[Placed]) -> Self {
        let mut sketch = Self { peaks: vec![0.0; x.len()], cover: vec![0.0; x.len()] };
        sketch.add(estimate, x, peaks, COVER_WINGS[1]);
        sketch
    }

    fn add(&mut self, estimate: &Estimate, x: &[f64], peaks: &[Placed], wings: f64) {
        add_peaks(peaks, x, &mut self.peaks);
        // An error in a peak is the same all across it, so it does not average out.
        // Nor does it along a chain of peaks, which are all too low or too narrow together.
        let chains = Chains::of(peaks);
        let size = |peak: &Placed| {
            peak.height.powi(2)
                * peak.profile.fwhm
                * (0.5 * chains.length_at(peak.position) as f64).max(1.0)
        };

        let shape = |value: f64, wing: f64| {
            (COVER * (value - FOOT).max(0.0)).powi(2) + (wings * wing).powi(2)
        };
        estimate.add_around(x, peaks, size, shape, &mut self.cover);
    }

    fn add_bumps(&mut self, estimate: &Estimate, x: &[f64], bumps: &[Bump]) {
        self.add(estimate, x, &placed(estimate, x, bumps), COVER_WINGS[0]);
    }

    /// Sets the estimate's baseline, with knots at least `closest` FWHM apart.
    fn learn_baseline(&self, task: &Task, estimate: &mut Estimate, closest: f64, tops: Tops) {
        let data = &task.data;
        if !task.settings.anchors.is_empty() || task.settings.baseline == Some(Baseline::None) {
            return;
        }
        let mut y: Vec<f64> = data.y.iter().zip(&self.peaks).map(|(y, peaks)| y - peaks).collect();
        let (noise, fwhm) = (estimate.noise_variance(data), estimate.fwhm);
        let mut cover = self.cover.clone();
        if tops == Tops::MayBePeaks && task.polarity != Polarity::Both {
            hide_tops(estimate, &mut y, &mut cover);
        }
        let bare =
            Bare { x: &data.x, y: &y, peaks: &self.peaks, noise: &noise, cover: &cover, fwhm };
        let prescribed = Prescribed { kind: task.settings.baseline, stiffness: task.stiffness() };
        estimate.model.background = ground::learn(&bare, prescribed, closest * fwhm);
    }
}

/// Takes off `y` what sticks up far out of the noise on the scale of a peak, since it may be one.
fn hide_tops(estimate: &Estimate, y: &mut [f64], cover: &mut [f64]) {
    // What is noisy, or hidden already, must not pass for a valley.
    let noise = |row: usize| MIRRORED * estimate.noise.variance[row].sqrt();
    let surest: Vec<f64> =
        (0..y.len()).map(|row| y[row] + noise(row) + (cover[row] / estimate.fwhm).sqrt()).collect();
    let reach = (WIDE * estimate.fwhm).min(LONGEST_TOP * y.len() as f64);
    let colour =
        estimate.noise.colour.at(estimate.fwhm).clamp(1.0, estimate.noise.at_width(estimate.fwhm));
    let mut tops = opening(&surest, reach as usize);
    for (row, top) in tops.iter_mut().enumerate() {
        let rise = y[row] + noise(row) - *top;
        *top = if rise > OUTSTANDING * colour * estimate.noise.variance[row].sqrt() {
            rise
        } else {
            0.0
        };
        y[row] -= *top;
    }
    // Its feet are hidden too.
    for (cover, top) in cover.iter_mut().zip(running_most(&tops, estimate.fwhm as usize)) {
        *cover += (COVER * top).powi(2) * estimate.fwhm;
    }
}

pub(super) fn placed(estimate: &Estimate, x: &[f64], bumps: &[Bump]) -> Vec<Placed> {
    let model = &estimate.model;
    let peak =
        |bump: &Bump| Component::new(&model.population, bump.position, bump.height, bump.fwhm);
    model.place_all(&bumps.iter().map(peak).collect::<Vec<_>>(), x)
}

/// Leaves out the bumps that are further lines of another. They are sorted by position.
pub(super) fn drop_satellites(lines: &Lines, bumps: &mut Vec<Bump>) {
    let mut heights: Vec<f64> = bumps.iter().map(|bump| bump.height).collect();
    // From the side on which the main lines stand, so that a further line has none of its own.
    let span = lines.span(bumps.first().map_or(0.0, |bump| bump.position));
    let mut order: Vec<usize> = (0..bumps.len()).collect();
    if span.end < -span.start {
        order.reverse();
    }
    for main in order {
        for line in lines.at(bumps[main].position) {
            let (place, reach) =
                (bumps[main].position + line.offset, SATELLITE_REACH * bumps[main].fwhm);
            let first = bumps.partition_point(|bump| bump.position < place - reach);
            let near = (first..bumps.len()).take_while(|&k| bumps[k].position < place + reach);
            for k in near.filter(|&k| k != main) {
                if (0.0..2.0).contains(&(heights[k] / (line.share * heights[main]))) {
                    heights[k] = 0.0;
                }
            }
        }
    }
    let mut heights = heights.into_iter();
    bumps.retain(|_| heights.next() != Some(0.0));
}

/// Learns the baseline for the peaks as they stand, with no room left for more.
pub(super) fn close_baseline(task: &Task, estimate: &mut Estimate) {
    if task.settings.baseline_may_bend() {
        let peaks = estimate.model.place_all(&estimate.model.peaks, &task.data.x);
        Sketch::new(estimate, &task.data.x, &peaks).learn_baseline(
            task,
            estimate,
            STEP_KNOTS,
            Tops::AreBaseline,
        );
    }
}

/// Updates the estimate's baseline and noise. Returns the bumps that the baseline has left alone:
/// those `known` from the survey, and any new ones.
pub(super) fn look(
    task: &Task,
    estimate: &mut Estimate,
    known: Vec<Bump>,
    refuted: &mut Refuted,
    threshold: f64,
) -> Vec<Bump> {
    let (data, x) = (&task.data, &task.data.x[..]);
    let is_first = !known.is_empty()
        || estimate.model.peaks.is_empty() && estimate.model.population.widths == Widths::Given;
    let may_bend = task.settings.baseline_may_bend();
    // A broad band hides the baseline that could refute it, so it must be seen anew each round.
    estimate
        .model
        .peaks
        .iter_mut()
        .for_each(|peak| peak.widest = peak.widest.max(WIDENING * peak.fwhm()));
    let (mut widths, mut peaks) =
        (KnownWidths::new(estimate.fwhm), std::mem::take(&mut estimate.model.peaks));
    peaks.sort_by(|a, b| a.fwhm().total_cmp(&b.fwhm()));
    let (lines, mut bands): (Vec<Component>, _) =
        peaks.into_iter().partition(|peak| !may_bend || widths.admit(peak.position, peak.fwhm()));
    estimate.model.peaks = lines;
    let fitted = estimate.model.place_all(&estimate.model.peaks, x);
    let mut sketch = Sketch::new(estimate, x, &fitted);
    sketch.add_bumps(estimate, x, &known);
    // The first baseline is kept too stiff to follow a peak.
    sketch.learn_baseline(
        task,
        estimate,
        WANDER_KNOTS.max(FINEST_WANDER / estimate.fwhm),
        Tops::MayBePeaks,
    );
    let mut residual = estimate.model.background.sampled(x);
    for (row, level) in residual.iter_mut().enumerate() {
        *level = data.y[row] - *level - sketch.peaks[row];
    }
    let mut variance = if known.is_empty() { vec![0.0; x.len()] } else { sketch.cover.clone() };
    estimate.add_misfit(x, &fitted, MISFIT, &mut variance);
    drop(fitted);
    if !is_first {
        let leftover = Leftover {
            residual: &residual,
            peaks: &sketch.peaks,
            bare: &estimate.model.bare(x),
            fwhm: estimate.fwhm,
        };
        estimate.noise = estimate.noise.remeasured(data, task.settings.noise, &leftover);
        estimate.model.negligible = NEGLIGIBLE * estimate.noise.typical_sd();
        refuted.reopen(estimate.usual_noise());
    }
    variance.iter_mut().zip(estimate.noise_variance(data)).for_each(|(sum, noise)| *sum += noise);

    let usual = estimate.noise.at_width(estimate.fwhm);
    let colour = |size: f64| estimate.noise.colour.at(size).max(1.0) / usual;
    let find = |scales: Scales<'_>, least: f64| -> Vec<Bump> {
        task.polarity.signs().iter().flat_map(|&sign| scales.bumps(sign, least)).collect()
    };
    let mut bumps = find(Scales::new(x, &residual, &variance, colour), WORTH_TRYING * threshold);
    bumps.retain(|bump| bump.stands);
    bumps.retain(|bump| {
        nearest(&known, bump.position)
            .is_none_or(|near| (near.position - bump.position).abs() > SURVEYED * near.fwhm)
    });
    if known.is_empty() && may_bend {
        // What the baseline has taken up must stand out from its roughness elsewhere.
        residual
            .iter_mut()
            .enumerate()
            .for_each(|(row, left)| *left = data.y[row] - sketch.peaks[row]);
        let roughness = noise::roughness(data, &residual, &estimate.noise.variance);
        let scales = Scales::new(x, &residual, &variance, |size| colour(size).min(1.0));
        let swallowed = scales.peaks(task.polarity, threshold, |size| {
            (roughness.at(size) / usual).max(colour(size)) / colour(size).min(1.0)
        });
        bumps.extend(swallowed);
    }
    drop((residual, variance));
    bumps.retain(|bump| {
        bump.returns
            && !refuted.covers(Feature { position: bump.position, fwhm: bump.fwhm }, bump.height)
    });
    let mut bumps = without_clusters(bumps);
    drop_satellites(&estimate.model.population.lines, &mut bumps);
    // Over a baseline that the user has drawn, a band of any width is a peak.
    if task.settings.anchors.is_empty() {
        widths.keep_peaks(&mut bumps);
    }
    let is_same = |band: &Component, bump: &Bump| {
        (band.position - bump.position).abs() < 0.5 * band.fwhm()
            && SAME_BAND.contains(&(bump.fwhm / band.fwhm()))
    };
    bands.retain(|band| bumps.iter().any(|bump| is_same(band, bump)));
    bumps.retain(|bump| !bands.iter().any(|band| is_same(band, bump)));
    sketch.add(estimate, x, &estimate.model.place_all(&bands, x), COVER_WINGS[1]);
    estimate.model.peaks.extend(bands);
    estimate.model.sort();
    if may_bend || !bumps.is_empty() {
        sketch.add_bumps(estimate, x, &bumps);
        sketch.learn_baseline(task, estimate, STEP_KNOTS, Tops::MayBePeaks);
    }
    let mut all = [known, bumps].concat();
    all.sort_by(|a, b| a.position.total_cmp(&b.position));
    all
}
