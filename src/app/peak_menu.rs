//! What can be done to the selected peaks, alike from the plots, the table and the Edit menu.

use egui::Ui;

use super::{Action, Focus, Scene, shortcuts, widgets};
use crate::deconvolve::Interval;
use crate::project::session::{Correction, Fitted, placed_for};

const FIELD_WIDTH: f32 = 120.0;

pub(super) fn items(ui: &mut Ui, focus: &Focus, actions: &mut Vec<Action>) {
    let count = focus.selected().len();
    shortcuts::RENAME.item(ui, count == 1, actions);
    shortcuts::SPLIT.item(ui, count == 1, actions);
    shortcuts::MERGE.item(ui, count > 1, actions);
    shortcuts::DELETE.item(ui, count > 0, actions);
    shortcuts::REFIT_WITHOUT.item(ui, count > 0, actions);
    shortcuts::TO_BASELINE.item(ui, count > 0, actions);
    let take = ui.add_enabled(count == 1, egui::Button::new("Use as the PSF"));
    if take.on_hover_text("Fit every peak with the measured shape of this one").clicked() {
        actions.extend(focus.selected().first().map(|&index| Action::TakePsfFromPeak(index)));
    }
}

/// The menu that a right click on a peak opens.
pub(super) fn context(ui: &mut Ui, scene: Scene, focus: &Focus, actions: &mut Vec<Action>) {
    items(widgets::roomy(ui), focus, actions);
    shortcuts::ZOOM_TO_PEAK.item(ui, true, actions);
    if let (Some(fitted), &[index]) = (scene.fitted, focus.selected()) {
        ui.separator();
        locks(ui, scene, fitted, index, false, actions);
    }
}

/// A check box for each lock and, if `has_fields`, the value that it holds.
pub(super) fn locks(
    ui: &mut Ui,
    scene: Scene,
    fitted: &Fitted,
    index: usize,
    has_fields: bool,
    actions: &mut Vec<Action>,
) {
    let (peak, edits) = (&fitted.peaks()[index], &scene.entry.document.edits);
    let placed = placed_for(edits, peak).map(|placed| edits.placed[placed]);
    let locked_position = placed.filter(|p| p.position_locked).map(|p| p.position);
    let lock = |ui: &mut Ui, label: &str, locked: Option<f64>, fitted: f64| {
        let (mut value, mut is_locked) = (locked, locked.is_some());
        if ui.checkbox(&mut is_locked, label).changed() {
            value = is_locked.then_some(fitted);
        }
        if has_fields {
            let hint = crate::export::significant(fitted, 6);
            widgets::optional_number(ui, &format!("{label} at"), &mut value, &hint, FIELD_WIDTH);
        }
        ui.end_row();
        (value != locked).then_some(value)
    };
    egui::Grid::new("locks").spacing([12.0, 4.0]).show(ui, |ui| {
        if let Some(position) = lock(ui, "Lock position", locked_position, peak.position) {
            let unlock = Correction::UnlockPosition(index);
            actions.push(Action::Correct(position.map_or(unlock, |x| Correction::Move(index, x))));
        }
        if let Some(fwhm) = lock(ui, "Lock width", placed.and_then(|p| p.fwhm), peak.fwhm) {
            actions.push(Action::Correct(Correction::LockWidth(index, fwhm)));
        }
    });
    let revert = ui.add_enabled(placed.is_some(), egui::Button::new("Make automatic again"));
    if let (true, Some(placed)) = (revert.clicked(), placed) {
        let here = Interval::new(placed.position, placed.position);
        actions.push(Action::Correct(Correction::Revert(here)));
    }
}
