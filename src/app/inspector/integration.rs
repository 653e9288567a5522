//! The stretches and the drop lines that the user has drawn, as numbers.

use egui::Ui;

use super::{half, row};
use crate::app::widgets::{close_button, note, number};
use crate::app::{Action, Scene};
use crate::deconvolve::Interval;

const INTEGRATE: &str =
    "This stretch is integrated above a straight baseline, in place of its fitted peaks.";
const SKIM: &str = "The small peak in this stretch is cut off its host by a tangent.";

pub(super) fn show(ui: &mut Ui, scene: Scene, actions: &mut Vec<Action>) {
    let mut settings = scene.settings().clone();
    stretches(ui, "Integrate", INTEGRATE, &mut settings.integrate);
    let mut count = 0;
    settings.drops.retain_mut(|x| {
        let mut is_kept = true;
        count += 1;
        row(ui, "Drop line", "A perpendicular parts the area here.", |ui, width| {
            number(ui, &format!("Drop line {count}"), x, width);
            is_kept = !close_button(ui, &format!("Remove drop line {count}")).clicked();
        });
        is_kept
    });
    stretches(ui, "Skim", SKIM, &mut settings.skims);
    note(ui, "Draw baselines, drop lines and skims with the Integrate tool above the plot.");
    if settings != *scene.settings() {
        actions.push(Action::SetSettings(Box::new(settings)));
    }
}

fn stretches(ui: &mut Ui, name: &str, help: &str, list: &mut Vec<Interval>) {
    let mut count = 0;
    list.retain_mut(|stretch| {
        let (mut is_kept, Interval { mut low, mut high }) = (true, *stretch);
        count += 1;
        row(ui, name, help, |ui, width| {
            let width = half(ui, width);
            number(ui, &format!("{name} {count} from"), &mut low, width);
            number(ui, &format!("{name} {count} to"), &mut high, width);
            is_kept = !close_button(ui, &format!("Remove: {name} {count}")).clicked();
        });
        *stretch = Interval::new(low, high);
        is_kept
    });
}
