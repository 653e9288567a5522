//! Runs down, components across. Only the rows in view are laid out.

use egui::{Align, Label, Layout, RichText, Sense, Ui};
use egui_extras::{Column, TableBuilder, TableRow};

use super::{Cursor, SeriesView, Stage, Typed, change};
use crate::app::Action;
use crate::app::theme::Palette;
use crate::app::widgets::{elided, optional_number, quiet, sentence};
use crate::choice::Choice;
use crate::deconvolve::Flag;
use crate::export::{Rounded, significant};
use crate::project::session::{FitKey, SeriesChange};
use crate::series::{Caution, Component};

const ROW_HEIGHT: f32 = 26.0;
const NAME_WIDTH: f32 = 150.0;
const FIELD_WIDTH: f32 = 84.0;
const VALUE_WIDTH: f32 = 136.0;
/// More components than this would slow each frame; those around the selected one are shown.
const MOST_COLUMNS: usize = 120;
/// Peaks on each side that are offered for a match.
const OFFERED: usize = 3;

pub(super) fn show(ui: &mut Ui, view: &mut SeriesView, stage: &Stage, actions: &mut Vec<Action>) {
    ui.take_available_space();
    let all = &stage.matched.table.components;
    let first = all
        .partition_point(|other| other.position < stage.component.position)
        .saturating_sub(MOST_COLUMNS / 2);
    let components = &all[first..all.len().min(first + MOST_COLUMNS)];
    let has_variable = !stage.plan.variable.is_empty();
    egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let table = TableBuilder::new(ui)
            .striped(true)
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .cell_layout(Layout::left_to_right(Align::Center));
        let table = table
            .column(Column::exact(NAME_WIDTH).clip(true))
            .columns(Column::exact(FIELD_WIDTH).clip(true), 1 + usize::from(has_variable))
            .columns(Column::exact(VALUE_WIDTH).clip(true), 1 + components.len());
        let table = table.header(ROW_HEIGHT, |mut row| {
            let variable = has_variable.then_some(&stage.plan.variable[..]);
            for title in ["Run"].into_iter().chain(variable).chain(["Amount", "Found"]) {
                row.col(|ui| _ = ui.add(Label::new(RichText::new(title).weak()).truncate()));
            }
            for component in components {
                row.col(|ui| {
                    let button = egui::Button::selectable(
                        component.label == stage.component.label,
                        &component.label,
                    )
                    .truncate();
                    if ui
                        .add(button)
                        .on_hover_text(format!(
                            "The {} of the peak near {}",
                            view.quantity,
                            significant(component.position, 5)
                        ))
                        .clicked()
                    {
                        view.selection = Some(component.position);
                    }
                });
            }
        });
        table.body(|body| {
            body.rows(ROW_HEIGHT, stage.entries.len(), |mut row| {
                own_cells(&mut row, view, stage, actions);
                let run = row.index();
                components.iter().for_each(|component| {
                    _ = row.col(|ui| value(ui, view, stage, component, run, actions))
                });
            });
        });
    });
}

