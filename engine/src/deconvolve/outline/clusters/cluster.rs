//! The fits of one cluster, while all other peaks stand still.

use std::ops::Range;
use std::sync::Arc;

use crate::control::Control;
use crate::deconvolve::data::rows_within;
use crate::deconvolve::estimate::Task;
use crate::deconvolve::fitting::{Problem, Rows};
use crate::deconvolve::model::{Component, Curve, Model, Polyline, Population, TRAITS, Term, Tie};
use crate::deconvolve::outline::shares::alone;
use crate::deconvolve::stats::within;
use crate::deconvolve::tuning::TOUCHING;
use crate::psf::slot;
use crate::solve::nonlinear::Effort;

/// The classes of scatter of widths that are one, and of widths that differ.
const WIDTH_CLASSES: [usize; 2] = [0, 2];
/// Widths come to differ as one width leaves these multiples of the misfit. A ratio, since on real
/// peaks the misfit is that of the shape, not the noise.
const WIDTHS_DIFFER: Range<f64> = 1.2..1.85;
/// Share of the tallest peak by which the baseline may have cut into the wings.
const CUT: f64 = 0.02;

/// Some neighbours, and the rows around them less all other peaks.
pub(super) struct Cluster<'a> {
    task: &'a Task,
    model: &'a Model,
    peaks: &'a [Component],
    stretch: Range<f64>,
    rows: Rows,
}

impl<'a> Cluster<'a> {
    pub fn new(task: &'a Task, model: &'a Model, members: Range<usize>, rows: &Rows) -> Self {
        let peaks = &model.peaks[members];
        let reach = |peak: &Component| {
            peak.position - TOUCHING * peak.fwhm()..peak.position + TOUCHING * peak.fwhm()
        };
        let stretch = peaks
            .iter()
            .map(reach)
            .fold(reach(&peaks[0]), |a, b| a.start.min(b.start)..a.end.max(b.end));
        let window = rows_within(&rows.x, stretch.clone());
        let mut others = model.sum_of(peaks, &rows.x[window.clone()]);
        others.iter_mut().zip(&rows.level[window.clone()]).for_each(|(own, all)| *own = all - *own);
        Self { task, model, peaks, stretch, rows: rows.part(window, &others) }
    }

    /// The members have no bends, and scatter about one shape by this class. The best fit is kept,
    /// of those from each of `wings`; `None` leaves the peaks' own.
    pub fn fit_plainly(
        &self,
        class: usize,
        wings: &[Option<f64>],
        control: &Control,
    ) -> Vec<Component> {
        let fit_from = |wings: &Option<f64>| {
            let mut peaks = self.peaks.to_vec();
            for peak in &mut peaks {
                peak.classes = [class; TRAITS];
                if let Some(wings) = wings.filter(|_| peak.ties[slot::WINGS] == Tie::Own) {
                    peak.contour[slot::WINGS] = wings;
                }
            }
            let population = Population::about(&tallest(&peaks).contour, self.stretch.clone());
            self.minimised(alone(self.model, population.unbent(), peaks), control)
        };
        let best = wings.iter().map(fit_from).min_by(|a, b| a.cost().total_cmp(&b.cost()));
        best.map(|best| best.model().peaks.clone()).unwrap_or_default()
    }

    /// The members share a shape that may bend, and a width unless the data speak against that.
    pub fn fit_one_shape(&self, control: &Control) -> Vec<Component> {
        let tallest = tallest(self.peaks);
        // A line gives back what the baseline has cut off the wings.
        let line = [[1.0, 1.0], [-1.0, 1.0]].map(|ends| {
            let line = Polyline { x: vec![self.stretch.start, self.stretch.end], y: ends.to_vec() };
            Term::new(Curve::Drawn(Arc::new(line)), (CUT * tallest.height).powi(2))
        });
        let [alike, unlike] = WIDTH_CLASSES.map(|class| {
            let population = Population::about(&tallest.contour, self.stretch.clone());
            let mut local = alone(self.model, population.without_trend(), self.peaks.to_vec());
            for peak in &mut local.peaks {
                peak.classes = [0; TRAITS];
                peak.classes[slot::WIDTH] = class;
                if peak.ties[slot::BENDS] == Tie::Common {
                    peak.ties[slot::BENDS] = Tie::Own;
                }
            }
            local.background.terms = line.to_vec();
            self.minimised(local, control)
        });
        let ratio = alike.cost() / unlike.cost().max(f64::MIN_POSITIVE);
        let mut peaks = alike.model().peaks.clone();
        let area = |peak: &Component| peak.height * peak.profile(&self.model.population).area();
        for ((peak, unlike), plain) in peaks.iter_mut().zip(&unlike.model().peaks).zip(self.peaks) {
            let by_width = (area(peak) / area(unlike)).ln();
            move_towards(peak, unlike, within(WIDTHS_DIFFER, ratio).clamp(0.0, 1.0));
            let by_shape = (area(peak) / area(plain)).ln();
            // The truth lies between the fits, so half their distance is its error.
            peak.doubt = (0.5 * by_width.hypot(by_shape)).min(1.0);
        }
        peaks
    }

    fn minimised(&self, model: Model, control: &Control) -> Problem<'_> {
        let effort = Effort { tolerance: 0.01 * self.peaks.len() as f64, steps: 30 };
        Problem::new(model, self.task.scope(&self.rows)).minimised(effort, control).0
    }
}

fn tallest(peaks: &[Component]) -> &Component {
    peaks.iter().fold(&peaks[0], |a, b| if a.height < b.height { b } else { a })
}

/// Takes the peak this share of the way to the other.
pub(super) fn move_towards(peak: &mut Component, other: &Component, share: f64) {
    let values = [&mut peak.position, &mut peak.height].into_iter().chain(&mut peak.contour);
    for (value, to) in values.zip([other.position, other.height].into_iter().chain(other.contour)) {
        *value += share * (to - *value);
    }
    peak.doubt += share * (other.doubt - peak.doubt);
}
