//! The dot on each apex, and labels that keep clear of each other and of the curve.

use egui::{Pos2, Rect, Stroke, Vec2, pos2};

use super::canvas::Canvas;
use crate::app::Focus;
use crate::app::theme::PLOT_FONT;
use crate::export::peak_label;
use crate::project::session::{Fitted, Span};

/// Only the tallest peaks in view are tried; more labels than this never fit.
const MOST_TRIED: usize = 80;
/// More dots than this would hide the curve.
const MOST_DOTS: usize = 150;
/// In points: from the curve to a label, and how far a label may stand from its apex.
const CLEARANCE: f32 = 6.0;
const LONGEST_LEADER: f32 = 30.0;
/// A peak lower than this many points cannot be seen, so only a label right on it makes sense.
const LEAST_SEEN: f32 = 4.0;
/// The places tried: sideways in widths of the label, and outwards in its heights.
const SHIFTS: [f32; 3] = [0.0, -0.55, 0.55];
const TIERS: [f32; 2] = [0.0, 1.15];

/// Where a peak's own shape has its top.
pub(super) fn apex(canvas: &Canvas, fitted: &Fitted, index: usize) -> Pos2 {
    let peak = &fitted.peaks()[index];
    canvas.at(peak.position, fitted.baseline().at(peak.position) + peak.height)
}

pub(super) fn draw(canvas: &Canvas, fitted: &Fitted, focus: &Focus, labels_all: bool) {
    let palette = canvas.palette;
    let in_view = fitted.peak_spikes.series().inside(canvas.x);
    let tallest_first = || fitted.by_height.iter().copied().filter(|index| in_view.contains(index));
    let marked = tallest_first().filter(|&index| focus.is_marked(index));
    let mut taken: Vec<Rect> = Vec::new();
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
        let Some(rect) = place(canvas, fitted, apex, text.size(), peak.height < 0.0, &taken) else {
            continue;
        };
        let near = rect.expand(1.0).clamp(apex);
        if near.distance(apex) > 2.0 * CLEARANCE {
            let start = apex + 4.0 * (near - apex).normalized();
            canvas.painter.line_segment([start, near], Stroke::new(0.7, palette.baseline));
            taken.push(Rect::from_two_pos(start, near));
        }
        if is_marked {
            canvas.painter.rect_filled(
                rect.expand2(Vec2::new(3.0, 1.0)),
                3,
                palette.paper.lerp_to_gamma(palette.marked, 0.3),
            );
        }
        canvas.painter.galley(rect.min, text, palette.text);
        taken.push(rect.expand2(Vec2::new(5.0, 0.5)));
    }
}

/// The free place nearest to the apex, if there is one.
fn place(
    canvas: &Canvas,
    fitted: &Fitted,
    apex: Pos2,
    size: Vec2,
    is_dip: bool,
    taken: &[Rect],
) -> Option<Rect> {
    let outward = if is_dip { 1.0 } else { -1.0 };
    let inner = canvas.rect.shrink(2.0);
    let candidates = |across: f32| {
        let centre = (apex.x + across * size.x)
            .min(inner.right() - size.x / 2.0)
            .max(inner.left() + size.x / 2.0);
        let [left, right] =
            [-0.5, 0.5].map(|side| canvas.along(pos2(centre + side * size.x, 0.0))[0]);
        let samples = fitted.data().inside(Span::between(left, right));
        let under = fitted.data().extremes(samples.clone()).union(fitted.model().extremes(samples));
        let edge = match (under.is_empty(), is_dip) {
            (true, _) => apex.y,
            (false, true) => canvas.screen_y(under.low).max(apex.y),
            (false, false) => canvas.screen_y(under.high).min(apex.y),
        };
        TIERS
            .map(|tier| pos2(centre, edge + outward * (CLEARANCE + (tier + 0.5) * size.y)))
            .map(|middle| Rect::from_center_size(middle, size))
    };
    // A shoulder's own apex lies deep under the curve, so the leader is measured from the curve.
    let on_curve = pos2(apex.x, canvas.screen_y(fitted.model().at(canvas.along(apex)[0])));
    let distance = |rect: &Rect| rect.distance_to_pos(on_curve).min(rect.distance_to_pos(apex));
    let floor = canvas.screen_y(fitted.baseline().at(canvas.along(apex)[0]));
    let farthest =
        if (apex.y - floor).abs() < LEAST_SEEN { 2.0 * CLEARANCE } else { LONGEST_LEADER };
    let leader = |rect: &Rect| Rect::from_two_pos(apex, rect.clamp(apex));
    let cost = |rect: &Rect| distance(rect) + 0.4 * (rect.center().x - apex.x).abs();
    SHIFTS
        .into_iter()
        .flat_map(candidates)
        .filter(|rect| inner.contains_rect(*rect) && distance(rect) <= farthest)
        .filter(|rect| {
            !taken.iter().any(|other| other.intersects(*rect) || other.intersects(leader(rect)))
        })
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
}
