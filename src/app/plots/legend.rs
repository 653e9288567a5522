//! The line above the plots: what each stroke means, and where the pointer is.

use egui::{Align2, Pos2, Sense, Shape, Ui, vec2};

use super::Stage;
use super::strips::raw_colour;
use crate::app::theme::{PLOT_FONT, Palette};
use crate::choice::Choice;
use crate::deconvolve::Estimator;

const HEIGHT: f32 = 14.0;
const SAMPLE_WIDTH: f32 = 14.0;

type Sample<'a> = &'a dyn Fn(Pos2) -> Shape;

/// A tool's `hint` takes the legend's place.
pub(super) fn show(ui: &mut Ui, stage: &Stage, hint: Option<&str>, readout: Option<String>) {
    let palette = Palette::of(ui);
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
    let (painter, mut room) = (ui.painter(), rect.shrink2(vec2(8.0, 0.0)));
    if let Some(readout) = readout {
        let text = painter.text(
            rect.right_center(),
            Align2::RIGHT_CENTER,
            readout,
            PLOT_FONT,
            palette.weak,
        );
        room.max.x = text.left() - 8.0;
    }
    if let Some(hint) = hint {
        painter.with_clip_rect(room).text(
            room.left_center(),
            Align2::LEFT_CENTER,
            hint,
            PLOT_FONT,
            palette.accent,
        );
        return;
    }
    let ends = |at: Pos2| [at - vec2(SAMPLE_WIDTH / 2.0, 0.0), at + vec2(SAMPLE_WIDTH / 2.0, 0.0)];
    let line = |colour| move |at| Shape::line_segment(ends(at), (1.6, colour));
    let dashed = |at| Shape::Vec(Shape::dashed_line(&ends(at), (1.2, palette.baseline), 5.0, 4.0));
    let bar = |at| {
        Shape::rect_filled(
            egui::Rect::from_center_size(at, vec2(3.0, 10.0)),
            0,
            raw_colour(palette),
        )
    };
    let raw = match (stage.rival, stage.own.method) {
        (Some(_), _) => "raw spikes".into(),
        (None, Estimator::Nnls) => "raw NNLS".into(),
        (None, method) => format!("raw {}", method.name()),
    };
    let has_truth = !stage.own.entry.document.truth.is_empty();
    let items: [(bool, &str, Sample); 7] = [
        (true, "data", &line(palette.data)),
        (true, "fit", &line(palette.fit)),
        (true, "baseline", &dashed),
        (true, "peak", &|at| Shape::circle_filled(at, 3.0, palette.accent)),
        (has_truth, "truth", &|at| diamond_shape(at, palette.truth)),
        (stage.layers.spikes, &raw, &bar),
        (stage.layers.spikes, "rejected", &|at| {
            Shape::circle_stroke(at, 2.6, (1.0, palette.baseline))
        }),
    ];
    for (_, name, sample) in items.into_iter().filter(|(is_drawn, ..)| *is_drawn) {
        let text = painter.layout_no_wrap(name.into(), PLOT_FONT, palette.weak);
        let start = room.left_center() + vec2(SAMPLE_WIDTH + 4.0, -text.size().y / 2.0);
        if start.x + text.size().x > room.right() {
            break;
        }
        painter.add(sample(room.left_center() + vec2(SAMPLE_WIDTH / 2.0, 0.0)));
        room.min.x = start.x + text.size().x + 12.0;
        painter.galley(start, text, palette.weak);
    }
}

fn diamond_shape(at: Pos2, colour: egui::Color32) -> Shape {
    let corners = [(0.0, -6.0), (6.0, 0.0), (0.0, 6.0), (-6.0, 0.0)];
    Shape::closed_line(corners.map(|(x, y)| at + vec2(x, y)).to_vec(), (1.2, colour))
}
