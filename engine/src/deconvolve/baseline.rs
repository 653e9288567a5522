//! Learns the baseline's prior where the signal is bare.
//!
//! The baseline is a cubic spline, written as wavelets at every scale. Each wavelet's variance is
//! the largest of three: the wander seen at its scale around it, its own size if it is a lone
//! feature such as a step or a dip, and a small share of its parents'. Most come to nothing and
//! are left out. Beneath peaks the data say nothing of it, so there it is as stiff as elsewhere.

use std::sync::Arc;

use super::model::{Background, Curve, Polyline, Term, wavelet};
use super::settings::Baseline;
use super::tuning::{
    BINS_PER_FWHM, FEATURE_PENALTY, FINEST_WANDER, INHERITED, SHIRLEY_PENALTY, STIFFENING,
    WANDER_KNOTS, WANDER_PENALTY, WANDER_REACH,
};
use crate::solve::banded::{Run, Skyline};
use crate::solve::kernels::dot;

/// In the signal's range, squared: the largest variance of a term.
const MOST_VARIANCE: f64 = 10.0;
/// A lone feature is kept if at least this share of it is bare.
const SEEN: f64 = 0.1;
/// A wavelet whose variance is under this share of the noise's is left out.
const IDLE: f64 = 0.1;
/// A wavelet's variance has converged once it changes by a ratio within these.
const UNCHANGED: std::ops::Range<f64> = 0.4..2.5;
/// Weighs the freedom of a baseline against its misfit, when a Shirley background is judged.
const CURVATURE_PENALTY: f64 = 1.5;
/// Wander is tried from this share of the noise's variance, in steps of this ratio.
const LEAST_WANDER: f64 = 0.25;
const WANDER_STEP: f64 = 2.5;

/// What the baseline is learned from, at every sample.
pub(super) struct Bare<'a> {
    pub x: &'a [f64],
    /// The signal less its peaks.
    pub y: &'a [f64],
    pub peaks: &'a [f64],
    /// Of the noise alone.
    pub noise: &'a [f64],
    /// The variance by which the peaks hide the baseline.
    pub cover: &'a [f64],
    /// Of a typical peak.
    pub fwhm: f64,
}

/// What the user has said of the baseline.
#[derive(Clone, Copy)]
pub(super) struct Prescribed {
    pub kind: Option<Baseline>,
    pub stiffness: Option<f64>,
}

/// The Gaussian likelihood of one coefficient, without its prior. Its estimate is score / weight.
#[derive(Clone, Copy, Default)]
struct Likelihood {
    score: f64,
    weight: f64,
}

impl Likelihood {
    /// The χ² gained by giving the coefficient this prior variance, not zero.
    fn gain(self, variance: f64) -> f64 {
        self.score * self.score * variance / (1.0 + self.weight * variance)
            - (self.weight * variance).ln_1p()
    }

    /// The variance that gains most.
    fn own_variance(self) -> f64 {
        let variance = (self.score * self.score - self.weight) / (self.weight * self.weight);
        if variance.is_finite() { variance.clamp(0.0, MOST_VARIANCE) } else { 0.0 }
    }

    fn variance_at_penalty(self, penalty: f64) -> f64 {
        if self.gain(self.own_variance()) > penalty { self.own_variance() } else { 0.0 }
    }
}

/// The samples summed over a power of two of equal cells, two to the closest knots.
struct Cells {
    x: Vec<f64>,
    y: Vec<f64>,
    /// One over the standard deviation, with and without the cover.
    weight: Vec<f64>,
    full_weight: Vec<f64>,
    /// The running area of the peaks, from 0 to 1.
    shirley: Option<Arc<Polyline>>,
    span: f64,
}

impl Cells {
    fn new(bare: &Bare<'_>, levels: usize) -> Self {
        let (span, count) = (bare.x[bare.x.len() - 1], 2 << levels);
        let mut cells = Self {
            x: vec![0.0; count],
            y: vec![0.0; count],
            weight: vec![0.0; count],
            full_weight: vec![0.0; count],
            shirley: Polyline::running_area(bare.x, bare.peaks, bare.fwhm / BINS_PER_FWHM),
            span,
        };
        for (sample, &x) in bare.x.iter().enumerate() {
            let cell = ((x / span * count as f64) as usize).min(count - 1);
            let weight = (bare.noise[sample] + bare.cover[sample]).recip();
            cells.x[cell] += weight * x;
            cells.y[cell] += weight * bare.y[sample];
            cells.weight[cell] += weight;
            cells.full_weight[cell] += bare.noise[sample].recip();
        }
        for cell in 0..count {
            let (weight, middle) = (cells.weight[cell], (cell as f64 + 0.5) * span / count as f64);
            cells.x[cell] = if weight > 0.0 { cells.x[cell] / weight } else { middle };
            cells.y[cell] = if weight > 0.0 { cells.y[cell] / weight } else { 0.0 };
            cells.weight[cell] = weight.sqrt();
        }
        cells
    }

