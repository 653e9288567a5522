//! The keyboard. One list serves the keys, the menus and the help sheet.

use egui::{Event, Key, KeyboardShortcut, Modifiers, Ui};

use super::action::{Action, Departure, Purpose, Tool};
use crate::export::ListFormat;
use crate::import::Selection;
use crate::project::session::{Product, Source};

#[derive(Clone, Copy)]
pub(super) struct Shortcut {
    pub label: &'static str,
    pub keys: KeyboardShortcut,
    pub action: fn() -> Action,
}

const fn shortcut(
    label: &'static str,
    with: Modifiers,
    key: Key,
    action: fn() -> Action,
) -> Shortcut {
    Shortcut { label, keys: KeyboardShortcut::new(with, key), action }
}

/// For one key press: the share of the view that is panned, and the factor of the zoom.
const PAN: f64 = 0.2;
const ZOOM: f64 = 1.6;

const PLAIN: Modifiers = Modifiers::NONE;
const COMMAND: Modifiers = Modifiers::COMMAND;
const SHIFTED: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

pub(super) const OPEN: Shortcut =
    shortcut("Open…", COMMAND, Key::O, || Action::AskFor(Purpose::Open));
pub(super) const SAVE: Shortcut = shortcut("Save project", COMMAND, Key::S, || Action::Save);
pub(super) const SAVE_AS: Shortcut =
    shortcut("Save project as…", SHIFTED, Key::S, || Action::AskFor(Purpose::SaveProject));
pub(super) const EXPORT: Shortcut = shortcut("Export peaks…", COMMAND, Key::E, || {
    Action::AskFor(Purpose::Export(Product::Peaks(ListFormat::Csv)))
});
pub(super) const FIGURE: Shortcut = shortcut("Figure…", SHIFTED, Key::E, || Action::DesignFigure);
pub(super) const COPY_FIGURE: Shortcut =
    shortcut("Copy figure", SHIFTED, Key::F, || Action::CopyFigure);
pub(super) const CLOSE_ALL: Shortcut =
    shortcut("Close all", COMMAND, Key::W, || Action::Leave(Departure::CloseAll));
pub(super) const QUIT: Shortcut =
    shortcut("Quit", COMMAND, Key::Q, || Action::Leave(Departure::Quit));
pub(super) const UNDO: Shortcut = shortcut("Undo", COMMAND, Key::Z, || Action::Undo);
pub(super) const REDO: Shortcut = shortcut("Redo", SHIFTED, Key::Z, || Action::Redo);
const REDO_ALSO: Shortcut = shortcut("Redo", COMMAND, Key::Y, || Action::Redo);
pub(super) const COPY: Shortcut = shortcut("Copy peaks", COMMAND, Key::C, || Action::CopyPeaks);
pub(super) const SELECT_ALL: Shortcut =
    shortcut("Select all peaks", COMMAND, Key::A, || Action::SelectAll);
pub(super) const DELETE: Shortcut =
    shortcut("Delete", PLAIN, Key::Delete, || Action::DeleteSelected);
pub(super) const REFIT_WITHOUT: Shortcut =
    shortcut("Refit without it", PLAIN, Key::W, || Action::RefitWithoutSelected);
const DELETE_ALSO: Shortcut = shortcut("Delete", PLAIN, Key::Backspace, || Action::DeleteSelected);
pub(super) const SPLIT: Shortcut = shortcut("Split", PLAIN, Key::S, || Action::SplitSelected);
pub(super) const MERGE: Shortcut = shortcut("Merge", PLAIN, Key::M, || Action::MergeSelected);
pub(super) const RENAME: Shortcut = shortcut("Name", PLAIN, Key::F2, || Action::RenameSelected);
pub(super) const RESET_VIEW: Shortcut =
    shortcut("Show everything", PLAIN, Key::Home, || Action::ResetView);
pub(super) const ZOOM_TO_PEAK: Shortcut =
    shortcut("Zoom to selection", PLAIN, Key::F, || Action::ZoomToSelected);
pub(super) const LOG_Y: Shortcut = shortcut("Logarithmic y", PLAIN, Key::L, || Action::ToggleLogY);
pub(super) const HELP: Shortcut = shortcut("Mouse and keys", PLAIN, Key::F1, || Action::ShowHelp);

pub(super) const TO_BASELINE: Shortcut =
    shortcut("Make it baseline", PLAIN, Key::U, || Action::SelectedToBaseline);
pub(super) const STEPS: Shortcut =
    shortcut("How it was found", PLAIN, Key::T, || Action::ToggleSteps);
pub(super) const MANUAL: Shortcut =
    shortcut("Manual", Modifiers::SHIFT, Key::F1, || Action::ShowManual("window.md"));

