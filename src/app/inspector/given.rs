//! The peaks that are always fitted, with their bounds, shapes and ties.

use egui::{RichText, Ui};

use super::{half, row};
use crate::app::widgets::{close_button, drop_down, note, number, optional_number, text_field};
use crate::app::{Action, Focus, Scene};
use crate::choice::Choice;
use crate::deconvolve::{GivenPeak, Interval, PeakTie, SPIN_ORBIT};
use crate::export::significant;
use crate::psf::Shape;

const WITHIN: &str =
    "Bounds on its position. Equal ends fix it; with none, it may move by half a width.";
const FWHM: &str = "Bounds on its full width at half maximum. Equal ends fix it.";
const TIE: &str = "Another given peak, which this one follows in position, area or width.";

pub(super) fn show(ui: &mut Ui, scene: Scene, focus: &Focus, actions: &mut Vec<Action>) {
    let mut settings = scene.settings().clone();
    let peaks = &mut settings.peaks;
    let mut removed = None;
    for index in 0..peaks.len() {
        if !ui.push_id(index, |ui| one(ui, peaks, index)).inner {
            removed = Some(index);
        }
    }
    if let Some(gone) = removed.map(|index| peaks.remove(index)) {
        peaks
            .iter_mut()
            .for_each(|peak| drop(peak.tie.take_if(|tie| Some(&tie.to) == gone.name.as_ref())));
    }
    if peaks.is_empty() {
        note(
            ui,
            "A given peak is always fitted, and may be bounded or tied to another. Saved settings then serve as a template.",
        );
    }
    ui.horizontal(|ui| {
        let selected = scene
            .fitted
            .into_iter()
            .flat_map(|fitted| focus.selected().iter().map(|&index| &fitted.peaks()[index]));
        let button =
            ui.add_enabled(!focus.selected().is_empty(), egui::Button::new("Give selected"));
        if button.on_hover_text("Make the selected peaks given ones").clicked() {
            for peak in selected.filter(|peak| !peak.flags.contains(&crate::Flag::Given)) {
                let digits = (peak.position.abs() / peak.fwhm).log10().max(0.0) as usize + 3;
                add(
                    peaks,
                    significant(peak.position, digits).parse().unwrap_or(peak.position),
                    peak.name.clone(),
                );
            }
        }
        let mut position = None;
        optional_number(
            ui,
            "New given peak",
            &mut position,
            "or type a position",
            ui.available_width(),
        );
        position.into_iter().for_each(|position| add(peaks, position, None));
    });
    settings.only_peaks &= !settings.peaks.is_empty();
    ui.add_enabled(
        !settings.peaks.is_empty(),
        egui::Checkbox::new(&mut settings.only_peaks, "List no others"),
    );
    if settings != *scene.settings() {
        actions.push(Action::SetSettings(Box::new(settings)));
    }
}

/// A tie needs a name, so each new peak gets one that is free.
fn add(peaks: &mut Vec<GivenPeak>, position: f64, name: Option<String>) {
    let mut names =
        name.into_iter().chain((peaks.len() + 1..).map(|number| format!("peak {number}")));
    let name = names.find(|name| peaks.iter().all(|peak| peak.name.as_ref() != Some(name)));
    peaks.push(GivenPeak { name, ..GivenPeak::at(position) });
}

/// Returns whether the peak is kept.
fn one(ui: &mut Ui, peaks: &mut [GivenPeak], index: usize) -> bool {
    let label = |what: &str| format!("{what} of given peak {}", index + 1);
    let (old, mut typed, mut is_kept) = (peaks[index].name.clone(), None, true);
    ui.horizontal(|ui| {
        let width = half(ui, ui.available_width() - super::BUTTON_WIDTH);
        typed = text_field(ui, &label("Name"), old.as_deref().unwrap_or_default(), "name", width).1;
        number(ui, &label("Position"), &mut peaks[index].position, width);
        is_kept = !close_button(ui, &format!("Remove given peak {}", index + 1)).clicked();
    });
    if let Some(new) = typed.map(|name| name.trim().to_owned()).filter(|name| !name.is_empty()) {
        let ties = peaks.iter_mut().filter_map(|peak| peak.tie.as_mut());
        ties.filter(|tie| Some(&tie.to) == old.as_ref()).for_each(|tie| tie.to.clone_from(&new));
        peaks[index].name = Some(new);
    }
    let others = peaks.iter().enumerate().filter(|pair| pair.0 != index);
    let leaders: Vec<String> = others.filter_map(|(_, peak)| peak.name.clone()).collect();
    let peak = &mut peaks[index];
    row(ui, "Within", WITHIN, |ui, width| bounds(ui, &label("Bounds"), &mut peak.within, width));
    row(ui, "FWHM", FWHM, |ui, width| bounds(ui, &label("FWHM"), &mut peak.fwhm, width));
    row(ui, "Shape", "A formula of its own.", |ui, width| {
        let shown =
            peak.shape.map_or(RichText::new("as the others").weak(), |shape| shape.name().into());
        drop_down(ui, &label("Shape"), shown, width, |ui| {
            ui.selectable_value(&mut peak.shape, None, "as the others");
            for &shape in Shape::ALL.iter().filter(|&&shape| shape != Shape::Learned) {
                ui.selectable_value(&mut peak.shape, Some(shape), shape.name())
                    .on_hover_text(shape.help());
            }
        });
    });
    if !leaders.is_empty() {
        tie(ui, &mut peak.tie, &leaders, &label);
    }
    ui.separator();
    is_kept
}

fn bounds(ui: &mut Ui, name: &str, bounds: &mut Option<Interval>, width: f32) {
    let open = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
    let typed = super::settings::stretch(ui, name, bounds.unwrap_or(open), width);
    *bounds = (typed != open).then_some(typed);
}

fn tie(ui: &mut Ui, tie: &mut Option<PeakTie>, leaders: &[String], label: &dyn Fn(&str) -> String) {
    row(ui, "Tied to", TIE, |ui, width| {
        let mut leader = tie.as_ref().map(|tie| tie.to.clone());
        drop_down(
            ui,
            &label("Tie"),
            leader.clone().map_or(RichText::new("none").weak(), RichText::new),
            width,
            |ui| {
                ui.selectable_value(&mut leader, None, "none");
                leaders.iter().for_each(|name| {
                    drop(ui.selectable_value(&mut leader, Some(name.clone()), name))
                });
            },
        );
        *tie = leader.map(|to| PeakTie { to, ..tie.take().unwrap_or(PeakTie::to("")) });
    });
    let Some(tie) = tie else { return };
    row(ui, "Distance", "Its position less the other's.", |ui, width| {
        optional_number(ui, &label("Distance"), &mut tie.distance, "free", width);
    });
    row(
        ui,
        "Area ratio",
        "Its area over the other's. The letters give the ratios of spin-orbit pairs.",
        |ui, width| {
            optional_number(ui, &label("Area ratio"), &mut tie.area_ratio, "free", half(ui, width));
            for (level, ratio) in SPIN_ORBIT {
                ui.selectable_value(&mut tie.area_ratio, Some(ratio), level)
                    .on_hover_text(format!("The weaker line of a {level} level"));
            }
        },
    );
    row(ui, "Width", "Whether it has the other's FWHM.", |ui, _| {
        drop(ui.checkbox(&mut tie.equal_width, "equal"))
    });
    row(ui, "Form", "Whether it has the other's shape, with the same parameters.", |ui, _| {
        drop(ui.checkbox(&mut tie.equal_shape, "same shape"))
    });
}