/// The run's name, what is typed for it, and the amount that is found.
fn own_cells(row: &mut TableRow, view: &mut SeriesView, stage: &Stage, actions: &mut Vec<Action>) {
    let (run, Stage { matched, component, quantities, .. }) = (row.index(), stage);
    let entry = &stage.entries[run];
    row.col(|ui| {
        let (mut name, mut help) = (
            RichText::new(elided(ui, &entry.document.name, NAME_WIDTH - 20.0)),
            format!("Show {}", entry.document.name),
        );
        if let Some(error) = &matched.table.failures[run] {
            (name, help) = (name.color(Palette::of(ui).error), sentence(error));
        }
        if ui.add(quiet(name)).on_hover_text(help).clicked() {
            actions.extend([Action::Show(entry.id), Action::ShowSeries(false)]);
        }
    });
    let mut field = |row: &mut TableRow, column: Typed, name: String, mut value: Option<f64>| {
        let mut has_changed = false;
        row.col(|ui| {
            let field = ui.push_id(&component.label, |ui| {
                has_changed = optional_number(ui, &name, &mut value, "", FIELD_WIDTH - 4.0)
            });
            if field.response.contains_pointer() && ui.input(|input| input.pointer.any_pressed()) {
                view.cursor = Cursor { column, run };
            }
        });
        has_changed.then_some(value)
    };
    if !stage.plan.variable.is_empty() {
        let typed = field(
            row,
            Typed::Variable,
            format!("Variable in run {}", run + 1),
            entry.document.variable,
        );
        actions.extend(typed.map(|value| change(SeriesChange::variables(matched, run, &[value]))));
    }
    actions.extend(
        field(row, Typed::Amount, format!("Amount in run {}", run + 1), quantities.known[run]).map(
            |amount| match amount {
                Some(..0.0) => Action::Refuse("An amount cannot be negative.".into()),
                _ => change(SeriesChange::amounts(matched, component, run, &[amount])),
            },
        ),
    );
    row.col(|ui| {
        let cautions: Vec<&str> = quantities.cautions[run].iter().map(|one| one.help()).collect();
        if quantities.cautions[run].contains(&Caution::NotFound) {
            let text = RichText::new("not found").color(Palette::of(ui).caution);
            return drop(ui.label(text).on_hover_text(cautions.join("\n")));
        }
        let Some(found) = &quantities.found[run] else { return };
        let mut text = RichText::new(Rounded::new(found.value, found.se).to_string());
        if !cautions.is_empty() {
            text = RichText::new(format!("{} ⚠", text.text())).color(Palette::of(ui).caution);
        }
        let [low, high] =
            [-1.0, 1.0].map(|side| Rounded::new(found.value + side * found.margin, found.se).value);
        let text = if quantities.known[run].is_some() { text.weak() } else { text };
        ui.label(text).on_hover_text(
            format!("95% interval: {low} to {high}\n{}", cautions.join("\n")).trim_end(),
        );
    });
}

fn value(
    ui: &mut Ui,
    view: &mut SeriesView,
    stage: &Stage,
    component: &Component,
    run: usize,
    actions: &mut Vec<Action>,
) {
    let measured = component.runs[run].as_ref();
    let text = measured.map_or(RichText::new("–").weak(), |one| {
        let [value, se] = view.quantity.of(&one.peak);
        let text = RichText::new(Rounded::new(value, se).to_string());
        if one.peak.flags.contains(&Flag::Unsupported) { text.weak() } else { text }
    });
    let mut cell = ui.add(Label::new(text).truncate().sense(Sense::click()));
    if let Some(one) = measured.filter(|one| !one.peak.flags.is_empty()) {
        cell = cell.on_hover_ui(|ui| {
            one.peak
                .flags
                .iter()
                .for_each(|flag| _ = ui.label(format!("{}: {}", flag.name(), flag.help())))
        });
    }
    if cell.clicked() {
        view.selection = Some(component.position);
    }
    cell.context_menu(|ui| {
        let Some(fitted) = stage.fitter.latest(FitKey::Own(stage.entries[run].id)) else { return };
        let (own, peaks) = (measured.and_then(|one| one.own_position), fitted.peaks());
        let place = measured.map_or(component.position, |one| one.peak.position);
        let scale = stage.matched.table.scaling(run).x;
        let next = peaks.partition_point(|peak| peak.position * scale < place);
        for peak in &peaks[next.saturating_sub(OFFERED)..peaks.len().min(next + OFFERED + 1)] {
            let label = format!("Use the peak at {}", significant(peak.position * scale, 5));
            if ui.selectable_label(own == Some(peak.position), label).clicked() {
                actions.push(change(SeriesChange::mend(stage.matched, component, run, Some(peak))));
            }
        }
        let has_others =
            component.measured().any(|(other, one)| other != run && one.own_position.is_some());
        if ui
            .add_enabled(
                own.is_some() && has_others,
                egui::Button::new("This is another component"),
            )
            .clicked()
        {
            actions.push(change(SeriesChange::mend(stage.matched, component, run, None)));
        }
    });
}
