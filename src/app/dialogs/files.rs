//! Asks for a file: through the system's dialog, or through our own if the user has chosen that.

use std::path::{Path, PathBuf};

use egui::Ui;

use super::browser::Browser;
use super::{QUESTION_WIDTH, buttons, cancel_button, modal};
use crate::app::action::{Action, Purpose};
use crate::app::widgets::file_name;
use crate::project::session::{Job, Waker};

#[derive(Clone)]
pub(crate) struct FileRequest {
    pub purpose: Purpose,
    pub title: &'static str,
    pub folder: PathBuf,
    /// The name suggested for a file to write; `None` for files to read.
    pub new_name: Option<String>,
}

impl FileRequest {
    /// Adds the suggested name's extension, unless the path ends in one that can be written. So no
    /// file's name belies its content.
    pub(super) fn completed(&self, path: PathBuf) -> PathBuf {
        let suggested = self.new_name.as_ref().and_then(|name| name.rsplit_once('.'));
        let Some((_, extension)) = suggested else { return path };
        let is_right = match self.purpose {
            Purpose::Export(product) => product.for_path(&path).is_some(),
            _ => path.extension().is_some_and(|typed| typed.eq_ignore_ascii_case(extension)),
        };
        if is_right { path } else { path.with_added_extension(extension) }
    }

    fn ask_the_system(&self) -> Vec<PathBuf> {
        let dialog = rfd::FileDialog::new().set_title(self.title).set_directory(&self.folder);
        match &self.new_name {
            Some(name) => dialog.set_file_name(name).save_file().into_iter().collect(),
            None if self.purpose == Purpose::Open => dialog.pick_files().unwrap_or_default(),
            None => dialog.pick_file().into_iter().collect(),
        }
    }
}

pub(crate) enum FileDialog {
    System {
        request: FileRequest,
        answer: Job<Vec<PathBuf>>,
    },
    /// Asks before replacing a file whose name the system's dialog did not see.
    Replacing(Purpose, PathBuf),
    BuiltIn(Browser),
}

impl FileDialog {
    pub fn new(request: FileRequest, is_built_in: bool, waker: &Waker) -> Self {
        if is_built_in {
            return Self::BuiltIn(Browser::new(request));
        }
        let asked = request.clone();
        Self::System { request, answer: Job::spawn(waker, move |_| Ok(asked.ask_the_system())) }
    }

    /// Returns whether it is over.
    pub(super) fn show(&mut self, ui: &Ui, actions: &mut Vec<Action>) -> bool {
        let (request, answer) = match self {
            Self::BuiltIn(browser) => return browser.show(ui, actions),
            Self::Replacing(purpose, path) => return ask_to_replace(ui, *purpose, path, actions),
            Self::System { request, answer } => (request, answer),
        };
        let paths = match answer.poll() {
            Some(paths) => paths.unwrap_or_default(),
            None if wait(ui) => Vec::new(),
            None => return false,
        };
        let completed: Vec<_> = paths.iter().map(|path| request.completed(path.clone())).collect();
        match completed.first() {
            None => actions.push(Action::NoFileChosen),
            Some(path) if completed != paths && path.exists() => {
                *self = Self::Replacing(request.purpose, path.clone());
                ui.request_repaint();
                return false;
            }
            Some(_) => actions.push(Action::UseFiles(request.purpose, completed)),
        }
        true
    }
}

/// Returns whether the user has given up.
fn wait(ui: &Ui) -> bool {
    modal(ui, "Waiting for a file", QUESTION_WIDTH, |ui| {
        ui.label("Choose it in the system's dialog.");
        buttons(ui, |ui| cancel_button(ui, "Cancel"));
    })
}

fn ask_to_replace(ui: &Ui, purpose: Purpose, path: &Path, actions: &mut Vec<Action>) -> bool {
    modal(ui, "Replace the file?", QUESTION_WIDTH, |ui| {
        ui.label(format!("{} exists already.", file_name(path)));
        buttons(ui, |ui| {
            cancel_button(ui, "Cancel");
            if ui.button("Replace").clicked() {
                actions.push(Action::UseFiles(purpose, vec![path.to_owned()]));
                ui.close();
            }
        });
    })
}
