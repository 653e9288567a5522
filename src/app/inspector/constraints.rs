//! The lines that go with each peak, and what holds the baseline.

use egui::Ui;

use super::row;
use crate::app::theme::Palette;
use crate::app::widgets::{
    close_button, drop_down, note, number, optional_number, sentence, text_field,
};
use crate::app::{Action, Scene};
use crate::axes::Scale;
use crate::choice::Choice;
use crate::deconvolve::{Anode, Multiplet};
use crate::import::Conversion;
use crate::signal::Excitation;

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

/// One click for the Kα doublet of a diffraction pattern. A file that names no beam gets copper,
/// as most tubes have.
pub(super) fn offer_doublet(ui: &mut Ui, scene: Scene, multiplet: &mut Option<Multiplet>) {
    /// The mean wavelength of a doublet is this near to that of Kα₁.
    const WITHIN: f64 = 0.003;
    // Powder patterns often come as two bare columns, which only their extension tells.
    let (name, scale) =
        (scene.entry.document.name.to_lowercase(), Conversion::scales(scene.about(), None));
    let is_bare_pattern = scene.about().x_axis.name.is_empty()
        && [".xy", ".xye"].iter().any(|end| name.ends_with(end));
    if !is_bare_pattern && !matches!(scale, Some((Scale::TwoTheta, _))) {
        return;
    }
    let beam = match scene.about().excitation {
        Excitation::Beam { angstroms } => Some(angstroms),
        _ => None,
    };
    let beam = scene.settings().axes.excitation.or(beam);
    let emits = |anode: &Anode| {
        beam.is_none_or(|beam| (anode.wavelengths()[0] / beam - 1.0).abs() < WITHIN)
    };
    let chosen = multiplet.as_ref().map(|lines| Anode::from_name(&lines.to_string()));
    let Some(anode) = chosen.unwrap_or_else(|| Anode::ALL.iter().copied().find(emits)) else {
        return;
    };
    row(
        ui,
        "Doublet",
        "Fits each reflection as Kα₁ with its Kα₂, and lists it once, at Kα₁. Other anodes are under “Multiplet and baseline”.",
        |ui, _| {
            let mut is_on = chosen.is_some();
            if ui.checkbox(&mut is_on, format!("{}₁ and Kα₂", anode.title())).changed() {
                *multiplet = anode.name().parse().ok().filter(|_| is_on);
            }
        },
    );
}

fn multiplet(ui: &mut Ui, multiplet: &mut Option<Multiplet>) {
    let written = multiplet.as_ref().map(Multiplet::to_string).unwrap_or_default();
    let chosen = Anode::from_name(&written);
    let shown = if chosen.is_some() { "" } else { &written };
    let (refusal_id, mut typed) = (ui.make_persistent_id("multiplet refused"), None);
    row(ui, "Multiplet", MULTIPLET, |ui, width| {
        typed = text_field(ui, "Multiplet", shown, "such as 1.75:d", width).1
    });
    row(ui, "Anode", ANODE, |ui, width| {
        drop_down(ui, "Anode", chosen.map_or("none", Choice::title), width, |ui| {
            if ui.selectable_label(chosen.is_none(), "none").clicked() && chosen.is_some() {
                typed = Some(String::new());
            }
            for &anode in Anode::ALL {
                if ui
                    .selectable_label(chosen == Some(anode), anode.title())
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
