//! The cells of the sample list: what is typed for a run, and the amount that is found.

use egui::{Key, Response, RichText, Ui};
use egui_extras::TableRow;

use super::{BAD_DILUTION, Cursor, SeriesView, Stage, Typed, change};
use crate::app::Action;
use crate::app::theme::Palette;
use crate::app::widgets::{
    elided, number_field, optional_choice, quiet, select_all, sentence, text_field,
};
use crate::choice::Choice;
use crate::export::{Notation, Rounded, significant};
use crate::project::session::SeriesChange;
use crate::series::Caution;

pub(super) const NAME_WIDTH: f32 = 140.0;
pub(super) const FIELD_WIDTH: f32 = 100.0;
const INNER_WIDTH: f32 = FIELD_WIDTH - 4.0;
/// More letters than any field holds.
const WHOLE_FIELD: usize = 256;

/// The run's name, its type, and its known and its found amount.
pub(super) fn leading_cells(
    row: &mut TableRow,
    view: &mut SeriesView,
    stage: &Stage,
    actions: &mut Vec<Action>,
) {
    let (run, Stage { matched, component, quantities, .. }) = (row.index(), stage);
    let entry = &stage.entries[run];
    row.col(|ui| {
        let mut name = RichText::new(elided(ui, stage.short_names[run], NAME_WIDTH - 20.0));
        let mut help = format!("Show {}", entry.document.name);
        if let Some(error) = &matched.table.failures[run] {
            (name, help) = (name.color(Palette::of(ui).error), sentence(error));
        }
        if ui.add(quiet(name)).on_hover_text(help).clicked() {
            actions.extend([Action::Show(entry.id), Action::ShowSeries(false)]);
        }
    });
    row.col(|ui| {
        let (mut sample, name) =
            (entry.document.sample.clone(), format!("Type of run {}", run + 1));
        optional_choice(
            ui,
            &name,
            &mut sample.run_type,
            ["auto", quantities.run_types[run].title()],
            INNER_WIDTH,
        );
        if sample != entry.document.sample {
            actions.push(change(SeriesChange::samples(matched, run, [sample])));
        }
    });
    let mut amount = quantities.known[run];
    field(row, view, stage, Typed::Amount, |ui| {
        number_field(ui, &format!("Amount in run {}", run + 1), &mut amount, "", INNER_WIDTH)
    });
    if amount != quantities.known[run] {
        actions.push(match amount {
            Some(..0.0) => Action::Refuse("An amount cannot be negative.".into()),
            _ => change(SeriesChange::amounts(matched, component, run, &[amount])),
        });
    }
    row.col(|ui| found(ui, stage, run));
}

/// The run's variable, its dilution and its sample's name.
pub(super) fn further_cells(
    row: &mut TableRow,
    view: &mut SeriesView,
    stage: &Stage,
    actions: &mut Vec<Action>,
) {
    let (run, matched) = (row.index(), stage.matched);
    let document = &stage.entries[run].document;
    let (mut variable, mut sample) = (document.variable, document.sample.clone());
    let told = stage
        .variable
        .at(run)
        .iter()
        .map(|&value| significant(value, 6))
        .collect::<Vec<_>>()
        .join(", ");
    if stage.variable.is_map() {
        row.col(|ui| _ = ui.add(egui::Label::new(&told).truncate()));
    } else if !stage.plan.variable.is_empty() || stage.variable.is_line() {
        field(row, view, stage, Typed::Variable, |ui| {
            number_field(
                ui,
                &format!("Variable in run {}", run + 1),
                &mut variable,
                &told,
                INNER_WIDTH,
            )
        });
    }
    field(row, view, stage, Typed::Dilution, |ui| {
        number_field(
            ui,
            &format!("Dilution of run {}", run + 1),
            &mut sample.dilution,
            "1",
            INNER_WIDTH,
        )
    });
    field(row, view, stage, Typed::Sample, |ui| {
        let (response, typed) =
            text_field(ui, &format!("Sample of run {}", run + 1), &sample.name, "", INNER_WIDTH);
        typed.into_iter().for_each(|name| sample.name = name.trim().into());
        response.on_hover_text("Runs of one name are replicates")
    });
    if variable != document.variable {
        actions.push(change(SeriesChange::variables(matched, run, &[variable])));
    }
    if sample != document.sample {
        actions.push(match sample.dilution {
            Some(..=0.0) => Action::Refuse(BAD_DILUTION.into()),
            _ => change(SeriesChange::samples(matched, run, [sample])),
        });
    }
}

/// A cell to type in. Enter moves to the one below.
fn field(
    row: &mut TableRow,
    view: &mut SeriesView,
    stage: &Stage,
    column: Typed,
    show: impl FnOnce(&mut Ui) -> Response,
) {
    let here = Cursor { column, run: row.index() };
    row.col(|ui| {
        let response = ui.push_id(&stage.component.label, show).inner;
        if response.contains_pointer() && ui.input(|input| input.pointer.any_pressed()) {
            view.cursor = here;
        }
        if view.is_stepping && view.cursor == here {
            view.is_stepping = false;
            response.request_focus();
            select_all(ui, response.id, WHOLE_FIELD);
        } else if response.lost_focus()
            && ui.input(|input| input.key_pressed(Key::Enter))
            && here.run + 1 < stage.entries.len()
        {
            (view.cursor, view.is_stepping) = (Cursor { column, run: here.run + 1 }, true);
            ui.request_repaint();
        }
    });
}

fn found(ui: &mut Ui, stage: &Stage, run: usize) {
    let quantities = &stage.quantities;
    let mut help: Vec<String> =
        quantities.cautions[run].iter().map(|one| one.help().to_owned()).collect();
    if quantities.cautions[run].contains(&Caution::NotFound) {
        let text = RichText::new("not found").color(Palette::of(ui).caution);
        return drop(ui.label(text).on_hover_text(help.join("\n")));
    }
    let Some(found) = &quantities.found[run] else { return };
    let notation = Notation::of(quantities.found.iter().flatten().map(|found| found.value));
    let mut text = RichText::new(notation.rounded(found.value, found.se).to_string());
    if !help.is_empty() {
        text = RichText::new(format!("{} ⚠", text.text())).color(Palette::of(ui).caution);
    }
    let [low, high] =
        [-1.0, 1.0].map(|side| Rounded::new(found.value + side * found.margin, found.se).value);
    help.insert(0, format!("95% interval: {low} to {high}"));
    help.extend(quantities.recovery(run).map(|recovery| format!("Recovery: {recovery:.1}%")));
    ui.label(if quantities.is_standard(run) { text.weak() } else { text })
        .on_hover_text(help.join("\n"));
}
