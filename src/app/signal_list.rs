//! The list of open signals, each with its state.

use egui::{Align, Color32, Label, Layout, RichText, Sense, Ui, UiBuilder, vec2};

use super::theme::Palette;
use super::widgets::{close_button, elided, sentence, short_names};
use super::{Action, Scene, menu};
use crate::project::session::{Command, FitState, Fitter, Workbook};
use crate::words::counted;

const ROW_HEIGHT: f32 = 42.0;

pub(super) fn show(
    ui: &mut Ui,
    book: &Workbook,
    fitter: &Fitter,
    overlay: &mut bool,
    actions: &mut Vec<Action>,
) {
    let Some(shown) = book.shown().map(|entry| entry.id) else { return };
    egui::Panel::bottom("all signals").frame(egui::Frame::NONE).show(ui, |ui| {
        ui.add_space(8.0);
        ui.checkbox(overlay, "Overlay").on_hover_text("Draw the other signals behind this one");
        ui.vertical_centered_justified(|ui| {
            if ui
                .button("Series and calibration")
                .on_hover_text("Follow the peaks from run to run, and turn areas into amounts")
                .clicked()
            {
                actions.push(Action::ShowSeries(true));
            }
            let share = ui.button("Apply settings to all");
            if share.on_hover_text("Give every signal the settings of this one").clicked() {
                actions.push(Action::Apply(Command::ShareSettings(shown)));
            }
            ui.menu_button("Export one table", |ui| menu::all_signals(ui, actions));
        });
    });
    let entries = book.entries();
    ui.weak(format!(" {}", counted(entries.len(), "signal")));
    ui.spacing_mut().item_spacing.y = 2.0;
    let names =
        short_names(&entries.iter().map(|entry| &entry.document.name[..]).collect::<Vec<_>>());
    let area = egui::ScrollArea::vertical().auto_shrink(false);
    area.show_rows(ui, ROW_HEIGHT, entries.len(), |ui, rows| {
        for index in rows {
            let is_shown = entries[index].id == shown;
            let swatch = (*overlay && !is_shown).then(|| Palette::of(ui).overlay(index));
            row(ui, Scene::own(&entries[index], fitter), names[index], is_shown, swatch, actions);
        }
    });
}

fn row(
    ui: &mut Ui,
    scene: Scene,
    short_name: &str,
    is_shown: bool,
    swatch: Option<Color32>,
    actions: &mut Vec<Action>,
) {
    let (palette, name) = (Palette::of(ui), &scene.entry.document.name);
    let size = vec2(ui.available_width(), ROW_HEIGHT);
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| egui::WidgetInfo::selected(egui::Role::Button, true, is_shown, name));
    let is_hovered = ui.rect_contains_pointer(rect) || response.has_focus();
    if is_shown || is_hovered {
        let fill = if is_shown { ui.visuals().selection.bg_fill } else { palette.control };
        ui.painter().rect_filled(rect, 6, fill);
    }
    if let Some(colour) = swatch {
        ui.painter().vline(rect.left() + 3.0, rect.y_range().shrink(8.0), (3.0, colour));
    }
    let mut inner = rect.shrink2(vec2(10.0, 5.0));
    if is_hovered {
        let layout = Layout::right_to_left(Align::Center);
        let mut corner = ui.new_child(UiBuilder::new().max_rect(rect.shrink(4.0)).layout(layout));
        let close = close_button(&mut corner, &format!("Close {name}"));
        if close.clicked() {
            actions.push(Action::Apply(Command::Remove(scene.entry.id)));
        }
        inner.max.x = close.rect.left();
    }
    let mut text = ui.new_child(UiBuilder::new().max_rect(inner));
    text.add(Label::new(elided(ui, short_name, inner.width())).truncate());
    text.add(Label::new(state(scene, palette).small()).truncate());
    if response.clicked() {
        actions.push(Action::Show(scene.entry.id));
    }
    response.on_hover_text(match scene.state {
        FitState::Failed(error) => format!("{name}\n{}", sentence(error)),
        _ => name.clone(),
    });
}

fn state(scene: Scene, palette: &Palette) -> RichText {
    match (scene.state, scene.fitted) {
        (FitState::Failed(_), _) => RichText::new("✕ no fit").color(palette.error),
        (FitState::Cancelled, _) => RichText::new("cancelled").weak(),
        (FitState::Busy(_), _) | (_, None) => RichText::new("fitting…").weak(),
        (FitState::Done, Some(fitted)) => {
            let mut text = counted(fitted.peaks().len(), "peak");
            if scene.entry.document.edits != Default::default() {
                text += ", edited";
            }
            if fitted.fit.warnings().is_empty() {
                RichText::new(text).weak()
            } else {
                RichText::new(format!("{text} ⚠")).color(palette.caution)
            }
        }
    }
}
