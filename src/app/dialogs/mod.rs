//! What covers the window until it is answered.

mod browser;
mod figure;
mod files;
mod help;
mod import;

use std::time::Duration;

use egui::{Align, Layout, Ui};

pub(super) use figure::FigureDialog;
pub(super) use files::{FileDialog, FileRequest};
pub(super) use import::ImportDialog;

use super::action::{Action, Conflict, Departure, Overwrite, Unsaved};
use super::widgets::{file_name, primary};
use crate::project::session::Orphan;
use crate::words::counted;

const QUESTION_WIDTH: f32 = 400.0;
const SAVE_QUESTION: &str = "Save your work?";
const CONFLICT_QUESTION: &str = "The project has changed on disk";
const RESTORE_QUESTION: &str = "Restore your work?";

#[derive(Default)]
pub(super) struct Dialogs {
    pub file: Option<FileDialog>,
    pub figure: Option<FigureDialog>,
    pub import: Option<ImportDialog>,
    /// What waits for a decision about unsaved work.
    pub leaving: Option<Departure>,
    pub conflict: Option<Conflict>,
    pub orphan: Option<Orphan>,
    pub shows_help: bool,
    /// Whether a text field or a menu had the keys at the end of the last frame.
    pub was_typing: bool,
}

impl Dialogs {
    pub fn is_open(&self) -> bool {
        self.file.is_some()
            || self.figure.is_some()
            || self.import.is_some()
            || self.leaving.is_some()
            || self.conflict.is_some()
            || self.orphan.is_some()
            || self.shows_help
    }

    /// The title of a dialog that waits for keys. The window's title repeats it, for task
    /// switchers and screen readers.
    pub fn ready_title(&self) -> Option<&'static str> {
        match (&self.leaving, &self.orphan, &self.file) {
            _ if self.conflict.is_some() => Some(CONFLICT_QUESTION),
            (Some(_), ..) => Some(SAVE_QUESTION),
            (_, Some(_), _) => Some(RESTORE_QUESTION),
            (.., Some(FileDialog::BuiltIn(browser))) => browser.ready_title(),
            _ => None,
        }
    }

    /// Shows the most pressing one.
    pub fn show(&mut self, ui: &Ui, actions: &mut Vec<Action>) {
        let is_over = if self.conflict.is_some() {
            self.conflict.take_if(|conflict| ask_about_conflict(ui, conflict, actions)).is_some()
        } else if let Some(departure) = &self.leaving {
            let is_over = ask_about_unsaved(ui, departure, actions);
            self.leaving.take_if(|_| is_over).is_some()
        } else if let Some(orphan) = &self.orphan {
            let is_put_off = offer_back(ui, orphan.age, actions);
            self.orphan.take_if(|_| is_put_off).is_some()
        } else if self.file.is_some() {
            self.file.take_if(|dialog| dialog.show(ui, actions)).is_some()
        } else if self.figure.is_some() {
            self.figure.take_if(|dialog| dialog.show(ui, actions)).is_some()
        } else if self.import.is_some() {
            self.import.take_if(|dialog| dialog.show(ui, actions)).is_some()
        } else if self.shows_help {
            self.shows_help = !help::show(ui);
            !self.shows_help
        } else {
            false
        };
        if is_over {
            ui.request_repaint();
        }
    }
}

/// A dialog whose `body` calls `ui.close()` when it is done. Returns whether it is over.
fn modal(ui: &Ui, title: &str, width: f32, body: impl FnOnce(&mut Ui)) -> bool {
    let id = egui::Id::unique(("dialog", title));
    let area = egui::Modal::default_area(id).accessible_name(title);
    let modal = egui::Modal::new(id).area(area).frame(egui::Frame::window(ui.style()));
    let shown = modal.show(ui, |ui| {
        ui.set_width(width.min(ui.content_rect().width() - 64.0));
        ui.heading(title);
        ui.add_space(4.0);
        body(ui);
    });
    // A stray click beside a dialog must not answer it.
    let is_escaped = !shown.any_popup_open
        && ui.input_mut(|i| i.consume_key(Default::default(), egui::Key::Escape));
    shown.response.should_close() || is_escaped
}

/// A row of buttons, added from the right.
fn buttons(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    ui.add_space(8.0);
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), add));
}

/// The answer that Enter gives, unless the focus is on another.
fn default_button(ui: &mut Ui, label: &str) -> bool {
    let is_entered = ui.input(|input| input.key_pressed(egui::Key::Enter))
        && ui.memory(|memory| memory.focused().is_none());
    ui.add(primary(ui, label)).clicked() || is_entered
}

fn cancel_button(ui: &mut Ui, label: &str) {
    if ui.button(label).clicked() {
        ui.close();
    }
}

fn ask_about_unsaved(ui: &Ui, departure: &Departure, actions: &mut Vec<Action>) -> bool {
    modal(ui, SAVE_QUESTION, QUESTION_WIDTH, |ui| {
        ui.label("Your settings and corrections are not saved. A project file keeps them, with the data.");
        buttons(ui, |ui| {
            let save = default_button(ui, "Save").then_some(Unsaved::Save);
            cancel_button(ui, "Cancel");
            let discard = ui.button("Don't save").clicked().then_some(Unsaved::Discard);
            if let Some(decision) = save.or(discard) {
                actions.push(Action::Resolve(departure.clone(), decision));
                ui.close();
            }
        });
    })
}

fn ask_about_conflict(ui: &Ui, conflict: &Conflict, actions: &mut Vec<Action>) -> bool {
    modal(ui, CONFLICT_QUESTION, QUESTION_WIDTH, |ui| {
        ui.label(format!(
            "{} may hold work that was saved after you opened it, by another window or another person. Replacing it would lose that work.",
            file_name(&conflict.path)
        ));
        buttons(ui, |ui| {
            let elsewhere = default_button(ui, "Save as…").then_some(Overwrite::SaveElsewhere);
            cancel_button(ui, "Cancel");
            let replace = ui.button("Replace").clicked().then_some(Overwrite::Replace);
            if let Some(decision) = elsewhere.or(replace) {
                actions.push(Action::Settle(conflict.clone(), decision));
                ui.close();
            }
        });
    })
}

/// Returns whether the decision is put off to the next start.
fn offer_back(ui: &Ui, age: Duration, actions: &mut Vec<Action>) -> bool {
    let ago = match (age.as_secs() / 60) as usize {
        0 => "a moment".into(),
        minutes @ ..120 => counted(minutes, "minute"),
        minutes @ ..2880 => counted(minutes / 60, "hour"),
        minutes => counted(minutes / 1440, "day"),
    };
    modal(ui, RESTORE_QUESTION, QUESTION_WIDTH, |ui| {
        ui.label(format!(
            "Unsmear ended without saving. It has a copy of your work from {ago} ago."
        ));
        buttons(ui, |ui| {
            if default_button(ui, "Restore") {
                actions.push(Action::RestoreOrphan);
            }
            cancel_button(ui, "Not now");
            if ui.button("Discard").clicked() {
                actions.push(Action::DiscardOrphan);
            }
        });
    })
}
