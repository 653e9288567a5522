//! What the panels draw: the signal on show, its fit, and the peaks under the user's attention.

use std::sync::Arc;

use super::Action;
use crate::deconvolve::{Estimator, Found, Settings};
use crate::project::session::{Entry, EntryId, FitKey, FitState, Fitted, Fitter};
use crate::signal::Description;

#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub entry: &'a Entry,
    /// May lag behind the settings while a refit runs.
    pub fitted: Option<&'a Arc<Fitted>>,
    pub state: &'a FitState,
    pub method: Estimator,
}

impl<'a> Scene<'a> {
    pub fn own(entry: &'a Entry, fitter: &'a Fitter) -> Self {
        let (key, method) = (FitKey::Own(entry.id), entry.document.settings.method);
        let method = method.unwrap_or(Estimator::Nnls);
        Self { entry, fitted: fitter.latest(key), state: fitter.state(key), method }
    }

    pub fn rival(entry: &'a Entry, fitter: &'a Fitter, method: Estimator) -> Self {
        let key = FitKey::Rival(entry.id);
        Self { entry, fitted: fitter.latest(key), state: fitter.state(key), method }
    }

    pub fn about(&self) -> &'a Description {
        &self.entry.document.signal.about
    }

    pub fn settings(&self) -> &'a Settings {
        &self.entry.document.settings
    }

    pub fn found(&self) -> Option<&'a Found> {
        self.fitted.map(|fitted| &fitted.fit.found)
    }

    /// The action that makes this change to the settings.
    pub fn changed(&self, change: impl FnOnce(&mut Settings)) -> Action {
        let mut settings = Box::new(self.settings().clone());
        change(&mut settings);
        Action::SetSettings(settings)
    }
}

/// The selected and the hovered peaks, which the plots and the table mark alike.
#[derive(Default)]
pub(super) struct Focus {
    /// Positions rather than indices, so that a selection outlives a refit.
    anchors: Vec<f64>,
    entry: Option<EntryId>,
    /// The fit that was drawn, to which every index refers.
    fitted: Option<Arc<Fitted>>,
    /// The selection in the present fit, in order of position.
    selected: Vec<usize>,
    hovered: Option<usize>,
    hovered_next: Option<usize>,
    /// A peak for the table to scroll to.
    pub to_reveal: Option<usize>,
}

impl Focus {
    pub fn begin_frame(&mut self, scene: Option<Scene>) {
        let entry = scene.map(|scene| scene.entry.id);
        if std::mem::replace(&mut self.entry, entry) != entry {
            self.anchors.clear();
        }
        let fitted = scene.and_then(|scene| scene.fitted);
        self.fitted = fitted.cloned();
        self.resolve(fitted.map(Arc::as_ref));
        let count = fitted.map_or(0, |fitted| fitted.peaks().len());
        self.hovered = self.hovered_next.take().filter(|&index| index < count);
    }

    fn resolve(&mut self, fitted: Option<&Fitted>) {
        self.selected = self.anchors.iter().filter_map(|&x| fitted?.peak_for(x)).collect();
        self.selected.sort_unstable();
        self.selected.dedup();
    }

    pub fn entry(&self) -> Option<EntryId> {
        self.entry
    }

    pub fn fitted(&self) -> Option<Arc<Fitted>> {
        self.fitted.clone()
    }

    /// Whether a panel that was drawn earlier has yet to see the change.
    pub fn hover_has_changed(&self) -> bool {
        self.hovered != self.hovered_next
    }

    pub fn hover(&mut self, index: usize) {
        self.hovered_next = Some(index);
    }

    pub fn hovered(&self) -> Option<usize> {
        self.hovered
    }

    pub fn selected(&self) -> &[usize] {
        &self.selected
    }

    pub fn is_selected(&self, index: usize) -> bool {
        self.selected.binary_search(&index).is_ok()
    }

    pub fn is_marked(&self, index: usize) -> bool {
        self.hovered == Some(index) || self.is_selected(index)
    }

    pub fn select(&mut self, fitted: &Fitted, indices: impl IntoIterator<Item = usize>) {
        self.anchors = indices.into_iter().map(|index| fitted.peaks()[index].position).collect();
        self.resolve(Some(fitted));
    }

    /// Selects whichever peak comes to stand at `x`; with `None`, no peak.
    pub fn select_at(&mut self, x: Option<f64>) {
        self.anchors = x.into_iter().collect();
    }

    /// A click selects one peak; with a modifier it adds it to the selection, or takes it out.
    pub fn click(&mut self, fitted: &Fitted, index: usize, modifiers: egui::Modifiers) {
        let mut selected = Vec::new();
        if modifiers.any() {
            selected.extend(self.selected.iter().filter(|&&other| other != index));
        }
        if !(modifiers.any() && self.is_selected(index)) {
            selected.push(index);
        }
        self.select(fitted, selected);
    }
}
