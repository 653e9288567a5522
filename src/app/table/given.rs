//! The peaks that are always fitted: a row each, with their bounds, shapes and ties.

use egui::{RichText, Ui};

use crate::app::widgets::{close_button, drop_down, note, number, optional_number, text_field};
use crate::app::{Action, Focus, Scene};
use crate::choice::Choice;
use crate::deconvolve::{Flag, GivenPeak, Interval, PeakTie, SPIN_ORBIT, Settings};
use crate::export::significant;
use crate::psf::Shape;

const FIELD: f32 = 62.0;
const WIDE_FIELD: f32 = 104.0;
const COLUMNS: [(&str, &str); 10] = [
    ("", ""),
    ("Name", "A tie and a derived result refer to a peak by its name."),
    ("Position", "Where it starts."),
    ("Tied to", "Another given peak, which this one follows."),
    ("Distance", "Its position less the other's."),
    ("Area ratio", "Its area over the other's. The list has the ratios of spin-orbit pairs."),
    ("Equal", "What it shares with the other: the FWHM, or the shape with its parameters."),
    (
        "Position within",
        "Bounds on its position. Equal ends fix it; with none, it may move by half a width.",
    ),
    ("FWHM within", "Bounds on its full width at half maximum. Equal ends fix it."),
    ("Shape", "A formula of its own."),
];

pub(super) fn show(ui: &mut Ui, scene: Scene, focus: &Focus, actions: &mut Vec<Action>) {
    let mut settings = scene.settings().clone();
    if settings.peaks.is_empty() {
        note(
            ui,
            "A given peak is always fitted, and may be bounded or tied to another. Saved settings then serve as a template.",
        );
    }
    egui::ScrollArea::both()
        .id_salt(scene.entry.id)
        .auto_shrink(false)
        .min_scrolled_height(0.0)
        .show(ui, |ui| {
            if !settings.peaks.is_empty() {
                ui.scope(|ui| grid(ui, &mut settings.peaks));
            }
            ui.push_id("controls", |ui| {
                ui.horizontal(|ui| controls(ui, scene, focus, &mut settings))
            });
        });
    settings.only_peaks &= !settings.peaks.is_empty();
    if settings != *scene.settings() {
        actions.push(Action::SetSettings(Box::new(settings)));
    }
}

fn controls(ui: &mut Ui, scene: Scene, focus: &Focus, settings: &mut Settings) {
    let mut position = None;
    optional_number(ui, "New given peak", &mut position, "add a position", WIDE_FIELD);
    position.into_iter().for_each(|position| add(&mut settings.peaks, position, None));
    let help = "Select peaks in the plot. This makes them given ones, which are always fitted.";
    let button =
        ui.add_enabled(!focus.selected().is_empty(), egui::Button::new("Add selected peaks"));
    if let (true, Some(fitted)) =
        (button.on_hover_text(help).on_disabled_hover_text(help).clicked(), scene.fitted)
    {
        let selected = focus.selected().iter().map(|&index| &fitted.peaks()[index]);
        for peak in selected.filter(|peak| !peak.flags.contains(&Flag::Given)) {
            let digits = (peak.position.abs() / peak.fwhm).log10().max(0.0) as usize + 3;
            add(
                &mut settings.peaks,
                significant(peak.position, digits).parse().unwrap_or(peak.position),
                peak.name.clone(),
            );
        }
    }
    ui.add_enabled(
        !settings.peaks.is_empty(),
        egui::Checkbox::new(&mut settings.only_peaks, "List only these"),
    )
    .on_hover_text("Leave all other peaks off the list");
}

/// A tie needs a name, so each new peak gets one that is free.
fn add(peaks: &mut Vec<GivenPeak>, position: f64, name: Option<String>) {
    let mut names =
        name.into_iter().chain((peaks.len() + 1..).map(|number| format!("peak {number}")));
    let name = names.find(|name| peaks.iter().all(|peak| peak.name.as_ref() != Some(name)));
    peaks.push(GivenPeak { name, ..GivenPeak::at(position) });
}

