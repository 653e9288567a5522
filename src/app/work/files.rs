//! Opening, saving, exporting and leaving.

use std::path::{Path, PathBuf};

use super::tasks::{Export, Loaded, Written};
use crate::app::App;
use crate::app::action::{Action, Departure, Purpose, Unsaved};
use crate::app::dialogs::{FileDialog, FileRequest, ImportDialog};
use crate::app::widgets::file_name;
use crate::import::{self, Selection};
use crate::project::session::{
    Command, Entry, Job, Orphan, Outcome, Product, Refusal, Source, Workbook,
};
use crate::project::{self, EXTENSION};

impl App {
    pub(super) fn ask_for(&mut self, purpose: Purpose) {
        let shown = self.book.shown().map(|entry| &entry.document);
        if shown.is_none() && purpose != Purpose::Open {
            return;
        }
        let source = shown.and_then(|document| document.path.as_deref());
        let name = source
            .map(file_name)
            .or(shown.map(|document| document.name.clone()))
            .unwrap_or_default();
        let stem =
            name.rsplit_once('.').map_or(&name[..], |(stem, _)| stem).replace(['/', '\\'], "-");
        let (title, new_name) = match purpose {
            Purpose::Open => ("Open signals or a project", None),
            Purpose::LoadPsf => ("Open a measured PSF", None),
            Purpose::LoadSettings => ("Load settings", None),
            Purpose::SaveSettings => ("Save the settings", Some(format!("{stem}-settings.toml"))),
            Purpose::SaveProject => (
                "Save the project",
                Some(self.book.path().map_or(format!("{stem}.{EXTENSION}"), file_name)),
            ),
            Purpose::Export(product) => {
                let (title, stem) = match product {
                    Product::Peaks(_) => ("Export the peaks", format!("{stem}-peaks")),
                    Product::AllPeaks(_) => ("Export the peaks of all signals", "all-peaks".into()),
                    Product::Curves(_) => ("Export the curves", format!("{stem}-curves")),
                    Product::Figure(_) => ("Export a figure", format!("{stem}-figure")),
                };
                (title, Some(format!("{stem}.{}", product.extension())))
            }
        };
        let near =
            [self.book.path(), source, self.preferences.recent.first().map(PathBuf::as_path)];
        let folder =
            near.into_iter().flatten().filter_map(Path::parent).find(|folder| folder.is_dir());
        let folder =
            folder.map(Path::to_owned).or(std::env::current_dir().ok()).unwrap_or_default();
        let request = FileRequest { purpose, title, folder, new_name };
        self.tasks.after_saving = None;
        self.dialogs.file =
            Some(FileDialog::new(request, self.preferences.uses_built_in_dialog, &self.waker));
    }

    pub(super) fn use_files(&mut self, purpose: Purpose, paths: Vec<PathBuf>) {
        if purpose == Purpose::Open {
            return self.open(paths);
        }
        let (Some(path), Some(shown)) = (paths.into_iter().next(), self.book.shown()) else {
            return;
        };
        let id = shown.id;
        match purpose {
            Purpose::Open => {}
            Purpose::LoadPsf => self.load(move |_| {
                Ok(Loaded::Psf(id, import::load_psf(&path).map_err(|error| error.to_string())?))
            }),
            Purpose::LoadSettings => match project::load_settings(&path) {
                Ok(settings) => self.perform(Action::SetSettings(Box::new(settings))),
                Err(error) => self.notices.error(error),
            },
            Purpose::SaveSettings => {
                match project::save_settings(&path, &shown.document.settings, &self.book.inputs()) {
                    Ok(()) => self.notices.news(format!("Saved {}", file_name(&path))),
                    Err(error) => self.notices.error(error),
                }
            }
            Purpose::SaveProject => self.save_to(path),
            Purpose::Export(product) => {
                let is_wanted =
                    |entry: &&Entry| entry.id == id || matches!(product, Product::AllPeaks(_));
                let entries =
                    self.book.entries().iter().filter(is_wanted).map(|entry| entry.id).collect();
                self.tasks.exports.push(Export { product: product.for_path(&path), path, entries });
            }
        }
    }

    /// Opens signals, the files of folders, and at most one project.
    pub(crate) fn open(&mut self, paths: Vec<PathBuf>) {
        let mut sources = Vec::new();
        let mut projects = Vec::new();
        for path in paths {
            let path = std::path::absolute(&path).unwrap_or(path);
            if path.is_dir() {
                let files = files_in(&path);
                if files.is_empty() {
                    self.notices.error(format!("{}: this folder holds no signals", path.display()));
                }
                sources.extend(files);
            } else if project::is_project(&path) {
                projects.push(path);
            } else {
                sources.push(path);
            }
        }
        if projects.len() > 1 || (!projects.is_empty() && !sources.is_empty()) {
            self.notices.error("A project opens by itself: open it first, then add signals to it.");
        } else if let Some(path) = projects.pop() {
            self.leave(Departure::OpenProject(path));
        }
        if !sources.is_empty() {
            self.read(
                sources
                    .into_iter()
                    .map(|path| (Source::File(path), Selection::default()))
                    .collect(),
            );
        }
    }

