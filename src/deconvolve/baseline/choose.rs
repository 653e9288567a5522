//! The simplest baseline that the data allow: first a form for the whole signal, then knots
//! only where it still misses.

use super::super::Baseline;
use super::super::model::{Bins, Column, Samples};
use super::super::stats::RunningSum;
use super::{Background, Exponential, Polynomial, Spline};
use crate::solve::banded::{Run, Skyline, dot};

/// What one more unknown must take off χ². It is low, because a baseline that is too stiff
/// biases every area, and one too supple only widens the errors a little.
const PRICE: f64 = 4.0;
/// The forms for the whole signal are compared on this many bins.
const COARSE_BINS: usize = 1024;

/// In PSF widths: the least interval of evenly spread knots…
const EVEN_INTERVAL: f64 = 8.0;
/// …of knots that follow a rise, which could be a peak…
const RISE_INTERVAL: f64 = 3.0;
/// …and of knots that follow a dip, which cannot.
const DIP_INTERVAL: f64 = 1.0;

impl Bins {
    fn weighted_residual(&self, background: &Background) -> Vec<f64> {
        let mut residual = self.y.clone();
        background.add_to(&self.x, -1.0, &mut residual);
        residual.iter().zip(&self.weight).map(|(r, w)| r * w).collect()
    }

    fn misfit(&self, background: &Background) -> f64 {
        let residual = self.weighted_residual(background);
        dot(&residual, &residual)
    }

    /// One Gauss–Newton step on the unknowns that `is_free` names.
    fn fit(&self, mut background: Background, is_free: impl Fn(usize) -> bool) -> Background {
        let columns = background.columns(self.samples());
        let free: Vec<usize> = (0..columns.len()).filter(|&j| is_free(j)).collect();
        let runs: Vec<Run> = free.iter().map(|&j| Column::run(&columns[j])).collect();
        let residual = self.weighted_residual(&background);
        let steps = Skyline::gram(&runs)
            .factorise()
            .solve(runs.iter().map(|run| run.dot_full(&residual)).collect());
        free.into_iter().zip(steps).for_each(|(j, step)| background.adjust(j, step));
        background
    }

