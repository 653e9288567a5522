//! The main plot: data, fit, baseline and shaded peaks.

use egui::Stroke;

use super::canvas::{Canvas, Mark};
use super::spans::padded;
use super::stage::Stage;
use super::{handles, labels};
use crate::app::{Focus, Scene};
use crate::export::interpolate;
use crate::project::session::{Column, Fitted, Series, Span};
use crate::signal::SignalKind;

/// More peaks than this in view are a blur, and only the marked ones are shaded.
const MOST_SHADED: usize = 250;
/// Points on each flank of a shaded peak: as many as it is wide on the screen, within these bounds.
const FLANK_POINTS: [i32; 2] = [4, 40];
/// Samples this many points apart are drawn as dots, and the fit as a smooth curve between them.
const DOT_SPACING: f32 = 3.5;
/// The smooth curve costs a peak's evaluation for each pixel that the peak reaches.
const MOST_PEAKS_SMOOTHED: usize = 80;
/// Kept free beyond the tallest peak for its label, in points.
const LABEL_ROOM: f32 = 26.0;
const MARGIN: f64 = 0.04;
/// A log scale whose data reach zero shows this many powers of ten at most.
const MOST_DECADES: f64 = 6.0;

/// Whether the file's samples hold more than the fit's.
fn shows_raw_data(scene: Scene) -> bool {
    scene.fitted.is_none_or(|fitted| {
        let is_envelope = fitted.fit.found.envelope && scene.about().kind != SignalKind::Envelope;
        is_envelope || fitted.settings.range.is_some() || !fitted.settings.exclude.is_empty()
    })
}

/// The lower and the upper edge of a recording's waveform, if that is shown.
fn waveform<'a>(stage: &Stage<'a>) -> Option<[Series<'a>; 2]> {
    let edges = stage.own.entry.waveform.as_deref().filter(|_| stage.layers.waveform)?;
    Some(edges.each_ref().map(|edge| edge.series()))
}

/// The y range that shows all that is within `x`.
pub(super) fn y_span(stage: &Stage, x: Span, is_log: bool, height: f32) -> Span {
    let extremes = |series: Series| series.extremes(series.inside(x));
    let raw = stage.own.entry.trace.series();
    let mut span =
        stage.overlaid().map(|(_, e)| extremes(e.trace.series())).fold(Span::EMPTY, Span::union);
    let (mut has_peaks, mut has_dips, mut noise) = (true, false, 0.0);
    if let Some(fitted) = stage.own.fitted {
        let curves = [fitted.data(), fitted.model(), fitted.baseline()];
        span = curves.into_iter().map(extremes).fold(span, Span::union);
        let heights = extremes(fitted.apexes.series());
        (has_peaks, has_dips) = (heights.high > 0.0, heights.low < 0.0);
        noise = fitted.fit.found.noise_sd;
    }
    // What was left out of the fit, often a huge solvent peak, must not flatten the rest.
    if span.is_empty() || stage.own.fitted.is_none() {
        span = span.union(raw.extremes(raw.around(x)));
    }
    if !is_log {
        span = waveform(stage).into_iter().flatten().map(extremes).fold(span, Span::union);
    }
    if is_log {
        let high = if span.high > 0.0 { span.high } else { 1.0 };
        let base = (noise / 2.0).max(high / 10f64.powf(MOST_DECADES)).min(high / 10.0);
        let low = if span.low > 0.0 { span.low } else { base };
        span = Span::between(low.log10(), high.log10());
    }
    let room = f64::from(LABEL_ROOM / (height - 2.0 * LABEL_ROOM).max(LABEL_ROOM));
    let margin = |is_labelled| MARGIN + if is_labelled && stage.layers.labels { room } else { 0.0 };
    padded(span, margin(has_dips), margin(has_peaks))
}

/// Greys what lies outside the range or is excluded.
pub(super) fn unfitted_stretches(canvas: &Canvas, scene: Scene) {
    let settings = scene.settings();
    let outside = settings.range.iter().flat_map(|r| [(f64::MIN, r.low), (r.high, f64::MAX)]);
    for (low, high) in outside.chain(settings.exclude.iter().map(|gap| (gap.low, gap.high))) {
        let (low, high) = (low.max(canvas.x.low), high.min(canvas.x.high));
        if low < high {
            let grey = canvas.palette.baseline.gamma_multiply(0.14);
            canvas.painter.rect_filled(canvas.stretch(low, high), 0, grey);
        }
    }
}

