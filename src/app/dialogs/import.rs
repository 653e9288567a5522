//! A preview of a file, in which the user chooses the trace and settles what is ambiguous.

use egui::{Button, Stroke, Ui, vec2};

use super::{buttons, cancel_button, modal};
use crate::app::Action;
use crate::app::plots::canvas::{Axes, Scale, X_AXIS_HEIGHT};
use crate::app::plots::spans::padded;
use crate::app::theme::Palette;
use crate::app::widgets::{
    drop_down, elided, note, optional_choice, primary, reworded, sentence, text_field,
};
use crate::export::axis_label;
use crate::import::{Alternative, AudioForm, Pick, Selection};
use crate::project::session::{Command, Entry, EntryId, Job, Refusal, Source, Waker};
use crate::signal::SignalKind;
use crate::words::counted;

const WIDTH: f32 = 820.0;
const LIST_WIDTH: f32 = 280.0;
const HEIGHT: f32 = 270.0;
const FIELD_WIDTH: f32 = 130.0;

pub(crate) struct ImportDialog {
    source: Source,
    selection: Selection,
    /// The open signal that the choice is for.
    replaces: Option<EntryId>,
    waker: Waker,
    reading: Option<Job<Result<Entry, Refusal>>>,
    preview: Result<Entry, String>,
    /// The traces; for an ambiguous file, the ways to read it.
    choices: Vec<Alternative>,
    x_columns: Vec<Alternative>,
    is_recording: bool,
}

impl ImportDialog {
    pub fn new(
        source: Source,
        selection: Selection,
        replaces: Option<EntryId>,
        waker: &Waker,
    ) -> Self {
        let mut dialog = Self {
            is_recording: selection.audio == AudioForm::Waveform,
            source,
            selection,
            replaces,
            waker: waker.clone(),
            reading: None,
            preview: Err(String::new()),
            choices: Vec::new(),
            x_columns: Vec::new(),
        };
        dialog.read();
        dialog
    }

    fn read(&mut self) {
        let (source, selection) = (self.source.clone(), self.selection.clone());
        self.reading =
            Some(Job::spawn(&self.waker, move |control| Ok(source.read(&selection, control))));
    }

    fn collect(&mut self) {
        match Job::take_outcome(&mut self.reading) {
            None => {}
            Some(Err(fault)) => self.preview = Err(fault),
            Some(Ok(Err(refusal))) => {
                if !refusal.alternatives.is_empty() {
                    self.choices = refusal.alternatives;
                }
                self.preview = Err(reworded(&refusal.message));
            }
            Some(Ok(Ok(entry))) => {
                if let Some(reading) = entry.reading() {
                    if reading.traces.len() > 1 {
                        self.choices = reading.traces.clone();
                    }
                    self.x_columns = reading.x_columns.clone();
                }
                self.is_recording |= entry.document.signal.about.kind == SignalKind::Envelope;
                self.preview = Ok(entry);
            }
        }
    }

    /// Returns whether it is over.
    pub(super) fn show(&mut self, ui: &Ui, actions: &mut Vec<Action>) -> bool {
        self.collect();
        let before = self.selection.clone();
        let is_over = modal(ui, "Choose what to read", WIDTH, |ui| {
            ui.add(egui::Label::new(egui::RichText::new(self.source.name()).weak()).truncate());
            ui.horizontal_top(|ui| {
                if !self.choices.is_empty() {
                    ui.allocate_ui(vec2(LIST_WIDTH, HEIGHT), |ui| ui.vertical(|ui| self.list(ui)));
                }
                ui.vertical(|ui| {
                    ui.set_min_size(vec2(ui.available_width(), HEIGHT + 28.0));
                    self.plot(ui);
                });
            });
            ui.add_space(6.0);
            ui.horizontal_wrapped(|ui| self.options(ui));
            buttons(ui, |ui| self.decide(ui, actions));
        });
        if self.selection != before {
            self.read();
        }
        is_over
    }

    fn list(&mut self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.y = 0.0;
        let height = ui.spacing().interact_size.y;
        let area = egui::ScrollArea::vertical()
            .auto_shrink(false)
            .max_height(HEIGHT)
            .min_scrolled_height(HEIGHT);
        area.show_rows(ui, height, self.choices.len(), |ui, rows| {
            for Alternative { label, selection, is_current } in &self.choices[rows] {
                let is_chosen = *selection == self.selection
                    || (*is_current && self.reading.is_none() && self.preview.is_ok());
                let row = Button::selectable(
                    is_chosen,
                    (elided(ui, label, LIST_WIDTH - 36.0), egui::Atom::grow()),
                );
                if ui
                    .add(row.truncate().min_size(vec2(LIST_WIDTH - 8.0, height)))
                    .accessible_name(label)
                    .on_hover_text(label)
                    .clicked()
                {
                    self.selection = selection.clone();
                }
            }
        });
    }

