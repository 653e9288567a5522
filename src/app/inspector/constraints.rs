//! The lines that go with each peak, and what holds the baseline.

use egui::Ui;

use super::row;
use crate::app::theme::Palette;
use crate::app::widgets::{
    close_button, drop_down, note, number, optional_number, sentence, text_field,
};
use crate::app::{Action, Scene};
use crate::choice::Choice;
use crate::deconvolve::{Anode, Multiplet};

const MULTIPLET: &str = "Makes the PSF a group of lines, listed as one row. Type each further line as OFFSET:RATIO, with commas between. A ratio of p, d or f is that of a spin-orbit pair.";
const ANODE: &str = "The Kα doublet of an X-ray tube, whose splitting grows with 2θ.";
const STIFFNESS: &str = "The shortest stretch of x over which a smooth baseline may rise and fall.";
const ANCHOR: &str = "The baseline passes through the data here.";

pub(super) fn show(ui: &mut Ui, scene: Scene, actions: &mut Vec<Action>) {
    let mut settings = scene.settings().clone();
    multiplet(ui, &mut settings.multiplet);
    row(ui, "Stiffness", STIFFNESS, |ui, width| {
        optional_number(ui, "Stiffness", &mut settings.stiffness, "auto", width);
    });
    let mut count = 0;
    settings.anchors.retain_mut(|x| {
        let mut is_kept = true;
        count += 1;
        row(ui, "Anchor", ANCHOR, |ui, width| {
            number(ui, &format!("Anchor {count}"), x, width);
            is_kept = !close_button(ui, &format!("Remove anchor {count}")).clicked();
        });
        is_kept
    });
    if count == 0 {
        note(ui, "The Anchor tool puts the baseline through the data where you click.");
    }
    if settings != *scene.settings() {
        actions.push(Action::SetSettings(Box::new(settings)));
    }
}

fn multiplet(ui: &mut Ui, multiplet: &mut Option<Multiplet>) {
    let shown = multiplet.as_ref().map(Multiplet::to_string).unwrap_or_default();
    let (refusal_id, mut typed) = (ui.make_persistent_id("multiplet refused"), None);
    row(ui, "Multiplet", MULTIPLET, |ui, width| {
        typed = text_field(ui, "Multiplet", &shown, "such as 1.75:d", width).1
    });
    row(ui, "Anode", ANODE, |ui, width| {
        let chosen = Anode::from_name(&shown);
        drop_down(ui, "Anode", chosen.map_or("none", Choice::name), width, |ui| {
            if ui.selectable_label(chosen.is_none(), "none").clicked() && chosen.is_some() {
                typed = Some(String::new());
            }
            for &anode in Anode::ALL {
                if ui
                    .selectable_label(chosen == Some(anode), anode.name())
                    .on_hover_text(anode.help())
                    .clicked()
                {
                    typed = Some(anode.name().into());
                }
            }
        });
    });
    if let Some(text) = typed {
        ui.data_mut(|data| data.remove::<String>(refusal_id));
        match text.parse::<Multiplet>() {
            Ok(lines) => *multiplet = Some(lines),
            Err(_) if text.trim().is_empty() => *multiplet = None,
            Err(error) => {
                _ = ui.data_mut(|data| data.insert_temp(refusal_id, sentence(&error.to_string())));
            }
        }
    }
    if let Some(refusal) = ui.data(|data| data.get_temp::<String>(refusal_id)) {
        ui.colored_label(Palette::of(ui).error, refusal);
    }
}
