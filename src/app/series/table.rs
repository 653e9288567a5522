//! Runs down, components across. Only the rows in view are laid out.

use egui::{Align, Label, Layout, RichText, Sense, Ui};
use egui_extras::{Column, TableBuilder};

use super::samples::{self, FIELD_WIDTH, NAME_WIDTH};
use super::{SeriesView, Stage, change};
use crate::app::Action;

use crate::choice::Choice;
use crate::deconvolve::Flag;
use crate::export::{Notation, axis_label, significant};
use crate::project::session::{FitKey, SeriesChange};
use crate::series::Component;

const ROW_HEIGHT: f32 = 26.0;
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
    let title = match &stage.variable.axes[..] {
        [] => stage.plan.variable.clone(),
        axes => axes.iter().map(|axis| axis_label(axis, "Variable")).collect::<Vec<_>>().join(", "),
    };
    let has_variable = !title.is_empty();
    let notation = |component: &Component| {
        Notation::of(component.measured().map(|(_, one)| view.quantity.of(&one.peak)[0]))
    };
    let notations: Vec<Notation> = components.iter().map(notation).collect();
    let of_trend = Notation::of(stage.trend.runs.iter().flatten().map(|pair| pair[0]));
    egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let table = TableBuilder::new(ui)
            .striped(true)
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .cell_layout(Layout::left_to_right(Align::Center));
        let mut table = table
            .column(Column::exact(NAME_WIDTH).clip(true))
            .columns(Column::exact(FIELD_WIDTH).clip(true), 2)
            .columns(Column::exact(VALUE_WIDTH).clip(true), 2)
            .columns(Column::exact(FIELD_WIDTH).clip(true), 2 + usize::from(has_variable))
            .columns(Column::exact(VALUE_WIDTH).clip(true), components.len());
        if view.is_stepping {
            table = table.scroll_to_row(view.cursor.run, None);
        }
        let table = table.header(ROW_HEIGHT, |mut row| {
            let variable = has_variable.then_some(&title[..]);
            let [amount, found] = ["Amount", "Found"].map(|title| {
                match stage.plan.calibration.unit(stage.component) {
                    "" => title.to_owned(),
                    unit => format!("{title} ({unit})"),
                }
            });

            let first = ["Run", "Type", &amount, &found, &stage.trend.name];
            for title in first.into_iter().chain(variable).chain(["Dilution", "Sample"]) {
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
                            view.quantity.title(),
                            significant(component.position, 5)
                        ))
                        .clicked()
                    {
                        (view.selection, view.derived) = (Some(component.position), None);
                    }
                });
            }
        });
        table.body(|body| {
            body.rows(ROW_HEIGHT, stage.entries.len(), |mut row| {
                let run = row.index();
                samples::leading_cells(&mut row, view, stage, actions);
                row.col(|ui| match stage.trend.runs[run] {
                    _ if view.derived.as_ref() != Some(&stage.trend.name) => {
                        value(ui, view, stage, stage.component, of_trend, run, actions)
                    }
                    Some([value, se]) => _ = ui.label(of_trend.rounded(value, se).to_string()),
                    None => _ = ui.weak("–"),
                });
                samples::further_cells(&mut row, view, stage, actions);
                for (component, &notation) in components.iter().zip(&notations) {
                    row.col(|ui| value(ui, view, stage, component, notation, run, actions));
                }
            });
        });
    });
}

fn value(
    ui: &mut Ui,
    view: &mut SeriesView,
    stage: &Stage,
    component: &Component,
    notation: Notation,
    run: usize,
    actions: &mut Vec<Action>,
) {
    let measured = component.runs[run].as_ref();
    let text = measured.map_or(RichText::new("–").weak(), |one| {
        let [value, se] = view.quantity.of(&one.peak);
        let text = RichText::new(notation.rounded(value, se).to_string());
        if one.peak.flags.contains(&Flag::Unsupported) { text.weak() } else { text }
    });
    let mut cell = ui.add(Label::new(text).truncate().sense(Sense::click()));
    if let Some(one) = measured.filter(|one| !one.peak.flags.is_empty()) {
        cell = cell.on_hover_ui(|ui| {
            one.peak
                .flags
                .iter()
                .for_each(|flag| _ = ui.label(format!("{}: {}", flag.title(), flag.help())))
        });
    } else if measured.is_some() {
        cell = cell.on_hover_text(crate::app::widgets::ERROR_HELP);
    }
    if cell.clicked() {
        (view.selection, view.derived) = (Some(component.position), None);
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
                actions.push(change(SeriesChange::rematch(
                    stage.matched,
                    component,
                    run,
                    Some(peak),
                )));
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
            actions.push(change(SeriesChange::rematch(stage.matched, component, run, None)));
        }
    });
}
