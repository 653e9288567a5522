//! What can be done at a place on the plots.

use egui::Ui;

use super::picking::POINTER_REACH;
use super::spans::tidy;
use crate::app::{Action, Scene, shortcuts};
use crate::deconvolve::{Interval, hump_around};
use crate::project::session::Correction;

/// The stretch of the baseline's hump at `x`, which may once have been a peak.
pub(super) fn hump_at(scene: Scene, x: f64) -> Option<Interval> {
    let former = scene.entry.document.edits.in_baseline.iter().find(|one| one.contains(x));
    former.copied().or_else(|| hump_around(&scene.fitted?.fit, x))
}

/// The menu that a right click beside the peaks opens.
pub(super) fn show(ui: &mut Ui, scene: Scene, x: f64, x_per_point: f64, actions: &mut Vec<Action>) {
    if ui.button("Add a peak here").clicked() {
        actions.push(Action::Correct(Correction::Add(x)));
    }
    if let Some(hump) = hump_at(scene, x)
        && ui.button("Make this hump a peak").clicked()
    {
        actions.push(Action::Correct(Correction::HumpToPeak(hump)));
    }
    let reach = f64::from(POINTER_REACH) * x_per_point;
    if scene.settings().anchors.iter().all(|anchor| (anchor - x).abs() > reach)
        && ui.button("Anchor the baseline here").clicked()
    {
        actions.push(scene.changed(|settings| settings.anchors.push(tidy(x, x_per_point))));
    }
    let edits = &scene.entry.document.edits;
    let mut removed = edits.hidden.iter().chain(&edits.removed);
    if let Some(gone) = removed.find(|gone| gone.low - reach <= x && x <= gone.high + reach)
        && ui.button("Bring back the deleted peak").clicked()
    {
        let middle = gone.low.midpoint(gone.high);
        actions.push(Action::Correct(Correction::Revert(Interval::new(middle, middle))));
    }
    if scene.settings().exclude.iter().any(|gap| gap.contains(x))
        && ui.button("Fit this stretch again").clicked()
    {
        actions.push(scene.changed(|settings| settings.exclude.retain(|gap| !gap.contains(x))));
    }
    if scene.settings().range.is_some() && ui.button("Fit the whole signal").clicked() {
        actions.push(scene.changed(|settings| settings.range = None));
    }
    shortcuts::RESET_VIEW.item(ui, true, actions);
}
