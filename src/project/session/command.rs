//! Every change that a user can make to the work.

use super::{Correction, Entry, EntryId, SeriesChange};
use crate::axes::Axes;
use crate::deconvolve::{Peak, Settings};
use crate::export::FigureStyle;
use crate::project::SeriesPlan;
use crate::series::Method;

pub(crate) enum Command {
    Add(Vec<Entry>),
    Remove(EntryId),
    /// Puts other samples under the settings of an entry. Its corrections, which were made on the
    /// old samples, are dropped.
    ReplaceSamples(EntryId, Box<Entry>),
    SetSettings(EntryId, Box<Settings>),
    /// The other settings, and the corrections, move with x.
    SetAxes(EntryId, Box<Axes>),
    /// Gives every entry the settings of this one.
    ShareSettings(EntryId),
    /// Gives these settings to every entry, now and later, and the method to the series.
    UseMethod(Box<Settings>, Box<Method>),
    /// Each takes the place of the entry with its id, and keeps that one's settings.
    Reread(Vec<Entry>),
    Series(Box<SeriesChange>),
    SetFigure(Box<FigureStyle>),
    /// Lets go of the result that was saved.
    Refit(EntryId),
    /// The correction's indices refer to the peaks beside it.
    Correct(EntryId, Correction, Vec<Peak>),
}

impl Command {
    /// What follows "Undo" in a menu.
    pub(super) fn label(&self) -> &'static str {
        match self {
            Self::Add(_) => "open",
            Self::Remove(_) => "close signal",
            Self::UseMethod(..) => "load method",
            Self::ReplaceSamples(..) | Self::Reread(_) => "change of data",
            Self::SetSettings(..) => "change of settings",
            Self::SetAxes(..) => "change of axes",
            Self::ShareSettings(_) => "apply settings to all",
            Self::SetFigure(_) => "change of the figure",
            Self::Refit(_) => "new fit",
            Self::Series(change) => change.label(),
            Self::Correct(_, correction, _) => correction.label(),
        }
    }

    /// The entry to show after it is done, undone or redone.
    pub(super) fn subject(&self) -> Option<EntryId> {
        match self {
            Self::Series(_) | Self::SetFigure(_) | Self::UseMethod(..) | Self::Reread(_) => None,
            Self::Add(entries) => entries.first().map(|entry| entry.id),
            Self::Remove(id)
            | Self::ReplaceSamples(id, _)
            | Self::SetSettings(id, _)
            | Self::SetAxes(id, _)
            | Self::ShareSettings(id)
            | Self::Refit(id)
            | Self::Correct(id, ..) => Some(*id),
        }
    }

    /// Whether the components of the series stay what they are.
    pub(super) fn keeps_components(&self) -> bool {
        matches!(self, Self::Series(change) if change.keeps_components())
            || matches!(self, Self::SetFigure(_))
    }

    /// Returns whether anything changed.
    pub(super) fn apply(
        self,
        entries: &mut Vec<Entry>,
        plan: &mut SeriesPlan,
        figure: &mut FigureStyle,
    ) -> bool {
        let index = entries.iter().position(|entry| Some(entry.id) == self.subject());
        match (self, index) {
            (Self::UseMethod(settings, method), _) => {
                entries.iter_mut().for_each(|entry| _ = set_settings(entry, &settings));
                (plan.calibration, plan.settings) = (*method, Some(*settings));
                true
            }
            (Self::Reread(others), _) => {
                let replace = |mut new: Entry| {
                    let old = entries.iter_mut().find(|entry| entry.id == new.id)?;
                    set_settings(&mut new, &old.document.settings);
                    Some(std::mem::replace(old, new))
                };
                others.into_iter().filter_map(replace).count() > 0
            }
            (Self::Add(mut new), _) => {
                if let Some(settings) = &plan.settings {
                    new.iter_mut().for_each(|entry| _ = set_settings(entry, settings));
                }
                let has_any = !new.is_empty();
                entries.extend(new);
                has_any
            }
            (Self::Series(change), _) => {
                change.apply(entries, plan);
                true
            }
            (Self::SetFigure(new), _) => std::mem::replace(figure, *new) != *figure,
            (_, None) => false,
            (Self::Remove(_), Some(index)) => {
                entries.remove(index);
                true
            }
            (Self::ReplaceSamples(id, mut new), Some(index)) => {
                set_settings(&mut new, &entries[index].document.settings);
                entries[index] = Entry { id, ..*new };
                true
            }
            (Self::SetSettings(_, settings), Some(index)) => {
                set_settings(&mut entries[index], &settings)
            }
            (Self::ShareSettings(_), Some(index)) => {
                let settings = entries[index].document.settings.clone();
                let changes = entries.iter_mut().map(|entry| set_settings(entry, &settings));
                changes.filter(|&has_changed| has_changed).count() > 0
            }
            (Self::SetAxes(_, axes), Some(index)) => entries[index].set_axes(&axes),
            (Self::Refit(_), Some(index)) => entries[index].document.result.take().is_some(),
            (Self::Correct(_, correction, peaks), Some(index)) => {
                let document = &mut entries[index].document;
                let before = document.edits.clone();
                correction.apply(&mut document.edits, &peaks);
                let has_changed = document.edits != before;
                document.result.take_if(|_| has_changed);
                has_changed
            }
        }
    }
}

fn set_settings(entry: &mut Entry, settings: &Settings) -> bool {
    let has_changed = entry.document.settings != *settings;
    if has_changed {
        entry.set_axes(&settings.axes);
        (entry.document.settings, entry.document.result) = (settings.clone(), None);
    }
    has_changed
}