    /// Fits the terms. Returns the likelihood of each, and the weighted residual.
    fn solve(&self, terms: &mut [Term]) -> (Vec<Likelihood>, Vec<f64>) {
        let column = |term: &Term| {
            let samples = term.curve.indices(&self.x);
            let mut values = term.curve.sampled(&self.x[samples.clone()]);
            values
                .iter_mut()
                .zip(&self.weight[samples.start..])
                .for_each(|(value, by)| *value *= by);
            (samples, values)
        };
        let columns: Vec<_> = terms.iter().map(column).collect();
        let mut order: Vec<usize> = (0..terms.len()).collect();
        order.sort_by_key(|&k| (columns[k].0.end, std::cmp::Reverse(columns[k].0.start)));
        let runs: Vec<Run> = order
            .iter()
            .map(|&k| Run { start: columns[k].0.start, values: &columns[k].1 })
            .collect();
        let mut matrix = Skyline::gram(&runs);
        order
            .iter()
            .enumerate()
            .for_each(|(at, &k)| *matrix.diagonal_mut(at) += terms[k].precision);
        let mut residual: Vec<f64> =
            self.y.iter().zip(&self.weight).map(|(y, by)| y * by).collect();
        let factor = matrix.factorise();
        let values = factor.solve(runs.iter().map(|run| run.dot_full(&residual)).collect());
        let (covariance, mut likelihoods) =
            (factor.inverse(), vec![Likelihood::default(); terms.len()]);
        for (at, &k) in order.iter().enumerate() {
            runs[at].add_to(-values[at], &mut residual);
            terms[k].value = values[at];
            let precision = covariance.at(at, at).recip();
            if precision.is_finite() {
                likelihoods[k] = Likelihood {
                    score: precision * values[at],
                    weight: (precision - terms[k].precision).max(1e-9 * precision),
                };
            }
        }
        (likelihoods, residual)
    }
}

/// The baseline of this kind, with knots at least `closest` apart.
pub(super) fn learn(bare: &Bare<'_>, settings: Prescribed, closest: f64) -> Background {
    let Prescribed { kind, stiffness } = settings;
    let span = bare.x[bare.x.len() - 1];
    let knots = (span / closest).min(bare.x.len() as f64 / 3.0);
    // A wavelet rises and falls over two knots.
    let knots = knots.max(4.0).min(stiffness.map_or(f64::INFINITY, |length| 2.0 * span / length));
    let levels = knots.max(2.0).log2() as usize;
    let polynomial = |degree: usize| Term::free(Curve::Polynomial { degree, span });
    let cells = || Cells::new(bare, levels.max(5));
    let mut terms = match kind {
        Some(Baseline::None) => return Background::default(),
        Some(Baseline::Constant) => vec![polynomial(0)],
        Some(Baseline::Linear) => vec![polynomial(0), polynomial(1)],
        Some(Baseline::Shirley) => {
            let shirley = cells().shirley.map(|line| Term::free(Curve::Shirley(line)));
            [polynomial(0)].into_iter().chain(shirley).collect()
        }
        Some(Baseline::Exponential) => return exponential(&cells()),
        None | Some(Baseline::Smooth) => {
            let cells = cells();
            let (with_shirley, cost) = spline(&cells, levels, bare.fwhm, true);
            if !with_shirley.terms.iter().any(|term| matches!(term.curve, Curve::Shirley(_))) {
                return with_shirley;
            }
            let (plain, plain_cost) = spline(&cells, levels, bare.fwhm, false);
            return if cost + SHIRLEY_PENALTY < plain_cost { with_shirley } else { plain };
        }
    };
    cells().solve(&mut terms);
    Background { terms }
}

fn exponential(cells: &Cells) -> Background {
    let term =
        |rate: f64, power: i32| Term::free(Curve::Exponential { rate, span: cells.span, power });
    let misfit = |rate: f64| cells.solve(&mut [term(rate, 0)]).1.iter().map(|r| r * r).sum::<f64>();
    let rates = (-8..=14).map(|step| 0.5 * (0.4 * f64::from(step)).sinh());
    let rate = rates
        .map(|rate| (misfit(rate), rate))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0.0, |best| best.1);
    let mut background = Background { terms: vec![term(rate, 0), term(rate, 1)] };
    for _ in 0..4 {
        cells.solve(&mut background.terms);
        background.update_rate();
    }
    background
}

