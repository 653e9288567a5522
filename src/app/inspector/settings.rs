//! Each setting: what `auto` found, and the means to pin or overrule it.

use egui::{RichText, Ui};

use super::{half, row};
use crate::app::widgets::{self, close_button, drop_down, note, optional_choice, optional_number};
use crate::app::{Action, Scene};
use crate::choice::Choice;
use crate::deconvolve::{Estimator, Found, Interval, Noise, Settings};
use crate::export::significant;
use crate::signal::SignalKind;

const SHAPE: &str = "The form that one peak has, which the instrument and the sample give it.";
const FWHM: &str = "Full width at half maximum, in x units. A value fixes the width of every peak.";
const WIDTHS: &str =
    "Whether all peaks have one width, a width that changes along x, or each its own.";
const BASELINE: &str =
    "What lies under the peaks. It is fitted with them, and counts in their errors.";
const NOISE: &str =
    "How much the samples scatter. It sets the error bars, and what counts as a peak.";
const SIGMA: &str = "The standard deviation of the noise, in y units. A value fixes it.";
const POLARITY: &str = "Whether peaks rise from the baseline or dip below it.";
const RANGE: &str = "Fits only this stretch of x. You can also drag over it with the Range tool.";
const EXCLUDE: &str =
    "The fit ignores the samples in this stretch. The Exclude tool adds stretches.";
const ENVELOPE: &str =
    "Fits the loudness of an oscillating signal, such as a recording, not its waves.";

const NOISE_MODELS: [(Noise, &str); 4] = [
    (Noise::Constant, "The same everywhere; its level comes from the data."),
    (Noise::Poisson, "Counts: the variance equals the expected value."),
    (Noise::Varying, "Growing with the signal or changing along x, as the data show."),
    (Noise::Column, "Given by the file's column of errors."),
];

pub(super) fn auto(found: Option<impl std::fmt::Display>) -> String {
    found.map_or("auto".into(), |found| format!("auto: {found}"))
}

/// Pins what was found, or frees what is set.
pub(super) fn pin<T>(ui: &mut Ui, name: &str, value: &mut Option<T>, found: Option<T>) {
    let can_change = value.is_some() || found.is_some();
    if ui.add_enabled_ui(can_change, |ui| widgets::pin(ui, name, value.is_some())).inner.clicked() {
        *value = if value.is_some() { None } else { found };
    }
}

pub(super) fn show(ui: &mut Ui, scene: Scene, actions: &mut Vec<Action>) {
    let (mut settings, found) = (scene.settings().clone(), scene.found());
    super::constraints::offer_doublet(ui, scene, &mut settings.multiplet);
    let standard = settings.standard.as_ref().map(|standard| &standard.source);
    if let Some(source) = standard.or(settings.psf.as_ref().map(|psf| &psf.source)).cloned() {
        row(ui, "Shape", SHAPE, |ui, width| {
            ui.add_sized([width, 24.0], egui::Label::new(format!("as {source}")).truncate());
            if close_button(ui, "Stop using the measured PSF").clicked() {
                (settings.psf, settings.standard) = (None, None);
            }
        });
    } else {
        choice(ui, "Shape", SHAPE, &mut settings.shape, found.and_then(|found| found.shape));
    }
    row(ui, "FWHM", FWHM, |ui, width| {
        let fwhm = found.map(|found| found.fwhm);
        optional_number(
            ui,
            "FWHM",
            &mut settings.fwhm,
            &auto(fwhm.map(|w| significant(w, 4))),
            width,
        );
        pin(ui, "FWHM", &mut settings.fwhm, fwhm);
    });
    choice(ui, "Widths", WIDTHS, &mut settings.width, found.map(|found| found.width));
    choice(ui, "Baseline", BASELINE, &mut settings.baseline, found.map(|found| found.baseline));
    noise(ui, &mut settings.noise, found);
    choice(ui, "Polarity", POLARITY, &mut settings.polarity, found.map(|found| found.polarity));
    stretches(ui, &mut settings);
    if scene.about().kind != SignalKind::Envelope {
        row(ui, "Envelope", ENVELOPE, |ui, _| {
            let mut is_on = settings.envelope == Some(true);
            if ui.checkbox(&mut is_on, RichText::new("of an oscillation").weak()).changed() {
                settings.envelope = is_on.then_some(true);
            }
        });
    }
    if settings != *scene.settings() {
        actions.push(Action::SetSettings(Box::new(settings)));
    }
}

