//! What the plots are given to draw.

use crate::app::Scene;
use crate::app::preferences::Layers;
use crate::project::session::{Entry, Working};

/// All that the plots draw.
pub(in crate::app) struct Stage<'a> {
    pub own: Scene<'a>,
    pub rival: Option<Scene<'a>>,
    pub entries: &'a [Entry],
    pub layers: Layers,
    /// While the steps are on show, once they are worked out.
    pub working: Option<&'a Result<Working, String>>,
}

impl<'a> Stage<'a> {
    /// The other signals that are overlaid, each with its place in the list.
    pub(super) fn overlaid(&self) -> impl Iterator<Item = (usize, &'a Entry)> {
        let (is_on, own) = (self.layers.overlay, self.own.entry.id);
        self.entries.iter().enumerate().filter(move |(_, entry)| is_on && entry.id != own)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pane {
    Signal,
    Spikes,
    Residual,
}

impl Pane {
    pub fn name(self) -> &'static str {
        match self {
            Self::Signal => "Plot of the signal",
            Self::Spikes => "Plot of the spikes",
            Self::Residual => "Plot of the residual",
        }
    }
}
