//! A series in a printed report.

use super::{SeriesReport, text};
use crate::export::printed::{Block, Section};
use crate::export::{ExportError, Look, plain};
use crate::series::{Calibration, Curve, Weights};
use crate::words::counted;

impl SeriesReport<'_> {
    pub fn section(&self, look: &Look) -> Result<Section, ExportError> {
        let runs = self.table.failures.iter().filter(|failure| failure.is_none()).count();
        let look = Look { colours: look.colours, ..Look::default() };
        let mut blocks = vec![Block::Figure(self.figure(&look)?)];
        for (component, quantities) in self.components() {
            blocks.push(Block::Heading(text::heading(self, component)));
            let summary = quantities.calibration.iter().flat_map(Calibration::summary);
            blocks.extend(summary.map(Block::Paragraph));
            let mut columns = text::columns(self, component, quantities);
            drop_common_folder(&mut columns[0].cells[1..]);
            blocks.push(Block::Table(columns));
        }
        let failures = self.failures().map(|[source, error]| format!("{source} failed: {error}"));
        blocks.extend(Block::list("Warnings", failures.chain(self.series_warnings())));
        blocks.extend([Block::Heading("Method".into()), Block::Paragraph(self.method_text())]);
        let components = counted(self.table.components.len(), "component");
        Ok(Section { title: format!("Series: {components} in {}", counted(runs, "run")), blocks })
    }

    fn method_text(&self) -> String {
        let mut text = String::from(
            "Each run was fitted by itself, as the following pages say. Its peaks were then matched \
             with those of the other runs, and each component was measured in every run.",
        );
        let mut calibrations = self.quantities.iter().filter_map(|one| one.calibration.as_ref());
        let Some(first) = calibrations.next() else { return text };
        if let Some(standard) = &self.method.internal_standard {
            text += &format!(
                " Areas were divided by that of {}, the internal standard.",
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
        text + &format!(
            " The standards' responses were fitted against their amounts with {curve}, by least \
             squares with {weights}. An unknown's amount is read off that curve, with its standard \
             error and a 95% interval."
        )
    }
}

/// Long paths would shrink the table, and each run's own page has its whole path.
fn drop_common_folder(paths: &mut [String]) {
    let Some(first) = paths.first() else { return };
    let ends = first.match_indices(std::path::is_separator).map(|(at, _)| at + 1);
    let is_common = |end: &usize| paths.iter().all(|path| path.starts_with(&first[..*end]));
    let common = ends.take_while(is_common).last().unwrap_or(0);
    paths.iter_mut().for_each(|path| path.replace_range(..common, ""));
}

#[cfg(test)]
mod tests {
    #[test]
    fn runs_lose_only_the_folder_that_they_share() {
        let mut paths = ["/data/day 1/a.csv", "/data/day 2/a.csv"].map(String::from);
        super::drop_common_folder(&mut paths);
        assert_eq!(paths, ["day 1/a.csv", "day 2/a.csv"]);
    }
}
