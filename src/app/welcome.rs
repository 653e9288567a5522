//! The empty window: the ways in.

use std::path::PathBuf;

use egui::{Align, Align2, FontId, Layout, RichText, Sense, Stroke, StrokeKind, Ui, vec2};

use super::action::{Action, Departure, Purpose};
use super::theme::{self, Palette};
use super::widgets::{file_name, note, primary};
use crate::import::Selection;
use crate::project::session::Source;
use crate::samples::{self, Sample};
use crate::study::Simulation;

const WIDTH: f32 = 640.0;
/// About the height of the content, to centre it by.
const HEIGHT: f32 = 460.0;
const MOST_RECENT_SHOWN: usize = 4;

pub(super) fn open_example(sample: &Sample) -> Action {
    let source = Source::Example { name: sample.file_name, bytes: sample.bytes };
    Action::Read(vec![(source, Selection::default())])
}

pub(super) const SERIES_TITLE: &str = "Calibration: five standards and two drinks";

pub(super) fn open_series() -> Action {
    Action::Leave(Departure::OpenCalibrationExample)
}

pub(super) fn show(ui: &mut Ui, recent: &[PathBuf], actions: &mut Vec<Action>) {
    let above = ((ui.available_height() - HEIGHT) * 0.4).max(0.0);
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.add_space(above);
        ui.vertical_centered(|ui| {
            ui.set_max_width(WIDTH);
            icon(ui);
            ui.label(RichText::new("Unsmear").size(26.0));
            ui.weak("Drop in a signal. Get its peaks, with error bars and nothing to tune.");
            ui.add_space(12.0);
            invitation(ui, actions);
            ui.add_space(12.0);
            ui.with_layout(Layout::top_down(Align::Min), |ui| {
                examples(ui, actions);
                ui.add_space(6.0);
                if ui.link(SERIES_TITLE).clicked() {
                    actions.push(open_series());
                }
                if ui.link("Simulate a signal: could I resolve two peaks at my noise?").clicked() {
                    actions.push(Action::NewSimulation(Simulation::default()));
                }
                recent_files(ui, recent, actions);
            });
        });
    });
}

fn icon(ui: &mut Ui) {
    let id = egui::Id::unique("icon");
    let texture = ui.data(|data| data.get_temp::<egui::TextureHandle>(id)).unwrap_or_else(|| {
        let icon = eframe::icon_data::from_png_bytes(theme::ICON).unwrap_or_default();
        let smooth =
            egui::TextureOptions::LINEAR.with_mipmap_mode(Some(egui::TextureFilter::Linear));
        let texture = ui.load_texture("icon", egui::ColorImage::from(icon), smooth);
        ui.data_mut(|data| data.insert_temp(id, texture.clone()));
        texture
    });
    ui.add(egui::Image::new((texture.id(), vec2(60.0, 60.0))).alt_text("Unsmear's icon"));
}

fn invitation(ui: &mut Ui, actions: &mut Vec<Action>) {
    let palette = Palette::of(ui);
    let frame = egui::Frame::new().fill(palette.panel).stroke(Stroke::new(1.0, palette.rule));
    frame.corner_radius(10).inner_margin(18).show(ui, |ui| {
        ui.set_width(ui.available_width());
        if ui.add(primary(ui, "Open a file…").min_size(vec2(150.0, 32.0))).clicked() {
            actions.push(Action::AskFor(Purpose::Open));
        }
        ui.label("or drop files here, or paste columns of numbers");
        note(ui, "Text tables, Excel, recordings, and instruments' own files");
    });
}

fn examples(ui: &mut Ui, actions: &mut Vec<Action>) {
    ui.weak("Or try an example");
    let width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
    for pair in samples::ALL.chunks(2) {
        ui.horizontal(|ui| {
            for sample in pair {
                if card(ui, sample, width).clicked() {
                    actions.push(open_example(sample));
                }
            }
        });
    }
}

fn card(ui: &mut Ui, sample: &Sample, width: f32) -> egui::Response {
    let palette = Palette::of(ui);
    let (rect, response) = ui.allocate_exact_size(vec2(width, 56.0), Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, sample.title));
    let (fill, edge) = if response.hovered() || response.has_focus() {
        (palette.tint(palette.accent), palette.accent)
    } else {
        (palette.paper, palette.rule)
    };
    let (painter, inner) = (ui.painter_at(rect), rect.shrink2(vec2(12.0, 10.0)));
    painter.rect(rect, 8, fill, Stroke::new(1.0, edge), StrokeKind::Inside);
    let font = FontId::proportional(13.0);
    let title = painter.text(inner.min, Align2::LEFT_TOP, sample.title, font, palette.accent);
    let blurb = painter.layout(sample.blurb.into(), theme::PLOT_FONT, palette.weak, inner.width());
    painter.galley(title.left_bottom() + vec2(0.0, 5.0), blurb, palette.weak);
    response.on_hover_cursor(egui::CursorIcon::PointingHand)
}

fn recent_files(ui: &mut Ui, recent: &[PathBuf], actions: &mut Vec<Action>) {
    if recent.is_empty() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 16.0;
        ui.weak("Recent");
        for path in recent.iter().take(MOST_RECENT_SHOWN) {
            if ui.link(file_name(path)).on_hover_text(path.display().to_string()).clicked() {
                actions.push(Action::UseFiles(Purpose::Open, vec![path.clone()]));
            }
        }
    });
}

/// Covers the window while files are dragged over it.
pub(super) fn drop_hint(ui: &Ui) {
    if ui.input(|input| input.raw.hovered_files.is_empty()) {
        return;
    }
    let palette = Palette::of(ui);
    let layer = egui::LayerId::new(egui::Order::Foreground, egui::Id::unique("drop"));
    let (painter, rect) = (ui.layer_painter(layer), ui.content_rect().shrink(12.0));
    let (fill, edge) = (palette.tint(palette.accent), Stroke::new(2.0, palette.accent));
    painter.rect(rect, 12, fill.gamma_multiply(0.92), edge, StrokeKind::Inside);
    let font = FontId::proportional(22.0);
    painter.text(rect.center(), Align2::CENTER_CENTER, "Drop to open", font, palette.accent);
}
