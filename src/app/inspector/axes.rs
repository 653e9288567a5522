//! The names, scales and calibration of the axes.

use egui::{Button, Ui};

use super::{half, row};
use crate::app::theme::Palette;
use crate::app::widgets::{
    close_button, drop_down, note, number, optional_number, sentence, text_field,
};
use crate::app::{Action, Focus, Scene};
use crate::axes::{Axes, KnownLine, Scale};
use crate::choice::Choice;
use crate::deconvolve::Polarity;
use crate::export::{axis_label, significant};
use crate::import::Conversion;
use crate::project::session::Command;
use crate::signal::{Axis, Excitation, SignalKind};

const AS_READ: &str = "in the file";

const LABEL: &str = "What the file holds, as a name and its unit: Wavelength (nm).";
const SCALE: &str = "Converts x. Heights stay; areas and widths come in the new unit.";
const EXCITATION: &str = "What the conversion needs: the laser in nm, the beam in Å, the photons in eV or the magnet in MHz.";
const LINE: &str = "Where a peak stands without calibration, and where it belongs.";

pub(super) fn show(ui: &mut Ui, scene: Scene, focus: &Focus, actions: &mut Vec<Action>) {
    let (mut axes, file) = (scene.settings().axes.clone(), &scene.entry.document.as_read().about);
    label(ui, "x label", &mut axes.x_label, &file.x_axis);
    label(ui, "y label", &mut axes.y_label, &file.y_axis);
    let (own, mut scales) = Conversion::scales(file, axes.x_label.as_deref()).unzip();
    // The file's own scale is listed only if its unit differs, as ms do from s.
    let differs = |&scale: &Scale| {
        let on = |x_as| Conversion::new(file, &Axes { x_as, ..axes.clone() }).map(|to| to.x(1.0));
        Some(scale) != own || on(Some(scale)) != on(None)
    };
    scales.iter_mut().for_each(|scales| scales.retain(differs));
    if scales.is_some() || axes.x_as.is_some() {
        row(ui, "Show x as", SCALE, |ui, width| {
            drop_down(ui, "Show x as", axes.x_as.map_or(AS_READ, Choice::title), width, |ui| {
                ui.selectable_value(&mut axes.x_as, None, AS_READ);
                for &scale in scales.iter().flatten() {
                    ui.selectable_value(&mut axes.x_as, Some(scale), scale.title())
                        .on_hover_text(scale.help());
                }
            });
        });
    } else {
        note(ui, "To convert x, say what it is under “x label”, as in Wavelength (nm).");
    }
    let stated = match file.excitation {
        Excitation::Unknown => "not in the file".into(),
        Excitation::Laser { nanometres } => format!("{} nm", significant(nanometres, 6)),
        Excitation::Beam { angstroms } => format!("{} Å", significant(angstroms, 6)),
        Excitation::Photons { electronvolts } => format!("{} eV", significant(electronvolts, 6)),
        Excitation::Magnet { megahertz, .. } => format!("{} MHz", significant(megahertz, 6)),
    };
    if own.is_some_and(|own| !matches!(own, Scale::Seconds | Scale::Minutes))
        || axes.excitation.is_some()
    {
        row(ui, "Excitation", EXCITATION, |ui, width| {
            optional_number(ui, "Excitation", &mut axes.excitation, &stated, width);
        });
    }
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
    let points_down = scene.found().is_some_and(|found| found.polarity == Polarity::Down);
    if axes.absorbance || points_down || scene.about().kind == SignalKind::Transmittance {
        ui.checkbox(&mut axes.absorbance, "Transmittance to absorbance");
    }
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