fn grid(ui: &mut Ui, peaks: &mut Vec<GivenPeak>) {
    let mut removed = None;
    ui.spacing_mut().item_spacing.x = 2.0;
    egui::Grid::new("given peaks").spacing([8.0, 2.0]).min_col_width(0.0).min_row_height(0.0).show(
        ui,
        |ui| {
            COLUMNS.into_iter().for_each(|(name, help)| _ = ui.weak(name).on_hover_text(help));
            ui.end_row();
            for index in 0..peaks.len() {
                removed = removed.or(close_button(ui, &format!("Remove given peak {}", index + 1))
                    .clicked()
                    .then_some(index));
                row(ui, peaks, index);
                ui.end_row();
            }
        },
    );
    if let Some(gone) = removed.map(|index| peaks.remove(index)) {
        peaks
            .iter_mut()
            .for_each(|peak| drop(peak.tie.take_if(|tie| Some(&tie.to) == gone.name.as_ref())));
    }
}

fn row(ui: &mut Ui, peaks: &mut [GivenPeak], index: usize) {
    let label = |what: &str| format!("{what} of given peak {}", index + 1);
    let old = peaks[index].name.clone();
    let typed =
        text_field(ui, &label("Name"), old.as_deref().unwrap_or_default(), "name", 1.3 * FIELD).1;
    if let Some(new) = typed.map(|name| name.trim().to_owned()).filter(|name| !name.is_empty()) {
        let ties = peaks.iter_mut().filter_map(|peak| peak.tie.as_mut());
        ties.filter(|tie| Some(&tie.to) == old.as_ref()).for_each(|tie| tie.to.clone_from(&new));
        peaks[index].name = Some(new);
    }
    let others = peaks.iter().enumerate().filter(|pair| pair.0 != index);
    let leaders: Vec<String> = others.filter_map(|(_, peak)| peak.name.clone()).collect();
    let peak = &mut peaks[index];
    number(ui, &label("Position"), &mut peak.position, FIELD);
    let mut leader = peak.tie.as_ref().map(|tie| tie.to.clone());
    drop_down(
        ui,
        &label("Tie"),
        leader.clone().map_or(RichText::new("none").weak(), RichText::new),
        1.4 * FIELD,
        |ui| {
            ui.selectable_value(&mut leader, None, "none");
            leaders
                .iter()
                .for_each(|name| drop(ui.selectable_value(&mut leader, Some(name.clone()), name)));
        },
    );
    peak.tie = leader.map(|to| PeakTie { to, ..peak.tie.take().unwrap_or(PeakTie::to("")) });
    match &mut peak.tie {
        Some(own) => tie(ui, own, &label),
        None => (0..3).for_each(|_| _ = ui.label("")),
    }
    bounds(ui, &label("Bounds"), &mut peak.within);
    bounds(ui, &label("FWHM"), &mut peak.fwhm);
    let shown = peak.shape.map_or(RichText::new("common").weak(), |shape| shape.title().into());
    drop_down(ui, &label("Shape"), shown, WIDE_FIELD, |ui| {
        ui.selectable_value(&mut peak.shape, None, "that of the other peaks");
        for &shape in Shape::ALL.iter().filter(|&&shape| shape != Shape::Learned) {
            ui.selectable_value(&mut peak.shape, Some(shape), shape.title())
                .on_hover_text(shape.help());
        }
    });
}

/// Three cells.
fn tie(ui: &mut Ui, tie: &mut PeakTie, label: &dyn Fn(&str) -> String) {
    optional_number(ui, &label("Distance"), &mut tie.distance, "free", FIELD);
    ui.horizontal(|ui| {
        optional_number(ui, &label("Area ratio"), &mut tie.area_ratio, "free", 0.85 * FIELD);
        let list = ui.menu_button("▾", |ui| {
            for (level, ratio) in SPIN_ORBIT {
                ui.selectable_value(
                    &mut tie.area_ratio,
                    Some(ratio),
                    format!("{level} level: the weaker line"),
                );
            }
        });
        list.response.accessible_name(label("Spin-orbit ratio"));
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut tie.equal_width, "width ").accessible_name(label("Equal width"));
        ui.checkbox(&mut tie.equal_shape, "shape").accessible_name(label("Equal shape"));
    });
}

/// An empty field leaves that end open.
fn bounds(ui: &mut Ui, name: &str, bounds: &mut Option<Interval>) {
    let [mut low, mut high] = bounds.as_ref().map_or([None; 2], Interval::ends);
    let has_changed = ui.horizontal(|ui| {
        optional_number(ui, &format!("{name} from"), &mut low, "from", 0.85 * FIELD)
            | optional_number(ui, &format!("{name} to"), &mut high, "to", 0.85 * FIELD)
    });
    if has_changed.inner {
        *bounds = low.or(high).map(|_| {
            Interval::new(low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY))
        });
    }
}