    fn plot(&self, ui: &mut Ui) {
        let entry = match &self.preview {
            Ok(entry) => entry,
            Err(_) if self.reading.is_some() => return drop(ui.weak("Reading…")),
            Err(message) => return drop(ui.colored_label(Palette::of(ui).caution, message)),
        };
        let (series, about) = (entry.trace.series(), &entry.document.signal.about);
        let all = 0..series.x.len();
        let x = Scale::linear(padded(series.x_span(), 0.01, 0.01), axis_label(&about.x_axis, "x"));
        let y = Scale::linear(
            padded(series.extremes(all.clone()), 0.05, 0.05),
            axis_label(&about.y_axis, "y"),
        );
        let (x, height) = (Scale { is_reversed: about.reversed_x, ..x }, HEIGHT - X_AXIS_HEIGHT);
        let canvas = Axes::lone("Preview", x, y, height).show(ui, height);
        let colour =
            if self.reading.is_some() { canvas.palette.rule } else { canvas.palette.accent };
        canvas.curve(series, all, Stroke::new(1.0, colour));
        let picked = entry.reading().map(|reading| {
            format!(
                "{}. {}",
                reading.format,
                if reading.picked.is_empty() { String::new() } else { sentence(&reading.picked) }
            )
        });
        note(ui, format!("{}. {}", counted(series.x.len(), "sample"), picked.unwrap_or_default()));
        if let Some(warning) = entry.document.warnings.first() {
            note(ui, format!("⚠ {}", sentence(warning)));
        }
    }

    fn options(&mut self, ui: &mut Ui) {
        let selection = &mut self.selection;
        if self.is_recording {
            ui.radio_value(
                &mut selection.audio,
                AudioForm::Envelope,
                "Envelope: a peak for each hit or note",
            );
            ui.radio_value(
                &mut selection.audio,
                AudioForm::Waveform,
                "Waveform: the samples themselves",
            );
            return;
        }
        if self.x_columns.is_empty() && self.preview.is_ok() {
            return;
        }
        egui::Grid::new("options").spacing([8.0, 6.0]).show(ui, |ui| {
            ui.label("x column");
            let current = self.x_columns.iter().find(|column| column.is_current);
            drop_down(
                ui,
                "x column",
                current.map_or("auto", |column| &column.label),
                1.6 * FIELD_WIDTH,
                |ui| {
                    for column in &self.x_columns {
                        if ui.selectable_label(column.is_current, &column.label).clicked() {
                            *selection = column.selection.clone();
                        }
                    }
                },
            );
            ui.label("Traces in");
            optional_choice(ui, "Layout", &mut selection.layout, ["auto"; 2], FIELD_WIDTH);
            ui.label("Decimal mark");
            optional_choice(ui, "Decimal mark", &mut selection.decimal, ["auto"; 2], FIELD_WIDTH);
            ui.end_row();
            ui.label("Errors");
            let errors = selection.errors.as_ref().map_or("", |pick| &pick.0);
            if let (_, Some(typed)) =
                text_field(ui, "Error column", errors, "auto, none, or a column", 1.6 * FIELD_WIDTH)
            {
                selection.errors = (!typed.trim().is_empty()).then(|| Pick::from(typed.as_str()));
            }
            ui.label("Dates");
            optional_choice(ui, "Date order", &mut selection.dates, ["auto"; 2], FIELD_WIDTH);
            ui.label("Encoding");
            let encoding = selection.encoding.as_deref().unwrap_or_default();
            if let (_, Some(typed)) = text_field(ui, "Encoding", encoding, "auto", FIELD_WIDTH) {
                selection.encoding = (!typed.trim().is_empty()).then(|| typed.trim().to_owned());
            }
        });
    }

    fn decide(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let ready = self.preview.as_ref().ok().filter(|_| self.reading.is_none());
        let add = |entry: &Entry| Action::Apply(Command::Add(vec![entry.clone()]));
        let mut action = None;
        if ui.add_enabled(ready.is_some(), primary(ui, "Use this")).clicked() {
            action = ready.map(|entry| match self.replaces {
                Some(id) => Action::Apply(Command::ReplaceSamples(id, Box::new(entry.clone()))),
                None => add(entry),
            });
        }
        cancel_button(ui, "Cancel");
        if self.replaces.is_some()
            && ui.add_enabled(ready.is_some(), Button::new("Add as another signal")).clicked()
        {
            action = ready.map(add);
        }
        if let Some(reading) =
            ready.and_then(Entry::reading).filter(|reading| reading.traces.len() > 1)
        {
            let picking = |text: &str| Selection {
                y: Some(text.into()),
                section: None,
                sweep: None,
                ..self.selection.clone()
            };
            let mut wanted = Vec::new();
            if ui.button(format!("Add all {} traces", reading.traces.len())).clicked() {
                // Each sweep of a column is a trace too, which `all` would not give.
                let has_sweeps = reading.traces.iter().any(|trace| trace.selection.sweep.is_some());
                wanted = if has_sweeps {
                    reading.traces.iter().map(|trace| trace.selection.clone()).collect()
                } else {
                    vec![picking("all")]
                };
            }
            if ui.button("Add their sum").clicked() {
                wanted = vec![picking("sum")];
            }
            let (field, typed) =
                text_field(ui, "Range of traces", "", "or a range: 3:40", FIELD_WIDTH);
            field.on_hover_text("Type the numbers of the first and the last trace, and press Enter. A table's x column counts too.");
            wanted.extend(
                typed
                    .filter(|_| ui.input(|input| input.key_pressed(egui::Key::Enter)))
                    .map(|range| picking(&range)),
            );
            if !wanted.is_empty() {
                actions.extend(self.replaces.map(Action::CloseIfUntouched));
                action = Some(Action::Read(
                    wanted.into_iter().map(|selection| (self.source.clone(), selection)).collect(),
                ));
            }
        }
        if let Some(action) = action {
            actions.push(action);
            ui.close();
        }
    }
}
