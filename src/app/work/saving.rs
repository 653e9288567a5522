//! Saves and exports, and lets no work be lost on the way out.

use std::path::{Path, PathBuf};

use super::tasks::{Export, Loaded, Save, Written};
use crate::app::App;
use crate::app::action::{Conflict, Departure, Overwrite, Purpose, Unsaved};
use crate::app::widgets::file_name;
use crate::export::FigureStyle;
use crate::project;
use crate::project::session::{
    EntryId, Job, Material, Outcome, Product, Workbook, calibration_example,
};
use crate::series::{trace_read, usual_trace};

impl App {
    pub(super) fn save(&mut self) {
        match self.book.path() {
            Some(path) => self.save_to(path.to_owned()),
            None => self.ask_for(Purpose::SaveProject),
        }
    }

    pub(super) fn save_to(&mut self, path: PathBuf) {
        self.start_save(Save { path, is_forced: false });
    }

    fn start_save(&mut self, save: Save) {
        // Two saves at once could end in the wrong order.
        if !self.tasks.writes.is_empty() {
            self.tasks.next_save = Some(save);
            return;
        }
        self.update_fits();
        let (project, revision) = (self.book.to_project(&self.fitter), self.book.revision());
        let (Save { path, is_forced }, next) = (save, self.tasks.after_saving.take());
        let home = self.book.home().filter(|_| !is_forced).cloned();
        self.tasks.writes.push(Job::spawn(&self.waker, move |_| {
            let saved = project::save(&path, &project, home.as_ref());
            Ok(match saved.map_err(|error| error.to_string())? {
                Some(home) => Written::Project(home, revision, next),
                None => Written::HeldBack(Conflict { path, next }),
            })
        }));
    }

    pub(super) fn settle(&mut self, Conflict { path, next }: Conflict, decision: Overwrite) {
        match decision {
            Overwrite::Replace => {
                self.tasks.after_saving = next;
                self.start_save(Save { path, is_forced: true });
            }
            Overwrite::SaveElsewhere => {
                let stem = path.file_stem().unwrap_or_default().to_string_lossy();
                let name = |copy: u32| format!("{stem}-{copy}.{}", project::EXTENSION);
                let free = (2..1000).map(name).find(|name| !path.with_file_name(name).exists());
                self.ask_for_named(Purpose::SaveProject, free);
                self.tasks.after_saving = next;
            }
        }
    }

    /// The signals that a product is made from.
    pub(super) fn entries_for(&self, product: Product, style: &FigureStyle) -> Vec<EntryId> {
        let (shown, all) = (self.book.shown().map(|entry| entry.id), self.book.entries().iter());
        all.map(|entry| entry.id)
            .filter(|&id| product.takes_all(style) || Some(id) == shown)
            .collect()
    }

    /// `None` until the fits are those of the present settings.
    pub(super) fn material(
        &self,
        product: Product,
        entries: &[EntryId],
        style: &FigureStyle,
    ) -> Option<Material> {
        let entries: std::collections::HashSet<&EntryId> = entries.iter().collect();
        let wanted = self.book.entries().iter().filter(|entry| entries.contains(&entry.id));
        let outcomes =
            wanted.map(|entry| Outcome::of(entry, &self.fitter)).collect::<Option<_>>()?;
        let matched = self.fitter.series.current();
        let series = matched.map(|one| {
            let mut plan = self.book.plan().clone();
            let traces = self.book.entries().iter().filter_map(|entry| {
                trace_read(&entry.reading().filter(|one| one.traces.len() > 1)?.traces)
            });
            plan.calibration.trace = plan.calibration.trace.or_else(|| usual_trace(traces));
            (one.table.clone(), plan)
        });
        let is_waiting = (product.is_of_series() || self.fitter.series.is_followed())
            && series.is_none()
            && self.fitter.series.trouble().is_none();
        let shown =
            matched.filter(|_| !is_waiting).and_then(|one| self.series.figure_subject(&one.table));
        (!is_waiting).then(|| Material { outcomes, series, shown, style: style.clone() })
    }

