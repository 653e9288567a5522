//! Writes a file whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::NamedTempFile;

use super::ExportError;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// Windows's codes for a file that another program holds: a sharing and a lock violation.
const HELD_OPEN: [i32; 2] = [32, 33];

/// Puts `bytes` at `path`, so that a reader sees either the old file or the new one.
/// None of `inputs` is replaced, under whatever name; `-` among them is the standard input.
pub(crate) fn write_atomically(
    path: &Path,
    bytes: &[u8],
    inputs: &[PathBuf],
) -> Result<(), ExportError> {
    refuse_inputs(path, inputs)?;
    write(path, bytes).map_err(|error| failure(path, &error))
}

/// Finds what would stop [`write_atomically`], before the work of making the bytes.
pub(crate) fn check_destination(path: &Path, inputs: &[PathBuf]) -> Result<(), ExportError> {
    refuse_inputs(path, inputs)?;
    if is_stream(path) {
        return Ok(());
    }
    draft_for(path).map(drop).map_err(|error| failure(path, &error))
}

fn refuse_inputs(path: &Path, inputs: &[PathBuf]) -> Result<(), ExportError> {
    // Opening a named pipe to compare it would block.
    let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let Some(destination) = handle(path) else { return Ok(()) };
    let is_destination = |input: &PathBuf| {
        let input = if input.as_os_str() == "-" { Handle::stdin().ok() } else { handle(input) };
        input.as_ref() == Some(&destination)
    };
    if inputs.iter().any(is_destination) { Err(ExportError::IsInput(path.into())) } else { Ok(()) }
}

fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if is_stream(path) {
        return OpenOptions::new().append(true).open(path)?.write_all(bytes);
    }
    let mut draft = draft_for(path)?;
    // Without a byte-order mark, Excel reads a CSV in the code page of its system.
    let is_csv = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
    if is_csv && !bytes.is_ascii() && !bytes.starts_with(BYTE_ORDER_MARK) {
        draft.write_all(BYTE_ORDER_MARK)?;
    }
    draft.write_all(bytes)?;
    // On macOS, `sync_all` asks for a flush of the drive itself, which network shares refuse.
    #[cfg(unix)]
    rustix::fs::fsync(draft.as_file())?;
    #[cfg(not(unix))]
    draft.as_file().sync_all()?;
    draft.persist(resolved(path))?;
    Ok(())
}

/// Whether the path is a device, a pipe or an open descriptor, which a rename would destroy.
fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Whether writing to `path` would take the place of a file.
pub(crate) fn is_replaced(path: &Path) -> bool {
    path.is_file() && !is_stream(path)
}

/// Whether writing to `path` would replace the file that the standard output goes to.
pub(crate) fn takes_stdout(path: &Path) -> bool {
    is_replaced(path)
        && Handle::from_path(path).is_ok_and(|file| Handle::stdout().is_ok_and(|out| out == file))
}

/// The whole path, without links or `..`, of a file that need not exist yet. So a link stays a
/// link: its target is what gets written.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    /// As in Linux. More is a loop.
    const MOST_LINKS: usize = 40;
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let target = std::iter::successors(Some(whole), follow).take(MOST_LINKS).last();
    let target = target.unwrap_or_else(|| path.into());
    let in_folder = || Some(fs::canonicalize(target.parent()?).ok()?.join(target.file_name()?));
    fs::canonicalize(&target).ok().or_else(in_folder).unwrap_or(target)
}

/// An empty file beside `path`, with the permissions that `path` has or would get.
fn draft_for(path: &Path) -> io::Result<NamedTempFile> {
    if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let path = resolved(path);
    let permissions = fs::metadata(&path).ok().map(|found| found.permissions());
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    // A rename onto a file that another program holds would fail later, and not say why.
    if cfg!(windows) && permissions.is_some() {
        OpenOptions::new().append(true).open(&path)?;
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let draft = tempfile::Builder::new()
        .prefix(".unsmear-")
        .make_in(folder.unwrap_or(".".as_ref()), |name| fs::File::create_new(name))?;
    if let Some(permissions) = permissions {
        // Some network and FAT drives have no permissions to set.
        let _ = draft.as_file().set_permissions(permissions);
    }
    Ok(draft)
}

fn failure(path: &Path, error: &io::Error) -> ExportError {
    use io::ErrorKind as Kind;
    let reason = match error.kind() {
        _ if cfg!(windows)
            && error.raw_os_error().is_some_and(|code| HELD_OPEN.contains(&code)) =>
        {
            "it is open in another program, such as Excel; close it there, or choose another name"
                .into()
        }
        Kind::NotFound | Kind::NotADirectory => "its folder does not exist; create it first".into(),
        Kind::IsADirectory => "it is a folder; give a file's name".into(),
        Kind::PermissionDenied | Kind::ReadOnlyFilesystem => {
            "it is read-only or open in another program; choose another place".into()
        }
        Kind::StorageFull => "the disk is full; free some space or choose another place".into(),
        _ => error.to_string(),
    };
    ExportError::Write { path: path.into(), reason }
}
