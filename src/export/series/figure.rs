//! The figure of a series.

use super::SeriesReport;
use crate::deconvolve::Quantity;
use crate::export::chart::svg::Drawing;
use crate::export::chart::{Chart, ChartAxis, PALETTE, Panel, Scale, Series, Style};
use crate::export::text::{shortened, with_unit};
use crate::export::{ExportError, Image, Look, trend_title};
use crate::series::{Calibration, Component, Trend};

const MOST_NAME_CHARACTERS: usize = 24;
const RESIDUAL_HEIGHT: f64 = 70.0;
const CURVE_POINTS: u32 = 60;

pub(super) fn draw(report: &SeriesReport, look: &Look) -> Result<Drawing, ExportError> {
    let calibrated = report
        .components()
        .filter_map(|(component, quantities)| Some((component, quantities.calibration.as_ref()?)));
    let calibrated: Vec<_> = calibrated.take(PALETTE.len()).collect();
    if report.shown.is_none() && !calibrated.is_empty() {
        return calibrations(report, &calibrated).draw(look);
    }
    let (table, variable) = (report.table, &report.variable);
    let main = || {
        table
            .main_component()
            .filter(|_| variable.is_map())
            .map(|one| Trend::of(one, Quantity::Area))
    };
    match report.shown.clone().or_else(|| table.derived.first().cloned()).or_else(main) {
        Some(trend) if variable.is_map() => Image::map(variable, &trend).draw(look),
        Some(trend) => {
            trends(report, &trend.name.clone(), vec![Trend { name: String::new(), ..trend }])
                .draw(look)
        }
        None => {
            let size = |component: &Component| {
                component.measured().map(|(_, one)| one.peak.area.abs()).sum::<f64>()
            };
            let mut largest: Vec<&Component> = table.components.iter().collect();
            largest.sort_by(|a, b| size(b).total_cmp(&size(a)));
            let area =
                |one: &Component| Trend { name: name(one), ..Trend::of(one, Quantity::Area) };
            trends(report, "Area", largest.into_iter().take(PALETTE.len()).map(area).collect())
                .draw(look)
        }
    }
}

fn name(component: &Component) -> String {
    shortened(&component.label, MOST_NAME_CHARACTERS)
}

/// The standards with their curves, over their residuals.
fn calibrations(report: &SeriesReport, calibrated: &[(&Component, &Calibration)]) -> Chart {
    let (mut curves, mut residuals) = (Vec::new(), Vec::new());
    for (&(component, calibration), colour) in calibrated.iter().zip(PALETTE) {
        let (points, largest) = (&calibration.points, calibration.range()[1]);
        let along = (0..=CURVE_POINTS).map(|k| largest * f64::from(k) / f64::from(CURVE_POINTS));
        curves.push(Series::new(
            "",
            Style::Line,
            colour,
            along.map(|x| [x, calibration.at(x)]).collect(),
        ));
        let standards = points.iter().map(|point| [point.amount, point.response.value]).collect();
        let errors = points.iter().map(|point| point.response.se).collect();
        curves.push(Series {
            errors,
            ..Series::new(name(component), Style::Dots, colour, standards)
        });
        residuals.push(Series::new(
            "",
            Style::ThinLine,
            "#555555",
            vec![[0.0, 0.0], [largest, 0.0]],
        ));
        residuals.push(Series::new(
            "",
            Style::Dots,
            colour,
            points.iter().map(|point| [point.amount, calibration.residual(point)]).collect(),
        ));
    }
    let unit = report.unit(calibrated[0].0);
    let unit = if calibrated.iter().all(|one| report.unit(one.0) == unit) { unit } else { "" };
    let (x, y) = match report.method.internal_standard {
        Some(_) => (
            "Amount / that of the internal standard".into(),
            format!("{} ratio", report.method.measure().heading()),
        ),
        None => (with_unit("Amount", unit), report.method.measure().heading().into()),
    };
    let residuals = Panel {
        height: RESIDUAL_HEIGHT,
        ..Panel::new(ChartAxis::new("Residual", Scale::Linear), residuals)
    };
    Chart {
        title: String::new(),
        x: ChartAxis::new(x, Scale::Linear),
        panels: vec![Panel::new(ChartAxis::new(y, Scale::Linear), curves), residuals],
    }
}

/// Against the variable, or else run by run.
fn trends(report: &SeriesReport, title: &str, trends: Vec<Trend>) -> Chart {
    let series = |(trend, colour): (Trend, _)| {
        let dot = |(run, one): (usize, &Option<[f64; 2]>)| {
            Some(([report.variable.along(run)?, (*one)?[0]], (*one)?[1]))
        };
        let mut dots: Vec<_> = trend.runs.iter().enumerate().filter_map(dot).collect();
        dots.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let (points, errors) = dots.into_iter().unzip();
        Series { errors, ..Series::new(trend.name, Style::LineAndDots, colour, points) }
    };
    let y = ChartAxis::new(shortened(title, 2 * MOST_NAME_CHARACTERS), Scale::Linear);
    let panel = Panel::new(y, trends.into_iter().zip(PALETTE).map(series).collect());
    Chart {
        title: String::new(),
        x: ChartAxis::new(trend_title(&report.variable), Scale::Linear),
        panels: vec![panel],
    }
}
