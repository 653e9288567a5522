//! Asks for a file, and puts the answer to its purpose.

use std::path::{Path, PathBuf};

use super::tasks::{Export, Loaded};
use crate::app::App;
use crate::app::action::Purpose;
use crate::app::dialogs::{FileDialog, FileRequest};
use crate::app::widgets::file_name;
use crate::export::write_atomically;
use crate::import;
use crate::project::session::Product;
use crate::project::{EXTENSION, SettingsFile};

impl App {
    pub(super) fn ask_for(&mut self, purpose: Purpose) {
        self.ask_for_named(purpose, None);
    }

    /// Suggests the name `wanted`, if there is one, in place of the usual one.
    pub(super) fn ask_for_named(&mut self, purpose: Purpose, wanted: Option<String>) {
        let shown = self.book.shown().map(|entry| &entry.document);
        if shown.is_none() && !matches!(purpose, Purpose::Open | Purpose::LoadSettings) {
            return;
        }
        let source = shown.and_then(|document| document.path.as_deref());
        let name = source
            .map(file_name)
            .or(shown.map(|document| document.name.clone()))
            .unwrap_or_default();
        let stem =
            name.rsplit_once('.').map_or(&name[..], |(stem, _)| stem).replace(['/', '\\'], "-");
        let (title, new_name) = match purpose {
            Purpose::Open => ("Open signals or a project", None),
            Purpose::LoadPsf => ("Open a measured PSF", None),
            Purpose::LoadStandard => ("Open a standard", None),
            Purpose::LoadAmounts => ("Open a table of amounts", None),
            Purpose::LoadSettings => ("Load settings or a method", None),
            Purpose::SaveSettings => ("Save the settings", Some(format!("{stem}-settings.toml"))),
            Purpose::SaveProject => (
                "Save the project",
                Some(self.book.path().map_or(format!("{stem}.{EXTENSION}"), file_name)),
            ),
            Purpose::Export(product) => {
                let (title, stem) = match product {
                    Product::Peaks(_) => ("Export the peaks", format!("{stem}-peaks")),
                    Product::AllPeaks(_) => ("Export the peaks of all signals", "all-peaks".into()),
                    Product::Series(_) => ("Export the series", "series".into()),
                    Product::SeriesFigure(_) => {
                        ("Export a figure of the series", "series-figure".into())
                    }
                    Product::HeatMap(_) => ("Export the heat map", "heat-map".into()),
                    Product::Method => ("Save the method", "method".into()),
                    Product::Report => ("Export a report", format!("{stem}-report")),
                    Product::SeriesReport => {
                        ("Export a report on the series", "series-report".into())
                    }
                    Product::Curves(_) => ("Export the curves", format!("{stem}-curves")),
                    Product::Figure(_) => ("Export a figure", format!("{stem}-figure")),
                };
                (title, Some(format!("{stem}.{}", product.extension())))
            }
        };
        let near =
            [self.book.path(), source, self.preferences.recent.first().map(PathBuf::as_path)];
        let folder =
            near.into_iter().flatten().filter_map(Path::parent).find(|folder| folder.is_dir());
        let folder =
            folder.map(Path::to_owned).or(std::env::current_dir().ok()).unwrap_or_default();
        let request = FileRequest { purpose, title, folder, new_name: wanted.or(new_name) };
        self.tasks.after_saving = None;
        self.dialogs.file =
            Some(FileDialog::new(request, self.preferences.uses_built_in_dialog, &self.waker));
    }

    pub(super) fn use_files(&mut self, purpose: Purpose, paths: Vec<PathBuf>) {
        if purpose == Purpose::Open {
            return self.open(paths);
        }
        if let (Purpose::LoadSettings, [path, ..]) = (purpose, &paths[..]) {
            return self.load_settings(path);
        }
        let (Some(path), Some(shown)) = (paths.into_iter().next(), self.book.shown()) else {
            return;
        };
        let id = shown.id;
        match purpose {
            Purpose::Open | Purpose::LoadSettings => {}
            Purpose::LoadPsf => self.load(move |_| {
                Ok(Loaded::Psf(id, import::load_psf(&path).map_err(|error| error.to_string())?))
            }),
            Purpose::LoadStandard => {
                let settings = shown.document.settings.clone();
                self.load(move |control| {
                    Ok(Loaded::Standard(id, import::load_standard(&path, &settings, control)?))
                });
            }
            Purpose::LoadAmounts => match import::load_amounts(&path) {
                Ok(sheet) => self.use_amounts(&file_name(&path), sheet),
                Err(error) => self.notices.error(error),
            },
            Purpose::SaveSettings => {
                let file = SettingsFile { settings: shown.document.settings.clone(), method: None };
                match file
                    .encoded()
                    .and_then(|bytes| write_atomically(&path, &bytes, &self.book.inputs()))
                {
                    Ok(()) => self.notices.news(format!("Saved {}", file_name(&path))),
                    Err(error) => self.notices.error(error),
                }
            }
            Purpose::SaveProject => self.save_to(path),
            Purpose::Export(product) => {
                let product = product.for_path(&path).unwrap_or(product);
                if matches!(product, Product::Figure(_) | Product::Report) {
                    self.frame_figure();
                }
                let entries = self.entries_for(product, self.book.figure());
                self.tasks.exports.push(Export { product, path, entries });
            }
        }
    }
}
