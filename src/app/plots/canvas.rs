//! A plot's frame and axes, and the items that all plots are drawn with.

use std::ops::Range;

use egui::{Color32, Painter, Pos2, Rangef, Rect, Response, Stroke, Ui, UiBuilder, pos2};
use egui_plot::{
    AxisHints, FilledArea, GridMark, HLine, Line, LineStyle, MarkerShape, Plot, PlotBounds,
    PlotItem, PlotPoint, PlotPoints, PlotTransform, Points,
};

use crate::app::theme::{PLOT_FONT, Palette};
use crate::export::{Ticks, ticks};
use crate::project::session::{Column, Series, Span};

/// Ticks and the axis's name, in points.
pub(crate) const X_AXIS_HEIGHT: f32 = 34.0;
const LABEL_THICKNESS: f32 = 20.0;
const DIGIT_WIDTH: f32 = 7.0;
/// The least distances between ticks, in points.
const X_TICK_ROOM: f32 = 64.0;
const Y_TICK_ROOM: f32 = 30.0;
/// Up to this many samples a pixel are drawn as a line; more, as the band that they cover.
const MOST_SAMPLES_A_PIXEL: f32 = 4.0;
/// Coordinates stop this far outside a plot, where `f32` is still exact to a fraction of a pixel.
const FARTHEST: f32 = 1e5;
/// The same, in sizes of the plot.
const FARTHEST_IN_PLOTS: f64 = 100.0;

#[derive(Clone)]
pub(crate) struct Scale {
    /// On a log scale, these are logarithms.
    pub span: Span,
    pub label: String,
    pub is_log: bool,
    pub is_reversed: bool,
}

impl Scale {
    pub fn linear(span: Span, label: impl Into<String>) -> Self {
        Self { span, label: label.into(), is_log: false, is_reversed: false }
    }

    /// At most `count` ticks, with their values as they are along the axis.
    fn ticks(&self, count: f32) -> Ticks {
        let Span { low, high } = self.span;
        let mut ticks = ticks(low, high, count.max(2.0).into(), self.is_log, self.label.clone());
        if self.is_log {
            ticks.marks.iter_mut().for_each(|(value, _)| *value = value.log10());
        }
        ticks
    }

    /// One tick alone gives no sense of scale, so this may exceed `count` a little.
    fn telling_ticks(&self, count: f32) -> Ticks {
        let mut tries = [1.0, 1.5, 2.0].into_iter().map(|more| self.ticks(count * more));
        tries.find(|ticks| ticks.marks.len() > 1).unwrap_or_else(|| self.ticks(count))
    }

    fn y_ticks(&self, height: f32) -> Ticks {
        let mut ticks = self.telling_ticks((height / Y_TICK_ROOM).clamp(3.0, 8.0));
        // In a low strip the numbers would touch, so every other one goes. Zero stays.
        if ticks.marks.len() as f32 * PLOT_FONT.size > height {
            let zero = ticks.marks.iter().position(|mark| mark.0 == 0.0).unwrap_or(0);
            ticks.marks = ticks.marks.into_iter().skip(zero % 2).step_by(2).collect();
        }
        ticks
    }

    fn x_ticks(&self, width: f32) -> Ticks {
        let needed = widest(&self.ticks(width / X_TICK_ROOM)) + 2.0 * DIGIT_WIDTH;
        self.telling_ticks(width / needed.max(X_TICK_ROOM))
    }

    /// The width that this scale needs as a y axis.
    pub fn gutter(&self, height: f32) -> f32 {
        let ticks = self.y_ticks(height);
        let label = if ticks.label.is_empty() { 0.0 } else { LABEL_THICKNESS };
        // Room for four digits at least, so that the plot seldom shifts during a zoom.
        label + widest(&ticks).max(4.0 * DIGIT_WIDTH) + 10.0
    }
}

fn widest(ticks: &Ticks) -> f32 {
    ticks.marks.iter().map(|(_, text)| text.chars().count()).max().unwrap_or(0) as f32 * DIGIT_WIDTH
}

pub(crate) struct Axes<'a> {
    /// For screen readers.
    pub name: &'a str,
    pub x: Scale,
    pub y: Scale,
    /// The width of the y axis; stacked plots must agree on it.
    pub gutter: f32,
    pub has_x_axis: bool,
}

impl<'a> Axes<'a> {
    /// A plot that stands by itself.
    pub fn lone(name: &'a str, x: Scale, y: Scale, height: f32) -> Self {
        Self { name, gutter: y.gutter(height), x, y, has_x_axis: true }
    }

