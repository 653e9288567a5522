//! The figure of a series.

use super::SeriesReport;
use crate::export::chart::{Chart, ChartAxis, PALETTE, Panel, Scale, Series, Style};
use crate::export::text::{shortened, with_unit};
use crate::series::{Calibration, Component};

const MOST_NAME_CHARACTERS: usize = 24;
const RESIDUAL_HEIGHT: f64 = 70.0;
const CURVE_POINTS: u32 = 60;

pub(super) fn chart(report: &SeriesReport) -> Chart {
    let calibrated = report
        .components()
        .filter_map(|(component, quantities)| Some((component, quantities.calibration.as_ref()?)));
    let calibrated: Vec<_> = calibrated.take(PALETTE.len()).collect();
    if calibrated.is_empty() { trends(report) } else { calibrations(report, &calibrated) }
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
            format!("{} ratio", report.method.measure().title()),
        ),
        None => (with_unit("Amount", unit), report.method.measure().title().into()),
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

/// The areas of the largest components, run by run.
fn trends(report: &SeriesReport) -> Chart {
    let size = |component: &Component| {
        component.measured().map(|(_, one)| one.peak.area.abs()).sum::<f64>()
    };
    let mut largest: Vec<&Component> = report.table.components.iter().collect();
    largest.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let trend = |(component, colour): (&Component, _)| {
        let points =
            component.measured().map(|(run, one)| [run as f64 + 1.0, one.peak.area]).collect();
        let errors = component.measured().map(|(_, one)| one.peak.area_se).collect();
        Series { errors, ..Series::new(name(component), Style::LineAndDots, colour, points) }
    };
    let panel = Panel::new(
        ChartAxis::new("Area", Scale::Linear),
        largest.into_iter().zip(PALETTE).map(trend).collect(),
    );
    Chart { title: String::new(), x: ChartAxis::new("Run", Scale::Linear), panels: vec![panel] }
}
