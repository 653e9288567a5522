//! Saves a project, and notices if its file has changed since it was opened.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::checksum::{checksum, checksum_of_file};
use super::file::{self, FORMAT, VERSION};
use super::{Project, ProjectError};
use crate::export::{ExportError, resolved, write_atomically};

/// The project file that some work belongs to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Home {
    pub path: PathBuf,
    /// Its SHA-256 when it was last opened or saved, if that is known. Times of change are too
    /// coarse, and unreliable on network drives.
    pub checksum: Option<String>,
}

impl Home {
    fn holding(path: &Path, bytes: &[u8]) -> Self {
        Self { path: path.to_owned(), checksum: checksum(bytes) }
    }

    /// Whether `path` is this file, and may now hold somebody else's work.
    fn has_changed_at(&self, path: &Path) -> bool {
        resolved(path) == resolved(&self.path)
            && path.is_file()
            && (self.checksum.is_none() || checksum_of_file(path) != self.checksum)
    }
}

pub(crate) fn open(path: &Path) -> Result<(Project, Home), ProjectError> {
    let (project, bytes) = file::read(path)?;
    Ok((project, Home::holding(path, &bytes)))
}

/// Replaces the file in one step, and never a file that the samples came from. Writes nothing and
/// gives `None` if the file is that of `home`, and has changed.
pub(crate) fn save(
    path: &Path,
    project: &Project,
    home: Option<&Home>,
) -> Result<Option<Home>, ExportError> {
    let bytes = encoded(&project.with_short_paths(path))?;
    if home.is_some_and(|home| home.has_changed_at(path)) {
        return Ok(None);
    }
    let inputs: Vec<_> = project.documents.iter().filter_map(|d| d.path.clone()).collect();
    write_atomically(path, &bytes, &inputs)?;
    Ok(Some(Home::holding(path, &bytes)))
}

/// A copy for recovery stays in the user's own folder, far from the sources, so it keeps their
/// whole paths. Restored work then still knows which files it must not replace.
pub(super) fn save_copy(path: &Path, project: &Project) -> Result<(), ExportError> {
    write_atomically(path, &encoded(project)?, &[])
}

fn encoded(project: &Project) -> Result<Vec<u8>, ExportError> {
    #[derive(Serialize)]
    struct Contents<'a> {
        format: &'static str,
        version: u64,
        #[serde(flatten)]
        project: &'a Project,
    }

    serde_json::to_vec_pretty(&Contents { format: FORMAT, version: VERSION, project })
        .map_err(|error| ExportError::Encode { what: "project", reason: error.to_string() })
}
