//! The fits of one cluster, while all other peaks stand still.

use std::ops::Range;
use std::sync::Arc;

use crate::control::Control;
use crate::deconvolve::data::indices_within;
use crate::deconvolve::estimate::Task;
use crate::deconvolve::fitting::{Bins, Problem};
use crate::deconvolve::local::shares::alone;
use crate::deconvolve::model::{Component, Curve, Model, Polyline, Population, TRAITS, Term, Tie};
use crate::deconvolve::stats::within;
use crate::deconvolve::tuning::TOUCHING;
use crate::psf::slot;
use crate::solve::nonlinear::Effort;

/// So many fused peaks may share a correction of their shape. Along a longer chain it changes too much.
const MOST_CORRECTED: usize = 3;
/// Widths, and then shapes, come to differ as sharing them leaves these multiples of the misfit. A
/// ratio, since on real peaks the misfit is that of the shape, not the noise.
const DIFFERING: Range<f64> = 1.5..3.0;
/// A shared width may pass each member's own bounds by this ratio.
const SHARED_WIDTH_ROOM: f64 = 1.5;
/// Share of its tallest peak by which the baseline under a fused cluster may be wrong.
const BASELINE_ERROR: f64 = 0.02;
/// The class of scatter of neighbours that each have their own shape. A learned one would jump.
const LOOSE: usize = 3;

/// Some neighbours, and the bins around them less all other peaks.
pub(super) struct Cluster<'a> {
    task: &'a Task,
    model: &'a Model,
    peaks: &'a [Component],
    stretch: Range<f64>,
    bins: Bins,
}

impl<'a> Cluster<'a> {
    pub fn new(task: &'a Task, model: &'a Model, members: Range<usize>, bins: &Bins) -> Self {
        let peaks = &model.peaks[members];
        let reach = |peak: &Component| {
            peak.position - TOUCHING * peak.fwhm()..peak.position + TOUCHING * peak.fwhm()
        };
        let stretch = peaks
            .iter()
            .map(reach)
            .fold(reach(&peaks[0]), |a, b| a.start.min(b.start)..a.end.max(b.end));
        let window = indices_within(&bins.x, stretch.clone());
        let mut others = model.sum_of(peaks, &bins.x[window.clone()]);
        others.iter_mut().zip(&bins.level[window.clone()]).for_each(|(own, all)| *own = all - *own);
        Self { task, model, peaks, stretch, bins: bins.part(window, &others) }
    }

    /// The members have no shape corrections, and scatter loosely about one shape. The fit starts
    /// from each of these Lorentzian `fractions`, and the best is kept; `None` leaves the peaks' own.
    pub fn fit_plainly(&self, fractions: &[Option<f64>], control: &Control) -> Vec<Component> {
        let fit_from = |fraction: &Option<f64>| {
            let mut peaks = self.peaks.to_vec();
            for peak in &mut peaks {
                peak.classes = [LOOSE; TRAITS];
                if let Some(fraction) =
                    fraction.filter(|_| peak.ties[slot::LORENTZIAN_FRACTION] == Tie::Own)
                {
                    peak.contour[slot::LORENTZIAN_FRACTION] = fraction;
                }
            }
            let population = Population::about(&tallest(&peaks).contour, self.stretch.clone());
            self.minimised(
                alone(self.model, population.without_shape_corrections(), peaks),
                control,
            )
        };
        let best = fractions.iter().map(fit_from).min_by(|a, b| a.cost().total_cmp(&b.cost()));
        best.map(|best| best.model().peaks.clone()).unwrap_or_default()
    }

    /// The members share a width and a shape, each of which parts only as far as that lowers the
    /// misfit. A few may also correct their common shape, or the smaller would keep what a plain one
    /// misses of the larger.
    pub fn fit_alike(&self, control: &Control) -> Vec<Component> {
        // A peak placed by hand has no top of its own, so a correction could as well stand for it.
        let is_corrected = self.peaks.len() <= MOST_CORRECTED
            && !self.peaks.iter().any(|peak| peak.hold.is_by_hand());

        let [alike, own_widths, own_shapes] =
            [[0, 0], [2, 0], [LOOSE, LOOSE]].map(|[width, shape]| {
                let population =
                    Population::about(&tallest(self.peaks).contour, self.stretch.clone());
                let population = if is_corrected {
                    population.without_trend()
                } else {
                    population.without_shape_corrections()
                };
                let mut local = alone(self.model, population, self.peaks.to_vec());
                local.background.terms = self.line();
                for peak in &mut local.peaks {
                    if width == 0 {
                        peak.narrowest /= SHARED_WIDTH_ROOM;
                        peak.widest *= SHARED_WIDTH_ROOM;
                    }
                    peak.classes = if is_corrected {
                        [width, shape, shape, 0]
                    } else {
                        [width.max(1), shape.max(1), shape.max(1), 0]
                    };
                    if is_corrected && peak.ties[slot::SHAPE_CORRECTIONS] == Tie::Common {
                        peak.ties[slot::SHAPE_CORRECTIONS] = Tie::Own;
                    }
                }

                self.minimised(local, control)
            });
        let gain = |from: &Problem, to: &Problem| from.cost() / to.cost().max(f64::MIN_POSITIVE);
        let widths = within(DIFFERING, gain(&alike, &own_widths)).clamp(0.0, 1.0);
        let shapes = within(DIFFERING, gain(&own_widths, &own_shapes)).clamp(0.0, 1.0);
        let area = |peak: &Component| peak.height * peak.profile(&self.model.population).area();
        let blended = |k: usize| {
            let [first, second, third] =
                [&alike, &own_widths, &own_shapes].map(|fit| &fit.model().peaks[k]);
            let mut peak = first.clone();
            move_towards(&mut peak, second, widths);
            move_towards(&mut peak, third, shapes);
            // The truth lies between the fits, so half their distance is its error.
            let apart = (area(first) / area(second)).ln().hypot((area(second) / area(third)).ln());
            Component { doubt: (0.5 * apart).min(1.0), ..peak }
        };
        (0..self.peaks.len()).map(blended).collect()
    }

    /// A straight correction of the baseline. Without one, the smaller member would take up its error.
    fn line(&self) -> Vec<Term> {
        let term = |ends: [f64; 2]| {
            let line = Polyline { x: vec![self.stretch.start, self.stretch.end], y: ends.to_vec() };
            Term::new(
                Curve::Drawn(Arc::new(line)),
                (BASELINE_ERROR * tallest(self.peaks).height).powi(2),
            )
        };
        vec![term([1.0, 1.0]), term([-1.0, 1.0])]
    }

    fn minimised(&self, model: Model, control: &Control) -> Problem<'_> {
        let effort = Effort { tolerance: 0.01 * self.peaks.len() as f64, steps: 30 };
        Problem::new(model, self.task.scope(&self.bins)).minimised(effort, control).0
    }
}

fn tallest(peaks: &[Component]) -> &Component {
    peaks.iter().fold(&peaks[0], |a, b| if a.height.abs() < b.height.abs() { b } else { a })
}

/// Takes the peak this share of the way to the other.
pub(in crate::deconvolve) fn move_towards(peak: &mut Component, other: &Component, share: f64) {
    let values = [&mut peak.position, &mut peak.height].into_iter().chain(&mut peak.contour);
    for (value, to) in values.zip([other.position, other.height].into_iter().chain(other.contour)) {
        *value += share * (to - *value);
    }
    peak.doubt += share * (other.doubt - peak.doubt);
}
