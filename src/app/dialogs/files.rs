//! Asks for a file: through the system's dialog where there is one, else through our own.

use std::path::PathBuf;
use std::time::Duration;

use egui::Ui;

use super::browser::Browser;
use super::{QUESTION_WIDTH, buttons, cancel_button, modal};
use crate::app::action::{Action, Purpose};
use crate::project::session::{Job, Waker};

/// Nobody cancels a dialog as quickly as this: it never appeared.
const QUICKEST_CANCEL: Duration = Duration::from_millis(400);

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
    System { request: FileRequest, answer: Job<Vec<PathBuf>>, had_focus: bool, has_appeared: bool },
    BuiltIn(Browser),
}

impl FileDialog {
    pub fn new(request: FileRequest, is_built_in: bool, waker: &Waker) -> Self {
        if is_built_in {
            return Self::BuiltIn(Browser::new(request));
        }
        let asked = request.clone();
        let answer = Job::spawn(waker, move |_| Ok(asked.ask_the_system()));
        Self::System { request, answer, had_focus: false, has_appeared: false }
    }

    /// Returns whether it is over.
    pub(super) fn show(&mut self, ui: &Ui, actions: &mut Vec<Action>) -> bool {
        let (request, answer, had_focus, has_appeared) = match self {
            Self::BuiltIn(browser) => return browser.show(ui, actions),
            Self::System { request, answer, had_focus, has_appeared } => {
                (request, answer, had_focus, has_appeared)
            }
        };
        let has_focus = ui.input(|input| input.focused);
        *has_appeared |= std::mem::replace(had_focus, has_focus) && !has_focus;
        let mut browser = None;
        match answer.poll().map(Result::unwrap_or_default) {
            Some(paths) if !paths.is_empty() => {
                let completed: Vec<_> =
                    paths.iter().map(|path| request.completed(path.clone())).collect();
                // The system has asked about replacing the name as typed, not the completed one.
                if completed == paths || !completed[0].exists() {
                    actions.push(Action::UseFiles(request.purpose, completed));
                    return true;
                }
                browser = Some(Browser::confirming(request.clone(), completed[0].clone()));
            }
            // Without a desktop portal the answer is the same as for a cancelled dialog. But a
            // dialog that was there took the focus, and some time.
            Some(_) if cfg!(any(windows, target_os = "macos")) => return true,
            Some(_) if *has_appeared && answer.age() > QUICKEST_CANCEL => return true,
            Some(_) => browser = Some(Browser::new(request.clone())),
            None if answer.age() < QUICKEST_CANCEL => ui.request_repaint_after(QUICKEST_CANCEL),
            None => {
                let is_cancelled = modal(ui, "Waiting for a file", QUESTION_WIDTH, |ui| {
                    ui.label("Choose it in the system's dialog.");
                    buttons(ui, |ui| {
                        cancel_button(ui, "Cancel");
                        if ui.button("I see no dialog").clicked() {
                            browser = Some(Browser::new(request.clone()));
                        }
                    });
                });
                if is_cancelled {
                    return true;
                }
            }
        }
        if let Some(browser) = browser {
            *self = Self::BuiltIn(browser);
            ui.request_repaint();
        }
        false
    }
}
