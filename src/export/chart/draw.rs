//! Lays a chart out on the page. Lengths are points at the usual size of the font; another size
//! scales the whole drawing.

use super::axis::{Ruler, Ticks};
use super::labels::{Skyline, headroom};
use super::svg::{Anchor, Drawing, INK, Lettering, Svg, text_length};
use super::{Chart, Label, Panel, Point, Series, Side, Style};
use crate::export::text::shortened;
use crate::export::{Colours, Look};

/// The width for which the panels' heights are given, and how far they follow another.
const USUAL_WIDTH: f64 = 504.0;
const FOLLOWING: [f64; 2] = [0.62, 1.2];
/// The least room for the curves: across, and in each panel.
const LEAST_ROOM: Point = [40.0, 16.0];
/// A point this far off the page is drawn there.
const FARTHEST: f64 = 1e6;
pub(super) const MARGIN: f64 = 8.0;
const PANEL_GAP: f64 = 7.0;
/// Between a panel's frame and its outermost values.
const PADDING: f64 = 6.0;
/// Between lines of text.
pub(super) const LINE: f64 = 14.0;
pub(super) const TICK_LENGTH: f64 = 3.0;
pub(super) const TICK_SIZE: f64 = 8.0;
pub(super) const LABEL_SIZE: f64 = 9.0;
pub(super) const FRAME_WIDTH: f64 = 0.6;
/// The length of a sample of a series in the legend.
const SWATCH: f64 = 16.0;

/// `None` if the text leaves no room for the curves.
pub(super) fn draw(mut chart: Chart, look: &Look) -> Option<Drawing> {
    let (mut svg, scale) = (Svg::new(look.colours == Colours::Grey), look.font_size / LABEL_SIZE);
    let width = look.width_points() / scale;
    let mut top = heading(&mut svg, &chart, width);
    let title_height =
        |panel: &Panel| if panel.title.is_empty() { 0.0 } else { LINE - TICK_LENGTH };
    let gaps: f64 = chart.panels.iter().map(|panel| title_height(panel) + PANEL_GAP).sum();
    let frames_and_text = top + gaps - PANEL_GAP + TICK_LENGTH + 2.5 * LINE;
    let usual: f64 = chart.panels.iter().map(|panel| panel.height).sum();
    let following = (width / USUAL_WIDTH).clamp(FOLLOWING[0], FOLLOWING[1]);
    let height = look
        .height_points()
        .map_or((frames_and_text + following * usual).ceil(), |own| own / scale);
    chart.panels.iter_mut().for_each(|panel| panel.height *= (height - frames_and_text) / usual);
    chart.panels.iter().all(|panel| panel.height >= LEAST_ROOM[1]).then_some(())?;
    let mut frames = Vec::new();
    for panel in &chart.panels {
        top += title_height(panel);
        frames.push(Frame::new(panel, top, chart.x.span));
        top += panel.height + PANEL_GAP;
    }
    let bottom = top - PANEL_GAP;

    let marks = frames.iter().flat_map(|frame| &frame.ticks.marks);
    let widest = marks.map(|(_, text)| text_length(text, TICK_SIZE)).fold(0.0, f64::max);
    let sides = [MARGIN + LINE + widest + 2.0 * TICK_LENGTH, width - 2.0 * MARGIN];
    (sides[1] - sides[0] >= LEAST_ROOM[0]).then_some(())?;
    let all_series = chart.panels.iter().flat_map(|panel| &panel.series);
    let x_values = all_series.flat_map(|series| &series.points).map(|point| point[0]);
    let x = Ruler::new(&chart.x, x_values, sides, [PADDING; 2]);
    let x_ticks = x.ticks(|text| text_length(text, TICK_SIZE) + LINE);

    for frame in &frames {
        frame.draw_contents(&mut svg, &x, sides);
        frame.draw_axes(&mut svg, x_ticks.marks.iter().map(|mark| x.place(mark.0)), sides);
    }
    let numbers_y = bottom + TICK_LENGTH + LINE / 2.0;
    for (value, text) in &x_ticks.marks {
        let x = x.place(*value);
        if x + text_length(text, TICK_SIZE) / 2.0 < width {
            svg.text(text, [x, numbers_y], Lettering::new(TICK_SIZE, Anchor::Middle));
        }
    }
    let centre = [(sides[0] + sides[1]) / 2.0, numbers_y + LINE];
    let lettering = Lettering::new(LABEL_SIZE, Anchor::Middle);
    fitted_text(&mut svg, &x_ticks.label, centre, lettering, sides[1] - sides[0]);
    Some(svg.finish([width, height], scale))
}

