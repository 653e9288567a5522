//! The paper's conditions for trusting NNLS, computed when asked for.

use egui::{Align, Layout, Ui};

use crate::app::theme::Palette;
use crate::app::widgets::{note, sentence};
use crate::app::{Action, Scene};
use crate::diagnose::{Diagnostics, Verdict};
use crate::project::session::FitState;

/// How far the diagnostics of the fit on show have come.
pub(crate) enum Diagnosis<'a> {
    NotAsked,
    Running,
    Ended(&'a Result<Diagnostics, String>),
}

pub(super) fn show(ui: &mut Ui, scene: Scene, diagnosis: Diagnosis, actions: &mut Vec<Action>) {
    let palette = Palette::of(ui);
    match diagnosis {
        Diagnosis::NotAsked => {
            note(
                ui,
                "Whether these peaks meet the conditions under which NNLS provably finds the right ones.",
            );
            let button = egui::Button::new("Compute diagnostics");
            if ui.add_enabled(*scene.state == FitState::Done, button).clicked() {
                actions.push(Action::Diagnose);
            }
        }
        Diagnosis::Running => drop(ui.weak("Computing…")),
        Diagnosis::Ended(Err(error)) => drop(ui.colored_label(palette.error, sentence(error))),
        Diagnosis::Ended(Ok(diagnostics)) => {
            note(ui, &diagnostics.scope);
            ui.spacing_mut().interact_size.y = 16.0;
            ui.spacing_mut().item_spacing.y = 2.0;
            for entry in &diagnostics.values {
                let (mark, colour) = match entry.verdict {
                    Verdict::Good => ("✓", palette.good),
                    Verdict::Neutral => ("", palette.text),
                    Verdict::Caution => ("⚠", palette.caution),
                };
                ui.add_space(8.0);
                ui.horizontal(|ui| {
                    ui.label(entry.symbol);
                    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                        ui.colored_label(colour, format!("{mark} {}", entry.value_text()));
                    });
                });
                note(ui, &entry.meaning);
            }
        }
    }
}
