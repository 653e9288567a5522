//! The settings file: TOML with a version, and a line for each setting that is not automatic.

use std::path::Path;

use super::{Problem, ProjectError};
use crate::deconvolve::Settings;

const VERSION: u64 = 2;

pub(crate) fn load_settings(path: &Path) -> Result<Settings, ProjectError> {
    let read = std::fs::read_to_string(path).map_err(Problem::Read);
    read.and_then(|text| parse(&text)).map_err(|problem| problem.at(path))
}

#[cfg(feature = "gui")]
pub(crate) fn save_settings(
    path: &Path,
    settings: &Settings,
    inputs: &[std::path::PathBuf],
) -> Result<(), crate::export::ExportError> {
    use crate::export::{ExportError, write_atomically};

    let body = toml::to_string(settings)
        .map_err(|error| ExportError::Encode { what: "settings", reason: error.to_string() })?;
    let heading = "# Unsmear settings. What is left out is automatic.";
    write_atomically(path, format!("{heading}\nversion = {VERSION}\n{body}").as_bytes(), inputs)
}

fn parse(text: &str) -> Result<Settings, Problem> {
    let invalid = |error: toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start));
        Problem::Settings(match before {
            Some(before) => format!("line {}: {}", before.split('\n').count(), error.message()),
            None => error.to_string().trim().replace('\n', " "),
        })
    };
    let mut table: toml::Table = text.parse().map_err(invalid)?;
    let version = table.remove("version").and_then(|value| value.as_integer()?.try_into().ok());
    let version = version.ok_or_else(|| {
        Problem::Settings(format!("the line `version = {VERSION}` is missing from the top"))
    })?;
    Problem::refuse_newer(version, VERSION)?;
    table.try_into().map_err(invalid)
}