pub(super) fn draw(canvas: &Canvas, stage: &Stage, scene: Scene, focus: &Focus) {
    let palette = canvas.palette;
    let whole = |series: Series, colour| {
        canvas.curve(series, series.around(canvas.x), Stroke::new(1.0, colour))
    };
    if let Some([lower, upper]) = waveform(stage) {
        let [lower, upper] = [lower, upper].map(|edge| canvas.columns(edge, edge.around(canvas.x)));
        let both =
            |(lower, upper): (&Column, &Column)| Column { y: lower.y.union(upper.y), ..*lower };
        let swings: Vec<Column> = lower.iter().zip(&upper).map(both).collect();
        canvas.fill(&swings, palette.paper.lerp_to_gamma(palette.data, 0.22), None);
    }
    for (place, entry) in stage.overlaid() {
        whole(entry.trace.series(), palette.paper.lerp_to_gamma(palette.overlay(place), 0.8));
    }
    if shows_raw_data(scene) {
        let strength = if scene.fitted.is_some() { 0.35 } else { 1.0 };
        whole(scene.entry.trace.series(), palette.paper.lerp_to_gamma(palette.data, strength));
    }
    let Some(fitted) = scene.fitted else { return handles::draw(canvas, scene) };
    let peaks = fitted.peaks_in(canvas.x);
    for &index in
        peaks.iter().filter(|&&index| peaks.len() <= MOST_SHADED && !focus.is_marked(index))
    {
        shade(canvas, fitted, index, false);
    }
    for &index in peaks.iter().filter(|&&index| focus.is_marked(index)).take(MOST_SHADED) {
        shade(canvas, fitted, index, true);
    }
    curves(canvas, fitted, &peaks);
    for truth in &scene.entry.document.truth {
        let base = fitted.baseline().at(truth.position);
        let top = [truth.position, base + truth.height];
        canvas.dashed([[truth.position, base], top], Stroke::new(1.0, palette.truth));
        canvas.marks([top], Mark::Diamond, 6.0, palette.truth);
    }
    handles::draw(canvas, scene);
    labels::draw(canvas, fitted, focus, stage.layers.labels);
}

fn curves(canvas: &Canvas, fitted: &Fitted, peaks: &[usize]) {
    let (palette, data) = (canvas.palette, fitted.data());
    let (fit, baseline) = (Stroke::new(1.4, palette.fit), Stroke::new(1.0, palette.baseline));
    for run in fitted.runs(canvas.x) {
        let covered = Span::between(
            data.x[run.start].max(canvas.x.low),
            data.x[run.end - 1].min(canvas.x.high),
        );
        let points_across =
            (covered.width() / canvas.x_per_point()).min(canvas.rect.width().into()) as f32;
        let base = canvas.columns(fitted.baseline(), run.clone());
        canvas.dashed(base.iter().map(|column| [column.x, column.y.at(0.5)]), baseline);

        let is_sparse = run.len() as f32 * DOT_SPACING <= points_across;
        if is_sparse && peaks.len() <= MOST_PEAKS_SMOOTHED {
            let at: Vec<_> = (0..=points_across as usize)
                .map(|point| covered.at(point as f64 / f64::from(points_across.floor())))
                .collect();
            let model = fitted.smooth_model(run.clone(), peaks, &at);
            canvas.line(at.iter().zip(model).map(|(&x, y)| [x, y]), fit);
        } else {
            if !is_sparse {
                canvas.curve(data, run.clone(), Stroke::new(1.0, palette.data));
            }
            canvas.curve(fitted.model(), run.clone(), fit);
        }
        if is_sparse {
            canvas.marks(run.map(|i| [data.x[i], data.y[i]]), Mark::Dot, 1.7, palette.data);
        }
    }
}

fn shade(canvas: &Canvas, fitted: &Fitted, index: usize, is_marked: bool) {
    let (extent, position) = (fitted.extents[index], fitted.peaks()[index].position);
    let (baseline, mut top, mut columns) = (fitted.baseline(), Vec::new(), Vec::new());
    let data = baseline.x_span();
    let (low, high) =
        (extent.low.max(canvas.x.low).max(data.low), extent.high.min(canvas.x.high).min(data.high));
    if low >= high {
        return;
    }
    let apex = position.clamp(low, high);
    let chord = fitted.peaks()[index].slice.as_ref().and_then(|slice| slice.base);
    let near = baseline.around(Span { low, high });
    let (x_near, y_near) = (&baseline.x[near.clone()], &baseline.y[near]);
    let points = (canvas.stretch(low, high).width() as i32).clamp(FLANK_POINTS[0], FLANK_POINTS[1]);
    for step in -points..=points {
        // The steps shorten towards the apex, where the curvature is.
        let reach = if step < 0 { low - apex } else { high - apex };
        let x = apex + reach * (f64::from(step) / f64::from(points)).powi(2);
        let base = chord.map_or_else(|| interpolate(x_near, y_near, x), |chord| chord.at(x));
        let y = base + fitted.fit.peak_at(index, x);
        columns.push(Column { x, y: Span::between(base, y) });
        top.push([x, y]);
    }
    let colour = canvas.palette.peak(index, is_marked);
    canvas.fill(&columns, colour.gamma_multiply(if is_marked { 0.4 } else { 0.18 }), None);
    canvas.line(top, (1.0, colour.gamma_multiply(if is_marked { 1.0 } else { 0.65 })));
}