/// Admits one finer level a pass, so that coarse features are not spelled out in fine wavelets.
fn spline(cells: &Cells, levels: usize, fwhm: f64, may_have_shirley: bool) -> (Background, f64) {
    let span = cells.span;
    let mut leading: Vec<Term> =
        (0..4).map(|degree| Term::free(Curve::Polynomial { degree, span })).collect();
    leading.extend(
        cells
            .shirley
            .clone()
            .filter(|_| may_have_shirley)
            .map(|line| Term::free(Curve::Shirley(line))),
    );
    // For each level, the variance of each wavelet.
    let mut variances: Vec<Vec<f64>> = (0..levels).map(|level| vec![0.0; 1 << level]).collect();
    let gather = |leading: &[Term], variances: &[Vec<f64>]| {
        let mut terms = leading.to_vec();
        for level in variances {
            let spacing = 0.5 * span / level.len() as f64;
            let curve = |k: usize| Curve::Wavelet { centre: (2 * k + 1) as f64 * spacing, spacing };
            let active = level.iter().enumerate().filter(|(_, variance)| **variance > 0.0);
            terms.extend(active.map(|(k, &variance)| Term::new(curve(k), variance)));
        }
        terms
    };
    let may_wander =
        |level: usize| span / f64::from(2 << level) >= (WANDER_KNOTS * fwhm).max(FINEST_WANDER);
    let squares: Vec<f64> = cells.weight.iter().map(|weight| weight * weight).collect();
    let [weights, full_weights] =
        [&squares, &cells.full_weight].map(|of| by_level(of, levels, |tap| tap * tap));
    // Beneath peaks, a wavelet keeps only the share of its variance that samples without peaks support.
    let stiffened = |variances: &[Vec<f64>]| -> Vec<Vec<f64>> {
        let one = |level: usize, k: usize| {
            let (full, seen) = (full_weights[level][k], weights[level][k] / full_weights[level][k]);
            let kept = if may_wander(level) {
                seen.max(STIFFENING)
            } else {
                seen * (seen / SEEN).min(1.0).powi(3)
            };
            Some(kept * variances[level][k])
                .filter(|variance| variance * full >= IDLE)
                .unwrap_or(0.0)
        };
        (0..levels).map(|level| (0..1 << level).map(|k| one(level, k)).collect()).collect()
    };
    let (mut depth, mut extra_passes, mut smooth) = (0, 0, [0.0; 2]);
    let (mut last, mut last_misfit) = (Vec::new(), 0.0);
    while extra_passes < 3 {
        // The last passes judge each wavelet among the others as they will be.
        let used = if extra_passes > 0 { stiffened(&variances) } else { variances.clone() };
        last = gather(&leading, &used);
        let (likelihoods, mut residual) = cells.solve(&mut last);
        last_misfit = dot(&residual, &residual);
        residual.iter_mut().zip(&cells.weight).for_each(|(left, by)| *left *= by);
        let scores = by_level(&residual, levels, |tap| tap);
        let mut solved = likelihoods[leading.len()..].iter();
        smooth = [2, 3].map(|degree| likelihoods[degree].variance_at_penalty(WANDER_PENALTY));
        let mut parents = vec![smooth[0].max(smooth[1])];
        let (mut is_changed, admitted) = (false, depth);
        for level in 0..levels {
            if level > admitted && is_changed {
                break;
            }
            depth = depth.max(level + 1);
            let likelihood = |(k, &variance): (usize, &f64)| match variance > 0.0 {
                true => solved.next().copied().unwrap_or_default(),
                false => Likelihood { score: scores[level][k], weight: weights[level][k] },
            };
            let likelihoods: Vec<Likelihood> =
                used[level].iter().enumerate().map(likelihood).collect();
            let mut chosen = choose_variances(&likelihoods, may_wander(level));
            for (k, variance) in chosen.iter_mut().enumerate() {
                let near = [k.saturating_sub(1) / 2, k.div_ceil(2).min(parents.len() - 1)];
                *variance = variance.max(0.5 * INHERITED * (parents[near[0]] + parents[near[1]]));
                if *variance * full_weights[level][k] < IDLE {
                    *variance = 0.0;
                }
                let (old, telling) = (variances[level][k], weights[level][k].recip());
                is_changed |= !UNCHANGED.contains(&((*variance + telling) / (old + telling)))
                    && telling.is_finite();
            }
            parents.clone_from(&chosen);
            variances[level] = chosen;
        }
        smooth[1] = smooth[1].max(variances[0][0]).max(INHERITED * smooth[0]);
        smooth[0] = smooth[0].max(smooth[1]);
        if depth == levels {
            let is_idle = likelihoods
                .get(4)
                .filter(|_| leading.len() > 4)
                .is_some_and(|likelihood| likelihood.variance_at_penalty(SHIRLEY_PENALTY) == 0.0);
            leading.truncate(if is_idle { 4 } else { 5 });
            extra_passes += if is_changed || is_idle { 1 } else { 3 };
        }
    }
    let variances = stiffened(&variances);
    leading[2].precision = smooth[0].recip();
    leading[3].precision = smooth[1].recip();
    leading.retain(|term| term.precision.is_finite());
    let mut terms = gather(&leading, &variances);
    let (mut likelihoods, mut residual) = cells.solve(&mut terms);
    // Terms that could each stand in for the other may all have been left out at once.
    if dot(&residual, &residual) > 2.0 * last_misfit + cells.x.len() as f64 {
        terms = last;
        (likelihoods, residual) = cells.solve(&mut terms);
    }
    let penalty = |(term, likelihood): (&Term, &Likelihood)| {
        term.precision * term.value.powi(2)
            + CURVATURE_PENALTY * (likelihood.weight / term.precision).ln_1p()
    };
    let bending = terms
        .iter()
        .zip(&likelihoods)
        .skip(2)
        .filter(|(term, _)| !matches!(term.curve, Curve::Shirley(_)));
    let cost = dot(&residual, &residual) + bending.map(penalty).sum::<f64>();
    (Background { terms }, cost)
}

