//! The dot on each apex, and labels that keep clear of each other and of the curve.

use egui::{Pos2, Rect, Stroke, Vec2, pos2};

use super::canvas::Canvas;
use crate::app::Focus;
use crate::app::theme::PLOT_FONT;
use crate::export::chart::Side;
use crate::export::chart::placing::{Area, Placer, Spacing, Wanted};
use crate::export::peak_label;
use crate::project::session::{Fitted, Span};

/// Only the tallest peaks in view are tried; more labels than this never fit.
const MOST_TRIED: usize = 80;
/// More dots than this would hide the curve.
const MOST_DOTS: usize = 150;
/// In points: from the curve to a label, and how far a label may stand from its apex.
const CLEARANCE: f64 = 6.0;
const LONGEST_LEADER: f64 = 30.0;
/// A peak lower than this many points cannot be seen, so only a label right on it makes sense.
const LEAST_SEEN: f32 = 4.0;
const SPACING: Spacing = Spacing {
    clearance: CLEARANCE,
    gap: [5.0, 0.5],
    shifts: &[0.0, -0.55, 0.55],
    tiers: &[0.0, 1.15],
};

/// Where a peak's own shape has its top.
pub(super) fn apex(canvas: &Canvas, fitted: &Fitted, index: usize) -> Pos2 {
    let peak = &fitted.peaks()[index];
    canvas.at(peak.position, fitted.baseline().at(peak.position) + peak.height)
}

pub(super) fn draw(canvas: &Canvas, fitted: &Fitted, focus: &Focus, labels_all: bool) {
    let palette = canvas.palette;
    let in_view = fitted.apexes.series().inside(canvas.x);
    let tallest_first = || fitted.by_height.iter().copied().filter(|index| in_view.contains(index));
    let marked = tallest_first().filter(|&index| focus.is_marked(index));
    let inner = canvas.rect.shrink(2.0);
    let mut placer = Placer::new(Area { min: point(inner.min), max: point(inner.max) }, SPACING);
    for (rank, index) in marked.chain(tallest_first().filter(|&i| !focus.is_marked(i))).enumerate()
    {
        let (is_marked, apex) = (focus.is_marked(index), apex(canvas, fitted, index));
        if rank >= MOST_TRIED.max(MOST_DOTS) {
            break;
        }
        if is_marked || in_view.len() <= MOST_DOTS {
            let radius = if is_marked { 4.0 } else { 2.8 };
            canvas.painter.circle(
                apex,
                radius,
                palette.peak(index, is_marked),
                (1.0, palette.paper),
            );
        }
        if rank >= MOST_TRIED || !(labels_all || is_marked) {
            continue;
        }
        let peak = &fitted.peaks()[index];
        let text =
            canvas.painter.layout_no_wrap(peak_label(&fitted.fit, peak), PLOT_FONT, palette.text);
        let wanted = wanted(canvas, fitted, index, text.size());
        let Some(place) = placer.place(&wanted, |between| edge(canvas, fitted, &wanted, between))
        else {
            continue;
        };
        let rect = Rect::from_min_size(pos2(place.min[0] as f32, place.min[1] as f32), text.size());
        let near = rect.expand(1.0).clamp(apex);
        if f64::from(near.distance(apex)) > 2.0 * CLEARANCE {
            let start = apex + 4.0 * (near - apex).normalized();
            canvas.painter.line_segment([start, near], Stroke::new(0.7, palette.baseline));
        }
        if is_marked {
            canvas.painter.rect_filled(
                rect.expand2(Vec2::new(3.0, 1.0)),
                3,
                palette.paper.lerp_to_gamma(palette.marked, 0.3),
            );
        }
        canvas.painter.galley(rect.min, text, palette.text);
    }
}

fn wanted(canvas: &Canvas, fitted: &Fitted, index: usize, size: Vec2) -> Wanted {
    let (peak, apex) = (&fitted.peaks()[index], apex(canvas, fitted, index));
    let base = canvas.screen_y(fitted.baseline().at(peak.position));
    Wanted {
        apex: point(apex),
        curve: canvas.screen_y(fitted.model().at(peak.position)).into(),
        size: point(size.to_pos2()),
        side: if peak.height < 0.0 { Side::Below } else { Side::Above },
        farthest: if (apex.y - base).abs() < LEAST_SEEN { 2.0 * CLEARANCE } else { LONGEST_LEADER },
    }
}

/// The outermost y of the data and the fit, between two x of the screen.
fn edge(canvas: &Canvas, fitted: &Fitted, wanted: &Wanted, between: [f64; 2]) -> f64 {
    let [left, right] = between.map(|x| canvas.along(pos2(x as f32, 0.0))[0]);
    let samples = fitted.data().inside(Span::between(left, right));
    let under = fitted.data().extremes(samples.clone()).union(fitted.model().extremes(samples));
    match wanted.side {
        _ if under.is_empty() => wanted.apex[1],
        Side::Below => canvas.screen_y(under.low).into(),
        Side::Above => canvas.screen_y(under.high).into(),
    }
}

fn point(at: Pos2) -> [f64; 2] {
    [at.x.into(), at.y.into()]
}
