//! The line above the table: the count, and what can be done to the selection.

use egui::{Align, Layout, Ui};

use crate::app::widgets::quiet;
use crate::app::{Action, Focus, Scene, peak_menu, shortcuts};
use crate::project::session::FitState;
use crate::words::counted;

pub(super) fn show(ui: &mut Ui, scene: Scene, focus: &Focus, actions: &mut Vec<Action>) {
    ui.horizontal(|ui| {
        let count = focus.selected().len();
        ui.label(match (scene.fitted, scene.state) {
            (Some(fitted), _) => counted(fitted.peaks().len(), "peak"),
            (None, FitState::Busy(_)) => "Looking for peaks…".into(),
            (None, _) => "No peak list".into(),
        });
        let Some(fitted) = scene.fitted else { return };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let copy = "Copy the selected rows, or else all, for a spreadsheet";
            if ui.add(quiet("Copy")).on_hover_text(copy).clicked() {
                actions.push(Action::CopyPeaks);
            }
            ui.separator();
            for (shortcut, is_enabled, help) in [
                (
                    shortcuts::DELETE,
                    count > 0,
                    "Take the selected rows off the list; no other row changes",
                ),
                (
                    shortcuts::MERGE,
                    count > 1,
                    "Make one row of several, with their whole area; Ctrl-click selects them",
                ),
                (shortcuts::SPLIT, count == 1, "Make two peaks of the selected one"),
                (shortcuts::RENAME, count == 1, "Name the selected peak"),
            ] {
                let button = ui.add_enabled(is_enabled, quiet(shortcut.label));
                if button.on_hover_text(help).on_disabled_hover_text(help).clicked() {
                    actions.push((shortcut.action)());
                }
            }
            let help = "Hold the selected peak's position or width at a value";
            let lock = ui.add_enabled(count == 1, quiet("Lock…")).on_disabled_hover_text(help);
            if let &[index] = focus.selected() {
                egui::Popup::from_toggle_button_response(&lock.on_hover_text(help))
                    .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
                    .show(|ui| peak_menu::locks(ui, scene, fitted, index, true, actions));
            }
        });
    });
}
