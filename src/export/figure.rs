//! The figure of a fit: data, fit, baseline and labelled peaks, over the residual.

use super::chart::{
    Chart, ChartAxis, Colour, Label, PALETTE, Panel, Point, Scale, Series, Side, Style,
};
use super::number::{significant, to_place};
use super::text::{axis_label, shortened};
use super::{ExportError, FigureFormat, Report};
use crate::deconvolve::{Fit, Flag, Interval, Peak};

const DATA: Colour = "#555555";
const FIT: Colour = PALETTE[1];
const BASELINE: Colour = PALETTE[2];
/// Neighbours alternate, so that overlapping peaks can be told apart.
const PEAKS: [Colour; 2] = [PALETTE[0], PALETTE[5]];
const RESIDUAL_HEIGHT: f64 = 62.0;
/// Columns that a curve is reduced to: about one for each dot of a print at 300 dpi.
const COLUMNS: f64 = 1800.0;
/// Up to this many samples are drawn as dots; more would merge.
const MOST_DOTS: usize = 200;
/// Only the tallest peaks are shaded and labelled; a page cannot show more.
const MOST_PEAKS: usize = 400;
/// A peak is shaded out to this share of its height.
const SHADED_LEVEL: f64 = 0.003;
/// Points on each flank of a shaded peak.
const FLANK_POINTS: i32 = 40;
const MOST_NAME_CHARACTERS: usize = 16;

pub(crate) fn figure(report: &Report, format: FigureFormat) -> Result<Vec<u8>, ExportError> {
    report.require_curves("figure")?;
    chart(report).render(format)
}

fn chart(report: &Report) -> Chart {
    let (fit, curves, about) = (report.fit, &report.fit.curves, report.about);
    let curve = |y: &dyn Fn(usize) -> f64| decimated(&curves.x, y, &report.settings.exclude);
    let data_style = if curves.x.len() <= MOST_DOTS { Style::Dots } else { Style::ThinLine };

    let mut tallest: Vec<usize> = (0..fit.peaks.len()).collect();
    tallest.sort_by(|&a, &b| fit.peaks[b].height.abs().total_cmp(&fit.peaks[a].height.abs()));
    tallest.truncate(MOST_PEAKS);

    // The line of the fit would hide the shading of a narrower peak.
    let wide = tallest.iter().filter(|&&index| fit.peaks[index].fwhm > column_width(&curves.x));
    let mut series: Vec<_> = wide.map(|&index| shaded_peak(fit, index)).collect();
    series.extend([
        Series::new("Data", data_style, DATA, curve(&|i| curves.data[i])),
        Series::new("Fit", Style::Line, FIT, curve(&|i| curves.model[i])),
        Series::new("Baseline", Style::Dashed, BASELINE, curve(&|i| curves.baseline[i])),
    ]);
    let signal = Panel {
        labels: tallest.iter().map(|&index| label(fit, &fit.peaks[index])).collect(),
        ..Panel::new(ChartAxis::new(axis_label(&about.y_axis, "y"), Scale::Linear), series)
    };

    let scaled = curve(&|i| (curves.data[i] - curves.model[i]) / curves.noise_sd[i]);
    let zero = curves.x.first().into_iter().chain(curves.x.last()).map(|&x| [x, 0.0]).collect();
    let series = vec![
        Series::new("", data_style, DATA, scaled),
        Series::new("", Style::ThinLine, FIT, zero),
    ];
    let residual = Panel {
        height: RESIDUAL_HEIGHT,
        ..Panel::new(ChartAxis::new("Residual / σ", Scale::Linear), series)
    };

    let scale = if about.reversed_x { Scale::Reversed } else { Scale::Linear };
    let x = ChartAxis::new(axis_label(&about.x_axis, "x"), scale);
    Chart { title: String::new(), x, panels: vec![signal, residual] }
}

fn column_width(x: &[f64]) -> f64 {
    x.first().zip(x.last()).map_or(0.0, |(first, last)| (last - first) / COLUMNS)
}

