//! The limits of a method, and how the selected component meets them.

use egui::Ui;

use super::Stage;
use crate::app::inspector::{half, row};
use crate::app::theme::Palette;
use crate::app::widgets::{note, optional_number, sentence};
use crate::deconvolve::Interval;
use crate::export::significant;
use crate::series::Limits;

pub(super) fn show(ui: &mut Ui, stage: &Stage, limits: &mut Limits) {
    row(
        ui,
        "Recovery",
        "Each control must be found within these per cents of its amount.",
        |ui, width| {
            let before = limits.recovery.map_or([None; 2], |range| range.ends());
            let ([mut low, mut high], width) = (before, half(ui, width));
            optional_number(ui, "Least recovery", &mut low, "from %", width);
            optional_number(ui, "Largest recovery", &mut high, "to %", width);
            if [low, high] != before {
                let range = Interval::new(low.unwrap_or(f64::MIN), high.unwrap_or(f64::MAX));
                limits.recovery = low.or(high).map(|_| range);
            }
        },
    );
    for (name, help, hint, limit) in [
        (
            "RSD",
            "The relative standard deviation of replicates.",
            "at most, in %",
            &mut limits.max_rsd,
        ),
        ("Tailing", "The tailing factor at 5% of the height.", "at most", &mut limits.max_tailing),
        (
            "Plates",
            "The plate number, from the width at half height.",
            "at least",
            &mut limits.min_plates,
        ),
        (
            "Resolution",
            "The resolution from both neighbours.",
            "at least",
            &mut limits.min_resolution,
        ),
    ] {
        row(ui, name, help, |ui, width| {
            _ = optional_number(ui, &format!("Limit on {name}"), limit, hint, width)
        });
    }
    let (palette, checks) = (Palette::of(ui), &stage.quantities.checks);
    for check in checks {
        let colour = if check.has_passed() { palette.text } else { palette.error };
        ui.add(
            egui::Label::new(egui::RichText::new(sentence(&check.to_string())).color(colour))
                .wrap(),
        );
    }
    if !checks.is_empty() {
        limits.unused(checks.iter()).iter().for_each(|reason| _ = note(ui, sentence(reason)));
    } else if !limits.is_empty() {
        note(
            ui,
            "Nothing was checked for this component. Give it a name, and mark controls and replicates in the table.",
        );
    }
}

pub(super) fn replicates(ui: &mut Ui, stage: &Stage) {
    for group in &stage.quantities.replicates {
        let [mean, rsd] = [(group.mean, 5), (group.rsd, 2)]
            .map(|(value, digits)| value.map_or("–".into(), |value| significant(value, digits)));
        let text =
            format!("{}: mean {mean}, RSD {rsd}%, of {} runs", group.sample, group.runs.len());
        ui.add(egui::Label::new(text).wrap().selectable(true));
    }
}
