//! The flags that ask for figures of a series.

use std::path::{Path, PathBuf};

use crate::choice::Choice;
use crate::cli::Failure;
use crate::deconvolve::Quantity;
use crate::export::FigureFormat;
use crate::import::Heading;
use crate::series::{Table, Trend};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
#[group(id = "figures of a series")]
pub(super) struct FigureArgs {
    /// Also draw the calibrations, or else a trend or a map, as .svg, .pdf or .png; may be repeated
    #[arg(long, value_name = "PATH")]
    figure: Vec<PathBuf>,

    /// What that figure shows: a derived result, or area(C), height(C), position(C) or fwhm(C) of a component
    #[arg(long, value_name = "WHAT", requires = "figure", allow_hyphen_values = true)]
    show: Option<String>,

    /// Also draw all traces as a heat map; may be repeated
    #[arg(long, value_name = "PATH")]
    heat_map: Vec<PathBuf>,
}

impl FigureArgs {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.figure.iter().chain(&self.heat_map)
    }

    /// Each path with its format, and whether it is for a heat map.
    pub fn formats(&self) -> Result<Vec<(&Path, FigureFormat, bool)>, Failure> {
        let all = self.paths().enumerate().map(|(index, path)| {
            let is_heat_map = index >= self.figure.len();
            let flag = if is_heat_map { "--heat-map" } else { "--figure" };
            let refusal = || {
                Failure::Usage(format!(
                    "{flag} {}: end the name in .svg, .pdf or .png",
                    path.display()
                ))
            };
            Ok((path.as_path(), FigureFormat::of_path(path).ok_or_else(refusal)?, is_heat_map))
        });
        all.collect()
    }

    /// A component alone stands for its area.
    pub fn shown(&self, table: &Table) -> Result<Option<Trend>, Failure> {
        let Some(text) = self.show.as_deref().map(str::trim) else { return Ok(None) };
        if let Some(derived) = table.derived.iter().find(|trend| trend.name == text) {
            return Ok(Some(derived.clone()));
        }
        let call = text.strip_suffix(')').and_then(|call| call.split_once('('));
        let call = call.and_then(|(quantity, component)| {
            Some((Quantity::from_name(quantity.trim())?, component))
        });
        let (quantity, component) = call.unwrap_or((Quantity::Area, text));
        let index = table
            .find(&Heading::parse(component))
            .map_err(|error| Failure::File(format!("--show {error}")))?;
        Ok(Some(Trend::of(&table.components[index], quantity)))
    }
}
