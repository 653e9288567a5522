//! What each action does.

use std::sync::Arc;

use crate::app::action::Tool;
use crate::app::dialogs::ImportDialog;
use crate::app::folds::Fold;
use crate::app::widgets::sentence;
use crate::app::{Action, App, Scene};
use crate::deconvolve::Flag;
use crate::project::session::{Command, Correction, Entry, FitKey, Outcome, Span};
use crate::study::Simulation;
use crate::words::counted;

/// Zooming to peaks shows this many widths on each side of them.
const WIDTHS_AROUND: f64 = 4.0;
/// A cancelled dialog and a missing one give the same answer.
const NO_FILE: &str = "No file was chosen. If no dialog appeared, use View ▸ Built-in file dialog.";

/// Rows that no correction of the fit can change.
const UNFITTED: [(Flag, &str); 4] = [
    (
        Flag::Given,
        "That peak is given in the settings. Change it under “Given peaks”, above the table.",
    ),
    (
        Flag::Hump,
        "That peak was made from a hump, and is not fitted with the others. Use “Make it baseline”, and then “Add peak”.",
    ),
    (
        Flag::Integrated,
        "That peak is integrated by hand. Drag its ends or its drop lines, or remove them.",
    ),
    (Flag::Borrowed, "That peak is too faint to be fitted. Use “Add peak” there first."),
];

impl App {
    pub(in crate::app) fn perform(&mut self, action: Action) {
        // What was drawn: a click on another signal also ends the typing in a field of this one.
        let shown = self.focus.entry();
        match action {
            Action::AskFor(purpose) => self.ask_for(purpose),
            Action::UseFiles(purpose, paths) => self.use_files(purpose, paths),
            Action::Read(sources) => self.read(sources),
            Action::ChooseTrace => {
                if let Some((source, selection)) = self.book.shown().and_then(Entry::source) {
                    self.dialogs.import =
                        Some(ImportDialog::new(source, selection, shown, &self.waker));
                }
            }
            Action::CloseIfUntouched(id) => {
                if self.book.entries().iter().any(|entry| entry.id == id && !entry.holds_work()) {
                    self.apply(Command::Remove(id));
                }
            }
            Action::NewSimulation(simulation) => {
                self.simulate(simulation, |entry| Command::Add(vec![entry]))
            }
            Action::ChangeSimulation(simulation) => {
                if let Some(id) = shown {
                    self.simulate(simulation, |entry| Command::ReplaceSamples(id, Box::new(entry)));
                }
            }
            Action::Save => self.save(),
            Action::Settle(conflict, decision) => self.settle(conflict, decision),
            Action::NoFileChosen => self.notices.hint(NO_FILE),
            Action::Leave(departure) => self.leave(departure),
            Action::Resolve(departure, decision) => self.resolve(departure, decision),
            Action::RestoreOrphan => {
                self.dialogs.orphan.take().into_iter().for_each(|o| self.restore(o))
            }
            Action::DiscardOrphan => {
                self.dialogs.orphan.take().into_iter().for_each(|o| o.discard())
            }

            Action::Apply(command) => self.apply(command),
            Action::SetSettings(settings) => {
                shown
                    .map(|id| Command::SetSettings(id, settings))
                    .into_iter()
                    .for_each(|c| self.apply(c));
            }
            Action::Correct(correction) => self.correct(correction),
            Action::DeleteSelected => {
                self.correct(Correction::Delete(self.focus.selected().to_vec()))
            }
            Action::RefitWithoutSelected => {
                self.correct(Correction::RefitWithout(self.focus.selected().to_vec()))
            }
            Action::SplitSelected => {
                if let [index] = *self.focus.selected() {
                    self.correct(Correction::Split(index));
                }
            }
            Action::MergeSelected => {
                if let several @ [_, _, ..] = self.focus.selected() {
                    self.correct(Correction::Merge(several.to_vec()));
                }
            }
            Action::SelectedToBaseline => {
                self.correct(Correction::PeaksToBaseline(self.focus.selected().to_vec()))
            }
            Action::TakePsfFromPeak(index) => self.take_psf(index),
            Action::Undo => self.book.undo(),
            Action::Redo => self.book.redo(),

            Action::Show(id) => self.book.show(id),
            Action::StepSignal(step) => {
                let entries = self.book.entries();
                let now = self.book.shown().map(|entry| entry.id);
                let place = entries.iter().position(|entry| Some(entry.id) == now);
                if let Some(next) =
                    place.and_then(|place| entries.get(place.checked_add_signed(step)?))
                {
                    self.book.show(next.id);
                }
            }
            Action::StepPeak(step) => self.step_peak(step),
            Action::SelectAll => {
                if let Some(fitted) = self.focus.fitted() {
                    self.focus.select(&fitted, 0..fitted.peaks().len());
                }
            }
            Action::Deselect => {
                self.focus.select_at(None);
                self.plots.tool = Tool::Move;
                self.plots.inspect(None);
            }
            Action::RenameSelected => {
                if let (Some(fitted), &[index]) = (self.focus.fitted(), self.focus.selected()) {
                    self.table.rename(&fitted.peaks()[index]);
                    self.folds.set(&mut self.preferences.layers, Fold::Table, true);
                    self.focus.to_reveal = Some(index);
                }
            }
            Action::CopyPeaks => self.tasks.wants_copy = true,
            Action::DesignFigure => self.design_figure(),
            Action::CopyFigure => self.copy_figure(),
            Action::PlacePeak => self.place_peak(),
            Action::Compare(rival) => self.rival = rival,
            Action::Diagnose => {
                if let Some(fitted) = self.focus.fitted() {
                    self.tasks.diagnose(&fitted, &self.waker);
                }
            }
            Action::Cancel => {
                self.tasks.cancel();
                self.fitter.cancel_all();
            }
            Action::Resume => self.fitter.resume_all(),

            Action::UseTool(tool) => self.plots.tool = tool,
            Action::ResetView => self.plots.view.reset(),
            Action::Pan(share) => self.plots.view.pan(share),
            Action::Zoom(factor) => self.plots.view.zoom(factor),
            Action::ZoomToSelected => self.zoom_to_selected(),
            Action::ToggleLogY => {
                let view = &mut self.plots.view;
                (view.is_log_y, view.y) = (!view.is_log_y, None);
            }
            Action::ToggleReversedX => self.plots.view.is_reversed_x ^= true,
            Action::ShowHelp => self.dialogs.shows_help = true,
            Action::ShowManual(page) => self.manual.open(page),
            Action::Unfold(fold, is_open) => {
                self.folds.set(&mut self.preferences.layers, fold, is_open)
            }
            Action::Inspect(index) => {
                let scene = self.book.shown().map(|entry| Scene::own(entry, &self.fitter));
                self.plots.inspect(scene.zip(index));
            }
            Action::ToggleSteps => self.plots.toggle_steps(),
            Action::ShowSeries(is_open) => {
                self.series.is_open = is_open;
                self.focus.select_at(None);
            }
            Action::PasteInSeries(text) => self.paste_in_series(&text),
            Action::Refuse(reason) => self.notices.error(reason),
        }
    }

