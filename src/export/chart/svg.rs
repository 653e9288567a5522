//! The few SVG elements that a chart needs. Coordinates are points from the top left.

use std::f64::consts::TAU;
use std::fmt::Write;

use super::{Colour, PALETTE, Point};
use crate::export::text::xml_text;

/// The colour of frames and text.
pub(in crate::export) const INK: Colour = "#1a1a1a";
const DOT_RADIUS: f64 = 1.7;
const FINE_DOT_WIDTH: f64 = 1.5;
const USUAL_TYPEFACES: &str = "'DejaVu Sans', Verdana, sans-serif";

/// Which part of a text lies at its given place.
#[derive(Clone, Copy)]
pub(in crate::export) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub(in crate::export) struct Lettering {
    pub size: f64,
    pub anchor: Anchor,
    /// Whether it reads from the bottom up.
    pub upright: bool,
}

impl Lettering {
    pub const fn new(size: f64, anchor: Anchor) -> Self {
        Self { size, anchor, upright: false }
    }

    pub const fn upright(self) -> Self {
        Self { upright: true, ..self }
    }
}

/// The length of a text in DejaVu Sans, from the widths of its classes of letters.
pub(in crate::export) fn text_length(text: &str, size: f64) -> f64 {
    let ems = text.chars().map(|letter| match letter {
        ' ' | '.' | ',' | ':' | 'i' | 'j' | 'l' | 'I' => 0.32,
        'f' | 'r' | 't' | '(' | ')' | '-' => 0.41,
        'm' | 'w' | 'M' | 'W' | '%' | '…' => 0.98,
        'A'..='Z' | '−' | '×' => 0.78,
        // From here on come the scripts of East Asia, whose letters are square.
        '\u{2e80}'.. => 1.0,
        _ => 0.64,
    });
    ems.sum::<f64>() * size
}

#[derive(Default)]
pub(in crate::export) struct Svg {
    elements: String,
    /// Whether each colour is drawn as the grey of its lightness.
    is_grey: bool,
}

/// A finished picture.
#[derive(Clone)]
pub(crate) struct Drawing {
    elements: String,
    /// In the units of its elements.
    extent: Point,
    /// Points to such a unit.
    scale: f64,
}

impl Drawing {
    /// In points.
    pub fn size(&self) -> Point {
        self.extent.map(|side| side * self.scale)
    }

    pub(super) fn in_typeface(mut self, typeface: Option<&str>) -> Self {
        if let Some(name) = typeface.map(xml_text) {
            self.elements =
                format!("<g font-family=\"'{name}', {USUAL_TYPEFACES}\">\n{}</g>\n", self.elements);
        }
        self
    }

    pub(in crate::export) fn document(&self) -> String {
        let ([width, height], [right, bottom]) =
            (self.size().map(rounded), self.extent.map(rounded));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
             viewBox=\"0 0 {right} {bottom}\" font-family=\"{USUAL_TYPEFACES}\" \
             fill=\"{INK}\" stroke-linejoin=\"round\">\n\
             <rect width=\"{right}\" height=\"{bottom}\" fill=\"#ffffff\"/>\n{}</svg>\n",
            self.elements
        )
    }
}

fn rounded(length: f64) -> f64 {
    (100.0 * length).round() / 100.0
}

impl Svg {
    pub fn new(is_grey: bool) -> Self {
        Self { elements: String::new(), is_grey }
    }

    fn shade(&self, colour: &str) -> String {
        /// Of red, green and blue, as in Rec. 601.
        const LUMA: [f64; 3] = [0.299, 0.587, 0.114];
        let Some(hex) = u32::from_str_radix(&colour[1..], 16).ok().filter(|_| self.is_grey) else {
            return colour.into();
        };
        let parts = hex.to_be_bytes().into_iter().skip(1).zip(LUMA);
        let grey = parts.map(|(part, share)| f64::from(part) * share).sum::<f64>().round() as u8;
        format!("#{grey:02x}{grey:02x}{grey:02x}")
    }

    /// What `draw` draws shows only between these corners.
    pub fn clipped(
        &mut self,
        [[left, top], [right, bottom]]: [Point; 2],
        draw: impl FnOnce(&mut Self),
    ) {
        let (id, width, height) = (self.elements.len(), right - left, bottom - top);
        let _ = writeln!(
            self.elements,
            r#"<clipPath id="frame{id}"><rect x="{left:.2}" y="{top:.2}" width="{width:.2}" height="{height:.2}"/></clipPath><g clip-path="url(#frame{id})">"#
        );
        draw(self);
        self.elements += "</g>\n";
    }

    /// Puts a drawing with its upper left corner at `at`, shrunk by `factor`.
    pub fn place(&mut self, drawing: &Drawing, [x, y]: Point, factor: f64) {
        // Two drawings on one page must not share the names of their frames.
        let own = format!("part{}frame", self.elements.len());
        let elements =
            (drawing.elements.replace("<clipPath id=\"frame", &format!("<clipPath id=\"{own}")))
                .replace("<g clip-path=\"url(#frame", &format!("<g clip-path=\"url(#{own}"));
        let scale = factor * drawing.scale;
        let _ = writeln!(
            self.elements,
            r#"<g transform="translate({x:.2} {y:.2}) scale({scale:.5})">{elements}</g>"#
        );
    }

