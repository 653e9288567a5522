//! The figure of a fit: data, fit, baseline and labelled peaks, over the residual.

mod curves;
mod style;

#[cfg(feature = "gui")]
pub(crate) use curves::{between_samples, interpolate};
pub(crate) use style::{Colours, Columns, DataMarks, FigureStyle, Labels, Look, Part};

use super::chart::svg::Drawing;
use super::chart::{Chart, ChartAxis, Colour, Label, Panel, Point, Scale, Series, Side, Style};
use super::number::{significant, to_place};
use super::text::{axis_label, shortened};
use super::{ExportError, Report};
use crate::deconvolve::{Fit, Flag, Interval, Peak};

/// Light under dark, so that the two stay apart in grey.
const DATA: Colour = "#8c8c8c";
const FIT: Colour = "#992b00";
const BASELINE: Colour = "#00664a";
/// Data with no fit on them.
const LONE_DATA: Colour = "#333333";
/// Neighbours alternate in hue and lightness, so that overlapping peaks can be told apart.
const PEAKS: [Colour; 8] =
    ["#005a96", "#f0b428", "#007a5a", "#e79ac4", "#5e3c99", "#6ec3f0", "#8c510a", "#a6d854"];
/// The legend's entry for peaks without a name, or for all if more have names than there are colours.
const ANY_PEAK: &str = "Peaks";
const RESIDUAL_HEIGHT: f64 = 62.0;
/// In a stack, each panel has this share of its usual height.
const STACKED_HEIGHT: f64 = 0.55;
const MOST_STACKED: usize = 24;
/// Up to this many samples in each 100 mm of width are drawn as dots, and then as fine dots;
/// more would merge.
const MOST_DOTS: f64 = 112.0;
const MOST_FINE_DOTS: f64 = 2000.0;
/// Only the tallest peaks are shaded and labelled; a page cannot show more.
const MOST_PEAKS: usize = 400;
const MOST_NAME_CHARACTERS: usize = 16;
const ASTERISK_NOTE: &str = "* corrected by hand";

/// One signal's part of a figure. It is small, so a batch can keep many.
pub(crate) struct Plot {
    name: String,
    x: ChartAxis,
    x_unit: String,
    panels: Vec<Panel>,
}

/// The plots, one above the other.
pub(crate) fn figure(plots: &[&Plot], look: &Look) -> Result<Drawing, ExportError> {
    let refusal = |reason: String| Err(ExportError::encoding("figure", reason));
    let Some(first) = plots.first() else { return refusal("no signal has a fit".into()) };
    if plots.len() > MOST_STACKED {
        return refusal(format!(
            "{} signals are too many; stack {MOST_STACKED} at most",
            plots.len()
        ));
    }
    if let Some(odd) = plots.iter().find(|plot| plot.x_unit != first.x_unit) {
        return refusal(format!(
            "x is in “{}” in {} and in “{}” in {}; stack signals of one unit",
            first.x_unit, first.name, odd.x_unit, odd.name
        ));
    }
    let mut chart = Chart { title: String::new(), x: first.x.clone(), panels: Vec::new() };
    for plot in plots {
        let both = chart.x.span.zip(plot.x.span);
        chart.x.span = both.map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]);
        let mut panels = plot.panels.clone();
        if plots.len() > 1 {
            panels[0].title.clone_from(&plot.name);
            panels.iter_mut().for_each(|panel| panel.height *= STACKED_HEIGHT);
            panels[1..].iter_mut().for_each(|residual| residual.y.label = "Res./σ".into());
        }
        chart.panels.extend(panels);
    }
    colour_by_name(&mut chart);
    chart.draw(look)
}

/// A named component has a colour of its own, which it keeps from panel to panel.
fn colour_by_name(chart: &mut Chart) {
    let shadings = chart
        .panels
        .iter_mut()
        .flat_map(|panel| &mut panel.series)
        .filter(|series| series.style == Style::Area);
    let (unnamed, named): (Vec<_>, Vec<_>) =
        shadings.partition(|series| ["", ANY_PEAK].contains(&series.name.as_str()));
    let mut names: Vec<String> = Vec::new();
    for series in named {
        names.extend((!names.contains(&series.name)).then(|| series.name.clone()));
        series.colour =
            PEAKS[names.iter().take_while(|name| **name != series.name).count() % PEAKS.len()];
    }
    unnamed.into_iter().filter(|_| !names.is_empty()).for_each(|series| series.colour = DATA);
}

/// The ends of `wanted`, or of `whole` where that is open.
fn closed(wanted: Interval, whole: [f64; 2]) -> [f64; 2] {
    let [low, high] = wanted.ends();
    [low.unwrap_or(whole[0]), high.unwrap_or(whole[1])]
}

