//! The gain of each candidate by rank, and the line that cuts peaks from noise.

use egui::{Align2, CursorIcon, Stroke, Ui, vec2};

use super::row;
use super::settings::{auto, pin};
use crate::app::plots::canvas::{Axes, Canvas, Scale};
use crate::app::theme::PLOT_FONT;
use crate::app::widgets::{note, optional_number};
use crate::app::{Action, Scene};
use crate::deconvolve::Candidate;
use crate::export::significant;
use crate::project::session::Span;

const HELP: &str = "The least significance of a peak, in σ of the noise. Lower it to see weaker \
                    peaks, at the risk of false ones.";
const HEIGHT: f32 = 112.0;
/// The plot spans at least these gains, which hold every sensible threshold.
const LEAST_GAINS: Span = Span { low: 0.7, high: 20.0 };
/// Rejected candidates shown after the kept ones; the rest are noise, and would crowd them.
const LEAST_REJECTED_SHOWN: usize = 12;

pub(super) fn show(ui: &mut Ui, scene: Scene, actions: &mut Vec<Action>) {
    let (mut threshold, found) =
        (scene.settings().threshold, scene.found().map(|found| found.threshold));
    row(ui, "Cut at (σ)", HELP, |ui, width| {
        optional_number(
            ui,
            "Cut at",
            &mut threshold,
            &auto(found.map(|t| significant(t, 3))),
            width,
        );
        pin(ui, "threshold", &mut threshold, found);
    });
    if let Some(fitted) = scene.fitted {
        let canvas = plot(ui, &fitted.fit.candidates, fitted.peaks().len());
        let is_held = canvas.response.dragged() || canvas.response.clicked();
        if let Some(pointer) = canvas.response.interact_pointer_pos().filter(|_| is_held) {
            let gain = canvas.value(canvas.rect.clamp(pointer))[1];
            threshold = significant(gain, 3).parse().ok();
        }
        line(&canvas, threshold.unwrap_or(fitted.fit.found.threshold));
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
    let top = candidates.first().map_or(0.0, |best| best.gain.min(f64::MAX)).max(LEAST_GAINS.high);
    let fresh = Span::between(LEAST_GAINS.low.log10(), 1.08 * top.log10());
    // A scale that changed under a drag would move the line away from the pointer.
    let id = ui.make_persistent_id("gain scale");
    let held = ui.data(|data| data.get_temp(id)).filter(|_| ui.dragged_id().is_some());
    let gains = held.unwrap_or(fresh);
    ui.data_mut(|data| data.insert_temp(id, gains));

    let ranks =
        Scale::linear(Span::between(0.3, shown.len().max(8) as f64 + 0.7), "Candidates by rank");
    let gains = Scale { is_log: true, ..Scale::linear(gains, "Gain (σ)") };
    let canvas = Axes::lone("Plot of gain by rank", ranks, gains, HEIGHT).show(ui, HEIGHT);
    let palette = canvas.palette;
    let radius = (canvas.rect.width() / shown.len().max(1) as f32 / 2.5).clamp(1.2, 2.8);
    let stride = shown.len().div_ceil(canvas.rect.width().max(1.0) as usize).max(1);
    for (index, candidate) in shown.iter().enumerate().step_by(stride) {
        let at = canvas.at(index as f64 + 1.0, candidate.gain.max(1.15 * LEAST_GAINS.low));
        if candidate.kept {
            canvas.painter.circle_filled(at, radius, palette.accent);
        } else {
            canvas.painter.circle_stroke(at, radius - 0.4, (1.0, palette.baseline));
        }
    }
    canvas
}

fn line(canvas: &Canvas, threshold: f64) {
    let is_active = canvas.response.hovered() || canvas.response.dragged();
    let (colour, y) = (canvas.palette.fit, canvas.screen_y(threshold));
    canvas.level(threshold, Stroke::new(if is_active { 2.2 } else { 1.4 }, colour));
    let grip =
        egui::Rect::from_center_size(egui::pos2(canvas.rect.right() - 26.0, y), vec2(44.0, 15.0));
    canvas.painter.rect_filled(grip, 7, colour);
    let text = significant(threshold, 3);
    canvas.painter.text(
        grip.center(),
        Align2::CENTER_CENTER,
        text,
        PLOT_FONT,
        canvas.palette.paper,
    );
}
