//! Results in the forms that people use: peak lists, curves, figures and reports.
//!
//! Each writer gives bytes; [`write_atomically`] puts them on disk.

pub(crate) mod chart;
mod curves;
mod delimited;
mod figure;
mod file;
mod image;
mod json;
mod labels;
mod list;
mod number;
mod own;
mod printed;
mod series;
mod table;
mod text;
mod xlsx;

use std::path::{Path, PathBuf};

pub(crate) use curves::{curves, curves_caveat};
pub(crate) use delimited::Dialect;
pub(crate) use figure::{
    Colours, Columns, DataMarks, FigureStyle, Labels, Look, Part, Plot, figure,
};
pub(crate) use file::{check_destination, is_replaced, resolved, takes_stdout, write_atomically};
pub(crate) use image::{Image, Row as ImageRow, trend_title};
pub(crate) use list::{Entry, Report};
pub(crate) use number::{Rounded, significant};
pub(crate) use own::is_own_output;
pub(crate) use printed::{Section, printed_report};
pub(crate) use series::SeriesReport;
pub(crate) use text::{axis_label, plain, spreadsheet_text};
#[cfg(feature = "gui")]
pub(crate) use {
    chart::typefaces::installed as installed_typefaces,
    chart::{Ticks, render::Picture, svg::Drawing, ticks},
    figure::{between_samples, interpolate, peak_label},
    list::{area_percents, shape_text},
    number::{Notation, percent, significance},
};

use crate::choice;
use crate::choice::Choice;

const PROGRAM: &str = concat!("Unsmear ", env!("CARGO_PKG_VERSION"));
/// How a settings file begins.
pub(crate) const SETTINGS_HEADING: &str = "# Unsmear settings.";
/// The usual font of the figures and the window. Other scripts come from the fonts of the system.
pub(crate) const FONT: &[u8] = include_bytes!("../../assets/fonts/DejaVuSans-subset.ttf");

choice! {
    /// The form of a peak list.
    pub(crate) enum ListFormat {
        /// Aligned text, with each value rounded to its error.
        Table = "table",
        /// Comma-separated values in full precision.
        Csv = "csv",
        /// CSV with semicolons and decimal commas, for European spreadsheets.
        CsvSemicolon = "csv-semicolon",
        /// One JSON object a signal, one a line, with the settings and the quality of the fit.
        Json = "json",
        /// An Excel workbook, with a second sheet for the settings and the quality of the fit.
        Xlsx = "xlsx",
        /// A label track for Audacity, with a point at each onset.
        Audacity = "audacity",
    }
}

impl ListFormat {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Table | Self::Audacity => "txt",
            Self::Csv | Self::CsvSemicolon => "csv",
            Self::Json => "json",
            Self::Xlsx => "xlsx",
        }
    }

    /// The format that a path's extension stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "jsonl" | "ndjson" => Some(Self::Json),
            extension => Self::ALL.iter().copied().find(|format| format.extension() == extension),
        }
    }
}

choice! {
    /// The form of a figure. Its name is also its extension.
    pub(crate) enum FigureFormat {
        /// A vector drawing whose text stays editable.
        Svg = "svg",
        /// A vector page with its font embedded.
        Pdf = "pdf",
        /// A picture at 300 dots an inch.
        Png = "png",
    }
}

impl FigureFormat {
    /// The format that a path's extension stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::from_name(path.extension()?.to_str()?)
    }
}

/// Why a result was not written. Whatever stood at the destination is unchanged.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ExportError {
    #[error("{} is an input and is never replaced; choose another name or folder", .0.display())]
    IsInput(PathBuf),
    #[error("cannot write {}: {reason}", path.display())]
    Write { path: PathBuf, reason: String },
    #[error("cannot make the {what}: {reason}")]
    Encode { what: &'static str, reason: String },
}

impl ExportError {
    fn encoding(what: &'static str, reason: impl ToString) -> Self {
        Self::Encode { what, reason: reason.to_string() }
    }
}

/// One list of the peaks of all these signals.
pub(crate) fn peak_list(entries: &[Entry], format: ListFormat) -> Result<Vec<u8>, ExportError> {
    match format {
        ListFormat::Table => Ok(table::write(entries).into_bytes()),
        ListFormat::Csv => Ok(delimited::peaks(entries, Dialect::Comma).into_bytes()),
        ListFormat::CsvSemicolon => Ok(delimited::peaks(entries, Dialect::Semicolon).into_bytes()),
        ListFormat::Audacity => labels::write(entries).map(String::into_bytes),
        ListFormat::Json => json::write(entries).map_err(|e| ExportError::encoding("JSON", e)),
        ListFormat::Xlsx => xlsx::write(entries).map_err(|e| ExportError::encoding("workbook", e)),
    }
}

/// The list as tab-separated text, which pastes into a spreadsheet.
#[cfg(feature = "gui")]
pub(crate) fn clipboard_text(entries: &[Entry]) -> String {
    delimited::peaks(entries, Dialect::Tab)
}
