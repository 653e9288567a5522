//! The two plots under the signal: the candidates against the threshold, and the residual.

use egui::{Color32, Stroke, vec2};

use super::canvas::{Canvas, Mark};

use super::spans::padded;
use crate::app::{Focus, Scene};
use crate::project::session::{Span, Trace};

/// Noise stays within this many standard deviations for 19 samples in 20.
pub(super) const NOISE_BAND: f64 = 2.0;
/// The residual plot never zooms in further, so that noise looks the same in every fit.
const LEAST_RESIDUAL: f64 = 5.0;
/// Heads closer together than this many points would merge into a band.
const HEAD_SPACING: f32 = 3.0;

/// In σ: a plot of candidates spans at least these, which hold every sensible threshold.
pub(in crate::app) const LEAST_SIGNIFICANCES: Span = Span { low: 0.7, high: 20.0 };

/// In logarithms.
pub(super) fn spikes_span(scene: Scene, x: Span) -> Span {
    let tops = scene.fitted.map(|fitted| {
        let peaks = fitted.stems.peaks.series();
        peaks.extremes(peaks.inside(x)).with(fitted.fit.found.threshold)
    });
    let Span { low, high } = tops.into_iter().fold(LEAST_SIGNIFICANCES, Span::union);
    padded(Span::between(low.max(LEAST_SIGNIFICANCES.low).log10(), high.log10()), 0.0, 0.12)
}

pub(super) fn residual_span(scene: Scene, x: Span) -> Span {
    let residual = scene.fitted.map(|fitted| fitted.residual());
    let span = residual.map_or(Span::EMPTY, |series| series.extremes(series.inside(x)));
    let reach = 1.1 * span.high.max(-span.low).max(LEAST_RESIDUAL);
    Span::between(-reach, reach)
}

pub(super) fn raw_colour(palette: &crate::app::theme::Palette) -> Color32 {
    palette.paper.lerp_to_gamma(palette.baseline, 0.6)
}

pub(super) fn spikes(canvas: &Canvas, scene: Scene, focus: &Focus) {
    let palette = canvas.palette;
    let foot = LEAST_SIGNIFICANCES.low;
    if let Some(fitted) = scene.fitted {
        let faint = palette.paper.lerp_to_gamma(palette.baseline, 0.75);
        stems(canvas, &fitted.stems.spikes, foot, Stroke::new(3.0, raw_colour(palette)), None);
        stems(canvas, &fitted.stems.rejected, foot, Stroke::new(0.7, faint), Some(palette.paper));
        stems(
            canvas,
            &fitted.stems.peaks,
            foot,
            Stroke::new(1.4, palette.accent),
            Some(palette.accent),
        );
        for index in marked_in_view(canvas, scene, focus) {
            let head @ [x, _] = fitted.stems.head(index);
            canvas.line([[x, foot], head], (2.0, palette.marked));
            canvas.marks([head], Mark::Dot, 4.0, palette.marked);
        }
        canvas.level(fitted.fit.found.threshold, Stroke::new(1.4, palette.fit));
    }
    let document = &scene.entry.document;
    let is_refilled =
        |gone: &&crate::Interval| document.edits.placed.iter().any(|p| gone.contains(p.position));
    for gone in document
        .edits
        .removed
        .iter()
        .filter(|gone| !is_refilled(gone))
        .chain(&document.edits.hidden)
    {
        let centre = canvas.at(gone.low.midpoint(gone.high), foot) - vec2(0.0, 6.0);
        for arm in [vec2(3.5, 3.5), vec2(3.5, -3.5)] {
            canvas.painter.line_segment([centre - arm, centre + arm], (1.3, palette.error));
        }
    }
}

/// The marked peaks, at most one for each point across the plot.
fn marked_in_view(canvas: &Canvas, scene: Scene, focus: &Focus) -> Vec<usize> {
    let Some(fitted) = scene.fitted else { return Vec::new() };
    let in_view = fitted.apexes.series().inside(canvas.x);
    let mut marked: Vec<_> = in_view.filter(|&index| focus.is_marked(index)).collect();
    marked.dedup_by_key(|index| canvas.screen_x(fitted.peaks()[*index].position) as i32);
    marked
}

/// Lines from the level of `foot` to each point.
pub(super) fn stems(
    canvas: &Canvas,
    trace: &Trace,
    foot: f64,
    stroke: Stroke,
    head_fill: Option<Color32>,
) {
    let series = trace.series();
    let columns = canvas.columns(series, series.inside(canvas.x));
    let has_room = columns.len() as f32 * HEAD_SPACING <= canvas.rect.width();
    for column in columns {
        let reach = column.y.with(foot);
        canvas.line([[column.x, reach.low], [column.x, reach.high]], stroke);
        if let (Some(fill), true) = (head_fill, has_room) {
            let tip = if reach.high >= -reach.low { reach.high } else { reach.low };
            canvas.painter.circle(canvas.at(column.x, tip), 2.4, fill, (1.0, stroke.color));
        }
    }
}

pub(super) fn residual(canvas: &Canvas, scene: Scene, focus: &Focus) {
    let palette = canvas.palette;
    let band = egui::Rangef::new(canvas.screen_y(NOISE_BAND), canvas.screen_y(-NOISE_BAND));
    let band = egui::Rect::from_x_y_ranges(canvas.rect.x_range(), band);
    canvas.painter.rect_filled(band, 0, palette.accent.gamma_multiply(0.09));
    let Some(fitted) = scene.fitted else { return };
    for index in marked_in_view(canvas, scene, focus) {
        let peak = &fitted.peaks()[index];
        let under =
            canvas.stretch(peak.position - peak.fwhm / 2.0, peak.position + peak.fwhm / 2.0);
        canvas.painter.rect_filled(under, 0, palette.marked.gamma_multiply(0.2));
    }
    let colour = palette.paper.lerp_to_gamma(palette.data, 0.75);
    for run in fitted.runs(canvas.x) {
        canvas.curve(fitted.residual(), run, Stroke::new(1.0, colour));
    }
    canvas.level(0.0, Stroke::new(1.0, palette.fit));
}