    fn apply(&mut self, command: Command) {
        let is_drag = self.context.dragged_id().is_some();
        self.book.apply(command, is_drag);
    }

    fn correct(&mut self, correction: Correction) {
        let Some(id) = self.focus.entry() else { return };
        let peaks = self.focus.fitted().map(|fitted| fitted.peaks().to_vec()).unwrap_or_default();
        if let Some((_, reason)) =
            UNFITTED.iter().find(|(flag, _)| correction.alters(*flag, &peaks))
        {
            return self.notices.error(*reason);
        }
        match correction {
            Correction::Add(x) | Correction::Move(_, x) => self.focus.select_at(Some(x)),
            // The selection would pass to a neighbour.
            Correction::Delete(_)
            | Correction::RefitWithout(_)
            | Correction::Split(_)
            | Correction::PeaksToBaseline(_) => self.focus.select_at(None),
            _ => {}
        }
        self.apply(Command::Correct(id, correction, peaks));
    }

    fn place_peak(&mut self) {
        let missed = || self.focus.fitted()?.worst_miss(self.plots.view.x());
        if let Some(x) = self.plots.pointer_x.or_else(missed) {
            self.correct(Correction::Add(x));
        }
    }

    fn simulate(&mut self, simulation: Simulation, command: impl FnOnce(Entry) -> Command) {
        self.notices.errors.clear();
        match Entry::simulated(simulation) {
            Ok(entry) => self.apply(command(entry)),
            Err(error) => self.notices.error(sentence(&error)),
        }
    }

    fn take_psf(&mut self, index: usize) {
        let (Some(fitted), Some(entry)) = (self.focus.fitted(), self.book.shown()) else { return };
        let source =
            format!("the peak {}", crate::export::peak_label(&fitted.fit, &fitted.peaks()[index]));
        let psf = Some(fitted.psf_from_peak(index, source));
        self.change_settings(entry.id, |settings| {
            (settings.psf, settings.standard, settings.broadening) = (psf, None, None)
        });
    }

    fn step_peak(&mut self, step: isize) {
        let (Some(fitted), order) = (self.focus.fitted(), self.table.order()) else { return };
        let row = order.iter().position(|&index| self.focus.is_selected(index));
        let next = row.map_or(Some(0), |row| row.checked_add_signed(step));
        if let Some(&index) = next.and_then(|row| order.get(row)) {
            self.focus.select(&fitted, [index]);
            self.focus.to_reveal = Some(index);
            self.plots.view.reveal(fitted.peaks()[index].position);
        }
    }

    fn zoom_to_selected(&mut self) {
        let Some(fitted) = self.focus.fitted().filter(|_| !self.focus.selected().is_empty()) else {
            return;
        };
        let peaks = self.focus.selected().iter().map(|&index| &fitted.peaks()[index]);
        let ends = peaks.flat_map(|peak| {
            [-1.0, 1.0].map(|side| peak.position + side * WIDTHS_AROUND * peak.fwhm)
        });
        self.plots.view.reset();
        self.plots.view.set_x(Span::of(ends));
    }

    /// Copies the rows in the table's order, once the table shows the present fit.
    pub(super) fn copy_when_fitted(&mut self) {
        let Some(entry) = self.book.shown().filter(|_| self.tasks.wants_copy) else {
            return self.tasks.wants_copy = false;
        };
        let Some(outcome) = Outcome::of(entry, &self.fitter) else { return };
        let Some(current) = self.fitter.current(FitKey::Own(entry.id)) else {
            return self.tasks.wants_copy = false;
        };
        if !self.focus.fitted().is_some_and(|shown| Arc::ptr_eq(&shown, current)) {
            return self.context.request_repaint();
        }
        let is_wanted =
            |index: &usize| self.focus.selected().is_empty() || self.focus.is_selected(*index);
        let rows: Vec<_> = self.table.order().iter().copied().filter(is_wanted).collect();
        self.context.copy_text(outcome.clipboard_text(&rows));
        self.notices.news(format!("Copied {}", counted(rows.len(), "peak")));
        self.tasks.wants_copy = false;
    }
}
