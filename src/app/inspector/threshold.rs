//! The significance of each candidate by rank, and the threshold that parts peaks from noise.

use egui::{CursorIcon, Shape, Stroke, Ui, pos2, vec2};

use super::row;
use super::settings::{auto, pin};
use crate::app::plots::LEAST_SIGNIFICANCES;
use crate::app::plots::canvas::{Axes, Canvas, Scale};

use crate::app::widgets::{note, optional_number};
use crate::app::{Action, Scene};
use crate::deconvolve::Candidate;
use crate::export::significant;
use crate::project::session::Span;

const HELP: &str = "The least significance of a peak, in σ of the noise. Lower it to see weaker \
                    peaks, at the risk of false ones.";
const HEIGHT: f32 = 112.0;
const GRIP: f32 = 8.0;
/// Rejected candidates shown after the kept ones; the rest are noise, and would crowd them.
const LEAST_REJECTED_SHOWN: usize = 12;

pub(super) fn show(ui: &mut Ui, scene: Scene, actions: &mut Vec<Action>) {
    let (mut threshold, found) =
        (scene.settings().threshold, scene.found().map(|found| found.threshold));
    row(ui, "Threshold", HELP, |ui, width| {
        optional_number(
            ui,
            "Threshold (σ)",
            &mut threshold,
            &auto(found.map(|t| format!("{} σ", significant(t, 3)))),
            width,
        );
        pin(ui, "threshold", &mut threshold, found);
    });
    if let Some(fitted) = scene.fitted {
        let canvas = plot(ui, &fitted.fit.candidates, fitted.peaks().len());
        let is_held = canvas.response.dragged() || canvas.response.clicked();
        if let Some(pointer) = canvas.response.interact_pointer_pos().filter(|_| is_held) {
            let significance = canvas.value(canvas.rect.clamp(pointer))[1];
            threshold = significant(significance, 3).parse().ok();
        }
        line(ui, &canvas, threshold.unwrap_or(fitted.fit.found.threshold));
        canvas.response.on_hover_and_drag_cursor(CursorIcon::ResizeVertical);
        note(ui, "Drag the line: what is above it is a peak.");
    }
    if threshold != scene.settings().threshold {
        actions.push(scene.changed(|settings| settings.threshold = threshold));
    }
}

fn plot(ui: &mut Ui, candidates: &[Candidate], peak_count: usize) -> Canvas {
    let shown =
        &candidates[..candidates.len().min(peak_count + peak_count.max(LEAST_REJECTED_SHOWN))];
    let top = candidates
        .first()
        .map_or(0.0, |best| best.significance.min(f64::MAX))
        .max(LEAST_SIGNIFICANCES.high);
    let fresh = Span::between(LEAST_SIGNIFICANCES.low.log10(), 1.08 * top.log10());
    // A scale that changed under a drag would move the line away from the pointer.
    let id = ui.make_persistent_id("significance scale");
    let held = ui.data(|data| data.get_temp(id)).filter(|_| ui.dragged_id().is_some());
    let significances = held.unwrap_or(fresh);
    ui.data_mut(|data| data.insert_temp(id, significances));

    let ranks =
        Scale::linear(Span::between(0.3, shown.len().max(8) as f64 + 0.7), "Candidates by rank");
    let significances = Scale { is_log: true, ..Scale::linear(significances, "Significance (σ)") };
    let canvas =
        Axes::lone("Plot of significance by rank", ranks, significances, HEIGHT).show(ui, HEIGHT);
    let palette = canvas.palette;
    let radius = (canvas.rect.width() / shown.len().max(1) as f32 / 2.5).clamp(1.2, 2.8);
    let stride = shown.len().div_ceil(canvas.rect.width().max(1.0) as usize).max(1);
    for (index, candidate) in shown.iter().enumerate().step_by(stride) {
        let at = canvas
            .at(index as f64 + 1.0, candidate.significance.max(1.15 * LEAST_SIGNIFICANCES.low));
        if candidate.kept {
            canvas.painter.circle_filled(at, radius, palette.accent);
        } else {
            canvas.painter.circle_stroke(at, radius - 0.4, (1.0, palette.baseline));
        }
    }
    canvas
}

fn line(ui: &Ui, canvas: &Canvas, threshold: f64) {
    let is_active = canvas.response.hovered() || canvas.response.dragged();
    let (colour, y) = (canvas.palette.fit, canvas.screen_y(threshold));
    canvas.level(threshold, Stroke::new(if is_active { 2.2 } else { 1.4 }, colour));
    // Beside the plot, where it hides no candidate.
    let tip = pos2(canvas.rect.right(), y);
    let grip = vec![tip, tip + vec2(GRIP, -5.0), tip + vec2(GRIP, 5.0)];
    ui.painter().add(Shape::convex_polygon(grip, colour, Stroke::NONE));
}
