//! The open signals, with undo and redo.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::matcher::Terms;
use super::{Command, Entry, EntryId, FitKey, Fitter, Origin};
use crate::export::FigureStyle;
use crate::project::{Home, Project, SeriesPlan};
use crate::series::Table;

/// Steps share their samples, so each is small; this only bounds a very long session.
const MOST_UNDO_STEPS: usize = 1000;

/// Names one state of the work. Undo brings the earlier name back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Revision(u64);

impl Revision {
    fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

#[derive(Clone, Default)]
struct State {
    entries: Vec<Entry>,
    plan: SeriesPlan,
    figure: FigureStyle,
    /// As a project was saved with them.
    components: Option<Arc<Table>>,
    revision: Revision,
}

/// The state on the other side of a command.
struct Step {
    state: State,
    label: &'static str,
    subject: Option<EntryId>,
}

#[derive(Default)]
pub(crate) struct Workbook {
    state: State,
    undo: VecDeque<Step>,
    redo: Vec<Step>,
    /// Whether the last step is a drag that is still going on.
    is_dragging: bool,
    shown: Option<EntryId>,
    home: Option<Home>,
    saved: Revision,
}

impl Workbook {
    /// Work that has no `home` counts as unsaved.
    pub fn of_project(project: Project, home: Option<Home>) -> Self {
        let entries = project.documents.into_iter().map(|d| Entry::new(d, Origin::Project));
        let state = State {
            entries: entries.collect(),
            plan: project.series,
            figure: project.figure,
            components: project.components,
            revision: Revision::fresh(),
        };
        let saved = if home.is_some() { state.revision } else { Revision::default() };
        Self { state, home, saved, ..Self::default() }
    }

    /// Work that was restored after a crash. It belongs to the project at `home`, but is not saved.
    pub fn restored(project: Project, home: Option<Home>) -> Self {
        Self { home, ..Self::of_project(project, None) }
    }

    /// An example, which needs no saving until it is changed.
    pub fn of_example(entries: Vec<Entry>, plan: SeriesPlan) -> Self {
        let state = State { entries, plan, revision: Revision::fresh(), ..State::default() };
        Self { saved: state.revision, state, ..Self::default() }
    }

    /// What to save: the documents, each with its result if that is known.
    pub fn to_project(&self, fitter: &Fitter) -> Project {
        let document = |entry: &Entry| {
            let mut document = entry.document.clone();
            if let (None, Some(fitted)) = (&document.result, fitter.current(FitKey::Own(entry.id)))
            {
                document.result = Some(fitted.record(&document.signal));
            }
            document
        };
        let matched = fitter.series.current().map(|matched| matched.table.clone());
        let components = self.state.components.clone().or(matched);
        Project {
            documents: self.entries().iter().map(document).collect(),
            series: self.state.plan.clone(),
            figure: self.state.figure.clone(),
            components,
        }
    }

    pub fn plan(&self) -> &SeriesPlan {
        &self.state.plan
    }

    pub fn figure(&self) -> &FigureStyle {
        &self.state.figure
    }

    pub fn saved_components(&self) -> Option<&Arc<Table>> {
        self.state.components.as_ref()
    }

    pub fn entries(&self) -> &[Entry] {
        &self.state.entries
    }

    /// One run is a series too, if a saved method gives it amounts.
    pub fn is_series(&self) -> bool {
        self.entries().len() > usize::from(!self.plan().calibration.is_saved())
    }

    pub fn shown(&self) -> Option<&Entry> {
        let entries = self.entries();
        entries.iter().find(|entry| Some(entry.id) == self.shown).or(entries.first())
    }

    pub fn show(&mut self, id: EntryId) {
        self.shown = Some(id);
    }