/// A shortcut with Shift comes before the same keys without it, which would match too.
pub(super) const ALL: [Shortcut; 44] = [
    OPEN,
    SAVE_AS,
    SAVE,
    FIGURE,
    EXPORT,
    CLOSE_ALL,
    QUIT,
    REDO,
    UNDO,
    COPY,
    COPY_FIGURE,
    SELECT_ALL,
    shortcut("Place a peak", PLAIN, Key::P, || Action::PlacePeak),
    DELETE,
    REFIT_WITHOUT,
    SPLIT,
    MERGE,
    TO_BASELINE,
    RENAME,
    shortcut("Previous peak", PLAIN, Key::ArrowUp, || Action::StepPeak(-1)),
    shortcut("Next peak", PLAIN, Key::ArrowDown, || Action::StepPeak(1)),
    shortcut("Previous signal", PLAIN, Key::PageUp, || Action::StepSignal(-1)),
    shortcut("Next signal", PLAIN, Key::PageDown, || Action::StepSignal(1)),
    shortcut("Move tool", PLAIN, Key::V, || Action::UseTool(Tool::Move)),
    shortcut("Zoom tool", PLAIN, Key::Z, || Action::UseTool(Tool::Zoom)),
    shortcut("Add peak tool", PLAIN, Key::A, || Action::UseTool(Tool::Add)),
    shortcut("Hump tool", PLAIN, Key::H, || Action::UseTool(Tool::Hump)),
    shortcut("Anchor tool", PLAIN, Key::B, || Action::UseTool(Tool::Anchor)),
    shortcut("Range tool", PLAIN, Key::R, || Action::UseTool(Tool::Range)),
    shortcut("Exclude tool", PLAIN, Key::X, || Action::UseTool(Tool::Exclude)),
    shortcut("Integrate tool", PLAIN, Key::I, || Action::UseTool(Tool::Integrate)),
    shortcut("Drop line tool", PLAIN, Key::D, || Action::UseTool(Tool::Drop)),
    shortcut("Skim tool", PLAIN, Key::K, || Action::UseTool(Tool::Skim)),
    shortcut("Deselect", PLAIN, Key::Escape, || Action::Deselect),
    shortcut("Pan left", PLAIN, Key::ArrowLeft, || Action::Pan(-PAN)),
    shortcut("Pan right", PLAIN, Key::ArrowRight, || Action::Pan(PAN)),
    shortcut("Zoom in", PLAIN, Key::Plus, || Action::Zoom(ZOOM)),
    shortcut("Zoom out", PLAIN, Key::Minus, || Action::Zoom(ZOOM.recip())),
    RESET_VIEW,
    ZOOM_TO_PEAK,
    LOG_Y,
    STEPS,
    MANUAL,
    HELP,
];

/// Keys that edit text belong to a text field while it has the focus, and to an open menu.
const WHILE_TYPING: [Shortcut; 8] = [OPEN, SAVE_AS, SAVE, FIGURE, EXPORT, QUIT, MANUAL, HELP];

impl Shortcut {
    pub fn button(&self, ui: &Ui, label: &str) -> egui::Button<'static> {
        egui::Button::new(label.to_owned()).shortcut_text(ui.format_shortcut(&self.keys))
    }

    /// An item of a menu.
    pub fn item(&self, ui: &mut Ui, is_enabled: bool, actions: &mut Vec<Action>) {
        let response = ui.add_enabled(is_enabled, self.button(ui, self.label));
        if response.accessible_name(self.label).clicked() {
            actions.push((self.action)());
        }
    }
}

/// `was_typing`: this frame has no menu yet, and Escape has already taken the focus from a field.
pub(super) fn read(ui: &Ui, was_typing: bool, actions: &mut Vec<Action>) {
    let is_typing = was_typing || ui.text_edit_focused();
    // The arrows belong to a slider or a button that has the focus.
    let has_focus = ui.memory(|memory| memory.focused().is_some());
    let every = [&ALL[..], &[REDO_ALSO, DELETE_ALSO]].concat();
    let active = if is_typing { &WHILE_TYPING[..] } else { &every };
    let action = |event: &Event| match event {
        Event::Key { key: Key::ArrowLeft | Key::ArrowRight, .. } if has_focus => None,
        Event::Key { key, pressed: true, modifiers, .. } if !modifiers.alt => {
            let is_pressed = |Shortcut { keys, .. }: &&Shortcut| {
                keys.logical_key == *key && modifiers.matches_logically(keys.modifiers)
            };
            active.iter().find(is_pressed).map(|shortcut| (shortcut.action)())
        }
        Event::Copy if !is_typing => Some(Action::CopyPeaks),
        Event::Paste(text) if !is_typing => {
            Some(Action::Read(vec![(Source::Pasted(text.as_str().into()), Selection::default())]))
        }
        _ => None,
    };
    ui.input(|input| actions.extend(input.events.iter().filter_map(action)));
}
