//! Folders that hold one run: Agilent's `.D`, and a Bruker NMR experiment.

use std::path::{Path, PathBuf};

use super::folder::Listing;

pub(super) enum RunFolder {
    /// Its signals.
    Agilent(Vec<PathBuf>),
    /// Its first processed spectrum or, if there is none, its decay, which is refused with advice.
    Bruker(PathBuf),
}

fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

impl RunFolder {
    pub fn of(folder: &Path) -> Option<Self> {
        let listing = folder.is_dir().then(|| Listing::of(folder).ok())??;
        let signals: Vec<PathBuf> =
            listing.files.into_iter().filter(|file| ends_in(file, "ch")).collect();
        if ends_in(folder, "d") && !signals.is_empty() {
            return Some(Self::Agilent(signals));
        }
        let processed =
            Listing::of(&folder.join("pdata")).map(|listing| listing.folders).unwrap_or_default();
        let spectra =
            processed.into_iter().chain([folder.to_owned()]).map(|folder| folder.join("1r"));
        let decays = ["fid", "ser"].map(|name| folder.join(name));
        let decays = decays.into_iter().filter(|_| folder.join("acqus").is_file());
        spectra.chain(decays).find(|file| file.is_file()).map(Self::Bruker)
    }
}

/// Whether it is read as one signal, and not as a folder of them.
pub(crate) fn is_run_folder(path: &Path) -> bool {
    RunFolder::of(path).is_some()
}

/// The name of a run whose files have the same names as those of every other run.
pub(crate) fn run_name(path: &Path) -> Option<String> {
    let name = |path: &Path| Some(path.file_name()?.display().to_string());
    let path = &std::path::absolute(path).ok()?;
    if let Some(folder) = path.parent().filter(|folder| ends_in(folder, "d") && ends_in(path, "ch"))
    {
        let has_others =
            matches!(RunFolder::of(folder), Some(RunFolder::Agilent(all)) if all.len() > 1);
        return if has_others {
            Some(format!("{} · {}", name(folder)?, path.file_stem()?.display()))
        } else {
            name(folder)
        };
    }
    let is_experiment = |folder: &&Path| folder.join("pdata").is_dir();
    let experiment = path
        .ancestors()
        .take(4)
        .find(is_experiment)
        .filter(|_| path.ends_with("1r") || is_run_folder(path))?;
    // TopSpin numbers the experiments within the folder of a sample.
    let own = name(experiment)?;
    let sample = experiment.parent().and_then(name).filter(|_| own.parse::<u32>().is_ok());
    Some(sample.map_or(own.clone(), |sample| format!("{sample}-{own}")))
}
