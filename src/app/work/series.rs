//! Brings amounts into a series.

use crate::app::App;
use crate::app::series::Typed;
use crate::app::widgets::parse_number;
use crate::import::{self, AmountSheet};
use crate::project::session::{Command, SeriesChange};
use crate::words::counted;

impl App {
    pub(in crate::app) fn shows_series(&self) -> bool {
        self.series.is_open && self.book.entries().len() > 1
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