/// Text that shrinks a little, and then is cut, to fit into `room`.
pub(super) fn fitted_text(svg: &mut Svg, text: &str, at: Point, lettering: Lettering, room: f64) {
    const SMALLEST_SIZE: f64 = 6.0;
    let size = (room / text_length(text, 1.0)).clamp(SMALLEST_SIZE, lettering.size).floor();
    let share = (room / text_length(text, size)).min(1.0);
    let text = shortened(text, (text.chars().count() as f64 * share) as usize);
    svg.text(&text, at, Lettering { size, ..lettering });
}

/// Draws the title and the legend, where they cannot hide data. Gives the y below them.
fn heading(svg: &mut Svg, chart: &Chart, width: f64) -> f64 {
    let mut y = MARGIN;
    if !chart.title.is_empty() {
        let lettering = Lettering::new(LABEL_SIZE, Anchor::Middle);
        let centre = [width / 2.0, y + LINE / 2.0];
        fitted_text(svg, &chart.title, centre, lettering, width - 2.0 * MARGIN);
        y += LINE;
    }
    let swatch = |series: &Series| if series.style == Style::Note { 0.0 } else { SWATCH };
    let length = |series: &Series| swatch(series) + text_length(&series.name, TICK_SIZE) + LINE;
    let row_length = |row: &[&Series]| row.iter().copied().map(length).sum::<f64>();
    let mut rows: Vec<Vec<&Series>> = Vec::new();
    for series in chart.panels.iter().flat_map(|panel| &panel.series) {
        if series.name.is_empty() || rows.iter().flatten().any(|seen| seen.name == series.name) {
            continue;
        }
        match rows.last_mut() {
            Some(row) if row_length(row) + length(series) < width => row.push(series),
            _ => rows.push(vec![series]),
        }
    }
    for row in rows {
        let (mut x, middle) = ((width - row_length(&row) + LINE) / 2.0, y + LINE / 2.0);
        for series in row {
            draw_swatch(svg, series, [x, middle]);
            let lettering = Lettering::new(TICK_SIZE, Anchor::Start);
            svg.text(&series.name, [x + swatch(series) + TICK_LENGTH, middle], lettering);
            x += length(series);
        }
        y += LINE;
    }
    y + TICK_LENGTH
}

fn draw_swatch(svg: &mut Svg, series: &Series, [x, y]: Point) {
    let (middle, end, half) = (x + SWATCH / 2.0, x + SWATCH, TICK_SIZE / 2.0);
    let points: &[Point] = match series.style {
        Style::Area => &[[x, y + half], [middle, y - half], [end, y + half]],
        Style::Dots => &[[middle, y]],
        Style::FineDots => &[[middle - half, y], [middle, y], [middle + half, y]],
        _ => &[[x, y], [end, y]],
    };
    draw_series(svg, series, points);
}

fn draw_series(svg: &mut Svg, series: &Series, points: &[Point]) {
    let colour = series.colour;
    match series.style {
        Style::Line | Style::LineAndDots => svg.line(points, colour, 0.8),
        Style::ThinLine => svg.line(points, colour, 0.5),
        Style::Dashed => svg.dashes(points, colour, 0.7),
        Style::Area => svg.area(points, colour),
        Style::FineDots => svg.fine_dots(points, colour),
        Style::Dots | Style::Note => {}
    }
    if matches!(series.style, Style::Dots | Style::LineAndDots) {
        svg.dots(points, colour);
    }
}