    /// Text whose capitals are centred, across the line, on `at`.
    pub fn text(&mut self, text: &str, [x, y]: Point, lettering: Lettering) {
        const HALF_CAPITAL_EMS: f64 = 0.365;
        let Lettering { size, anchor, upright } = lettering;
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let drop = HALF_CAPITAL_EMS * size;
        let place = if upright {
            format!(r#"transform="translate({:.2} {y:.2}) rotate(-90)""#, x + drop)
        } else {
            format!(r#"x="{x:.2}" y="{:.2}""#, y + drop)
        };
        let text = xml_text(text);
        let _ = writeln!(
            self.elements,
            r#"<text {place} font-size="{size}" text-anchor="{anchor}">{text}</text>"#
        );
    }

    pub fn line(&mut self, points: &[Point], colour: Colour, width: f64) {
        let colour = self.shade(colour);
        self.path(points, &format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#));
    }

    pub fn dashes(&mut self, points: &[Point], colour: Colour, width: f64) {
        let colour = self.shade(colour);
        let stroke = format!(r#"stroke="{colour}" stroke-width="{width}" stroke-dasharray="3 2""#);
        self.path(points, &format!(r#"fill="none" {stroke}"#));
    }

    pub fn area(&mut self, outline: &[Point], colour: Colour) {
        let colour = self.shade(colour);
        self.path(outline, &format!(r#"fill="{colour}" fill-opacity="0.4""#));
    }

    /// Rectangles, each by two corners. A hairline of their colour closes the seams between them.
    pub fn cells(&mut self, cells: &[[Point; 2]], [red, green, blue]: [u8; 3]) {
        let colour = self.shade(&format!("#{red:02x}{green:02x}{blue:02x}"));
        let _ = write!(
            self.elements,
            r#"<path fill="{colour}" stroke="{colour}" stroke-width="0.2" d=""#
        );
        for [[x0, y0], [x1, y1]] in cells {
            let _ = write!(self.elements, "M{x0:.2} {y0:.2}H{x1:.2}V{y1:.2}H{x0:.2}z");
        }
        self.elements += "\"/>\n";
    }

    /// Each colour of the palette has a mark of its own, for print in grey.
    pub fn dots(&mut self, points: &[Point], colour: Colour) {
        /// The corners, and the turns of the first from straight up. The first mark is round.
        const MARKS: [(u8, f64); PALETTE.len()] =
            [(0, 0.0), (4, 0.125), (3, 0.0), (4, 0.0), (3, 0.5), (3, 0.25), (3, 0.75)];
        let (corners, turn) = MARKS[PALETTE.iter().position(|&one| one == colour).unwrap_or(0)];
        let colour = self.shade(colour);
        for [x, y] in points.iter().filter(|point| is_drawable(point)) {
            if corners > 0 {
                let corner = |k: u8| {
                    let (sin, cos) = (TAU * (turn + f64::from(k) / f64::from(corners))).sin_cos();
                    [x + 1.4 * DOT_RADIUS * sin, y - 1.4 * DOT_RADIUS * cos]
                };
                let outline: Vec<Point> = (0..corners).map(corner).collect();
                self.path(&outline, &format!(r#"fill="{colour}""#));
                continue;
            }
            let _ = writeln!(
                self.elements,
                r#"<circle cx="{x:.2}" cy="{y:.2}" r="{DOT_RADIUS}" fill="{colour}"/>"#
            );
        }
    }

    /// One path for all, which keeps the file small.
    pub fn fine_dots(&mut self, points: &[Point], colour: Colour) {
        let colour = self.shade(colour);
        let _ = write!(
            self.elements,
            r#"<path stroke="{colour}" stroke-width="{FINE_DOT_WIDTH}" stroke-linecap="round" d=""#
        );
        for [x, y] in points.iter().filter(|point| is_drawable(point)) {
            let _ = write!(self.elements, "M{x:.2} {y:.2}h0.01");
        }
        self.elements += "\"/>\n";
    }

    fn path(&mut self, points: &[Point], attributes: &str) {
        let mut data = String::new();
        for run in points.split(|point| !is_drawable(point)) {
            for (index, [x, y]) in run.iter().enumerate() {
                let _ = write!(data, "{}{x:.2} {y:.2}", if index == 0 { 'M' } else { 'L' });
            }
        }
        if !data.is_empty() {
            let _ = writeln!(self.elements, r#"<path {attributes} d="{data}"/>"#);
        }
    }

    /// One unit of its `extent` is `scale` points.
    pub fn finish(self, extent: Point, scale: f64) -> Drawing {
        Drawing { elements: self.elements, extent, scale }
    }
}

pub(in crate::export) fn is_drawable(point: &Point) -> bool {
    point.iter().all(|coordinate| coordinate.is_finite())
}
