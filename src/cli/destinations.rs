//! Checks the files that a command is to write, before it does any work.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Failure;
use crate::control::Control;
use crate::export::{self, ExportError};
use crate::import::{self, Selection};
use crate::project;

#[derive(Clone, Copy, Default, clap::Args)]
pub(super) struct ForceArg {
    /// Let an output replace a file that holds a signal or a project, unless that is an input
    #[arg(long)]
    force: bool,
}

/// Writes outputs, and never over an input.
pub(super) struct Destinations {
    /// By their length: comparing each of thousands of outputs with every input would take minutes.
    inputs: HashMap<Option<u64>, Vec<PathBuf>>,
    is_forced: bool,
    /// How the user's signals are read.
    selection: Selection,
}

impl Destinations {
    pub fn new(
        inputs: impl IntoIterator<Item = PathBuf>,
        force: ForceArg,
        selection: &Selection,
    ) -> Self {
        let mut by_length: HashMap<_, Vec<_>> = HashMap::new();
        for path in inputs {
            by_length.entry(length(&path)).or_default().push(path);
        }
        Self { inputs: by_length, is_forced: force.force, selection: selection.clone() }
    }

    /// `uses_stdout` says whether a result goes there too.
    pub fn check<'a>(
        &self,
        outputs: impl IntoIterator<Item = &'a Path>,
        uses_stdout: bool,
    ) -> Result<(), Failure> {
        let mut seen = HashSet::new();
        for path in outputs {
            let name = path.display();
            if !seen.insert(identity(path)) || uses_stdout && export::takes_stdout(path) {
                return Err(Failure::Usage(format!("two outputs share {name}; rename one")));
            }
            export::check_destination(path, &self.inputs_like(path))?;
            if let Some(content) = self.content_at_risk(path) {
                return Err(Failure::Usage(format!(
                    "{name} holds {content}, which the output would replace; name another file, or give --force"
                )));
            }
        }
        Ok(())
    }

    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), ExportError> {
        export::write_atomically(path, bytes, &self.inputs_like(path))
    }

    /// Those that could be the file at `path`. The standard input has no length.
    fn inputs_like(&self, path: &Path) -> Vec<PathBuf> {
        let keys = [length(path), None];
        keys.iter().filter_map(|key| self.inputs.get(key)).flatten().cloned().collect()
    }

    /// In `-o *.csv`, the shell makes the first raw file the output, and no input.
    fn content_at_risk(&self, path: &Path) -> Option<&'static str> {
        if self.is_forced || !export::is_replaced(path) || export::is_own_output(path) {
            return None;
        }
        if project::is_project(path) {
            return Some("a project");
        }
        // A file that can be read in several ways is a signal all the same.
        let reads = |selection: &Selection| {
            import::start(path, selection, &Control::default())
                .map_or_else(|error| !error.alternatives().is_empty(), |_| true)
        };
        (reads(&Selection::default()) || reads(&self.selection)).then_some("a signal")
    }
}

fn length(path: &Path) -> Option<u64> {
    path.metadata().ok().map(|found| found.len())
}

/// The same for all spellings of one path.
fn identity(path: &Path) -> PathBuf {
    let path = export::resolved(path);
    let ignores_case = cfg!(any(windows, target_os = "macos"));
    if ignores_case { path.to_string_lossy().to_lowercase().into() } else { path }
}
