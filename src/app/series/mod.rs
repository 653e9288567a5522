//! All open signals as one series: components by runs, their trends and their calibration.

mod images;
mod limits;
mod panel;
mod plots;
mod samples;
mod table;

use std::sync::Arc;

use egui::{CentralPanel, Event, Panel, Ui};

use super::Action;
use super::plots::Plots;
use super::status::Notices;
use super::theme::{Palette, framed};
use super::widgets::{sentence, short_names};
use crate::deconvolve::Quantity;
use crate::project::SeriesPlan;
use crate::project::session::{Command, Entry, Fitter, Matched, Revision, SeriesChange, Workbook};
use crate::series::{Component, Quantities, Table, Trend, Variable, quantify};

/// The columns that the user fills.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Typed {
    #[default]
    Amount,
    Variable,
    Dilution,
    Sample,
}

pub(super) const BAD_DILUTION: &str = "A dilution factor must be a positive number.";

/// The cell at which a paste begins.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Cursor {
    pub column: Typed,
    pub run: usize,
}

pub(super) struct SeriesView {
    pub is_open: bool,
    pub cursor: Cursor,
    /// Whether Enter has moved the cursor, and its field is still to get the focus.
    is_stepping: bool,
    /// A position rather than an index, so that a selection outlives a new match.
    selection: Option<f64>,
    quantity: Quantity,
    /// The name of the derived result that is shown in place of that quantity.
    derived: Option<String>,
    /// By default, many runs are a heat map and few are stacked.
    is_heat_map: Option<bool>,
    /// Of the work as it was at that revision.
    variable: Option<(Revision, Arc<Variable>)>,
    images: images::Cache,
}

/// All that the panels of a series draw.
struct Stage<'a> {
    entries: &'a [Entry],
    names: Vec<&'a str>,
    short_names: Vec<&'a str>,
    plan: &'a SeriesPlan,
    fitter: &'a Fitter,
    matched: &'a Matched,
    /// The one that is selected, and what its calibration gives.
    component: &'a Component,
    quantities: Quantities,
    /// What is shown of each run.
    trend: Trend,
    variable: Arc<Variable>,
    revision: Revision,
}

fn change(change: SeriesChange) -> Action {
    Action::Apply(Command::Series(Box::new(change)))
}

/// Takes a paste for the table, unless it is one value for the field that is being typed in.
pub(super) fn take_paste(ui: &Ui, is_typing: bool) -> Option<Action> {
    ui.input_mut(|input| {
        let is_for_table = |event: &mut Event| matches!(event, Event::Paste(text) if !is_typing || text.trim_end().contains(['\n', '\t']));
        let Some(Event::Paste(text)) = input.events.extract_if(.., is_for_table).next() else { return None };
        Some(Action::PasteInSeries(text))
    })
    // A field that keeps the focus would go on showing what was typed before.
    .inspect(|_| ui.memory_mut(|memory| memory.stop_text_input()))
}

impl Default for SeriesView {
    fn default() -> Self {
        Self {
            is_open: false,
            cursor: Cursor::default(),
            is_stepping: false,
            selection: None,
            quantity: Quantity::Area,
            derived: None,
            is_heat_map: None,
            variable: None,
            images: images::Cache::default(),
        }
    }
}

