//! The first page of a series' report: the answer, and what it rests on.

use super::{SeriesReport, text};
use crate::export::printed::{Block, Section};
use crate::export::table::Column;
use crate::export::{ExportError, Look, PROGRAM, plain};
use crate::series::{Calibration, Check, Component, Curve, Quantities, Weights};
use crate::words::{counted, distinguishing, reworded};

/// In millimetres: it leaves room on the page for the amounts and the checks.
const FIGURE_HEIGHT: f64 = 68.0;

impl SeriesReport<'_> {
    pub fn section(&self, look: &Look) -> Result<Section, ExportError> {
        let runs = self.table.failures.iter().filter(|failure| failure.is_none()).count();
        let mut blocks = vec![
            Block::date(),
            Block::Fact("Program", PROGRAM.into()),
            Block::Fact("Method", self.method_text()),
        ];
        let verdict = |has_passed| {
            if has_passed {
                "All limits are met."
            } else {
                "NOT all limits are met; see the checks and the warnings."
            }
        };
        blocks.extend(
            self.has_passed().map(|has_passed| Block::Fact("Result", verdict(has_passed).into())),
        );

        let (sources, reported) = (self.sources(), self.reported());
        let names = short_names(&sources);
        if !self.table.derived.is_empty() {
            blocks.extend([
                Block::Heading("Derived results".into()),
                Block::Table(text::derived_columns(self, &names)),
            ]);
        }
        for &(component, quantities) in &reported {
            blocks.push(Block::Heading(text::heading(self, component)));
            blocks.push(Block::Table(text::columns(self, component, quantities, &names)));
            let unit = if quantities.calibration.is_some() { self.unit(component) } else { "" };
            let curve = quantities.calibration.iter().flat_map(Calibration::summary);
            blocks.extend(
                quantities
                    .replicates
                    .iter()
                    .map(|group| group.summary(unit))
                    .chain(curve)
                    .map(Block::Paragraph),
            );
        }
        let look =
            Look { colours: look.colours, height_mm: Some(FIGURE_HEIGHT), ..Look::default() };
        let place = if self.quantities.iter().any(|one| one.calibration.is_some()) {
            blocks.len()
        } else {
            3 + usize::from(self.has_passed().is_some())
        };
        blocks.insert(place, Block::Figure(self.figure(&look)?));
        if self.checks().next().is_some() {
            blocks.extend([
                Block::Heading("Checks".into()),
                Block::Table(self.check_columns(&sources, &names)),
            ]);
        }
        let failures = self.failures().map(|[source, error]| format!("{source} failed: {error}"));
        blocks.extend(Block::list(
            "Warnings",
            failures.chain(self.series_warnings()).map(|text| reworded(&text)),
        ));
        let labels: Vec<&str> =
            reported.iter().map(|(component, _)| &component.label[..]).collect();
        let subject =
            if (1..=3).contains(&labels.len()) && reported.iter().all(|one| one.0.name.is_some()) {
                labels.join(", ")
            } else {
                counted(labels.len(), "component")
            };
        Ok(Section { title: format!("Series: {subject} in {}", counted(runs, "run")), blocks })
    }

    /// The components that have a name or an amount or, if none has, all. Each run's own page has the rest.
    fn reported(&self) -> Vec<(&Component, &Quantities)> {
        let is_of_interest = |(component, quantities): &(&Component, &Quantities)| {
            component.name.is_some() || quantities.known.iter().any(Option::is_some)
        };
        let has_any = self.components().any(|one| is_of_interest(&one));
        let mut reported: Vec<_> =
            self.components().filter(|one| !has_any || is_of_interest(one)).collect();
        reported.sort_by_key(|(_, quantities)| quantities.calibration.is_none());
        reported
    }

    fn check_columns(&self, sources: &[&str], names: &[&str]) -> Vec<Column> {
        let cells = |of: fn(&Check) -> String| self.checks().map(move |(_, check)| of(check));
        let subject = |check: &Check| {
            plain(
                sources
                    .iter()
                    .position(|source| *source == check.subject)
                    .map_or(&check.subject[..], |run| names[run]),
            )
            .into()
        };
        vec![
            Column::left(
                "component",
                self.checks().map(|(component, _)| plain(&component.label).into()),
            ),
            Column::left("test", cells(|check| check.test.heading().into())),
            Column::left("of", self.checks().map(|(_, check)| subject(check))),
            Column::right("value", cells(Check::value_text)),
            Column::left("limit", cells(Check::limit_text)),
            Column::left("result", cells(|check| check.verdict().into())),
        ]
    }

    fn method_text(&self) -> String {
        let has_standards = |one: &Quantities| (0..self.runs.len()).any(|run| one.is_standard(run));
        let origin = match () {
            () if self.method.is_saved() => "a saved method",
            () if self.quantities.iter().any(has_standards) => "the standards",
            () => "all runs",
        };
        let mut text = format!(
            "Each run was fitted by itself, as the following pages say. Its peaks were matched with the components of {origin}."
        );
        let mut calibrations = self.quantities.iter().filter_map(|one| one.calibration.as_ref());
        let Some(first) = calibrations.next() else { return text };
        if let Some(standard) = &self.method.internal_standard {
            text += &format!(
                " Responses were divided by that of {}, the internal standard.",
                plain(standard)
            );
        }
        let curve = match first.curve {
            _ if calibrations.any(|other| other.curve != first.curve) => "straight lines",
            Curve::Line => "a straight line",
            Curve::Origin => "a straight line through zero",
            Curve::Quadratic => "a parabola",
        };
        let weights = match first.weights {
            Weights::Equal => "equal weights",
            Weights::Inverse => "weights 1/x",
            Weights::InverseSquare => "weights 1/x²",
            Weights::Errors => "weights from the standard errors of the areas",
        };
        let measure = self.method.measure().heading().to_lowercase();
        let standards = if self.quantities.iter().any(|one| one.is_from_method) {
            "saved standards"
        } else {
            "standards"
        };
        text + &format!(
            " The {standards}' {measure}s were fitted against their amounts with {curve}, by least squares with {weights}. Each other amount is read off that curve, times its dilution, with its standard error and a 95% interval."
        )
    }
}

/// Long paths would shrink a table, and each run's own page has its whole path. A file's name is kept
/// whole where that is enough.
fn short_names<'a>(sources: &[&'a str]) -> Vec<&'a str> {
    const MOST_CHARACTERS: usize = 32;
    let files: Vec<&str> =
        sources.iter().map(|source| source.rsplit(['/', '\\']).next().unwrap_or(source)).collect();
    let are_distinct = files.iter().collect::<std::collections::HashSet<_>>().len() == files.len();
    match are_distinct {
        true if files.iter().all(|file| file.chars().count() <= MOST_CHARACTERS) => files,
        true => distinguishing(&files),
        false => distinguishing(sources),
    }
}
