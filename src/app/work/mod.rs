//! Carries out actions, and collects what the background has finished.

mod figures;
mod files;
mod opening;
mod perform;
mod saving;
mod series;
mod tasks;

pub(super) use tasks::Tasks;

use super::{App, Scene};
use crate::project::session::{Entry, FitKey};

impl App {
    pub(super) fn collect_work(&mut self) {
        self.collect_loads();
        self.collect_writes();
        self.update_fits();
        self.start_export();
        self.copy_when_fitted();
        self.draw_figures();
        self.tasks.collect_diagnosis();
        let scene = self
            .book
            .shown()
            .filter(|_| self.plots.shows_steps())
            .map(|entry| Scene::own(entry, &self.fitter));
        self.tasks.update_working(scene, &self.waker);
        match self.recovery.as_mut().map(|recovery| recovery.update(&self.book, &self.fitter)) {
            Some(Ok(Some(wait))) => self.context.request_repaint_after(wait),
            Some(Err(error)) => {
                self.notices
                    .error(format!("No copy is kept in case of a crash, so save often: {error}"));
                self.recovery = None;
            }
            _ => {}
        }
    }

    fn update_fits(&mut self) {
        let Self { book, fitter, rival, tasks, .. } = self;
        let subject = Some((book.revision(), book.shown().map(|entry| entry.id), *rival));
        let has_changed = std::mem::replace(&mut tasks.fitted_for, subject) != subject;
        if has_changed {
            fitter.series.want(book.entries(), book.plan(), book.saved_components());
        }
        if fitter.series.update() || has_changed {
            let own = |entry: &Entry| (FitKey::Own(entry.id), fitter.series.request_for(entry));
            let rival = book.shown().zip(*rival).map(|(shown, method)| {
                let mut request = own(shown).1;
                (request.settings.method, request.saved) = (Some(method), None);
                (FitKey::Rival(shown.id), request)
            });
            let others = book
                .entries()
                .iter()
                .filter(|entry| Some(entry.id) != subject.and_then(|subject| subject.1));
            let (shown, others) = (
                book.shown().map(own).into_iter().chain(rival).collect(),
                others.map(own).collect(),
            );
            fitter.want(shown, others);
        }
        fitter.update();
        if self.shows_series()
            || self.fitter.series.is_followed()
            || self.tasks.exports.iter().any(|export| export.product.is_of_series())
        {
            self.fitter.start_series();
        }
    }
}
