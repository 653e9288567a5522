//! Plain charts for print: panels stacked on one x axis, drawn as SVG, PDF or PNG.
//!
//! Lengths are in points, 72 to the inch.

mod axis;
mod draw;
mod labels;
mod render;
mod svg;

#[cfg(feature = "gui")]
pub(crate) use axis::{Ticks, ticks};

use super::{ExportError, FigureFormat};

/// An x and a y, in the axes' units.
pub(crate) type Point = [f64; 2];

/// A CSS colour.
pub(crate) type Colour = &'static str;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub(crate) const PALETTE: [Colour; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

#[derive(Clone, Debug, Default)]
pub(crate) struct Chart {
    pub title: String,
    pub x: ChartAxis,
    /// From top to bottom.
    pub panels: Vec<Panel>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ChartAxis {
    pub label: String,
    pub scale: Scale,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Scale {
    #[default]
    Linear,
    /// Linear, from high to low.
    Reversed,
    /// Values that are not positive are left out.
    Log,
    /// These names, at 0, 1, 2 and so on.
    Categories(Vec<String>),
}

#[derive(Clone, Debug)]
pub(crate) struct Panel {
    pub y: ChartAxis,
    pub height: f64,
    /// Drawn in this order. Those with a name appear once in the legend.
    pub series: Vec<Series>,
    /// In falling importance; those that find no room are left out.
    pub labels: Vec<Label>,
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub name: String,
    pub style: Style,
    pub colour: Colour,
    /// One that is not finite breaks the line.
    pub points: Vec<Point>,
    /// Half the length of each point's vertical error bar; empty for none.
    pub errors: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Line,
    ThinLine,
    Dashed,
    Dots,
    LineAndDots,
    /// A closed outline, lightly filled.
    Area,
}

/// Text that points at a place on a curve.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    pub text: String,
    pub at: Point,
    pub side: Side,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Above,
    Below,
}

impl ChartAxis {
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self { label: label.into(), scale }
    }
}

impl Panel {
    /// With its margins, one such panel has the proportions of a journal's wide figure.
    const USUAL_HEIGHT: f64 = 220.0;

    pub fn new(y: ChartAxis, series: Vec<Series>) -> Self {
        Self { y, height: Self::USUAL_HEIGHT, series, labels: Vec::new() }
    }
}

impl Series {
    pub fn new(name: impl Into<String>, style: Style, colour: Colour, points: Vec<Point>) -> Self {
        Self { name: name.into(), style, colour, points, errors: Vec::new() }
    }
}

impl Chart {
    pub fn render(&self, format: FigureFormat) -> Result<Vec<u8>, ExportError> {
        let svg = draw::draw(self);
        match format {
            FigureFormat::Svg => Ok(svg.into_bytes()),
            FigureFormat::Pdf => render::pdf(&svg),
            FigureFormat::Png => render::png(&svg),
        }
    }
}
