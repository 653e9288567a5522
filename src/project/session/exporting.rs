//! Writes the results of open signals.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Entry, FitKey, FitState, Fitted, Fitter};
use crate::export::{self, Dialect, FigureFormat, ListFormat, Report, SeriesReport};
use crate::project::Document;
use crate::series::{Method, Table};

/// What to write.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Product {
    Peaks(ListFormat),
    /// One table for every open signal.
    AllPeaks(ListFormat),
    Curves(Dialect),
    Figure(FigureFormat),
    /// The components of all open signals.
    Series(ListFormat),
    SeriesFigure(FigureFormat),
}

/// A document with its fit, or the reason that it has none.
pub(crate) struct Outcome {
    document: Document,
    fitted: Result<Arc<Fitted>, String>,
}

impl Outcome {
    /// `None` while the fit is under way, so that nothing stale is ever written.
    pub fn of(entry: &Entry, fitter: &Fitter) -> Option<Self> {
        let key = FitKey::Own(entry.id);
        let fitted = match fitter.state(key) {
            FitState::Busy(_) => return None,
            FitState::Done => Ok(fitter.latest(key)?.clone()),
            FitState::Failed(error) => Err(error.clone()),
            FitState::Cancelled => Err("the fit was cancelled".into()),
        };
        Some(Self { document: entry.document.clone(), fitted })
    }

    fn report(&self) -> Result<Report<'_>, String> {
        let Document { name, signal, settings, edits, warnings, .. } = &self.document;
        let fit = &self.fitted.as_ref().map_err(String::clone)?.fit;
        Ok(Report { source: name, about: &signal.about, settings, edits, fit, warnings })
    }

    fn entry(&self) -> export::Entry {
        match self.report() {
            Ok(report) => report.entry(),
            Err(error) => export::Entry::failed(&self.document.name, &error),
        }
    }

    /// The header, and the rows of these peaks in this order, for a spreadsheet.
    pub fn clipboard_text(&self, peaks: &[usize]) -> String {
        let text = export::clipboard_text(&[self.entry()]);
        let lines: Vec<_> = text.split_inclusive('\n').collect();
        let numbers = std::iter::once(0).chain(peaks.iter().map(|index| index + 1));
        numbers.filter_map(|number| lines.get(number).copied()).collect()
    }
}

impl Product {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Peaks(format) | Self::AllPeaks(format) | Self::Series(format) => {
                format.extension()
            }
            Self::Curves(_) => "csv",
            Self::Figure(format) | Self::SeriesFigure(format) => {
                crate::choice::Choice::name(format)
            }
        }
    }

    pub fn is_of_series(self) -> bool {
        matches!(self, Self::Series(_) | Self::SeriesFigure(_))
    }

    /// An extension that the user typed decides the format.
    pub fn for_path(self, path: &Path) -> Self {
        let typed = ListFormat::of_path(path).filter(|f| f.extension() != self.extension());
        match self {
            Self::Peaks(format) => Self::Peaks(typed.unwrap_or(format)),
            Self::AllPeaks(format) => Self::AllPeaks(typed.unwrap_or(format)),
            Self::Series(format) => Self::Series(typed.unwrap_or(format)),
            Self::SeriesFigure(format) => {
                Self::SeriesFigure(FigureFormat::of_path(path).unwrap_or(format))
            }
            Self::Curves(_) => self,
            Self::Figure(format) => Self::Figure(FigureFormat::of_path(path).unwrap_or(format)),
        }
    }

    /// Gives a sentence on what the file leaves out, if anything.
    pub fn write(
        self,
        outcomes: &[Outcome],
        series: Option<(Arc<Table>, Method)>,
        path: &Path,
        inputs: &[PathBuf],
    ) -> Result<Option<String>, String> {
        let first = outcomes.first().ok_or("there is no signal to export")?;
        let report = || first.report().map_err(|error| format!("Nothing was exported: {error}"));
        let of_series = || {
            let (table, method) = series
                .as_ref()
                .filter(|(table, _)| table.failures.len() == outcomes.len())
                .ok_or("Nothing was exported: the series has changed.")?;
            let documents = || outcomes.iter().map(|outcome| &outcome.document);
            let (names, amounts): (Vec<_>, Vec<_>) =
                documents().map(|document| (&document.name[..], &document.amounts)).unzip();
            Ok::<_, String>(SeriesReport::new(
                table,
                names,
                &first.document.signal.about,
                &amounts,
                method,
            ))
        };
        let mut caveat = None;
        let bytes = match self {
            Self::Peaks(format) => export::peak_list(&[report()?.entry()], format),
            Self::AllPeaks(format) => {
                let failed = outcomes.iter().filter(|outcome| outcome.fitted.is_err()).count();
                caveat = (failed > 0).then(|| {
                    format!("{failed} of the signals have no fit; the table gives the reason.")
                });
                export::peak_list(&outcomes.iter().map(Outcome::entry).collect::<Vec<_>>(), format)
            }
            Self::Curves(dialect) => {
                caveat = export::curves_caveat(report()?.fit);
                export::curves(&report()?, dialect)
            }
            Self::Figure(format) => export::figure(&report()?, format),
            Self::Series(format) => of_series()?.write(format),
            Self::SeriesFigure(format) => of_series()?.figure(format),
        };
        let written = bytes.and_then(|bytes| export::write_atomically(path, &bytes, inputs));
        written.map(|()| caveat).map_err(|error| error.to_string())
    }
}