/// For each wavelet of each level, the sum over the cells of `values` · `of`(its height there).
fn by_level(values: &[f64], levels: usize, of: impl Fn(f64) -> f64) -> Vec<Vec<f64>> {
    /// Two to a knot.
    const TAPS: usize = 12;
    let taps: [f64; TAPS] = std::array::from_fn(|k| of(wavelet(0.5 * (k as f64 - 5.5))));
    let mut sums: Vec<f64> =
        values.chunks(values.len() >> (levels + 1)).map(|part| part.iter().sum()).collect();
    let mut all = Vec::new();
    for _ in 0..levels {
        let one = |k: usize| {
            let skipped = 4_usize.saturating_sub(4 * k);
            sums[4 * k + skipped - 4..]
                .iter()
                .zip(&taps[skipped..])
                .map(|(sum, tap)| sum * tap)
                .sum()
        };
        all.insert(0, (0..sums.len() / 4).map(one).collect());
        sums = sums.chunks(2).map(|pair| pair[0] + pair[1]).collect();
    }
    all
}

/// The variances of one level: each wavelet is either part of the wander around it, or pays the
/// penalty of a lone feature.
fn choose_variances(likelihoods: &[Likelihood], may_wander: bool) -> Vec<f64> {
    let penalty = FEATURE_PENALTY + 2.0 * (likelihoods.len() as f64).ln();
    let alone = |likelihood: &Likelihood| {
        let square = likelihood.score * likelihood.score / likelihood.weight;
        if square > penalty { square - 1.0 - square.ln() - penalty } else { f64::NEG_INFINITY }
    };
    let alone: Vec<f64> = likelihoods.iter().map(alone).collect();
    // In a long signal, chance has more stretches in which to look like wander.
    let tries = (likelihoods.len() as f64 / (8 * WANDER_REACH) as f64).max(1.0);
    let (mut wander, mut best) =
        (vec![0.0; likelihoods.len()], vec![WANDER_PENALTY + 2.0 * tries.ln(); likelihoods.len()]);
    let most = likelihoods
        .iter()
        .map(|likelihood| likelihood.variance_at_penalty(1.0))
        .fold(0.0, f64::max)
        .min(1e6);
    let mut variance =
        LEAST_WANDER / likelihoods.iter().map(|likelihood| likelihood.weight).fold(0.0, f64::max);
    while may_wander && variance < 2.0 * most {
        let gains = likelihoods.iter().zip(&alone).map(|(likelihood, alone)| {
            likelihood.gain(variance).max(*alone).max(-penalty) - alone.max(0.0)
        });
        let gains = super::stats::RunningSum::new(gains);
        for k in 0..likelihoods.len() {
            let gain = gains
                .over(k.saturating_sub(WANDER_REACH), likelihoods.len().min(k + WANDER_REACH + 1));
            if gain > best[k] {
                (wander[k], best[k]) = (variance, gain);
            }
        }
        variance *= WANDER_STEP;
    }
    let choose = |k: usize| {
        let is_alone = alone[k] > 0.0 && alone[k] > likelihoods[k].gain(wander[k]);
        if is_alone { likelihoods[k].own_variance().max(wander[k]) } else { wander[k] }
    };
    (0..likelihoods.len()).map(choose).collect()
}
