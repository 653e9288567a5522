//! What a user can say of a figure. Projects keep it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::choice;
use crate::deconvolve::Interval;

const POINTS_PER_MM: f64 = 72.0 / 25.4;
/// In mm.
const SIDES: RangeInclusive<f64> = 25.0..=600.0;
/// In points.
const FONT_SIZES: RangeInclusive<f64> = 4.0..=36.0;

choice! {
    /// The usual widths of a figure in a journal.
    pub(crate) enum Columns {
        /// One column, 85 mm.
        Single = "single",
        /// A column and a half, 130 mm.
        Middle = "middle" as "1½",
        /// Both columns, 7 inches.
        Double = "double",
    }
}

impl Columns {
    pub fn millimetres(self) -> f64 {
        match self {
            Self::Single => 85.0,
            Self::Middle => 130.0,
            Self::Double => 177.8,
        }
    }
}

choice! {
    /// The inks of a figure.
    pub(crate) enum Colours {
        /// Colours that differ in lightness too, so that a grey copy still reads.
        Colour = "colour",
        /// Black and greys only.
        Grey = "grey",
    }
}

choice! {
    /// Something that a figure may leave out.
    pub(crate) enum Part {
        /// The samples.
        Data = "data",
        /// The sum of the baseline and the peaks.
        Fit = "fit",
        /// The dashed line under the peaks.
        Baseline = "baseline",
        /// The shading of each peak.
        Peaks = "peaks",
        /// The panel of what the fit leaves.
        Residual = "residual",
        /// The key above the panels, with the asterisks that it explains.
        Legend = "legend",
        /// The asterisk on the label of a peak that was corrected.
        Asterisks = "asterisks",
    }
}

choice! {
    /// What stands over a peak.
    pub(crate) enum Labels {
        /// Its name or, if it has none, its position.
        Auto = "auto",
        /// Its position.
        Position = "position",
        /// Its name, if it has one.
        Name = "name",
        /// Its number in the table.
        Number = "number",
        /// Nothing.
        None = "none",
    }
}

choice! {
    /// How the samples are drawn.
    pub(crate) enum DataMarks {
        /// As points, unless they are so many that they would merge.
        Auto = "auto",
        /// As points.
        Points = "points",
        /// Joined by a line.
        Line = "line",
    }
}

/// What applies to any chart.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Look {
    pub width_mm: f64,
    /// `None` suits the width and the panels.
    pub height_mm: Option<f64>,
    /// In points, of the axes' titles. Other text is a little smaller.
    pub font_size: f64,
    /// The name of a font that is installed; `None` is the bundled one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub typeface: Option<String>,
    pub x_title: Option<String>,
    pub y_title: Option<String>,
    pub colours: Colours,
}

/// The figure of a fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct FigureStyle {
    #[serde(flatten)]
    pub look: Look,
    /// The stretches that are shown. They do not change the fit.
    pub x_range: Option<Interval>,
    pub y_range: Option<Interval>,
    pub log_y: bool,
    pub hidden: BTreeSet<Part>,
    pub labels: Labels,
    pub upright_labels: bool,
    pub data_marks: DataMarks,
    /// Whether all signals make one figure, each in a panel of its own.
    pub stacked: bool,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            width_mm: Columns::Double.millimetres(),
            height_mm: None,
            font_size: 9.0,
            typeface: None,
            x_title: None,
            y_title: None,
            colours: Colours::Colour,
        }
    }
}

impl Default for FigureStyle {
    fn default() -> Self {
        Self {
            look: Look::default(),
            x_range: None,
            y_range: None,
            log_y: false,
            hidden: BTreeSet::new(),
            labels: Labels::Auto,
            upright_labels: false,
            data_marks: DataMarks::Auto,
            stacked: false,
        }
    }
}

impl Look {
    pub fn check(&self) -> Result<(), String> {
        let within = |what: &str, value: f64, range: RangeInclusive<f64>, unit: &str| {
            let (least, most) = (range.start(), range.end());
            (range.contains(&value).then_some(()))
                .ok_or_else(|| format!("its {what} is {value} {unit}; give {least} to {most}"))
        };
        within("width", self.width_mm, SIDES, "mm")?;
        self.height_mm.map_or(Ok(()), |height| within("height", height, SIDES, "mm"))?;
        within("font", self.font_size, FONT_SIZES, "points")
    }

    /// For a chart with other axes.
    pub fn untitled(&self) -> Self {
        Self { x_title: None, y_title: None, ..self.clone() }
    }

    pub(in crate::export) fn width_points(&self) -> f64 {
        self.width_mm * POINTS_PER_MM
    }

    pub(in crate::export) fn height_points(&self) -> Option<f64> {
        self.height_mm.map(|height| height * POINTS_PER_MM)
    }
}

impl FigureStyle {
    pub fn shows(&self, part: Part) -> bool {
        !self.hidden.contains(&part)
    }
}
