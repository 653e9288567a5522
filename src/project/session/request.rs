//! All that decides a fit.

use std::sync::Arc;

use crate::deconvolve::{Edits, Settings};
use crate::project::{Document, Record};
use crate::series::Listing;
use crate::signal::Signal;

#[derive(Clone)]
pub(crate) struct Request {
    pub signal: Arc<Signal>,
    pub settings: Settings,
    pub edits: Edits,
    /// Stands in for a fit.
    pub saved: Option<Arc<Record>>,
    /// What the method of a series does to the list.
    pub listing: Option<Arc<Listing>>,
}

impl Request {
    pub fn of(document: &Document) -> Self {
        let Document { signal, settings, edits, result, .. } = document;
        Self {
            signal: signal.clone(),
            settings: settings.clone(),
            edits: edits.clone(),
            saved: result.clone(),
            listing: None,
        }
    }

    /// The edits that change the fit.
    pub fn corrections(&self) -> Edits {
        Edits { names: Vec::new(), ..self.edits.clone() }
    }

    pub fn has_signal_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.signal, &other.signal)
    }

    pub fn has_analysis_of(&self, other: &Self) -> bool {
        let threshold = other.settings.threshold;
        self.has_signal_of(other)
            && Settings { threshold, ..self.settings.clone() } == other.settings
    }

    pub fn is(&self, other: &Self) -> bool {
        self.has_fit_of(other)
            && self.edits.names == other.edits.names
            && self.listing == other.listing
    }

    /// Names are put on the rows afterwards.
    pub fn has_fit_of(&self, other: &Self) -> bool {
        self.has_signal_of(other)
            && self.settings == other.settings
            && self.corrections() == other.corrections()
            && self.saved.as_ref().map(Arc::as_ptr) == other.saved.as_ref().map(Arc::as_ptr)
    }
}
