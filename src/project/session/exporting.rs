//! Writes the results of open signals.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Entry, FitKey, FitState, Fitted, Fitter};
use crate::export::{
    self, Dialect, Drawing, FigureFormat, FigureStyle, Image, ImageRow, ListFormat, Plot, Report,
    Section, SeriesReport,
};
use crate::project::{Document, SeriesPlan, SettingsFile};
use crate::series::{self, Method, SampleRow, Scaling, Table, Trend, Variable};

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
    /// The traces of all open signals.
    HeatMap(FigureFormat),
    Report,
    /// The calibrations, and then each run.
    SeriesReport,
    /// The settings, the components and their calibrations.
    Method,
}

/// All that a product is made from.
pub(crate) struct Material {
    /// The signals that it takes in.
    pub outcomes: Vec<Outcome>,
    pub series: Option<(Arc<Table>, SeriesPlan)>,
    /// What a figure of the series is to show.
    pub shown: Option<Trend>,
    pub style: FigureStyle,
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
        let fit = &self.fitted.as_ref().map_err(String::clone)?.fit;
        Ok(self.document.report(&self.document.name, fit))
    }

    fn section(&self, style: &FigureStyle) -> Section {
        match self.report() {
            Ok(report) => Section::of(&report, style),
            Err(error) => Section::failed(&self.document.name, &error),
        }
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
            Self::Method => "toml",
            Self::Report | Self::SeriesReport => "pdf",
            Self::Figure(format) | Self::SeriesFigure(format) | Self::HeatMap(format) => {
                crate::choice::Choice::name(format)
            }
        }
    }

    pub fn is_of_series(self) -> bool {
        matches!(
            self,
            Self::Series(_)
                | Self::SeriesFigure(_)
                | Self::HeatMap(_)
                | Self::SeriesReport
                | Self::Method
        )
    }

    /// Whether it is made from every open signal, and not only from the one on show.
    pub fn takes_all(self, style: &FigureStyle) -> bool {
        self.is_of_series()
            || matches!(self, Self::AllPeaks(_))
            || matches!(self, Self::Figure(_)) && style.stacked
    }

    /// What to write under this name, whose extension decides the format. A list as a PDF is the
    /// report. `None` if it has no such form.
    pub fn for_path(self, path: &Path) -> Option<Self> {
        if path.extension()?.eq_ignore_ascii_case(self.extension()) {
            return Some(self);
        }
        let (list, figure) = (ListFormat::of_path(path), FigureFormat::of_path(path));
        let is_pdf = figure == Some(FigureFormat::Pdf);
        match self {
            Self::Peaks(_) if is_pdf => Some(Self::Report),
            Self::AllPeaks(_) | Self::Series(_) if is_pdf => Some(Self::SeriesReport),
            Self::Peaks(_) => list.map(Self::Peaks).or(figure.map(Self::Figure)),
            Self::AllPeaks(_) => list.map(Self::AllPeaks),
            Self::Series(_) => list.map(Self::Series).or(figure.map(Self::SeriesFigure)),
            Self::Figure(_) => figure.map(Self::Figure),
            Self::SeriesFigure(_) => figure.map(Self::SeriesFigure),
            Self::HeatMap(_) => figure.map(Self::HeatMap),
            Self::Curves(_) | Self::Report | Self::SeriesReport | Self::Method => None,
        }
    }

    /// Gives a sentence on what the file leaves out, if anything.
    pub fn write(
        self,
        material: &Material,
        path: &Path,
        inputs: &[PathBuf],
    ) -> Result<Option<String>, String> {
        let Material { outcomes, style, .. } = material;
        let first = outcomes.first().ok_or("there is no signal to export")?;
        let report = || first.report().map_err(|error| format!("Nothing was exported: {error}"));
        let failed = outcomes.iter().filter(|outcome| outcome.fitted.is_err()).count();
        let mut caveat = None;
        let bytes = match self {
            Self::Peaks(format) => export::peak_list(&[report()?.entry()], format),
            Self::AllPeaks(format) => {
                caveat = (failed > 0).then(|| {
                    format!("{failed} of the signals have no fit; the table gives the reason.")
                });
                export::peak_list(&outcomes.iter().map(Outcome::entry).collect::<Vec<_>>(), format)
            }
            Self::Curves(dialect) => {
                caveat = export::curves_caveat(report()?.fit);
                export::curves(&report()?, dialect)
            }
            Self::Series(format) => material.series()?.write(format),
            Self::Figure(format) | Self::SeriesFigure(format) => {
                material.figure(self.is_of_series())?.encode(format)
            }
            Self::HeatMap(format) => material
                .heat_map()?
                .draw(&style.look.untitled())
                .and_then(|drawing| drawing.encode(format)),
            Self::Method => {
                let file;
                (file, caveat) = material.method()?;
                file.encoded()
            }
            Self::Report => export::printed_report(&[&Section::of(&report()?, style)]),
            Self::SeriesReport => material.series()?.section(&style.look).and_then(|series| {
                let runs: Vec<Section> = outcomes.iter().map(|run| run.section(style)).collect();
                export::printed_report(&[&series].into_iter().chain(&runs).collect::<Vec<_>>())
            }),
        };
        let written = bytes.and_then(|bytes| export::write_atomically(path, &bytes, inputs));
        written.map(|()| caveat).map_err(|error| error.to_string())
    }
}