    fn load(
        &mut self,
        work: impl FnOnce(&crate::control::Control) -> Result<Loaded, String> + Send + 'static,
    ) {
        self.tasks.loads.push_back(Job::spawn(&self.waker, work));
    }

    pub(super) fn read(&mut self, sources: Vec<(Source, Selection)>) {
        self.notices.errors.clear();
        self.load(move |control| {
            let wanted = sources.iter().take_while(|_| !control.is_cancelled());
            Ok(Loaded::Signals(
                wanted.map(|(source, selection)| source.read(selection, control)).collect(),
            ))
        });
    }

    pub(super) fn restore(&mut self, orphan: Orphan) {
        // Files that were given at the start make way: they can be opened again.
        self.load(move |_| {
            let project = project::load(orphan.path()).map_err(|error| error.to_string())?;
            Ok(Loaded::Project(Box::new(Workbook::of_project(project, None)), Some(orphan)))
        });
    }

    pub(super) fn collect_loads(&mut self) {
        while let Some(outcome) = self.tasks.loads.front().and_then(Job::poll) {
            self.tasks.loads.pop_front();
            match outcome {
                Err(error) => self.notices.error(error),
                Ok(Loaded::Signals(readings)) => self.add(readings),
                Ok(Loaded::Project(book, orphan)) => {
                    self.book = *book;
                    if let Some(path) = self.book.path() {
                        self.preferences.remember(path);
                    }
                    if let (Some(recovery), Some(orphan)) = (&mut self.recovery, orphan) {
                        recovery.adopt(orphan);
                    }
                }
                Ok(Loaded::Psf(id, psf)) => {
                    if let Some(entry) = self.book.entries().iter().find(|entry| entry.id == id) {
                        let settings =
                            crate::Settings { psf: Some(psf), ..entry.document.settings.clone() };
                        self.book.apply(Command::SetSettings(id, Box::new(settings)), false);
                    }
                }
            }
        }
    }

    fn add(&mut self, readings: Vec<Result<Entry, Refusal>>) {
        let mut entries = Vec::new();
        for reading in readings {
            match reading {
                Ok(entry) => entries.push(entry),
                Err(refusal)
                    if !refusal.alternatives.is_empty() && self.dialogs.import.is_none() =>
                {
                    self.dialogs.import = Some(ImportDialog::new(
                        refusal.source,
                        Selection::default(),
                        None,
                        &self.waker,
                    ));
                }
                Err(refusal) => self.notices.error(refusal.message),
            }
        }
        for path in entries.iter().rev().filter_map(|entry| entry.document.path.as_deref()) {
            self.preferences.remember(path);
        }
        self.book.apply(Command::Add(entries), false);
    }

    pub(super) fn save(&mut self) {
        match self.book.path() {
            Some(path) => self.save_to(path.to_owned()),
            None => self.ask_for(Purpose::SaveProject),
        }
    }

    fn save_to(&mut self, path: PathBuf) {
        // Two saves at once could end in the wrong order.
        if !self.tasks.writes.is_empty() {
            self.tasks.next_save = Some(path);
            return;
        }
        self.update_fits();
        let (project, revision) = (self.book.to_project(&self.fitter), self.book.revision());
        let next = self.tasks.after_saving.take();
        self.tasks.writes.push(Job::spawn(&self.waker, move |_| {
            project::save(&path, &project).map_err(|error| error.to_string())?;
            Ok(Written::Project(path, revision, next))
        }));
    }

    /// Starts the oldest export, once its fits are those of the present settings.
    pub(super) fn start_export(&mut self) {
        let Some(export) = self.tasks.exports.first() else { return };
        let wanted = self.book.entries().iter().filter(|entry| export.entries.contains(&entry.id));
        let outcomes: Option<Vec<_>> =
            wanted.map(|entry| Outcome::of(entry, &self.fitter)).collect();
        let Some(outcomes) = outcomes else { return };
        let Export { product, path, .. } = self.tasks.exports.remove(0);
        let mut inputs = self.book.inputs();
        inputs.extend(self.book.path().map(Path::to_owned));
        self.tasks.writes.push(Job::spawn(&self.waker, move |_| {
            let caveat = product.write(&outcomes, &path, &inputs)?;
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
                Ok(Written::Project(path, revision, next)) => {
                    self.notices.news(format!("Saved {}", file_name(&path)));
                    self.preferences.remember(&path);
                    self.book.mark_saved(path, revision);
                    self.tasks.after_writing = next.or(self.tasks.after_writing.take());
                }
            }
        }
        if self.tasks.writes.is_empty()
            && let Some(path) = self.tasks.next_save.take()
        {
            self.save_to(path);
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
                self.book = Workbook::default();
            }
            // The open work stays until the project has been read: it may be refused.
            Departure::OpenProject(path) => self.load(move |_| {
                let project = project::load(&path).map_err(|error| error.to_string())?;
                Ok(Loaded::Project(Box::new(Workbook::of_project(project, Some(path))), None))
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
        }
    }
}

/// The files directly in a folder, by name, without hidden ones and projects.
fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let is_signal = |path: &PathBuf| {
        path.is_file() && !file_name(path).starts_with('.') && !project::is_project(path)
    };
    let mut files: Vec<_> = paths.filter(is_signal).collect();
    files.sort();
    files
}
