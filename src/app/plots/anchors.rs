//! The points at which the baseline is held to the data.

use egui::{Pos2, Rect, StrokeKind, Vec2};

use super::canvas::Canvas;
use super::picking::REACH;
use crate::app::Scene;

const SIZE: f32 = 8.0;

fn handle(canvas: &Canvas, scene: Scene, x: f64) -> Pos2 {
    let level =
        scene.fitted.map_or_else(|| scene.entry.trace.series().at(x), |fitted| fitted.data().at(x));
    canvas.at(x, level)
}

pub(super) fn draw(canvas: &Canvas, scene: Scene) {
    for &x in &scene.settings().anchors {
        let square = Rect::from_center_size(handle(canvas, scene, x), Vec2::splat(SIZE));
        canvas.painter.rect(
            square,
            1,
            canvas.palette.truth,
            (1.0, canvas.palette.paper),
            StrokeKind::Outside,
        );
    }
}

/// The index of the anchor under the pointer. With `at_any_height`, only x counts.
pub(super) fn pick(
    canvas: &Canvas,
    scene: Scene,
    pointer: Pos2,
    at_any_height: bool,
) -> Option<usize> {
    let anchors = &scene.settings().anchors;
    let distance = |&index: &usize| {
        let offset = handle(canvas, scene, anchors[index]) - pointer;
        if at_any_height { offset.x.abs() } else { offset.length() }
    };
    (0..anchors.len())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|index| distance(index) <= REACH)
}
