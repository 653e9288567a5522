//! Brings amounts and a saved method into a series.

use std::path::Path;

use super::tasks::Loaded;
use crate::app::App;
use crate::app::series::{BAD_DILUTION, Typed};
use crate::app::widgets::{file_name, parse_number};
use crate::import::{self, AmountSheet, Sample};
use crate::project::session::{Command, Entry, SeriesChange};
use crate::project::{self, SettingsFile};
use crate::words::counted;

impl App {
    pub(in crate::app) fn shows_series(&self) -> bool {
        self.series.is_open && self.book.is_series()
    }

    /// Plain settings are for the signal on show, and a method is for all.
    pub(super) fn load_settings(&mut self, path: &Path) {
        match (project::load_settings(path), self.book.shown()) {
            (Err(error), _) => self.notices.error(error),
            (Ok(SettingsFile { settings, method: Some(method) }), _) => {
                self.book.apply(Command::UseMethod(Box::new(settings), Box::new(method)), false);
                self.notices.news(format!("Loaded the method {}", file_name(path)));
                self.series.is_open = true;
                self.read_trace_of_method();
            }
            (Ok(file), Some(shown)) => {
                self.book.apply(Command::SetSettings(shown.id, Box::new(file.settings)), false)
            }
            (Ok(_), None) => {
                self.notices.error("These settings are for one signal. Open that first.")
            }
        }
    }

    /// Reads files again that gave another trace than the one which the method was made on.
    pub(super) fn read_trace_of_method(&mut self) {
        let Some(label) = self.book.plan().calibration.trace.clone() else { return };
        let mut entries = self.book.entries().to_vec();
        entries.retain(|entry| entry.other_trace(&label).is_some());
        if !entries.is_empty() {
            self.load(move |control| {
                Ok(Loaded::Reread(
                    entries.iter().filter_map(|entry| entry.read_at(&label, control)).collect(),
                ))
            });
        }
    }

    fn change_series(&mut self, change: Result<SeriesChange, String>) {
        match change {
            Ok(change) => self.book.apply(Command::Series(Box::new(change)), false),
            Err(error) => self.notices.error(error),
        }
    }

    pub(super) fn use_amounts(&mut self, source: &str, sheet: AmountSheet) {
        let matched = self
            .fitter
            .series
            .latest()
            .ok_or_else(|| "the runs are not matched yet; try again when they are".to_owned());
        let change =
            matched.and_then(|matched| SeriesChange::sheet(matched, self.book.entries(), sheet));
        if let Ok((_, Some(warning))) = &change {
            self.notices.error(format!("{source}: {warning}"));
        }
        self.change_series(
            change.map(|(change, _)| change).map_err(|error| format!("{source}: {error}")),
        );
    }

    /// One column of numbers fills the cells from the last one typed in. Anything else is a table.
    pub(super) fn paste_in_series(&mut self, text: &str) {
        let cell = |line: &str| {
            if line.trim().is_empty() { Some(None) } else { parse_number(line).map(Some) }
        };
        let Some(values) = text.lines().map(cell).collect::<Option<Vec<_>>>() else {
            return match import::parse_amounts(text) {
                Ok(sheet) => self.use_amounts("The pasted amounts", sheet),
                Err(error) => self.notices.error(error),
            };
        };
        let Some(matched) = self.fitter.series.latest() else { return };
        let (column, first) =
            (self.series.cursor.column, self.series.cursor.run.min(matched.runs.len()));
        let room = matched.runs.len() - first;
        let change = match (column, self.series.selected(&matched.table)) {
            _ if values.len() > room => Err(format!(
                "{} were pasted, and there is room for {room}. Click the first cell that they belong in.",
                counted(values.len(), "line")
            )),
            (Typed::Variable, _) => Ok(SeriesChange::variables(matched, first, &values)),
            (Typed::Dilution, _) if values.iter().flatten().any(|&factor| factor <= 0.0) => Err(BAD_DILUTION.into()),
            (Typed::Dilution, _) => {
                let diluted = |(entry, &dilution): (&Entry, _)| Sample { dilution, ..entry.document.sample.clone() };
                Ok(SeriesChange::samples(matched, first, self.book.entries().iter().skip(first).zip(&values).map(diluted)))
            }
            (Typed::Sample, _) => Err("Type the names of the samples, or paste a table with the columns `file` and `sample`.".into()),
            _ if values.iter().flatten().any(|&amount| amount < 0.0) => {
                Err("An amount cannot be negative.".into())
            }
            (Typed::Amount, Some(component)) => {
                Ok(SeriesChange::amounts(matched, component, first, &values))
            }
            (Typed::Amount, None) => Err("There is no component to take the amounts.".into()),
        };
        self.change_series(change);
    }
}
