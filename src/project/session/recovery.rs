//! A copy of the unsaved work, kept so that it can be offered back after a crash.
//!
//! Each window holds a lock beside its copy. The system drops the lock when the process ends,
//! however it ends, so a copy whose lock is free has lost its window.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::{Fitter, Job, Revision, Waker, Workbook};
use crate::export::{ExportError, write_atomically};
use crate::project::home::save_copy;
use crate::project::{EXTENSION, Home, Project};

/// The least time between two copies.
const PAUSE: Duration = Duration::from_secs(1);
/// Copying a huge project may take at most one part in this many of the time.
const PAUSE_PER_WRITE: u32 = 10;
const LOCK_EXTENSION: &str = "lock";
/// Of the file that names the project which a copy belongs to: its checksum, if that is known, and
/// its path, as `sha256sum` prints them.
const HOME_EXTENSION: &str = "home";

/// A copy, and the lock that says that it is in use.
struct Claim {
    path: PathBuf,
    _lock: File,
}

impl Claim {
    fn new(path: PathBuf) -> std::io::Result<Self> {
        let lock = File::create(path.with_extension(LOCK_EXTENSION))?;
        lock.try_lock()?;
        Ok(Self { path, _lock: lock })
    }

    fn delete(self) {
        let path = self.path.clone();
        let _ = std::fs::remove_file(&path);
        let _ = std::fs::remove_file(path.with_extension(HOME_EXTENSION));
        drop(self);
        let _ = std::fs::remove_file(path.with_extension(LOCK_EXTENSION));
    }
}

/// Work that a window left behind. Dropping it leaves it for the next start.
pub(crate) struct Orphan {
    claim: Claim,
    pub age: Duration,
}

impl Orphan {
    pub fn path(&self) -> &Path {
        &self.claim.path
    }

    /// The project that the work was last saved as, if any.
    pub fn home(&self) -> Option<Home> {
        let text = std::fs::read_to_string(self.path().with_extension(HOME_EXTENSION)).ok()?;
        let is_checksum = |text: &str| text.bytes().all(|byte| byte.is_ascii_hexdigit());
        let home = match text.split_once("  ").filter(|(first, _)| is_checksum(first)) {
            Some((checksum, path)) => Home { path: path.into(), checksum: Some(checksum.into()) },
            None => Home { path: text.into(), checksum: None },
        };
        home.path.is_absolute().then_some(home)
    }

    pub fn discard(self) {
        self.claim.delete();
    }
}

pub(crate) struct Recovery {
    folder: PathBuf,
    waker: Waker,
    claim: Option<Claim>,
    copied: Option<Revision>,
    writing: Option<Job<Duration>>,
    not_before: Instant,
}

impl Recovery {
    pub fn new(folder: PathBuf, waker: Waker) -> Self {
        Self { folder, waker, claim: None, copied: None, writing: None, not_before: Instant::now() }
    }

    /// The newest copy that has lost its window.
    pub fn find_orphan(&self) -> Option<Orphan> {
        let paths = std::fs::read_dir(&self.folder).ok()?.flatten().map(|entry| entry.path());
        let orphan = |path: PathBuf| {
            let age = path.metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default();
            Some(Orphan { claim: Claim::new(path).ok()?, age })
        };
        let copies = paths.filter(|path| path.extension().is_some_and(|e| e == EXTENSION));
        copies.filter_map(orphan).min_by_key(|orphan| orphan.age)
    }

    /// Makes restored work's copy our own, so that at no moment is there none.
    pub fn adopt(&mut self, orphan: Orphan) {
        self.clear();
        self.claim = Some(orphan.claim);
    }

    /// Brings the copy up to date. Gives the time after which to call again, if that must wait.
    pub fn update(&mut self, book: &Workbook, fitter: &Fitter) -> Result<Option<Duration>, String> {
        if let Some(outcome) = Job::take_outcome(&mut self.writing) {
            self.not_before = Instant::now() + PAUSE.max(outcome? * PAUSE_PER_WRITE);
        }
        if self.writing.is_some() {
            return Ok(None);
        }
        if !book.has_unsaved_work() {
            self.clear();
        } else if self.copied != Some(book.revision()) {
            if let Some(wait) = self.not_before.checked_duration_since(Instant::now()) {
                return Ok(Some(wait));
            }
            self.copied = Some(book.revision());
            let path = self.path().map_err(|e| format!("{}: {e}", self.folder.display()))?;
            let project = book.to_project(fitter);
            let home = book.home().cloned();
            self.writing = Some(Job::spawn(&self.waker, move |_| {
                let started = Instant::now();
                write_copy(&path, &project, home.as_ref()).map_err(|error| error.to_string())?;
                Ok(started.elapsed())
            }));
        }
        Ok(None)
    }

    fn path(&mut self) -> std::io::Result<PathBuf> {
        if let Some(claim) = &self.claim {
            return Ok(claim.path.clone());
        }
        std::fs::create_dir_all(&self.folder)?;
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let path = self.folder.join(format!("{now}-{}.{EXTENSION}", std::process::id()));
        self.claim = Some(Claim::new(path.clone())?);
        Ok(path)
    }

    /// Deletes the copy: the work is saved, or the user has let it go.
    pub fn clear(&mut self) {
        if let Some(job) = self.writing.take() {
            job.wait();
        }
        if let Some(claim) = self.claim.take() {
            claim.delete();
        }
        self.copied = None;
    }
}

/// Writes the copy, and beside it the project that it belongs to.
fn write_copy(path: &Path, project: &Project, home: Option<&Home>) -> Result<(), ExportError> {
    let line = |home: &Home| {
        let checksum = home.checksum.as_ref().map(|checksum| format!("{checksum}  "));
        Some(checksum.unwrap_or_default() + std::path::absolute(&home.path).ok()?.to_str()?)
    };
    let (note, home) =
        (path.with_extension(HOME_EXTENSION), home.and_then(line).unwrap_or_default());
    if std::fs::read_to_string(&note).is_ok_and(|known| known == home) {
        return save_copy(path, project);
    }
    // The old name goes first: restored work must never take another project's.
    write_atomically(&note, b"", &[])?;
    save_copy(path, project)?;
    write_atomically(&note, home.as_bytes(), &[])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_that_is_cut_short_keeps_its_own_projects_name_and_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("copy.unsmear");
        let write = |name: &str| {
            let home = Home { path: folder.path().join(name), checksum: None };
            write_copy(&path, &Project::default(), Some(&home))
        };
        let note = || std::fs::read_to_string(path.with_extension(HOME_EXTENSION)).unwrap();
        write("mine.unsmear").unwrap();
        // A folder in its place stops each later copy halfway.
        std::fs::remove_file(&path).unwrap();
        std::fs::create_dir(&path).unwrap();
        assert!(write("mine.unsmear").is_err());
        assert_eq!(Path::new(&note()), folder.path().join("mine.unsmear"));
        assert!(write("other.unsmear").is_err());
        assert_eq!(note(), "");
    }
}
