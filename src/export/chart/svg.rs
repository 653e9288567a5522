//! The few SVG elements that a chart needs. Coordinates are points from the top left.

use std::fmt::Write;

use super::{Colour, Point};
use crate::export::text::xml_text;

/// The colour of frames and text.
pub(super) const INK: Colour = "#1a1a1a";
const DOT_RADIUS: f64 = 1.7;

/// Which part of a text lies at its given place.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Lettering {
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
pub(super) fn text_length(text: &str, size: f64) -> f64 {
    let ems = text.chars().map(|letter| match letter {
        ' ' | '.' | ',' | ':' | 'i' | 'j' | 'l' | 'I' => 0.32,
        'f' | 'r' | 't' | '(' | ')' | '-' => 0.41,
        'm' | 'w' | 'M' | 'W' | '%' | '…' => 0.98,
        'A'..='Z' | '−' | '×' => 0.78,
        _ => 0.64,
    });
    ems.sum::<f64>() * size
}

#[derive(Default)]
pub(super) struct Svg(String);

impl Svg {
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
            self.0,
            r#"<text {place} font-size="{size}" text-anchor="{anchor}">{text}</text>"#
        );
    }

    pub fn line(&mut self, points: &[Point], colour: Colour, width: f64) {
        self.path(points, &format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#));
    }

    pub fn dashes(&mut self, points: &[Point], colour: Colour, width: f64) {
        let stroke = format!(r#"stroke="{colour}" stroke-width="{width}" stroke-dasharray="3 2""#);
        self.path(points, &format!(r#"fill="none" {stroke}"#));
    }

    pub fn area(&mut self, outline: &[Point], colour: Colour) {
        self.path(outline, &format!(r#"fill="{colour}" fill-opacity="0.3""#));
    }

    pub fn dots(&mut self, points: &[Point], colour: Colour) {
        for [x, y] in points.iter().filter(|point| is_drawable(point)) {
            let _ = writeln!(
                self.0,
                r#"<circle cx="{x:.2}" cy="{y:.2}" r="{DOT_RADIUS}" fill="{colour}"/>"#
            );
        }
    }

    fn path(&mut self, points: &[Point], attributes: &str) {
        let mut data = String::new();
        for run in points.split(|point| !is_drawable(point)) {
            for (index, [x, y]) in run.iter().enumerate() {
                let _ = write!(data, "{}{x:.2} {y:.2}", if index == 0 { 'M' } else { 'L' });
            }
        }
        if !data.is_empty() {
            let _ = writeln!(self.0, r#"<path {attributes} d="{data}"/>"#);
        }
    }

    pub fn finish(self, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"'DejaVu Sans', Verdana, sans-serif\" \
             fill=\"{INK}\" stroke-linejoin=\"round\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{}</svg>\n",
            self.0
        )
    }
}

pub(super) fn is_drawable(point: &Point) -> bool {
    point.iter().all(|coordinate| coordinate.is_finite())
}