impl Material {
    fn matched(&self) -> Result<(&Table, &Method, Vec<SampleRow<'_>>), String> {
        let whole = self.series.as_ref().filter(|one| one.0.failures.len() == self.outcomes.len());
        let (table, plan) = whole.ok_or("Nothing was exported: the series has changed.")?;
        let rows = self.outcomes.iter().map(|one| one.document.sample_row(&one.document.name));
        Ok((table, &plan.calibration, rows.collect()))
    }

    /// With the settings of the first standard, and a caveat if another's differ.
    fn method(&self) -> Result<(SettingsFile, Option<String>), String> {
        let (table, method, rows) = self.matched()?;
        if !table.has_definitions() {
            return Err("No method was saved: an earlier Unsmear made these results. Use Edit ▸ Fit again first.".into());
        }
        let documents = || self.outcomes.iter().map(|outcome| &outcome.document);
        let usable = |(run, document)| match &table.failures[run] {
            None if table.scaling(run) == Scaling::SAME => Ok(document),
            _ => Err(String::new()),
        };
        let usable: Vec<Result<&Document, String>> = documents().enumerate().map(usable).collect();
        let are_standards: Vec<bool> =
            self.series.iter().flat_map(|(_, plan)| plan.standards(documents())).collect();
        let mut leaders = series::leaders(&usable, &are_standards);
        let first = leaders.next().ok_or("No method was saved: no run has a fit.")?;
        let caveat = leaders.find(|other| other.settings != first.settings).map(|other| {
            format!("The method has the settings of {}, and those of {} differ. Use “Apply settings to all” to treat every run alike.", first.name, other.name)
        });
        let method = Some(method.completed(table, &rows));
        Ok((SettingsFile { settings: first.settings.clone(), method }, caveat))
    }

    fn variable(&self) -> Variable {
        let documents = self.outcomes.iter().map(|outcome| &outcome.document);
        self.series.as_ref().map(|(_, plan)| plan.variable_of(documents)).unwrap_or_default()
    }

    fn heat_map(&self) -> Result<Image, String> {
        let documents = self.outcomes.iter().map(|outcome| &outcome.document);
        Ok(heat_map(documents, self.matched()?.0, &self.variable(), None))
    }

    fn series(&self) -> Result<SeriesReport<'_>, String> {
        let (table, method, rows) = self.matched()?;
        let first = self.outcomes.first().ok_or("there is no signal to export")?;
        let mut report = SeriesReport::new(table, rows, &first.document.signal.about, method);
        (report.variable, report.shown) = (self.variable(), self.shown.clone());
        for Outcome { document, fitted } in &self.outcomes {
            let of_fit = fitted.iter().flat_map(|fitted| fitted.fit.warnings());
            let named = |warning| format!("{}: {warning}", document.name);
            report.fit_warnings.extend(document.warnings.iter().chain(of_fit).map(named));
        }
        Ok(report)
    }

    pub fn figure(&self, is_of_series: bool) -> Result<Drawing, String> {
        let plot = |outcome: &Outcome| {
            let plot = Plot::new(&outcome.report()?, &self.style);
            plot.map_err(|error| error.to_string())
        };
        let named = |outcome: &Outcome| {
            plot(outcome).map_err(|error| format!("{}: {error}", outcome.document.name))
        };
        let drawing = if is_of_series {
            self.series()?.figure(&self.style.look.untitled())
        } else {
            let plots: Vec<Plot> = self.outcomes.iter().map(named).collect::<Result<_, _>>()?;
            export::figure(&plots.iter().collect::<Vec<_>>(), &self.style.look)
        };
        drawing.map_err(|error| error.to_string())
    }
}

/// The runs that are not left out, in the units of the series.
pub(crate) fn heat_map<'a>(
    documents: impl Iterator<Item = &'a Document>,
    table: &Table,
    variable: &Variable,
    within: Option<[f64; 2]>,
) -> Image {
    let rows = documents.enumerate().filter(|(run, _)| table.failures[*run].is_none());
    let rows = rows.map(|(run, document)| ImageRow {
        run,
        signal: &document.signal,
        scaling: table.scaling(run),
    });
    Image::heat_map(&rows.collect::<Vec<_>>(), variable, table.units.as_ref(), within)
}
