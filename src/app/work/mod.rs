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
        self.fitter.series.update(
            self.book.entries(),
            self.book.plan(),
            self.book.saved_components(),
        );
        let own = |entry: &Entry| (FitKey::Own(entry.id), self.fitter.series.request_for(entry));
        let mut requests = Vec::new();
        if let Some(shown) = self.book.shown() {
            requests.push(own(shown));
            if let Some(method) = self.rival {
                let mut request = own(shown).1;
                (request.settings.method, request.saved) = (Some(method), None);
                requests.push((FitKey::Rival(shown.id), request));
            }
            requests
                .extend(self.book.entries().iter().filter(|entry| entry.id != shown.id).map(own));
        }
        self.fitter.update(requests);
        if self.shows_series()
            || self.fitter.series.is_followed()
            || self.tasks.exports.iter().any(|export| export.product.is_of_series())
        {
            self.fitter.start_series();
        }
    }
}
