//! The names, scales and calibration of the axes.

use egui::{Button, Ui};

use super::{half, row};
use crate::app::theme::Palette;
use crate::app::widgets::{
    close_button, note, number, optional_choice, optional_number, sentence, text_field,
};
use crate::app::{Action, Focus, Scene};
use crate::axes::KnownLine;
use crate::export::{axis_label, significant};
use crate::import::Conversion;
use crate::project::session::Command;
use crate::signal::{Axis, Excitation};

const LABEL: &str = "What the file holds, as a name and its unit: Wavelength (nm).";
const SCALE: &str = "Converts x. Heights stay; areas and widths come in the new unit.";
const EXCITATION: &str = "What the conversion needs: the laser in nm, the beam in Å, the photons in eV or the magnet in MHz.";
const LINE: &str = "Where a peak stands without calibration, and where it belongs.";

pub(super) fn show(ui: &mut Ui, scene: Scene, focus: &Focus, actions: &mut Vec<Action>) {
    let (mut axes, file) = (scene.settings().axes.clone(), &scene.entry.document.as_read().about);
    label(ui, "x label", &mut axes.x_label, &file.x_axis);
    label(ui, "y label", &mut axes.y_label, &file.y_axis);
    row(ui, "Show x as", SCALE, |ui, width| {
        optional_choice(ui, "Show x as", &mut axes.x_as, ["as read"; 2], width)
    });
    let stated = match file.excitation {
        Excitation::Unknown => "not in the file".into(),
        Excitation::Laser { nanometres } => format!("{} nm", significant(nanometres, 6)),
        Excitation::Beam { angstroms } => format!("{} Å", significant(angstroms, 6)),
        Excitation::Photons { electronvolts } => format!("{} eV", significant(electronvolts, 6)),
        Excitation::Magnet { megahertz, .. } => format!("{} MHz", significant(megahertz, 6)),
    };
    row(ui, "Excitation", EXCITATION, |ui, width| {
        optional_number(ui, "Excitation", &mut axes.excitation, &stated, width);
    });
    let mut count = 0;
    axes.lines.retain_mut(|line| {
        let mut is_kept = true;
        count += 1;
        row(ui, "Known line", LINE, |ui, width| {
            number(ui, &format!("Line {count} seen at"), &mut line.seen, half(ui, width));
            number(ui, &format!("Line {count} belongs at"), &mut line.known, half(ui, width));
            is_kept = !close_button(ui, &format!("Remove line {count}")).clicked();
        });
        is_kept
    });
    let selected = match (scene.fitted, focus.selected()) {
        (Some(fitted), &[index]) => Some(fitted.peaks()[index].position),
        _ => None,
    };
    let add =
        ui.add_enabled(selected.is_some(), Button::new("Use the selected peak as a known line"));
    if let Some(known) = selected.filter(|_| add.clicked()) {
        let shown = Conversion::new(file, &scene.settings().axes)
            .ok()
            .filter(|_| scene.entry.axes_fault.is_none());
        axes.lines.push(KnownLine { seen: shown.map_or(known, |shown| shown.seen(known)), known });
    }
    note(
        ui,
        "Then type where it belongs, on the right. One line sets a reference; more calibrate x.",
    );
    ui.checkbox(&mut axes.absorbance, "Transmittance to absorbance");
    if let Some(fault) = &scene.entry.axes_fault {
        ui.colored_label(Palette::of(ui).error, sentence(fault));
    }
    if axes != scene.settings().axes {
        actions.push(Action::Apply(Command::SetAxes(scene.entry.id, Box::new(axes))));
    }
}

fn label(ui: &mut Ui, name: &str, label: &mut Option<String>, file: &Axis) {
    row(ui, name, LABEL, |ui, width| {
        let (shown, hint) = (label.clone().unwrap_or_default(), axis_label(file, "Name (unit)"));
        if let (_, Some(typed)) = text_field(ui, name, &shown, &hint, width) {
            *label = Some(typed.trim().to_owned()).filter(|typed| !typed.is_empty());
        }
    });
}
