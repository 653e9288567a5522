//! The recipe of a simulated signal, and how the result compares with its truth.

use egui::Ui;

use super::{half, row};
use crate::app::theme::Palette;
use crate::app::widgets::{choice_items, close_button, drop_down, note, number};
use crate::app::{Action, Scene};
use crate::choice::Choice;
use crate::deconvolve::{Interval, Spike};
use crate::project::session::{FitState, SIMULATED_SAMPLES};
use crate::study::Simulation;
use crate::words::counted;

pub(super) fn show(ui: &mut Ui, scene: Scene, before: &Simulation, actions: &mut Vec<Action>) {
    let mut simulation = before.clone();
    verdict(ui, scene);
    spikes(ui, &mut simulation);
    row(ui, "True shape", "The PSF that blurs the spikes.", |ui, width| {
        let mut shape = Some(simulation.shape);
        drop_down(ui, "True shape", simulation.shape.title(), width, |ui| {
            choice_items(ui, &mut shape)
        });
        simulation.shape = shape.unwrap_or(simulation.shape);
    });
    for (name, help, value) in [
        ("True width", "The PSF's full width at half maximum.", &mut simulation.fwhm),
        (
            "True σ",
            "The standard deviation of the white noise that is added.",
            &mut simulation.noise_sd,
        ),
    ] {
        row(ui, name, help, |ui, width| _ = number(ui, name, value, width));
    }
    row(ui, "x from, to", "The first and the last x.", |ui, width| {
        let (Interval { mut low, mut high }, width) = (simulation.range, half(ui, width));
        number(ui, "First x", &mut low, width);
        number(ui, "Last x", &mut high, width);
        simulation.range = Interval::new(low, high);
    });
    row(
        ui,
        "Samples",
        "How many samples there are, evenly spaced; at most 100,000.",
        |ui, width| {
            let mut samples = simulation.samples as f64;
            if number(ui, "Samples", &mut samples, width) {
                simulation.samples = (samples as usize).min(*SIMULATED_SAMPLES.end());
            }
        },
    );
    row(
        ui,
        "Seed",
        "One seed always gives the same noise. Try several before you conclude.",
        |ui, width| {
            let (mut seed, width) = (simulation.seed as f64, half(ui, width));
            if number(ui, "Seed", &mut seed, width) {
                simulation.seed = seed as u64;
            }
            if ui
                .add_sized([width, 24.0], egui::Button::new("Next"))
                .accessible_name("Next seed")
                .clicked()
            {
                simulation.seed = simulation.seed.wrapping_add(1);
            }
        },
    );
    if simulation != *before {
        actions.push(Action::ChangeSimulation(simulation));
    }
}

fn verdict(ui: &mut Ui, scene: Scene) {
    let (palette, truth) = (Palette::of(ui), &scene.entry.document.truth);
    let Some(fitted) = scene.fitted.filter(|_| *scene.state == FitState::Done) else {
        ui.weak("No result yet");
        return;
    };
    let score = fitted.score(truth);
    let is_right = score.found == truth.len() && score.invented == 0;
    let (mark, colour) = if is_right { ("✓", palette.good) } else { ("⚠", palette.caution) };
    let of = counted(truth.len(), "true peak");
    ui.colored_label(
        colour,
        format!("{mark} Found {} of {of}, {} false", score.found, score.invented),
    );
}

fn spikes(ui: &mut Ui, simulation: &mut Simulation) {
    note(ui, "Position and height of each true peak:");
    let mut place = 0;
    simulation.spikes.retain_mut(|spike| {
        place += 1;
        let (name, mut is_kept) = (format!("Spike {place}"), true);
        row(ui, &name, "Its position, then its height.", |ui, width| {
            let width = half(ui, width);
            number(ui, &format!("{name} position"), &mut spike.position, width);
            number(ui, &format!("{name} height"), &mut spike.height, width);
            is_kept = !close_button(ui, &format!("Remove {name}")).clicked();
        });
        is_kept
    });
    if ui.link("Add a spike").clicked() {
        let Interval { low, high } = simulation.range;
        let beside = |last: &Spike| Spike {
            position: (last.position + 2.0 * simulation.fwhm).min(high),
            ..*last
        };
        let first = Spike { position: low.midpoint(high), height: 1.0 };
        simulation.spikes.push(simulation.spikes.last().map_or(first, beside));
    }
}
