//! What a panel can ask for. Panels change no work themselves.

use std::path::PathBuf;

use super::folds::Fold;
use crate::deconvolve::{Estimator, Settings};
use crate::import::Selection;
use crate::project::session::{Command, Correction, EntryId, Product, Source};
use crate::study::Simulation;

pub(super) enum Action {
    /// Asks for a file, and then does `UseFiles`.
    AskFor(Purpose),
    UseFiles(Purpose, Vec<PathBuf>),
    Read(Vec<(Source, Selection)>),
    ChooseTrace,
    /// Closes a signal unless that would lose work.
    CloseIfUntouched(EntryId),
    NewSimulation(Simulation),
    ChangeSimulation(Simulation),
    Save,
    /// Answers the question what to do with a project file that has changed.
    Settle(Conflict, Overwrite),
    /// The system's dialog ended without a file, or never appeared.
    NoFileChosen,
    /// Asks first, if that would lose work.
    Leave(Departure),
    Resolve(Departure, Unsaved),
    RestoreOrphan,
    DiscardOrphan,

    Apply(Command),
    SetSettings(Box<Settings>),
    Correct(Correction),
    DeleteSelected,
    RefitWithoutSelected,
    SplitSelected,
    MergeSelected,
    SelectedToBaseline,
    TakePsfFromPeak(usize),
    Undo,
    Redo,

    Show(EntryId),
    /// Shows the signal this many places down the list.
    StepSignal(isize),
    /// Selects the peak this many rows down the table.
    StepPeak(isize),
    SelectAll,
    Deselect,
    RenameSelected,
    CopyPeaks,
    /// Opens the dialog for the figure of what is on show.
    DesignFigure,
    CopyFigure,
    /// At the pointer, or else where the fit misses most.
    PlacePeak,
    Compare(Option<Estimator>),
    Diagnose,
    Cancel,
    Resume,

    UseTool(Tool),
    ResetView,
    /// By this share of the view, to the right.
    Pan(f64),
    Zoom(f64),
    ZoomToSelected,
    ToggleLogY,
    ToggleReversedX,
    ShowHelp,
    /// At the page with this file name.
    ShowManual(&'static str),
    Unfold(Fold, bool),
    /// Goes to this one of the concerns, or leaves them.
    Inspect(Option<usize>),
    /// Opens or closes the view of how the peaks were found.
    ToggleSteps,
    ShowSeries(bool),
    /// A table of amounts, or one column of numbers.
    PasteInSeries(String),
    /// Says why something cannot be done.
    Refuse(String),
}

/// What a file is wanted for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    Open,
    LoadAmounts,
    LoadPsf,
    LoadStandard,
    LoadSettings,
    SaveProject,
    SaveSettings,
    Export(Product),
}

/// Something that puts the open work away.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Departure {
    Quit,
    CloseAll,
    OpenProject(PathBuf),
    OpenCalibrationExample,
}

/// A save that was held back, because the file had changed since it was opened.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Conflict {
    pub path: PathBuf,
    /// What waits for the work to be saved.
    pub next: Option<Departure>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Overwrite {
    Replace,
    SaveElsewhere,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unsaved {
    Save,
    Discard,
}

/// What a drag or a click on a plot does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Tool {
    #[default]
    Move,
    Zoom,
    Add,
    Hump,
    Anchor,
    Range,
    Exclude,
    Integrate,
    Drop,
    Skim,
}

impl Tool {
    pub fn integrates(self) -> bool {
        matches!(self, Self::Integrate | Self::Drop | Self::Skim)
    }
}