    /// Starts the oldest export, once its fits are ready.
    pub(super) fn start_export(&mut self) {
        let ready =
            |export: &Export| self.material(export.product, &export.entries, self.book.figure());
        let Some(material) = self.tasks.exports.first().and_then(ready) else { return };
        let Export { product, path, .. } = self.tasks.exports.remove(0);
        let mut inputs = self.book.inputs();
        inputs.extend(self.book.path().map(Path::to_owned));
        let entries = self.book.entries().to_vec();
        self.tasks.writes.push(Job::spawn(&self.waker, move |_| {
            // A project may know a source by its name alone.
            let is_source = entries.iter().any(|entry| entry.document.came_from(&path));
            inputs.extend(is_source.then(|| path.clone()));
            let caveat = product.write(&material, &path, &inputs)?;
            Ok(Written::Other(path, caveat))
        }));
    }

    pub(super) fn collect_writes(&mut self) {
        let mut outcomes = Vec::new();
        self.tasks.writes.retain(|job| job.poll().map(|outcome| outcomes.push(outcome)).is_none());
        for outcome in outcomes {
            match outcome {
                Err(error) => {
                    self.notices.error(error);
                    self.tasks.after_writing = None;
                }
                Ok(Written::Other(path, caveat)) => {
                    self.notices.news(format!("Exported {}", file_name(&path)));
                    caveat.into_iter().for_each(|caveat| self.notices.error(caveat));
                }
                Ok(Written::HeldBack(mut conflict)) => {
                    conflict.next = conflict.next.or(self.tasks.after_writing.take());
                    self.dialogs.conflict = Some(conflict);
                }
                Ok(Written::Project(home, revision, next)) => {
                    self.notices.news(format!("Saved {}", file_name(&home.path)));
                    self.preferences.remember(&home.path);
                    self.book.mark_saved(home, revision);
                    self.tasks.after_writing = next.or(self.tasks.after_writing.take());
                }
            }
        }
        if self.tasks.writes.is_empty()
            && let Some(save) = self.tasks.next_save.take()
        {
            self.start_save(save);
        }
        if !self.tasks.is_writing()
            && let Some(departure) = self.tasks.after_writing.take()
        {
            self.leave(departure);
        }
    }

    /// Lets files be written, and asks about unsaved work, first.
    pub(super) fn leave(&mut self, departure: Departure) {
        if self.tasks.is_writing() {
            self.tasks.after_writing = Some(departure);
        } else if self.book.has_unsaved_work() {
            self.dialogs.leaving = Some(departure);
        } else {
            self.depart(departure);
        }
    }

    pub(super) fn resolve(&mut self, departure: Departure, decision: Unsaved) {
        match (decision, self.book.path().map(Path::to_owned)) {
            (Unsaved::Discard, _) => self.depart(departure),
            (Unsaved::Save, Some(path)) => {
                self.tasks.after_saving = Some(departure);
                self.save_to(path);
            }
            (Unsaved::Save, None) => {
                self.ask_for(Purpose::SaveProject);
                self.tasks.after_saving = Some(departure);
            }
        }
    }

    fn depart(&mut self, departure: Departure) {
        match departure {
            Departure::Quit => {
                self.recovery.take().into_iter().for_each(|mut recovery| recovery.clear());
                self.tasks.may_close = true;
                self.context.send_viewport_cmd(egui::ViewportCommand::Close);
            }
            Departure::CloseAll => {
                self.tasks.cancel();
                (self.book, self.series) = Default::default();
            }
            // The open work stays until the project has been read: it may be refused.
            Departure::OpenProject(path) => self.load(move |_| {
                let (project, home) = project::open(&path).map_err(|error| error.to_string())?;
                Ok(Loaded::Project(Box::new(Workbook::of_project(project, Some(home))), None))
            }),
            Departure::OpenCalibrationExample => self.load(|control| {
                Ok(Loaded::CalibrationExample(Box::new(calibration_example(control)?)))
            }),
        }
    }

    /// Answers the system's request to close the window.
    pub(crate) fn hold_back_close(&mut self) {
        if !self.tasks.may_close {
            self.leave(Departure::Quit);
        }
        if !self.tasks.may_close {
            self.context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            self.context.send_viewport_cmd(egui::ViewportCommand::Minimized(false));
        }
    }
}