    /// `height` leaves out the x axis.
    pub fn show(self, ui: &mut Ui, height: f32) -> Canvas {
        let palette = Palette::of(ui);
        let x_ticks = self.x.x_ticks(ui.available_width() - self.gutter);
        let y_ticks = self.y.y_ticks(height);
        let hints = |hints: AxisHints<'static>, ticks: &Ticks, thickness| {
            let marks = ticks.marks.clone();
            let text = move |mark: GridMark, _: &_| {
                marks
                    .iter()
                    .find(|(at, _)| *at == mark.value)
                    .map(|m| m.1.clone())
                    .unwrap_or_default()
            };
            let label = egui::RichText::new(&ticks.label).font(PLOT_FONT).color(palette.weak);
            let hints = hints.formatter(text).label(label).label_spacing(0.0..=1.0);
            vec![
                hints
                    .tick_label_font(PLOT_FONT)
                    .tick_label_color(palette.weak)
                    .min_thickness(thickness),
            ]
        };
        let marks = |ticks: &Ticks, span: Span| {
            let mark = |&(value, _): &(f64, String)| GridMark { value, step_size: span.width() };
            let marks: Vec<_> = ticks.marks.iter().map(mark).collect();
            move |_| marks.clone()
        };
        let (x, y) = (self.x.span, self.y.span);
        let plot = Plot::new(self.name)
            .height(height + if self.has_x_axis { X_AXIS_HEIGHT } else { 0.0 })
            .min_size(egui::Vec2::splat(16.0))
            .invert_x(self.x.is_reversed)
            .show_axes([self.has_x_axis, true])
            .custom_x_axes(hints(AxisHints::new_x(), &x_ticks, X_AXIS_HEIGHT))
            .custom_y_axes(hints(AxisHints::new_y(), &y_ticks, self.gutter))
            .x_grid_spacer(marks(&x_ticks, x))
            .y_grid_spacer(marks(&y_ticks, y))
            .grid_spacing(1.0..=2.0)
            .grid_color(palette.grid)
            // The view is ours, so that y can follow the data and several plots share one x.
            .allow_drag(false)
            .allow_zoom(false)
            .allow_scroll(false)
            .allow_boxed_zoom(false)
            .allow_axis_zoom_drag(false)
            .allow_double_click_reset(false)
            .show_x(false)
            .show_y(false);
        let bounds = PlotBounds::from_min_max([x.low, y.low], [x.high, y.high]);
        let shown = plot.show(ui, |plot| plot.set_plot_bounds(bounds));
        shown
            .response
            .widget_info(|| egui::WidgetInfo::labeled(egui::Role::Figure, true, self.name));
        let (transform, rect) = (shown.transform, *shown.transform.frame());
        // The grid is drawn over the frame, and would notch it.
        ui.painter().rect_stroke(rect, 2, (1.0, palette.rule), egui::StrokeKind::Inside);
        let painter = ui.painter_at(rect.shrink(1.0));
        let mut inside = ui.new_child(UiBuilder::new().max_rect(rect).id_salt(self.name));
        inside.set_clip_rect(painter.clip_rect());
        Canvas {
            inside,
            response: shown.response,
            painter,
            palette,
            rect,
            x,
            y,
            transform,
            is_log: self.y.is_log,
        }
    }
}

/// Items are drawn once the plot is laid out, since how many points a curve needs depends on that.
pub(crate) struct Canvas {
    inside: Ui,
    pub response: Response,
    /// For what is sized on the screen: labels, handles and selections.
    pub painter: Painter,
    pub palette: &'static Palette,
    pub rect: Rect,
    pub x: Span,
    /// On a log scale, these are logarithms.
    pub y: Span,
    transform: PlotTransform,
    is_log: bool,
}

impl Canvas {
    pub fn screen_x(&self, x: f64) -> f32 {
        self.transform.position_from_point_x(x).clamp(-FARTHEST, FARTHEST)
    }

    pub fn screen_y(&self, y: f64) -> f32 {
        let along = if self.is_log { y.log10().max(self.y.at(-0.1)) } else { y };
        self.transform.position_from_point_y(along).clamp(-FARTHEST, FARTHEST)
    }

    pub fn at(&self, x: f64, y: f64) -> Pos2 {
        pos2(self.screen_x(x), self.screen_y(y))
    }

    /// The place along each axis; on a log scale, y is a logarithm.
    pub fn along(&self, position: Pos2) -> [f64; 2] {
        let point = self.transform.value_from_position(position);
        [point.x, point.y]
    }

