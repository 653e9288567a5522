//! Carries out actions, and collects what the background has finished.

mod figures;
mod files;
mod opening;
mod perform;
mod saving;
mod series;
mod tasks;

pub(super) use tasks::Tasks;

use super::App;
use crate::project::session::{FitKey, Request};

impl App {
    pub(super) fn collect_work(&mut self) {
        self.collect_loads();
        self.collect_writes();
        self.update_fits();
        self.start_export();
        self.copy_when_fitted();
        self.draw_figures();
        self.tasks.collect_diagnosis();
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
        let own = |entry: &crate::project::session::Entry| {
            (FitKey::Own(entry.id), Request::of(&entry.document))
        };
        let mut requests = Vec::new();
        if let Some(shown) = self.book.shown() {
            requests.push(own(shown));
            if let Some(method) = self.rival {
                let mut request = Request::of(&shown.document);
                (request.settings.method, request.saved) = (Some(method), None);
                requests.push((FitKey::Rival(shown.id), request));
            }
            requests
                .extend(self.book.entries().iter().filter(|entry| entry.id != shown.id).map(own));
        }
        self.fitter.update(requests);
        let runs = self.book.entries().iter().map(|entry| (entry.id, Request::of(&entry.document)));
        self.fitter.series.update(runs.collect(), self.book.saved_components());
        if self.shows_series()
            || self.tasks.exports.iter().any(|export| export.product.is_of_series())
        {
            self.fitter.start_series();
        }
    }
}
