//! The lines above the plots: why there is no fit, what is in doubt, and which estimator is which.

use egui::{Align, Layout, RichText, Ui};

use crate::app::concerns::Concern;
use crate::app::theme::Palette;
use crate::app::widgets::{close_button, sentence};
use crate::app::{Action, Scene};
use crate::choice::Choice;
use crate::export::significant;
use crate::project::session::FitState;
use crate::words::counted;

const HEADING_HEIGHT: f32 = 26.0;

fn framed(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    let palette = Palette::of(ui);
    let frame = egui::Frame::new().fill(palette.tint(palette.caution)).corner_radius(6);
    frame.inner_margin(egui::Margin::symmetric(12, 6)).show(ui, add);
}

/// One of the concerns, with its remedies and the way to the next.
pub(super) fn concern(
    ui: &mut Ui,
    scene: Scene,
    all: &[Concern],
    index: usize,
    actions: &mut Vec<Action>,
) {
    framed(ui, |ui| {
        ui.add(egui::Label::new(&all[index].text).wrap().selectable(true));
        ui.horizontal(|ui| {
            for (label, action) in all[index].remedies(scene) {
                actions.extend(ui.button(label).clicked().then_some(action));
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                actions.extend(
                    close_button(ui, "Close the warning")
                        .clicked()
                        .then_some(Action::Inspect(None)),
                );
                if all.len() > 1 {
                    let next = ui.button("Next ›").accessible_name("Next warning");
                    actions.extend(
                        next.clicked().then_some(Action::Inspect(Some((index + 1) % all.len()))),
                    );
                    ui.weak(format!("{} of {}", index + 1, all.len()));
                }
            });
        });
    });
}

/// Says why there is no fit.
pub(super) fn trouble(ui: &mut Ui, scene: Scene, actions: &mut Vec<Action>) {
    let automatic = scene.settings().made_automatic();
    let is_set = *scene.settings() != automatic;
    let (text, remedy) = match scene.state {
        FitState::Failed(error) => (
            format!("No fit. {}", sentence(error)),
            is_set.then(|| ("Make all automatic", Action::SetSettings(Box::new(automatic)))),
        ),
        FitState::Cancelled => {
            ("The fit was cancelled.".into(), Some(("Fit again", Action::Resume)))
        }
        FitState::Busy(_) | FitState::Done => return,
    };
    framed(ui, |ui| {
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            if let Some((label, action)) = remedy
                && ui.button(label).clicked()
            {
                actions.push(action);
            }
            ui.vertical(|ui| {
                ui.set_width(ui.available_width());
                ui.add_space(4.0);
                ui.add(egui::Label::new(text).wrap());
                ui.add_space(2.0);
            });
        });
    });
}

/// Names the estimator of one of two columns. The one that takes `actions` can be closed.
pub(super) fn heading(ui: &mut Ui, scene: Scene, actions: Option<&mut Vec<Action>>) {
    let outcome = match (scene.state, scene.fitted) {
        (FitState::Failed(error), _) => sentence(error),
        (FitState::Cancelled, _) => "cancelled".into(),
        (FitState::Busy(_), _) | (_, None) => "fitting…".into(),
        (FitState::Done, Some(fitted)) => format!(
            "{}, {}, χ²/ν {}",
            counted(fitted.peaks().len(), "peak"),
            counted(fitted.fit.spikes.len(), "spike"),
            significant(fitted.fit.quality.reduced_chi_squared, 3),
        ),
    };
    ui.horizontal(|ui| {
        ui.set_height(HEADING_HEIGHT);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if let Some(actions) = actions
                && close_button(ui, "Stop comparing").clicked()
            {
                actions.push(Action::Compare(None));
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.colored_label(Palette::of(ui).accent, scene.method.title());
                ui.add(egui::Label::new(RichText::new(outcome).small().weak()).truncate());
            });
        });
    });
}
