//! The settings file: TOML with a version, a line for each setting that is not automatic, and perhaps
//! the method of a series.

use std::path::Path;

use serde::Serialize;

use super::{Problem, ProjectError};
use crate::deconvolve::Settings;
use crate::export::{ExportError, SETTINGS_HEADING};
use crate::series::Method;

const VERSION: u64 = 3;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SettingsFile {
    pub settings: Settings,
    pub method: Option<Method>,
}

pub(crate) fn load_settings(path: &Path) -> Result<SettingsFile, ProjectError> {
    let read = std::fs::read_to_string(path).map_err(Problem::Read);
    read.and_then(|text| parse(&text)).map_err(|problem| problem.at(path))
}

impl SettingsFile {
    pub fn encoded(&self) -> Result<Vec<u8>, ExportError> {
        #[derive(Serialize)]
        struct Contents<'a> {
            version: u64,
            #[serde(flatten)]
            settings: &'a Settings,
            series: &'a Option<Method>,
        }

        let body = toml::to_string(&Contents {
            version: VERSION,
            settings: &self.settings,
            series: &self.method,
        })
        .map_err(|error| ExportError::Encode { what: "settings", reason: error.to_string() })?;
        Ok(format!("{SETTINGS_HEADING} What is left out is automatic.\n{body}").into_bytes())
    }
}

fn parse(text: &str) -> Result<SettingsFile, Problem> {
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
    let method = |series: toml::Value| {
        series.try_into::<Method>().map_err(invalid)?.checked().map_err(Problem::Settings)
    };
    let method = table.remove("series").map(method).transpose()?;
    let settings: Settings = table.try_into().map_err(invalid)?;
    crate::derived::Formulas::new(&settings.derived).map_err(Problem::Settings)?;
    Ok(SettingsFile { settings, method })
}