    fn best(&self, forms: impl Iterator<Item = Background>) -> Option<Background> {
        let scored = forms.map(|form| (self.misfit(&form) + PRICE * form.unknowns() as f64, form));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    fn spline(&self, degree: usize, breaks: Vec<f64>) -> Background {
        self.fit(Background::Spline(Spline::new(degree, breaks)), |_| true)
    }

    /// The best of a ladder of rates, then of ever finer steps around it.
    fn exponential(&self, offset: Option<f64>, span: f64) -> Background {
        let at = |rate: f64| {
            let curve = Background::Exponential(Exponential { amplitude: 0.0, rate, offset, span });
            let fitted = self.fit(curve, |unknown| unknown != 1);
            (self.misfit(&fitted), rate, fitted)
        };
        let better =
            |a: (f64, f64, Background), b: (f64, f64, Background)| if b.0 < a.0 { b } else { a };
        let mut best = [-8.0, -2.0, -0.5, 2.0, 8.0, 30.0].into_iter().map(at).fold(at(0.5), better);
        for halving in 0..7 {
            let factor = 0.5_f64.powi(halving).exp2();
            best = [best.1 * factor, best.1 / factor].into_iter().map(at).fold(best, better);
        }
        best.2
    }
}

/// χ² of a cubic spline of three intervals, on this many bins.
pub(in crate::deconvolve) fn stiff_misfit(samples: Samples<'_>, bins: usize) -> f64 {
    let bins = Bins::even(samples, samples.x.len().div_ceil(bins));
    bins.misfit(&bins.spline(3, even_breaks(samples.x, 3)))
}

/// The best polynomial beyond a cubic, if the peaks are narrow enough to leave it determined.
pub(super) fn polynomial(samples: Samples<'_>, fwhm: f64) -> Option<Background> {
    let (count, span) = (samples.x.len(), samples.x[samples.x.len() - 1]);
    let bins = Bins::even(samples, count.div_ceil(COARSE_BINS));
    let degrees = (4..=7).filter(|&degree| degree as f64 * EVEN_INTERVAL * fwhm <= span);
    bins.best(
        degrees.map(|degree| {
            bins.fit(Background::Polynomial(Polynomial::new(degree, span)), |_| true)
        }),
    )
}

/// Even splines finer than any that [`stiff`] gives.
pub(super) fn finer(samples: Samples<'_>, fwhm: f64) -> Vec<Background> {
    let (count, span) = (samples.x.len(), samples.x[samples.x.len() - 1]);
    let bins = Bins::even(samples, count.div_ceil(COARSE_BINS));
    let allowed = [12, 18]
        .into_iter()
        .filter(|&k| k as f64 * EVEN_INTERVAL * fwhm <= span && k * 16 <= count);
    allowed.map(|k| bins.spline(3, even_breaks(samples.x, k))).collect()
}

fn even_breaks(x: &[f64], intervals: usize) -> Vec<f64> {
    (0..=intervals).map(|k| x[k * (x.len() - 1) / intervals]).collect()
}

/// The best form with no knots of its own choosing, for `samples` from which the known peaks
/// have been taken. `fwhm` is the PSF's width.
pub(in crate::deconvolve) fn stiff(
    samples: Samples<'_>,
    given: Option<Baseline>,
    fwhm: f64,
) -> Background {
    let (count, span) = (samples.x.len(), samples.x[samples.x.len() - 1]);
    let coarse = || Bins::even(samples, count.div_ceil(COARSE_BINS));
    let even = |intervals: usize| even_breaks(samples.x, intervals);
    let coarse = match given {
        Some(Baseline::None) => return Background::Zero,
        Some(Baseline::Constant) => return coarse().spline(0, even(1)),
        Some(Baseline::Linear) => return coarse().spline(1, even(1)),
        Some(Baseline::Exponential) => return coarse().exponential(None, span),
        Some(Baseline::Smooth) | None => coarse(),
    };
    let most_intervals = (span / (EVEN_INTERVAL * fwhm)).min((count / 16) as f64);
    let polynomials = (0..=3)
        .filter(|&degree| degree == 3 || given.is_none())
        .map(|degree| coarse.spline(degree, even(1)));
    let splines = [2, 3, 4, 6, 8]
        .into_iter()
        .filter(|&k| k as f64 <= most_intervals)
        .map(|k| coarse.spline(3, even(k)));
    let forms = polynomials.chain(splines).chain([coarse.exponential(Some(0.0), span)]);
    coarse.best(forms).unwrap_or(Background::Zero)
}

/// `stiff`, with knots added where it misses `samples`. `fwhm` gives the width of the peaks along
/// x, and `signs` the directions that they point in.
pub(in crate::deconvolve) fn choose(
    samples: Samples<'_>,
    stiff: Background,
    fwhm: &dyn Fn(f64) -> f64,
    signs: &[f64],
) -> Background {
    let (count, span) = (samples.x.len(), samples.x[samples.x.len() - 1]);
    let narrowest = (0..=8).map(|k| fwhm(f64::from(k) / 8.0 * span)).fold(f64::INFINITY, f64::min);
    add_knots(
        &Bins::even(samples, (0.7 * narrowest).clamp(1.0, count as f64 / 8.0) as usize),
        stiff,
        span,
        fwhm,
        signs,
    )
}

/// Halves the intervals in which the residual is clearly not noise, until there are none.
fn add_knots(
    bins: &Bins,
    mut background: Background,
    span: f64,
    fwhm: &dyn Fn(f64) -> f64,
    signs: &[f64],
) -> Background {
    const MOST_ROUNDS: usize = 24;
    /// Each interval keeps this many bins, so that the spline stays determined.
    const FEWEST_BINS: usize = 2;
    let threshold = (18.0 + 2.0 * (bins.x.len() as f64).ln()).sqrt();
    let information = RunningSum::new(bins.weight.iter().map(|w| w * w));
    for _ in 0..MOST_ROUNDS {
        let spline = match &background {
            Background::Spline(spline) => spline.clone(),
            _ => Spline::new(3, vec![0.0, span]),
        };
        let residual = bins.weighted_residual(&background);
        let pull = RunningSum::new(residual.iter().zip(&bins.weight).map(|(r, w)| r * w));
        let rows = spline.rows(&bins.x);
        let misses: Vec<f64> = (rows.iter().zip(spline.breaks.windows(2)))
            .map(|(rows, ends)| {
                let widths = (ends[1] - ends[0]) / fwhm(0.5 * (ends[0] + ends[1]));
                if rows.len() < 2 * FEWEST_BINS || widths < 2.0 * DIP_INTERVAL {
                    return 0.0;
                }
                let sizes =
                    (0..).map(|octave| 1 << octave).take_while(|size| 2 * size <= rows.len());
                let boxes = sizes.flat_map(|size| {
                    (rows.start..=rows.end - size)
                        .step_by(size.div_ceil(2))
                        .map(move |i| (i, i + size))
                });
                let miss = |(start, end): (usize, usize)| {
                    let z = pull.over(start, end) / information.over(start, end).sqrt();
                    let box_widths = widths * (end - start) as f64 / rows.len() as f64;
                    if signs.contains(&z.signum()) && box_widths < RISE_INTERVAL {
                        0.0
                    } else {
                        z.abs()
                    }
                };
                boxes.map(miss).filter(|z| z.is_finite()).fold(0.0, f64::max)
            })
            .collect();
        let mut breaks = vec![0.0];
        for (k, rows) in rows.iter().enumerate() {
            // A sharp feature makes the spline ring in the intervals beside it; mend it first.
            let worst_near = misses[k.saturating_sub(2)..misses.len().min(k + 3)]
                .iter()
                .copied()
                .fold(0.0, f64::max);
            if misses[k] > threshold && misses[k] > 0.5 * worst_near {
                let middle = rows.start + rows.len() / 2;
                breaks.push(0.5 * (bins.x[middle - 1] + bins.x[middle]));
            }
            breaks.push(spline.breaks[k + 1]);
        }
        if breaks.len() == spline.breaks.len() {
            break;
        }
        background = bins.spline(3, breaks);
    }
    background
}
