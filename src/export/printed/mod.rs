//! The report as a PDF: all that a reader needs to trust a result, or to repeat it.

mod method;
mod pages;

use super::chart::render;
use super::chart::svg::Drawing;
use super::table::{self, Column};
use super::{ExportError, FigureStyle, PROGRAM, Plot, Report, figure, significant};
use crate::choice::Choice;
use crate::deconvolve::{Edits, Flag, Interval, PlacedPeak};
use crate::words::{counted, reworded};

/// Digits of a place on x.
const DIGITS: usize = 6;

/// One signal or one series. It starts a page.
pub(crate) struct Section {
    pub(super) title: String,
    pub(super) blocks: Vec<Block>,
}

pub(super) enum Block {
    Heading(String),
    Paragraph(String),
    /// A label, and the text beside it.
    Fact(&'static str, String),
    Table(Vec<Column>),
    Figure(Drawing),
}

impl Block {
    /// When the report was made.
    pub fn date() -> Self {
        Self::Fact("Date", jiff::Timestamp::now().strftime("%Y-%m-%d %H:%M UTC").to_string())
    }

    /// Nothing if there are no items.
    pub fn list(heading: &str, items: impl IntoIterator<Item = String>) -> Vec<Self> {
        let items: Vec<Self> = items.into_iter().map(Self::Paragraph).collect();
        let heading = (!items.is_empty()).then(|| Self::Heading(heading.into()));
        heading.into_iter().chain(items).collect()
    }
}

pub(crate) fn printed_report(sections: &[&Section]) -> Result<Vec<u8>, ExportError> {
    let first = sections.first().ok_or_else(|| ExportError::encoding("report", "it is empty"))?;
    render::pages(&first.title, &pages::lay_out(sections))
}

impl Section {
    pub fn failed(source: &str, error: &str) -> Self {
        Self { title: source.into(), blocks: vec![Block::Fact("No fit", reworded(error))] }
    }