    pub fn value(&self, position: Pos2) -> [f64; 2] {
        let [x, y] = self.along(position);
        [x, if self.is_log { 10f64.powf(y) } else { y }]
    }

    /// The width of a point of the screen, in x units.
    pub fn x_per_point(&self) -> f64 {
        self.x.width() / f64::from(self.rect.width().max(1.0))
    }

    pub fn columns(&self, series: Series, indices: Range<usize>) -> Vec<Column> {
        series.columns(indices, self.x_per_pixel())
    }

    pub fn x_per_pixel(&self) -> f64 {
        self.x_per_point() / f64::from(self.painter.pixels_per_point())
    }

    pub fn is_dense(&self, indices: &Range<usize>) -> bool {
        let pixels = self.rect.width() * self.painter.pixels_per_point();
        indices.len() as f32 > MOST_SAMPLES_A_PIXEL * pixels
    }

    /// The rectangle over a stretch of x, from top to bottom.
    pub fn stretch(&self, a: f64, b: f64) -> Rect {
        let across = Rangef::new(self.screen_x(a), self.screen_x(b)).as_positive();
        Rect::from_x_y_ranges(across, self.rect.y_range())
    }

    fn add(&self, item: impl PlotItem) {
        let mut shapes = Vec::new();
        item.shapes(&self.inside, &self.transform, &mut shapes);
        self.painter.extend(shapes);
    }

    /// A value's place along the axes, at most `reach` times the plot's size outside it.
    fn place(&self, [x, y]: [f64; 2], reach: f64) -> PlotPoint {
        let near = |value: f64, span: Span| value.max(span.at(-reach)).min(span.at(1.0 + reach));
        let y = if self.is_log { y.log10().max(self.y.at(-0.1)) } else { y };
        PlotPoint::new(near(x, self.x), near(y, self.y))
    }

    fn places(
        &self,
        values: impl IntoIterator<Item = [f64; 2]>,
        reach: f64,
    ) -> PlotPoints<'static> {
        PlotPoints::Owned(values.into_iter().map(|value| self.place(value, reach)).collect())
    }

    pub fn line(&self, values: impl IntoIterator<Item = [f64; 2]>, stroke: impl Into<Stroke>) {
        self.add(
            Line::new("", self.places(values, FARTHEST_IN_PLOTS)).stroke(stroke).allow_band(false),
        );
    }

    pub fn dashed(&self, values: impl IntoIterator<Item = [f64; 2]>, stroke: Stroke) {
        // Each dash is a shape, so a line that runs far off the plot must stop near its edge.
        let line = Line::new("", self.places(values, 1.0));
        self.add(line.stroke(stroke).style(LineStyle::dashed_dense()));
    }

    pub fn level(&self, y: f64, stroke: Stroke) {
        self.add(HLine::new("", self.place([0.0, y], 1.0).y).stroke(stroke));
    }

    pub fn marks(
        &self,
        values: impl IntoIterator<Item = [f64; 2]>,
        mark: Mark,
        radius: f32,
        colour: Color32,
    ) {
        let (shape, is_filled) = match mark {
            Mark::Dot => (MarkerShape::Circle, true),
            Mark::Diamond => (MarkerShape::Diamond, false),
        };
        let points = Points::new("", self.places(values, 1.0));
        self.add(points.shape(shape).filled(is_filled).radius(radius).color(colour));
    }

    /// Fills what the columns cover, and draws its upper and lower `edge`.
    pub fn fill(&self, columns: &[Column], colour: Color32, edge: Option<Stroke>) {
        let side = |share: fn(&Span) -> f64| -> (Vec<f64>, Vec<f64>) {
            let places = columns.iter().map(|c| self.place([c.x, share(&c.y)], FARTHEST_IN_PLOTS));
            places.map(|place| (place.x, place.y)).unzip()
        };
        let ((x, low), (_, high)) = (side(|y| y.low), side(|y| y.high));
        let area = FilledArea::new("", &x, &low, &high).fill_color(colour);
        self.add(edge.into_iter().fold(area, FilledArea::stroke));
    }

    /// A line through these samples, however many they are.
    pub fn curve(&self, series: Series, indices: Range<usize>, stroke: Stroke) {
        if self.is_dense(&indices) {
            let edge = Stroke::new(0.75 * stroke.width, stroke.color);
            self.fill(&self.columns(series, indices), stroke.color, Some(edge));
        } else {
            self.line(indices.map(|i| [series.x[i], series.y[i]]), stroke);
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Mark {
    Dot,
    /// Hollow; it stands for a true peak.
    Diamond,
}
