//! All open signals as one series: components by runs, their trends and their calibration.

mod limits;
mod panel;
mod plots;
mod samples;
mod table;

use egui::{CentralPanel, Event, Panel, Ui};

use super::Action;
use super::plots::Plots;
use super::status::Notices;
use super::theme::{Palette, framed};
use super::widgets::{sentence, short_names};
use crate::choice;
use crate::deconvolve::Peak;
use crate::project::SeriesPlan;
use crate::project::session::{Command, Entry, Fitter, Matched, SeriesChange, Workbook};
use crate::series::{Component, Quantities, Table, quantify};

choice! {
    /// What the table and the trend show of each peak.
    pub(super) enum Quantity {
        /// The area.
        Area = "area",
        /// The height above the baseline.
        Height = "height",
        /// The position of the apex.
        Position = "position",
        /// The full width at half maximum.
        Width = "width",
    }
}

impl Quantity {
    /// With its standard error.
    fn of(self, peak: &Peak) -> [f64; 2] {
        match self {
            Self::Area => [peak.area, peak.area_se],
            Self::Height => [peak.height, peak.height_se],
            Self::Position => [peak.position, peak.position_se],
            Self::Width => [peak.fwhm, peak.fwhm_se],
        }
    }
}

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
        }
    }
}

impl SeriesView {
    /// Until the user chooses one: the largest of those with a name, or else of all.
    pub fn selected<'a>(&self, table: &'a Table) -> Option<&'a Component> {
        let remoteness = |component: &Component| match self.selection {
            Some(position) => (component.position - position).abs(),
            None => -component.measured().map(|(_, one)| one.peak.area.abs()).sum::<f64>(),
        };
        let wants_name =
            self.selection.is_none() && table.components.iter().any(|one| one.name.is_some());
        let offered = table.components.iter().filter(|one| one.name.is_some() || !wants_name);
        offered.min_by(|a, b| remoteness(a).total_cmp(&remoteness(b)))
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
        let palette = Palette::of(ui);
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
                match (fitter.series.trouble(), fitter.series.current(), &stage) {
                    (Some(reason), ..) => {
                        ui.label(sentence(reason));
                        actions.extend(ui.button("Fit again").clicked().then_some(Action::Resume));
                    }
                    (_, None, _) => _ = ui.weak("Matching the runs…"),
                    (.., None) => _ = ui.weak("No run has a peak."),
                    _ => {
                        _ = ui.weak(
                            "Click a peak, or its heading in the table, to choose a component.",
                        )
                    }
                }
            });
            if let Some(stage) = &stage {
                plots::show(ui, self, stage, plots);
            }
        });
    }
}
