//! Results that are worked out from the peaks.

use egui::Ui;

use super::BUTTON_WIDTH;
use crate::app::theme::Palette;
use crate::app::widgets::{close_button, note, sentence, text_field};
use crate::app::{Action, Scene};
use crate::deconvolve::Derived;
use crate::derived::{self, Formulas};
use crate::export::Rounded;

const HELP: &str =
    "Use area, height, position or fwhm, each with a peak's name or position in brackets.";

pub(super) fn show(ui: &mut Ui, scene: Scene, actions: &mut Vec<Action>) {
    let outcomes =
        scene.fitted.map(|fitted| derived::of_fit(&fitted.settings.derived, &fitted.fit));
    let value = |ui: &mut Ui, name: &str| match outcomes
        .iter()
        .flatten()
        .find(|one| one.name == name)
        .map(|one| &one.value)
    {
        Some(&Ok([value, se])) => {
            _ = ui.add(
                egui::Label::new(format!("{name} = {}", Rounded::new(value, se)))
                    .wrap()
                    .selectable(true),
            )
        }
        Some(Err(reason)) => _ = ui.colored_label(Palette::of(ui).caution, sentence(reason)),
        None => {}
    };
    let changed = edit(ui, &scene.settings().derived, value);
    actions.extend(changed.map(|derived| scene.changed(|settings| settings.derived = derived)));
}

/// A field for each result and for a new one. Gives the list, if it has changed and is sound. A text
/// that is not stays in its field, with the reason.
pub(in crate::app) fn edit(
    ui: &mut Ui,
    all: &[Derived],
    value: impl Fn(&mut Ui, &str),
) -> Option<Vec<Derived>> {
    let (refusal_id, mut changed) = (ui.make_persistent_id("refused result"), None);
    for index in 0..=all.len() {
        let refused = ui
            .data(|data| data.get_temp::<(usize, String, String)>(refusal_id))
            .filter(|refused| refused.0 == index);
        let written = all.get(index).map(|one| format!("{} = {}", one.name, one.expression));
        let shown =
            refused.as_ref().map(|refused| refused.1.clone()).or(written).unwrap_or_default();
        let name =
            if index < all.len() { format!("Result {}", index + 1) } else { "New result".into() };
        let typed = ui.horizontal(|ui| {
            let typed = text_field(
                ui,
                &name,
                &shown,
                "ratio = area(D)/area(G)",
                ui.available_width() - BUTTON_WIDTH,
            )
            .1;
            let is_removed = index < all.len()
                && close_button(ui, &format!("Remove result {}", index + 1)).clicked();
            typed.or(is_removed.then(String::new))
        });
        match (refused, all.get(index)) {
            (Some((.., reason)), _) => {
                _ = ui.colored_label(Palette::of(ui).error, sentence(&reason))
            }
            (_, Some(one)) => value(ui, &one.name),
            _ => _ = note(ui, HELP),
        }
        let Some(text) = typed.inner else { continue };
        ui.data_mut(|data| data.remove::<(usize, String, String)>(refusal_id));
        match with_text(all, index, &text) {
            Ok(list) => changed = Some(list).filter(|list| list != all),
            Err(reason) => {
                _ = ui.data_mut(|data| data.insert_temp(refusal_id, (index, text, reason)))
            }
        }
    }
    changed
}

/// An empty text removes the result at `index`.
fn with_text(all: &[Derived], index: usize, text: &str) -> Result<Vec<Derived>, String> {
    let new = (!text.trim().is_empty()).then(|| derived::definition(text)).transpose()?;
    let mut list = all.to_vec();
    list.splice(index..all.len().min(index + 1), new);
    Formulas::new(&list).map(|_| list)
}
