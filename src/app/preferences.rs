//! What the window remembers between runs. The sizes of its panels are kept by egui.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

const MOST_RECENT_FILES: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Preferences {
    pub theme: egui::ThemePreference,
    /// The newest first.
    pub recent: Vec<PathBuf>,
    pub layers: Layers,
    pub uses_built_in_dialog: bool,
}

/// The optional parts of the window.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Layers {
    pub spikes: bool,
    pub residual: bool,
    pub labels: bool,
    pub overlay: bool,
    pub suitability: bool,
    pub waveform: bool,
    pub table: bool,
    pub settings: bool,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            theme: egui::ThemePreference::System,
            recent: Vec::new(),
            layers: Layers::default(),
            uses_built_in_dialog: false,
        }
    }
}

impl Default for Layers {
    fn default() -> Self {
        Self {
            spikes: true,
            residual: true,
            labels: true,
            overlay: false,
            suitability: false,
            waveform: true,
            table: true,
            settings: true,
        }
    }
}

impl Preferences {
    pub fn remember(&mut self, path: &Path) {
        // A path that is not Unicode cannot be stored, and would take the rest with it.
        if path.to_str().is_some() {
            self.recent.retain(|recent| recent != path);
            self.recent.insert(0, path.to_owned());
            self.recent.truncate(MOST_RECENT_FILES);
        }
    }
}
