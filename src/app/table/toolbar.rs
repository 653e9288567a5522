//! The line above the table: its two tabs, and what can be done to the selection.

use egui::{Align, Button, Layout, Ui};

use crate::app::folds::Fold;
use crate::app::icons::{self, IconButton};
use crate::app::{Action, Focus, Scene, peak_menu, shortcuts};
use crate::project::session::FitState;
use crate::words::counted;

const COPY: IconButton = IconButton {
    icon: icons::COPY,
    name: "Copy",
    help: "Copy the selected rows, or else all, for a spreadsheet",
};
const LOCK: IconButton = IconButton {
    icon: icons::LOCK,
    name: "Lock…",
    help: "Hold the selected peak's position or width at a value",
};

pub(super) fn show(
    ui: &mut Ui,
    scene: Scene,
    focus: &Focus,
    is_open: bool,
    shows_given: &mut bool,
    actions: &mut Vec<Action>,
) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        let (icon, name) = if is_open {
            (icons::FOLD, "Fold the table away")
        } else {
            (icons::UNFOLD, "Show the table")
        };
        let fold = IconButton { icon, name, help: "The plots get its room." }.show(ui, false, None);
        actions.extend(fold.clicked().then_some(Action::Unfold(Fold::Table, !is_open)));
        let found = match (scene.fitted, scene.state) {
            (Some(fitted), _) => counted(fitted.peaks().len(), "peak"),
            (None, FitState::Busy(_)) => "Looking for peaks…".into(),
            (None, _) => "No peak list".into(),
        };
        let given = match scene.settings().peaks.len() {
            0 => "Given peaks".into(),
            count => format!("Given peaks: {count}"),
        };
        for (is_given, title, help) in [
            (false, found, "The peak list"),
            (true, given, "Peaks that are always fitted, with bounds and ties"),
        ] {
            if ui
                .add(Button::new(title).selected(is_open && *shows_given == is_given))
                .on_hover_text(help)
                .clicked()
            {
                *shows_given = is_given;
                actions.push(Action::Unfold(Fold::Table, true));
            }
        }
        if !*shows_given {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                corrections(ui, scene, focus, actions)
            });
        }
    });
}

/// From right to left.
fn corrections(ui: &mut Ui, scene: Scene, focus: &Focus, actions: &mut Vec<Action>) {
    let (Some(fitted), count) = (scene.fitted, focus.selected().len()) else { return };
    let buttons = [
        (
            shortcuts::DELETE,
            icons::DELETE,
            count > 0,
            "Take the selected rows off the list; no other row changes",
        ),
        (
            shortcuts::MERGE,
            icons::MERGE,
            count > 1,
            "Make one row of several, with their whole area; Ctrl-click selects them",
        ),
        (shortcuts::SPLIT, icons::SPLIT, count == 1, "Make two peaks of the selected one"),
        (shortcuts::RENAME, icons::NAME, count == 1, "Name the selected peak"),
    ]
    .map(|(shortcut, icon, is_enabled, help)| {
        (IconButton { icon, name: shortcut.label, help }, is_enabled, shortcut.action)
    });
    let all = buttons.iter().map(|button| button.0).chain([COPY, LOCK]);
    let is_named =
        all.map(|button| button.width(ui, true)).sum::<f32>() + 16.0 <= ui.available_width();
    actions.extend(COPY.show(ui, is_named, None).clicked().then_some(Action::CopyPeaks));
    ui.add_space(8.0);
    for (button, is_enabled, action) in buttons {
        actions.extend(button.enabled(ui, is_named, is_enabled).clicked().then(action));
    }
    let lock = LOCK.enabled(ui, is_named, count == 1);
    if let &[index] = focus.selected() {
        egui::Popup::from_toggle_button_response(&lock)
            .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
            .show(|ui| peak_menu::locks(ui, scene, fitted, index, true, actions));
    }
}
