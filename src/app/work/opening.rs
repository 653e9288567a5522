//! Brings signals and projects in.

use std::path::PathBuf;

use super::tasks::Loaded;
use crate::app::App;
use crate::app::action::Departure;
use crate::app::dialogs::ImportDialog;
use crate::import::{Listing, Selection};
use crate::project;
use crate::project::session::{
    Command, Entry, EntryId, Job, Orphan, Refusal, Source, Workbook, read_together,
};

impl App {
    /// Opens signals, the files of folders, and at most one project.
    pub(crate) fn open(&mut self, paths: Vec<PathBuf>) {
        let mut sources = Vec::new();
        let mut projects = Vec::new();
        for path in paths {
            let path = std::path::absolute(&path).unwrap_or(path);
            if path.is_dir() && !crate::import::is_run_folder(&path) {
                let mut files = Listing::of(&path).map(Listing::into_data).unwrap_or_default();
                files.retain(|path| !project::is_project(path));
                if files.is_empty() {
                    self.notices.error(format!("{}: this folder holds no signals", path.display()));
                }
                sources.extend(files);
            } else if project::is_project(&path) {
                projects.push(path);
            } else if path.extension().is_some_and(|extension| extension == "toml") {
                self.load_settings(&path);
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

    pub(super) fn load(
        &mut self,
        work: impl FnOnce(&crate::control::Control) -> Result<Loaded, String> + Send + 'static,
    ) {
        self.tasks.loads.push_back(Job::spawn(&self.waker, work));
    }

    pub(super) fn read(&mut self, sources: Vec<(Source, Selection)>) {
        self.notices.errors.clear();
        let open: Vec<String> = self.book.entries().iter().map(Entry::trace_label).collect();
        self.load(move |control| Ok(Loaded::Signals(read_together(&sources, &open, control))));
    }

    pub(super) fn restore(&mut self, orphan: Orphan) {
        self.load(move |_| {
            let project = project::load(orphan.path()).map_err(|error| error.to_string())?;
            Ok(Loaded::Project(Box::new(Workbook::restored(project, orphan.home())), Some(orphan)))
        });
    }

    pub(super) fn collect_loads(&mut self) {
        while let Some(outcome) = self.tasks.loads.front().and_then(Job::poll) {
            self.tasks.loads.pop_front();
            match outcome {
                Err(error) => self.notices.error(error),
                Ok(Loaded::Signals(readings)) => self.add(readings),
                Ok(Loaded::Project(book, orphan)) => {
                    let before = std::mem::replace(&mut self.book, *book);
                    if orphan.is_some() && before.path().is_none() {
                        // The files that were given at the start are still wanted.
                        let restored = self.book.inputs();
                        let mut given = before.entries().to_vec();
                        given.retain(|entry| {
                            entry.document.path.as_ref().is_none_or(|path| !restored.contains(path))
                        });
                        self.book.apply(Command::Add(given), false);
                    }
                    if let Some(path) = self.book.path() {
                        self.preferences.remember(path);
                    }
                    if let (Some(recovery), Some(orphan)) = (&mut self.recovery, orphan) {
                        recovery.adopt(orphan);
                    }
                }
                Ok(Loaded::CalibrationExample(book)) => {
                    (self.book, self.series) = (*book, Default::default());
                    self.series.is_open = true;
                }
                Ok(Loaded::Reread(entries)) => self.book.apply(Command::Reread(entries), false),
                Ok(Loaded::Psf(id, psf)) => self.change_settings(id, |settings| {
                    (settings.psf, settings.standard, settings.broadening) = (Some(psf), None, None)
                }),
                Ok(Loaded::Standard(id, standard)) => self.change_settings(id, |settings| {
                    (settings.psf, settings.fwhm, settings.width) = (None, None, None);
                    settings.standard = Some(standard);
                }),
            }
        }
    }

    pub(super) fn change_settings(
        &mut self,
        id: EntryId,
        change: impl FnOnce(&mut crate::Settings),
    ) {
        if let Some(entry) = self.book.entries().iter().find(|entry| entry.id == id) {
            let mut settings = Box::new(entry.document.settings.clone());
            change(&mut settings);
            self.book.apply(Command::SetSettings(id, settings), false);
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
        let mut paths: Vec<_> =
            entries.iter().rev().filter_map(|entry| entry.document.path.as_deref()).collect();
        paths.dedup();
        // The traces of a map or a time series mean little one by one.
        self.series.is_open |= entries.len() > 1
            && paths.len() <= 1
            && entries.iter().all(|entry| !entry.document.signal.about.coordinates.is_empty());
        for path in paths {
            self.preferences.remember(path);
        }
        self.book.apply(Command::Add(entries), false);
        self.read_trace_of_method();
    }
}
