//! What a folder holds, in the order that a file manager shows.

use std::io;
use std::path::{Path, PathBuf};

/// How the names of files that hold no data start: the lock of an open workbook, what Windows
/// leaves behind, and notes.
const NOT_DATA: [&str; 4] = ["~$", "thumbs.db", "desktop.ini", "readme."];

/// The entries directly in a folder, without hidden ones.
pub(crate) struct Listing {
    pub folders: Vec<PathBuf>,
    pub files: Vec<PathBuf>,
}

impl Listing {
    pub fn of(folder: &Path) -> io::Result<Self> {
        let entries: Vec<_> = folder.read_dir()?.collect::<io::Result<_>>()?;
        let mut paths: Vec<PathBuf> = entries.iter().map(|entry| entry.path()).collect();
        paths.retain(|path| !lower_name(path).starts_with('.'));
        paths.sort_by_cached_key(|path| (natural_key(&path.to_string_lossy()), path.clone()));
        let (folders, files) = paths.into_iter().partition(|path| path.is_dir());
        Ok(Self { folders, files })
    }

    /// The files that may hold data, and the folders that are one run each.
    pub fn into_data(mut self) -> Vec<PathBuf> {
        self.files.retain(|path| !NOT_DATA.iter().any(|start| lower_name(path).starts_with(start)));
        // A pipe would block; a broken link stays, to be reported.
        self.files.retain(|path| path.is_file() || !path.exists());
        self.files.extend(self.folders.into_iter().filter(|folder| super::is_run_folder(folder)));
        self.files
    }
}

fn lower_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Sorts `run2` before `run10`, by padding each number with zeros.
fn natural_key(name: &str) -> Vec<u8> {
    const DIGITS: usize = 20;
    let mut key = Vec::new();
    for part in
        name.to_lowercase().as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit())
    {
        if part[0].is_ascii_digit() {
            key.resize(key.len() + DIGITS.saturating_sub(part.len()), b'0');
        }
        key.extend(part);
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_files_come_in_natural_order_without_notes_and_hidden_ones() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["run10.csv", "Run2.csv", ".hidden", "README.md", "~$book.xlsx"] {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        std::fs::create_dir(folder.path().join("old")).unwrap();
        let listing = Listing::of(folder.path()).unwrap();
        assert_eq!((listing.folders.len(), listing.files.len()), (1, 4));
        assert_eq!(listing.into_data(), ["Run2.csv", "run10.csv"].map(|n| folder.path().join(n)));
    }
}