/// The lowest and highest point in each column, so that no spike is lost however long the
/// signal is. The line breaks at each excluded stretch.
fn decimated(x: &[f64], y: &dyn Fn(usize) -> f64, excluded: &[Interval]) -> Vec<Point> {
    let column_width = column_width(x);
    let mut points: Vec<Point> = Vec::new();
    let mut start = 0;
    while start < x.len() {
        let end = start + x[start..].partition_point(|&next| next <= x[start] + column_width);
        let by_y = |a: &usize, b: &usize| y(*a).total_cmp(&y(*b));
        let lowest = (start..end).min_by(by_y).unwrap_or(start);
        let highest = (start..end).max_by(by_y).unwrap_or(start);
        if start > 0 && excluded.iter().any(|gap| x[start - 1] < gap.low && gap.high < x[start]) {
            points.push([f64::NAN; 2]);
        }
        points.extend([lowest.min(highest), lowest.max(highest)].map(|i| [x[i], y(i)]));
        start = end;
    }
    points.dedup();
    points
}

/// A curve's value between its samples.
pub(crate) fn interpolate(positions: &[f64], values: &[f64], x: f64) -> f64 {
    let after = positions.partition_point(|&sample| sample < x);
    if after == 0 || after == values.len() {
        return values.get(after.saturating_sub(1)).copied().unwrap_or(f64::NAN);
    }
    let share = (x - positions[after - 1]) / (positions[after] - positions[after - 1]);
    values[after - 1] + share * (values[after] - values[after - 1])
}

fn shaded_peak(fit: &Fit, index: usize) -> Series {
    let (curves, extent) = (&fit.curves, fit.profiles[index].extent(SHADED_LEVEL));
    let ends = curves.x.first().zip(curves.x.last());
    // The steps shorten towards the apex, where the curvature is.
    let floor: Vec<Point> = (-FLANK_POINTS..=FLANK_POINTS)
        .map(|step| {
            let reach = if step < 0 { extent.start } else { extent.end };
            let share = (f64::from(step) / f64::from(FLANK_POINTS)).powi(2);
            let x = fit.peaks[index].position + share * reach;
            let x = ends.map_or(x, |(&first, &last)| x.max(first).min(last));
            [x, interpolate(&curves.x, &curves.baseline, x)]
        })
        .collect();
    let top = floor.iter().map(|&[x, y]| [x, y + fit.peak_at(index, x)]);
    let outline = top.chain(floor.iter().rev().copied()).collect();
    Series::new("Peaks", Style::Area, PEAKS[index % PEAKS.len()], outline)
}

/// The peak's name, or its position to about a tenth of the usual width. An asterisk marks an edit.
pub(crate) fn peak_label(fit: &Fit, peak: &Peak) -> String {
    const FINEST_PLACE: i32 = -6;
    let place = (fit.found.fwhm / 10.0).log10().floor() as i32;
    let mut text = match &peak.name {
        Some(name) => shortened(name, MOST_NAME_CHARACTERS),
        None if place.unsigned_abs() > FINEST_PLACE.unsigned_abs() => significant(peak.position, 5),
        None => to_place(peak.position, place.min(0)).replace('-', "−"),
    };
    if peak.flags.contains(&Flag::Edited) {
        text.push('*');
    }
    text
}

fn label(fit: &Fit, peak: &Peak) -> Label {
    let at = |curve| interpolate(&fit.curves.x, curve, peak.position);
    // Where no sample lies on the apex, the peak reaches beyond the line through the samples.
    let (line, apex) = (at(&fit.curves.model), at(&fit.curves.baseline) + peak.height);
    let (y, side) = if peak.height < 0.0 {
        (line.min(apex), Side::Below)
    } else {
        (line.max(apex), Side::Above)
    };
    Label { text: peak_label(fit, peak), at: [peak.position, y], side }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimation_keeps_one_sample_spikes_and_breaks_at_exclusions() {
        let x: Vec<f64> = (0..400_000).chain(500_000..1_000_000).map(f64::from).collect();
        let y = |index| match index {
            123_457 => 9.0,
            777_001 => -4.0,
            _ => 0.0,
        };
        let points = decimated(&x, &y, &[Interval::new(399_999.5, 499_999.5)]);
        assert!(points.len() <= 2 * COLUMNS as usize);
        assert!(points.contains(&[123_457.0, 9.0]) && points.contains(&[877_001.0, -4.0]));
        assert_eq!(points.iter().filter(|point| point[0].is_nan()).count(), 1);
    }
}
