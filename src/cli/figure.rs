//! The flags that shape a figure. Each overrules what a project holds.

use super::Failure;
use super::values::{OrAuto, auto_or, interval, number, one_of, switch};
use crate::choice::Choice;
use crate::deconvolve::Interval;
use crate::export::{Colours, Columns, DataMarks, FigureStyle, Labels, Look, Part};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Figure")]
pub(super) struct LookArgs {
    /// In mm, or a journal's column: single (85), middle (130) or double (178) [default: double]
    #[arg(long, value_name = "WIDTH", value_parser = width)]
    figure_width: Option<f64>,
    /// In mm [default: to suit the width]
    #[arg(long, value_name = "MM", value_parser = auto_or(number))]
    figure_height: Option<OrAuto<f64>>,
    /// Size of the axes' titles, in points; all text follows it [default: 9]
    #[arg(long, value_name = "POINTS", value_parser = number)]
    figure_font: Option<f64>,
    /// An installed font, such as Arial [default: DejaVu Sans, which is built in]
    #[arg(long, value_name = "NAME", value_parser = auto_or(text))]
    figure_typeface: Option<OrAuto<String>>,
    /// Title of the x axis
    #[arg(long, value_name = "TEXT", value_parser = auto_or(text))]
    figure_x_title: Option<OrAuto<String>>,
    /// Title of the y axis
    #[arg(long, value_name = "TEXT", value_parser = auto_or(text))]
    figure_y_title: Option<OrAuto<String>>,
    /// Its inks [default: colour]
    #[arg(long, value_name = "INKS", value_parser = one_of::<Colours>(), ignore_case = true)]
    figure_colours: Option<Colours>,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Figure")]
pub(super) struct FigureArgs {
    /// The stretch of x to show; the fit stays as it is
    #[arg(long, value_name = "A:B", value_parser = auto_or(interval), allow_hyphen_values = true)]
    figure_range: Option<OrAuto<Interval>>,
    /// The stretch of y to show
    #[arg(long, value_name = "A:B", value_parser = auto_or(interval), allow_hyphen_values = true)]
    figure_y_range: Option<OrAuto<Interval>>,
    /// A logarithmic y axis
    #[arg(long, value_name = "true|false", value_parser = switch)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    figure_log: Option<bool>,
    /// Leave out any of data, fit, baseline, peaks, residual, legend and asterisks, or none
    #[arg(long, value_name = "PARTS", value_parser = part, value_delimiter = ',')]
    figure_hide: Vec<OrAuto<Part>>,
    /// What stands over each peak [default: auto]
    #[arg(long, value_name = "KIND", value_parser = one_of::<Labels>(), ignore_case = true)]
    figure_labels: Option<Labels>,
    /// Turn the labels upright, so that more of them find room
    #[arg(long, value_name = "true|false", value_parser = switch)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    figure_upright_labels: Option<bool>,
    /// How the samples are drawn [default: auto]
    #[arg(long, value_name = "KIND", value_parser = one_of::<DataMarks>(), ignore_case = true)]
    figure_data: Option<DataMarks>,
    /// Draw all signals in one figure, one above the other
    #[arg(long, value_name = "true|false", value_parser = switch)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    figure_stack: Option<bool>,
    #[command(flatten)]
    look: LookArgs,
}

fn text(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

fn width(text: &str) -> Result<f64, String> {
    (Columns::from_name(text).map(Columns::millimetres).or(number(text).ok()))
        .ok_or_else(|| "give single, middle, double, or a number of mm".into())
}

fn part(text: &str) -> Result<OrAuto<Part>, String> {
    let names: Vec<&str> = Part::ALL.iter().map(|part| part.name()).collect();
    match Part::from_name(text.trim()) {
        None if !text.eq_ignore_ascii_case("none") => {
            Err(format!("give {}, or none", names.join(", ")))
        }
        part => Ok(OrAuto(part)),
    }
}

impl LookArgs {
    pub fn over(&self, base: &Look) -> Look {
        Look {
            width_mm: self.figure_width.unwrap_or(base.width_mm),
            height_mm: OrAuto::choose(&self.figure_height, &base.height_mm),
            font_size: self.figure_font.unwrap_or(base.font_size),
            typeface: OrAuto::choose(&self.figure_typeface, &base.typeface),
            x_title: OrAuto::choose(&self.figure_x_title, &base.x_title),
            y_title: OrAuto::choose(&self.figure_y_title, &base.y_title),
            colours: self.figure_colours.unwrap_or(base.colours),
        }
    }

    pub fn check(&self) -> Result<(), Failure> {
        let checked = self.over(&Look::default()).check();
        checked.map_err(|fault| Failure::Usage(format!("the figure cannot be drawn: {fault}")))
    }
}

impl FigureArgs {
    pub fn over(&self, base: &FigureStyle) -> FigureStyle {
        let hidden: Vec<Part> = base.hidden.iter().copied().collect();
        FigureStyle {
            look: self.look.over(&base.look),
            x_range: OrAuto::choose(&self.figure_range, &base.x_range),
            y_range: OrAuto::choose(&self.figure_y_range, &base.y_range),
            log_y: self.figure_log.unwrap_or(base.log_y),
            hidden: OrAuto::list(&self.figure_hide, &hidden, |part| part).into_iter().collect(),
            labels: self.figure_labels.unwrap_or(base.labels),
            upright_labels: self.figure_upright_labels.unwrap_or(base.upright_labels),
            data_marks: self.figure_data.unwrap_or(base.data_marks),
            stacked: self.figure_stack.unwrap_or(base.stacked),
        }
    }

    pub fn check(&self) -> Result<(), Failure> {
        self.look.check()
    }
}
