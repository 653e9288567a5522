//! Plain charts for print: panels stacked on one x axis, drawn as SVG, PDF or PNG.
//!
//! Lengths are in points, 72 to the inch.

mod axis;
mod draw;
mod image;
mod labels;
pub(crate) mod placing;
pub(super) mod render;
pub(super) mod svg;
pub(super) mod typefaces;

#[cfg(feature = "gui")]
pub(crate) use axis::{Ticks, ticks};

use super::{ExportError, FigureFormat, Look};
use svg::Drawing;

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
    /// The values at its ends; `None` takes in all that is drawn.
    pub span: Option<[f64; 2]>,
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
    /// Above it.
    pub title: String,
    pub y: ChartAxis,
    pub height: f64,
    /// Drawn in this order. Those with a name appear once in the legend.
    pub series: Vec<Series>,
    /// In falling importance; those that find no room are left out.
    pub labels: Vec<Label>,
    /// Whether they read from the bottom up, so that more of them find room.
    pub has_upright_labels: bool,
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
    /// Smaller dots, for many samples.
    FineDots,
    LineAndDots,
    /// A closed outline, lightly filled.
    Area,
    /// Only its name, in the legend.
    Note,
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
        Self { label: label.into(), scale, span: None }
    }
}

impl Panel {
    /// With its margins, one such panel has the proportions of a journal's wide figure.
    const USUAL_HEIGHT: f64 = 220.0;

    pub fn new(y: ChartAxis, series: Vec<Series>) -> Self {
        Self {
            title: String::new(),
            y,
            height: Self::USUAL_HEIGHT,
            series,
            labels: Vec::new(),
            has_upright_labels: false,
        }
    }
}

impl Series {
    pub fn new(name: impl Into<String>, style: Style, colour: Colour, points: Vec<Point>) -> Self {
        Self { name: name.into(), style, colour, points, errors: Vec::new() }
    }
}

impl Chart {
    pub fn render(&self, format: FigureFormat) -> Result<Vec<u8>, ExportError> {
        self.draw(&Look::default())?.encode(format)
    }

    pub fn draw(&self, look: &Look) -> Result<Drawing, ExportError> {
        look.check().map_err(|fault| ExportError::encoding("figure", fault))?;
        let mut chart = self.clone();
        chart.x.label = look.x_title.clone().unwrap_or(chart.x.label);
        let usual = self.panels.first().map(|panel| &panel.y.label);
        for panel in chart.panels.iter_mut().filter(|panel| Some(&panel.y.label) == usual) {
            panel.y.label = look.y_title.as_ref().unwrap_or(&panel.y.label).clone();
        }
        let typeface = look.typeface.as_deref().map(typefaces::find).transpose();
        let typeface = typeface.map_err(|fault| ExportError::encoding("figure", fault))?;
        draw::draw(chart, look).map(|drawing| drawing.in_typeface(typeface)).ok_or_else(|| {
            let remedy =
                "its text leaves no room for the curves; make it larger, or the font smaller";
            ExportError::encoding("figure", remedy)
        })
    }
}

impl Drawing {
    pub fn encode(&self, format: FigureFormat) -> Result<Vec<u8>, ExportError> {
        match format {
            FigureFormat::Svg => Ok(self.document().into_bytes()),
            FigureFormat::Pdf => render::pdf(&self.document()),
            FigureFormat::Png => render::png(&self.document()),
        }
    }
}
