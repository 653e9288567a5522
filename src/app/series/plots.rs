//! The runs stacked, the selected component's trend, and its calibration.

use egui::{Color32, Stroke, Ui};

use super::{SeriesView, Stage, images};
use crate::app::Action;
use crate::app::plots::Plots;
use crate::app::plots::canvas::{Axes, Canvas, Mark, Scale, X_AXIS_HEIGHT};
use crate::app::plots::spans::padded;
use crate::export::{axis_label, trend_title};
use crate::project::session::Span;
use crate::series::{Calibration, Component, Measurement, Point};

/// The runs' zeros together take at most this many times the height of the tallest.
const STACK: f64 = 1.2;
const MOST_STEP: f64 = 0.25;
/// Of the calibration plot's height.
const RESIDUAL_SHARE: f32 = 0.3;
const LEAST_HEIGHT: f32 = 40.0;
const CURVE_POINTS: u32 = 48;

/// More runs than this are a heat map by default, and more than the next always.
const USUALLY_STACKED: usize = 24;
pub(super) const MOST_STACKED: usize = 200;
/// More dots than this are drawn as a line.
const MOST_BARS: usize = 400;

pub(super) fn shows_heat_map(view: &SeriesView, runs: usize) -> bool {
    runs > MOST_STACKED || view.is_heat_map.unwrap_or(runs > USUALLY_STACKED)
}

pub(super) fn show(
    ui: &mut Ui,
    view: &mut SeriesView,
    stage: &Stage,
    plots: &mut Plots,
    actions: &mut Vec<Action>,
) {
    let table = &stage.matched.table;
    // Each run is drawn in the units of the series, and one that is left out not at all.
    let drawn = stage.entries.iter().enumerate().filter(|(run, _)| table.failures[*run].is_none());
    plots.view.cover_only(
        drawn.map(|(run, entry)| times(entry.trace.series().x_span(), table.scaling(run).x)),
    );
    let mut traces =
        |ui: &mut Ui, view: &mut SeriesView, height: f32, actions: &mut Vec<Action>| {
            match shows_heat_map(view, stage.entries.len()) {
                true => images::traces(ui, &mut view.images, stage, plots, height, actions),
                false => overlay(ui, view, stage, plots, height),
            }
        };
    if stage.variable.is_map() {
        let height = (ui.available_height() - X_AXIS_HEIGHT - 4.0).max(LEAST_HEIGHT);
        return ui.columns_const(|[left, right]| {
            traces(left, view, height, actions);
            images::map(right, &mut view.images, stage, height, actions);
        });
    }
    let height = (0.5 * ui.available_height() - X_AXIS_HEIGHT - 8.0).max(LEAST_HEIGHT);
    traces(ui, view, height, actions);
    match &stage.quantities.calibration {
        None => trend(ui, stage, height),
        Some(calibration) => ui.columns_const(|[left, right]| {
            trend(left, stage, height);
            curve(right, stage, calibration, height);
        }),
    }
}

fn times(span: Span, factor: f64) -> Span {
    Span { low: span.low * factor, high: span.high * factor }
}

fn overlay(ui: &mut Ui, view: &mut SeriesView, stage: &Stage, plots: &mut Plots, height: f32) {
    let (table, traces): (_, Vec<_>) =
        (&stage.matched.table, stage.entries.iter().map(|entry| entry.trace.series()).collect());
    let is_drawn = |run: &usize| table.failures[*run].is_none();
    let x = plots.view.x();
    let in_view = |run: usize| times(x, table.scaling(run).x.recip());
    let span = |run: usize| {
        let own = traces[run].extremes(traces[run].inside(in_view(run)));
        if is_drawn(&run) { times(own, table.scaling(run).y) } else { Span::EMPTY }
    };
    let spans: Vec<Span> = (0..traces.len()).map(span).collect();
    let tallest = spans.iter().map(|span| span.width()).fold(0.0, f64::max);
    let step = tallest * (STACK / traces.len() as f64).min(MOST_STEP);
    let lift = |run: usize| run as f64 * step - spans[run].low;
    let tops = (0..traces.len())
        .filter(|&run| !spans[run].is_empty())
        .map(|run| spans[run].high + lift(run));
    let mut x_axis = stage.entries[0].document.signal.about.x_axis.clone();
    x_axis.unit = table.units.as_ref().map_or(x_axis.unit, |units| units[0].clone());
    let x = Scale {
        is_reversed: plots.view.is_reversed_x,
        ..Scale::linear(x, axis_label(&x_axis, "x"))
    };
    let y = Scale::linear(padded(Span::of(tops).with(0.0), 0.04, 0.06), "Stacked runs");
    let canvas = Axes::lone("Plot of the runs", x, y, height).show(ui, height);
    for (run, trace) in traces.iter().enumerate().filter(|(run, _)| !spans[*run].is_empty()) {
        let by = table.scaling(run);
        let columns = trace.columns(trace.around(in_view(run)), canvas.x_per_pixel() / by.x);
        let ends = columns.iter().flat_map(|column| {
            [column.y.low, column.y.high].map(|y| [column.x * by.x, y * by.y + lift(run)])
        });
        let mut points: Vec<_> = ends.collect();
        points.dedup();
        canvas.line(points, Stroke::new(1.0, canvas.palette.overlay(run)));
    }
    let apexes = |component: &Component| {
        let apex = |(run, one): (usize, &Measurement)| {
            let (x, by) = (one.peak.position, table.scaling(run));
            canvas.at(x, traces[run].at(x / by.x) * by.y + lift(run))
        };
        component
            .measured()
            .filter(|(run, _)| !spans[*run].is_empty())
            .map(apex)
            .collect::<Vec<_>>()
    };
    for apex in apexes(stage.component) {
        canvas.painter.circle(apex, 3.2, canvas.palette.marked, (1.0, canvas.palette.paper));
    }
    if let Some(pointer) =
        canvas.response.interact_pointer_pos().filter(|_| canvas.response.clicked())
    {
        let distance = |component: &Component| {
            apexes(component)
                .iter()
                .map(|apex| apex.distance(pointer))
                .fold(f32::INFINITY, f32::min)
        };
        let nearest = stage
            .matched
            .table
            .components
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        view.selection = nearest.map(|component| component.position);
    }
    plots.navigate(ui, &canvas);
}

