//! Which panes are open. The signal comes first, so a low window starts with fewer of them.

use super::preferences::Layers;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fold {
    Spikes,
    Residual,
    Table,
    Settings,
}

impl Fold {
    pub const ALL: [(Self, &str); 4] = [
        (Self::Spikes, "Spike plot"),
        (Self::Residual, "Residual plot"),
        (Self::Table, "Table"),
        (Self::Settings, "Side panel"),
    ];

    /// In points. In a lower window it stays folded until the user opens it.
    fn least_height(self) -> f32 {
        match self {
            Self::Spikes => 960.0,
            Self::Residual => 720.0,
            Self::Table | Self::Settings => 0.0,
        }
    }

    fn of(self, layers: &mut Layers) -> &mut bool {
        match self {
            Self::Spikes => &mut layers.spikes,
            Self::Residual => &mut layers.residual,
            Self::Table => &mut layers.table,
            Self::Settings => &mut layers.settings,
        }
    }

    pub fn is_open(self, mut layers: Layers) -> bool {
        *self.of(&mut layers)
    }
}

#[derive(Default)]
pub(super) struct Folds {
    opened_by_hand: [bool; Fold::ALL.len()],
}

impl Folds {
    /// The layers that are shown in a window of this height.
    pub fn shown(&self, mut wanted: Layers, height: f32) -> Layers {
        for (fold, _) in Fold::ALL {
            *fold.of(&mut wanted) &=
                self.opened_by_hand[fold as usize] || height >= fold.least_height();
        }
        wanted
    }

    pub fn set(&mut self, wanted: &mut Layers, fold: Fold, is_open: bool) {
        (*fold.of(wanted), self.opened_by_hand[fold as usize]) = (is_open, is_open);
    }
}
