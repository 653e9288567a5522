//! The help sheet.

use egui::Ui;

use super::{buttons, cancel_button, modal};
use crate::app::shortcuts;

const WIDTH: f32 = 770.0;

const GESTURES: [(&str, &str); 12] = [
    ("Scroll", "Zoom x; y follows"),
    ("Scroll on the y axis", "Zoom y"),
    ("Drag", "Pan"),
    ("Right-drag", "Zoom to a box"),
    ("Double-click", "Show everything"),
    ("Click a peak", "Select it"),
    ("Ctrl-click", "Select several"),
    ("Drag a peak's dot", "Move and lock it"),
    ("Right-click", "More to do here"),
    ("Drop files", "Open them"),
    ("Alt+F, E, V, H", "Open a menu"),
    ("Paste", "Open copied columns"),
];

/// Returns whether it was closed.
pub(super) fn show(ui: &Ui) -> bool {
    let key = |shortcut: &shortcuts::Shortcut| (ui.format_shortcut(&shortcut.keys), shortcut.label);
    let keys: Vec<_> = shortcuts::ALL.iter().map(key).collect();
    let gestures = GESTURES.map(|(gesture, effect)| (gesture.to_owned(), effect));
    let (first, second) = keys.split_at(keys.len().div_ceil(2));
    modal(ui, "Mouse and keys", WIDTH, |ui| {
        ui.spacing_mut().interact_size.y = 18.0;
        ui.horizontal_top(|ui| {
            for (column, rows) in [&gestures[..], first, second].into_iter().enumerate() {
                egui::Grid::new(column).spacing([14.0, 1.0]).show(ui, |ui| {
                    for (input, effect) in rows {
                        ui.weak(input);
                        ui.label(effect.trim_end_matches('…'));
                        ui.end_row();
                    }
                });
                ui.add_space(24.0);
            }
        });
        buttons(ui, |ui| {
            cancel_button(ui, "Close");
            ui.weak(concat!("Unsmear ", env!("CARGO_PKG_VERSION")));
        });
    })
}
