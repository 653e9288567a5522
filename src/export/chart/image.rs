//! Lays an image out on the page, with its colour bar.

use super::axis::Ruler;
use super::draw::{FRAME_WIDTH, LABEL_SIZE, LINE, MARGIN, TICK_LENGTH, TICK_SIZE, fitted_text};
use super::svg::{Anchor, Drawing, INK, Lettering, Svg, text_length};
use super::{ChartAxis, Point, Scale};
use crate::export::image::Side;
use crate::export::{Colours, ExportError, Image, Look};

/// Cells of one colour are one path, which keeps the file small.
const COLOURS: usize = 96;
const BAR_WIDTH: f64 = 10.0;
/// Room for the numbers beside an axis, in characters.
const DIGITS: f64 = 7.0;
/// The height of the cells over the width that is left for them, unless the look sets it.
const USUAL_SHAPE: f64 = 0.65;
const LEAST_ROOM: f64 = 30.0;

fn axis(side: &Side, title: Option<&String>) -> ChartAxis {
    let scale = if side.is_reversed { Scale::Reversed } else { Scale::Linear };
    ChartAxis { span: Some(side.ends), ..ChartAxis::new(title.unwrap_or(&side.title), scale) }
}

impl Image {
    pub fn draw(&self, look: &Look) -> Result<Drawing, ExportError> {
        look.check().map_err(|fault| ExportError::encoding("figure", fault))?;
        let (mut svg, scale) =
            (Svg::new(look.colours == Colours::Grey), look.font_size / LABEL_SIZE);
        let (width, gutter) = (
            look.width_points() / scale,
            MARGIN + LINE + text_length("0", TICK_SIZE) * DIGITS + 2.0 * TICK_LENGTH,
        );
        let (room, around) =
            (width - 2.0 * gutter - 2.0 * BAR_WIDTH, MARGIN + TICK_LENGTH + 2.5 * LINE);
        let mut size = [
            room,
            look.height_points().map_or(USUAL_SHAPE * room, |height| height / scale - around),
        ];
        if size.iter().any(|&side| side < LEAST_ROOM) {
            return Err(ExportError::encoding(
                "figure",
                "its text leaves no room for the image; make it larger, or the font smaller",
            ));
        }
        let height = size[1] + around;
        if self.is_map {
            let lengths = [&self.x, &self.y].map(|side| side.ends[1] - side.ends[0]);
            let factor = (size[0] / lengths[0]).min(size[1] / lengths[1]);
            size = lengths.map(|length| (factor * length).max(LEAST_ROOM));
        }
        let left = gutter + 0.5 * (room - size[0]);
        let (right, top, bottom, bar_left) =
            (left + size[0], MARGIN, MARGIN + size[1], left + size[0] + BAR_WIDTH);
        let axes = [
            axis(&self.x, look.x_title.as_ref()),
            axis(&self.y, look.y_title.as_ref()),
            ChartAxis { span: Some(self.bar), ..ChartAxis::new(&self.title, Scale::Linear) },
        ];
        let [x, y, bar] = [(0, [left, right]), (1, [bottom, top]), (2, [bottom, top])]
            .map(|(k, page)| Ruler::new(&axes[k], [].into_iter(), page, [0.0; 2]));

        for (level, mut cells) in self.cells_by_colour(&x, &y).into_iter().enumerate() {
            let along = |level: usize| bottom - size[1] * level as f64 / COLOURS as f64;
            cells.push([[bar_left, along(level)], [bar_left + BAR_WIDTH, along(level + 1)]]);
            svg.cells(&cells, Self::colour((level as f64 + 0.5) / COLOURS as f64));
        }
        for [from, to] in [[left, right], [bar_left, bar_left + BAR_WIDTH]] {
            svg.line(
                &[[from, top], [to, top], [to, bottom], [from, bottom], [from, top]],
                INK,
                FRAME_WIDTH,
            );
        }
        let ticks = x.ticks(|text| text_length(text, TICK_SIZE) + LINE);
        for (value, text) in &ticks.marks {
            let at = x.place(*value);
            svg.line(&[[at, bottom], [at, bottom + TICK_LENGTH]], INK, FRAME_WIDTH);
            svg.text(
                text,
                [at, bottom + TICK_LENGTH + LINE / 2.0],
                Lettering::new(TICK_SIZE, Anchor::Middle),
            );
        }
        let lettering = Lettering::new(LABEL_SIZE, Anchor::Middle);
        fitted_text(
            &mut svg,
            &ticks.label,
            [left.midpoint(right), bottom + TICK_LENGTH + 1.5 * LINE],
            lettering,
            room,
        );
        for (ruler, edge, way, anchor) in
            [(&y, left, -1.0, Anchor::End), (&bar, bar_left + BAR_WIDTH, 1.0, Anchor::Start)]
        {
            let ticks = ruler.ticks(|_| TICK_SIZE + LINE);
            for (value, text) in &ticks.marks {
                let at = ruler.place(*value);
                svg.line(&[[edge, at], [edge + way * TICK_LENGTH, at]], INK, FRAME_WIDTH);
                svg.text(
                    text,
                    [edge + 2.0 * way * TICK_LENGTH, at],
                    Lettering::new(TICK_SIZE, anchor),
                );
            }
            let widest =
                ticks.marks.iter().map(|mark| text_length(&mark.1, TICK_SIZE)).fold(0.0, f64::max);
            let offset = (widest + 2.0 * TICK_LENGTH + 0.7 * LINE).min(gutter - LABEL_SIZE);
            fitted_text(
                &mut svg,
                &ticks.label,
                [edge + way * offset, top.midpoint(bottom)],
                lettering.upright(),
                size[1].max(4.0 * LEAST_ROOM),
            );
        }
        Ok(svg.finish([width, height], scale))
    }

    /// For each colour, two corners of each run of cells that has it.
    fn cells_by_colour(&self, x: &Ruler, y: &Ruler) -> Vec<Vec<[Point; 2]>> {
        let level = |value: &f64| {
            self.share(*value).map(|share| ((share * COLOURS as f64) as usize).min(COLOURS - 1))
        };
        let corner = |column: usize, row: usize| {
            [x.place(self.x.at(column as f64)), y.place(self.y.at(row as f64))]
        };
        let mut all = vec![Vec::new(); COLOURS];
        for (row, values) in self.values.chunks(self.x.cells).enumerate() {
            let mut start = 0;
            for alike in values.chunk_by(|a, b| level(a) == level(b)) {
                level(&alike[0]).into_iter().for_each(|level| {
                    all[level].push([corner(start, row), corner(start + alike.len(), row + 1)])
                });
                start += alike.len();
            }
        }
        all
    }
}