fn is_span([low, high]: [f64; 2]) -> bool {
    high > low && (high - low).is_normal() && high - low > 1e-12 * high.abs()
}

impl Plot {
    pub fn new(report: &Report, style: &FigureStyle) -> Result<Self, ExportError> {
        report.require_curves("figure")?;
        let (curves, about) = (&report.fit.curves, report.about);
        let whole = [curves.x[0], curves.x[curves.x.len() - 1]];
        let span = style.x_range.map_or(whole, |range| closed(range, whole));
        let within = [span[0].max(whole[0]), span[1].min(whole[1])];
        if !is_span(within) {
            let [first, last] = whole.map(|x| significant(x, 6));
            let reason = format!("the fit runs from {first} to {last}; show a stretch within that");
            return Err(ExportError::encoding("figure", reason));
        }
        // One more sample on each side takes the lines to the frame.
        let rows = curves.x.partition_point(|&x| x <= within[0]) - 1
            ..curves.x.partition_point(|&x| x < within[1]) + 1;
        let view = View { report, style, rows, within };
        let scale = if about.reversed_x { Scale::Reversed } else { Scale::Linear };
        let x = ChartAxis {
            span: style.x_range.map(|_| span),
            ..ChartAxis::new(axis_label(&about.x_axis, "x"), scale)
        };
        let residual = style.shows(Part::Residual).then(|| view.residual());
        let panels = [view.signal()?].into_iter().chain(residual).collect();
        Ok(Self { name: report.title(), x, x_unit: about.x_axis.unit.clone(), panels })
    }
}

/// The part of a fit that a figure shows.
struct View<'a> {
    report: &'a Report<'a>,
    style: &'a FigureStyle,
    rows: std::ops::Range<usize>,
    within: [f64; 2],
}

