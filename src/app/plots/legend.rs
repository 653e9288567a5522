//! The line above each plot: what its strokes mean. A strip's line also folds it away.

use egui::{
    Align, Align2, Color32, Layout, Pos2, Rect, Response, RichText, Sense, Shape, Ui, UiBuilder,
    vec2,
};

use super::stage::{Pane, Stage};
use super::strips::raw_colour;
use crate::app::folds::Fold;
use crate::app::preferences::Layers;
use crate::app::theme::{PLOT_FONT, Palette};
use crate::app::{Action, Scene};
use crate::choice::Choice;
use crate::deconvolve::Flag;

pub(super) const HEIGHT: f32 = 18.0;
const SAMPLE_WIDTH: f32 = 14.0;

const SPIKES: &str = "Each possible peak, as tall as its significance: how much the fit needs it, in σ of the noise.";
const RESIDUAL: &str =
    "The data less the fit, in σ of the noise. Noise stays within the band for 19 samples in 20.";

/// A name, its help, and what draws its sample around a point.
type Item<'a> = (&'a str, &'a str, &'a dyn Fn(Pos2) -> Shape);

fn ends(at: Pos2) -> [Pos2; 2] {
    [-0.5, 0.5].map(|side| at + vec2(side * SAMPLE_WIDTH, 0.0))
}

fn line(colour: Color32, width: f32) -> impl Fn(Pos2) -> Shape {
    move |at| Shape::line_segment(ends(at), (width, colour))
}

fn block(colour: Color32, width: f32) -> impl Fn(Pos2) -> Shape {
    move |at| Shape::rect_filled(Rect::from_center_size(at, vec2(width, 10.0)), 0, colour)
}

/// As many as find room.
fn draw<'a>(ui: &Ui, mut room: Rect, items: impl IntoIterator<Item = Item<'a>>) {
    let (painter, colour) = (ui.painter(), Palette::of(ui).weak);
    for (name, help, sample) in items {
        let text = painter.layout_no_wrap(name.into(), PLOT_FONT, colour);
        let start = room.left_center() + vec2(SAMPLE_WIDTH + 4.0, -text.size().y / 2.0);
        let own = room.with_max_x(start.x + text.size().x);
        if own.right() > room.right() {
            break;
        }
        painter.add(sample(room.left_center() + vec2(SAMPLE_WIDTH / 2.0, 0.0)));
        painter.galley(start, text, colour);
        ui.interact(own, ui.make_persistent_id(("legend", name)), Sense::hover())
            .on_hover_text(help);
        room.min.x = own.right() + 12.0;
    }
}

/// A tool's `hint` takes the legend's place.
pub(super) fn of_signal(ui: &mut Ui, stage: &Stage, hint: Option<&str>, readout: Option<String>) {
    let palette = Palette::of(ui);
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 12.0), Sense::hover());
    let mut room = rect.expand2(vec2(-8.0, 2.0));
    if let Some(readout) = readout {
        room.max.x = ui
            .painter()
            .text(rect.right_center(), Align2::RIGHT_CENTER, readout, PLOT_FONT, palette.weak)
            .left()
            - 8.0;
    }
    if let Some(hint) = hint {
        ui.painter_at(room).text(
            room.left_center(),
            Align2::LEFT_CENTER,
            hint,
            PLOT_FONT,
            palette.accent,
        );
        return;
    }
    let fit = stage.own.fitted.map(|fitted| &fitted.fit);
    let has_doubts =
        fit.is_some_and(|fit| fit.doubts.iter().any(|doubt| !doubt.stretches.is_empty()));
    let has_poor =
        fit.is_some_and(|fit| fit.peaks.iter().any(|peak| peak.flags.contains(&Flag::PoorShape)));
    let dashed = |at| Shape::Vec(Shape::dashed_line(&ends(at), (1.2, palette.baseline), 5.0, 4.0));
    let diamond = |at: Pos2| {
        let corners = [(0.0, -6.0), (6.0, 0.0), (0.0, 6.0), (-6.0, 0.0)];
        Shape::closed_line(corners.map(|(x, y)| at + vec2(x, y)).to_vec(), (1.2, palette.truth))
    };
    let items: [(bool, Item); 7] = [
        (true, ("data", "The samples.", &line(palette.data, 1.6))),
        (true, ("fit", "The baseline and all peaks together.", &line(palette.fit, 1.6))),
        (true, ("baseline", "What lies under the peaks.", &dashed)),
        (
            true,
            ("peak", "The top of one peak, above the baseline.", &|at| {
                Shape::circle_filled(at, 3.0, palette.accent)
            }),
        ),
        (
            !stage.own.entry.document.truth.is_empty(),
            ("truth", "A peak that the simulation was made from.", &diamond),
        ),
        (
            has_doubts,
            (
                "in doubt",
                "A warning is about this stretch. Click its ⚠.",
                &block(palette.caution.gamma_multiply(0.25), SAMPLE_WIDTH),
            ),
        ),
        (
            has_poor,
            ("poor shape", Flag::PoorShape.help(), &line(palette.caution.gamma_multiply(0.6), 3.0)),
        ),
    ];
    draw(ui, room, items.into_iter().filter(|item| item.0).map(|item| item.1));
}

