//! The panel on the right: settings, the threshold, the PSF, the estimator and diagnostics.

mod axes;
mod constraints;
pub(super) mod derived;
mod diagnostics;

mod integration;
mod psf;
mod settings;
mod simulator;
mod threshold;

use egui::{Align, Layout, Ui};

pub(super) use diagnostics::Diagnosis;

use super::{Action, Focus, Scene};
use crate::deconvolve::Estimator;
use crate::project::session::Origin;

const LABEL_WIDTH: f32 = 80.0;
/// Kept free at the end of a row for a pin or a cross.
const BUTTON_WIDTH: f32 = 28.0;

pub(super) fn show(
    ui: &mut Ui,
    scene: Scene,
    rival: Option<Estimator>,
    diagnosis: Diagnosis,
    focus: &Focus,
    actions: &mut Vec<Action>,
) {
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        // A draft that was typed for one signal must not reach another.
        ui.push_id(scene.entry.id, |ui| {
            if let Origin::Simulated(simulation) = &scene.entry.origin {
                section(ui, "Simulation", true, |ui| {
                    simulator::show(ui, scene, simulation, actions)
                });
            }
            section(ui, "Settings", true, |ui| settings::show(ui, scene, actions));
            section(ui, "Threshold", true, |ui| threshold::show(ui, scene, actions));
            section(ui, "Axes", false, |ui| axes::show(ui, scene, focus, actions));
            section(ui, "Multiplet and baseline", false, |ui| {
                constraints::show(ui, scene, actions)
            });
            section(ui, "Integration by hand", false, |ui| integration::show(ui, scene, actions));

            section(ui, "Derived results", !scene.settings().derived.is_empty(), |ui| {
                derived::show(ui, scene, actions)
            });

            section(ui, "Peak shape (PSF)", false, |ui| psf::show(ui, scene, focus, actions));
            section(ui, "Estimator", false, |ui| settings::estimator(ui, scene, rival, actions));
            section(ui, "Diagnostics", false, |ui| {
                diagnostics::show(ui, scene, diagnosis, actions)
            });
        });
    });
}

pub(super) fn section(ui: &mut Ui, title: &str, starts_open: bool, body: impl FnOnce(&mut Ui)) {
    use egui::collapsing_header::CollapsingState;
    ui.spacing_mut().item_spacing.y = 0.0;
    egui::Frame::new().inner_margin(egui::Margin::symmetric(12, 6)).show(ui, |ui| {
        ui.spacing_mut().item_spacing = egui::vec2(4.0, 5.0);
        let id = egui::Id::unique(("section", title));
        let mut state = CollapsingState::load_with_default_open(ui, id, starts_open);
        let size = egui::vec2(ui.available_width(), ui.spacing().interact_size.y);
        let (rect, header) = ui.allocate_exact_size(size, egui::Sense::click());
        header.widget_info(|| {
            egui::WidgetInfo::selected(egui::Role::DisclosureTriangle, true, state.is_open(), title)
        });
        let palette = super::theme::Palette::of(ui);
        let colour =
            if header.hovered() || header.has_focus() { palette.accent } else { palette.text };
        let (font, arrow) =
            (egui::FontId::proportional(13.5), if state.is_open() { "▾" } else { "▸" });
        ui.painter().text(
            rect.left_center(),
            egui::Align2::LEFT_CENTER,
            title,
            font.clone(),
            colour,
        );
        let corner = rect.right_center() - egui::vec2(12.0, 0.0);
        ui.painter().text(corner, egui::Align2::CENTER_CENTER, arrow, font, palette.weak);
        if header.clicked() {
            state.toggle(ui);
        }
        state.show_body_unindented(ui, |ui| {
            body(ui);
            ui.add_space(4.0);
        });
    });
    ui.add(egui::Separator::default().spacing(1.0));
}

/// A name with its help, then controls, which are told how wide they may be.
pub(super) fn row(ui: &mut Ui, name: &str, help: &str, controls: impl FnOnce(&mut Ui, f32)) {
    ui.horizontal(|ui| {
        let size = egui::vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            ui.label(name).on_hover_text(help);
        });
        let width = ui.available_width() - BUTTON_WIDTH;
        controls(ui, width);
    });
}

/// The width of each of two fields that share `width`.
pub(super) fn half(ui: &Ui, width: f32) -> f32 {
    (width - ui.spacing().item_spacing.x) / 2.0
}