    /// All the commands of one drag are one step of undo; call `end_drag` after it.
    pub fn apply(&mut self, command: Command, is_drag: bool) {
        let (label, subject) = (command.label(), command.subject());
        let before = self.state.clone();
        let keeps_components = command.keeps_components();
        if !command.apply(&mut self.state.entries, &mut self.state.plan, &mut self.state.figure) {
            return;
        }
        let terms = |state: &State| Terms::of(&state.entries, &state.plan);
        if !keeps_components || terms(&self.state) != terms(&before) {
            self.state.components = None;
        }
        let continues =
            self.is_dragging && self.undo.back().is_some_and(|step| step.label == label);
        if !continues {
            self.undo.push_back(Step { state: before, label, subject });
        }
        if self.undo.len() > MOST_UNDO_STEPS {
            self.undo.pop_front();
        }
        self.redo.clear();
        self.state.revision = Revision::fresh();
        self.is_dragging = is_drag;
        self.show_if_open(subject);
    }

    pub fn end_drag(&mut self) {
        self.is_dragging = false;
    }

    pub fn undo(&mut self) {
        if let Some(step) = self.undo.pop_back() {
            let step = self.cross(step);
            self.redo.push(step);
        }
    }

    pub fn redo(&mut self) {
        if let Some(step) = self.redo.pop() {
            let step = self.cross(step);
            self.undo.push_back(step);
        }
    }

    /// Goes to the other side of a step, and gives the step that leads back.
    fn cross(&mut self, mut step: Step) -> Step {
        std::mem::swap(&mut self.state, &mut step.state);
        self.is_dragging = false;
        self.show_if_open(step.subject);
        step
    }

    fn show_if_open(&mut self, id: Option<EntryId>) {
        if self.entries().iter().any(|entry| Some(entry.id) == id) {
            self.shown = id;
        }
    }

    pub fn undo_label(&self) -> Option<&'static str> {
        self.undo.back().map(|step| step.label)
    }

    pub fn redo_label(&self) -> Option<&'static str> {
        self.redo.last().map(|step| step.label)
    }

    pub fn path(&self) -> Option<&Path> {
        Some(&self.home.as_ref()?.path)
    }

    pub fn home(&self) -> Option<&Home> {
        self.home.as_ref()
    }

    pub fn revision(&self) -> Revision {
        self.state.revision
    }

    pub fn mark_saved(&mut self, home: Home, revision: Revision) {
        (self.home, self.saved) = (Some(home), revision);
    }

    /// Merely looking at files is not work that needs saving.
    pub fn has_unsaved_work(&self) -> bool {
        self.revision() != self.saved
            && (self.home.is_some()
                || self.figure().look != Default::default()
                || *self.plan() != SeriesPlan::default()
                || self.entries().iter().any(Entry::holds_work))
    }

    /// The files that the samples came from.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.entries().iter().filter_map(|entry| entry.document.path.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deconvolve::Settings;
    use crate::study::Simulation;

    #[test]
    fn a_drag_is_one_step_and_undo_returns_to_the_saved_state() {
        let mut book = Workbook::default();
        book.apply(Command::Add(vec![Entry::simulated(Simulation::default()).unwrap()]), false);
        assert!(!book.has_unsaved_work());
        book.mark_saved(Home { path: "a.unsmear".into(), checksum: None }, book.revision());
        let id = book.shown().unwrap().id;
        let threshold = |book: &Workbook| book.shown().unwrap().document.settings.threshold;
        for drag in [[4.0, 5.0, 6.0], [7.0, 8.0, 9.0]] {
            for value in drag {
                let settings = Settings { threshold: Some(value), ..Settings::default() };
                book.apply(Command::SetSettings(id, Box::new(settings)), true);
            }
            book.end_drag();
        }
        book.undo();
        assert_eq!((threshold(&book), book.has_unsaved_work()), (Some(6.0), true));
        book.undo();
        assert_eq!((threshold(&book), book.has_unsaved_work()), (None, false));
        book.apply(Command::SetSettings(id, Box::default()), false);
        book.redo();
        assert_eq!(threshold(&book), Some(6.0), "a command that changes nothing keeps redo");
    }
}
