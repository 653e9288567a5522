//! How a project file names the files that its samples came from.
//!
//! Projects are passed on, so they must not tell the user's name and folders.

use std::path::{Path, PathBuf};

use super::Project;
use crate::export::resolved;

fn folder_of(file: &Path) -> PathBuf {
    resolved(file).parent().map(Path::to_owned).unwrap_or_default()
}

impl Project {
    /// Makes the paths whole, in a project that was read from `file`. Those that earlier releases
    /// stored are whole already.
    pub(super) fn find_sources(&mut self, file: &Path) {
        let folder = folder_of(file);
        for path in self.documents.iter_mut().filter_map(|document| document.path.as_mut()) {
            *path = folder.join(&path);
        }
    }

    /// As it is stored in `file`.
    #[cfg(feature = "gui")]
    pub(super) fn with_short_paths(&self, file: &Path) -> Self {
        let (folder, mut project) = (folder_of(file), self.clone());
        let home = std::env::home_dir().map(|home| resolved(&home));
        for path in project.documents.iter_mut().filter_map(|document| document.path.as_mut()) {
            *path = shortened(path, &folder, home.as_deref());
        }
        project
    }
}

/// The way down from `folder`, with forward slashes. Only the name, for a source that lies
/// elsewhere, or whose way leads through the user's `home`.
#[cfg(feature = "gui")]
fn shortened(source: &Path, folder: &Path, home: Option<&Path>) -> PathBuf {
    let name = source.file_name().unwrap_or_default();
    // A source that is a link keeps its own name and place.
    let source = resolved(source.parent().unwrap_or(source)).join(name);
    let is_above_home = folder.parent().is_none()
        || home.is_some_and(|home| home != folder && home.starts_with(folder));
    let way = source.strip_prefix(folder).ok().filter(|_| !is_above_home).unwrap_or(name.as_ref());
    way.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/").into()
}

#[cfg(all(test, feature = "gui"))]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_kept_only_below_the_project_and_never_names_the_user() {
        let root = tempfile::tempdir().unwrap();
        let at = |path: &str| resolved(root.path()).join(path);
        let (source, home) = (at("users/ada/thesis/raw/run.csv"), at("users/ada"));
        for (folder, expected) in [
            ("users/ada/thesis/raw", "run.csv"),
            ("users/ada/thesis", "raw/run.csv"),
            ("users/ada", "thesis/raw/run.csv"),
            ("users", "run.csv"),
            ("share", "run.csv"),
        ] {
            assert_eq!(shortened(&source, &at(folder), Some(&home)), Path::new(expected));
        }
    }
}