fn title(ui: &mut Ui, text: &str, help: &str) -> Response {
    ui.spacing_mut().interact_size.y = HEIGHT;
    ui.spacing_mut().button_padding = vec2(4.0, 0.0);
    ui.add(crate::app::widgets::quiet(RichText::new(text).font(PLOT_FONT))).on_hover_text(help)
}

/// A strip can be folded if this takes `actions`.
pub(super) fn of_strip(
    ui: &mut Ui,
    pane: Pane,
    scene: Scene,
    indent: f32,
    actions: Option<&mut Vec<Action>>,
) {
    let (fold, name, help) = match pane {
        Pane::Signal => return,
        Pane::Spikes => (Fold::Spikes, "Significance (σ)", SPIKES),
        Pane::Residual => (Fold::Residual, "Residual (σ)", RESIDUAL),
    };
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
    let rect = rect.with_min_x(rect.left() + indent - 4.0);
    let mut ui =
        ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::left_to_right(Align::Center)));
    let button =
        title(&mut ui, &format!("{}{name}", if actions.is_some() { "▾ " } else { "" }), help);
    actions.into_iter().for_each(|actions| {
        actions.extend(button.clicked().then_some(Action::Unfold(fold, false)))
    });
    let (palette, spikes) = (Palette::of(&ui), format!("{} spikes", scene.method.title()));
    let items: [Item; 4] = [
        (
            "threshold",
            "A candidate above this line is a peak. Drag it to move it.",
            &line(palette.fit, 1.4),
        ),
        ("peak", "A candidate that is on the list.", &|at| {
            Shape::circle_filled(at, 3.0, palette.accent)
        }),
        ("rejected", "A candidate that is under the threshold.", &|at| {
            Shape::circle_stroke(at, 2.6, (1.0, palette.baseline))
        }),
        (
            &spikes,
            "The heights that the estimator gave to the dictionary's PSFs, where they are not zero. Neighbouring spikes make one candidate, and share its significance.",
            &block(raw_colour(palette), 3.0),
        ),
    ];
    draw(
        &ui,
        rect.with_min_x(button.rect.right() + 12.0),
        items.into_iter().filter(|_| pane == Pane::Spikes),
    );
}

/// The strips that are folded, in the corner under the x axis.
pub(super) fn of_folded(ui: &mut Ui, room: Rect, layers: Layers, actions: &mut Vec<Action>) {
    let corner = UiBuilder::new().max_rect(room.with_min_y(room.bottom() - HEIGHT + 2.0));
    let mut ui = ui.new_child(corner.layout(Layout::right_to_left(Align::Center)));
    for (fold, name, help) in
        [(Fold::Residual, "▸ Residual", RESIDUAL), (Fold::Spikes, "▸ Spikes", SPIKES)]
    {
        if !fold.is_open(layers) && title(&mut ui, name, help).clicked() {
            actions.push(Action::Unfold(fold, true));
        }
    }
}