/// The ends of each error bar.
fn error_bars(series: &Series) -> impl Iterator<Item = [Point; 2]> {
    let bars = series.points.iter().zip(&series.errors);
    bars.map(|(&[x, y], error)| [[x, y - error], [x, y + error]])
}

/// A panel with its place on the page.
struct Frame<'a> {
    panel: &'a Panel,
    top: f64,
    y: Ruler<'a>,
    ticks: Ticks,
}

impl<'a> Frame<'a> {
    fn new(panel: &'a Panel, top: f64, x_span: Option<[f64; 2]>) -> Self {
        let points = panel
            .series
            .iter()
            .flat_map(|series| series.points.iter().copied().chain(error_bars(series).flatten()));
        let points = points.chain(panel.labels.iter().map(|label| label.at));
        let points =
            points.filter(|p| x_span.is_none_or(|[low, high]| (low..=high).contains(&p[0])));
        let margins = [Side::Below, Side::Above].map(|side| {
            PADDING
                + headroom(&panel.labels, side, panel.has_upright_labels).min(0.4 * panel.height)
        });
        let margins = margins.map(|margin| margin.min(0.45 * panel.height));
        let y = Ruler::new(&panel.y, points.map(|p| p[1]), [top + panel.height, top], margins);
        let ticks = y.ticks(|_| TICK_SIZE + TICK_LENGTH);
        Self { panel, top, y, ticks }
    }

    fn draw_contents(&self, svg: &mut Svg, x: &Ruler, sides: [f64; 2]) {
        let on_page = |point: Point| {
            [x.place(point[0]), self.y.place(point[1])].map(|at| at.clamp(-FARTHEST, FARTHEST))
        };
        let (mut skyline, bottom) = (Skyline::new(sides), self.top + self.panel.height);
        svg.clipped([[sides[0], self.top], [sides[1], bottom]], |svg| {
            for series in &self.panel.series {
                let points: Vec<_> = series.points.iter().copied().map(on_page).collect();
                for bar in error_bars(series) {
                    svg.line(&bar.map(on_page), series.colour, FRAME_WIDTH);
                }
                draw_series(svg, series, &points);
                skyline.add(&points);
            }
        });
        let labels = self.panel.labels.iter();
        let labels = labels.map(|label| Label { at: on_page(label.at), ..label.clone() });
        skyline.draw(svg, labels, self.top..bottom, self.panel.has_upright_labels);
        if !self.panel.title.is_empty() {
            let lettering = Lettering::new(TICK_SIZE, Anchor::Start);
            let at = [sides[0], self.top - LINE / 2.0];
            fitted_text(svg, &self.panel.title, at, lettering, sides[1] - sides[0]);
        }
    }

    fn draw_axes(&self, svg: &mut Svg, x_ticks: impl Iterator<Item = f64>, sides: [f64; 2]) {
        let ([left, right], top, bottom) = (sides, self.top, self.top + self.panel.height);
        let outline = [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]];
        svg.line(&outline, INK, FRAME_WIDTH);
        for x in x_ticks {
            svg.line(&[[x, bottom], [x, bottom + TICK_LENGTH]], INK, FRAME_WIDTH);
        }
        for (value, text) in &self.ticks.marks {
            let y = self.y.place(*value);
            svg.line(&[[left - TICK_LENGTH, y], [left, y]], INK, FRAME_WIDTH);
            svg.text(text, [left - 2.0 * TICK_LENGTH, y], Lettering::new(TICK_SIZE, Anchor::End));
        }
        let centre = [MARGIN + LABEL_SIZE / 2.0, (top + bottom) / 2.0];
        let lettering = Lettering::new(LABEL_SIZE, Anchor::Middle).upright();
        fitted_text(svg, &self.ticks.label, centre, lettering, self.panel.height + PANEL_GAP);
    }
}
