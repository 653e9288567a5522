//! The `.unsmear` file: JSON that starts with its format's name and version.

use std::io::Read;
use std::path::Path;

use serde::Deserialize;

use super::{Problem, Project, ProjectError};

pub(crate) const EXTENSION: &str = "unsmear";
pub(super) const FORMAT: &str = "unsmear-project";
pub(super) const VERSION: u64 = 3;
/// The format's name is the first field, so it stands within this many bytes of the start.
const SNIFF_BYTES: u64 = 128;

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

/// Whether this is a project file, by its content or, should that be damaged, its extension.
pub(crate) fn is_project(path: &Path) -> bool {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION)) {
        return true;
    }
    // Reading from a pipe would take the bytes away from the real reader.
    let mut start = Vec::new();
    path.is_file()
        && std::fs::File::open(path)
            .and_then(|f| f.take(SNIFF_BYTES).read_to_end(&mut start))
            .is_ok()
        && start.trim_ascii_start().starts_with(b"{")
        && String::from_utf8_lossy(&start).contains(&format!("\"{FORMAT}\""))
}

pub(crate) fn load(path: &Path) -> Result<Project, ProjectError> {
    Ok(read(path)?.0)
}

/// Gives the file's bytes too.
pub(super) fn read(path: &Path) -> Result<(Project, Vec<u8>), ProjectError> {
    let bytes = std::fs::read(path).map_err(|error| Problem::Read(error).at(path))?;
    let mut project = parse(&bytes).map_err(|problem| problem.at(path))?;
    project.find_sources(path);
    Ok((project, bytes))
}

fn parse(bytes: &[u8]) -> Result<Project, Problem> {
    let damaged = |error: serde_json::Error| Problem::Damaged(error.to_string());
    // The version comes first: a newer file may differ in everything else.
    let header: Header = serde_json::from_slice(bytes).map_err(damaged)?;
    if header.format != FORMAT {
        return Err(Problem::Damaged(format!("its format is not \"{FORMAT}\"")));
    }
    Problem::refuse_newer(header.version, VERSION)?;
    let mut project: Project = serde_json::from_slice(bytes).map_err(damaged)?;
    project.series.calibration = project.series.calibration.checked().map_err(Problem::Damaged)?;
    let count = project.documents.len();
    project.components.take_if(|table| {
        table.failures.len() != count
            || table.components.iter().any(|component| component.runs.len() != count)
    });
    Ok(project)
}