    /// A figure that cannot be drawn gives way to the reason.
    pub fn of(report: &Report, style: &FigureStyle) -> Self {
        let figure = Plot::new(report, style).and_then(|plot| figure(&[&plot], &style.look));
        let (list, quality) = (report.list(), &report.fit.quality);
        let residual = if quality.residual_is_noise { "looks like" } else { "is more than" };
        let mut blocks = vec![
            Block::Fact("Source", list.source.clone()),
            Block::Fact("SHA-256", report.checksum.unwrap_or("not recorded").into()),
            Block::Fact("Program", PROGRAM.into()),
            Block::date(),
            Block::Fact(
                "Fit",
                format!(
                    "{} in {}. The residual {residual} noise: reduced χ² {}, R² {}.",
                    counted(list.peaks.len(), "peak"),
                    counted(quality.samples, "sample"),
                    significant(quality.reduced_chi_squared, 3),
                    significant(quality.r_squared, DIGITS),
                ),
            ),
            figure.map_or_else(
                |error| Block::Fact("No figure", reworded(&error.to_string())),
                Block::Figure,
            ),
        ];
        if !list.peaks.is_empty() {
            // The named peaks are the ones that the reader came for.
            let mut order: Vec<usize> = (0..list.peaks.len()).collect();
            order.sort_by_key(|&row| list.peaks[row].name.is_none());
            let mut columns = table::columns(&list);
            let name = columns.iter().position(|column| column.cells[0] == "name").unwrap_or(1);
            columns[1..=name].rotate_right(1);
            let columns = columns.into_iter().map(|column| column.reordered(&order)).collect();
            blocks.extend([Block::Heading("Peaks".into()), Block::Table(columns)]);
        }
        let derived =
            list.derived.iter().map(|one| format!("{} = {}", one.name, table::derived_value(one)));
        blocks.extend(Block::list("Derived results", derived));
        let is_used = |flag: &&Flag| list.peaks.iter().any(|peak| peak.flags.contains(flag));
        let meaning = |flag: &Flag| Block::Fact(flag.name(), flag.help().into());
        blocks.extend(Flag::ALL.iter().filter(is_used).map(meaning));
        blocks.extend(Block::list("Warnings", list.warnings.iter().map(|text| reworded(text))));
        blocks.push(Block::Heading("Settings".into()));
        for (label, given) in [("Given", true), ("Found", false)] {
            let items: Vec<String> = table::settings(&list, given).collect();
            blocks.push(Block::Fact(
                label,
                if items.is_empty() { "none".into() } else { items.join(", ") },
            ));
        }
        let mut corrections = corrections(report.edits);
        corrections.extend(corrections.is_empty().then(|| "None.".into()));
        blocks.extend(Block::list("Corrections", corrections));
        blocks
            .extend([Block::Heading("Method".into()), Block::Paragraph(method::paragraph(report))]);
        Self { title: report.title(), blocks }
    }
}

pub(super) fn stretch(interval: &Interval) -> String {
    match interval.ends().map(|end| end.map(|x| significant(x, DIGITS))) {
        [Some(low), Some(high)] => format!("from {low} to {high}"),
        [Some(low), None] => format!("from {low} on"),
        [None, Some(high)] => format!("up to {high}"),
        [None, None] => "everywhere".into(),
    }
}

fn corrections(edits: &Edits) -> Vec<String> {
    let placed = |peak: &PlacedPeak| {
        let verb = if peak.position_locked { "held" } else { "placed" };
        let width =
            peak.fwhm.map(|fwhm| format!(", with its FWHM held at {}", significant(fwhm, DIGITS)));
        format!(
            "A peak was {verb} at {}{}.",
            significant(peak.position, DIGITS),
            width.unwrap_or_default()
        )
    };
    let removed = |gap| format!("The fit was made without its own peaks {}.", stretch(gap));
    let hidden =
        |gap| format!("The rows {} were left off the list, but are still fitted.", stretch(gap));
    let merged = |group: &Vec<Interval>| {
        let parts: Vec<String> = group.iter().map(stretch).collect();
        format!("The peaks {} were merged into one row.", parts.join(" and "))
    };
    let hump = |hump| format!("The hump of the baseline {} was made a peak.", stretch(hump));
    let in_baseline = |gap| format!("The peaks {} were made part of the baseline.", stretch(gap));
    (edits.placed.iter().map(placed))
        .chain(edits.removed.iter().map(removed))
        .chain(edits.hidden.iter().map(hidden))
        .chain(edits.merged.iter().map(merged))
        .chain(edits.humps.iter().map(hump))
        .chain(edits.in_baseline.iter().map(in_baseline))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::deconvolve::Analysis;
    use crate::export::Part;
    use crate::{Settings, Signal};

    #[test]
    fn a_report_holds_the_source_the_peaks_the_settings_the_corrections_and_the_method() {
        let x: Vec<f64> = (0..300).map(f64::from).collect();
        let y =
            x.iter().map(|x| 50.0 * (-(x - 120.0).powi(2) / 40.0).exp() + (x * x).sin()).collect();
        let (signal, control) = (Signal::new(x, y).unwrap(), Control::default());
        let settings = Settings { exclude: vec![Interval::new(10.0, 20.0)], ..Settings::default() };
        let placed = vec![PlacedPeak { position: 200.0, position_locked: true, fwhm: None }];
        let edits = Edits { placed, ..Edits::default() };
        let fit =
            Analysis::new(&signal, &settings, &control).unwrap().into_fit(None, &edits, &control);
        let report = Report {
            source: "runs/a&b.csv",
            about: &signal.about,
            settings: &settings,
            edits: &edits,
            fit: &fit.unwrap(),
            warnings: &[],
            checksum: Some("0123abcd"),
        };
        let text = |style: &FigureStyle| -> String {
            pages::lay_out(&[&Section::of(&report, style)]).iter().map(Drawing::document).collect()
        };
        let page = text(&FigureStyle::default());
        for part in [
            "runs/a&amp;b.csv",
            "0123abcd",
            PROGRAM,
            "2 peaks in 289 samples",
            "exclude 10:20",
            "A peak was held at 200.",
            "non-negative",
            ">200*<",
            "* corrected by hand",
        ] {
            assert!(page.contains(part), "{part}");
        }
        let plain = FigureStyle { hidden: [Part::Asterisks].into(), ..FigureStyle::default() };
        assert!(!text(&plain).contains('*'));
    }
}