impl SeriesView {
    /// Until the user chooses one: the largest of those with a name, or else of all.
    pub fn selected<'a>(&self, table: &'a Table) -> Option<&'a Component> {
        let Some(position) = self.selection else { return table.main_component() };
        let distance = |component: &&Component| (component.position - position).abs();
        table.components.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    fn trend(&self, table: &Table) -> Option<Trend> {
        let derived = table.derived.iter().find(|trend| Some(&trend.name) == self.derived.as_ref());
        derived.cloned().or_else(|| Some(Trend::of(self.selected(table)?, self.quantity)))
    }

    /// `None` leaves the figure to show the calibrations, or the areas of all components.
    pub fn figure_subject(&self, table: &Table) -> Option<Trend> {
        let is_map = self.variable.as_ref().is_some_and(|(_, variable)| variable.is_map());
        self.trend(table)
            .filter(|_| is_map || !table.derived.is_empty() || self.quantity != Quantity::Area)
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        book: &Workbook,
        fitter: &Fitter,
        plots: &mut Plots,
        notices: &mut Notices,
        actions: &mut Vec<Action>,
    ) {
        let (palette, revision) = (Palette::of(ui), book.revision());
        self.variable.take_if(|(known, _)| *known != revision);
        let of_book = || {
            (
                revision,
                Arc::new(
                    book.plan().variable_of(book.entries().iter().map(|entry| &entry.document)),
                ),
            )
        };
        let variable = self.variable.get_or_insert_with(of_book).1.clone();
        let stage = fitter
            .series
            .latest()
            .filter(|matched| matched.runs.len() == book.entries().len())
            .and_then(|matched| {
                let (component, entries, plan) =
                    (self.selected(&matched.table)?, book.entries(), book.plan());
                let documents = entries.iter().map(|entry| &entry.document);
                let rows: Vec<_> =
                    documents.map(|document| document.sample_row(&document.name)).collect();
                let quantities = quantify(&matched.table, component, &rows, &plan.calibration);
                let names: Vec<&str> = rows.iter().map(|row| row.source).collect();
                let short_names = short_names(&names);
                Some(Stage {
                    entries,
                    names,
                    short_names,
                    plan,
                    fitter,
                    matched,
                    component,
                    quantities,
                    trend: self.trend(&matched.table)?,
                    variable,
                    revision,
                })
            });
        if let Some(stage) = &stage {
            self.selection = Some(stage.component.position);
            let side = Panel::right("series panel").default_size(304.0).size_range(288.0..=460.0);
            side.frame(framed(palette.panel, 0, 0)).show(ui, |ui| {
                // In a child, so that a row which overflows cannot widen the panel.
                let mut inner = ui.new_child(egui::UiBuilder::new());
                ui.take_available_space();
                panel::show(&mut inner, self, stage, actions);
            });
            let height = ui.available_height();
            let bottom = Panel::bottom("series table")
                .resizable(true)
                .default_size(0.34 * height)
                .size_range(100.0..=(0.7 * height).max(100.0));
            bottom
                .frame(framed(palette.paper, 12, 6))
                .show(ui, |ui| table::show(ui, self, stage, actions));
        }
        CentralPanel::no_frame().frame(framed(palette.paper, 12, 8)).show(ui, |ui| {
            notices.banners(ui);
            ui.horizontal(|ui| {
                if ui.button("‹ Single signals").clicked() {
                    actions.push(Action::ShowSeries(false));
                }
                if (2..=plots::MOST_STACKED).contains(&book.entries().len()) {
                    let mut is_on = plots::shows_heat_map(self, book.entries().len());
                    if ui
                        .checkbox(&mut is_on, "Heat map")
                        .on_hover_text("Draw the traces as colours, and not as curves")
                        .changed()
                    {
                        self.is_heat_map = Some(is_on);
                    }
                }
                match (fitter.series.trouble(), fitter.series.current(), &stage) {
                    (Some(reason), ..) => {
                        ui.label(sentence(reason));
                        actions.extend(ui.button("Fit again").clicked().then_some(Action::Resume));
                    }
                    (_, None, _) if fitter.busy_count() > 0 => _ = ui.weak("Fitting the runs…"),
                    (_, None, _) => _ = ui.weak("Matching the runs…"),
                    (.., None) => _ = ui.weak("No run has a peak."),
                    _ if plots::shows_heat_map(self, book.entries().len()) => {
                        _ = ui.weak("Click a trace to open it.")
                    }
                    _ => {
                        _ = ui.weak(
                            "Click a peak, or its heading in the table, to choose a component.",
                        )
                    }
                }
            });
            if let Some(stage) = &stage {
                plots::show(ui, self, stage, plots, actions);
            }
        });
    }
}