impl View<'_> {
    fn curve(&self, y: impl Fn(usize) -> f64) -> Vec<Point> {
        let x = &self.report.fit.curves.x[self.rows.clone()];
        curves::decimated(x, &|k| y(self.rows.start + k), &self.report.settings.exclude)
    }

    fn data_style(&self) -> Style {
        let density = 100.0 * self.rows.len() as f64 / self.style.look.width_mm;
        match (self.style.data_marks, density) {
            (DataMarks::Line, _) | (DataMarks::Auto, MOST_FINE_DOTS..) => Style::Line,
            (_, ..=MOST_DOTS) => Style::Dots,
            _ => Style::FineDots,
        }
    }

    fn signal(&self) -> Result<Panel, ExportError> {
        let (fit, style, [low, high]) = (self.report.fit, self.style, self.within);
        let reaches = |&index: &usize| {
            let reach = curves::reach(fit, index);
            reach.start < high && low < reach.end
        };
        let mut tallest: Vec<usize> = (0..fit.peaks.len()).filter(reaches).collect();
        tallest.sort_by(|&a, &b| fit.peaks[b].height.abs().total_cmp(&fit.peaks[a].height.abs()));
        tallest.truncate(MOST_PEAKS);

        // The line of the fit would hide the shading of a narrower peak.
        let is_shaded = |&&index: &&usize| {
            style.shows(Part::Peaks) && fit.peaks[index].fwhm > curves::column_width(&self.within)
        };
        let mut shaded: Vec<usize> = tallest.iter().filter(is_shaded).copied().collect();
        shaded.sort_unstable();
        let lists_names =
            shaded.iter().filter(|&&index| fit.peaks[index].name.is_some()).count() <= PEAKS.len();
        let shading = |&index: &usize| {
            let name = name_text(&fit.peaks[index]).filter(|_| lists_names);
            let outline = curves::outline(fit, index, self.within);
            Series::new(
                name.unwrap_or(ANY_PEAK.into()),
                Style::Area,
                PEAKS[index % PEAKS.len()],
                outline,
            )
        };
        let mut series: Vec<Series> = shaded.iter().map(shading).collect();
        if style.shows(Part::Data) {
            let colour = if style.shows(Part::Fit) { DATA } else { LONE_DATA };
            let points = self.curve(|row| fit.curves.data[row]);
            series.push(Series::new("Data", self.data_style(), colour, points));
        }
        if style.shows(Part::Fit) {
            let points =
                curves::model(fit, self.rows.clone(), &tallest, &self.report.settings.exclude);
            series.push(Series::new("Fit", Style::Line, FIT, points));
        }
        if style.shows(Part::Baseline) {
            let points = self.curve(|row| fit.curves.baseline[row]);
            series.push(Series::new("Baseline", Style::Dashed, BASELINE, points));
        }
        tallest.retain(|&index| (low..=high).contains(&fit.peaks[index].position));
        let labels: Vec<Label> = tallest.iter().filter_map(|&index| self.label(index)).collect();
        if tallest.iter().any(|&index| self.has_asterisk(index) && self.label(index).is_some()) {
            series.push(Series::new(ASTERISK_NOTE, Style::Note, LONE_DATA, Vec::new()));
        }
        if !style.shows(Part::Legend) {
            series.iter_mut().for_each(|series| series.name.clear());
        }
        let y = self.y_axis(&mut series)?;
        Ok(Panel { labels, has_upright_labels: style.upright_labels, ..Panel::new(y, series) })
    }

    /// On a logarithmic axis, lifts what lies under the noise in `series` to its foot.
    fn y_axis(&self, series: &mut [Series]) -> Result<ChartAxis, ExportError> {
        let (style, noise) = (self.style, self.report.fit.found.noise_sd);
        if style.log_y {
            let given = style.y_range.map(|range| range.low).filter(|&low| low > 0.0);
            let least = given.map_or(noise, |low| 0.5 * low);
            let points = series.iter_mut().flat_map(|series| &mut series.points);
            points.filter(|point| point[1] < least).for_each(|point| point[1] = least);
        }
        let values = || series.iter().flat_map(|series| &series.points).map(|point| point[1]);
        let whole = [f64::min, f64::max].map(|pick| values().fold(f64::NAN, pick));
        let span = style.y_range.map(|range| closed(range, whole));
        if span.is_some_and(|span| !is_span(span) || style.log_y && span[0] <= 0.0) {
            let reason =
                "its stretch of y is empty, or not positive on a logarithmic axis; change it";
            return Err(ExportError::encoding("figure", reason));
        }
        let scale = if style.log_y { Scale::Log } else { Scale::Linear };
        Ok(ChartAxis { span, ..ChartAxis::new(axis_label(&self.report.about.y_axis, "y"), scale) })
    }

    fn residual(&self) -> Panel {
        let curves = &self.report.fit.curves;
        let scaled =
            self.curve(|row| (curves.data[row] - curves.model[row]) / curves.noise_sd[row]);
        let style = Some(self.data_style())
            .filter(|&style| style != Style::Line)
            .unwrap_or(Style::ThinLine);
        let series = vec![
            Series::new("", style, if style == Style::ThinLine { LONE_DATA } else { DATA }, scaled),
            Series::new("", Style::ThinLine, FIT, self.within.map(|x| [x, 0.0]).into()),
        ];
        Panel {
            height: RESIDUAL_HEIGHT,
            ..Panel::new(ChartAxis::new("Residual / σ", Scale::Linear), series)
        }
    }

    fn has_asterisk(&self, index: usize) -> bool {
        self.report.fit.peaks[index].flags.contains(&Flag::Edited)
            && self.style.shows(Part::Asterisks)
            && self.style.shows(Part::Legend)
    }

    fn label(&self, index: usize) -> Option<Label> {
        let (fit, peak) = (self.report.fit, &self.report.fit.peaks[index]);
        let mut text = match self.style.labels {
            Labels::Auto => name_text(peak).unwrap_or_else(|| position_text(fit, peak)),
            Labels::Position => position_text(fit, peak),
            Labels::Name => name_text(peak)?,
            Labels::Number => (index + 1).to_string(),
            Labels::None => return None,
        };
        text.extend(self.has_asterisk(index).then_some('*'));
        let at = |curve| curves::interpolate(&fit.curves.x, curve, peak.position);
        // Where no sample lies on the apex, the peak reaches beyond the line through the samples.
        let (line, apex) = (at(&fit.curves.model), at(&fit.curves.baseline) + peak.height);
        let (y, side) = if peak.height < 0.0 {
            (line.min(apex), Side::Below)
        } else {
            (line.max(apex), Side::Above)
        };
        Some(Label { text, at: [peak.position, y], side })
    }
}

fn name_text(peak: &Peak) -> Option<String> {
    peak.name.as_ref().map(|name| shortened(name, MOST_NAME_CHARACTERS))
}

/// To about a tenth of the usual width.
fn position_text(fit: &Fit, peak: &Peak) -> String {
    const FINEST_PLACE: i32 = -6;
    let place = (fit.found.fwhm / 10.0).log10().floor() as i32;
    if place.unsigned_abs() > FINEST_PLACE.unsigned_abs() {
        return significant(peak.position, 5);
    }
    to_place(peak.position, place.min(0)).replace('-', "−")
}

/// The peak's name or position. An asterisk marks a correction.
#[cfg(feature = "gui")]
pub(crate) fn peak_label(fit: &Fit, peak: &Peak) -> String {
    let mut text = name_text(peak).unwrap_or_else(|| position_text(fit, peak));
    text.extend(peak.flags.contains(&Flag::Edited).then_some('*'));
    text
}