fn choice<T: Choice + PartialEq>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    value: &mut Option<T>,
    found: Option<T>,
) {
    row(ui, name, help, |ui, width| {
        optional_choice(ui, name, value, ["auto", &auto(found.map(Choice::title))], width);
        pin(ui, name, value, found);
    });
}

fn noise_name(noise: Noise) -> &'static str {
    match noise {
        Noise::Constant => "constant",
        Noise::Poisson => "counts (Poisson)",
        Noise::Varying => "varying",
        Noise::Column => "error column",
        Noise::Sd(_) => "given σ",
    }
}

fn noise(ui: &mut Ui, noise: &mut Option<Noise>, found: Option<&Found>) {
    row(ui, "Noise", NOISE, |ui, width| {
        let automatic = RichText::new(auto(found.map(|found| noise_name(found.noise)))).weak();
        drop_down(
            ui,
            "Noise",
            noise.map_or(automatic, |noise| noise_name(noise).into()),
            width,
            |ui| {
                ui.selectable_value(noise, None, "auto");
                for (model, help) in NOISE_MODELS {
                    ui.selectable_value(noise, Some(model), noise_name(model)).on_hover_text(help);
                }
            },
        );
        pin(ui, "Noise", noise, found.map(|found| found.noise));
    });
    row(ui, "Noise σ", SIGMA, |ui, width| {
        let given = if let Some(Noise::Sd(sd)) = *noise { Some(sd) } else { None };
        let (mut sd, level) = (given, found.map(|found| found.noise_sd));
        optional_number(ui, "Noise σ", &mut sd, &auto(level.map(|sd| significant(sd, 3))), width);
        pin(ui, "Noise σ", &mut sd, level);
        if sd != given {
            *noise = sd.map(Noise::Sd);
        }
    });
}

fn stretches(ui: &mut Ui, settings: &mut Settings) {
    let everything = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
    row(ui, "Range", RANGE, |ui, width| {
        let range = stretch(ui, "Range", settings.range.unwrap_or(everything), width);
        let is_cleared =
            settings.range.is_some() && close_button(ui, "Fit the whole signal").clicked();
        settings.range = (range != everything && !is_cleared).then_some(range);
    });
    let mut number = 0;
    settings.exclude.retain_mut(|gap| {
        number += 1;
        let mut is_kept = true;
        row(ui, "Exclude", EXCLUDE, |ui, width| {
            *gap = stretch(ui, &format!("Exclusion {number}"), *gap, width);
            is_kept = !close_button(ui, &format!("Remove exclusion {number}")).clicked();
        });
        is_kept
    });
}

/// Two fields; an empty one leaves that end open.
fn stretch(ui: &mut Ui, name: &str, stretch: Interval, width: f32) -> Interval {
    let width = half(ui, width);
    let [mut low, mut high] =
        [stretch.low, stretch.high].map(|end| (end.abs() < f64::MAX).then_some(end));
    optional_number(ui, &format!("{name} from"), &mut low, "start", width);
    optional_number(ui, &format!("{name} to"), &mut high, "end", width);
    Interval::new(low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY))
}

pub(super) fn estimator(
    ui: &mut Ui,
    scene: Scene,
    rival: Option<Estimator>,
    actions: &mut Vec<Action>,
) {
    row(
        ui,
        "Estimator",
        "What turns the signal into spikes, before they are merged and refined.",
        |ui, width| {
            let mut method = Some(scene.method);
            drop_down(ui, "Estimator in use", scene.method.title(), width, |ui| {
                widgets::choice_items(ui, &mut method)
            });
            if method != Some(scene.method) {
                actions
                    .push(scene.changed(|s| s.method = method.filter(|&m| m != Estimator::Nnls)));
            }
        },
    );
    row(ui, "Compare", "Shows a second estimator side by side, on the same axes.", |ui, width| {
        let mut chosen = rival;
        optional_choice(ui, "Compare with", &mut chosen, ["with no other"; 2], width);
        if chosen != rival {
            actions.push(Action::Compare(chosen));
        }
    });
    note(ui, rival.unwrap_or(scene.method).help());
}