/// A value and its error at some x.
#[derive(Clone, Copy)]
struct Dot {
    x: f64,
    y: f64,
    error: f64,
}

fn spans(dots: &[Dot]) -> [Span; 2] {
    let ends = dots
        .iter()
        .flat_map(|dot| [dot.y - dot.error, dot.y, dot.y + dot.error])
        .filter(|y| y.is_finite());
    [Span::of(dots.iter().map(|dot| dot.x)), Span::of(ends)]
}

fn draw(canvas: &Canvas, dots: &[Dot], colour: Color32) {
    if dots.len() > MOST_BARS {
        return canvas.line(dots.iter().map(|dot| [dot.x, dot.y]), (1.0, colour));
    }
    for &Dot { x, y, error } in dots {
        canvas.line([[x, y - error], [x, y + error]], (1.0, colour));
    }
    canvas.marks(dots.iter().map(|dot| [dot.x, dot.y]), Mark::Dot, 3.0, colour);
}

fn trend(ui: &mut Ui, stage: &Stage, height: f32) {
    let dot = |(run, one): (usize, &Option<[f64; 2]>)| {
        one.and_then(|[y, error]| Some(Dot { x: stage.variable.along(run)?, y, error }))
    };
    let mut dots: Vec<Dot> = stage.trend.runs.iter().enumerate().filter_map(dot).collect();
    dots.sort_by(|a, b| a.x.total_cmp(&b.x));
    let [x, y] = spans(&dots);
    let x = Scale::linear(padded(x, 0.06, 0.06), trend_title(&stage.variable));
    let y = Scale::linear(padded(y, 0.08, 0.08), &stage.trend.name);
    let canvas = Axes::lone("Plot of the trend", x, y, height).show(ui, height);
    canvas.line(dots.iter().map(|dot| [dot.x, dot.y]), Stroke::new(1.0, canvas.palette.rule));
    draw(&canvas, &dots, canvas.palette.accent);
}

/// The standards and the curve, with the unknowns on it, over the residuals.
fn curve(ui: &mut Ui, stage: &Stage, calibration: &Calibration, height: f32) {
    let of_points = |y: &dyn Fn(&Point) -> f64| {
        calibration
            .points
            .iter()
            .map(|point| Dot { x: point.amount, y: y(point), error: point.response.se })
            .collect::<Vec<_>>()
    };
    let (standards, residuals) =
        (of_points(&|point| point.response.value), of_points(&|point| calibration.residual(point)));
    let found = stage
        .quantities
        .found
        .iter()
        .zip(0..)
        .filter(|(_, run)| !stage.quantities.is_standard(*run));
    let unknowns: Vec<Dot> = found
        .filter_map(|(found, _)| found.as_ref())
        .map(|found| Dot { x: found.ratio, y: calibration.at(found.ratio), error: 0.0 })
        .collect();
    let [x, y] = spans(&[&standards[..], &unknowns].concat());
    let is_ratio = stage.plan.calibration.internal_standard.is_some();
    let x = Scale::linear(
        padded(x.with(0.0), 0.04, 0.06),
        if is_ratio { "Amount / that of the internal standard" } else { "Amount" },
    );
    let y = Scale::linear(
        padded(y.with(0.0), 0.06, 0.08),
        format!(
            "{}{}",
            stage.plan.calibration.measure().heading(),
            if is_ratio { " ratio" } else { "" }
        ),
    );
    let misses = Scale::linear(padded(spans(&residuals)[1].with(0.0), 0.2, 0.2), "Residual");
    let (low, high) =
        (RESIDUAL_SHARE * height, (1.0 - RESIDUAL_SHARE) * height - ui.spacing().item_spacing.y);
    let gutter = y.gutter(high).max(misses.gutter(low));

    let canvas =
        Axes { name: "Plot of the calibration", x: x.clone(), y, gutter, has_x_axis: false }
            .show(ui, high);
    let along = (0..=CURVE_POINTS).map(|k| canvas.x.at(f64::from(k) / f64::from(CURVE_POINTS)));
    canvas.line(along.map(|x| [x, calibration.at(x)]), Stroke::new(1.4, canvas.palette.fit));
    draw(&canvas, &standards, canvas.palette.accent);
    for dot in unknowns {
        canvas.painter.circle(
            canvas.at(dot.x, dot.y),
            3.6,
            canvas.palette.paper,
            (1.4, canvas.palette.truth),
        );
    }
    let canvas = Axes {
        name: "Plot of the calibration's residuals",
        x,
        y: misses,
        gutter,
        has_x_axis: true,
    }
    .show(ui, low);
    canvas.level(0.0, Stroke::new(1.0, canvas.palette.fit));
    draw(&canvas, &residuals, canvas.palette.accent);
}
